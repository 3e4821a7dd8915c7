"""FIR banks with periodic borders (specs/mathematics.md, B.2)."""

from typing import ClassVar

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats, Integers


@frozen(cache_hash=True)
class Fir:
    """The bank whose low-pass synthesis filter is `taps` (PyWavelets' `rec_lo`)."""

    name: str
    taps: tuple[float, ...]

    mirrors_high_band: ClassVar[bool] = True

    def forward(self, x: Floats) -> Floats:
        """The low band of `x`, then its high band."""
        low, high = np.zeros((2, *x.shape[:-1], x.shape[-1] // 2))
        for g, h, places in self._terms(x.shape[-1]):
            samples = x[..., places]
            low += g * samples
            high += h * samples
        return np.concatenate([low, high], axis=-1)

    def backward(self, y: Floats) -> Floats:
        """The signal whose bands are `y`."""
        low, high = np.split(y, 2, axis=-1)
        x = np.zeros(y.shape)
        for g, h, places in self._terms(y.shape[-1]):
            x[..., places] += g * low + h * high
        return x

    def _terms(self, length: int) -> list[tuple[float, float, Integers]]:
        """For each tap: its low and high weights, and the sample it meets for each output."""
        first = np.arange(0, length, 2) + 1 - len(self.taps) // 2
        return [
            (g, (-1) ** m * self.taps[-1 - m], (first + m) % length)
            for m, g in enumerate(self.taps)
        ]


def orthonormality_error(taps: Floats) -> float:
    """How far the taps are from being orthonormal to their own even shifts."""
    products = np.correlate(taps, taps, "full")[len(taps) - 1 :: 2]
    return float(np.abs(products - np.eye(1, len(products))[0]).max())
