"""The marks that all figures share: shading, lines and ticks (specs/python.md, U.10)."""

import sys
from itertools import product

import numpy as np
from attrs import frozen
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, ListedColormap, Normalize, PowerNorm
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sfpure.arrays import Floats, is_real, plain_number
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


# Shading. All rectangles are painted into one raster, so that many are as quick as few.


@frozen(eq=False)
class Shades:
    """A raster, the mapping from its values to shades, and the label of that scale."""

    raster: Floats
    norm: Normalize
    label: str


def painted(
    boxes: Boxes, densities: Floats, extent: tuple[float, ...], size: int = PIXELS
) -> Floats:
    """The mean over each pixel of the densities, which add up where rectangles overlap."""
    edges = np.clip(boxes / np.array(extent)[:, None], 0, 1) * size
    pixels = edges.astype(np.intp)
    shares = (1 - (edges - pixels), edges - pixels)
    # Each corner of a rectangle adds or subtracts its density for all that lies beyond it, which
    # the running sums below carry out. A corner is shared among the four pixels around it.
    side = size + 2
    steps = np.zeros(side * side)
    for y, x, down, across in product((0, 1), repeat=4):
        weights = (-1) ** (y + x) * densities * shares[down][:, 0, y] * shares[across][:, 1, x]
        np.add.at(steps, (pixels[:, 0, y] + down) * side + pixels[:, 1, x] + across, weights)
    raster = steps.reshape(side, side).cumsum(axis=0).cumsum(axis=1)[:size, :size]
    # The sums leave rounding errors, which a wide range in dB would show as streaks.
    return np.asarray(np.where(raster > 1e-14 * raster.max(), raster, 0))


def positive_number(value: float, name: str) -> float:
    number = plain_number(value)
    if not (is_real(number) and 0 < number <= sys.float_info.max):
        raise InputError(f"{name} must be a positive number, not {value!r}")
    return float(number)


def colour_map(cmap: str | Colormap | None) -> Colormap:
    if isinstance(cmap, str) and cmap in colormaps:
        return colormaps[cmap]
    if not isinstance(cmap, Colormap | None):
        raise InputError(f"cmap must be a Colormap or its name, such as 'magma', not {cmap!r}")
    return cmap or GREYS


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


def shade(axes: Axes, shades: Shades, extent: tuple[float, ...], cmap: Colormap = GREYS) -> None:
    """Fill the axes with a raster, its first row at the top."""
    raster, edges = shades.raster.astype(np.float32), (0, extent[1], extent[0], 0)
    image = axes.imshow(raster, cmap, shades.norm, extent=edges, origin="upper", aspect="auto")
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


# Axes in space.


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
