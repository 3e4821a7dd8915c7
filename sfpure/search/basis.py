"""A basis with its coefficients, and the way back to the signal (specs/mathematics.md, P.4)."""

from collections.abc import Iterable, Sequence

import numpy as np
from attrs import evolve, field, frozen
from toolz import groupby

from sfpure.arrays import Floats, real_floats
from sfpure.definition import Node
from sfpure.errors import InputError
from sfpure.expansion.index import Index, Move, children, root
from sfpure.expansion.naming import checked_path
from sfpure.expansion.tiling import tiling_fault
from sfpure.expansion.transform import Transform, moves, node_shape, path_after
from sfpure.expansion.tree import Tree, synthesise, windows


def _as_tuple(nodes: Iterable[Node]) -> tuple[Node, ...]:
    return tuple(nodes)


@frozen
class Basis:
    """Nodes that tile the space-frequency plane, and their total `cost` if a search chose them."""

    transform: Transform
    nodes: tuple[Node, ...] = field(converter=_as_tuple, repr=lambda n: f"<{len(n)} nodes>")
    cost: float | None = None


def reconstruct(basis: Basis) -> Floats:
    """The signal that has these coefficients in this basis, in its original shape.

    >>> import sfpure
    >>> expansion = sfpure.expand([3, 1, 4, 1, 5, 9, 2, 6], filter="db2")
    >>> indices = [Index(1, 0, 0, 0), Index(1, 1, 1, 0), Index(1, 1, 1, 1)]
    >>> reconstruct(Basis(expansion.transform, map(expansion.node, indices))).round(9)
    array([3., 1., 4., 1., 5., 9., 2., 6.])
    """
    if not isinstance(basis, Basis) or not all(isinstance(node, Node) for node in basis.nodes):
        raise InputError("reconstruct takes a Basis made of nodes, such as best_basis returns")
    transform = basis.transform
    nodes = [_checked(transform, node) for node in basis.nodes]
    if fault := tiling_fault([node.index for node in nodes]):
        raise InputError(f"these nodes are not a basis: {fault}")
    if tree := embed(transform, nodes):
        padded = _synthesis(transform, tree, nodes)
    elif transform.library.commutes:
        # A pinwheel of nodes is orthonormal, though no sequence of moves cuts it out.
        padded = np.asarray(sum(_part_of_signal(transform, node) for node in nodes))
    else:
        raise InputError(f"these nodes are not the leaves of one {transform.library.name}")
    return padded[tuple(map(slice, transform.shape))]


def embed(transform: Transform, nodes: Sequence[Node]) -> Tree | None:
    """An embedded graph that has these nodes among its leaves, if the library holds one."""

    def grow(index: Index, path: str, inside: Sequence[Node]) -> Tree | None:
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


def _checked(transform: Transform, node: Node) -> Node:
    path = checked_path(transform, node.index, node.path)
    shape = node_shape(transform, node.index)
    if np.shape(node.values) != shape:
        raise InputError(f"{node.index} holds shape {shape}, not {np.shape(node.values)}")
    values = real_floats(node.values, str(node.index)) if all(shape) else node.values
    return evolve(node, values=values, path=path)


def _part_of_signal(transform: Transform, node: Node) -> Floats:
    tree = embed(transform, [node])
    if tree is None:
        raise InputError(f"{transform.library.name} does not reach {node.index}")
    return _synthesis(transform, tree, [node])


def _synthesis(transform: Transform, tree: Tree, nodes: Sequence[Node]) -> Floats:
    """The padded signal that has these nodes, and zeros in the other leaves of `tree`."""
    window_of = {part.index: window for part, window in windows(transform, tree)}
    mosaic = np.zeros(transform.padded)
    for node in nodes:
        mosaic[window_of[node.index]] = node.values
    return synthesise(transform, tree, mosaic)
