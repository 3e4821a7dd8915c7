"""The definition: the paper's IV.E and VI, a node at a time (specs/mathematics.md, G and P).

Everything else in the package is a faster way to these results, or is built on them.
"""

import numpy as np
from attrs import cmp_using, field, frozen
from toolz import memoize

from sfpure.arrays import Floats, read_only
from sfpure.costs import Cost, tie_scale, to_beat
from sfpure.expansion.index import Index, Move, children, on_axis, root, with_axis
from sfpure.expansion.naming import checked_path
from sfpure.expansion.transform import Transform, last_move, moves, path_after
from sfpure.expansion.tree import Tree
from sfpure.filters.banks import is_mirrored, merge, split


@frozen
class Node:
    """The coefficients at one index. In a tree, `path` spells the moves that led there."""

    index: Index
    values: Floats = field(eq=cmp_using(np.array_equal), hash=False)
    path: str = ""


@frozen(eq=False)
class Expansion:
    """All nodes of one signal. Each is computed when first asked for, and only once."""

    transform: Transform
    signal: Floats = field(repr=False)
    _memo: dict[tuple[Index, str], Node] = field(init=False, factory=dict, repr=False)

    def node(self, index: Index, path: str | None = None) -> Node:
        """The node at `index`. Only `full-tree` needs a `path`, such as "SF", to tell which."""
        key = index, checked_path(self.transform, index, path)
        if key not in self._memo:
            self._memo[key] = Node(index, read_only(_values(self, *key)), key[1])
        return self._memo[key]


def _values(expansion: Expansion, index: Index, path: str) -> Floats:
    """G.1 and G.2. Axes are independent, so each rule is stated for one."""
    transform = expansion.transform
    if index == root(len(transform.axes)):
        return expansion.signal
    if not transform.library.commutes:
        return _child(expansion, index, last_move(transform, path), path[:-1])

    axis = next(a for a in range(len(transform.axes)) if index.i[a] or index.j[a])
    i, j, _, l = on_axis(index, axis)
    if i == 0:  # the ordinary packet tree
        return _child(expansion, index, Move("F", (axis,)))
    if j == transform.axes[axis].finest(i):  # the graph cuts only where its bands are finest
        return _child(expansion, index, Move("S", (axis,)))
    # Elsewhere a segment is the overlap-add synthesis of its own two bands.
    bands = [expansion.node(band).values for band in children(index, Move("F", (axis,)))]
    low, high = bands[::-1] if is_mirrored(transform.bank, l) else bands
    return merge(transform.bank, low, high, axis)


def _child(expansion: Expansion, index: Index, move: Move, parent_path: str = "") -> Floats:
    """The part of its parent that `index` is, by filtering or by a plain cut."""
    bank, parent = expansion.transform.bank, index
    for axis in move.axes:
        i, j, k, l = on_axis(index, axis)
        above = (i, j - 1, k, l // 2) if move.kind == "F" else (i - 1, j, k // 2, l)
        parent = with_axis(parent, axis, *above)
    values = expansion.node(parent, parent_path).values
    for axis in move.axes:
        i, j, k, l = on_axis(index, axis)
        if move.kind == "F":
            values = split(bank, values, axis)[l % 2 ^ is_mirrored(bank, l // 2)]
        else:
            first = expansion.transform.axes[axis].size(i, j, k - k % 2)
            values = np.split(values, [first], axis)[k % 2]
    return values


def prune(expansion: Expansion, cost: Cost) -> tuple[float, Tree]:
    """P.1: the least cost and its embedded graph. At each node: terminate, F or S."""
    transform = expansion.transform
    scale = tie_scale(cost, cost(expansion.signal), expansion.signal.size)

    def cheapest(index: Index, path: str) -> tuple[float, Tree]:
        values = expansion.node(index, path).values
        if values.size == 0:
            return 0.0, Tree(index, path)
        least, tree = cost(values), Tree(index, path)
        for move in moves(transform, index, path):
            parts = [best(c, path_after(transform, path, move)) for c in children(index, move)]
            costs, subtrees = zip(*parts, strict=True)
            if transform.library.fixed or sum(costs) < to_beat(least, scale):
                least, tree = sum(costs), Tree(index, path, move, subtrees)
        return least, tree

    best = memoize(cheapest)
    return cheapest(root(len(transform.axes)), "")
