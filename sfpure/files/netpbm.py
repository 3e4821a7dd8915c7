"""PBM, PGM and PPM, plain and binary, and PFM (specs/files.md, IO.2 and IO.4)."""

import math
import re
from itertools import chain
from typing import Any

import numpy as np

from sfpure.arrays import Samples
from sfpure.codec.picture import check_size
from sfpure.errors import InputError
from sfpure.files.picture import Picture, metadata_number

COMMENT = rb"#[^\r\n]*+"
FIELD = rb"(?:\s|%b)++(\d+)" % COMMENT
HEADER_END = rb"(?:%b)?\s" % COMMENT
BITMAP_HEADER = re.compile(rb"P([14])" + FIELD * 2 + HEADER_END)
GREY_OR_COLOUR_HEADER = re.compile(rb"P([2356])" + FIELD * 3 + HEADER_END)
SCALE = rb"(?:\s|%b)++([-+]?[.,]?\d[\d.,]*(?:[eEdD][-+]?\d+)?)" % COMMENT
FLOAT_HEADER = re.compile(rb"P([fF])" + FIELD * 2 + SCALE + rb"(?:[ \t]*\r?\n|\s)")
LATE_COMMENT = re.compile(rb"[ \t]*%b(?:\r\n|\s)" % COMMENT)
BLANKS_AND_COMMENTS = re.compile(rb"(?:\s|%b[\r\n])+" % COMMENT)
NEXT_PICTURE = re.compile(rb"P[1-6fF]\s")


def is_netpbm(data: bytes) -> bool:
    return _header(_as_ascii(data)) is not None


def read_netpbm(data: bytes) -> Picture:
    data = _as_ascii(data)
    if (header := _header(data)) is None:
        raise InputError("not a Netpbm file")
    kind, width, height, *maxval = map(int, header.groups())
    white = maxval[0] if maxval else 1
    check_size(height, width)
    if not 1 <= white <= 65535:
        raise InputError(f"the maxval {white} is not between 1 and 65535")
    shape = (height, width, 3) if kind in (3, 6) else (height, width)
    raster = data[header.end() :]
    if header[0].endswith(b"\r") and b"\r\n" in header[0]:  # The header has Windows line ends.
        raster = raster.removeprefix(b"\n")
    if kind <= 3:
        values, rest = _plain_values(raster, math.prod(shape), is_bitmap=kind == 1)
    else:
        dtype = np.dtype("u1" if white <= 255 else ">u2")
        count = height * math.ceil(width / 8) if kind == 4 else math.prod(shape)
        follows_comment = b"#" in data[header.end(header.re.groups) : header.end()]
        raster = _after_comments(raster, count * dtype.itemsize, follows_comment)
        values, rest = _binary_values(raster, count, dtype)
    if kind == 4:
        values = np.unpackbits(values.reshape(height, -1), axis=1, count=width)
    if values.max() > white:
        raise InputError(f"the sample {values.max()} is above the maxval {white}")
    samples = values.reshape(shape).astype(np.min_scalar_type(white))
    return _noting_rest(Picture(samples, black_and_white=(0, white) if maxval else (1, 0)), rest)


def is_pfm(data: bytes) -> bool:
    return FLOAT_HEADER.match(data) is not None


def read_pfm(data: bytes) -> Picture:
    """Read floats that are stored from the bottom row up. The scale's sign gives the byte order."""
    if (header := FLOAT_HEADER.match(data)) is None:
        raise InputError("not a PFM file")
    width, height = int(header[2]), int(header[3])
    scale = float(metadata_number(header[4].decode()))
    check_size(height, width)
    shape = (height, width, 3) if header[1] == b"F" else (height, width)
    raster, length = data[header.end() :], 4 * math.prod(shape)
    if raster[length:].strip() and BLANKS_AND_COMMENTS.fullmatch(raster[:-length]):
        raster = raster[-length:]
    dtype = np.dtype("<f4" if scale < 0 else ">f4")
    values, rest = _binary_values(raster, math.prod(shape), dtype)
    picture = Picture(values.reshape(shape)[::-1].astype(np.float32))
    notice = f"kept the values as stored, without their scale of {abs(scale):g}"
    return _noting_rest(picture if abs(scale) == 1 else picture.with_notice(notice), rest)


def netpbm_bytes(picture: Picture) -> bytes:
    samples = picture.samples
    height, width = samples.shape[:2]
    kind = 5 if samples.ndim == 2 else 6
    header = f"P{kind}\n{width} {height}\n{np.iinfo(samples.dtype).max}\n"
    return header.encode() + samples.astype(samples.dtype.newbyteorder(">")).tobytes()


def _noting_rest(picture: Picture, rest: bytes) -> Picture:
    """Add a notice if anything but white space follows the samples."""
    if NEXT_PICTURE.match(rest.lstrip()):
        return picture.with_notice("took the first of several pictures")
    return picture.with_notice(f"ignored {len(rest)} bytes at the end") if rest.strip() else picture


def _after_comments(raster: bytes, length: int, follows_comment: bool) -> bytes:
    """Skip comments after the maxval, where the file's length shows that they are not samples.

    Samples may look like comments, and writers disagree on whether white space follows one.
    """
    starts, end = [0], 0
    while comment := LATE_COMMENT.match(raster, end):
        starts.append(end := comment.end())
    if (follows_comment or end) and raster[end : end + 1].isspace():
        starts.append(end + 1)
    rests = {start: raster[start + length :] for start in starts if start + length <= len(raster)}
    exact = (start for start, rest in rests.items() if not rest or NEXT_PICTURE.match(rest))
    padded = (start for start, rest in rests.items() if rest.isspace())
    return raster[next(chain(exact, padded), 0) :]


def _binary_values(raster: bytes, count: int, dtype: np.dtype[Any]) -> tuple[Samples, bytes]:
    """Return the samples, and the bytes that follow them."""
    length = count * dtype.itemsize
    if len(raster) < length:
        raise InputError(f"the file is truncated: {len(raster)} of {length} bytes of samples")
    return np.frombuffer(raster, dtype, count), raster[length:]


def _header(data: bytes) -> re.Match[bytes] | None:
    return BITMAP_HEADER.match(data) or GREY_OR_COLOUR_HEADER.match(data)


def _as_ascii(data: bytes) -> bytes:
    """Notepad and PowerShell's `>` save the plain formats with a byte-order mark, or in UTF-16."""
    for encoding in ("utf-8", "utf-16-le", "utf-16-be"):
        if re.match("\ufeffP[123]", data[:6].decode(encoding, "replace")):
            return data.decode(encoding, "replace")[1:].encode()
    return data


def _plain_values(raster: bytes, count: int, is_bitmap: bool) -> tuple[Samples, bytes]:
    """Return the samples, and any further pictures that follow them."""
    text, letter, rest = re.sub(COMMENT, b"", raster).partition(b"P")
    if stray := re.search(rb"[^\d\s]\S{0,20}", text):
        raise InputError(f"{stray[0].decode('latin-1')!r} is not a sample")
    if is_bitmap:  # Bits need no space between them.
        text = re.sub(rb"\d", rb"\g<0> ", text)
    values = np.fromstring(text.strip(), np.int64, sep=" ")
    if len(values) != count:
        raise InputError(f"the header promises {count} samples, but the file has {len(values)}")
    return values, letter + rest
