"""Shading rectangles by a density. They become one raster, so their number costs little."""

from itertools import product

import numpy as np
from attrs import frozen
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, PowerNorm

from sfpure.arrays import Floats

Boxes = Floats
"""Rectangles, indexed by [rectangle, axis, start or stop]. Axis 0 is drawn vertically."""

PIXELS = 1024
# Stops short of black, so that lines show on the darkest shade.
GREYS = ListedColormap(colormaps["gray_r"](np.linspace(0, 0.88, 256)))


@frozen(eq=False)
class Shades:
    """Rasters on one scale."""

    rasters: tuple[Floats, ...]
    norm: Normalize
    label: str


def painted(boxes: Boxes, densities: Floats, extent: tuple[float, ...]) -> Floats:
    """The mean over each pixel of the densities, which add up where rectangles overlap."""
    edges = np.clip(boxes / np.array(extent)[:, None], 0, 1) * PIXELS
    pixels = edges.astype(np.intp)
    shares = (1 - (edges - pixels), edges - pixels)
    # A rectangle is four signed steps, each shared among the pixels around its corner.
    steps = np.zeros((PIXELS + 2, PIXELS + 2))
    for y, x, down, across in product((0, 1), repeat=4):
        weights = (-1) ** (y + x) * densities * shares[down][:, 0, y] * shares[across][:, 1, x]
        np.add.at(steps, (pixels[:, 0, y] + down, pixels[:, 1, x] + across), weights)
    return np.asarray(np.maximum(steps.cumsum(axis=0).cumsum(axis=1)[:PIXELS, :PIXELS], 0))


def energy_shades(rasters: tuple[Floats, ...], unit: float, decibels: float) -> Shades:
    """Energies of coefficients that were divided by `unit`, down to `decibels` below the top."""
    top = max(float(raster.max()) for raster in rasters) or 1.0
    floor, offset = top * 10 ** (-decibels / 10), 20 * np.log10(unit)
    levels = tuple(10 * np.log10(np.maximum(raster, floor)) + offset for raster in rasters)
    highest = 10 * np.log10(top) + offset
    return Shades(levels, Normalize(highest - decibels, highest), "energy per coefficient (dB)")


def bit_shades(raster: Floats) -> Shades:
    """On a square-root scale, or the lowest band would leave all the others white."""
    return Shades((raster,), PowerNorm(0.5, 0, float(raster.max()) or 1.0), "bits per coefficient")


def pixel_bit_shades(raster: Floats) -> Shades:
    return Shades((raster,), Normalize(0, float(raster.max()) or 1.0), "bits per pixel")


def shade(axes: Axes, raster: Floats, norm: Normalize, extent: tuple[float, ...]) -> None:
    """Fill the axes with a raster, its first row at the top."""
    corners = (0, extent[1], extent[0], 0)
    axes.imshow(raster.astype(np.float32), cmap=GREYS, norm=norm, extent=corners, aspect="auto")


def add_scale(axes: Axes, shades: Shades) -> None:
    """A colour bar to the right of the axes, exactly as tall as they are."""
    bar = axes.inset_axes((1.03, 0, 0.035 * (axes.get_box_aspect() or 0.6), 1))
    axes.figure.colorbar(ScalarMappable(shades.norm, GREYS), cax=bar, label=shades.label)
