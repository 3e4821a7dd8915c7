"""Estimating the deviation of white noise from the noisy signal (specs/denoising.md, Z.4)."""

from collections.abc import Callable
from math import prod

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sfpure.arrays import Floats, Samples
from sfpure.definition import PerAxis
from sfpure.denoising.blocks import arch, block_within, outer
from sfpure.filters.orthogonal import dct

# Statistics are taken from about this many values at most, spread evenly over the signal.
MOST_VALUES = 2**20

# The deviation is measured on tiles of at most this many values, in cells of this many frequencies.
TILE, CELL = 256, 16
# No fewer than this share of the cells is measured, so that a short lull does not set the level.
QUIETEST = 0.02
# A mean of few cells counts as this many standard errors more than it is.
CAUTION = 6
# A tile is clipped if this share of it has its least value, or its greatest.
CLIPPED = 0.1
# A tile is silent, or drawn without noise, if this share of its values repeat the one before.
STILL = 0.6


def tiles_of(channels: Samples, tile: PerAxis, overlap: int = 1) -> Floats:
    """For each channel, a list of tiles from all over it."""
    hops = tuple(slice(None, None, max(side // overlap, 1)) for side in tile)
    windows = [sliding_window_view(channel, tile)[hops] for channel in channels]
    counts = windows[0].shape[: len(tile)]
    chosen = np.linspace(0, prod(counts) - 1, min(prod(counts), MOST_VALUES // prod(tile)))
    places = np.unravel_index(chosen.round().astype(int), counts)
    return np.array([each[places] for each in windows], np.float64)


def small_tiles(channels: Samples) -> Floats:
    """The tiles of each channel from which `deviation` works."""
    shape = channels.shape[1:]
    return tiles_of(channels, block_within(shape, min(TILE, max(prod(shape) // 8, 2 * CELL))))


def is_flat(tiles: Floats) -> Samples:
    """Whether each tile is partly silent or clipped, and so hides some of the noise."""
    rows = tiles.reshape(len(tiles), -1)
    ends = rows.min(axis=1, keepdims=True), rows.max(axis=1, keepdims=True)
    counts = np.maximum(*(np.count_nonzero(rows == end, axis=1) for end in ends))
    repeats = np.count_nonzero(rows[:, 1:] == rows[:, :-1], axis=1)
    return np.asarray((counts > CLIPPED * rows.shape[1]) | (repeats > STILL * rows.shape[1]))


def deviation(tiles: Floats) -> float:
    """The deviation of the white noise in these tiles, or 0 if they are too few to tell.

    White noise is the floor under every frequency at every place, so it is measured in the quietest
    cells. The cells that look quietest are partly just lucky. So one half of a cell's frequencies
    ranks the cell, and the other half, whose noise is independent, is what is measured.
    """
    if len(tiles) == 0 or tiles[0].size < 2 * CELL:
        return 0.0
    halves = _halves_of_cells(tiles)
    order = np.argsort(np.stack([_loudness(half) for half in halves]), axis=None, kind="stable")
    counts = np.arange(1, order.size + 1)
    means = np.cumsum(halves[::-1].ravel()[order]) / counts
    errors = np.sqrt(2 / (counts * CELL / 2))
    first = max(int(QUIETEST * order.size), min(order.size // 4, CELL))
    bounds = means * np.exp(CAUTION * errors)
    return float(np.sqrt(means[first + bounds[first:].argmin()]))


def _halves_of_cells(tiles: Floats) -> Floats:
    """The mean power at the even and at the odd frequencies, for each tile and each cell of it."""
    tile = tiles.shape[1:]
    cell = block_within(tile, CELL)
    powers = _tapered_powers(tiles).reshape(len(tiles), -1)
    is_odd = np.indices(tile).sum(axis=0).ravel() % 2 == 1
    halves = np.stack([powers * is_odd, powers * ~is_odd])
    nested = [n for side, size in zip(tile, cell, strict=True) for n in (side // size, size)]
    sums = halves.reshape(2, len(tiles), *nested).sum(axis=tuple(range(3, 2 + len(nested), 2)))
    # The lowest cell is left out, because it has lost the noise in the tile's mean.
    return np.asarray(sums.reshape(2, len(tiles), -1)[..., 1:] / (CELL / 2))


def _tapered_powers(tiles: Floats) -> Floats:
    """The squares of each tile's DCT. Its ends fade, so that a loud tone leaks into few cells."""
    axes = tuple(range(1, tiles.ndim))
    tapers = [np.minimum(2 * arch(side), 1) for side in tiles.shape[1:]]
    tapered = (tiles - tiles.mean(axes, keepdims=True)) * outer(tapers)
    of_white_noise = outer([np.sum(dct(np.diag(taper)) ** 2, axis=0) for taper in tapers])
    return np.asarray(on_axes(dct, tapered, len(axes)) ** 2 / of_white_noise)


def _loudness(powers: Floats) -> Floats:
    """How loud each cell is likely to be, from its own power and that of its tile and its band."""
    logs = np.log(powers + np.finfo(np.float64).tiny)
    return np.asarray(logs / 4 + logs.mean(axis=0) + logs.mean(axis=1, keepdims=True))


def on_axes(transform: Callable[[Floats], Floats], values: Floats, count: int) -> Floats:
    """Apply a transform of the last axis to each of the last `count` axes."""
    for axis in range(-count, 0):
        values = transform(values.swapaxes(axis, -1)).swapaxes(axis, -1)
    return values
