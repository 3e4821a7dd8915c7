"""Where each coefficient of a basis lies in time and in frequency (specs/analysis.md, G.6)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from sfpure.arrays import Floats, Integers, immutable, immutable_floats, is_real, plain_number
from sfpure.channels import Channels
from sfpure.errors import InputError
from sfpure.layers.tiling import Tiling
from sfpure.library import Transform, follow
from sfpure.records import Immutable

Range = tuple[float | None, float | None] | None
Ranges = Range | Sequence[Range]
"""A start and a stop, or such a pair for each axis. None stands for no limit."""


def _immutable_integers(values: Integers) -> Integers:
    return immutable(np.asarray(values))


@frozen(eq=False, repr=False)
class Cells(Immutable):
    """The time span and frequency band of every coefficient of a basis.

    `Basis.cells` makes this record. Its arrays are read-only, and have a row for each of the
    basis's `coefficients`, in the same order. Axes of channels have no entry in them.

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


def cells_of(tiling: Tiling, channels: Channels, rates: Sequence[float]) -> Cells:
    """The cells of a basis's coefficients, at each axis's rate."""
    (node, time), rate = _times(tiling), np.array(rates)[:, None]
    of_one_signal = node, time / rate, (_bands(tiling) * rate)[node]
    return Cells(*(tiling.from_rows(array[None], channels) for array in of_one_signal))


def are_within(
    tiling: Tiling, time: Ranges, frequency: Ranges, rates: Sequence[float]
) -> NDArray[np.bool_]:
    """For each coefficient of one signal, whether the centre of its cell lies in the ranges."""
    times, bands = _limits(time, "time", len(rates)), _limits(frequency, "frequency", len(rates))
    rate = np.array(rates)[:, None]

    def are_inside(centres: Floats, limits: Floats) -> NDArray[np.bool_]:
        return np.asarray(((limits[:, 0] <= centres) & (centres < limits[:, 1])).all(axis=1))

    is_kept = are_inside((_bands(tiling) * rate).mean(axis=2), bands).repeat(np.diff(tiling.bounds))
    if time is None:
        return is_kept
    # A cell in the padding lies at the very end, and belongs to a range that stops there.
    last = (np.array(tiling.transform.shape) - 2**-10) / rates
    return is_kept & are_inside(np.minimum((_times(tiling)[1] / rate).mean(axis=2), last), times)


def _times(tiling: Tiling) -> tuple[Integers, Floats]:
    """For each coefficient of one signal, its node and the span of its cell in samples."""
    transform, (node, places) = tiling.transform, coefficient_places(tiling.shapes)
    spans = [timing_of(transform, a, *tiling.table).cells(node, p) for a, p in enumerate(places)]
    return node, np.minimum(np.stack(spans, axis=1), np.array(transform.shape)[:, None])


def _bands(tiling: Tiling) -> Floats:
    """The edges of each node's band, in cycles per sample."""
    j, l = tiling.table.j, tiling.table.l
    return np.ldexp(np.stack([l, l + 1], axis=-1), -1 - j[..., None])


def _limits(ranges: Any, name: str, count: int) -> Floats:
    """A caller's ranges for `count` axes, as an array of shape (axis, start or stop)."""

    def pair(given: Any) -> tuple[float, float] | None:
        ends = [None, None] if given is None else given
        ends = list(map(plain_number, ends)) if np.iterable(ends) else []
        if len(ends) != 2 or not all(end is None or is_real(end) for end in ends):
            return None
        start, stop = (
            -np.inf if ends[0] is None else ends[0],
            np.inf if ends[1] is None else ends[1],
        )
        return (float(start), float(stop)) if start <= stop else None

    if ranges is None or (count == 1 and pair(ranges)):
        ranges = [ranges] * count
    pairs = list(map(pair, ranges)) if np.iterable(ranges) else []
    if len(pairs) != count or None in pairs:
        each = f" for each of the {count} axes" if count > 1 else ""
        raise InputError(
            f"{name} must be a pair (start, stop) in rising order{each}, not {ranges!r}"
        )
    return np.array(pairs)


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
