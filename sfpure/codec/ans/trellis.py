"""Trellis-coded quantisation: its states, and the best path through them.

A *quantised value* is a coefficient in half steps. An even state offers the even values, an odd
state the odd values and zero. The *index* that is coded is the value's position among those on
offer, counted from zero, and its parity picks the next state (specs/ans.md, A.5). Viterbi's
algorithm finds the indices with the least D + λR (specs/encoder.md, E.3).

mypyc compiles this file (specs/build.md).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Final

import numpy as np
from numpy.typing import ArrayLike

from sfpure.arrays import Floats, Integers

if TYPE_CHECKING:
    from mypy_extensions import i64  # A machine integer when compiled, and else an int.

STATES: Final = 32
# Ungerboeck's 32-state code for one-dimensional signals: parity checks 45 and 10, in octal.
FEEDBACK: Final = 0o45 >> 1
INPUT: Final = 0o10 >> 1
# The state returns to 0 after this many entries, so an encoder can work on all chains at once.
CHAIN: Final = 1024
# Candidates are priced for this many entries at a time, so that the work stays in the cache.
BATCH: Final = 2**14

Price = Callable[[int, Integers, slice], Floats]
"""Given whether the state is odd, an index for each of a slice of the entries, and that slice: the
λR of each index, in squared half steps."""


def next_state(state: int, parity: int) -> int:
    return state >> 1 ^ FEEDBACK * (state & 1) ^ INPUT * parity


def quantised_of(indices: Integers, odd: ArrayLike) -> Integers:
    return np.asarray(2 * indices - np.sign(indices) * np.asarray(odd))


def index_of(quantised: Integers) -> Integers:
    """Half of each value, rounded away from zero."""
    return (quantised + (quantised > 0)) >> 1


def best_indices(targets: Floats, price: Price) -> tuple[Integers, Integers]:
    """For values in half steps: the indices to code, and whether each one's state is odd."""
    indices, costs = offers(targets, price)
    branches = cheapest_path(costs)
    return indices.take(branches * len(targets) + np.arange(len(targets))), branches >> 1


def offers(targets: Floats, price: Price) -> tuple[Integers, Floats]:
    """The best index on each *branch*, and its cost, as a row for each branch.

    A branch is 2 · (state is odd) + (index is odd). The candidates are the two nearest indices,
    one even and one odd, and zero.
    """
    indices, costs = np.empty((4, len(targets)), np.int64), np.empty((4, len(targets)), np.float32)
    for start in range(0, len(targets), BATCH):
        entries = slice(start, start + BATCH)
        _make_offers(targets[entries], price, entries, indices[:, entries], costs[:, entries])
    return indices, costs


def _make_offers(
    targets: Floats, price: Price, entries: slice, indices: Integers, costs: Floats
) -> None:
    """Fill `indices` and `costs` for these entries.

    Masks are multiplied in, because `np.where` is slow when its choices are as random as these.
    """
    magnitudes, signs = np.abs(targets), 1 - 2 * (targets < 0).view(np.int8)
    whole, zeros = magnitudes.astype(np.int64), np.zeros(len(targets), np.int64)
    for odd in (0, 1):
        below = (whole + odd) >> 1
        for parity, size in enumerate([(below + 1) & ~1, below | 1]):
            index = signs * size
            # An index of 0 in an odd state gets too high a cost here, and the right one below.
            cost = np.square(magnitudes - (2 * size - odd)) + price(odd, index, entries)
            if parity == 0:
                zero_cost = np.square(targets) + price(odd, zeros, entries)
                index, cost = index * (cost < zero_cost), np.minimum(cost, zero_cost)
            indices[2 * odd + parity], costs[2 * odd + parity] = index, cost


def cheapest_path(costs: Floats) -> Integers:
    """The branch to take at each entry, given the costs of all four.

    Going forward, each step treats all states of all chains as one array. A loop over the states
    would be slower even when compiled (specs/build.md).
    """
    count = costs.shape[1]
    length = max(min(count, CHAIN), 1)
    chains = np.pad(costs, [(0, 0), (0, -count % length)]) if count % length else costs
    # The copy puts each position of all chains side by side, so that a step stays in the cache.
    steps = chains.reshape(4, -1, length).swapaxes(1, 2).astype(np.float32, "C").swapaxes(0, 1)
    source, branch = _arrivals()

    total = np.full((STATES, steps.shape[2]), np.inf, np.float32)
    total[0] = 0
    second_wins: list[bytes] = []
    for step in steps:
        ways = total.take(source, axis=0)
        ways += step.take(branch, axis=0)
        second_wins.append(np.packbits(ways[1] < ways[0], bitorder="little").tobytes())
        total = np.minimum(ways[0], ways[1])

    ends = total.argmin(axis=0).tolist()
    path = _traced(second_wins, ends, source.astype("B").tobytes(), branch.astype("B").tobytes())
    return np.frombuffer(path, np.uint8).reshape(length, -1).T.ravel()[:count].astype(np.int64)


def _traced(second_wins: list[bytes], states: list[i64], source: bytes, branch: bytes) -> bytearray:
    """Walk every chain back from its last state. The result is by position, then by chain.

    `second_wins` has, for each position, a bit for each state and chain.
    """
    chains: i64 = len(states)
    place: i64 = chains * len(second_wins)
    path = bytearray(place)
    for wins in reversed(second_wins):
        place -= chains
        for chain in range(chains):
            state = states[chain]
            bit: i64 = state * chains + chain
            way: i64 = STATES * (wins[bit >> 3] >> (bit & 7) & 1) + state
            path[place + chain] = branch[way]
            states[chain] = source[way]
    return path


def _arrivals() -> Integers:
    """For the first and the second way into each state: the state it leaves, and its branch."""
    ways = sorted(
        (next_state(state, parity), state, 2 * (state % 2) + parity)
        for state in range(STATES)
        for parity in (0, 1)
    )
    return np.array(ways).reshape(STATES, 2, 3).T[1:].copy()
