"""When a set of nodes is a basis: the paper's V.C, corrected (specs/mathematics.md, N.4)."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from toolz import groupby, pluck

from sfpure.definition import Index
from sfpure.errors import InputError

# A node is a dyadic box: (splits, place) in space on each axis, then likewise in frequency.
Box = tuple[tuple[int, int], ...]
Piece = tuple[Box, Index]
"""A box that is a node, or a part of one, with that node."""


def is_basis(indices: Iterable[Index]) -> bool:
    """Whether these nodes tile the space-frequency plane: Σ 2^(-i-j) = 1 and none overlap.

    Parameters
    ----------
    indices
        The `Index` of every node, empty ones included, in any order.

    Returns
    -------
    bool
        True if the nodes cover the plane exactly once. The sum is computed without rounding.

    Raises
    ------
    InputError
        If `indices` holds anything but `Index` records.

    Examples
    --------
    >>> is_basis([Index(0, 1, 0, 0), Index(1, 1, 0, 1), Index(1, 1, 1, 1)])
    True
    >>> is_basis([Index(0, 1, 0, 0), Index(1, 0, 0, 0)])  # sums to 1, but overlaps
    False
    """
    given = tuple(indices) if isinstance(indices, Iterable) else None
    if given is None or not all(isinstance(index, Index) for index in given):
        raise InputError("is_basis takes Index records, such as [n.index for n in basis.nodes]")
    return tiling_fault(given) is None


def tiling_fault(indices: Sequence[Index]) -> str | None:
    """The reason why these nodes are not a basis, or None if they are one."""
    for index in indices:
        if not is_well_formed(index) or len(index.i) != len(indices[0].i):
            return f"{index} is not a node of this graph"
    if (total := coverage(indices)) != 1:
        return f"the sum of 2^(-i-j) is {total}, not 1"
    if pair := _overlapping(indices):
        return f"{pair[0]} overlaps {pair[1]}"
    return None


def is_well_formed(index: Index) -> bool:
    """Whether the four entries agree in length, with 0 <= k < 2^i and 0 <= l < 2^j."""
    return len(index.i) == len(index.j) == len(index.k) == len(index.l) and all(
        splits >= 0 and place >= 0 and place >> splits == 0
        for splits, place in zip(index.i + index.j, index.k + index.l, strict=True)
    )


def coverage(indices: Iterable[Index]) -> Fraction:
    """Σ 2^(-i-j), exactly, with i and j summed over the axes."""
    return sum((Fraction(1, 2 ** sum(n.i + n.j)) for n in indices), Fraction(0))


def overlap(a: Index, b: Index) -> bool:
    """Whether two nodes meet in space and in frequency, on every axis."""
    return all(
        p >> max(m - n, 0) == q >> max(n - m, 0)
        for (m, p), (n, q) in zip(_box(a), _box(b), strict=True)
    )


def _box(index: Index) -> Box:
    return tuple(zip(index.i + index.j, index.k + index.l, strict=True))


def _overlapping(indices: Sequence[Index]) -> tuple[Index, Index] | None:
    """Two of these nodes that overlap, if any do.

    The fewest splits that any box has on each axis define a grid, and every box lies within one of
    its cells. So only boxes in the same cell can overlap, and each cell is examined likewise.
    """
    pending = [[(_box(index), index) for index in indices]]
    while pending:
        pieces = pending.pop()
        grid = [min(splits for splits, _ in sides) for sides in zip(*pluck(0, pieces), strict=True)]
        cells = groupby(lambda piece, grid=grid: _cell(piece[0], grid), pieces)
        if len(cells) > 1:
            pending += [cell for cell in reversed(cells.values()) if len(cell) > 1]
        elif len(pieces) > 1:
            pieces.sort(key=lambda piece: sum(splits for splits, _ in piece[0]))
            (largest, first), (_, second) = pieces[:2]
            if [splits for splits, _ in largest] == grid:  # It fills the cell.
                return first, second
            pending.append(_halved(pieces, grid))
    return None


def _cell(box: Box, grid: Sequence[int]) -> tuple[int, ...]:
    return tuple(place >> (splits - g) for (splits, place), g in zip(box, grid, strict=True))


def _halved(pieces: Sequence[Piece], grid: Sequence[int]) -> list[Piece]:
    """Make the grid finer: on the axis that fewest boxes span, cut each of those boxes in two."""
    axis = min(range(len(grid)), key=lambda a: sum(box[a][0] == grid[a] for box, _ in pieces))

    def parts(box: Box) -> list[Box]:
        splits, place = box[axis]
        if splits > grid[axis]:
            return [box]
        return [(*box[:axis], (splits + 1, 2 * place + half), *box[axis + 1 :]) for half in (0, 1)]

    return [(part, index) for box, index in pieces for part in parts(box)]
