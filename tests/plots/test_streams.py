"""The figure of a stream shows its picture and accounts for its bits."""

import re

import numpy as np
import pytest
from attrs import evolve

from sfpure import InputError, StreamError, decode, encode, inspect
from sfpure.codec.container import Stream, read_stream, stream_bytes
from sfpure.plots import plot_stream
from sfpure.plots.samples import as_rgb
from tests.plots.looking import assert_fits, panel, raster_of
from tests.strategies import noise


def pixels(*shape):
    return np.clip(128 + 30 * noise(*shape), 0, 255).astype(np.uint8)


def bytes_shown(figure):
    labels = (text.get_text() for text in panel(figure, "Where").texts)
    found = (re.match(r"(.*): ([\d,]+) byte", label).groups() for label in labels)
    return {name: int(count.replace(",", "")) for name, count in found}


def coefficient_bits(data):
    return sum(sum(plane.bits) for plane in inspect(data).planes)


KINDS = {
    "grey": pixels(21, 37),
    "16-bit grey with alpha": pixels(9, 8, 2).astype(np.uint16) * 257,
    "colour with alpha": pixels(12, 9, 4),
    "float": 1e6 * noise(5, 40),
    "two levels": noise(8, 8) > 0,
    "one pixel": pixels(1, 1),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_picture(kind):
    picture = KINDS[kind]
    data = encode(picture, step=float(np.ptp(picture * 1.0)) / 20 or 1, depth=3, levels=2)
    figure = plot_stream(data)
    assert np.array_equal(raster_of(panel(figure, "Decoded")), as_rgb(decode(data)))
    assert sum(bytes_shown(figure).values()) == len(data)
    assert min(bytes_shown(figure).values()) >= 0
    rate = coefficient_bits(data) / np.prod(picture.shape[:2])
    assert raster_of(panel(figure, "Bits in space")).mean() == pytest.approx(rate, rel=1e-4)
    if kind in ("colour with alpha", "float"):  # The most bars, and the widest labels.
        assert_fits(figure)


@pytest.mark.parametrize(("library", "coder"), [("full-tree", "huffman"), ("axis-graph", "ans")])
def test_bits_are_shown_where_the_detail_is(library, coder):
    picture = np.full((32, 32), 128, np.uint8)
    picture[:16, 16:] = pixels(16, 16)
    data = encode(picture, step=8, library=library, coder=coder, depth=2, levels=2)
    figure = plot_stream(data)
    for title in ("Nodes", "Bits in space", "Bits in frequency"):
        assert raster_of(panel(figure, title)).mean() * 32**2 == pytest.approx(
            coefficient_bits(data), rel=1e-4
        )
    space = raster_of(panel(figure, "Bits in space"))
    half = len(space) // 2
    assert space[:half, half:].sum() > 0.6 * space.sum()


def test_tiles_keep_their_places():
    one = read_stream(encode(pixels(16, 16), step=8, depth=2, levels=2))
    header = evolve(one.header, format=evolve(one.header.format, height=20, width=32))
    figure = plot_stream(stream_bytes(Stream(header, ((b"",), one.chunks[0], (b"",), (b"",)))))
    assert figure.get_suptitle().endswith("in 4 tiles")
    for title in ("Nodes", "Bits in space"):
        rows, columns = np.nonzero(raster_of(panel(figure, title)) > 1e-6) / np.float64(1024)
        assert (rows.max(), columns.min()) == (pytest.approx(0.8, abs=0.01), 0.5)


@pytest.mark.parametrize("signal", [noise(75).cumsum(), np.zeros(1)])
def test_a_signal_comes_with_its_tiling(signal):
    data = encode(signal, step=0.2)
    figure = plot_stream(data)
    assert np.array_equal(panel(figure, "Decoded signal").lines[0].get_ydata(), decode(data))
    assert figure.axes[1].get_xlim() == (0, len(signal))
    assert sum(bytes_shown(figure).values()) == len(data)
    assert_fits(figure)


def test_samples_are_shown_as_a_viewer_would():
    assert as_rgb(np.array([[10, 20]], np.uint8))[0, :, 0].tolist() == [10, 20]
    assert as_rgb(np.array([[1000, 3000]], np.uint16))[0, :, 0].tolist() == [0, 255]
    opaque, clear = as_rgb(np.array([[[200, 0, 0, 255], [200, 0, 0, 0]]], np.uint8))[0].tolist()
    assert opaque == [200, 0, 0]
    assert clear[0] == clear[1] == clear[2]


def test_what_is_no_stream_is_refused():
    with pytest.raises(StreamError, match="checksum"):
        plot_stream(encode(pixels(4, 4), step=8)[:-1])
    with pytest.raises(InputError, match="a stream is bytes"):
        plot_stream("picture.sfp")
