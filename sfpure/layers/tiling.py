"""The nodes of a basis without their values, as arrays for each layer (specs/mathematics.md, N.4).

A basis may have hundreds of thousands of nodes, and a Python object for each would take far longer
to handle than the filtering does.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import Any

import numpy as np
from attrs import evolve, field, frozen
from toolz import groupby

from sfpure.arrays import Floats, Integers, Samples
from sfpure.channels import Channels
from sfpure.definition import Index, Node, PerAxis, Tree
from sfpure.errors import InputError
from sfpure.layers.embedding import embedding_of
from sfpure.layers.leaves import coefficients_of, runs_of, signals_from
from sfpure.layers.places import (
    Table,
    places_of,
    segments_and_bands,
)
from sfpure.layers.plan import Block, Plan, plan_for
from sfpure.library import (
    Layer,
    Transform,
    checked_path,
    node_shapes,
    require_node,
    top_layer,
    with_channels,
)
from sfpure.validity import tiling_fault

TableRow = tuple[PerAxis, PerAxis, PerAxis, PerAxis, str]
"""The i, j, k, l and path of one node."""


@frozen(eq=False)
class Group:
    """The nodes of a tiling that lie in one layer."""

    layer: Layer
    places: Integers
    """Their places in the layer, in rising order."""
    numbers: Integers
    """The position of each among all nodes of the tiling."""


def _in_order(groups: Iterable[Group]) -> tuple[Group, ...]:
    """Sort the groups, so that equal tilings add in the same order and round alike."""
    return tuple(sorted(groups, key=lambda g: (g.layer.i, g.layer.j, g.layer.path or "")))


@frozen(eq=False)
class Tiling:
    """A sequence of nodes of one transform. They need not be a basis until `require_basis`."""

    transform: Transform = field(converter=with_channels)
    """The transform of a single signal, since the same nodes serve any number of them."""
    groups: tuple[Group, ...] = field(converter=_in_order)
    is_searched: bool = False
    """A search chose these nodes, so they are known to be a basis."""

    def __len__(self) -> int:
        return sum(len(group.places) for group in self.groups)

    @cached_property
    def table(self) -> Table:
        i, j, k, l = np.empty((4, len(self), len(self.transform.axes)), np.int64)
        paths = np.empty(len(self), object)
        for group in self.groups:
            rows, layer = group.numbers, group.layer
            i[rows], j[rows], paths[rows] = layer.i, layer.j, layer.path
            k[rows], l[rows] = segments_and_bands(layer, group.places)
        return Table(i, j, k, l, paths.tolist())

    def names(self) -> Iterator[TableRow]:
        *arrays, paths = self.table
        i, j, k, l = (map(tuple, array.tolist()) for array in arrays)
        return zip(i, j, k, l, paths, strict=True)

    @cached_property
    def shapes(self) -> Integers:
        """The shape of each node's values, as an array of shape (node, axis)."""
        shapes = np.empty((len(self), len(self.transform.axes)), np.int64)
        for group in self.groups:
            k, _ = segments_and_bands(group.layer, group.places)
            i, j = np.array(group.layer.i), np.array(group.layer.j)
            shapes[group.numbers] = node_shapes(self.transform, i, j, k)
        return shapes

    @cached_property
    def bounds(self) -> Integers:
        """Where each node starts among the coefficients, and then where the last one stops."""
        return np.concatenate([[0], self.shapes.prod(axis=1).cumsum()])

    @cached_property
    def with_paths(self) -> "Tiling":
        """The same nodes with their paths filled in, as a caller may omit the only possible one."""
        if self.is_searched:
            return self

        def named(group: Group) -> Group:
            layer, zeros = group.layer, top_layer(self.transform).i
            path = checked_path(self.transform, Index(layer.i, layer.j, zeros, zeros), layer.path)
            # A plain cut gives other values than a graph's cut, unless the filter has two taps.
            if path != layer.path and "S" in (layer.path or "") and self.transform.bank.reach > 0:
                raise InputError(f"a node with the path {layer.path!r} is from a tree, not a graph")
            return evolve(group, layer=evolve(layer, path=path))

        return evolve(self, groups=tuple(map(named, self.groups)))

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        """The nodes that have coefficients, by layer and shape."""
        blocks = []
        for group in self.with_paths.groups:
            rest, places = group.numbers, group.places
            while len(rest):
                shapes = self.shapes.take(rest, axis=0)
                alike = (shapes == shapes[0]).all(axis=1)
                if shapes[0].all():
                    starts = self.bounds[rest[alike]]
                    blocks.append(Block(group.layer, (*shapes[0].tolist(),), places[alike], starts))
                rest, places = rest[~alike], places[~alike]
        return tuple(blocks)

    def only(self, number: int) -> "Tiling":
        """A tiling that holds only the node with this number."""
        *arrays, paths = self.table
        i, j, k, l = (tuple(array[number].tolist()) for array in arrays)
        return tiling_of(self.transform, [(i, j, k, l, paths[number])])

    def plain(self) -> dict[str, Any]:
        """The nodes as plain data, from which `tiling_from_plain` makes them again."""
        layers = [(g.layer.i, g.layer.j, g.layer.path, g.places, g.numbers) for g in self.groups]
        return {"layers": layers, "is_searched": self.is_searched}

    def analyse(self, padded: Floats) -> Floats:
        """For each of a stack of padded signals, a row that holds each node's values in turn."""
        return coefficients_of(self.transform, self._plan, padded, int(self.bounds[-1]))

    def synthesise(self, rows: Floats) -> Floats:
        """The stack of signals that such rows stand for, without their padding."""
        return signals_from(self.transform, self._plan, rows)

    def as_rows(self, coefficients: Floats, channels: Channels) -> Floats:
        """A basis's `coefficients`, which go node by node, as a row for each signal."""
        return coefficients[None] if channels.count == 1 else coefficients[self._order(channels)]

    def from_rows(self, rows: Samples, channels: Channels) -> Samples:
        """The inverse of `as_rows`. One row may stand for all, and it may have further axes."""
        if channels.count == 1:
            return np.asarray(rows[0])
        coefficients = np.empty((channels.count * rows.shape[1], *rows.shape[2:]), rows.dtype)
        coefficients[self._order(channels)] = rows
        return coefficients

    def require_basis(self) -> None:
        """Raise an `InputError` that says why these nodes are not a basis of the library."""
        if self._fault:
            raise InputError(self._fault)

    def _order(self, channels: Channels) -> Integers:
        """Where each entry of the rows lies among the `coefficients`."""
        count = channels.count
        order = np.empty((count, self.bounds[-1]), np.int64)
        for shape, blocks in groupby(lambda block: block.shape, self.blocks).items():
            starts = np.concatenate([block.starts for block in blocks])
            in_node = np.arange(count * prod(shape)).reshape(channels.around(shape))
            by_signal = channels.stacked(in_node).reshape(count, 1, -1)
            runs_of(order, prod(shape))[:, starts] = count * starts[:, None] + by_signal
        return order

    @cached_property
    def _plan(self) -> Plan:
        return plan_for(self.transform, self.blocks)

    @cached_property
    def _fault(self) -> str | None:
        if self.is_searched:
            return None
        library = self.transform.library
        embedding = embedding_of(self.transform, self.with_paths.table)
        share = sum(Fraction(len(group.places), 2**group.layer.splits) for group in self.groups)
        if embedding.is_one_graph and share == 1:
            return None
        indices = [Index(i, j, k, l) for i, j, k, l, _ in self.names()]
        if fault := tiling_fault(indices):
            return f"these nodes are not a basis: {fault}"
        if not library.commutes:
            return f"these nodes are not the leaves of one {library.name}"
        if not embedding.is_reached.all():
            return f"{library.name} does not reach {indices[embedding.is_reached.argmin()]}"
        return None  # A pinwheel is orthonormal, though no sequence of moves cuts it out (P.4).


def tiling_from_plain(transform: Transform, saved: Mapping[str, Any]) -> Tiling:
    groups = (
        Group(Layer(i, j, path), places, numbers) for i, j, path, places, numbers in saved["layers"]
    )
    return Tiling(transform, tuple(groups), saved["is_searched"])


def names_of(nodes: Iterable[Node | Tree]) -> list[TableRow]:
    return [(n.index.i, n.index.j, n.index.k, n.index.l, n.path) for n in nodes]


def tiling_of(transform: Transform, names: Sequence[TableRow]) -> Tiling:
    """The tiling of the nodes with these names, each of which must lie within the limits."""

    def layer_of(number: int) -> tuple[PerAxis, PerAxis, str]:
        i, j, _, _, path = names[number]
        return i, j, path

    def group_of(layer: Layer, numbers: list[int]) -> Group:
        # One node shows that the layer exists. The others are checked singly only if one is wrong.
        require_node(transform, Index(*names[numbers[0]][:4]))
        try:
            k, l = (np.array([names[n][part] for n in numbers], np.int64) for part in (2, 3))
            is_right = not ((k >> layer.i).any() or (l >> layer.j).any())
        except (ValueError, OverflowError):
            is_right = False
        for number in [] if is_right else numbers:
            require_node(transform, Index(*names[number][:4]))
        return sorted_group(layer, places_of(layer, k, l), np.array(numbers))

    if wrong := [name[4] for name in names if not isinstance(name[4], str | None)]:
        raise InputError(f"a path is a string of the letters F and S, not {wrong[0]!r}")
    by_layer = groupby(layer_of, range(len(names)))
    return Tiling(transform, tuple(group_of(Layer(*key), rows) for key, rows in by_layer.items()))


def sorted_group(layer: Layer, places: Integers, numbers: Integers) -> Group:
    order = places.argsort()
    return Group(layer, places[order], numbers[order])
