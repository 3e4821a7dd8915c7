"""When a set of nodes is a basis: the paper's V.C, corrected (specs/mathematics.md, N.4)."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import combinations

from toolz import groupby

from sfpure.errors import InputError
from sfpure.expansion.index import Index, is_well_formed

# A node is a dyadic box: (splits, place) in space on each axis, then likewise in frequency.
Box = tuple[tuple[int, int], ...]


def is_basis(indices: Iterable[Index]) -> bool:
    """Whether these nodes tile the space-frequency plane: Σ 2^(-i-j) = 1 and none overlap.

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
    """Why these nodes are not a basis, if they are not."""
    for index in indices:
        if not is_well_formed(index) or len(index.i) != len(indices[0].i):
            return f"{index} is not a node of this graph"
    if (total := coverage(indices)) != 1:
        return f"the sum of 2^(-i-j) is {total}, not 1"
    if pair := _overlapping(indices, depth=0):
        return f"{pair[0]} overlaps {pair[1]}"
    return None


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
    """Nodes in different cells of their common grid cannot meet, so each cell is tried alone."""
    grid = [min(splits) for splits in zip(*(n.i + n.j for n in indices), strict=True)]
    if sum(grid) == depth:
        return next((pair for pair in combinations(indices, 2) if overlap(*pair)), None)

    def cell(index: Index) -> tuple[int, ...]:
        return tuple(p >> (n - g) for (n, p), g in zip(_box(index), grid, strict=True))

    pairs = (_overlapping(group, sum(grid)) for group in groupby(cell, indices).values())
    return next(filter(None, pairs), None)
