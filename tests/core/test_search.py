"""specs/mathematics.md, P.1 and P.2, and specs/analysis.md, P.3."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sfpure import Basis, Index, Node, best_basis, expand, prune, reconstruct
from sfpure.costs import cost_for
from sfpure.definition import NOISE, Move, children, root
from sfpure.layers.expansion import grid
from sfpure.layers.search import prune_layers
from sfpure.layers.synthesis import leaves
from sfpure.library import LIBRARIES, reachable
from tests.core.oracles import all_bases, assert_close
from tests.strategies import costs, expansions, filters, noise, problems, signals


def slack(expansion, name):
    """How far rounding and ties may move a least cost.

    A logarithm or a root magnifies the error of a small coefficient, so this is far above
    rounding, yet far below the difference that a wrong choice makes.
    """
    return 1e-9 * (1 + abs(cost_for(name, expansion.signal)(expansion.signal)))


def indices(basis):
    return [node.index for node in basis.nodes]


@pytest.mark.parametrize("library", [*LIBRARIES, "S*F*S*"])
@settings(max_examples=20)
@given(data=st.data(), name=costs)
def test_the_layered_search_is_the_definition(library, data, name):
    expansion = data.draw(expansions([library]))
    basis = best_basis(expansion, name)
    assert prune(expansion, name) == basis
    defined = [expansion.node(node.index, node.path).values for node in basis.nodes]
    assert_close(basis.coefficients, np.concatenate(defined, axis=None), expansion.signal)
    least = sum(map(cost_for(name, expansion.signal), defined))
    assert basis.cost == pytest.approx(least, abs=slack(expansion, name))


@pytest.mark.parametrize("library", ["graph", "double-tree", "wavelet"])
@pytest.mark.parametrize("name", ["entropy", "l1", "rd:1"])
def test_one_basis_for_several_signals_has_the_least_total_cost(library, name):
    signals = [noise(11).cumsum(), 9 * noise(11, seed=1), 4 * np.eye(11)[5]]
    group = [expand(x, library=library, filter="db2", depth=3, levels=2) for x in signals]
    price = cache(lambda key: sum(cost_for(name, e.signal)(e.node(*key).values) for e in group))
    totals = {basis: sum(map(price, basis)) for basis in all_bases(group[0].transform)}
    found = best_basis(group, name)
    assert found.cost == pytest.approx(min(totals.values()), rel=1e-12)
    chosen = totals[frozenset((node.index, node.path) for node in found.nodes)]
    assert found.cost == pytest.approx(chosen, rel=1e-12)
    assert_close(reconstruct(found), signals[0], signals[0])
    assert prune(iter(group), name) == found
    assert best_basis(group[:1], name) == best_basis(group[0], name)


@pytest.mark.parametrize(
    ("find", "stages"), [(best_basis, {"expanding": 12, "pruning": 6}), (prune, {"pruning": 1})]
)
def test_progress_counts_each_stage_from_zero_to_its_total(find, stages):
    calls, group = [], [expand(noise(4))] * 2
    assert find(group, progress=lambda *call: calls.append(call)) == find(group)
    counts = [*stages.items(), ("collecting", 2)]
    assert calls == [(stage, n, total) for stage, total in counts for n in range(total + 1)]


@pytest.mark.parametrize("library", [*LIBRARIES, "S*F*S*"])
@settings(max_examples=10)
@given(data=st.data(), filter=filters, name=costs)
def test_the_search_equals_brute_force(library, data, filter, name):
    small = [((16,), 3, 3), ((11,), 3, 1), ((2, 7), 2, 2), ((4, 4), 1, 1), ((3, 2, 4), 1, 0)]
    if library == "axis-graph":
        small[2] = ((2, 7), 2, 0)
    shape, depth, levels = data.draw(st.sampled_from(small))
    signal = data.draw(signals(shape))
    expansion = expand(signal, library=library, filter=filter, depth=depth, levels=levels)
    cost = cost_for(name, expansion.signal)
    price = cache(lambda key: cost(expansion.node(*key).values))
    totals = {basis: sum(map(price, basis)) for basis in all_bases(expansion.transform)}
    found = best_basis(expansion, name)
    least = pytest.approx(min(totals.values()), abs=slack(expansion, name))
    assert found.cost == least
    assert totals[frozenset((node.index, node.path) for node in found.nodes)] == least


@settings(max_examples=25)
@given(problems("axis-graph", most_nodes=3000), costs)
def test_larger_libraries_cost_no_more(problem, name):
    least = {lib: best_basis(expand(library=lib, **problem), name).cost for lib in LIBRARIES}
    chains = [
        ["full-tree", "triple-tree", "double-tree", "packet", "wavelet"],
        ["triple-tree", "dual-double-tree", "packet"],
        ["axis-graph", "graph", "packet"],
    ]
    for chain in chains:
        assert np.diff([least[lib] for lib in chain]).min() >= -slack(expand(**problem), name)


@given(problems("full-tree"), costs)
def test_for_haar_the_graph_is_the_full_tree(problem, name):
    problem["filter"] = "haar"
    graph, tree = (
        best_basis(expand(library=lib, **problem), name) for lib in ("graph", "full-tree")
    )
    assert indices(graph) == indices(tree)
    assert graph.cost == pytest.approx(tree.cost, abs=slack(expand(**problem), name))


def test_a_basis_that_no_double_tree_reaches():
    """The paper's Figure 12: F, then S on the low band, then F on one of its segments."""
    tiling = [Index(1, 2, 0, 0), Index(1, 2, 0, 1), Index(1, 1, 1, 0)]
    tiling += [Index(0, 3, 0, l) for l in range(4, 8)]
    options = {"filter": "haar", "depth": 3, "levels": 3}
    transform = expand(np.zeros(32), **options).transform
    # One coefficient in each node, placed so that no two of them meet.
    nodes = [
        Node(index, np.eye(32 >> sum(index.i + index.j))[place])
        for index, place in zip(tiling, [0, 1, 0, 0, 1, 2, 3], strict=True)
    ]
    signal = reconstruct(Basis(transform, nodes))
    for library in set(LIBRARIES) - {"axis-graph"}:
        expansion = expand(signal, library=library, **options)
        reached = {frozenset(i for i, _ in basis) for basis in all_bases(expansion.transform)}
        basis = best_basis(expansion, "l1")
        if library in ("graph", "full-tree", "triple-tree"):
            assert indices(basis) == tiling
            assert basis.cost == pytest.approx(7, abs=1e-14)
        else:
            assert frozenset(tiling) not in reached
            assert basis.cost > 7.4


def test_the_wavelet_library_splits_the_lowest_band_whatever_it_costs():
    basis = best_basis(expand(np.eye(8)[3], library="wavelet", depth=3), "l1")
    assert indices(basis) == [Index(0, j, 0, l) for j, l in [(3, 0), (3, 1), (2, 1), (1, 1)]]


@settings(max_examples=20)
@given(expansions(["packet", "full-tree", "graph", "axis-graph"]))
def test_energy_ties_everywhere_so_the_root_terminates(expansion):
    assert len(best_basis(expansion, "lp:2").nodes) == 1
    assert len(prune(expansion, "lp:2").nodes) == 1


@pytest.mark.parametrize(
    ("library", "axes"), [("graph", (0, 1)), ("full-tree", (0, 1)), ("axis-graph", (0,))]
)
def test_f_wins_a_tie_with_s_and_the_first_axis_with_the_second(library, axes):
    expansion = expand(noise(2, 2), library=library)

    def cost(values):
        return float(values.size == 4)

    for find in (best_basis, prune):
        assert indices(find(expansion, cost)) == list(children(root(2), Move("F", axes)))


@pytest.mark.parametrize(("saving", "count"), [(1.9 * NOISE, 1), (2.1 * NOISE, 2)])
def test_a_split_must_save_more_than_the_margin(saving, count):
    expansion = expand([1, 2])

    def cost(values):
        return 1 if values.size == 2 else (1 - saving) / 2

    assert len(best_basis(expansion, cost).nodes) == count
    assert len(prune(expansion, cost).nodes) == count


def test_rounding_breaks_no_tie_when_the_root_costs_nothing():
    """Magnitudes of 1 have no log-energy, and for Haar the graph's S only moves them."""
    for signal in np.random.default_rng(0).choice([-1, 1], (20, 16)):
        for filter in ("haar", [np.nextafter(0.5**0.5, 0)] * 2):
            expansion = expand(signal, filter=filter, levels=1)
            assert len(best_basis(expansion, "log-energy").nodes) == 1
            assert len(prune(expansion, "log-energy").nodes) == 1


@pytest.mark.parametrize(("split_cost", "least", "count"), [(1, 7, 4), (3, 11, 2), (8, 16, 1)])
def test_each_split_can_be_charged(split_cost, least, count):
    transform = expand(noise(4)).transform
    squared_sizes = {
        layer: np.full(grid(layer), 16 / 4 ** sum(layer.i + layer.j))
        for layer in reachable(transform)
    }
    total, tree = prune_layers(transform, squared_sizes, split_cost)
    assert total == least
    assert len(leaves(tree)) == count


def test_prune_prices_each_node_of_a_graph_once():
    """The graph has 49 nodes, and 85 paths lead to them."""
    calls = []
    basis = prune(expand(noise(16), depth=3, levels=3), lambda values: calls.append(1) or 1)
    # The root is also priced for the scale of ties, and the chosen nodes for the basis's cost.
    assert len(calls) == 49 + 1 + len(basis.nodes)


@pytest.mark.parametrize("find", [best_basis, prune])
@pytest.mark.parametrize("order", [1, -1])
def test_the_margin_counts_every_signal(find, order):
    """Splitting the quiet signal saves far less than rounding may change the loud one's cost."""
    loud, quiet = (
        expand(x, library="double-tree", filter="haar", depth=3, levels=1)
        for x in ([1e9, 1e9, 1e9, 0, 0, 0, 0, 0], [0, 0, 0, 0, 1e-6, 1e-6, 1e-6, 1e-6])
    )
    second_half = Index(1, 0, 1, 0)
    assert second_half not in indices(find(quiet, "l1"))
    assert second_half in indices(find([loud, quiet][::order], "l1"))


@pytest.mark.parametrize(
    ("pattern", "library"),
    [("F*", "packet"), ("S*", "quadtree"), ("F*S*F*", "triple-tree"), ("(F|S)*", "full-tree")],
)
def test_a_pattern_searches_the_tree_that_it_describes(pattern, library):
    x = noise(300).cumsum()
    spelt, named = (best_basis(expand(x, library=name), "l1") for name in (pattern, library))
    assert (spelt.library, spelt.nodes, spelt.cost) == (pattern, named.nodes, named.cost)


def test_the_check_values_of_the_specification():
    page = (Path(__file__).parents[2] / "specs" / "check-values.md").read_text("utf-8")
    table = page[page.index("## Least costs") :]
    rows = re.findall(r"^\| `([\w-]+)` \| (\S+) \| (\S+) \| (\S+) \|$", table, re.MULTILINE)
    assert {row[0] for row in rows} == set(LIBRARIES)
    r, c = np.ogrid[:24, :21]
    x = (r * r + 3 * r * c * (c >= 8)) % 17 + 40 * (r >= 12) * (c % 2)
    for library, *printed in rows:
        for filter, least in zip(["haar", "db4", "butter5"], printed, strict=True):
            expansion = expand(x, library=library, filter=filter, depth=4, levels=3)
            assert f"{best_basis(expansion, 'l1').cost:.4f}" == least
