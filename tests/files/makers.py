"""Small files of each format, made without the package's own writers."""

import io
import struct
import zlib

import imagecodecs
import numpy as np
import tifffile
from PIL import ImageCms

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
ADAM7 = [(0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2)]
ADAM7 += [(1, 0, 2, 1)]


def same(actual, expected, dtype=None):
    np.testing.assert_array_equal(actual, np.asarray(expected, dtype), strict=True)


def png(samples, depth, colour_type, interlaced=False, size=None, **extra_chunks):
    def scanline(row):
        bits = (row.reshape(-1, 1) >> np.arange(depth)[::-1]) & 1
        return b"\0" + np.packbits(bits).tobytes()

    passes = [samples[y::dy, x::dx] for y, x, dy, dx in ADAM7] if interlaced else [samples]
    raster = b"".join(scanline(row) for part in passes if part.size for row in part)
    height, width = size or samples.shape[:2]
    header = struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, interlaced)
    chunks = {"IHDR": header, **extra_chunks, "IDAT": zlib.compress(raster), "IEND": b""}
    tagged = [kind.encode() + body for kind, body in chunks.items()]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        (len(each) - 4).to_bytes(4) + each + zlib.crc32(each).to_bytes(4) for each in tagged
    )


def tiff(samples, **options):
    stream = io.BytesIO()
    tifffile.imwrite(stream, samples, metadata=None, **options)
    return stream.getvalue()


def packed_tiff(row, depth):
    """One row of samples of any depth. Old releases of tifffile cannot pack them."""
    bits = (np.reshape(row, (-1, 1)) >> np.arange(depth)[::-1]) & 1
    with tifffile.TiffFile(stream := io.BytesIO(tiff(np.packbits(bits)[np.newaxis]))) as file:
        file.pages[0].tags["ImageWidth"].overwrite(len(bits))
        file.pages[0].tags["BitsPerSample"].overwrite(depth)
    return stream.getvalue()


def pillow(image, name, **options):
    stream = io.BytesIO()
    image.save(stream, name, **options)
    return stream.getvalue()


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def box(kind, body):
    return (8 + len(body)).to_bytes(4) + kind + body


def jp2(samples, space, *boxes, depth=None):
    """`space` is the number of a colour space, or an ICC profile."""
    options = {"bitspersample": depth, "mct": False, "reversible": True, "planar": False}
    codestream = imagecodecs.jpeg2k_encode(samples, codecformat="j2k", **options)
    size = struct.pack(">IIHBB2x", *np.atleast_3d(samples).shape, codestream[42], 7)
    colour = b"\1\0\0" + space.to_bytes(4) if isinstance(space, int) else b"\2\0\0" + space
    header = box(b"ihdr", size) + box(b"colr", colour) + b"".join(boxes)
    start = box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", b"jp2 \0\0\0\0jp2 ")
    return start + box(b"jp2h", header) + box(b"jp2c", codestream)


def cdef(*channels):
    """Each channel's type and the colour that it belongs to."""
    entries = (struct.pack(">3H", n, *channel) for n, channel in enumerate(channels))
    return box(b"cdef", len(channels).to_bytes(2) + b"".join(entries))


def fits(samples=None, first=("SIMPLE", "T"), **keywords):
    shape, bits, data = (), 8, b""
    if samples is not None:
        shape, bits = samples.shape, samples.itemsize * (-8 if samples.dtype.kind == "f" else 8)
        data = samples.astype(samples.dtype.newbyteorder(">")).tobytes()
    axes = {f"NAXIS{n}": length for n, length in enumerate(shape[::-1], 1)}
    cards = dict([first]) | {"BITPIX": bits, "NAXIS": len(shape)} | axes | keywords
    text = "".join(f"{key:8}= {value:>20} / note".ljust(80) for key, value in cards.items())
    return f"{text}END".ljust(2880).encode() + data + bytes(-len(data) % 2880)


def wav(raw, size, channels=1, coding=1, order="<", length=None, is_extensible=False):
    frame = size * channels
    fields = (0xFFFE if is_extensible else coding, channels, 8000, 8000 * frame, frame, 8 * size)
    header = struct.pack(f"{order}HHIIHH", *fields)
    if is_extensible:
        header += struct.pack("<HHII12x", 22, 8 * size, 0, coding)
    body = b"WAVEfmt " + struct.pack(f"{order}I", len(header)) + header
    body += b"LIST" + struct.pack(f"{order}I", 3) + b"odd\0"
    body += b"data" + struct.pack(f"{order}I", len(raw) if length is None else length) + raw
    return (b"RIFF" if order == "<" else b"RIFX") + struct.pack(f"{order}I", len(body)) + body


def psd(mode, depth, channels, raw, layers=bytes(4)):
    """One row of two pixels."""
    return (
        struct.pack(">4sH6xHIIHH8x", b"8BPS", 1, channels, 1, 2, depth, mode)
        + layers
        + bytes(2)
        + raw
    )


def bmp(bits, palette, row):
    """One row of two pixels."""
    header = struct.pack("<IiiHH16xI4x", 40, 2, 1, 1, bits, len(palette) // 4) + palette
    return b"BM" + struct.pack("<I4xI", 18 + len(header), 14 + len(header)) + header + row


def dds(masks, pixel):
    return struct.pack("<4s4I56x7I24xI", b"DDS ", 124, 0, 1, 1, 32, 0x40, 0, 32, *masks, pixel)
