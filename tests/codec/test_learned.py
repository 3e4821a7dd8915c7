"""The learned coder (specs/learned.md). The C decoder checks its arithmetic from the text alone."""

import hashlib
import re
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve

import sfpure
from sfpure.codec.ans.rans import TOTAL
from sfpure.codec.container import read_stream, stream_bytes, with_checksum
from sfpure.codec.learned.coder import NetworkCoder
from sfpure.codec.learned.contexts import LARGEST_HIDDEN
from sfpure.codec.learned.postfilter import network
from sfpure.codec.learned.weights import released
from sfpure.codec.picture import format_of, squared_errors
from sfpure.library import LIBRARIES
from tests.codec.pictures import colour, grey, networks_coding, psnr, with_networks

NOISE = np.random.default_rng(0).integers(0, 256, (48, 48, 3), np.uint8)
UNUSUAL = {
    "16-bit": (grey(48, 48).astype(np.uint16) * 250 + NOISE[..., 0], {"psnr": 70}),
    "float": (np.sin(np.arange(48.0)[:, None] * np.arange(48) / 99), {"psnr": 90}),
    "noise": (NOISE, {"psnr": 30}),
    "tiny": (colour(3, 5), {"psnr": 40}),
    "flat": (np.full((40, 40), 7, np.uint8), {"psnr": 40}),
    "mask": (grey(48, 48) > 100, {"psnr": np.inf}),
    "signal": (np.cumsum(NOISE.ravel()[:2000] - 127.5), {"psnr": 50}),
    "exact": (colour(24, 24), {"psnr": np.inf}),
}


def test_the_weights_are_those_that_the_specification_names():
    data = files("sfpure.codec.learned").joinpath("weights.bin").read_bytes()
    text = (Path(__file__).parents[2] / "specs" / "learned.md").read_text()
    assert re.findall("^[0-9a-f]{64}$", text, re.MULTILINE) == [hashlib.sha256(data).hexdigest()]
    assert f"{len(data):,} bytes" in text


def test_no_sum_of_the_context_network_is_too_large_for_single_precision():
    first, *later = (256 * np.abs(layer.astype(float)) for layer in released().contexts.layers)
    # Inputs 27 and 28 reach 16 · 16. The logarithms reach 16 · 16 with a slope, and else 16 · 14.
    assert first.sum(axis=1).max() * 256 < 2**24
    assert max(layer.sum(axis=1).max() for layer in later) * LARGEST_HIDDEN + 2048 < 2**24


def test_every_table_can_code_every_symbol():
    frequencies = released().contexts.frequencies
    assert frequencies.min() >= 1
    assert set(frequencies.sum(axis=1)) == {TOTAL}


@pytest.mark.parametrize(("name", "count"), [("brightness", 1), ("colour", 3)])
def test_the_post_filter_ignores_a_planes_mean_and_is_well_within_its_tolerance(name, count):
    layers, planes = getattr(released(), name), colour(21, 18).transpose(2, 0, 1)[:count] / 20

    def convolved(layer, values, side=3, stride=1):
        patches = np.lib.stride_tricks.sliding_window_view(values, (side, side), axis=(1, 2))
        sums = np.einsum("cabp,pyxab->cyx", layer[0].astype(float), patches[:, ::stride, ::stride])
        return sums + layer[1][:, None, None]

    def conv(layer, values):
        return convolved(layer, np.pad(values, [(0, 0), (1, 1), (1, 1)]))

    z = convolved(layers[0], np.pad(planes, [(0, 0), (2, 3), (2, 3)], "edge"), 6, 2)
    f = z / (1 + np.abs(z))
    for inner, outer in zip(layers[1:-1:2], layers[2:-1:2], strict=True):
        f = f + conv(outer, np.maximum(conv(inner, f), 0))
    last, (y, x) = conv(layers[-1], f), np.indices(planes.shape[1:])
    exact = [last[n + 2 * (y % 2) + x % 2, y // 2, x // 2] for n in range(0, len(last), 4)]
    assert np.abs(exact).max() > 0.01
    assert np.abs(np.subtract(network(layers, planes + 2**24), exact)).max() < 1e-5 / 4


@pytest.mark.parametrize(
    ("picture", "step", "options"),
    [
        *((colour(20, 35), 7, {"library": library}) for library in LIBRARIES),
        (colour(33, 17), 0.01, {"filter": "db2", "effort": "max"}),
        (np.dstack([colour(32, 32), grey(32, 32).T]), 12, {}),
        (np.dstack([grey(32, 32), grey(32, 32).T]), 12, {}),
        (colour(8, 2100), 30, {}),
        (NOISE.astype(np.int32) << 20, 17, {"depth": 3}),
        (NOISE[0, :, 0] / 7, 1, {}),
    ],
)
def test_a_stream_decodes_to_what_the_encoder_measured(picture, step, options):
    coding = networks_coding(picture, step, **options)
    decoded, format = sfpure.decode(coding.data), format_of(picture)
    assert (decoded.shape, decoded.dtype) == (picture.shape, picture.dtype)
    assert np.sqrt(np.mean(np.square(decoded - picture.astype(float)))) < step / 2
    pixels = (one.reshape(*format.size, -1) for one in (picture, decoded))
    assert squared_errors(format, *pixels, None) == pytest.approx(coding.errors)


@pytest.mark.parametrize("picture", [grey(192, 192), colour(192, 192)], ids=["grey", "colour"])
def test_a_photograph_is_better_than_with_ans(picture):
    ans, learned = (sfpure.encode(picture, bpp=0.6, coder=name) for name in ("ans", "learned"))
    assert (ans[4], learned[4]) == (1, 2)
    assert len(learned) <= 0.6 * 192**2 / 8
    assert psnr(picture, sfpure.decode(learned)) > psnr(picture, sfpure.decode(ans)) + 0.2


@pytest.mark.parametrize(("picture", "target"), UNUSUAL.values(), ids=UNUSUAL)
def test_unusual_input_is_no_larger_than_with_ans(picture, target):
    ans, learned = (sfpure.encode(picture, coder=name, **target) for name in ("ans", "learned"))
    decoded = sfpure.decode(learned)
    assert len(learned) <= 1.01 * len(ans)
    assert psnr(picture, decoded, format_of(picture).peak) >= target["psnr"]


@pytest.mark.parametrize("step", [8, 30, 2])
def test_at_one_step_a_photograph_is_smaller(step):
    """At the first two steps it takes the λ of `ans` to be so (T.7)."""
    picture = grey(96, 96)
    ans, learned = (sfpure.encode(picture, step=step, coder=name) for name in ("ans", "learned"))
    assert len(learned) < len(ans)
    assert read_stream(learned).header.method.networks


def test_a_copy_is_exact_only_if_it_stays_so_within_the_tolerance_of_the_networks(monkeypatch):
    """T.7. No filtered copy survives a tolerance this wide, so the filter must be switched off."""
    monkeypatch.setattr(NetworkCoder, "filter_tolerance", 10)
    monkeypatch.setattr(NetworkCoder, "fit_post_filters", lambda *given: [([1], given[3][0])])
    trial = networks_coding(grey(24, 24), step=3)
    assert trial.error > 0
    assert read_stream(trial.data).chunks[0][0][0] == 0


def test_the_library_is_auto_unless_one_is_given():
    text = np.kron(NOISE[:12, :12, 0] > 200, np.full((4, 4), 255, np.uint8))
    streams = (sfpure.encode(text, step=9, coder="learned", library=one) for one in (None, "graph"))
    assert [sfpure.inspect(one).header.library for one in streams] == ["double-tree", "graph"]


def test_threads_change_neither_the_stream_nor_the_picture():
    picture = colour(16, 2200)
    data = sfpure.encode(picture, step=30, coder="learned")
    with ThreadPoolExecutor(2) as pool:
        assert sfpure.encode(picture, step=30, coder="learned", executor=pool) == data
        assert np.array_equal(sfpure.decode(data, executor=pool), sfpure.decode(data))


def test_each_version_has_its_own_coders():
    for data in (sfpure.encode(grey(9, 9), step=9), with_networks(grey(9, 9), step=9)):
        with pytest.raises(sfpure.StreamError, match="coder in version"):
            sfpure.decode(with_checksum(data[:4] + bytes([3 - data[4]]) + data[5:-4]))


def test_without_the_networks_version_2_holds_the_planes_of_ans():
    stream = read_stream(data := sfpure.encode(colour(20, 20), step=9, effort="max"))
    header = evolve(stream.header, method=evolve(stream.header.method, coder="learned"))
    again = stream_bytes(evolve(stream, header=header))
    assert again[4] == 2
    assert np.array_equal(sfpure.decode(again), sfpure.decode(data))
