"""specs/mathematics.md, C."""

from math import log

import numpy as np
import pytest

from sfpure import Index, InputError, best_basis, expand, nodewise, prune, separable
from sfpure.costs import cost_for
from sfpure.definition import NOISE
from sfpure.filters.orthogonal import BATCH
from sfpure.library import LIBRARIES
from tests.core.oracles import all_bases, assert_close
from tests.strategies import COSTS, noise

SIGNAL = np.array([3.0, -4.0, 0.0, 0.5])
ENERGY = 25.25


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("entropy", -sum(e / ENERGY * log(e / ENERGY) for e in (9, 16, 0.25))),
        ("l1", 7.5),
        ("lp:1", 7.5),
        ("lp:2", ENERGY),
        ("lp:0.5", 3**0.5 + 2 + 0.5**0.5),
        ("log-energy", log(9) + log(16) + log(0.25)),
        ("threshold:0", 3),
        ("threshold:3", 1),
        # Levels 3, -4, 0 and 0 take 5, 7, 1 and 1 bits.
        ("rd:1", 0.25 + 0.13 * 14),
        # At this λ it pays to send -4 as the farther of its neighbours, -2.5.
        ("rd:2.5,1", (0.25 + 3) + (2.25 + 3) + 1 + (0.25 + 1)),
        ("rd:1,100", ENERGY + 400),
        ("rd:2,0", 1 + 0.25),
    ],
)
def test_values_worked_by_hand(name, expected):
    assert cost_for(name, SIGNAL)(SIGNAL) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("name", COSTS)
def test_costs_are_additive_and_blind_to_sign(name):
    cost = cost_for(name, SIGNAL)
    assert cost(SIGNAL[:1]) + cost(-SIGNAL[1:]) == pytest.approx(cost(SIGNAL), rel=1e-15)
    assert cost(SIGNAL[:0]) == 0


@pytest.mark.parametrize("name", COSTS)
def test_rounding_noise_costs_what_zero_costs(name):
    cost = cost_for(name, SIGNAL)
    assert cost(np.array([NOISE * 5])) == cost(np.zeros(1))


@pytest.mark.parametrize("name", ["threshold:4", "rd:1,1"])
def test_rounding_does_not_carry_a_coefficient_over_a_boundary(name):
    cost = cost_for(name, SIGNAL)
    for nearly_four in np.nextafter(4, [[0], [9]]):
        assert cost(nearly_four) == cost(np.array([4.0]))


def test_the_noise_floor_hides_nothing_larger():
    cost = cost_for("threshold:0", SIGNAL)
    assert cost(np.array([NOISE * 5.1])) == 1


@pytest.mark.parametrize("name", COSTS)
@pytest.mark.parametrize("library", ["graph", "full-tree"])
def test_an_all_zero_signal_terminates_at_once(name, library):
    basis = best_basis(expand(np.zeros((6, 4)), library=library, levels=1), name)
    assert len(basis.nodes) == 1
    assert basis.cost == pytest.approx({"rd:2": 24 * 0.52, "rd:1,0.5": 12}.get(name, 0), abs=1e-14)


@pytest.mark.parametrize("name", ["entropy", "l1"])
@pytest.mark.parametrize("scale", [2.0**-900, 2.0**900])
def test_extreme_magnitudes_choose_the_same_basis(name, scale):
    x = noise(40).cumsum()
    plain, scaled = best_basis(expand(x), name), best_basis(expand(x * scale), name)
    assert [n.index for n in scaled.nodes] == [n.index for n in plain.nodes]
    assert scaled.cost == plain.cost * (scale if name == "l1" else 1)


@pytest.mark.parametrize("library", LIBRARIES)
def test_a_users_function_acts_as_the_named_cost(library):
    expansion = expand(noise(11, 5).cumsum(axis=0), library=library, depth=3, levels=1)
    named, own = best_basis(expansion, "l1"), best_basis(expansion, lambda c: np.abs(c).sum())
    assert own.nodes == named.nodes
    assert own.cost == pytest.approx(named.cost, rel=1e-14)


@pytest.mark.parametrize("library", ["graph", "axis-graph", "full-tree", "wavelet"])
@pytest.mark.parametrize(
    "term",
    [lambda c: np.where(c > 0, c, -3 * c), lambda c: 1 + np.abs(c) ** 0.7, lambda c: c > 0.5],
    ids=["signed", "dear zeros", "boolean"],
)
def test_a_separable_cost_acts_as_the_sum_of_its_terms(library, term):
    expansion = expand(noise(9, 5).cumsum(axis=0), library=library, depth=3, levels=1)
    fast, plain = (best_basis(expansion, c) for c in (separable(term), lambda c: term(c).sum()))
    assert fast.nodes == plain.nodes
    assert fast.cost == pytest.approx(plain.cost, rel=1e-14)


def test_a_separable_cost_is_not_charged_for_the_room_that_short_nodes_leave():
    infinite_at_zero = separable(lambda c: np.log(abs(c)))
    expansion = expand(noise(10), depth=4, levels=1)
    assert best_basis(expansion, infinite_at_zero) == prune(expansion, infinite_at_zero)


def test_a_separable_cost_is_called_on_whole_layers():
    sizes = []
    best_basis(expand(noise(32, 32)), separable(lambda c: sizes.append(c.size) or abs(c)))
    assert sizes == [1024] * 21  # twenty layers, and the basis


@pytest.mark.parametrize("cost", [lambda c: c.fill(0), separable(lambda c: c.fill(0))])
def test_a_cost_cannot_change_the_coefficients(cost):
    with pytest.raises(ValueError, match="read-only"):
        best_basis(expand(SIGNAL), cost)


def test_a_users_function_sees_whole_nodes_and_never_an_empty_one():
    sizes = set()

    def cost(values):
        sizes.add(values.size)
        return 1

    assert best_basis(expand(noise(9), depth=4, levels=1), cost).cost == 1
    assert sizes == {10, 5, 8, 4, 2, 1}


@pytest.mark.parametrize(
    "name",
    ["", "L1", "l1:2", "lp", "lp:0", "lp:nan", "lp:x", "threshold:-1", "rd:0", "rd:1,-1", None, 3],
)
def test_unknown_costs_are_refused(name):
    with pytest.raises(InputError, match="unknown cost"):
        best_basis(expand(SIGNAL), name)


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        ("lp:999", "not finite"),
        (lambda c: np.nan, "not finite"),
        (np.abs, "one real number"),
        (lambda c: None, "one real number"),
        (lambda c: 1j, "one real number"),
        (separable(np.sum), "for each coefficient"),
        (separable(lambda c: c * 1j), "for each coefficient"),
        (separable(np.log), "not finite"),
    ],
)
@pytest.mark.parametrize("search", [best_basis, prune])
def test_a_cost_must_be_one_finite_number(search, cost, message):
    with pytest.raises(InputError, match=message):
        search(expand(SIGNAL), cost)


@pytest.mark.parametrize(
    "cost",
    [lambda c: 1e308, lambda c: -1e308, nodewise(lambda n: np.full(len(n.k), np.finfo(float).max))],
)
@pytest.mark.parametrize("search", [best_basis, prune])
@pytest.mark.parametrize("library", ["graph", "wavelet"])
def test_a_sum_that_overflows_is_refused(search, cost, library):
    with pytest.raises(InputError, match="overflows"):
        search(expand(SIGNAL, library=library), cost)


@pytest.mark.parametrize("search", [best_basis, prune])
def test_so_is_a_sum_over_signals(search):
    with pytest.raises(InputError, match="overflows"):
        search([expand([1])] * 2, lambda c: 1e308)


def test_a_long_layer_is_priced_in_pieces_that_miss_nothing():
    x = noise(3, BATCH + 5)
    assert np.array_equal(separable(np.abs).terms(x.T), np.abs(x.T))


def l1_of(nodes):
    return np.abs(nodes.values).reshape(*nodes.values.shape[:2], -1).sum(axis=(0, 2))


@pytest.mark.parametrize("library", ["graph", "axis-graph", "triple-tree", "wavelet"])
def test_a_nodewise_cost_sees_each_node_with_its_name_and_every_signal(library):
    group = [expand(noise(9, 5, seed=s), library=library, depth=3, levels=1) for s in (0, 1)]

    def checking(nodes):
        for n, (k, l) in enumerate(zip(nodes.k, nodes.l, strict=True)):
            own = [e.node(Index(nodes.i, nodes.j, k, l), nodes.path).values for e in group]
            assert own[0].size
            assert_close(nodes.values[:, n], own, group[0].signal)
        return l1_of(nodes)

    found, named = best_basis(group, nodewise(checking)), best_basis(group, "l1")
    assert found.nodes == named.nodes
    assert found.cost == pytest.approx(named.cost, rel=1e-14)


@pytest.mark.parametrize("library", ["graph", "triple-tree", "S*F*S*"])
@pytest.mark.parametrize("seed", range(3))
def test_infinity_forbids_a_leaf(library, seed):
    def is_allowed(i, j, l):
        return (i + j > 0) & ((l + i + seed) % 3 > 0) | (i + j == 3) & (j < 2)

    def cost(nodes):
        return np.where(is_allowed(nodes.i[0], nodes.j[0], nodes.l[:, 0]), l1_of(nodes), np.inf)

    expansion = expand(noise(16, seed=seed), library=library, filter="db2", depth=3, levels=3)
    least = min(
        sum(np.abs(expansion.node(*name).values).sum() for name in basis)
        for basis in all_bases(expansion.transform)
        if all(is_allowed(n.i[0], n.j[0], n.l[0]) for n, _ in basis)
    )
    found = best_basis(expansion, nodewise(cost))
    assert found.cost == pytest.approx(least, rel=1e-14)
    assert prune(expansion, nodewise(cost)) == found


@pytest.mark.parametrize("search", [best_basis, prune])
def test_ties_keep_their_margin_when_the_root_is_forbidden(search):
    """The second half costs 1e-20 whole and nothing in parts, which is no saving beside 1."""

    def cost(nodes):
        by_cuts = [[np.inf], [1, 1e-20], [1, 1, 0, 0]]
        return np.take(by_cuts[nodes.i[0]], nodes.k[:, 0])

    assert len(search(expand(SIGNAL, library="quadtree"), nodewise(cost)).nodes) == 2


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda n: np.where(n.l[:, 0] == 0, np.inf, -1), "no basis is left"),
        (lambda n: np.full(len(n.k), np.nan), "NaN or -inf"),
        (lambda n: np.full(len(n.k), -np.inf), "NaN or -inf"),
        (lambda n: np.ma.log(n.k[:, 0]), "masked values"),
        (lambda n: [[1], [1, 2]], "unequal lengths"),
        (lambda n: np.abs(n.values).sum(), "one real number for each node"),
        (lambda n: np.abs(n.values).sum(axis=-1), "one real number for each node"),
    ],
)
@pytest.mark.parametrize("library", ["graph", "wavelet"])
@pytest.mark.parametrize("search", [best_basis, prune])
def test_a_nodewise_cost_that_cannot_choose_is_refused(search, library, function, message):
    with pytest.raises(InputError, match=message):
        search(expand(SIGNAL, library=library), nodewise(function))
