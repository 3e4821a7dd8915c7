"""Running an estimator on shifted blocks, and joining its results (specs/denoising.md, Z.3)."""

from collections.abc import Callable, Sequence
from functools import reduce
from math import prod
from typing import Literal

import numpy as np
from attrs import frozen
from numpy.lib.stride_tricks import sliding_window_view

from sfpure.arrays import Floats
from sfpure.definition import PerAxis

# Blocks are worked on about this many values at a time, so that they stay in the processor's cache.
BATCH = 2**16

Beyond = Literal["wrap", "symmetric"]
"""How a signal goes on beyond its ends, as `numpy.pad` names it."""


@frozen
class Grid:
    """Blocks of the shape `block` that cover `shape`, and begin `offsets` before its start."""

    shape: PerAxis
    block: PerAxis
    offsets: PerAxis
    beyond: Beyond

    @property
    def margins(self) -> list[tuple[int, int]]:
        """How far the blocks reach beyond both ends of each axis."""
        axes = zip(self.shape, self.block, self.offsets, strict=True)
        return [(offset, -(length + offset) % size) for length, size, offset in axes]

    def blocks_of(self, signal: Floats) -> Floats:
        """The blocks of a signal, one after another."""
        return self._view(np.pad(signal, self.margins, self.beyond)).reshape(-1, *self.block)

    def joined(self, blocks: Floats) -> Floats:
        """The signal that has these blocks. A single block stands for all of them."""
        ends = list(zip(self.shape, self.margins, strict=True))
        padded = np.empty([length + sum(margins) for length, margins in ends], blocks.dtype)
        view = self._view(padded)
        view[...] = blocks.reshape(view.shape) if blocks.ndim > len(self.block) else blocks
        return padded[tuple(slice(before, before + length) for length, (before, _) in ends)]

    def _view(self, padded: Floats) -> Floats:
        windows = sliding_window_view(padded, self.block, writeable=True)
        return windows[tuple(slice(None, None, size) for size in self.block)]


def block_within(shape: PerAxis, size: int) -> PerAxis:
    """The squarest block of at most `size` values that fits in `shape`. Sides are powers of 2."""
    sides = [2 ** (length.bit_length() - 1) for length in shape]
    while prod(sides) > size:
        sides[sides.index(max(sides))] //= 2
    return tuple(sides)


def covering_block(shape: PerAxis, size: int) -> PerAxis:
    """Like `block_within`, but a side may be the first power of 2 that covers its axis."""
    return block_within(tuple(2 * length - 1 for length in shape), size)


def shifted(shape: PerAxis, block: PerAxis, shift: int, beyond: Beyond) -> Grid:
    """One of a sequence of grids whose offsets are spread evenly at every scale.

    The binary digits of 1/9 and of 1/7 repeat, so the multiples of a block's ninth or seventh are
    as well spread within each half or quarter of the block as within the whole.
    """
    strides = [(size // (9, 7, 5)[axis % 3] + 2 * axis) | 1 for axis, size in enumerate(block)]
    offsets = tuple(shift * stride % size for stride, size in zip(strides, block, strict=True))
    return Grid(shape, block, offsets, beyond)


def on_blocks(
    estimator: Callable[..., Floats], grids: Sequence[Grid], inputs: Sequence[Sequence[Floats]]
) -> list[Floats]:
    """For each grid, the result of `estimator` on the blocks of that grid's inputs."""
    pairs = zip(grids, inputs, strict=True)
    blocks = [np.stack([grid.blocks_of(x) for x in signals]) for grid, signals in pairs]
    together = np.concatenate(blocks, axis=1)
    count = max(BATCH // prod(grids[0].block), 1)
    batches = np.split(together, range(count, together.shape[1], count), axis=1)
    results = np.concatenate([estimator(*batch) for batch in batches])
    parts = np.split(results, np.cumsum([each.shape[1] for each in blocks])[:-1])
    return [grid.joined(part) for grid, part in zip(grids, parts, strict=True)]


def blended(grids: Sequence[Grid], results: Sequence[Floats]) -> Floats:
    """The mean of the results. Each counts least at the borders of its blocks, so no seam shows."""
    window = outer([arch(size) for size in grids[0].block]).astype(results[0].dtype)
    weights = [grid.joined(window) for grid in grids]
    return np.asarray(sum(map(np.multiply, weights, results)) / sum(weights))


def arch(length: int) -> Floats:
    """Half a period of a sine, which rises from nearly 0 to 1 and falls again."""
    return np.sin(np.pi * (np.arange(length) + 0.5) / length)


def outer(windows: Sequence[Floats]) -> Floats:
    """The product of one window for each axis."""
    return reduce(np.multiply.outer, windows)
