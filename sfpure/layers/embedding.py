"""Finding an embedded graph that has given nodes as leaves (specs/mathematics.md, G.4).

The walk goes down from the root a layer at a time, because a basis may have a million nodes.
"""

from collections.abc import Sequence

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from sfpure.arrays import Integers
from sfpure.definition import Index, Move, Node, Tree, children, root
from sfpure.layers.places import Table, distinct, places_of
from sfpure.library import (
    Layer,
    Transform,
    layer_after,
    layer_moves,
    may_split,
    node_shapes,
    top_layer,
)

Flags = NDArray[np.bool_]


@frozen(eq=False)
class Split:
    """The nodes of one layer that take one move. `k`, `l` and `starts` are by (node, axis)."""

    layer: Layer
    move: Move
    k: Integers
    l: Integers
    starts: Integers
    """Where each node's window starts in the coefficient array."""


@frozen(eq=False)
class Embedding:
    """The splits that lead from the root to some nodes."""

    splits: tuple[Split, ...]
    starts: Integers
    """Where the window of each of those nodes starts in the coefficient array."""
    is_reached: Flags
    """For each of them, whether the library's moves lead to it."""
    is_one_graph: bool
    """Whether they are all leaves of one embedded graph. Otherwise the windows mean nothing."""


def embedding_of(transform: Transform, nodes: Table) -> Embedding:
    """Follow every node down from the root.

    The nodes under one ancestor take the first move that suits them all. If there is none, as in a
    pinwheel, each takes the first move that suits itself.
    """
    splits, starts = list[Split](), np.zeros_like(nodes.i)
    is_reached, do_all_agree = np.zeros(len(starts), np.bool_), True
    paths = np.array(nodes.paths, np.bytes_)
    # For each layer, the numbers of the nodes whose way from the root has come to it.
    waiting = {top_layer(transform): [np.arange(len(starts))]}
    while waiting:
        layer = min(waiting, key=lambda layer: layer.splits)
        rows = np.concatenate(waiting.pop(layer))
        more_i, more_j = nodes.i[rows] - layer.i, nodes.j[rows] - layer.j
        k, l = nodes.k[rows] >> more_i, nodes.l[rows] >> more_j
        ancestors, own_paths = places_of(layer, k, l), paths[rows]

        ends = ~(more_i | more_j).any(axis=1) & (own_paths == layer.path.encode())
        is_reached[rows[ends]] = True
        # A leaf may neither be given twice nor have another node under it.
        leaves = ancestors[ends]
        do_all_agree &= len(distinct(leaves)) == np.isin(ancestors, leaves).sum()

        offered = layer_moves(transform, layer)
        suits = [
            (more_j if move.kind == "F" else more_i)[:, move.axes].all(axis=1)
            & np.char.startswith(own_paths, layer_after(transform, layer, move).path.encode())
            & may_split(transform.library, np.asarray(~l.any(axis=1)))
            for move in offered
        ]
        choices, do_agree = _choices(suits, ancestors, ends)
        do_all_agree &= do_agree
        for number, move in enumerate(offered):
            if len(takers := np.flatnonzero(choices == number)):
                once = takers[np.unique(ancestors[takers], return_index=True)[1]]
                splits.append(Split(layer, move, k[once], l[once], starts[rows[once]]))
                sides = _sides(nodes, rows[takers], layer, move)
                starts[rows[takers]] += sides * first_halves(transform, layer, move, k[takers])
                waiting.setdefault(layer_after(transform, layer, move), []).append(rows[takers])
    return Embedding(tuple(splits), starts, is_reached, bool(do_all_agree))


def embed(transform: Transform, nodes: Sequence[Node | Tree]) -> Tree | None:
    """An embedded graph that has these nodes among its leaves, if the library holds one."""
    indices = [(node.index.i, node.index.j, node.index.k, node.index.l) for node in nodes]
    i, j, k, l = np.array(indices, np.int64).reshape(-1, 4, len(transform.axes)).swapaxes(0, 1)
    embedding = embedding_of(transform, Table(i, j, k, l, [node.path for node in nodes]))
    taken = {
        (split.layer, Index(split.layer.i, split.layer.j, k, l)): split.move
        for split in embedding.splits
        for k, l in zip(split.k.tolist(), split.l.tolist(), strict=True)
    }

    def grow(layer: Layer, index: Index) -> Tree:
        if not (move := taken.get((layer, index))):
            return Tree(index, layer.path)
        below = layer_after(transform, layer, move)
        return Tree(index, layer.path, move, tuple(grow(below, c) for c in children(index, move)))

    return grow(top_layer(transform), root(len(transform.axes))) if embedding.is_one_graph else None


def first_halves(transform: Transform, layer: Layer, move: Move, k: Integers) -> Integers:
    """G.3: the length of half 0 of these segments on each axis, if the move splits that axis."""
    i, j = np.array(layer.i), np.array(layer.j)
    if move.kind == "F":
        return node_shapes(transform, i, j + 1, k)
    return node_shapes(transform, i + 1, j, 2 * k)


def _choices(suits: Sequence[Flags], ancestors: Integers, ends: Flags) -> tuple[Integers, bool]:
    """The number of each node's move, or -1, and whether those under each ancestor agree."""
    choices = np.full(len(ancestors), -1)
    for number, is_suited in enumerate(suits):
        choices[(choices < 0) & ~np.isin(ancestors, ancestors[~is_suited])] = number
    do_agree = bool(((choices >= 0) | ends).all())
    for number, is_suited in enumerate(suits):
        choices[(choices < 0) & is_suited] = number
    return choices, do_agree


def _sides(nodes: Table, rows: Integers, layer: Layer, move: Move) -> Integers:
    """On each axis, 1 for the nodes that lie in half 1 of the move, and otherwise 0."""
    is_filter, sides = move.kind == "F", np.zeros_like(nodes.i[rows])
    own, made, places = (nodes.j, layer.j, nodes.l) if is_filter else (nodes.i, layer.i, nodes.k)
    for axis in move.axes:
        sides[:, axis] = (places[rows, axis] >> (own[rows, axis] - made[axis] - 1)) % 2
    return sides
