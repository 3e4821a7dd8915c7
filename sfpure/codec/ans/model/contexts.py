"""Each coefficient's expected size and sign, from those coded before it (specs/ans.md, A.4).

All of it is integer arithmetic, so that a stream parses alike on every machine.
"""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from sfpure.arrays import Integers
from sfpure.codec.ans.model.scan import Scan

UNIT = 256
"""Magnitudes are fixed-point numbers, with this for 1."""

# Rows down, columns across and weight, for each neighbour in the same leaf. The first four touch.
NEIGHBOURS = (
    *((-1, 0, 9), (1, 0, 9), (0, -1, 9), (0, 1, 9)),
    *((-1, -1, 4), (-1, 1, 4), (1, -1, 4), (1, 1, 4)),
    *((-2, 0, 3), (2, 0, 3), (0, -2, 3), (0, 2, 3)),
)
# By the number of lower bands (0, 1, 2): prior = (GAIN * their activity) / 64 + FLOOR.
GAIN = (0, 36, 27)
FLOOR = (8 * UNIT, 4, 4)
PRIOR_WEIGHT = (1, 11, 16)
# What a coefficient hands to the bands above: itself, its touching neighbours and its prior.
OWN_SHARE, NEIGHBOUR_SHARE, PRIOR_SHARE = 5, 2, 1
# The neighbours' signed sum is measured against the expected magnitude plus this.
LEAN_FLOOR = 128
STRONGEST_LEAN = 3


@frozen(eq=False)
class Contexts:
    """What is expected of some coefficients."""

    rung: Integers
    """The magnitude, on a ladder of four rungs an octave."""
    lean: Integers
    """The sign, and how sure it is: from -3 to 3."""


def contexts_for(scan: Scan, levels: Integers) -> Contexts:
    """The contexts that a decoder of these levels will work out."""
    return unfold(scan, lambda one, _: levels[one])[1]


def unfold(scan: Scan, read: Callable[[slice, Contexts], Integers]) -> tuple[Integers, Contexts]:
    """All levels and their contexts. `read` gives the levels of a pass, knowing its contexts."""
    down, across, weights = np.array(NEIGHBOURS).T
    sheet, known, activity = np.zeros((3, scan.sheet_size), np.int64)
    levels, rung, lean, prior = np.zeros((4, len(scan)), np.int64)
    gain, floor, trust = np.take([GAIN, FLOOR, PRIOR_WEIGHT], scan.lower_bands, axis=1)

    def around(entries: slice, count: int) -> Integers:
        rows = down[:count, None] * scan.row_length[entries]
        return np.asarray(rows + across[:count, None] + scan.on_sheet[entries])

    for passes in scan.waves:
        wave = slice(passes[0].start, passes[-1].stop)
        prior[wave] = gain[wave] * activity.take(scan.below[:, wave]).sum(0) // 64 + floor[wave]
        for one in passes:
            places = around(one, len(NEIGHBOURS))
            near = sheet.take(places)
            total = UNIT * _weighted(weights, np.abs(near)) + trust[one] * prior[one]
            expected = total // (_weighted(weights, known.take(places)) + trust[one])
            pull = ((near[0:4:2] + near[1:4:2]) * scan.direction[:, one]).sum(0)
            rung[one], lean[one] = _rung(expected), _lean(pull, expected)
            levels[one] = read(one, Contexts(rung[one], lean[one]))
            sheet[scan.on_sheet[one]], known[scan.on_sheet[one]] = levels[one], 1
        places = around(wave, 4)
        seen = OWN_SHARE * np.abs(levels[wave]) + NEIGHBOUR_SHARE * np.abs(sheet.take(places)).sum(
            0
        )
        shares = OWN_SHARE + NEIGHBOUR_SHARE * known.take(places).sum(0) + PRIOR_SHARE
        activity[scan.on_sheet[wave]] = (UNIT * seen + PRIOR_SHARE * prior[wave]) // shares
    return levels, Contexts(rung, lean)


def _weighted(weights: Integers, rows: Integers) -> Integers:
    return np.asarray(np.einsum("i,ij->j", weights, rows))


def _rung(expected: Integers) -> Integers:
    """8, 10, 12, 14, 16, 20, 24, 28, 32 ... start rungs 0, 1, 2 ...; frexp is exact here."""
    expected = np.maximum(expected, 8)
    octave = np.frexp(expected)[1] - 4
    return np.asarray(4 * octave + (expected >> (octave + 1)) - 4)


def _lean(pull: Integers, expected: Integers) -> Integers:
    scale = expected + LEAN_FLOOR
    strength = np.minimum((UNIT * np.abs(pull) + scale // 2) // scale, STRONGEST_LEAN)
    return np.asarray(np.sign(pull) * strength)
