"""Expanding a caller's signal and finding its best basis (specs/mathematics.md, N.3 and P)."""

from math import prod

import numpy as np
from numpy.typing import ArrayLike

from sfpure.arrays import Floats, read_only, real_floats, zero_padded
from sfpure.costs import DEFAULT_COST, Cost, Termwise, cost_for, tie_scale
from sfpure.definition import Expansion, Node
from sfpure.errors import InputError
from sfpure.expansion.index import Index
from sfpure.expansion.layers import grid, layers, node_sizes, node_sums, node_window, reachable
from sfpure.expansion.library import DEFAULT_LIBRARY, library_named, limits
from sfpure.expansion.transform import Layer, Transform, top_layer, transform_of
from sfpure.expansion.tree import analyse, leaf_windows, leaves
from sfpure.filters.banks import DEFAULT_BANK, bank
from sfpure.search.basis import Basis
from sfpure.search.layered import prune_layers

MOST_DIMENSIONS = 8
# Leaves room below the largest double for a sum over any signal that fits in memory.
LARGEST = 1e290
# Up to this many coefficients (64 MB) are kept, which saves computing the basis a second time.
MOST_KEPT = 2**23


def expand(
    signal: ArrayLike,
    *,
    library: str = DEFAULT_LIBRARY,
    filter: str | ArrayLike = DEFAULT_BANK,
    depth: int | None = None,
    levels: int | None = None,
) -> Expansion:
    """The expansion of a signal into a library's nodes. Nothing is computed until asked for.

    Parameters
    ----------
    signal
        Real numbers in one or more dimensions. Each axis is padded with zeros to a multiple
        of 2^levels.
    library
        "wavelet", "quadtree", "packet", "double-tree", "dual-double-tree", "full-tree",
        "graph" or "axis-graph".
    filter
        "haar", "db1" to "db20", "sym2" to "sym20", "coif1" to "coif5", "butter1" to
        "butter64", or the low-pass taps of an orthonormal bank.
    depth, levels
        Upper bounds on i + j and on j. Each library has its defaults, and a short axis lowers
        them.

    Examples
    --------
    >>> expand([1, 1, 5, 3], filter="haar").node(Index(1, 1, 1, 1)).values ** 2
    array([2.])
    """
    values = real_floats(signal, "the signal")
    if values.ndim > MOST_DIMENSIONS:
        raise InputError(f"the signal has {values.ndim} dimensions; the limit is {MOST_DIMENSIONS}")
    if max(values.max(), -values.min()) > LARGEST:
        raise InputError(f"the signal holds magnitudes above {LARGEST:g}; scale it down")
    chosen = library_named(library)
    transform = transform_of(values.shape, bank(filter), chosen, *limits(chosen, depth, levels))
    return Expansion(transform, zero_padded(values, transform.padded))


def best_basis(expansion: Expansion, cost: str | Cost = DEFAULT_COST) -> Basis:
    """The basis of least cost in an expansion's library.

    Parameters
    ----------
    expansion
        What `expand` returned.
    cost
        "entropy", "l1", "lp:P", "log-energy", "threshold:T", "rd:STEP", "rd:STEP,LAMBDA", or
        a function from one node's coefficients to a number.

    Examples
    --------
    >>> basis = best_basis(expand([1, 1, 1, 1, 0, 4, 0, 0], filter="haar"), "l1")
    >>> round(basis.cost, 9), len(basis.nodes)
    (6.0, 4)
    """
    if not isinstance(expansion, Expansion):
        raise InputError("best_basis takes an expansion: call best_basis(expand(signal), cost)")
    transform, price = expansion.transform, cost_for(cost, expansion.signal)
    costs: dict[Layer, Floats] = {}
    kept = _room_for_layers(transform)
    for layer, values in layers(transform, expansion.signal):
        costs[layer] = _node_costs(transform, layer, read_only(values), price)
        if kept:
            kept[layer][...] = values
    scale = tie_scale(price, costs[top_layer(transform)].item(), expansion.signal.size)
    total, tree = prune_layers(transform, costs, scale=scale)
    if kept:
        parts = [
            kept[Layer(leaf.index.i, leaf.index.j, leaf.path)][node_window(transform, leaf.index)]
            for leaf in leaves(tree)
        ]
    else:
        mosaic = analyse(transform, tree, expansion.signal)
        parts = [mosaic[window] for _, window in leaf_windows(transform, tree)]
    nodes = [
        Node(leaf.index, read_only(part.copy()), leaf.path)
        for leaf, part in zip(leaves(tree), parts, strict=True)
    ]
    return Basis(transform, nodes, total)


def _room_for_layers(transform: Transform) -> dict[Layer, Floats]:
    """An array for each layer, if all fit. One allocation faults in far fewer pages than many."""
    wanted = reachable(transform)
    shape = (len(wanted), *transform.frame)
    return dict(zip(wanted, np.empty(shape), strict=True)) if prod(shape) <= MOST_KEPT else {}


def _node_costs(transform: Transform, layer: Layer, values: Floats, cost: Cost) -> Floats:
    sizes = node_sizes(transform, layer)
    if isinstance(cost, Termwise):
        # The zeros that fill out a short node are not its own.
        filling = values.size // sizes.size - sizes
        with np.errstate(over="ignore", invalid="ignore"):
            costs = node_sums(layer, cost.terms(values)) - filling * cost(np.zeros(1))
    else:
        costs = np.zeros(grid(layer))
        for place in zip(*np.nonzero(sizes), strict=True):
            index = Index(layer.i, layer.j, place[0::2], place[1::2])
            costs[place] = _number(cost(values[node_window(transform, index)]))
    if not np.isfinite(costs).all():
        raise InputError(f"the cost is not finite for a node with i={layer.i} and j={layer.j}")
    return costs


def _number(result: float) -> float:
    if np.ndim(result) or np.asarray(result).dtype.kind not in "biuf":
        raise InputError(
            f"a cost function must return one real number, not {type(result).__name__}"
        )
    return float(result)
