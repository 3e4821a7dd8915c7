"""The orthonormal DCT-II on the last axis, and its inverse (specs/mathematics.md, B.4)."""

import numpy as np
from numpy.typing import NDArray

from sfpure.arrays import Floats


def dct(x: Floats) -> Floats:
    n = x.shape[-1]
    spectrum: Floats = (np.fft.rfft(x, 2 * n)[..., :n] * _twiddles(n)).real
    return spectrum


def idct(spectrum: Floats) -> Floats:
    n = spectrum.shape[-1]
    return np.fft.fft(spectrum * _twiddles(n), 2 * n)[..., :n].real


def _twiddles(n: int) -> NDArray[np.complex128]:
    k = np.arange(n)
    norms = np.sqrt(np.where(k == 0, 1, 2) / n)
    return np.asarray(norms * np.exp(-0.5j * np.pi * k / n), dtype=np.complex128)
