"""Importing this module lets Pillow open and save `.sfp` files (specs/python.md, U.11).

>>> import io
>>> file = io.BytesIO()
>>> Image.new("L", (48, 32)).save(file, "SFP", bpp=1)
>>> image = Image.open(file)
>>> image.format, image.mode, image.size
('SFP', 'L', (48, 32))
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, cast

import numpy as np
from PIL import Image, ImageFile

from sfpure.arrays import Samples, plain_number, real_samples
from sfpure.codec.api import decode, encode
from sfpure.codec.container import SIGNATURE, read_stream
from sfpure.codec.picture import SampleFormat, format_of
from sfpure.codec.preview import needs_every_pixel
from sfpure.errors import StreamError
from sfpure.files.outliers import error_on_the_rest, find_outliers
from sfpure.files.picture import Picture
from sfpure.files.pillow_formats import as_shown

__all__: list[str] = []

FORMAT = "SFP"
TARGETS = ("bpp", "bytes", "psnr", "step")
SETTINGS = (
    *("library", "filter", "depth", "levels"),
    *("coder", "optimise", "effort", "drop_invisible", "executor", "progress"),
)
DEFAULT_PSNR = 40
MODES_BY_CHANNELS = ("L", "LA", "RGB", "RGBA")
# The other modes, which are all grey, and the type of their samples.
GREY_MODES = {"1": "bool", "I;16": "<u2", "I": "=i4", "F": "=f4"}


class UnreadableStream(StreamError, OSError):
    """A `StreamError` that is also an `OSError`, as Pillow raises for an unreadable file."""


class SfpImageFile(ImageFile.ImageFile):
    """An opened `.sfp` file. Opening verifies the checksum and reads only the header."""

    format = FORMAT
    format_description = "Space adaptive wavelet packets"

    def _open(self) -> None:
        assert self.fp is not None
        data = self.fp.read()
        with _as_os_error():
            header = read_stream(data).header
            self._mode = _mode_for(header.format)
        self._size = header.format.width, header.format.height
        if header.profile:
            self.info["icc_profile"] = header.profile
        self._needs_every_pixel = needs_every_pixel(header.format)
        self._plan_decoding(data, reduce=0)

    def thumbnail(self, *arguments: Any, **options: Any) -> None:
        """Where a preview would save no time, Pillow scales the full picture in its own way."""
        if self._needs_every_pixel:
            self.load()
        super().thumbnail(*arguments, **options)

    def draft(
        self, mode: str | None, size: tuple[int, int] | None
    ) -> tuple[str, tuple[int, int, float, float]] | None:
        """Decode the smallest preview that is at least `size`. `thumbnail` calls this.

        As with JPEG, it has an effect only once, and only before the pixels are loaded. The mode
        stays as it is. The result is that mode, and the part of the preview that the picture fills.
        """
        if not self.tile or not size:
            return None
        data, earlier = cast(tuple[bytes, int], self.tile[0].args)
        if earlier:
            return None
        width, height = self.size
        ratio = int(min(width // max(size[0], 1), height // max(size[1], 1)))
        reduce = max(ratio.bit_length() - 1, 0)
        filled = width / 2**reduce, height / 2**reduce
        self._size = math.ceil(filled[0]), math.ceil(filled[1])
        self._plan_decoding(data, reduce)
        return self.mode, (0, 0, *filled)

    def _plan_decoding(self, data: bytes, reduce: int) -> None:
        self.tile = [ImageFile._Tile(FORMAT, (0, 0, *self.size), 0, (data, reduce))]


class SfpDecoder(ImageFile.PyDecoder):
    """Pillow runs this when it first needs the pixels, with the stream and `reduce` in `args`."""

    _pulls_fd = True

    def decode(self, buffer: object) -> tuple[int, int]:
        data, reduce = self.args
        with _as_os_error():
            samples = decode(data, reduce=reduce)
        self.set_as_raw(_raw(samples, self.mode), "1;8" if self.mode == "1" else self.mode)
        return -1, 0


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except StreamError as error:
        raise UnreadableStream(str(error)) from None


def _mode_for(format: SampleFormat) -> str:
    """The Pillow mode that can hold samples of this type, range and number of channels."""
    channels = len(format.layout.stored)
    if format.type == "uint8" or (channels > 1 and format.type in ("bool", "uint16")):
        return MODES_BY_CHANNELS[channels - 1]
    if channels == 1:
        if format.type in ("bool", "uint16"):
            return "1" if format.type == "bool" else "I;16"
        limits = np.iinfo(np.int32) if format.is_integer else np.finfo(np.float32)
        low, high = format.colour_range
        if float(limits.min) <= low and high <= float(limits.max):
            return "I" if format.is_integer else "F"
    raise StreamError(
        f"no mode of Pillow holds these {format.type} samples ({format.layout.name}); "
        "use sfpure.decode"
    )


def _raw(samples: Samples, mode: str) -> bytes:
    """The samples as the raw bytes of an image in this mode."""
    if mode in GREY_MODES:
        return samples.astype(GREY_MODES[mode]).tobytes()
    if samples.dtype == np.uint16:
        _warn(f"rounded 16 bits to Pillow's 8-bit {mode}; sfpure.decode keeps them all")
        return np.rint(samples / 257).astype(np.uint8).tobytes()
    return (samples * np.uint8(255) if samples.dtype == bool else samples).tobytes()


def _save(image: Image.Image, file: IO[bytes], _name: str | bytes) -> None:
    picture, given = _picture_of(image), image.encoderinfo
    options = {n: plain_number(given[n]) for n in TARGETS + SETTINGS if given.get(n) is not None}
    if not options.keys() & TARGETS:
        options["psnr"] = _default_psnr(picture.samples)
    profile = given.get("icc_profile", picture.profile) or b""
    data, notices = encode(picture.samples, **options, profile=profile), list(picture.notices)
    if outliers := find_outliers(picture.samples):
        decoded = decode(data)
        if not np.array_equal(picture.samples, decoded):
            notice = error_on_the_rest(outliers, picture.samples, decoded, options.get("step", 0))
            notices.append(f"found that {notice}")
    for notice in notices:
        _warn(notice)
    file.write(data)


def _picture_of(image: Image.Image) -> Picture:
    picture = as_shown(image)
    is_bilevel = image.mode == "1" and picture.samples.ndim == 2
    return picture.with_samples(picture.samples > 0) if is_bilevel else picture


def _default_psnr(samples: Samples) -> float:
    """The PSNR that gives `DEFAULT_PSNR` against the range that the samples really use.

    Against the range of the type, 12-bit data stored in 16 bits would be coded far too coarsely.
    """
    format = format_of(real_samples(samples, "the picture"))
    low, high = format.colour_range
    if format.type == "bool" or low == high:
        return math.inf
    return DEFAULT_PSNR + 20 * math.log10(format.peak / (high - low))


def _warn(notice: str) -> None:
    warnings.warn(f"sfpure {notice}", stacklevel=4)


Image.register_open(FORMAT, SfpImageFile, lambda start: start.startswith(SIGNATURE))
Image.register_decoder(FORMAT, SfpDecoder)
Image.register_save(FORMAT, _save)
Image.register_extension(FORMAT, ".sfp")
