"""What a leaf says before its levels (specs/huffman.md, H.5)."""

import numpy as np

from sfpure.arrays import Integers
from sfpure.codec.huffman.quantisers import STEPS

# Codes 0 to 15 are the tables for runs and levels. The last few allow a shift.
TABLES = 16
FIRST_SHIFTED = 12
MODE_CODE, SCAN_CODE = TABLES, TABLES + 1
ALL_ZERO = 0
MOST_SHIFT = 36


def mode_of(table: Integers, quantiser: Integers) -> Integers:
    return 1 + len(STEPS) * table + quantiser


def table_and_quantiser(mode: int) -> tuple[int, int]:
    return divmod(mode - 1, len(STEPS))


def parted(levels: Integers, shift: Integers) -> tuple[Integers, Integers]:
    """H.8: the high parts of levels, centred on zero, and their low `shift` bits."""
    raised = levels + (1 << shift >> 1)[:, None]
    high = raised >> shift[:, None]
    return high, raised - (high << shift[:, None])


def rejoined(high: Integers, low: Integers, shift: int) -> Integers:
    return np.asarray((high << shift) + low - (1 << shift >> 1))
