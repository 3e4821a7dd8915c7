"""Linear-phase Butterworth banks with mirrored borders (specs/mathematics.md, B.4)."""

from typing import ClassVar

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats
from sfpure.filters.cosine import dct, idct


@frozen(cache_hash=True)
class Butterworth:
    """The bank that rotates each cosine with its alias, by an angle of the given `order`."""

    order: int

    mirrors_high_band: ClassVar[bool] = False

    @property
    def name(self) -> str:
        return f"butter{self.order}"

    def forward(self, x: Floats) -> Floats:
        """The low band of `x`, then its high band."""
        low, high = np.split(self._rotate(dct(x), +1), 2, axis=-1)
        return np.concatenate([idct(low), idct(high)], axis=-1)

    def backward(self, y: Floats) -> Floats:
        """The signal whose bands are `y`."""
        low, high = np.split(y, 2, axis=-1)
        return idct(self._rotate(np.concatenate([dct(low), dct(high)], axis=-1), -1))

    def _rotate(self, spectrum: Floats, direction: int) -> Floats:
        n = spectrum.shape[-1]
        t = direction * np.arctan(np.tan(np.pi * np.arange(1, n // 2) / (2 * n)) ** self.order)
        cos, sin = np.cos(t), np.sin(t)
        k, alias = slice(1, n // 2), slice(n - 1, n // 2, -1)
        rotated = spectrum.copy()
        rotated[..., k] = cos * spectrum[..., k] - sin * spectrum[..., alias]
        rotated[..., alias] = sin * spectrum[..., k] + cos * spectrum[..., alias]
        return rotated
