"""The time-frequency tiling of a signal: the paper's Figure 12b (specs/python.md, U.10)."""

import numpy as np
from attrs import frozen
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from sfpure.arrays import Floats, Samples
from sfpure.basis import Basis
from sfpure.errors import InputError
from sfpure.plots import drawing, samples
from sfpure.plots.geometry import NYQUIST, Subject, subject_of
from sfpure.plots.page import add_key, figure_of, page
from sfpure.plots.tiles import Tiles, coefficient_tiles, node_tiles

RANGE_DB = 40
# The borders of one colour are crowded if they take as much ink as parallel lines that are
# CROWDED_SPACING points apart. The finest are then left out, until the rest take as much ink as
# lines that are THINNED_SPACING points apart.
CROWDED_SPACING, THINNED_SPACING = 4, 12
# Lines closer than this many points would merge into a tint, so they are never drawn.
CLOSEST_BORDERS = 1
THINNED_NOTE = "The finest borders are left out, because they would cover the shading."


@frozen
class Style:
    """The options of `plot_tiling`, after they were checked."""

    fs: float | None
    range_db: float
    borders: bool = True
    cmap: Colormap = drawing.GREYS


def plot_tiling(
    basis: Basis,
    *,
    title: str | None = "",
    ax: Axes | None = None,
    fs: float | None = None,
    range_db: float = RANGE_DB,
    borders: bool = True,
    cmap: str | Colormap | None = None,
) -> Figure:
    """Draw a signal above the time-frequency tiling of its basis.

    Each node is outlined, and each of its coefficients is shaded by its energy. Both are moved by
    the delay of the filters, as in `Basis.cells`, so that they line up with the signal. Where the
    borders would cover the shading, those of the finest splits are left out.

    The energies of all channels are added. Up to four channels are drawn as lines, and of a batch
    the first signal is drawn within the range of all.

    Parameters
    ----------
    basis
        The basis of a signal, or of a single row or column, such as `best_basis` returns.
    title
        A first line for the heading, shown as plain text. None leaves the heading out.
    ax
        Draw the tiling alone into these axes, with no heading, and return their figure.
    fs
        The sampling rate in hertz. With it, time is in seconds and frequency in hertz.
    range_db
        How many decibels lie between the two ends of the scale.
    borders
        False leaves out the outlines and their key, which suits a real recording. If an offset
        holds most of the energy, the scale is then set by the rest. For a picture like a
        spectrogram, add ``cmap="magma", range_db=70``.
    cmap
        A matplotlib colour map or its name, such as "magma". The default runs from white to grey.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, or the one that holds `ax`.

    Raises
    ------
    InputError
        If `basis` is not the basis of a signal, if `fs` or `range_db` is not a positive number,
        if `borders` is neither True nor False, or if `cmap` is no colour map.

    Examples
    --------
    >>> import sfpure
    >>> signal = [1, 1, 1, 1, 0, 4, 0, 0]
    >>> expansion = sfpure.expand(signal, filter="haar", depth="max", levels="max")
    >>> basis = sfpure.best_basis(expansion, "l1")
    >>> plot_tiling(basis).get_suptitle()
    'graph, haar, depth 3, levels 3: 4 nodes'
    >>> ax = Figure(figsize=(3.4, 2.4), layout="constrained").subplots()
    >>> figure = plot_tiling(basis, ax=ax, fs=100)
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('time (s)', 'frequency (Hz)')
    """
    if not isinstance(borders, bool | np.bool_):
        raise InputError(f"borders must be True or False, not {borders!r}")
    fs = None if fs is None else drawing.positive_number(fs, "fs")
    decibels = drawing.positive_number(range_db, "range_db")
    style = Style(fs, decibels, borders, drawing.colour_map(cmap))
    subject = subject_of(basis, "plot_tiling", (1,))
    if ax is not None:
        figure = figure_of(ax, title)
        draw_tiling(ax, subject, style)
        return figure
    figure = page(8, 6, title, subject.description)
    axes = under_signal(figure, figure.add_gridspec()[0], subject.signals, fs)
    is_thinned = draw_tiling(axes, subject, style)
    if borders:
        add_key(figure, drawing.move_keys(), THINNED_NOTE if is_thinned else "")
    return figure


def under_signal(
    figure: Figure, room: SubplotSpec, signals: Samples, fs: float | None = None, title: str = ""
) -> Axes:
    """Draw a stack of signals in a strip, and return the empty axes below it."""
    grid = room.subgridspec(2, 1, height_ratios=[1, 4])
    above = figure.add_subplot(grid[0], title=title)
    above.tick_params(labelbottom=False)
    samples.show_signals(above, signals, fs or 1.0)
    return figure.add_subplot(grid[1], sharex=above)


def draw_tiling(axes: Axes, subject: Subject, style: Style) -> bool:
    """Draw the tiling shaded by energy, and return whether its borders were crowded."""
    (length,) = subject.tiling.transform.shape
    raster = drawing.painted(
        *coefficient_tiles(subject.tiling, subject.energies), (NYQUIST, length)
    )
    top, label = raster.max(), subject.scale_label("energy")
    # Without borders the shading is all there is, and a large offset would leave it blank.
    if not style.borders and (share := _share_without_offset(subject)) < 0.5:
        top, label = top * share, f"{label}\noffset above the scale"
    shades = drawing.energy_shades(raster, top, style.range_db, subject.unit, label)
    draw_time_frequency(axes, shades, length, style.fs, style.cmap)
    return style.borders and draw_borders(axes, node_tiles(subject.tiling), length, style.fs or 1.0)


def _share_without_offset(subject: Subject) -> float:
    """The share of the signals' energy that is left when each has its mean taken away."""
    signals = subject.signals / subject.unit
    total = np.square(signals).mean()
    # A constant leaves only rounding errors, which should stay below the scale.
    return max(float(signals.var(axis=1).mean() / total), 1e-8) if total else 1.0


def draw_time_frequency(
    axes: Axes,
    shades: drawing.Shades,
    length: int,
    fs: float | None = None,
    cmap: Colormap = drawing.GREYS,
) -> None:
    """Draw the shaded plane, with its scale and its labels."""
    rate = fs or 1.0
    extent = (NYQUIST * rate, length / rate)
    drawing.shade(axes, shades, extent, cmap)
    drawing.add_scale(axes)
    axes.set(ylim=(0, extent[0]), xlim=(0, extent[1]))
    if fs is None:
        is_tall = drawing.panel_points(axes)[0] > 160  # Else the long label would be cut off.
        axes.set_xlabel("time (samples)")
        axes.set_ylabel("frequency (cycles/sample)" if is_tall else "cycles/sample")
        axes.xaxis.set_major_locator(drawing.whole_numbers())
        axes.set_yticks(list(drawing.FREQUENCY_TICKS), drawing.FREQUENCY_TICKS.values())
    else:
        axes.set(xlabel="time (s)", ylabel="frequency (Hz)")


def draw_borders(axes: Axes, tiles: Tiles, length: int, rate: float = 1.0) -> bool:
    """Draw the tiles' lower and right edges, and return whether any were left out as crowded."""
    panel, paths = drawing.panel_points(axes), drawing.corners(tiles.boxes * [[rate], [1 / rate]])
    to_points = panel / (NYQUIST, length)
    sides, spacings = np.diff(tiles.boxes)[..., 0] * to_points, tiles.spacings * to_points
    is_thinned = False
    for axis, (kind, edge) in enumerate([("F", slice(0, 2)), ("S", slice(1, 3))]):
        least = _least_spacing(spacings[:, axis], sides[:, 1 - axis], panel.prod())
        kept = spacings[:, axis] >= max(least, CLOSEST_BORDERS)
        widths = drawing.line_widths(np.maximum(sides[kept].min(axis=1), least / 2))
        drawing.draw_lines(axes, paths[kept, edge], drawing.MOVE_COLOURS[kind], widths)
        is_thinned |= least > 0
    return is_thinned


def _least_spacing(spacings: Floats, lengths: Floats, area: float) -> float:
    """The spacing below which borders are left out of a panel of this `area`, or 0 to keep all."""
    if lengths.sum() <= area / CROWDED_SPACING:
        return 0.0
    distinct, which = np.unique(spacings, return_inverse=True)
    totals = np.bincount(which, lengths)[::-1].cumsum()[::-1]
    # Spacings differ by factors of two, so twice the widest one that overfills the panel will fit.
    return 2 * float(distinct[totals > area / THINNED_SPACING].max())
