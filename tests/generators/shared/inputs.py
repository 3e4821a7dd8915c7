"""Taps, signals and trees that the cases of several stages are made from."""

from functools import lru_cache

import numpy as np

from sfpure.arrays import Samples, read_only
from sfpure.conformance.questions import Rng, below, top
from sfpure.conformance.values import Name
from sfpure.definition import Tree
from sfpure.library import Transform, offered_moves

# Taps that fail B.3, each in one way.
WRONG_TAPS = {
    "high": (0.6, 0.8 + 1e-9),
    "low": (0.6, 0.8 - 1e-9),
    "shift": (0.5, 0.5, 0.5, 0.5),
    "shift-slightly": (1, 0, -1.5e-9, 0),
    "middle-shift": (0.6, 0, 0, 0, 0.8, 0, 0, 0),
    "last-shift": (0.6, *[0] * 251, 0.8, 0),
    "odd": (0.6, 0.8, 0),
    "too-many": (0.6, 0.8, *[0] * 254),
}


@lru_cache(maxsize=64)
def noise(*shape: int) -> Samples:
    """Whole numbers from -99 to 99, which depend on the shape alone."""
    return read_only(Rng(f"noise {shape}").integers(shape, -99, 99))


def scene(*shape: int) -> Samples:
    """A signal of three parts that have different best bases: a ramp, a tone and spikes."""
    along = np.indices(shape).sum(axis=0)
    third = 3 * np.indices(shape)[-1] // shape[-1]
    rough = noise(*shape)
    parts = [40 + 3 * along, 60 * np.array([1, 0, -1, 0])[along % 4], rough * (abs(rough) > 75)]
    return np.asarray(np.choose(third, parts) + rough // 30)


def tree_along(transform: Transform, kinds: str, start: Name | None = None) -> Tree:
    """The tree in which every branch takes these kinds of move in turn, as far as it can."""
    name = start or top(transform)
    for move in offered_moves(transform, *name) if kinds else ():
        if move.kind == kinds[0]:
            parts = (
                tree_along(transform, kinds[1:], part) for part in below(transform, name, move)
            )
            return Tree(*name, move, tuple(parts))
    return Tree(*name)
