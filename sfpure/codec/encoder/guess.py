"""A first step, from reverse water-filling on block cosines (specs/encoder.md, E.4)."""

import math
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats, Samples
from sfpure.codec.picture.kinds import Kind
from sfpure.codec.picture.planes import planes_of
from sfpure.filters.cosine import dct

BLOCK = 16
# Energies are counted in bins of half an octave, downward from this many octaves above the peak's.
BINS, TOP = 160, 12
# The squared step over the water level: for a given rate, and for a given error.
FOR_RATE, FOR_ERROR = 18.0, 15.0


@frozen(eq=False)
class Curve:
    """For each of some falling water levels, the bits and the squared error to expect."""

    levels: Floats
    bits: Floats
    errors: Floats


def energy_counts(kind: Kind, pixels: Samples) -> Floats:
    """A histogram of one tile's local energies, relative to the squared peak."""
    planes = planes_of(kind, pixels) / kind.peak
    count, height, width = planes.shape
    rows, columns = min(height, BLOCK), min(width, BLOCK)
    whole = planes[:, : height - height % rows, : width - width % columns]
    blocks = whole.reshape(count, height // rows, rows, -1, columns).swapaxes(2, 3)
    energies = np.square(dct(np.eye(rows)).T @ blocks @ dct(np.eye(columns)))
    for axis in (-2, -1):
        energies = (energies + np.roll(energies, 1, axis)) / 2
    bins = np.rint(2 * (TOP - np.log2(np.maximum(energies, 2.0**-100)))).clip(0, BINS - 1)
    return np.bincount(bins.astype(np.int64).ravel(), minlength=BINS) * (planes.size / whole.size)


def curve_of(counts: Sequence[Floats]) -> Curve:
    total, levels = np.sum(counts, axis=0), 2 ** (TOP - np.arange(BINS) / 2)
    ratios = levels / levels[:, None]
    return Curve(
        levels, np.log2(np.maximum(ratios, 1)) / 2 @ total, np.minimum(ratios, 1) @ total * levels
    )


def step_for_bits(curve: Curve, bits: float) -> tuple[float, float]:
    """The step over the peak, and how fast ln(size) falls with ln(step)."""
    level = np.interp(bits, curve.bits, np.log(curve.levels))
    wider, narrower = np.interp(
        [level + 0.5, level - 0.5], np.log(curve.levels[::-1]), curve.bits[::-1]
    )
    return math.sqrt(FOR_RATE * math.exp(level)), max(
        2 * math.log((narrower + 1) / (wider + 1)), 0.1
    )


def bits_at(curve: Curve, step: float) -> float:
    """The bits to expect at this step over the peak."""
    return float(np.interp(-math.log(step**2 / FOR_RATE), -np.log(curve.levels), curve.bits))


def step_for_error(curve: Curve, error: float) -> float:
    """The step over the peak, for a total squared error over the squared peak."""
    level = np.interp(error, curve.errors[::-1], curve.levels[::-1])
    return math.sqrt(FOR_ERROR * level)
