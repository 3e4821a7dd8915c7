"""FITS, the format of astronomy (specs/files.md, IO.2)."""

import math
from collections.abc import Iterator

import numpy as np

from sfpure.arrays import Samples
from sfpure.codec.picture import check_size
from sfpure.errors import InputError
from sfpure.files.picture import Picture, metadata_number, unread

BLOCK_BYTES, CARD_BYTES = 2880, 80
TYPES_BY_BITPIX = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}
# FITS has only unsigned bytes and signed wider integers. These offsets give the other kinds.
TYPES_BY_OFFSET = {(8, -(2**7)): "i1", (16, 2**15): "u2", (32, 2**31): "u4", (64, 2**63): "u8"}

Header = dict[str, str]


def is_fits(data: bytes) -> bool:
    return data.startswith(b"SIMPLE  =")


def read_fits(data: bytes) -> Picture:
    """Return the first plane of the first image in physical values, first row at the bottom."""
    images = [(header, start) for header, start in _units(data) if _is_image(header)]
    if not images:
        raise unread("FITS files with no image")
    header, start = images[0]
    # A later image is no substitute for a compressed one: it may be its mask or its variance.
    if header.get("ZIMAGE") == "T":
        raise unread("tile-compressed FITS files", "an uncompressed one, as funpack does")
    axes, dtype = _axes(header), np.dtype(TYPES_BY_BITPIX[_integer(header, "BITPIX")])
    shape = axes[1::-1]
    check_size(math.prod(shape[:-1]), shape[-1])
    if start + math.prod(axes) * dtype.itemsize > len(data):
        raise InputError("the FITS file is truncated")
    stored = np.frombuffer(data, dtype, math.prod(shape), start).reshape(shape)
    picture = Picture(_physical(stored[::-1] if stored.ndim == 2 else stored, header))
    if dtype.kind != "f" and header.get("BLANK"):
        blank = np.array([_integer(header, "BLANK")]).astype(dtype)
        picture = picture.with_no_data(_physical(blank, header).item())
    return picture.as_first_of(math.prod(axes[2:]), "planes").as_first_of(len(images), "images")


def _units(data: bytes) -> Iterator[tuple[Header, int]]:
    """Yield each header, and the offset at which its data start."""
    start = 0
    while data.startswith((b"SIMPLE  =", b"XTENSION="), start):
        header = {}
        while (card := data[start : start + CARD_BYTES].decode("latin-1"))[:8] != "END     ":
            if not card:
                raise InputError("the FITS file is truncated")
            if card[8:9] == "=":
                header[card[:8].strip()] = card[9:].partition("/")[0].strip(" '")
            start += CARD_BYTES
        start += BLOCK_BYTES - start % BLOCK_BYTES
        yield header, start
        count = _value_count(header) + _integer(header, "PCOUNT")
        length = abs(count * _integer(header, "BITPIX")) // 8
        start += length + -length % BLOCK_BYTES


def _is_image(header: Header) -> bool:
    """Return whether a unit holds an image. A compressed one is a table with the keyword ZIMAGE."""
    is_plain = header.get("XTENSION", "IMAGE") == "IMAGE" and _value_count(header) > 0
    return is_plain or header.get("ZIMAGE") == "T"


def _integer(header: Header, keyword: str) -> int:
    return int(metadata_number(header.get(keyword) or "0"))


def _axes(header: Header) -> list[int]:
    """Return the length of each axis, starting with the width."""
    return [_integer(header, f"NAXIS{axis + 1}") for axis in range(_integer(header, "NAXIS"))]


def _value_count(header: Header) -> int:
    axes = _axes(header)
    return math.prod(axes) if axes else 0


def _physical(stored: Samples, header: Header) -> Samples:
    """Return BZERO + BSCALE × stored, as integers if that only changes the signedness."""
    zero = float(metadata_number(header.get("BZERO") or "0"))
    scale = float(metadata_number(header.get("BSCALE") or "1"))
    if scale == 1 and zero == 0:
        return stored.astype(stored.dtype.newbyteorder("="))
    dtype = TYPES_BY_OFFSET.get((_integer(header, "BITPIX"), int(zero)))
    if scale == 1 and zero.is_integer() and dtype:
        return np.asarray(stored.astype(dtype) + np.array(int(zero), dtype))  # Both wrap around.
    return zero + scale * stored.astype(np.float64)
