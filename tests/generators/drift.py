"""Whether a case that has been worked out again is still the stored one (specs/vectors.md, V.2)."""

from sfpure.conformance.protocol import DECODES

# A number that moves by less than this share of its limit has only been rounded otherwise. Another
# BLAS or processor moves it by about a millionth of the limit.
SHARE_OF_LIMIT = 1e-3
# The networks of format version 2 run in single precision, so their rounding is coarser.
SHARE_WITH_NETWORKS = 0.1


def drift(stored, fresh):
    """The first difference in request or answer, other than rounding in a real number; or None."""
    if stored.limit != fresh.limit:
        return f"{stored.id}.limit: {stored.limit} is now {fresh.limit}"
    old, new = ({"op": c.op, "input": c.input, "expected": c.expected} for c in (stored, fresh))
    share = SHARE_WITH_NETWORKS if stored.op == DECODES[2] else SHARE_OF_LIMIT
    return next(_differences(stored.id, old, new, share * stored.limit), None)


def _differences(where, old, new, tolerance):
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys():
        for key in old:
            yield from _differences(f"{where}.{key}", old[key], new[key], tolerance)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, (a, b) in enumerate(zip(old, new, strict=True)):
            yield from _differences(f"{where}[{place}]", a, b, tolerance)
    elif not (isinstance(old, float) and isinstance(new, float) and abs(old - new) <= tolerance):
        yield f"{where}: {old!r:.60} is now {new!r:.60}"
