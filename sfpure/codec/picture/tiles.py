"""Cutting a picture into tiles that are coded apart (specs/format.md, F.4)."""

from itertools import product
from math import prod

from sfpure.expansion.axis import round_up
from sfpure.expansion.tree import Window

LARGEST_TILE = 2**20
"""The most pixels that the format allows a tile."""
# The encoder aims at this side, and keeps to multiples of the second so that no room is wasted.
SIDE, GRAIN = 512, 128


def tiles(size: tuple[int, int], tile: tuple[int, int]) -> tuple[Window, ...]:
    """Row by row. Those at the bottom and the right may be smaller."""
    spans = (
        [slice(start, min(start + side, length)) for start in range(0, length, side)]
        for length, side in zip(size, tile, strict=True)
    )
    return tuple(product(*spans))


def tile_count(size: tuple[int, int], tile: tuple[int, int]) -> int:
    return prod(-(-length // side) for length, side in zip(size, tile, strict=True))


def tile_for(height: int, width: int) -> tuple[int, int]:
    """The encoder's choice: nearly equal tiles, which are longer the thinner the picture is."""

    def side(length: int, across: int) -> int:
        aim = SIDE * max(SIDE // max(across, 4), 1)
        count = max((length + aim // 2 - 1) // aim, 1)
        return min(round_up(-(-length // count), GRAIN), length)

    return side(height, width), side(width, height)
