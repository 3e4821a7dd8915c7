"""What a plane holds before its scan: its tree, and a little on each leaf (specs/ans.md, A.2).

This takes well under 1 % of a file, so all node modes are coded as equally likely.
"""

from collections.abc import Callable
from functools import cache
from itertools import product

from attrs import frozen

from sfpure.codec.ans.rans import Reader, Writer
from sfpure.codec.ans.symbols import checked_index
from sfpure.definition import Index, Move, PerAxis, Tree, children, root
from sfpure.layers.synthesis import walk
from sfpure.library import (
    Layer,
    Transform,
    is_filled,
    layer_after,
    layer_moves,
    may_split,
    moves,
    path_after,
)

# The modes of a node. Those from FIRST_MOVE up are the moves that it is offered.
BLANK, CODED, FIRST_MOVE = range(3)


@frozen
class SideInformation:
    tree: Tree
    coded: tuple[bool, ...]
    """For each leaf, whether it has indices in the scan. If not, they are all zero."""
    firsts: tuple[int, ...]
    """For each DC leaf, its first index."""


def read_side_information(
    reader: Reader, transform: Transform, last_wave: int | None = None
) -> SideInformation:
    """Read the mode of each node, depth first, and the first index of each DC leaf.

    With `last_wave`, each node that lies wholly in later waves (A.3) becomes a blank leaf.
    """
    coded, firsts, skip = list[bool](), list[int](), _skipper(reader, transform)

    def node(index: Index, path: str) -> Tree:
        is_unwanted = last_wave is not None and _first_wave(transform, index) > last_wave
        if is_unwanted:
            skip(index, path)
        if is_unwanted or not is_filled(transform, index):
            coded.append(False)
            return Tree(index, path)
        offered = moves(transform, index, path)
        mode = reader.choice(FIRST_MOVE + len(offered))
        if mode >= FIRST_MOVE:
            move = offered[mode - FIRST_MOVE]
            below = path_after(transform, path, move)
            return Tree(index, path, move, tuple(node(c, below) for c in children(index, move)))
        coded.append(mode == CODED)
        if not any(index.l):
            n = reader.number()
            firsts.append(checked_index(-(n + 1) // 2 if n % 2 else n // 2))
        return Tree(index, path)

    tree = node(root(2), "")
    return SideInformation(tree, tuple(coded), tuple(firsts))


def write_side_information(writer: Writer, transform: Transform, side: SideInformation) -> None:
    """Write the nodes from last to first, because rANS reads symbols in the reverse order."""
    coded, firsts = reversed(side.coded), reversed(side.firsts)
    for node in reversed([*walk(side.tree)]):
        offered = moves(transform, node.index, node.path)
        if node.move:
            mode = FIRST_MOVE + offered.index(node.move)
        else:
            mode = CODED if next(coded) else BLANK
        if not is_filled(transform, node.index):
            continue
        if not node.move and not any(node.index.l):
            first = next(firsts)
            writer.number(2 * first if first >= 0 else -2 * first - 1)
        writer.choice(FIRST_MOVE + len(offered), mode)


# Passing over the high bands, for a preview (specs/format.md, F.11)


def _first_wave(transform: Transform, index: Index) -> int:
    """The wave of the lowest frequencies that a node covers."""
    (rows, columns), j, l = transform.axes, index.j, index.l
    return (l[0] << rows.levels - j[0]) + (l[1] << columns.levels - j[1])


def _skipper(reader: Reader, transform: Transform) -> Callable[[Index, str], None]:
    """A function that reads the modes at and under a node of a high band, and keeps nothing.

    Most nodes of a tree are in high bands, and making their records would take most of a preview's
    time. Their modes depend only on the layer and on whether the segment is empty.
    """
    rows, columns = transform.axes

    @cache
    def outcomes(i: PerAxis, j: PerAxis, path: str) -> list[tuple[Layer, Move]]:
        """For each move offered to a layer: the layer that it leads to, and the move."""
        layer = Layer(i, j, path)
        splits = may_split(transform.library, is_lowest_band=False)
        offered = layer_moves(transform, layer) if splits else ()
        return [(layer_after(transform, layer, move), move) for move in offered]

    def skip(i: PerAxis, j: PerAxis, path: str, y: int, x: int) -> None:
        if not (rows.size(i[0], j[0], y) and columns.size(i[1], j[1], x)):
            return
        offered = outcomes(i, j, path)
        mode = reader.choice(FIRST_MOVE + len(offered))
        if mode < FIRST_MOVE:
            return
        below, move = offered[mode - FIRST_MOVE]
        # On each axis that is split, S gives the two halves of a segment, and F gives it twice.
        ys, xs = (
            (k,) if axis not in move.axes else (2 * k, 2 * k + 1) if move.kind == "S" else (k, k)
            for axis, k in enumerate((y, x))
        )
        for y, x in product(ys, xs):
            skip(below.i, below.j, below.path, y, x)

    return lambda index, path: skip(index.i, index.j, path, *index.k)
