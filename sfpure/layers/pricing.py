"""The cost of terminating at each node of a layer (specs/analysis.md, P.3)."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from sfpure.arrays import Floats
from sfpure.costs import (
    Cost,
    NodeBatch,
    Nodewise,
    Price,
    Separable,
    cost_for_norms,
    refusing_overflow,
    require_finite,
)
from sfpure.errors import InputError
from sfpure.layers.expansion import grid, layers, node_sums, nodes_in
from sfpure.layers.leaves import runs_of
from sfpure.layers.places import segments_and_bands
from sfpure.layers.plan import Block
from sfpure.layers.synthesis import Window
from sfpure.layers.tiling import Tiling
from sfpure.library import Axis, Layer, Transform, reachable
from sfpure.running import Progress, reported

# Short signals are expanded together, this many values at a time, to stay in the processor's cache.
STACK_SIZE = 2**16


@frozen(eq=False)
class Term:
    """A cost and a stack of padded signals that it sees. A node costs the sum over all terms."""

    price: Price
    signals: Floats


def terms_of(cost: Cost, signals: Floats, norms: Floats) -> list[Term]:
    """A nodewise cost sees all signals together. Any other cost is a sum over the signals."""
    if isinstance(cost, Nodewise):
        return [Term(cost, signals)]
    count = max(STACK_SIZE // signals[0].size, 1)
    parts = (slice(start, start + count) for start in range(0, len(signals), count))
    return [Term(cost_for_norms(cost, norms[part]), signals[part]) for part in parts]


def library_costs(
    transform: Transform, terms: Sequence[Term], penalty: float, progress: Progress | None = None
) -> dict[Layer, Floats]:
    """The cost of every node of the library, in the grid of its layer."""
    costs, count = dict[Layer, Floats](), len(terms) * len(reachable(transform))
    steps = ((term.price, *layer) for term in terms for layer in layers(transform, term.signals))
    for price, layer, values in reported(progress, "expanding", steps, count):
        own = layer_costs(transform, layer, values, price)
        with refusing_overflow():
            costs[layer] = costs.get(layer, penalty) + own
    return costs


def layer_costs(transform: Transform, layer: Layer, values: Floats, price: Price) -> Floats:
    """The cost of each node, in the layer's grid. The first axis of `values` is over the signals.

    If `values` has a further axis for separate searches after that one, so has the result.
    """
    if not isinstance(price, Separable):
        searches = values.shape[1 : -len(layer.i)]
        costs: Floats = np.zeros(searches + grid(layer))
        for search in np.ndindex(searches):
            for window, nodes in batches(transform, layer, values[:, *search]):
                own = costs[*search, *window]
                own[...] = price.of_batch(nodes).reshape(own.shape)
        return costs
    terms = price.terms(values)
    with np.errstate(over="ignore", invalid="ignore"):
        terms = terms[0] if len(terms) == 1 else terms.sum(axis=0)
        # The zeros that fill out a short or empty node are not its own, so they must cost nothing.
        if transform.frame != transform.padded and price(np.zeros(price.signals)) != 0:
            terms = np.where(_is_coefficient(transform, layer), terms, 0)
        costs = node_sums(layer, terms)
    return require_finite(costs, layer.i, layer.j)


def total_cost(tiling: Tiling, rows: Floats, price: Price) -> float:
    """The cost of a basis, from a row of its coefficients for each signal."""
    if isinstance(price, Separable):
        costs = price.terms(rows)
    else:
        costs = np.concatenate([price.of_batch(_batch_of(block, rows)) for block in tiling.blocks])
    with refusing_overflow():
        total = float(costs.sum())
    if not math.isfinite(total):
        raise InputError("the cost is not finite for the basis that it chose")
    return total


def _batch_of(block: Block, rows: Floats) -> NodeBatch:
    layer, (k, l) = block.layer, segments_and_bands(block.layer, block.places)
    values = np.ascontiguousarray(runs_of(rows, math.prod(block.shape))[:, block.starts])
    return NodeBatch(layer.i, layer.j, k, l, layer.path, values.reshape(-1, len(k), *block.shape))


def batches(
    transform: Transform, layer: Layer, values: Floats
) -> Iterator[tuple[Window, NodeBatch]]:
    """The layer's nodes, a batch for each shape, with their window in the grid. None is empty.

    The first axis of `values` is over the signals.
    """
    nodes = nodes_in(transform, layer, values)
    for runs in product(*map(_runs_of_segments, transform.axes, layer.i, layer.j)):
        window = tuple(
            s for (k, _), j in zip(runs, layer.j, strict=True) for s in (k, slice(0, 2**j))
        )
        shape = [size for _, size in runs]
        places = np.mgrid[window].reshape(len(window), -1).T
        k, l = places[:, 0::2], places[:, 1::2]
        stack = np.array(nodes[:, *window, *map(slice, shape)], order="C")
        yield (
            window,
            NodeBatch(layer.i, layer.j, k, l, layer.path, stack.reshape(len(values), -1, *shape)),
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
