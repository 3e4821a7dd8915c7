"""A pruned graph, and the change of basis that it stands for (specs/mathematics.md, G.4).

The coefficients of a tree's leaves form a *mosaic*: one array of the padded signal's shape, in
which the children of every node lie side by side where that node lay.
"""

from collections.abc import Iterator

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats
from sfpure.expansion.index import Index, Move
from sfpure.expansion.splits import split_node
from sfpure.expansion.transform import Transform, node_shape

Window = tuple[slice, ...]


@frozen
class Tree:
    """A node that terminates, or that `move` splits into `children`."""

    index: Index
    path: str = ""
    move: Move | None = None
    children: tuple["Tree", ...] = ()


def walk(tree: Tree) -> Iterator[Tree]:
    """Every node, each before its children."""
    pending = [tree]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(node.children))


def leaves(tree: Tree) -> tuple[Tree, ...]:
    return tuple(node for node in walk(tree) if node.move is None)


def windows(transform: Transform, tree: Tree) -> tuple[tuple[Tree, Window], ...]:
    """Every node in the order of `walk`, with its place in the mosaic."""
    placed = []
    pending = [(tree, tuple(slice(0, n) for n in transform.padded))]
    while pending:
        node, window = pending.pop()
        placed.append((node, window))
        if node.move:
            parts = _parts(window, node.move, node_shape(transform, node.children[0].index))
            pending.extend(zip(node.children[::-1], parts[::-1], strict=True))
    return tuple(placed)


def leaf_windows(transform: Transform, tree: Tree) -> tuple[tuple[Tree, Window], ...]:
    """Each of the `leaves`, with its place in the mosaic."""
    return tuple((node, window) for node, window in windows(transform, tree) if not node.move)


def analyse(transform: Transform, tree: Tree, padded: Floats) -> Floats:
    """The mosaic of a padded signal."""
    mosaic = np.array(padded)
    for node, window in windows(transform, tree):
        if node.move:
            mosaic[window] = split_node(transform, node.index, node.move, mosaic[window])
    return mosaic


def synthesise(transform: Transform, tree: Tree, mosaic: Floats) -> Floats:
    """The padded signal of a mosaic."""
    signal = np.array(mosaic)
    for node, window in reversed(windows(transform, tree)):
        if node.move and (part := signal[window]).any():
            signal[window] = split_node(transform, node.index, node.move, part, inverse=True)
    return signal


def _parts(window: Window, move: Move, first_shape: tuple[int, ...]) -> list[Window]:
    parts: list[Window] = [()]
    for axis, span in enumerate(window):
        middle = span.start + first_shape[axis]
        halves = (slice(span.start, middle), slice(middle, span.stop))
        parts = [(*p, s) for p in parts for s in (halves if axis in move.axes else [span])]
    return parts
