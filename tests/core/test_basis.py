"""A basis as a value (specs/python.md, U.9)."""

import copy
import pickle

import numpy as np
import pytest
from attrs import evolve
from attrs.exceptions import FrozenInstanceError
from hypothesis import given, settings

from sfpure import Basis, Extent, Index, InputError, Node, best_basis, expand, reconstruct
from sfpure.arrays import read_only
from tests.core.oracles import assert_close, nodes_of
from tests.strategies import PINWHEEL, expansions, noise, random_tree, seeds


def some_basis(expansion, seed=1):
    nodes = nodes_of(expansion, random_tree(expansion.transform, seed))
    np.random.default_rng(seed).shuffle(nodes)
    return Basis(expansion.transform, nodes)


def pinwheel(signal):
    expansion = expand(signal, library="axis-graph", filter="db2", levels=2)
    return Basis(expansion.transform, map(expansion.node, PINWHEEL))


def test_coefficients_are_the_nodes_in_turn_and_can_be_replaced():
    basis = best_basis(expand(noise(9, 5).cumsum(axis=0), levels=1), "l1")
    assert any(node.values.size == 0 for node in basis.nodes)
    assert basis.coefficients.tolist() == [c for node in basis.nodes for c in node.values.flat]
    assert basis.with_coefficients(basis.coefficients) == Basis(basis.transform, basis.nodes)
    doubled = basis.with_coefficients((2 * basis.coefficients).tolist())
    assert doubled.cost is None
    assert np.array_equal(reconstruct(doubled), 2 * reconstruct(basis))


@settings(max_examples=25)
@given(expansions(), seeds)
def test_apply_gives_the_other_signals_nodes(expansion, seed):
    transform, signal = expansion.transform, expansion.signal
    blank = some_basis(expansion, seed).with_coefficients(np.zeros(signal.size))
    applied = blank.apply(signal[tuple(map(slice, transform.shape))])
    assert applied == blank.apply(signal)
    assert_close(applied.coefficients, some_basis(expansion, seed).coefficients, signal)


@pytest.mark.parametrize(
    ("library", "shape"),
    [("graph", (21,)), ("full-tree", (5, 6)), ("axis-graph", (3, 9)), ("wavelet", (16,))],
)
def test_atoms_analyse_and_synthesise_the_signal(library, shape):
    signal = noise(*shape)
    basis = some_basis(expand(signal, library=library, filter="db2", levels=2))
    atoms = np.array([basis.atom(n) for n in range(basis.coefficients.size)])
    assert_close(np.tensordot(atoms, signal, signal.ndim), basis.coefficients, signal)
    assert_close(np.tensordot(basis.coefficients, atoms, 1), signal, signal)
    assert np.array_equal(basis.atom(np.int8(-1)), atoms[-1])


def test_a_pinwheel_has_the_same_methods():
    signal, other = noise(4, 4), noise(4, 4, seed=1)
    basis = pinwheel(signal)
    assert_close(basis.apply(other).coefficients, pinwheel(other).coefficients, other)
    assert_close([np.sum(basis.atom(n) * signal) for n in range(16)], basis.coefficients, signal)


def test_extents_of_an_awkward_length():
    """Eleven samples, padded to 12 in a frame of 16: the check values of G.4."""
    expansion = expand(noise(11), depth=4, levels=2)
    indices = [(1, 1, 0, 0), (1, 2, 0, 2), (1, 2, 0, 3), (2, 0, 2, 0), (2, 0, 3, 0)]
    basis = Basis(expansion.transform, [expansion.node(Index(*index)) for index in indices])
    assert [e.samples[0] for e in basis.extents()] == [(0, 8)] * 3 + [(8, 11), (11, 11)]
    assert [e.frequency[0] for e in basis.extents(fs=8)] == [(0, 2), (2, 3), (3, 4), (0, 4), (0, 4)]
    assert basis.extents(fs=8)[3].time == ((1, 11 / 8),)


def test_each_axis_may_have_its_own_sampling_rate():
    extent = Extent(((0, 2), (0, 4)), ((0, 1), (0, 0.5)), ((0.5, 1), (0, 4)))
    assert pinwheel(noise(4, 4)).extents(fs=(2, 8))[0] == extent


@pytest.mark.parametrize("library", ["graph", "full-tree"])
@pytest.mark.parametrize("filter", ["sym8", "butter5"])
def test_atoms_lie_within_their_extents(library, filter):
    basis = some_basis(expand(noise(601), library=library, filter=filter, depth=4, levels=3), 3)
    stops = np.cumsum([node.values.size for node in basis.nodes])
    filled = [n for n, node in enumerate(basis.nodes) if node.values.size]
    assert len(filled) > 5
    for n in filled:
        atom, extent = basis.atom(stops[n] - basis.nodes[n].values.size // 2), basis.extents()[n]
        assert np.sum(atom[slice(*extent.samples[0])] ** 2) > 0.9
        spectrum, (low, high) = np.abs(np.fft.rfft(atom)), extent.frequency[0]
        assert low <= np.fft.rfftfreq(601)[spectrum.argmax()] <= high


@pytest.mark.parametrize(
    ("method", "argument", "message"),
    [
        ("with_coefficients", np.ones(7), "expected 8 coefficients"),
        ("with_coefficients", np.ones((2, 4)), "in one row"),
        ("with_coefficients", np.full(8, np.nan), "finite"),
        ("with_coefficients", np.ones(8) * 1j, "complex"),
        ("apply", np.ones(6), r"for shape \(7,\)"),
        ("apply", np.full(7, np.inf), "finite"),
        *(("atom", n, "coefficients 0 to 7") for n in (8, -9, 1.0, True, None)),
        *(("extents", fs, "positive") for fs in (0, -1, np.nan, np.inf, (1, 2))),
        ("extents", "8000", "real numbers"),
    ],
)
def test_bad_arguments_are_refused(method, argument, message):
    with pytest.raises(InputError, match=message):
        getattr(best_basis(expand(noise(7))), method)(argument)


@pytest.mark.parametrize("given", [lambda x: x, read_only])
def test_nothing_changes_with_the_callers_array(given):
    array, basis = np.ones(4), best_basis(expand(noise(4)))
    node, replaced = Node(Index(0, 0, 0, 0), given(array)), basis.with_coefficients(given(array))
    array[...] = 0
    assert node.values.tolist() == replaced.coefficients.tolist() == [1, 1, 1, 1]


@pytest.mark.parametrize(
    "copied", [lambda x: x, copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_arrays_cannot_be_made_writable_even_in_a_copy(copied):
    original = expand(noise(9, 8))
    found, index = best_basis(original), Index((1, 1), (1, 1), (0, 0), (1, 1))
    flat, node = found.coefficients, original.node(index)
    expansion, basis = copied(original), copied(found)
    assert (basis, expansion.node(index), copied(node)) == (found, node, node)
    assert np.array_equal(basis.coefficients, flat)
    nodes = [*basis.nodes, expansion.node(index), copied(node)]
    for array in [expansion.signal, basis.coefficients, *(node.values for node in nodes)]:
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.flags.writeable = True
    with pytest.raises(FrozenInstanceError):
        basis.nodes[0].values = None


def test_a_repr_says_what_was_asked_for_and_no_more():
    expansion, what = expand([1, 1], filter="db2"), "shape (2,): graph, db2, depth 1, levels 1"
    assert repr(expansion) == f"<Expansion of {what}>"
    assert repr(expansion.transform) == f"<Transform of {what}>"
    basis = best_basis(expansion, "l1")
    assert repr(basis) == f"<Basis of {what}; 2 nodes, cost 1.41421>"
    assert repr(basis.apply([1, 2])) == f"<Basis of {what}; 2 nodes>"


def test_reshaping_an_array_that_was_handed_out_changes_nothing():
    expansion = expand(noise(4, 4), depth=1)
    basis, twin = best_basis(expansion), best_basis(expansion)
    by_hand, node = Basis(basis.transform, twin.nodes), expansion.node(basis.nodes[0].index)
    holders = [(expansion, "signal"), (node, "values"), (basis.nodes[0], "values")]
    for record, name in [*holders, (basis, "coefficients"), (by_hand, "coefficients")]:
        array = getattr(record, name)
        shape, array.shape = array.shape, (1, -1, 1)
        assert getattr(record, name).shape == shape
    assert basis == twin == best_basis(expansion)


def test_a_basis_is_a_value_however_it_holds_its_nodes():
    found = best_basis(expand(noise(9, 8), library="triple-tree"))
    by_hand = Basis(found.transform, nodes=list(found.nodes), cost=found.cost)
    assert len({found, by_hand, evolve(found), evolve(found, nodes=found.nodes)}) == 1
    assert found != evolve(found, cost=0)
    assert found != evolve(found, nodes=found.nodes[::-1])
    assert evolve(found, cost=None) != found.with_coefficients(-found.coefficients)


def test_a_search_and_its_uses_make_no_nodes(monkeypatch):
    monkeypatch.setattr(Node, "__init__", None)
    signal = noise(256)
    basis = best_basis(expand(signal, library="triple-tree", depth="max", levels="max"))
    copy = Basis.from_json(basis.apply(signal).with_coefficients(basis.coefficients).to_json())
    assert_close(reconstruct(pickle.loads(pickle.dumps(copy))), signal, signal)


@pytest.mark.parametrize(
    "options", [{}, {"library": "S*F?", "filter": [0.8, 0.6], "depth": "max", "padding": "mirror"}]
)
def test_a_basis_tells_the_arguments_that_expand_its_like(options):
    basis = best_basis(expand(noise(5, 21), **options))
    names = ("library", "filter", "depth", "levels", "padding")
    again = expand(np.ones(basis.shape), **{name: getattr(basis, name) for name in names})
    assert again.transform == basis.transform


def test_mirror_padding_keeps_an_offset_from_becoming_a_jump():
    def error(length, padding):
        signal = 1000 + 4 * np.sin(np.arange(length) / 20)
        options = {"library": "triple-tree", "depth": "max", "levels": "max", "padding": padding}
        basis = best_basis(expand(signal, **options), "l1")
        assert_close(basis.apply(signal).coefficients, basis.coefficients, signal)
        c = basis.coefficients
        largest = basis.with_coefficients(np.where(abs(c) >= np.sort(abs(c))[-20], c, 0))
        return abs(reconstruct(largest) - signal).max()

    assert error(999, "mirror") < 2 * error(1024, "zeros") < error(999, "zeros") / 10
    assert expand([1, 2, 3, 4, 5], padding="mirror").signal.tolist() == [1, 2, 3, 4, 5, 5, 4, 3]
    with pytest.raises(InputError, match="zeros or mirror"):
        expand([1, 2, 3], padding="wrap")
