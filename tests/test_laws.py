"""The paper's three laws. F is a split in frequency, and S is a split in space.

1. Perfect reconstruction: any basis gives back the signal, and keeps its energy.
2. Commutativity: F∘S = S∘F. It holds in two senses, each with a section below.
   a. For the filter bank, by overlap-add: segments can be filtered on their own.
   b. For the graph: every order of the same moves gives the same nodes.
3. Tiling: the nodes of a basis have Σ 2^(-i-j) = 1, and no two of them overlap.

Hypothesis draws the signals, filters and bases. Roman numerals are the paper's sections, and
clauses such as P.4 are in specs/mathematics.md.
"""

from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sfpure import Basis, Index, expand, is_basis, overlap_add, reconstruct
from sfpure.definition import Move, children, root
from sfpure.filters.banks import bank, split
from sfpure.filters.overlap_add import contributions
from sfpure.layers.synthesis import leaves, split_node
from sfpure.library import LIBRARIES, node_shape
from sfpure.validity import coverage, overlap
from tests.core.oracles import assert_close, nodes_of
from tests.strategies import filters, fir_filters, noise, random_tree, seeds

# Every named library, and two that are given as patterns of moves.
every_library = pytest.mark.parametrize("library", [*LIBRARIES, "S*F*S*", "F?S*F?"])
# Signals and pictures. Most of the lengths are not powers of two.
shapes = st.sampled_from([(37,), (64,), (13, 9), (16, 16), (100,), (9, 22)])


def any_basis(expansion, seed):
    """A random basis of the expansion's library, with its nodes in a random order."""
    nodes = nodes_of(expansion, random_tree(expansion.transform, seed))
    np.random.default_rng(seed).shuffle(nodes)
    return Basis(expansion.transform, nodes)


# Law 1. Perfect reconstruction (III; P.4)


@every_library
@settings(max_examples=20)
@given(filter=filters, shape=shapes, levels=st.integers(1, 3), seed=seeds)
def test_any_basis_gives_back_the_signal_and_keeps_its_energy(library, filter, shape, levels, seed):
    signal = noise(*shape, seed=seed)
    basis = any_basis(expand(signal, library=library, filter=filter, depth=3, levels=levels), seed)

    assert_close(reconstruct(basis), signal, signal)
    assert_close(np.linalg.norm(basis.coefficients), np.linalg.norm(signal), signal)
    assert basis.coefficients.size == np.prod(basis.transform.padded)


# Law 2a. F∘S = S∘F for the filter bank, by overlap-add (III.D, equation 5, figure 5; B.6)
#
# Cut the signal anywhere, and convolve each segment on its own. Each result is longer than its
# segment, so neighbours overlap. Their sum is what the bank makes of the whole signal.

LENGTH = 48
cut_points = st.sets(st.integers(1, LENGTH - 1), min_size=1, max_size=4).map(sorted)


def overlapped_sum(signal, cuts, taps, delay, keep_tails=True):
    """Convolve each segment on its own, move the result back by `delay`, and add them all up.

    The signal is periodic (B.2), so a tail that passes one end comes in at the other.
    """
    total = np.zeros(len(signal))
    for start, segment in zip([0, *cuts], np.split(signal, cuts), strict=True):
        for offset, value in enumerate(np.convolve(segment, taps), -delay):
            if keep_tails or 0 <= offset < len(segment):
                total[(start + offset) % len(signal)] += value
    return total


def bands_from_segments(fir, signal, cuts, keep_tails=True):
    """S, then F: filter the segments with each analysis filter, and keep every second value."""
    return [
        overlapped_sum(signal, cuts, taps[::-1], len(taps) // 2, keep_tails)[::2]
        for taps in (fir.taps, fir.high_taps)
    ]


def signal_from_segments(fir, bands, cuts):
    """Equation 5: put a zero after every value of each band, and filter its segments."""
    return sum(
        overlapped_sum(np.kron(band, [1, 0]), cuts, taps, len(taps) // 2 - 1)
        for band, taps in zip(bands, (fir.taps, fir.high_taps), strict=True)
    )


@given(fir_filters, cut_points, seeds)
def test_segments_convolved_on_their_own_add_up_to_the_bands_of_the_whole(filter, cuts, seed):
    fir, signal = bank(filter), noise(LENGTH, seed=seed)
    assert_close(bands_from_segments(fir, signal, cuts), split(fir, signal, axis=0), signal)


@given(fir_filters, cut_points, seeds)
def test_segments_of_the_bands_convolved_on_their_own_add_up_to_the_signal(filter, cuts, seed):
    fir, signal = bank(filter), noise(LENGTH, seed=seed)
    assert_close(signal_from_segments(fir, split(fir, signal, axis=0), cuts), signal, signal)


def test_without_the_overlap_the_bands_are_wrong_beside_every_cut():
    fir, signal = bank("db2"), noise(LENGTH)
    low, _ = bands_from_segments(fir, signal, cuts=[24], keep_tails=False)
    true_low, _ = split(fir, signal, axis=0)
    # The cut at sample 24 falls between values 11 and 12. The signal's ends are a cut too.
    assert np.flatnonzero(abs(low - true_low) > 1e-9).tolist() == [0, 11, 12, 23]


@given(fir_filters, st.integers(1, 9), st.integers(0, 5), seeds)
def test_a_segment_has_a_tail_of_half_the_filters_length_less_one(filter, length, gap, seed):
    """With T taps, a segment of the bands reaches T/2 - 1 samples past each of its two cuts."""
    tail = len(bank(filter).taps) // 2 - 1
    start = tail + 1 + gap
    inside = np.pad(np.ones(length, bool), start)
    contribution, _ = contributions(noise(2, len(inside), seed=seed), [inside, ~inside], filter)

    reached = range(2 * start - tail, 2 * (start + length) + tail)
    assert np.flatnonzero(contribution).tolist() == list(reached)


@given(filters, st.sampled_from([(24,), (6, 10), (4, 6, 4)]), seeds)
def test_overlap_add_restores_a_signal_from_segments_of_any_shape(filter, shape, seed):
    """`sfpure.overlap_add` is equation 5 for every bank, in any number of dimensions."""
    signal = noise(*shape, seed=seed)
    bands = [signal]
    for axis in range(signal.ndim):
        bands = [half for band in bands for half in split(bank(filter), band, axis)]
    labels = np.random.default_rng(seed).integers(0, 3, bands[0].shape)
    segments = [labels == label for label in range(3)]

    assert_close(overlap_add(bands, segments, filter=filter), signal, signal)


# Law 2b. F∘S = S∘F for the graph's nodes (IV.E, figure 10; G.2, G.3)
#
# Law 2a needs the tails of all segments, and a node has no room for tails. So it does not make
# "F then S" and "S then F" the same node. The graph's fine cut does (specs/departures.md, D.1).


def nodes_after(expansion, moves):
    """The nodes that these moves make of the signal, each computed from its parent alone."""
    transform = expansion.transform
    nodes = {root(expansion.signal.ndim): expansion.signal}
    for move in moves:
        parents, nodes = nodes, {}
        for index, values in parents.items():
            below = children(index, move)
            parts = [split_node(transform, index, move, values)]
            for axis in move.axes:
                first = node_shape(transform, below[0])[axis]
                parts = [half for part in parts for half in np.split(part, [first], axis)]
            nodes.update(zip(below, parts, strict=True))
    return nodes


@settings(max_examples=30)
@given(filters, shapes, st.sampled_from(["FS", "FSS", "FFS"]), st.integers(2, 4), st.data())
def test_every_order_of_the_same_moves_gives_the_same_nodes(filter, shape, kinds, levels, data):
    """This is the law for the graph. It is why the graph needs only one node for each index.

    `axis-graph` holds the nodes of `graph`, and also those of moves on a single axis.
    """
    signal = noise(*shape)
    expansion = expand(signal, library="axis-graph", filter=filter, depth=4, levels=levels)
    axes = st.sampled_from([(0,), (1,), (0, 1)] if signal.ndim == 2 else [(0,)])
    moves = [Move(kind, data.draw(axes)) for kind in kinds]

    for order in set(permutations(moves)):
        for index, values in nodes_after(expansion, order).items():
            assert_close(values, expansion.node(index).values, signal)


# These trees cut plainly, and reach the low band of the left half by both orders of F and S.
trees_with_both_orders = pytest.mark.parametrize("library", ["full-tree", "triple-tree", "S*F*S*"])
LOW_LEFT = Index(i=1, j=1, k=0, l=0)


@trees_with_both_orders
def test_a_plain_cut_commutes_with_haar(library):
    """Haar's two taps never reach across a cut (III.D.1), so the trees have the graph's nodes."""
    signal = noise(16)
    tree, graph = (expand(signal, library=name, filter="haar") for name in (library, "graph"))
    for path in "SF", "FS":
        assert_close(tree.node(LOW_LEFT, path).values, graph.node(LOW_LEFT).values, signal)


@trees_with_both_orders
def test_a_plain_cut_does_not_commute_with_db2(library):
    """A spike in the right half reaches the left half if the filter comes before the cut."""
    tree = expand([0, 0, 0, 0, 1, 0, 0, 0], library=library, filter="db2")
    assert tree.node(LOW_LEFT, "SF").values.tolist() == [0, 0]
    assert_close(tree.node(LOW_LEFT, "FS").values, [0, (1 - np.sqrt(3)) / np.sqrt(32)])


# Law 3. Tiling (V.C; N.4)


def any_tiling(library, shape, seed):
    """The indices of the leaves of a random embedded graph, from the first leaf to the last."""
    transform = expand(np.zeros(shape), library=library, depth=3, levels=3).transform
    return [leaf.index for leaf in leaves(random_tree(transform, seed))]


@every_library
@settings(max_examples=8)
@given(shape=shapes, seed=seeds)
def test_the_leaves_of_an_embedded_graph_tile_the_plane(library, shape, seed):
    indices = any_tiling(library, shape, seed)
    np.random.default_rng(seed).shuffle(indices)

    assert sum(2.0 ** -sum(index.i + index.j) for index in indices) == 1
    assert not any(overlap(a, b) for a, b in combinations(indices, 2))

    assert is_basis(indices)
    assert not is_basis(indices[1:])  # a gap
    assert not is_basis(indices + indices[:1])  # a node taken twice


@given(shapes, seeds)
def test_a_set_that_sums_to_one_may_still_overlap(shape, seed):
    """Move the first leaf to the opposite corner of the plane. The sum stays 1."""
    first, *rest = any_tiling("graph", shape, seed)
    moved = Index(first.i, first.j, [2**i - 1 for i in first.i], [2**j - 1 for j in first.j])

    assert coverage([moved, *rest]) == 1
    assert not is_basis([moved, *rest])
