"""The splits that lead from the root to the nodes of a basis (specs/mathematics.md, G.4).

Nothing here draws. The work goes a layer at a time, because a basis may have 100,000 nodes.
"""

from collections.abc import Mapping

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from sfpure.arrays import Integers
from sfpure.definition import Move
from sfpure.library import Layer, Transform, layer_after, layer_moves, top_layer
from sfpure.plots.geometry import Nodes, shapes_of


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
    """The splits of an embedded graph, and where the window of each of its leaves starts.

    A pinwheel is the set of leaves of no embedded graph. There each node is reached by a path of
    its own, and the windows mean nothing.
    """

    splits: tuple[Split, ...]
    starts: Integers
    is_pinwheel: bool


def embedding_of(nodes: Nodes) -> Embedding:
    """Follow every node down from the root. Where several moves lead to it, take the first."""
    transform, splits, is_pinwheel = nodes.transform, list[Split](), False
    starts, paths = np.zeros_like(nodes.i), np.array(nodes.paths, np.bytes_)
    # For each layer, the numbers of the nodes whose way from the root has reached it.
    waiting = {top_layer(transform): [np.arange(len(starts))]}
    while waiting:
        layer = min(waiting, key=lambda layer: layer.splits)
        rows = np.concatenate(waiting.pop(layer))
        rows = rows[(nodes.i[rows] != layer.i).any(axis=1) | (nodes.j[rows] != layer.j).any(axis=1)]
        k = nodes.k[rows] >> (nodes.i[rows] - layer.i)
        l = nodes.l[rows] >> (nodes.j[rows] - layer.j)
        ancestors = np.ravel_multi_index((*k.T, *l.T), 2 ** np.array(layer.i + layer.j))
        allowed = {
            move: _is_below(nodes, rows, layer, move)
            & np.char.startswith(paths[rows], layer_after(transform, layer, move).path.encode())
            for move in layer_moves(transform, layer)
        }
        choices, is_torn = _choices(allowed, ancestors)
        is_pinwheel |= is_torn
        for number, move in enumerate(allowed):
            if not len(takers := np.flatnonzero(choices == number)):
                continue
            once = takers[np.unique(ancestors[takers], return_index=True)[1]]
            splits.append(Split(layer, move, k[once], l[once], starts[rows[once]]))
            sides = _sides(nodes, rows[takers], layer, move)
            starts[rows[takers]] += sides * first_halves(transform, layer, move, k[takers])
            waiting.setdefault(layer_after(transform, layer, move), []).append(rows[takers])
    return Embedding(tuple(splits), starts, is_pinwheel)


def first_halves(transform: Transform, layer: Layer, move: Move, k: Integers) -> Integers:
    """G.3: the length of half 0 of these segments on each axis, if the move splits that axis."""
    i, j = np.array(layer.i), np.array(layer.j)
    if move.kind == "F":
        return shapes_of(transform, i, j + 1, k)
    return shapes_of(transform, i + 1, j, 2 * k)


def _is_below(nodes: Nodes, rows: Integers, layer: Layer, move: Move) -> NDArray[np.bool_]:
    """Whether each of these nodes lies wholly inside one child of the move."""
    own, made = (nodes.j, layer.j) if move.kind == "F" else (nodes.i, layer.i)
    return np.asarray((own[rows] > made)[:, move.axes].all(axis=1))


def _choices(
    allowed: Mapping[Move, NDArray[np.bool_]], ancestors: Integers
) -> tuple[Integers, bool]:
    """For each node, the number of the first move that suits all the nodes under its ancestor.

    If there is no such move, the node takes the first that suits itself, and True is returned.
    """
    choices = np.full(len(ancestors), -1)
    for number, suits in enumerate(allowed.values()):
        choices[(choices < 0) & ~np.isin(ancestors, ancestors[~suits])] = number
    is_torn = bool((choices < 0).any())
    for number, suits in enumerate(allowed.values()):
        choices[(choices < 0) & suits] = number
    return choices, is_torn


def _sides(nodes: Nodes, rows: Integers, layer: Layer, move: Move) -> Integers:
    """On each axis, 1 for the nodes that lie in half 1 of the move, and otherwise 0."""
    is_filter, sides = move.kind == "F", np.zeros_like(nodes.i[rows])
    own, made, places = (nodes.j, layer.j, nodes.l) if is_filter else (nodes.i, layer.i, nodes.k)
    for axis in move.axes:
        sides[:, axis] = (places[rows, axis] >> (own[rows, axis] - made[axis] - 1)) % 2
    return sides
