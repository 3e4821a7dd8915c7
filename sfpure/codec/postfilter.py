"""The post-filter, which takes quantisation noise out of a decoded plane (specs/format.md, F.7).

Each of its filters shrinks the small coefficients of sliding cosine transforms. The encoder, which
has the original, finds how much of each to add. Planes are in steps.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

import numpy as np

from sfpure.arrays import Floats, read_only
from sfpure.filters.orthogonal import dct
from sfpure.library import round_up

# For each filter: the side of its blocks, and the threshold at which a coefficient is halved.
FILTERS = ((4, 0.3), (8, 0.45), (8, 0.6), (2, 0.3))
WEIGHT_UNIT = 32
# Blocks are filtered about this many pixels at a time, which fit in the processor's cache.
BATCH = 2**15


def post_filtered(plane: Floats, weights: Sequence[int]) -> Floats:
    used = [(weight, *one) for weight, one in zip(weights, FILTERS, strict=False) if weight]
    return sum((w / WEIGHT_UNIT * correction(plane, side, t) for w, side, t in used), plane)


def fit_post_filter(plane: Floats, original: Floats, count: int) -> tuple[list[int], Floats]:
    """The weights for the first `count` filters that leave the least error, and their result."""
    if count == 0:
        return [], plane
    return fit_corrections(plane, original, [correction(plane, *one) for one in FILTERS[:count]])


def fit_corrections(
    plane: Floats, original: Floats, corrections: Sequence[Floats]
) -> tuple[list[int], Floats]:
    rows = np.reshape(corrections, (len(corrections), -1))
    # Similar filters could get huge opposite weights. A ridge term keeps each within a byte.
    gram = rows @ rows.T
    gram += (1e-4 * np.trace(gram) + 1e-9) * np.eye(len(rows))
    ideal = np.linalg.solve(gram, rows @ (original - plane).ravel())
    weights = np.clip(np.rint(WEIGHT_UNIT * ideal), -128, 127).astype(int).tolist()
    return weights, sum(
        (w / WEIGHT_UNIT * c for w, c in zip(weights, corrections, strict=True)), plane
    )


def correction(plane: Floats, side: int, threshold: float) -> Floats:
    """What one filter would add to the plane: minus the weighted mean of its blocks' noise."""
    height, width = plane.shape
    if height > width:  # Transposing leaves the set of blocks as it is, since 3 · 3 ≡ 1 (mod 8).
        return correction(np.ascontiguousarray(plane.T), side, threshold).T
    wide = np.pad(plane, [(0, 0), (side, side)], mode="symmetric")
    total, trust = np.zeros((2, *wide.shape))
    for top, count, columns in _batches(height, width, side):
        source, forward, backward = _vertical_dct(height, side, top, count)
        strips = wide[source, columns].reshape(count, forward.shape[1], -1)
        noise, weight = _weighted_noise(forward @ strips, side, threshold)
        inside = slice(max(top, 0), top + count * side), columns
        shape = count, len(backward), -1
        total[inside].reshape(shape)[...] -= backward @ noise
        trust[inside].reshape(shape)[...] += weight
    return np.asarray(total[:, side:-side] / trust[:, side:-side])


def _weighted_noise(strips: Floats, side: int, threshold: float) -> tuple[Floats, Floats]:
    """Each block's estimated noise times its weight, and the weight itself (F.7).

    The rows of blocks are given in their vertical DCT, and the noise is returned in it.
    """
    count, frequencies, _ = strips.shape
    cosines = _cosines(side)
    spectra = (strips.reshape(-1, side) @ cosines).reshape(strips.shape)
    # r = t⁴ / (t⁴ + X⁴), in place, since most of the filter's time goes here.
    removed = np.square(spectra)
    removed *= removed
    removed += threshold**4
    np.divide(threshold**4, removed, out=removed)
    removed[:, 0, ::side] = 0
    # A frequency that `_vertical_dct` left out has r = 1, and so adds nothing to s² − Σ r.
    sums = (np.ones(frequencies) @ removed).reshape(-1, side) @ np.ones((side, side))
    weight = 1 / (frequencies * side - sums.reshape(count, 1, -1))
    removed *= spectra
    removed *= weight
    return (removed.reshape(-1, side) @ cosines.T).reshape(strips.shape), weight


def _batches(height: int, width: int, side: int) -> Iterator[tuple[int, int, slice]]:
    """All blocks that meet the plane: a first row, a count of rows of blocks, and their columns.

    A row of blocks that crosses the plane's edge is a batch of its own. Columns are counted from
    the start of the left margin.
    """
    most = max(BATCH // (width * side), 1)
    for top in range(1 - side, height):
        above, inside = top // side, (height - top) // side
        is_whole = above >= 0 and inside > 0
        if is_whole and above % most:
            continue
        left, span = 3 * top % side or side, BATCH // min(height, side) // side * side
        for start in range(left, side + width, span):
            length = min(span, round_up(side + width - start, side))
            yield top, min(most, inside) if is_whole else 1, slice(start, start + length)


@lru_cache(maxsize=256)
def _vertical_dct(height: int, side: int, top: int, count: int) -> tuple[slice, Floats, Floats]:
    """The rows that blocks read, the matrix from those to their DCT, and the one back.

    Across an edge, the first matrix also mirrors. It leaves out the frequencies that mirroring
    makes zero, and the second gives only rows of the plane. So a thin plane costs little more.
    """
    cosines = _cosines(side)
    if 0 <= top <= height - side:
        return slice(top, top + count * side), cosines.T, cosines
    rows = np.arange(top, top + side)
    mirrored = np.minimum(rows % (2 * height), (-1 - rows) % (2 * height))
    source = np.arange(mirrored.min(), mirrored.max() + 1)
    forward = cosines.T @ (mirrored[:, None] == source)
    used = np.abs(forward).max(axis=1) > 1e-9
    backward = cosines[rows == mirrored][:, used]
    return slice(source[0], source[-1] + 1), read_only(forward[used]), read_only(backward)


@cache
def _cosines(side: int) -> Floats:
    """The matrix that takes a row of pixels to its DCT."""
    return read_only(dct(np.eye(side)))
