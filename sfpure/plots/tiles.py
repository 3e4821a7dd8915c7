"""A signal's nodes and coefficients in the time-frequency plane (specs/analysis.md, G.6).

Nothing here draws. Time is the last axis of the basis.
"""

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats, Integers
from sfpure.cells import Timing, coefficient_places, timing_of
from sfpure.layers.places import Table
from sfpure.layers.tiling import Tiling
from sfpure.plots.geometry import NYQUIST, Boxes, filled, spans

# In a signal longer than LONG, cells are joined up to 1 / RUNS of its length, which is less
# than a pixel. Painting them singly would take minutes and gigabytes.
LONG, RUNS = 2**20, 2**12


@frozen(eq=False)
class Tiles:
    """Rectangles of (frequency, time), in cycles per sample and in samples.

    A node has one rectangle, or several if its atoms wrap around the ends of a segment.
    """

    boxes: Boxes
    owners: Integers
    """For each rectangle, the number of its node among the filled ones."""
    spacings: Floats
    """For each rectangle, how coarse the splits were that made its lower and its right edge.

    Each is given as the size of the two halves that the split made.
    """


def node_tiles(tiling: Tiling) -> Tiles:
    """Each node's band and segment, moved by the delay of its filters."""
    nodes, axis = filled(tiling), tiling.transform.axes[-1]
    timing = timing_of(tiling.transform, -1, *nodes)
    lengths = (timing.sizes * timing.widths).astype(np.float64)
    owners, times = _wrapped(timing, np.arange(len(lengths)), timing.starts, lengths)
    is_visible = times[:, 0] < axis.length
    owners, times = owners[is_visible], np.minimum(times[is_visible], axis.length)
    i, j, k, l = (index[owners, -1] for index in (nodes.i, nodes.j, nodes.k, nodes.l))
    spacings = [NYQUIST * _spacing(l, j), axis.frame * _spacing(k + 1, i)]
    return Tiles(_boxes(nodes, owners, times), owners, np.stack(spacings, axis=1))


def coefficient_tiles(tiling: Tiling, energies: Floats) -> tuple[Boxes, Floats]:
    """Rectangles that show the coefficients, and the mean of their `energies` in each.

    These are the cells of `Basis.cells`, except that a cell which straddles the ends of a segment
    is shown in two pieces, so that the picture has no holes there.
    """
    timing, length = timing_of(tiling.transform, -1, *tiling.table), tiling.bounds[-1]
    per_run = np.maximum((length // RUNS if length > LONG else 1) // timing.widths, 1)
    runs = np.ceil(timing.sizes / per_run).astype(np.int64)
    node, (run,) = coefficient_places(runs[:, None])
    place, widths = run * per_run[node], timing.widths[node].astype(np.float64)
    firsts = tiling.bounds[node] + place
    counts = np.diff(firsts, append=length)
    owners, times = _wrapped(timing, node, timing.starts[node] + place * widths, counts * widths)
    means = np.add.reduceat(energies, firsts) / counts
    return _boxes(tiling.table, node[owners], times), means[owners]


def _boxes(nodes: Table, owners: Integers, times: Floats) -> Boxes:
    bands = spans(nodes.l[owners, -1], NYQUIST / 2.0 ** nodes.j[owners, -1])
    return np.stack([bands, times], axis=1)


def _wrapped(
    timing: Timing, node: Integers, starts: Floats, lengths: Floats
) -> tuple[Integers, Floats]:
    """Time spans that belong to each `node`, wrapped into its periods and so cut into pieces.

    Returns the number of the span that each piece came from, and the piece's start and stop.
    """
    owners = np.arange(len(node))
    for period in timing.periods:
        first, room = period.starts[node[owners]], period.lengths[node[owners]]
        # A span that fills its period covers the same times wherever it starts.
        offsets = np.where(lengths < room, (starts - first) % room, 0)
        excess = offsets + lengths - room
        is_cut = excess > 0
        owners = np.concatenate([owners, owners[is_cut]])
        starts = np.concatenate([first + offsets, first[is_cut]])
        lengths = np.concatenate([lengths - np.maximum(excess, 0), excess[is_cut]])
    return owners, np.stack([starts, starts + lengths], axis=1)


def _spacing(edge: Integers, splits: Integers) -> Floats:
    """For the edge at `edge` / 2^`splits` of the unit interval, the size of the halves it made."""
    lowest_set_bit = edge & -edge
    return np.asarray(np.where(edge == 0, 1, lowest_set_bit / 2.0**splits))
