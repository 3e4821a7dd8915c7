"""What the codec asks of a coder (specs/format.md, F.6).

A coder sees one plane of one tile at a time: a padded two-dimensional array, divided by the step.
"""

from collections.abc import Callable, Sequence

from attrs import frozen

from sfpure.arrays import Floats
from sfpure.definition import Tree
from sfpure.library import LIBRARIES, Library, Transform

# No coefficient of a valid stream is this many steps from zero, so 64-bit integers suffice.
INDEX_LIMIT = 2**38

# A stream names a library by its place in this list, so no entry may ever move.
LIBRARY_CODES = (
    *("wavelet", "quadtree", "packet", "double-tree"),
    *("dual-double-tree", "full-tree", "graph", "axis-graph"),
)

Earlier = Sequence[tuple[Tree, Floats]]
"""The tree and the coefficient array of each colour plane that precedes a plane in its tile."""


def stored_library(library: Library) -> Library:
    """The library that a stream names when its bases were searched for in `library` (E.1).

    The format has no code for the triple tree or for a pattern. Each of their bases is also a basis
    of the full tree, so they are stored as that.
    """
    return library if library.name in LIBRARY_CODES else LIBRARIES["full-tree"]


@frozen(eq=False)
class Written:
    """A plane's bytes, and the coefficient array that a decoder will make of them."""

    data: bytes
    coefficients: Floats


@frozen(eq=False)
class Parsed:
    """All that a plane's bytes hold."""

    tree: Tree
    coefficients: Floats
    leaf_bits: Floats
    """The bits spent on the coefficients of each leaf, in the order of `leaves`."""
    leaf_steps: Floats
    """For each leaf, the coefficient that a quantised value of 1 stands for."""


@frozen
class Coder:
    """A search, a quantiser and an entropy code that were made for each other."""

    search: Callable[[Transform, Floats], tuple[float, Tree]]
    """The least cost of a padded plane, in the coder's own unit, and the basis that has it."""
    write: Callable[[Transform, Tree, Floats], Written]
    """Quantise and code a coefficient array."""
    read: Callable[[Transform, bytes], Parsed]
    """The inverse of `write`. Other bytes give some plane or a `StreamError`, promptly."""
    search_jointly: Callable[[Transform, Sequence[Floats]], tuple[float, Tree]] | None = None
    """If the colour planes of a tile are to share a basis: `search` for all of them."""
    after: Callable[[Earlier], "Coder"] | None = None
    """If a colour plane is coded knowing the earlier ones: the coder that knows these."""
