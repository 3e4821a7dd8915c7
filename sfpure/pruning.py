"""The search for the best basis: quickly by layers, or by the definition (specs/mathematics.md, P).

`best_basis` and `prune` differ only in how they choose the nodes. Both then compute the chosen
coefficients in the same way, so that their results agree to the last bit.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from sfpure.arrays import Floats
from sfpure.basis import Basis, Expansion, basis_of
from sfpure.costs import (
    DEFAULT_COST,
    LARGEST_COST,
    OVERFLOW,
    Cost,
    NodeBatch,
    Nodewise,
    Price,
    Separable,
    cost_for,
    refusing_overflow,
)
from sfpure.definition import Move, Node, Pruned, root
from sfpure.definition import prune as prune_nodes
from sfpure.errors import InputError
from sfpure.layers.expansion import layers
from sfpure.layers.pricing import layer_costs, total_cost
from sfpure.layers.search import choose, tiling_from
from sfpure.layers.synthesis import leaves
from sfpure.layers.tiling import Tiling, names_of, tiling_of
from sfpure.library import Layer, Transform, offered_moves, reachable
from sfpure.running import Progress, check_progress, reported

# If all layers together have at most this many values (16 MB), the search keeps them. That saves
# filtering a second time to get the coefficients of the basis.
MAX_KEPT = 2**21

Term = tuple[Price, Sequence[Expansion]]
"""A cost and the signals that it sees at once. A node costs the sum over the terms of a search."""


def best_basis(
    expansion: Expansion | Iterable[Expansion],
    cost: Cost = DEFAULT_COST,
    *,
    progress: Progress | None = None,
) -> Basis:
    """Find the basis of least cost in an expansion's library.

    Parameters
    ----------
    expansion
        What `expand` returned, or several expansions that share a shape and the arguments of
        `expand`. The search then finds the one basis of least total cost for all of them.
    cost
        One of "entropy", "l1", "lp:P", "log-energy", "threshold:T", "rd:STEP" and
        "rd:STEP,LAMBDA"; or what `separable` or `nodewise` returned; or a function from one
        node's coefficients to a number, which is slower.
    progress
        A function that is called with the name of a stage, its steps done, and their number.

    Returns
    -------
    Basis
        The chosen nodes with their total `cost`. They hold the coefficients of the first signal.

    Raises
    ------
    InputError
        If the expansions do not agree, if the library has more than 2²⁶ nodes, or if the cost is
        unknown, is not finite, overflows when summed, or leaves no basis.

    Examples
    --------
    >>> import sfpure
    >>> expansion = sfpure.expand([1, 1, 1, 1, 0, 4, 0, 0], filter="haar")
    >>> basis = best_basis(expansion, "l1")
    >>> round(basis.cost, 9), len(basis.nodes)
    (6.0, 4)
    """
    terms = _terms(expansion, cost, progress)
    transform = terms[0][1][0].transform
    wanted, costs, scale = reachable(transform), dict[Layer, Floats](), np.float64(0)
    kept = _room_for_layers(transform) if _layers_fit(transform) else {}
    steps = (
        (price, of_signals)
        for price, expansions in terms
        for of_signals in zip(*(layers(transform, e.signal) for e in expansions), strict=True)
    )
    for price, of_signals in reported(progress, "expanding", steps, len(terms) * len(wanted)):
        layer, of_first = of_signals[0]
        if kept and layer not in costs:
            kept[layer][...] = of_first
        own = layer_costs(transform, layer, [values for _, values in of_signals], price)
        with refusing_overflow():
            costs[layer] = costs[layer] + own if layer in costs else own
            if layer == wanted[0]:
                scale += _tie_scale(price, own.item(), math.prod(transform.padded))
    if scale == np.inf:  # The root is forbidden, so the least cost gives the size of the costs.
        scale = np.float64(abs(_of_some_basis(choose(transform, costs, scale=0).cost)))
    choices = choose(transform, costs, scale=float(scale), progress=progress)
    _of_some_basis(choices.cost)
    del costs  # It may take a gigabyte, and the coefficients are still to be computed.
    return _collected(terms, tiling_from(transform, choices), kept, progress)


def prune(
    expansion: Expansion | Iterable[Expansion],
    cost: Cost = DEFAULT_COST,
    *,
    progress: Progress | None = None,
) -> Basis:
    """Find the same basis as `best_basis`, a node at a time, by the recursion of `definition.py`.

    This is the version to read and to check others against. It visits every node in Python, so it
    suits up to about a thousand samples, or 32×32 pixels. At 64×64 it takes several seconds.

    Parameters
    ----------
    expansion, cost, progress
        As for `best_basis`.

    Returns
    -------
    Basis
        A basis equal to the one that `best_basis` returns.

    Raises
    ------
    InputError
        Wherever `best_basis` does.

    Examples
    --------
    >>> import sfpure
    >>> expansion = sfpure.expand([3, 1, 4, 1, 5, 9, 2, 6], filter="db2")
    >>> prune(expansion, "l1") == best_basis(expansion, "l1")
    True
    """
    terms = _terms(expansion, cost, progress)
    first, report = terms[0][1][0], progress or (lambda *_: None)
    top = first.node(root(first.signal.ndim))

    def node_cost(node: Node) -> float:
        return sum((_cost_of_node(term, node) for term in terms), _Total(0))

    report("pruning", 0, 1)
    sizes = (_tie_scale(term[0], _cost_of_node(term, top), top.values.size) for term in terms)
    scale: float = sum(sizes, _Total(0))
    if scale is _FORBIDDEN:
        scale = abs(_of_some_basis(_cheapest(first, node_cost, 0).cost))
    best = _cheapest(first, node_cost, scale)
    _of_some_basis(best.cost)
    report("pruning", 1, 1)
    tiling = tiling_of(first.transform, names_of(leaves(best.tree)))
    kept = dict(layers(first.transform, first.signal)) if _layers_fit(first.transform) else {}
    return _collected(terms, tiling, kept, progress)


# What both searches share


def searchable(given: Any, progress: object = None) -> list[Expansion]:
    """The expansions to search, which are refused unless one basis can serve them all."""
    expansions = list(given) if np.iterable(given) else [given]
    if not expansions or not all(isinstance(e, Expansion) for e in expansions):
        raise InputError("the search takes an expansion, or a list of them: call expand(signal)")
    for other in expansions:
        if other.transform != expansions[0].transform:
            raise InputError(
                f"one basis cannot serve both {expansions[0]} and {other}: "
                "their shape, library, filter, limits and padding must agree"
            )
    check_progress(progress)
    reachable(expansions[0].transform)  # This refuses a library that is too large to search.
    return expansions


def _terms(given: Any, cost: Cost, progress: object) -> list[Term]:
    """A nodewise cost sees all signals together. Any other cost sees each signal alone."""
    expansions = searchable(given, progress)
    if isinstance(cost, Nodewise):
        return [(cost, expansions)]
    return [(cost_for(cost, expansion.signal), [expansion]) for expansion in expansions]


def _tie_scale(price: Price, root_cost: float, size: int) -> float:
    """P.2: the amount that rounding errors are relative to, in a signal of `size` samples."""
    return abs(root_cost) + (size if isinstance(price, Separable) and price.signed else 0)


def _of_some_basis(least: float) -> float:
    """Return the least cost, unless it shows that every basis has a forbidden node."""
    if least == math.inf or least is _FORBIDDEN:
        raise InputError(
            "no basis is left: every basis of the library has a node whose cost is inf"
        )
    return least


def _layers_fit(transform: Transform) -> bool:
    return len(reachable(transform)) * math.prod(transform.frame) <= MAX_KEPT


def _room_for_layers(transform: Transform) -> dict[Layer, Floats]:
    """An empty array for each layer."""
    wanted = reachable(transform)
    # One large allocation is much faster than many small ones.
    return dict(zip(wanted, np.empty((len(wanted), *transform.frame)), strict=True))


def _collected(
    terms: Sequence[Term], tiling: Tiling, kept: Mapping[Layer, Floats], progress: Progress | None
) -> Basis:
    """The first signal in the chosen basis, with the cost of all. `kept` may hold its layers."""
    first, total = terms[0][1][0], np.float64(0)
    of_first = tiling.pick(kept) if kept else tiling.analyse(first.signal)
    for price, expansions in reported(progress, "collecting", terms, len(terms)):
        coefficients = [of_first if e is first else tiling.analyse(e.signal) for e in expansions]
        own = total_cost(tiling, coefficients, price)
        with refusing_overflow():
            total += own
    return basis_of(tiling, of_first, float(total))


# What `prune` gives to the definition


def _cheapest(expansion: Expansion, cost: Callable[[Node], float], scale: float) -> Pruned:
    """Run `definition.prune` with the moves of the expansion's library."""
    transform = expansion.transform

    def offered(node: Node) -> tuple[Move, ...]:
        return offered_moves(transform, node.index, node.path)

    def to_terminate(node: Node) -> float:
        if transform.library.fixed and offered(node):
            return _FORBIDDEN
        return cost(node) if node.values.size else 0.0

    top = expansion.node(root(len(transform.axes)))
    return prune_nodes(top, expansion._node, to_terminate, offered, scale)


def _cost_of_node(term: Term, node: Node) -> float:
    (price, expansions), index = term, node.index
    values = np.array([[expansion._node(index, node.path).values] for expansion in expansions])
    alone = NodeBatch(index.i, index.j, np.array([index.k]), np.array([index.l]), node.path, values)
    return price.of_batch(alone).item()


class _Total(float):
    """A cost that checks its own sums, so that the definition can add plain numbers.

    A sum that overflows is refused, and a sum that includes a forbidden node is forbidden.
    """

    def __add__(self, other: float) -> "_Total":
        if self is _FORBIDDEN or other is _FORBIDDEN or other == math.inf:
            return _FORBIDDEN
        if math.isinf(total := float(self) + float(other)):
            raise InputError(OVERFLOW)
        return _Total(total)

    __radd__ = __add__


# This is not infinity, because the tie rule's margin would then be infinite too.
_FORBIDDEN = _Total(LARGEST_COST)
