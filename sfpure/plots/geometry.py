"""Where a basis's nodes lie, as numbers. Nothing here draws (specs/mathematics.md, N.3, N.4)."""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np
from attrs import evolve, frozen

from sfpure.arrays import Floats, Integers
from sfpure.basis import Basis, reconstruct
from sfpure.definition import Index, Tree
from sfpure.errors import InputError
from sfpure.layers.embedding import embed
from sfpure.layers.synthesis import windows
from sfpure.library import Transform, checked_path
from sfpure.plots.page import counted

NYQUIST = 0.5
ADVICE = {1: "; use plot_tiling", 2: "; use plot_partition"}

Boxes = Floats
"""Rectangles, indexed by [rectangle, axis, start or stop]. Axis 0 is drawn vertically."""


@frozen(eq=False)
class Nodes:
    """The nodes of a basis that hold coefficients, as arrays. The figures show no empty nodes.

    The indices have the shape (node, axis).
    """

    transform: Transform
    i: Integers
    j: Integers
    k: Integers
    l: Integers
    paths: Sequence[str]
    sizes: Integers
    """The number of coefficients in each node."""
    coefficients: Floats


def nodes_of(basis: Basis) -> Nodes:
    transform, sizes = basis.transform, np.array([node.values.size for node in basis.nodes])
    indices = np.array([(n.index.i, n.index.j, n.index.k, n.index.l) for n in basis.nodes])
    i, j, k, l = indices[sizes > 0].swapaxes(0, 1)
    paths = [n.path or checked_path(transform, n.index, "") for n in compress(basis.nodes, sizes)]
    return Nodes(transform, i, j, k, l, paths, sizes[sizes > 0], basis.coefficients)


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
    """Each node's segment in samples, its band in cycles per sample, and its size."""

    segments: Boxes
    bands: Boxes
    sizes: Integers

    @property
    def band_shares(self) -> Floats:
        """The share of the spectrum that each node covers."""
        return areas(self.bands / NYQUIST)


def regions_of(nodes: Nodes) -> Regions:
    segments = spans(nodes.k, np.array(nodes.transform.frame) / 2.0**nodes.i)
    # A segment that lies wholly in the padding is shown on the last sample.
    visible = np.minimum(segments, np.array(nodes.transform.shape)[:, None] - [1, 0])
    return Regions(visible, spans(nodes.l, NYQUIST / 2.0**nodes.j), nodes.sizes)


def spans(places: Floats | Integers, lengths: Floats | float) -> Floats:
    """The start and stop of the intervals with these numbers, in a row of such `lengths`."""
    return np.stack([places * lengths, (places + 1) * lengths], axis=-1)


def areas(boxes: Boxes) -> Floats:
    return np.asarray(np.diff(boxes).prod(axis=(1, 2)))


def names_of(nodes: Nodes) -> list[Tree]:
    rows = zip(
        *(x.tolist() for x in (nodes.i, nodes.j, nodes.k, nodes.l)), nodes.paths, strict=True
    )
    return [Tree(Index(i, j, k, l), path) for i, j, k, l, path in rows]


# A picture's nodes side by side.


@frozen(eq=False)
class NodeMap:
    """Rectangles that fill the unit square, each showing one node, and the cuts between them."""

    boxes: Boxes
    owners: Integers
    """For each of the `boxes`, the number of its node."""
    cuts: Mapping[str, Boxes]
    """The lines that F made and those that S made, as rectangles of no width."""
    by_band: bool = False
    """The basis is a pinwheel, so a node appears in each band that it covers."""


def node_map(nodes: Nodes) -> NodeMap:
    tree = embed(nodes.transform, names_of(nodes))
    return _coefficient_array_map(nodes, tree) if tree else _band_map(nodes)


def _coefficient_array_map(nodes: Nodes, tree: Tree) -> NodeMap:
    """Each node at its place in the coefficient array (G.4)."""
    placed = windows(nodes.transform, tree)
    edges = [[(span.start, span.stop) for span in window] for _, window in placed]
    boxes = np.array(edges) / np.array(nodes.transform.padded)[:, None]
    row = {node.index: number for number, (node, _) in enumerate(placed)}

    def cuts(kind: str) -> Boxes:
        """A move cuts its node where the last child starts."""
        made = [
            (row[node.index], row[node.children[-1].index], axis)
            for node, _ in placed
            if node.move and node.move.kind == kind
            for axis in node.move.axes
        ]
        parents, lasts, axes = np.array(made, np.intp).reshape(-1, 3).T
        lines, each = boxes[parents], np.arange(len(made))
        lines[each, axes] = boxes[lasts, axes, :1]
        return np.asarray(lines[boxes[lasts, axes, 0] < boxes[lasts, axes, 1]])

    leaves = boxes[[row[node.index] for node in names_of(nodes)]]
    return NodeMap(leaves, np.arange(len(leaves)), {kind: cuts(kind) for kind in "FS"})


def _band_map(nodes: Nodes) -> NodeMap:
    """A pinwheel has no coefficient array. Here each finest band holds a small map of space."""
    regions = regions_of(nodes)
    finest = np.diff(regions.bands).min(axis=0)
    covered = np.rint(regions.bands / finest).astype(np.intp)
    places = [np.mgrid[slice(*rows), slice(*columns)].reshape(2, -1).T for rows, columns in covered]
    owners = np.repeat(np.arange(len(places)), [len(p) for p in places])
    bands, side = np.concatenate(places).astype(np.float64), finest / NYQUIST
    within = regions.segments[owners] / np.array(nodes.transform.shape)[:, None]
    boxes = (bands[..., None] + within) * side
    grid = spans(np.unique(bands, axis=0), side.T)
    cuts = {
        "F": np.concatenate([_first_edges(grid, axis) for axis in (0, 1)]),
        "S": np.concatenate([_first_edges(boxes[within[:, a, 0] > 0], a) for a in (0, 1)]),
    }
    return NodeMap(boxes, owners, cuts, by_band=True)


def _first_edges(boxes: Boxes, axis: int) -> Boxes:
    """The edge at which each rectangle starts on one axis."""
    return np.where(np.arange(2)[:, None] == axis, boxes[..., :1], boxes)
