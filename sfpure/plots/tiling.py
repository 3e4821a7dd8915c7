"""The time-frequency tiling of a signal: the paper's Figure 12b (specs/python.md, U.10)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from sfpure.arrays import Floats, Samples
from sfpure.basis import Basis
from sfpure.plots import drawing
from sfpure.plots.geometry import NYQUIST, Nodes, checked, energies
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


def plot_tiling(
    basis: Basis,
    *,
    title: str | None = "",
    ax: Axes | None = None,
    fs: float | None = None,
    range_db: float = RANGE_DB,
) -> Figure:
    """Draw a signal above the time-frequency tiling of its basis.

    Each node is outlined, and each of its coefficients is shaded by its energy. Both are moved by
    the delay of the filters, as in `Basis.cells`, so that they line up with the signal. Where the
    borders would cover the shading, those of the finest splits are left out.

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
        How many decibels lie between the darkest shade and white.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, or the one that holds `ax`.

    Raises
    ------
    InputError
        If `basis` is not the basis of a signal, or if `fs` or `range_db` is not a positive number.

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
    nodes, signal = checked(basis, "plot_tiling", (1,))
    if ax is not None:
        figure = figure_of(ax, title)
        draw_tiling(ax, nodes, fs, range_db)
        return figure
    figure = page(8, 6, title, nodes.description)
    axes = under_signal(figure, figure.add_gridspec()[0], signal, fs)
    is_thinned = draw_tiling(axes, nodes, fs, range_db)
    add_key(figure, drawing.move_keys(), THINNED_NOTE if is_thinned else "")
    return figure


def under_signal(
    figure: Figure, room: SubplotSpec, signal: Samples, fs: float | None = None, title: str = ""
) -> Axes:
    """Draw the signal in a strip, and return the empty axes below it."""
    grid = room.subgridspec(2, 1, height_ratios=[1, 4])
    above = figure.add_subplot(grid[0], title=title)
    above.tick_params(labelbottom=False)
    drawing.show_signal(above, signal, _rate(fs))
    return figure.add_subplot(grid[1], sharex=above)


def draw_tiling(axes: Axes, nodes: Nodes, fs: float | None, range_db: float) -> bool:
    """Draw the tiling shaded by energy, and return whether its borders were crowded."""
    (length,), decibels = nodes.transform.shape, drawing.positive_number(range_db, "range_db")
    (squares, unit), (boxes, owners) = energies(nodes), coefficient_tiles(nodes)
    raster = drawing.painted(boxes, squares[owners], (NYQUIST, length))
    shades = drawing.energy_shades(raster, raster.max(), decibels, unit, "energy (dB)")
    return draw_time_frequency(axes, node_tiles(nodes), shades, length, fs)


def draw_time_frequency(
    axes: Axes, tiles: Tiles, shades: drawing.Shades, length: int, fs: float | None = None
) -> bool:
    """Draw the shaded plane and its borders, and return whether those were crowded."""
    rate = _rate(fs)
    extent = (NYQUIST * rate, length / rate)
    drawing.shade(axes, shades, extent)
    drawing.add_scale(axes)
    is_thinned = _draw_borders(axes, tiles, length, rate)
    axes.set(ylim=(0, extent[0]), xlim=(0, extent[1]))
    if fs is None:
        is_tall = drawing.panel_points(axes)[0] > 160  # Else the long label would be cut off.
        axes.set_xlabel("time (samples)")
        axes.set_ylabel("frequency (cycles/sample)" if is_tall else "cycles/sample")
        axes.xaxis.set_major_locator(drawing.whole_numbers())
        axes.set_yticks(list(drawing.FREQUENCY_TICKS), drawing.FREQUENCY_TICKS.values())
    else:
        axes.set(xlabel="time (s)", ylabel="frequency (Hz)")
    return is_thinned


def _draw_borders(axes: Axes, tiles: Tiles, length: int, rate: float) -> bool:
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


def _rate(fs: float | None) -> float:
    return 1.0 if fs is None else drawing.positive_number(fs, "fs")
