"""Finding an embedded graph that has given nodes as leaves (specs/mathematics.md, G.4)."""

from collections.abc import Sequence

from toolz import groupby

from sfpure.definition import Index, Move, Node, Tree, children, root
from sfpure.library import Transform, moves, path_after


def embed(transform: Transform, nodes: Sequence[Node | Tree]) -> Tree | None:
    """An embedded graph that has these nodes among its leaves, if the library holds one."""

    def grow(index: Index, path: str, inside: Sequence[Node | Tree]) -> Tree | None:
        if not inside or [(node.index, node.path) for node in inside] == [(index, path)]:
            return Tree(index, path)
        for move in moves(transform, index, path):
            below = path_after(transform, path, move)
            groups = groupby(lambda node, move=move: _branch(index, move, node.index), inside)
            if None not in groups and all(node.path.startswith(below) for node in inside):
                parts = [
                    grow(c, below, groups.get(n, ())) for n, c in enumerate(children(index, move))
                ]
                return Tree(index, path, move, tuple(filter(None, parts))) if all(parts) else None
        return None

    return grow(root(len(transform.axes)), "", nodes)


def _branch(index: Index, move: Move, inner: Index) -> int | None:
    """Which child of `index` holds `inner`; None if the move would cut through it."""
    outer, splits, places = (
        (index.j, inner.j, inner.l) if move.kind == "F" else (index.i, inner.i, inner.k)
    )
    number = 0
    for axis in move.axes:
        if splits[axis] <= outer[axis]:
            return None
        number = 2 * number + (places[axis] >> (splits[axis] - outer[axis] - 1)) % 2
    return number
