"""`decompose` (specs/analysis.md, P.7), and choosing among a basis's coefficients."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from sfpure import Basis, InputError, best_basis, decompose, expand, nodewise, reconstruct
from sfpure import decomposition as module
from tests.bench.search import like_speech
from tests.core.oracles import assert_close
from tests.strategies import noise


@pytest.fixture
def small_blocks(monkeypatch):
    for name, value in ("BLOCK_DEPTH", 4), ("BLOCK_SPLITS", 6), ("TASK_SIZE", 128):
        monkeypatch.setattr(module, name, value)


def names(basis):
    return [(node.index, node.path) for node in basis.nodes]


def by_place(nodes):
    """A cost that depends on where in the whole signal a node lies."""
    weights = 1 + (nodes.k.sum(axis=1) + nodes.l.sum(axis=1) + len(nodes.path) + sum(nodes.i)) % 3
    return weights * abs(nodes.values).reshape(len(nodes.values), len(weights), -1).sum(axis=(0, 2))


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("shape", [(16,), (64,), (147,), (75, 2), (19, 27), (5, 70), (9, 6, 10)])
@pytest.mark.parametrize("cost", ["entropy", nodewise(by_place)])
def test_the_result_is_the_best_basis_that_starts_with_the_cuts(shape, cost):
    x = noise(*shape).cumsum(axis=0)
    basis = decompose(x, cost=cost, filter="db2", penalty=1e-3)
    cuts = module._transform(x, basis.transform.split_axes, basis.transform.bank)[1]
    settings = {name: getattr(basis, name) for name in ("filter", "depth", "levels", "padding")}
    pattern = f"S{{0,{cuts}}}|S{{{cuts}}}F*S*F*"
    expansion = expand(x, axes=basis.transform.split_axes, library=pattern, **settings)
    norms = np.linalg.norm(expansion.signal, axis=0 if shape[-1] == 2 else None)

    def price(nodes):
        if len(nodes.path) < cuts:
            return np.full(len(nodes.k), np.inf)
        if cost != "entropy":
            return by_place(nodes)
        p = (nodes.values.reshape(len(nodes.values), len(nodes.k), -1).T / norms) ** 2
        return -(p * np.log(np.maximum(p, 1e-300))).sum(axis=(0, 2))

    whole = best_basis(expansion, nodewise(price), penalty=1e-3)
    assert (names(basis), basis.cost) == (names(whole), pytest.approx(whole.cost))
    assert_close(basis.coefficients, whole.coefficients, x)
    assert Basis.from_json(basis.to_json()) == basis


@pytest.mark.parametrize(
    ("shape", "axes"),
    [
        ((1,), (0,)),
        ((3,), (0,)),
        ((2, 9), (1,)),
        ((9, 1), (0,)),
        ((6, 5, 4), (0, 1)),
        ((4, 4), (0, 1)),
        ((2, 3), (1,)),
        ((5, 9), (0, 1)),
    ],
)
def test_a_short_axis_beside_a_longer_one_holds_channels(shape, axes):
    basis = decompose(noise(*shape))
    assert basis.transform.split_axes == axes
    assert_close(reconstruct(basis), noise(*shape), noise(*shape))


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("cost", ["l1", "entropy", "lp:0.5", "log-energy"])
def test_the_nodes_do_not_depend_on_the_signals_unit(cost):
    x = noise(96).cumsum()
    found = [names(decompose(scale * x, cost=cost)) for scale in (1, 2.0**-20, 2.0**20)]
    assert found[0] == found[1] == found[2]
    assert len(found[0]) < len(decompose(x, cost=cost, penalty=0).nodes)


@pytest.mark.usefixtures("small_blocks")
def test_an_executor_and_progress_change_nothing():
    x, calls = noise(300, 2).cumsum(axis=0), []
    with ProcessPoolExecutor(1) as executor:
        assert decompose(x, executor=executor, progress=lambda *c: calls.append(c)) == decompose(x)
    assert [call for call in calls if call[0] == "searching"] == [
        ("searching", n, 3) for n in range(4)
    ]


def test_speech_gets_few_nodes_and_loses_little_to_blocks_without_a_penalty():
    x = like_speech(10_240)[:8300]
    options = {"library": "triple-tree", "depth": "max", "levels": "max"}
    blocks = [best_basis(expand(x[n : n + 4096], **options), "l1") for n in (0, 4096, 8192)]
    dropped = np.sort(np.concatenate([block.coefficients for block in blocks]) ** 2)[:-415].sum()
    basis = decompose(x)
    assert 10 * np.log10(np.sum((reconstruct(basis.largest(415)) - x) ** 2) / dropped) < 0.3
    assert len(basis.nodes) < len(x) / 5


def test_an_offset_makes_no_jump_at_the_end():
    def error(length):
        x = 1000 + 4 * np.sin(np.arange(length) / 20)
        return abs(reconstruct(decompose(x).largest(15)) - x).max()

    assert error(231) < 2 * error(256)  # The second needs no padding.


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ({"axes": 1}, "has axes 0 to 0"),
        ({"cost": "l3"}, "unknown cost"),
        ({"filter": "db0"}, "unknown filter"),
        ({"penalty": -1}, "penalty must be"),
        ({"executor": 2}, "Executor"),
        ({"progress": True}, "must be a function"),
    ],
)
def test_bad_arguments_are_refused(argument, message):
    with pytest.raises(InputError, match=message):
        decompose(noise(8), **argument)


# Choosing among the coefficients


@pytest.mark.parametrize(
    ("count", "kept"),
    [
        (0, [0, 0, 0, 0]),
        (1, [0, -3, 0, 0]),
        (2, [2, -3, 0, 0]),
        (4, [2, -3, 1, -2]),
        (10**30, [2, -3, 1, -2]),
        (np.uint8(3), [2, -3, 0, -2]),
    ],
)
def test_largest_keeps_exactly_that_many_and_the_earlier_of_equals(count, kept):
    basis = best_basis(expand(noise(4))).with_coefficients([2, -3, 1, -2])
    assert basis.largest(count) == basis.with_coefficients(kept)


@pytest.mark.parametrize(("shape", "axes"), [((45,), 0), ((2, 45), 1)])
def test_adjoining_ranges_add_up_to_the_signal(shape, axes):
    x = noise(*shape).cumsum(axis=-1)
    basis = best_basis(expand(x, axes=axes, library="triple-tree", filter="db4", levels=4), "l1")
    times, bands = [(0, 1), (1, 4.5)], [(None, 1.25), (1.25, 5)]
    parts = [basis.within(time=t, frequency=f, fs=10) for t in times for f in bands]
    assert sum(part.coefficients for part in parts).tolist() == basis.coefficients.tolist()
    cells = basis.cells(fs=10)
    is_first = (cells.time.mean(axis=(1, 2)) < 1) & (cells.frequency.mean(axis=(1, 2)) < 1.25)
    assert np.array_equal(parts[0].coefficients != 0, is_first)
    assert basis.within() == basis.with_coefficients(basis.coefficients)


def test_within_rebuilds_one_band_of_a_picture():
    rows, columns = np.indices((32, 64)) + 0.5
    across, down = np.cos(np.pi * 0.875 * columns), np.cos(np.pi * 0.875 * rows)
    basis = best_basis(expand(across + down, library="wavelet"))
    assert abs(reconstruct(basis.within(frequency=[None, (0.25, 0.5)])) - across).max() < 1e-3
    assert abs(reconstruct(basis.within(frequency=[(1, 2), (0, 1)], fs=(4, 2))) - down).max() < 1e-3
    with pytest.raises(InputError, match="for each of the 2 axes"):
        basis.within(time=(0, 4))


@pytest.mark.parametrize("bad", [3, (1,), (2, 1), (0, np.nan), "ab", (0, 1, 2), [(0, 1), (0, 1)]])
def test_bad_ranges_and_counts_are_refused(bad):
    basis = best_basis(expand(noise(8)))
    with pytest.raises(InputError, match="frequency must be a pair"):
        basis.within(frequency=bad)
    with pytest.raises(InputError, match="count must be"):
        basis.largest(-3 if bad == 3 else bad)
