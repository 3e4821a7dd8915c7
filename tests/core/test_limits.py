"""The limits "max" (specs/analysis.md, N.5)."""

from math import prod

import numpy as np
import pytest

from sfpure import best_basis, expand
from sfpure.library import LIBRARIES, limited_axis
from sfpure.limits import limits

MAX = {"depth": "max", "levels": "max"}


@pytest.mark.parametrize(
    ("library", "shape", "depth", "levels", "expected"),
    [
        ("graph", (1024,), "max", "max", (10, 10)),
        ("graph", (1000,), "max", "max", (10, 10)),
        ("graph", (1025,), "max", "max", (11, 7)),
        ("graph", (1,), "max", "max", (0, 0)),
        ("graph", (9,), "max", "max", (4, 4)),
        ("graph", (513, 513), "max", "max", (10, 5)),
        ("graph", (3, 1000), "max", "max", (10, 10)),
        ("graph", (1024,), "max", None, (10, 4)),
        ("graph", (1024,), None, "max", (10, 10)),
        ("graph", (1024,), 6, "max", (6, 6)),
        ("graph", (1025,), "max", 9, (11, 9)),
        ("packet", (1025,), "max", None, (7, 7)),
        ("wavelet", (1025,), None, "max", (7, 7)),
        ("wavelet", (1024,), "max", 3, (3, 3)),
        ("quadtree", (1025,), "max", "max", (11, 0)),
        # The number of nodes stops these.
        ("graph", (2**24,), "max", "max", (20, 20)),
        ("full-tree", (1024, 1024), "max", "max", (8, 8)),
        ("full-tree", (1024, 1024), 10, "max", (10, 1)),
        ("axis-graph", (512, 512), "max", "max", (8, 8)),
    ],
)
def test_max_goes_as_deep_as_the_signal_and_the_search_allow(
    library, shape, depth, levels, expected
):
    assert limits(LIBRARIES[library], depth, levels, shape) == expected


def test_max_pads_little_and_leaves_few_coefficients_in_the_lowest_band():
    shapes = [(n,) for n in range(128, 3000, 61)] + [(257, 257), (1080, 1920), (300, 451)]
    for shape in shapes:
        bounds = limits(LIBRARIES["packet"], "max", "max", shape)
        axes = [limited_axis(n, *bounds) for n in shape]
        assert prod(a.padded for a in axes) <= (1.13 if min(shape) > 512 else 1.26) * prod(shape)
        assert min(a.padded >> a.levels for a in axes) <= 16 * len(shape)


@pytest.mark.parametrize(
    ("options", "cost", "share"),
    [
        ({}, 74.1, 1.0),
        ({"depth": 6, "levels": 6}, 63.3, 0.99),
        ({"depth": 8, "levels": 5}, 66.0, 0.95),
        (MAX, 65.1, 0.13),
        ({"library": "triple-tree", **MAX}, 50.7, 1.0),
        ({"library": "full-tree", **MAX}, 50.3, 0.97),
    ],
)
def test_deep_limits_blur_the_graphs_segments(options, cost, share):
    """specs/departures.md, D.1: the blur grows with the levels, and the cost need not fall."""
    t = np.arange(256)
    signal = np.cos(np.where(t < 128, 0.3, 2.2) * t) + 4 * (t == 64)
    basis = best_basis(expand(signal, **options), "l1")
    sizes = [node.values.size for node in basis.nodes]
    segments = np.repeat([extent.samples[0] for extent in basis.extents()], sizes, axis=0)
    inside = [np.sum(basis.atom(n)[a:b] ** 2) for n, (a, b) in enumerate(segments) if b - a < 256]
    assert (round(basis.cost, 1), round(np.median(inside), 2)) == (cost, share)
