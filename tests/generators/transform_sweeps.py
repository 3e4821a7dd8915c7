"""The computed vectors of the transform: every bank and library, at real sizes (specs/vectors.md).

The cases are too many and too large to store, so each is built from seeded integers when it is
wanted. The clauses that they name are those of specs/mathematics.md.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, product
from typing import Any

import numpy as np
from attrs import evolve

from sfpure.arrays import Floats, Integers
from sfpure.conformance import questions
from sfpure.conformance.questions import Question, Recipe, Rng
from sfpure.conformance.values import BUTTERWORTH_BANKS, FIR_BANKS, Json
from sfpure.definition import Index, Move, children
from sfpure.filters.taps import TAPS
from tests.generators.sweep import (
    Ask,
    Row,
    Size,
    changed,
    lazy_line_question,
    lazy_question,
)
from tests.generators.transform import FIRST_LIBRARIES, OWN_TAPS, cost_edges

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
BANKS = ("db4", "sym8", "db2", "coif2", "db7", "sym5", "haar")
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


def rows() -> Iterator[tuple[str, Iterator[Row]]]:
    """Each stage with its rows."""
    yield from [
        ("bank", _bank()),
        ("split", _split()),
        ("expansion", _expansion()),
        ("cost", _cost()),
        ("best-basis", _tables()),
        ("best-basis", _searches()),
        ("validity", _validity()),
        ("reconstruction", _reconstruction()),
    ]
    for stage, ask in [
        ("expansion", questions.expand),
        ("best-basis", changed(questions.deep_best_basis, lambda x: x // 10)),
        ("reconstruction", questions.reconstruct),
    ]:
        yield stage, _combinations(ask)


def _grid() -> Iterator[tuple[str, Size, str, str]]:
    """A name, a size, a bank and a library: each library with an FIR bank, some with `butter5`."""
    filters = cycle(BANKS[:-1])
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


def _combinations(ask: Ask) -> Iterator[Row]:
    """The same banks, libraries and shapes for each operation, since each may have its own code."""
    for (name, filter), library in product(ODD_BANKS.items(), ("packet", "graph")):
        make = lazy_question(ask, ((22,), 4, 3), filter, library, deep_branches=3)
        yield f"{library}-bank-{name}", "B.5", "a short cut for this bank", make
    filters = cycle(["db2", "butter4", "coif1"])
    for library, size in product(FIRST_LIBRARIES, UNEVEN):
        make = lazy_question(ask, size, next(filters), library, deep_branches=2)
        yield f"{library}-{_sides(size)}", "L.1", "a rule that looks at one axis only", make
    for library, shape in product(("packet", "graph"), [(70, 2, 3), (3, 70, 2), (2, 3, 70)]):
        size = shape, 7, 4
        make = lazy_question(ask, size, next(filters), library, deep_branches=3)
        yield f"{library}-{_sides(size)}", "N.1", "a large k or l on one of three axes", make
    for library in ("packet", "graph"):
        make = lazy_question(ask, ((12, 9, 16), 4, 2), "db2", library, deep_branches=3)
        yield f"{library}-cube", "N.1", "a fault deep down on all three axes", make
    for library, size in [("graph", ((4100,), 13, 1)), ("wavelet", ((4100,), 13, 13))]:
        make = lazy_question(ask, size, "db2", library, deep_branches=2)
        yield f"{library}-depth-13", "N.2", "a cap on the limits", make


def _bank() -> Iterator[Row]:
    lengths = (6, 62, 130, 256, 258, 514, 1024, 2018, 4096, 5000)
    for suffix, ask in (("", questions.analyse), ("-inverse", questions.synthesise_bands)):
        for name in FIR_BANKS[1:]:
            make = lazy_line_question(ask, len(TAPS[name]) + 4, name)
            yield f"named-{name}{suffix}", "B.3", f"a wrong tap of {name}", make
        for name in BUTTERWORTH_BANKS:
            yield f"named-{name}{suffix}", "B.4", "a wrong order", lazy_line_question(ask, 30, name)
        for length, name in product(lengths, ("db6", "butter5")):
            make = lazy_line_question(changed(ask, lambda x: x / 7), length, name)
            yield f"{name}-{length}{suffix}", "B.1", "a fault at this length", make
        for name, length in [
            *(("haar", 4100), ("coif5", 700), ("butter2", 600), ("butter64", 1500)),
            *((f"butter{order}", 770 + 230 * order) for order in (1, 2, 3, 4, 6)),
            *product(("db3", "butter3"), range(2, 42, 2)),
            ("db20", 2050),
        ]:
            make = lazy_line_question(ask, length, name)
            yield f"{name}-{length}{suffix}", "B.1", "a fault at this length", make
        for (name, filter), length in product(ODD_BANKS.items(), (2, 4, 10)):
            make = lazy_line_question(ask, length, filter)
            yield f"odd-{name}-{length}{suffix}", "B.2", "a short cut, or too few wraps", make
        # These taps keep the numbers of the request short.
        make = lazy_line_question(changed(ask, lambda x: x // 20), 33_000, (0, 0, 0, 1, 0, 0))
        yield f"places-16-bits{suffix}", "B.2", "places that are kept in 16 bits", make


def _split() -> Iterator[Row]:
    for r, filter in product(range(10), ("db3", "butter5")):
        hunts = f"a fine cut that is wrong for r = {r}"
        sizes: dict[str, Size] = {"": ((4 << r,), r + 1, r), "-short": (((5 << r) - 1,), r + 2, r)}
        for name, size in sizes.items():
            make = lazy_question(questions.split, size, filter, route=(("S", 0),), deep_branches=1)
            yield f"s-fine-{r}-{filter}{name}", "G.3", hunts, make
    for j, (kind, filter, library) in product(
        (4, 5, 6, 8, 9, 10),
        [("F", "db2", "packet"), ("F", "butter3", "packet"), ("S", "db2", "graph")],
    ):
        for name, choices in (("last", [1] * j), ("even", [1] * (j - 2) + [0, 0])):
            route = tuple((kind, choice) for choice in choices)
            make = lazy_question(
                questions.split, ((2048,), 10, 10), filter, library, route=route, deep_branches=1
            )
            yield f"{kind.lower()}-{j}-{filter}-{name}", "N.1", "a fault at a large k or l", make
    for name, size, filter, library in _grid():
        rng = Rng(f"route {name}")
        kinds = {"wavelet": "F", "packet": "F", "quadtree": "S"}.get(library, "FS")
        for kind, steps in product(kinds, (0, size[1] - 1) if size[1] < 7 else (0, 2, 5)):
            before = [rng.pick(kinds) for _ in range(steps)]
            if library.endswith("double-tree"):  # They take their moves in one order.
                first = "F" if library.startswith("dual") else "S"
                before = sorted(before, key=first.__ne__) if kind != first else [kind] * steps
            route = tuple((one, rng.between(0, 23)) for one in [*before, kind])
            if steps or "graph" in library or library == "packet":
                make = lazy_question(
                    questions.split, size, filter, library, route=route, deep_branches=1
                )
                yield f"{name}-{kind.lower()}{steps}", "G.3", "a move at a real size", make
    for kind, filter in (("F", "db4"), ("S", "butter5")):
        make = lazy_question(
            questions.split, ((72, 272), 7, 4), filter, route=((kind, 0),), deep_branches=1
        )
        yield f"picture-{kind.lower()}-{filter}", "G.3", "the root of a picture", make
    for (name, filter), route in product(ODD_BANKS.items(), [(("F", 1), ("F", 0)), (("S", 0),)]):
        make = lazy_question(questions.split, ((22,), 4, 3), filter, route=route, deep_branches=1)
        yield f"{route[0][0].lower()}-bank-{name}", "G.3", "a short cut for this bank", make
    for kind, library in (("F", "packet"), ("S", "graph")):
        route = ((kind, 1),) * 16
        make = lazy_question(
            questions.split, ((2**16,), 16, 16), "db2", library, route=route, deep_branches=1
        )
        yield f"{kind.lower()}-16", "N.1", "a cap on the depth, or a signed 16-bit k or l", make


def _expansion() -> Iterator[Row]:
    ask = questions.expand
    for name, (library, size) in LIMITS.items():
        yield (
            f"limits-{name}",
            "N.2",
            "wrong limits or padding",
            lazy_question(ask, size, "db2", library),
        )
    for name, size, filter, library in _grid():
        clause = "G.2" if "graph" in library else "G.1"
        make = lazy_question(ask, size, filter, library, deep_branches=4)
        yield name, clause, "a wrong node at a real size", make
    for name, size, filter, library in [
        ("packet-every-node", ((128,), 7, 7), "db4", "packet"),
        ("graph-every-node", ((64,), 6, 4), "db2", "graph"),
        ("packet-2d-every-node", ((16, 16), 4, 4), "db2", "packet"),
    ]:
        yield name, "L.2", "two nodes under one key", lazy_question(ask, size, filter, library)
    for length in (63, 64, 65, 128, 129, 256, 257, 512, 1024, 1025):
        make = lazy_question(ask, ((length,), 12, 2), "db2", deep_branches=1)
        yield f"limits-length-{length}", "N.2", "a wrong depth for this length", make
    for name, change in PLAIN.items():
        make = lazy_question(changed(ask, change), ((16,), 3, 3), "db2")
        yield f"graph-{name}", "G.2", "a short cut for plain values", make
    for library in FIRST_LIBRARIES:
        make = lazy_question(
            changed(ask, _fractions), ((6, 8), 2, 2), "db2", library, deep_branches=2
        )
        yield f"{library}-fractions", "G.1", "samples that are rounded", make
    make = lazy_question(ask, ((72, 80), 7, 4), "butter5", deep_branches=4)
    yield "graph-picture", "G.2", "a fault at the defaults on both axes", make
    taps = tuple((1 + 4.5e-10) * tap for tap in TAPS["db2"])
    make = lazy_question(changed(ask, lambda x: x + 1000), ((256,), 8, 8), taps, "wavelet")
    yield "own-taps", "B.3", "taps that are scaled to a norm of 1", make


def _cost() -> Iterator[Row]:
    ask = changed(questions.cost, lambda x: x**3 / 700)
    for cost in (*COSTS, "lp:3", "rd:0.7,0.2"):
        yield (
            f"long-{_word(cost)}",
            "C",
            "a fault in a long sum",
            lazy_line_question(ask, 9000, cost=cost),
        )
    for cost in ("rd:0.125,0", "rd:1,10", "rd:3,400", "rd:40", "lp:0.1", "lp:2", "threshold:50"):
        yield (
            f"many-{_word(cost)}",
            "C",
            "a wrong term",
            lazy_line_question(questions.cost, 400, cost=cost),
        )


def _tables() -> Iterator[Row]:
    def row(name: str, clause: str, hunts: str, library: str, size: Size, table: str) -> Row:
        make = lazy_question(questions.prune, size, "haar", library, cost=table)
        return f"table-{name}", clause, hunts, make

    for name, (library, size) in LIMITS.items():
        yield row(f"limits-{name}", "N.2", "a move beyond the limits", library, size, "valley")
    for library in FIRST_LIBRARIES:
        for name, size in (("2d", ((4, 7), 3, 2)), ("3d", ((2, 2, 3), 2, 1))):
            size = ((4, 3), 2, 2) if (library, name) == ("axis-graph", "2d") else size
            yield row(f"{library}-{name}", "L.1", "a move too many or few", library, size, "close")
    for library in FIRST_LIBRARIES:
        yield row(f"{library}-free", "P.1", "costs of 0", library, ((8,), 3, 2), "free")
    for library in ("packet", "graph"):
        small = ((32,), 5, 3)
        yield row(f"{library}-negative", "P.1", "negative costs", library, small, "negative")
        yield row(f"{library}-huge", "P.2", "a margin that is too wide", library, small, "huge")
    for name, library, size in [
        ("wavelet-deep", "wavelet", ((1024,), 10, 10)),
        ("packet-deep", "packet", ((1024,), 10, 10)),
        ("packet-square", "packet", ((32, 32), 5, 5)),
        ("quadtree-deep", "quadtree", ((520,), 10, 0)),
        ("double-tree-defaults", "double-tree", ((128,), 7, 5)),
        ("dual-double-tree-defaults", "dual-double-tree", ((128,), 7, 5)),
        ("full-tree-deep", "full-tree", ((32,), 5, 3)),
        ("graph-defaults", "graph", ((128,), 7, 4)),
        ("graph-deep", "graph", ((520,), 10, 1)),
        ("graph-bands", "graph", ((64,), 6, 6)),
        ("graph-oblong", "graph", ((4, 20), 5, 2)),
        ("axis-graph-oblong", "axis-graph", ((2, 18), 5, 2)),
    ]:
        yield row(name, "P.1", "a search that is wrong deep down", library, size, "close")
    for library in FIRST_LIBRARIES:
        for size in (((16,), 4, 3), ((4, 3), 2, 2), ((2, 2, 2), 1, 1)):
            name = f"{library}-coarse-{_sides(size)}"
            yield row(name, "P.2", "ties, and costs of 0 or less", library, size, "coarse")
    cube, pair = (Recipe(np.zeros(s), library="axis-graph", depth=1) for s in ((2, 2, 2), 2))
    for first in range(1, 7):
        make = partial(questions.first_move, cube, [9] * first + [1] * (7 - first), first)
        yield f"table-tie-move-{first}", "P.2", "a wrong order of moves", make
    # With a root of 2^50, the margin is 1024 and a further 1024 for each 2^50 of abs(least).
    for name, root, by_f, margin in [
        ("leaf", 2**50, 2**50, 2048),
        ("move", 2**50, 0, 1024),
        ("negative-move", 2**50, -(2**51), 3072),
        ("negative-leaf", -(2**50), -(2**50), 2048),
        ("free-root", 0, -(2**50), 1024),
    ]:
        for side, gain, winner in (
            ("within", margin - 4, int(by_f < root)),
            ("beyond", margin + 4, 2),
        ):
            make = partial(questions.first_move, pair, [root, by_f, by_f - gain], winner)
            yield f"table-margin-{name}-{side}", "P.2", "a wrong term in the margin", make


def _searches() -> Iterator[Row]:
    deep = changed(questions.deep_best_basis, lambda x: x // 10)
    sizes: dict[str, Size] = {"1d": ((64,), 5, 4), "2d": ((8, 16), 3, 2)}
    filters = cycle(BANKS)
    for library, cost, (name, size) in product(FIRST_LIBRARIES, COSTS, sizes.items()):
        kind, filter = cost.partition(":")[0], next(filters)
        if library == "packet":
            size = ((128,), 7, 7) if name == "1d" else ((16, 16), 4, 4)
        elif library == "axis-graph" and name == "2d":
            size = (8, 4), 2, 2
        for one in ("haar", "db2", "db4") if library == "packet" else (filter,):
            make = lazy_question(deep, size, one, library, cost=cost, deep_branches=3)
            yield f"{library}-{kind}-{name}-{one}", "P.1", f"a wrong search under {kind}", make
    for library, (name, cost) in product(
        FIRST_LIBRARIES, zip(PLAIN, ("l1", "threshold:30", "entropy", "l1", "entropy"), strict=True)
    ):
        ask = changed(questions.fast_best_basis, PLAIN[name])
        make = lazy_question(ask, ((12,), 3, 2), "db2", library, cost=cost)
        yield f"{library}-{name}", "P.1", "costs of 0, or far from 1", make
    for filter, cost in zip(FIR_BANKS[1:], cycle(COSTS[:2])):
        make = lazy_question(deep, ((64,), 6, 6), filter, "packet", cost=cost, deep_branches=2)
        yield f"packet-{filter}", "P.1", f"a wrong search with {filter}", make
    for name, (library, size) in LIMITS.items():
        make = lazy_question(questions.fast_best_basis, size, "db2", library, cost="rd:30")
        yield f"limits-{name}", "N.3", "wrong limits, or a cost for what does not exist", make
    for (name, size, filter, library), cost in zip(_grid(), cycle(["entropy", "l1", "rd:12"])):
        make = lazy_question(deep, size, filter, library, cost=cost, deep_branches=5)
        yield name, "P.1", "a search that is wrong at a real size", make
    for cost, (library, size) in product(
        COSTS, [("packet", ((1024,), 10, 10)), ("graph", ((128,), 7, 4))]
    ):
        make = lazy_question(deep, size, "db4", library, cost=cost, deep_branches=5)
        yield f"{library}-deep-{cost.partition(':')[0]}", "P.1", "a cost deep in a search", make
    for name, library, size, bank, cost in [
        ("packet-picture", "packet", ((128, 128), 7, 7), "db4", "entropy"),
        ("graph-picture", "graph", ((72, 80), 7, 4), "butter5", "entropy"),
        ("full-tree-levels", "full-tree", ((128,), 7, 5), "db2", "l1"),
        ("graph-rd-free", "graph", ((64,), 6, 4), "db2", "rd:12,0"),
        ("graph-own-taps", "graph", ((64,), 6, 4), (0.48, 0.64, -0.48, 0.36), "lp:1.5"),
    ]:
        make = lazy_question(deep, size, bank, library, cost=cost, deep_branches=12)
        yield name, "P.1", "a search that is wrong at a real size", make
    make = lazy_question(
        changed(questions.fast_best_basis, _walsh),
        ((64, 128), 7, 7),
        "haar",
        "packet",
        deep_branches=1,
    )
    yield "packet-many-nodes", "P.1", "a basis of over 4096 nodes", make
    # A search may price its nodes apart from `cost`, and a program may have nothing but a search.
    for name, cost, hunts, signal in cost_edges():
        recipe = Recipe(signal, library="packet", depth=0, cost=cost)
        yield f"root-{name}", "C", hunts, partial(questions.fast_best_basis, recipe)
    for (name, change, costs), library in product(
        [
            ("underflow", lambda x: 1e-200 * x, ("entropy", "log-energy", "threshold:0")),
            ("overflow", lambda x: 1e200 * x, ("entropy", "log-energy", "l1")),
            ("fractions", _fractions, ("entropy", "lp:3", "log-energy", "rd:0.01")),
            ("offset", lambda x: x + 10_000, ("entropy", "lp:0.5")),
            ("quiet", lambda x: x + 10**8, ("l1",)),
            ("signs", np.sign, ("log-energy", "threshold:1", "rd:1")),
        ],
        ("packet", "graph"),
    ):
        for cost in costs:
            filter = "haar" if name == "signs" else "db2"
            ask = changed(questions.fast_best_basis, change)
            make = lazy_question(ask, ((24,), 3, 3), filter, library, cost=cost, deep_branches=1)
            yield f"{library}-{name}-{_word(cost)}", "C", "a cost at this kind of value", make


def _validity() -> Iterator[Row]:
    def twice(nodes: list[Index]) -> list[Index]:
        """One of the smallest nodes in place of another, from the two ends of the list."""
        depth = max(sum(node.i + node.j) for node in nodes)
        first, *_, last = sorted(node for node in nodes if sum(node.i + node.j) == depth)
        return [first, *(node for node in nodes if node not in (first, last)), first]

    def nested(nodes: list[Index]) -> list[Index]:
        """The smallest node, moved into the largest."""
        large, *rest, small = sorted(nodes, key=lambda node: sum(node.i + node.j))
        parts = [large]
        while sum(parts[0].i + parts[0].j) < sum(small.i + small.j):
            axis = len(parts) % len(large.i)
            move = Move("S" if len(parts) % 3 else "F", (axis,))
            parts.insert(0, children(parts[0], move)[1])
        half = len(rest) // 2
        return [*rest[:3], parts[0], *rest[3:half], large, *rest[half:]]

    def ask(flaw: Callable[[list[Index]], list[Index]], recipe: Recipe) -> Question:
        return questions.tiling_question(flaw(questions.some_tiling(recipe)))

    flaws: list[tuple[str, str, Callable[[list[Index]], list[Index]]]] = [
        ("basis", "a large basis that is refused", list),
        ("gap", "a small gap", lambda n: sorted(n, key=lambda one: sum(one.i + one.j))[:-1]),
        ("twice", "an overlap far apart in the list", twice),
        (
            "twice-last",
            "an overlap at the end of a long list",
            lambda n: [*twice(n)[1:], twice(n)[0]],
        ),
        ("nested", "an overlap of nodes of very different depths", nested),
        ("nested-reversed", "an overlap that is tried one way only", lambda n: nested(n)[::-1]),
    ]
    for (name, size, deep_branches), (flaw, hunts, change) in product(
        [
            ("line", ((4096,), 12, 12), 12),
            ("many", ((4096,), 12, 12), 60),
            ("picture", ((128, 128), 7, 4), 10),
            ("volume", ((16, 16, 16), 4, 3), 12),
        ],
        flaws,
    ):
        make = lazy_question(partial(ask, change), size, "haar", deep_branches=deep_branches)
        yield f"{name}-{flaw}", "N.4", hunts, make


def _reconstruction() -> Iterator[Row]:
    def refused(change: Callable[[list[Json]], list[Json]], recipe: Recipe) -> Question:
        """The limit stays, since the fingerprint must admit rounding in the nodes."""
        question = questions.reconstruct(recipe)
        nodes = change(question.input["nodes"])
        return evolve(question, input=question.input | {"nodes": nodes}, expected=None)

    def twice(nodes: list[Json]) -> list[Json]:
        *rest, first, _ = sorted(nodes, key=lambda node: (node["i"], node["j"]))
        return [first, *rest, first]

    ask = questions.reconstruct
    for name, (library, size) in LIMITS.items():
        make = lazy_question(ask, size, "db2", library, deep_branches=2)
        yield f"limits-{name}", "N.2", "wrong limits or padding", make
    for name, size, filter, library in _grid():
        yield (
            name,
            "P.4",
            "a fault at a real size",
            lazy_question(ask, size, filter, library, deep_branches=6),
        )
    for seed, (name, filter) in product((1, 2), [("defaults", "db4"), ("deep", "db2")]):
        make = lazy_question(ask, SIZES[name], filter, deep_branches=8, seed=seed)
        yield f"graph-{name}-{seed}", "P.4", "a fault at a real size", make
    make = lazy_question(ask, ((72, 80), 7, 4), "butter5", deep_branches=6)
    yield "graph-picture", "P.4", "a fault at the defaults on both axes", make
    make = lazy_question(ask, ((2048,), 11, 11), "db2", "packet", deep_branches=900)
    yield "packet-many-nodes", "P.4", "a basis of over 1024 nodes", make
    for name, plain in PLAIN.items():
        make = lazy_question(changed(ask, plain), ((32,), 4, 3), "db2", deep_branches=2)
        yield f"graph-{name}", "P.4", "a short cut for plain values", make
    for name, change in [
        ("gap-deep", lambda nodes: sorted(nodes, key=lambda node: len(node["values"]))[1:]),
        ("overlap-deep", twice),
        ("extra", lambda nodes: [*nodes, nodes[0]]),
    ]:
        make = lazy_question(
            partial(refused, change), SIZES["defaults"], "db2", "packet", deep_branches=6
        )
        yield name, "N.4", "nodes that are not checked to be a basis", make
    for length, filter, most in [
        (4, "db4", 1),
        (64, "haar", 2),
        (150, "sym8", 40),
        (1000, "butter5", 5),
    ]:
        make = lazy_line_question(partial(questions.overlap_add, max_segments=most), length, filter)
        yield f"overlap-add-{length}", "B.6", "a segment that is lost or cut off", make


def _walsh(x: Integers) -> Integers:
    """A picture that is sparse in the finest bands of Haar's packets, and only in them."""
    down, across = (
        (-1) ** np.bitwise_count(n[:, None] & n).astype(int) for n in map(np.arange, x.shape)
    )
    return np.asarray(down @ (x * (abs(x) > 70) // 10) @ across)


def _fractions(x: Integers) -> Floats:
    return x / 701


def _sides(size: Size) -> str:
    return "x".join(map(str, size[0]))


def _word(cost: str) -> str:
    return cost.replace(":", "-").replace(",", "-").replace(".", "")
