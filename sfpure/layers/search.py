"""The recursion of `definition.prune`, on whole layers (specs/analysis.md, P.3).

`choose` decides, from the deepest layer up, whether each node terminates or which move it takes.
`leaves_from` and `tree_from` then follow those choices down from the root.
"""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from attrs import frozen
from numpy.typing import NDArray
from toolz import groupby

from sfpure.arrays import Floats, Integers
from sfpure.costs import LARGEST_COST, refusing_overflow
from sfpure.definition import Index, Move, Tree, beats, children, root
from sfpure.layers.expansion import grid, grid_place, node_sizes
from sfpure.layers.places import last_digit, places_of, with_digit
from sfpure.layers.tiling import Tiling, sorted_group
from sfpure.library import (
    Layer,
    Transform,
    layer_after,
    layer_moves,
    may_split,
    may_terminate,
    reachable,
    top_layer,
)
from sfpure.running import Progress, reported

TERMINATE = -1


@frozen(eq=False)
class Choices:
    """The least total cost, and what each node does to reach its own least cost."""

    cost: float
    of_layer: Mapping[Layer, NDArray[np.int8]]
    """For each node in the layer's grid, `TERMINATE` or the position of its move in the offer."""


def choose(
    transform: Transform,
    costs: Mapping[Layer, Floats],
    split_cost: float = 0.0,
    *,
    scale: float | None = None,
    progress: Progress | None = None,
) -> Choices:
    """Prune the library, given the cost of terminating at each node. Infinity forbids a leaf.

    `split_cost` is charged for every split, because a codec has to write the tree down. Ties are
    judged against `scale`, by default the cost of the root. If the costs have a further axis in
    front of each grid, then each place on it is a separate search.
    """
    library, top, upward = transform.library, top_layer(transform), reachable(transform)[::-1]
    scale = float(costs[top].item()) if scale is None else scale
    has_empty_nodes = transform.frame != transform.padded
    least: dict[Layer, Floats] = {}
    choices: dict[Layer, NDArray[np.int8]] = {}
    for layer in reported(progress, "pruning", upward, len(upward)):
        best, can_split = (
            np.asarray(costs[layer], np.float64),
            may_split(library, _is_lowest(layer)),
        )
        if has_empty_nodes:
            is_filled = node_sizes(transform, layer) > 0
            best, can_split = np.where(is_filled, best, 0), can_split & is_filled
        must_split = ~may_terminate(library, can_split)
        choice = np.full(best.shape, TERMINATE, np.int8)
        for number, move in enumerate(layer_moves(transform, layer)):
            below = least[layer_after(transform, layer, move)]
            with refusing_overflow():
                total = _sum_children(below, move, len(layer.i))
                total += split_cost
            # The margin of an infinite cost would be infinite too, and nothing would beat it.
            with np.errstate(over="ignore"):
                wins = beats(total, np.minimum(best, LARGEST_COST), scale) & can_split | must_split
            best, choice = np.where(wins, total, best), np.where(wins, np.int8(number), choice)
        least[layer], choices[layer] = best, choice
    with refusing_overflow():
        return Choices(float(least[top].sum()), choices)


@frozen(eq=False)
class Ranked:
    """Leaves of one layer. Sorting all leaves by rank puts them in the depth-first order of G.4."""

    layer: Layer
    places: Integers
    ranks: Integers


def leaves_from(transform: Transform, choices: Choices) -> list[Ranked]:
    """The leaves that the choices lead to.

    The children of a node share out the ranks from its own up to that of the next node. If there
    were several searches, the number of each is in the leading digits of its places and its ranks.
    """
    downward = reachable(transform)
    deepest, roots = downward[-1].splits, np.arange(choices.of_layer[downward[0]].size)
    top = root(len(transform.axes))
    # For each move, the k and the l of the first node's children. They are the same in any layer.
    halves = cache(lambda move: np.array([(c.k, c.l) for c in children(top, move)]).swapaxes(0, 1))
    reached, leaves = {downward[0]: [(roots, roots << deepest)]}, []
    for layer in (layer for layer in downward if layer in reached):
        places, ranks = map(np.concatenate, zip(*reached.pop(layer), strict=True))
        chosen = choices.of_layer[layer].ravel()[places]
        if (ends := chosen == TERMINATE).any():
            leaves.append(Ranked(layer, places[ends], ranks[ends]))
        for number, move in enumerate(layer_moves(transform, layer)):
            if (moving := chosen == number).any():
                below = layer_after(transform, layer, move)
                firsts = places[moving]
                for axis in reversed(move.axes):
                    firsts = with_digit(firsts, last_digit(below, axis, move.kind))
                parts = firsts[:, None] + places_of(below, *halves(move))
                shares = np.arange(parts.shape[1]) << (deepest - below.splits)
                new = parts.ravel(), (ranks[moving][:, None] + shares).ravel()
                reached.setdefault(below, []).append(new)
    return leaves


def tiling_from(transform: Transform, leaves: Sequence[Ranked]) -> Tiling:
    """The basis that these leaves form, in order of rank."""
    in_order, groups = np.sort(np.concatenate([part.ranks for part in leaves])), []
    for layer, parts in groupby(lambda part: part.layer, leaves).items():
        places = np.concatenate([part.places for part in parts])
        ranks = np.concatenate([part.ranks for part in parts])
        groups.append(sorted_group(layer, places, in_order.searchsorted(ranks)))
    return Tiling(transform, tuple(groups), is_searched=True)


def tree_from(transform: Transform, choices: Choices) -> Tree:
    """The embedded graph that the choices lead to."""
    branches = {
        layer: [(m, layer_after(transform, layer, m)) for m in layer_moves(transform, layer)]
        for layer in choices.of_layer
    }

    def grow(index: Index, layer: Layer) -> Tree:
        number = choices.of_layer[layer].item(grid_place(index))
        if number == TERMINATE:
            return Tree(index, layer.path)
        move, below = branches[layer][number]
        return Tree(index, layer.path, move, tuple(grow(c, below) for c in children(index, move)))

    return grow(root(len(transform.axes)), top_layer(transform))


def prune_layers(
    transform: Transform,
    costs: Mapping[Layer, Floats],
    split_cost: float = 0.0,
    *,
    scale: float | None = None,
) -> tuple[float, Tree]:
    """The least cost and its embedded graph. The arguments are those of `choose`."""
    choices = choose(transform, costs, split_cost, scale=scale)
    return choices.cost, tree_from(transform, choices)


def _sum_children(costs: Floats, move: Move, dimensions: int) -> Floats:
    for axis in move.axes:
        # A grid has the segments and then the bands of each axis in turn.
        place = 2 * (axis - dimensions) + (1 if move.kind == "F" else 0)
        before = (slice(None),) * (costs.ndim + place)
        costs = costs[*before, 0::2] + costs[*before, 1::2]
    return costs


def _is_lowest(layer: Layer) -> NDArray[np.bool_]:
    """For each node of the layer's grid, whether it is in the lowest band."""
    mask = np.zeros(grid(layer), np.bool_)
    mask[(slice(None), 0) * len(layer.j)] = True
    return mask
