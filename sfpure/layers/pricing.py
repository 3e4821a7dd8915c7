"""The cost of terminating at each node of a layer (specs/analysis.md, P.3)."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from sfpure.arrays import Floats
from sfpure.costs import NodeBatch, Price, Separable, refusing_overflow, require_finite
from sfpure.errors import InputError
from sfpure.layers.expansion import grid, node_sums, nodes_in
from sfpure.layers.leaves import Block, runs_of
from sfpure.layers.places import segments_and_bands
from sfpure.layers.synthesis import Window
from sfpure.layers.tiling import Tiling
from sfpure.library import Axis, Layer, Transform


def layer_costs(
    transform: Transform, layer: Layer, values: Sequence[Floats], price: Price
) -> Floats:
    """The cost of each node, in the layer's grid. `values` is the layer of each signal."""
    if not isinstance(price, Separable):
        costs: Floats = np.zeros(grid(layer))
        for window, nodes in batches(transform, layer, values):
            costs[window] = price.of_batch(nodes).reshape(costs[window].shape)
        return costs
    terms = price.terms(values[0])
    # The zeros that fill out a short or empty node are not its own, so they must cost nothing.
    if transform.frame != transform.padded and price(np.zeros(1)) != 0:
        terms = np.where(_is_coefficient(transform, layer), terms, 0)
    with np.errstate(over="ignore", invalid="ignore"):
        costs = node_sums(layer, terms)
    require_finite(costs, layer.i, layer.j)
    return costs


def total_cost(tiling: Tiling, coefficients: Sequence[Floats], price: Price) -> float:
    """The cost of a basis, from the coefficients that each signal has in it."""
    if isinstance(price, Separable):
        costs = [price.terms(coefficients[0])]
    else:
        costs = [price.of_batch(_batch_of(block, coefficients)) for block in tiling.blocks]
    with refusing_overflow():
        total = float(np.concatenate(costs).sum())
    if not math.isfinite(total):
        raise InputError("the cost is not finite for the basis that it chose")
    return total


def _batch_of(block: Block, coefficients: Sequence[Floats]) -> NodeBatch:
    layer, (k, l) = block.layer, segments_and_bands(block.layer, block.places)
    values = np.array([runs_of(c, math.prod(block.shape))[block.starts] for c in coefficients])
    return NodeBatch(layer.i, layer.j, k, l, layer.path, values.reshape(-1, len(k), *block.shape))


def batches(
    transform: Transform, layer: Layer, values: Sequence[Floats]
) -> Iterator[tuple[Window, NodeBatch]]:
    """The layer's nodes, a batch for each shape, with their window in the grid. None is empty."""
    nodes = [nodes_in(transform, layer, of_signal) for of_signal in values]
    for runs in product(*map(_runs_of_segments, transform.axes, layer.i, layer.j)):
        window = tuple(
            s for (k, _), j in zip(runs, layer.j, strict=True) for s in (k, slice(0, 2**j))
        )
        shape = [size for _, size in runs]
        places = np.mgrid[window].reshape(len(window), -1).T
        chosen = [of_signal[*window, *map(slice, shape)] for of_signal in nodes]
        stack = np.array(chosen, order="C").reshape(len(values), -1, *shape)
        yield (
            window,
            NodeBatch(layer.i, layer.j, places[:, ::2], places[:, 1::2], layer.path, stack),
        )


def _runs_of_segments(axis: Axis, i: int, j: int) -> list[tuple[slice, int]]:
    """The whole segments of an axis and then the short one, each with the size of its nodes."""
    whole = axis.whole_segments(i)
    runs = [
        (slice(0, whole), axis.size(i, j, 0)),
        (slice(whole, whole + 1), axis.size(i, j, whole)),
    ]
    return [(segments, size) for segments, size in runs if size and segments.stop > segments.start]


def _is_coefficient(transform: Transform, layer: Layer) -> NDArray[np.bool_]:
    """Which places among a layer's values belong to a node."""
    mask = np.ones((), np.bool_)
    for axis, i, j in zip(transform.axes, layer.i, layer.j, strict=True):
        sizes = axis.size(i, j, np.arange(2**i)).repeat(2**j)
        mask = mask[..., None] & (np.arange(axis.frame >> (i + j)) < sizes[:, None]).ravel()
    return mask
