"""A stream's picture, its partition, and where its bits went (specs/python.md, U.10)."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.lines import Line2D
from toolz import groupby

from sfpure.arrays import Floats, Integers, Samples
from sfpure.basis import tiling_of_basis
from sfpure.codec.api import decode, inspect
from sfpure.codec.inspection import StreamInfo, StreamPlane
from sfpure.definition import Index
from sfpure.plots import drawing, samples
from sfpure.plots.geometry import (
    NYQUIST,
    Boxes,
    Regions,
    areas,
    description,
    filled_sizes,
    regions_of,
)
from sfpure.plots.node_map import NodeMap, node_map
from sfpure.plots.page import add_key, counted, page
from sfpure.plots.partition import (
    SPECTRUM,
    SQUARE,
    draw_bands,
    draw_cuts,
    draw_segments,
    spectrum_raster,
)
from sfpure.plots.tiles import Tiles, node_tiles
from sfpure.plots.tiling import THINNED_NOTE, draw_borders, draw_time_frequency, under_signal

BAR_INCHES = 0.22
# Single coefficients would show as noise, so about this many cells span the map of bits in space.
CELLS = 64
# That map estimates the bits of each value. A zero counts as this share of a value of 1.
COST_OF_ZERO = 0.02


def plot_stream(data: bytes, *, title: str | None = "") -> Figure:
    """Draw what an `.sfp` stream decodes to, its basis, and where its bits went.

    A picture comes with its nodes, and with its bits by place and by frequency. Those two maps
    add up all planes; the nodes and the outlines are those of the grey or brightness plane. Each
    node's bits are counted; their places within it are estimated from its coefficients. A signal
    comes with its time-frequency tiling. Bars below account for every byte.

    Parameters
    ----------
    data
        The bytes of a stream, such as `encode` returns.
    title
        A first line for the heading, shown as plain text. None leaves the heading out.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure.

    Raises
    ------
    StreamError
        If the bytes are not one whole, valid stream.
    InputError
        If `data` is not bytes.

    Examples
    --------
    >>> import sfpure
    >>> figure = plot_stream(sfpure.encode([[7, 7, 7], [7, 7, 7]], step=1))
    >>> figure.axes[0].get_title()
    'Decoded picture'
    """
    stream, decoded = inspect(data), decode(data)
    tiles = [plane for plane in stream.planes if plane.name == stream.planes[0].name]
    is_signal = decoded.ndim == 1
    main = 5.0 if is_signal else 1.3 + 7.6 * drawing.panel_aspect(decoded.shape)
    bars = BAR_INCHES * len(stream.spending)
    figure = page(10.8, main + bars + 2, title, _description(stream, tiles))
    grid = figure.add_gridspec(2, height_ratios=[main, bars])
    is_thinned = False
    if is_signal:
        is_thinned = _draw_signal(figure, grid[0], decoded, tiles)
    else:
        _draw_picture(figure, grid[0], decoded, stream.planes, tiles)
    _draw_spending(figure.add_subplot(grid[1]), stream.spending)
    border = [Line2D([], [], color=drawing.INK, label="border of a tile")]
    keys = drawing.move_keys() + (border if len(tiles) > 1 and not is_signal else [])
    add_key(figure, keys, THINNED_NOTE if is_thinned else "")
    return figure


def _description(stream: StreamInfo, tiles: Sequence[StreamPlane]) -> str:
    header, is_signal = stream.header, len(stream.header.shape) == 1
    extent = counted(header.width, "sample") if is_signal else f"{header.width}×{header.height}"
    rate = 8 * stream.size / (header.width * header.height)
    unit = "bits per sample" if is_signal else "bpp"
    nodes = sum(values.size > 0 for tile in tiles for values in tile.quantised)
    return (
        f"{extent} in {stream.size:,} bytes ({rate:.3f} {unit})\n"
        f"{header.coder}, {description(tiles[0].basis.transform, nodes)}"
    ) + (f" in {len(tiles):,} tiles" if len(tiles) > 1 else "")


def _draw_signal(
    figure: Figure, room: SubplotSpec, signal: Samples, tiles: Sequence[StreamPlane]
) -> bool:
    """Draw the signal above its bits, and return whether the borders were crowded."""
    each, boxes, densities = [], [], []
    for tile in tiles:
        tiling = tiling_of_basis(tile.basis)
        each.append(placed := node_tiles(tiling))
        boxes.append(placed.boxes + np.array([[0], [tile.columns[0]]]))
        densities.append((_bits([tile]) / filled_sizes(tiling))[placed.owners])
    joined = Tiles(
        np.concatenate(boxes),
        np.concatenate([placed.owners for placed in each]),
        np.concatenate([placed.spacings for placed in each]),
    )
    raster = drawing.painted(joined.boxes, np.concatenate(densities), (NYQUIST, len(signal)))
    axes = under_signal(figure, room, signal[None], title="Decoded signal")
    draw_time_frequency(axes, drawing.bit_shades(raster), len(signal))
    return draw_borders(axes, joined, len(signal))


def _draw_picture(
    figure: Figure,
    room: SubplotSpec,
    decoded: Samples,
    planes: Sequence[StreamPlane],
    tiles: Sequence[StreamPlane],
) -> None:
    """Draw the panels of a picture. `tiles` are the `planes` that hold grey or brightness."""
    grid, shape, regions = room.subgridspec(2, 2), decoded.shape[:2], _regions(tiles)
    picture, nodes, space, frequency = (figure.add_subplot(grid[n]) for n in range(4))
    has_more = len(planes) > len(tiles)
    which, summed = (f" of the {tiles[0].name} plane", ", all planes") if has_more else ("", "")

    picture.set_title("Decoded picture")
    samples.show_picture(picture, decoded)
    drawing.label_space(picture, shape)

    nodes.set_title(f"Nodes{which}")
    places = np.array([_place(tile) for tile in tiles]) / np.array(shape)[:, None]
    tiled = _tiled([node_map(tiling_of_basis(tile.basis)) for tile in tiles], places)
    raster = drawing.painted(tiled.boxes, _bits(tiles) / regions.sizes, SQUARE)
    drawing.shade(nodes, drawing.bit_shades(raster), SQUARE)
    draw_cuts(nodes, tiled, shape)
    drawing.draw_lines(nodes, drawing.corners(places), drawing.INK, 1.0)

    space.set_title(f"Bits in space (estimated){summed}")
    raster = _bits_per_pixel(planes, shape)
    scale = Normalize(0, float(raster.max()) or 1.0)
    drawing.shade(space, drawing.Shades(raster, scale, "bits per pixel"), shape)
    draw_segments(space, regions, shape)

    frequency.set_title(f"Bits in frequency{summed}")
    every = _regions(planes) if has_more else regions
    raster = spectrum_raster(every, _bits(planes), regions.sizes.sum())
    drawing.shade(frequency, drawing.bit_shades(raster), SPECTRUM)
    draw_bands(frequency, regions, shape)

    for axes in (nodes, space, frequency):
        drawing.add_scale(axes)


def _draw_spending(axes: Axes, spent: Mapping[str, int]) -> None:
    total = sum(spent.values())
    bars = axes.barh(range(len(spent)), list(spent.values()), color="#777777")
    labels = [f"{name}: {counted(n, 'byte')} ({n / total:.1%})" for name, n in spent.items()]
    axes.bar_label(bars, labels, padding=4)
    # Each label stands to the right of its bar, so half of the width is kept for them.
    axes.set(xlim=(0, 2 * max(spent.values())), ylim=(len(spent) - 0.5, -0.5))
    axes.set(title="Where the bytes went", xticks=[], yticks=[], frame_on=False)


# The nodes of several tiles, placed in the whole picture.


def _place(plane: StreamPlane) -> Floats:
    return np.array([plane.rows, plane.columns], np.float64)


def _regions(planes: Sequence[StreamPlane]) -> Regions:
    each = [regions_of(tiling_of_basis(plane.basis)) for plane in planes]
    return Regions(
        np.concatenate([r.segments + _place(p)[:, :1] for p, r in zip(planes, each, strict=True)]),
        np.concatenate([r.bands for r in each]),
        np.concatenate([r.sizes for r in each]),
    )


def _bits(planes: Sequence[StreamPlane]) -> Floats:
    """The bits of each node that holds coefficients, in the order of `_regions`."""
    pairs = (pair for plane in planes for pair in zip(plane.bits, plane.quantised, strict=True))
    return np.array([bits for bits, values in pairs if values.size], np.float64)


def _tiled(maps: Sequence[NodeMap], places: Boxes) -> NodeMap:
    """Join the node maps of several tiles into one, by shrinking each into its tile's place."""

    def moved(each: Sequence[Boxes]) -> Boxes:
        pairs = zip(each, places, strict=True)
        return np.concatenate([place[:, :1] + boxes * np.diff(place) for boxes, place in pairs])

    boxes = moved([one.boxes for one in maps])
    cuts = {kind: moved([one.cuts[kind] for one in maps]) for kind in "FS"}
    return NodeMap(boxes, np.arange(len(boxes)), cuts)


# Bits by place. A stream counts them only by node, so they are shared among its coefficients.


def _bits_per_pixel(planes: Sequence[StreamPlane], shape: tuple[int, ...]) -> Floats:
    """A raster of the bits per pixel that were spent at each place in the picture."""
    sides = [2 ** (length // CELLS).bit_length() // 2 or 1 for length in shape]
    boxes, densities = zip(*(_cells(plane, sides) for plane in planes), strict=True)
    return drawing.painted(np.concatenate(boxes), np.concatenate(densities), shape)


def _cells(plane: StreamPlane, sides: Sequence[int]) -> tuple[Boxes, Floats]:
    """The rectangles of a tile's cells, and their bits per pixel."""
    bits, spans = _bits_by_sample(plane), []
    for axis, (start, stop) in enumerate([plane.rows, plane.columns]):
        starts = np.arange(start, stop, sides[axis])
        spans.append(np.stack([starts, np.minimum(starts + sides[axis], stop)], axis=-1))
        # The last cell also takes the bits that went to the padding.
        bits = np.add.reduceat(bits, starts - start, axis)
    boxes = np.stack(np.broadcast_arrays(spans[0][:, None], spans[1]), axis=2).reshape(-1, 2, 2)
    return boxes.astype(np.float64), bits.ravel() / areas(boxes)


def _bits_by_sample(plane: StreamPlane) -> Floats:
    """The bits at each sample of the padded tile. Nodes of equal j are enlarged together."""
    transform, total = plane.basis.transform, np.zeros(plane.basis.transform.padded)
    indices = [node.index for node in plane.basis.nodes]
    for j, numbers in groupby(lambda n: indices[n].j, range(len(indices))).items():
        coarse = np.zeros(np.right_shift(transform.padded, j))
        for n in numbers:
            index, values, bits = indices[n], plane.quantised[n], plane.bits[n]
            if bits and values.size:
                top, left = index.k * np.right_shift(transform.frame, np.add(index.i, j))
                height, width = values.shape
                coarse[top : top + height, left : left + width] += bits * _shares(index, values)
        total += (coarse / 2 ** sum(j)).repeat(2 ** j[0], 0).repeat(2 ** j[1], 1)
    return total


def _shares(index: Index, quantised: Integers) -> Floats:
    """The share of a node's bits that each value is estimated to take.

    A value costs about its logarithm. That fails in the lowest band, whose large values are
    brightness, so there the shares are equal.
    """
    if not any(index.l):
        return np.full(quantised.shape, 1 / quantised.size)
    weights = COST_OF_ZERO + np.log2(1.0 + np.abs(quantised))
    return np.asarray(weights / weights.sum())
