"""Where a picture's nodes lie when they are laid side by side (specs/mathematics.md, G.4)."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from sfpure.arrays import Integers
from sfpure.layers.embedding import Embedding, Split, embedding_of, first_halves
from sfpure.layers.tiling import Tiling
from sfpure.library import Transform, node_shapes
from sfpure.plots.geometry import NYQUIST, Boxes, regions_of, spans


@frozen(eq=False)
class NodeMap:
    """Rectangles that fill the unit square, each showing one node, and the cuts between them."""

    boxes: Boxes
    owners: Integers
    """For each of the `boxes`, the number of its node among the filled ones."""
    cuts: Mapping[str, Boxes]
    """The lines that F made and those that S made, as rectangles of no width."""
    by_band: bool = False
    """The basis is a pinwheel, so a node appears in each band that it covers."""


def node_map(tiling: Tiling) -> NodeMap:
    embedding = embedding_of(tiling.transform, tiling.table)
    return _array_map(tiling, embedding) if embedding.is_one_graph else _band_map(tiling)


def _array_map(tiling: Tiling, embedding: Embedding) -> NodeMap:
    """Each node at its window in the coefficient array."""
    transform, starts = tiling.transform, embedding.starts
    whole = np.array(transform.padded)[:, None]
    boxes = np.stack([starts, starts + tiling.shapes], axis=-1)[tiling.shapes.all(axis=1)] / whole
    cuts = {kind: [np.empty((0, 2, 2))] for kind in "FS"}
    for split in embedding.splits:
        cuts[split.move.kind] += [_cuts(transform, split, axis) / whole for axis in split.move.axes]
    return NodeMap(boxes, np.arange(len(boxes)), {k: np.concatenate(c) for k, c in cuts.items()})


def _cuts(transform: Transform, split: Split, axis: int) -> Boxes:
    """On one axis, the line at which the second half of each node starts, unless it is empty."""
    layer, starts = split.layer, split.starts
    stops = starts + node_shapes(transform, np.array(layer.i), np.array(layer.j), split.k)
    middles = (starts + first_halves(transform, layer, split.move, split.k))[:, axis]
    lines = np.stack([starts, stops], axis=-1).astype(np.float64)
    lines[:, axis] = middles[:, None]
    return np.asarray(lines[middles < stops[:, axis]])


def _band_map(tiling: Tiling) -> NodeMap:
    """For a pinwheel, which has no coefficient array: a small map of space in each finest band."""
    regions = regions_of(tiling)
    finest = np.diff(regions.bands).min(axis=0)
    covered = np.rint(regions.bands / finest).astype(np.intp)
    places = [np.mgrid[slice(*rows), slice(*columns)].reshape(2, -1).T for rows, columns in covered]
    owners = np.repeat(np.arange(len(places)), [len(p) for p in places])
    bands, side = np.concatenate(places).astype(np.float64), finest / NYQUIST
    within = regions.segments[owners] / np.array(tiling.transform.shape)[:, None]
    boxes = (bands[..., None] + within) * side
    grid = spans(np.unique(bands, axis=0), side.T)
    cuts = {
        "F": np.concatenate([_first_edges(grid, axis) for axis in (0, 1)]),
        "S": np.concatenate([_first_edges(boxes[within[:, a, 0] > 0], a) for a in (0, 1)]),
    }
    return NodeMap(boxes, owners, cuts, by_band=True)


def _first_edges(boxes: Boxes, axis: int) -> Boxes:
    """The edge at which each rectangle starts on one axis."""
    return np.where(np.arange(2)[:, None] == axis, boxes[..., :1], boxes)
