"""Uncompressed WAV sound, one channel at a time (specs/files.md, IO.2)."""

import math
import re
import struct
from collections.abc import Iterator

import numpy as np

from sfpure.arrays import Samples
from sfpure.errors import InputError
from sfpure.files.picture import Picture, unread

INTEGER, FLOAT, EXTENSIBLE = 1, 3, 0xFFFE
SAMPLE_BYTES = {INTEGER: (1, 2, 3, 4, 8), FLOAT: (2, 4, 8)}
COMPRESSIONS = {2: "ADPCM", 6: "A-law", 7: "µ-law", 17: "ADPCM", 49: "GSM", 85: "MP3"}
# A program that writes to a pipe cannot know the length, and gives 0 or at least this.
UNKNOWN_LENGTH = 0x7FFF0000
CHUNK_NAME = re.compile(rb"[ -~]{4}")
METADATA_NAME = re.compile(
    rb"LIST|id3 |ID3 |cue |smpl|bext|iXML|_PMX|PEAK|JUNK|acid|inst|axml|cart"
)
# Some programs append these tags without a chunk around them. A tag of version 1 has 128 bytes.
ID3V2_TAG = re.compile(rb"ID3[\2-\4]\0[\0\x10\x40\x80]\0[\0-\x7f]{3}")
ID3V1_TAG = re.compile(rb"TAG[^\1-\x1f]{90}.{35}", re.DOTALL)


def is_wav(data: bytes) -> bool:
    return re.match(rb"(?:RIFF|RIFX|RF64|BW64).{4}WAVE", data, re.DOTALL) is not None


def read_wav(data: bytes, column: str | None) -> Picture:
    """Return one channel as stored: the first, unless `column` gives its number."""
    order = ">" if data.startswith(b"RIFX") else "<"
    chunks = {kind: (start, length) for kind, start, length in _chunks(data, 12, order, b"data")}
    if not chunks.keys() >= {b"fmt ", b"data"}:
        raise InputError("the WAV file is truncated")
    format_start, _ = chunks[b"fmt "]
    fields = struct.unpack_from(f"{order}HHIIHH", data, format_start)
    coding, channels, rate, byte_rate, block, bits = fields
    if coding == EXTENSIBLE:
        (coding,) = struct.unpack_from(f"{order}I", data, format_start + 24)
    if coding not in SAMPLE_BYTES:
        raise unread(
            f"compressed WAV files ({COMPRESSIONS.get(coding, f'coding {coding}')})", "PCM"
        )
    if not channels:
        raise InputError("the WAV file has no channels")
    if column not in (None, *map(str, range(1, channels + 1))):
        raise InputError(f"there is no channel {column!r}; give a number from 1 to {channels}")

    # The header gives a sample's size twice. The bits decide, except that some recorders keep
    # 24 bits in four bytes, which shows in both the block size and the byte rate.
    is_padded = bits == 24 and block == 4 * channels and byte_rate == rate * block
    size = block // channels if is_padded or not bits else math.ceil(bits / 8)
    if size not in SAMPLE_BYTES[coding]:
        raise unread(f"WAV files of {8 * size} bits", "16, 24 or 32 bits")
    body, notices = _sample_bytes(data, chunks, order)
    if block != channels * math.ceil(bits / 8):
        notices.append(
            f"took {size} byte(s) for each sample, though the header's {bits} bits per sample"
            f" and block size of {block} disagree"
        )
    # Cool Edit marks floats by that padding, or by an extension of two bytes that holds a 1.
    if coding == INTEGER and (is_padded or data.startswith(b"\2\0\1\0", format_start + 16)):
        notices.append(
            "took the samples as integers, though some editors store floats under this header;"
            " if they look like noise, convert the file with FFmpeg"
        )
    frames = len(body) // (size * channels)
    if not frames:
        raise InputError("the WAV file holds no samples")
    raw = np.frombuffer(body, np.uint8, frames * channels * size).reshape(frames, channels, size)
    channel = raw[:, int(column or 1) - 1]
    samples = _values(channel[:, ::-1] if order == ">" else channel, coding)
    picture = Picture(samples, notices=tuple(notices), sampling_rate=rate or None)
    return picture if column else picture.as_first_of(channels, "channels; --column picks another")


def _chunks(
    data: bytes, start: int, order: str, last: bytes = b""
) -> Iterator[tuple[bytes, int, int]]:
    """Yield each chunk's kind and the start and declared length of its body, as far as `last`."""
    kind = None
    while kind != last and start + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}4sI", data, start)
        yield kind, start + 8, length
        start += 8 + length + length % 2


def _sample_bytes(
    data: bytes, chunks: dict[bytes, tuple[int, int]], order: str
) -> tuple[bytes, list[str]]:
    """Return the bytes of the samples, and a notice if the header gives a wrong length for them."""
    start, length = chunks[b"data"]
    is_known = 0 < length < UNKNOWN_LENGTH or start + length == len(data)
    if not is_known and b"ds64" in chunks:  # RF64 keeps the length here.
        sizes_start, _ = chunks[b"ds64"]
        (length,) = struct.unpack_from("<8xQ", data, sizes_start)
        is_known = length > 0
    end = start + length
    # The byte that pads an odd length is often left out.
    ends = {end, end + length % 2} - {len(data)}
    if any(_only_chunks_follow(data, each, order) for each in ends):
        return data[start:end], []
    # Even a length that reaches the end of the file may include metadata, which are no samples.
    stop = _start_of_metadata(data, start, order)
    if stop in (end, end + length % 2):
        return data[start:end], []
    if not is_known:
        return data[start:stop], []
    if end <= stop:
        return data[start:end], [f"ignored {stop - end} bytes after the samples"]
    notice = (
        f"took the {stop - start} bytes of samples that are there; the header promises {length}"
    )
    return data[start:stop], [notice]


def _start_of_metadata(data: bytes, start: int, order: str) -> int:
    """Return where the first chunk or tag after `start` begins, or else the end of the file."""
    if tag := ID3V1_TAG.fullmatch(data, max(start, len(data) - 128)):
        data = data[: tag.start()]
    if METADATA_NAME.match(data, start) or _only_chunks_follow(data, start, order):
        return start
    names = (found.start() for found in METADATA_NAME.finditer(data, start))
    stop = next((at for at in names if _only_chunks_follow(data, at, order)), len(data))
    tag = ID3V2_TAG.search(data, start, stop)
    return tag.start() if tag else stop


def _only_chunks_follow(data: bytes, start: int, order: str) -> bool:
    """Return whether the file from `start` on is empty or a series of whole chunks."""
    end, length = start, 0
    for kind, body, length in _chunks(data, start, order):
        if not CHUNK_NAME.fullmatch(kind):
            return False
        end = body + length
    return len(data) in (end, end + length % 2)


def _values(raw: Samples, coding: int) -> Samples:
    """Convert a row of little-endian bytes for each sample. Only 8-bit integers are unsigned."""
    size = raw.shape[1]
    if size == 3:
        return np.asarray(np.pad(raw, ((0, 0), (1, 0))).view("<i4").ravel() >> 8)
    kind = "f" if coding == FLOAT else "u" if size == 1 else "i"
    return np.ascontiguousarray(raw).view(f"<{kind}{size}").ravel()
