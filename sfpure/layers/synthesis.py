"""The change of basis that an embedded graph stands for (specs/mathematics.md, G.3 and G.4).

The coefficients of a tree's leaves form a *coefficient array* of the padded signal's shape, in
which the children of every node lie side by side where that node lay. The codec stores that
array, and this file makes it and undoes it one move at a time, as any decoder may.
"""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats
from sfpure.definition import Index, Move, Tree, on_axis
from sfpure.filters.banks import Bank, is_mirrored
from sfpure.filters.orthogonal import Borders, Orthogonal, along
from sfpure.library import Transform, node_shape

Window = tuple[slice, ...]


def analyse(transform: Transform, tree: Tree, padded: Floats) -> Floats:
    """The coefficient array of a padded signal."""
    coefficients = np.array(padded)
    for node, window in windows(transform, tree):
        if node.move:
            coefficients[window] = split_node(
                transform, node.index, node.move, coefficients[window]
            )
    return coefficients


def synthesise(transform: Transform, tree: Tree, coefficients: Floats) -> Floats:
    """The padded signal of a coefficient array."""
    signal = np.array(coefficients)
    for node, window in reversed(windows(transform, tree)):
        if node.move and (part := signal[window]).any():
            signal[window] = split_node(transform, node.index, node.move, part, inverse=True)
    return signal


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
    """Every node in the order of `walk`, with its place in the coefficient array."""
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
    """Each of the `leaves`, with its place in the coefficient array."""
    return tuple((node, window) for node, window in windows(transform, tree) if not node.move)


def _parts(window: Window, move: Move, first_shape: tuple[int, ...]) -> list[Window]:
    parts: list[Window] = [()]
    for axis, span in enumerate(window):
        middle = span.start + first_shape[axis]
        halves = (slice(span.start, middle), slice(middle, span.stop))
        parts = [(*p, s) for p in parts for s in (halves if axis in move.axes else [span])]
    return parts


def split_node(
    transform: Transform, index: Index, move: Move, values: Floats, *, inverse: bool = False
) -> Floats:
    """Turn a node's values into its children's, side by side, or the reverse if `inverse`."""
    for axis in move.axes:
        if operator := _operator(transform, index, move, axis):
            values = along(operator, values, axis, inverse=inverse)
    return values


def _operator(transform: Transform, index: Index, move: Move, axis: int) -> Orthogonal | None:
    """The map that a move applies on one axis, or None for a plain cut, which moves no value."""
    bank, limits = transform.bank, transform.axes[axis]
    i, j, k, l = on_axis(index, axis)
    if move.kind == "F":
        return Swapped(bank) if is_mirrored(bank, l) else bank
    rounds = limits.finest(i + 1) - j if transform.library.commutes else 0
    if rounds == 0 or limits.size(i + 1, j, 2 * k + 1) == 0:
        return None
    return FineCut(bank, rounds, first=limits.size(i + 1, j, 2 * k))


@frozen
class Swapped:
    """F on a mirrored band: the high-pass output is the lower band."""

    bank: Bank

    borders: ClassVar[Borders] = "other"

    def forward(self, x: Floats) -> Floats:
        return np.roll(along(self.bank, x, -1), x.shape[-1] // 2, axis=-1)

    def backward(self, y: Floats) -> Floats:
        return along(self.bank, np.roll(y, y.shape[-1] // 2, axis=-1), -1, inverse=True)


@frozen
class FineCut:
    """A graph's S: filter `rounds` times, cut every band, and undo the filtering on each side.

    The first child has `first` coefficients.
    """

    bank: Bank
    rounds: int
    first: int

    borders: ClassVar[Borders] = "other"

    def forward(self, x: Floats) -> Floats:
        halves = np.split(self._bands(x), [self.first >> self.rounds], axis=-1)
        return np.concatenate([self._signal(half) for half in halves], axis=-1)

    def backward(self, y: Floats) -> Floats:
        halves = np.split(y, [self.first], axis=-1)
        return self._signal(np.concatenate([self._bands(half) for half in halves], axis=-1))

    def _bands(self, x: Floats) -> Floats:
        for _ in range(self.rounds):
            x = along(self.bank, x, -1).reshape(*x.shape[:-1], 2, -1)
        return x

    def _signal(self, bands: Floats) -> Floats:
        for _ in range(self.rounds):
            bands = along(self.bank, bands.reshape(*bands.shape[:-2], -1), -1, inverse=True)
        return bands
