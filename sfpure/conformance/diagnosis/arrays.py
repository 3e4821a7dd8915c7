"""Mistakes that show in one array, whatever it holds (specs/conformance.md, V.7)."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from sfpure.arrays import Floats

# Errors up to this many limits are those of 24-bit floats, or of printing six digits.
SINGLE_PRECISION = 1e4


def agree(a: Floats, b: Floats, limit: float) -> bool:
    return a.shape == b.shape and bool((np.abs(a - b) <= limit).all())


def shifts(length: int) -> list[int]:
    """Every rotation of a line, the smallest first."""
    return sorted(range(-length // 2 + 1, length // 2 + 1), key=abs)[1:]


def array_causes(expected: Floats, actual: Floats, limit: float) -> Iterator[str]:
    if agree(expected, actual, SINGLE_PRECISION * limit):
        yield "too little precision: single-precision arithmetic, short taps, or few digits printed"
    if agree(-expected, actual, limit):
        yield "a sign: the values are negated"
    yield from _axes(expected, actual, limit)
    for axis, side in enumerate(expected.shape):
        on_axis = f" on axis {axis}" if expected.ndim > 1 else ""
        for shift in shifts(side):
            if agree(np.roll(expected, shift, axis), actual, limit):
                yield f"a shift: the values are rotated by {shift}{on_axis}"
            if agree(-np.roll(expected, shift, axis), actual, limit):
                yield f"a shift and a sign: the values are rotated by {shift}{on_axis} and negated"
        if agree(np.flip(expected, axis), actual, limit):
            yield f"the values are in reverse order{on_axis}"
        signs = (-1.0) ** np.indices(expected.shape)[axis]
        if agree(signs * expected, actual, limit) or agree(-signs * expected, actual, limit):
            yield f"a sign: every other value{on_axis} is negated, which mirrors the band"
    yield from _scale(expected, actual, limit)
    if expected.shape == actual.shape and expected.size > 1:
        offset = actual.flat[0] - expected.flat[0]
        if agree(expected + offset, actual, limit):
            yield f"an offset: {offset:.6g} is added to every value"


def _axes(expected: Floats, actual: Floats, limit: float) -> Iterator[str]:
    for a, b in combinations(range(expected.ndim), 2):
        swapped = expected.swapaxes(a, b)
        if agree(swapped, actual, limit) or agree(swapped.reshape(expected.shape), actual, limit):
            yield f"swapped axes {a} and {b}: values go row by row, the last axis fastest"


def _scale(expected: Floats, actual: Floats, limit: float) -> Iterator[str]:
    """One value is always a multiple of another, so it takes two to tell."""
    if expected.shape == actual.shape and np.count_nonzero(np.abs(expected) > limit) > 1:
        largest = np.abs(expected).argmax()
        factor = float(actual.flat[largest] / expected.flat[largest])
        if factor and agree(factor * expected, actual, abs(factor) * limit):
            yield f"a scale: the values are {factor:.6g} times what they should be"
