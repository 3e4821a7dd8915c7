"""Drawings, text and screenshots (specs/encoder.md, E.9)."""

from collections import Counter

import numpy as np
import pytest

import sfpure
from sfpure.codec.encoder import job_for
from sfpure.codec.flat_ground import has_flat_ground, palette_of
from sfpure.codec.options import Options
from sfpure.codec.picture import as_pixels, format_of
from tests.codec.pictures import colour, grey, psnr, round_trip, whole_photograph


def strokes(ground, *inks, side=32):
    """Short strokes with one soft edge, like small text."""
    random = np.random.default_rng(0)
    picture = np.full((side, side, *np.shape(ground)), ground, float)
    for n, (top, left) in enumerate(random.integers(0, side - 6, (side // 3, 2))):
        picture[top : top + 6, left : left + 2] = ink = np.array(inks[n % len(inks)])
        picture[top : top + 6, left + 2] = ground + random.random() * (ink - ground)
    return picture.astype(np.uint8)


GREY, COLOUR = strokes(44, 255, 170), strokes((250, 245, 230), (20, 20, 160), (200, 30, 30))
TWO_LEVELS = np.where(np.random.default_rng(0).random((32, 32)) < 0.1, 7, 192).astype(np.uint8)


def is_flat(samples, visible=None):
    return has_flat_ground(format_of(samples), as_pixels(samples), visible)


def test_drawings_have_flat_ground_in_any_type_and_direction():
    stripes = np.repeat(np.arange(8) * 30, 8)[:, None].repeat(64, axis=1)
    black_icon = np.dstack([0 * GREY, GREY])
    assert all(map(is_flat, [GREY, COLOUR, GREY / 1e200, stripes, stripes.T, black_icon]))


def test_a_photograph_has_none_even_on_a_plain_background():
    framed, disc = np.pad(whole_photograph(), 200), np.hypot(*np.ogrid[-64:64, -64:64]) < 40
    cut_out = np.dstack([colour(128, 128), 255 * disc]).astype(np.uint8)
    assert not any(map(is_flat, [whole_photograph(), framed, cut_out, grey(1, 3)]))
    assert not is_flat(cut_out * disc[..., None], disc)


@pytest.mark.parametrize(
    ("picture", "options", "budgets"),
    [
        (GREY, {"depth": 3}, range(190, 290, 20)),
        (GREY, {"coder": "huffman", "depth": 1, "library": "auto"}, range(260, 350, 30)),
        (COLOUR, {"library": "double-tree", "depth": 2}, range(400, 550, 50)),
    ],
)
def test_more_bytes_never_give_a_worse_picture(picture, options, budgets):
    streams = [sfpure.encode(picture, bytes=budget, **options) for budget in budgets]
    qualities = [psnr(picture, sfpure.decode(data)) for data in streams]
    assert all(len(data) <= budget for data, budget in zip(streams, budgets, strict=True))
    assert qualities == sorted(qualities)
    assert qualities[0] < qualities[-1]


def test_a_higher_psnr_never_takes_fewer_bytes():
    targets = (35, 40, 45, 50)
    streams = [sfpure.encode(GREY, psnr=target, depth=3) for target in targets]
    assert all(psnr(GREY, sfpure.decode(d)) >= t for d, t in zip(streams, targets, strict=True))
    assert [*map(len, streams)] == sorted(map(len, streams))


@pytest.mark.parametrize("coder", ["ans", "huffman", "learned"])
def test_a_given_step_is_kept_and_the_commonest_colour_is_the_offset(coder):
    header = sfpure.inspect(sfpure.encode(COLOUR, step=7.3, coder=coder, depth=2)).header
    assert (header.step, header.offsets) == (7.3, (250, 245, 230))


def test_two_levels_come_back_exactly_from_a_coarse_step():
    data = sfpure.encode(TWO_LEVELS, psnr=np.inf)
    assert np.array_equal(sfpure.decode(data), TWO_LEVELS)
    assert sfpure.inspect(data).header.step > 90
    for budget in (len(data), 2 * len(data)):
        assert np.array_equal(round_trip(TWO_LEVELS, bytes=budget), TWO_LEVELS)


def test_a_large_picture_meets_its_targets_too(monkeypatch):
    monkeypatch.setattr("sfpure.codec.flat_ground.MAX_TINY_PIXELS", 0)
    monkeypatch.setattr("sfpure.codec.flat_ground.MAX_SMALL_PIXELS", 0)
    assert 0.9 * 240 < len(sfpure.encode(GREY, bytes=240, depth=3)) <= 240
    assert np.array_equal(round_trip(COLOUR, psnr=np.inf, depth=3), COLOUR)


def test_a_small_picture_takes_few_trials_and_loses_little_by_that(monkeypatch):
    def encoded():
        heard = []
        data = sfpure.encode(picture, bytes=700, depth=3, progress=lambda *n: heard.append(n))
        return heard.count(("searching", 0, 1)), psnr(picture, sfpure.decode(data))

    picture = strokes(44, 255, 170, side=64)
    thorough_searches, thorough_quality = encoded()
    monkeypatch.setattr("sfpure.codec.flat_ground.MAX_TINY_PIXELS", 0)
    searches, quality = encoded()
    assert searches <= thorough_searches / 3
    assert quality > thorough_quality - 0.5


def test_the_palette_counts_whole_colours():
    palette = palette_of(job_for(COLOUR, None, b"", Options(), None))
    found = dict(zip(map(bytes, palette.colours), palette.counts, strict=True))
    assert found == Counter(map(bytes, COLOUR.reshape(-1, 3)))
