"""Predicting each index of a DC leaf from its neighbours, as in JPEG-LS (specs/ans.md, A.7).

mypyc compiles this file (specs/build.md).
"""

import numpy as np

from sfpure.arrays import Integers, Samples


def restored(first: int, residuals: Integers) -> Integers:
    """The indices of one leaf, from the first of them and the residuals."""
    if not residuals.any():
        return np.full(residuals.shape, first)
    c: list[list[int]] = residuals.tolist()
    for y, row in enumerate(c):
        for x in range(len(row)):
            if y == 0:
                row[x] += row[x - 1] if x > 0 else first
            elif x == 0:
                row[x] += c[y - 1][0]
            else:
                west, north = row[x - 1], c[y - 1][x]
                row[x] += _median(west, north, west + north - c[y - 1][x - 1])
    return np.array(c, np.int64)


def residuals(indices: Samples) -> Samples:
    """Each index less its prediction, over the last two axes. The first one is left as 0."""
    west, north, corner = indices[..., 1:, :-1], indices[..., :-1, 1:], indices[..., :-1, :-1]
    low, high = np.minimum(west, north), np.maximum(west, north)
    median = np.minimum(np.maximum(west + north - corner, low), high)
    result = np.zeros_like(indices)
    result[..., 0, 1:] = np.diff(indices[..., 0, :])
    result[..., 1:, 0] = np.diff(indices[..., :, 0])
    result[..., 1:, 1:] = indices[..., 1:, 1:] - median
    return result


def _median(a: int, b: int, c: int) -> int:
    low, high = (a, b) if a < b else (b, a)
    return low if c < low else high if c > high else c
