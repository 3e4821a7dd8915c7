"""The cases of the stage `stream` (specs/format.md).

The encoder takes no part in making them, so tuning it changes no vector.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import cycle, product
from math import frexp, inf, nextafter
from typing import Any

import numpy as np
from attrs import evolve

from sfpure.codec.container import LIBRARY_CODES
from sfpure.codec.picture import LAYOUTS, TYPES, limits_of
from sfpure.conformance import codec_questions as codec
from sfpure.conformance import writer
from sfpure.conformance.codec_questions import CODERS
from sfpure.conformance.questions import Question, Recipe
from sfpure.conformance.values import BUTTERWORTH_BANKS, FIR_BANKS, Json, transform_in
from sfpure.conformance.writer import Header, Mode
from tests.generators.pairs import Choice, Features, Plan, pair_rows
from tests.generators.rows import Ask, Row, Size, SmallRow, lazy_question
from tests.generators.shared.inputs import noise, tree_along
from tests.generators.shared.planes import Written, every_table, extremes
from tests.generators.shared.stream_features import (
    PLANE_FEATURES,
    TILE_GRIDS,
    USUAL,
    header_and_chunks,
)
from tests.generators.shared.streams import (
    GREY,
    GREY_ALPHA,
    RGB,
    RGB_ALPHA,
    SIGNAL,
    frozen_streams,
    limits_json,
    one_branch,
    one_tile,
    whole_tree,
)
from tests.generators.shared.transform_features import BANKS
from tests.generators.shared.transforms import LONG, ODD_BANKS, UNEVEN


def small() -> Iterator[SmallRow]:
    return frozen_streams("stream")


def large() -> Iterator[Row]:
    yield from _banks_types_and_filters()
    yield from _real_sizes()
    yield from every_table(Written.in_a_stream)
    yield from pair_rows(plans())
    yield from extremes(Written.in_a_stream)
    yield from _widths()
    yield from _ties()


def plans() -> Iterator[Plan]:
    coding: Features = {
        **PLANE_FEATURES,
        "tiles": TILE_GRIDS,
        "bank": BANKS,
        "layout": (SIGNAL, GREY, GREY_ALPHA, RGB),
        "filters": (0, 1, 4),
        "blank": ("none", "first", "last"),
    }
    # Each coder has its own plan, since it is the only one to read its trees and values.
    yield Plan("ans", "F.4", coding, partial(_valid, "ans"), _fits_layout)
    with_codes = {**coding, "codes": ("built-in", "first", "last")}
    yield Plan("huffman", "F.4", with_codes, partial(_valid, "huffman"), _fits_layout)
    branches: Features = {"bank": BANKS, "moves": ("F", "S", "SF"), "axis": (0, 1), "coder": CODERS}
    yield Plan("branch", "G.4", branches, _deepest_branch)
    samples: Features = {
        "type": TYPES,
        "layout": range(len(LAYOUTS)),
        "library": LIBRARY_CODES,
        "bank": BANKS,
        "coder": CODERS,
        "tiles": ("one", "thin-column"),
        "filters": (0, 1),
        "blank": ("none", "last"),
        "range": ("loose", "tight"),
        "profile": (0, 130),
        "numbers": ("short", "long"),
    }
    yield Plan("samples", "F.5", samples, partial(_valid, ""))


def _banks_types_and_filters() -> Iterator[Row]:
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


def _untied(ask: Ask) -> Ask:
    """The question under the first seed at which no sample is near a tie in rounding (F.8)."""

    def retry(recipe: Recipe) -> Question:
        tries = (ask(evolve(recipe, seed=seed)) for seed in range(100))
        return next(q for q in tries if not codec.is_near_tie(bytes.fromhex(q.input["stream"])))

    return retry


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


def _real_sizes() -> Iterator[Row]:
    def one_leaf(shape: tuple[int, int], mode: Mode, scale: int, every: int, type: str) -> Question:
        recipe, values = Recipe(np.zeros(shape, int), depth=0, levels=0), np.zeros(shape, int)
        values.flat[every - 1 :: every] = scale * noise(values.size // every) + 1
        header = codec.some_header(recipe, "huffman", type, 1)
        header = evolve(header, tile=shape, filters=0, step=1.01 / scale)
        given = limits_json("graph", 0, *shape)
        chunk = writer.huffman_plane(transform_in(given), whole_tree(given), [mode], values).data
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


def _fits_layout(choice: Choice) -> bool:
    """A signal has one row."""
    needs_rows = choice.get("tile") == "tall" or choice.get("tiles") == "thin-row"
    return not (needs_rows and choice.get("layout") == SIGNAL)


def _valid(coder: str, choice: Choice, seed: int) -> Question:
    return codec.decoding(
        writer.stream(*header_and_chunks(USUAL | {"coder": coder} | choice, seed))
    )


def _deepest_branch(choice: Choice, seed: int) -> Question:
    """One branch that repeats its moves down to depth 8, which a random tree seldom does."""
    shape = (1, 256) if choice["axis"] else (256, 1)
    return one_branch(8 * choice["moves"], (shape, 8, 8), choice["coder"], BANKS[choice["bank"]])


def _widths() -> Iterator[Row]:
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
