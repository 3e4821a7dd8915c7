"""Noise that is not white: its spectrum, from a sample of it (specs/denoising.md, Z.4)."""

from math import prod

import numpy as np
from attrs import frozen
from numpy.lib.stride_tricks import sliding_window_view

from sfpure.arrays import Floats, Samples
from sfpure.definition import PerAxis
from sfpure.denoising.blocks import arch, block_within, outer
from sfpure.denoising.noise import on_axes, tiles_of
from sfpure.denoising.passes import noise_in
from sfpure.filters.orthogonal import dct, idct

SHORTEST_SAMPLE, LONGEST_SEGMENT = 256, 8192
# The power at a frequency is a mean of about this many measurements.
MEASUREMENTS = 64
# No frequency is taken to have less than this share of the mean power.
LEAST_POWER = 1e-8
# A frequency holds hum if it has this many times the median power of so many to each side.
HUM_RATIO, HUM_NEIGHBOURS = 12, 16
# Drift is slower than any segment, so the power at frequency 0 is taken to be this many times more.
DRIFT = 16
# One in this many terms of a DCT is slow enough to be denoised apart.
SLOW = 64


@frozen
class Spectrum:
    """The power of noise at evenly spaced frequencies, from 0 to the highest on each axis."""

    hiss: Floats
    hum: Floats | None = None
    """Steady tones in the noise of a signal. They would pass for signal, so they are kept apart."""


def segments_of(sample: Samples) -> Floats:
    """The overlapping segments of each channel from which `spectrum` works."""
    shape = sample.shape[1:]
    if len(shape) == 1:  # Long segments resolve hum, and `spectrum` then smooths the rest.
        return tiles_of(sample, block_within(shape, LONGEST_SEGMENT), overlap=4)
    size = min(LONGEST_SEGMENT, 4 * prod(shape) // MEASUREMENTS)
    return tiles_of(sample, block_within(shape, size), overlap=2)


def spectrum(segments: Floats) -> Spectrum:
    powers = _welch(segments)
    if powers.ndim > 1:
        return Spectrum(powers)
    around = sliding_window_view(np.pad(powers, HUM_NEIGHBOURS, "reflect"), 2 * HUM_NEIGHBOURS + 1)
    medians = np.median(around, axis=1)
    is_hum = np.convolve(powers > HUM_RATIO * medians, np.ones(3), "same") > 0
    hiss = _smoothed(np.where(is_hum, medians, powers), 2 * MEASUREMENTS // len(segments))
    return Spectrum(np.append(DRIFT * hiss[0], hiss[1:]), np.where(is_hum, powers, 0))


def _welch(segments: Floats) -> Floats:
    """The mean power of the segments under a Hann window."""
    shape, axes = segments.shape[1:], tuple(range(1, segments.ndim))
    window = outer([arch(length) ** 2 for length in shape])
    terms = np.fft.fftn((segments - segments.mean()) * window, axes=axes)
    powers = np.mean(np.abs(terms) ** 2, axis=0) / np.sum(window**2)
    for axis, length in enumerate(shape):  # A cosine holds a frequency and its negative.
        half = np.arange(length // 2 + 1)
        powers = (powers.take(half, axis) + powers.take(-half, axis)) / 2
    return np.asarray(np.maximum(powers, LEAST_POWER * powers.mean()))


def _smoothed(powers: Floats, reach: int) -> Floats:
    """A running mean. It is narrower at low frequencies, where real noise often rises steeply."""
    places = np.arange(len(powers))
    reaches = np.minimum(places // 2 + 2, reach)
    starts, stops = np.maximum(places - reaches, 0), np.minimum(places + reaches + 1, len(powers))
    sums = np.append(0, np.cumsum(powers))
    return np.asarray((sums[stops] - sums[starts]) / (stops - starts))


def coloured_noise_in(signal: Floats, noise: Spectrum) -> Floats:
    """The part of the signal that is taken to be noise. The hiss is made white and then removed."""
    terms, axes = on_axes(dct, signal, signal.ndim), signal.ndim
    deviations = np.sqrt(_resampled(noise.hiss, signal.shape))
    hum = 0 if noise.hum is None else _hum_in(terms, _resampled(noise.hum, signal.shape))
    white = (terms - hum) / deviations
    hiss = _white_noise_in(white)
    if axes == 1 and (slow := len(white) // SLOW):
        # Blocks keep their means, and so the slowest noise. Those terms make a signal of their own.
        hiss = np.concatenate([_white_noise_in(white[:slow]), hiss[slow:]])
    found = on_axes(idct, hum + hiss * deviations, axes)
    # The signal keeps its mean, which the great deviation at frequency 0 would disturb.
    return np.asarray(found - found.mean())


def _white_noise_in(terms: Floats) -> Floats:
    """`noise_in` for the DCT of a signal."""
    return on_axes(dct, noise_in(on_axes(idct, terms, terms.ndim)), terms.ndim)


def _hum_in(terms: Floats, hum: Floats) -> Floats:
    """The hum in these terms of a DCT, by one Wiener gain for each of its tones."""
    is_hum = hum > 0
    stretches = np.cumsum(np.diff(is_hum, prepend=is_hum[0]))
    expected, found = np.bincount(stretches, hum), np.bincount(stretches, terms**2)
    shares = expected / np.maximum(found, expected + np.finfo(np.float64).tiny)
    return np.asarray(shares[stretches] * terms)


def _resampled(powers: Floats, shape: PerAxis) -> Floats:
    """The power in each term of a DCT of this shape, by linear interpolation."""
    for axis, length in enumerate(shape):
        lines, last = np.moveaxis(powers, axis, -1), powers.shape[axis] - 1
        below, fraction = np.divmod(np.arange(length) * last, length)
        lower, upper = lines[..., below], lines[..., np.minimum(below + 1, last)]
        powers = np.moveaxis(lower + (upper - lower) * fraction / length, -1, axis)
    return powers
