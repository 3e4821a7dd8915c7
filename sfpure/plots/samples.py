"""Signals and pictures of any type and size, with their channels (specs/python.md, U.10)."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sfpure.arrays import Floats, Samples
from sfpure.channels import Channels
from sfpure.plots.drawing import INK

# Okabe and Ito's green, purple and orange. Their blue and vermilion stand for the moves.
CHANNEL_COLOURS = (INK, "#009e73", "#cc79a7", "#e69f00")
COLOUR_MODES = {3: "RGB", 4: "RGBA"}
MAX_SHOWN = 2048
"""No panel is wider than this many pixels, so more samples could not be seen."""
CHEQUERS = 32
"""How many squares of the chequerboard behind a transparent picture span its longer side."""


def show_signals(axes: Axes, signals: Samples, fs: float) -> None:
    """Draw a line for each of a few signals, or the first of many within the range of all."""
    count, length = signals.shape
    draw = partial(axes.plot, linewidth=0.7, marker="." if length <= 64 else "")
    if count <= len(CHANNEL_COLOURS):
        for n, signal in enumerate(signals):
            draw(*_trace(signal, fs), color=CHANNEL_COLOURS[n], label=f"channel {n}")
    else:
        draw(*_trace(signals[0], fs), color=INK, label="first signal")
        (times, lowest), (_, highest) = (_trace(edge(signals, 0), fs) for edge in (np.min, np.max))
        axes.fill_between(times, lowest, highest, color="#cccccc", label=f"range of all {count:,}")
    if count > 1:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderpad=0, frameon=False)
    axes.set(xlim=(0, length / fs), ylabel="value")


def _trace(signal: Samples, fs: float) -> tuple[Floats, Floats]:
    """The times and values of a line. Sample n lies midway between n / fs and (n + 1) / fs."""
    if len(signal) <= 2 * MAX_SHOWN:
        return (np.arange(len(signal)) + 0.5) / fs, signal.astype(np.float64)
    # The extremes of each run trace the same envelope, spikes included.
    starts = np.arange(MAX_SHOWN) * len(signal) // MAX_SHOWN
    extremes = [pick.reduceat(signal, starts) for pick in (np.minimum, np.maximum)]
    return (starts.repeat(2) + 0.5) / fs, np.ravel(extremes, order="F").astype(np.float64)


def first_picture(signals: Floats, channels: Channels) -> tuple[Floats, str]:
    """The picture that stands for a stack of planes, and a caption if there are several planes.

    If the last axis of channels has three or four values, they are taken for colours.
    """
    if channels.count == 1:
        return signals[0], ""
    planes = channels.lengths[-1]
    if planes not in COLOUR_MODES:
        return signals[0], f"the first of {channels.count:,} pictures"
    count = channels.count // planes
    shown = f"the first of {count:,} pictures" if count > 1 else f"{planes} channels"
    return np.moveaxis(signals[:planes], 0, -1), f"{shown}, as {COLOUR_MODES[planes]}"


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
