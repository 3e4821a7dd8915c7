"""The figures of a basis show what the basis holds."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings

import sfpure.plots
from sfpure import Basis, Index, InputError, best_basis, expand
from sfpure.basis import tiling_of_basis
from sfpure.definition import children, root
from sfpure.layers.embedding import embed, embedding_of
from sfpure.layers.synthesis import windows
from sfpure.library import LIBRARIES, is_filled, offered_moves, path_after
from sfpure.plots import plot_graph, plot_partition, plot_tiling
from sfpure.plots.drawing import PIXELS, painted
from sfpure.plots.geometry import regions_of
from sfpure.plots.graph import plot_basis
from sfpure.plots.lattice import basis_lattice, library_lattice
from sfpure.plots.node_map import node_map
from sfpure.plots.tiles import coefficient_tiles, node_tiles
from sfpure.validity import overlap
from tests.core.oracles import nodes_of
from tests.plots.looking import assert_fits, lines_of, panel, raster_of
from tests.strategies import PINWHEEL, expansions, noise, random_tree, seeds, shapes

# F, then S on the low band.
SMALL = [Index(1, 1, 0, 0), Index(1, 1, 1, 0), Index(0, 1, 0, 1)]


def chosen(signal, indices, **options):
    expansion = expand(signal, **options)
    return Basis(expansion.transform, map(expansion.node, indices))


def random_basis(expansion, seed):
    return Basis(expansion.transform, nodes_of(expansion, random_tree(expansion.transform, seed)))


def test_the_public_names():
    assert sfpure.plots.__all__ == ["plot_graph", "plot_partition", "plot_stream", "plot_tiling"]


def test_drawing_needs_no_pyplot_and_changes_no_setting():
    script = """
import sys, sfpure
assert "matplotlib" not in sys.modules
import matplotlib
before = dict(dict.items(matplotlib.rcParams))
from sfpure.plots import page, plot_tiling
page.figure_bytes(plot_tiling(sfpure.best_basis(sfpure.expand([1, 2]))), ".svg")
assert "matplotlib.pyplot" not in sys.modules and dict(dict.items(matplotlib.rcParams)) == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_rectangle_smaller_than_a_pixel_keeps_its_amount():
    boxes = np.array([[[0.25, 0.5], [3, 3.5]], [[0, 1], [0, PIXELS]]])
    raster = painted(boxes, np.array([8.0, 2.0]), (PIXELS, PIXELS))
    assert raster[0, 2:5].tolist() == [2, 3, 2]
    assert raster.sum() == 1 + 2 * PIXELS


def test_a_burst_is_darkest_at_its_time_and_frequency():
    t = np.arange(500)
    burst = np.exp(-(((t - 380) / 20) ** 2)) * np.cos(2 * np.pi * 0.11 * t)
    above, below = plot_tiling(best_basis(expand(burst), "l1")).axes
    band, time = np.unravel_index(raster_of(below).argmax(), (PIXELS, PIXELS))
    assert (band / PIXELS / 2, time / PIXELS * 500) == (
        pytest.approx(0.11, abs=0.03),
        pytest.approx(380, abs=24),
    )
    assert below.images[0].get_extent() == [0, 500, 0.5, 0]
    assert below.get_ylim() == (0, 0.5)
    np.testing.assert_allclose(above.lines[0].get_ydata(), burst, atol=1e-12)


def test_the_tiling_outlines_each_node_and_shades_in_decibels():
    below = plot_tiling(chosen([0, 0, 0, 0, 10, 10, 0, 0], SMALL, filter="haar")).axes[1]
    assert lines_of(below, "S") == {(4, 0, 4, 0.25), (8, 0, 8, 0.25), (8, 0.25, 8, 0.5)}
    assert (0, 0.25, 8, 0.25) in lines_of(below, "F")
    expected = np.full((2, 4), 10 * np.log10(200) - 40)
    expected[0, 2] += 40
    np.testing.assert_allclose(
        raster_of(below)[:: PIXELS // 2, :: PIXELS // 4], expected, atol=1e-4
    )


@pytest.mark.parametrize("library", ["graph", "triple-tree"])
def test_a_burst_is_drawn_within_12_ms_whatever_the_delay(library):
    t = np.arange(4096) / 8000
    burst = np.exp(-(((t - 0.3) / 0.01) ** 2)) * np.cos(2 * np.pi * 100 * t)
    basis = best_basis(expand(burst, library=library, filter="db20", depth=7, levels=6), "l1")
    energy = (10 ** (raster_of(plot_tiling(basis, fs=8000).axes[1]) / 10)).sum(axis=0)
    times = (np.arange(PIXELS) + 0.5) / PIXELS * 4096 / 8000
    assert np.average(times, weights=energy - energy.min()) == pytest.approx(0.3, abs=0.012)


@pytest.mark.parametrize("library", ["packet", "double-tree", "dual-double-tree"])
def test_delayed_tiles_wrap_around_and_leave_no_hole(library):
    nodes = tiling_of_basis(random_basis(expand(noise(64), library=library, filter="db7"), seed=2))
    cells, _ = coefficient_tiles(nodes, np.ones(64))
    for boxes in (node_tiles(nodes).boxes, cells):
        assert np.allclose(painted(boxes, np.ones(len(boxes)), (0.5, 64)), 1)


def test_the_range_in_decibels_can_be_set():
    for plot, shape in (plot_tiling, (16,)), (plot_partition, (4, 4)):
        basis = best_basis(expand(np.ones(shape), filter="haar"))
        axes = plot(basis, range_db=200).axes[-1]
        low, high = axes.images[0].get_clim()
        assert high - low == pytest.approx(200)
        assert np.unique(raster_of(axes)) == pytest.approx([low, high])


def test_crowded_borders_are_thinned_to_the_coarsest_and_the_key_says_so():
    expansion = expand(noise(256), library="packet", levels=8)
    few, many = (
        plot_tiling(
            Basis(expansion.transform, [expansion.node(Index(0, j, 0, l)) for l in range(2**j)])
        )
        for j in (5, 8)
    )
    assert len(lines_of(few.axes[1], "F")) == 32
    assert {line[1] for line in lines_of(many.axes[1], "F")} == set(np.arange(16) / 32)
    assert [bool(f.legends[0].get_title().get_text()) for f in (few, many)] == [False, True]


@pytest.mark.parametrize("shape", [(40, 1), (1, 40)])
def test_a_single_column_or_row_is_a_signal(shape):
    flat, thin = (
        plot_tiling(best_basis(expand(noise(*s), library="triple-tree", filter="db3"), "l1")).axes[
            1
        ]
        for s in ((40,), shape)
    )
    assert np.allclose(raster_of(flat), raster_of(thin))
    assert lines_of(flat, "S") == lines_of(thin, "S")


def test_a_figure_gives_a_notebook_its_picture_even_after_pickling():
    figure = pickle.loads(pickle.dumps(plot_graph(expand([1, 2]))))
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_long_signal_keeps_its_spike():
    signal = np.zeros(50_001)
    signal[31_337] = -9
    line = plot_tiling(best_basis(expand(signal, depth=1))).axes[0].lines[0]
    assert len(line.get_ydata()) < 5000
    assert line.get_xydata()[line.get_ydata().argmin()] == pytest.approx([31_337, -9], rel=1e-3)


def test_the_graph_marks_terminal_and_intermediate_nodes():
    basis = chosen(noise(8), SMALL)
    drawn = {c.get_gid(): c.get_paths() for c in plot_graph(basis).axes[0].collections}
    counts = {gid: len(paths) for gid, paths in drawn.items() if gid and paths}
    assert counts == {
        "intermediate-0-0": 1,
        "intermediate-0-1": 1,
        "terminal-0-1": 1,
        "terminal-1-1": 2,
    }
    # Rows count down the page, so the high band lies at the smaller y.
    assert drawn["terminal-0-1"][0].vertices[:, 1].max() == 1
    moves = basis_lattice(tiling_of_basis(basis)).arrows
    assert {move: n for move, n in moves.items() if n} == {((0, 0), "F"): 1, ((0, 1), "S"): 1}


@pytest.mark.parametrize(
    ("library", "expected"),
    [
        (
            "dual-double-tree",
            {"F": [(0, 0), (0, 1)], "S": [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1)]},
        ),
        ("F?S?F?", {"F": [(0, 0), (0, 1), (1, 0), (1, 1)], "S": [(0, 0), (0, 1)]}),
    ],
)
def test_the_graph_shows_no_move_that_the_library_lacks(library, expected):
    arrows = basis_lattice(tiling_of_basis(chosen_by_path(library))).arrows
    assert {kind: sorted(at for at, move in arrows if move == kind) for kind in "FS"} == expected


def chosen_by_path(library):
    expansion = expand(noise(8), library=library)
    return Basis(expansion.transform, map(expansion.node, SMALL, ["FS", "FS", "F"]))


def every_node(transform):
    """The index of each node that holds coefficients, once for each path in a tree."""
    found = {(root(len(transform.axes)), ""): None}
    pending = list(found)
    for index, path in pending:
        for move in offered_moves(transform, index, path):
            below = {(child, path_after(transform, path, move)) for child in children(index, move)}
            pending += below - found.keys()
            found |= dict.fromkeys(below)
    return [index for index, _ in found if is_filled(transform, index)]


@pytest.mark.parametrize("library", [*LIBRARIES, "S*F?S*"])
@pytest.mark.parametrize("shape", [(11,), (3, 6)])
def test_a_whole_library_and_what_a_node_excludes_are_counted_right(library, shape):
    transform = expand(noise(*shape), library=library, depth=3, levels=2).transform
    every = every_node(transform)
    assert sum(marks.count for marks in library_lattice(transform).light.values()) == len(every)
    for index in every[:: 1 + len(every) // 5]:
        excluded = library_lattice(transform, index).light.values()
        assert sum(marks.count for marks in excluded) == sum(overlap(index, n) for n in every) - 1


def test_the_papers_figure_11():
    expansion = expand(noise(8), depth=3)
    assert plot_graph(expansion).get_suptitle().endswith(": 49 nodes")
    figure = plot_graph(expansion, excluded_by=expansion.node(Index(1, 1, 0, 1)))
    assert figure.get_suptitle().endswith("node (1, 1, 0, 1) excludes 19 nodes")
    drawn = {c.get_gid(): c.get_paths() for c in figure.axes[0].collections}
    # The first half of the time, and the upper half of the frequencies. Rows count down the page.
    for gid, corner in ("chosen-1-1", [1, 1]), ("excluded-2-1", [2, 1]), ("excluded-1-2", [1, 2]):
        assert drawn[gid][0].vertices.max(axis=0).tolist() == corner
    assert_fits(figure)


@pytest.mark.parametrize(
    ("options", "node", "message"),
    [
        ({}, (1, 1, 0, 1), "a Node or an Index"),
        ({}, Index(1, 1, 2, 0), "not a node"),
        ({}, Index((0, 0), (0, 0), (0, 0), (0, 0)), "not a node"),
        ({"library": "packet"}, Index(1, 0, 0, 0), "not a node"),
        ({"library": "wavelet"}, Index(0, 2, 0, 3), "not a node"),
        ({"levels": 0}, Index(2, 0, 3, 0), "beyond the end"),
    ],
)
def test_only_a_node_of_the_expansion_can_exclude_others(options, node, message):
    with pytest.raises(InputError, match=message):
        plot_graph(expand(noise(5), **options), excluded_by=node)


@settings(max_examples=30)
@given(expansions(shapes=shapes.filter(lambda shape: len(shape) < 3)), seeds)
def test_every_node_has_its_place_in_the_lattice(expansion, seed):
    basis = random_basis(expansion, seed)
    lattice, shown = (
        basis_lattice(tiling_of_basis(basis)),
        sum(n.values.size > 0 for n in basis.nodes),
    )
    assert sum(lattice.dark[p].count for p in lattice.places if p in lattice.dark) == shown
    assert sum(lattice.arrows.values()) == sum(marks.count for marks in lattice.light.values())


@settings(max_examples=10)
@given(expansions(shapes=shapes.filter(lambda shape: len(shape) == 2)), seeds)
def test_the_nodes_cover_the_square_once(expansion, seed):
    basis = random_basis(expansion, seed)
    nodes = node_map(tiling_of_basis(basis))
    assert np.allclose(painted(nodes.boxes, np.ones(len(nodes.boxes)), (1, 1)), 1)
    sizes = regions_of(tiling_of_basis(basis)).sizes
    assert np.allclose(np.diff(nodes.boxes).prod(axis=(1, 2)), sizes / sizes.sum())


@settings(max_examples=20)
@given(expansions(), seeds)
def test_the_embedding_has_the_windows_that_are_found_node_by_node(expansion, seed):
    basis, transform = random_basis(expansion, seed), expansion.transform
    placed = windows(transform, embed(transform, basis.nodes))
    starts = {(n.index, n.path): [span.start for span in window] for n, window in placed}
    found = embedding_of(transform, tiling_of_basis(basis).table)
    assert found.starts.tolist() == [starts[node.index, node.path] for node in basis.nodes]
    assert sum(len(split.k) for split in found.splits) == len(placed) - len(basis.nodes)


def test_stripes_are_darkest_on_their_own_axis():
    stripes = np.outer(np.cos(2 * np.pi * 0.31 * (np.arange(32) + 0.5)), np.ones(48))
    figure = plot_partition(best_basis(expand(stripes, library="packet", depth=2), "l1"))
    for title in ("Bands", "Nodes"):
        row, column = np.unravel_index(raster_of(panel(figure, title)).argmax(), (PIXELS, PIXELS))
        assert (row * 4 // PIXELS, column * 4 // PIXELS) == (2, 0)


def test_rectangles_are_cut_where_the_frame_is_halved():
    halves = [Index((0, 1), (0, 0), (0, k), (0, 0)) for k in (0, 1)]
    figure = plot_partition(chosen(noise(5, 12), halves, library="axis-graph", levels=0))
    assert lines_of(panel(figure, "Nodes"), "S") == {(8 / 12, 0, 8 / 12, 1)}
    assert not lines_of(panel(figure, "Nodes"), "F")
    assert {line[2] for line in lines_of(panel(figure, "Segments"), "S")} == {8, 12}


def test_a_pinwheel_is_drawn_band_by_band():
    basis = chosen(noise(8, 8), PINWHEEL, library="axis-graph")
    nodes = node_map(tiling_of_basis(basis))
    assert np.allclose(painted(nodes.boxes, np.ones(len(nodes.boxes)), (1, 1)), 1)
    assert nodes.owners.tolist() == [0, 1, 2, 2, 3, 4]
    assert "in each band" in panel(plot_partition(basis), "Nodes").get_xlabel()
    assert_fits(plot_graph(basis))


@pytest.mark.parametrize(
    ("library", "shape"),
    [("wavelet", (37,)), ("quadtree", (37,)), ("triple-tree", (37,)), ("axis-graph", (11, 21))],
)
def test_tall_wide_and_full_graphs_fit_the_page(library, shape):
    basis = random_basis(expand(noise(*shape), library=library, depth=4, levels=2), seed=1)
    assert_fits(plot_basis(basis))


@pytest.mark.parametrize("shape", [(1,), (1, 1), (40, 2)])
def test_a_zero_signal_is_one_white_node(shape):
    basis = best_basis(expand(np.zeros(shape)))
    figure = plot_basis(basis)
    assert figure.get_suptitle().endswith(": 1 node")
    image = figure.axes[-1].images[0]
    assert np.all(image.to_rgba(image.get_array()[::64, ::64]) == 1)
    assert_fits(figure)


@pytest.mark.parametrize(("scale", "shape"), [(1e-300, (16,)), (1e280, (8, 8))])
def test_extreme_magnitudes_only_move_the_scale(scale, shape):
    plain, scaled = (plot_basis(best_basis(expand(noise(*shape) * s))) for s in (1, scale))
    moved = raster_of(scaled.axes[-1]) - 20 * np.log10(scale)
    np.testing.assert_allclose(moved, raster_of(plain.axes[-1]), atol=0.01)


def test_thousands_of_nodes_make_few_artists():
    basis = best_basis(expand(noise(64, 64), library="quadtree", depth=7), lambda c: c.size**2)
    figure = plot_partition(basis)
    assert figure.get_suptitle().endswith("4,096 nodes")
    assert len(figure.findobj()) < 1000
    assert panel(figure, "Segments").collections[0].get_rasterized()


@pytest.mark.parametrize(
    ("plot", "shape", "message"),
    [
        (plot_tiling, (4, 4), "1-D basis, not a 2-D one; use plot_partition"),
        (plot_partition, (4,), "2-D basis, not a 1-D one; use plot_tiling"),
        (plot_graph, (2, 2, 2), "1-D or 2-D basis, not a 3-D one$"),
        (plot_basis, (2, 2, 2), "not a 3-D one$"),
    ],
)
def test_other_dimensions_are_refused(plot, shape, message):
    with pytest.raises(InputError, match=message):
        plot(best_basis(expand(noise(*shape))))


def test_what_is_no_basis_is_refused():
    basis = chosen(noise(8), SMALL)
    for wrong in (expand(noise(8)), noise(8), basis.nodes):
        with pytest.raises(InputError, match="needs a Basis"):
            plot_tiling(wrong)
    with pytest.raises(InputError, match="give the expansion"):
        plot_graph(basis, excluded_by=SMALL[0])
    with pytest.raises(InputError, match="not a basis"):
        plot_graph(evolve(basis, nodes=basis.nodes[1:]))
