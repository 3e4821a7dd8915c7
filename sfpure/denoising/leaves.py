"""What a leaf costs, and the gain by which its values are multiplied (specs/denoising.md, Z.2).

The noise is white and has a deviation of 1.
"""

from functools import lru_cache

import numpy as np

from sfpure.arrays import Floats, read_only

# The chance that a leaf holds noise alone.
EMPTY = 0.85
# The variances that the signal may have in any other leaf. The greater ones are less likely.
VARIANCES = read_only(2.0 ** np.arange(-2, 96))
DECAY = 1 / 3
# The tables have this many rows for each unit of log(1 + energy / size).
ROWS_PER_UNIT = 64


def by_energy(energies: Floats, size: int) -> tuple[Floats, Floats]:
    """The cost and the gain of leaves of `size` values, from the sum of the squares in each."""
    costs, slopes, gains = _tables(size, energies.dtype)
    places = np.log(1 + energies / size) * ROWS_PER_UNIT
    floors = np.floor(places)
    rows = floors.astype(np.intp)
    return costs.take(rows) + (places - floors) * slopes.take(rows), gains.take(rows)


def by_pilot(pilot: Floats) -> Floats:
    """The Wiener gain of each value, if `pilot` is the signal. It is also the expected error."""
    squares = np.square(pilot)
    return np.asarray(squares / (squares + 1))


def posterior(energies: Floats, size: int) -> tuple[Floats, Floats]:
    """Minus the logarithm of the likelihood of such leaves, and their mean Wiener gain."""
    odds = VARIANCES**-DECAY
    chances = np.append(EMPTY, (1 - EMPTY) * odds / odds.sum())
    variances = np.append(0, VARIANCES)
    misfits = size * np.log1p(variances) + energies[:, None] / (1 + variances)
    costs = misfits / 2 - np.log(chances)
    least = costs.min(axis=1)
    weights = np.exp(least[:, None] - costs)
    total = weights.sum(axis=1)
    return least - np.log(total), weights @ (variances / (1 + variances)) / total


@lru_cache(maxsize=64)
def _tables(size: int, dtype: np.dtype[np.floating]) -> tuple[Floats, ...]:
    """The cost at the start of each row, its rise to the next row, and the gain in the middle."""
    places = np.arange(0, np.log(VARIANCES[-1]), 0.5 / ROWS_PER_UNIT)
    with np.errstate(under="ignore"):
        costs, gains = posterior(size * np.expm1(places), size)
    # A gain this small changes nothing, and products of smaller ones would underflow.
    columns = costs[0::2], np.diff(costs[0::2]), np.maximum(gains[1::2], 1e-12)
    return tuple(read_only(column.astype(dtype)) for column in columns)
