"""Plots of PSNR against rate (specs/results/results.md, M.1)."""

import math
from collections.abc import Iterable, Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from toolz import concat, unique

from sfpure.files.disk import one_line
from sfpure.measure.points import Point
from sfpure.measure.tables import Table, with_mean
from sfpure.plots.page import page

Curves = Mapping[str, Iterable[Point]]

# Okabe and Ito's palette, without its yellow. There are twelve markers, so that
# two curves of the same colour can still be told apart.
COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = "os^Dv<>PXph*"
PANEL_INCHES, LEGEND_INCHES = 4.0, 2.4
MAX_COLUMNS, MAX_PANELS, MAX_TITLE_LENGTH = 3, 9, 36


def plot_comparison(tables: Mapping[str, Table], rates: Sequence[float]) -> Figure:
    """A panel for each picture and one for their mean, or only the mean if they would not fit."""
    panels = [
        (title, {codec: row.points.values() for codec, row in table.items()})
        for title, table in with_mean(tables)
    ]
    return plot_curves(panels if len(panels) <= MAX_PANELS else panels[-1:], rates)


def plot_curves(
    panels: Sequence[tuple[str, Curves]], rates: Sequence[float], *, one_scale: bool = False
) -> Figure:
    """A titled panel for each set of curves. A label has the same style in all of them."""
    rows = math.ceil(len(panels) / MAX_COLUMNS)
    columns = math.ceil(len(panels) / rows)
    figure = page(columns * PANEL_INCHES + LEGEND_INCHES, rows * PANEL_INCHES, title=None)
    labels = list(unique(concat(curves for _, curves in panels)))
    drawn: dict[str, Line2D] = {}
    for number, (title, curves) in enumerate(panels, 1):
        shared = figure.axes[0] if one_scale and figure.axes else None
        axes = figure.add_subplot(rows, columns, number, sharey=shared)
        for label, points in curves.items():
            if finite := [point for point in points if point.psnr < math.inf]:
                drawn[label] = _curve(axes, finite, labels.index(label))
        _label(axes, title, rates)
    if shown := [label for label in labels if label in drawn]:
        lines = [drawn[label] for label in shown]
        figure.legend(lines, shown, loc="outside right center", frameon=False)
    return figure


def _curve(axes: Axes, points: Sequence[Point], style: int) -> Line2D:
    (line,) = axes.plot([point.bpp for point in points], [point.psnr for point in points])
    line.set(color=COLOURS[style % len(COLOURS)], marker=MARKERS[style % len(MARKERS)])
    line.set(linewidth=1.1, markersize=5, markerfacecolor="none")
    return line


def _label(axes: Axes, title: str, rates: Sequence[float]) -> None:
    text = one_line(title)
    short = text if len(text) <= MAX_TITLE_LENGTH else f"…{text[-MAX_TITLE_LENGTH:]}"
    # A file's name may hold $ or _, which TeX and mathtext would read as markup.
    axes.set_title(short, parse_math=False, usetex=False)
    axes.set(xscale="log", xlabel="bits per pixel", ylabel="PSNR (dB)")
    axes.set_xticks(rates, [f"{rate:g}" for rate in rates])
    axes.minorticks_off()
    axes.grid(color="0.9")
