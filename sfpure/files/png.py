"""PNG of every colour type and depth (specs/files.md, IO.2 and IO.4).

The chunks are read here, and libraries see only the compressed samples. Pillow alone would cut
16-bit colour to 8 bits, and would not check the samples' checksums.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress

import attrs
import numpy as np
from PIL import PngImagePlugin

from sfpure.arrays import Samples
from sfpure.codec.picture import check_size
from sfpure.errors import InputError
from sfpure.files.picture import (
    Picture,
    dropped_primaries,
    from_palette,
    unread,
    upright,
    with_transparent_colour,
)
from sfpure.files.pillow_formats import exif_orientation, pillow_bytes

SIGNATURE = b"\x89PNG\r\n\x1a\n"
GREY, RGB, PALETTE, GREY_ALPHA, RGBA = 0, 2, 3, 4, 6
CHANNELS = {GREY: 1, RGB: 3, PALETTE: 1, GREY_ALPHA: 2, RGBA: 4}
# Each pass of an interlaced picture: its first row and column, and its steps down and across.
ADAM7 = (
    (0, 0, 8, 8),
    (0, 4, 8, 8),
    (4, 0, 8, 4),
    (0, 2, 4, 4),
    (2, 0, 4, 2),
    (0, 1, 2, 2),
    (1, 0, 2, 1),
)
CRITICAL_CHUNKS = (b"IHDR", b"PLTE", b"IDAT", b"IEND")
# What viewers assume of a file that says nothing: sRGB, as gAMA and cICP would state it.
SRGB_GAMMA = 0.45455
SRGB_CODE_POINTS = bytes([1, 13, 0, 1])
HEADER_END = 33
MAX_DEEP_SIDE = 1_000_000  # The limit of libpng, which reads and writes the 16-bit files.
MAX_PROFILE_BYTES = 2**26


def is_png(data: bytes) -> bool:
    return data.startswith(SIGNATURE)


def read_png(data: bytes) -> Picture:
    sequence = list(_chunks(data))
    chunks = dict(sequence)
    for kind in chunks:
        # A capital first letter means that the samples cannot be understood without the chunk.
        if kind[:1].isupper() and kind not in CRITICAL_CHUNKS:
            raise unread(f"PNG files with the unknown critical chunk {kind.decode('latin-1')!r}")
    width, height, depth, colour_type, interlace = struct.unpack(">IIBBxxB", chunks[b"IHDR"])
    check_size(height, width)
    if depth == 16 and max(height, width) > MAX_DEEP_SIDE:
        raise unread(f"16-bit PNG files over {MAX_DEEP_SIDE:,} pixels wide or high", "TIFF or .npy")
    raster_length = _raster_length(height, width, depth * CHANNELS[colour_type], interlace)
    _check_raster(b"".join(body for kind, body in sequence if kind == b"IDAT"), raster_length)
    bare_png = SIGNATURE + b"".join(
        _chunk(kind, body) for kind, body in sequence if kind in (b"IHDR", b"IDAT", b"IEND")
    )
    white = 2**depth - 1
    samples = _deep_samples(bare_png) if depth == 16 else _shallow_samples(bare_png, white)
    if colour_type == PALETTE:
        samples, white = from_palette(samples, _palette(chunks[b"PLTE"], chunks.get(b"tRNS"))), 255
    elif colour_type in (GREY, RGB) and b"tRNS" in chunks:
        colour = np.frombuffer(chunks[b"tRNS"], ">u2") & white
        samples = with_transparent_colour(samples, colour, white)
    samples = upright(samples, exif_orientation(chunks.get(b"eXIf", b"")))
    picture = _with_profile(Picture(samples, black_and_white=(0, white)), chunks.get(b"iCCP"))
    picture = picture.with_notice(*_dropped_meanings(chunks, bool(picture.profile)))
    return picture.as_first_of(int.from_bytes(chunks.get(b"acTL", b"")[:4]), "frames")


def png_bytes(picture: Picture) -> bytes:
    if picture.samples.dtype == np.uint16:
        import imagecodecs

        data = bytes(imagecodecs.png_encode(picture.samples))
    else:
        data = pillow_bytes(Picture(picture.samples), "PNG")
    if not picture.profile:
        return data
    profile_chunk = _chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(picture.profile))
    return data[:HEADER_END] + profile_chunk + data[HEADER_END:]


def _chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Yield the kind and body of each chunk, up to and including IEND."""
    start, kind = len(SIGNATURE), b""
    while kind != b"IEND":
        end = start + 12 + int.from_bytes(data[start : start + 4])
        if end > len(data):
            raise InputError("the PNG file is truncated")
        kind, body = data[start + 4 : start + 8], data[start + 8 : end - 4]
        if _checksum(kind, body) != data[end - 4 : end]:
            raise InputError(f"the PNG file is damaged: the chunk at byte {start} fails its CRC")
        yield kind, body
        start = end


def _chunk(kind: bytes, body: bytes) -> bytes:
    return len(body).to_bytes(4) + kind + body + _checksum(kind, body)


def _checksum(kind: bytes, body: bytes) -> bytes:
    return zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)


def _raster_length(height: int, width: int, pixel_bits: int, interlace: int) -> int:
    """Count the bytes of all scanlines, each of which starts with the number of its filter."""
    sizes = (
        (len(range(top, height, down)), len(range(left, width, across)))
        for top, left, down, across in (ADAM7 if interlace else [(0, 0, 1, 1)])
    )
    return sum(rows * (1 + (columns * pixel_bits + 7) // 8) for rows, columns in sizes if columns)


def _check_raster(compressed: bytes, length: int) -> None:
    """Refuse a file with too few rows, which Pillow would fill with black."""
    if len(zlib.decompressobj().decompress(compressed, length)) < length:
        raise InputError("the PNG file is truncated: it has fewer rows than its header promises")


def _deep_samples(bare_png: bytes) -> Samples:
    import imagecodecs

    return imagecodecs.png_decode(bare_png)


def _shallow_samples(bare_png: bytes, white: int) -> Samples:
    """Return indices or samples as stored, undoing Pillow's stretching of greys to 0..255."""
    with PngImagePlugin.PngImageFile(io.BytesIO(bare_png)) as image:
        if image.mode in ("1", "L") and white < 255:
            return np.asarray(np.array(image.convert("L")) // (255 // white))
        return np.array(image)


def _palette(colours: bytes, alphas: bytes | None) -> Samples:
    rgb = np.frombuffer(colours, np.uint8).reshape(-1, 3)
    if alphas is None:
        return rgb
    # Colours past the end of the tRNS chunk are opaque.
    alpha = np.frombuffer(alphas.ljust(len(rgb), b"\xff"), np.uint8, count=len(rgb))
    return np.column_stack([rgb, alpha])


def _with_profile(picture: Picture, chunk: bytes | None) -> Picture:
    if chunk is None:
        return picture
    _name, _, method_and_profile = chunk.partition(b"\0")
    inflater = zlib.decompressobj()
    with suppress(zlib.error):
        profile = inflater.decompress(method_and_profile[1:], MAX_PROFILE_BYTES)
        if inflater.eof:
            return attrs.evolve(picture, profile=profile)
    return picture.with_notice("dropped an ICC profile that cannot be read")


def _dropped_meanings(chunks: dict[bytes, bytes], has_profile: bool) -> Iterator[str]:
    """Yield a notice for each chunk that changes what the samples mean, since it will be lost."""
    if chunks.get(b"cICP", SRGB_CODE_POINTS) != SRGB_CODE_POINTS:
        yield "dropped the colour space (cICP), so the picture will be shown as sRGB"
    if b"pCAL" in chunks:
        yield "kept the values as stored, without their calibration (pCAL)"
    if has_profile or b"sRGB" in chunks:  # Either overrides the two chunks below.
        return
    gamma = int.from_bytes(chunks.get(b"gAMA", b"")) / 100_000
    if gamma and abs(gamma - SRGB_GAMMA) > 0.005:
        yield f"dropped the gamma of {gamma:g}, so the picture will be shown as sRGB"
    if len(chunks.get(b"cHRM", b"")) == 32:
        yield from dropped_primaries(np.frombuffer(chunks[b"cHRM"], ">u4")[2:] / 100_000)
