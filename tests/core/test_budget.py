"""The rate-distortion search (specs/analysis.md, P.5)."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from sfpure import InputError, NodeBatch, best_for_budget, expand, nodewise, prune, reconstruct
from tests.core.oracles import all_bases
from tests.strategies import noise


def uniform(step):
    def quantise(nodes):
        levels = np.round(nodes.values[0] / step)
        return levels * step, (1 + 2 * np.frexp(levels)[1]).reshape(len(levels), -1).sum(axis=1)

    return quantise


def dropping_all_but_the_lowest_band(nodes):
    return 0 * nodes.values[0], np.where(nodes.l.any(axis=1), 0, np.inf)


QUANTISERS = [uniform(0.7), uniform(2.3), dropping_all_but_the_lowest_band]


def point_of(node, quantiser):
    """The bits and the squared error of one node."""
    if not node.values.size:
        return 0, 0
    i, j, k, l = node.index.i, node.index.j, np.array([node.index.k]), np.array([node.index.l])
    values, bits = quantiser(NodeBatch(i, j, k, l, node.path, node.values[None, None]))
    return bits.item(), np.sum((values - node.values) ** 2)


def corners_by_brute_force(expansion):
    """The corners of the lower convex hull of every basis with every choice of quantisers."""
    points_of = cache(lambda name: [point_of(expansion.node(*name), q) for q in QUANTISERS])
    points = set()
    for basis in all_bases(expansion.transform):
        totals = {(0, 0)}
        for name in basis:
            totals = {(r + a, d + b) for r, d in totals for a, b in points_of(name) if a < np.inf}
        points |= totals
    hull = []
    for r, d in sorted(points):
        if hull and d > hull[-1][1] - 1e-9:
            continue
        while len(hull) > 1:
            (r0, d0), (r1, d1) = hull[-2:]
            if (d1 - d0) * (r - r0) < (d - d0) * (r1 - r0) - 1e-9:
                break
            hull.pop()
        hull.append((r, d))
    return hull


@pytest.mark.parametrize(
    ("library", "shape", "depth", "levels"),
    [
        ("graph", (8,), 2, 2),
        ("triple-tree", (12,), 2, 2),
        ("wavelet", (16,), 3, 3),
        ("full-tree", (5,), 3, 0),
        ("axis-graph", (4, 4), 1, 1),
    ],
)
def test_the_result_is_the_last_corner_of_the_hull_within_the_budget(library, shape, depth, levels):
    signal = 4 * noise(*shape).cumsum(axis=0)
    expansion = expand(signal, library=library, filter="db2", depth=depth, levels=levels)
    hull = corners_by_brute_force(expansion)
    assert len(hull) > 2
    for (bits, distortion), (more, _) in pairwise([*hull, (np.inf, 0)]):
        for budget in bits, more - 0.5:
            best = best_for_budget(expansion, QUANTISERS, bits=budget)
            assert (best.bits, best.distortion) == pytest.approx((bits, distortion))
            assert all(pytest.approx(point) in hull for point in best.hull)
            assert (best.bits, best.distortion) in best.hull
            assert best.basis.cost == pytest.approx(min(d + best.slope * r for r, d in hull))
    with pytest.raises(InputError, match=f"cheapest choice takes {hull[0][0]:g} bits"):
        best_for_budget(expansion, QUANTISERS, bits=hull[0][0] - 1)


@pytest.mark.parametrize(("shape", "filter"), [((8, 12), "haar"), ((22,), "butter5")])
def test_the_result_describes_its_basis_and_agrees_with_prune(shape, filter):
    signal = np.round(4 * noise(*shape).cumsum(axis=0))
    expansion = expand(signal, filter=filter, depth=3, levels=1)
    best = best_for_budget(expansion, QUANTISERS, bits=4 * signal.size)
    pairs = zip(best.basis.nodes, best.quantisers, strict=True)
    points = [point_of(expansion.node(node.index), QUANTISERS[n]) for node, n in pairs]
    assert np.sum(points, axis=0) == pytest.approx([best.bits, best.distortion])
    assert np.sum((reconstruct(best.basis) - signal) ** 2) == pytest.approx(best.distortion)

    def lagrangian(nodes):
        def cost(values, bits):
            errors = (values - nodes.values[0]).reshape(len(bits), -1)
            return np.sum(errors**2, axis=1) + best.slope * bits

        return np.min([cost(*quantiser(nodes)) for quantiser in QUANTISERS], axis=0)

    assert prune(expansion, nodewise(lagrangian)).cost == pytest.approx(best.basis.cost)


def test_no_bits_are_spent_once_the_copy_is_exact():
    def exact(bits):
        return lambda nodes: (nodes.values, np.full(len(nodes.k), bits))

    best = best_for_budget(expand(noise(8)), [exact(9), exact(5)], bits=1000)
    assert (best.bits, best.distortion, best.quantisers) == (5, 0, (1,))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"expansion": noise(8)}, "one expansion"),
        *(({"quantisers": given}, "one or more functions") for given in ([], [2], uniform(1))),
        *(({"bits": bits}, "0 or more") for bits in (-1, np.nan, "9", None, True)),
        ({"quantisers": [lambda n: n.values[0]]}, "a pair"),
        ({"quantisers": [lambda n: (n.values[0], 1)]}, "for each node"),
        ({"quantisers": [lambda n: (n.values.ravel(), n.k[:, 0])]}, "values of shape"),
        ({"quantisers": [lambda n: (n.values * np.nan, n.k[:, 0])]}, "not finite"),
        ({"quantisers": [lambda n: (n.values, n.k[:, 0] - 1)]}, "negative bits"),
        ({"quantisers": [lambda n: (n.values, n.k[:, 0] + np.inf)]}, "no basis is left"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    arguments = {"expansion": expand(noise(8)), "quantisers": QUANTISERS, "bits": 99}
    with pytest.raises(InputError, match=message):
        best_for_budget(**arguments | change)
