"""Expanding a caller's signal and finding its best basis (specs/mathematics.md, N.3 and P)."""

import numpy as np
from numpy.typing import ArrayLike

from sfpure.arrays import Floats, read_only, real_floats
from sfpure.costs import DEFAULT_COST, Cost, Termwise, cost_for
from sfpure.definition import Expansion, Node
from sfpure.errors import InputError
from sfpure.expansion.index import Index
from sfpure.expansion.layers import grid, layers, node_sizes, node_sums, node_window
from sfpure.expansion.library import DEFAULT_LIBRARY, library_named, limits
from sfpure.expansion.transform import Layer, Transform, transform_of
from sfpure.expansion.tree import analyse, leaves, windows
from sfpure.filters.banks import DEFAULT_BANK, bank
from sfpure.search.basis import Basis
from sfpure.search.layered import prune_layers

MOST_DIMENSIONS = 8
# Layers that fit in this many bytes are kept, which saves computing the basis a second time.
KEPT_BYTES = 2**26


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
    chosen = library_named(library)
    transform = transform_of(values.shape, bank(filter), chosen, *limits(chosen, depth, levels))
    padding = [(0, axis.padded - axis.length) for axis in transform.axes]
    return Expansion(transform, read_only(np.pad(values, padding)))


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
    kept: dict[Layer, Floats] = {}
    for count, (layer, values) in enumerate(layers(transform, expansion.signal), 1):
        costs[layer] = _node_costs(transform, layer, read_only(values), price)
        kept = {**kept, layer: values} if count * values.nbytes <= KEPT_BYTES else {}
    total, tree = prune_layers(transform, costs)
    if kept:
        parts = [
            kept[Layer(leaf.index.i, leaf.index.j, leaf.path)][node_window(transform, leaf.index)]
            for leaf in leaves(tree)
        ]
    else:
        mosaic = analyse(transform, tree, expansion.signal)
        parts = [mosaic[window] for part, window in windows(transform, tree) if not part.move]
    nodes = [
        Node(leaf.index, read_only(part.copy()), leaf.path)
        for leaf, part in zip(leaves(tree), parts, strict=True)
    ]
    return Basis(transform, nodes, total)


def _node_costs(transform: Transform, layer: Layer, values: Floats, cost: Cost) -> Floats:
    sizes = node_sizes(transform, layer)
    if isinstance(cost, Termwise):
        # The zeros that fill out a short node are not its own.
        filling = values.size // sizes.size - sizes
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
