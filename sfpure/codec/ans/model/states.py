"""The state machine of trellis-coded quantisation (specs/ans.md, A.5).

A *level* is a coefficient in half steps. An even state offers the even levels, an odd state the
odd levels and zero. The *index* that is coded counts along the levels on offer, and its parity
picks the next state.
"""

import numpy as np

from sfpure.arrays import Integers

STATES = 32
# Ungerboeck's 32-state code for one-dimensional signals: parity checks 45 and 10, in octal.
FEEDBACK, INPUT = 0o45 >> 1, 0o10 >> 1
# The state returns to 0 after this many coefficients, so that an encoder can work on all the
# chains of a plane at once.
CHAIN = 1024


def next_state(state: int, parity: int) -> int:
    return state >> 1 ^ FEEDBACK * (state & 1) ^ INPUT * parity


def level_of(indices: Integers, odd: Integers | int) -> Integers:
    return np.asarray(2 * indices - odd * np.sign(indices))


def index_of(levels: Integers) -> Integers:
    return np.asarray(np.sign(levels) * ((np.abs(levels) + 1) // 2))
