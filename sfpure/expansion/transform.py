"""All that fixes a graph before it meets a signal (specs/mathematics.md, N.2 and L)."""

import re
from collections.abc import Sequence
from functools import lru_cache

from attrs import frozen

from sfpure.expansion.axis import Axis, limited_axis
from sfpure.expansion.index import Index, Move, PerAxis, deepened, is_well_formed
from sfpure.expansion.library import Library
from sfpure.filters.banks import Bank


@frozen(cache_hash=True)
class Transform:
    """A bank, a library, and the length and limits of each axis."""

    bank: Bank
    library: Library
    axes: tuple[Axis, ...]

    @property
    def shape(self) -> PerAxis:
        return tuple(axis.length for axis in self.axes)

    @property
    def padded(self) -> PerAxis:
        return tuple(axis.padded for axis in self.axes)

    @property
    def frame(self) -> PerAxis:
        return tuple(axis.frame for axis in self.axes)


@frozen(cache_hash=True)
class Layer:
    """The nodes that share i, j and, in a library whose moves do not commute, a path."""

    i: PerAxis
    j: PerAxis
    path: str = ""


def transform_of(
    shape: Sequence[int], bank: Bank, library: Library, depth: int, levels: int
) -> Transform:
    return Transform(bank, library, tuple(limited_axis(n, depth, levels) for n in shape))


def top_layer(transform: Transform) -> Layer:
    zeros = (0,) * len(transform.axes)
    return Layer(zeros, zeros)


def node_shape(transform: Transform, index: Index) -> PerAxis:
    return tuple(map(Axis.size, transform.axes, index.i, index.j, index.k))


def is_filled(transform: Transform, index: Index) -> bool:
    """Whether the node has any coefficients."""
    return all(node_shape(transform, index))


def is_within_limits(transform: Transform, index: Index) -> bool:
    return (
        is_well_formed(index)
        and len(index.i) == len(transform.axes)
        and all(j <= a.finest(i) for a, i, j in zip(transform.axes, index.i, index.j, strict=True))
    )


def moves(transform: Transform, index: Index, path: str) -> tuple[Move, ...]:
    """The splits open to a node, in the order that wins a tie."""
    if transform.library.fixed and any(index.l):
        return ()
    return layer_moves(transform, Layer(index.i, index.j, path))


def offered_moves(transform: Transform, index: Index, path: str) -> tuple[Move, ...]:
    """The splits that a tree may take. An empty node is always a leaf."""
    return moves(transform, index, path) if is_filled(transform, index) else ()


@lru_cache(maxsize=4096)
def layer_moves(transform: Transform, layer: Layer) -> tuple[Move, ...]:
    """F before S. A move acts on every axis that has room for it, or on each in turn."""
    library, numbered = transform.library, tuple(enumerate(transform.axes))
    room_for_s = tuple(a for a, axis in numbered if layer.i[a] + layer.j[a] < axis.depth)
    room_for_f = tuple(a for a in room_for_s if layer.j[a] < transform.axes[a].levels)
    return tuple(
        Move(move.kind, axes)
        for move in (Move("F", room_for_f), Move("S", room_for_s))
        if move.axes and re.fullmatch(library.paths, layer.path + move.kind)
        for axes in (zip(move.axes) if library.one_axis else [move.axes])
    )


def path_after(transform: Transform, path: str, move: Move) -> str:
    return "" if transform.library.commutes else path + move.kind


def layer_after(transform: Transform, layer: Layer, move: Move) -> Layer:
    path = path_after(transform, layer.path, move)
    if move.kind == "F":
        return Layer(layer.i, deepened(layer.j, move.axes), path)
    return Layer(deepened(layer.i, move.axes), layer.j, path)


def follow(transform: Transform, path: str) -> tuple[Layer, tuple[Move, ...]] | None:
    """The layer that a tree's path leads to and its moves, unless the library forbids it."""
    layer, taken = top_layer(transform), list[Move]()
    for kind in path:
        move = next((m for m in layer_moves(transform, layer) if m.kind == kind), None)
        if move is None:
            return None
        layer = layer_after(transform, layer, move)
        taken.append(move)
    return layer, tuple(taken)


def last_move(transform: Transform, path: str) -> Move:
    followed = follow(transform, path)
    assert followed, "paths are checked before they are followed"
    return followed[1][-1]
