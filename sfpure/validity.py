"""When a set of nodes is a basis: the paper's V.C, corrected (specs/mathematics.md, N.4)."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import combinations

from toolz import groupby

from sfpure.definition import Index
from sfpure.errors import InputError

# A node is a dyadic box: (splits, place) in space on each axis, then likewise in frequency.
Box = tuple[tuple[int, int], ...]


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
    if pair := _overlapping(indices, depth=0):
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


def _overlapping(indices: Sequence[Index], depth: int) -> tuple[Index, Index] | None:
    """Two of these nodes that overlap, if any do.

    The fewest splits that any node has on each axis define a grid, and every node lies within one
    of its cells. So only nodes in the same cell are compared. `depth` counts the previous grid's
    splits, and tells when the grid gets no finer.
    """
    grid = [min(splits) for splits in zip(*(n.i + n.j for n in indices), strict=True)]
    if sum(grid) == depth:
        return next((pair for pair in combinations(indices, 2) if overlap(*pair)), None)

    def cell(index: Index) -> tuple[int, ...]:
        return tuple(p >> (n - g) for (n, p), g in zip(_box(index), grid, strict=True))

    pairs = (_overlapping(group, sum(grid)) for group in groupby(cell, indices).values())
    return next(filter(None, pairs), None)
