"""The bytes of an `.sfp` stream around its planes (specs/format.md, F.1 to F.3)."""

import math
import re
from collections.abc import Sequence
from typing import TypeVar
from zlib import crc32

from attrs import define, frozen
from toolz import concat, partition

from sfpure.codec.coder import Coder
from sfpure.codec.coders import CODERS
from sfpure.codec.picture import (
    LARGEST,
    LARGEST_TILE,
    LAYOUTS,
    MAX_PIXELS,
    TYPES,
    Channel,
    SampleFormat,
    limits_of,
    tile_count,
)
from sfpure.codec.postfilter import FILTERS
from sfpure.errors import InputError, StreamError
from sfpure.filters.banks import Bank, Fir, bank
from sfpure.library import Library, Transform, library_named, transform_of
from sfpure.limits import limits

SIGNATURE = b"\x89SFP"
VERSIONS = (1, 2)
CHECKSUM_BYTES = 4

# A stream names each of these by its place in the list, so no entry may ever move.
CODER_CODES = tuple(CODERS)
LIBRARY_CODES = (
    *("wavelet", "quadtree", "packet", "double-tree"),
    *("dual-double-tree", "full-tree", "graph", "axis-graph"),
)
FAMILIES = ("butter", "db", "sym", "coif", "haar", "taps")

NETWORKS = len(FILTERS) + 1
"""In version 2, this count of filters says that the planes use the networks (T.1)."""

DEEPEST = 8
"""The greatest depth that a stream may have, which bounds the size of its trees."""

LONGEST_COUNT = 8
SIGNIFICAND_BITS = 53
EXPONENTS = range(-1074, 1024)

Choice = TypeVar("Choice")


@frozen
class Method:
    """How planes are coded."""

    coder: str
    library: Library
    """The library that is searched. The stream names `stored_library`."""
    bank: Bank
    depth: int
    levels: int
    filters: int
    """How many post-filters each plane has a weight for."""
    networks: bool = False
    """Whether the planes use the learned coder's networks (specs/learned.md, T.1)."""

    @property
    def version(self) -> int:
        return CODERS[self.coder].version

    @property
    def plane_coder(self) -> Coder:
        """The coder that reads the planes."""
        coder = CODERS[self.coder]
        return (coder.with_networks() if self.networks else None) or coder

    @property
    def stored_library(self) -> Library:
        """The format has no code for the triple tree or for a pattern (specs/encoder.md, E.1).

        Each of their bases is also a basis of the full tree, so they are stored as that.
        """
        return self.library if self.library.name in LIBRARY_CODES else library_named("full-tree")

    def transform(self, tile: Sequence[int]) -> Transform:
        """The transform in which a tile of this shape is written and read."""
        return transform_of(tile, self.bank, self.stored_library, self.depth, self.levels)


@frozen
class Header:
    """All that a decoder is told before the planes."""

    format: SampleFormat
    tile: tuple[int, int]
    method: Method
    step: float
    profile: bytes = b""


@frozen
class Stream:
    header: Header
    chunks: tuple[tuple[bytes, ...], ...]
    """For each tile, the bytes of each plane. A plane with no bytes is all zero."""


# The stream (F.3)


def stream_bytes(stream: Stream) -> bytes:
    chunks = [*concat(stream.chunks)]
    lengths = [count_bytes(len(chunk)) for chunk in chunks]
    start = SIGNATURE + bytes([stream.header.method.version]) + header_bytes(stream.header)
    return with_checksum(b"".join([start, *lengths, *chunks]))


def with_checksum(body: bytes) -> bytes:
    return body + crc32(body).to_bytes(CHECKSUM_BYTES)


def read_stream(data: bytes | bytearray | memoryview, max_pixels: int | None = None) -> Stream:
    """Check the checksum and the header, and split the rest into chunks without parsing them.

    Nothing larger than `data` is allocated.
    """
    if not isinstance(data, bytes | bytearray | memoryview):
        raise InputError(f"a stream is bytes, not {type(data).__name__}; read the file first")
    cursor = Cursor(_checked_body(bytes(data)), len(SIGNATURE))
    header = read_header(cursor, version=cursor.byte())
    height, width = header.format.size
    if max_pixels is not None and height * width > max_pixels:
        raise InputError(
            f"the picture is {width}×{height}, more than the limit of {max_pixels:,} pixels"
        )
    planes = header.format.layout.planes
    count = planes * tile_count(header.format.size, header.tile)
    if count > cursor.remaining:
        raise StreamError("the stream is too short for the picture that its header claims")
    lengths = [cursor.count() for _ in range(count)]
    if sum(lengths) != cursor.remaining:
        raise StreamError("the lengths of the planes do not add up to the size of the stream")
    return Stream(header, tuple(partition(planes, map(cursor.take, lengths))))


def _checked_body(data: bytes) -> bytes:
    if not SIGNATURE.startswith(data[: len(SIGNATURE)]):
        raise StreamError("this is not an .sfp stream")
    if len(data) <= len(SIGNATURE) + CHECKSUM_BYTES:
        raise StreamError("the stream is truncated" if data else "the stream is empty")
    if (version := data[len(SIGNATURE)]) not in VERSIONS:
        advice = "it needs a newer sfpure, or is damaged" if version else "it is damaged"
        raise StreamError(f"the stream claims format version {version}: {advice}")
    body = data[:-CHECKSUM_BYTES]
    if with_checksum(body) != data:
        raise StreamError("the stream is truncated or altered: its checksum does not match")
    return body


# The header (F.2)


def header_bytes(header: Header) -> bytes:
    format, method = header.format, header.method
    ranges = [value for c in format.channels for value in (c.low, c.offset, c.high)]
    return b"".join(
        [
            bytes([TYPES.index(format.type), LAYOUTS.index(format.layout)]),
            *map(count_bytes, (format.height, format.width, *header.tile)),
            *map(real_bytes, (*ranges, header.step)),
            bytes([CODER_CODES.index(method.coder)]),
            bytes([NETWORKS if method.networks else method.filters]),
            bytes([LIBRARY_CODES.index(method.stored_library.name), method.depth, method.levels]),
            _bank_bytes(method.bank),
            count_bytes(len(header.profile)) + header.profile,
        ]
    )


def read_header(cursor: "Cursor", version: int) -> Header:
    type, layout = _one_of(cursor, TYPES, "sample type"), _one_of(cursor, LAYOUTS, "layout")
    height, width, rows, columns = (cursor.count() for _ in range(4))
    if not 0 < height * width <= MAX_PIXELS or (layout.dimensions == 1 and height != 1):
        raise StreamError(
            f"the header claims a {layout.name} of {width}×{height}; "
            f"a stream holds 1 to {MAX_PIXELS:,} pixels, and a signal is one row"
        )
    if not (0 < rows <= height and 0 < columns <= width and rows * columns <= LARGEST_TILE):
        raise StreamError(f"the header claims tiles of {columns}×{rows}")
    channels = tuple(_read_channel(cursor, type) for _ in range(layout.planes))
    step = cursor.real()
    if not 0 < step <= LARGEST:
        raise StreamError(f"the header claims a step of {step:g}")
    format, method = SampleFormat(type, layout, height, width, channels), _read_method(cursor)
    if method.version != version:
        raise StreamError(f"the header claims the {method.coder} coder in version {version}")
    return Header(format, (rows, columns), method, step, cursor.take(cursor.count()))


def _read_channel(cursor: "Cursor", type: str) -> Channel:
    low, offset, high = cursor.real(), cursor.real(), cursor.real()
    least, most = limits_of(type)
    if not least <= low <= offset <= high <= most:
        raise StreamError(
            f"the header claims {type} samples from {low:g} by {offset:g} to {high:g}"
        )
    return Channel(low, offset, high)


def _read_method(cursor: "Cursor") -> Method:
    coder = _one_of(cursor, CODER_CODES, "coder")
    most_filters = NETWORKS if CODERS[coder].with_networks() else len(FILTERS)
    filters = _one_of(cursor, range(most_filters + 1), "count of filters")
    library = library_named(_one_of(cursor, LIBRARY_CODES, "library"))
    depth, levels = cursor.take(2)
    if depth > DEEPEST or limits(library, depth, levels) != (depth, levels):
        raise StreamError(
            f"the header claims a {library.name} of depth {depth} and {levels} levels"
        )
    networks = filters == NETWORKS
    return Method(
        coder, library, _read_bank(cursor), depth, levels, 1 if networks else filters, networks
    )


def _bank_bytes(bank: Bank) -> bytes:
    if isinstance(bank, Fir) and bank.name == "taps":
        return bytes([FAMILIES.index("taps"), len(bank.taps)]) + b"".join(
            map(real_bytes, bank.taps)
        )
    family = re.sub(r"\d", "", bank.name)
    return bytes([FAMILIES.index(family), int(bank.name.removeprefix(family) or 0)])


def _read_bank(cursor: "Cursor") -> Bank:
    family, number = _one_of(cursor, FAMILIES, "family of filters"), cursor.byte()
    try:
        if family == "taps":
            return bank([cursor.real() for _ in range(number)])
        return bank(f"{family}{number or ''}")
    except InputError as error:
        raise StreamError(f"the header names no valid bank: {error}") from None


def _one_of(cursor: "Cursor", choices: Sequence[Choice], what: str) -> Choice:
    if (code := cursor.byte()) >= len(choices):
        raise StreamError(f"the header claims an unknown {what} ({code})")
    return choices[code]


# Numbers (F.1)


def count_bytes(count: int) -> bytes:
    """A count, seven bits to a byte and the lowest first. The top bit says if more follow."""
    return bytes([count]) if count < 128 else bytes([count & 127 | 128]) + count_bytes(count >> 7)


def real_bytes(value: float) -> bytes:
    """Any finite double exactly, as m · 2^e. Round numbers come out short."""
    numerator, denominator = float(value).as_integer_ratio()
    zeros = (numerator & -numerator).bit_length() - 1 if numerator else 0
    significand, exponent = numerator >> zeros, zeros + 1 - denominator.bit_length()
    return b"".join(count_bytes(2 * n if n >= 0 else -2 * n - 1) for n in (significand, exponent))


@define
class Cursor:
    """A place in a stream that is being parsed."""

    data: bytes
    position: int = 0

    @property
    def remaining(self) -> int:
        return len(self.data) - self.position

    def take(self, size: int) -> bytes:
        if size > self.remaining:
            raise StreamError("the stream is shorter than its header claims")
        self.position += size
        return self.data[self.position - size : self.position]

    def byte(self) -> int:
        return self.take(1)[0]

    def count(self) -> int:
        value = 0
        for place in range(LONGEST_COUNT):
            byte = self.byte()
            value |= (byte & 127) << 7 * place
            if byte < 128:
                return value
        raise StreamError(f"the header holds a number of more than {LONGEST_COUNT} bytes")

    def real(self) -> float:
        significand, exponent = (n >> 1 ^ -(n & 1) for n in (self.count(), self.count()))
        length = significand.bit_length()
        if length > SIGNIFICAND_BITS or exponent not in EXPONENTS or length + exponent > 1024:
            raise StreamError("the header holds a real number that is not a double")
        return math.ldexp(significand, exponent)
