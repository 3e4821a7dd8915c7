"""The definition: the paper's sections IV to VI, a node at a time.

A signal is split in frequency (F) or in space (S), and so is each part, again and again. That is
the *expansion*. *Pruning* then picks the parts that make up the signal at the least total cost.
The rest of the package gets the same results faster, or builds on them.

Only the filter bank comes from elsewhere: `split` is F, which makes two bands of one, and `merge`
is its inverse. Small helpers on indices are at the end.

This file implements N.1, L.1, G.1, G.2, P.1 and P.2 of specs/mathematics.md. `sfpure.expand` and
`sfpure.prune` call it with a library's moves and a named cost, but it also runs by itself:

>>> from sfpure.filters.banks import bank
>>> x, depth, levels = np.array([1.0, 1, 1, 1, 0, 4, 0, 0]), (3,), (3,)
>>> node = expand_graph(x, bank("haar"), depth, levels, frame=(8,))
>>> best = prune(
...     node(root(1), ""),
...     node,
...     cost=lambda n: float(abs(n.values).sum()),
...     moves=lambda n: moves_from(n.index.i, n.index.j, depth, levels),
...     scale=8,
... )
>>> round(best.cost, 9), best.tree.move
(6.0, Move(kind='S', axes=(0,)))
"""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import product
from typing import Any, Literal, TypeVar

import numpy as np
from attrs import cmp_using, evolve, field, frozen

from sfpure.arrays import Floats, immutable_floats, whole_numbers
from sfpure.filters.banks import Bank, merge, split
from sfpure.records import Immutable

# Nodes and moves (the paper's V.A and V.B)

PerAxis = tuple[int, ...]
"""A whole number for each axis of the signal."""


@frozen(order=True)
class Index:
    """Segment `k` of 2^`i` in space and band `l` of 2^`j` in frequency, on each axis.

    Bands count from low frequencies to high. In one dimension plain integers will do.

    Attributes
    ----------
    i, j : tuple of int
        The number of splits so far in space, and in frequency.
    k, l : tuple of int
        The segment and the band, counted from 0.

    Examples
    --------
    >>> Index(1, 2, 0, 3)
    Index(i=(1,), j=(2,), k=(0,), l=(3,))
    """

    i: PerAxis = field(converter=whole_numbers)
    j: PerAxis = field(converter=whole_numbers)
    k: PerAxis = field(converter=whole_numbers)
    l: PerAxis = field(converter=whole_numbers)


@frozen
class Node(Immutable):
    """The coefficients at one index.

    Attributes
    ----------
    index : Index
        Which segment and which band this is.
    values : numpy.ndarray
        The coefficients, as a read-only copy.
    path : str
        In a tree, the moves that led here, such as "SF". In a graph it is empty.
    """

    index: Index
    values: Floats = field(converter=immutable_floats, eq=cmp_using(np.array_equal), hash=False)
    path: str = ""


@frozen(cache_hash=True)
class Move:
    """A split in frequency (F) or in space (S) along some axes."""

    kind: Literal["F", "S"]
    axes: tuple[int, ...]


def moves_from(i: PerAxis, j: PerAxis, depth: PerAxis, levels: PerAxis) -> tuple[Move, ...]:
    """F, then S, each on all axes where the children keep i + j <= depth and j <= levels."""
    room_for_s = tuple(a for a in range(len(i)) if i[a] + j[a] < depth[a])
    room_for_f = tuple(a for a in room_for_s if j[a] < levels[a])
    return tuple(move for move in (Move("F", room_for_f), Move("S", room_for_s)) if move.axes)


def children(index: Index, move: Move) -> tuple[Index, ...]:
    """The nodes that `move` makes of `index`, the last axis varying fastest."""

    def halved(places: PerAxis) -> Iterable[PerAxis]:
        return product(
            *((2 * p, 2 * p + 1) if a in move.axes else (p,) for a, p in enumerate(places))
        )

    if move.kind == "F":
        j = deepened(index.j, move.axes)
        return tuple(Index(index.i, j, index.k, l) for l in halved(index.l))
    i = deepened(index.i, move.axes)
    return tuple(Index(i, index.j, k, index.l) for k in halved(index.k))


# The expansion (the paper's IV)

NodeAt = Callable[[Index, str], Node]
"""An expansion: the node at an index, reached by a path. Each node is computed only once."""


def expand_graph(x: Floats, bank: Bank, depth: PerAxis, levels: PerAxis, frame: PerAxis) -> NodeAt:
    """The space and frequency graph (IV.E), in which F then S is S then F.

    If S simply cut any node in two, that would hold only for Haar. So the graph cuts only its
    finest bands, and merges those to make every other segment (specs/departures.md, D.1).

    `frame` is the span that S halves: the shape of `x`, rounded up to a multiple of 2^depth.
    """
    x = immutable_floats(x)  # Nodes are computed later, when the caller's array may have changed.

    @cache
    def node(index: Index, path: str) -> Node:
        if path:  # every path leads to the same node
            return node(index, "")
        if index == root(len(frame)):
            return Node(index, x)
        # Axes are independent, so undo the splits of one axis at a time.
        axis = next(a for a in range(len(frame)) if index.i[a] or index.j[a])
        i, j, k, l = on_axis(index, axis)

        def at(i: int, j: int, k: int, l: int) -> Floats:
            return node(with_axis(index, axis, i, j, k, l), "").values

        if i == 0:  # no cut yet: a band of the wavelet packet tree
            values = split(bank, at(0, j - 1, 0, l // 2), axis, l // 2)[l % 2]
        elif j == min(levels[axis], depth[axis] - i):  # a finest band: half of a longer segment
            values = cut(at(i - 1, j, k // 2, l), axis, frame[axis] >> (i + j))[k % 2]
        else:  # a wider band: F undone on its two halves
            values = merge(bank, at(i, j + 1, k, 2 * l), at(i, j + 1, k, 2 * l + 1), axis, l)
        return Node(index, values)

    return node


def expand_tree(x: Floats, bank: Bank, frame: PerAxis, last_move: Callable[[str], Move]) -> NodeAt:
    """The trees (IV.A to IV.D), in which a node is a band or a plain cut of its one parent.

    `last_move` gives the move that the last letter of a path stands for.
    """
    x = immutable_floats(x)

    @cache
    def node(index: Index, path: str) -> Node:
        if not path:
            return Node(index, x)
        move = last_move(path)
        values = node(parent(index, move), path[:-1]).values
        for axis in move.axes:
            i, j, k, l = on_axis(index, axis)
            if move.kind == "F":
                values = split(bank, values, axis, l // 2)[l % 2]
            else:
                values = cut(values, axis, frame[axis] >> (i + j))[k % 2]
        return Node(index, values, path)

    return node


def cut(values: Floats, axis: int, half: int) -> list[Floats]:
    """S: the first `half` values and the rest. At the signal's end these may be short or empty."""
    return np.split(values, [half], axis)


# Pruning (the paper's VI)


@frozen
class Tree:
    """An embedded graph: a node that terminates, or that `move` splits into `children`."""

    index: Index
    path: str = ""
    move: Move | None = None
    children: tuple["Tree", ...] = ()


@frozen
class Pruned:
    """An embedded graph and the total cost of its leaves. `min` compares these by the tie rule."""

    tree: Tree
    cost: float
    scale: float

    def __lt__(self, other: "Pruned") -> bool:
        if other.cost == np.inf:  # An infinite cost forbids a leaf, and has no margin.
            return self.cost < other.cost
        return bool(beats(self.cost, other.cost, self.scale))


def prune(
    top: Node,
    node: NodeAt,
    cost: Callable[[Node], float],
    moves: Callable[[Node], Iterable[Move]],
    scale: float,
) -> Pruned:
    """The embedded graph of least cost under `top`. Its leaves are the best basis.

    A library of bases is a choice of `moves`. `scale` is the size of the costs, for judging ties.
    """

    @cache
    def best(here: Node) -> Pruned:
        terminate = Pruned(Tree(here.index, here.path), cost(here), scale)
        branches = [joined(terminate, move, map(best, parts(here, move))) for move in moves(here)]
        return min([terminate, *branches])  # a tie goes to the first: terminate, then F, then S

    def parts(here: Node, move: Move) -> list[Node]:
        return [node(child, here.path + move.kind) for child in children(here.index, move)]

    return best(top)


def joined(leaf: Pruned, move: Move, parts: Iterable[Pruned]) -> Pruned:
    """The node of `leaf`, split by `move` into `parts`. It costs what they cost together."""
    trees, costs = zip(*((part.tree, part.cost) for part in parts), strict=True)
    return Pruned(evolve(leaf.tree, move=move, children=trees), sum(costs), leaf.scale)


# Anything this small, relative to the whole, is rounding noise: 4,096 units in the last place.
NOISE = 2.0**-40
Amount = TypeVar("Amount", float, Floats)  # one cost, or those of many nodes


def beats(cost: Amount, least: Amount, scale: float) -> Any:
    """The tie rule: whether `cost` is under `least` by more than rounding noise."""
    return cost < least - NOISE * abs(least) - NOISE * abs(scale)


# Arithmetic on indices


def root(dimensions: int) -> Index:
    zeros = (0,) * dimensions
    return Index(zeros, zeros, zeros, zeros)


def parent(index: Index, move: Move) -> Index:
    """The node of which `move` makes `index` a child."""
    for axis in move.axes:
        i, j, k, l = on_axis(index, axis)
        above = (i, j - 1, k, l // 2) if move.kind == "F" else (i - 1, j, k // 2, l)
        index = with_axis(index, axis, *above)
    return index


def on_axis(index: Index, axis: int) -> tuple[int, int, int, int]:
    return index.i[axis], index.j[axis], index.k[axis], index.l[axis]


def with_axis(index: Index, axis: int, i: int, j: int, k: int, l: int) -> Index:
    """`index` with its four entries on one axis replaced."""
    pairs = zip((index.i, index.j, index.k, index.l), (i, j, k, l), strict=True)
    return Index(*((*old[:axis], new, *old[axis + 1 :]) for old, new in pairs))


def deepened(counts: PerAxis, axes: tuple[int, ...], by: int = 1) -> PerAxis:
    """The counts of splits, i or j, after `by` more on these axes."""
    return tuple(n + by * (axis in axes) for axis, n in enumerate(counts))
