"""Colour under zero alpha, and the PSNR that leaves it out (specs/encoder.md, E.8)."""

import numpy as np
import pytest

import sfpure
from sfpure.codec.invisible import has_invisible_detail
from sfpure.codec.picture import largest_error, psnr
from tests.codec import pictures

VISIBLE = np.hypot(*(np.indices((40, 40)) - 18)) < 14


def sprite(noisy, colours=3, type=np.uint8):
    hidden = noisy * np.random.default_rng(0).integers(0, 256, (40, 40, 3))
    colour = np.where(VISIBLE[..., None], pictures.colour(40, 40) // 2 + 9, hidden)
    return np.dstack([colour[..., :colours], 255 * VISIBLE]).astype(type)


def visible_psnr(original, data):
    return pictures.psnr(original[VISIBLE, :-1], sfpure.decode(data)[VISIBLE, :-1])


@pytest.mark.parametrize("colours", [1, 3])
@pytest.mark.parametrize("type", [np.uint8, np.float32])
def test_the_stream_does_not_depend_on_invisible_colour(colours, type):
    noisy, clean = (sprite(noise, colours, type) for noise in (True, False))
    assert (has_invisible_detail(noisy), has_invisible_detail(clean)) == (True, False)
    assert len({sfpure.encode(p, step=9, drop_invisible=True) for p in (noisy, clean)}) == 1
    assert np.array_equal(noisy, sprite(True, colours, type))


def test_dropping_noise_does_as_well_as_coding_a_clean_sprite():
    dropped = sfpure.encode(sprite(True), bpp=4, drop_invisible=True)
    noisy, clean = (sfpure.encode(sprite(noise), bpp=4) for noise in (True, False))
    scores = [visible_psnr(sprite(True), data) for data in (dropped, clean, noisy)]
    assert scores[0] > scores[1] > scores[2] + 5


@pytest.mark.parametrize("target", [35, np.inf])
def test_a_psnr_counts_visible_colour_and_all_of_alpha(target):
    picture = sprite(True)
    data = sfpure.encode(picture, psnr=target, drop_invisible=True)
    decoded = sfpure.decode(data)
    worse = min(visible_psnr(picture, data), pictures.psnr(picture[..., 3], decoded[..., 3]))
    assert target <= worse <= target + 0.3
    assert psnr(picture, decoded, drop_invisible=True) == pytest.approx(worse)


def test_smooth_invisible_colour_is_not_detail():
    picture = sprite(False)
    picture[~VISIBLE, 0] = np.indices((40, 40))[1][~VISIBLE]
    assert not has_invisible_detail(picture)


def test_by_default_invisible_colour_is_kept():
    assert np.array_equal(pictures.round_trip(sprite(True), psnr=np.inf), sprite(True))


@pytest.mark.parametrize("picture", [pictures.colour(9, 9), pictures.grey(9, 4), [0, 3, 0, 0]])
def test_without_alpha_nothing_is_dropped(picture):
    assert sfpure.encode(picture, step=4, drop_invisible=True) == sfpure.encode(picture, step=4)


def test_a_wholly_invisible_picture_is_blank():
    picture = sprite(True) * np.uint8([1, 1, 1, 0])
    decoded = pictures.round_trip(picture, psnr=40, drop_invisible=True)
    assert not decoded.any()
    assert psnr(picture, decoded, drop_invisible=True) == np.inf


def test_psnr_is_the_worse_of_colour_and_alpha():
    original = np.full((2, 2, 4), 100, np.uint8)
    assert psnr(original, original + np.uint8([3, 0, 0, 1])) == pytest.approx(43.35959)
    assert psnr(original, original + np.uint8([1, 1, 1, 2])) == pytest.approx(42.11020)


def test_the_largest_error_leaves_out_dropped_colour_but_not_alpha():
    original, decoded = np.array([[[[200, 0], [50, 255]]], [[[0, 3], [52, 255]]]], np.uint8)
    assert largest_error(original, decoded) == 200
    assert largest_error(original, decoded, drop_invisible=True) == 3
