"""Regions and previews (specs/format.md, F.11)."""

import math
from functools import cache

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

import sfpure
from sfpure.codec.container import read_stream, stream_bytes
from sfpure.codec.decoder import read_tile
from sfpure.layers.synthesis import leaves
from sfpure.library import LIBRARIES
from tests.codec.pictures import colour, grey, psnr, with_networks

ALPHA = np.dstack([colour(37, 50), grey(37, 50)[::-1] // 2 + 64])


@pytest.fixture(autouse=True)
def no_tile_is_small(monkeypatch):
    """These pictures are small only to save time, and must be previewed as large ones are."""
    monkeypatch.setattr("sfpure.codec.preview.SMALL_TILE", 0)


def block_means(samples, reduce):
    side, axes = 2**reduce, range(min(samples.ndim, 2))
    for axis in axes:
        blocks = np.split(samples, range(side, samples.shape[axis], side), axis)
        samples = np.stack([block.mean(axis, dtype=float) for block in blocks], axis)
    return samples


def shown_means(samples, reduce):
    """The means of blocks, in which each colour counts as much as it shows."""
    if samples.ndim < 3 or samples.shape[2] == 3:
        return block_means(samples, reduce)
    alpha = samples[..., -1:].astype(float)
    shown = block_means(alpha, reduce)
    return np.dstack([block_means(samples[..., :-1] * alpha, reduce) / shown, shown])


def assert_previews_are_close(data, peak=255, reductions=(1, 2, 3, 5)):
    full = sfpure.decode(data)
    for reduce in reductions:
        preview, means = sfpure.decode(data, reduce=reduce), shown_means(full, reduce)
        assert (preview.shape, preview.dtype) == (means.shape, full.dtype)
        assert psnr(means, preview, peak) > 32


@cache
def tiled(tile):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sfpure.codec.encoder.tile_for", lambda *_: tile)
        return sfpure.encode(ALPHA, step=12, library="packet", depth=3)


@cache
def whole(tile, reduce):
    return sfpure.decode(tiled(tile), reduce=reduce)


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("filter", ["butter5", "haar", "db4"])
def test_a_preview_is_close_to_the_means_of_blocks(library, filter):
    data = sfpure.encode(grey(45, 70), step=12, library=library, filter=filter, depth=4)
    assert_previews_are_close(data)


def test_every_coder_gives_previews():
    assert_previews_are_close(sfpure.encode(colour(37, 50), step=12, coder="huffman", depth=4))
    assert_previews_are_close(with_networks(colour(37, 50), 12, library="graph"))


@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (70, 1), (3, 70), (70, 5), (9, 9)])
def test_thin_and_tiny_pictures_have_previews(shape):
    assert_previews_are_close(sfpure.encode(grey(*shape), step=4))


@pytest.mark.parametrize("dtype", ["int16", "uint64", "float16", "float64"])
def test_a_signal_has_previews_in_its_own_type(dtype):
    assert_previews_are_close(sfpure.encode(grey(1, 300)[0].astype(dtype), step=4))


def test_a_small_picture_is_averaged_exactly(monkeypatch):
    monkeypatch.undo()
    data = sfpure.encode(colour(9, 17), step=12)
    means = block_means(sfpure.decode(data), 3)
    assert np.array_equal(sfpure.decode(data, reduce=3), np.rint(means))


@pytest.mark.parametrize("white", [np.uint8(255), np.uint16(65535), np.float16(1), 1e200])
@pytest.mark.parametrize("channels", [2, 4])
def test_invisible_colour_stays_out_of_a_preview(white, channels):
    disc = np.hypot(*np.ogrid[-16:17, -16:17]) < 11
    data = sfpure.encode(np.dstack([disc * white] * channels), step=white, depth=0)
    for reduce in (1, 3, 6):
        preview = sfpure.decode(data, reduce=reduce) / white
        assert np.allclose(preview[..., -1], block_means(disc, reduce), atol=0.002)
        assert np.allclose(preview[..., :-1], preview[..., -1:] > 0)


@pytest.mark.parametrize("spacing", [8, 10])
def test_a_bilevel_preview_keeps_the_share_of_ink(monkeypatch, spacing):
    monkeypatch.setattr("sfpure.codec.encoder.tile_for", lambda *_: (60, 160))
    paper = (np.indices((160, 160)) % spacing > 0).all(axis=0)
    data = sfpure.encode(paper, step=1, depth=0)
    for reduce in (1, 2, 3):
        preview = sfpure.decode(data, reduce=reduce)
        assert preview.dtype == bool
        assert preview.mean() == pytest.approx(paper.mean(), abs=0.03)
        assert preview[block_means(paper, reduce) == 1].all()
        part = sfpure.decode(data, reduce=reduce, region=((72, 160), (24, 160)))
        assert np.array_equal(part, preview[72 >> reduce :, 24 >> reduce :])


def test_taps_that_put_the_mean_in_a_high_band_still_give_a_preview():
    assert_previews_are_close(sfpure.encode(grey(32, 32), step=4, filter=[1, 0], library="wavelet"))


@pytest.mark.parametrize("tile", [(16, 24), (19, 25)])
def test_blocks_may_span_tiles(tile):
    assert_previews_are_close(tiled(tile))


def test_any_reduction_leaves_one_pixel():
    data = tiled((16, 24))
    pixel = sfpure.decode(data, reduce=10**9)
    assert pixel.shape == (1, 1, 4)
    assert np.allclose(pixel, shown_means(ALPHA, 6), atol=2)


@pytest.mark.parametrize("library", ["graph", "axis-graph", "full-tree", "wavelet"])
def test_the_low_bands_are_read_exactly_and_the_rest_not_at_all(library):
    picture = grey(70, 45)
    for data in sfpure.encode(picture, step=3, library=library), with_networks(picture[:40], 3):
        stream = read_stream(data)
        arguments = stream.header, stream.header.tile, stream.chunks[0]
        (full,), (low,) = read_tile(*arguments), read_tile(*arguments, last_wave=2)
        read = low.parsed.coefficients != 0
        assert np.array_equal(low.parsed.coefficients[read], full.parsed.coefficients[read])
        assert 0 < read.sum() < np.count_nonzero(full.parsed.coefficients)
        assert len(leaves(low.parsed.tree)) <= len(leaves(full.parsed.tree))


def spans(length):
    return st.lists(st.integers(0, length), min_size=2, max_size=2, unique=True).map(sorted)


@given(st.sampled_from([(16, 24), (19, 25)]), spans(37), spans(50), st.sampled_from([0, 0, 1, 4]))
def test_a_region_is_exactly_that_part_of_the_whole(tile, rows, columns, reduce):
    window = tuple(slice(a // 2**reduce, math.ceil(b / 2**reduce)) for a, b in (rows, columns))
    part = sfpure.decode(tiled(tile), region=(rows, columns), reduce=reduce)
    assert np.array_equal(part, whole(tile, reduce)[window])


def test_a_region_reads_only_its_own_tiles():
    stream = read_stream(tiled((16, 24)))
    chunks = [tile if n in (1, 4) else (b"\0",) * 4 for n, tile in enumerate(stream.chunks)]
    data, calls = stream_bytes(evolve(stream, chunks=tuple(chunks))), []
    part = sfpure.decode(data, region=((5, 32), (24, 48)), progress=lambda *c: calls.append(c))
    assert np.array_equal(part, whole((16, 24), 0)[5:32, 24:48])
    assert calls[-1] == ("decoding", 2, 2)
    with pytest.raises(sfpure.StreamError):
        sfpure.decode(data, region=((5, 33), (24, 48)))


@pytest.mark.parametrize("region", [(3, 9), [(3, 9)], ((0, 1), (3, 9)), np.array([3, 9])])
def test_a_region_of_a_signal(region):
    data = sfpure.encode(grey(1, 20)[0], step=4)
    assert np.array_equal(sfpure.decode(data, region=region), sfpure.decode(data)[3:9])


@pytest.mark.parametrize("options", [{"reduce": 3}, {"region": ((0, 1), (0, 1))}])
def test_the_checksum_is_still_verified(options):
    data = bytearray(tiled((16, 24)))
    data[-10] ^= 1
    with pytest.raises(sfpure.StreamError, match="checksum"):
        sfpure.decode(data, **options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *[({"reduce": bad}, "reduce must be a whole number") for bad in (-1, 0.5, True, "3", None)],
        ({"region": (0, 5)}, r"\(\(top, bottom\), \(left, right\)\)"),
        ({"region": (0, 0, 5, 5)}, "top, bottom"),
        ({"region": ((0, 5), (0, 5.0))}, "whole numbers"),
        ({"region": np.s_[0:5, 0:5]}, "top, bottom"),
        ({"region": ((0, 38), (0, 5))}, "rows run from 0 to 38.* <= 37"),
        ({"region": ((0, 5), (-5, 5))}, "columns run from -5 to 5"),
        ({"region": ((5, 5), (0, 5))}, "rows run from 5 to 5"),
    ],
)
def test_a_bad_argument_is_named(options, cause):
    with pytest.raises(sfpure.InputError, match=cause):
        sfpure.decode(tiled((16, 24)), **options)
