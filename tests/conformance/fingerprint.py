"""A hash of a case that is the same on every machine."""

import hashlib
import json

from sfpure.conformance.protocol import line_of

# The members of a node that hold no real number.
EXACT_MEMBERS = frozenset(("i", "j", "k", "l", "path", "shape"))


def fingerprint(case):
    """A hash of all that is exact in a case. Of the real numbers, only their count enters."""
    reals = []

    def exact_part(value):
        if type(value) is dict:
            return {
                k: item if k in EXACT_MEMBERS else exact_part(item) for k, item in value.items()
            }
        first = value[0] if type(value) is list and value else value
        if isinstance(first, float):
            reals.extend(value if type(value) is list else [value])
            return len(reals)
        return [*map(exact_part, value)] if type(first) is dict else value

    # The signal whose cost is asked for is made without rounding, so its digits are hashed too.
    given = line_of(case.input) if "cost" in case.input else case.input
    whole = {"op": case.op, "input": given, "expected": case.expected}
    text = json.dumps(exact_part(whole) if case.limit else whole, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:12]
