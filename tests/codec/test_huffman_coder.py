"""The choices of the Huffman encoder (specs/huffman.md, H.11 to H.13)."""

import pickle

import numpy as np
import pytest
import pywt.data

from sfpure.codec.coder import INDEX_LIMIT
from sfpure.codec.huffman import coder as writer
from sfpure.codec.huffman.coder import OPTIMISATIONS, HuffmanCoder
from sfpure.codec.huffman.codes import Writer
from sfpure.codec.huffman.runs import SCANS, STEPS, scan_order
from sfpure.codec.huffman.search import (
    HUFFMAN_BIT_PRICE,
    allocate,
    best_coding,
    coded_rate,
    entropy_rate,
    joint_search,
    quantised_magnitudes,
)
from sfpure.codec.huffman.side_information import built_in_codes, write_tree
from sfpure.definition import Tree, root
from sfpure.filters.banks import bank
from sfpure.layers.synthesis import analyse
from sfpure.library import LIBRARIES, transform_of
from sfpure.limits import limits

CODER = HuffmanCoder()
CAMERA = pywt.data.camera()[96:224, 192:320] - 100.0


def plane(shape, library="graph", depth=3, levels=2):
    chosen = LIBRARIES[library]
    return transform_of(shape, bank("db2"), chosen, *limits(chosen, depth, levels))


def uneven_noise(transform, peak):
    loudness = np.geomspace(peak, 0.05, transform.padded[1])
    return np.random.default_rng(3).laplace(size=transform.padded) * loudness


def round_trip(coder, transform, tree, coefficients):
    coefficients.flags.writeable = False
    written = coder.write(transform, tree, coefficients)
    parsed = coder.read(transform, written.data)
    assert parsed.tree == tree
    assert np.array_equal(parsed.coefficients, written.coefficients)
    return written, parsed


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (5, 3), (2, 37), (9, 18)])
def test_the_search_prices_exactly_what_is_written(library, shape, monkeypatch):
    monkeypatch.setattr(writer, "fitted_codes", lambda counts: built_in_codes())
    transform = plane(shape, library, depth=2 if library == "axis-graph" else 3)
    values = uneven_noise(transform, 200)
    cost, tree = joint_search(coded_rate, transform, transform.library, values)
    coefficients = analyse(transform, tree, values)
    written, parsed = round_trip(CODER, transform, tree, coefficients)
    tree_alone = Writer()
    write_tree(tree_alone, transform, tree)
    bits = 8 * len(tree_alone.output) + tree_alone.count + parsed.leaf_bits.sum()
    assert len(written.data) == (1 + bits + 7) // 8
    assert cost == pytest.approx(
        ((coefficients - written.coefficients) ** 2).sum() + HUFFMAN_BIT_PRICE * bits
    )


@pytest.mark.parametrize("optimise", OPTIMISATIONS)
@pytest.mark.parametrize("peak", [0, 3, 1e4, INDEX_LIMIT / 64])
def test_the_error_stays_near_one_step_at_any_magnitude(optimise, peak):
    coder, transform = HuffmanCoder(optimise=optimise), plane((13, 22))
    values = uneven_noise(transform, peak or 1) * bool(peak)
    _, tree = coder.search(transform, transform.library, values)
    coefficients = analyse(transform, tree, values)
    written, _ = round_trip(coder, transform, tree, coefficients)
    assert abs(written.coefficients - coefficients).max() < 2


@pytest.mark.parametrize("density", [1, 0.001])
def test_the_largest_values_and_long_runs_survive(density):
    rng, transform = np.random.default_rng(4), plane((70, 90), depth=0)
    coefficients = (
        rng.choice([-1.0, 1.0], (70, 90)) * (rng.random((70, 90)) < density) * INDEX_LIMIT / 4
    )
    written, _ = round_trip(CODER, transform, Tree(root(2)), coefficients)
    assert abs(written.coefficients - coefficients).max() <= max(STEPS) / 2
    assert 8 * len(written.data) < (40 if density == 1 else 120) * np.count_nonzero(coefficients)


def test_a_code_is_replaced_when_that_pays():
    coefficients = np.full((40, 40), 2.0)
    written, parsed = round_trip(CODER, plane((40, 40), depth=0), Tree(root(2)), coefficients)
    assert written.data[0] >= 128
    assert parsed.leaf_bits.sum() < 2 * coefficients.size + 20  # a word of one bit, and a sign


def test_dc_is_uniform_and_other_bands_have_a_deadzone():
    magnitudes = np.array([[0.49, 0.51, 0.7, 1.52, 1.6] + [0] * 59] * 2)
    dc, other = quantised_magnitudes(magnitudes, np.array([True, False]))[0]
    assert dc[:5].tolist() == [0, 1, 1, 2, 2]
    assert other[:5].tolist() == [0, 0, 0, 1, 2]


@pytest.mark.parametrize("rate", [coded_rate, entropy_rate])
def test_each_node_takes_the_quantiser_that_suits_it(rate):
    quantised = np.random.default_rng(5).integers(-3, 4, (8, 8))
    nodes = np.array([quantised * step for step in STEPS])
    chosen = allocate(rate, nodes, np.zeros(len(STEPS), np.bool_))
    assert chosen.quantiser.tolist() == [0, 1, 2, 3]
    assert (chosen.quantised == quantised.ravel()).all()


@pytest.mark.parametrize("scan", SCANS)
def test_each_node_takes_the_scan_that_suits_it(scan):
    quantised = np.zeros((1, 64), np.int64)
    quantised[0, scan_order((8, 8), scan)[:15]] = 1
    assert best_coding(quantised, (8, 8), np.zeros(1, np.int64)).scan == scan


def test_entropy_is_as_specified():
    quantised = np.array([[0, 0, 0, 0, 1, -1, 2, -3]])
    expected = 7 + 4 * 1 + 2 * (2 + 1) + 2 * (2 + 2) + 3 * 1.5
    assert entropy_rate(quantised, (1, 8), np.zeros(1, np.int64)) == expected


def test_the_more_stages_are_joined_the_lower_the_real_cost():
    transform, values = plane(CAMERA.shape, depth=5, levels=3), CAMERA / 16

    def real_cost(coder):
        _, tree = coder.search(transform, transform.library, values)
        coefficients = analyse(transform, tree, values)
        written = coder.write(transform, tree, coefficients)
        return ((written.coefficients - coefficients) ** 2).sum() + HUFFMAN_BIT_PRICE * 8 * len(
            written.data
        )

    coded, entropy, staged = (real_cost(HuffmanCoder(optimise=way)) for way in OPTIMISATIONS)
    assert coded < entropy < staged


def test_size_follows_the_step_smoothly():
    transform = plane(CAMERA.shape, depth=5, levels=3)
    _, tree = CODER.search(transform, transform.library, CAMERA / 8)
    coefficients = analyse(transform, tree, CAMERA)
    sizes = [
        len(CODER.write(transform, tree, coefficients / (8 * 1.003**n)).data) for n in range(12)
    ]
    assert abs(np.diff(np.log(sizes))).max() < 0.01
    assert sizes[-1] < sizes[0]


@pytest.mark.parametrize("optimise", OPTIMISATIONS)
def test_a_coder_can_be_sent_to_another_process(optimise):
    coder, transform = HuffmanCoder(optimise=optimise), plane((8, 8))
    values = uneven_noise(transform, 9)
    copy = pickle.loads(pickle.dumps(coder))
    assert copy.search(transform, transform.library, values) == coder.search(
        transform, transform.library, values
    )
