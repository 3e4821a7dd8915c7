"""Pillow opens and saves `.sfp` files, and loses nothing without saying so."""

import io
import math

import numpy as np
import pytest
from PIL import Image

import sfpure
import sfpure.pillow
from tests.strategies import noise

EXACT = {"psnr": math.inf, "depth": 0}


def pixels(*shape):
    return np.clip(128 + 50 * noise(*shape), 0, 255).astype(np.uint8)


def saved(image, **options):
    file = io.BytesIO()
    image.save(file, "SFP", **options)
    return file.getvalue()


def opened(data):
    return Image.open(io.BytesIO(data))


def test_the_extension_picks_the_format_and_the_options_reach_the_encoder(tmp_path):
    samples, path = pixels(32, 24), tmp_path / "a.sfp"
    options = {"bpp": 1, "library": "packet", "filter": "db2"}
    Image.fromarray(samples).save(path, **options)
    assert path.read_bytes() == sfpure.encode(samples, **options)
    with Image.open(path) as image:
        assert (image.format, image.mode, image.size) == ("SFP", "L", (24, 32))
        assert np.array_equal(image, sfpure.decode(path.read_bytes()))


@pytest.mark.parametrize(
    ("mode", "samples"),
    [
        ("1", noise(5, 9) > 0),
        ("L", pixels(5, 9)),
        ("LA", pixels(5, 9, 2)),
        ("RGB", pixels(5, 9, 3)),
        ("RGBA", pixels(5, 9, 4)),
        ("I;16", pixels(5, 9).astype("<u2") * 251),
        ("I;16", (pixels(5, 9).astype("<u2") * 251).astype(">u2")),
        ("I", (1e5 * noise(5, 9)).astype(np.int32)),
    ],
)
def test_a_mode_comes_back_exactly(mode, samples):
    image = opened(saved(Image.fromarray(samples), **EXACT))
    assert image.mode == mode
    assert np.array_equal(image, samples)


@pytest.mark.parametrize("mode", ["P", "PA", "YCbCr", "HSV", "RGBX", "RGBa", "La"])
def test_other_modes_come_back_as_they_look(mode):
    source = "LA" if mode == "La" else "RGBA" if mode == "RGBa" else "RGB"
    original = Image.fromarray(pixels(5, 9, len(source))).convert(mode)
    image = opened(saved(original, **EXACT))
    assert np.array_equal(image, original.convert(image.mode))
    assert image.has_transparency_data == original.has_transparency_data


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB", "I;16"])
def test_a_transparent_colour_becomes_alpha(mode):
    original = Image.fromarray(np.uint8([[0, 255]])).convert(mode)
    original.info["transparency"] = original.getpixel((1, 0))
    assert (sfpure.decode(saved(original, **EXACT))[..., -1] > 0).tolist() == [[True, False]]


@pytest.mark.parametrize(("mode", "notice"), [("CMYK", "converted CMYK"), ("LAB", "converted Lab")])
def test_other_colour_spaces_are_converted_with_a_warning(mode, notice):
    with pytest.warns(UserWarning, match=notice) as caught:
        image = opened(saved(Image.new("RGB", (3, 2), (200, 90, 30)).convert(mode)))
    assert caught[0].filename == __file__
    assert image.getpixel((0, 0)) == pytest.approx((200, 90, 30), abs=3)


@pytest.mark.parametrize(
    "samples", [pixels(24, 24), pixels(24, 24).astype(np.uint16) * 16, np.float32(noise(24, 24))]
)
def test_without_a_target_the_error_is_a_hundredth_of_the_range_in_use(samples):
    misses = np.subtract(opened(saved(Image.fromarray(samples))), samples, dtype=float)
    assert 0.008 < np.sqrt(np.mean(misses**2)) / np.ptp(samples) <= 0.01


def test_without_a_target_two_levels_are_exact():
    assert np.array_equal(opened(saved(Image.fromarray(noise(9, 9) > 0))), noise(9, 9) > 0)


def test_the_profile_is_carried_replaced_or_dropped():
    image = opened(sfpure.encode(pixels(4, 4), step=8, profile=b"first"))
    assert opened(saved(image)).info == {"icc_profile": b"first"}
    assert opened(saved(image, icc_profile=b"second")).info == {"icc_profile": b"second"}
    assert opened(saved(image, icc_profile=None)).info == {}


@pytest.mark.parametrize(
    ("samples", "mode", "values"),
    [
        (np.int16([[-300, 7]]), "I", [[-300, 7]]),
        (np.uint64([[2**31 - 1]]), "I", [[2**31 - 1]]),
        (np.float64([[1e30]]), "F", [[np.float32(1e30)]]),
        (np.uint8([1, 2, 3]), "L", [[1, 2, 3]]),
        (np.uint8([[[1], [2]]]), "L", [[1, 2]]),
        (np.array([[[True, False, True]]]), "RGB", [[[255, 0, 255]]]),
    ],
)
def test_arrays_that_pillow_did_not_save(samples, mode, values):
    image = opened(sfpure.encode(samples, **EXACT))
    assert (image.mode, np.asarray(image).tolist()) == (mode, values)


def test_sixteen_bit_colour_is_scaled_with_a_warning():
    image = opened(sfpure.encode(np.uint16([[[65535, 257, 200]]]), **EXACT))
    with pytest.warns(UserWarning, match="rounded 16 bits"):
        assert image.getpixel((0, 0)) == (255, 1, 1)


@pytest.mark.parametrize("samples", [np.uint32([[2**31]]), np.float64([[1e39]]), noise(2, 2, 3)])
def test_what_no_mode_holds_is_refused(samples):
    with pytest.raises(OSError, match=r"use sfpure\.decode"):
        opened(sfpure.encode(samples, step=1))


def test_damage_is_both_an_os_error_and_a_stream_error():
    with pytest.raises(OSError, match="checksum") as caught:
        opened(sfpure.encode(pixels(4, 4), step=8)[:-1])
    assert isinstance(caught.value, sfpure.StreamError)


def test_a_refusal_leaves_no_file(tmp_path):
    with pytest.raises(sfpure.InputError, match="exactly one"):
        Image.new("L", (4, 4)).save(tmp_path / "a.sfp", bpp=1, psnr=30)
    assert not any(tmp_path.iterdir())


def test_a_no_data_value_is_not_allowed_to_erase_the_rest():
    heights = np.arange(256, dtype=np.float32).reshape(16, 16)
    heights[0] = -1e6
    with pytest.raises(ValueError, match="would be lost"):
        Image.fromarray(heights).save(io.BytesIO(), "SFP")
    with pytest.warns(UserWarning, match="on the rest, the RMS error"):
        Image.fromarray(heights).save(io.BytesIO(), "SFP", step=1)


@pytest.mark.parametrize(
    ("wanted", "reduce"), [((99, 99), 0), ((25, 5), 1), ((12, 9), 2), ((0, 0), 5)]
)
def test_draft_decodes_the_smallest_preview_that_is_large_enough(wanted, reduce):
    data = sfpure.encode(pixels(37, 50, 3), step=40, depth=2)
    image = opened(data)
    assert image.draft("L", wanted) == ("RGB", (0, 0, 50 / 2**reduce, 37 / 2**reduce))
    assert np.array_equal(image, sfpure.decode(data, reduce=reduce))


def test_draft_works_once_and_only_before_loading():
    data = sfpure.encode(pixels(32, 32), step=40, depth=2)
    drafted, loaded = opened(data), opened(data)
    drafted.draft(None, (16, 16))
    loaded.load()
    assert drafted.draft(None, (4, 4)) is loaded.draft(None, (4, 4)) is None
    assert (drafted.size, loaded.size) == ((16, 16), (32, 32))


def test_thumbnail_uses_a_preview():
    data = sfpure.encode(pixels(64, 96), step=40, depth=3)
    image, preview = opened(data), Image.fromarray(sfpure.decode(data, reduce=2))
    image.thumbnail((12, 8))
    assert np.array_equal(image, preview.resize((12, 8)))


@pytest.mark.parametrize("channels", [1, 2, 4])
def test_a_thumbnail_with_alpha_or_two_levels_is_pillows_own(channels):
    samples = noise(64, 96) > -1 if channels == 1 else pixels(64, 96, channels)
    original = Image.fromarray(samples)
    image = opened(saved(original, **EXACT))
    for each in (image, original):
        each.thumbnail((12, 8))
    assert np.array_equal(image, original)


def test_a_step_may_be_an_array_without_axes():
    image = Image.fromarray(pixels(8, 8))
    assert saved(image, step=np.array(8.0)) == saved(image, step=8)
