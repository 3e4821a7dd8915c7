"""The leaves of a plane's tree as arrays, and which leaf holds a point (specs/ans.md, A.3)."""

from itertools import compress

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from sfpure.arrays import Integers
from sfpure.expansion.transform import Transform
from sfpure.expansion.tree import Tree, Window, leaf_windows

# A point of the space-frequency plane is four coordinates, packed this many bits apart.
FIELD = 15


@frozen(eq=False)
class Leaves:
    """A row for each leaf, in the order of the tree; a column for each of the two axes."""

    transform: Transform
    tree: Tree
    windows: tuple[Window, ...]
    i: Integers
    j: Integers
    k: Integers
    l: Integers
    origin: Integers
    """Where the leaf starts in the mosaic."""
    shape: Integers

    @property
    def sizes(self) -> Integers:
        return np.asarray(self.shape.prod(axis=1))

    @property
    def is_dc(self) -> NDArray[np.bool_]:
        """Whether the leaf is the lowest band of its segment, and not empty."""
        return np.asarray(~self.l.any(axis=1) & (self.sizes > 0))

    @property
    def dc_windows(self) -> tuple[Window, ...]:
        return tuple(compress(self.windows, self.is_dc))

    @property
    def corner(self) -> Integers:
        """The lowest of the 2^levels finest bands that the leaf covers."""
        return np.asarray(self.l << ([axis.levels for axis in self.transform.axes] - self.j))

    @property
    def start(self) -> Integers:
        """Where the leaf's segment starts, counted in the leaf's own coefficients."""
        return np.asarray(
            self.k * ([axis.frame for axis in self.transform.axes] >> (self.i + self.j))
        )


def leaves_of(transform: Transform, tree: Tree) -> Leaves:
    placed = [(node.index, window) for node, window in leaf_windows(transform, tree)]
    rows = [(*n.i, *n.j, *n.k, *n.l, y.start, x.start, y.stop, x.stop) for n, (y, x) in placed]
    i, j, k, l, origin, end = np.array(rows, np.int64).reshape(-1, 6, 2).swapaxes(0, 1)
    return Leaves(transform, tree, tuple(w for _, w in placed), i, j, k, l, origin, end - origin)


def packed(y: Integers, x: Integers, *, frequency: bool) -> Integers:
    """Half of a point: its finest segment or its finest band, on both axes."""
    return np.asarray((y | x << FIELD) << (2 * FIELD * frequency))


def locate(leaves: Leaves, points: Integers) -> Integers:
    """The number of the leaf that holds each point, by walking all of them down the tree."""
    after, bit, number = _forks(leaves.transform, leaves.tree)
    fork = np.zeros(points.shape, np.int64)
    for _ in range((leaves.i + leaves.j).sum(axis=1).max()):
        fork = after.take(fork) + (points & bit.take(fork) != 0)
    return np.asarray(number.take(fork))


def _forks(transform: Transform, tree: Tree) -> Integers:
    """The tree as two-way forks: (first branch, bit that picks the second, leaf number).

    A leaf tests no bit and leads to itself.
    """
    forks, count, pending = [(0, 0, 0)], 0, [(tree, 0)]
    while pending:
        node, fork = pending.pop()
        if node.move is None:
            forks[fork], count = (fork, 0, count), count + 1
            continue
        ends = [fork]
        for a in node.move.axes:
            axis = transform.axes[a]
            if node.move.kind == "F":
                bit = FIELD * (2 + a) + axis.levels - 1 - node.index.j[a]
            else:
                bit = FIELD * a + axis.depth - 1 - node.index.i[a]
            first = len(forks)
            for end in ends:
                forks[end] = (len(forks), 1 << bit, 0)
                forks += [(0, 0, 0)] * 2
            ends = list(range(first, len(forks)))
        pending.extend(zip(node.children[::-1], ends[::-1], strict=True))
    return np.array(forks, np.int64).T.copy()
