"""The basis with the least D + λR, as estimated before any is coded (specs/encoder.md, E.2).

The coder's contexts depend on the basis, so the search cannot know them. It charges what a
Gaussian source would cost whose variance is the local energy, taken over three sizes of patch.
Coefficients are in steps, and costs are in bits: D/λ + R.
"""

from math import log

import numpy as np

from sfpure.arrays import Floats
from sfpure.codec.ans.prediction import residuals
from sfpure.definition import Tree
from sfpure.layers.expansion import grid, layers, node_sizes, node_sums
from sfpure.layers.search import prune_layers
from sfpure.library import Layer, Transform

ANS_BIT_PRICE = 0.10
"""λ: the squared error, in squared steps, that one bit is worth to the search and the quantiser."""

# For patches of 1, 2×2 and 4×4: the share of the cost, and the gain on the patch's energy.
PATCHES = ((0.40, 1.35), (0.40, 1.8), (0.22, 0.5))
# The bits of side information for a split, a blank leaf, a coded leaf, and a DC leaf.
SPLIT_BITS, BLANK_BITS, CODED_BITS, FIRST_BITS = 1.5, 1.0, 2.2, 12.0
# For each residual of a DC leaf: the share of the logarithm of its size, and the bits of its sign.
MAGNITUDE_SHARE, SIGN_BITS = 0.375, 0.9
# The first pass has no neighbours and expects large residuals, so even residuals of 0 cost bits.
QUIET_BITS = 0.53


def cheapest_tree(transform: Transform, padded: Floats) -> tuple[float, Tree]:
    """The least estimated cost of a padded plane, and the basis that has it."""
    # Single precision halves the time, and its rounding affects only the choice of basis.
    expansion = layers(transform, padded.astype(np.float32))
    costs = {layer: node_costs(transform, layer, values) for layer, values in expansion}
    return prune_layers(transform, costs, SPLIT_BITS, scale=0)


def node_costs(transform: Transform, layer: Layer, values: Floats) -> Floats:
    """The cost of terminating at each node of a layer."""
    ky, ly, kx, lx = grid(layer)
    nodes = values.reshape(ky, ly, values.shape[0] // (ky * ly), kx, lx, -1)
    costs = _band_costs(layer, values, nodes.shape[2::3]) if any(layer.j) else np.empty(grid(layer))
    # With the leaves innermost in memory, array operations run long even if each leaf is small.
    dc = nodes[:, 0, :, :, 0].transpose(1, 3, 0, 2).copy().transpose(2, 3, 0, 1)
    sizes = np.maximum(node_sizes(transform, layer)[:, 0, :, 0], 1)
    costs[:, 0, :, 0] = FIRST_BITS + np.minimum(_flat_cost(dc, sizes), _predicted_cost(dc, sizes))
    return costs


def dc_indices(leaves: Floats) -> Floats:
    """Round a stack of DC leaves. A leaf first becomes its mean, if that costs less (E.3)."""
    size = np.array(leaves[0].size)
    is_flat = _flat_cost(leaves, size) < _predicted_cost(leaves, size)
    means = leaves.mean(axis=(1, 2), keepdims=True)
    return np.asarray(np.rint(np.where(is_flat[:, None, None], means, leaves)))


def _band_costs(layer: Layer, values: Floats, node: tuple[int, ...]) -> Floats:
    """For each node that is not DC: the cost of coding it or of leaving it blank, if less."""
    distortion = values * values / ANS_BIT_PRICE
    pairs = _pooled(distortion, node, 2)
    fours = np.square(_pooled(np.sqrt(distortion), node, 4))
    coded = sum(
        share * values.size / energy.size * _gaussian_bits(layer, gain, energy)
        for (share, gain), energy in zip(PATCHES, (distortion, pairs, fours), strict=True)
    )
    return np.asarray(np.minimum(coded + CODED_BITS, node_sums(layer, distortion) + BLANK_BITS))


def _gaussian_bits(layer: Layer, gain: float, energy: Floats) -> Floats:
    """Each node's bits: about ½ log₂(variance) for a large value, and its energy for a small."""
    return node_sums(layer, np.log(1 + 2 * log(2) * gain * energy)) / (2 * log(2))


def _pooled(values: Floats, node: tuple[int, ...], side: int) -> Floats:
    """Means over patches of up to `side` by `side`, none of which straddles two nodes."""
    rows, columns = np.gcd(node, side).tolist()
    sums = sum((values[n::rows] for n in range(1, rows)), values[::rows])
    sums = sum((sums[:, n::columns] for n in range(1, columns)), sums[:, ::columns])
    return np.asarray(sums / (rows * columns))


# DC leaves lie along the last two axes. Each has `sizes` values, and zeros fill the rest.


def _flat_cost(leaves: Floats, sizes: Floats) -> Floats:
    """The cost of replacing each DC leaf by its rounded mean, which is all distortion."""
    flat = np.rint(_leaf_sums(leaves) / sizes).astype(leaves.dtype)
    fill = leaves.shape[-2] * leaves.shape[-1] - sizes
    errors = _leaf_sums(np.square(leaves - flat[..., None, None])) - fill * flat**2
    return np.asarray(np.maximum(errors, 0) / ANS_BIT_PRICE)


def _predicted_cost(leaves: Floats, sizes: Floats) -> Floats:
    """The cost of rounding each DC leaf and coding the residuals of its prediction (A.7)."""
    indices = np.rint(leaves)
    distortion = _leaf_sums(np.square(leaves - indices)) / ANS_BIT_PRICE
    misses = np.abs(residuals(indices))
    mean, signs = _leaf_sums(misses) / sizes, _leaf_sums(np.minimum(misses, 1))
    magnitudes = (_leaf_sums(np.log(1 + 4 * misses)) + sizes * np.log(1 + 4 * mean)) / log(2)
    quiet = QUIET_BITS * sizes / (1 + mean)
    return np.asarray(distortion + MAGNITUDE_SHARE * magnitudes + SIGN_BITS * signs + quiet)


def _leaf_sums(leaves: Floats) -> Floats:
    return np.asarray(leaves.sum(axis=-2).sum(axis=-1))
