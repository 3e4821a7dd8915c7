"""The stages of the default coder, each against its plainest form (specs/ans.md)."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sfpure.codec.ans.coder import AnsCoder
from sfpure.codec.ans.prediction import residuals, restored
from sfpure.codec.ans.rans import TOTAL, Reader, Table, Writer
from sfpure.codec.ans.symbols import ESCAPE, SYMBOLS, ScanReader, bit_counter, write_scan
from sfpure.codec.ans.tables import TABLES
from sfpure.codec.ans.trellis import (
    CHAIN,
    best_indices,
    cheapest_path,
    index_of,
    next_state,
    quantised_of,
)
from sfpure.codec.coder import INDEX_LIMIT
from sfpure.errors import StreamError
from sfpure.layers.synthesis import leaves
from tests.strategies import expansions, noise, random_tree, seeds

SPECS = Path(__file__).parents[2] / "specs"


def test_the_tables_are_those_of_the_specification():
    tables = np.loadtxt(SPECS / "tables.txt", int)
    assert np.array_equal(tables, TABLES)
    assert tables.min() > 0
    assert (2 * tables.sum(axis=1) - tables[:, 0] == TOTAL).all()


@given(st.lists(st.tuples(st.integers(0, 2**38), st.integers(0, 37), st.integers(1, 6))))
def test_symbols_come_back_in_order(items):
    writer = Writer()
    for n, width, count in reversed(items):
        writer.choice(count, n % count)
        writer.bits(width, n % 2**width)
        writer.number(n)
    reader = Reader(writer.finish())
    for n, width, count in items:
        read = reader.number(), reader.bits(width), reader.choice(count)
        assert read == (n, n % 2**width, n % count)
    reader.finish()


@pytest.mark.parametrize("count", [2, 3, 5, 6])
def test_a_choice_changes_exactly_where_the_next_one_starts(count):
    for s in range(1, count):
        x = 2**29 + s * TOTAL // count
        assert [Reader(n.to_bytes(4)).choice(count) for n in (x - 1, x)] == [s - 1, s]


def test_a_scan_comes_back_under_lopsided_tables_in_the_bits_that_were_counted():
    rng, count, dc = np.random.default_rng(0), 2 * CHAIN + 90, 40
    frequencies = 1 + rng.multinomial(TOTAL - SYMBOLS, rng.dirichlet([0.3] * SYMBOLS, 300))
    tables = tuple(map(Table, frequencies.tolist()))
    lines, shifts = 2 * rng.integers(150, size=count), rng.choice([0, 0, 0, 1, 16, 37], count)
    indices = rng.integers(1 - INDEX_LIMIT, INDEX_LIMIT, count) >> rng.integers(40, size=count)
    odd = np.pad(np.array([*walked(indices[dc:] % 2)]) // 2, (dc, 0))
    writer = Writer()
    write_scan(writer, tables, lines + odd, shifts, indices)
    data = writer.finish()
    entries = ScanReader(Reader(data), tables, dc)
    passes = np.split(np.arange(count), [7, dc, dc, 500, dc + CHAIN])
    read = np.concatenate([entries.read(lines[n], shifts[n]) for n in passes])
    assert np.array_equal(read, quantised_of(indices, odd))
    bits = bit_counter(frequencies, lines, shifts)(odd, indices).sum()
    assert 8 * len(data) == pytest.approx(bits, abs=40)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("shift", "high"), [(0, 2**38), (37, 23), (26, 2**38), (37, 2**27), (37, 2**38)]
)
def test_an_index_past_the_limit_is_refused_and_never_wraps_round_64_bits(sign, shift, high):
    tables = (Table([TOTAL - SYMBOLS + 1] + [1] * (SYMBOLS - 1)),)
    lines, shifts, writer = np.array([0]), np.array([shift]), Writer()
    writer.bits(shift, 1 << shift >> 1)
    writer.number(high - ESCAPE)
    writer.symbol(tables[0], ESCAPE + sign * ESCAPE)
    with pytest.raises(StreamError, match="limit"):
        ScanReader(Reader(writer.finish()), tables, 1).read(lines, shifts)


@given(
    expansions(shapes=st.tuples(*[st.sampled_from(range(20, 0, -1))] * 2)),
    seeds,
    st.sampled_from([0.3, 3, 300, 1e7]),
)
def test_any_tree_reads_as_it_was_written(expansion, seed, scale):
    transform = expansion.transform
    tree = random_tree(transform, seed)
    coefficients = scale * noise(*transform.padded, seed=seed) ** 3
    written = AnsCoder().write(transform, tree, coefficients)
    parsed = AnsCoder().read(transform, written.data)
    assert parsed.tree == tree
    assert np.array_equal(parsed.coefficients, written.coefficients)
    assert np.sqrt(np.mean((parsed.coefficients - coefficients) ** 2)) < 1
    assert len(parsed.leaf_bits) == len([*leaves(tree)])
    assert parsed.leaf_bits.sum() <= 8 * len(written.data)


def walked(parities):
    state = 0
    for position, parity in enumerate(map(int, parities)):
        state *= position % CHAIN > 0
        yield 2 * (state % 2) + parity
        state = next_state(state, parity)


@given(seeds)
def test_the_trellis_finds_the_cheapest_of_all_paths(seed):
    costs, places = np.random.default_rng(seed).integers(0, 99, (4, 9)), np.arange(9)
    least = min(costs[[*walked(path)], places].sum() for path in product((0, 1), repeat=9))
    assert costs[cheapest_path(costs), places].sum() == least


def test_the_trellis_keeps_to_the_states_and_beats_rounding_by_a_decibel():
    targets = np.random.default_rng(0).uniform(-500, 500, 5 * CHAIN + 77)
    indices, odd = best_indices(targets, lambda _, indices, __: np.zeros(len(indices)))
    assert (2 * odd + indices % 2).tolist() == [*walked(indices % 2)]
    assert np.array_equal(index_of(quantised_of(indices, odd)), indices)
    error_of_rounding = 2**2 / 12
    assert np.mean((quantised_of(indices, odd) - targets) ** 2) < error_of_rounding / 10**0.1


@given(st.integers(1, 9), st.integers(1, 9), seeds)
def test_prediction_is_undone(height, width, seed):
    indices = np.random.default_rng(seed).integers(-50, 50, (height, width))
    assert np.array_equal(restored(int(indices[0, 0]), residuals(indices)), indices)
