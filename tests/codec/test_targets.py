"""Budgets, qualities, efforts and tiles (specs/encoder.md, E.4 and E.5)."""

import re
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from io import BytesIO
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import sfpure
from sfpure.codec.container import read_stream
from sfpure.codec.picture import LARGEST_TILE, tile_count, tile_for, tiles
from tests.codec.pictures import colour, grey, psnr, round_trip, whole_photograph


@pytest.mark.parametrize("bpp", [0.25, 1])
def test_a_photograph_fills_its_budget_and_beats_jpeg_2000(bpp):
    picture, peer = whole_photograph(), BytesIO()
    data = sfpure.encode(picture, bpp=bpp)
    assert 0.99 * bpp <= 8 * len(data) / picture.size <= bpp
    Image.fromarray(picture).save(
        peer, "JPEG2000", irreversible=True, no_jp2=True, quality_layers=[8 / bpp]
    )
    assert psnr(picture, sfpure.decode(data)) > psnr(picture, np.asarray(Image.open(peer))) + 0.6


@settings(max_examples=12)
@given(st.integers(60, 700), st.sampled_from([grey, colour]), st.sampled_from(["ans", "huffman"]))
def test_no_file_exceeds_its_budget(budget, picture, coder):
    assert len(sfpure.encode(picture(19, 30), bytes=budget, coder=coder, depth=3)) <= budget


def test_a_budget_inside_a_jump_of_the_size_is_filled_from_other_bases():
    assert len(sfpure.encode(grey(128, 128), bytes=350, library="quadtree", coder="huffman")) > 300


@pytest.mark.parametrize("coder", ["ans", "huffman"])
@pytest.mark.parametrize("target", [28, 36, 50])
def test_a_psnr_is_just_reached(target, coder):
    decoded = round_trip(grey(64, 64), psnr=target, coder=coder)
    assert target <= psnr(grey(64, 64), decoded) < target + 0.2


def test_too_small_a_budget_is_refused_with_the_size_that_works():
    with pytest.raises(sfpure.InputError, match="smallest file") as refusal:
        sfpure.encode(grey(8, 8), bpp=0.1)
    size, bpp = re.search(r"is (\d+) bytes \((.*) bpp\)", str(refusal.value)).groups()
    assert len(sfpure.encode(grey(8, 8), bytes=int(size))) == int(size)
    assert len(sfpure.encode(grey(8, 8), bpp=float(bpp))) == int(size)
    with pytest.raises(sfpure.InputError, match="smallest file"):
        sfpure.encode(grey(8, 8), bytes=int(size) - 1)


def test_a_large_budget_stops_at_an_exact_copy():
    data = sfpure.encode(grey(32, 32), bpp=1000)
    assert np.array_equal(sfpure.decode(data), grey(32, 32))
    assert len(data) <= len(sfpure.encode(grey(32, 32), psnr=np.inf))


def test_a_nearly_exact_copy_is_no_larger_than_an_exact_one():
    marks = np.where(np.random.default_rng(0).random((40, 40)) < 0.1, 0, 255).astype(np.uint8)
    assert len(sfpure.encode(marks, psnr=70)) <= len(sfpure.encode(marks, psnr=np.inf))


def test_a_mask_is_not_coded_with_loss_in_the_room_of_an_exact_copy():
    mask = np.zeros((128, 128), np.uint8)
    mask[30:90, 21:77] = 255
    exact = len(sfpure.encode(mask, psnr=np.inf))
    assert np.array_equal(round_trip(mask, bytes=exact * 6 // 5), mask)
    assert len(sfpure.encode(mask, psnr=60)) <= exact


@pytest.mark.parametrize("number", [np.float16, np.float32, np.uint8, Fraction])
def test_a_target_may_be_any_real_number(number):
    assert sfpure.encode(grey(8, 8), step=number(9)) == sfpure.encode(grey(8, 8), step=9)


def test_a_missing_profile_is_no_profile():
    assert sfpure.encode(grey(8, 8), step=9, profile=None) == sfpure.encode(grey(8, 8), step=9)


@pytest.mark.parametrize("mode", ["P", "CMYK", "YCbCr", "HSV", "RGBX"])
def test_a_pillow_image_is_not_mistaken_for_grey_or_rgb(mode):
    with pytest.raises(sfpure.InputError, match=f"mode {mode}; convert"):
        sfpure.encode(Image.fromarray(colour(8, 8)).convert(mode), step=9)


def test_a_psnr_that_floats_cannot_reach_is_refused():
    with pytest.raises(sfpure.InputError, match="out of reach"):
        sfpure.encode(grey(8, 8) / 7, psnr=400)


@pytest.mark.parametrize("name", ["bpp", "bytes", "psnr", "step"])
@pytest.mark.parametrize("value", [0, -1, np.nan, "1", True, 1j])
def test_a_target_is_a_positive_number(name, value):
    with pytest.raises(sfpure.InputError, match=f"{name} must be"):
        sfpure.encode(grey(8, 8), **{name: value})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "exactly one"),
        ({"bpp": 9, "psnr": 30}, "exactly one"),
        ({"bytes": 99.5}, "whole"),
        ({"step": 1e-30}, "step must be from"),
        ({"step": 1, "coder": "zip"}, "unknown coder"),
        ({"step": 1, "effort": "min"}, "unknown effort"),
        ({"step": 1, "coder": "huffman", "optimise": "best"}, "coded, quantised, staged"),
        ({"step": 1, "optimise": "staged"}, "huffman coder only"),
        ({"step": 1, "profile": "sRGB"}, "profile is bytes"),
        ({"step": 1, "library": "best"}, "unknown library 'best'; choose .*auto"),
        ({"step": 1, "depth": "most"}, "depth must be"),
        ({"step": 1, "drop_invisible": "no"}, "True or False"),
        ({"step": 1, "executor": 4}, "Executor"),
        ({"step": 1, "progress": True}, "must be a function"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(sfpure.InputError, match=cause):
        sfpure.encode(grey(8, 8), **options)


def test_effort_max_does_better_within_the_same_budget():
    picture = grey(48, 48)
    plain, best = (sfpure.encode(picture, bpp=1.5, effort=e, depth=3) for e in ("default", "max"))
    assert len(best) <= 1.5 * picture.size / 8
    assert psnr(picture, sfpure.decode(best)) > psnr(picture, sfpure.decode(plain))


def test_effort_max_chooses_only_what_is_left_open():
    squares = (np.indices((32, 32)) // 4).sum(axis=0) % 2 * 200

    def chosen(**given):
        data = sfpure.encode(squares, step=9, effort="max", library="graph", **given)
        return read_stream(data).header.method.bank.name

    assert (chosen(), chosen(filter="sym4")) == ("haar", "sym4")


@pytest.mark.parametrize("coder", ["ans", "huffman", "learned"])
@pytest.mark.parametrize(
    ("library", "pattern"), [("triple-tree", "F*S*F*"), ("S*F?S*", "S*F?S*"), ("F*", "F*")]
)
def test_a_pattern_restricts_the_search_and_is_stored_as_the_full_tree(coder, library, pattern):
    data = sfpure.encode(colour(24, 32), step=6, library=library, coder=coder, depth=4)
    info = sfpure.inspect(data)
    paths = {node.path for plane in info.planes for node in plane.basis.nodes}
    assert info.header.library == "full-tree"
    assert paths != {""}
    assert all(re.fullmatch(pattern, path) for path in paths)
    assert psnr(colour(24, 32), sfpure.decode(data)) > 38


def boxes(side=64):
    """Flat rectangles, as on a screen."""
    picture, random = np.full((side, side), 240, np.uint8), np.random.default_rng(0)
    for top, left, height, width in random.integers(1, side // 2, (6, 4)):
        picture[2 * top : 2 * top + height, 2 * left : 2 * left + width] = random.integers(200)
    return picture


@pytest.mark.parametrize("coder", ["ans", "huffman"])
def test_library_auto_takes_the_double_tree_for_flat_shapes(coder):
    auto, graph = (sfpure.encode(boxes(), step=4, library=n, coder=coder) for n in ("auto", None))
    assert sfpure.inspect(auto).header.library == "double-tree"
    assert len(auto) < 0.9 * len(graph)


@pytest.mark.parametrize(
    "picture", [np.cos(np.arange(64) * np.arange(64)[:, None] / 80), [[1, 5, 2], [4, 0, 3]]]
)
def test_library_auto_searches_only_the_graph_where_cuts_promise_nothing(picture):
    heard = []
    data = sfpure.encode(picture, step=0.1, library="auto", progress=lambda *n: heard.append(n))
    assert data == sfpure.encode(picture, step=0.1, library="graph")
    assert heard.count(("searching", 0, 1)) == 1


def test_library_auto_searches_only_the_double_tree_where_cuts_promise_much():
    heard = []
    data = sfpure.encode(boxes(), step=2, library="auto", progress=lambda *n: heard.append(n))
    assert data == sfpure.encode(boxes(), step=2, library="double-tree")
    assert heard.count(("searching", 0, 1)) == 1


def test_effort_max_tries_the_trees_unless_a_library_is_given():
    options = {"step": 8, "effort": "max", "depth": 4, "filter": "butter5"}
    free, graph = (sfpure.encode(boxes(32), library=name, **options) for name in (None, "graph"))
    assert sfpure.inspect(free).header.library.endswith("tree")
    assert sfpure.inspect(graph).header.library == "graph"
    assert len(free) < len(graph)


def test_effort_max_tries_the_triple_tree_with_the_papers_coder():
    options = {"coder": "huffman", "filter": "db4", "depth": 4, "levels": 3}
    data = sfpure.encode(grey(64, 64), step=12, effort="max", **options)
    assert data == sfpure.encode(grey(64, 64), step=12, library="triple-tree", **options)


@given(st.integers(1, 2**14), st.integers(1, 2**14))
def test_tiles_cover_the_picture_once(height, width):
    tile = tile_for(height, width)
    areas = [(y.stop - y.start) * (x.stop - x.start) for y, x in tiles((height, width), tile)]
    assert (sum(areas), len(areas)) == (height * width, tile_count((height, width), tile))
    assert max(areas) <= LARGEST_TILE


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))]
)
def test_tiles_give_the_same_bytes_on_any_executor(pool):
    picture, heard = grey(136, 2400), []
    options = {"step": 12, "depth": 3}
    with pool(2) as executor:
        data = sfpure.encode(
            picture, executor=executor, progress=lambda *news: heard.append(news), **options
        )
        decoded = sfpure.decode(data, executor=executor, progress=lambda *news: heard.append(news))
    assert np.array_equal(decoded, sfpure.decode(data))
    assert heard[-3:] == [("decoding", done, 2) for done in range(3)]
    assert data == sfpure.encode(picture, **options)
    assert psnr(picture, decoded) > 35
    assert heard[:3] == [("searching", done, 2) for done in range(3)]


def test_a_step_that_is_first_found_on_a_few_tiles_fills_its_budget(monkeypatch):
    monkeypatch.setattr("sfpure.codec.encoder.tile_for", lambda *_: (32, 32))
    counts = set()
    data = sfpure.encode(grey(128, 128), bytes=2500, progress=lambda *news: counts.add(news[2]))
    assert counts == {2, 16}
    assert 0.99 * 2500 <= len(data) <= 2500
    assert psnr(grey(128, 128), sfpure.decode(data)) > 30


def test_a_quadtree_makes_flat_what_would_flicker_between_two_levels():
    halves = np.repeat([[-15.0, 15.0]], 32, axis=1).repeat(64, axis=0)
    picture = halves + np.random.default_rng(0).normal(0, 0.5, halves.shape)
    data = sfpure.encode(picture, step=10, library="quadtree")
    assert len(data) < 120
    assert np.abs(sfpure.decode(data) - picture).max() < 8


def test_a_size_that_jumps_with_the_step_does_not_end_in_a_blank():
    data = sfpure.encode(grey(96, 96), bpp=0.5, library="quadtree", coder="huffman")
    assert len(data) > 0.5 * 96 * 96 / 8 / 2


class Tensor:
    """Like the arrays of torch, JAX and xarray, it is no number, no sequence and no numpy array."""

    def __init__(self, values):
        self.values = np.array(values)
        self.shape, self.item = self.values.shape, self.values.item

    def __iter__(self):
        return map(Tensor, self.values)


@pytest.mark.parametrize("wrap", [np.array, Tensor])
def test_any_number_may_come_in_an_array_without_axes(wrap):
    def wrapped(options):
        return {name: wrap(value) for name, value in options.items()}

    for target in {"bpp": 4.5}, {"bytes": 99}, {"psnr": 30.0}, {"step": 2.5}:
        options = target | {"depth": 2, "levels": 1, "drop_invisible": False}
        data = sfpure.encode(grey(16, 16), **options)
        assert sfpure.encode(grey(16, 16), **wrapped(options)) == data
    options = {"reduce": 1, "region": ((2, 9), (0, 4)), "max_pixels": 256}
    assert np.array_equal(sfpure.decode(data, **wrapped(options)), sfpure.decode(data, **options))
    with pytest.raises(sfpure.InputError, match="limit of 255"):
        sfpure.inspect(data, max_pixels=wrap(255))
    for bad in (True, -1.0, np.nan, 1j, [1.0, 2.0]):
        with pytest.raises(sfpure.InputError, match="positive number"):
            sfpure.encode(grey(16, 16), step=wrap(bad))


TONES = np.cos(np.outer(np.arange(4096), [0.05, 0.08, 0.11, 0.3, 0.33])).sum(axis=1)


@pytest.mark.parametrize("shape", [(4096,), (4096, 1)])
def test_auto_chooses_the_limits_for_a_signal(shape):
    signal = TONES.reshape(shape)
    usual, chosen = (sfpure.encode(signal, bpp=0.5, library=name) for name in (None, "auto"))
    assert [sfpure.inspect(data).header.levels for data in (usual, chosen)] == [4, 8]
    assert psnr(signal, sfpure.decode(chosen)) > psnr(signal, sfpure.decode(usual)) + 6


@pytest.mark.parametrize(
    ("given", "levels"), [({"depth": 6}, 6), ({"levels": 2}, 2), ({"depth": 3, "levels": 1}, 1)]
)
def test_auto_keeps_the_limits_that_are_given(given, levels):
    header = sfpure.inspect(sfpure.encode(TONES, step=0.1, library="auto", **given)).header
    assert {name: getattr(header, name) for name in given} == given
    assert header.levels == levels
