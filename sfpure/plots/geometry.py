"""Where a basis's nodes lie, as numbers. Nothing here draws (specs/mathematics.md, N.3, N.4)."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from attrs import evolve, frozen

from sfpure.arrays import Floats, Integers
from sfpure.basis import Basis, reconstruct, tiling_of_basis
from sfpure.channels import MOST_CHANNELS, Channels
from sfpure.errors import InputError
from sfpure.layers.places import Table
from sfpure.layers.tiling import Tiling
from sfpure.library import NO_CHANNELS, PADDINGS, Layer, Transform
from sfpure.plots.page import counted
from sfpure.pruning import with_remedies

NYQUIST = 0.5
ADVICE = {1: "; use plot_tiling", 2: "; use plot_partition"}

Boxes = Floats
"""Rectangles, indexed by [rectangle, axis, start or stop]. Axis 0 is drawn vertically."""


@frozen(eq=False)
class Subject:
    """What a figure shows of a caller's basis."""

    tiling: Tiling
    channels: Channels
    signals: Floats
    """The samples, as a stack of shape (signal, ...)."""
    energies: Floats
    """For each coefficient of one signal, the sum of its squares in all channels, over `unit`²."""
    unit: float
    """The largest magnitude of a coefficient. Plain squares could overflow or vanish."""

    @property
    def description(self) -> str:
        return description(self.tiling.transform, len(filled_sizes(self.tiling)), self.channels)

    def scale_label(self, quantity: str) -> str:
        summed = f"\nof {named(self.channels)}" if self.channels.count > 1 else ""
        return f"{quantity} (dB){summed}"


def subject_of(basis: Basis, caller: str, dimensions: tuple[int, ...]) -> Subject:
    """A caller's basis, if `caller` can draw it. A single row or column may become a signal."""
    if not isinstance(basis, Basis):
        raise InputError(f"{caller} needs a Basis, such as best_basis returns")
    axes, channels = drawn_axes(basis.transform, caller, dimensions), basis.transform.channels
    signals = channels.stacked(reconstruct(basis))  # This also refuses nodes that are not a basis.
    whole, unit = tiling_of_basis(basis), float(np.abs(basis.coefficients).max()) or 1.0
    energies = np.square(whole.as_rows(basis.coefficients, channels) / unit).sum(axis=0)
    tiling = _tiling_on_axes(whole, axes)
    return Subject(tiling, channels, signals.reshape(-1, *tiling.transform.shape), energies, unit)


def drawn_axes(transform: Transform, caller: str, dimensions: tuple[int, ...]) -> list[int]:
    """The axes to draw: the one of a single row or column, or else all of them."""
    shape = transform.shape
    if 1 in dimensions and is_signal(shape):
        return [shape.index(max(shape))]
    if len(shape) not in dimensions:
        able = " or ".join(f"{n}-D" for n in dimensions)
        advice = ADVICE.get(len(shape), "")
        with with_remedies(transform):
            raise InputError(f"{caller} shows a {able} basis, not a {len(shape)}-D one{advice}")
    return list(range(len(shape)))


def is_signal(shape: Sequence[int]) -> bool:
    """Whether at most one axis is longer than one sample."""
    return sum(length > 1 for length in shape) <= 1


def on_axes(transform: Transform, axes: Sequence[int]) -> Transform:
    return evolve(transform, axes=tuple(transform.axes[axis] for axis in axes))


def _tiling_on_axes(tiling: Tiling, axes: Sequence[int]) -> Tiling:
    """The axes that are left out are never split, so every node keeps its place in its layer."""

    def shortened(layer: Layer) -> Layer:
        return Layer(tuple(layer.i[a] for a in axes), tuple(layer.j[a] for a in axes), layer.path)

    groups = [evolve(group, layer=shortened(group.layer)) for group in tiling.groups]
    return Tiling(on_axes(tiling.transform, axes), groups)


def description(transform: Transform, count: int, channels: Channels = NO_CHANNELS) -> str:
    """The heading of a figure of `count` nodes. It names all that was chosen except the cost."""
    limits = f"depth {transform.depth}, levels {transform.levels}"
    if transform.padding != PADDINGS[0] and transform.padded != transform.shape:
        limits += f", {transform.padding}"
    shared = f"\nshared by {named(channels)}" if channels.count > 1 else ""
    nodes = counted(count, "node")
    return f"{transform.library.name}, {transform.bank.name}, {limits}: {nodes}{shared}"


def named(channels: Channels) -> str:
    """Such as "2 channels", "1,000 signals" or "20×3 signals"."""
    lengths = "×".join(f"{length:,}" for length in channels.lengths if length > 1)
    return f"{lengths} {'channels' if channels.count <= MOST_CHANNELS else 'signals'}"


def filled(tiling: Tiling) -> Table:
    """The nodes that hold coefficients. The figures show no others."""
    (i, j, k, l, paths), kept = tiling.table, np.diff(tiling.bounds) > 0
    return Table(i[kept], j[kept], k[kept], l[kept], list(compress(paths, kept)))


def filled_sizes(tiling: Tiling) -> Integers:
    """The number of coefficients in each of the `filled` nodes."""
    sizes = np.diff(tiling.bounds)
    return sizes[sizes > 0]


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


def regions_of(tiling: Tiling) -> Regions:
    nodes, transform = filled(tiling), tiling.transform
    segments = spans(nodes.k, np.array(transform.frame) / 2.0**nodes.i)
    # A segment that lies wholly in the padding is shown on the last sample.
    visible = np.minimum(segments, np.array(transform.shape)[:, None] - [1, 0])
    return Regions(visible, spans(nodes.l, NYQUIST / 2.0**nodes.j), filled_sizes(tiling))


def spans(places: Floats | Integers, lengths: Floats | float) -> Floats:
    """The start and stop of the intervals with these numbers, in a row of such `lengths`."""
    return np.stack([places * lengths, (places + 1) * lengths], axis=-1)


def areas(boxes: Boxes) -> Floats:
    return np.asarray(np.diff(boxes).prod(axis=(1, 2)))
