"""The order in which coefficients are coded, and who neighbours whom (specs/ans.md, A.3).

Coefficients go in *waves* of rising frequency, and each wave in eight interleaved *passes*. A
context looks only at earlier passes, so a whole pass is modelled with one array operation.
"""

from itertools import pairwise

import numpy as np
from attrs import frozen
from numpy.typing import NDArray
from toolz import partitionby

from sfpure.arrays import Integers
from sfpure.codec.ans.model.leaves import Leaves, locate, packed

PASSES = 8
# Leaves are laid out on a *sheet*, with this much blank around each for neighbours to fall in.
MARGIN = 2


@frozen(eq=False)
class Scan:
    """An entry for each coefficient of the coded leaves, in coding order."""

    waves: tuple[tuple[slice, ...], ...]
    """The passes of each wave."""
    dc: int
    """This many entries, the first, belong to DC leaves."""
    leaf: Integers
    in_mosaic: Integers
    on_sheet: Integers
    row_length: Integers
    sheet_size: int
    below: Integers
    """For each axis, the place on the sheet of the coefficient at the same spot and the next
    lower frequency. Place 0 is blank: it stands for a leaf that is not coded, or for none."""
    lower_bands: Integers
    """On how many axes there is a lower frequency."""
    direction: Integers
    """For each axis, -1 if the band is mirrored, else 1."""

    def __len__(self) -> int:
        return len(self.leaf)


def scan_of(leaves: Leaves, coded: NDArray[np.bool_]) -> Scan:
    """The scan through the leaves marked as `coded`."""
    corner, (heights, widths) = leaves.corner, leaves.shape.T
    sizes = leaves.sizes * coded
    leaf = np.repeat(np.arange(len(sizes)), sizes)
    y, x = np.divmod(np.arange(len(leaf)) - _starts(sizes)[leaf], widths[leaf])
    turn = (corner.sum(axis=1)[leaf] * PASSES + (2 * y + x) % PASSES).astype(np.uint16)
    order = np.argsort(turn, kind="stable")
    leaf, y, x, turn = leaf[order], y[order], x[order], turn[order]

    row_length = widths + MARGIN
    room = (heights + 2 * MARGIN) * row_length * coded
    first = 1 + _starts(room) + MARGIN * row_length
    bounds = [*np.flatnonzero(np.diff(turn, prepend=-1)).tolist(), len(turn)]
    passes = [slice(start, stop) for start, stop in pairwise(bounds)]
    (top, left), width = leaves.origin.T, leaves.transform.padded[1]
    mirrored = leaves.l.T % 2 * leaves.transform.bank.mirrors_high_band
    return Scan(
        waves=tuple(partitionby(lambda one: turn[one.start] // PASSES, passes)),
        dc=int(sizes[leaves.is_dc].sum()),
        leaf=leaf,
        in_mosaic=_place(top * width + left, width, leaf, y, x),
        on_sheet=_place(first, row_length[leaf], leaf, y, x),
        row_length=row_length[leaf],
        sheet_size=1 + int(room.sum()),
        below=_below(leaves, coded, first, leaf, y, x),
        lower_bands=np.count_nonzero(corner, axis=1)[leaf],
        direction=(1 - 2 * mirrored).take(leaf, axis=1),
    )


def _starts(sizes: Integers) -> Integers:
    return np.cumsum(sizes) - sizes


def _place(
    first: Integers, row: Integers | int, leaf: Integers, y: Integers, x: Integers
) -> Integers:
    return np.asarray(first[leaf] + y * row + x)


def _below(
    leaves: Leaves,
    coded: NDArray[np.bool_],
    first: Integers,
    leaf: Integers,
    y: Integers,
    x: Integers,
) -> Integers:
    (top, left), (jy, jx), (v, u) = leaves.start.T, leaves.j.T, leaves.corner.T
    # The pixel in the middle of each coefficient's own patch.
    row = ((2 * (top[leaf] + y) + 1) << jy[leaf]) >> 1
    column = ((2 * (left[leaf] + x) + 1) << jx[leaf]) >> 1
    height, width = (axis.frame >> axis.depth for axis in leaves.transform.axes)
    spot = packed(row // height, column // width, frequency=False)
    row_length = leaves.shape[:, 1] + MARGIN
    anchor = first - top * row_length - left

    def under(v: Integers, u: Integers) -> Integers:
        band = packed(np.maximum(v, 0), np.maximum(u, 0), frequency=True)
        other = locate(leaves, spot | band[leaf])
        place = _place(anchor, row_length[other], other, row >> jy[other], column >> jx[other])
        return np.asarray(place * (((v >= 0) & (u >= 0))[leaf] & coded[other]))

    return np.stack([under(v - 1, u), under(v, u - 1)])
