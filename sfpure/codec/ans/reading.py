"""The levels of a scan, from symbols (specs/ans.md, A.5 and A.6)."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from attrs import frozen

from sfpure.arrays import Integers
from sfpure.codec.ans.model.contexts import unfold
from sfpure.codec.ans.model.distributions import ESCAPE, RUNGS, Tables, codes_for, cumulative
from sfpure.codec.ans.model.scan import Scan
from sfpure.codec.ans.model.states import CHAIN, STATES, level_of, next_state
from sfpure.codec.ans.rans import LOWEST, PRECISION, TOTAL, Source
from sfpure.codec.coder import checked_index

SUCCESSORS = tuple((next_state(state, 0), next_state(state, 1)) for state in range(STATES))
# DC indices are outside the trellis, as if in a state that leads only to itself.
NO_TRELLIS = ((0, 0),)
BUCKET_BITS = 5

# A symbol's start and frequency, 2 · its index + (its state is odd), and the index's parity.
Shortcut = tuple[int, int, int, int]


@frozen(eq=False)
class _Lookup:
    starts: Sequence[Sequence[int]]
    shortcuts: Sequence[Sequence[Shortcut | None]]
    """For each table and bucket of slots: its symbol, if it has just one and nothing follows."""


def read_levels(tables: Tables, scan: Scan, source: Source) -> tuple[Integers, Integers, Integers]:
    """For each entry of the scan: its level, whether its state was odd, and its rung."""
    lookup, odd, trellis = _lookup(tables), np.zeros(len(scan), np.int64), 0

    def read_pass(entries: slice, rungs: Integers) -> Integers:
        nonlocal trellis
        codes, found = codes_for(rungs), list[int]()
        successors = NO_TRELLIS if entries.start < scan.dc else SUCCESSORS
        restarts = range((scan.dc - entries.start) % CHAIN, len(codes.table), CHAIN)
        for first, last in pairwise([0, *restarts, len(codes.table)]):
            run = codes.table[first:last].tolist(), codes.shift[first:last].tolist()
            more, trellis = _read_run(
                source, lookup, *run, successors, trellis * (first not in restarts)
            )
            found += more
        results = np.fromiter(found, np.int64, len(found))
        odd[entries] = results & 1
        return level_of(results >> 1, odd[entries])

    levels, rungs = unfold(scan, read_pass)
    return levels, odd, rungs


def read_index(source: Source, starts: Sequence[int], shift: int) -> int:
    high = source.symbol(starts) - ESCAPE
    if abs(high) == ESCAPE:
        high += high // ESCAPE * source.number()
    return checked_index((high << shift) + source.bits(shift) - (1 << shift >> 1))


def _read_run(
    source: Source,
    lookup: _Lookup,
    tables: Sequence[int],
    shifts: Sequence[int],
    successors: Sequence[tuple[int, int]],
    trellis: int,
) -> tuple[list[int], int]:
    """2 · index + (state is odd) for each table, and the next state of the trellis.

    Half of a decoder's time is spent here, so the common case of `read_index` is written out.
    """
    found: list[int] = []
    state, shortcuts, mask = source.state, lookup.shortcuts, TOTAL - 1
    for table in tables:
        slot = state & mask
        if shortcut := shortcuts[table + trellis % 2][slot >> BUCKET_BITS]:
            start, frequency, result, parity = shortcut
            state = frequency * (state >> PRECISION) + slot - start
            if state < LOWEST:
                state = source.refilled(state)
        else:
            source.state = state
            index = read_index(source, lookup.starts[table + trellis % 2], shifts[len(found)])
            state, result, parity = source.state, 2 * index + trellis % 2, index % 2
        found.append(result)
        trellis = successors[trellis][parity]
    source.state = state
    return found, trellis


@lru_cache(maxsize=1)
def _lookup(tables: Tables) -> _Lookup:
    def shortcuts(table: int, starts: Sequence[int]) -> list[Shortcut | None]:
        buckets: list[Shortcut | None] = [None] * (TOTAL >> BUCKET_BITS)
        if table < 2 * RUNGS:
            for index, (start, stop) in enumerate(pairwise(starts[1:-1]), 1 - ESCAPE):
                first, last = -(-start >> BUCKET_BITS), stop >> BUCKET_BITS
                shortcut = start, stop - start, 2 * index + table % 2, index % 2
                buckets[first:last] = [shortcut] * (last - first)
        return buckets

    rows = cumulative(tables).tolist()
    return _Lookup(rows, [shortcuts(*numbered) for numbered in enumerate(rows)])
