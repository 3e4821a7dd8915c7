"""What comes before the leaves: the codes and the tree (specs/huffman.md, H.3 and H.4)."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from sfpure.arrays import Integers
from sfpure.codec.huffman.codes import BUILT_IN, Code, Reader, Writer, best_lengths, code_of
from sfpure.definition import Index, Tree, children, root
from sfpure.errors import StreamError
from sfpure.layers.synthesis import walk
from sfpure.library import Transform, moves, offered_moves, path_after

NUMBER_BITS, LENGTH_BITS = 5, 4


def read_codes(reader: Reader) -> list[Code]:
    codes, previous = list(built_in_codes()), -1
    while reader.bits(1):
        number = reader.bits(NUMBER_BITS)
        if not previous < number < len(codes):
            raise StreamError("a plane replaces a Huffman code out of order, or an unknown one")
        lengths = [reader.bits(LENGTH_BITS) if reader.bits(1) else 0 for _ in BUILT_IN[number]]
        codes[number], previous = code_of(lengths), number
    return codes


def write_codes(writer: Writer, codes: Sequence[Code]) -> None:
    for number, (code, built_in) in enumerate(zip(codes, built_in_codes(), strict=True)):
        if code.lengths != built_in.lengths:
            writer.bits(1, 1)
            writer.bits(NUMBER_BITS, number)
            for length in code.lengths:
                writer.bits(1, int(length > 0))
                if length > 0:
                    writer.bits(LENGTH_BITS, length)
    writer.bits(1, 0)


def fitted_codes(counts: Sequence[Integers]) -> list[Code]:
    """H.12: for each code, the best one for its counts if that pays for writing it down."""

    def cheaper(number: int, count: Integers) -> Code:
        own = best_lengths(count)
        description = 1 + NUMBER_BITS + len(own) + LENGTH_BITS * np.count_nonzero(own)
        pays = count @ (BUILT_IN[number] - own) > description
        return code_of(own) if pays else built_in_codes()[number]

    return [cheaper(number, count) for number, count in enumerate(counts)]


@lru_cache(maxsize=1)
def built_in_codes() -> tuple[Code, ...]:
    return tuple(map(code_of, BUILT_IN))


def read_tree(reader: Reader, transform: Transform) -> Tree:
    width = move_width(transform)

    def node(index: Index, path: str) -> Tree:
        offered = offered_moves(transform, index, path)
        if not (offered and reader.bits(1)):
            return Tree(index, path)
        if (number := reader.bits(width)) >= len(offered):
            raise StreamError("a plane splits a node in a way that its library does not offer")
        move = offered[number]
        below = path_after(transform, path, move)
        return Tree(index, path, move, tuple(node(c, below) for c in children(index, move)))

    return node(root(2), "")


def write_tree(writer: Writer, transform: Transform, tree: Tree) -> None:
    width = move_width(transform)
    for node in walk(tree):
        if offered := offered_moves(transform, node.index, node.path):
            writer.bits(1, int(node.move is not None))
        if node.move:
            writer.bits(width, offered.index(node.move))


def move_width(transform: Transform) -> int:
    """The bits that name a move. All nodes use this width, so every split costs the same."""
    return max(len(moves(transform, root(2), "")) - 1, 0).bit_length()
