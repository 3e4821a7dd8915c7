"""Banks by name or by taps, and the split F (specs/mathematics.md, B.1 to B.5)."""

import re

import numpy as np
from numpy.typing import ArrayLike

from sfpure.arrays import Floats, real_floats
from sfpure.errors import InputError
from sfpure.filters.butterworth import Butterworth
from sfpure.filters.fir import Fir, orthonormality_error
from sfpure.filters.orthogonal import along
from sfpure.filters.taps import TAPS

Bank = Fir | Butterworth

DEFAULT_BANK = "butter5"
HIGHEST_ORDER = 64
MOST_TAPS = 254
# Admits tables printed to ten places; keeps a deep cascade orthonormal to about 1e-8.
TAPS_TOLERANCE = 1e-9


def bank(filter: str | ArrayLike | Bank) -> Bank:
    """The bank with this name, or with these low-pass taps."""
    if isinstance(filter, Bank):
        return filter
    return _named(filter) if isinstance(filter, str) else _from_taps(filter)


def split(bank: Bank, x: Floats, axis: int) -> tuple[Floats, Floats]:
    """F: the outputs of the low-pass and the high-pass channel."""
    low, high = np.split(along(bank, x, axis), 2, axis)
    return low, high


def merge(bank: Bank, low: Floats, high: Floats, axis: int) -> Floats:
    """The inverse of `split`."""
    return along(bank, np.concatenate([low, high], axis), axis, inverse=True)


def is_mirrored(bank: Bank, l: int) -> bool:
    """Whether band `l` runs from high frequencies to low, so that its children swap."""
    return bank.mirrors_high_band and l % 2 == 1


def _named(name: str) -> Bank:
    if name == "haar":
        return Fir(name, TAPS["db1"])
    if name in TAPS:
        return Fir(name, TAPS[name])
    if (match := re.fullmatch(r"butter([1-9][0-9]?)", name)) and int(match[1]) <= HIGHEST_ORDER:
        return Butterworth(int(match[1]))
    raise InputError(
        f"unknown filter {name!r}; choose haar, db1-db20, sym2-sym20, coif1-coif5, "
        f"butter1-butter{HIGHEST_ORDER}, or give low-pass taps"
    )


def _from_taps(given: ArrayLike) -> Fir:
    taps = real_floats(given, "the filter")
    if taps.ndim != 1 or len(taps) % 2 or len(taps) > MOST_TAPS:
        raise InputError(
            f"a filter is one row of an even number of taps, at most {MOST_TAPS}; "
            f"this one has shape {taps.shape}"
        )
    error = orthonormality_error(taps)
    if not error <= TAPS_TOLERANCE:
        raise InputError(
            f"the taps are not orthonormal: their products with their even shifts are off by "
            f"{error:.3g} (limit {TAPS_TOLERANCE:g})"
        )
    return Fir("taps", tuple(taps.tolist()))
