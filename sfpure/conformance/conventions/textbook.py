"""Which cases go beyond the textbook mathematics (specs/conformance.md, V.12).

The decision rests on what a case holds and never on its id, so it covers fuzzed cases too.
"""

from collections.abc import Iterator
from math import hypot

import numpy as np

from sfpure.arrays import Floats, zero_padded
from sfpure.conformance import values as v
from sfpure.conformance.protocol import Case
from sfpure.conformance.values import Json
from sfpure.costs import cost_for
from sfpure.definition import NOISE
from sfpure.layers.expansion import layers

# The reasons for leaving a case out, as the report prints them.
BAD_TAPS = "taps that must be rejected (B.3)"
EXTREME = "samples beyond 1e50, or all below 1e-50"
FLOOR = "costs that depend on the floor, or on a logarithm of zero (C)"

MAX_PEAK = 1e50


def why_left_out(case: Case) -> str | None:
    """Return why the `textbook` convention leaves a case out, or None if it keeps the case."""
    given = case.input
    if case.expected is None:
        return BAD_TAPS if has_bad_taps(case) else None
    peak = peak_in(given)
    if peak and not 1 / MAX_PEAK <= peak <= MAX_PEAK:
        return EXTREME
    if case.op in ("cost", "best-basis") and _depends_on_floor(given, case.limit):
        return FLOOR
    return None


def has_bad_taps(case: Case) -> bool:
    """Return whether a case must be rejected for its taps."""
    return case.expected is None and "taps" in case.input and "nodes" not in case.input


def peak_in(holder: Json) -> float:
    """Return the greatest magnitude among the samples and coefficients of an input or an output."""
    arrays = [holder.get(k) for k in ("signal", "low", "high", "node")] + holder.get("nodes", [])
    lists = [one.get("values") if isinstance(one, dict) else one for one in arrays]
    return max((max(map(abs, values)) for values in lists if values), default=0)


def _depends_on_floor(given: Json, limit: float) -> bool:
    """Whether a right program that has no floor could find another cost than sfpure does."""
    name, _, argument = given["cost"].partition(":")
    signal = v.numbers(given["signal"])
    norm = hypot(*signal.ravel().tolist())
    if name == "entropy":  # The floor changes a term by less than 1e-22, but 0/0 has no value.
        return norm == 0
    floor = NOISE * norm
    with_floor, without_floor = (cost_for(given["cost"], x) for x in (signal, np.zeros(1)))

    def is_in_doubt(magnitudes: Floats, error: float) -> bool:
        """Whether it could for these coefficients, if rounding moves each by up to `error`."""
        if name == "threshold":
            excess = magnitudes - float(argument)
            return bool(((-error < excess) & (excess <= floor + error)).any())
        faint = magnitudes[magnitudes <= floor + error]
        if name == "log-energy":
            return faint.size > 0
        return abs(without_floor(faint + error) - with_floor(faint)) > limit

    return any(
        is_in_doubt(np.abs(values), floor if is_rounded else 0)
        for values, is_rounded in priced_values(given)
    )


def priced_values(given: Json) -> Iterator[tuple[Floats, bool]]:
    """Yield all the coefficients that a case prices, and whether filters have rounded them."""
    if "values" in given:
        yield v.reals(given["values"]), False
        return
    transform = v.transform_in(given)
    signal = zero_padded(v.array(given["signal"]), transform.padded)
    # A layer is filled out to the frame with zeros, which are no coefficients.
    inside = tuple(map(slice, transform.padded))
    for layer, values in layers(transform, signal):
        yield values[inside], any(layer.j)
