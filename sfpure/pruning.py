"""The search for the best basis: quickly by layers, or by the definition (specs/mathematics.md, P).

`best_basis` and `prune` differ only in how they choose the nodes. Both then compute the chosen
coefficients in the same way, so that their results agree to the last bit.
"""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import numpy as np

from sfpure.arrays import Floats, is_real, plain_number, require_memory
from sfpure.basis import Basis, Expansion, basis_of, signals_of
from sfpure.channels import likely_axes
from sfpure.costs import (
    DEFAULT_COST,
    LARGEST_COST,
    Cost,
    NodeBatch,
    Nodewise,
    Separable,
    norms_of,
    refusing_overflow,
)
from sfpure.definition import Move, Node, Pruned, beats, root
from sfpure.definition import prune as prune_nodes
from sfpure.errors import InputError, OutOfMemoryError
from sfpure.layers.pricing import Term, library_costs, terms_of, total_cost
from sfpure.layers.search import Choices, choose, leaves_from, tiling_from
from sfpure.layers.synthesis import leaves
from sfpure.layers.tiling import Tiling, names_of, tiling_of
from sfpure.library import (
    Layer,
    Transform,
    may_terminate,
    node_count,
    offered_moves,
    top_layer,
)
from sfpure.running import Progress, check_progress, reported

# If the root costs this many times as much as the best basis, its margin for ties may do harm.
DEAR_ROOT = 2**10
DEAR_ROOT_WARNING = (
    "the root's cost is so large that the margin for ties, which grows with it, gave a basis of "
    "cost {found:.12g} in place of {least:.12g}; to forbid a node, give it the cost inf"
)
DO_LESS = "lower the depth or the levels, or search a part of the signal at a time"
AXES_HINT = (
    "all axes of shape {shape} are being split; if some hold channels, such as a picture's "
    "colours, name the others, as in expand(signal, axes={axes})"
)

Found = TypeVar("Found", Choices, Pruned)


def best_basis(
    expansion: Expansion | Iterable[Expansion],
    cost: Cost = DEFAULT_COST,
    *,
    penalty: float = 0,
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
    penalty
        A further cost for each node of the basis that is not empty, which gives fewer and larger
        nodes. It is in the units of `cost`, and counts once however many signals there are.
    progress
        A function that is called with the name of a stage, its steps done, and their number.

    Returns
    -------
    Basis
        The chosen nodes with their total `cost`. They hold the values of the first expansion.

    Raises
    ------
    InputError
        If the expansions do not agree, if the library has more than 2²⁶ nodes or than memory can
        hold, or if the cost is unknown, is not finite, overflows when summed, or leaves no basis.

    Warns
    -----
    UserWarning
        If a huge but finite `nodewise` cost of the root has spoilt the search. Use `inf` instead.

    Examples
    --------
    >>> import sfpure
    >>> expansion = sfpure.expand([1, 1, 1, 1, 0, 4, 0, 0], filter="haar")
    >>> basis = best_basis(expansion, "l1")
    >>> round(basis.cost, 9), len(basis.nodes)
    (6.0, 4)
    """
    expansions, penalty = searchable(expansion, progress), checked_penalty(penalty)
    transform, terms = expansions[0].transform, _terms(expansions, cost)
    with with_remedies(transform):
        costs = library_costs(transform, terms, penalty, progress)
    choices = best_choices(transform, terms, costs, progress)
    del costs  # It may take a gigabyte, and the coefficients are still to be computed.
    tiling = tiling_from(transform, leaves_from(transform, choices))
    return collected(transform, terms, tiling, penalty, progress)


def prune(
    expansion: Expansion | Iterable[Expansion],
    cost: Cost = DEFAULT_COST,
    *,
    penalty: float = 0,
    progress: Progress | None = None,
) -> Basis:
    """Find the same basis as `best_basis`, a node at a time, by the recursion of `definition.py`.

    This is the version to read and to check others against. It visits every node in Python, so it
    suits up to about a thousand samples, or 32×32 pixels. At 64×64 it takes several seconds.

    Parameters
    ----------
    expansion, cost, penalty, progress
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
    expansions, penalty = searchable(expansion, progress), checked_penalty(penalty)
    first, terms = expansions[0], _terms(expansions, cost)
    transform, report = first.transform, progress or (lambda *_: None)
    top, callers_settings = first.node(root(len(transform.axes))), np.geterr()

    def offered(node: Node) -> tuple[Move, ...]:
        return offered_moves(transform, node.index, node.path)

    def node_cost(node: Node) -> float:
        with np.errstate(**callers_settings), with_remedies(transform):
            costs = _costs_of_node(expansions, terms, node)
        # These are NumPy's numbers, so `refusing_overflow` sees the definition's sums of them.
        return sum(costs, np.float64(penalty))

    def to_terminate(node: Node) -> float:
        if not may_terminate(transform.library, can_split=bool(offered(node))):
            return math.inf
        return node_cost(node) if node.values.size else 0.0

    report("pruning", 0, 1)
    with refusing_overflow():
        search = partial(prune_nodes, top, first._node, to_terminate, offered)
        best = _with_tie_scale(search, search, transform, terms, node_cost(top))
    report("pruning", 1, 1)
    tiling = tiling_of(transform, names_of(leaves(best.tree)))
    return collected(transform, terms, tiling, penalty, progress)


def _costs_of_node(
    expansions: Sequence[Expansion], terms: Sequence[Term], node: Node
) -> list[float]:
    """What each term charges for one node."""
    index, channels = node.index, expansions[0].transform.channels
    values = np.concatenate(
        [channels.stacked(e._node(index, node.path).values) for e in expansions]
    )
    k, l, costs = np.array([index.k]), np.array([index.l]), []
    for term in terms:
        own, values = np.split(values, [len(term.signals)])
        costs.append(
            term.price.of_batch(NodeBatch(index.i, index.j, k, l, node.path, own[:, None]))[0]
        )
    return costs


# What the searches share


def searchable(given: Any, progress: object = None) -> list[Expansion]:
    """The expansions to search, which are refused unless one basis can serve them all."""
    expansions = list(given) if np.iterable(given) else [given]
    if not expansions or not all(isinstance(e, Expansion) for e in expansions):
        raise InputError("the search takes an expansion, or a list of them: call expand(signal)")
    transform = expansions[0].transform
    for other in expansions:
        if other.transform != transform:
            raise InputError(
                f"one basis cannot serve both {expansions[0]} and {other}: "
                "their shape, axes, library, filter, limits and padding must agree"
            )
    check_progress(progress)
    # Each node has a cost. The padded signal, a layer and the terms of its cost are held with them.
    size = 8 * (node_count(transform) + (transform.channels.count + 2) * math.prod(transform.frame))
    require_memory(size, f"the search of {transform}", DO_LESS)
    return expansions


def checked_penalty(penalty: object) -> float:
    number = plain_number(penalty)
    if not is_real(number) or not 0 <= number <= LARGEST_COST:
        raise InputError(f"penalty must be a finite number, 0 or more, not {penalty!r}")
    return float(number)


def _terms(expansions: Sequence[Expansion], cost: Cost) -> list[Term]:
    stacks = list(map(signals_of, expansions))
    if isinstance(cost, Nodewise) and len(stacks) > 1:
        stacks = [np.concatenate(stacks)]
    return [term for stack in stacks for term in terms_of(cost, stack, norms_of(stack))]


@contextmanager
def with_remedies(transform: Transform) -> Iterator[None]:
    """Add the likely remedy to an error in this block: to name the `axes`, or to do less."""
    axes = likely_axes(transform.shape, None)
    hint = AXES_HINT.format(shape=transform.shape, axes=axes)
    try:
        yield
    except MemoryError:
        raise OutOfMemoryError(f"the search of {transform} ran out of memory; {DO_LESS}") from None
    except Exception as error:
        if len(axes) == len(transform.axes) or transform.channels.axes:
            raise
        if isinstance(error, InputError):
            raise InputError(f"{error}; {hint}") from error
        error.add_note(hint)
        raise


def best_choices(
    transform: Transform,
    terms: Sequence[Term],
    costs: Mapping[Layer, Floats],
    progress: Progress | None = None,
) -> Choices:
    """P.1 by layers, with the margin for ties of P.2."""
    return _with_tie_scale(
        lambda scale: choose(transform, costs, scale=scale, progress=progress),
        lambda scale: choose(transform, costs, scale=scale),
        transform,
        terms,
        float(np.abs(costs[top_layer(transform)]).max()),
    )


def _with_tie_scale(
    search: Callable[[float], Found],
    trial: Callable[[float], Found],
    transform: Transform,
    terms: Sequence[Term],
    root_cost: float,
) -> Found:
    """Run `search` with the `scale` of P.2. `trial` is the same search, but reports no progress."""
    signed = (len(t.signals) for t in terms if isinstance(t.price, Separable) and t.price.signed)
    scale = abs(root_cost) + sum(signed) * math.prod(transform.padded)
    if scale == math.inf:  # The root is forbidden, so the least cost gives the size of the costs.
        scale = abs(_of_some_basis(trial(0).cost))
    found = search(scale)
    size = abs(_of_some_basis(found.cost))
    if isinstance(terms[0].price, Nodewise) and scale / DEAR_ROOT > size:
        least = trial(size).cost
        if beats(least, found.cost, size + norms_of(terms[0].signals).max()):
            warnings.warn(DEAR_ROOT_WARNING.format(found=found.cost, least=least), stacklevel=4)
    return found


def _of_some_basis(least: float) -> float:
    """Return the least cost, unless it shows that every basis has a forbidden node."""
    if least == math.inf:
        raise InputError(
            "no basis is left: every basis of the library has a node whose cost is inf"
        )
    return least


def collected(
    transform: Transform,
    terms: Sequence[Term],
    tiling: Tiling,
    penalty: float,
    progress: Progress | None,
) -> Basis:
    """The first expansion's signals in the chosen basis, with the cost of all signals."""
    channels, of_first = transform.channels, list[Floats]()
    with refusing_overflow():
        total = np.float64(penalty) * sum(len(block.places) for block in tiling.blocks)
    missing = channels.count
    for term in reported(progress, "collecting", terms, len(terms)):
        rows = tiling.analyse(term.signals)
        own = total_cost(tiling, rows, term.price)
        with refusing_overflow():
            total += own
        if missing > 0:
            of_first.append(rows[:missing])
            missing -= len(rows)
    rows = of_first.pop() if len(of_first) == 1 else np.concatenate(of_first)
    return basis_of(tiling, tiling.from_rows(rows, channels), float(total), channels)
