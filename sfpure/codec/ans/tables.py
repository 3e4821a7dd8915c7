"""The tables of format version 1, and which of them a context uses (specs/ans.md, A.6)."""

from functools import lru_cache
from importlib.resources import files

import numpy as np

from sfpure.arrays import Integers, read_only
from sfpure.codec.ans.rans import Table

CONTEXTS = 32
"""This many contexts have tables of their own. Higher ones code an index's low bits apart."""

# The line and the shift (A.6) of every context that a stream can reach.
_ALL = np.arange(256)
_LINES = read_only(2 * np.minimum(_ALL, CONTEXTS + _ALL % 4))
_SHIFTS = read_only(np.maximum(_ALL // 4 - (CONTEXTS // 4 - 1), 0))

Tables = tuple[tuple[int, ...], ...]
"""Frequencies of 0, ±1 ... ±23: for each context, a row for even states and one for odd."""


def lines_and_shifts(contexts: Integers) -> tuple[Integers, Integers]:
    """For each context: its row of `frequencies` in an even state, and its shift."""
    return _LINES.take(contexts), _SHIFTS.take(contexts)


@lru_cache(maxsize=4)
def frequencies(tables: Tables) -> Integers:
    """A row for each line, a column for each symbol from -23 to 23.

    A shifted context uses one of the last four even tables in either state, so those are repeated
    at the end, twice each.
    """
    rows = np.concatenate([tables, np.repeat(tables[-8::2], 2, axis=0)])
    return read_only(np.concatenate([rows[:, :0:-1], rows], axis=1))


@lru_cache(maxsize=4)
def rans_tables(tables: Tables) -> tuple[Table, ...]:
    return tuple(map(Table, frequencies(tables).tolist()))


# specs/tables.txt is a copy of this file for other programs, and a test keeps the two equal.
_LINES_OF_TEXT = files(__package__).joinpath("tables.txt").read_text(encoding="ascii").splitlines()
TABLES: Tables = tuple(tuple(map(int, line.split())) for line in _LINES_OF_TEXT)
