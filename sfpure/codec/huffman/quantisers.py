"""The set of scalar quantisers (specs/huffman.md, H.8 and H.11).

Every function takes many nodes at once, a row each, in units of the plane's step.
"""

import numpy as np
from numpy.typing import NDArray

from sfpure.arrays import Floats, Integers

STEPS = (1.0, 1.125, 1.25, 1.625)
# The slope λ at which every node works: the squared error that one bit is worth.
SLOPE = 0.13
# Outside the deadzone a magnitude rounds up only from a little past the middle.
ROUNDING = 0.45
# A magnitude above this counts as active when the deadzone is sized.
ACTIVE = 0.75

Flags = NDArray[np.bool_]


def deadzones(magnitudes: Floats) -> Floats:
    """The magnitude at which level 1 saves as much error as its bits are worth at the slope.

    It follows the share of active coefficients smoothly. A few fixed deadzones would make the
    size of a file jump whenever a large node changed from one to the next.
    """
    active = np.count_nonzero(magnitudes > ACTIVE, axis=1)
    share = (active + 0.5) / (magnitudes.shape[1] + 1)
    return np.asarray(0.5 + SLOPE / 2 * np.log2(2 / share - 1))


def quantised(magnitudes: Floats, is_dc: Flags) -> list[Integers]:
    """The magnitudes of the levels under each quantiser: uniform if DC, else with a deadzone."""
    outside = magnitudes >= deadzones(magnitudes)[:, None]

    def levels(step: float) -> Integers:
        result = np.maximum((magnitudes / step + ROUNDING).astype(np.int64), 1) * outside
        result[is_dc] = magnitudes[is_dc] / step + 0.5
        return np.asarray(result)

    return [levels(step) for step in STEPS]
