"""Colour under zero alpha, on which an encoder need spend nothing (specs/encoder.md, E.8).

Every coefficient spans many pixels, so invisible ones cannot be left out. They are given the
colours that cost least instead: a smooth continuation of the visible ones.
"""

import numpy as np
from numpy.typing import NDArray

from sfpure.arrays import Floats, Samples

# How often the invisible pixels are blurred at each resolution.
SMOOTHINGS = 4
SURVEYED_ROWS = 256

Mask = NDArray[np.bool_]


def visible_pixels(samples: Samples) -> Mask | None:
    """A mask of the pixels whose alpha is not zero, or None if every pixel is visible."""
    if samples.ndim != 3 or samples.shape[2] not in (2, 4) or samples[..., -1].all():
        return None
    return np.asarray(samples[..., -1] != 0)


def has_invisible_detail(samples: Samples) -> bool:
    """Whether invisible colour would take many bits, judged by changes along some of the rows.

    It would if it holds a tenth of all the change, and changes at least half as much from pixel to
    pixel as the visible colour does.
    """
    rows = samples[:: len(samples) // SURVEYED_ROWS + 1]
    if (visible := visible_pixels(rows)) is None:
        return False
    changes = np.abs(np.diff(rows[..., :-1].astype(np.float64), axis=1)).sum(axis=2)
    hidden, shown = (changes[mask[:, 1:] & mask[:, :-1]] for mask in (~visible, visible))
    is_busy = hidden.sum() * len(shown) >= shown.sum() * len(hidden) / 2
    return bool(hidden.sum() > changes.sum() / 10 and is_busy)


def without_invisible(samples: Samples, visible: Mask) -> Samples:
    """A copy whose invisible pixels have the median colour, so that they widen no range."""
    result, colours = samples.copy(), samples[visible, :-1]
    middle = len(colours) // 2
    result[~visible, :-1] = np.partition(colours, middle, axis=0)[middle] if len(colours) else 0
    return result


def filled(planes: Floats, visible: Mask) -> Floats:
    """The planes with their invisible pixels interpolated, from coarse resolutions to fine."""
    if visible.all() or not visible.any():
        return np.asarray(planes * visible)
    height, width = visible.shape
    counts = _halved(visible[None].astype(np.float64))[0]
    coarse = filled(_halved(planes * visible) / np.maximum(counts, 1), counts > 0)
    result = np.where(visible, planes, coarse.repeat(2, 1).repeat(2, 2)[:, :height, :width])
    for _ in range(SMOOTHINGS):
        result = np.where(visible, planes, _blurred(result))
    return result


def _halved(planes: Floats) -> Floats:
    """Sums over 2×2 blocks."""
    for axis in (1, 2):
        planes = np.add.reduceat(planes, np.arange(0, planes.shape[axis], 2), axis)
    return planes


def _blurred(planes: Floats) -> Floats:
    wide = np.pad(planes, [(0, 0), (1, 1), (1, 1)], mode="edge")
    down = wide[:, :-2] + 2 * wide[:, 1:-1] + wide[:, 2:]
    return np.asarray((down[..., :-2] + 2 * down[..., 1:-1] + down[..., 2:]) / 16)
