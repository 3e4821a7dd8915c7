"""The cases of the stage `learned`: streams of format version 2 (specs/learned.md)."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
from attrs import evolve

from sfpure.arrays import Integers
from sfpure.codec.container import LIBRARY_CODES, NETWORKS
from sfpure.codec.picture import LAYOUTS
from sfpure.conformance import codec_questions as codec
from sfpure.conformance import writer
from sfpure.conformance.questions import Question, Recipe
from sfpure.conformance.writer import Header
from tests.generators.pairs import Choice, Features, Plan, pair_rows
from tests.generators.rows import Ask, Row, Size, SmallRow, lazy_question
from tests.generators.shared.inputs import noise
from tests.generators.shared.stream_features import picture_size
from tests.generators.shared.streams import GREY, GREY_ALPHA, RGB, RGB_ALPHA, frozen_streams
from tests.generators.shared.transform_features import BANKS


def small() -> Iterator[SmallRow]:
    return frozen_streams("learned")


def large() -> Iterator[Row]:
    yield from _planes()
    yield from _post_filters()
    yield from _fallbacks()
    yield from _invalid()
    yield from pair_rows(plans())


def plans() -> Iterator[Plan]:
    features: Features = {
        "library": ("packet", "full-tree", "axis-graph"),
        "layout": (GREY, GREY_ALPHA, RGB, RGB_ALPHA),
        "tiles": ("one", "thin-row", "thin-column"),
        "bank": ("own", "butter3"),
        "blank": ("none", "first"),
        "numbers": ("short", "long"),
    }
    yield Plan("stream", "T.2", features, _with_features)


def _planes() -> Iterator[Row]:
    banks = cycle(["butter5", "db2", "butter1", "haar", "sym4", (0.6, 0.8), "coif1"])
    small: list[Size] = [((14, 30), 3, 2), ((19, 12), 2, 2)]
    for library in LIBRARY_CODES:
        for seed, size in enumerate(small):
            make = lazy_question(_picture(RGB), size, next(banks), library, seed=seed)
            yield f"{library}-{seed}", "T.2", "references in this library", make
    sizes: dict[str, Size] = {
        "defaults": ((72, 80), 7, 4),
        "wide": ((3, 300), 8, 8),
        "tall": ((300, 3), 8, 8),
        "one-leaf": ((15, 40), 0, 0),
    }
    for name, size in sizes.items():
        make = lazy_question(_picture(RGB), size, "butter5", deep_branches=4)
        yield name, "T.3", "a wrong input in a tree of this shape", make
    for axis, shape in enumerate([(512, 1), (1, 512)]):
        make = lazy_question(_picture(RGB), (shape, 8, 8), "butter5", "packet", deep_branches=9)
        yield f"finest-bands-{axis}", "T.3", "a wrong input at the greatest j or l", make
    scales: dict[str, Callable[[Integers], Integers]] = {
        "zeros": lambda x: x // 95 * (x > 0),
        "dense": lambda x: x,
        "clipped": lambda x: x**3 // 900,
        "spiky": lambda x: x * (abs(x) > 96) * 2**12,
        "positive": lambda x: abs(x) * 3,
        "rising": lambda x: x << np.arange(x.shape[1]) * 28 // x.shape[1] >> 4,
    }
    for name, scale in scales.items():
        make = lazy_question(
            _picture(RGB, scale, largest=2.0**40), ((15, 48), 2, 2), "butter5", "packet"
        )
        yield f"indices-{name}", "T.4", "a fault with indices of this size", make


def _post_filters() -> Iterator[Row]:
    for layout in range(len(LAYOUTS)):
        make = lazy_question(_picture(layout), ((18, 21) if layout else (1, 70), 2, 2), "butter5")
        yield f"layout-{layout}", "T.5", "the wrong network or reference in this layout", make
    for shape in [(15, 16), (16, 15), (16, 16), (17, 16), (16, 17), (140, 19), (19, 140)]:
        make = lazy_question(_picture(RGB), (shape, 2, 2), "db2")
        yield f"shape-{shape[0]}x{shape[1]}", "T.5", "the edges of a tile of this shape", make
    make = lazy_question(_picture(RGB, tile=(17, 18)), ((33, 51), 2, 2), "db2")
    yield "tiles", "T.5", "a network that looks past its tile, or filters a thin one", make
    for name, change in [
        ("weight-least", lambda _, chunk: b"\x80" + chunk[1:]),
        ("weight-most", lambda _, chunk: b"\x7f" + chunk[1:]),
        ("weight-zero", lambda n, chunk: chunk if n % 2 else b"\0" + chunk[1:]),
        # Only the planes after a blank one would have to be written otherwise.
        ("blank-last", lambda n, chunk: chunk if n < 2 else b""),
    ]:
        make = lazy_question(_picture(RGB_ALPHA, change=change), ((16, 18), 2, 2), "db2")
        yield name, "T.5", "a weight at the end of its range, of 0, or absent", make
    for blank in range(2):
        make = lazy_question(_picture(RGB, blank=blank), ((16, 18), 2, 2), "db2")
        yield f"blank-{blank}", "T.2, T.5", "a blank plane as a reference, or filtered", make
    ask = _picture(GREY, scale=lambda x: np.fmod(x, 3), first=2**15, largest=2.0**15)
    make = lazy_question(ask, ((16, 16), 1, 1), "haar", "wavelet")
    yield "bright", "T.5", "single precision too early", make


def _fallbacks() -> Iterator[Row]:
    def ask(filters: int, recipe: Recipe) -> Question:
        header = evolve(codec.some_header(recipe, "ans", "float64", RGB), filters=filters)
        chunks = codec.some_chunks(recipe, header)
        return codec.decoding(writer.stream(evolve(header, coder=writer.LEARNED), chunks))

    for filters in range(NETWORKS):
        make = lazy_question(partial(ask, filters), ((16, 17), 2, 2), "db2")
        yield f"ans-{filters}", "T.1", "networks where the planes are those of ans", make


def _invalid() -> Iterator[Row]:
    """Streams that break one rule. The text of each row says what is wrong."""

    def with_header(**fields: Any) -> Question:
        header = _header(Recipe(noise(4, 4)), GREY)
        data = bytearray(writer.stream(evolve(header, **fields), [b""])[:-4])
        data[4] = 2
        return codec.decoding(writer.with_checksum(bytes(data)))

    for name, hunts, fields in [
        ("coder-ans", "version 2 with the coder of ans", {"coder": 0, "filters": 0}),
        ("coder-huffman", "version 2 with the Huffman coder", {"coder": 1, "filters": 0}),
        ("coder-3", "a coder that does not exist", {"coder": 3}),
        ("filters-6", "more filters than exist", {"filters": NETWORKS + 1}),
    ]:
        yield f"invalid-{name}", "T.1", hunts, partial(with_header, **fields)
    for name, hunts, change in [
        ("weight-alone", "a chunk that ends after its weight", lambda _, c: c[:1]),
        ("short", "a plane that lacks its last byte", lambda n, c: c[: len(c) - (n == 2)]),
        ("long", "a byte after the end of a plane", lambda n, c: c + bytes(n == 3)),
        ("reference", "a plane without the reference it had", lambda n, c: c if n else b""),
    ]:
        make = lazy_question(_picture(RGB_ALPHA, change=change), ((8, 9), 2, 2), "db2")
        yield f"invalid-{name}", "T.1, T.2", hunts, make
    for name, first in (("largest", 2**38 - 2), ("invalid-too-large", 2**38 - 1)):
        ask = _picture(GREY, scale=np.ones_like, first=first, largest=2.0**39)
        yield (
            name,
            "T.2",
            "a coefficient of 2^38 or just under",
            lazy_question(ask, ((1, 1), 0, 0), "haar"),
        )


def _with_features(choice: Choice, seed: int) -> Question:
    """The first tile is just large enough for the post-filter networks."""
    tile = 16, 16
    numbers = codec.as_in_a_picture(noise(*picture_size(choice, tile)))
    recipe = Recipe(numbers, BANKS[choice["bank"]], choice["library"], 1, 1, seed=seed)
    header = codec.learned_header(recipe, "float64", choice["layout"])
    header = evolve(header, tile=tile, has_long_numbers=choice["numbers"] == "long")
    is_blank = choice["blank"] == "first" and len(header.channels) > 1
    chunks = codec.learned_chunks(recipe, header, blank=0 if is_blank else None)
    return codec.decoding(writer.stream(header, chunks))


def _header(recipe: Recipe, layout: int, largest: float = 2.0**10, **fields: Any) -> Header:
    """One tile, with a step of 1 and so wide a range that nothing is clipped."""
    header = codec.learned_header(recipe, "float64", layout)
    channels = ((-largest, 0, largest),) * len(header.channels)
    return evolve(evolve(header, tile=header.size, channels=channels, step=1), **fields)


def _picture(
    layout: int,
    scale: Callable[[Integers], Integers] = codec.as_in_a_picture,
    first: int | None = None,
    blank: int | None = None,
    change: Callable[[int, bytes], bytes] = lambda _, chunk: chunk,
    **fields: Any,
) -> Ask:
    """A maker of streams with one tile, unless `fields` change the header.

    `change` is given the number and the bytes of each chunk, and returns the bytes to write.
    """

    def ask(recipe: Recipe) -> Question:
        header, scaled = _header(recipe, layout, **fields), scale(recipe.plane)
        chunks = codec.learned_chunks(evolve(recipe, signal=scaled), header, first, blank)
        return codec.decoding(writer.stream(header, [change(*one) for one in enumerate(chunks)]))

    return ask
