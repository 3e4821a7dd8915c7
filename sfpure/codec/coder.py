"""What the codec asks of a coder (specs/format.md, F.6).

A coder is a search, a quantiser, an entropy code and a post-filter that were made for each other.
It works on the planes of one tile. Each is a two-dimensional array that is divided by the step.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from attrs import frozen

from sfpure.arrays import Floats
from sfpure.codec.postfilter import fit_post_filter, post_filtered
from sfpure.definition import Tree, root
from sfpure.library import Library, Transform

# No coefficient of a valid stream is this many steps from zero, so 64-bit integers suffice.
INDEX_LIMIT = 2**38

Earlier = Sequence[tuple[Tree, Floats]]
"""The tree and the coefficient array of each colour plane that precedes a plane in its tile."""
Found = tuple[float, Tree]
"""The result of a search: the least cost, in the coder's own unit, and the basis that has it."""


@frozen(eq=False)
class WrittenPlane:
    """A plane's bytes, and the coefficient array that a decoder will read from them."""

    data: bytes
    coefficients: Floats


@frozen(eq=False)
class ParsedPlane:
    """All that a plane's bytes hold."""

    tree: Tree
    coefficients: Floats
    leaf_bits: Floats
    """The bits spent on the coefficients of each leaf, in the order of `leaves`."""
    leaf_steps: Floats
    """For each leaf, the coefficient that a quantised value of 1 stands for."""


@frozen
class Coder(ABC):
    """A coder with the encoder's settings. Reading does not depend on the settings.

    The class attributes answer all that the rest of the codec needs to know about a coder, so no
    other code tests a coder's name.
    """

    thorough: bool = False
    """Whether to spend more time on each plane, as effort "max" does."""
    optimise: str = "coded"
    """What the search minimises: one of `optimisations`."""

    version: ClassVar[int] = 1
    """The version of the format that its streams have."""
    filter_tolerance: ClassVar[float] = 0
    """How far a right decoder's post-filter may be off, in steps, beyond the limit of F.8."""
    optimisations: ClassVar[tuple[str, ...]] = ("coded",)
    picks_library: ClassVar[bool] = False
    """Whether its default library is "auto" (specs/encoder.md, E.7)."""
    trusts_survey: ClassVar[bool] = True
    """Whether the survey of E.7 may pick the double tree for it without any search."""
    slow_libraries: ClassVar[tuple[str, ...]] = ()
    """The libraries that it searches too slowly for effort "max" to try them."""

    @property
    @abstractmethod
    def filters(self) -> int:
        """The number of post-filter weights that it writes for each plane."""

    def with_networks(self) -> "Coder | None":
        """The form of this coder that uses the networks of specs/learned.md, if there is one."""
        return None

    @abstractmethod
    def search(self, transform: Transform, library: Library, padded: Floats) -> Found:
        """The best basis for a padded plane.

        The basis comes from `library`, and will be written in `transform`. The two libraries are
        the same, unless a pattern is stored as the full tree.
        """

    def search_together(
        self, transform: Transform, library: Library, planes: Sequence[Floats]
    ) -> list[Found]:
        """A basis for each colour plane of a tile, or for its alpha. Most coders search each."""
        return [
            self.search(transform, library, plane) if plane.any() else (0.0, Tree(root(2)))
            for plane in planes
        ]

    @abstractmethod
    def write(
        self, transform: Transform, tree: Tree, coefficients: Floats, earlier: Earlier = ()
    ) -> WrittenPlane:
        """Quantise a coefficient array, and write it with its tree."""

    @abstractmethod
    def read(
        self,
        transform: Transform,
        data: bytes,
        earlier: Earlier = (),
        *,
        count_bits: bool = True,
        last_wave: int | None = None,
    ) -> ParsedPlane:
        """The inverse of `write`. Any other bytes soon give some plane or a `StreamError`.

        Without `count_bits` a coder may save time by leaving `ParsedPlane.leaf_bits` at zero.
        With `last_wave` it may stop after that wave (A.3), and leave all higher bands blank.
        """

    def post_filtered(
        self, planes: Sequence[Floats], colours: int, weights: Sequence[Sequence[int]]
    ) -> list[Floats]:
        """The synthesised planes of a tile, filtered with these weights (F.7).

        The first `colours` planes hold colour, and any other holds alpha.
        """
        return [*map(post_filtered, planes, weights)]

    def fit_post_filters(
        self, planes: Sequence[Floats], colours: int, originals: Floats, counts: Sequence[int]
    ) -> list[tuple[list[int], Floats]]:
        """For each plane: its `counts` weights that leave the least error, and their result."""
        return [*map(fit_post_filter, planes, originals, counts)]
