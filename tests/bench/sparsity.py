"""`decompose` beside the best MDCT and the best wavelet (specs/results/libraries.md, W.4).

    python -m tests.bench.sparsity FILE...

A file is a recording. Its first 2^n samples are used, at most 2^16, less their mean.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pywt
from scipy.fft import dct
from scipy.signal.windows import cosine, kaiser_bessel_derived

import sfpure
from sfpure.measure.tables import code_span, markdown_table
from tests.bench.libraries import KEPT_SHARE, decibels, read

HOPS = [2**n for n in range(4, 13)]
WINDOWS = [cosine, lambda length: kaiser_bessel_derived(length, 4 * np.pi)]
WAVELETS = [name for family in ("db", "sym", "coif") for name in pywt.wavelist(family)]
# In mean magnitudes of the coefficients that `decompose` gives by default.
PENALTIES = 1, 2, 4, 8, 16


def mdct(signal, hop, window):
    """The orthonormal MDCT, with periodic ends: fold each windowed frame, and take its DCT-IV."""
    frames = np.hstack([signal.reshape(-1, hop), np.roll(signal, -hop).reshape(-1, hop)])
    a, b, c, d = np.split(frames * window(2 * hop), 4, axis=1)
    return dct(np.hstack([-c[:, ::-1] - d, a - b[:, ::-1]]), 4, norm="ortho").ravel()


def wavelet(signal, name, levels):
    with warnings.catch_warnings(action="ignore"):  # It warns of filters longer than a band.
        return np.concatenate(pywt.wavedec(signal, name, "periodization", levels))


def kept_db(coefficients, count):
    magnitudes = np.sort(abs(coefficients))
    return decibels(magnitudes, magnitudes[: len(magnitudes) - max(count, 0)])


def row(signal):
    count, depth = round(KEPT_SHARE * len(signal)), len(signal).bit_length() - 1
    mdcts = [mdct(signal, hop, window) for hop in HOPS if hop < len(signal) for window in WINDOWS]
    wavelets = (wavelet(signal, name, n) for name in WAVELETS for n in range(2, depth + 1))
    basis = sfpure.decompose(signal)
    unit = abs(basis.coefficients).mean()
    coarser = [sfpure.decompose(signal, penalty=share * unit) for share in PENALTIES]
    figures = [
        max(kept_db(coefficients, count) for coefficients in mdcts),
        max(kept_db(coefficients, count) for coefficients in wavelets),
        kept_db(basis.coefficients, count),
        max(kept_db(each.coefficients, count - len(each.nodes)) for each in coarser),
    ]
    return [*(f"{figure:.1f}" for figure in figures), f"{len(basis.nodes):,}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.bench.sparsity")
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    heading = ["input", "MDCT", "wavelet", "decompose", "with nodes charged", "nodes by default"]
    rows = [[code_span(path.name), *row(read(path))] for path in parser.parse_args().files]
    print(markdown_table([heading, *rows]))
