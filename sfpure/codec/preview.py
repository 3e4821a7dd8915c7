"""A tile at a fraction of its size, from its low frequencies alone (specs/format.md, F.11).

A preview approximates the mean of each block of 2^r by 2^r decoded pixels. It is not normative. It
saves time in three ways: the coder stops reading after the low bands, synthesis stops at a low band
instead of at the pixels, and the post-filter is left out.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from attrs import evolve

from sfpure.arrays import Floats, Samples
from sfpure.codec.container import Header
from sfpure.codec.decoder import TileComponent, decode_tile, read_tile
from sfpure.codec.picture import SampleFormat, pixels_of, shape_of
from sfpure.definition import Index, Move, PerAxis, Tree
from sfpure.filters.banks import Butterworth
from sfpure.layers.synthesis import Window, leaf_windows, split_node
from sfpure.library import Transform

# Smaller previews are averaged from the bands of this one. Lower bands would save little time, and
# at the edges their values would be mostly padding.
MAX_REDUCE = 3
# A tile of up to this many pixels is decoded in full and averaged. That takes little time, and much
# of its preview would lie at the edges, where the low bands are least accurate.
SMALL_TILE = 64 * 64
# This weight is not quite zero, so that a wholly invisible block has the plain mean of its colours.
INVISIBLE_WEIGHT = 2.0**-40
# The multiples of these two numbers spread evenly between 0 and 1, along any row or column.
DITHER_DOWN, DITHER_ACROSS = 0.754877666, 0.569840291


def preview_tile(
    header: Header, reduce: int, window: Window, chunks: Sequence[bytes]
) -> Samples | None:
    """The pixels of a tile at 1/2^`reduce` of its size, or None if all its planes are blank."""
    if not any(chunks):
        return None
    shape = shape_of(window)
    if math.prod(shape) <= SMALL_TILE or needs_every_pixel(header.format):
        pixels = decode_tile(header, window, chunks)
        return None if pixels is None else reduced_pixels(header.format, pixels, window, 0, reduce)
    last_wave = _last_wave(header.method.transform(shape), reduce)
    components = read_tile(header, shape, chunks, count_bits=False, last_wave=last_wave)
    planes = [_reduced_plane(component, reduce) for component in components]
    return pixels_of(header.format, header.step * np.array(planes))


def needs_every_pixel(format: SampleFormat) -> bool:
    """Whether a preview is more than the mean of each channel, which the low bands give."""
    return format.type == "bool" or _has_varying_alpha(format)


def _has_varying_alpha(format: SampleFormat) -> bool:
    last = format.channels[-1]
    return format.layout.has_alpha and last.high > max(last.low, 0)


def reduced_pixels(
    format: SampleFormat, pixels: Samples, window: Window, before: int, after: int
) -> Samples:
    """Pixels that show `window` at 1/2^`before` of its size, scaled down to 1/2^`after`."""
    means_of = partial(_block_means, shape=shape_of(window), before=(before, before), after=after)
    means = means_of(pixels)
    if _has_varying_alpha(format):  # A colour counts as much as it shows.
        alpha = pixels[..., -1:].astype(np.float64)
        weights = np.maximum(alpha / format.channels[-1].high, INVISIBLE_WEIGHT)
        means[..., :-1] = means_of(pixels[..., :-1] * weights) / means_of(weights)
    if format.type == "bool":
        return _dithered(means, *(span.start >> after for span in window))
    rounded = np.rint(means) if format.is_integer else means
    return np.asarray(rounded.clip(pixels.min(), pixels.max()), pixels.dtype)


def _dithered(means: Floats, top: int, left: int) -> Samples:
    """Two levels that keep the share of ink. Rounding the means would erase every thin line."""
    rows, columns = np.arange(len(means))[:, None, None], np.arange(means.shape[1])[:, None]
    thresholds = (DITHER_DOWN * (top + rows) + DITHER_ACROSS * (left + columns)) % 1
    return np.asarray(means > thresholds)


def _last_wave(transform: Transform, reduce: int) -> int | None:
    """The last wave of the scan (A.3) that a preview needs, or None if it needs them all."""
    if transform.bank.name == "taps":  # A user's taps may put low frequencies in any band.
        return None
    # The preview's own frequencies are the lowest `bands` finest bands of each axis. The waves that
    # hold those also hold some higher bands, which make the result closer to the blocks' means.
    bands = 1 << transform.levels >> min(reduce, MAX_REDUCE)
    return max(2 * (bands - 1), bands)


def _reduced_plane(component: TileComponent, reduce: int) -> Floats:
    transform = component.transform
    # The low band of most FIR banks is a shifted picture, so those are synthesised to full size.
    is_centred = isinstance(transform.bank, Butterworth) or transform.bank.name in ("haar", "db1")
    # Stopping at twice the preview's size and averaging is 6 dB better than stopping at its size.
    halvings = min(reduce, MAX_REDUCE) - 1 if is_centred else 0
    level = tuple(min(halvings, axis.levels) for axis in transform.axes)
    band = _low_band(transform, component.parsed.tree, component.parsed.coefficients, level)
    return _block_means(band, transform.shape, level, reduce) / math.sqrt(2 ** sum(level))


def _low_band(transform: Transform, tree: Tree, coefficients: Floats, level: PerAxis) -> Floats:
    """Approximately the lowest band of a plane after `level` frequency splits on each axis.

    This is the synthesis of G.4, except that those splits are not undone: their high bands are
    dropped instead. A leaf that has had fewer splits is averaged down to the same resolution.
    """
    windows = {id(leaf): window for leaf, window in leaf_windows(transform, tree)}

    def band_of(node: Tree, level: PerAxis) -> Floats:
        index, move = node.index, node.move
        if move is None:
            return _averaged(coefficients[windows[id(node)]], index.j, level)
        if move.kind == "S" and any(
            transform.axes[a].finest(index.i[a] + 1) < level[a] for a in move.axes
        ):  # The segments are shorter than one value of the band.
            return _averaged(band_of(node, index.j), index.j, level)
        dropped = [a for a in move.axes if move.kind == "F" and index.j[a] < level[a]]
        kept = [child for child in node.children if not any(child.index.l[a] for a in dropped)]
        axes = tuple(a for a in move.axes if a not in dropped)
        values = _side_by_side([band_of(child, level) for child in kept], axes)
        if not axes or not values.any():
            return values
        return split_node(transform, _at(index, level), Move(move.kind, axes), values, inverse=True)

    return band_of(tree, level)


def _at(index: Index, level: PerAxis) -> Index:
    """The lowest band of a node that has at least `level` frequency splits."""
    j = tuple(map(max, index.j, level))
    return index if j == index.j else evolve(index, j=j)


def _side_by_side(parts: list[Floats], axes: tuple[int, ...]) -> Floats:
    """Join the children of a move on these axes, as in a coefficient array."""
    for axis in reversed(axes):
        parts = [np.concatenate(parts[n : n + 2], axis) for n in range(0, len(parts), 2)]
    return parts[0]


def _averaged(values: Floats, j: PerAxis, level: PerAxis) -> Floats:
    """A node's values after Haar's low-pass filter has taken them from `j` splits to `level`."""
    for _ in range(j[0], level[0]):
        values = (values[0::2] + values[1::2]) * 0.5**0.5
    for _ in range(j[1], level[1]):
        values = (values[:, 0::2] + values[:, 1::2]) * 0.5**0.5
    return values


def _block_means(values: Samples, shape: Sequence[int], before: PerAxis, after: int) -> Floats:
    """From one value for every 2^`before` pixels of `shape`, the mean of every 2^`after` pixels.

    Values beyond `shape` are padding, and are dropped.
    """
    for axis, (length, level) in enumerate(zip(shape, before, strict=True)):
        count, per_block = math.ceil(length / 2**level), 2 ** (after - level)
        lines = np.moveaxis(values, axis, 0)[:count]
        if length % 2**after == 0:
            means = lines.reshape(-1, per_block, *lines.shape[1:]).mean(axis=1, dtype=np.float64)
        else:  # The last value and the last block may cover fewer pixels than the others.
            pixels = np.diff(np.arange(count) * 2.0**level, append=length)
            starts = np.arange(0, count, per_block)
            sums = np.add.reduceat((lines.T * pixels).T, starts)
            means = (sums.T / np.add.reduceat(pixels, starts)).T
        values = np.moveaxis(means, 0, axis)
    return values
