"""The planes in which nodes are drawn: time-frequency, space, frequency and the mosaic."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.ticker import MaxNLocator

from sfpure.arrays import Floats
from sfpure.plots.drawing.lines import corners, draw_lines, line_widths, outline, widths
from sfpure.plots.drawing.page import MOVE_COLOURS
from sfpure.plots.drawing.samples import label_space, panel_aspect
from sfpure.plots.drawing.shading import painted
from sfpure.plots.geometry.regions import NYQUIST, Regions, areas, band_shares

SPECTRUM = (NYQUIST, NYQUIST)
SQUARE = (1.0, 1.0)
TICKS = {0: "0", 1 / 8: "1/8", 1 / 4: "1/4", 3 / 8: "3/8", 1 / 2: "1/2"}


def signal_axes(figure: Figure, room: SubplotSpec) -> tuple[Axes, Axes]:
    """A strip for a signal, above its time-frequency plane."""
    grid = room.subgridspec(2, 1, height_ratios=[1, 4])
    above = figure.add_subplot(grid[0])
    above.tick_params(labelbottom=False)
    return above, figure.add_subplot(grid[1], sharex=above)


def time_frequency_boxes(regions: Regions) -> Floats:
    """Time is the last axis, so a picture of one row is a signal too."""
    return np.stack([regions.bands[:, -1], regions.segments[:, -1]], axis=1)


def draw_time_frequency(axes: Axes, regions: Regions, length: int) -> None:
    boxes = time_frequency_boxes(regions)
    paths, points = corners(boxes), widths(boxes, (NYQUIST, length))
    for kind, sides in (("F", slice(0, 2)), ("S", slice(1, 3))):
        draw_lines(axes, paths[:, sides], MOVE_COLOURS[kind], points)
    axes.set(xlim=(0, length), ylim=(0, NYQUIST))
    axes.set(xlabel="time (samples)", ylabel="frequency (cycles/sample)")
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.set_yticks(list(TICKS), TICKS.values())


def draw_segments(axes: Axes, regions: Regions, shape: tuple[int, ...]) -> None:
    """A segment is the bolder the more of the spectrum is cut to it."""
    outline(axes, regions.segments, band_shares(regions), MOVE_COLOURS["S"], shape)
    label_space(axes, shape)


def draw_bands(axes: Axes, regions: Regions, shape: tuple[int, ...]) -> None:
    """A band is the bolder the more of the picture is filtered to it."""
    shares = areas(regions.segments) / np.prod(shape)
    outline(axes, regions.bands, shares, MOVE_COLOURS["F"], SPECTRUM)
    axes.set_xticks(list(TICKS), TICKS.values())
    axes.set_yticks(list(TICKS), TICKS.values())
    axes.set(xlabel="horizontal (cycles/pixel)", ylabel="vertical (cycles/pixel)")
    axes.set_box_aspect(panel_aspect(shape))


def draw_cuts(axes: Axes, cuts: Mapping[str, Floats], shape: tuple[int, ...]) -> None:
    """The lines of a mosaic, the longer the bolder."""
    for kind, boxes in cuts.items():
        points = line_widths(np.diff(boxes).max(axis=(1, 2)) / 2)
        draw_lines(axes, corners(boxes)[:, [0, 2]], MOVE_COLOURS[kind], points)
    axes.set(xticks=[], yticks=[], box_aspect=panel_aspect(shape))
    axes.set_xlabel("each split divides its node's rectangle")


def spectrum_raster(regions: Regions, amounts: Floats, coefficients: float) -> Floats:
    """At each frequency, the mean amount of a coefficient over all of space."""
    return painted(regions.bands, amounts / (band_shares(regions) * coefficients), SPECTRUM)
