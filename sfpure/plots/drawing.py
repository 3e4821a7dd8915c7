"""The marks that all figures share: shading, lines and samples (specs/python.md, U.10)."""

import math
from itertools import product
from numbers import Real

import numpy as np
from attrs import frozen
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize, PowerNorm
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sfpure.arrays import Floats, Samples
from sfpure.errors import InputError
from sfpure.plots.geometry import Boxes

INK = "#222222"
# Blue and vermilion from Okabe and Ito's palette, which colour-blind readers can tell apart.
MOVE_COLOURS = {"F": "#0072b2", "S": "#d55e00"}
MOVE_NAMES = {"F": "F: split in frequency", "S": "S: split in space"}
# Stops short of black, so that lines show on the darkest shade.
GREYS = ListedColormap(colormaps["gray_r"](np.linspace(0, 0.88, 256)))
FREQUENCY_TICKS = {0: "0", 1 / 8: "1/8", 1 / 4: "1/4", 3 / 8: "3/8", 1 / 2: "1/2"}

PIXELS = 1024
"""The number of pixels along each side of a raster."""
THINNEST, THICKEST = 0.12, 1.1
"""The range of a line's width, in points."""
MAX_VECTORS = 4000
"""More lines than this make an SVG or a PDF slow to open, so they go into it as an image."""
MAX_SHOWN = 2048
"""No panel is wider than this many pixels, so more samples could not be seen."""
CHEQUERS = 32
"""How many squares of the chequerboard behind a transparent picture span its longer side."""


# Shading. All rectangles are painted into one raster, so that many are as quick as few.


@frozen(eq=False)
class Shades:
    """A raster, the mapping from its values to greys, and the label of that scale."""

    raster: Floats
    norm: Normalize
    label: str


def painted(boxes: Boxes, densities: Floats, extent: tuple[float, ...]) -> Floats:
    """The mean over each pixel of the densities, which add up where rectangles overlap."""
    edges = np.clip(boxes / np.array(extent)[:, None], 0, 1) * PIXELS
    pixels = edges.astype(np.intp)
    shares = (1 - (edges - pixels), edges - pixels)
    # Each corner of a rectangle adds or subtracts its density for all that lies beyond it, which
    # the running sums below carry out. A corner is shared among the four pixels around it.
    side = PIXELS + 2
    steps = np.zeros(side * side)
    for y, x, down, across in product((0, 1), repeat=4):
        weights = (-1) ** (y + x) * densities * shares[down][:, 0, y] * shares[across][:, 1, x]
        np.add.at(steps, (pixels[:, 0, y] + down) * side + pixels[:, 1, x] + across, weights)
    raster = steps.reshape(side, side).cumsum(axis=0).cumsum(axis=1)[:PIXELS, :PIXELS]
    # The sums leave rounding errors, which a wide range in dB would show as streaks.
    return np.asarray(np.where(raster > 1e-14 * raster.max(), raster, 0))


def positive_number(value: float, name: str) -> float:
    if isinstance(value, bool) or not (isinstance(value, Real) and 0 < value < math.inf):
        raise InputError(f"{name} must be a positive number, not {value!r}")
    return float(value)


def energy_shades(raster: Floats, top: float, decibels: float, unit: float, label: str) -> Shades:
    """Shades for a raster of energies in units of `unit`², from `top` down by `decibels`."""
    offset = 20 * np.log10(unit)
    highest = 10 * np.log10(top or 1.0) + offset
    with np.errstate(divide="ignore"):
        levels = np.maximum(10 * np.log10(raster) + offset, highest - decibels)
    return Shades(levels, Normalize(highest - decibels, highest), label)


def bit_shades(raster: Floats) -> Shades:
    """Bits on a square-root scale. On a linear one, all bands but the lowest would be white."""
    return Shades(raster, PowerNorm(0.5, 0, float(raster.max()) or 1.0), "bits per coefficient")


def shade(axes: Axes, shades: Shades, extent: tuple[float, ...]) -> None:
    """Fill the axes with a raster, its first row at the top."""
    raster, edges = shades.raster.astype(np.float32), (0, extent[1], extent[0], 0)
    image = axes.imshow(raster, GREYS, shades.norm, extent=edges, origin="upper", aspect="auto")
    image.set_label(shades.label)
    axes.grid(False)


def add_scale(axes: Axes) -> None:
    """A colour bar for the shading, to the right of the axes and exactly as tall."""
    image = axes.images[-1]
    bar = axes.inset_axes((1.03, 0, 0.035 * (axes.get_box_aspect() or 0.6), 1))
    axes.figure.colorbar(image, cax=bar, label=image.get_label())


# Lines. The closer they lie, the thinner they are drawn, so that the shading stays visible.


def panel_points(axes: Axes) -> Floats:
    """The height and width of the axes in points, before a layout engine adjusts them."""
    axes.apply_aspect()
    return np.asarray(np.array([axes.bbox.height, axes.bbox.width]) * 72 / axes.figure.dpi)


def line_widths(gaps: Floats) -> Floats:
    """The width in points of lines that are `gaps` points apart."""
    return np.asarray(np.clip(0.11 * gaps**0.6, THINNEST, THICKEST))


def outline_widths(axes: Axes, boxes: Boxes, extent: tuple[float, ...]) -> Floats:
    """The width of each rectangle's outline, which follows its shorter side on the page."""
    return line_widths((np.diff(boxes)[..., 0] / extent * panel_points(axes)).min(axis=1))


def corners(boxes: Boxes) -> Floats:
    """Each rectangle as a closed path of (x, y) points."""
    return np.stack([boxes[:, 1, [0, 1, 1, 0, 0]], boxes[:, 0, [0, 0, 1, 1, 0]]], axis=-1)


def draw_lines(axes: Axes, paths: Floats, colour: str, points: Floats | float) -> None:
    lines = LineCollection(list(paths), colors=colour, linewidths=np.ravel(points).tolist())
    # Snapping to pixels would make equal thin lines look unequal.
    lines.set(rasterized=len(paths) > MAX_VECTORS, snap=False)
    axes.add_collection(lines, autolim=False)


def move_keys() -> list[Line2D]:
    """The entries of a legend that explain the colours of F and S."""
    return [Line2D([], [], color=MOVE_COLOURS[kind], label=MOVE_NAMES[kind]) for kind in "FS"]


# Signals and pictures, of any type and size.


def show_signal(axes: Axes, signal: Samples, fs: float = 1) -> None:
    """Draw a signal, with sample n in the middle of the span from n / fs to (n + 1) / fs."""
    values, times = signal.astype(np.float64), (np.arange(len(signal)) + 0.5) / fs
    if len(values) > 2 * MAX_SHOWN:
        # The extremes of each run trace the same envelope, spikes included.
        starts = np.arange(MAX_SHOWN) * len(values) // MAX_SHOWN
        extremes = [pick.reduceat(values, starts) for pick in (np.minimum, np.maximum)]
        values, times = np.ravel(extremes, order="F"), times[starts].repeat(2)
    axes.plot(times, values, color=INK, linewidth=0.7, marker="." if len(values) <= 64 else "")
    axes.set(xlim=(0, len(signal) / fs), ylabel="value")


def show_picture(axes: Axes, picture: Samples, *, pale: bool = False) -> None:
    """Draw a picture. If `pale`, it is lightened so that thin coloured lines stand out on it."""
    height, width = picture.shape[:2]
    rgb = as_rgb(picture[:: -(-height // MAX_SHOWN), :: -(-width // MAX_SHOWN)])
    shown = 128 + rgb // 2 if pale else rgb
    axes.imshow(shown, extent=(0, width, height, 0), origin="upper", aspect="auto")
    axes.grid(False)


def as_rgb(picture: Samples) -> Samples:
    """The picture as 8-bit RGB.

    Samples of any other type are stretched to fill that range. Where the picture is transparent,
    a chequerboard shows through.
    """
    pixels = np.atleast_3d(picture)
    count = 3 if pixels.shape[2] >= 3 else 1
    colours = pixels[..., :count] / 255 if pixels.dtype == np.uint8 else _stretched(pixels, count)
    if pixels.shape[2] > count:
        alpha = _opacity(pixels[..., count:])
        rows, columns = np.indices(pixels.shape[:2]) // -(-max(pixels.shape[:2]) // CHEQUERS)
        colours = alpha * colours + (1 - alpha) * (0.95 - 0.15 * ((rows + columns) % 2))[..., None]
    return np.broadcast_to(np.rint(255 * colours).astype(np.uint8), (*pixels.shape[:2], 3))


def label_space(axes: Axes, shape: tuple[int, ...]) -> None:
    axes.set(xlabel="column", ylabel="row", box_aspect=panel_aspect(shape))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(whole_numbers())


def whole_numbers() -> MaxNLocator:
    """Ticks for an axis that counts samples."""
    return MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10])


def panel_aspect(shape: tuple[int, ...]) -> float:
    """Height over width. A very thin picture is widened until its partition can be seen."""
    return min(max(shape[0] / shape[1], 0.4), 1.6)


def _stretched(pixels: Samples, count: int) -> Floats:
    colours = pixels[..., :count].astype(np.float64)
    low, span = colours.min(), np.ptp(colours)
    return np.asarray((colours - low) / span if span else np.full(colours.shape, 0.5))


def _opacity(alpha: Samples) -> Floats:
    """Alpha between 0 and 1.

    Opaque is 255 or 65535 for 8 or 16 bits. For other types it is the greatest value, or 1.
    """
    is_narrow = alpha.dtype.kind == "u" and alpha.itemsize <= 2
    opaque = np.iinfo(alpha.dtype).max if is_narrow else max(float(alpha.max()), 1)
    return np.asarray(np.clip(alpha.astype(np.float64) / opaque, 0, 1))
