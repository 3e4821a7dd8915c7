"""The bits that levels take, in fact or by their entropy (specs/huffman.md, H.12 and H.13).

Every function takes many nodes of one shape at once, a row each.
"""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats, Integers
from sfpure.codec.huffman.bits import bit_length, long_width
from sfpure.codec.huffman.built_in import BUILT_IN
from sfpure.codec.huffman.headers import (
    FIRST_SHIFTED,
    MODE_CODE,
    SCAN_CODE,
    TABLES,
    mode_of,
    parted,
)
from sfpure.codec.huffman.runs import tally
from sfpure.codec.huffman.scans import Shape, scan_order, scans_for

Rate = Callable[[Integers, Shape, Integers], Floats]
"""The bits of each node, from its levels, its shape and its quantiser."""

# The high parts that are left after a shift are about this many bits long.
HIGH_BITS = 2
# About what a mode and a scan take. Without it a tiny node would look free.
HEADER_BITS = 7


@frozen(eq=False)
class Coding:
    """Stage 3 for each node: how its levels are best written, and in how many bits."""

    shift: Integers
    scan: Integers
    table: Integers
    bits: Floats


def best_coding(levels: Integers, shape: Shape, quantiser: Integers) -> Coding:
    """The scan and the table that give the fewest bits under the built-in codes."""
    shift = _shift_for(levels)
    high = parted(levels, shift)[0] if shift.any() else levels
    lengths = np.array(BUILT_IN[:TABLES], np.float64).T

    def bits_by_table(scan: int) -> Floats:
        counts, plain = tally(high.take(scan_order(shape, scan), axis=1) if scan else high)
        naming = BUILT_IN[SCAN_CODE][scan] if len(scans_for(shape)) > 1 else 0
        return np.asarray(counts @ lengths + (plain + naming)[:, None])

    header = BUILT_IN[MODE_CODE][mode_of(np.arange(TABLES), quantiser[:, None])].astype(np.float64)
    header[:, FIRST_SHIFTED:] += (long_width(shift + 1, 1) + shift * levels.shape[1])[:, None]
    header[shift > 0, :FIRST_SHIFTED] = np.inf
    bits = np.hstack([header + bits_by_table(scan) for scan in scans_for(shape)])
    best = bits.argmin(axis=1)
    return Coding(shift, best // TABLES, best % TABLES, bits[np.arange(len(bits)), best])


def coded_rate(levels: Integers, shape: Shape, quantiser: Integers) -> Floats:
    return best_coding(levels, shape, quantiser).bits


def entropy_rate(levels: Integers, shape: Shape, quantiser: Integers) -> Floats:
    """The entropy of the levels, which knows nothing of scans, runs or Huffman codes.

    Levels of one bit length share a bin, and each bin in use costs half the logarithm of the
    node's size. A bare histogram would make any four numbers cost at most eight bits.
    """
    count, size = levels.shape
    lengths = bit_length(levels)
    bins = int(lengths.max(initial=0)) + 1
    slots = lengths + bins * np.arange(count)[:, None]
    counts = np.bincount(slots.ravel(), minlength=count * bins).reshape(count, bins)
    per_level = np.log2(size / np.maximum(counts, 1)) + np.arange(bins)
    histogram = np.count_nonzero(counts, axis=1) * np.log2(size) / 2
    return np.asarray((counts * per_level).sum(axis=1) + histogram + HEADER_BITS)


def _shift_for(levels: Integers) -> Integers:
    """By the mean bit length, which a few outliers barely move."""
    shift = np.zeros(len(levels), np.int64)
    large = abs(levels).sum(axis=1) >= levels.shape[1] << HIGH_BITS  # no others can need one
    shift[large] = bit_length(levels[large]).sum(axis=1) // levels.shape[1] - HIGH_BITS
    return np.maximum(shift, 0)
