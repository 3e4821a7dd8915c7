"""The indices of a scan as symbols (specs/ans.md, A.6)."""

import numpy as np

from sfpure.arrays import Integers
from sfpure.codec.ans.model.distributions import (
    ESCAPE,
    SYMBOLS,
    Codes,
    Tables,
    cumulative,
    split_index,
)
from sfpure.codec.ans.rans import PRECISION, TOTAL, number_spans


def index_spans(tables: Tables, codes: Codes, odd: Integers, indices: Integers) -> Integers:
    """A row of starts and a row of frequencies."""
    symbol, excess, low_bits = split_index(codes, indices)
    cells = (codes.table + odd) * (SYMBOLS + 1) + ESCAPE + symbol
    start, stop = cumulative(tables).take([cells, cells + 1])
    # What follows a symbol, as (position, start, frequency): an escape's excess, then low bits.
    escapes = np.flatnonzero(np.abs(symbol) == ESCAPE).tolist()
    excesses = [(n, *span) for n in escapes for span in number_spans(int(excess[n]))]
    more = [np.array(excesses, np.int64).reshape(-1, 3).T]
    for done in range(0, codes.shift.max(initial=0), PRECISION):
        at = np.flatnonzero(codes.shift > done)
        frequency = TOTAL >> np.minimum(codes.shift[at] - done, PRECISION)
        more.append(np.array([at, (low_bits[at] >> done) * frequency % TOTAL, frequency]))
    extra = np.concatenate(more, axis=1)
    return np.insert(np.array([start, stop - start]), extra[0] + 1, extra[1:], axis=1)
