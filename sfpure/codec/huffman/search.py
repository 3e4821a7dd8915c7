"""The encoder's choices: basis, quantisers, scans and tables (specs/huffman.md, H.11 to H.13).

These are the three stages of the paper's II.D, II.E and VI. The functions that the search calls
take many nodes of one shape at once, with a row for each node, in units of the plane's step.
"""

from collections.abc import Callable

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from sfpure.arrays import Floats, Integers
from sfpure.codec.huffman.codes import BUILT_IN
from sfpure.codec.huffman.runs import (
    ALL_ZERO,
    END_OF_BLOCK,
    FIRST_SHIFTED,
    MODE_CODE,
    SCAN_CODE,
    STEPS,
    SYMBOLS,
    TABLES,
    TOP_RUN,
    TOP_SIZE,
    Shape,
    parted,
    scan_order,
    scans_for,
)
from sfpure.codec.huffman.side_information import move_width
from sfpure.costs import Separable, cost_for
from sfpure.definition import Tree
from sfpure.layers.expansion import grid, layers, node_sums
from sfpure.layers.pricing import batches
from sfpure.layers.search import prune_layers
from sfpure.library import Layer, Library, Transform, layer_moves, may_split

HUFFMAN_BIT_PRICE = 0.13
"""λ: the squared error, in squared steps, that one bit is worth. All nodes share it."""
# Outside the deadzone a magnitude rounds up only from a little past the middle.
ROUNDING = 0.45
# A magnitude above this counts as active when the deadzone is sized.
ACTIVE = 0.75
# The high parts that are left after a shift are about this many bits long.
HIGH_BITS = 2
# About the bits that a mode and a scan take. Without them a tiny node would seem to cost nothing.
HEADER_BITS = 7
# Coefficients are priced this many at a time, so that they stay in the processor's cache.
BATCH = 2**16

Flags = NDArray[np.bool_]
Rate = Callable[[Integers, Shape, Integers], Floats]
"""The bits of each node, from its quantised values, its shape and its quantiser."""


# Stage 1: the basis.


def joint_search(
    rate: Rate, transform: Transform, library: Library, padded: Floats
) -> tuple[float, Tree]:
    """The least D + λR over the bases of `library` and the quantisers together.

    R includes the bits of the tree itself, as it will be written in `transform`.
    """
    searched = evolve(transform, library=library)
    costs = {
        layer: _node_costs(rate, transform, layer, values)
        for layer, values in layers(searched, padded)
    }
    # At a tiny step the root costs far more than any other node, so ties are not scaled by it.
    return prune_layers(searched, costs, HUFFMAN_BIT_PRICE * (1 + move_width(transform)), scale=0)


def entropy_search(transform: Transform, padded: Floats) -> tuple[float, Tree]:
    """Coifman and Wickerhauser's best basis, which knows nothing of the later stages."""
    cost = cost_for("entropy", padded)
    assert isinstance(cost, Separable)
    costs = {
        layer: node_sums(layer, cost.terms(values)) for layer, values in layers(transform, padded)
    }
    return prune_layers(transform, costs)


def _node_costs(rate: Rate, transform: Transform, layer: Layer, values: Floats) -> Floats:
    """The cost of terminating at each node of a layer."""
    costs = np.zeros(grid(layer))
    is_dc = np.zeros(costs.shape, np.bool_)
    is_dc[:, 0, :, 0] = True
    for part, nodes in batches(transform, layer, values[None]):
        own = _in_batches(rate, nodes.values[0], is_dc[part].ravel())
        costs[part] = own.reshape(costs[part].shape)
    has_flag = bool(layer_moves(transform, layer)) & may_split(transform.library, is_dc)
    return np.where(has_flag, costs + HUFFMAN_BIT_PRICE, costs)


def _in_batches(rate: Rate, nodes: Floats, is_dc: Flags) -> Floats:
    count = max(BATCH // nodes[0].size, 1)
    parts = (slice(start, start + count) for start in range(0, len(nodes), count))
    return np.concatenate([allocate(rate, nodes[b], is_dc[b]).cost for b in parts])


# Stage 2: the quantisers.


@frozen(eq=False)
class Allocation:
    """For each node: its quantiser, its quantised values row by row, and their D + λR."""

    quantiser: Integers
    quantised: Integers
    cost: Floats


def allocate(rate: Rate, nodes: Floats, is_dc: Flags) -> Allocation:
    """For each node of a stack, the cheapest of dropping it and of the quantisers."""
    values = nodes.reshape(len(nodes), -1)
    cost = _energy(values) + HUFFMAN_BIT_PRICE * BUILT_IN[MODE_CODE][ALL_ZERO]
    quantiser, quantised = np.zeros(len(nodes), np.int64), np.zeros(values.shape, np.int64)
    live = np.flatnonzero((abs(values) >= 0.5).any(axis=1))  # the rest is zero in any case
    magnitudes, signs = abs(values[live]), np.where(values[live] < 0, -1, 1)
    for number, sizes in enumerate(quantised_magnitudes(magnitudes, is_dc[live])):
        tried = signs * sizes
        bits = rate(tried, nodes.shape[1:], np.full(len(live), number))
        total = _energy(magnitudes - STEPS[number] * sizes) + HUFFMAN_BIT_PRICE * bits
        wins = (total < cost[live]) & sizes.any(axis=1)
        winners = live[wins]
        cost[winners], quantiser[winners], quantised[winners] = total[wins], number, tried[wins]
    return Allocation(quantiser, quantised, cost)


def quantised_magnitudes(magnitudes: Floats, is_dc: Flags) -> list[Integers]:
    """The quantised magnitudes under each quantiser: uniform if DC, else with a deadzone."""
    outside = magnitudes >= _deadzones(magnitudes)[:, None]

    def under(step: float) -> Integers:
        result = np.maximum((magnitudes / step + ROUNDING).astype(np.int64), 1) * outside
        result[is_dc] = magnitudes[is_dc] / step + 0.5
        return np.asarray(result)

    return [under(step) for step in STEPS]


def _deadzones(magnitudes: Floats) -> Floats:
    """The magnitude at which coding a 1 saves as much error as its bits are worth.

    It follows the share of active coefficients smoothly. A few fixed deadzones would make the
    size of a file jump whenever a large node changed from one to the next.
    """
    active = np.count_nonzero(magnitudes > ACTIVE, axis=1)
    share = (active + 0.5) / (magnitudes.shape[1] + 1)
    return np.asarray(0.5 + HUFFMAN_BIT_PRICE / 2 * np.log2(2 / share - 1))


def _energy(rows: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", rows, rows))


# Stage 3: the scans and tables, and the bits that they give.


@frozen(eq=False)
class Coding:
    """For each node: how its quantised values are best written, and in how many bits."""

    shift: Integers
    scan: Integers
    table: Integers
    bits: Floats


def best_coding(quantised: Integers, shape: Shape, quantiser: Integers) -> Coding:
    """The scan and the table that give the fewest bits under the built-in codes."""
    shift = _shift_for(quantised)
    high = parted(quantised, shift[:, None])[0] if shift.any() else quantised
    lengths = np.array(BUILT_IN[:TABLES], np.float64).T

    def bits_by_table(scan: int) -> Floats:
        counts, plain = tally(high.take(scan_order(shape, scan), axis=1) if scan else high)
        naming = BUILT_IN[SCAN_CODE][scan] if len(scans_for(shape)) > 1 else 0
        return np.asarray(counts @ lengths + (plain + naming)[:, None])

    header = BUILT_IN[MODE_CODE][mode_symbol(np.arange(TABLES), quantiser[:, None])].astype(
        np.float64
    )
    header[:, FIRST_SHIFTED:] += (_long_width(shift + 1, 1) + shift * quantised.shape[1])[:, None]
    header[shift > 0, :FIRST_SHIFTED] = np.inf
    bits = np.hstack([header + bits_by_table(scan) for scan in scans_for(shape)])
    best = bits.argmin(axis=1)
    return Coding(shift, best // TABLES, best % TABLES, bits[np.arange(len(bits)), best])


def coded_rate(quantised: Integers, shape: Shape, quantiser: Integers) -> Floats:
    return best_coding(quantised, shape, quantiser).bits


def entropy_rate(quantised: Integers, shape: Shape, quantiser: Integers) -> Floats:
    """The entropy of the levels, which knows nothing of scans, runs or Huffman codes.

    Values of one bit length share a bin, and each bin in use costs half the logarithm of the
    node's size. A bare histogram would make any four numbers cost at most eight bits.
    """
    count, size = quantised.shape
    lengths = _bit_length(quantised)
    bins = int(lengths.max(initial=0)) + 1
    slots = lengths + bins * np.arange(count)[:, None]
    counts = np.bincount(slots.ravel(), minlength=count * bins).reshape(count, bins)
    per_level = np.log2(size / np.maximum(counts, 1)) + np.arange(bins)
    histogram = np.count_nonzero(counts, axis=1) * np.log2(size) / 2
    return np.asarray((counts * per_level).sum(axis=1) + histogram + HEADER_BITS)


def mode_symbol(table: Integers, quantiser: Integers) -> Integers:
    return 1 + len(STEPS) * table + quantiser


def tally(scanned: Integers) -> tuple[Integers, Integers]:
    """What H.7 would write for each node: how often each symbol, and how many plain bits."""
    count, length = scanned.shape
    places = np.flatnonzero(scanned != 0)
    nodes, runs = places // length, np.diff(places, prepend=-1) - 1
    firsts = np.searchsorted(places, length * np.arange(count))
    firsts = firsts[firsts < len(places)]
    runs[firsts] = places[firsts] % length
    sizes = abs(scanned.ravel()[places]) - 1

    symbols = 1 + (TOP_SIZE + 1) * _class_of(runs, TOP_RUN) + _class_of(sizes, TOP_SIZE)
    counts = np.bincount(nodes * SYMBOLS + symbols, minlength=count * SYMBOLS).reshape(-1, SYMBOLS)
    counts[:, END_OF_BLOCK] = scanned[:, -1] == 0
    # A symbol determines its number of plain bits, except for the rare numbers of the top class.
    run_class, size_class = np.divmod(np.arange(SYMBOLS - 1), TOP_SIZE + 1)
    least = 1 + _least_width(run_class, TOP_RUN) + _least_width(size_class, TOP_SIZE)
    plain = counts[:, 1:] @ least
    for numbers, top in (runs, TOP_RUN), (sizes, TOP_SIZE):
        longer = np.flatnonzero(numbers >= 2**top)
        np.add.at(plain, nodes[longer], _long_width(numbers[longer], top) - top)
    return counts, plain


def _shift_for(quantised: Integers) -> Integers:
    """The shift of each node. It follows the mean bit length, which a few outliers barely move."""
    shift = np.zeros(len(quantised), np.int64)
    large = abs(quantised).sum(axis=1) >= quantised.shape[1] << HIGH_BITS  # no others can need one
    shift[large] = _bit_length(quantised[large]).sum(axis=1) // quantised.shape[1] - HIGH_BITS
    return np.maximum(shift, 0)


def _class_of(numbers: Integers, top: int) -> Integers:
    return np.minimum(_bit_length(np.arange(2**top)), top).take(numbers, mode="clip")


def _least_width(classes: Integers, top: int) -> Integers:
    return np.where(classes == top, top, np.maximum(classes - 1, 0))


def _long_width(numbers: Integers, least: int) -> Integers:
    """The width of long numbers: a zero for each bit beyond `least`, then the number itself."""
    return 2 * _bit_length(numbers) - least


def _bit_length(numbers: Integers) -> Integers:
    """`int.bit_length` for numbers below 2^53."""
    return np.asarray(np.frexp(numbers)[1], np.int64)
