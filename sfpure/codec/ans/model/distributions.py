"""From a rung to a table, and from an index to a symbol in it (specs/ans.md, A.6)."""

from functools import lru_cache

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats, Integers, read_only
from sfpure.codec.ans.rans import LENGTH_BITS, PRECISION

RUNGS = 32
ESCAPE = 23
"""Symbols run from -23 to 23; those at the ends say that more follows."""
SYMBOLS = 2 * ESCAPE + 1

Tables = tuple[tuple[int, ...], ...]
"""Frequencies of 0, ±1 ... ±23: for each rung, a row for even states, then one for odd states."""


@frozen(eq=False)
class Codes:
    """How the indices on some rungs are written."""

    table: Integers
    """The row of `frequencies` for an even state. The next one is for an odd state."""
    shift: Integers
    """Above the top of the ladder, this many low bits are written as they are."""


def codes_for(rungs: Integers) -> Codes:
    shift = np.maximum((rungs >> 2) - (RUNGS // 4 - 1), 0)
    return Codes(2 * np.minimum(rungs, RUNGS + (rungs & 3)), shift)


def split_index(codes: Codes, indices: Integers) -> tuple[Integers, Integers, Integers]:
    """The symbol, what exceeds an escape, and the low bits."""
    value = indices + (1 << codes.shift >> 1)
    high = value >> codes.shift
    symbol = np.clip(high, -ESCAPE, ESCAPE)
    return symbol, np.abs(high - symbol), value - (high << codes.shift)


@lru_cache(maxsize=4)
def frequencies(tables: Tables) -> Integers:
    """A row for each table, a column for each symbol from -23 to 23."""
    # Shifting rounds as an even state would, so shifted rungs use the top even tables throughout.
    rows = np.concatenate([tables, np.repeat(tables[-8::2], 2, axis=0)])
    return read_only(np.concatenate([rows[:, :0:-1], rows], axis=1))


@lru_cache(maxsize=4)
def cumulative(tables: Tables) -> Integers:
    """For each table, where each symbol starts, and then the total."""
    return read_only(np.pad(frequencies(tables).cumsum(axis=1), [(0, 0), (1, 0)]))


def code_lengths(tables: Tables, codes: Codes, odd: Integers | int, indices: Integers) -> Floats:
    """The bits that each index takes."""
    symbol, excess, _ = split_index(codes, indices)
    bits = _symbol_lengths(tables).take((codes.table + odd) * SYMBOLS + ESCAPE + symbol)
    if excess.any():
        bits += np.frexp(excess + 1)[1] - 1
    return np.asarray(bits + codes.shift)


@lru_cache(maxsize=4)
def _symbol_lengths(tables: Tables) -> Floats:
    bits = PRECISION - np.log2(frequencies(tables))
    bits[:, [0, -1]] += LENGTH_BITS
    return read_only(bits)
