"""The libraries of bases, as values for the one search (specs/mathematics.md, L)."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np
from attrs import frozen

from sfpure.errors import InputError


@frozen
class Library:
    """Which moves a search may make, and how far it goes unless told."""

    name: str
    paths: str
    """The sequences of moves from the root that are allowed, as a regular expression."""
    depth: int
    levels: int
    commutes: bool = False
    """S cuts at the finest frequency resolution, so a node does not depend on its path."""
    one_axis: bool = False
    """A move splits one axis, not all at once."""
    fixed: bool = False
    """No search: the lowest band is always split, and no other."""


DEFAULT_LIBRARY = "graph"
# The trees share their limits, so that each holds the bases of the simpler ones. More levels gain
# next to nothing, and pad more (specs/reproduction.md, R.7).
LIBRARIES: Mapping[str, Library] = MappingProxyType(
    {
        library.name: library
        for library in (
            Library("wavelet", "F*", depth=5, levels=5, fixed=True),
            Library("quadtree", "S*", depth=7, levels=0),
            Library("packet", "F*", depth=5, levels=5),
            Library("double-tree", "S*F*", depth=7, levels=5),
            Library("dual-double-tree", "F*S*", depth=7, levels=5),
            Library("full-tree", "[FS]*", depth=7, levels=5),
            Library("graph", "[FS]*", depth=7, levels=4, commutes=True),
            Library("axis-graph", "[FS]*", depth=7, levels=4, commutes=True, one_axis=True),
        )
    }
)


def library_named(name: str) -> Library:
    if not isinstance(name, str) or name not in LIBRARIES:
        raise InputError(f"unknown library {name!r}; choose {', '.join(LIBRARIES)}")
    return LIBRARIES[name]


def limits(library: Library, depth: int | None, levels: int | None) -> tuple[int, int]:
    """The depth and levels to use, with the library's defaults for those not given."""
    for name, value in (("depth", depth), ("levels", levels)):
        whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
        if value is not None and not (whole and value >= 0):
            raise InputError(f"{name} must be a whole number, 0 or more, not {value!r}")
    if depth is None:
        depth = max(library.depth, levels or 0)
    if levels is None:
        # Where F is the only move the two limits mean the same.
        levels = library.levels if "S" in library.paths else depth
    # A limit that no move can reach must not cause padding.
    levels = min(levels, depth) if "F" in library.paths else 0
    return int(depth if "S" in library.paths else levels), int(levels)
