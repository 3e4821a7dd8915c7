"""Outliers that widen the range of values, and how the other samples fare (specs/files.md, IO.10).

The PSNR of floats is measured against their range. So one no-data value of -3.4e38 makes any
error in the other samples look small, and leads the encoder to spend nothing on them. "The rest"
means those other samples throughout.
"""

import math
import re

import attrs
import numpy as np

from sfpure.arrays import Samples
from sfpure.errors import InputError

MIN_GAP = 3
"""An outlier lies beyond a gap of at least this many times the range of the rest."""
MAX_OUTLIER_SHARE = 0.02
"""If more than this share of the samples lie beyond the gap, they are ordinary data."""
MAX_FILL_VALUES = 3
"""This many distinct values do not count towards that share: a no-data value may be common."""
MIN_DISTINCT_VALUES = 16
"""With fewer distinct values, as in a drawing, a gap is compared with their magnitude too."""
LOST_ERROR_RATIO = 0.9
"""The rest is lost if its RMS error is at least this share of its standard deviation."""

# Numbers that customarily mark missing data, written to six digits: -9999, 999.9, -8888, the
# -999.25 of well logs, and negative powers of ten from a million on.
CUSTOMARY_NO_DATA = re.compile(r"-99|-?99[9.]+|-7777+|-8888+|-999\.25|-1e\+\d+")
MIN_HUGE_NO_DATA = 1e20  # Climate models write 1e20, netCDF 9.97e36 and GDAL -3.4e38.
# These mark gaps in maps of heights. In a 1-D signal they are more likely clipped samples.
LOWEST_INTEGERS = (-(2**15), 1 - 2**15, -(2**31), 1 - 2**31)
REMEDY = "replace them first, for example by the mean of the rest"


@attrs.frozen
class Outliers:
    """The samples that lie far outside the range of the rest."""

    count: int
    example: float
    """The no-data value among them, or else the value that lies farthest out."""
    is_no_data: bool
    """Whether `example` is a declared or customary no-data value, and not, say, a star."""
    low: float
    high: float
    """The least and the greatest value of the rest."""

    def __str__(self) -> str:
        kind = "no-data or outlying" if self.is_no_data else "outlying"
        return (
            f"{self.count} {kind} sample(s), such as {self.example:g}, widen the range,"
            f" while the rest lie from {self.low:g} to {self.high:g}"
        )


def find_outliers(samples: Samples, no_data: float | None = None) -> Outliers | None:
    """Find the colour samples that widen the range severalfold, or return None if none do."""
    if samples.itemsize == 1:  # In 8 bits, nothing lies far enough out.
        return None
    distinct, counts = np.unique(_colours(samples), return_counts=True)
    values = distinct.astype(np.float64)
    is_data = values != no_data
    if not is_data.any():
        return None
    with np.errstate(over="ignore"):
        low, high = _range_of_the_rest(values[is_data], counts[is_data])
    outside = (values < low) | (values > high)
    if np.sort(counts[outside])[:-MAX_FILL_VALUES].sum() > MAX_OUTLIER_SHARE * counts.sum():
        low, high = values[is_data][[0, -1]].tolist()  # So many cannot be outliers.
        outside = (values < low) | (values > high)
    extremes = sorted(values[[0, -1]].tolist(), key=lambda value: -abs(value - low))
    if not outside.any() or abs(extremes[0] - low) < MIN_GAP * (high - low):
        return None
    # Only an extreme value counts as customary, since one of many stars may be 9999 by chance.
    customary = [value for value in extremes if _is_customary(value, samples.ndim)]
    suspects = customary if no_data is None else [no_data, *customary]
    marks = [value for value in suspects if value in values[outside]]
    example = marks[0] if marks else extremes[0]
    return Outliers(int(counts[outside].sum()), example, bool(marks), low, high)


def check_precision(outliers: Outliers, accepted: float = 0) -> None:
    """Refuse, before any coding, a no-data value so large that rounding would erase the rest."""
    size = max(abs(outliers.low), abs(outliers.high))
    if outliers.is_no_data and accepted < size < math.ulp(outliers.example):
        raise InputError(f"{outliers} and would be lost at any rate; {REMEDY}")


def error_on_the_rest(
    outliers: Outliers, original: Samples, decoded: Samples, accepted: float = 0
) -> str:
    """Return a notice of the error on the rest.

    Raise an `InputError` instead if a no-data value has cost the rest nearly all of their detail,
    and their error is above `accepted`.
    """
    before, after = _colours(original), _colours(decoded)
    is_rest = (before >= outliers.low) & (before <= outliers.high)
    pixels = np.atleast_3d(original)
    if pixels.shape[2] in (2, 4) and (is_visible := is_rest & (pixels[..., -1:] != 0)).any():
        is_rest = is_visible
    rest = before[is_rest].astype(np.float64)
    error = _rms(rest - after[is_rest])
    spread = _rms(rest - rest.mean()) or abs(outliers.high) or math.inf
    if outliers.is_no_data and error >= LOST_ERROR_RATIO * spread and error > accepted:
        raise InputError(
            f"{outliers} and would be lost, with an RMS error of {error:.3g}; {REMEDY},"
            " or ask for more quality, or give the error that you accept as the step"
        )
    notice = f"{outliers}; on the rest, the RMS error is {error:.3g}"
    if error and outliers.high > outliers.low:
        psnr = 20 * math.log10((outliers.high - outliers.low) / error)
        return f"{notice}, a PSNR of {psnr:.2f} dB against their own range"
    return notice


def _is_customary(value: float, dimensions: int) -> bool:
    """Return whether the value customarily marks missing data. A saturated pixel does not."""
    is_lowest = dimensions > 1 and value in LOWEST_INTEGERS
    return (
        is_lowest
        or abs(value) >= MIN_HUGE_NO_DATA
        or bool(CUSTOMARY_NO_DATA.fullmatch(f"{value:g}"))
    )


def _range_of_the_rest(values: Samples, counts: Samples) -> tuple[float, float]:
    """Go outwards from the quartiles as far as the first wide gaps, and return that range."""
    # A no-data value may fill most of a picture, so the weight of each value is capped.
    weights = np.cumsum(np.minimum(counts, np.quantile(counts, 0.9, method="lower")))
    first, last = np.searchsorted(weights, [weights[-1] / 4, weights[-1] * 3 / 4])
    floor = abs(values[[first, last]]).max() if len(values) < MIN_DISTINCT_VALUES else 0
    high = _last_before_gap(values[last:], values[first], floor)
    low = -_last_before_gap(-values[first::-1], -high, floor)
    return low, _last_before_gap(values[last:], low, floor)


def _last_before_gap(rising: Samples, start: float, floor: float) -> float:
    spans = np.maximum(rising[:-1] - start, floor)
    (gaps,) = np.nonzero((np.diff(rising) > MIN_GAP * spans) & (spans > 0))
    return float(rising[gaps[0] if len(gaps) else -1])


def _colours(samples: Samples) -> Samples:
    pixels = np.atleast_3d(samples)
    return pixels[..., : 3 if pixels.shape[2] >= 3 else 1]


def _rms(values: Samples) -> float:
    """Return the root mean square. The values are scaled first, as their squares may overflow."""
    scale = float(abs(values).max())
    return scale * math.sqrt(np.square(values / scale).mean()) if scale else 0.0
