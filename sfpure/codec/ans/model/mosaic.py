"""From the levels of a scan to a plane's coefficients (specs/ans.md, A.7)."""

from collections.abc import Sequence

import numpy as np

from sfpure.arrays import Floats, Integers
from sfpure.codec.ans.model.leaves import Leaves
from sfpure.codec.ans.model.prediction import restored
from sfpure.codec.ans.model.scan import Scan


def mosaic_of(leaves: Leaves, scan: Scan, levels: Integers, firsts: Sequence[int]) -> Floats:
    """The mosaic, in steps."""
    mosaic = np.zeros(leaves.transform.padded)
    np.put(mosaic, scan.in_mosaic, levels / 2)
    for window, first in zip(leaves.dc_windows, firsts, strict=True):
        mosaic[window] = restored(first, mosaic[window].astype(np.int64))
    return mosaic
