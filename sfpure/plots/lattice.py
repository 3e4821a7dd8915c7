"""What a figure of the graph shows in each layer, as numbers (specs/analysis.md, G.5).

Nothing here draws. A lattice has a square for each place, and marks some of the nodes in it.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np
from attrs import frozen
from toolz import groupby

from sfpure.arrays import Floats, Integers
from sfpure.definition import Index, PerAxis
from sfpure.errors import InputError
from sfpure.layers.embedding import embedding_of
from sfpure.layers.tiling import Tiling
from sfpure.library import (
    Layer,
    Transform,
    is_filled,
    is_within_limits,
    layer_moves,
    may_split,
    reachable,
)
from sfpure.patterns import matches
from sfpure.plots.geometry import filled, spans

Place = tuple[int, int]
"""A square of the figure: the number of S moves and of F moves that lead to it from the root."""
Arrow = tuple[Place, str]
"""The move "F" or "S", made at a place."""


@frozen(eq=False)
class Marks:
    """Some of the nodes at one place."""

    boxes: Floats
    """What they cover of the unit square, by [box, frequency or space, axis, start or stop]."""
    count: int
    """Their number. One box may stand for many neighbouring nodes."""
    share: float
    """How much of the square they fill, between 0 and 1."""


@frozen(eq=False)
class Lattice:
    """The squares and arrows of a figure, and the nodes that it marks dark or light."""

    places: tuple[Place, ...]
    dark: Mapping[Place, Marks]
    light: Mapping[Place, Marks]
    arrows: Mapping[Arrow, int]
    """For each move that the library offers at a place, how many nodes take it."""

    @property
    def columns(self) -> int:
        return 1 + max(i for i, _ in self.places)

    @property
    def rows(self) -> int:
        return 1 + max(j for _, j in self.places)

    @property
    def light_count(self) -> int:
        return sum(marks.count for marks in self.light.values())


# The pruned graph of a basis (the paper's Figure 12a)


def basis_lattice(tiling: Tiling) -> Lattice:
    """Terminal nodes are dark, and the nodes that were split to reach them are light.

    One further row and column show what was pruned.
    """
    transform, nodes = tiling.transform, filled(tiling)
    terminal = _by_place(transform, np.stack([nodes.i, nodes.j, nodes.k, nodes.l], axis=1))
    taken, by_place = Counter[Arrow](), dict[Place, list[Integers]]()
    for split in embedding_of(transform, tiling.table).splits:
        layer = split.layer
        place = _place(transform, layer.i, layer.j)
        taken[place, split.move.kind] += len(split.k)
        indices = np.broadcast_arrays(layer.i, layer.j, split.k, split.l)
        by_place.setdefault(place, []).append(np.stack(indices, axis=1))
    passed = {place: _marks(np.concatenate(indices)) for place, indices in by_place.items()}
    offered = _offered_arrows(transform, *(2 + np.max(list(terminal), axis=0)))
    places = {(0, 0), *map(_target, offered)}
    return Lattice(tuple(sorted(places)), terminal, passed, {a: taken[a] for a in offered})


def _by_place(transform: Transform, indices: Integers) -> dict[Place, Marks]:
    """Marks for the nodes with these indices, which are given by [node, ijkl, axis]."""
    moves = np.sum if transform.library.one_axis else np.max
    i, j = moves(indices[:, :2], axis=2).T
    places = set(zip(i.tolist(), j.tolist(), strict=True))
    return {(column, row): _marks(indices[(i == column) & (j == row)]) for column, row in places}


def _marks(indices: Integers) -> Marks:
    i, j, k, l = indices.swapaxes(0, 1)
    sides = 0.5 ** np.stack([j, i], axis=1)
    return Marks(spans(np.stack([l, k], axis=1), sides), len(i), sides.prod(axis=(1, 2)).sum())


def _offered_arrows(transform: Transform, columns: int, rows: int) -> list[Arrow]:
    """The moves that the library offers between the places in so many columns and rows."""
    pattern = transform.library.paths
    depth, levels = _place(transform, *transform.limits)
    arrows, paths = dict[Arrow, None](), {""}
    while paths:
        longer = set[str]()
        for path, kind in product(sorted(paths), "FS"):
            arrow = (path.count("S"), path.count("F")), kind
            i, j = _target(arrow)
            has_room = i < columns and j < rows and j <= levels and i + j <= depth
            if has_room and matches(pattern, path + kind):
                arrows[arrow] = None
                # Where any path is allowed, one path to each place stands for all of them.
                longer.add("F" * j + "S" * i if pattern == "[FS]*" else path + kind)
        paths = longer
    return list(arrows)


# A whole library (the paper's Figures 10 and 11)


def library_lattice(transform: Transform, chosen: Index | None = None) -> Lattice:
    """Every node of the library is light, unless one node is `chosen`.

    Then that node is dark, and the light nodes are those that overlap it. No basis holds both it
    and one of them (N.4).
    """
    layers = groupby(lambda layer: _place(transform, layer.i, layer.j), reachable(transform))
    arrows = Counter[Arrow]()
    for place, group in layers.items():
        for layer in group:
            count = _block(transform, layer).count if _splits_high_bands(transform) else 1
            arrows.update({(place, move.kind): count for move in layer_moves(transform, layer)})
    light = {
        place: _joined(_block(transform, layer, chosen) for layer in group)
        for place, group in layers.items()
    }
    if chosen is None:
        return Lattice(tuple(sorted(layers)), {}, light, arrows)
    dark = _by_place(transform, np.array([[chosen.i, chosen.j, chosen.k, chosen.l]]))
    for place, own in dark.items():
        rest = light[place]
        light[place] = Marks(rest.boxes, rest.count - 1, max(rest.share - own.share, 0))
    return Lattice(tuple(sorted(layers)), dark, light, arrows)


def checked_node(transform: Transform, index: Index) -> Index:
    """A caller's index, refused unless the library has a node with coefficients there."""
    if not isinstance(index, Index):
        raise InputError(f"excluded_by takes a Node or an Index, not {type(index).__name__}")
    is_reached = any((layer.i, layer.j) == (index.i, index.j) for layer in reachable(transform))
    is_off_cascade = not _splits_high_bands(transform) and max(index.l, default=0) > 1
    if not is_within_limits(transform, index) or not is_reached or is_off_cascade:
        raise InputError(f"{index} is not a node of the expansion of {transform}")
    if not is_filled(transform, index):
        raise InputError(f"{index} lies beyond the end of the signal, so it is not drawn")
    return index


def _block(transform: Transform, layer: Layer, chosen: Index | None = None) -> Marks:
    """The layer's nodes that hold coefficients and overlap the `chosen` one. They fill one box."""
    splits = np.array([layer.j, layer.i])
    starts, stops = np.zeros_like(splits), 2**splits
    segment = np.array(transform.frame) >> layer.i
    stops[1] = np.ceil(transform.padded / segment)  # Any further segments are empty.
    if not _splits_high_bands(transform):
        stops[0] = np.minimum(stops[0], 2)
    if chosen is not None:
        own, places = np.array([chosen.j, chosen.i]), np.array([chosen.l, chosen.k])
        finer, coarser = np.maximum(splits - own, 0), np.maximum(own - splits, 0)
        starts = places >> coarser << finer
        stops = np.clip(starts + 2**finer, None, np.maximum(stops, starts))
    box = np.stack([starts, stops], axis=-1) * 0.5 ** splits[..., None]
    count = int(np.prod(stops - starts))
    return Marks(
        box[None] if count else np.empty((0, *box.shape)), count, count * 0.5 ** splits.sum()
    )


def _splits_high_bands(transform: Transform) -> bool:
    return may_split(transform.library, is_lowest_band=False)


def _joined(blocks: Iterable[Marks]) -> Marks:
    """The marks of several layers that share a place. Their shares are averaged."""
    each = list(blocks)
    boxes = np.unique(np.concatenate([marks.boxes for marks in each]), axis=0)
    share = float(np.mean([marks.share for marks in each]))
    return Marks(boxes, sum(marks.count for marks in each), share)


def _place(transform: Transform, i: PerAxis, j: PerAxis) -> Place:
    """Count the moves to a layer: those on its longest axis, or in `axis-graph` on all axes."""
    moves = sum if transform.library.one_axis else max
    return moves(i), moves(j)


def _target(arrow: Arrow) -> Place:
    (i, j), kind = arrow
    return (i + 1, j) if kind == "S" else (i, j + 1)
