"""Two-channel filter banks, and the split F (specs/mathematics.md, B.1 to B.5)."""

import re
import warnings
from collections.abc import Sequence
from functools import lru_cache
from math import ceil
from typing import ClassVar, Protocol, runtime_checkable

import numpy as np
from attrs import frozen
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from sfpure.arrays import Floats, Integers, Samples, read_only, real_floats
from sfpure.errors import InputError
from sfpure.filters.delay import band_delays
from sfpure.filters.orthogonal import Borders, along, dct, idct, in_windows
from sfpure.filters.taps import TAPS

DEFAULT_BANK = "butter5"
HIGHEST_ORDER = 64
MAX_TAPS = 254
# Loose enough for tables printed to ten places, and tight enough that many levels of filtering
# stay orthonormal to about 1e-8.
TAPS_TOLERANCE = 1e-9
HIGH_PASS_WARNING = (
    "the taps are high-pass, so every frequency will be mislabelled; "
    "give the low-pass taps (rec_lo in PyWavelets)"
)
OTHER_HIGH_PASS_WARNING = (
    "the wavelet's high-pass filter has {} than the one that sfpure derives from rec_lo, so its "
    "high bands will differ from PyWavelets'; to exchange bands, build the wavelet with "
    "rec_hi[t] = (-1)**t * rec_lo[-1 - t] and dec_hi = rec_hi[::-1]"
)


@frozen(cache_hash=True)
class Fir:
    """B.2: a bank with a finite impulse response and periodic borders.

    `taps` is its low-pass synthesis filter, which PyWavelets calls `rec_lo`.
    """

    name: str
    taps: tuple[float, ...]

    borders: ClassVar[Borders] = "periodic"
    mirrors_high_band: ClassVar[bool] = True

    @property
    def reach(self) -> int:
        """The number of samples that an output sees on each side of its own two."""
        return len(self.taps) // 2 - 1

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

    def delays(self, j: Integers, l: Integers, first: Integers) -> Floats:
        """B.7: how many samples the `first` filters that lead to each band move its atoms."""
        return band_delays(self.taps, self.high_taps, j, l, first)

    def _windows(self, x: Samples) -> Samples:
        """For each output of a band, the samples of the periodic `x` that the taps meet."""
        periodic = x.take(np.arange(-self.reach, x.shape[-1] + self.reach), axis=-1, mode="wrap")
        return sliding_window_view(periodic, len(self.taps), axis=-1)[..., ::2, :]


@frozen(cache_hash=True)
class Butterworth:
    """B.4: a bank with linear phase and mirrored borders, which works on the DCT of a line.

    It rotates each pair of cosines that downsampling would confuse. A higher `order` separates
    the two bands more sharply, and has a longer impulse response.
    """

    order: int

    borders: ClassVar[Borders] = "mirrored"
    mirrors_high_band: ClassVar[bool] = False

    @property
    def name(self) -> str:
        return f"butter{self.order}"

    @property
    def reach(self) -> int:
        """The number of samples beyond which the impulse response sums to less than 1e-15.

        It falls like exp(-πm / 2P) at first. For an even order P it then falls like a power of m.
        """
        power_law = 0 if self.order % 2 else self.order / 8 * 1e16 ** (1 / self.order)
        return 4 * ceil(max(24 * self.order, power_law) / 4)

    def forward(self, x: Floats) -> Floats:
        """The low band of `x`, then its high band."""
        return in_windows(self._forward, x, self.reach, bands_in=1, bands_out=2)

    def backward(self, y: Floats) -> Floats:
        """The signal whose bands are `y`."""
        return in_windows(self._backward, y, self.reach, bands_in=2, bands_out=1)

    def delays(self, j: Integers, l: Integers, first: Integers) -> Floats:
        """B.7: a bank with linear phase moves no atom."""
        return np.zeros(np.shape(j))

    def _forward(self, x: Floats) -> Floats:
        low, high = np.split(self.rotate(dct(x), +1), 2, axis=-1)
        return np.concatenate([idct(low), idct(high)], axis=-1)

    def _backward(self, y: Floats) -> Floats:
        low, high = np.split(y, 2, axis=-1)
        return idct(self.rotate(np.concatenate([dct(low), dct(high)], axis=-1), -1))

    def rotate(self, spectrum: Floats, direction: int) -> Floats:
        """From the DCT of a line to the DCTs of its two bands, or back if `direction` is -1."""
        n = spectrum.shape[-1]
        cos, sin = _rotations(n, self.order, direction)
        k, alias = slice(1, n // 2), slice(n - 1, n // 2, -1)
        rotated = spectrum.copy(order="K")
        rotated[..., k] = cos * spectrum[..., k] - sin * spectrum[..., alias]
        rotated[..., alias] = sin * spectrum[..., k] + cos * spectrum[..., alias]
        return rotated


Bank = Fir | Butterworth
"""Each kind declares its `borders`, its `reach`, its `delays` and the order of its bands."""


@runtime_checkable
class Wavelet(Protocol):
    """The members of a PyWavelets `Wavelet` that are read here, without importing that package."""

    @property
    def rec_lo(self) -> Sequence[float]: ...

    @property
    def dec_lo(self) -> Sequence[float]: ...


Filter = str | ArrayLike | Wavelet | Bank
"""What `filter=` takes: a name, low-pass taps, a PyWavelets `Wavelet`, or a ready bank."""


def split(bank: Bank, x: Floats, axis: int, l: int = 0) -> tuple[Floats, Floats]:
    """F: bands 2l and 2l + 1 of `x`, which is band `l`. For l = 0 these are low and high."""
    low, high = np.split(along(bank, x, axis), 2, axis)
    return (high, low) if is_mirrored(bank, l) else (low, high)


def merge(bank: Bank, lower: Floats, upper: Floats, axis: int, l: int = 0) -> Floats:
    """The inverse of `split`: band `l`, from bands 2l and 2l + 1."""
    outputs = [upper, lower] if is_mirrored(bank, l) else [lower, upper]
    return along(bank, np.concatenate(outputs, axis), axis, inverse=True)


def is_mirrored(bank: Bank, l: int) -> bool:
    """B.5: whether band `l` runs from high frequencies to low, so that its children swap."""
    return bank.mirrors_high_band and l % 2 == 1


def bank(filter: Filter) -> Bank:
    """The bank that `filter` describes. It never warns, so it suits filters read from a file."""
    if isinstance(filter, Bank):
        return filter
    if isinstance(filter, str):
        return _named(filter)
    taps = low_pass_taps(filter)
    # A standard wavelet becomes the named bank, which a stream stores in two bytes.
    name = getattr(filter, "name", None) if isinstance(filter, Wavelet) else None
    if isinstance(name, str) and (name == "haar" or name in TAPS):
        standard = TAPS["db1" if name == "haar" else name]
        if _are_equal(taps, np.array(standard)):
            return Fir(name, standard)
    return _from_taps(taps)


def bank_with_warning(filter: Filter) -> Bank:
    """Like `bank`, but warns if the bands are not what the caller expects.

    Call this directly from a public function: the warning points at that function's caller.
    """
    chosen = bank(filter)
    if not isinstance(filter, Bank) and is_high_pass(chosen):
        warnings.warn(HIGH_PASS_WARNING, stacklevel=3)
    if isinstance(chosen, Fir) and (given := getattr(filter, "rec_hi", None)) is not None:
        theirs, ours = real_floats(given, "the wavelet"), np.array(chosen.high_taps)
        if not _are_equal(theirs, ours):
            relation = "another sign" if _are_equal(theirs, -ours) else "other taps"
            warnings.warn(OTHER_HIGH_PASS_WARNING.format(relation), stacklevel=3)
    return chosen


def filter_of(bank: Bank) -> str | tuple[float, ...]:
    """The bank as `filter=` takes it: its name, or its taps if it has no name."""
    return bank.taps if isinstance(bank, Fir) and bank.name == "taps" else bank.name


def is_high_pass(bank: Bank) -> bool:
    """B.3: whether the taps have a greater gain at the highest frequency than at zero."""
    if not isinstance(bank, Fir):
        return False
    return abs(sum(bank.high_taps)) > abs(sum(bank.taps)) + TAPS_TOLERANCE


def low_pass_taps(given: ArrayLike | Wavelet) -> Floats:
    """The given taps as an array, or those of a PyWavelets wavelet that is not biorthogonal."""
    name = getattr(given, "name", "")
    wavelet = f"the wavelet {name!r}" if isinstance(name, str) and name else "the wavelet"
    if hasattr(given, "center_frequency"):  # Only a `ContinuousWavelet` has this member.
        raise InputError(f"{wavelet} is continuous and has no filter bank; choose one such as db4")
    if not isinstance(given, Wavelet):
        return real_floats(given, "the filter")
    synthesis, analysis = (real_floats(taps, wavelet) for taps in (given.rec_lo, given.dec_lo))
    # The taps decide, because `orthogonal` is False for any wavelet that a user has built.
    if not _are_equal(synthesis, analysis[::-1]):
        raise InputError(
            f"{wavelet} is biorthogonal: it analyses and synthesises with different filters, so "
            "its bases do not preserve energy and their costs cannot be compared; choose an "
            "orthogonal one such as sym8, or butter5 for linear phase"
        )
    return synthesis


def _are_equal(first: Floats, second: Floats) -> bool:
    return first.shape == second.shape and bool(np.abs(first - second).max() <= TAPS_TOLERANCE)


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


def _from_taps(taps: Floats) -> Fir:
    if taps.ndim != 1 or len(taps) % 2 or len(taps) > MAX_TAPS:
        is_odd = taps.ndim == 1 and len(taps) < MAX_TAPS
        remedy = "; sfpure.nearest_orthonormal(taps) lengthens it by one" if is_odd else ""
        raise InputError(
            f"a filter is one row of an even number of taps, at most {MAX_TAPS}; "
            f"this one has shape {taps.shape}{remedy}"
        )
    error = orthonormality_error(taps)
    if not error <= TAPS_TOLERANCE:
        raise InputError(
            f"the taps are not orthonormal: their products with their even shifts are off by "
            f"{error:.3g} (limit {TAPS_TOLERANCE:g}); sfpure.nearest_orthonormal(taps) corrects "
            "taps that are rounded, scaled or only nearly orthonormal"
        )
    return Fir("taps", tuple(taps.tolist()))


def orthonormality_error(taps: Floats) -> float:
    """How far the taps are from being orthonormal to their own even shifts."""
    return float(np.abs(orthonormality_residuals(taps)).max())


def orthonormality_residuals(taps: Floats) -> Floats:
    """B.3: for each even shift, the taps' product with their shifted copy, less its ideal value."""
    products = np.correlate(taps, taps, "full")[len(taps) - 1 :: 2]
    return np.asarray(products - np.eye(1, len(products))[0])


@lru_cache(maxsize=64)
def _rotations(n: int, order: int, direction: int) -> tuple[Floats, Floats]:
    angles = direction * np.arctan(np.tan(np.pi * np.arange(1, n // 2) / (2 * n)) ** order)
    return read_only(np.cos(angles)), read_only(np.sin(angles))
