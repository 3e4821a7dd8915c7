"""The bytes of a plane to its mosaic (specs/huffman.md, H.3 to H.9)."""

from collections.abc import Sequence
from math import prod

import numpy as np

from sfpure.arrays import Floats, Integers
from sfpure.codec.coder import LEVEL_LIMIT, Parsed
from sfpure.codec.huffman.bits import Reader
from sfpure.codec.huffman.codes import take_codes
from sfpure.codec.huffman.headers import (
    ALL_ZERO,
    FIRST_SHIFTED,
    MODE_CODE,
    MOST_SHIFT,
    SCAN_CODE,
    rejoined,
    table_and_quantiser,
)
from sfpure.codec.huffman.prefix import Decoder, decoder
from sfpure.codec.huffman.quantisers import STEPS
from sfpure.codec.huffman.runs import END_OF_BLOCK, TOP_RUN, TOP_SIZE, classes_of, take_number
from sfpure.codec.huffman.scans import HORIZONTAL, Shape, scan_order, scans_for
from sfpure.codec.huffman.trees import take_tree
from sfpure.errors import StreamError
from sfpure.expansion.transform import Transform
from sfpure.expansion.tree import leaf_windows

# Leaves room under LEVEL_LIMIT for the low bits and for the largest step.
HIGH_LIMIT = LEVEL_LIMIT // 2


def read(transform: Transform, data: bytes) -> Parsed:
    reader = Reader(data)
    codes = [decoder(lengths) for lengths in take_codes(reader)]
    tree = take_tree(reader, transform)
    mosaic, ends = np.zeros(transform.padded), [reader.position]
    for _, window in leaf_windows(transform, tree):
        if (part := mosaic[window]).size:
            part[...] = _take_leaf(reader, codes, part.shape)
        ends.append(reader.position)
    reader.finish()
    return Parsed(tree, mosaic, np.diff(ends).astype(np.float64))


def _take_leaf(reader: Reader, codes: Sequence[Decoder], shape: Shape) -> Floats:
    if (mode := codes[MODE_CODE].take(reader)) == ALL_ZERO:
        return np.zeros(shape)
    table, quantiser = table_and_quantiser(mode)
    shift = reader.take_long(1) - 1 if table >= FIRST_SHIFTED else 0
    if shift > MOST_SHIFT:
        raise StreamError(f"a plane shifts a leaf by more than {MOST_SHIFT} bits")
    scan = codes[SCAN_CODE].take(reader) if len(scans_for(shape)) > 1 else HORIZONTAL
    levels = _take_runs(reader, codes[table], prod(shape), HIGH_LIMIT >> shift)
    if shift:
        levels = rejoined(levels, reader.take_many(len(levels), shift), shift)
    values = np.empty(len(levels))
    values[scan_order(shape, scan)] = levels * STEPS[quantiser]
    return values.reshape(shape)


def _take_runs(reader: Reader, table: Decoder, count: int, limit: int) -> Integers:
    levels, place = np.zeros(count, np.int64), 0
    while place < count and (symbol := table.take(reader)) != END_OF_BLOCK:
        run_class, size_class = classes_of(symbol)
        place += take_number(reader, run_class, TOP_RUN)
        magnitude = 1 + take_number(reader, size_class, TOP_SIZE)
        if place >= count:
            raise StreamError("a plane has a run of zeros past the end of its leaf")
        if magnitude >= limit:
            raise StreamError("a plane holds a level that is too large")
        levels[place] = -magnitude if reader.take(1) else magnitude
        place += 1
    return levels
