"""What size and error to expect of a step, without coding (specs/encoder.md, E.4 and E.7).

The model is reverse water-filling: a Gaussian coefficient of energy e costs ½ log₂(e / θ) bits
and errs by θ, or is dropped if e is below the water level θ. Steps are relative to the peak.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats
from sfpure.codec.picture import SampleFormat
from sfpure.codec.trial import Job, Tile
from sfpure.filters.orthogonal import dct

BLOCK, SMALL_BLOCK = 16, 4
# Energies are counted in BINS of half an octave, downward from TOP octaves above the squared peak.
BINS, TOP = 160, 12
# The ratio of the squared step to the water level, when the rate is given and when the error is.
FOR_RATE, FOR_ERROR = 19.5, 16.0
# A block's mean is charged this share of the energy of its change from the previous block's mean.
MEAN_SHARE = 1 / 8
LEAST_SLOPE = 0.1


@frozen(eq=False)
class Curve:
    """For each of some falling water levels, the bits and the total squared error to expect."""

    water: Floats
    bits: Floats
    errors: Floats


def histograms_of(job: Job) -> list[Floats]:
    return list(job.run("surveying", partial(_energy_histogram, job.header.format), job.tiles))


def _energy_histogram(format: SampleFormat, tile: Tile) -> Floats:
    """The histogram of the energies of a tile's block cosine coefficients.

    Each energy is first averaged with those of its neighbours in frequency.
    """
    planes = tile.planes(format) / format.peak
    blocks = _blocks(planes, *(min(length, BLOCK) for length in planes.shape[1:]))
    energies = _energies(blocks)
    # The real transform goes on to split the blocks' means, so only their changes cost bits.
    means = blocks.mean(axis=(1, 2))
    energies[:, 0, 0] = MEAN_SHARE * blocks[0].size * np.square(means - np.roll(means, 1))
    for axis in (-2, -1):
        energies = (energies + np.roll(energies, 1, axis)) / 2
    bins = np.rint(2 * (TOP - np.log2(np.maximum(energies, 2.0**-100)))).clip(0, BINS - 1)
    return np.bincount(bins.astype(np.int64).ravel(), minlength=BINS) * (planes.size / blocks.size)


def curve_of(histograms: Sequence[Floats]) -> Curve:
    counts, water = np.sum(histograms, axis=0), 2 ** (TOP - np.arange(BINS) / 2)
    ratios = water / water[:, None]
    bits = np.log2(np.maximum(ratios, 1)) / 2 @ counts
    return Curve(water, bits, np.minimum(ratios, 1) @ counts * water)


def step_for_bits(curve: Curve, bits: float) -> tuple[float, float]:
    """The step for this many bits, and how fast ln(size) falls with ln(step) there."""
    log_water = np.interp(bits, curve.bits, np.log(curve.water))
    fewer, more = _around(curve, curve.bits, log_water)
    slope = 2 * math.log((more + 1) / (fewer + 1))
    return math.sqrt(FOR_RATE * math.exp(log_water)), max(slope, LEAST_SLOPE)


def bits_at(curve: Curve, step: float) -> float:
    return float(np.interp(-math.log(step**2 / FOR_RATE), -np.log(curve.water), curve.bits))


def step_for_error(curve: Curve, error: float) -> tuple[float, float]:
    """The step for a total squared error, and how fast ln(error) grows with ln(step) there."""
    water = np.interp(error, curve.errors[::-1], curve.water[::-1])
    more, less = _around(curve, curve.errors, math.log(water))
    return math.sqrt(FOR_ERROR * water), max(2 * math.log(more / less), LEAST_SLOPE)


def _around(curve: Curve, values: Floats, log_water: float) -> Floats:
    """The values at ln(step) a quarter higher and a quarter lower."""
    return np.interp([log_water + 0.5, log_water - 0.5], np.log(curve.water[::-1]), values[::-1])


def share_saved_by_cuts(job: Job, step: float) -> float:
    """The share of a picture's bits that `bits_saved_by_cuts` finds, over all its tiles."""
    survey = partial(bits_saved_by_cuts, job.header.format, step)
    saved, bits = np.sum(list(job.run("surveying", survey, job.tiles)), axis=0)
    return float(saved / bits) if bits else 0


def bits_saved_by_cuts(format: SampleFormat, step: float, tile: Tile) -> tuple[float, float]:
    """The bits saved if blocks may be cut into small ones, and the bits of the uncut blocks.

    The saving is large where sharp edges border on flat ground. Here the step is in the
    units of the samples, not relative to the peak.
    """
    if min(tile.pixels.shape[:2]) < BLOCK:
        return 0, 0

    def bits(blocks: Floats) -> Floats:
        """The bits of each large block. Unlike water-filling, they are smooth in the energy."""
        terms = np.log2(1 + FOR_RATE * _energies(blocks)) / 2
        return np.asarray(terms.reshape(-1, BLOCK * BLOCK).sum(axis=1))

    blocks = _blocks((tile.planes(format) / step).astype(np.float32), BLOCK, BLOCK)
    uncut, cut = bits(blocks), bits(_blocks(blocks, SMALL_BLOCK, SMALL_BLOCK))
    return float(np.maximum(uncut - cut, 0).sum()), float(uncut.sum())


def _blocks(planes: Floats, rows: int, columns: int) -> Floats:
    """The whole blocks of some planes, along the first axis."""
    count, height, width = planes.shape
    whole = planes[:, : height - height % rows, : width - width % columns]
    blocks = whole.reshape(count, height // rows, rows, -1, columns).swapaxes(2, 3)
    return blocks.reshape(-1, rows, columns)


def _energies(blocks: Floats) -> Floats:
    down, across = (dct(np.eye(n)).astype(blocks.dtype) for n in blocks.shape[1:])
    return np.asarray(np.square(down.T @ blocks @ across))
