"""The indices for one plane in a given basis (specs/encoder.md, E.3)."""

from collections.abc import Callable

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from sfpure.arrays import Floats, Integers
from sfpure.codec.ans.contexts import contexts_for
from sfpure.codec.ans.prediction import residuals
from sfpure.codec.ans.scan import Leaves, Scan, scan_of
from sfpure.codec.ans.search import ANS_BIT_PRICE, dc_indices
from sfpure.codec.ans.symbols import bit_counter
from sfpure.codec.ans.tables import Tables, frequencies, lines_and_shifts
from sfpure.codec.ans.trellis import best_indices, quantised_of

# The trellis needs contexts before it has chosen anything. The first ones come from plain rounding,
# in which magnitudes up to this many half steps become 0.
DEAD_ZONE = 1.25
# A leaf is coded if that could lower D/λ by more than LEAST_GAIN bits. A coefficient c is taken to
# lower D by c² − NEGLIGIBLE², or by nothing if it is smaller than NEGLIGIBLE.
NEGLIGIBLE, LEAST_GAIN = 0.6, 4


@frozen(eq=False)
class Quantised:
    """All that is written for a plane but its tree. `SideInformation` explains the first two."""

    coded: NDArray[np.bool_]
    firsts: tuple[int, ...]
    scan: Scan
    indices: Integers
    odd: Integers
    """For each index, whether the state in which it is coded is odd."""


def quantise(
    tables: Tables, leaves: Leaves, coefficients: Floats, rounds: int, price: float = ANS_BIT_PRICE
) -> Quantised:
    """Choose which leaves to code, and their indices.

    The trellis runs `rounds` times. Each round prices the indices in the contexts that follow from
    the result of the round before.
    """
    values, firsts = _predicted(leaves, coefficients)
    coded = _is_worth_coding(leaves, values, price)
    scan = scan_of(leaves, coded)
    targets = 2 * values.take(scan.in_array)  # in half steps, like quantised values
    quantised = np.where(np.abs(targets) > DEAD_ZONE, np.rint(targets), 0).astype(np.int64)
    indices, odd, rest = quantised >> 1, np.zeros_like(quantised), slice(scan.dc, None)
    for _ in range(rounds):
        contexts = contexts_for(scan, quantised)[rest]
        bits = bit_counter(frequencies(tables), *lines_and_shifts(contexts))
        indices[rest], odd[rest] = indices_at_price(targets[rest], bits, price)
        quantised = quantised_of(indices, odd)
    return Quantised(coded, firsts, scan, indices, odd)


def indices_at_price(
    targets: Floats, bits: Callable[..., Floats], price: float
) -> tuple[Integers, Integers]:
    """One round of the trellis. The targets are in half steps, and the price in squared steps."""
    return best_indices(targets, lambda *offer: 2**2 * price * bits(*offer))


def _is_worth_coding(leaves: Leaves, values: Floats, price: float) -> NDArray[np.bool_]:
    gains = np.maximum(values**2 - NEGLIGIBLE**2, 0) / price
    return np.array([gains[window].sum() for window in leaves.windows]) > LEAST_GAIN


def _predicted(leaves: Leaves, coefficients: Floats) -> tuple[Floats, tuple[int, ...]]:
    """The coefficients with each DC leaf rounded and predicted, and the first index of each."""
    values, firsts = coefficients.copy(), np.zeros(len(leaves.windows), np.int64)
    # A drawing has thousands of small DC leaves, so those of one shape are done as one array.
    for height, width in np.unique(leaves.shape[leaves.is_dc], axis=0):
        alike = leaves.is_dc & (leaves.shape == (height, width)).all(axis=1)
        top, left = leaves.origin[alike].T[..., None, None]
        places = top + np.arange(height)[:, None], left + np.arange(width)
        indices = dc_indices(coefficients[places])
        values[places], firsts[alike] = residuals(indices), indices[:, 0, 0]
    return values, tuple(firsts[leaves.is_dc].tolist())
