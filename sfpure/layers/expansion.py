"""The expansion, a whole layer at a time (specs/analysis.md, G.5).

A layer's values fill one array of the frame's shape. Along each axis the nodes lie in order of
k, then l. A node that is short or empty is filled out with zeros. Further axes in front of those
hold separate signals, which all take the same steps.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import prod
from typing import Literal

import numpy as np
from attrs import frozen
from toolz import groupby

from sfpure.arrays import Floats, zero_padded
from sfpure.definition import Index, deepened
from sfpure.filters.banks import Bank
from sfpure.filters.orthogonal import along
from sfpure.layers.places import last_digit
from sfpure.layers.synthesis import Window
from sfpure.library import Axis, Layer, Transform, last_move, node_shape, reachable, top_layer

# A signal's longer nodes take a Butterworth bank's own formula, which then beats its full matrix.
LONGEST_PRODUCT = 128

# Making the layers

Rule = Literal["filter", "cut", "merge"]


@frozen
class Step:
    """One rule of the definition, which makes `target` from `source` by working on one axis."""

    rule: Rule
    axis: int
    source: Layer
    target: Layer

    @property
    def unsplit(self) -> Layer:
        """The one of the two layers whose nodes are the parents."""
        return self.target if self.rule == "merge" else self.source

    @property
    def digit(self) -> int:
        """Which binary digit of a place tells apart the two halves of a parent."""
        halves = self.source if self.rule == "merge" else self.target
        return last_digit(halves, self.axis, "S" if self.rule == "cut" else "F")


Recipe = tuple[Step, ...]
"""The steps that make a layer from the one before it: at most one step on each axis."""


def layers(transform: Transform, padded: Floats) -> Iterator[tuple[Layer, Floats]]:
    """Every layer of the library with its values. Only a few are in memory at any time."""
    wanted = frozenset(reachable(transform))
    recipes_from = recipes_for(transform, reachable(transform))
    signals = padded.shape[: -len(transform.axes)]
    pending: list[tuple[Recipe, Floats]] = [((), zero_padded(padded, signals + transform.frame))]
    while pending:
        steps, values = pending.pop()
        for step in steps:
            values = take_step(transform, step, values)
        layer = steps[-1].target if steps else top_layer(transform)
        if layer in wanted:
            yield layer, values
        pending.extend((steps, values) for steps in reversed(recipes_from.get(layer, ())))


def recipes_for(transform: Transform, wanted: Iterable[Layer]) -> dict[Layer, list[Recipe]]:
    """All recipes on the way from the root to these layers, by the layer that they start from."""
    recipes: dict[Layer, Recipe] = {}
    for layer in wanted:
        while layer.splits and layer not in recipes:
            recipes[layer] = _recipe(transform, layer)
            layer = recipes[layer][0].source
    return dict(groupby(lambda steps: steps[0].source, recipes.values()))


@lru_cache(maxsize=2**12)
def _recipe(transform: Transform, layer: Layer) -> Recipe:
    """The last steps that make a layer.

    In a tree they are the last move of its path (G.1). In a graph they work on the axes on which
    the layer is the most steps from the root (G.2).
    """
    if layer.path:
        move = last_move(transform, layer.path)
        rules: dict[int, Rule] = dict.fromkeys(move.axes, "filter" if move.kind == "F" else "cut")
    else:
        distances = list(map(_distance, transform.axes, layer.i, layer.j))
        farthest = [a for a, distance in enumerate(distances) if distance == max(distances)]
        rules = {a: _rule_of_graph(transform.axes[a], layer.i[a], layer.j[a]) for a in farthest}
    steps, path = list[Step](), layer.path[:-1]
    for axis, rule in reversed(rules.items()):
        if rule == "filter":
            source = Layer(layer.i, deepened(layer.j, (axis,), -1), path)
        elif rule == "cut":
            source = Layer(deepened(layer.i, (axis,), -1), layer.j, path)
        else:
            source = Layer(layer.i, deepened(layer.j, (axis,), +1), path)
        steps.insert(0, Step(rule, axis, source, layer))
        layer = source
    return tuple(steps)


def _rule_of_graph(axis: Axis, i: int, j: int) -> Rule:
    return "filter" if i == 0 else "cut" if j == axis.finest(i) else "merge"


def _distance(axis: Axis, i: int, j: int) -> int:
    """The number of steps from the root: down to the finest bands, i cuts, and back up to j."""
    return j if i == 0 else 2 * axis.finest(1) + i - j


def take_step(transform: Transform, step: Step, values: Floats) -> Floats:
    """Take a step on all nodes of a layer at once."""
    axis, limits, inverse = step.axis, transform.axes[step.axis], step.rule == "merge"
    i, j = step.unsplit.i[axis], step.unsplit.j[axis]
    axis += values.ndim - len(transform.axes)
    # The axes are: those before this one, k, l, the coefficients of a node, and those after.
    nodes = values.reshape(prod(values.shape[:axis]), 2**i, 2**j, values.shape[axis] >> (i + j), -1)
    if step.rule == "cut":
        return nodes.reshape(*nodes.shape[:3], 2, -1).swapaxes(2, 3).reshape(values.shape)
    is_mirrored = transform.bank.mirrors_high_band and j > 0
    if is_mirrored and inverse:
        nodes = _swap_mirrored(nodes.copy())
    whole = limits.whole_segments(i)
    is_long = len(transform.axes) == 1 and nodes.shape[3] > LONGEST_PRODUCT
    if whole == 2**i and is_long and step.rule == "filter" and transform.bank.borders == "mirrored":
        result = transform.bank.forward(nodes[..., 0])[..., None].astype(nodes.dtype, copy=False)
    elif whole == 2**i:
        result = along(transform.bank, nodes, 3, inverse=inverse)
    else:
        result, short = np.zeros_like(nodes), slice(whole, whole + 1)
        result[:, :whole] = along(transform.bank, nodes[:, :whole], 3, inverse=inverse)
        size = limits.size(i, j, whole)
        result[:, short] = filter_short(transform.bank, nodes[:, short], size, inverse)
    return (_swap_mirrored(result) if is_mirrored and not inverse else result).reshape(values.shape)


def filter_short(bank: Bank, nodes: Floats, size: int, inverse: bool) -> Floats:
    """Apply F or its inverse on the last axis but one, of which only `size` places are in use.

    The two bands of such a short node each start at one half of the room that it has.
    """
    result, half = np.zeros_like(nodes), nodes.shape[-2] // 2
    joined, apart = np.arange(size), np.r_[0 : size // 2, half : half + size // 2]
    source, target = (apart, joined) if inverse else (joined, apart)
    result[..., target, :] = along(bank, nodes.take(source, -2), nodes.ndim - 2, inverse=inverse)
    return result


def _swap_mirrored(bands: Floats) -> Floats:
    """Exchange, in place, the two bands of each node whose l is odd (B.5)."""
    half = bands.shape[3] // 2
    first, second = bands[:, :, 1::2, :half], bands[:, :, 1::2, half:]
    first[...], second[...] = second, first.copy()
    return bands


# Finding the nodes in a layer


def grid(layer: Layer) -> tuple[int, ...]:
    """The shape of an array with one entry for each node: (2^i, 2^j) for each axis in turn."""
    return tuple(2**n for pair in zip(layer.i, layer.j, strict=True) for n in pair)


def grid_place(index: Index) -> tuple[int, ...]:
    """Where a node's entry lies in an array whose shape is the `grid` of its layer."""
    return sum(zip(index.k, index.l, strict=True), ())


def room(transform: Transform, layer: Layer) -> tuple[int, ...]:
    """The shape of a node of this layer, unless it is short or empty."""
    return tuple(n >> (i + j) for n, i, j in zip(transform.frame, layer.i, layer.j, strict=True))


def node_window(transform: Transform, index: Index) -> Window:
    """Where a node's coefficients lie among the values of its layer."""
    starts = (
        (k * 2**j + l) * (axis.frame >> (i + j))
        for axis, i, j, k, l in zip(transform.axes, index.i, index.j, index.k, index.l, strict=True)
    )
    return tuple(slice(s, s + n) for s, n in zip(starts, node_shape(transform, index), strict=True))


def nodes_in(transform: Transform, layer: Layer, values: Floats) -> Floats:
    """A view of a layer's values whose shape is the layer's `grid`, followed by its `room`."""
    signals = values.shape[: -len(layer.i)]
    sizes = zip(layer.i, layer.j, room(transform, layer), strict=True)
    nested = values.reshape(*signals, *(n for i, j, size in sizes for n in (2**i, 2**j, size)))
    return np.moveaxis(nested, range(len(signals) + 2, nested.ndim, 3), range(-len(layer.i), 0))


def node_sums(layer: Layer, terms: Floats) -> Floats:
    """The sum of `terms` over each node of the layer, for each signal."""
    signals = terms.shape[: -len(layer.i)]
    counts = [*signals, *(2 ** (i + j) for i, j in zip(layer.i, layer.j, strict=True))]
    for axis, count in list(enumerate(counts))[len(signals) :]:
        lines = terms.reshape(prod(counts[: axis + 1]), terms.shape[axis] // count, -1)
        terms = _sums(lines).reshape(*counts[: axis + 1], *terms.shape[axis + 1 :])
    return terms.reshape(signals + grid(layer))


def _sums(lines: Floats) -> Floats:
    """`lines.sum(axis=1)`, which NumPy itself is slow to compute if that axis is short."""
    if lines.shape[1] == 1:
        return lines[:, 0]
    if lines.shape[1] == 2:
        return lines[:, 0] + lines[:, 1]
    ones = np.ones(lines.shape[1], lines.dtype)
    return lines[..., 0] @ ones if lines.shape[2] == 1 else ones @ lines


@lru_cache(maxsize=1024)
def node_sizes(transform: Transform, layer: Layer) -> Floats:
    """The number of coefficients in each node of the layer."""
    sizes = np.ones(())
    for axis, i, j in zip(transform.axes, layer.i, layer.j, strict=True):
        sizes = sizes[..., None, None] * axis.size(i, j, np.arange(2**i))[:, None]
    return np.broadcast_to(sizes, grid(layer))
