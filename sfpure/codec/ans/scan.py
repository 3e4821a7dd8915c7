"""The order in which coefficients are coded, and where their parents are (specs/ans.md, A.3, A.4).

Coefficients go in *waves* of rising frequency, and each wave in eight interleaved *passes*. A
context looks only at earlier passes, so a whole pass is modelled with one array operation.

The *sheet* is the coefficient array with a blank margin around every leaf, flattened. On it, an
entry's neighbour is at a fixed offset, and a neighbour outside the leaf falls in the blank margin.
"""

from itertools import compress, pairwise
from typing import TypeVar

import numpy as np
from attrs import frozen
from numpy.typing import NDArray
from toolz import partitionby

from sfpure.arrays import Integers
from sfpure.definition import Tree
from sfpure.layers.synthesis import Window, leaf_windows
from sfpure.library import Transform

PASSES = 8
MARGIN = 2
# A point of the space-frequency plane is four coordinates, packed this many bits apart: its
# smallest segment on each axis, then its finest band on each axis.
FIELD = 15

Place = TypeVar("Place", int, Integers)


@frozen(eq=False)
class Scan:
    """An entry for each coefficient of the coded leaves, in coding order."""

    waves: tuple[tuple[tuple[int, slice], ...], ...]
    """The passes of each wave: their numbers and their entries."""
    dc: int
    """The number of entries that belong to DC leaves. They come first."""
    leaf: Integers
    """The number of each entry's leaf."""
    in_array: Integers
    """Each entry's place in the flattened coefficient array."""
    on_sheet: Integers
    """Each entry's place on the sheet."""
    row_length: int
    """The width of the sheet."""
    sheet_size: int
    parents: Integers
    """A row for each axis: the parent's place on the sheet, or the blank place 0 for none."""
    parent_count: Integers
    """How many parents each entry has: 0, 1 or 2."""

    def __len__(self) -> int:
        return len(self.leaf)


@frozen(eq=False)
class Leaves:
    """The leaves of a tree as arrays, with a row for each leaf and a column for each axis."""

    transform: Transform
    tree: Tree
    windows: tuple[Window, ...]
    i: Integers
    j: Integers
    k: Integers
    l: Integers
    origin: Integers
    """Where the leaf starts in the coefficient array."""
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


def scan_of(leaves: Leaves, coded: NDArray[np.bool_]) -> Scan:
    """The scan through the leaves marked as `coded`."""
    shapes = leaves.shape * (coded & (leaves.sizes > 0))[:, None]
    rows, columns = (_lines(leaves, shapes[:, axis], axis) for axis in (0, 1))
    # The entries are first listed leaf by leaf and row by row, and then sorted by wave and pass.
    lengths = shapes[rows.leaf, 1]
    x = _count_up(np.zeros_like(lengths), lengths)
    wave = leaves.corner.sum(axis=1, dtype=np.int32)[rows.leaf].repeat(lengths)
    turn = (PASSES * wave + pass_of(rows.place.repeat(lengths), x)).astype(np.uint16)
    order = np.argsort(turn, kind="stable")
    turn = turn.take(order)
    bounds = [0, *(np.flatnonzero(turn[1:] != turn[:-1]) + 1).tolist(), len(turn)]
    passes = [(int(turn[a]), slice(a, b)) for a, b in pairwise(bounds) if a < b]

    def places(origin: Integers, row_length: int) -> Integers:
        top, left = origin[rows.leaf].T
        return _count_up((top + rows.place) * row_length + left, lengths).take(order)

    sheet_origin, (sheet_height, row_length) = _sheet(leaves)
    leaf = rows.leaf.repeat(lengths).take(order)
    return Scan(
        waves=tuple(
            tuple((n % PASSES, entries) for n, entries in wave)
            for wave in partitionby(lambda one: one[0] // PASSES, passes)
        ),
        dc=int(shapes[leaves.is_dc].prod(axis=1).sum()),
        leaf=leaf,
        in_array=places(leaves.origin, leaves.transform.padded[1]),
        on_sheet=places(sheet_origin, row_length),
        row_length=row_length,
        sheet_size=sheet_height * row_length,
        parents=_parents(leaves, rows, columns, sheet_origin, row_length).take(order, axis=1),
        parent_count=np.count_nonzero(leaves.corner, axis=1).astype(np.int8).take(leaf),
    )


def pass_of(y: Place, x: Place) -> Place:
    """A.3: the pass of the coefficient in row `y` and column `x` of its leaf."""
    return (2 * y + x) & (PASSES - 1)


@frozen(eq=False)
class _Lines:
    """The rows of all coded leaves, or their columns, leaf by leaf."""

    leaf: Integers
    place: Integers
    """Which row or column of its leaf this is."""
    pixel: Integers
    """The middle of the patch that it covers in the picture."""
    segment: Integers
    """The segment of that pixel at the tree's deepest cut, counted in smallest segments."""

    def groups(self) -> tuple[Integers, Integers]:
        """The first line and the size of each group of lines that share a leaf and a segment."""
        firsts = np.flatnonzero((self.place == 0) | (np.diff(self.segment, prepend=0) != 0))
        return firsts, np.diff(firsts, append=len(self.leaf))


def _lines(leaves: Leaves, counts: Integers, axis: int) -> _Lines:
    """The rows (axis 0) or columns (axis 1) of the leaves, which have `counts` of them each."""
    leaf = np.arange(len(counts), dtype=np.int32).repeat(counts)
    place = _count_up(np.zeros_like(counts), counts)
    pixel = (2 * (leaves.start[leaf, axis] + place) + 1) << leaves.j[leaf, axis] >> 1
    limits, deepest = leaves.transform.axes[axis], leaves.i[:, axis].max()
    segment = pixel // (limits.frame >> deepest) << limits.depth - deepest
    return _Lines(leaf, place, pixel.astype(np.int32), segment)


def _count_up(starts: Integers, counts: Integers) -> Integers:
    """The concatenation of `range(start, start + count)` for each start and count."""
    offsets: Integers = (starts - _starts(counts)).astype(np.int32).repeat(counts)
    offsets += np.arange(len(offsets), dtype=np.int32)
    return offsets


def _starts(counts: Integers) -> Integers:
    """Where each run starts, when runs of these lengths are laid end to end."""
    return np.asarray(counts.cumsum() - counts)


def _sheet(leaves: Leaves) -> tuple[Integers, list[int]]:
    """Where each leaf starts on the sheet, and the sheet's shape.

    A margin is put in before every row and column of the coefficient array at which a leaf starts.
    """
    margins = [np.unique(starts, return_inverse=True)[1] + 1 for starts in leaves.origin.T]
    origin = leaves.origin + MARGIN * np.stack(margins, axis=1)
    return origin, ((origin + leaves.shape).max(axis=0) + MARGIN).tolist()


def _parents(
    leaves: Leaves, rows: _Lines, columns: _Lines, sheet_origin: Integers, row_length: int
) -> Integers:
    """Step 1 of A.4: the parents' places on the sheet, for the entries in the order of `rows`.

    A group of a leaf's rows and a group of its columns meet in a *cell*. All entries of a cell have
    their parents in the same two leaves, so those are looked up only once.
    """
    (tops, heights), (lefts, widths) = rows.groups(), columns.groups()
    groups_across = np.bincount(columns.leaf[lefts], minlength=len(leaves.windows))
    leaf = rows.leaf[tops]
    cells_across = groups_across[leaf]
    row_group = np.arange(len(tops)).repeat(cells_across)
    column_group = _count_up(_starts(groups_across)[leaf], cells_across)

    # For each cell, and for each of its two parents: the leaf, and how pixels map to its places.
    v, u = leaves.corner[leaf[row_group]].T
    v, u = np.array([v - 1, v]), np.array([u, u - 1])
    exists = (v >= 0) & (u >= 0)
    segments = rows.segment[tops[row_group]] | columns.segment[lefts[column_group]] << FIELD
    parent = _locate(leaves, segments | (v << 2 * FIELD | u << 3 * FIELD) * exists)
    place_of_pixel_0 = (sheet_origin - leaves.start) @ [row_length, 1]
    # Where there is no parent, a j of 31 shifts every pixel to 0, and so gives the place 0.
    base = np.where(exists, place_of_pixel_0[parent], 0).astype(np.int32)
    j_down, j_across = np.where(exists, leaves.j.T[:, parent], 31).astype(np.int32)

    # Each row crosses the cells of its group, and takes a piece from each.
    pieces = cells_across.repeat(heights)
    cell = _count_up(_starts(cells_across).repeat(heights), pieces)
    parent_row = rows.pixel.repeat(pieces) >> j_down.take(cell, axis=1)
    row_start = base.take(cell, axis=1) + parent_row * row_length
    lengths = widths[column_group[cell]]
    pixel = columns.pixel.take(_count_up(lefts[column_group[cell]], lengths))
    places: Integers = pixel >> j_across.take(cell, axis=1).repeat(lengths, axis=1)
    places += row_start.repeat(lengths, axis=1)
    return places


def _locate(leaves: Leaves, points: Integers) -> Integers:
    """The number of the leaf that holds each point, by walking all of them down the tree."""
    after, bit, number = _forks(leaves.transform, leaves.tree)
    fork = np.zeros(points.shape, np.int64)
    for _ in range((leaves.i + leaves.j).sum(axis=1).max()):
        fork = after.take(fork) + (points & bit.take(fork) != 0)
    return np.asarray(number.take(fork))


def _forks(transform: Transform, tree: Tree) -> Integers:
    """The tree as two-way forks: (first branch, bit that picks the second, leaf number).

    Each fork tests one bit of a packed point (see `FIELD`). A leaf is a fork that tests no bit and
    leads to itself, so that all points can take the same number of steps.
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
