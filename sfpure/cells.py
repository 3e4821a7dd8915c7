"""Where each coefficient of a basis lies in time and in frequency (specs/analysis.md, G.6)."""

from collections.abc import Sequence

import numpy as np
from attrs import field, frozen

from sfpure.arrays import Floats, Integers, immutable, immutable_floats
from sfpure.library import Transform, follow
from sfpure.records import Immutable


def _immutable_integers(values: Integers) -> Integers:
    return immutable(np.asarray(values))


@frozen(eq=False, repr=False)
class Cells(Immutable):
    """The time span and frequency band of every coefficient of a basis.

    `Basis.cells` makes this record. Its arrays are read-only, and have a row for each of the
    basis's `coefficients`, in the same order.

    Attributes
    ----------
    node : numpy.ndarray of shape (coefficient,)
        The place in `basis.nodes` of the node that holds the coefficient.
    time : numpy.ndarray of shape (coefficient, axis, 2)
        The start and stop in seconds, or in samples if the sampling rate is 1. After j splits in
        frequency a cell lasts 2^j samples. It is centred on the coefficient's atom, so it allows
        for the delay of the filters, and for their wrapping around at the ends of a segment.
        Times end where the signal does, so a cell in the padding has no length. A filter's delay
        varies within a band, so with a long asymmetric filter such as "db20" the cells of a
        narrow-band burst may lie about one cell's length from it.
    frequency : numpy.ndarray of shape (coefficient, axis, 2)
        The lower and upper edge of the node's band, between 0 and half the sampling rate.

    Examples
    --------
    >>> import sfpure
    >>> expansion = sfpure.expand([3, 1, 4, 1], library="wavelet", filter="haar")
    >>> cells = sfpure.best_basis(expansion).cells(fs=8)
    >>> cells.node.tolist()
    [0, 1, 2, 2]
    >>> cells.time[3].tolist(), cells.frequency[3].tolist()
    ([[0.25, 0.5]], [[2.0, 4.0]])
    """

    node: Integers = field(converter=_immutable_integers)
    time: Floats = field(converter=immutable_floats)
    frequency: Floats = field(converter=immutable_floats)

    def __repr__(self) -> str:
        return f"<Cells of {len(self.node)} coefficients in {self.time.shape[1]}-D>"


def cells_of(
    transform: Transform,
    i: Integers,
    j: Integers,
    k: Integers,
    l: Integers,
    paths: Sequence[str],
    rates: Sequence[float],
) -> Cells:
    """The cells of these nodes, whose indices have the shape (node, axis), at each axis's rate."""
    i, j, k, l = (np.asarray(index, np.int64) for index in (i, j, k, l))
    timings = [timing_of(transform, a, i, j, k, l, paths) for a in range(len(rates))]
    shapes = np.stack([timing.sizes for timing in timings], axis=1)
    node, places = coefficient_places(shapes)
    time = np.stack([t.cells(node, place) for t, place in zip(timings, places, strict=True)], 1)
    in_signal = np.minimum(time, np.array(transform.shape)[:, None])
    bands = np.stack([l, l + 1], axis=-1) / 2.0 ** (j[..., None] + 1)
    rate = np.array(rates)[:, None]
    return Cells(node, in_signal / rate, (bands * rate)[node])


def coefficient_places(shapes: Integers) -> tuple[Integers, list[Integers]]:
    """For each coefficient of nodes with these shapes, its node and its place on every axis."""
    sizes = shapes.prod(axis=1)
    node = np.repeat(np.arange(len(sizes)), sizes)
    rest, places = np.arange(len(node)) - (sizes.cumsum() - sizes)[node], list[Integers]()
    for lengths in shapes.T[::-1]:  # The last axis varies fastest.
        rest, place = np.divmod(rest, lengths[node])
        places.insert(0, place)
    return node, places


@frozen(eq=False)
class Period:
    """For each node, a stretch of the signal within which periodic filtering wraps its atoms."""

    starts: Floats
    lengths: Integers


@frozen(eq=False)
class Timing:
    """Where the atoms of some nodes lie on one axis, in samples. Arrays are indexed by node."""

    starts: Floats
    """Where the node's first cell starts, after the delay of its filters and before wrapping."""
    widths: Integers
    """The length of one cell."""
    sizes: Integers
    """The number of cells."""
    periods: tuple[Period, ...]
    """The segments that hold the node, from its own out to the whole padded signal."""

    def cells(self, node: Integers, place: Integers) -> Floats:
        """The start and stop of cell number `place` of each `node`."""
        half = self.widths[node] / 2
        centres: Floats = self.starts[node] + (2 * place + 1) * half
        for period in self.periods:
            start, length = period.starts[node], period.lengths[node]
            # A cell that would straddle the ends of the period goes wholly to the nearer end.
            centres = start + np.clip((centres - start) % length, half, length - half)
        return np.stack([centres - half, centres + half], axis=-1)


def timing_of(
    transform: Transform,
    axis: int,
    i: Integers,
    j: Integers,
    k: Integers,
    l: Integers,
    paths: Sequence[str],
) -> Timing:
    """The timing on one `axis` of the nodes with these indices, of shape (node, axis)."""
    i, j, k, l = (index[:, axis] for index in (i, j, k, l))
    frame, padded = transform.frame[axis], transform.padded[axis]

    def segments(cuts: Integers) -> tuple[Integers, Integers]:
        """The start and length of the segment that holds each node after this many cuts."""
        numbers = k >> (i - cuts)
        return numbers * (frame >> cuts), transform.axes[axis].size(cuts, 0, numbers)

    periods = []
    # A graph's cut leaves an atom in its place, unless it lies at the very end of the segment.
    if not transform.library.commutes:
        for cuts, levels in _filtered_segments(transform, axis, paths)[::-1]:
            starts, lengths = segments(cuts)
            # The filters that came before the cut move the whole segment.
            delays = transform.bank.delays(j, l, first=levels)
            periods.append(Period(starts + delays, lengths))
    whole = Period(np.zeros(len(i)), np.full(len(i), padded))
    starts, lengths = segments(i)
    return Timing(
        starts + transform.bank.delays(j, l, first=j), 2**j, lengths >> j, (*periods, whole)
    )


def _filtered_segments(transform: Transform, axis: int, paths: Sequence[str]) -> Integers:
    """The values of i and j on one axis after each run of cuts in the path of each node.

    The result has the shape (run, 2, node). A path with fewer runs than others starts with zeros,
    which stand for the whole signal.
    """
    numbers = {path: number for number, path in enumerate(dict.fromkeys(paths))}
    ends = [[n + 1 for n in range(len(p)) if p[n : n + 2] in ("S", "SF")] for p in numbers]
    table = np.zeros((max(map(len, ends), default=0), 2, len(numbers)), np.int64)
    for (path, number), stops in zip(numbers.items(), ends, strict=True):
        for run, stop in enumerate(stops, len(table) - len(stops)):
            followed = follow(transform, path[:stop])
            assert followed, "the paths of a basis are checked when it is made"
            table[run, :, number] = followed[0].i[axis], followed[0].j[axis]
    return table[..., np.fromiter(map(numbers.get, paths), np.intp, len(paths))]
