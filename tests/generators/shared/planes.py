"""Planes that are asked for both alone and inside a stream (specs/ans.md and specs/huffman.md).

A program may have `decode` and no operation for a single plane, or the reverse.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from functools import partial
from itertools import cycle, islice, product
from typing import Any

import numpy as np
from attrs import evolve, frozen

from sfpure.arrays import Integers
from sfpure.conformance import codec_questions as codec
from sfpure.conformance import questions, writer
from sfpure.conformance.questions import Question, Recipe, Rng, below, top
from sfpure.conformance.values import Json, Name, transform_in
from sfpure.conformance.writer import CODES, ESCAPE, Mode
from sfpure.definition import Tree
from sfpure.library import offered_moves
from tests.generators.rows import Row
from tests.generators.shared.inputs import noise, tree_along
from tests.generators.shared.streams import limits_json, whole_tree
from tests.generators.shared.transforms import LONG


@frozen(eq=False)
class Written:
    """A plane as a coder has written it. `given` holds its library, limits and shape."""

    coder: str
    given: Json
    tree: Tree
    plane: writer.Plane

    def alone(self) -> Question:
        return codec.plane_question(self.coder, deepcopy(self.given), self.tree, self.plane)

    def in_a_stream(self) -> Question:
        """A stream of one tile, whose step brings the largest coefficient into its range."""
        given, peak = self.given, np.abs(self.plane.coefficients).max()
        blank = np.zeros(given["shape"])
        recipe = Recipe(blank, "haar", given["library"], given["depth"], given["levels"])
        header = codec.some_header(recipe, self.coder, "float64" if peak > 100 else "int16", 1)
        header = evolve(header, tile=header.size, filters=0, step=400.3 / peak)
        return codec.decoding(writer.stream(header, [self.plane.data]))


PlaneRow = tuple[str, str, str, Callable[[], Written]]
"""A name, the clause, the fault that the case tests for, and how to write the plane."""


def every_table(ask: Callable[[Written], Question]) -> Iterator[Row]:
    """The planes that use every entry of the coders' tables."""
    return _asked(ask, [*_ans_planes(), *_huffman_planes()])


def extremes(ask: Callable[[Written], Question]) -> Iterator[Row]:
    """The planes in which a decoder may run out of room or of digits."""
    return _asked(ask, _extreme_planes())


def _asked(ask: Callable[[Written], Question], planes: Iterable[PlaneRow]) -> Iterator[Row]:
    for name, clause, hunts, write in planes:
        yield name, clause, hunts, lambda write=write: ask(write())


def _ans_planes() -> Iterator[PlaneRow]:
    def plane(
        given: Json, coded: Sequence[int], firsts: Sequence[int], pick: writer.Pick
    ) -> Written:
        tree = whole_tree(given)
        written = writer.ans_plane(transform_in(given), tree, [*map(bool, coded)], firsts, pick)
        return Written("ans", given, tree, written)

    def every_symbol() -> Written:
        """A plane in which every symbol of every line of the tables is read.

        Its values grow from left to right, and so reach every line. The last passes influence few
        other contexts, so they hold the symbols that a line has not yet had.
        """
        owed, rng = [[*range(-ESCAPE, ESCAPE + 1)] for _ in writer.LINES], Rng("symbols")
        means = [2 ** (9 * column / 256 - 6.5) for column in range(256)]

        def pick(row: int, column: int, line: int, shift: int) -> int:
            if (2 * row + column) % 8 >= 7 - (1 < line < 20) and owed[line] and not shift:
                return int(owed[line].pop())
            size = int(means[column % 256]) + rng.chance(means[column % 256] % 1)
            return size and rng.pick([-size, size])

        written = plane(limits_json("packet", 1, 280, 512), [0, 1, 1, 0], [0], pick)
        assert not any(owed), "some symbol of some line is never read"
        return written

    def every_shift() -> Written:
        rng = Rng("shifts")

        def pick(_: int, column: int, *__: int) -> int:
            return rng.between(1 - 2**38, 2**38 - 1) >> (column % 304 // 8)

        return plane(limits_json("packet", 1, 8, 608), [0, 1, 1, 1], [0], pick)

    def every_number() -> Written:
        rng = Rng("numbers")
        sizes = [rng.between(2**n - 1, 2 ** (n + 1) - 2) for n in range(39) for _ in range(2)]
        firsts = [-(n + 1) // 2 if n % 2 else n // 2 for n in islice(cycle(sizes), 128)]
        return plane(limits_json("quadtree", 7, 1, 128), [0] * 128, firsts, lambda *_: 0)

    def every_escape() -> Written:
        def pick(_: int, column: int, *__: int) -> int:
            n, is_due = (column - 8 * 76) // 16, column >= 8 * 76 and column % 8 == 7
            return is_due * (1 if column % 16 < 8 else -1) * int(ESCAPE + 2**n - 1 + 2**n // 3)

        return plane(limits_json("packet", 1, 1, 16 * 76), [0, 1], [0], pick)

    def on_border(library: str, choice: int, first: int, index: int, slot: int) -> Written:
        """`first` and `index` were found by trial, to put the root's choice in this slot."""
        given = limits_json(library, 1, 2, 2)
        transform = transform_in(given)
        top = questions.top(transform)
        move = offered_moves(transform, *top)[choice - 2]
        tree = Tree(*top, move, tuple(Tree(*n) for n in questions.below(transform, top, move)))
        coded = [number == 0 for number in range(len(tree.children))]
        firsts = [first, 0] if move.kind == "S" else [first]
        written = writer.ans_plane(transform, tree, coded, firsts, lambda *_: index)
        assert int.from_bytes(written.data[:4]) % 2**15 == slot
        return Written("ans", given, tree, written)

    for name, border in [
        ("first-of-3", ("packet", 2, 89, -29, 21845)),
        ("first-of-6", ("axis-graph", 4, 247, 0, 21845)),
        ("last-of-6", ("axis-graph", 4, 246, 0, 27305)),
        ("last-of-half", ("axis-graph", 2, 90, -25, 16383)),
    ]:
        hunts = "a choice that is misread on its border"
        yield f"ans-plane-slot-{name}", "A.1", hunts, partial(on_border, *border)
    yield "ans-plane-tables", "A.6", "a wrong frequency in any table", every_symbol
    make = partial(
        plane,
        limits_json("packet", 6, 64, 32),
        [n % 61 < 2 for n in range(2048)],
        [3],
        lambda y, x, *_: x - y,
    )
    yield "ans-plane-2048-leaves", "A.2", "room for too few leaves", make
    yield "ans-plane-shifts", "A.6", "a fault in some context from 32 up", every_shift
    yield "ans-plane-firsts", "A.2", "a fault in a number of some length", every_number
    yield "ans-plane-escapes", "A.6", "a fault in an escape of some length", every_escape
    for name, hunts, given, coded in [
        (
            "long-dc",
            "entries of wave 0 that are numbered",
            limits_json("packet", 1, 70, 80),
            [True, True, False, True],
        ),
        ("long-row", "parents far along a row", limits_json("packet", 2, 1, 5000), [True] * 4),
        ("long-column", "parents far down a column", limits_json("packet", 2, 5000, 1), [True] * 4),
        (
            "many-waves",
            "waves beyond 255",
            limits_json("packet", 8, 2, 256),
            [n % 256 > 240 or n % 128 < 8 for n in range(512)],
        ),
        (
            "many-leaves",
            "leaves beyond 255",
            limits_json("packet", 5, 16, 64),
            [n % 256 < 32 for n in range(512)],
        ),
    ]:
        make = partial(
            plane, given, coded, [3], lambda y, x, *_: (y * y + x**3 + 5 * x * y) % 11 - 5
        )
        yield f"ans-plane-{name}", "A.3", hunts, make


def _huffman_planes() -> Iterator[PlaneRow]:
    def plane(
        given: Json, modes: Sequence[Mode | None], values: Integers, codes: Any = CODES
    ) -> Written:
        tree = whole_tree(given)
        written = writer.huffman_plane(transform_in(given), tree, modes, values, codes)
        return Written("huffman", given, tree, written)

    def row(mode: Mode, events: Sequence[tuple[int, int]]) -> Written:
        """A leaf of one row: each run of zeros and its value, then an end of block."""
        values = np.array([[*(x for run, value in events for x in (*[0] * run, value)), 0]])
        return plane(limits_json("packet", 0, *values.shape), [mode], values)

    def every_symbol(table: int) -> Written:
        rng = Rng(f"table {table}")

        def one_of(group: int) -> int:
            least = 1 << group >> 1
            return least + rng.between(0, min(max(least - 1, 0), 40))

        pairs = product(range(10), range(7))
        return row(
            Mode(table), [(one_of(r), rng.pick([-1, 1]) * (one_of(s) + 1)) for r, s in pairs]
        )

    def every_mode(codes: Any) -> Written:
        shifts = cycle(range(37))
        modes = [
            Mode(table, quantiser, next(shifts) * (table >= writer.FIRST_SHIFTED), scan % 3)
            for scan, table, quantiser in product(range(4), range(16), range(4))
        ]
        return plane(
            limits_json("packet", 4, 48, 48), [None, *modes[1:]], noise(48, 48) // 9, codes
        )

    def scanned(scan: int, *shape: int) -> Written:
        return plane(limits_json("packet", 0, *shape), [Mode(9, scan=scan)], noise(*shape) // 9)

    for table in range(16):
        hunts = f"a wrong word in table {table}"
        yield f"huffman-plane-table-{table}", "H.10", hunts, partial(every_symbol, table)
    yield "huffman-plane-modes", "H.5", "a wrong mode, shift or scan", partial(every_mode, CODES)
    modes = [Mode(n % 16) if n % 61 < 2 else None for n in range(2048)]
    make = partial(
        plane, limits_json("packet", 6, 32, 64), modes, np.arange(2048).reshape(32, 64) % 9
    )
    yield "huffman-plane-2048-leaves", "H.4", "room for too few leaves", make
    rotated = [code[1:] + code[:1] for code in CODES]
    yield "huffman-plane-codes", "H.3", "a code that is not replaced", partial(every_mode, rotated)
    sizes = [(0, (-1) ** n * (2**n + d)) for n in range(1, 37) for d in (0, 1)]
    yield (
        "huffman-plane-magnitudes",
        "H.7",
        "a magnitude of some length",
        partial(row, Mode(9), sizes),
    )
    runs = [(2**n - d, n + 1) for n in range(13) for d in (0, 1)]
    yield "huffman-plane-runs", "H.7", "a run of some length", partial(row, Mode(0), runs)
    for scan, shape in product((1, 2), [(2, 2), (2, 300), (300, 2), (33, 33), (40, 70)]):
        name = f"huffman-plane-scan-{scan}-{shape[0]}x{shape[1]}"
        yield name, "H.6", "a scan that is wrong in this shape", partial(scanned, scan, *shape)


def _extreme_planes() -> Iterator[PlaneRow]:
    hunts = "a context that is wrong on its border at a large magnitude"
    yield "exact-ans-contexts", "A.4", hunts, _context_borders
    hunts = "a greatest magnitude that is refused under some shift"
    yield "exact-huffman-magnitudes", "H.7", hunts, _greatest_magnitudes
    hunts = "a parent's pixel that is kept in 16 bits"
    for name, shape in (("row", (1, LONG)), ("column", (LONG, 1))):
        yield f"wide-ans-parents-{name}", "A.4", hunts, partial(_far_parents, shape)


def _context_borders() -> Written:
    """A plane in which `expected` of A.4 falls on large borders of contexts, and just below them.

    The plane is one row of four bands. Every eighth entry of the last band has no neighbour yet,
    so it expects its prior. The entries at the same place in the other bands set that prior: the
    third band coarsely, the second more finely, and the first to within one.
    """

    def prior(indices: Sequence[int]) -> int:
        """The prior in the last band, if the neighbours are 0 and every state is 0."""
        found = 2048
        for index in indices:
            found = 36 * ((5 * 256 * 2 * index + found) // 10) // 64 + 4
        return found

    def indices_for(target: int) -> tuple[int, int, int]:
        """The indices in the first three bands that give this prior.

        An index of 2 adds 288 to the prior in the third band, 16.2 in the second and 0.91 in the
        first. Because of the roundings on the way, a few values have to be tried.
        """
        third = 2 * (target // 288 - 2)
        second = 2 * int((target - prior((0, 0, third))) / 16.2)
        tries = ((n, second - less, third) for less in range(0, 20, 2) for n in range(0, 400, 2))
        return next(indices for indices in tries if prior(indices) == target)

    # All the indices are even, which keeps the state at 0.
    borders = [
        (4 + quarter) << octave for octave in range(12, 43) for quarter in (0, octave % 3 + 1)
    ]
    columns = [indices_for(border - below) for border in borders for below in (0, 1)]
    width = 8 * len(columns) + 8

    def pick(_: int, column: int, *__: int) -> int:
        band, place = divmod(column, width)
        return columns[place // 8 - 1][band] if band < 3 and place and place % 8 == 0 else 0

    given = limits_json("packet", 2, 1, 4 * width)
    tree = tree_along(transform := transform_in(given), "FF")
    return Written("ans", given, tree, writer.ans_plane(transform, tree, [True] * 4, [0], pick))


def _greatest_magnitudes() -> Written:
    """A leaf for each shift, with the greatest high part that H.7 allows under it."""
    given, shifts = limits_json("packet", 6, 1, 128), [n % 37 for n in range(64)]
    tree = tree_along(transform := transform_in(given), "F" * 6)
    values = np.array([[sign * (2**37 - 2**shift) for shift in shifts for sign in (1, -1)]])
    modes = [Mode(15, shift=shift) for shift in shifts]
    return Written("huffman", given, tree, writer.huffman_plane(transform, tree, modes, values))


def _far_parents(shape: tuple[int, int]) -> Written:
    """A long line in which only the two bands of the last segment are coded."""
    given = limits_json("double-tree", 8, *shape) | {"levels": 1}
    transform = transform_in(given)

    def grow(name: Name) -> Tree:
        if len(name[1]) == 7:
            return tree_along(transform, "F", name)
        cut = offered_moves(transform, *name)[-1]
        first, second = below(transform, name, cut)
        return Tree(*name, cut, (Tree(*first), grow(second)))

    tree, coded = grow(top(transform)), [False] * 7 + [True] * 2
    plane = writer.ans_plane(transform, tree, coded, [0] * 8, lambda y, x, *_: (y + x) % 7 - 3)
    return Written("ans", given, tree, plane)
