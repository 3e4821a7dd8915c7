"""A picture's partition in space, in frequency and node by node (specs/python.md, U.10)."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sfpure.arrays import Floats
from sfpure.basis import Basis
from sfpure.errors import InputError
from sfpure.plots import drawing, samples
from sfpure.plots.geometry import NYQUIST, Boxes, Regions, Subject, areas, regions_of, subject_of
from sfpure.plots.node_map import NodeMap, node_map
from sfpure.plots.page import add_key, add_small_key, figure_of, page

TITLES = {"segments": "Segments in space", "bands": "Bands in frequency", "nodes": "Nodes"}
SPECTRUM, SQUARE = (NYQUIST, NYQUIST), (1.0, 1.0)
# A picture's lowest band alone stands some 30 dB above its other bands.
RANGE_DB = 60
# The total length of the cuts that are drawn is at most that of a grid with this spacing in points.
DENSEST_GRID = 10


def plot_partition(
    basis: Basis,
    *,
    title: str | None = "",
    ax: Axes | None = None,
    panel: Literal["segments", "bands", "nodes"] | None = None,
    range_db: float = RANGE_DB,
) -> Figure:
    """Draw a picture's basis in space, in frequency, and node by node.

    The panel "segments" outlines the segments on the picture, and "bands" the bands on its
    spectrum. A line is bolder if more of the basis shares it. The panel "nodes" shows every node
    at its place in the coefficient array, with as many of the longest cuts as there is room for.
    Bands and nodes are shaded by the mean energy of their coefficients, added over any channels.
    Three or four channels are shown as colours, and of a batch the first picture is shown.

    Parameters
    ----------
    basis
        A two-dimensional basis, such as `best_basis` returns.
    title
        A first line for the heading, shown as plain text. None leaves the heading out.
    ax
        Draw one panel into these axes, with no heading, and return their figure.
    panel
        The one panel to draw. The default is all three, or with `ax` the segments.
    range_db
        How many decibels lie between the darkest shade and white.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, or the one that holds `ax`.

    Raises
    ------
    InputError
        If `basis` is not a two-dimensional basis, if `panel` is unknown, or if `range_db` is not
        a positive number.

    Examples
    --------
    >>> import sfpure
    >>> basis = sfpure.best_basis(sfpure.expand(np.ones((4, 4)), library="wavelet", levels="max"))
    >>> plot_partition(basis).get_suptitle()
    'wavelet, butter5, depth 2, levels 2: 7 nodes'
    """
    if panel not in (None, *TITLES):
        raise InputError(f"unknown panel {panel!r}; choose {', '.join(TITLES)}")
    decibels = drawing.positive_number(range_db, "range_db")
    subject = subject_of(basis, "plot_partition", (2,))
    if ax is not None:
        figure = figure_of(ax, title)
        _draw_panel(ax, panel or "segments", subject, decibels)
        if panel == "nodes":
            add_small_key(ax, drawing.move_keys())
        return figure

    names = [panel] if panel else list(TITLES)
    margins = 1.9 if title else 1.7
    if subject.channels.count > 1:
        margins += 0.4  # The heading and the label under the picture each have one more line.
    height = margins + 3.5 * drawing.panel_aspect(subject.tiling.transform.shape)
    figure = page(1.2 + 4.3 * len(names), height, title, subject.description)
    for axes, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names, strict=True):
        axes.set_title(TITLES[name])
        _draw_panel(axes, name, subject, decibels)
    add_key(figure, drawing.move_keys())
    return figure


def _draw_panel(axes: Axes, name: str, subject: Subject, decibels: float) -> None:
    regions, shape = regions_of(subject.tiling), subject.tiling.transform.shape
    if name == "segments":
        picture, caption = samples.first_picture(subject.signals, subject.channels)
        samples.show_picture(axes, picture, pale=True)
        draw_segments(axes, regions, shape)
        if caption:
            axes.set_xlabel(f"{axes.get_xlabel()}\n{caption}")
        return
    totals = np.add.reduceat(subject.energies, regions.sizes.cumsum() - regions.sizes)
    means = totals / regions.sizes
    if name == "bands":
        raster, extent = spectrum_raster(regions, totals, subject.energies.size), SPECTRUM
        draw_bands(axes, regions, shape)
    else:
        layout = node_map(subject.tiling)
        raster, extent = drawing.painted(layout.boxes, means[layout.owners], SQUARE), SQUARE
        draw_cuts(axes, layout, shape)
    top, label = _darkest(means, regions), subject.scale_label("mean energy")
    drawing.shade(axes, drawing.energy_shades(raster, top, decibels, subject.unit, label), extent)
    drawing.add_scale(axes)


def _darkest(means: Floats, regions: Regions) -> float:
    """The energy at the top of the scale.

    After many levels the lowest few coefficients would leave all others white. So the top 1/512
    of the coefficients may lie above the scale, by up to 40 dB.
    """
    high = np.quantile(means, 1 - 1 / 512, weights=regions.sizes, method="inverted_cdf")
    return float(max(high, means.max() / 1e4))


def draw_segments(axes: Axes, regions: Regions, shape: tuple[int, ...]) -> None:
    """Outline the segments over white. The more bands use a segment, the bolder its outline."""
    drawing.label_space(axes, shape)
    paths, widths = _outlines(axes, regions.segments, regions.band_shares, shape)
    drawing.draw_lines(axes, paths, "white", 2.6 * widths)
    drawing.draw_lines(axes, paths, drawing.MOVE_COLOURS["S"], 1.3 * widths)


def draw_bands(axes: Axes, regions: Regions, shape: tuple[int, ...]) -> None:
    """Outline the bands. The more of the picture uses a band, the bolder its outline."""
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(list(drawing.FREQUENCY_TICKS), drawing.FREQUENCY_TICKS.values())
    axes.set(xlabel="horizontal (cycles/pixel)", ylabel="vertical (cycles/pixel)")
    axes.set_box_aspect(drawing.panel_aspect(shape))
    paths, widths = _outlines(
        axes, regions.bands, areas(regions.segments) / np.prod(shape), SPECTRUM
    )
    drawing.draw_lines(axes, paths, drawing.MOVE_COLOURS["F"], widths)


def draw_cuts(axes: Axes, nodes: NodeMap, shape: tuple[int, ...]) -> None:
    """Draw only the longest cuts between nodes, as thousands of short ones hide the shading."""
    axes.set(xticks=[], yticks=[], box_aspect=drawing.panel_aspect(shape))
    panel = drawing.panel_points(axes)
    lengths = {kind: np.diff(cuts).max(axis=(1, 2)) for kind, cuts in nodes.cuts.items()}
    every = np.concatenate(list(lengths.values()))
    room = panel.sum() / DENSEST_GRID
    too_short = _longest_left_out(every, room)
    # If even the longest cuts exceed the allowed total length, they are drawn thinner.
    thinning = room / max(every[every > too_short].sum(), room)
    for kind, cuts in nodes.cuts.items():
        kept = lengths[kind] > too_short
        widths = np.maximum(drawing.line_widths(lengths[kind][kept] * panel.min() / 2), 0.4)
        lines = drawing.corners(cuts[kept])[:, [0, 2]]
        drawing.draw_lines(axes, lines, drawing.MOVE_COLOURS[kind], thinning * widths)
    if nodes.by_band:
        axes.set_xlabel("a node is in each band that it covers")
    elif too_short:
        axes.set_xlabel(f"the {np.sum(every > too_short):,} longest of {every.size:,} cuts")
    else:
        axes.set_xlabel("each split divides its node")


def spectrum_raster(regions: Regions, amounts: Floats, coefficients: int) -> Floats:
    """At each frequency, the mean per coefficient of the nodes' `amounts`, over all of space."""
    return drawing.painted(regions.bands, amounts / (regions.band_shares * coefficients), SPECTRUM)


def _outlines(
    axes: Axes, boxes: Boxes, shares: Floats, extent: tuple[float, ...]
) -> tuple[Floats, Floats]:
    """Each distinct rectangle once, and a width that grows with the sum of its `shares`."""
    distinct, which = np.unique(boxes, axis=0, return_inverse=True)
    boldness = np.clip(np.bincount(which.ravel(), shares) ** 0.3, 0.6, 1)
    return drawing.corners(distinct), drawing.outline_widths(axes, distinct, extent) * boldness


def _longest_left_out(lengths: Floats, room: float) -> float:
    """The length of the longest cut that no longer fits in `room`, or 0 if all of them fit.

    Cuts are taken from the longest down. Those of the very greatest length are always kept.
    """
    falling = np.sort(lengths)[::-1]
    # The margin keeps together the lengths that differ only by rounding.
    with_margin = falling * (1 + 1e-9)
    left_out = (falling.cumsum() > room) & (with_margin < lengths.max(initial=0))
    return float(with_margin[left_out].max(initial=0))
