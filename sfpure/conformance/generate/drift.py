"""Whether a stored vector is still what the definition gives (specs/conformance.md, V.2)."""

from collections.abc import Iterator
from typing import Any

from attrs import asdict

from sfpure.conformance.case import Case

# Another BLAS or CPU moves a result by about a millionth of its limit.
SHARE_OF_LIMIT = 1e-3


def drift(stored: Case, fresh: Case) -> str | None:
    """The first difference, if any. Only real numbers may differ, and only by rounding."""
    old, new = asdict(stored, recurse=False), asdict(fresh, recurse=False)
    if stored.limit != fresh.limit:
        return f"{stored.id}.limit: {stored.limit} is now {fresh.limit}"
    return next(_differences(stored.id, old, new, SHARE_OF_LIMIT * stored.limit), None)


def _differences(where: str, old: Any, new: Any, limit: float) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys():
        for key in old:
            yield from _differences(f"{where}.{key}", old[key], new[key], limit)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, (a, b) in enumerate(zip(old, new, strict=True)):
            yield from _differences(f"{where}[{place}]", a, b, limit)
    elif not (abs(old - new) <= limit if type(old) is type(new) is float else old == new):
        yield f"{where}: {old!r:.60} is now {new!r:.60}"
