"""Points of rate and PSNR, and how their curves are compared (specs/results/results.md, M.1)."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats, Samples
from sfpure.codec.picture import psnr


@frozen
class Point:
    """A rate in bits per pixel, and the quality that a codec reaches at it."""

    bpp: float
    psnr: float
    """In dB. It is infinite if the decoded picture is an exact copy."""
    size: int | None = None
    """The size of the file in bytes, or None if the point was interpolated or published."""


Outcome = Point | str
"""A point, or the reason why there is none."""


def reached(outcomes: Mapping[float, Outcome]) -> dict[float, Point]:
    """The points, by rate, without the rates that have none."""
    return {rate: one for rate, one in outcomes.items() if isinstance(one, Point)}


def point_of(original: Samples, data: bytes, decoded: Samples) -> Point:
    """The point of one file. Its rate counts every byte, and a colour pixel counts as one pixel."""
    return Point(8 * len(data) / math.prod(original.shape[:2]), psnr(original, decoded), len(data))


def share_of_way(below: Point, above: Point, bpp: float) -> float:
    """Where `bpp` lies on a logarithmic scale that has 0 at `below` and 1 at `above`."""
    return math.log(bpp / below.bpp) / math.log(above.bpp / below.bpp)


def between(below: Point, above: Point, bpp: float) -> Point:
    """The point at this rate on the line through two others, with rate on a logarithmic scale.

    >>> between(Point(bpp=1, psnr=30), Point(bpp=4, psnr=40), bpp=2).psnr
    35.0
    """
    return Point(bpp, below.psnr + share_of_way(below, above, bpp) * (above.psnr - below.psnr))


def bd_rate(tested: Iterable[Point], anchor: Iterable[Point]) -> float | None:
    """Bjøntegaard's difference: by how many per cent the tested files are larger at equal PSNR.

    It averages the difference in log rate over the range of PSNR that both curves cover, and is
    None if they share no range. Points are joined by straight lines, because the usual cubic can
    overshoot between them.

    >>> round(bd_rate([Point(1, 30), Point(2, 36)], anchor=[Point(2, 30), Point(4, 36)]))
    -50
    """
    curves = _rising(tested), _rising(anchor)
    if not all(psnrs.size for psnrs, _ in curves):
        return None
    low, high = max(psnrs[0] for psnrs, _ in curves), min(psnrs[-1] for psnrs, _ in curves)
    if low >= high:
        return None
    corners = np.unique(np.concatenate([psnrs for psnrs, _ in curves]).clip(low, high))
    gap = np.interp(corners, *curves[0]) - np.interp(corners, *curves[1])
    return 100 * math.expm1(np.trapezoid(gap, corners) / (high - low))


def _rising(points: Iterable[Point]) -> tuple[Floats, Floats]:
    """PSNR and log rate, without exact copies and points that are no better than a smaller file."""
    kept: list[Point] = []
    for point in sorted(points, key=lambda point: (point.bpp, -point.psnr)):
        if (kept[-1].psnr if kept else -math.inf) < point.psnr < math.inf:
            kept.append(point)
    return np.array([point.psnr for point in kept]), np.log([point.bpp for point in kept])
