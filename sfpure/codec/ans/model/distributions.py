"""From a context to a table, and from an index to a symbol in it (specs/ans.md, A.6)."""

from functools import lru_cache

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats, Integers, read_only
from sfpure.codec.ans.model.contexts import STRONGEST_LEAN, Contexts
from sfpure.codec.ans.rans import LENGTH_BITS, PRECISION

RUNGS = 32
ESCAPE = 23
"""Symbols run from -23 to 23; those at the ends say that more follows."""
SYMBOLS = 2 * ESCAPE + 1
LEANS = STRONGEST_LEAN + 1


@frozen(cache_hash=True)
class Tables:
    magnitudes: tuple[tuple[int, ...], ...]
    """Frequencies of 0 to 23: for each rung, a row for even states, then one for odd states."""
    agreement: tuple[int, ...]
    """For each strength of lean, how often in 256 the sign follows it."""


@frozen(eq=False)
class Codes:
    """How the indices under some contexts are written."""

    table: Integers
    """The table for an even state. The next one is for an odd state."""
    sign: Integers
    """An index is multiplied by this, which makes the likelier sign positive."""
    shift: Integers
    """Above the top of the ladder, this many low bits are written as they are."""


def codes_for(contexts: Contexts) -> Codes:
    shift = np.maximum((contexts.rung >> 2) - (RUNGS // 4 - 1), 0)
    # Shifting rounds an index as an even state would, so those rungs have tables of their own.
    row = np.minimum(contexts.rung, RUNGS + (contexts.rung & 3))
    table = 2 * (row * LEANS + np.abs(contexts.lean))
    return Codes(table, 1 - 2 * (contexts.lean < 0), shift)


def split_index(codes: Codes, indices: Integers) -> tuple[Integers, Integers, Integers]:
    """The symbol, what exceeds an escape, and the low bits."""
    value = indices * codes.sign + (1 << codes.shift >> 1)
    high = value >> codes.shift
    symbol = np.clip(high, -ESCAPE, ESCAPE)
    return symbol, np.abs(high - symbol), value - (high << codes.shift)


@lru_cache(maxsize=4)
def frequencies(tables: Tables) -> Integers:
    """A row for each table, a column for each symbol from -23 to 23."""
    rungs = np.array(tables.magnitudes).reshape(RUNGS, 1, 2, ESCAPE + 1)
    both = np.concatenate([rungs, rungs[-4:, :, [0, 0]]])
    zero, rest = both[..., :1], both[..., 1:]
    positive = rest * np.reshape(tables.agreement, (LEANS, 1, 1)) >> 8
    parts = (rest - positive)[..., ::-1], zero.repeat(LEANS, axis=1), positive
    return read_only(np.concatenate(parts, axis=-1).reshape(-1, SYMBOLS))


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
