"""A whole stream: signature, version, header, planes and checksum (specs/format.md, F.3)."""

from zlib import crc32

from attrs import frozen
from toolz import concat, partition

from sfpure.codec.container.fields import Cursor, count_bytes
from sfpure.codec.container.header import Header, header_bytes, read_header
from sfpure.codec.picture.tiles import tile_count
from sfpure.errors import InputError, StreamError

SIGNATURE = b"\x89SFP"
FORMAT_VERSION = 1
CHECKSUM_BYTES = 4


@frozen
class Stream:
    header: Header
    chunks: tuple[tuple[bytes, ...], ...]
    """For each tile, the bytes of each plane. A plane without any is zero."""


def stream_bytes(stream: Stream) -> bytes:
    chunks = [*concat(stream.chunks)]
    lengths = [count_bytes(len(chunk)) for chunk in chunks]
    start = SIGNATURE + bytes([FORMAT_VERSION]) + header_bytes(stream.header)
    return with_checksum(b"".join([start, *lengths, *chunks]))


def with_checksum(body: bytes) -> bytes:
    return body + crc32(body).to_bytes(CHECKSUM_BYTES)


def read_stream(data: bytes | bytearray | memoryview) -> Stream:
    """Check all but the insides of the planes. Nothing larger than `data` is allocated."""
    if not isinstance(data, bytes | bytearray | memoryview):
        raise InputError(f"a stream is bytes, not {type(data).__name__}; read the file first")
    cursor = Cursor(_checked_body(bytes(data)), len(SIGNATURE) + 1)
    header = read_header(cursor)
    planes = header.kind.layout.planes
    count = planes * tile_count(header.kind.size, header.tile)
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
    if (version := data[len(SIGNATURE)]) != FORMAT_VERSION:
        advice = "it needs a newer sfpure, or is damaged" if version else "it is damaged"
        raise StreamError(f"the stream claims format version {version}: {advice}")
    body = data[:-CHECKSUM_BYTES]
    if with_checksum(body) != data:
        raise StreamError("the stream is truncated or altered: its checksum does not match")
    return body
