"""The codec where programs run out of room or of digits (specs/vectors.md, V.2).

The ids start with `wide` for sizes and integer widths, and with `exact` for limits, borders and
ties that are met exactly.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from math import frexp, inf, nextafter
from typing import Any

import numpy as np
from attrs import evolve

from sfpure.codec.picture import TYPES, limits_of
from sfpure.conformance import codec_questions as codec
from sfpure.conformance import writer
from sfpure.conformance.codec_questions import CODERS
from sfpure.conformance.questions import Question, Recipe, below, noise, top, tree_along
from sfpure.conformance.values import Name, transform_in
from sfpure.conformance.writer import Header, Mode
from sfpure.definition import Tree
from sfpure.library import offered_moves
from tests.generators.codec_sweeps import limits_json, one_tile
from tests.generators.planes import PlaneRow, Written, alone_and_in_streams
from tests.generators.sweep import Row, changed, lazy_line_question, lazy_question
from tests.generators.transform_edges import LONG

GREY, RGB_ALPHA = 1, 5


def rows() -> Iterator[tuple[str, Iterator[Row]]]:
    """Each stage with its rows."""
    planes, as_streams = alone_and_in_streams(_planes())
    yield from [
        ("quantiser", _quantiser()),
        ("entropy", _symbols()),
        ("entropy", planes),
        ("stream", as_streams),
        ("stream", _sizes()),
        ("stream", _ties()),
        ("invalid", _invalid()),
    ]


def _quantiser() -> Iterator[Row]:
    make = lazy_line_question(changed(codec.ans_levels, lambda x: abs(x) % 4), LONG + 1024)
    yield "wide-ans-levels", "A.5", "entries that are counted in 16 bits", make


def _symbols() -> Iterator[Row]:
    for (coder, clause, code), (verb, ask) in product(
        [("ans", "A.1", [2**14, 2**13 + 1, 2**13 - 1]), ("huffman", "H.2", [2, 1, 2])],
        [("read", codec.read), ("write", codec.write)],
    ):
        make = lazy_line_question(partial(ask, coder=coder, code=code), LONG)
        yield f"wide-{coder}-{verb}", clause, "symbols that are counted in 16 bits", make


def _planes() -> Iterator[PlaneRow]:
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


def _sizes() -> Iterator[Row]:
    def many_leaves(coder: str) -> Question:
        """4096 leaves in the first quadrant and one in each other, of which few are coded."""
        recipe = Recipe(np.zeros((128, 128), int), "haar", "packet", 7, 7)
        header = codec.some_header(recipe, coder, "uint8", GREY)
        transform = transform_in(recipe.limits | {"shape": [128, 128]})
        tree = tree_along(transform, "F")
        first = tree_along(transform, "F" * 6, (tree.children[0].index, "F"))
        tree = evolve(tree, children=(first, *tree.children[1:]))
        coded = [number % 1000 == 0 or number in (4095, 4096) for number in range(4099)]
        if coder == "ans":
            plane = writer.ans_plane(
                transform, tree, coded, [3], lambda y, x, *_: 9 * (x % 37 == y % 5 == 0)
            )
        else:
            plane = writer.huffman_plane(
                transform, tree, [Mode(0) if one else None for one in coded], noise(128, 128) // 10
            )
        return codec.decoding(
            writer.stream(evolve(header, tile=header.size, filters=0), [plane.data])
        )

    for coder in CODERS:
        yield (
            f"wide-{coder}-leaves",
            "G.4",
            "room for only 4096 leaves",
            partial(many_leaves, coder),
        )
    for name, shape, coder in (("row", (1, LONG), "huffman"), ("column", (LONG, 1), "ans")):
        make = lazy_question(
            one_tile(coder, "uint8", GREY, 2**9),
            (shape, 8, 2),
            "db2",
            "double-tree",
            deep_branches=3,
        )
        yield f"wide-tile-{name}", "F.2", "a tile's side that is kept in 16 bits", make
    make = lazy_question(
        one_tile("huffman", "uint8", RGB_ALPHA, tile=(1, 1)), ((32, 33), 0, 0), "haar"
    )
    yield "wide-chunks", "F.3", "room for only 4096 chunks", make
    for name, shape, tile in (("row", (1, LONG), (1, 2**14)), ("column", (LONG, 1), (2**14, 1))):
        make = lazy_question(one_tile("ans", "uint8", GREY, tile=tile), (shape, 0, 0), "haar")
        yield f"wide-tiles-{name}", "F.4", "a tile's corner that is kept in 16 bits", make
    hunts = "a header that is misread when its bank and its profile are both long"
    for (count, coder), length in product(zip((42, 254), CODERS, strict=True), (1, 300)):
        profile = (noise(length) % 256).astype(np.uint8).tobytes()
        ask, taps = one_tile(coder, "float64", RGB_ALPHA, profile=profile), [0.0] * (count - 2)
        make = lazy_question(ask, ((2, 4), 1, 1), (0.6, *taps, 0.8), "packet")
        yield f"wide-header-{count}-{length}", "F.2", hunts, make


def _ties_of(type: str) -> list[float]:
    """Values that lie halfway between two of the type, and some within a digit of doing so."""
    low, high = limits_of(type)
    if type.startswith("float"):
        kind = np.finfo(type)
        unit, least = float(kind.eps), float(kind.smallest_subnormal)
        ties = [1 + unit / 2, 1 + 3 * unit / 2, 2 - unit / 2, least / 2, 3 * least / 2]
        ties += [1 / unit + 0.5, 2 / unit + 3, high - 2.0 ** (kind.maxexp - 2) * unit]
    else:
        last = min(high, 2**52)
        ties = [0.5, 1.5, 2.5, last - 1.5, last - 0.5]
    near = [nextafter(ties[0], inf), nextafter(ties[0], 0), nextafter(ties[1], 0)]
    return sorted({x for tie in (*ties, *near) for x in (tie, -tie) if low <= x <= high})


def _ties() -> Iterator[Row]:
    """Synthesis may err by a little, but a sample that is clipped is exactly `low` or `high`."""

    def header_for(type: str, layout: int, size: tuple[int, int], **fields: Any) -> Header:
        header = codec.some_header(Recipe([[0]], depth=0, levels=0), "huffman", type, layout)
        return evolve(header, size=size, tile=size, filters=0, **fields)

    def clipped(type: str, low: float, high: float) -> Question:
        step = 2.0 ** frexp(4 * max(-low, high))[1]
        header = header_for(type, GREY, (1, 2), channels=((low, low, high),), step=step)
        transform = transform_in(limits_json("graph", 0, 1, 2))
        plane = writer.huffman_plane(
            transform, tree_along(transform, ""), [Mode(0)], np.array([[-1, 1]])
        )
        return codec.decoding(writer.stream(header, [plane.data]))

    def blank(type: str, ties: Sequence[float]) -> Question:
        channels = tuple((tie,) * 3 for tie in np.resize(ties, 4).tolist())
        header = header_for(type, RGB_ALPHA, (1, 1), channels=channels, step=1)
        return codec.decoding(writer.stream(header, [b""] * 4))

    hunts = "a tie that does not go to the even neighbour"
    for type in TYPES:
        if type != "float64":
            ties = _ties_of(type)
            for number in range((len(ties) + 1) // 2):
                make = partial(clipped, type, ties[number], ties[-1 - number])
                yield f"exact-tie-{type}-{number}", "F.5", hunts, make
            yield f"exact-tie-{type}-blank", "F.5", hunts, partial(blank, type, ties[-4:])


def _invalid() -> Iterator[Row]:
    """Each is a valid stream but for one thing. The text of its row says what is wrong."""
    plain = Header(
        10, GREY, (1, 2), (1, 2), ((0, 0, 1),), 1, 1, 0, 6, 0, 0, writer.bank_field("db2")
    )

    def refused(chunk: bytes = b"", /, **fields: Any) -> Question:
        return Question(
            "decode", {"stream": writer.stream(evolve(plain, **fields), [chunk]).hex()}, None
        )

    def too_large(shift: int) -> Question:
        transform, values = transform_in(limits_json("graph", 0, 1, 2)), np.array([[0, 2**37]])
        modes = [Mode(15, shift=shift)]
        return refused(
            writer.huffman_plane(transform, tree_along(transform, ""), modes, values).data
        )

    for number, type in enumerate(TYPES):
        least, most = limits_of(type)
        for name, channel in (
            ("low", (nextafter(least, -inf), 0, 0)),
            ("high", (0, 0, nextafter(most, inf))),
        ):
            hunts = f"a {name} that is beyond {type} by the least that a real can be"
            yield (
                f"exact-{name}-{type}",
                "F.2",
                hunts,
                partial(refused, type=number, channels=(channel,)),
            )
    for power in (0, 60, 899):
        x, above = 2.0**power, nextafter(2.0**power, inf)
        for name, disordered in (("below-low", (above, x, above)), ("above-high", (x, above, x))):
            make = partial(refused, channels=(disordered,))
            yield (
                f"exact-offset-{name}-{power}",
                "F.2",
                f"an offset just {name.replace('-', ' ')}",
                make,
            )
    yield (
        "exact-step",
        "F.2",
        "a step just above 2^900",
        partial(refused, step=nextafter(2.0**900, inf)),
    )
    for size in ((1, 2**20 + 1), (17, 61681)):
        yield (
            f"exact-tile-{size[0]}",
            "F.2",
            "a tile of 2^20 + 1 pixels",
            partial(refused, size=size, tile=size),
        )
    for shift in (4, 5, 6, 21, 30, 31, 32, 33, 35, 36):
        hunts = f"a magnitude of 2^{37 - shift} under a shift of {shift}"
        yield f"exact-huffman-magnitude-{shift}", "H.9", hunts, partial(too_large, shift)
    for bits, axis in product((16, 32, 48), (0, 1)):
        sides = tuple(side + 2**bits * (a == axis) for a, side in enumerate(plain.size))
        for field in ("size", "tile"):
            hunts = f"a side in the field {field} that is too long by 2^{bits}"
            yield f"wide-{field}-{axis}-{bits}", "F.2", hunts, partial(refused, **{field: sides})
