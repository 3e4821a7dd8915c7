"""The orders in which a node's coefficients are visited (specs/huffman.md, H.6)."""

from functools import lru_cache

import numpy as np

from sfpure.arrays import Integers, read_only

HORIZONTAL, VERTICAL, ZIGZAG = SCANS = range(3)

Shape = tuple[int, ...]


def scans_for(shape: Shape) -> range:
    """In a single row or column all scans are the same, so there is nothing to choose."""
    return SCANS if min(shape) > 1 else SCANS[:1]


@lru_cache(maxsize=64)
def scan_order(shape: Shape, scan: int) -> Integers:
    """The places of a node, counted row by row, in the order of a scan.

    >>> scan_order((3, 3), ZIGZAG)
    array([0, 1, 3, 6, 4, 2, 5, 7, 8])
    """
    places = np.arange(shape[0] * shape[1])
    if scan == ZIGZAG:
        row, column = np.divmod(places, shape[1])
        diagonal = row + column
        return read_only(np.lexsort((np.where(diagonal % 2, row, column), diagonal)))
    return read_only(places.reshape(shape).T.ravel() if scan == VERTICAL else places)
