"""JPEG, WebP, BMP, GIF and the other formats left to Pillow (specs/files.md, IO.2 to IO.4)."""

import io
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import attrs
import numpy as np
import PIL
from PIL import Image, ImageFile, UnidentifiedImageError

from sfpure.arrays import Samples
from sfpure.codec.picture import MAX_PIXELS, check_size
from sfpure.errors import InputError
from sfpure.files.picture import (
    ORIENTATION_TAG,
    Picture,
    from_palette,
    unread,
    upright,
    with_transparent_colour,
)
from sfpure.files.sheet import check_no_control_character

# Pillow opens more formats than these, but reads the others in part, wrongly or not at all.
TRUSTED_FORMATS = (
    *("AVIF", "BLP", "BMP", "CUR", "DCX", "DDS", "DIB", "FLI", "FTEX", "GBR", "GIF", "ICNS"),
    *("ICO", "IMT", "JPEG", "JPEG2000", "MPO", "MSP", "PCX", "PIXAR", "PSD", "QOI", "SGI"),
    *("SPIDER", "SUN", "TGA", "TIFF", "WEBP", "XBM", "XPM", "XVThumb"),
)
# Earlier releases of Pillow lack these formats, or misread some files of these kinds.
FIRST_GOOD_PILLOW = {
    **dict.fromkeys(["AVIF", "BLP", "QOI", "XPM"], (11, 3)),
    **dict.fromkeys(["CUR", "DCX", "PCX", "run-length coded BMP", "extended TGA"], (13, 0)),
    "uncompressed YCbCr TIFF": (13, 0),
}
# Pillow's names for pixels with fewer than 8 bits a channel, which it stretches.
SHALLOW_PIXELS = re.compile(r"BGRA?;1[56]|L;[24]")
DEEP_JPEG = re.compile(rb"(?s)\xff\xd8.*?\xff[\xc1-\xc3\xc9-\xcb]\0[\x0b\x11\x14][\x09-\x10]")
DEEP_PNG = re.compile(rb"\x89PNG.{8}IHDR.{8}\x10", re.DOTALL)
DDS_RGB, DDS_CUBE_FACES = 0x40, 0xFC00
PSD_MULTICHANNEL, PSD_DUOTONE = 7, 8
TGA_ALPHA_BITS = 0x0F
STRETCHED = "stretched channels of fewer than 8 bits to 0..255"


def is_c_source(data: bytes) -> bool:
    """Recognise XPM and XBM pictures, which are text and would otherwise be read as tables."""
    return (
        re.match(rb"(?s)/\* XPM \*/|(?:/\*.{0,500}\*/)?\s*#define\s+\S*width\s", data) is not None
    )


def read_with_pillow(data: bytes) -> Picture:
    if data.startswith(b"/* XPM */"):  # An old Pillow may fail as soon as it opens the file.
        check_pillow_release("XPM")
    with _opened(data) as image:
        if image.format == "PPM":  # The usual headers are read by `netpbm`.
            raise unread("PBM, PGM, PPM or PFM files with this kind of header")
        if image.format not in TRUSTED_FORMATS:
            raise unread(f"{image.format} files ({image.format_description})")
        check_pillow_release(_kind(image, data))
        check_size(image.height, image.width)
        # What Pillow counts as the frames of a Photoshop file are the layers of one picture.
        frame_count = 1 if image.format == "PSD" else getattr(image, "n_frames", 1)
        picture = _true_values(image, data)
        picture = picture.with_samples(upright(picture.samples, _pending_orientation(image)))
    return picture.as_first_of(frame_count, "frames")


def check_pillow_release(kind: str) -> None:
    """Refuse a kind of file that the installed Pillow is too old to get right."""
    major, minor = needed = FIRST_GOOD_PILLOW.get(kind, (0, 0))
    if tuple(map(int, PIL.__version__.split(".")[:2])) < needed:
        raise InputError(
            f"{kind} files need Pillow {major}.{minor} or later, but {PIL.__version__} is"
            " installed; upgrade it, or use PNG or TIFF"
        )


def pillow_bytes(picture: Picture, pillow_format: str, **options: object) -> bytes:
    stream = io.BytesIO()
    profile = {"icc_profile": picture.profile} if picture.profile else {}
    Image.fromarray(picture.samples).save(stream, pillow_format, **profile, **options)
    return stream.getvalue()


def exif_orientation(exif_block: bytes) -> object:
    """Return the orientation in an EXIF block. A broken block is ignored, as viewers do."""
    if exif_block:
        with suppress(Exception):
            exif = Image.Exif()
            exif.load(exif_block)
            return exif.get(ORIENTATION_TAG)
    return None


def from_cmyk(inks: Samples, profile: bytes) -> Picture:
    """Convert 8-bit CMYK to RGB. The profile describes the inks, so the result has none."""
    from PIL import ImageCms

    height, width, _ = inks.shape
    image = Image.frombytes("CMYK", (width, height), inks.tobytes())
    if profile:
        with suppress(ImageCms.PyCMSError):
            srgb = ImageCms.createProfile("sRGB")
            transform = ImageCms.buildTransform(io.BytesIO(profile), srgb, "CMYK", "RGB")
            rgb = np.array(transform.apply(image))
            return Picture(rgb).with_notice("converted CMYK to sRGB through its ICC profile")
    rgb = np.array(image.convert("RGB"))
    return Picture(rgb).with_notice("converted CMYK to RGB without an ICC profile")


@contextmanager
def _opened(data: bytes) -> Iterator[ImageFile.ImageFile]:
    """Open an image under sfpure's size limit, which Pillow takes only as a global variable."""
    limit_before, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, MAX_PIXELS
    try:
        with Image.open(io.BytesIO(data)) as image:
            yield image
    except UnidentifiedImageError:
        if re.match(rb"(?s).{4}ftyp.{0,40}avi[fs]", data):
            check_pillow_release("AVIF")
        if DEEP_JPEG.match(data):
            raise unread("JPEG files of more than 8 bits") from None
        check_no_control_character(data)
        raise InputError(
            "not a file of a known type (PNG, TIFF, JPEG, WAV, CSV, .npy, ...), or a damaged one"
        ) from None
    except NotImplementedError as error:
        raise unread(f"this variant of the format ({error})") from None
    except Image.DecompressionBombError:
        raise InputError(f"the picture has more than the limit of {MAX_PIXELS:,} pixels") from None
    finally:
        Image.MAX_IMAGE_PIXELS = limit_before


def _kind(image: ImageFile.ImageFile, data: bytes) -> str:
    """Name the file's format, or its variant if `FIRST_GOOD_PILLOW` lists that."""
    if any(tile[0] == "bmp_rle" for tile in image.tile):
        return "run-length coded BMP"
    # The footer points to an extension area, which may say that the fourth channel is no alpha.
    has_extension = data.endswith(b"TRUEVISION-XFILE.\0") and any(data[-26:-22])
    if image.format == "TGA" and image.mode == "RGBA" and has_extension:
        return "extended TGA"
    return image.format or ""


def as_shown(image: Image.Image) -> Picture:
    """Convert an image of any mode to grey or RGB, with alpha if any of it can be transparent."""
    profile = image.info.get("icc_profile") or b""
    has_alpha = image.has_transparency_data
    match image.mode:
        case "CMYK":
            return from_cmyk(np.asarray(image), profile)
        case "LAB":
            return Picture(np.array(image.convert("RGB"))).with_notice("converted Lab to sRGB")
        case "P":
            samples = from_palette(np.asarray(image), _palette(image))
        case "1" | "L" | "LA" | "La":
            samples = np.array(image.convert("LA" if has_alpha else "L"))
        case "I" | "F" | "I;16" | "I;16L" | "I;16B" | "I;16N":
            stored = np.asarray(image)
            samples = stored.astype(stored.dtype.newbyteorder("="))
            if has_alpha and samples.dtype == np.uint16:
                samples = with_transparent_colour(samples, image.info["transparency"], 65535)
        case _:
            samples = np.array(image.convert("RGBA" if has_alpha else "RGB"))
    return Picture(samples, profile)


def _palette(image: Image.Image) -> Samples:
    """Return the palette by converting all 256 indices, since Pillow stores alpha in many ways."""
    swatches = image.crop((0, 0, 256, 1))
    swatches.frombytes(bytes(range(256)))
    colours = swatches.convert("RGBA" if image.has_transparency_data else "RGB")
    return np.array(colours).reshape(256, -1)


def _pending_orientation(loaded: Image.Image) -> object:
    """Return the orientation that is still to be applied. Pillow removes any that it applied."""
    with suppress(Exception):
        return loaded.getexif().get(ORIENTATION_TAG)
    return None


def _true_values(image: ImageFile.ImageFile, data: bytes) -> Picture:
    """Load an image, and check its header for what Pillow silently truncates or leaves out."""
    match image.format:
        case "AVIF":
            return _avif(image, data)
        case "BMP" | "DIB":
            return _bmp(image, data)
        case "DDS":
            return _dds(image, data)
        case "PSD":
            return _psd(image, data)
        case "SGI" if data[3] == 2:
            return _deep_sgi(image, data)
        case "TGA" if image.mode in ("LA", "RGBA") and not data[17] & TGA_ALPHA_BITS:
            return _loaded(image).with_undeclared_alpha()
        case "ICO" | "ICNS" if DEEP_PNG.search(data):
            raise unread(f"16-bit {image.format} files")
        case "QOI" if data[13] == 1:
            notice = "dropped the linear gamma, so the picture will be shown as sRGB"
            return _loaded(image).with_notice(notice)
    return _loaded(image)


def _loaded(image: ImageFile.ImageFile) -> Picture:
    is_stretched = any(SHALLOW_PIXELS.search(str(tile.args)) for tile in image.tile)
    image.load()
    picture = as_shown(image)
    if image.mode == "1":
        return attrs.evolve(picture, samples=picture.samples // 255, black_and_white=(0, 1))
    return picture.with_notice(STRETCHED) if is_stretched else picture


def _avif(image: ImageFile.ImageFile, data: bytes) -> Picture:
    picture = _loaded(image)
    configuration = re.search(rb"av1C\x81.(.)", data, re.DOTALL)
    flags = ord(configuration[1]) if configuration else 0
    if flags & 0x40:  # 0x40 says that there are more than 8 bits, and 0x20 that there are 12.
        import imagecodecs

        samples, white = imagecodecs.avif_decode(data, index=0), 4095 if flags & 0x20 else 1023
        picture = Picture(samples, picture.profile, black_and_white=(0, white))
    # The primaries and the transfer function: 2 is unspecified, and the others are close to sRGB.
    if not picture.profile and re.search(rb"colrnclx(?!\0[\1\2]\0[\1\2\6\x0d])", data):
        return picture.with_notice("dropped the colour space, so the picture will be shown as sRGB")
    return picture


def _bmp(image: ImageFile.ImageFile, data: bytes) -> Picture:
    header = data[14 if image.format == "BMP" else 0 :][:124]
    size = int.from_bytes(header[:4], "little")
    bits = header[10 if size == 12 else 14]
    if {"1": 1, "L": 8}.get(image.mode, bits) != bits:
        # Pillow drops a grey palette and then assumes the wrong depth. Changing black to a
        # slightly blue colour makes it keep the palette, and return the indices.
        palette = data.index(header) + size
        with _opened(data[:palette] + b"\1" + data[palette + 1 :]) as tinted:
            return Picture(np.array(tinted) * np.uint8(255 if image.mode == "1" else 1))
    if size == 124 and header[56:60] == b"DEBM":  # An embedded profile, which Pillow ignores.
        start, length = struct.unpack_from("<II", header, 112)
        return attrs.evolve(_loaded(image), profile=data[data.index(header) + start :][:length])
    return _loaded(image)


def _dds(image: ImageFile.ImageFile, data: bytes) -> Picture:
    if (coding := getattr(image, "pixel_format", "")) in ("BC5S", "BC6H", "BC6HS"):
        raise unread(f"DDS files of signed or float samples ({coding})")
    depth, flags, *masks, caps = struct.unpack_from("<24xI52xI8x4I4xI", data)
    depths = {mask.bit_count() for mask in masks if mask} if flags & DDS_RGB else set()
    if max(depths, default=8) > 8:
        raise unread("DDS files of more than 8 bits a channel")
    picture = _loaded(image).with_notice(STRETCHED) if depths - {8} else _loaded(image)
    layers = int.from_bytes(data[140:144], "little") if data[84:88] == b"DX10" else 1
    faces = (caps & DDS_CUBE_FACES).bit_count()
    return picture.as_first_of(max(layers, 1) * max(faces, depth, 1), "surfaces")


def _psd(image: ImageFile.ImageFile, data: bytes) -> Picture:
    channels, mode = struct.unpack_from(">12xH10xH", data)
    if mode in (PSD_MULTICHANNEL, PSD_DUOTONE):
        raise unread("multichannel or duotone Photoshop (PSD) files")
    if channels > len(image.getbands()) and image.tile[0].codec_name != "raw":
        # Pillow would look for the compressed rows in the wrong place.
        raise unread("compressed Photoshop (PSD) files with further channels")
    picture = _loaded(image).without_channels(channels - len(image.getbands()))
    if image.mode == "RGBA" and not _declares_transparency(data):
        return picture.with_undeclared_alpha()
    return attrs.evolve(picture, black_and_white=(1, 0)) if image.mode == "1" else picture


def _declares_transparency(psd: bytes) -> bool:
    """A negative count of layers says that the fourth channel is alpha, not a saved selection."""
    start = 26
    for _section in ("colour mode", "resources"):
        start += 4 + int.from_bytes(psd[start : start + 4])
    section_length, layers_length, count = struct.unpack(">IIh", psd[start : start + 10].ljust(10))
    return bool(section_length and layers_length and count < 0)


def _deep_sgi(image: ImageFile.ImageFile, data: bytes) -> Picture:
    """Read a 16-bit SGI file: after the header come whole planes, each from the bottom row up."""
    if data[2]:
        raise unread("run-length coded 16-bit SGI files")
    shape = (len(image.getbands()), image.height, image.width)
    planes = np.frombuffer(data, ">u2", np.prod(shape), offset=512).reshape(shape)
    samples = np.moveaxis(planes, 0, 2)[::-1].astype(np.uint16)
    return Picture(samples[..., 0] if len(planes) == 1 else samples)
