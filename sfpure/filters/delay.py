"""How far a chain of filters moves an atom from its nominal place (specs/analysis.md, B.7)."""

from functools import lru_cache

import numpy as np

from sfpure.arrays import Floats, Integers, read_only

Taps = tuple[float, ...]

# A filter's delay depends on the frequency, which the filters after it narrow down. This many in
# a row are taken into account. Further ones move an atom by a negligible share of its cell.
LONGEST_CHAIN = 10


def band_delays(low: Taps, high: Taps, j: Integers, l: Integers, first: Integers) -> Floats:
    """For each band `l` of level `j`, how many samples later than nominal its atoms are centred.

    The centre of an atom is the mean of its places, weighted by its energy, on a line without
    borders. Only the part that is due to the `first` so many filters is counted.
    """
    delays = np.zeros(np.shape(j))
    # B.5: the binary digits of a band's Gray code name its filters, 0 for low and 1 for high.
    filters, table = l ^ (l >> 1), _first_filter_delays(low, high)
    for level in range(first.max(initial=0)):
        remaining = np.maximum(j - level, 0)
        length = np.minimum(remaining, LONGEST_CHAIN)
        chain = (filters >> (remaining - length)) % 2**length
        delays += np.where(level < first, 2**level * table[2**length + chain], 0)
    return delays


@lru_cache(maxsize=8)
def _first_filter_delays(low: Taps, high: Taps) -> Floats:
    """The delay of the first filter of every chain, in samples of that filter's input.

    Entry 2ⁿ + c is for the chain of n filters whose binary digits are c. An orthonormal filter
    delays a waveform by an amount that is linear in the waveform's autocorrelation. So only the
    autocorrelation of the rest of the chain is needed, and only at lags shorter than the filter.
    """
    count = len(low)
    lags, places = np.arange(1 - count, count), np.arange(count) - (count - 1) / 2
    pair = np.array([low, high])

    def at(values: Floats, wanted: Integers) -> Floats:
        """A correlation at the `wanted` lags. It is zero beyond the `lags`."""
        return np.where(np.abs(wanted) < count, values.take(wanted + count - 1, mode="clip"), 0)

    # Each of these matrices takes the autocorrelation of a chain to that of a chain which has
    # one more filter in front. Each of the vectors takes it to the delay of that filter.
    lengthen = [at(np.correlate(g, g, "full"), lags - 2 * lags[:, None]) for g in pair]
    measure = [at(np.correlate(places * g, g, "full"), 2 * lags) for g in pair]

    # No chain has the entry 0, and the empty chain has the entry 1.
    table, autocorrelations = [np.zeros(2)], (lags == 0)[None].astype(np.float64)
    for _ in range(LONGEST_CHAIN):
        table += [autocorrelations @ vector for vector in measure]
        autocorrelations = np.concatenate([autocorrelations @ matrix for matrix in lengthen])
    # Rounding gives a symmetric filter such as Haar's a delay of exactly zero.
    return read_only(np.concatenate(table).round(9))
