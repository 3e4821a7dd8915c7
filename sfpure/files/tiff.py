"""TIFF at full depth (specs/files.md, IO.2 to IO.4)."""

import io
import math
import re
import struct
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from sfpure.arrays import Samples
from sfpure.codec.picture import check_size
from sfpure.errors import InputError
from sfpure.files.disk import quiet_c_libraries
from sfpure.files.picture import (
    ORIENTATION_TAG,
    Picture,
    dropped_primaries,
    from_palette,
    metadata_number,
    unpremultiplied,
    unread,
    upright,
)
from sfpure.files.pillow_formats import check_pillow_release, from_cmyk, read_with_pillow

if TYPE_CHECKING:
    from tifffile import TiffFile, TiffFrame, TiffPage

# The last two have their version's bytes in the wrong order. Pillow would open them.
SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"II\0*", b"MM*\0")
WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, CMYK, YCBCR, LAB = 0, 1, 2, 3, 5, 6, 8
CAMERA_RAW = (32803, 34892)
ASSOCIATED_ALPHA, STRAIGHT_ALPHA = 1, 2
FLOATING_POINT = 3
NO_COMPRESSION, JPEG_COMPRESSION, LERC_COMPRESSION = 1, 7, 34887
TRANSFER_FUNCTION_TAG, CHROMATICITIES_TAG, INK_SET_TAG = 301, 319, 332
GDAL_METADATA_TAG, GDAL_NO_DATA_TAG = 42112, 42113


def is_tiff(data: bytes) -> bool:
    return data.startswith(SIGNATURES)


def read_tiff(data: bytes) -> Picture:
    import tifffile

    # If it treated the file as OME-TIFF, tifffile would look for further files on the disk.
    with tifffile.TiffFile(io.BytesIO(data), is_ome=False) as tiff:
        if not tiff.pages:
            raise InputError("the TIFF file is truncated or has no pages")
        pages = [_largest_version(page) for page in _distinct(tiff.pages)]
        full_pages = [page for page in pages if not page.is_reduced and not page.is_mask]
        page = full_pages[0] if full_pages else max(pages, key=_area)
        model = _colour_model(page)
        _check_page(page, model, len(data))
        if model in (YCBCR, LAB):
            picture = _converted_by_pillow(data, tiff, page)
        else:
            picture = _colour_and_alpha(_stored_samples(page, data), page, model)
            orientation = page.tags.valueof(ORIENTATION_TAG)
            picture = picture.with_samples(upright(picture.samples, orientation))
        if (no_data := _no_data_value(page)) is not None:
            picture = picture.with_no_data(no_data)
        picture = picture.with_notice(*_dropped_meanings(tiff, page))
        if any(other.is_mask for other in pages):
            picture = picture.with_notice("dropped the transparency mask")
        count = max(len(full_pages) * page.imagedepth, _stack_height(tiff, page))
        return picture.as_first_of(count, "pages")


def tiff_bytes(picture: Picture) -> bytes:
    import tifffile

    channels = np.atleast_3d(picture.samples).shape[2]
    stream = io.BytesIO()
    tifffile.imwrite(
        stream,
        picture.samples,
        photometric=RGB if channels >= 3 else BLACK_IS_ZERO,
        planarconfig="contig" if channels > 1 else None,
        extrasamples=[STRAIGHT_ALPHA] if channels in (2, 4) else None,
        iccprofile=picture.profile or None,
        metadata=None,
        software=False,
    )
    return stream.getvalue()


def _distinct(pages: Iterable["TiffPage | TiffFrame"]) -> Iterator["TiffPage"]:
    """Stop at the first page that comes again, since a damaged file's pages may form a loop."""
    seen = set()
    for page in pages:
        if page.offset in seen:
            return
        seen.add(page.offset)
        yield page.aspage()


def _largest_version(page: "TiffPage") -> "TiffPage":
    """Return the full picture, which may lie in a directory (a SubIFD) below its thumbnail."""
    return max([page, *_distinct(page.pages or ())], key=_area)


def _area(page: "TiffPage") -> int:
    return page.imagelength * page.imagewidth


def _stack_height(tiff: "TiffFile", page: "TiffPage") -> int:
    """Count the slices. ImageJ, MetaMorph and tifffile may store a whole stack as one page."""
    if len(tiff.pages) == 1:
        with suppress(Exception):  # Broken metadata do not spoil the first slice.
            slices = int((tiff.imagej_metadata or {}).get("images", 1))
            return max(slices, tiff.series[0].size // page.size)
    return 1


def _check_page(page: "TiffPage", model: int, file_size: int) -> None:
    from tifffile import TIFF

    check_size(page.imagelength * page.imagedepth, page.imagewidth)
    if model in CAMERA_RAW:
        raise unread("camera raw files, such as DNG")
    is_left_to_pillow = model in (YCBCR, LAB) and page.bitspersample == 8
    if model not in (WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, CMYK) and not is_left_to_pillow:
        name = getattr(model, "name", model)
        raise unread(f"{page.bitspersample}-bit TIFF files in the colour model {name}", "RGB")
    inks = page.samplesperpixel - len(page.extrasamples)
    if model == CMYK and (inks != 4 or page.tags.valueof(INK_SET_TAG, 1) != 1):
        raise unread("separated TIFF files whose inks are not CMYK", "CMYK, RGB or grey")
    if page.compression not in TIFF.DECOMPRESSORS and not is_left_to_pillow:
        name = getattr(page.compression, "name", page.compression)
        raise unread(f"TIFF files with the compression {name}", "LZW or Deflate")
    if model == YCBCR and page.compression == NO_COMPRESSION:
        check_pillow_release("uncompressed YCbCr TIFF")
    if page.dtype is None or page.dtype.kind not in "biuf":
        raise InputError("the TIFF samples are not real numbers of a known type")
    strips = zip(page.dataoffsets, page.databytecounts, strict=True)
    if any(offset + length > file_size for offset, length in strips):
        raise InputError("the TIFF file is truncated")


def _colour_model(page: "TiffPage") -> int:
    """Return the colour model of the samples as tifffile decodes them."""
    if "PhotometricInterpretation" not in page.tags:
        return RGB if page.samplesperpixel >= 3 else BLACK_IS_ZERO
    is_interleaved_jpeg = page.compression == JPEG_COMPRESSION and page.shaped[0] == 1
    return RGB if page.photometric == YCBCR and is_interleaved_jpeg else page.photometric


def _converted_by_pillow(data: bytes, tiff: "TiffFile", page: "TiffPage") -> Picture:
    """Convert Lab or YCbCr, which tifffile does not. Pillow gets a copy with only this page."""
    layout, relinked = tiff.tiff, bytearray(data)
    (tag_count,) = struct.unpack_from(layout.tagnoformat, data, page.offset)
    link_to_next = page.offset + layout.tagnosize + tag_count * layout.tagsize
    struct.pack_into(layout.offsetformat, relinked, layout.offsetsize, page.offset)
    struct.pack_into(layout.offsetformat, relinked, link_to_next, 0)
    with quiet_c_libraries():  # Pillow lets libtiff print.
        picture = read_with_pillow(bytes(relinked))
    return picture.with_notice("converted YCbCr to RGB") if page.photometric == YCBCR else picture


def _colour_and_alpha(stored: Samples, page: "TiffPage", model: int) -> Picture:
    colour_count = {RGB: 3, CMYK: 4}.get(model, 1)
    if stored.shape[2] < colour_count:
        raise InputError(f"the TIFF has {stored.shape[2]} of its {colour_count} colour channels")
    colour, extras = stored[..., :colour_count], stored[..., colour_count:]
    # Some writers of RGBA leave the fourth channel undeclared.
    kinds = page.extrasamples or ((STRAIGHT_ALPHA,) if model == RGB else ())
    alpha_kind = next((k for k in kinds if k in (ASSOCIATED_ALPHA, STRAIGHT_ALPHA)), None)
    alpha_at = kinds.index(alpha_kind) if alpha_kind else extras.shape[2]
    alpha = extras[..., alpha_at : alpha_at + 1]
    is_associated = alpha_kind == ASSOCIATED_ALPHA and model != PALETTE
    if is_associated:
        colour = unpremultiplied(colour, alpha, _white(page, stored.dtype))
    picture = _colours(colour, page, model)
    if alpha.size and model in (PALETTE, CMYK):
        alpha = _rescaled(alpha, page, picture.samples.dtype)
    picture = picture.with_alpha(alpha).without_channels(extras.shape[2] - alpha.shape[2])
    if alpha.size and not page.extrasamples:
        return picture.with_undeclared_alpha()
    return picture.with_notice("divided out the alpha") if is_associated else picture


def _stored_samples(page: "TiffPage", data: bytes) -> Samples:
    """Return the top slice as (H, W, channels), whether it is stored by pixels or by planes."""
    is_masked = _lerc_mask(page, data) if page.compression == LERC_COMPRESSION else None
    # Tiles that are left out hold the no-data value, which tifffile cannot read in all spellings.
    if page.sampleformat == FLOATING_POINT and (no_data := _no_data_value(page)) is not None:
        page.nodata = no_data
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    if is_masked is not None:
        planes[is_masked] = np.nan
    samples = np.moveaxis(planes, 0, 2).reshape(page.imagelength, page.imagewidth, -1)
    return samples.astype(np.uint8) if samples.dtype == bool else samples


def _lerc_mask(page: "TiffPage", data: bytes) -> Samples | None:
    """Return which pixels of each plane LERC marks as missing, or None if it marks none.

    LERC stores NaN as a mask beside the values. tifffile ignores that mask, and returns zeros.
    """
    import imagecodecs

    is_masked = np.zeros((page.shaped[0], page.imagelength, page.imagewidth), bool)
    strips = zip(page.dataoffsets, page.databytecounts, strict=True)
    lacks_alpha = False
    for number, (offset, length) in enumerate(strips):
        _, (plane, depth, top, left, _), shape = page.decode(None, number)
        if not length or depth:
            continue
        values, is_valid = imagecodecs.lerc_decode(data[offset : offset + length], masks=True)
        # GDAL keeps an alpha channel in the mask alone, so the values are one channel short.
        lacks_alpha |= values.size < math.prod(values.shape[:2]) * shape[-1]
        if is_valid is not None:
            missing = ~np.asarray(is_valid.all(axis=0) if is_valid.ndim > 2 else is_valid)
            # A tile may reach beyond the edge of the picture.
            part = is_masked[plane, top : top + missing.shape[0], left : left + missing.shape[1]]
            part |= missing[: part.shape[0], : part.shape[1]]
    if page.sampleformat != FLOATING_POINT and (is_masked.any() or lacks_alpha):
        raise unread("LERC-compressed TIFF files of integers with a mask", "LZW or Deflate")
    return is_masked if is_masked.any() else None


def _white(page: "TiffPage", dtype: np.dtype[Any]) -> int:
    """Return the greatest intensity. tifffile stretches unequal depths, such as 5-6-5, itself."""
    if dtype.kind == "u" and isinstance(page.bitspersample, int):
        return (1 << page.bitspersample) - 1
    return 1 if dtype.kind == "f" else int(np.iinfo(dtype).max)


def _colours(colour: Samples, page: "TiffPage", model: int) -> Picture:
    profile = page.iccprofile or b""
    if model == PALETTE:
        return Picture(from_palette(colour[..., 0], _palette(page)), profile)
    if model == CMYK:
        picture = from_cmyk(_rescaled(colour, page, np.dtype(np.uint8)), profile)
        return picture if colour.itemsize == 1 else picture.with_notice("read the inks at 8 bits")
    picture = Picture(colour, profile)
    if colour.dtype.kind == "u":
        white = _white(page, colour.dtype)
        scale = (white, 0) if model == WHITE_IS_ZERO else (0, white)
        return attrs.evolve(picture, black_and_white=scale)
    if model == WHITE_IS_ZERO:  # Signed and float samples have no black level to count down from.
        return picture.with_notice("kept the values as stored, though 0 is white")
    return picture


def _palette(page: "TiffPage") -> Samples:
    """Return the 16-bit colour map, or 8-bit colours if it holds those times 1, 256 or 257."""
    if page.colormap is None:
        raise InputError("the TIFF palette is missing")
    palette = page.colormap.T
    for factor in (1, 256, 257):
        if palette.max() <= 255 * factor and not (palette % factor).any():
            return (palette // factor).astype(np.uint8)
    return palette


def _rescaled(samples: Samples, page: "TiffPage", dtype: np.dtype[np.integer]) -> Samples:
    """Scale samples from the page's depth to the range of an unsigned type."""
    if samples.dtype.kind != "u":
        raise unread(f"CMYK or palette TIFF files of {samples.dtype} samples", "RGB")
    factor = np.iinfo(dtype).max / _white(page, samples.dtype)
    scaled: Samples = samples if factor == 1 else np.rint(samples * factor)
    return scaled.astype(dtype)


def _no_data_value(page: "TiffPage") -> float | None:
    """Return GDAL's no-data value. It is text, and may have fewer digits than the samples."""
    with suppress(ValueError):
        value = float(metadata_number(str(page.tags.valueof(GDAL_NO_DATA_TAG))))
        if page.dtype is None or page.dtype.kind != "f":
            return value
        largest = float(np.finfo(page.dtype).max)
        is_largest = math.isclose(abs(value), largest, rel_tol=1e-5)  # As in -3.40282e+38.
        return math.copysign(largest, value) if is_largest else float(page.dtype.type(value))
    return None


def _dropped_meanings(tiff: "TiffFile", page: "TiffPage") -> Iterator[str]:
    """Yield a notice for each tag that changes what the samples mean, since it will be lost."""
    if not isinstance(page.bitspersample, int):
        yield "stretched channels of unequal depths to one range"
    if not page.iccprofile and TRANSFER_FUNCTION_TAG in page.tags:
        yield "dropped the transfer function (gamma), so the picture will be shown as sRGB"
    if not page.iccprofile and (ratios := page.tags.valueof(CHROMATICITIES_TAG)):
        yield from dropped_primaries(np.divide(ratios[::2], ratios[1::2]))
    gdal = str(page.tags.valueof(GDAL_METADATA_TAG))
    items = re.findall(r"""role=["'](scale|offset)["'][^>]*>([^<]+)<""", gdal)
    is_scaled = not all(_spells(text, 1 if role == "scale" else 0) for role, text in items)
    if is_scaled or (tiff.is_imagej and "\ncf=" in page.description):
        yield "kept the values as stored, without their calibration (scale and offset)"


def _spells(text: str, number: int) -> bool:
    with suppress(ValueError):
        return metadata_number(text) == number
    return False
