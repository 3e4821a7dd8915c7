"""The cases as they are for a program in single precision (specs/conformance.md, V.6).

Only the transform is concerned, since a stream must decode alike everywhere.
"""

import numpy as np
from attrs import evolve

from sfpure.arrays import Floats
from sfpure.conformance import values as v
from sfpure.conformance.conventions.textbook import BAD_TAPS, has_bad_taps, peak_in, priced_values
from sfpure.conformance.protocol import TRANSFORM_STAGES, Case
from sfpure.conformance.questions import RELATIVE_LIMIT
from sfpure.costs import Separable, cost_for

PRECISIONS = ("double", "single")
# The error that a coefficient may have, as a share of the greatest one, and that a cost may have.
VALUE_LIMIT, COST_LIMIT = 2e-5, 1e-4
# The error that a sample gets by being rounded, and that filters add, as a share of the greatest.
ROUNDING, FILTERING = 2.0**-23, 2.0**-21
# Squares and their sums stay within the range of float32.
MAX_PEAK, MAX_COST = 1e15, 1e35
MAX_EXACT_WHOLE = 2**24

# The reasons for leaving a case out, as the report prints them.
OUT_OF_RANGE = "numbers that single precision cannot hold"
SENSITIVE = "costs that rounding to single precision could move beyond the limit"


def in_single(case: Case) -> Case:
    """Return the case with the limit that suits single precision."""
    if case.stage not in TRANSFORM_STAGES or case.expected is None or not case.limit:
        return case
    if "cost" in case.expected:
        limit = case.limit * COST_LIMIT / RELATIVE_LIMIT
    else:
        limit = max(case.limit, VALUE_LIMIT * peak_in(case.expected))
    return evolve(case, limit=float(f"{limit:.1e}"))


def why_beyond_single(case: Case) -> str | None:
    """Return why single precision cannot answer a case, or None if it can."""
    given = case.input
    if case.stage not in TRANSFORM_STAGES:
        return None
    if case.expected is None:
        return BAD_TAPS if has_bad_taps(case) else None
    if case.op == "prune":
        total = sum(abs(entry["cost"]) for entry in given["costs"])
        return OUT_OF_RANGE if total > MAX_EXACT_WHOLE else None
    peak, size_of_cost = peak_in(given), case.limit / RELATIVE_LIMIT
    if (peak and not 1 / MAX_PEAK <= peak <= MAX_PEAK) or size_of_cost > MAX_COST:
        return OUT_OF_RANGE
    return SENSITIVE if "cost" in given and _is_sensitive(in_single(case)) else None


def _is_sensitive(case: Case) -> bool:
    """Whether rounding could move the cost of some layer by more than the case's limit."""
    price = cost_for(case.input["cost"], v.numbers(case.input["signal"]))
    assert isinstance(price, Separable), "every named cost is a sum of terms"

    def change(values: Floats, is_filtered: bool) -> float:
        error = FILTERING * np.abs(values).max() if is_filtered else ROUNDING * np.abs(values)
        down, same, up = (price.terms(values + step) for step in (-error, 0, error))
        # At a jump or a corner of the cost the errors all add up. On a slope they partly cancel.
        return float(np.abs(up + down - 2 * same).sum() + np.linalg.norm(up - down))

    return any(change(*layer) > case.limit for layer in priced_values(case.input) if layer[0].size)
