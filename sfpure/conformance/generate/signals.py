"""Signals of whole numbers that are the same everywhere (specs/conformance.md, V.2)."""

import numpy as np

from sfpure.arrays import Samples
from sfpure.conformance.recipes.dice import Dice


def noise(*shape: int) -> Samples:
    return Dice(f"noise {shape}").integers(shape, -99, 99)


def scene(*shape: int) -> Samples:
    """A ramp, then a tone, then spikes: each part wants another basis."""
    along = np.indices(shape).sum(axis=0)
    third = 3 * np.indices(shape)[-1] // shape[-1]
    rough = noise(*shape)
    parts = [40 + 3 * along, 60 * np.array([1, 0, -1, 0])[along % 4], rough * (abs(rough) > 75)]
    return np.asarray(np.choose(third, parts) + rough // 30)
