"""The computed vectors of the codec: every table entry, real sizes (specs/vectors.md, V.2)."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle, islice, product
from typing import Any

import numpy as np
from attrs import evolve

from sfpure.arrays import Integers
from sfpure.codec.container import LIBRARY_CODES
from sfpure.codec.picture import LAYOUTS, TYPES
from sfpure.conformance import codec_questions as codec
from sfpure.conformance import questions, writer
from sfpure.conformance.codec_questions import CODERS
from sfpure.conformance.questions import Question, Recipe, Rng, noise, scene
from sfpure.conformance.values import BUTTERWORTH_BANKS, FIR_BANKS, Json, Name, transform_in
from sfpure.conformance.writer import CODES, ESCAPE, Header, Mode
from sfpure.definition import Tree
from sfpure.library import offered_moves
from tests.generators.planes import PlaneRow, Written, alone_and_in_streams
from tests.generators.sweep import (
    Ask,
    Row,
    Size,
    changed,
    lazy_line_question,
    lazy_question,
)
from tests.generators.transform_sweeps import ODD_BANKS, UNEVEN


def rows() -> Iterator[tuple[str, Iterator[Row]]]:
    """Each stage with its rows."""
    planes, as_streams = alone_and_in_streams([*_ans_planes(), *_huffman_planes()])
    yield from [
        ("quantiser", _quantiser()),
        ("entropy", _symbols()),
        ("entropy", planes),
        ("entropy", _planes()),
        ("stream", _small_streams()),
        ("stream", _large_streams()),
        ("stream", as_streams),
        ("invalid", _invalid()),
        ("encoder", _encoder()),
    ]


def _quantiser() -> Iterator[Row]:
    yield (
        "ans-levels-long",
        "A.5",
        "a state that returns to 0 only once",
        lazy_line_question(codec.ans_levels, 9000),
    )
    make = lazy_line_question(changed(codec.ans_quantise, lambda x: x // 3), 1100)
    yield "ans-quantise-long", "A.5", "a trellis that is cut short, or never restarts", make
    for name, shape in (("square", (70, 70)), ("long-row", (1, 600)), ("long-column", (600, 1))):
        make = lazy_question(codec.ans_dc, (shape, 0, 0), "haar")
        yield f"ans-dc-{name}", "A.7", "a fault in a large leaf", make
    for shift in range(37):
        ask = partial(codec.huffman_values, quantiser=shift % 4, shift=shift)
        make = lazy_line_question(changed(ask, lambda x: x * 689_000_011 >> np.arange(36)), 36)
        yield f"huffman-values-wide-{shift}", "H.8", f"a fault at a shift of {shift}", make


def _symbols() -> Iterator[Row]:
    for (coder, clause, code), (verb, ask) in product(
        [("ans", "A.1", [1] * 100 + [32_000] + [4] * 167), ("huffman", "H.2", CODES[3])],
        [("read", codec.read), ("write", codec.write)],
    ):
        make = lazy_line_question(changed(partial(ask, coder=coder, code=code), np.cumsum), 9000)
        yield f"{coder}-{verb}-long", clause, "a fault in a long run of symbols", make


def _whole_tree(given: Json) -> Tree:
    """The tree of a `packet` or a `quadtree` in which every node is split as far as it can be."""
    kind = "S" if given["library"] == "quadtree" else "F"
    return questions.tree_along(transform_in(given), kind * given["depth"])


def limits_json(library: str, depth: int, *shape: int) -> Json:
    """The members of a plane's input, with as many levels as the library can have."""
    return {
        "library": library,
        "depth": depth,
        "levels": depth * (library != "quadtree"),
        "shape": [*shape],
    }


def _ans_planes() -> Iterator[PlaneRow]:
    def plane(
        given: Json, coded: Sequence[int], firsts: Sequence[int], pick: writer.Pick
    ) -> Written:
        tree = _whole_tree(given)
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
        tree = _whole_tree(given)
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


def _planes() -> Iterator[Row]:
    def sparse(x: Integers) -> Integers:
        """Mostly small, as in a real plane."""
        return np.asarray(x**5 // 10**9 + (x < 0))

    sizes: dict[str, Size] = {
        "defaults": ((72, 80), 7, 4),
        "deep": ((5, 250), 8, 8),
        "tall": ((135, 6), 8, 2),
    }
    for coder, library, (name, size) in product(CODERS, LIBRARY_CODES, sizes.items()):
        if name != "defaults" or library == "graph":
            make = lazy_question(
                changed(partial(codec.plane, coder=coder), sparse),
                size,
                "haar",
                library,
                deep_branches=4,
            )
            clause = "A.2, A.4" if coder == "ans" else "H.4, H.5"
            yield f"{coder}-plane-{library}-{name}", clause, "a fault in a deep tree", make


def one_tile(coder: str, type: str, layout: int, largest: int = 2**12, **fields: Any) -> Ask:
    """A maker of streams with one tile and no post-filter, unless `fields` change the header."""

    def ask(recipe: Recipe) -> Question:
        header = codec.some_header(recipe, coder, type, layout)
        header = evolve(evolve(header, tile=header.size, filters=0), **fields)
        return codec.decoding(codec.some_stream(recipe, header, largest))

    return ask


def _untied(ask: Ask) -> Ask:
    """The question under the first seed at which no sample is near a tie in rounding (F.8)."""

    def retry(recipe: Recipe) -> Question:
        tries = (ask(evolve(recipe, seed=seed)) for seed in range(100))
        return next(q for q in tries if not codec.is_near_tie(bytes.fromhex(q.input["stream"])))

    return retry


def _small_streams() -> Iterator[Row]:
    for name in (*FIR_BANKS[1:], *BUTTERWORTH_BANKS):
        make = lazy_question(one_tile("ans", "float64", 0), ((48,), 1, 1), name, "packet")
        yield f"named-{name}", "F.2", f"a wrong bank for {name}", make
    for type, layout in zip(TYPES, cycle([4, 3, 5])):
        make = lazy_question(_untied(one_tile("ans", type, layout)), ((1, 2), 1, 1), "db2")
        yield f"type-{type}-layout-{layout}", "F.5", "a channel that is rounded otherwise", make
    for type, name, low, high, shape in [
        ("uint16", "wide", 0, 65535, (8, 8)),
        ("int16", "wide", -32768, 32767, (8, 8)),
        ("uint32", "wide", 2**24, 2**25, (2, 4)),
        ("int64", "wide", -(2**25), -(2**24), (2, 4)),
        ("int8", "negative", -128, -1, (8, 8)),
        ("float16", "subnormal", -1e-4, 1e-4, (8, 8)),
        ("float16", "wide", -65504, 65504, (8, 8)),
        ("float32", "subnormal", -1e-42, 1e-42, (8, 8)),
        ("float32", "wide", 1e38, 2e38, (2, 4)),
        ("float64", "narrow", 1e6, 1e6 + 1, (8, 8)),
    ]:
        ranges: Json = {"channels": ((low, (low + high) / 2, high),), "step": (high - low) / 70.3}
        make = lazy_question(_untied(one_tile("ans", type, 1, **ranges)), (shape, 2, 1), "db2")
        yield f"type-{type}-{name}", "F.5", f"rounding to {type} in this range", make
    for type in TYPES:
        if type not in ("float32", "float64"):
            yield (
                f"type-{type}-near-ties",
                "F.5",
                "rounding in two steps",
                partial(_near_ties, type),
            )
    for layout, coder in zip(range(len(LAYOUTS)), cycle(CODERS)):
        shape = (7, 9) if layout else (1, 23)
        ask = one_tile(coder, "float64", layout, tile=(min(3, shape[0]), 4), filters=2)
        yield (
            f"tiles-layout-{layout}",
            "F.4",
            "tiles in this layout",
            lazy_question(ask, (shape, 2, 1), "db2"),
        )
    for side in range(1, 10):
        make = lazy_question(
            one_tile("ans", "float64", 1, filters=4), ((side, 18 - side), 2, 2), "db2"
        )
        yield f"filters-height-{side}", "F.7", "blocks at the edges of this shape", make
    for name, weights in (
        ("least", b"\x80" * 4),
        ("most", b"\x7f" * 4),
        ("zeros", b"\0\x09\0\xff"),
        ("all-zero", bytes(4)),
        ("cancel", b"\x14\xec"),
        ("cancel-same-side", b"\0\x28\xd8"),
        ("negative", b"\xff\xfe\xe0\xc0"),
        ("last-alone", b"\0\0\0\x20"),
    ):
        make = lazy_question(partial(_weighted, weights), ((9, 12), 2, 2), "db2")
        yield f"weights-{name}", "F.6", "a weight at the end of its range, or of 0", make
    for (name, filter), coder in zip(ODD_BANKS.items(), cycle(CODERS)):
        make = partial(one_branch, "SFF", ((3, 22), 4, 3), coder, filter)
        yield f"odd-bank-{name}", "G.3", "a short cut for this bank", make
    for r, (axis, filter) in product(range(8), enumerate(["butter3", "db2"])):
        for name, length in (("", 2 << r), ("-short", 3 << r)):
            shape, depth = (1, length) if axis else (length, 1), min(r + 1 + bool(name), 8)
            make = partial(one_branch, "S", (shape, depth, r), CODERS[axis], filter)
            yield f"fine-{r}-axis-{axis}{name}", "G.3", f"a wrong fine cut for r = {r}", make
    for (axis, coder), moves in product(enumerate(CODERS), ("FFFFFFFF", "SSSSSSSS", "FSFSFSFS")):
        make = partial(one_branch, moves, ((1, 256) if axis else (256, 1), 8, 8), coder, "db2")
        yield f"last-{moves.lower()}-axis-{axis}", "N.1", "a fault at the last k or l", make
    filters = cycle(["db2", "butter4", "coif1"])
    for library, coder, size in product(LIBRARY_CODES, CODERS, UNEVEN[:4]):
        make = lazy_question(
            one_tile(coder, "float64", 1), size, next(filters), library, deep_branches=2
        )
        name = f"{coder}-{library}-{size[0][0]}x{size[0][1]}"
        yield name, "L.1", "a rule that looks at one axis only", make
    for number, (name, low, offset, high, step) in enumerate(
        [
            ("subnormal-step", -1e-307, 3e-320, 1e-307, 1e-309),
            ("tiny", -1e-200, 1e-202, 1e-200, 1e-202),
            ("vast", -1e200, -1e198, 1e200, 1e198),
            ("offset-at-low", 0, 0, 9, 0.7),
            ("offset-at-high", -9, 0, 0, 0.7),
        ]
    ):
        ranges = {"channels": ((low, offset, high),) * 3, "step": step, "filters": 4}
        make = lazy_question(
            one_tile(CODERS[number % 2], "float64", 4, **ranges), ((4, 6), 2, 1), "db2"
        )
        yield f"range-{name}", "F.5", "a fault at this range and step", make


def one_branch(moves: str, size: Size, coder: str, filter: Any) -> Question:
    """A stream in `graph` in which the last child of each move takes the next move.

    Only leaves of up to 256 coefficients are coded.
    """
    shape, depth, levels = size
    recipe = Recipe(noise(*shape) // 9, filter, "graph", depth, levels)
    transform = transform_in(recipe.limits | {"shape": [*shape]})

    def grow(name: Name, kinds: str) -> Tree:
        for move in offered_moves(transform, *name):
            if kinds.startswith(move.kind):
                *others, last = questions.below(transform, name, move)
                return Tree(*name, move, (*(Tree(*one) for one in others), grow(last, kinds[1:])))
        return Tree(*name)

    tree = grow(questions.top(transform), moves)
    plane = codec.some_plane(coder, transform, tree, recipe.plane, Rng(moves), 256, share=1)
    header = evolve(codec.some_header(recipe, coder, "float64", 1), tile=(shape[0], shape[1]))
    return codec.decoding(writer.stream(evolve(header, filters=0, step=1.7), [plane.data]))


def _near_ties(type: str) -> Question:
    """Four offsets, each on one side of a tie and only just beyond F.8's limit."""
    unit, base = (2**-10, 1) if type == "float16" else (1, -3 * type.startswith("int"))
    ties = [base + unit / 2, base + unit / 2 + unit * (type != "bool")]
    channels = tuple((tie + gap,) * 3 for tie in ties for gap in (-1e-8, 1e-8))
    header = codec.some_header(Recipe([[0]]), "ans", type, 5)
    return codec.decoding(writer.stream(evolve(header, channels=channels), [b""] * 4))


def _weighted(weights: bytes, recipe: Recipe) -> Question:
    header = evolve(
        codec.some_header(recipe, "ans", "float64", 1), tile=recipe.plane.shape, filters=0
    )
    (chunk,) = codec.some_chunks(recipe, header)
    return codec.decoding(writer.stream(evolve(header, filters=len(weights)), [weights + chunk]))


def _large_streams() -> Iterator[Row]:
    def one_leaf(shape: tuple[int, int], mode: Mode, scale: int, every: int, type: str) -> Question:
        recipe, values = Recipe(np.zeros(shape, int), depth=0, levels=0), np.zeros(shape, int)
        values.flat[every - 1 :: every] = scale * noise(values.size // every) + 1
        header = codec.some_header(recipe, "huffman", type, 1)
        header = evolve(header, tile=shape, filters=0, step=1.01 / scale)
        given = limits_json("graph", 0, *shape)
        chunk = writer.huffman_plane(transform_in(given), _whole_tree(given), [mode], values).data
        return codec.decoding(writer.stream(header, [chunk]))

    sizes: dict[str, Size] = {"defaults": ((20, 90), 7, 4), "deep": ((3, 200), 8, 8)}
    for (name, size), (coder, library) in product(sizes.items(), zip(cycle(CODERS), LIBRARY_CODES)):
        make = lazy_question(one_tile(coder, "float64", 1), size, "db4", library, deep_branches=3)
        yield f"{library}-{name}", "G.4", "a fault in a deep tree", make
    real: list[tuple[str, str, str, Ask, Size, str]] = [
        (
            "picture",
            "F.8",
            "a fault in a picture at the defaults",
            one_tile("ans", "uint8", 1, 2**10),
            ((512, 512), 7, 4),
            "butter5",
        ),
        (
            "picture-huffman",
            "F.8",
            "a fault at the greatest depth",
            one_tile("huffman", "uint8", 1),
            ((130, 260), 8, 5),
            "sym8",
        ),
        (
            "picture-colour",
            "F.8",
            "a fault in a filtered picture in tiles",
            one_tile("ans", "uint8", 4, 2**8, tile=(64, 64), filters=4),
            ((80, 100), 7, 4),
            "butter5",
        ),
        (
            "picture-filters",
            "F.7",
            "a fault in a large plane",
            one_tile("ans", "float64", 1, filters=4),
            ((19, 270), 3, 3),
            "butter5",
        ),
        (
            "picture-float16",
            "F.5",
            "rounding by way of float32",
            one_tile("huffman", "float16", 1, 2**15, channels=((1024, 1500.2, 2047),), step=7.317),
            ((160, 200), 1, 1),
            "db2",
        ),
        (
            "long-signal",
            "B.4",
            "a fault in a long line",
            one_tile("ans", "float64", 0),
            ((5000,), 3, 2),
            "butter5",
        ),
        (
            "long-column",
            "B.4",
            "a fault in a long column",
            one_tile("ans", "float64", 1),
            ((1700, 2), 1, 1),
            "butter5",
        ),
        (
            "wide-signal",
            "F.2",
            "a width of more than 16 bits",
            one_tile("huffman", "uint8", 0, 2**8, tile=(1, 4096)),
            ((70_000,), 5, 5),
            "db2",
        ),
        (
            "tall-picture",
            "F.2",
            "a height of more than 16 bits",
            one_tile("huffman", "uint8", 1, 2**8, tile=(4000, 1)),
            ((66_000, 1), 5, 5),
            "db2",
        ),
        (
            "tiles-many",
            "F.4",
            "a fault beyond the first thousand tiles",
            one_tile("huffman", "uint8", 1, tile=(2, 3)),
            ((41, 155), 1, 1),
            "haar",
        ),
        (
            "tiles-many-colour",
            "F.3",
            "a fault beyond the first 256 chunks",
            one_tile("ans", "uint8", 5, tile=(5, 4)),
            ((43, 31), 1, 1),
            "db2",
        ),
        (
            "profile-long",
            "F.2",
            "a profile of more than 2^16 bytes",
            one_tile("ans", "uint8", 1, profile=bytes(range(251)) * 270),
            ((2, 4), 1, 1),
            "haar",
        ),
    ]
    for name, clause, hunts, ask, size, filter in real:
        yield name, clause, hunts, lazy_question(ask, size, filter, deep_branches=8)
    for name, shape in (("tall", (300, 5)), ("signal", (2100,))):
        ask = one_tile("huffman", "float64", len(shape) - 1, filters=4)
        make = lazy_question(ask, (shape, 1, 1), "db2")
        yield f"filters-long-{name}", "F.7", "a seam between strips of a plane", make
    make = partial(one_branch, "F" * 8, ((256, 256), 8, 8), "ans", "haar")
    yield "last-wave", "A.3", "a scan that ends before wave 510", make
    make = partial(one_leaf, (128, 130), Mode(15, shift=30), 2**26, 1, "float64")
    yield "chunk-long", "F.3", "a chunk of more than 2^16 bytes", make
    make = partial(one_leaf, (1024, 1024), Mode(0), 1, 300_007, "uint8")
    yield "tile-largest", "F.2", "a tile of 2^20 pixels that is refused; runs beyond 2^16", make


def _invalid() -> Iterator[Row]:
    """Each is a valid stream but for one thing. The text of its row says what is wrong."""

    def refused(data: bytes) -> Question:
        return Question("decode", {"stream": data.hex()}, None)

    plain = Header(
        0, 5, (2, 8), (2, 8), ((0, 9, 255),) * 4, 1, 0, 0, 6, 2, 1, writer.bank_field("db2")
    )

    def blank(**fields: Any) -> Question:
        return refused(writer.stream(evolve(plain, **fields), [b""] * 4))

    def flipped(place: int, is_repaired: bool) -> Question:
        data = bytearray(
            writer.stream(evolve(plain, profile=bytes(70_000 * (place > 99))), [b""] * 4)
        )
        data[place] ^= 0x20
        return refused(writer.with_checksum(bytes(data[:-4])) if is_repaired else bytes(data))

    def last_chunk(coder: str, tile: tuple[int, int], change: Callable[[bytes], bytes]) -> Question:
        recipe = Recipe(noise(40, 60), "db2", depth=1)
        header = evolve(codec.some_header(recipe, coder, "uint8", 3), tile=tile, filters=0)
        chunks = codec.some_chunks(recipe, header)
        last = max(place for place, chunk in enumerate(chunks) if chunk)
        return refused(
            writer.stream(header, [*chunks[:last], change(chunks[last]), *chunks[last + 1 :]])
        )

    def one_leaf(coder: str, values: list[int], shift: int = 0, codes: Any = CODES) -> Question:
        size, given = (1, len(values)), limits_json("graph", 0, 1, len(values))
        leaf = transform_in(given), _whole_tree(given)
        written = (
            writer.ans_plane(*leaf, [True], [0], lambda _, x, *__: values[x])
            if coder == "ans"
            else writer.huffman_plane(*leaf, [Mode(15, shift=shift)], np.array([values]), codes)
        )
        header = evolve(plain, size=size, tile=size, coder=CODERS.index(coder), depth=0, levels=0)
        return refused(writer.stream(header, [written.data, b"", b"", b""]))

    for place in (1, 2, 3):
        yield (
            f"signature-{place}",
            "F.3",
            f"a wrong byte {place} of the signature",
            partial(flipped, place, True),
        )
    for place in (-4, -3, -2, -1):
        yield (
            f"checksum{place}",
            "F.3",
            "a wrong byte of the checksum",
            partial(flipped, place, False),
        )
    yield (
        "altered-late",
        "F.3",
        "an altered byte far into a long stream",
        partial(flipped, 69_000, False),
    )
    for field, values in {
        "type": (16, 128, 255),
        "layout": (13, 133),
        "coder": (128, 255),
        "filters": (8, 128, 255),
        "library": (14, 134, 255),
        "depth": (18, 130, 255),
        "levels": (17, 129),
    }.items():
        for value in values:
            yield f"{field}-{value}", "F.2", f"{field} {value}", partial(blank, **{field: value})
    for library, name in enumerate(LIBRARY_CODES):
        levels = 9 if name in ("wavelet", "packet") else 0
        yield (
            f"{name}-depth-9",
            "F.2",
            f"a depth of 9 in {name}",
            partial(blank, library=library, depth=9, levels=levels),
        )
        yield (
            f"{name}-levels-3",
            "F.2",
            f"levels > depth in {name}",
            partial(blank, library=library, levels=3),
        )
    for channel, (name, wrong) in product(
        (1, 2, 3), [("low", (-1, 9, 255)), ("offset", (10, 9, 255)), ("high", (0, 9, 256))]
    ):
        channels = (*plain.channels[:channel], wrong, *plain.channels[channel + 1 :])
        yield (
            f"channel-{channel}-{name}",
            "F.2",
            f"a wrong {name} in channel {channel}",
            partial(blank, channels=channels),
        )
    for name, taps in questions.WRONG_TAPS.items():
        if len(taps) < 256:
            yield (
                f"own-taps-{name}",
                "B.3",
                "taps that fail B.3",
                partial(blank, bank=writer.bank_field(taps)),
            )
    for bank in (b"\x80\x05", b"\xff\x01", b"\x00\x85", b"\x01\xff", b"\x04\xff"):
        yield (
            f"bank-{bank.hex()}",
            "F.2",
            f"family {bank[0]} with n = {bank[1]}",
            partial(blank, bank=bank),
        )
    large = (1025, 1024)
    yield (
        "tile-too-large-square",
        "F.2",
        "a tile of 1025 x 1024",
        partial(blank, size=large, tile=large),
    )
    for coder, (name, tile), (fault, change) in product(
        CODERS,
        [("large", (40, 60)), ("late", (4, 6))],
        [("left", lambda c: c + b"\0"), ("missing", lambda c: c[:-1])],
    ):
        clause = "A.8" if coder == "ans" else "H.9"
        yield (
            f"{coder}-{name}-byte-{fault}",
            clause,
            f"a byte {fault} in the last of many or large planes",
            partial(last_chunk, coder, tile, change),
        )
    for sign, name in ((1, "positive"), (-1, "negative")):
        yield (
            f"ans-index-shifted-{name}",
            "A.8",
            "an index of 2^38 under a large shift",
            partial(one_leaf, "ans", [2**37, sign * 2**38]),
        )
        for shift in (0, 1, 20):
            yield (
                f"huffman-magnitude-{shift}-{name}",
                "H.9",
                f"a magnitude of 2^{37 - shift} under a shift of {shift}",
                partial(one_leaf, "huffman", [sign * 2**37], shift),
            )
    for number in (0, 14, 17):
        codes = [*CODES[:number], (1, 1, 1, *CODES[number][3:]), *CODES[number + 1 :]]
        yield (
            f"huffman-overfull-{number}",
            "H.9",
            f"code {number} with a sum above 1",
            partial(one_leaf, "huffman", [1], 0, codes),
        )


def _encoder() -> Iterator[Row]:
    def ask(
        shape: tuple[int, ...], type: str, scale: float, psnr: float, budget: int | None
    ) -> Question:
        picture = (scene(*shape) + 100) % 256
        return codec.encoding((picture * scale).astype(type), psnr, budget)

    for name, hunts, shape, type, scale, psnr, budget in [
        ("large", "a fault at the default depth", (70, 140), "uint8", 1, 33, None),
        (
            "large-budget",
            "a budget that is missed in a large picture",
            (70, 140),
            "uint8",
            1,
            12,
            2000,
        ),
        ("long-signal", "a fault in a long signal", (1100,), "int16", -100, 30, None),
        ("alpha", "an alpha channel that is lost", (1, 2, 4), "uint8", 1, 100, None),
        ("grey-alpha", "an alpha channel that is lost", (2, 3, 2), "uint8", 1, 100, None),
        ("one-channel", "an axis of one channel that is dropped", (6, 9, 1), "uint8", 1, 35, None),
        ("int32", "a peak that is the range of a wide type", (8, 12), "int32", -1000, 40, None),
        ("float32", "a peak of 1 for floats", (8, 12), "float32", 2**-14, 40, None),
    ]:
        yield name, "V.6", hunts, partial(ask, shape, type, scale, psnr, budget)
