"""The indices of a scan, to symbols and back (specs/ans.md, A.6)."""

from collections.abc import Iterator

import numpy as np

from sfpure.arrays import Integers
from sfpure.codec.ans.model.contexts import Contexts, unfold
from sfpure.codec.ans.model.distributions import (
    ESCAPE,
    Codes,
    Tables,
    codes_for,
    cumulative,
    split_index,
)
from sfpure.codec.ans.model.scan import Scan
from sfpure.codec.ans.model.states import CHAIN, STATES, level_of, next_state
from sfpure.codec.ans.rans import Source, Span, bit_spans, number_spans
from sfpure.codec.coder import LEVEL_LIMIT
from sfpure.errors import StreamError

SUCCESSORS = tuple((next_state(state, 0), next_state(state, 1)) for state in range(STATES))
# DC indices are outside the trellis, as if in a state that leads only to itself.
NO_TRELLIS = ((0, 0),)


def index_spans(tables: Tables, codes: Codes, odd: Integers, indices: Integers) -> Integers:
    """A row of starts and a row of frequencies."""
    symbol, excess, low_bits = split_index(codes, indices)
    starts = cumulative(tables)[codes.table + odd, [ESCAPE + symbol, ESCAPE + symbol + 1]]
    starts[1] -= starts[0]

    def more(n: int) -> Iterator[Span]:
        if abs(symbol[n]) == ESCAPE:
            yield from number_spans(int(excess[n]))
        yield from bit_spans(int(low_bits[n]), int(codes.shift[n]))

    long = np.flatnonzero((np.abs(symbol) == ESCAPE) | (codes.shift > 0)).tolist()
    extra = np.array([(n + 1, *span) for n in long for span in more(n)], np.int64).reshape(-1, 3)
    return np.insert(starts, extra[:, 0], extra[:, 1:].T, axis=1)


def read_levels(tables: Tables, scan: Scan, source: Source) -> tuple[Integers, Integers, Contexts]:
    """For each entry of the scan: its level, whether its state was odd, and its context."""
    odd = np.zeros(len(scan), np.int64)
    starts, symbol, state = cumulative(tables).tolist(), source.symbol, 0

    def read_pass(entries: slice, contexts: Contexts) -> Integers:
        nonlocal state
        codes, values, states = codes_for(contexts), [], []
        successors = NO_TRELLIS if entries.start < scan.dc else SUCCESSORS
        restarts = (np.arange(entries.start, entries.stop) - scan.dc) % CHAIN == 0
        for table, shift, restart in zip(
            codes.table.tolist(), codes.shift.tolist(), restarts.tolist(), strict=True
        ):
            if restart:
                state = 0
            value = symbol(starts[table + (state & 1)]) - ESCAPE
            if shift or abs(value) == ESCAPE:
                value = _long_value(source, value, shift)
            values.append(value)
            states.append(state)
            state = successors[state][value & 1]
        odd[entries] = np.frombuffer(bytes(states), np.uint8) & 1
        return level_of(codes.sign * np.array(values), odd[entries])

    levels, contexts = unfold(scan, read_pass)
    return levels, odd, contexts


def _long_value(source: Source, high: int, shift: int) -> int:
    if abs(high) == ESCAPE:
        high += high // ESCAPE * source.number()
    value = (high << shift) + source.bits(shift) - (1 << shift >> 1)
    if abs(value) >= LEVEL_LIMIT:
        raise StreamError("a plane holds an index beyond the format's limit")
    return value
