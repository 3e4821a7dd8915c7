"""specs/analysis.md, B.7 and G.6: the cells lie where the atoms do."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings

from sfpure import Basis, Index, best_basis, expand
from tests.core.oracles import nodes_of
from tests.strategies import expansions, random_tree, seeds


def random_basis(expansion, seed):
    return Basis(expansion.transform, nodes_of(expansion, random_tree(expansion.transform, seed)))


def uniform_basis(length, path, library, filter):
    """Every node that `path` leads to."""
    i, j = path.count("S"), path.count("F")
    expansion = expand(np.zeros(length), library=library, filter=filter, depth=i + j, levels=j)
    indices = (Index(i, j, k, l) for k in range(2**i) for l in range(2**j))
    return Basis(expansion.transform, [expansion.node(index, path) for index in indices])


def offsets(length, centre):
    """How far each sample lies after `centre`, the shorter way round."""
    return (np.arange(length) + 0.5 - centre + length / 2) % length - length / 2


@pytest.mark.parametrize("library", ["full-tree", "graph", "axis-graph"])
def test_a_haar_cell_is_the_support_of_its_atom(library):
    expansion = expand(np.zeros((4, 12)), library=library, filter="haar", depth=4, levels=2)
    basis = random_basis(expansion, seed=3)
    for n, box in enumerate(basis.cells().time.tolist()):
        places = np.argwhere(np.abs(basis.atom(n)) > 1e-9)
        assert box == np.transpose([places.min(axis=0), places.max(axis=0) + 1]).tolist()


@pytest.mark.parametrize("filter", ["db20", "db3", "sym8", "coif2", "butter5"])
def test_a_cell_is_centred_on_its_atom_in_every_band(filter):
    basis = uniform_basis(2048, "FFFF", "packet", filter)
    centres = basis.cells().time[:, 0].mean(axis=1)
    for n in range(64, 2048, 128):
        assert basis.atom(n) ** 2 @ offsets(2048, centres[n]) == pytest.approx(0, abs=1e-6)


def test_a_chain_longer_than_the_table_is_still_centred():
    basis = uniform_basis(2**14, "F" * 11, "packet", "db3")
    centres = basis.cells().time[:, 0].mean(axis=1)
    for n in (4, 8 * 1365 + 4):
        assert abs(basis.atom(n) ** 2 @ offsets(2**14, centres[n])) < 2**11 / 1000


@pytest.mark.parametrize(
    ("library", "path"),
    [
        ("packet", "FF"),
        ("double-tree", "SFF"),
        ("dual-double-tree", "FFS"),
        ("triple-tree", "FSF"),
        ("full-tree", "SFSF"),
        ("graph", "FFS"),
    ],
)
def test_cells_wrap_around_with_their_atoms(library, path):
    """An atom that straddles the ends of a segment is in pieces, and the cell is at one of them."""
    basis = uniform_basis(192, path, library, "db10")
    centres = basis.cells().time[:, 0].mean(axis=1)
    near = [basis.atom(n) ** 2 @ (abs(offsets(192, c)) <= 12) for n, c in enumerate(centres)]
    assert min(near) > 0.2
    assert np.median(near) > 0.9


@pytest.mark.parametrize("library", ["wavelet", "packet", "triple-tree", "graph"])
@pytest.mark.parametrize("hertz", [300, 1300, 3100])
def test_a_burst_is_placed_within_12_ms(library, hertz):
    t = np.arange(4096) / 8000
    burst = np.exp(-(((t - 0.3) / 0.01) ** 2)) * np.cos(2 * np.pi * hertz * t)
    basis = best_basis(expand(burst, library=library, filter="db20", depth=7, levels=6), "l1")
    found, energy = basis.cells(8000), basis.coefficients**2
    assert np.average(found.time.mean(axis=(1, 2)), weights=energy) == pytest.approx(0.3, abs=0.012)
    assert found.frequency[energy.argmax()].mean() == pytest.approx(hertz, rel=0.35)


@settings(max_examples=20)
@given(expansions(), seeds)
def test_cells_agree_with_the_nodes(expansion, seed):
    basis = random_basis(expansion, seed)
    transform, rates = basis.transform, 2.0 ** np.arange(expansion.signal.ndim)
    found, sizes = basis.cells(rates), [node.values.size for node in basis.nodes]
    assert np.array_equal(found.node, np.repeat(np.arange(len(sizes)), sizes))
    bands = np.array([extent.frequency for extent in basis.extents(rates)])
    assert np.array_equal(found.frequency, bands[found.node])
    samples = found.time * rates[:, None]
    assert np.all((samples >= 0) & (samples <= np.array(transform.shape)[:, None]))
    if transform.shape == transform.padded:
        assert np.allclose(np.diff(found.time) * np.diff(found.frequency), 1 / 2)


def test_cells_cannot_change_even_after_pickling():
    found = pickle.loads(pickle.dumps(best_basis(expand([3, 1, 4, 1])).cells()))
    assert repr(found) == "<Cells of 4 coefficients in 1-D>"
    for array in (found.node, found.time, found.frequency):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
