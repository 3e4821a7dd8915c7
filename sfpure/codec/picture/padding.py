"""What the encoder puts beyond a tile's edge (specs/encoder.md, E.1). Decoders discard it."""

import numpy as np

from sfpure.arrays import Floats


def padded(plane: Floats, shape: tuple[int, ...]) -> Floats:
    """The plane with its last row and column carried on, ever more blurred: a cheap fill."""
    return _extended(_extended(plane, shape[0]).T, shape[1]).T


def _extended(plane: Floats, height: int) -> Floats:
    rows, line = [plane], plane[-1]
    for distance in range(1, height - len(plane) + 1):
        for _ in range(distance):
            wide = np.pad(line, 1, mode="edge")
            line = (wide[:-2] + 2 * line + wide[2:]) / 4
        rows.append(line[None])
    return np.concatenate(rows)
