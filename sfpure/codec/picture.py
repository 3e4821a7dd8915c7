"""Between a caller's array and the planes that are coded (specs/format.md, F.2, F.4 and F.5).

An array has a sample format. It is cut into tiles, and the channels of each are mixed into planes.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats, Samples
from sfpure.codec.invisible import Mask, visible_pixels, without_invisible
from sfpure.errors import InputError
from sfpure.layers.synthesis import Window
from sfpure.library import round_up

MAX_PIXELS = 2**28
LARGEST_TILE = 2**20
"""The most pixels that the format allows a tile."""
LARGEST = 2.0**900
"""No sample or step is larger, so that no sum of them overflows."""
LARGEST_INTEGER = 2**53

TYPES = (
    *("uint8", "uint16", "uint32", "uint64", "int8", "int16", "int32", "int64"),
    *("float16", "float32", "float64", "bool"),
)
# The encoder's tiles are about SIDE pixels long, and a multiple of GRAIN, which needs no padding.
SIDE, GRAIN = 512, 128
# The three-point cosine transform. Its rows are brightness, red less blue, and magenta less green.
COLOUR = ((1, 1, 1), (1, 0, -1), (1, -2, 1))


# The sample format (F.2)


@frozen
class Layout:
    """What the axes and the channels of an array mean."""

    name: str
    dimensions: int
    stored: tuple[int, ...]
    """For each channel of the array, the stored channel that it is."""

    @property
    def planes(self) -> int:
        return max(self.stored) + 1

    @property
    def colours(self) -> int:
        """The number of stored channels that are not alpha."""
        return 3 if self.planes >= 3 else 1

    @property
    def has_alpha(self) -> bool:
        return self.planes > self.colours


LAYOUTS = (
    Layout("signal", 1, (0,)),
    Layout("grey", 2, (0,)),
    Layout("grey in one channel", 3, (0,)),
    Layout("grey with alpha", 3, (0, 1)),
    Layout("RGB", 3, (0, 1, 2)),
    Layout("RGB with alpha", 3, (0, 1, 2, 3)),
    Layout("grey as RGB", 3, (0, 0, 0)),
    Layout("grey as RGB with alpha", 3, (0, 0, 0, 1)),
)


@frozen
class Channel:
    """`offset` is subtracted before coding. Decoded samples are clipped to `low` and `high`."""

    low: float
    offset: float
    high: float


@frozen
class SampleFormat:
    """The type, shape and range of the array that a stream holds."""

    type: str
    layout: Layout
    height: int
    width: int
    channels: tuple[Channel, ...]

    @property
    def size(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def shape(self) -> tuple[int, ...]:
        full = (self.height, self.width, len(self.layout.stored))
        return (self.width,) if self.layout.dimensions == 1 else full[: self.layout.dimensions]

    @property
    def is_integer(self) -> bool:
        return not self.type.startswith("float")

    @property
    def colour_range(self) -> tuple[float, float]:
        """The least and the greatest sample of the channels that are not alpha."""
        colours = self.channels[: self.layout.colours]
        return min(c.low for c in colours), max(c.high for c in colours)

    @property
    def peak(self) -> float:
        """The peak of PSNR: the type's range for integers of up to 16 bits, else the samples'."""
        if self.is_integer and np.dtype(self.type).itemsize <= 2:
            least, most = limits_of(self.type)
            return most - least
        return (max(c.high for c in self.channels) - min(c.low for c in self.channels)) or 1.0


def format_of(samples: Samples) -> SampleFormat:
    """The format of an array of finite real numbers, if a stream can hold it."""
    if samples.dtype.name not in TYPES:
        raise InputError(f"a stream cannot hold {samples.dtype.name}; convert it to float64")
    if samples.ndim > 3 or (samples.ndim == 3 and samples.shape[2] > 4):
        raise InputError(
            f"the shape is {samples.shape}; a stream holds (length,), (height, width) "
            "or (height, width, channels) with 1 to 4 channels"
        )
    pixels = as_pixels(samples)
    height, width, count = pixels.shape
    check_size(height, width)
    is_grey = count >= 3 and all(np.array_equal(pixels[..., 0], pixels[..., n]) for n in (1, 2))
    stored = (0, 0, 0, 1)[:count] if is_grey else tuple(range(count))
    layout = next(one for one in LAYOUTS if (one.dimensions, one.stored) == (samples.ndim, stored))
    channels = tuple(_channel(pixels[..., stored.index(n)]) for n in range(layout.planes))
    return SampleFormat(samples.dtype.name, layout, height, width, channels)


def check_size(height: int, width: int) -> None:
    """Refuse a size that no stream holds. Readers call this as soon as a header claims one."""
    if height <= 0 or width <= 0:
        raise InputError(f"a picture of {width}×{height} has no pixels")
    if height * width > MAX_PIXELS:
        raise InputError(f"{width}×{height} is more than the limit of {MAX_PIXELS:,} pixels")


def as_pixels(samples: Samples) -> Samples:
    """A view with three axes: rows, columns and channels. A signal is one row."""
    return np.atleast_3d(samples)


def limits_of(type: str) -> tuple[float, float]:
    """The least and the greatest sample that a stream of this type may hold."""
    if type == "bool":
        return 0, 1
    if type.startswith("float"):
        most = min(float(np.finfo(type).max), LARGEST)
        return -most, most
    return max(np.iinfo(type).min, -LARGEST_INTEGER), min(np.iinfo(type).max, LARGEST_INTEGER)


def _channel(samples: Samples) -> Channel:
    low, high = samples.min().item(), samples.max().item()
    least, most = limits_of(samples.dtype.name)
    if low < least or high > most:
        raise InputError(f"the picture holds magnitudes above {most:.3g}; scale it down")
    # The mean needs only a few digits, and the header is shorter for it.
    unit = max(math.ldexp(1, math.frexp(high - low)[1] - 8), math.ulp(max(-low, high)))
    mean = round(float(samples.mean(dtype=np.float64)) / unit) * unit
    offset = mean if samples.dtype.kind == "f" else round(mean)
    return Channel(float(low), float(min(max(offset, low), high)), float(high))


# Tiles (F.4)


def tiles(size: tuple[int, int], tile: tuple[int, int]) -> tuple[Window, ...]:
    """The window of each tile, row by row. Tiles at the bottom and the right may be smaller."""
    spans = (
        [slice(start, min(start + side, length)) for start in range(0, length, side)]
        for length, side in zip(size, tile, strict=True)
    )
    return tuple(product(*spans))


def shape_of(window: Window) -> tuple[int, ...]:
    return tuple(span.stop - span.start for span in window)


def tile_count(size: tuple[int, int], tile: tuple[int, int]) -> int:
    return math.prod(-(-length // side) for length, side in zip(size, tile, strict=True))


def tile_for(height: int, width: int) -> tuple[int, int]:
    """The encoder's choice: nearly equal tiles, which are longer the thinner the picture is."""

    def side(length: int, across: int) -> int:
        aim = SIDE * max(SIDE // max(across, 4), 1)
        count = max((length + aim // 2 - 1) // aim, 1)
        return min(round_up(-(-length // count), GRAIN), length)

    return side(height, width), side(width, height)


# Planes (F.5)


def planes_of(format: SampleFormat, pixels: Samples) -> Floats:
    """The planes of some pixels, along the first axis."""
    stored = [pixels[..., format.layout.stored.index(n)] for n in range(format.layout.planes)]
    centred = [
        np.subtract(s, c.offset, dtype=np.float64)
        for s, c in zip(stored, format.channels, strict=True)
    ]
    return np.asarray(np.tensordot(_mixing(format), centred, 1))


def pixels_of(format: SampleFormat, planes: Floats) -> Samples:
    """The nearest pixels of this format that lie within its range."""
    low, offset, high = np.array([(c.low, c.offset, c.high) for c in format.channels]).T
    values = np.clip(np.tensordot(planes, _mixing(format), (0, 0)) + offset, low, high)
    rounded = np.rint(values) if format.is_integer else values
    return np.asarray(rounded[..., format.layout.stored], format.type)


def _mixing(format: SampleFormat) -> Floats:
    """The matrix from channels to planes. It is orthonormal, so it keeps squared errors."""
    matrix = np.eye(format.layout.planes)
    if format.layout.colours == 3:
        matrix[:3, :3] = COLOUR / np.linalg.norm(COLOUR, axis=1, keepdims=True)
    return matrix


def padded(plane: Floats, shape: tuple[int, ...]) -> Floats:
    """The plane with its last row and column repeated, more blurred the farther out (E.1)."""
    return _extended(_extended(plane, shape[0]).T, shape[1]).T


def _extended(plane: Floats, height: int) -> Floats:
    rows, line = [plane], plane[-1]
    for distance in range(1, height - len(plane) + 1):
        for _ in range(distance):
            wide = np.concatenate([line[:1], line, line[-1:]])
            line = (wide[:-2] + 2 * line + wide[2:]) / 4
        rows.append(line[None])
    return np.concatenate(rows)


# PSNR (specs/usage.md, U.2)


def psnr(original: Samples, decoded: Samples, *, drop_invisible: bool = False) -> float:
    """The PSNR in dB against the original's peak. It is infinite for an exact copy.

    With `drop_invisible`, colour counts only where the original's alpha is not zero.
    """
    visible = visible_pixels(original) if drop_invisible else None
    format = format_of(original if visible is None else without_invisible(original, visible))
    errors = [squared_errors(format, *tile) for tile in _in_tiles(original, decoded, visible)]
    counted = math.prod(format.size) if visible is None else np.count_nonzero(visible)
    return decibels(mean_error(format, np.sum(errors, axis=0), int(counted)))


def largest_error(original: Samples, decoded: Samples, *, drop_invisible: bool = False) -> float:
    """The greatest error of any sample that `psnr` counts. For whole numbers it is an `int`."""
    visible = visible_pixels(original) if drop_invisible else None
    largest = max(np.abs(_errors(*tile)).max() for tile in _in_tiles(original, decoded, visible))
    return float(largest) if original.dtype.kind == "f" else int(largest)


def _in_tiles(
    original: Samples, decoded: Samples, visible: Mask | None
) -> Iterator[tuple[Samples, Samples, Mask | None]]:
    """The same three, a tile at a time, which saves memory."""
    before, after = as_pixels(original), as_pixels(decoded)
    height, width, _ = before.shape
    for window in tiles((height, width), tile_for(height, width)):
        yield before[window], after[window], None if visible is None else visible[window]


def squared_errors(
    format: SampleFormat, original: Samples, decoded: Samples, visible: Mask | None
) -> Floats:
    """For each channel of some pixels, the sum of the squared errors over the squared peak."""
    return np.asarray(np.square(_errors(original, decoded, visible) / format.peak).sum(axis=(0, 1)))


def _errors(original: Samples, decoded: Samples, visible: Mask | None) -> Floats:
    errors = np.subtract(decoded, original, dtype=np.float64)
    if visible is not None:
        errors[~visible, :-1] = 0
    return np.asarray(errors)


def mean_error(format: SampleFormat, errors: Floats, counted: int) -> float:
    """The mean error of the colours or that of alpha, whichever is worse.

    One mean over all channels would let a constant alpha hide error in the colours. Colour is
    averaged over `counted` pixels, and alpha over all pixels.
    """
    colours, alpha = (errors[:-1], errors[-1]) if format.layout.has_alpha else (errors, 0)
    return float(max((colours / max(counted, 1)).mean(), alpha / math.prod(format.size)))


def decibels(error: float) -> float:
    """The PSNR of a mean squared error over the squared peak."""
    return -10 * math.log10(error) if error else math.inf
