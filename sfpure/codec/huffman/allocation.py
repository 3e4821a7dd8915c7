"""Each node's quantiser, at a slope that all share (specs/huffman.md, H.12; the paper's VI.A)."""

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats, Integers
from sfpure.codec.huffman.built_in import BUILT_IN
from sfpure.codec.huffman.headers import ALL_ZERO, MODE_CODE
from sfpure.codec.huffman.quantisers import SLOPE, STEPS, Flags, quantised
from sfpure.codec.huffman.rates import Rate


@frozen(eq=False)
class Allocation:
    """Stage 2 for each node: its quantiser, its levels row by row, and their D + λR."""

    quantiser: Integers
    levels: Integers
    cost: Floats


def allocate(rate: Rate, nodes: Floats, is_dc: Flags) -> Allocation:
    """For each node of a stack, the cheapest of dropping it and of the quantisers."""
    values = nodes.reshape(len(nodes), -1)
    cost = _energy(values) + SLOPE * BUILT_IN[MODE_CODE][ALL_ZERO]
    quantiser, levels = np.zeros(len(nodes), np.int64), np.zeros(values.shape, np.int64)
    live = np.flatnonzero((abs(values) >= 0.5).any(axis=1))  # the rest is zero in any case
    magnitudes, signs = abs(values[live]), np.where(values[live] < 0, -1, 1)
    for number, sizes in enumerate(quantised(magnitudes, is_dc[live])):
        tried = signs * sizes
        bits = rate(tried, nodes.shape[1:], np.full(len(live), number))
        total = _energy(magnitudes - STEPS[number] * sizes) + SLOPE * bits
        wins = (total < cost[live]) & sizes.any(axis=1)
        winners = live[wins]
        cost[winners], quantiser[winners], levels[winners] = total[wins], number, tried[wins]
    return Allocation(quantiser, levels, cost)


def _energy(rows: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", rows, rows))
