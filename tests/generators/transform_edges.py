"""The transform where programs run out of room or of digits (specs/vectors.md, V.2).

The ids start with `wide` for sizes and integer widths, with `exact` for comparisons at large
magnitudes, and with `syntax` for the ways in which a number or a request can be written.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from math import sqrt
from typing import Any

import numpy as np
from attrs import evolve

from sfpure.conformance import questions
from sfpure.conformance import values as v
from sfpure.conformance.questions import Question, Recipe, noise
from sfpure.definition import Index
from sfpure.filters import banks
from sfpure.layers.synthesis import leaf_windows, synthesise
from sfpure.library import LIBRARIES
from tests.generators.sweep import Ask, Row, changed, lazy_line_question, lazy_question

# More than a count of 16 bits can hold, and no power of two.
LONG = 2**16 + 600
# A way to write a number, and a factor that brings the signal to that number's size.
SPELLINGS = {
    "exponent": ("1e2", 3),
    "exponent-negative": ("1e-3", 2e-5),
    "exponent-plus": ("2.5e+1", 1),
    "exponent-capital": ("25E-1", 0.1),
    "exponent-zeros": ("5e-01", 0.02),
    "exponent-long": ("3e12", 1e11),
    "zeros": ("0.00250", 1e-4),
    "digits": ("12.345678901234567890123456789012345", 1),
    "whole": ("10000000000", 4e8),
    "point-first": (".5", 0.02),
    "point-last": ("20.", 1),
}


def rows() -> Iterator[tuple[str, Iterator[Row]]]:
    """Each stage with its rows."""
    yield from [
        ("bank", _bank()),
        ("split", _split()),
        ("expansion", _expansion()),
        ("cost", _costs(questions.cost)),
        ("best-basis", _costs(questions.fast_best_basis)),
        ("best-basis", _searches()),
        ("best-basis", _quiet_nodes()),
        ("validity", _validity()),
        ("reconstruction", _reconstruction()),
        *_long_paths(),
    ]


def _digits(x: Any) -> Any:
    """Samples of one digit, which keep a long request within its limit (V.3)."""
    return abs(x) % 10


def _bank() -> Iterator[Row]:
    def question(op: str, filter: str, signal: Any) -> Question:
        """The request holds `signal` as it is given, as the line or as its two bands."""
        x, half = np.array(signal, float), len(signal) // 2
        bank, limit = banks.bank(filter), questions.limit_of(x)
        if op == "analyse":
            low, high = banks.split(bank, x, axis=0)
            given, expected = {"signal": signal}, {"low": low.tolist(), "high": high.tolist()}
        else:
            given = {"low": signal[:half], "high": signal[half:]}
            expected = {"signal": banks.merge(bank, x[:half], x[half:], axis=0).tolist()}
        return Question(op, {"filter": filter} | given, expected, limit)

    def long(op: str, filter: str) -> Question:
        return question(op, filter, _digits(noise(LONG)).tolist())

    for suffix, op in (("", "analyse"), ("-inverse", "synthesise")):
        yield f"wide-length{suffix}", "B.2", "a length kept in 16 bits", partial(long, op, "db2")
        for name, signal in [
            ("whole", [2**31, -(2**32) - 1, 2**53 - 1, 3, -(10**15), 2**40]),
            ("mixed", [7, -0.0, 0.5, -3, 1e-07, 2.0]),
            ("large", [1e22, -2.5e21, 1e16, 123456789012345680.0, 0, -1e20]),
            ("small", [1e-07, -2.5e-05, 0.0001, -1e-10, 0, 1.2345678901234567e-05]),
        ]:
            make = partial(question, op, "db2", signal)
            yield f"syntax-{name}{suffix}", "V.4", "a form of number that is misread", make


def _split() -> Iterator[Row]:
    for kind, library in (("F", "packet"), ("S", "graph")):
        shape, route = (2**17,), ((kind, 1),) * 17
        make = lazy_question(
            questions.split, (shape, 17, 17), "db2", library, route=route, deep_branches=1
        )
        yield f"wide-{kind.lower()}-17", "N.1", "a k or an l that is kept in 16 bits", make
    make = lazy_question(
        _reversed(questions.split), ((6, 8), 2, 2), "db2", route=(("F", 3), ("S", 0))
    )
    yield "syntax-order", "V.3", "members that are taken in a fixed order", make


def _expansion() -> Iterator[Row]:
    def ends(recipe: Recipe) -> Question:
        """Only the last of the smallest nodes, which keeps the reply short."""
        return questions.expand_nodes(recipe, [(Index(5, 1, 31, 1), "SSSSSF")])

    def many(recipe: Recipe) -> Question:
        return questions.expand_nodes(recipe, [(Index(13, 0, k, 0), "S" * 13) for k in range(4100)])

    make = lazy_question(changed(ends, _digits), ((LONG,), 6, 1), "db2", "double-tree")
    yield "wide-length", "N.3", "a length or a place that is kept in 16 bits", make
    make = lazy_question(changed(many, _digits), ((4100,), 13, 0), "db2", "quadtree")
    yield "wide-nodes", "G.1", "room for only 4096 nodes", make
    for limit, library in product((256, 2**16), ("packet", "graph")):
        make = lazy_question(questions.expand, ((8,), limit, limit), "db2", library)
        yield f"wide-{library}-limits-{limit}", "N.2", "limits that wrap around to 0", make
    make = lazy_question(_reversed(questions.expand), ((2, 4), 2, 2), "db2", "full-tree")
    yield "syntax-order", "V.3", "members that are taken in a fixed order", make


def _costs(ask: Ask) -> Iterator[Row]:
    """Each is asked alone and inside a search, since a program may have only one of the two."""

    def row(name: str, hunts: str, cost: str, signal: Any, depth: int = 0) -> Row:
        recipe = Recipe(signal, "db2", "packet", depth, depth, cost)
        return name, "C", hunts, partial(ask, recipe)

    hunts, x = "a form of number that is misread", noise(16)
    for name, (text, scale) in SPELLINGS.items():
        yield row(f"syntax-threshold-{name}", hunts, f"threshold:{text}", scale * x, 2)
        # The cost grows with the square of the step, and its limit is never less than 10^-9.
        if scale > 1e-3:
            yield row(f"syntax-step-{name}", hunts, f"rd:{text}", scale * x, 2)
            yield row(
                f"syntax-slope-{name}",
                hunts,
                f"rd:{float(text) ** 0.5:.2g},{text}",
                sqrt(scale) * x,
                2,
            )
    for name, text in (
        ("exponent", "15e-1"),
        ("exponent-capital", "0.03E+2"),
        ("point-first", ".75"),
    ):
        yield row(f"syntax-power-{name}", hunts, f"lp:{text}", x, 2)
    yield row("syntax-step-exponent-negative", hunts, "rd:1e-3,1e-2", x / 1000, 2)
    for cost in ("entropy", "lp:2", "log-energy", "rd:3"):
        hunts = "whole samples whose squares overflow 64 bits"
        yield row(f"wide-whole-{cost.partition(':')[0]}", hunts, cost, x * 10**12 + x[::-1])
    for power in (24, 31, 32, 37, 53, 64, 130):
        # T has more digits than a float32, and each value is just above it or just below.
        threshold = 2.0**power + 2.0 ** (power - 24)
        values = threshold * np.array([1, 1 - 2**-30, -1 - 2**-30, 1 + 2**-36, 1 + 2**-42])
        hunts = "a threshold or a magnitude that has lost digits"
        yield row(f"exact-threshold-{power}", hunts, f"threshold:{threshold}", [0] * 5 + [*values])
    for power in (12, 100, 600):
        # The norm is the first sample, so the floor is 2^power. Only whole numbers below 2^53
        # lie exactly on it, since some readers of JSON get the last digit of others wrong.
        floor, below = 2**power if power < 13 else 2.0**power, 1 if power < 13 else 1 - 2**-30
        signal = [floor * 2**40, 0, 0, 0, 4 * floor * below, -4 * floor - floor // 2**12]
        signal += [floor * below, floor + floor // 2**12]
        for name, cost in (("threshold", f"threshold:{3 * floor}"), ("log-energy", "log-energy")):
            yield row(
                f"exact-floor-{name}-{power}", "a floor that is wrong when large", cost, signal
            )
    for power in (24, 31, 32, 38):
        # The slope is so steep that one more bit in the code outweighs the error.
        levels = [2**power - 1, 2**power, -(2**power) - 1]
        hunts = "a code length that is wrong next to a large power of two"
        yield row(f"exact-rd-{power}", hunts, "rd:1,1000", [0, 0, 0, *levels])
    # Each term is far under the limit of V.6, and their sum is several times over it.
    hunts = "small terms that are left out although they are above the floor"
    for name, cost, peak, faint, count in [
        ("entropy-12", "entropy", 1_100_000, 1, 512),
        ("entropy-14", "entropy", 11_000_000, 1, 16384),
        ("l1", "l1", 1, 1e-11, 1024),
    ]:
        yield row(f"exact-faint-{name}", hunts, cost, [peak] + [faint] * (2 * count - 1))


def _searches() -> Iterator[Row]:
    ask = changed(questions.fast_best_basis, _digits)
    for name, shape, depth, cost in [
        ("length", (LONG,), 3, "entropy"),
        ("count", (258, 300), 1, "threshold:0.3"),
    ]:
        make = lazy_question(
            ask, (shape, depth, depth), "db2", "packet", cost=cost, deep_branches=1
        )
        yield f"wide-{name}", "P.1", "a length or a count that is kept in 16 bits", make
    for name, ask, cost in (
        ("", questions.fast_best_basis, "l1"),
        ("-table", questions.prune, "close"),
    ):
        make = lazy_question(ask, ((8,), 256, 256), "db2", "packet", cost=cost)
        yield f"wide-limits{name}", "N.2", "limits that wrap around to 0", make
        make = lazy_question(_reversed(ask), ((2, 4), 2, 2), "db2", "packet", cost=cost)
        yield f"syntax-order{name}", "V.3", "members that are taken in a fixed order", make


def _quiet_nodes() -> Iterator[Row]:
    """Half of the signal is so large that the floor hides all the detail, in both halves."""
    hunts = "a floor that is taken from a node's own norm, not from the signal's"
    signal = 2**44 * (np.arange(16) < 8) + noise(16) % 3 - 1
    for library, cost in product(LIBRARIES, ("threshold:0", "log-energy")):
        make = partial(questions.fast_best_basis, Recipe(signal, "haar", library, 2, 2, cost))
        yield f"exact-quiet-{library}-{cost.partition(':')[0]}", "C", hunts, make


def _long_paths() -> Iterator[tuple[str, Iterator[Row]]]:
    """Trees that are deeper than usual. One level keeps those with S small enough to expand."""

    def row(ask: Ask, library: str, depth: int, levels: int = 1) -> Row:
        make = lazy_question(ask, ((2**depth,), depth, levels), "db2", library)
        return f"wide-path-{library}", "L.2", "no room for a path of so many moves", make

    # The last segment is cut eight times, and what remains of it is then filtered.
    names = [(Index(n, 0, 2**n - 2, 0), "S" * n) for n in range(1, 9)]
    names += [(Index(8, 1, 255, band), "S" * 8 + "F") for band in (0, 1)]
    route = (("S", 1),) * 16 + (("F", 1),)
    asks: list[tuple[str, Ask, int]] = [
        ("split", lambda r: questions.split(evolve(r, route=route, deep_branches=1)), 17),
        ("expansion", partial(questions.expand_nodes, names=names), 9),
        ("best-basis", questions.fast_best_basis, 9),
        ("reconstruction", partial(questions.reconstruct, names=names), 9),
    ]
    for stage, ask, depth in asks:
        yield stage, iter([row(ask, library, depth) for library in ("full-tree", "triple-tree")])
    # The offset makes it pay to split the lowest band as often as it can be split.
    with_offset = changed(questions.fast_best_basis, lambda x: 40 + x * (x > 98))
    yield "best-basis", iter([row(with_offset, "packet", 13, 13)])


def _validity() -> Iterator[Row]:
    def node(kind: str, splits: int, place: int) -> Index:
        return Index(splits, 0, place, 0) if kind == "s" else Index(0, splits, 0, place)

    def chain(kind: str, splits: int, last: int) -> Question:
        """The last node is split again and again. Its last part is then put at `last`."""
        nodes = [node(kind, n, 2**n - 2) for n in range(1, splits + 1)]
        return questions.tiling_question([*nodes, node(kind, splits, last)])

    def beyond(kind: str, bits: int) -> Question:
        return questions.tiling_question([node(kind, 1, 0), node(kind, 1, 2**bits + 1)])

    def many() -> Question:
        nodes = [Index(6, 6, k, l) for k, l in product(range(64), repeat=2)][:-1]
        return questions.tiling_question([*nodes, Index(7, 6, 126, 63), Index(7, 6, 127, 63)])

    make: Callable[[], Question]
    for kind in "sf":
        for splits in (9, 16, 17, 25, 31, 32, 33, 53):
            hunts = f"a k or an l of {splits} bits that is cut short"
            yield f"wide-{kind}-{splits}", "N.4", hunts, partial(chain, kind, splits, 2**splits - 1)
            make = partial(chain, kind, splits, 2**splits - 3)
            yield f"wide-{kind}-{splits}-overlap", "N.4", hunts, make
        for bits in (8, 16, 32):
            hunts = f"a k or an l that is in range modulo 2^{bits}"
            yield f"wide-{kind}-beyond-{bits}", "N.4", hunts, partial(beyond, kind, bits)
    yield "wide-nodes", "N.4", "room for only 4096 nodes", many
    make = lazy_question(
        _reversed(lambda r: questions.tiling_question(questions.some_tiling(r))),
        ((4, 4), 2, 2),
        "haar",
    )
    yield "syntax-order", "V.3", "members that are taken in a fixed order", make


def _reconstruction() -> Iterator[Row]:
    def from_digits(length: int, depth: int, levels: int, moves: str) -> Question:
        """The root is cut, and its first half takes the `moves`. The coefficients are digits."""
        given = {"library": "double-tree", "depth": depth, "levels": levels, "filter": "db2"}
        transform = v.transform_in(given := given | {"shape": [length]})
        tree, digits = questions.tree_along(transform, "S"), _digits(noise(*transform.padded))
        first = questions.tree_along(transform, moves, (tree.children[0].index, "S"))
        tree = evolve(tree, children=(first, tree.children[1]))
        signal = synthesise(transform, tree, digits.astype(float))[:length]
        placed = leaf_windows(transform, tree)
        nodes = [v.index_json(leaf.index) | v.array_json(digits[window]) for leaf, window in placed]
        expected = {"signal": v.array_json(signal)}
        return Question(
            "reconstruct", given | {"nodes": nodes}, expected, questions.limit_of(signal)
        )

    make: Callable[[], Question] = partial(from_digits, LONG, 2, 1, "F")
    yield "wide-length", "P.4", "a length or a place that is kept in 16 bits", make
    make = partial(from_digits, 4097, 13, 6, "S" * 6 + "F" * 6)
    yield "wide-nodes", "P.4", "room for only 4096 nodes", make
    make = lazy_question(questions.reconstruct, ((8,), 256, 256), "db2", "packet")
    yield "wide-limits", "N.2", "limits that wrap around to 0", make
    make = lazy_line_question(partial(questions.overlap_add, max_segments=2000), 600, "db2")
    yield "wide-segments", "B.6", "room for only 256 segments", make
    make = lazy_question(_reversed(questions.reconstruct), ((2, 4), 2, 2), "db2", "full-tree")
    yield "syntax-order", "V.3", "members that are taken in a fixed order", make


def _reversed(ask: Ask) -> Ask:
    """The same question, with the members of every object of its input in reverse order."""

    def turned(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: turned(value[key]) for key in reversed(value)}
        return [*map(turned, value)] if isinstance(value, list) else value

    return lambda recipe: evolve(question := ask(recipe), input=turned(question.input))
