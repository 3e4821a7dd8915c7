"""Which node an index and a path name (specs/mathematics.md, L.2)."""

from collections.abc import Iterator
from itertools import islice
from operator import le

from sfpure.errors import InputError
from sfpure.expansion.index import Index
from sfpure.expansion.transform import (
    Layer,
    Transform,
    follow,
    is_within_limits,
    layer_after,
    layer_moves,
    top_layer,
)


def checked_path(transform: Transform, index: Index, path: str | None) -> str:
    """The path that keys the node: none in a graph; in a tree the given one, or the only one."""
    if not isinstance(index, Index) or not is_within_limits(transform, index):
        limits = ", ".join(f"depth {a.depth} and levels {a.levels}" for a in transform.axes)
        raise InputError(f"{index} is not a node of a graph whose axes have {limits}")
    if transform.library.commutes:
        return ""
    if not isinstance(path, str | None):
        raise InputError(f"a path is a string of the letters F and S, not {path!r}")
    if path:
        followed = follow(transform, path)
        found = [path] if followed and followed[0] == Layer(index.i, index.j, path) else []
    else:
        found = list(islice(_paths(transform, top_layer(transform), index), 2))
    if len(found) > 1:
        raise InputError(f"{index} needs a path in {transform.library.name}, such as {found[0]!r}")
    if not found:
        by = f" by the path {path!r}" if path else ""
        raise InputError(f"{transform.library.name} does not reach {index}{by}")
    return found[0]


def _paths(transform: Transform, layer: Layer, index: Index) -> Iterator[str]:
    """The library's paths that lead through `layer` to `index`."""
    if (layer.i, layer.j) == (index.i, index.j):
        yield layer.path
    elif all(map(le, layer.i + layer.j, index.i + index.j)):
        for move in layer_moves(transform, layer):
            yield from _paths(transform, layer_after(transform, layer, move), index)
