"""Writing a picture in the format that an extension names (specs/files.md, IO.4)."""

from collections.abc import Callable
from functools import partial

import attrs
import numpy as np
from numpy.typing import DTypeLike

from sfpure.arrays import Samples
from sfpure.codec.picture import MAX_PIXELS
from sfpure.errors import InputError
from sfpure.files.disk import quiet_libraries
from sfpure.files.netpbm import netpbm_bytes
from sfpure.files.npy import npy_bytes
from sfpure.files.picture import Picture
from sfpure.files.pillow_formats import check_pillow_release, pillow_bytes
from sfpure.files.png import MAX_DEEP_SIDE, png_bytes
from sfpure.files.table import needs_all_columns, table_bytes
from sfpure.files.tiff import tiff_bytes

GREY, GREY_ALPHA, RGB, RGBA = "grey", "grey with alpha", "colour", "colour with alpha"
LAYOUTS = (GREY, GREY_ALPHA, RGB, RGBA)  # With 1, 2, 3 and 4 channels.
SIGNAL = "a 1-D signal"
OPAQUE = (GREY, RGB)
UP_TO_16_BITS = ("uint8", "uint16")
ALL_TYPES = (
    *(f"{sign}int{bits}" for sign in ("u", "") for bits in (8, 16, 32, 64)),
    *(f"float{bits}" for bits in (16, 32, 64)),
)


@attrs.frozen
class Format:
    """A file format, and what it can hold."""

    suffixes: tuple[str, ...]
    """Its extensions, with the usual one first."""
    encode: Callable[[Picture], bytes]
    layouts: tuple[str, ...] = LAYOUTS
    types: tuple[str, ...] = ("uint8",)
    max_side: int = MAX_PIXELS
    """The greatest width or height."""
    lossy_for: tuple[str, ...] = ()
    """The layouts that it does not keep exactly."""
    keeps_profile: bool = False
    stores_grey_as_rgb: bool = False


def _pillow(name: str, **options: object) -> Callable[[Picture], bytes]:
    return lambda picture: pillow_bytes(picture, name, **options)


NPY = Format((".npy",), npy_bytes)
TABLES = (
    Format((".csv",), partial(table_bytes, separator=","), (SIGNAL, GREY), ALL_TYPES),
    Format((".tsv", ".txt"), partial(table_bytes, separator="\t"), (SIGNAL, GREY), ALL_TYPES),
)
FORMATS = (
    Format((".png",), png_bytes, types=UP_TO_16_BITS, keeps_profile=True),
    Format((".tif", ".tiff"), tiff_bytes, types=ALL_TYPES, keeps_profile=True),
    NPY,
    Format((".pgm",), netpbm_bytes, (GREY,), UP_TO_16_BITS),
    Format((".ppm",), netpbm_bytes, OPAQUE, UP_TO_16_BITS, stores_grey_as_rgb=True),
    Format((".pnm",), netpbm_bytes, OPAQUE, UP_TO_16_BITS),
    Format(
        (".jpg", ".jpeg", ".jpe", ".jfif"),
        _pillow("JPEG", quality=95, subsampling="4:4:4"),
        OPAQUE,
        max_side=65500,
        lossy_for=LAYOUTS,
        keeps_profile=True,
    ),
    Format(
        (".webp",),
        _pillow("WEBP", lossless=True, exact=True),
        max_side=16383,
        keeps_profile=True,
        stores_grey_as_rgb=True,
    ),
    Format(
        (".avif",),
        _pillow("AVIF", quality=95, subsampling="4:4:4"),
        max_side=32768,
        lossy_for=LAYOUTS,
        keeps_profile=True,
    ),
    Format((".jp2",), _pillow("JPEG2000")),
    Format((".j2k", ".j2c", ".jpc"), _pillow("JPEG2000", no_jp2=True)),
    Format((".bmp",), _pillow("BMP"), OPAQUE),
    Format((".gif",), _pillow("GIF"), OPAQUE, max_side=65535, lossy_for=(RGB,)),
    Format((".tga",), _pillow("TGA"), max_side=65535),
    Format((".qoi",), _pillow("QOI", colorspace="sRGB"), stores_grey_as_rgb=True),
    Format((".pcx",), _pillow("PCX"), OPAQUE, max_side=65534),
    Format((".sgi",), _pillow("SGI"), (GREY, RGB, RGBA), max_side=65535),
    Format((".dds",), _pillow("DDS")),
    *TABLES,
)


def default_suffix(shape: tuple[int, ...], dtype: DTypeLike) -> str:
    """Pick the format for standard output: CSV for a signal, else PNG if it fits, else `.npy`."""
    if len(shape) == 1:
        return ".csv"
    samples = np.broadcast_to(np.zeros((), dtype), shape)
    return ".npy" if _obstacle(_format_of(".png"), samples) else ".png"


def check_holds(suffix: str, shape: tuple[int, ...], dtype: DTypeLike) -> None:
    """Refuse an unknown format, or one that cannot hold such samples, before any long work."""
    samples = np.broadcast_to(np.zeros((), dtype), shape)
    if obstacle := _obstacle(_format_of(suffix), samples):
        able = tuple(other for other in FORMATS if not _obstacle(other, samples))
        raise InputError(f"a {suffix} file cannot hold {obstacle}; use {_listed(able)}")
    check_pillow_release(suffix.removeprefix(".").upper())


def picture_bytes(picture: Picture, suffix: str) -> tuple[bytes, tuple[str, ...]]:
    """Return the content of a file with this extension, and notices of what that file loses."""
    check_holds(suffix, picture.samples.shape, picture.samples.dtype)
    target = _format_of(suffix)
    samples = picture.samples if target in (NPY, *TABLES) else _as_stored(picture.samples, target)
    profile = picture.profile if target.keeps_profile else b""
    with quiet_libraries(f"cannot write this picture as {suffix}"):
        data = target.encode(Picture(samples, profile))
    notices = []
    if _layout(samples) in target.lossy_for:
        notices.append(f"{suffix} is lossy and adds errors of its own; .png would not")
    if target in TABLES and needs_all_columns(samples):
        notices.append("the first column looks like a time; read this table with --column all")
    if profile != picture.profile:
        notices.append(f"dropped the ICC profile in {suffix}; .png and .tif keep it")
    return data, tuple(notices)


def _format_of(suffix: str) -> Format:
    for candidate in FORMATS:
        if "." + suffix.lower().removeprefix(".") in candidate.suffixes:
            return candidate
    cause = f"cannot write {suffix!r} files" if suffix else "the output name has no extension"
    raise InputError(f"{cause}; use {_listed(FORMATS)}")


def _listed(formats: tuple[Format, ...]) -> str:
    *others, last = (each.suffixes[0] for each in formats)
    return f"{', '.join(others)} or {last}" if others else last


def _layout(samples: Samples) -> str | None:
    if samples.ndim == 1:
        return SIGNAL
    if samples.ndim not in (2, 3) or samples.size == 0:
        return None
    channels = np.atleast_3d(samples).shape[2]
    return LAYOUTS[channels - 1] if channels <= len(LAYOUTS) else None


def _obstacle(target: Format, samples: Samples) -> str | None:
    """Return what the format cannot hold of these samples, or None if it holds them all."""
    if target is NPY:
        return None
    layout = _layout(samples)
    if layout is None:
        return f"an array of shape {samples.shape}"
    if samples.dtype != bool and samples.dtype.name not in target.types:
        return f"{samples.dtype.name} samples"
    if layout not in target.layouts:
        return layout
    is_deep_png = target.encode is png_bytes and samples.itemsize == 2
    max_side = MAX_DEEP_SIDE if is_deep_png else target.max_side
    if max(samples.shape[:2]) > max_side:
        return f"a side of more than {max_side} pixels"
    return None


def _as_stored(samples: Samples, target: Format) -> Samples:
    """Return the samples as encoders need them: contiguous, in native byte order, grey as 2-D."""
    samples = np.atleast_3d(samples * np.uint8(255) if samples.dtype == bool else samples)
    if target.stores_grey_as_rgb and _layout(samples) in (GREY, GREY_ALPHA):
        samples = np.dstack([samples[..., 0], samples[..., 0], samples])
    if _layout(samples) == GREY:
        samples = samples[..., 0]
    return np.ascontiguousarray(samples, samples.dtype.newbyteorder("="))
