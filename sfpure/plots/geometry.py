"""Where a basis's nodes lie, as numbers. Nothing here draws (specs/mathematics.md, N.3, N.4)."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import numpy as np
from attrs import evolve, frozen

from sfpure.arrays import Floats, Integers
from sfpure.basis import Basis, reconstruct, tiling_of_basis
from sfpure.errors import InputError
from sfpure.layers.embedding import Embedding, embedding_of
from sfpure.layers.places import Table
from sfpure.library import PADDINGS, Transform, node_shapes
from sfpure.plots.page import counted

NYQUIST = 0.5
ADVICE = {1: "; use plot_tiling", 2: "; use plot_partition"}

Boxes = Floats
"""Rectangles, indexed by [rectangle, axis, start or stop]. Axis 0 is drawn vertically."""


@frozen(eq=False)
class Nodes:
    """The nodes of a basis as arrays. The indices have the shape (node, axis)."""

    transform: Transform
    i: Integers
    j: Integers
    k: Integers
    l: Integers
    paths: list[str]
    coefficients: Floats

    @cached_property
    def shapes(self) -> Integers:
        return node_shapes(self.transform, self.i, self.j, self.k)

    @cached_property
    def sizes(self) -> Integers:
        """The number of coefficients in each node."""
        return np.asarray(self.shapes.prod(axis=1))

    @cached_property
    def filled(self) -> "Nodes":
        """The nodes that hold coefficients. The figures show no others."""
        kept = self.sizes > 0
        i, j, k, l = (index[kept] for index in (self.i, self.j, self.k, self.l))
        return evolve(self, i=i, j=j, k=k, l=l, paths=list(compress(self.paths, kept)))

    @property
    def embedding(self) -> Embedding:
        return embedding_of(self.transform, Table(self.i, self.j, self.k, self.l, self.paths))

    @property
    def description(self) -> str:
        return description(self.transform, int(np.count_nonzero(self.sizes)))


def nodes_of(basis: Basis) -> Nodes:
    return Nodes(basis.transform, *tiling_of_basis(basis).table, basis.coefficients)


def checked(basis: Basis, caller: str, dimensions: tuple[int, ...]) -> tuple[Nodes, Floats]:
    """The nodes and the signal of a caller's basis, if `caller` can draw it.

    A caller that draws signals gets a single row or column as a signal.
    """
    if not isinstance(basis, Basis):
        raise InputError(f"{caller} needs a Basis, such as best_basis returns")
    axes = drawn_axes(basis.transform, caller, dimensions)
    signal = reconstruct(basis)  # This also refuses nodes that are not a basis.
    nodes, transform = nodes_of(basis), on_axes(basis.transform, axes)
    indices = {name: getattr(nodes, name)[:, axes] for name in "ijkl"}
    return evolve(nodes, transform=transform, **indices), signal.reshape(transform.shape)


def drawn_axes(transform: Transform, caller: str, dimensions: tuple[int, ...]) -> list[int]:
    """The axes to draw: the one of a single row or column, or else all of them."""
    shape = transform.shape
    if 1 in dimensions and is_signal(shape):
        return [shape.index(max(shape))]
    if len(shape) not in dimensions:
        able = " or ".join(f"{n}-D" for n in dimensions)
        advice = ADVICE.get(len(shape), "")
        raise InputError(f"{caller} shows a {able} basis, not a {len(shape)}-D one{advice}")
    return list(range(len(shape)))


def is_signal(shape: Sequence[int]) -> bool:
    """Whether at most one axis is longer than one sample."""
    return sum(length > 1 for length in shape) <= 1


def on_axes(transform: Transform, axes: Sequence[int]) -> Transform:
    return evolve(transform, axes=tuple(transform.axes[axis] for axis in axes))


def description(transform: Transform, count: int) -> str:
    """The heading of a figure of `count` nodes. It names all that was chosen except the cost."""
    limits = f"depth {transform.depth}, levels {transform.levels}"
    if transform.padding != PADDINGS[0] and transform.padded != transform.shape:
        limits += f", {transform.padding}"
    return f"{transform.library.name}, {transform.bank.name}, {limits}: {counted(count, 'node')}"


def energies(nodes: Nodes) -> tuple[Floats, float]:
    """The squares of the coefficients in units of the largest magnitude, and that magnitude.

    The plain squares could overflow or vanish.
    """
    unit = float(np.abs(nodes.coefficients).max()) or 1.0
    return (nodes.coefficients / unit) ** 2, unit


# Nodes in space and in frequency.


@frozen(eq=False)
class Regions:
    """Each filled node's segment in samples, its band in cycles per sample, and its size."""

    segments: Boxes
    bands: Boxes
    sizes: Integers

    @property
    def band_shares(self) -> Floats:
        """The share of the spectrum that each node covers."""
        return areas(self.bands / NYQUIST)


def regions_of(every: Nodes) -> Regions:
    nodes = every.filled
    segments = spans(nodes.k, np.array(nodes.transform.frame) / 2.0**nodes.i)
    # A segment that lies wholly in the padding is shown on the last sample.
    visible = np.minimum(segments, np.array(nodes.transform.shape)[:, None] - [1, 0])
    return Regions(visible, spans(nodes.l, NYQUIST / 2.0**nodes.j), nodes.sizes)


def spans(places: Floats | Integers, lengths: Floats | float) -> Floats:
    """The start and stop of the intervals with these numbers, in a row of such `lengths`."""
    return np.stack([places * lengths, (places + 1) * lengths], axis=-1)


def areas(boxes: Boxes) -> Floats:
    return np.asarray(np.diff(boxes).prod(axis=(1, 2)))
