"""JPEG 2000 at full depth, as a JP2 file or a bare codestream (specs/files.md, IO.2 and IO.3).

OpenJPEG decodes the codestream, looks up the palette, reorders the channels and converts sYCC. The
rest of the header is read here.
"""

import struct
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from sfpure.arrays import Samples
from sfpure.codec.picture import check_size
from sfpure.errors import InputError
from sfpure.files.picture import Picture, unpremultiplied, unread
from sfpure.files.pillow_formats import from_cmyk

JP2_SIGNATURE = b"\0\0\0\x0cjP  \r\n\x87\n"
CODESTREAM_SIGNATURE = b"\xff\x4f\xff\x51"
# How a `colr` box gives the colour space, and the numbers of the spaces that are read.
ENUMERATED, ICC_METHODS = b"\1", (b"\2", b"\3")
CMYK, SRGB, GREY, SYCC = 12, 16, 17, 18
COLOUR_COUNTS = {CMYK: 4, SRGB: 3, GREY: 1, SYCC: 3}
SPACES_OF_PROFILES = {b"CMYK": CMYK, b"RGB ": SRGB, b"GRAY": GREY}
# The types of channel in a `cdef` box.
COLOUR, STRAIGHT_ALPHA, PREMULTIPLIED_ALPHA = 0, 1, 2
# A component's depth is stored as the number of bits less one, plus this flag if it is signed.
SIGNED = 0x80
MAX_BITS = 31  # The limit of OpenJPEG.
# Flags in a codestream's capabilities. Of Part 2, OpenJPEG knows only the component transform.
PART_2, UNKNOWN_EXTENSIONS = 0x8000, 0x0EFE


@attrs.frozen
class Channels:
    """What the channels of a file mean."""

    order: tuple[int, ...]
    """The numbers of all channels: the colours first, then any alpha, then the others."""
    colours: int
    """How many of them are colours."""
    alpha_type: int | None
    """Whether the alpha is straight or premultiplied, if there is one."""


def is_jpeg2000(data: bytes) -> bool:
    return data.startswith((JP2_SIGNATURE, CODESTREAM_SIGNATURE))


def read_jpeg2000(data: bytes) -> Picture:
    import imagecodecs

    boxes = list(_boxes(data)) if data.startswith(JP2_SIGNATURE) else [(b"jp2c", data)]
    codestreams = [body for kind, body in boxes if kind == b"jp2c"]
    if not codestreams:
        if dict(boxes).keys() & {b"ftbl", b"mdat", b"moov", b"page"}:
            raise unread("motion, compound or fragmented JPEG 2000 files")
        raise InputError("the JPEG 2000 file is truncated: it has no codestream")
    # Of several boxes of one kind, the first counts.
    header = dict(reversed(list(_boxes(dict(boxes).get(b"jp2h", b"")))))
    space, profile = _colour_space(header.get(b"colr", b""))
    count, depth, is_subsampled = _components(codestreams[0])
    if palette := header.get(b"pclr"):
        count = len(header.get(b"cmap", b"")) // 4
        depth = _common_depth(palette[3 : 3 + palette[2]])
    if depth & SIGNED and (space == SYCC or is_subsampled):
        raise unread("JPEG 2000 files of signed YCbCr")
    channels = _channels(header.get(b"cdef", b""), count, space)
    source = _plain_jp2(header, space, channels, codestreams[0]) if header else codestreams[0]
    samples = np.atleast_3d(imagecodecs.jpeg2k_decode(source))
    white = None if depth & SIGNED else 2 ** (depth + 1) - 1
    picture = _colour_and_alpha(samples, channels, profile, white)
    if channels.alpha_type and b"cdef" not in header:
        picture = picture.with_undeclared_alpha()
    if space == SYCC or is_subsampled:
        picture = picture.with_notice("converted YCbCr to RGB")
    return picture.as_first_of(len(codestreams), "codestreams")


def _boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Yield the kind and body of each box.

    A length of 0 means that the box runs to the end, and 1 that a 64-bit length follows.
    """
    start = 0
    while start + 8 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, start)
        body = start + (16 if length == 1 else 8)
        if length == 1:
            length = int.from_bytes(data[start + 8 : body])
        end = max(start + length, body) if length else len(data)
        yield kind, data[body:end]
        start = end


def _box(kind: bytes, body: bytes) -> bytes:
    return (8 + len(body)).to_bytes(4) + kind + body


def _colour_space(colr: bytes) -> tuple[int | None, bytes]:
    """Return the number of the colour space, if the file names one, and the ICC profile."""
    method, value = colr[:1], colr[3:]
    if method in ICC_METHODS:
        return SPACES_OF_PROFILES.get(value[16:20]), value
    space = int.from_bytes(value[:4]) if method == ENUMERATED else 0
    if space and space not in COLOUR_COUNTS:
        raise unread(f"JPEG 2000 files in colour space {space}, only sRGB, grey, sYCC and CMYK")
    return space or None, b""


def _components(codestream: bytes) -> tuple[int, int, bool]:
    """Return the number of components, their depth, and whether the chroma is subsampled."""
    capabilities, right, bottom, left, top, count = struct.unpack_from(">H4I16xH", codestream, 6)
    check_size(bottom - top, right - left)
    if capabilities & PART_2 and capabilities & UNKNOWN_EXTENSIONS:
        raise unread("JPEG 2000 files that use the extensions of Part 2")
    components = list(struct.iter_unpack("3B", codestream[42 : 42 + 3 * count]))
    depth = _common_depth([depth for depth, _, _ in components])
    grids = [(across, down) for _, across, down in components]
    is_subsampled = set(grids) != {(1, 1)}
    if is_subsampled and grids not in ([(1, 1), grid, grid] for grid in ((2, 1), (2, 2))):
        raise unread("JPEG 2000 files with subsampling other than 4:2:2 or 4:2:0")
    return count, depth, is_subsampled


def _common_depth(depths: Sequence[int]) -> int:
    if len(set(depths)) > 1:
        raise unread("JPEG 2000 files whose components differ in depth or sign")
    if depths[0] % SIGNED + 1 > MAX_BITS:
        raise unread(f"JPEG 2000 files of more than {MAX_BITS} bits")
    return depths[0]


def _channels(cdef: bytes, count: int, space: int | None) -> Channels:
    """Read a `cdef` box. Without one, a single channel after the colours is taken as alpha."""
    # An entry gives a channel, its type, and the colour that it belongs to, or 0 for all colours.
    entries = sorted(struct.iter_unpack(">3H", cdef[2:]), key=lambda entry: entry[2])
    declared = [channel for channel, type, _ in entries if type == COLOUR]
    has_three = len(declared) == 3 or count in (3, 4)
    colours = COLOUR_COUNTS.get(space or 0, 3 if has_three and len(declared) != 1 else 1)
    colours = colours if colours <= count else 1
    alphas = [entry for entry in entries if entry[1] in (STRAIGHT_ALPHA, PREMULTIPLIED_ALPHA)]
    if not cdef and count == colours + 1:
        alphas = [(colours, STRAIGHT_ALPHA, 0)]
    if len({channel for channel, _, colour in alphas if colour}) > 1:  # Each colour has its own.
        alphas = [entry for entry in alphas if not entry[2]]
    alpha, alpha_type, _ = alphas[0] if alphas and count > colours else (None, None, None)
    others = [n for n in dict.fromkeys([*declared, *range(count)]) if n != alpha]
    order = others if alpha is None else [*others[:colours], alpha, *others[colours:]]
    return Channels(tuple(order), colours, alpha_type)


def _plain_jp2(
    header: dict[bytes, bytes], space: int | None, channels: Channels, codestream: bytes
) -> bytes:
    """Make a JP2 file from which the library returns the channels in order.

    It has no profile, which the library would apply. It calls every channel a colour, since the
    library moves only colours to their places.
    """
    colr = ENUMERATED + bytes(2) + (space or 0).to_bytes(4)
    places = sorted((channel, COLOUR, place) for place, channel in enumerate(channels.order, 1))
    cdef = len(places).to_bytes(2) + b"".join(struct.pack(">3H", *entry) for entry in places)
    boxes = header | {b"colr": colr, b"cdef": cdef}
    order = (b"ihdr", b"bpcc", b"colr", b"pclr", b"cmap", b"cdef")
    return (
        JP2_SIGNATURE
        + _box(b"ftyp", b"jp2 \0\0\0\0jp2 ")
        + _box(b"jp2h", b"".join(_box(kind, boxes[kind]) for kind in order if kind in boxes))
        + _box(b"jp2c", codestream)
    )


def _colour_and_alpha(
    samples: Samples, channels: Channels, profile: bytes, white: int | None
) -> Picture:
    colours = channels.colours
    kept = colours + 1 if channels.alpha_type else colours
    colour, alpha = samples[..., :colours], samples[..., colours:kept]
    if colours == 4 and white != 255:
        raise unread("CMYK JPEG 2000 files of other than 8 bits")
    notices: tuple[str, ...] = ()
    if white and channels.alpha_type == PREMULTIPLIED_ALPHA:
        colour, notices = unpremultiplied(colour, alpha, white), ("divided out the alpha",)
    picture = from_cmyk(colour, profile) if colours == 4 else Picture(colour, profile)
    return attrs.evolve(
        picture.with_alpha(alpha).without_channels(samples.shape[2] - kept),
        black_and_white=(0, white) if white else None,
    ).with_notice(*notices)
