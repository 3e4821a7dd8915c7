"""Showing a signal or a picture, of any type and size."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from sfpure.arrays import Floats, Samples
from sfpure.plots.drawing.page import INK

# No panel is wider than this many pixels, so more samples could not be seen.
MOST_SHOWN = 2048
CHEQUERS = 32


def show_signal(axes: Axes, signal: Samples) -> None:
    """Sample n is drawn in the middle of the span from n to n + 1."""
    values, times = signal.astype(np.float64), np.arange(len(signal)) + 0.5
    if len(values) > 2 * MOST_SHOWN:
        # The extremes of each run trace the same envelope, spikes included.
        starts = np.arange(MOST_SHOWN) * len(values) // MOST_SHOWN
        extremes = [pick.reduceat(values, starts) for pick in (np.minimum, np.maximum)]
        values, times = np.ravel(extremes, order="F"), times[starts].repeat(2)
    axes.plot(times, values, color=INK, linewidth=0.7, marker="." if len(values) <= 64 else "")
    axes.set(xlim=(0, len(signal)), ylabel="value")


def show_picture(axes: Axes, picture: Samples) -> None:
    height, width = picture.shape[:2]
    thinned = picture[:: -(-height // MOST_SHOWN), :: -(-width // MOST_SHOWN)]
    axes.imshow(as_rgb(thinned), extent=(0, width, height, 0), aspect="auto")


def as_rgb(picture: Samples) -> Samples:
    """8-bit colours as they are, others stretched to their range; alpha over a chequerboard."""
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
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def panel_aspect(shape: tuple[int, ...]) -> float:
    """Height over width. A very thin picture is widened until its partition can be seen."""
    return min(max(shape[0] / shape[1], 0.4), 1.6)


def _stretched(pixels: Samples, count: int) -> Floats:
    colours = pixels[..., :count].astype(np.float64)
    low, span = colours.min(), np.ptp(colours)
    return np.asarray((colours - low) / span if span else np.full(colours.shape, 0.5))


def _opacity(alpha: Samples) -> Floats:
    """An 8- or 16-bit alpha is opaque at the top of its type; any other at 1 or its greatest."""
    is_narrow = alpha.dtype.kind == "u" and alpha.itemsize <= 2
    opaque = np.iinfo(alpha.dtype).max if is_narrow else max(float(alpha.max()), 1)
    return np.asarray(np.clip(alpha.astype(np.float64) / opaque, 0, 1))
