"""The libraries, sizes, banks and signals that several stages use (specs/vectors.md, V.2)."""

from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, product
from typing import Any

from sfpure.arrays import Floats, Integers
from sfpure.definition import Index
from tests.generators.rows import Ask, Row, Size, lazy_question, sides_in_id

# The generators hand out banks and costs in turn as they loop over these, so a longer list would
# change the requests of existing ids. Any other library has its own cases.
FIRST_LIBRARIES = (
    "wavelet",
    "quadtree",
    "packet",
    "double-tree",
    "dual-double-tree",
    "full-tree",
    "graph",
    "axis-graph",
)
# These taps are exactly orthonormal but are no wavelet's: they do not sum to √2, and their
# high-pass filter does not remove a constant.
OWN_TAPS = (0.48, 0.64, -0.48, 0.36)
# A basis that no moves cut out (P.4). Its five nodes wind around each other in space on both axes
# and in frequency on the first.
PINWHEEL = (
    Index((1, 1), (0, 0), (0, 1), (0, 0)),
    Index((0, 1), (1, 0), (0, 0), (1, 0)),
    Index((1, 0), (1, 0), (1, 0), (0, 0)),
    Index((1, 1), (1, 0), (0, 0), (0, 0)),
    Index((1, 1), (1, 0), (1, 1), (1, 0)),
)
# The same in the three directions of space of a cube.
CUBE_PINWHEEL = tuple(
    Index(i, (0, 0, 0), k, (0, 0, 0))
    for i, k in [
        ((0, 1, 1), (0, 0, 1)),
        ((1, 0, 1), (1, 0, 0)),
        ((1, 1, 0), (0, 1, 0)),
        ((1, 1, 1), (0, 0, 0)),
        ((1, 1, 1), (1, 1, 1)),
    ]
)
SIZES: dict[str, Size] = {
    "defaults": ((512,), 7, 4),
    "deep": ((1024,), 10, 10),
    "long": ((4500,), 10, 5),
    "square": ((64, 64), 7, 4),
    "oblong": ((11, 75), 7, 4),
    "tall": ((300, 3), 8, 3),
    "volume": ((8, 3, 19), 4, 2),
}
# A library and a size for each rule of N.2 and N.3, chosen so that only that rule matters.
LIMITS: dict[str, tuple[str, Size]] = {
    "depth-0": ("graph", ((5, 3), 0, 0)),
    "levels-0": ("graph", ((11,), 3, 0)),
    "levels-above-depth": ("graph", ((21,), 2, 5)),
    "packet-levels-above-depth": ("packet", ((21,), 2, 5)),
    "packet-depth-above-levels": ("packet", ((21,), 5, 2)),
    "wavelet-levels-above-depth": ("wavelet", ((21,), 2, 5)),
    "wavelet-depth-above-levels": ("wavelet", ((21,), 5, 2)),
    "wavelet-levels-0": ("wavelet", ((21,), 5, 0)),
    "quadtree-levels": ("quadtree", ((21,), 4, 4)),
    "far-beyond": ("graph", ((16,), 40, 33)),
    "power-plus-one": ("graph", ((17,), 9, 2)),
    "packet-power-plus-one": ("packet", ((65,), 9, 9)),
    "two-samples": ("graph", ((2,), 7, 4)),
    "one-row": ("graph", ((1, 13), 3, 2)),
    "one-column": ("packet", ((13, 1), 3, 3)),
    "one-in-the-middle": ("graph", ((3, 1, 6), 3, 1)),
    "tree-uneven": ("full-tree", ((2, 11), 3, 2)),
    "dual-uneven": ("dual-double-tree", ((11, 2), 3, 2)),
    "axes-uneven": ("axis-graph", ((3, 5), 3, 1)),
}
COSTS = ("entropy", "l1", "lp:0.5", "log-energy", "threshold:7.3", "rd:12")
# Signals that tempt a program to take a short cut, or to scale wrongly.
PLAIN: dict[str, Callable[[Any], Any]] = {
    "zero": lambda x: 0 * x,
    "constant": lambda x: 0 * x - 7,
    "spike": lambda x: x * (x == x.max()),
    "tiny": lambda x: 1e-100 * x,
    "vast": lambda x: 1e100 * x,
}
COMMON_BANKS = ("db4", "sym8", "db2", "coif2", "db7", "sym5", "haar")
# Banks that tempt a program to take a short cut, or that it may treat apart from their family.
ODD_BANKS: dict[str, Any] = {
    "own": OWN_TAPS,
    "own-pair": (0.6, -0.8),
    "own-leading-zeros": (0, 0, 0.6, 0.8),
    "own-trailing-zeros": (0.6, 0.8, 0, 0),
    "own-spread-haar": (0.5**0.5, 0, 0, 0.5**0.5),
    "own-negated-haar": (-(0.5**0.5), -(0.5**0.5)),
    "own-lazy": (1, 0),
    "own-longest": (0.6, *[0] * 252, 0.8),
    **{name: name for name in ("db1", "db20", "sym3", "coif5", "butter1", "butter2", "butter64")},
}
# Small shapes in which each axis in turn runs out of room first, or last.
UNEVEN: tuple[Size, ...] = (
    *((shape, 4, 2) for shape in ((1, 11), (11, 1), (2, 13), (13, 2))),
    *((shape, 3, 1) for shape in ((1, 2, 5), (5, 1, 2), (2, 5, 1))),
)
# A plain program works out every node, so the libraries with the most nodes go no deeper than
# this in 1, 2 and 3 dimensions.
MAX_DEPTHS = {"full-tree": (7, 4, 3), "axis-graph": (7, 3, 2)}
# More than a count of 16 bits can hold, and no power of two.
LONG = 2**16 + 600
TRIPLE_TREE = "triple-tree"
TRIPLE_TREE_SIZES: dict[str, Size] = {
    "defaults": ((256,), 7, 5),
    "deep": ((256,), 8, 8),
    "padded": ((43,), 6, 3),
    "square": ((16, 16), 4, 4),
    "oblong": ((3, 27), 5, 3),
    "tall": ((27, 3), 5, 3),
    "volume": ((5, 2, 9), 3, 2),
}
# The nodes of a tree whose last segment is cut eight times, and whose remainder is then filtered.
LONG_PATHS = [
    *((Index(n, 0, 2**n - 2, 0), "S" * n) for n in range(1, 9)),
    *((Index(8, 1, 255, band), "S" * 8 + "F") for band in (0, 1)),
]


def libraries_at_real_sizes() -> Iterator[tuple[str, Size, str, str]]:
    """A name, a size, a bank and a library: each library with an FIR bank, some with `butter5`."""
    filters = cycle(COMMON_BANKS[:-1])
    for library, (name, (shape, depth, levels)) in product(FIRST_LIBRARIES, SIZES.items()):
        if (
            library in ("packet", "graph")
            or name in ("defaults", "oblong", "volume")
            or (name == "deep" and library not in MAX_DEPTHS)
        ):
            size = shape, min(depth, MAX_DEPTHS.get(library, [10] * 3)[len(shape) - 1]), levels
            yield f"{library}-{name}", size, next(filters), library
            if (library == "graph" and name in ("defaults", "long", "oblong")) or (
                library,
                name,
            ) == ("double-tree", "defaults"):
                yield f"{library}-{name}-butter", size, "butter5", library


def odd_banks_and_shapes(ask: Ask) -> Iterator[Row]:
    """The same banks, libraries and shapes for each operation, since each may have its own code."""
    for (name, filter), library in product(ODD_BANKS.items(), ("packet", "graph")):
        make = lazy_question(ask, ((22,), 4, 3), filter, library, deep_branches=3)
        yield f"{library}-bank-{name}", "B.5", "a short cut for this bank", make
    filters = cycle(["db2", "butter4", "coif1"])
    for library, size in product(FIRST_LIBRARIES, UNEVEN):
        make = lazy_question(ask, size, next(filters), library, deep_branches=2)
        yield f"{library}-{sides_in_id(size)}", "L.1", "a rule that looks at one axis only", make
    for library, shape in product(("packet", "graph"), [(70, 2, 3), (3, 70, 2), (2, 3, 70)]):
        size = shape, 7, 4
        make = lazy_question(ask, size, next(filters), library, deep_branches=3)
        yield f"{library}-{sides_in_id(size)}", "N.1", "a large k or l on one of three axes", make
    for library in ("packet", "graph"):
        make = lazy_question(ask, ((12, 9, 16), 4, 2), "db2", library, deep_branches=3)
        yield f"{library}-cube", "N.1", "a fault deep down on all three axes", make
    for library, size in [("graph", ((4100,), 13, 1)), ("wavelet", ((4100,), 13, 13))]:
        make = lazy_question(ask, size, "db2", library, deep_branches=2)
        yield f"{library}-depth-13", "N.2", "a cap on the limits", make


def triple_tree_sizes(ask: Ask, clause: str) -> Iterator[Row]:
    filters = cycle(["db4", "butter5", "sym5"])
    for name, size in TRIPLE_TREE_SIZES.items():
        make = lazy_question(ask, size, next(filters), TRIPLE_TREE, deep_branches=5)
        yield f"{TRIPLE_TREE}-{name}", clause, "a wrong path at this size", make


def long_paths(
    ask: Ask, depth: int, levels: int = 1, libraries: Sequence[str] = ("full-tree", TRIPLE_TREE)
) -> Iterator[Row]:
    """Trees that are deeper than usual. One level keeps those with S small enough to expand."""
    for library in libraries:
        make = lazy_question(ask, ((2**depth,), depth, levels), "db2", library)
        yield f"wide-path-{library}", "L.2", "no room for a path of so many moves", make


def as_fractions(x: Integers) -> Floats:
    return x / 701


def as_digits(x: Any) -> Any:
    """Samples of one digit, which keep a long request within its limit (V.3)."""
    return abs(x) % 10
