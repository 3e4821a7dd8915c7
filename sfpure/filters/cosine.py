"""The orthonormal DCT-II on the last axis, and its inverse (specs/mathematics.md, B.4)."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sfpure.arrays import Floats, read_only


def dct(x: Floats) -> Floats:
    """By one real FFT of the even samples followed by the odd ones reversed (Makhoul)."""
    n = x.shape[-1]
    folded = np.concatenate([x[..., 0::2], x[..., 1::2][..., ::-1]], axis=-1)
    pairs = np.fft.rfft(folded) * _twiddles(n)  # X[k] - i X[n-k]
    return np.concatenate([pairs.real, -pairs.imag[..., (n - 1) // 2 : 0 : -1]], axis=-1)


def idct(spectrum: Floats) -> Floats:
    n = spectrum.shape[-1]
    pairs = spectrum[..., : n // 2 + 1].astype(np.complex128)
    pairs.imag[..., 1:] = -spectrum[..., : (n - 1) // 2 : -1]
    folded = np.fft.irfft(pairs / _twiddles(n), n)
    x, evens = np.empty_like(folded), (n + 1) // 2
    x[..., 0::2], x[..., 1::2] = folded[..., :evens], folded[..., evens:][..., ::-1]
    return x


@lru_cache(maxsize=8)
def _twiddles(n: int) -> NDArray[np.complex128]:
    k = np.arange(n // 2 + 1)
    norms = np.sqrt(np.where(k == 0, 1, 2) / n)
    return read_only(np.asarray(norms * np.exp(-0.5j * np.pi * k / n), dtype=np.complex128))
