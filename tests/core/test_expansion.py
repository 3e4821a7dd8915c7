"""specs/mathematics.md, G."""

import gc
import weakref
from collections import Counter

import numpy as np
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st

from sfpure import Basis, Index, best_basis, definition, expand, prune, reconstruct
from sfpure.filters.banks import bank
from sfpure.filters.orthogonal import BATCH, LONGEST_MATRIX, along
from sfpure.layers.expansion import grid, layers, node_sizes, node_sums, node_window
from sfpure.layers.synthesis import analyse, leaves, synthesise, walk, windows
from sfpure.library import LIBRARIES, Layer, node_shape
from tests.core.oracles import all_bases, assert_close, is_orthogonal, nodes_of
from tests.strategies import expansions, noise, problems, random_tree, seeds

LONG = 2 * LONGEST_MATRIX + 5
long_shapes = st.sampled_from([(LONG,), (4 * LONG,), (2, LONG), (LONG, 3), (150, 70)])


def indices_of(layer):
    return [Index(layer.i, layer.j, p[0::2], p[1::2]) for p in np.ndindex(grid(layer))]


def assert_layers_hold_the_nodes(expansion):
    transform = expansion.transform
    for layer, values in layers(transform, expansion.signal):
        nodes = [expansion.node(index, layer.path) for index in indices_of(layer)]
        expected = np.zeros(transform.frame)
        for node in nodes:
            expected[node_window(transform, node.index)] = node.values
        assert_close(values, expected, expansion.signal)
        assert node_sizes(transform, layer).ravel().tolist() == [n.values.size for n in nodes]
        energies = [np.sum(node.values**2) for node in nodes]
        assert_close(node_sums(layer, values**2).ravel(), energies, np.sum(expected**2))


def assert_array_holds_the_leaves(expansion, tree):
    transform, signal = expansion.transform, expansion.signal
    array, expected = analyse(transform, tree, signal), np.full(signal.shape, np.nan)
    for part, window in windows(transform, tree):
        assert array[window].shape == node_shape(transform, part.index)
        if not part.move:
            expected[window] = expansion.node(part.index, part.path).values
    assert_close(array, expected, signal)
    assert_close(synthesise(transform, tree, array), signal, signal)
    basis, unpadded = (
        Basis(transform, nodes_of(expansion, tree)),
        tuple(map(slice, transform.shape)),
    )
    assert_close(basis.apply(signal).coefficients, basis.coefficients, signal)
    assert_close(reconstruct(basis), signal[unpadded], signal)


@pytest.mark.parametrize("library", LIBRARIES)
@settings(max_examples=15)
@given(data=st.data(), seed=seeds)
def test_layers_and_coefficient_arrays_agree_with_the_definition(library, data, seed):
    expansion = data.draw(expansions([library]))
    assert_layers_hold_the_nodes(expansion)
    assert_array_holds_the_leaves(expansion, random_tree(expansion.transform, seed))


@settings(max_examples=12)
@given(expansions(["graph", "axis-graph", "full-tree"], shapes=long_shapes, most_nodes=80), seeds)
def test_they_agree_on_axes_too_long_for_a_matrix(expansion, seed):
    assert_layers_hold_the_nodes(expansion)
    assert_array_holds_the_leaves(expansion, random_tree(expansion.transform, seed))


@given(expansions(), seeds)
def test_windows_come_in_the_order_of_the_walk(expansion, seed):
    tree = random_tree(expansion.transform, seed)
    assert [part for part, _ in windows(expansion.transform, tree)] == list(walk(tree))


@settings(max_examples=20)
@given(problems("full-tree"), seeds)
def test_for_haar_the_graph_cuts_plainly(problem, seed):
    problem["filter"] = "haar"
    graph, tree = expand(**problem), expand(library="full-tree", **problem)
    for leaf in leaves(random_tree(tree.transform, seed)):
        plain = tree.node(leaf.index, leaf.path).values
        assert_close(graph.node(leaf.index).values, plain, tree.signal)


@pytest.mark.parametrize("filter", ["haar", "db2", "sym4", "sym8", "butter5"])
@pytest.mark.parametrize("library", ["graph", "double-tree", "dual-double-tree"])
def test_how_many_of_the_568_tilings_are_orthonormal(library, filter):
    """The two double trees hold every node of the graph, cut before or after filtering."""
    tilings = all_bases(expand(noise(64), depth=3, levels=3).transform)
    options = {"library": library, "filter": filter, "depth": 3, "levels": 3}
    impulses = [expand(impulse, **options) for impulse in np.eye(64)]
    rows = {
        index: np.transpose([impulse.node(index).values for impulse in impulses])
        for index, _ in frozenset().union(*tilings)
    }
    count = sum(is_orthogonal(np.vstack([rows[i] for i, _ in tiling])) for tiling in tilings)
    assert count == (568 if library == "graph" or filter == "haar" else 222)


@pytest.mark.parametrize("name", ["haar", "db2", "db10", "coif2"])
@pytest.mark.parametrize("library", ["packet", "graph"])
def test_packet_trees_equal_those_of_pywavelets(name, library):
    x, image = noise(96), noise(16, 24)
    expansion = expand(x, library=library, filter=name, depth=4, levels=4)
    theirs = pywt.WaveletPacket(x, name, "periodization", maxlevel=4)
    for j in range(1, 5):
        ours = [expansion.node(Index(0, j, 0, l)).values for l in range(2**j)]
        assert_close(ours, [node.data for node in theirs.get_level(j, "freq")], x)

    expansion = expand(image, library=library, filter=name, depth=3, levels=3)
    theirs = pywt.WaveletPacket2D(image, name, "periodization", maxlevel=3)
    for j in range(1, 4):
        for row, nodes in enumerate(theirs.get_level(j, "freq")):
            ours = [expansion.node(Index((0, 0), (j, j), (0, 0), (row, l))) for l in range(2**j)]
            assert_close([n.values for n in ours], [n.data for n in nodes], image)


def strongest_band(signal, filter, i, j):
    """The l that holds the most energy in the graph's layer (i, j)."""
    expansion = expand(signal, filter=filter, depth=4, levels=3)
    layer = Layer((i,) * signal.ndim, (j,) * signal.ndim)
    energies = node_sums(layer, dict(layers(expansion.transform, signal))[layer] ** 2)
    return np.unravel_index(energies.argmax(), energies.shape)[1::2]


@pytest.mark.parametrize("filter", ["db4", "sym8", "coif3", "butter5"])
@pytest.mark.parametrize("i", [0, 1])
def test_cosines_land_in_their_own_band(filter, i):
    cosines = np.cos(np.pi * (np.arange(8)[:, None] + 0.5) / 8 * np.arange(256))
    assert [strongest_band(x, filter, i, 3)[0] for x in cosines] == list(range(8))


@pytest.mark.parametrize("filter", ["haar", "db3", "butter5"])
def test_stripes_land_on_their_own_axis(filter):
    alternate_rows = np.outer((-1.0) ** np.arange(16), np.ones(32))
    assert strongest_band(alternate_rows, filter, 0, 2) == (3, 0)
    assert strongest_band(alternate_rows.T, filter, 0, 2) == (0, 3)


@pytest.mark.parametrize("library", ["graph", "full-tree"])
def test_each_node_is_computed_once(library, monkeypatch):
    computed, make = Counter(), definition.Node

    def counting(index, values, path=""):
        computed[index, path] += 1
        return make(index, values, path)

    monkeypatch.setattr(definition, "Node", counting)
    expansion = expand(noise(16), library=library, depth=3, levels=3)
    assert not computed
    for _ in range(2):
        prune(expansion, "l1")
    assert set(computed.values()) == {1}
    assert len(computed) == {"graph": 1 + 4 + 12 + 32, "full-tree": 1 + 4 + 16 + 64}[library]


def test_a_memo_dies_with_its_expansion():
    expansion = expand(noise(16))
    prune(expansion, "l1")
    basis, node = best_basis(expansion), weakref.ref(expansion.node(Index(1, 1, 0, 0)))
    assert node() is expansion.node(Index(1, 1, 0, 0))
    assert node() != expand(noise(16, seed=1)).node(Index(1, 1, 0, 0))
    del expansion
    gc.collect()
    assert node() is None
    assert basis.nodes


def test_the_definition_takes_its_own_copy_of_the_signal():
    x, haar = np.ones(2), bank("haar")
    graph = definition.expand_graph(x, haar, (1,), (1,), (2,))
    tree = definition.expand_tree(x, haar, (2,), last_move=None)
    x[:] = 0
    assert [node(definition.root(1), "").values.tolist() for node in (graph, tree)] == [[1, 1]] * 2


@pytest.mark.parametrize("name", ["haar", "db4", "db20"])
@pytest.mark.parametrize("shape", [(66,), (3, 70), (600, 128), (2 * BATCH + 6,), (2, BATCH + 2)])
def test_filtering_in_blocks_follows_the_banks_formula(name, shape):
    x = noise(*shape)
    assert_close(along(bank(name), x, -1), bank(name).forward(x), x)
    assert_close(along(bank(name), x.T, 0, inverse=True).T, bank(name).backward(x), x)
