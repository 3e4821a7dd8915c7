"""Figures in the caller's axes, at one column's width."""

import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure

from sfpure import InputError, best_basis, expand
from sfpure.plots import plot_graph, plot_partition, plot_tiling
from sfpure.plots.graph import plot_basis
from tests.plots.looking import assert_fits, lines_of, raster_of
from tests.strategies import noise

SIGNAL = best_basis(expand(noise(100), depth=4, levels=3), "l1")
PICTURE = best_basis(expand(noise(24, 32), depth=3, levels=2), "l1")
# Every pixel is a node.
CROWDED = best_basis(expand(noise(32, 32), library="quadtree", depth=5), lambda c: c.size**2)


def column(width=3.4, height=2.4):
    return Figure(figsize=(width, height), layout="constrained").subplots()


@pytest.mark.parametrize(
    ("plot", "basis", "options"),
    [
        (plot_tiling, SIGNAL, {}),
        (plot_graph, SIGNAL, {}),
        (plot_graph, PICTURE, {}),
        (plot_partition, PICTURE, {}),
        (plot_partition, PICTURE, {"panel": "bands"}),
        (plot_partition, PICTURE, {"panel": "nodes"}),
    ],
)
def test_a_panel_fits_one_column_and_has_no_heading(plot, basis, options):
    ax = column()
    figure = plot(basis, ax=ax, **options)
    assert (figure, figure.axes) == (ax.figure, [ax])
    assert ax.collections
    assert figure.get_suptitle() == ax.get_title() == ""
    assert_fits(figure)


def test_only_the_given_axes_change():
    figure = Figure()
    left, right = (half.subplots() for half in figure.subfigures(1, 2))
    assert plot_tiling(SIGNAL, ax=right, title="$a_$") is figure
    assert (right.get_title(), left.has_data(), figure.legends) == ("$a_$", False, [])
    figure.draw_without_rendering()


def test_the_callers_style_does_not_turn_the_shading_over():
    with rc_context({"image.origin": "lower"}):
        for plot, basis in (plot_tiling, SIGNAL), (plot_partition, PICTURE):
            assert plot(basis, ax=column()).axes[0].images[0].origin == "upper"


def test_a_figure_of_its_own_can_have_one_panel_and_no_heading():
    figure = plot_partition(PICTURE, panel="bands", title=None)
    assert [axes.get_title() for axes in figure.axes] == ["Bands in frequency"]
    assert figure.get_suptitle() == ""
    assert_fits(figure)


@pytest.mark.parametrize("plot", [plot_tiling, plot_basis])
def test_a_sampling_rate_rescales_everything_alike(plot):
    (above, plain), (timed_above, timed) = (plot(SIGNAL, fs=fs).axes[-2:] for fs in (None, 64))
    assert (timed.get_xlabel(), timed.get_ylabel()) == ("time (s)", "frequency (Hz)")
    assert (timed.get_xlim(), timed.get_ylim()) == ((0, 100 / 64), (0, 32))
    assert timed.images[0].get_extent() == [0, 100 / 64, 32, 0]
    assert np.array_equal(raster_of(timed), raster_of(plain))
    assert np.array_equal(timed_above.lines[0].get_xdata() * 64, above.lines[0].get_xdata())
    for kind in "FS":
        scaled = {(a / 64, b * 64, c / 64, d * 64) for a, b, c, d in lines_of(plain, kind)}
        assert lines_of(timed, kind) == scaled


def test_a_crowded_panel_shows_the_longest_cuts_and_says_so():
    small, large = column(), column(10, 10)
    for ax in small, large:
        plot_partition(CROWDED, ax=ax, panel="nodes")
    # The first three splits: 1 + 4 + 16 nodes, each cut twice.
    assert len(lines_of(small, "S")) == 42
    assert min(max(c - a, d - b) for a, b, c, d in lines_of(small, "S")) == 1 / 4
    assert small.get_xlabel() == "the 42 longest of 682 cuts"
    assert len(lines_of(large, "S")) == 682
    assert np.array_equal(raster_of(small), raster_of(large))


def test_a_few_short_cuts_are_all_shown():
    ax = column()
    plot_partition(
        best_basis(expand(noise(64, 64), library="wavelet", depth=6)), ax=ax, panel="nodes"
    )
    assert len(lines_of(ax, "F")) == 12


def test_many_cuts_of_one_length_are_thinned_and_not_left_out():
    ax, strips = column(), expand(noise(1, 128), library="quadtree", depth=7)
    plot_partition(best_basis(strips, lambda c: c.size**2), ax=ax, panel="nodes")
    assert len(lines_of(ax, "S")) == 127
    assert max(ax.collections[1].get_linewidths()) < 0.3


def test_segments_lie_on_a_pale_picture_and_have_white_edges():
    ax = column()
    plot_partition(PICTURE, ax=ax)
    assert (raster_of(ax).min(), raster_of(ax).max()) == (128, 255)
    edges, lines = ax.collections
    assert edges.get_color().tolist() == [[1, 1, 1, 1]]
    assert np.all(np.greater(edges.get_linewidths(), lines.get_linewidths()))


def test_one_huge_coefficient_does_not_leave_the_rest_white():
    ax, bright = column(), 100 + noise(64, 64)
    plot_partition(best_basis(expand(bright, library="wavelet", depth=6)), ax=ax, panel="bands")
    assert ax.images[0].norm(np.median(raster_of(ax))) > 0.25


def test_counts_are_readable_or_left_out():
    deep = best_basis(expand(noise(4096), library="wavelet", depth=12))
    small, large = column(), column(3.4, 8)
    for ax in small, large:
        plot_graph(deep, ax=ax)
    assert not small.texts
    assert [(text.get_text(), text.get_size()) for text in large.texts] == [("1", 8)] * 12


@pytest.mark.parametrize(
    ("plot", "basis", "options", "message"),
    [
        *((plot_tiling, SIGNAL, {"fs": fs}, "fs must be") for fs in (0, -1, np.inf, "8k", True)),
        (plot_tiling, SIGNAL, {"range_db": 0}, "range_db must be"),
        *((plot_tiling, SIGNAL, {"borders": b}, "borders must be") for b in ("no", None, 0)),
        *((plot_tiling, SIGNAL, {"cmap": c}, "cmap must be") for c in ("magna", "", ["red"])),
        (plot_partition, PICTURE, {"range_db": np.nan}, "range_db must be"),
        (plot_basis, PICTURE, {"fs": 1}, "not to a picture"),
        (plot_partition, PICTURE, {"panel": "space"}, "choose segments, bands, nodes"),
        (plot_graph, SIGNAL, {"ax": Figure().subplots(2)}, "one matplotlib Axes, not ndarray"),
    ],
)
def test_bad_options_are_refused(plot, basis, options, message):
    with pytest.raises(InputError, match=message):
        plot(basis, **options)
