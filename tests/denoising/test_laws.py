"""The mean over all bases: specs/denoising.md, Z.1 and Z.2."""

from math import prod

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sfpure import Basis, best_basis, expand, nodewise, reconstruct
from sfpure.definition import parent, root
from sfpure.denoising.definition import Estimate, average
from sfpure.denoising.layers import blind_mean, guided_mean
from sfpure.denoising.leaves import by_energy, by_pilot, posterior
from sfpure.library import last_move, moves
from tests.core.oracles import all_bases, assert_close
from tests.strategies import filters, noise, seeds, signals

SHAPES = [(16,), (8,), (4, 4), (2, 8), (8, 4), (2, 4, 2), (2,), (1,), (1, 4)]
TREES = ("dual-double-tree", "packet", "double-tree", "triple-tree")
few = settings(max_examples=15)
temperatures = st.floats(0.1, 5)


@st.composite
def problems(draw, libraries=TREES, shapes=SHAPES):
    """A signal with noise, and its expansion down to single values."""
    shape = draw(st.sampled_from(shapes))
    x = draw(signals(shape)) + noise(*shape, seed=draw(seeds))
    library, levels = draw(st.sampled_from(libraries)), draw(st.sampled_from([3, 5, 2, 1, 0]))
    return x, expand(x, filter=draw(filters), library=library, depth=5, levels=levels)


def blind(node):
    cost, gain = by_energy(np.sum(node.values**2), node.values.size)
    return Estimate(cost, gain * node.values)


def averaged(expansion, leaf, temperature):
    transform = expansion.transform
    top = expansion.node(root(len(transform.axes)))

    def offered(node):
        return moves(transform, node.index, node.path)

    return average(top, expansion.node, leaf, offered, temperature, transform.bank)


def shrunk(expansion, nodes):
    """The estimate in one basis, by the package's ordinary synthesis."""
    basis = Basis(expansion.transform, nodes)
    gains = [
        np.full(n.values.size, by_energy(np.sum(n.values**2), n.values.size)[1])
        for n in basis.nodes
    ]
    return reconstruct(basis.with_coefficients(np.concatenate(gains) * basis.coefficients))


@few
@given(problems(["dual-double-tree"]), temperatures)
def test_the_blind_mean_by_layers_is_the_definition(problem, temperature):
    x, expansion = problem
    slow = averaged(expansion, blind, temperature)
    fast = blind_mean(expansion.transform, temperature, np.stack([x[::-1], x]))
    assert_close(fast.values[1], slow.values, 10 * x)
    assert fast.cost[1].item() == pytest.approx(slow.cost, rel=1e-12)


@few
@given(problems(["packet"]), temperatures, seeds)
def test_the_guided_mean_by_layers_is_the_definition(problem, temperature, seed):
    x, expansion = problem
    transform, pilot = expansion.transform, x + noise(*x.shape, seed=seed)
    guide = expand(pilot, filter=transform.bank, library="packet", depth=5, levels=transform.levels)

    def guided(node):
        gains = by_pilot(guide.node(node.index, node.path).values)
        return Estimate(gains.sum(), gains * node.values)

    slow = averaged(expansion, guided, temperature)
    fast = guided_mean(transform, temperature, np.stack([x, pilot]), np.stack([pilot, x]))
    assert_close(fast.values[0], slow.values, 10 * x)
    assert fast.cost[0].item() == pytest.approx(slow.cost, rel=1e-12)


@few
@given(problems(), temperatures)
def test_with_gains_of_1_the_signal_comes_back(problem, temperature):
    x, expansion = problem
    mean = averaged(expansion, lambda node: Estimate(blind(node).cost, node.values), temperature)
    assert_close(mean.values, x, x)


@few
@given(problems(), temperatures)
def test_the_chances_of_the_leaves_times_their_areas_add_up_to_1(problem, temperature):
    """A leaf that answers `a * values / energy` adds `a` times its chance to the product with x."""
    x, expansion = problem

    def area(node):
        share = 2.0 ** -sum(node.index.i + node.index.j)
        return Estimate(blind(node).cost, share * node.values / np.sum(node.values**2))

    assert np.vdot(averaged(expansion, area, temperature).values, x) == pytest.approx(1)


@few
@given(problems())
def test_at_zero_temperature_it_is_the_best_basis(problem):
    x, expansion = problem

    def cost(batch):
        rows = batch.values.reshape(-1, prod(batch.values.shape[-x.ndim :]))
        return by_energy(np.sum(rows**2, axis=1), rows.shape[1])[0]

    best = best_basis(expansion, nodewise(cost))
    mean = averaged(expansion, blind, 1e-11)
    assert mean.cost == pytest.approx(best.cost)
    assert_close(mean.values, shrunk(expansion, best.nodes), x)


@few
@given(problems(["dual-double-tree", "packet"], [(4,), (2, 2), (1, 4)]))
def test_untempered_it_is_the_sum_over_all_bases(problem):
    x, expansion = problem
    transform = expansion.transform

    def with_ancestors(index, path):
        above = with_ancestors(parent(index, last_move(transform, path)), path[:-1]) if path else []
        return [(index, path), *above]

    weights, estimates = [], []
    for leaves in all_bases(transform):
        tree = {place for leaf in leaves for place in with_ancestors(*leaf)}
        prior = prod(1 / (1 + len(moves(transform, *place))) for place in tree)
        nodes = [expansion.node(*leaf) for leaf in leaves]
        weights.append(prior * np.exp(-sum(blind(node).cost for node in nodes)))
        estimates.append(shrunk(expansion, nodes))
    mean = averaged(expansion, blind, 1)
    assert_close(mean.values, np.average(estimates, axis=0, weights=weights), 10 * x)
    assert mean.cost == pytest.approx(-np.log(sum(weights)))


@pytest.mark.parametrize("size", [1, 16, 1024])
def test_the_tables_follow_the_formula(size):
    energies = size * np.geomspace(1e-3, 1e24, 500)
    (costs, gains), (exact_costs, exact_gains) = (
        by_energy(energies, size),
        posterior(energies, size),
    )
    np.testing.assert_allclose(costs, exact_costs, rtol=0, atol=1e-3 * size)
    np.testing.assert_allclose(gains, exact_gains, atol=0.03)
