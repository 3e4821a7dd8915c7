"""All that a decoder is told before the planes (specs/format.md, F.2)."""

import re
from collections.abc import Sequence
from typing import TypeVar

from attrs import frozen

from sfpure.codec.container.fields import Cursor, count_bytes, real_bytes
from sfpure.codec.picture.kinds import (
    LARGEST,
    LAYOUTS,
    MOST_PIXELS,
    TYPES,
    Channel,
    Kind,
    limits_of,
)
from sfpure.codec.picture.tiles import LARGEST_TILE
from sfpure.codec.restoration import FILTERS
from sfpure.errors import InputError, StreamError
from sfpure.expansion.library import Library, library_named, limits
from sfpure.expansion.transform import Transform, transform_of
from sfpure.filters.banks import Bank, bank
from sfpure.filters.fir import Fir

# A stream names each of these by its place in the list, so version 1 fixes the lists for good.
CODERS = ("ans", "huffman")
LIBRARY_CODES = (
    *("wavelet", "quadtree", "packet", "double-tree"),
    *("dual-double-tree", "full-tree", "graph", "axis-graph"),
)
FAMILIES = ("butter", "db", "sym", "coif", "haar", "taps")

DEEPEST = 8
"""The greatest depth. It bounds the size of a tree."""

Choice = TypeVar("Choice")


@frozen
class Method:
    """How planes are coded."""

    coder: str
    library: Library
    bank: Bank
    depth: int
    levels: int
    filters: int
    """How many of the restoring filters each plane has a weight for."""

    def transform(self, tile: Sequence[int]) -> Transform:
        return transform_of(tile, self.bank, self.library, self.depth, self.levels)


@frozen
class Header:
    kind: Kind
    tile: tuple[int, int]
    method: Method
    step: float
    profile: bytes = b""


def header_bytes(header: Header) -> bytes:
    kind, method = header.kind, header.method
    ranges = [value for c in kind.channels for value in (c.low, c.offset, c.high)]
    return b"".join(
        [
            bytes([TYPES.index(kind.type), LAYOUTS.index(kind.layout)]),
            *map(count_bytes, (kind.height, kind.width, *header.tile)),
            *map(real_bytes, (*ranges, header.step)),
            bytes([CODERS.index(method.coder), method.filters]),
            bytes([LIBRARY_CODES.index(method.library.name), method.depth, method.levels]),
            _bank_bytes(method.bank),
            count_bytes(len(header.profile)) + header.profile,
        ]
    )


def read_header(cursor: Cursor) -> Header:
    type, layout = _one_of(cursor, TYPES, "sample type"), _one_of(cursor, LAYOUTS, "layout")
    height, width, *tile = (cursor.count() for _ in range(4))
    if not 0 < height * width <= MOST_PIXELS or (layout.dimensions == 1 and height != 1):
        raise StreamError(
            f"the header claims a {layout.name} of {width}×{height}; "
            f"a stream holds 1 to {MOST_PIXELS:,} pixels, and a signal is one row"
        )
    if not (0 < tile[0] <= height and 0 < tile[1] <= width and tile[0] * tile[1] <= LARGEST_TILE):
        raise StreamError(f"the header claims tiles of {tile[1]}×{tile[0]}")
    channels = tuple(_read_channel(cursor, type) for _ in range(layout.planes))
    step = cursor.real()
    if not 0 < step <= LARGEST:
        raise StreamError(f"the header claims a step of {step:g}")
    kind, method = Kind(type, layout, height, width, channels), _read_method(cursor)
    return Header(kind, (tile[0], tile[1]), method, step, cursor.take(cursor.count()))


def _read_channel(cursor: Cursor, type: str) -> Channel:
    low, offset, high = cursor.real(), cursor.real(), cursor.real()
    least, most = limits_of(type)
    if not least <= low <= offset <= high <= most:
        raise StreamError(
            f"the header claims {type} samples from {low:g} by {offset:g} to {high:g}"
        )
    return Channel(low, offset, high)


def _read_method(cursor: Cursor) -> Method:
    coder = _one_of(cursor, CODERS, "coder")
    filters = _one_of(cursor, range(len(FILTERS) + 1), "count of filters")
    library = library_named(_one_of(cursor, LIBRARY_CODES, "library"))
    depth, levels = cursor.take(2)
    if depth > DEEPEST or limits(library, depth, levels) != (depth, levels):
        raise StreamError(
            f"the header claims a {library.name} of depth {depth} and {levels} levels"
        )
    return Method(coder, library, _read_bank(cursor), depth, levels, filters)


def _bank_bytes(bank: Bank) -> bytes:
    if isinstance(bank, Fir) and bank.name == "taps":
        return bytes([FAMILIES.index("taps"), len(bank.taps)]) + b"".join(
            map(real_bytes, bank.taps)
        )
    family = re.sub(r"\d", "", bank.name)
    return bytes([FAMILIES.index(family), int(bank.name.removeprefix(family) or 0)])


def _read_bank(cursor: Cursor) -> Bank:
    family, number = _one_of(cursor, FAMILIES, "family of filters"), cursor.byte()
    try:
        if family == "taps":
            return bank([cursor.real() for _ in range(number)])
        return bank(f"{family}{number or ''}")
    except InputError as error:
        raise StreamError(f"the header names no valid bank: {error}") from None


def _one_of(cursor: Cursor, choices: Sequence[Choice], what: str) -> Choice:
    if (code := cursor.byte()) >= len(choices):
        raise StreamError(f"the header claims an unknown {what} ({code})")
    return choices[code]
