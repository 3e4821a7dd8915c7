"""The post-filter networks, which estimate the noise in decoded planes (specs/learned.md, T.5).

Planes are in steps. A *map* holds a layer's channels at half the resolution: a row for each
channel, and in it the picture's rows end to end, with a zero between rows and around them all.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sfpure.arrays import Floats
from sfpure.codec.learned.weights import Convolution, released
from sfpure.codec.postfilter import WEIGHT_UNIT, fit_corrections

LEAST_SIDE = 16
"""A tile with a shorter side than this is not filtered."""
# This many places of a map are convolved at a time, which fit in the processor's cache.
BATCH = 4096


def filtered_by_networks(
    planes: Sequence[Floats], colours: int, weights: Sequence[Sequence[int]]
) -> list[Floats]:
    """The filtered planes of a tile. Each plane has one weight, but a blank plane has none."""
    added = corrections(planes, colours, [any(one) for one in weights])
    return [p + sum(w) / WEIGHT_UNIT * c for p, w, c in zip(planes, weights, added, strict=True)]


def fit_networks(
    planes: Sequence[Floats], colours: int, originals: Floats, counts: Sequence[int]
) -> list[tuple[list[int], Floats]]:
    """For each plane: the weight that leaves the least error, and the plane filtered with it.

    A plane whose count is 0 gets no weight and stays as it is.
    """
    added = corrections(planes, colours, [count > 0 for count in counts])
    return [
        fit_corrections(plane, original, [correction]) if count else ([], plane)
        for plane, original, correction, count in zip(planes, originals, added, counts, strict=True)
    ]


def corrections(planes: Sequence[Floats], colours: int, wanted: Sequence[bool]) -> list[Floats]:
    """What the networks would add to each plane of a tile. One that is not wanted may be left 0."""
    result: list[Floats] = [np.zeros(plane.shape) for plane in planes]
    if min(planes[0].shape) < LEAST_SIDE:
        return result
    for n in (0, *range(colours, len(planes))):
        if wanted[n]:
            result[n : n + 1] = network(released().brightness, np.array(planes[n : n + 1]))
    if any(wanted[1:colours]):
        result[1:colours] = network(released().colour, np.array(planes[:colours]))
    return result


def network(layers: Sequence[Convolution], planes: Floats) -> list[Floats]:
    _, height, width = planes.shape
    rows, columns = -(-height // 2), -(-width // 2)
    features = _first_layer(layers[0], planes)
    for inner, outer in zip(layers[1:-1:2], layers[2:-1:2], strict=True):
        hidden = _convolved(inner, features, columns)
        features += _convolved(outer, np.maximum(hidden, 0, out=hidden), columns)
    # Four channels give the four pixels of each place.
    quarters = _inside(_convolved(layers[-1], features, columns), columns).reshape(
        -1, 2, 2, rows, columns
    )
    whole = quarters.transpose(0, 3, 1, 4, 2).reshape(-1, 2 * rows, 2 * columns)
    return [*whole[:, :height, :width].astype(np.float64)]


def _first_layer(layer: Convolution, planes: Floats) -> Floats:
    """The first layer needs double precision, since values may dwarf their differences."""
    kernels, biases = layer
    wide = np.pad(planes, [(0, 0), (2, 3), (2, 3)], mode="edge")
    patches = sliding_window_view(wide, (6, 6), axis=(1, 2))[:, ::2, ::2].transpose(3, 4, 0, 1, 2)
    rows, columns = patches.shape[3:]
    features = np.zeros((len(kernels), (rows + 2) * (columns + 1) + 2), np.float32)
    matrix, count = kernels.reshape(len(kernels), -1).astype(np.float64), -(-BATCH // columns)
    for top in range(0, rows, count):
        batch = patches[..., top : top + count, :].reshape(matrix.shape[1], -1)
        sums = (matrix @ batch).astype(np.float32) + biases[:, None]
        sums /= 1 + np.abs(sums)
        _inside(features, columns)[:, top : top + count] = sums.reshape(len(sums), -1, columns)
    return features


def _convolved(layer: Convolution, features: Floats, columns: int) -> Floats:
    """A 3×3 convolution of a map.

    One matrix product gives a partial sum for each of the kernels' three columns. The result is the
    sum of those three, shifted against each other.
    """
    (kernels, biases), row = layer, columns + 1
    matrix = kernels.transpose(2, 0, 1, 3).reshape(3 * len(kernels), -1)
    result, end = (
        np.zeros((len(kernels), features.shape[1]), np.float32),
        features.shape[1] - row - 1,
    )
    for start in range(row + 1, end, BATCH):
        stop = min(start + BATCH, end)
        stacked = np.concatenate(
            [features[:, start + n - 1 : stop + n + 1] for n in (-row, 0, row)]
        )
        left, middle, right = (matrix @ stacked).reshape(3, len(kernels), -1)
        sums = left[:, :-2] + middle[:, 1:-1]
        sums += right[:, 2:]
        np.add(sums, biases[:, None], out=result[:, start:stop])
    result[:, ::row] = 0
    return result


def _inside(features: Floats, columns: int) -> Floats:
    """A view of a map by channel, row and column, without its zeros."""
    return features[:, 1:-1].reshape(len(features), -1, columns + 1)[:, 1:-1, :-1]
