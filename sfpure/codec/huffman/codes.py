"""The Huffman codes of a plane: built in, or written down (specs/huffman.md, H.3 and H.10)."""

from collections.abc import Sequence

import numpy as np

from sfpure.arrays import Integers
from sfpure.codec.huffman.bits import Fields, Reader, fields, joined
from sfpure.codec.huffman.built_in import BUILT_IN
from sfpure.codec.huffman.prefix import best_lengths
from sfpure.errors import StreamError

Codes = Sequence[Integers]
"""The lengths of the words of each code."""

NUMBER_BITS, LENGTH_BITS = 5, 4


def fitted_codes(counts: Sequence[Integers]) -> Codes:
    """For each code, one made for these counts if that pays for writing it down."""

    def cheaper(number: int, count: Integers) -> Integers:
        own = best_lengths(count)
        saved = count @ (BUILT_IN[number] - own)
        return own if saved > _description(number, own).widths.sum() else BUILT_IN[number]

    return [cheaper(number, count) for number, count in enumerate(counts)]


def code_fields(codes: Codes) -> Fields:
    changed = [n for n, code in enumerate(codes) if not np.array_equal(code, BUILT_IN[n])]
    return joined([*(_description(number, codes[number]) for number in changed), fields(0, 1)])


def take_codes(reader: Reader) -> Codes:
    codes, previous = list(BUILT_IN), -1
    while reader.take(1):
        number = reader.take(NUMBER_BITS)
        if not previous < number < len(codes):
            raise StreamError("a plane replaces a Huffman code out of order, or an unknown one")
        lengths = [reader.take(LENGTH_BITS) if reader.take(1) else 0 for _ in codes[number]]
        codes[number], previous = np.array(lengths), number
    return codes


def _description(number: int, lengths: Integers) -> Fields:
    used = lengths > 0
    entries = fields(used << LENGTH_BITS | lengths, 1 + LENGTH_BITS * used)
    return joined([fields([1, number], [1, NUMBER_BITS]), entries])
