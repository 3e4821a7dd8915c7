"""FIR banks with periodic borders (specs/mathematics.md, B.2)."""

from typing import ClassVar

import numpy as np
from attrs import frozen
from numpy.lib.stride_tricks import sliding_window_view

from sfpure.arrays import Floats, Samples


@frozen(cache_hash=True)
class Fir:
    """The bank whose low-pass synthesis filter is `taps` (PyWavelets' `rec_lo`)."""

    name: str
    taps: tuple[float, ...]

    mirrors_high_band: ClassVar[bool] = True

    @property
    def high_taps(self) -> tuple[float, ...]:
        return tuple((-1) ** m * tap for m, tap in enumerate(reversed(self.taps)))

    def forward(self, x: Floats) -> Floats:
        """The low band of `x`, then its high band."""
        windows = self._windows(x)
        bands = [np.einsum("...m,m", windows, taps) for taps in (self.taps, self.high_taps)]
        return np.concatenate(bands, axis=-1)

    def backward(self, y: Floats) -> Floats:
        """The signal whose bands are `y`."""
        low, high = np.split(y, 2, axis=-1)
        x, places = np.zeros(y.shape), self._windows(np.arange(y.shape[-1]))
        for m, (g, h) in enumerate(zip(self.taps, self.high_taps, strict=True)):
            x[..., places[:, m]] += g * low + h * high
        return x

    def _windows(self, x: Samples) -> Samples:
        """For each output of a band, the samples of the periodic `x` that the taps meet."""
        reach = len(self.taps) // 2 - 1
        periodic = x.take(np.arange(-reach, x.shape[-1] + reach), axis=-1, mode="wrap")
        return sliding_window_view(periodic, len(self.taps), axis=-1)[..., ::2, :]


def orthonormality_error(taps: Floats) -> float:
    """How far the taps are from being orthonormal to their own even shifts."""
    products = np.correlate(taps, taps, "full")[len(taps) - 1 :: 2]
    return float(np.abs(products - np.eye(1, len(products))[0]).max())
