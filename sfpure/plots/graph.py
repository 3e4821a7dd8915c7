"""The graph of nodes: the paper's Figures 10, 11 and 12a (specs/python.md, U.10)."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from attrs import frozen
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import FancyArrow, Patch

from sfpure.basis import Basis, Expansion
from sfpure.definition import Index, Node
from sfpure.errors import InputError
from sfpure.library import Transform
from sfpure.plots import partition, tiling
from sfpure.plots.drawing import (
    INK,
    MAX_VECTORS,
    MOVE_COLOURS,
    corners,
    draw_lines,
    move_keys,
    painted,
    panel_points,
)
from sfpure.plots.geometry import Boxes, description, drawn_axes, is_signal, on_axes, subject_of
from sfpure.plots.lattice import Lattice, Marks, Place, basis_lattice, checked_node, library_lattice
from sfpure.plots.page import add_key, add_small_key, counted, figure_of, page

DARK, LIGHT, BLANK = INK, "#b8b8b8", "white"
VISITED, RULES, FAINT = "#8c8c8c", "#606060", "#d0d0d0"
SIGNAL_NOTE = "In each square of the graph, time runs right and frequency up."
SIDE = 0.62
"""The side of a layer's square, where layers are 1 apart."""
SMALLEST_TEXT, LARGEST_TEXT, CLOSEST_RULES = 5.5, 8.0, 1.9
"""In points. Smaller counts and closer rules could not be read, so they are left out."""
CROWDED_PIXELS = 64
"""A square with too many nodes to draw singly is an image with this many pixels on a side."""
DIGIT_WIDTH = 0.64
"""The width of a digit, as a share of the font's size."""


@frozen
class Meaning:
    """What the shades of a figure stand for."""

    names: Mapping[str, str]
    """The name of each shade that is used."""
    counted: str
    """The shade whose nodes are counted in a picture's squares."""

    def keys(self, suffix: str = "") -> list[Patch]:
        return [Patch(fc=s, ec=VISITED, lw=0.6, label=n + suffix) for s, n in self.names.items()]

    def note(self, dimensions: int) -> str:
        if dimensions == 1:
            return SIGNAL_NOTE
        return f"Each square fills by share, and counts its {self.names[self.counted]} nodes."


PRUNED = Meaning({DARK: "terminal", LIGHT: "intermediate", BLANK: "pruned"}, counted=DARK)
WHOLE = Meaning({LIGHT: "available"}, counted=LIGHT)
EXCLUDED = Meaning({DARK: "chosen", LIGHT: "excluded", BLANK: "other"}, counted=LIGHT)


def plot_graph(
    basis: Basis | Expansion,
    *,
    title: str | None = "",
    ax: Axes | None = None,
    excluded_by: Index | Node | None = None,
) -> Figure:
    """Draw the graph of nodes, with a square for each number of splits in space and in frequency.

    The move S leads to the right and F leads down, and an arrow says how many nodes take it. For
    a signal, each square is the time-frequency plane, with every node in its place. For a picture,
    each square is filled from below by the share of its nodes that have each shade.

    Parameters
    ----------
    basis
        A basis or an expansion, in one or two dimensions. A basis gives the graph that is left
        after pruning (the paper's Figure 12a): terminal nodes are dark, the nodes that were split
        are light, and pruned ones are white. An expansion gives all the nodes of its library and
        all the moves between them (Figures 10 and 11a).
    title
        A first line for the heading, shown as plain text. None leaves the heading out.
    ax
        Draw into these axes, with no heading, and return their figure. Counts that would be too
        small to read are left out.
    excluded_by
        A node of the expansion, or its `Index`. It is drawn dark, and the nodes that cannot be in
        one basis with it are drawn light (Figure 11b).

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, or the one that holds `ax`.

    Raises
    ------
    InputError
        If `basis` is neither a basis nor an expansion or has more than two dimensions, or if
        `excluded_by` comes with a basis or is not a node of the expansion.

    Examples
    --------
    >>> import sfpure
    >>> expansion = sfpure.expand(np.arange(8), filter="haar", depth=3)
    >>> plot_graph(sfpure.best_basis(expansion), title="a ramp").get_suptitle().splitlines()
    ['a ramp', 'graph, haar, depth 3, levels 3: 6 nodes']
    >>> plot_graph(expansion).get_suptitle()
    'graph, haar, depth 3, levels 3: 49 nodes'
    >>> plot_graph(expansion, excluded_by=sfpure.Index(1, 1, 0, 1)).get_suptitle().splitlines()[1]
    'node (1, 1, 0, 1) excludes 19 nodes'
    """
    if isinstance(basis, Expansion):
        transform, lattice, heading = _library_graph(basis.transform, excluded_by)
        meaning = WHOLE if excluded_by is None else EXCLUDED
    elif not isinstance(basis, Basis):
        raise InputError("plot_graph needs a Basis or an Expansion, such as expand returns")
    elif excluded_by is not None:
        raise InputError("excluded_by shows a whole library; give the expansion, not a basis")
    else:
        subject = subject_of(basis, "plot_graph", (1, 2))
        transform, lattice, meaning = (
            subject.tiling.transform,
            basis_lattice(subject.tiling),
            PRUNED,
        )
        heading = description(transform, len(subject.tiling), subject.channels)
    dimensions = len(transform.axes)
    if ax is not None:
        figure = figure_of(ax, title)
        _draw_graph(ax, lattice, meaning, dimensions)
        add_small_key(ax, meaning.keys())
        return figure
    width, height = _inches(lattice)
    figure = page(max(width, 5.5), height + 1.7, title, heading)
    _draw_graph(figure.subplots(), lattice, meaning, dimensions)
    add_key(figure, [*meaning.keys(" node"), *move_keys()], meaning.note(dimensions), columns=2)
    return figure


def plot_basis(
    basis: Basis, *, title: str | None = "", fs: float | None = None, range_db: float | None = None
) -> Figure:
    """What `sfpure plot` shows: a signal's graph beside its tiling, or a picture's partition."""
    shape = basis.transform.shape
    if len(shape) == 2 and not is_signal(shape):
        if fs is not None:
            raise InputError("a sampling rate applies to a 1-D signal, not to a picture")
        return partition.plot_partition(basis, title=title, range_db=range_db or partition.RANGE_DB)
    subject = subject_of(basis, "a plot", (1, 2))
    lattice, heading = basis_lattice(subject.tiling), subject.description
    width, height = _inches(lattice)
    beside = max(7.5, height)  # The tiling grows with the graph, so that it keeps its shape.
    figure = page(width + beside, max(height, 5) + 1.7, title, heading)
    grid = figure.add_gridspec(1, 2, width_ratios=[width - 0.8, beside - 1.6])
    _draw_graph(figure.add_subplot(grid[0], title="Pruned graph"), lattice, PRUNED, dimensions=1)
    axes = tiling.under_signal(figure, grid[1], subject.signals, fs, "Signal and its tiling")
    is_thinned = tiling.draw_tiling(axes, subject, tiling.Style(fs, range_db or tiling.RANGE_DB))
    note = f"{SIGNAL_NOTE} {tiling.THINNED_NOTE}" if is_thinned else SIGNAL_NOTE
    add_key(figure, [*PRUNED.keys(" node"), *move_keys()], note)
    return figure


def _library_graph(whole: Transform, node: Index | Node | None) -> tuple[Transform, Lattice, str]:
    """The transform as it is drawn, the lattice of its library, and a heading."""
    axes = drawn_axes(whole, "plot_graph", (1, 2))
    transform = on_axes(whole, axes)
    lattice = library_lattice(transform)
    heading = description(transform, lattice.light_count, whole.channels)
    if node is None:
        return transform, lattice, heading
    index = checked_node(whole, node.index if isinstance(node, Node) else node)
    entries = [tuple(entry[a] for a in axes) for entry in (index.i, index.j, index.k, index.l)]
    lattice = library_lattice(transform, Index(*entries))
    name = tuple(entry[0] if len(axes) == 1 else entry for entry in entries)
    excluded = counted(lattice.light_count, "node")
    return transform, lattice, f"{heading}\nnode {name} excludes {excluded}"


def _inches(lattice: Lattice) -> tuple[float, float]:
    """The width and height at which every count fits."""
    pitch = min(max(6 / max(lattice.columns, lattice.rows), 0.75), 1.3)
    return 0.8 + pitch * lattice.columns, 0.7 + pitch * lattice.rows


def _draw_graph(axes: Axes, lattice: Lattice, meaning: Meaning, dimensions: int) -> None:
    axes.set(xlim=(-0.5, lattice.columns - 0.5), ylim=(lattice.rows - 0.5, -0.5), aspect="equal")
    pitch = panel_points(axes)[0] / lattice.rows
    shaded = {LIGHT: lattice.light, DARK: lattice.dark}
    for place in lattice.places:
        marks = {shade: at[place] for shade, at in shaded.items() if place in at}
        border = VISITED if marks else FAINT
        for shade, boxes in (_plane_boxes if dimensions == 1 else _gauge_boxes)(marks).items():
            _fill(axes, place, boxes, shade, meaning.names[shade])
        if dimensions == 1:
            _draw_rules(axes, place, SIDE * pitch, RULES if marks else FAINT)
        square = corners(_in_square(place, np.array([[[0, 1], [0, 1]]])))
        draw_lines(axes, square, border, min(pitch / 40, 0.7))
    for (place, kind), count in lattice.arrows.items():
        _draw_arrow(axes, place, kind, is_taken=count > 0, pitch=pitch)
    _count_moves(axes, lattice, room=(1 - SIDE) * pitch)
    if dimensions == 2:
        _count_nodes(axes, shaded[meaning.counted], room=SIDE * pitch)

    every = math.ceil(14 / pitch)
    axes.set(xticks=range(0, lattice.columns, every), yticks=range(0, lattice.rows, every))
    axes.set_xlabel("splits in space, i", color=MOVE_COLOURS["S"])
    axes.set_ylabel("splits in frequency, j", color=MOVE_COLOURS["F"])
    axes.xaxis.set(ticks_position="top", label_position="top")
    axes.tick_params(length=0)
    axes.set_frame_on(False)
    axes.grid(False)


def _plane_boxes(marks: Mapping[str, Marks]) -> dict[str, Boxes]:
    """For a signal, the nodes of each shade at their places in the time-frequency plane."""
    return {shade: each.boxes[:, :, 0] for shade, each in marks.items()}


def _gauge_boxes(marks: Mapping[str, Marks]) -> dict[str, Boxes]:
    """For a picture, a dark bar with a light one above it, each as high as its nodes' share."""
    dark, light = (marks[shade].share if shade in marks else 0 for shade in (DARK, LIGHT))
    # The paths to the nodes of a pinwheel overlap, so their shares may add up to more than 1.
    heights = {DARK: [0, dark], LIGHT: [dark, min(dark + light, 1)]}
    return {shade: np.array([[heights[shade], [0, 1]]]) for shade in marks}


def _draw_rules(axes: Axes, place: Place, side: float, colour: str) -> None:
    """The lines between a signal's nodes, in a square that is `side` points wide."""
    columns, rows = (
        np.arange(1, 2**n if side / 2**n >= CLOSEST_RULES else 1) / 2**n for n in place
    )
    rules = [[[0, 1], [x, x]] for x in columns] + [[[y, y], [0, 1]] for y in rows]
    lines = corners(_in_square(place, np.array(rules).reshape(-1, 2, 2)))[:, [0, 2]]
    draw_lines(axes, lines, colour, 0.3)


def _fill(axes: Axes, place: Place, boxes: Boxes, shade: str, name: str) -> None:
    (i, j), half = place, SIDE / 2
    gid, zorder = f"{name}-{i}-{j}", 2.5 if shade == DARK else 1  # Dark lies above the border.
    if len(boxes) > MAX_VECTORS:
        is_covered = painted(boxes, np.ones(len(boxes)), (1, 1), CROWDED_PIXELS) > 0
        extent, colours = (i - half, i + half, j + half, j - half), ListedColormap(["none", shade])
        image = AxesImage(axes, cmap=colours, origin="lower", extent=extent, gid=gid, zorder=zorder)
        image.set(data=is_covered, clim=(0, 1))
        axes.add_image(image)
        return
    # The edge keeps a node visible that is thinner than a pixel.
    paths, edge = corners(_in_square(place, boxes)), 0.6 if shade == DARK else 0.25
    # Matplotlib takes one array much faster than a list, though its annotations omit that.
    polygons = PolyCollection(paths, color=shade, linewidths=edge, gid=gid, zorder=zorder)  # type: ignore[arg-type]
    polygons.set_rasterized(len(paths) > MAX_VECTORS // 8)
    axes.add_collection(polygons, autolim=False)


def _in_square(place: Place, boxes: Boxes) -> Boxes:
    """Rectangles of the unit square, moved to a layer's square, with their first axis upward."""
    i, j = place
    return np.asarray((boxes - 0.5) * [[-SIDE], [SIDE]] + [[j], [i]])


def _draw_arrow(axes: Axes, place: Place, kind: str, *, is_taken: bool, pitch: float) -> None:
    direction = np.array([1, 0] if kind == "S" else [0, 1])
    (x, y), (dx, dy) = place + direction * (SIDE / 2 + 0.03), direction * (1 - SIDE - 0.06)
    colour, width = (MOVE_COLOURS[kind], 0.025) if is_taken else (FAINT, 0.008)
    # In a small graph the arrows shrink less than the squares.
    zoom = min(max(45 / pitch, 1), 2.2)
    arrow = FancyArrow(x, y, dx, dy, length_includes_head=True, color=colour, linewidth=0)
    arrow.set_data(
        width=zoom * width, head_width=zoom * (0.05 + 2 * width), head_length=zoom * 0.09
    )
    axes.add_artist(arrow)


def _count_moves(axes: Axes, lattice: Lattice, room: float) -> None:
    labels = {move: _short(count) for move, count in lattice.arrows.items() if count}
    if size := _text_size([text for (_, kind), text in labels.items() if kind == "S"], room):
        for ((i, j), kind), text in labels.items():
            x, y = (i + 0.5, j - 0.08) if kind == "S" else (i + 0.11, j + 0.5)
            across, up = ("center", "bottom") if kind == "S" else ("left", "center")
            axes.text(x, y, text, color=MOVE_COLOURS[kind], size=size, ha=across, va=up)


def _count_nodes(axes: Axes, marks: Mapping[Place, Marks], room: float) -> None:
    labels = {place: _short(each.count) for place, each in marks.items()}
    if size := _text_size(list(labels.values()), room):
        ground = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
        for place, text in labels.items():
            axes.text(*place, text, ha="center", va="center", size=size, bbox=ground)


def _text_size(labels: Sequence[str], room: float) -> float | None:
    """The size at which every label fits in `room` points, unless it is too small to read."""
    size = min(room / (DIGIT_WIDTH * max([2, *map(len, labels)])), LARGEST_TEXT)
    return size if size >= SMALLEST_TEXT else None


def _short(count: int) -> str:
    """The count in at most four characters."""
    if count < 10_000:
        return str(count)
    return f"{count / 1e3:.0f}k" if count < 999_500 else f"{count / 1e6:.0f}M"
