"""One leaf: its mode, then runs of zeros and the values between (specs/huffman.md, H.5 to H.8).

mypyc compiles this file (specs/build.md).
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sfpure.arrays import Integers, read_only
from sfpure.codec.huffman.codes import Code, Reader, Writer
from sfpure.errors import StreamError

# Codes 0 to 15 are the tables for runs and values. Those from FIRST_SHIFTED up allow a shift.
TABLES: Final = 16
FIRST_SHIFTED: Final = 12
MODE_CODE: Final = 16
SCAN_CODE: Final = 17

ALL_ZERO: Final = 0
STEPS: Final = (1.0, 1.125, 1.25, 1.625)
MAX_SHIFT: Final = 36
HORIZONTAL, VERTICAL, ZIGZAG = SCANS = range(3)

# A number's class is its bit length, except that the top class takes all the longer ones too.
TOP_RUN: Final = 9
TOP_SIZE: Final = 6
END_OF_BLOCK: Final = 0
SYMBOLS: Final = 1 + (TOP_RUN + 1) * (TOP_SIZE + 1)

Shape = tuple[int, ...]


class Mode(NamedTuple):
    """What a leaf that is not all zero says before its runs."""

    table: int
    quantiser: int = 0
    shift: int = 0
    scan: int = 0


def read_mode(reader: Reader, codes: Sequence[Code], shape: Shape) -> Mode | None:
    """The start of a leaf that is not empty. With no mode it is all zero, and ends here."""
    mode = reader.symbol(codes[MODE_CODE])
    if mode == ALL_ZERO:
        return None
    table, quantiser = divmod(mode - 1, len(STEPS))
    shift = reader.long(1) - 1 if table >= FIRST_SHIFTED else 0
    if shift > MAX_SHIFT:
        raise StreamError(f"a plane shifts a leaf by more than {MAX_SHIFT} bits")
    scan = reader.symbol(codes[SCAN_CODE]) if len(scans_for(shape)) > 1 else HORIZONTAL
    return Mode(table, quantiser, shift, scan)


def read_quantised(reader: Reader, codes: Sequence[Code], mode: Mode, shape: Shape) -> Integers:
    """The rest of the leaf."""
    count = shape[0] * shape[1]
    scanned = np.array(_read_runs(reader, codes[mode.table], count, mode.shift), np.int64)
    if mode.shift > 0:
        low = [reader.bits(mode.shift) for _ in range(count)]
        scanned = rejoined(scanned, np.array(low, np.int64), mode.shift)
    quantised = np.empty(count, np.int64)
    quantised[scan_order(shape, mode.scan)] = scanned
    return quantised.reshape(shape)


def _read_runs(reader: Reader, table: Code, count: int, shift: int) -> list[int]:
    high, p = [0] * count, 0
    while p < count:
        symbol = reader.symbol(table)
        if symbol == END_OF_BLOCK:
            break
        p += _read_number(reader, (symbol - 1) // (TOP_SIZE + 1), TOP_RUN)
        magnitude = _read_number(reader, (symbol - 1) % (TOP_SIZE + 1), TOP_SIZE) + 1
        if p >= count:
            raise StreamError("a plane has a run of zeros past the end of its leaf")
        if magnitude >= 1 << MAX_SHIFT + 1 - shift:
            raise StreamError("a plane holds a quantised value that is too large")
        high[p] = -magnitude if reader.bits(1) else magnitude
        p += 1
    return high


def _read_number(reader: Reader, class_: int, top: int) -> int:
    if class_ < 2:
        return class_
    if class_ < top:
        return (1 << class_ - 1) + reader.bits(class_ - 1)
    return reader.long(top)


def write_leaf(
    writer: Writer, codes: Sequence[Code], mode: Mode | None, quantised: Integers
) -> None:
    """A leaf that is not empty, from its quantised values. With no mode it is all zero."""
    if mode is None:
        writer.symbol(codes[MODE_CODE], ALL_ZERO)
        return
    writer.symbol(codes[MODE_CODE], 1 + len(STEPS) * mode.table + mode.quantiser)
    if mode.table >= FIRST_SHIFTED:
        writer.long(1, mode.shift + 1)
    if len(scans_for(quantised.shape)) > 1:
        writer.symbol(codes[SCAN_CODE], mode.scan)
    high, low = parted(quantised.take(scan_order(quantised.shape, mode.scan)), mode.shift)
    _write_runs(writer, codes[mode.table], high.tolist())
    if mode.shift > 0:
        for bits in low.tolist():
            writer.bits(mode.shift, bits)


def _write_runs(writer: Writer, table: Code, high: list[int]) -> None:
    run = 0
    for value in high:
        if value == 0:
            run += 1
            continue
        size = abs(value) - 1
        run_class, size_class = min(run.bit_length(), TOP_RUN), min(size.bit_length(), TOP_SIZE)
        writer.symbol(table, 1 + (TOP_SIZE + 1) * run_class + size_class)
        _write_number(writer, run_class, TOP_RUN, run)
        _write_number(writer, size_class, TOP_SIZE, size)
        writer.bits(1, 1 if value < 0 else 0)
        run = 0
    if run > 0:
        writer.symbol(table, END_OF_BLOCK)


def _write_number(writer: Writer, class_: int, top: int, number: int) -> None:
    if class_ == top:
        writer.long(top, number)
    elif class_ >= 2:
        writer.bits(class_ - 1, number - (1 << class_ - 1))


def parted(quantised: Integers, shifts: ArrayLike) -> tuple[Integers, Integers]:
    """H.8: the high parts of quantised values, centred on zero, and their low bits."""
    shift = np.asarray(shifts)
    raised = quantised + (1 << shift >> 1)
    high = raised >> shift
    return high, raised - (high << shift)


def rejoined(high: Integers, low: Integers, shift: int) -> Integers:
    return np.asarray((high << shift) + low - (1 << shift >> 1))


def scans_for(shape: Shape) -> range:
    """In a single row or column all scans are the same, so there is nothing to choose."""
    return SCANS if min(shape) > 1 else SCANS[:1]


@lru_cache(maxsize=64)
def scan_order(shape: Shape, scan: int) -> Integers:
    """The places of a leaf, counted row by row, in the order of a scan."""
    places = np.arange(shape[0] * shape[1])
    if scan == ZIGZAG:
        row, column = np.divmod(places, shape[1])
        diagonal = row + column
        return read_only(np.lexsort((np.where(diagonal % 2, row, column), diagonal)))
    return read_only(places.reshape(shape).T.ravel() if scan == VERTICAL else places)
