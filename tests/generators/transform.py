"""The stored vectors of the transform's seven stages (specs/conformance.md, V.1).

Within a stage the plainest case comes first, since the first failure is the one that is shown.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from attrs import evolve

from sfpure.conformance import questions
from sfpure.conformance.protocol import Case
from sfpure.conformance.questions import WRONG_TAPS, Question, Recipe, Row, Step, noise, scene
from sfpure.definition import Index

# The sweeps hand out banks and costs in turn as they loop over these, so a longer list would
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
PI = (3, 1, 4, 1, 5, 9, 2, 6)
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


def cases() -> Iterator[Case]:
    for stage, rows in (
        ("bank", _bank()),
        ("split", _split()),
        ("expansion", _expansion()),
        ("cost", _cost()),
        ("best-basis", _tables()),
        ("best-basis", _searches()),
        ("validity", _validity()),
        ("reconstruction", _reconstruction()),
    ):
        for name, clause, hunts, question in rows:
            yield question.labelled(f"{stage}/{name}", clause, hunts)


def _bank() -> Iterator[Row]:
    rows: list[tuple[str, str, str, Any, Any]] = [
        ("haar", "B.2", "the scale, sign and order of the bands", "haar", PI),
        ("db2", "B.2", "the phase and the direction of the taps", "db2", PI),
        ("db3", "B.2", "a phase that is right only for four taps", "db3", noise(16)),
        ("db4-wrapped", "B.2", "taps that wrap around only once", "db4", PI[:4]),
        ("db20-two-samples", "B.2", "a negative remainder in the wrap", "db20", PI[:2]),
        ("db10", "B.3", "a wrong table", "db10", noise(24)),
        ("sym4", "B.3", "a symlet in reverse", "sym4", noise(16)),
        ("sym8-odd-half", "B.2", "lengths that are no power of two", "sym8", noise(22)),
        ("sym20", "B.3", "a table with too few digits", "sym20", noise(40)),
        ("coif1", "B.3", "a coiflet centred on its peak", "coif1", noise(12)),
        ("coif5", "B.3", "a wrong table", "coif5", noise(32)),
        ("own-taps", "B.3", "taps that are scaled or reversed", OWN_TAPS, noise(10)),
        ("butter5", "B.4", "the rotation's signs and the high band's order", "butter5", PI),
        ("butter1", "B.4", "an order that is ignored", "butter1", noise(12)),
        ("butter5-two-samples", "B.4", "a line with nothing to rotate", "butter5", PI[:2]),
        ("butter8-odd-half", "B.4", "a DCT for even lengths only", "butter8", noise(14)),
        ("butter64", "B.4", "underflow in the power", "butter64", noise(32)),
        ("large", "B.1", "single precision's range", "db2", 1e100 * noise(8)),
        ("small", "B.1", "small values flushed to zero", "db2", 1e-100 * noise(8)),
    ]
    for name, clause, hunts, filter, signal in rows:
        yield name, clause, hunts, questions.analyse(Recipe(signal, filter))
    for name, clause, hunts, filter, signal in rows:
        yield f"{name}-inverse", clause, hunts, questions.synthesise_bands(Recipe(signal, filter))
    given = {"filter": "taps", "taps": [0.5, 0.5], "signal": [*PI]}
    yield "not-orthonormal", "B.3", "taps that go unchecked", Question("analyse", given, None)
    for name, taps in WRONG_TAPS.items():
        question = Question("analyse", given | {"taps": [*taps]}, None)
        yield f"wrong-taps-{name}", "B.3", "taps that are checked in part", question
    for name, hunts, taps in [
        ("two", "two taps that are taken for Haar's", (0.6, -0.8)),
        ("zeros", "zeros at the ends that are dropped", (0, 0, 0, -0.6, -0.8, 0)),
        ("nearly", "a limit that is too tight", (0.6, 0.8 + 5e-10, 0, 1e-9)),
        ("most", "254 taps that are refused", (0.6, *[0] * 252, 0.8)),
    ]:
        recipe = Recipe(noise(12), taps)
        yield f"own-taps-{name}", "B.3", hunts, questions.analyse(recipe)
        yield f"own-taps-{name}-inverse", "B.3", hunts, questions.synthesise_bands(recipe)
    for name, signal in (
        ("large", 1e200 * noise(8)),
        ("small", 1e-200 * noise(8)),
        ("zero", [0] * 4),
    ):
        question = questions.analyse(Recipe(signal, "butter5"))
        yield f"butter5-{name}", "B.1", "a fault at this magnitude", question


def _split() -> Iterator[Row]:
    def split(route: str, filter: str, library: str, *shape: int, **limits: Any) -> Question:
        steps: list[Step] = [(step[0], int(step[1:] or 0)) for step in route.split()]
        recipe = Recipe(noise(*shape), filter, library, 3, 3, route=tuple(steps))
        return questions.split(evolve(recipe, **limits))

    yield from [
        ("f", "G.3", "the children's indices", split("F", "db2", "packet", 16)),
        ("f-even-band", "B.5", "a swap in an even band", split("F0 F", "db2", "packet", 16)),
        ("f-odd-band", "B.5", "natural order", split("F1 F", "db2", "packet", 16)),
        ("f-odd-band-haar", "B.5", "no swap for Haar", split("F1 F", "haar", "packet", 16)),
        ("f-band-2", "B.5", "a swap by the last filter", split("F1 F0 F", "db2", "packet", 16)),
        ("f-band-3", "B.5", "a swap by the Gray code", split("F1 F1 F", "db2", "packet", 16)),
        (
            "f-odd-band-butter",
            "B.5",
            "a swap for all banks",
            split("F1 F", "butter5", "packet", 16),
        ),
        ("f-2d", "N.1", "swapped axes", split("F", "db2", "packet", 8, 8)),
        ("f-2d-oblong", "B.1", "column-major arrays", split("F", "butter5", "packet", 4, 8)),
        ("f-2d-one-odd", "B.5", "one swap for both axes", split("F1 F", "db2", "packet", 8, 8)),
        ("f-3d", "N.1", "code for two axes only", split("F", "db2", "packet", 4, 2, 4)),
        (
            "f-narrow",
            "L.1",
            "a split of an axis with no room",
            split("F F", "db2", "packet", 2, 16),
        ),
        ("f-one-axis", "L.1", "a move on all axes", split("F2", "db2", "axis-graph", 4, 8)),
        ("f-in-segment", "G.3", "filters that see past a node", split("S1 F", "db3", "graph", 16)),
        ("s-plain", "G.1", "a filtered cut in a tree", split("S", "db2", "double-tree", 16)),
        ("s-plain-2d", "N.1", "the order of quadrants", split("S", "haar", "quadtree", 4, 8)),
        ("s-plain-short", "N.3", "a cut in the middle", split("S", "haar", "quadtree", 11)),
        ("s-plain-path", "L.2", "a lost path", split("F1 S", "db2", "full-tree", 16)),
        ("s-haar", "G.3", "a fine cut that moves Haar", split("S", "haar", "graph", 16)),
        ("s-finest", "G.3", "filtering with r = 0", split("F0 F1 S", "db2", "graph", 16)),
        ("s-fine", "G.3", "a plain cut in the graph", split("S", "db2", "graph", 16)),
        ("s-fine-butter", "G.3", "a plain cut in the graph", split("S", "butter5", "graph", 16)),
        ("s-fine-levels", "G.3", "r from depth alone", split("S", "db2", "graph", 16, levels=1)),
        ("s-fine-band", "G.3", "r that ignores j", split("F1 S", "db2", "graph", 16)),
        ("s-fine-segment", "G.3", "r that ignores i", split("S1 S", "db2", "graph", 16)),
        ("s-fine-2d", "G.3", "one r for both axes", split("S", "db2", "graph", 4, 16)),
        ("s-fine-one-axis", "L.1", "a move on all axes", split("S2", "db2", "axis-graph", 4, 8)),
    ]
    short = {"depth": 4, "levels": 2}
    yield "s-fine-short", "G.3", "equal halves", split("S", "butter5", "graph", 11, **short)
    yield "s-empty", "N.3", "an empty half left out", split("S1 S", "db2", "graph", 11, **short)
    yield "triple-tree", "L.1", "no F after F and S", split("F1 S1 F", "db2", "triple-tree", 16)


def _expansion() -> Iterator[Row]:
    def expand(filter: str, library: str, depth: int, levels: int, *shape: int) -> Question:
        return questions.expand(Recipe(noise(*shape), filter, library, depth, levels))

    yield from [
        ("wavelet", "G.1", "a cascade on the wrong band", expand("db2", "wavelet", 3, 3, 16)),
        ("packet", "B.5", "natural order", expand("db2", "packet", 3, 3, 16)),
        ("packet-butter", "B.5", "a swap for all banks", expand("butter5", "packet", 3, 3, 16)),
        ("packet-2d", "N.1", "swapped axes", expand("db2", "packet", 2, 2, 8, 8)),
        ("packet-padded", "N.3", "padding other than zeros", expand("sym4", "packet", 2, 2, 13)),
        ("packet-short", "N.2", "limits that are not lowered", expand("db2", "packet", 5, 5, 3)),
        ("quadtree", "N.3", "padding where no F can be", expand("haar", "quadtree", 2, 2, 3, 5)),
        ("double-tree", "G.1", "cutting after filtering", expand("db2", "double-tree", 3, 3, 16)),
        ("dual", "G.1", "filtering after cutting", expand("db2", "dual-double-tree", 3, 3, 16)),
        ("full-tree", "L.2", "nodes keyed by index alone", expand("db2", "full-tree", 3, 3, 16)),
        ("graph-haar", "G.2", "wrong indices", expand("haar", "graph", 3, 3, 8)),
        ("graph", "G.2", "a plain cut in the graph", expand("db2", "graph", 3, 3, 16)),
        ("graph-butter", "G.2", "a plain cut in the graph", expand("butter5", "graph", 3, 3, 16)),
        ("graph-levels", "G.2", "a cut finer than levels", expand("db3", "graph", 4, 2, 16)),
        ("graph-short", "N.3", "padding to the frame", expand("db2", "graph", 4, 2, 11)),
        ("graph-2d", "G.2", "a fine cut on one axis only", expand("butter5", "graph", 2, 2, 4, 8)),
        ("graph-2d-narrow", "N.2", "one limit for both axes", expand("db2", "graph", 3, 1, 2, 7)),
        ("graph-3d", "G.2", "code for two axes only", expand("db2", "graph", 2, 1, 2, 4, 2)),
        ("graph-one-sample", "N.2", "a split of one sample", expand("db2", "graph", 3, 3, 1)),
        ("axis-graph", "L.1", "one i and j for all axes", expand("db2", "axis-graph", 2, 1, 2, 8)),
        ("triple-tree", "L.2", "nodes keyed by index alone", expand("db2", "triple-tree", 3, 3, 8)),
    ]


def cost_edges() -> list[tuple[str, str, str, Any]]:
    """The corners of each cost: a name, the cost, the fault that is tested for, and a signal."""
    plain, faint = [1, 2, 0, -7, 3, -4, 0, 0.5], [1e6, 0, 0, 0, 1e-7, -1e-5, 2, 0]
    rows: list[tuple[str, str, str, Any]] = [
        ("l1", "l1", "signs that are kept", plain),
        ("lp", "lp:1.5", "a root of the sum", plain),
        ("lp-concave", "lp:0.5", "a power of a negative number", plain),
        ("entropy", "entropy", "bits for nats, or a node's own energy", plain),
        ("entropy-zero", "entropy", "0 / 0", [0, 0, 0, 0]),
        ("entropy-large", "entropy", "overflow in the energy", 1e200 * np.array(plain)),
        ("entropy-small", "entropy", "underflow in the energy", 1e-200 * np.array(plain)),
        ("log-energy", "log-energy", "ln 0, or an epsilon in the logarithm", plain),
        ("log-energy-floor", "log-energy", "a missing or absolute floor", faint),
        ("threshold", "threshold:3", "≥ for >", plain),
        ("threshold-floor", "threshold:0", "rounding noise that is counted", faint),
        ("rd", "rd:1", "the default slope", plain),
        ("rd-slope", "rd:2.5,1", "plain rounding for the cheapest level", plain),
        ("rd-lengths", "rd:1,0.01", "code lengths at powers of two", [0] * 6 + [1, 2, 3, 4, 7, 8]),
        ("lp-1", "lp:1", "a fault at this power", plain),
        ("lp-2", "lp:2", "a fault at this power", plain),
        ("lp-12", "lp:12.25", "a power of one digit, or of at most 2", plain),
        ("entropy-one", "entropy", "a share of 1", [0, 0, 0, -3]),
        ("entropy-faint", "entropy", "small shares that are dropped", [1, 0, 1e-5, 2e-5]),
        ("log-energy-negative", "log-energy", "terms that are kept above 0", [1, 1, 0.5, -0.01]),
        ("log-energy-zero", "log-energy", "a floor of 0", [0, 0, 0, 0]),
        ("log-energy-large", "log-energy", "overflow in a square", 1e200 * np.array(plain)),
        ("log-energy-small", "log-energy", "underflow in a square", 1e-200 * np.array(plain)),
        ("threshold-fraction", "threshold:0.25", "a threshold that is rounded", [9, 9, 0.2, -0.3]),
        ("threshold-small", "threshold:0", "an absolute floor", 1e-200 * np.array(plain)),
        ("threshold-above", "threshold:3", "a floor not added to T", [2**40, 0, 0, 3.9, -4.1, 4.2]),
        ("threshold-on-floor", "threshold:0", "≥ for > at the floor", [2**40, 0, 1, -2]),
        ("lp-on-floor", "lp:0.5", "≥ for > at the floor", [2**40, 0, 1, -2]),
        ("rd-zeros", "rd:2,3", "a zero that costs nothing", [1, 1, 0, 0]),
        ("rd-free", "rd:2.5,0", "λ = 0 taken for no λ", plain),
        ("rd-default", "rd:2.5", "a default slope that is not in Q²", plain),
        ("rd-zero-wins", "rd:1,4", "no candidate 0", [0, 0, 2.2, -3]),
        ("rd-candidates", "rd:1,2", "candidates other than 0, u and u + 1", [0, 0, 4, -8.25]),
        ("rd-on-level", "rd:1,2", "2^-20 left out", [0, 0, 4 - 0.9 * 2**-20, 8 - 2**-30]),
        ("rd-off-level", "rd:1,2", "more than 2^-20 added", [0, 4 - 1.1 * 2**-20]),
        ("rd-on-level-step", "rd:8,128", "2^-20 added before dividing", [0, 32 - 2**-18]),
        ("rd-large", "rd:1,1", "32-bit levels", [0] * 4 + [2**16, 2**31, 1 - 2**33, 2**39 - 1]),
        ("rd-zero-wins-far", "rd:1,500", "no candidate 0 for a large u", [0, 0, 70.5, -90]),
        ("rd-small-step", "rd:0.001", "a step of few digits", plain),
        ("lp-small", "lp:0.03125", "0 to a small power", plain),
    ]
    # The norm is 2^40, and twice the peak, so the floor is 1. In `l1` the floor moves a cost by
    # far less than a search may give away, so a plain sum of magnitudes is to pass.
    near_floor = [2**39, -(2**39), 2**39, 2**39, 0.95, -0.99, 1.01, -1.05]
    for cost in ("lp:0.25", "log-energy", "threshold:0", "rd:1"):
        rows.append((f"{cost.partition(':')[0]}-near-floor", cost, "a wrong floor", near_floor))
    # Here the floor is 1/2, and a power takes a magnitude to the other side of it.
    for name, cost in (("convex", "lp:3"), ("concave", "lp:0.5")):
        signal = [2**39, 0, 0, 0, 0.3, -0.49, 0.51, -0.7]
        rows.append((f"lp-{name}-floor", cost, "a floor on the power", signal))
    return rows


def _cost() -> Iterator[Row]:
    """The node that is priced is the second half of each signal."""
    for name, cost, hunts, signal in cost_edges():
        yield name, "C", hunts, questions.cost(Recipe(signal, cost=cost))


def _tables() -> Iterator[Row]:
    def prune(table: str, library: str, depth: int, levels: int, *shape: int) -> Question:
        return questions.prune(Recipe(np.zeros(shape), "haar", library, depth, levels, table))

    yield "table-valley", "P.1", "a greedy search", prune("valley", "packet", 2, 2, 8)
    yield "table-steep", "P.1", "a root that always splits", prune("steep", "graph", 2, 2, 8)
    yield "table-wavelet", "L.1", "a search in wavelet", prune("steep", "wavelet", 3, 3, 8)
    for library in FIRST_LIBRARIES[1:-1]:
        hunts = "a move too many or too few"
        yield f"table-{library}", "L.1", hunts, prune("random", library, 3, 3, 16)
    yield from [
        ("table-levels", "N.2", "F beyond levels", prune("random", "graph", 4, 1, 16)),
        ("table-empty", "N.3", "empty leaves left out", prune("valley", "quadtree", 3, 0, 5)),
        ("table-2d", "N.1", "two children for four", prune("random", "graph", 2, 2, 4, 4)),
        ("table-axis-graph", "L.1", "moves on all axes", prune("random", "axis-graph", 2, 1, 2, 4)),
        ("table-tie-stop", "P.2", "a tie that splits", prune("flat", "graph", 2, 2, 4)),
        ("table-tie-f", "P.2", "S before F", prune("dear-root", "graph", 2, 2, 4)),
        ("table-tie-axis", "P.2", "axis 1 before 0", prune("dear-root", "axis-graph", 1, 1, 2, 2)),
    ]
    # The answer to this table has the path FSF, which neither double tree offers.
    recipe = Recipe(np.zeros(8), "haar", "triple-tree", 3, 3, "close", seed=11)
    yield "table-triple-tree", "L.1", "paths other than F*S*F*", questions.prune(recipe)


def _searches() -> Iterator[Row]:
    line = Recipe(scene(32), "db2", "graph", depth=4, levels=3)
    picture = Recipe(scene(8, 16), "butter5", "graph", depth=3, levels=2)
    for library in FIRST_LIBRARIES:
        recipe = evolve(picture if library == "axis-graph" else line, library=library)
        yield library, "P.1", "the library's nodes and moves together", questions.best_basis(recipe)
    for cost in ("entropy", "lp:0.5", "log-energy", "threshold:10", "rd:8"):
        question = questions.best_basis(evolve(line, cost=cost, filter="butter5"))
        yield cost.partition(":")[0], "C", "a cost that is wrong inside a search", question
    for name, clause, hunts, recipe in [
        ("packet-2d", "P.1", "two children for four", evolve(picture, library="packet")),
        ("graph-2d", "P.1", "two children for four", picture),
        (
            "graph-odd",
            "N.3",
            "short and empty nodes",
            evolve(picture, signal=scene(5, 11), levels=1),
        ),
        ("graph-3d", "P.1", "code for two axes only", Recipe(scene(4, 4, 4), "db2")),
        ("zero", "P.2", "0 / 0, and ties everywhere", Recipe(np.zeros(8, int), cost="entropy")),
        ("constant", "P.2", "rounding that decides a tie", Recipe(np.full(16, 7), "db2", depth=4)),
        ("haar-ties", "P.2", "rounding that decides a tie", evolve(line, filter="haar")),
    ]:
        yield name, clause, hunts, questions.best_basis(recipe)
    yield from _margins()
    # No other library has the same least cost for this signal.
    recipe = Recipe(noise(16), "db2", "triple-tree", depth=4, levels=3)
    yield "triple-tree", "L.1", "paths other than F*S*F*", questions.best_basis(recipe)


def _margins() -> Iterator[Row]:
    """Searches in which Haar's F on two samples gains a chosen share of the margin of P.2."""

    def pair(gain: float) -> list[float]:
        return [1, 2**0.5 - 1 + gain]  # Its l1 is 1 + b before the split, and √2 after it.

    def quiet(gain: float) -> list[float]:
        """The pair as the high band, beside a low band whose cost is nearly the root's."""
        return [
            (low + s * high) / 2**0.5
            for low, high in zip([1000, 0], pair(gain), strict=True)
            for s in (1, -1)
        ]

    def product_of_one(gain: float) -> list[float]:
        square = 1 - gain / 2  # of (a² - b²) / 2, so the log-energy goes from 0 to -gain
        a = (square + (square**2 + 1) ** 0.5) ** 0.5
        return [a, 1 / a]

    for name, hunts, cost, signal, margin in [
        ("least", "abs(least)", "l1", pair, 2 * 2**0.5),
        ("root", "the root's cost", "l1", quiet, 1000 * 2**0.5),
        ("samples", "the number of samples", "log-energy", product_of_one, 2),
    ]:
        for side, share, fault in [
            ("within", 0.8, "without"),
            ("beyond", 1.25, "too wide in"),
            ("just-within", 0.97, "a little narrow in"),
            ("just-beyond", 1.03, "a little wide in"),
        ]:
            recipe = Recipe(signal(share * margin * 2**-40), library="packet", cost=cost)
            yield (
                f"margin-{name}-{side}",
                "P.2",
                f"a margin {fault} {hunts}",
                questions.best_basis(recipe),
            )


def _validity() -> Iterator[Row]:
    def line(text: str) -> list[Index]:
        return [Index(*map(int, node)) for node in text.split()]

    def picture(text: str) -> list[Index]:
        nodes = ([map(int, axis) for axis in node.split(",")] for node in text.split())
        return [Index(*zip(*axes, strict=True)) for axes in nodes]

    quadrants = "1000,1000 1000,1010 1010,1000"
    # All but the last of 61 octaves: the gap is far below the precision of a double.
    octaves = [Index(0, j, 0, 1) for j in range(1, 61)]
    segments = [Index(i, 0, 1, 0) for i in range(1, 61)]
    for name, hunts, nodes in [
        ("root", "a basis of one node", line("0000")),
        ("mixed", "nodes of unequal depth", line("0100 1101 1111")),
        ("any-order", "an order that is assumed", line("1111 0100 1101")),
        ("touching", "closed intervals", line("1100 1101 2020 2030")),
        ("gap", "a sum that goes unchecked", line("0100 1101")),
        ("none", "an empty list", []),
        ("too-many", "a sum above 1", line("0000 0100 0101")),
        ("crossing", "the sum alone", line("0100 1000")),
        ("twice", "a node that is given twice", line("0100 0100")),
        ("nested", "the paper's range in V.C", line("1000 2010 2020")),
        ("nested-bands", "the paper's range in V.C", line("0100 0201 0202")),
        ("out-of-range", "k beyond 2^i", line("1000 1020")),
        ("quadrants", "i not summed over the axes", picture(f"{quadrants} 1010,1010")),
        ("two-quadrants", "i not summed over the axes", picture("1000,1000 1010,1010")),
        ("one-axis", "overlap on one axis taken for overlap", picture("0000,0100 0000,0101")),
        ("crossing-axes", "overlap on one axis only tried", picture("1000,0000 0000,1000")),
        ("crossing-2d", "the sum alone", picture(f"{quadrants} 0100,0100")),
        ("pinwheel", "only bases that moves cut out", [*PINWHEEL]),
        ("octaves", "deep nodes", [*octaves, Index(0, 60, 0, 0)]),
        ("octaves-gap", "a sum in floating point", octaves),
        ("segments-gap", "a sum in floating point", segments),
        ("octaves-overlap", "shifts of 32 bits", [*octaves, Index(0, 60, 0, 3)]),
        ("band-out-of-range", "l beyond 2^j", line("0100 0102")),
        ("out-of-range-2d", "k checked on one axis", picture("0000,1000 0000,1020")),
        ("extra", "a repeated node that is dropped", line("0100 0101 0101")),
        ("apart", "overlap between neighbours only", line("0200 0202 0203 0200")),
        ("crossing-deep", "overlap by containment only", line("1000 0201 1111")),
        ("crossing-reversed", "overlap that is tried one way only", line("1000 0100")),
        ("second-axis", "overlap on the first axis only", picture("0000,1000 0000,0100")),
        ("first-axis", "overlap on the last axis only", picture("0100,0000 0101,0000")),
        ("third-axis", "code for two axes only", picture("0000,0000,1000 0000,0000,1010")),
        ("third-axis-gap", "code for two axes only", picture("0000,0000,1000")),
        ("pinwheel-3d", "only bases that moves cut out", [*CUBE_PINWHEEL]),
        ("third-axis-crossing", "two axes only", picture("0000,0000,1000 0000,0000,0100")),
        ("root-twice", "a sum that is right modulo 1", line("0000 0000")),
        ("root-out-of-range", "k checked only after a split", line("0010")),
        ("segments-overlap", "shifts of 32 bits", [*segments, Index(60, 0, 2, 0)]),
    ]:
        yield name, "N.4", hunts, questions.tiling_question(nodes)


def _reconstruction() -> Iterator[Row]:
    def recipe(filter: str, library: str, *shape: int, levels: int = 3, seed: int = 0) -> Recipe:
        return Recipe(noise(*shape), filter, library, 3, levels, seed=seed)

    def given(recipe: Recipe, text: str) -> Question:
        nodes = [(Index(*map(int, node[:4])), node[4:]) for node in text.split()]
        return questions.reconstruct(recipe, nodes)

    packet, graph = recipe("db2", "packet", 16), recipe("db2", "graph", 16)
    tree = recipe("db2", "full-tree", 16)
    yield from [
        ("root", "P.4", "a basis of one node", given(packet, "0000")),
        ("packet", "B.5", "natural order", given(packet, "0100 0202 0306 0307")),
        ("any-order", "P.4", "an order that is assumed", given(packet, "0203 0100 0202")),
        ("full-tree", "L.2", "a path ignored", given(tree, "0100F 1101FS 1111FS")),
        ("graph", "G.3", "a plain cut in the graph", given(graph, "1000 1110 1111")),
        ("graph-band", "G.3", "r that ignores j", given(graph, "0100 1101 2121 2131")),
    ]
    for library in ("wavelet", "quadtree", "double-tree", "dual-double-tree"):
        question = questions.reconstruct(recipe("sym4", library, 8, 8))
        yield library, "P.4", "the library's moves in two dimensions", question
    for name, clause, hunts, chosen in [
        ("packet-padded", "N.3", "padding that is kept", recipe("db3", "packet", 13)),
        ("graph-butter", "G.3", "a swap for all banks", recipe("butter5", "graph", 32, seed=1)),
        ("graph-2d", "G.4", "swapped axes", recipe("butter5", "graph", 8, 16)),
        ("graph-odd", "N.3", "short and empty nodes", recipe("db2", "graph", 5, 9, levels=1)),
        ("graph-3d", "G.4", "code for two axes only", recipe("db2", "graph", 4, 2, 4)),
        ("axis-graph", "L.1", "moves on all axes", recipe("db2", "axis-graph", 8, 8)),
    ]:
        yield name, clause, hunts, questions.reconstruct(chosen)
    question = questions.reconstruct(recipe("db2", "axis-graph", 8, 8), [(n, "") for n in PINWHEEL])
    yield "pinwheel", "P.4", "only bases that moves cut out", question
    for name, text in (("gap", "0100 1101"), ("overlap", "0100 1000")):
        question = evolve(given(graph, text), expected=None)
        yield name, "N.4", "nodes that are not checked to be a basis", question
    question = evolve(given(tree, "0100F 1101SF 1111SF"), expected=None)
    yield "two-trees", "P.4", "a tiling that is no embedded graph of a tree", question
    question = evolve(given(recipe("db2", "quadtree", 5), "1000S 2020SS"), expected=None)
    yield "empty-left-out", "N.4", "a basis without its empty node", question
    for filter in ("db4", "butter5"):
        question = questions.overlap_add(recipe(filter, "packet", 16))
        yield f"overlap-add-{filter}", "B.6", "tails that are cut off", question
    # One pinwheel in each half of the band of axis 0 hides them below the first move.
    nested = [Index(n.i, (1, 0, 0), n.k, (band, 0, 0)) for band in (0, 1) for n in CUBE_PINWHEEL]
    for name, filter, nodes in (("3d", "db2", CUBE_PINWHEEL), ("nested", "butter5", nested)):
        cube = recipe(filter, "axis-graph", 8, 2, 3)
        question = questions.reconstruct(cube, [(n, "") for n in nodes])
        yield f"pinwheel-{name}", "P.4", "only bases that moves cut out", question
    for library, text in [
        ("double-tree", "0100F 1101SF 1111SF"),
        ("dual-double-tree", "1000S 1110FS 1111FS"),
    ]:
        question = evolve(given(recipe("db2", library, 16), text), expected=None)
        yield f"{library}-stranger", "P.4", "a basis of the other double tree", question
    question = given(recipe("db2", "triple-tree", 16), "0100F 1101FS 1212FSF 1213FSF")
    yield "triple-tree", "L.2", "a path ignored", question
