"""Stage 1: the basis (specs/huffman.md, H.13; the paper's II.D, II.E and VI)."""

from collections.abc import Iterator
from itertools import groupby, product

import numpy as np

from sfpure.arrays import Floats
from sfpure.codec.huffman.allocation import allocate
from sfpure.codec.huffman.quantisers import SLOPE, Flags
from sfpure.codec.huffman.rates import Rate
from sfpure.codec.huffman.trees import move_width
from sfpure.costs import Termwise, cost_for
from sfpure.expansion.axis import Axis
from sfpure.expansion.layers import grid, layers, node_sums
from sfpure.expansion.transform import Layer, Transform, layer_moves
from sfpure.expansion.tree import Tree
from sfpure.search.layered import prune_layers

# This many coefficients at a time keep the many passes over them in the cache.
BATCH = 2**16


def joint_search(rate: Rate, transform: Transform, padded: Floats) -> tuple[float, Tree]:
    """The least D + λR over bases and quantisers together, the tree's own bits included."""
    costs = {
        layer: _node_costs(rate, transform, layer, values)
        for layer, values in layers(transform, padded)
    }
    # Where steps are tiny the root's cost dwarfs all others, so it is no scale for ties.
    return prune_layers(transform, costs, SLOPE * (1 + move_width(transform)), scale=0)


def joint_basis(rate: Rate, transform: Transform, padded: Floats) -> Tree:
    return joint_search(rate, transform, padded)[1]


def entropy_basis(transform: Transform, padded: Floats) -> Tree:
    """Coifman and Wickerhauser's best basis, which knows nothing of the later stages."""
    cost = cost_for("entropy", padded)
    assert isinstance(cost, Termwise)
    costs = {
        layer: node_sums(layer, cost.terms(values)) for layer, values in layers(transform, padded)
    }
    return prune_layers(transform, costs)[1]


def _node_costs(rate: Rate, transform: Transform, layer: Layer, values: Floats) -> Floats:
    """The cost of terminating at each node of a layer."""
    costs = np.zeros(grid(layer))
    is_dc = np.zeros(costs.shape, np.bool_)
    is_dc[:, 0, :, 0] = True
    k0, l0, k1, l1 = costs.shape
    nodes = values.reshape(k0, l0, len(values) // (k0 * l0), k1, l1, -1).transpose(0, 1, 3, 4, 2, 5)
    for (rows, height), (columns, width) in product(*map(_alike, transform.axes, layer.i, layer.j)):
        part = np.s_[rows, :, columns, :]
        stack = nodes[part][..., :height, :width].reshape(-1, height, width)
        costs[part] = _in_batches(rate, stack, is_dc[part].ravel()).reshape(costs[part].shape)
    has_flag = bool(layer_moves(transform, layer)) & (is_dc | (not transform.library.fixed))
    return costs + SLOPE * has_flag


def _in_batches(rate: Rate, nodes: Floats, is_dc: Flags) -> Floats:
    count = max(BATCH // nodes[0].size, 1)
    batches = (slice(start, start + count) for start in range(0, len(nodes), count))
    return np.concatenate([allocate(rate, nodes[b], is_dc[b]).cost for b in batches])


def _alike(axis: Axis, i: int, j: int) -> Iterator[tuple[slice, int]]:
    """The positions k of the whole nodes and of the short one, each with their size."""
    for size, group in groupby(range(2**i), lambda k: axis.size(i, j, k)):
        if size:
            positions = list(group)
            yield slice(positions[0], positions[-1] + 1), size
