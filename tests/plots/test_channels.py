"""Figures of channels, batches and long recordings, and the options that suit them."""

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.figure import Figure

from sfpure import InputError, best_basis, decompose, expand
from sfpure.plots import graph, plot_graph, plot_partition, plot_tiling, tiles
from sfpure.plots.drawing import GREYS
from tests.plots.looking import assert_fits, raster_of
from tests.strategies import noise

SIGNAL = best_basis(expand(noise(100), depth=4, levels=3), "l1")


def drawn(plot, basis, **options):
    ax = Figure().subplots()
    plot(basis, ax=ax, **options)
    return ax


def energy_of(plot, basis, **options):
    return 10 ** (raster_of(drawn(plot, basis, range_db=200, **options))[::16, ::16] / 10)


@pytest.mark.parametrize(
    ("plot", "shape", "channel", "options"),
    [
        (plot_tiling, (37, 2), 1, {}),
        (plot_tiling, (2, 37, 1), 0, {}),
        (plot_partition, (6, 2, 9), 1, {"panel": "nodes"}),
    ],
)
def test_the_energies_of_channels_are_added(plot, shape, channel, options):
    signal, axes = noise(*shape), [a for a in range(len(shape)) if a != channel]
    basis = best_basis(expand(signal, axes=axes, library="triple-tree", depth=3), "l1")
    each = [energy_of(plot, basis.apply(signal.take([n], channel)), **options) for n in (0, 1)]
    # Nodes in the padding have no energy, and lie at the foot of each scale.
    np.testing.assert_allclose(energy_of(plot, basis, **options), sum(each), rtol=1e-4, atol=1e-15)


def test_stereo_is_two_named_lines():
    stereo = noise(50, 2)
    figure = plot_tiling(decompose(stereo))
    above, below = figure.axes
    np.testing.assert_allclose([line.get_ydata() for line in above.lines], stereo.T, atol=1e-9)
    assert [text.get_text() for text in above.get_legend().texts] == ["channel 0", "channel 1"]
    assert figure.get_suptitle().endswith("\nshared by 2 channels")
    assert below.images[0].get_label() == "energy (dB)\nof 2 channels"
    assert_fits(figure)


def test_a_batch_is_its_first_signal_within_the_range_of_all():
    rows = noise(1000, 8)
    above = plot_tiling(best_basis(expand(rows, axes=1))).axes[0]
    (line,), (band,) = above.lines, above.collections
    np.testing.assert_allclose(line.get_ydata(), rows[0], atol=1e-9)
    edges = np.unique(band.get_paths()[0].vertices[:, 1])
    np.testing.assert_allclose(edges, np.sort([*rows.min(axis=0), *rows.max(axis=0)]), atol=1e-9)
    assert band.get_label() == "range of all 1,000"


RGB = np.random.default_rng(0).integers(0, 256, (6, 8, 3))
RGB[0, :2] = [[0], [255]]  # Each plane fills the range, so stretching leaves it as it is.


@pytest.mark.parametrize(
    ("signal", "axes", "shown", "caption"),
    [
        (RGB, (0, 1), RGB, "3 channels, as RGB"),
        (np.moveaxis(RGB, 2, 0), (1, 2), RGB, "3 channels, as RGB"),
        (np.dstack([RGB, np.full((6, 8), 255)]), (0, 1), RGB, "4 channels, as RGBA"),
        (np.stack([RGB, -RGB]), (1, 2), RGB, "the first of 2 pictures, as RGB"),
        (RGB.T[[0, 1, 1, 1, 1]], (1, 2), RGB.T[0, ..., None], "the first of 5 pictures"),
    ],
)
def test_a_picture_is_in_colour_and_says_what_it_shows(signal, axes, shown, caption):
    ax = drawn(plot_partition, best_basis(expand(signal, axes=axes, depth=2)))
    assert np.all(raster_of(ax) == 128 + shown // 2)
    assert ax.get_xlabel() == f"column\n{caption}"


def test_channels_add_no_node_to_the_graph():
    expansion = expand(noise(5, 8, 3), axes=1, depth=3)
    assert plot_graph(expansion).get_suptitle().endswith(": 49 nodes\nshared by 5×3 signals")
    basis = best_basis(expansion)
    assert f": {len(basis.nodes)} node" in plot_graph(basis).get_suptitle()


@pytest.mark.parametrize(
    ("plot", "shape", "axes"),
    [
        (plot_partition, (8, 8, 3), "0, 1"),
        (plot_graph, (3, 8, 8), "1, 2"),
        (plot_tiling, (8, 2), "0,"),
    ],
)
def test_channels_that_were_split_hear_of_axes(plot, shape, axes):
    with pytest.raises(InputError, match=rf"-D one.*axes=\({axes}\)"):
        plot(best_basis(expand(noise(*shape), depth=1)))


def test_joining_the_cells_of_a_long_signal_keeps_the_energy_in_its_place(monkeypatch):
    basis = best_basis(expand(noise(1024), library="wavelet", filter="haar", levels=2))
    ax, count = drawn(plot_tiling, basis, range_db=200), 8
    monkeypatch.setattr(tiles, "LONG", 1000)
    monkeypatch.setattr(tiles, "RUNS", 1024 // count)
    singly, joined = (
        10 ** (raster_of(a) / 10) for a in (ax, drawn(plot_tiling, basis, range_db=200))
    )
    means = singly.reshape(1024, -1, count).mean(axis=2)
    np.testing.assert_allclose(joined, means.repeat(count, axis=1), rtol=1e-4)


def test_a_crowded_square_of_the_graph_is_an_image_of_its_nodes(monkeypatch):
    monkeypatch.setattr(graph, "MAX_VECTORS", 1)
    basis = best_basis(expand(noise(8), library="wavelet", levels=2))
    (image,) = drawn(plot_graph, basis).images
    # The two lowest of four bands fill the lower half of the square in row 2.
    assert (image.get_gid(), image.origin) == ("terminal-0-2", "lower")
    assert image.get_extent() == pytest.approx([-0.31, 0.31, 2.31, 1.69])
    assert image.get_array().mean(axis=1).tolist() == [1] * 32 + [0] * 32


def test_without_borders_there_is_no_line_and_no_key():
    plain, bare = plot_tiling(SIGNAL), plot_tiling(SIGNAL, borders=False)
    assert (len(bare.axes[1].collections), bare.legends) == (0, [])
    assert np.array_equal(raster_of(bare.axes[1]), raster_of(plain.axes[1]))


def test_without_borders_an_offset_does_not_hide_the_rest():
    basis = decompose(1000 + np.cos(np.arange(256)))
    plain, bare = (drawn(plot_tiling, basis, borders=b).images[0] for b in (True, False))
    tone = round(1024 / np.pi)
    assert plain.norm(plain.get_array()[tone]).max() < 0.01
    assert bare.norm(bare.get_array()[tone]).max() > 0.7
    assert "offset" in bare.get_label()


@pytest.mark.parametrize("value", [0, 5])
def test_without_borders_a_constant_shows_no_rounding_errors(value):
    image = drawn(plot_tiling, decompose(np.full(16, value)), borders=False).images[0]
    assert image.norm(image.get_array()[512:]).max() < 0.01


def test_the_colour_map_is_a_name_or_a_map():
    for given, used in (None, GREYS), ("magma", colormaps["magma"]), (colormaps["jet"],) * 2:
        assert drawn(plot_tiling, SIGNAL, cmap=given).images[0].get_cmap() == used


def test_numbers_may_be_arrays_without_axes():
    ax = drawn(plot_tiling, SIGNAL, fs=np.array(64), range_db=np.array(30.0))
    assert ax.get_ylim() == (0, 32)
    assert np.ptp(ax.images[0].get_clim()) == pytest.approx(30)
