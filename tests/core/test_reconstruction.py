"""specs/mathematics.md, P.4."""

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from sfpure import Basis, Index, InputError, best_basis, expand, is_basis, reconstruct
from sfpure.layers.embedding import embed
from sfpure.library import LIBRARIES
from tests.core.oracles import assert_close, nodes_of
from tests.strategies import PINWHEEL, expansions, filters, noise, random_tree, seeds


def assert_orthonormal_basis(expansion, nodes):
    signal = expansion.signal[tuple(map(slice, expansion.transform.shape))]
    assert_close(reconstruct(Basis(expansion.transform, nodes)), signal, signal)
    coefficients = np.concatenate([node.values.ravel() for node in nodes])
    assert coefficients.size == expansion.signal.size
    assert_close(np.linalg.norm(coefficients), np.linalg.norm(signal), signal)


@settings(max_examples=20)
@given(expansions(shapes=st.sampled_from([(32,), (8, 16), (4, 2, 8)])), seeds)
def test_any_coefficients_are_those_of_their_reconstruction(expansion, seed):
    transform, rng = expansion.transform, np.random.default_rng(seed)
    nodes = nodes_of(expansion, random_tree(transform, seed))
    nodes = [evolve(node, values=rng.normal(size=node.values.shape)) for node in nodes]
    signal = reconstruct(Basis(transform, nodes))
    again = evolve(expansion, signal=signal)
    for node in nodes:
        assert_close(again.node(node.index, node.path).values, node.values, signal)


@settings(max_examples=15)
@given(filters, st.sampled_from([(8, 8), (5, 11)]))
def test_a_pinwheel_is_a_basis_though_no_move_starts_it(filter, shape):
    expansion = expand(noise(*shape), library="axis-graph", filter=filter, levels=2)
    nodes = [expansion.node(index) for index in PINWHEEL]
    assert is_basis(PINWHEEL)
    assert embed(expansion.transform, nodes) is None
    assert_orthonormal_basis(expansion, nodes)


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize(("shape", "filter"), [((22, 26), "db3"), ((4, 4), "db4"), ((2,), "db20")])
def test_uneven_trees_and_filters_longer_than_the_node(library, shape, filter):
    expansion = expand(noise(*shape), library=library, filter=filter, depth=3, levels=3)
    assert_orthonormal_basis(expansion, nodes_of(expansion, random_tree(expansion.transform, 1)))


@pytest.mark.parametrize(
    "shape", [(1,), (9,), (10,), (1, 1), (1, 7), (5, 3), (33, 63), (2, 1000), (3, 1, 5), (2,) * 8]
)
def test_any_shape_comes_back_as_it_was(shape):
    x = noise(*shape).cumsum(axis=-1)
    assert_close(reconstruct(best_basis(expand(x))), x, x)


@pytest.mark.parametrize("library", ["full-tree", "double-tree", "dual-double-tree"])
def test_a_tiling_that_mixes_the_orders_of_a_plain_cut_is_refused(library):
    expansion = expand(noise(16), library=library, filter="db2")
    paths = ["SF", "FS"] if library == "full-tree" else [None, None]
    lows = [expansion.node(Index(1, 1, k, 0), paths[k]) for k in (0, 1)]
    highs = [expansion.node(Index(1, 1, k, 1), paths[k]) for k in (0, 1)]
    if library == "double-tree":
        highs = [expansion.node(Index(0, 1, 0, 1))]
    if library == "dual-double-tree":
        lows[1:], highs[1:] = [expansion.node(Index(1, 0, 1, 0))], []
    with pytest.raises(InputError, match="not the leaves of one"):
        reconstruct(Basis(expansion.transform, lows + highs))


def test_faulty_bases_are_refused():
    expansion = expand(noise(8))
    low, high, left = map(expansion.node, [Index(0, 1, 0, 0), Index(0, 1, 0, 1), Index(1, 0, 0, 0)])
    faults = {
        "is 0, not 1": [],
        "is 1/2, not 1": [low],
        "overlaps": [low, left],
        "holds shape": [low, evolve(high, values=np.zeros(3))],
        "finite": [low, evolve(high, values=np.full(4, np.nan))],
        "not a node": [low, evolve(high, index=Index(0, 9, 0, 0))],
        "made of nodes": [low.index, high.index],
    }
    for message, nodes in faults.items():
        with pytest.raises(InputError, match=message):
            reconstruct(Basis(expansion.transform, nodes))
    with pytest.raises(InputError, match=r"takes `expansion\.transform`"):
        Basis(expansion, [low, high])
    with pytest.raises(InputError, match="takes a Basis"):
        reconstruct(expansion)


@given(expansions(), seeds)
def test_degenerate_shapes_and_limits_reconstruct_too(expansion, seed):
    assert_orthonormal_basis(expansion, nodes_of(expansion, random_tree(expansion.transform, seed)))


@pytest.mark.parametrize("library", ["graph", "axis-graph", "full-tree"])
@pytest.mark.parametrize("shape", [(640,), (1000,), (160, 256)])
def test_long_nodes_that_share_a_dct_have_the_values_of_the_definition(library, shape, monkeypatch):
    monkeypatch.setattr("sfpure.layers.leaves.MAX_DCT", 400)
    signal = noise(*shape)
    expansion = expand(signal, library=library, depth=4, levels=3)
    nodes = nodes_of(expansion, random_tree(expansion.transform, 2))
    basis = Basis(expansion.transform, nodes)
    assert_close(basis.apply(signal).coefficients, basis.coefficients, signal)
    assert_orthonormal_basis(expansion, nodes)
