"""Indices as symbols: reading them, writing them, and counting their bits (specs/ans.md, A.6).

The caller gives the tables, each of the symbols -23 to 23, and for each entry the *line* (the
number of its table) and the shift. An entry in an odd state uses the line after its own.

mypyc compiles this file (specs/build.md).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Final

import numpy as np
from numpy.typing import ArrayLike

from sfpure.arrays import Floats, Integers
from sfpure.codec.ans.rans import LENGTH_BITS, PRECISION, Reader, Table, Writer
from sfpure.codec.ans.trellis import CHAIN, STATES, next_state
from sfpure.codec.coder import INDEX_LIMIT
from sfpure.errors import StreamError

if TYPE_CHECKING:
    from mypy_extensions import i64  # A machine integer when compiled, and else an int.

ESCAPE: Final = 23
"""The symbols -23 and 23 say that a number follows."""
SYMBOLS: Final = 2 * ESCAPE + 1
NEXT_STATE: Final = [next_state(state, parity) for state in range(STATES) for parity in (0, 1)]


class ScanReader:
    """Reads a scan a pass at a time, and follows the states of A.5 from one pass to the next."""

    def __init__(self, reader: Reader, tables: Sequence[Table], dc: int) -> None:
        self.reader, self.tables = reader, list(tables)
        self.number: i64 = -dc  # Entries count from the end of wave 0, which holds `dc` of them.
        self.state: i64 = 0
        self.odd = bytearray()  # For each entry so far, whether its state was odd.

    def read(self, lines: Integers, shifts: Integers) -> Integers:
        """The quantised values of the next entries."""
        quantised = np.zeros(len(lines), np.int64)
        self.odd += self._read_into(quantised.data, lines.tolist(), shifts.astype("B").tobytes())
        return quantised

    def _read_into(self, quantised: memoryview, lines: list[i64], shifts: bytes) -> bytearray:
        """Fill in the values that are not 0. Returns whether each entry's state was odd."""
        reader, tables, first, state = self.reader, self.tables, self.number, self.state
        count: i64 = len(lines)
        odd = bytearray(count)
        for n in range(count):
            if first + n < 0 or (first + n) % CHAIN == 0:
                state = 0
            odd[n] = is_odd = state % 2
            index = reader.symbol(tables[lines[n] + is_odd]) - ESCAPE
            if shifts[n] > 0 or not -ESCAPE < index < ESCAPE:
                index = _rest_of_index(reader, index, shifts[n])
            if index != 0:
                quantised[n] = 2 * index - is_odd if index > 0 else 2 * index + is_odd
            state = NEXT_STATE[2 * state + index % 2]
        self.number, self.state = first + count, state
        return odd


def _rest_of_index(reader: Reader, high: int, shift: int) -> int:
    """Complete an index: read the number that follows an escape, and then the low bits.

    The types are `int` and not `i64`, because in a damaged stream the index can exceed 64 bits.
    """
    if high == ESCAPE:
        high += int(reader.number())
    elif high == -ESCAPE:
        high -= int(reader.number())
    return checked_index((high << shift) + int(reader.bits(shift)) - (1 << shift >> 1))


def checked_index(index: int) -> int:
    limit: int = INDEX_LIMIT
    if not -limit < index < limit:
        raise StreamError("a plane holds an index beyond the format's limit")
    return index


def write_scan(
    writer: Writer, tables: Sequence[Table], lines: Integers, shifts: Integers, indices: Integers
) -> None:
    """Write all indices of a scan. The caller has added 1 to the line of each odd state."""
    backwards = [column[::-1].tolist() for column in (lines, shifts, indices)]
    _write_indices(writer, list(tables), *backwards)


def _write_indices(
    writer: Writer, tables: list[Table], lines: list[i64], shifts: list[i64], indices: list[i64]
) -> None:
    """Write what `ScanReader` reads, in reverse. The lists start at the last entry."""
    for line, shift, index in zip(lines, shifts, indices):  # noqa: B905
        high = index
        if shift > 0:
            raised = index + (1 << shift - 1)
            high = raised >> shift
            writer.bits(shift, raised - (high << shift))
        if high >= ESCAPE:
            writer.number(high - ESCAPE)
            high = ESCAPE
        elif high <= -ESCAPE:
            writer.number(-ESCAPE - high)
            high = -ESCAPE
        writer.symbol(tables[line], ESCAPE + high)


def bit_counter(frequencies: Integers, lines: Integers, shifts: Integers) -> Callable[..., Floats]:
    """A function of (state is odd, indices) that gives the bits which each entry would take.

    Its third argument, a slice, says which entries the indices are for; by default all of them.
    `frequencies` has a row for each table.
    """
    lengths = PRECISION - np.log2(frequencies)
    lengths[:, [0, -1]] += LENGTH_BITS
    zero_cells, is_shifted = SYMBOLS * lines + ESCAPE, shifts > 0

    def bits(odd: ArrayLike, indices: Integers, entries: slice = slice(None)) -> Floats:
        shifted = np.flatnonzero(is_shifted[entries])
        high, shift = indices.copy(), shifts[entries][shifted]
        high[shifted] = (high[shifted] + (1 << shift - 1)) >> shift
        beyond = np.flatnonzero(np.abs(high) > ESCAPE)
        excess = np.abs(high[beyond]) - ESCAPE
        high[beyond] = ESCAPE * np.sign(high[beyond])
        high += zero_cells[entries]
        high += np.multiply(SYMBOLS, odd)
        result: Floats = lengths.take(high)
        result[beyond] += np.frexp(excess + 1)[1] - 1
        result[shifted] += shift
        return result

    return bits
