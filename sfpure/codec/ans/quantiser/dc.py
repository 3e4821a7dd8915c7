"""A DC leaf is rounded and predicted, or else made flat (specs/encoder.md, E.2 and E.3).

Values are in half steps, and costs in bits. Leaves lie along the last two axes.
"""

import numpy as np

from sfpure.arrays import Floats
from sfpure.codec.ans.model.prediction import residuals
from sfpure.codec.ans.quantiser.slope import SLOPE

LEAF = (-2, -1)
FIRST_BITS = 12.0
# The first pass has no neighbours and expects large residuals, so a quiet leaf is not free.
QUIET_BITS = 0.53


def dc_costs(leaves: Floats, sizes: Floats) -> Floats:
    """`sizes` counts the values of each leaf; zeros fill the rest of its room."""
    return FIRST_BITS + np.minimum(_flat_cost(leaves, sizes), _predicted_cost(leaves, sizes))


def dc_indices(leaf: Floats) -> Floats:
    size = np.array(leaf.size)
    is_flat = _flat_cost(leaf, size) < _predicted_cost(leaf, size)
    return np.rint((np.full_like(leaf, leaf.mean()) if is_flat else leaf) / 2)


def _flat_cost(leaves: Floats, sizes: Floats) -> Floats:
    level = 2 * np.rint(leaves.sum(LEAF) / sizes / 2)
    fill = leaves.shape[-2] * leaves.shape[-1] - sizes
    errors = np.square(leaves - level[..., None, None]).sum(LEAF) - fill * level**2
    return np.asarray(np.maximum(errors, 0) / SLOPE)


def _predicted_cost(leaves: Floats, sizes: Floats) -> Floats:
    indices = np.rint(leaves / 2)
    distortion = np.square(leaves - 2 * indices).sum(LEAF) / SLOPE
    misses = np.abs(residuals(indices))
    mean, signs = misses.sum(LEAF) / sizes, np.count_nonzero(misses, axis=LEAF)
    magnitudes = np.log2(1 + 4 * misses).sum(LEAF) + sizes * np.log2(1 + 4 * mean)
    quiet = QUIET_BITS * sizes / (1 + mean)
    return np.asarray(distortion + 0.375 * magnitudes + 0.9 * signs + quiet)
