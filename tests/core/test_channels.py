"""Channels and batches (specs/analysis.md, N.7), and the penalty for a leaf (C.2)."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sfpure
from sfpure import Basis, InputError, best_basis, expand, nodewise, prune, reconstruct, separable
from sfpure.library import LIBRARIES
from tests.core.oracles import assert_close
from tests.strategies import costs, noise, seeds

LAYOUTS = [((3, 11), -1), ((16, 2), 0), ((5, 6, 3), (0, 1)), ((2, 7, 3), 1), ((4, 2, 5), (2, 0))]
each_layout = pytest.mark.parametrize(("shape", "axes"), LAYOUTS)


def signals_in(array, axes):
    """The signals of an array, by plain indexing."""
    split = np.atleast_1d(axes) % array.ndim
    lengths = [1 if axis in split else n for axis, n in enumerate(array.shape)]
    return [
        array[tuple(slice(None) if axis in split else n for axis, n in enumerate(place))]
        for place in np.ndindex(*lengths)
    ]


def uneven(*shape, seed=0):
    """Signals of very different sizes, since a named cost goes by the norm of each."""
    return noise(*shape, seed=seed).cumsum(axis=0) * np.geomspace(1, 1e3, shape[-1])


def names(basis):
    return [(node.index, node.path) for node in basis.nodes]


@pytest.mark.parametrize("library", LIBRARIES)
@settings(max_examples=5)
@given(st.sampled_from(LAYOUTS), st.sampled_from(["db2", "butter5"]), costs, seeds)
def test_channels_get_the_basis_and_the_cost_of_a_list(library, layout, filter, cost, seed):
    (shape, axes), options = layout, {"library": library, "filter": filter, "depth": 2, "levels": 1}
    x = uneven(*shape, seed=seed)
    expansion, alone = (
        expand(x, axes=axes, **options),
        [expand(s, **options) for s in signals_in(x, axes)],
    )
    basis, of_list = best_basis(expansion, cost), best_basis(alone, cost)
    assert names(basis) == names(of_list)
    assert basis.cost == pytest.approx(of_list.cost, rel=1e-11)
    assert prune(expansion, cost) == basis
    assert_close(reconstruct(basis), x, x)
    for node in basis.nodes:
        assert_close(expansion.node(node.index, node.path).values, node.values, x)
        for values, own in zip(signals_in(node.values, axes), alone, strict=True):
            assert_close(values, own.node(node.index, node.path).values, x)


@pytest.mark.parametrize(
    "cost",
    [
        "entropy",
        separable(lambda c: abs(c) ** 0.5 + 1),
        nodewise(lambda nodes: abs(nodes.values[0] - nodes.values[-1]).sum(axis=1)),
        lambda values: float(abs(values).max()),
    ],
)
def test_every_kind_of_cost_sees_a_batch_as_it_sees_a_list(cost, monkeypatch):
    monkeypatch.setattr("sfpure.layers.pricing.STACK_SIZE", 40)  # The rows take three stacks.
    rows, options = uneven(21, 7).T, {"library": "triple-tree", "depth": 3, "levels": 1}
    basis = best_basis(expand(rows, axes=1, **options), cost)
    of_list = best_basis([expand(row, **options) for row in rows], cost)
    assert (names(basis), basis.cost) == (names(of_list), pytest.approx(of_list.cost))
    assert_close(reconstruct(basis), rows, rows)


@each_layout
def test_a_basis_with_channels_is_a_value_like_any_other(shape, axes):
    x = uneven(*shape)
    expansion = expand(x, axes=axes, library="triple-tree", levels=2, padding="mirror")
    basis = best_basis(expansion, "l1")
    assert basis.shape == shape
    assert basis.coefficients.tolist() == [c for node in basis.nodes for c in node.values.flat]
    assert Basis(expansion.transform, basis.nodes, basis.cost) == basis
    assert Basis.from_json(basis.to_json()) == basis == pickle.loads(pickle.dumps(basis))
    assert best_basis(pickle.loads(pickle.dumps(expansion)), "l1") == basis
    atoms = [basis.atom(n) for n in range(basis.coefficients.size)]
    assert_close(np.tensordot(basis.coefficients, atoms, 1), x, x)


@each_layout
def test_every_channel_has_the_cells_of_one_signal(shape, axes):
    basis = best_basis(expand(uneven(*shape), axes=axes, filter="db2", levels=1), "l1")
    one = basis.apply(signals_in(noise(*shape), axes)[0])
    assert basis.extents(fs=8) == one.extents(fs=8)
    for name in ("node", "time", "frequency"):
        ours, theirs = (getattr(b.cells(fs=8), name) for b in (basis, one))
        for column, wanted in zip(
            ours.reshape(len(ours), -1).T, theirs.reshape(len(theirs), -1).T, strict=True
        ):
            nodes = basis.with_coefficients(column).nodes
            last = np.concatenate([signals_in(node.values, axes)[-1].ravel() for node in nodes])
            assert np.array_equal(last, wanted)


def test_only_a_basis_with_channels_needs_version_2_of_the_json():
    def version(**axes):
        return json.loads(best_basis(expand(noise(2, 8), **axes)).to_json())["version"]

    assert (version(), version(axes=(1, 0)), version(axes=1)) == (1, 1, 2)


def test_apply_takes_any_number_of_channels():
    basis, others = best_basis(expand(uneven(10, 13), axes=1), "l1"), noise(4, 13)
    applied = basis.apply(others)
    assert_close(reconstruct(applied), others, others)
    features = np.hstack([node.values for node in applied.nodes])
    assert_close(features, [basis.apply(row).coefficients for row in others], others)
    with pytest.raises(InputError, match=r"for shape \(13,\) on axes \(1,\), not \(13, 4\)"):
        basis.apply(others.T)


def test_a_budget_gives_all_channels_of_a_node_one_quantiser():
    def uniform(step):
        def quantise(nodes):
            levels = np.round(nodes.values[0] / step)
            return step * levels, (1 + 2 * np.log2(1 + abs(levels))).sum(axis=1)

        return quantise

    x, quantisers = noise(24).cumsum(), [uniform(step) for step in (0.1, 0.4, 2)]
    one = sfpure.best_for_budget(expand(x, levels=2), quantisers, bits=100)
    stereo = expand(np.stack([x, -x], axis=1), axes=0, levels=2)
    two = sfpure.best_for_budget(stereo, quantisers, bits=200)
    assert (two.quantisers, two.bits) == (one.quantisers, pytest.approx(2 * one.bits))
    assert two.distortion == pytest.approx(2 * one.distortion)
    assert_close(reconstruct(two.basis), np.outer(reconstruct(one.basis), [1, -1]), x)


@pytest.mark.parametrize(
    ("axes", "message"),
    [(2, "has axes 0 to 1"), (-3, "has axes 0 to 1"), ((1, -1), "twice"), ((), "whole number")]
    + [(axes, "whole number") for axes in (1.0, True, "1", [None], np.array(0.5))],
)
def test_bad_axes_are_refused(axes, message):
    with pytest.raises(InputError, match=message):
        expand(noise(2, 8), axes=axes)


@pytest.mark.parametrize("find", [best_basis, prune])
def test_a_cost_that_fails_on_a_colour_picture_hears_of_axes(find):
    picture, for_grey = noise(8, 8, 3), nodewise(lambda n: abs(n.values[0]).sum(axis=(1, 2)))
    with pytest.raises(InputError, match=r"axes=\(0, 1\)"):
        find(expand(picture, depth=1), for_grey)
    with pytest.raises(ValueError, match=r"axes=\(0, 1\)"):  # The cost's own error gets a note.
        find(expand(picture, depth=1), lambda values: np.linalg.norm(values, "nuc"))
    assert find(expand(picture, axes=(0, 1), depth=1), for_grey).shape == picture.shape


def test_complex_samples_are_pointed_to_two_channels():
    with pytest.raises(InputError, match="two channels"):
        expand(noise(8) * 1j)


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("penalty", [0.3, 1e3])
def test_a_penalty_is_charged_once_for_each_leaf_that_is_not_empty(library, penalty):
    expansion = expand(noise(19, 2).cumsum(axis=0), axes=0, library=library, depth=3, levels=1)
    basis = best_basis(expansion, "l1", penalty=penalty)
    spelt = best_basis(expansion, nodewise(lambda n: abs(n.values).sum(axis=(0, 2)) + penalty))
    assert (basis.nodes, basis.cost) == (spelt.nodes, pytest.approx(spelt.cost))
    assert prune(expansion, "l1", penalty=np.array(penalty)) == basis


@pytest.mark.parametrize("penalty", [-1, np.nan, np.inf, "1", None, True, [1], 10**400])
def test_a_bad_penalty_is_refused(penalty):
    with pytest.raises(InputError, match="penalty must be"):
        best_basis(expand(noise(8)), penalty=penalty)
