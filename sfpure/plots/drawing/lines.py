"""Outlines and cuts, which thin out as they crowd so that the shading stays visible."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from sfpure.arrays import Floats
from sfpure.plots.drawing.page import MOVE_COLOURS, MOVE_NAMES
from sfpure.plots.drawing.shading import Boxes

# More lines than this make an SVG or a PDF slow to open, so they go into it as an image.
MOST_VECTORS = 4000
THINNEST, THICKEST = 0.12, 1.1


def corners(boxes: Boxes) -> Floats:
    """Each rectangle as a closed path of (x, y) points."""
    return np.stack([boxes[:, 1, [0, 1, 1, 0, 0]], boxes[:, 0, [0, 0, 1, 1, 0]]], axis=-1)


def widths(boxes: Boxes, extent: tuple[float, ...]) -> Floats:
    """For outlines, by each rectangle's shorter side."""
    return line_widths(((boxes[..., 1] - boxes[..., 0]) / extent).min(axis=1))


def line_widths(gaps: Floats) -> Floats:
    """In points, for lines that are these shares of a panel apart."""
    return np.asarray(np.clip(3 * gaps**0.6, THINNEST, THICKEST))


def draw_lines(axes: Axes, paths: Floats, colour: str, points: Floats | float) -> None:
    lines = LineCollection(list(paths), colors=colour, linewidths=np.ravel(points).tolist())
    # Snapping to pixels would make equal thin lines look unequal.
    lines.set(rasterized=len(paths) > MOST_VECTORS, snap=False)
    axes.add_collection(lines, autolim=False)


def outline(
    axes: Axes, boxes: Boxes, shares: Floats, colour: str, extent: tuple[float, ...]
) -> None:
    """Each distinct rectangle once, the bolder the greater the sum of its `shares`."""
    distinct, which = np.unique(boxes, axis=0, return_inverse=True)
    weights = np.minimum(np.bincount(which.ravel(), shares), 1) ** 0.3
    draw_lines(axes, corners(distinct), colour, widths(distinct, extent) * weights)


def move_keys() -> list[Line2D]:
    """Entries for a legend."""
    return [Line2D([], [], color=MOVE_COLOURS[kind], label=MOVE_NAMES[kind]) for kind in "FS"]
