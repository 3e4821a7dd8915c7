"""Each entry's expected size, from the entries coded before it (specs/ans.md, A.4).

The result is a *context*: a scale index, four to an octave. It is computed without rounding, so
that a stream parses alike on every machine. Each step of A.4 is one array operation over a whole
pass or wave.
"""

from collections.abc import Callable

import numpy as np

from sfpure.arrays import Integers
from sfpure.codec.ans.scan import PASSES, Scan, pass_of

UNIT = 256
"""Sizes are fixed-point numbers, with this for 1."""

# Rows down, columns across and weight, for each neighbour in the same leaf. The first four are the
# nearest: above, below, left and right.
NEIGHBOURS = (
    *((-1, 0, 9), (1, 0, 9), (0, -1, 9), (0, 1, 9)),
    *((-1, -1, 4), (-1, 1, 4), (1, -1, 4), (1, 1, 4)),
    *((-2, 0, 3), (2, 0, 3), (0, -2, 3), (0, 2, 3)),
)
# For 0, 1 and 2 parents: prior = GAIN · (their activities) / 64 + FLOOR, and its weight is TRUST.
GAIN = (0, 36, 27)
FLOOR = (8 * UNIT, 4, 4)
TRUST = (1, 11, 16)
# An entry's activity is a weighted mean of its size, its four nearest neighbours' and its prior.
OWN_SHARE, NEIGHBOUR_SHARE, PRIOR_SHARE = 5, 2, 1


def contexts_for(scan: Scan, quantised: Integers) -> Integers:
    """The contexts that a decoder of these quantised values will work out."""
    return unfold(scan, lambda entries, _: quantised[entries])[1]


def unfold(scan: Scan, read: Callable[[slice, Integers], Integers]) -> tuple[Integers, Integers]:
    """Go through the scan a pass at a time, and return all quantised values and their contexts.

    `read(entries, contexts)` must return the quantised values of one pass.
    """
    # A place on the sheet is 0 until its entry is read. Then it holds the entry's size, as a term
    # of a mean (see `_term`), and once the wave is complete it holds the entry's activity.
    sheet = np.zeros(scan.sheet_size, np.int64)
    quantised, contexts = np.empty((2, len(scan)), np.int64)
    earlier = [_earlier_neighbours(number, scan.row_length) for number in range(PASSES)]
    touching = np.array([[down * scan.row_length + across] for down, across, _ in NEIGHBOURS[:4]])
    by_parent_count = np.array([GAIN, FLOOR, TRUST])

    for passes in scan.waves:
        (_, first), (_, last) = passes[0], passes[-1]
        wave = slice(first.start, last.stop)
        # Step 2.
        gain, floor, trust = by_parent_count.take(scan.parent_count[wave], axis=1)
        prior = _term((gain * sheet.take(scan.parents[:, wave]).sum(0) >> 6) + floor)
        trusted, on_sheet = trust * prior, scan.on_sheet[wave].astype(np.intp)
        for number, entries in passes:  # Steps 3 and 4.
            offsets, weights = earlier[number]
            here = slice(entries.start - wave.start, entries.stop - wave.start)
            places = on_sheet[here]
            total = np.einsum("i,ij", weights, sheet.take(offsets + places))
            total += trusted[here]
            contexts[entries] = known = _context(_mean(total))
            quantised[entries] = values = read(entries, known)
            sheet[places] = _term(UNIT * np.abs(values))
        # Step 5.
        own, around = sheet.take(on_sheet), sheet.take(touching + on_sheet).sum(0)
        sheet[on_sheet] = _mean(OWN_SHARE * own + NEIGHBOUR_SHARE * around + PRIOR_SHARE * prior)
    return quantised, contexts


def _term(sizes: Integers) -> Integers:
    """Each size shifted up a byte, plus 1.

    A weighted sum of such terms holds the sum of the sizes, and in its low byte the sum of the
    weights. Places that are still 0 add to neither, so they drop out of the mean.

    A size is under 2^47 and the weights add up to at most 80, so the sum fits in 63 bits.
    """
    return (sizes << 8) + 1


def _mean(total: Integers) -> Integers:
    """The weighted mean of the sizes in a sum of terms."""
    return (total >> 8) // (total & 255)


def _earlier_neighbours(number: int, row_length: int) -> tuple[Integers, Integers]:
    """The neighbours that are known before a pass: their offsets on the sheet, and weights."""
    rows = [n for n in NEIGHBOURS if pass_of(n[0], number + n[1]) < number]
    down, across, weights = np.array(rows, np.int64).reshape(-1, 3).T
    return (down * row_length + across)[:, None], weights


def _context(expected: Integers) -> Integers:
    """Step 4: four times the octave, plus the two bits after the leading 1.

    Those are the top bits of the number as a double, once the exponent's bias of 1023 is taken
    off. The conversion to a double is exact.
    """
    top_bits = np.maximum(expected, 8.0).view(np.int64) >> 50
    return top_bits - 4 * (1023 + 3)
