"""Orthogonal maps, applied along any axis of an array (specs/mathematics.md, B.1)."""

from functools import lru_cache
from math import prod
from typing import Protocol

import numpy as np

from sfpure.arrays import Floats, read_only

# Up to this length one matrix product beats the map's own formula.
LONGEST_MATRIX = 768


class Orthogonal(Protocol):
    """A length-preserving orthogonal map on the last axis. Hashable, to key its matrix."""

    def forward(self, x: Floats) -> Floats: ...

    def backward(self, y: Floats) -> Floats: ...

    def __hash__(self) -> int: ...


def along(operator: Orthogonal, x: Floats, axis: int, *, inverse: bool = False) -> Floats:
    """Apply `operator`, or its inverse, to every line of `x` along `axis`."""
    length = x.shape[axis]
    if x.size == 0:
        return x
    if length > LONGEST_MATRIX:
        formula = operator.backward if inverse else operator.forward
        return np.moveaxis(formula(np.moveaxis(x, axis, -1)), -1, axis)
    matrix = _matrix(operator, length, x.dtype)
    matrix = matrix.T if inverse else matrix
    behind = prod(x.shape[axis:]) // length
    if behind == 1:
        return (x.reshape(-1, length) @ matrix.T).reshape(x.shape)
    return (matrix @ x.reshape(-1, length, behind)).reshape(x.shape)


@lru_cache(maxsize=256)
def _matrix(operator: Orthogonal, length: int, dtype: np.dtype[np.floating]) -> Floats:
    matrix = operator.forward(np.eye(length)).T
    return read_only(np.ascontiguousarray(matrix, dtype=dtype))
