"""Channels to planes and back: offset, colour, rounding (specs/format.md, F.5)."""

import numpy as np

from sfpure.arrays import Floats, Samples
from sfpure.codec.picture.kinds import Kind

# The three-point cosine transform: brightness, red against blue, green against both.
COLOUR = ((1, 1, 1), (1, 0, -1), (1, -2, 1))


def planes_of(kind: Kind, pixels: Samples) -> Floats:
    """The planes of some pixels, along the first axis."""
    stored = [pixels[..., kind.layout.stored.index(n)] for n in range(kind.layout.planes)]
    centred = [
        np.subtract(s, c.offset, dtype=np.float64)
        for s, c in zip(stored, kind.channels, strict=True)
    ]
    return np.asarray(np.tensordot(_mixing(kind), centred, 1))


def pixels_of(kind: Kind, planes: Floats) -> Samples:
    """The nearest pixels of this kind that lie within its range."""
    low, offset, high = np.array([(c.low, c.offset, c.high) for c in kind.channels]).T
    values = np.clip(np.tensordot(planes, _mixing(kind), (0, 0)) + offset, low, high)
    rounded = np.rint(values) if kind.is_integer else values
    return np.asarray(rounded[..., kind.layout.stored], kind.type)


def _mixing(kind: Kind) -> Floats:
    """Orthonormal, so that errors in planes add up to the error in pixels."""
    matrix = np.eye(kind.layout.planes)
    if kind.layout.colours == 3:
        matrix[:3, :3] = COLOUR / np.linalg.norm(COLOUR, axis=1, keepdims=True)
    return matrix
