"""The cases of the stage `invalid`: streams that a decoder must refuse (specs/format.md)."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from math import inf, nextafter
from typing import Any

import numpy as np
from attrs import evolve

from sfpure.codec.container import LIBRARY_CODES
from sfpure.codec.picture import TYPES, limits_of
from sfpure.conformance import codec_questions as codec
from sfpure.conformance import writer
from sfpure.conformance.codec_questions import CODERS
from sfpure.conformance.questions import Question, Recipe
from sfpure.conformance.values import transform_in
from sfpure.conformance.writer import CODES, Header, Mode
from tests.generators.pairs import Choice, Features, Plan, pair_rows
from tests.generators.rows import Row, SmallRow
from tests.generators.shared.inputs import WRONG_TAPS, noise, tree_along
from tests.generators.shared.stream_features import USUAL, header_and_chunks
from tests.generators.shared.streams import (
    GREY,
    GREY_ALPHA,
    RGB_ALPHA,
    SIGNAL,
    frozen_streams,
    limits_json,
    whole_tree,
)


def small() -> Iterator[SmallRow]:
    return frozen_streams("invalid")


def large() -> Iterator[Row]:
    yield from _broken_rules()
    yield from pair_rows(plans())
    yield from _just_beyond_a_limit()


def plans() -> Iterator[Plan]:
    features: Features = {
        "damage": ("byte-left", "byte-missing"),
        "chunk": ("first", "middle", "last"),
        "coder": CODERS,
        "layout": (SIGNAL, GREY_ALPHA, RGB_ALPHA),
        "tiles": ("even", "thin-column"),
        "filters": (0, 3),
    }
    yield Plan("chunk", "A.8, H.9", features, _damaged)


def _broken_rules() -> Iterator[Row]:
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
        leaf = transform_in(given), whole_tree(given)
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
    for name, taps in WRONG_TAPS.items():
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


def _damaged(choice: Choice, seed: int) -> Question:
    header, chunks = header_and_chunks(USUAL | choice, seed)
    at = {"first": 0, "middle": len(chunks) // 2, "last": -1}[choice["chunk"]]
    chunks[at] = chunks[at] + b"\0" if choice["damage"] == "byte-left" else chunks[at][:-1]
    return Question("decode", {"stream": writer.stream(header, chunks).hex()}, None)


def _just_beyond_a_limit() -> Iterator[Row]:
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
