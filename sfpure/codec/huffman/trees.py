"""The basis, as a flag and a move for each node (specs/huffman.md, H.4)."""

from collections.abc import Iterator

from sfpure.codec.huffman.bits import Fields, Reader, fields
from sfpure.errors import StreamError
from sfpure.expansion.index import Index, children, root
from sfpure.expansion.transform import Transform, moves, offered_moves, path_after
from sfpure.expansion.tree import Tree, walk


def move_width(transform: Transform) -> int:
    """One width for every node, so that the search knows what a split costs."""
    return max(len(moves(transform, root(2), "")) - 1, 0).bit_length()


def tree_fields(transform: Transform, tree: Tree) -> Fields:
    width = move_width(transform)

    def entries() -> Iterator[tuple[int, int]]:
        for node in walk(tree):
            offered = offered_moves(transform, node.index, node.path)
            if node.move:
                yield 1 << width | offered.index(node.move), 1 + width
            else:
                yield 0, bool(offered)

    return fields(*zip(*entries(), strict=True))


def take_tree(reader: Reader, transform: Transform) -> Tree:
    width = move_width(transform)

    def grow(index: Index, path: str) -> Tree:
        offered = offered_moves(transform, index, path)
        if not (offered and reader.take(1)):
            return Tree(index, path)
        if (number := reader.take(width)) >= len(offered):
            raise StreamError("a plane splits a node in a way that its library does not offer")
        move = offered[number]
        below = path_after(transform, path, move)
        return Tree(index, path, move, tuple(grow(c, below) for c in children(index, move)))

    return grow(root(2), "")
