"""Which node an index and a path name (specs/mathematics.md, L.2)."""

from sfpure.errors import InputError
from sfpure.expansion.index import Index
from sfpure.expansion.transform import Layer, Transform, follow, is_within_limits


def checked_path(transform: Transform, index: Index, path: str | None) -> str:
    """The path that keys the node: none in a graph; in a tree the given one, or the only one."""
    if not isinstance(index, Index) or not is_within_limits(transform, index):
        limits = ", ".join(f"depth {a.depth} and levels {a.levels}" for a in transform.axes)
        raise InputError(f"{index} is not a node of a graph whose axes have {limits}")
    if transform.library.commutes:
        return ""
    spaces, filters = "S" * max(index.i), "F" * max(index.j)
    found = [
        candidate
        for candidate in ([path] if path else sorted({spaces + filters, filters + spaces}))
        if (followed := follow(transform, candidate))
        and followed[0] == Layer(index.i, index.j, candidate)
    ]
    if len(found) > 1:
        raise InputError(f"{index} needs a path in {transform.library.name}, such as {found[0]!r}")
    if not found:
        by = f" by the path {path!r}" if path else ""
        raise InputError(f"{transform.library.name} does not reach {index}{by}")
    return found[0]
