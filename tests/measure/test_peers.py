import io
import math

import numpy as np
import pytest
from attrs import evolve
from PIL import Image

from sfpure import InputError
from sfpure.measure import codecs
from sfpure.measure.codecs import (
    AVIF,
    JPEG,
    JPEG_2000,
    PEERS,
    WEBP,
    interpolated,
    is_available,
    obstacle,
    round_trip,
    within_rate,
)
from sfpure.measure.points import point_of

# The oldest Pillow that sfpure allows has no AVIF.
needs_avif = pytest.mark.skipif(not is_available(AVIF), reason="this Pillow has no AVIF")


def jpeg_point(pixels, quality):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=quality, optimize=True)
    error = np.mean((np.array(Image.open(file), float) - pixels) ** 2)
    return 8 * len(file.getvalue()) / pixels.size, 10 * math.log10(255**2 / error)


@pytest.mark.parametrize("bpp", [0.7, 1.5, 4])
def test_a_peer_is_read_off_the_curve_through_all_its_files(grey, bpp):
    rates, psnrs = np.array([jpeg_point(grey, quality) for quality in range(1, 101)]).T
    expected = np.interp(math.log(bpp), np.log(rates), psnrs)
    assert interpolated(JPEG).at(grey, bpp).psnr == pytest.approx(expected)
    assert within_rate(JPEG).at(grey, bpp).psnr == pytest.approx(psnrs[rates <= bpp][-1])


@pytest.mark.parametrize(("bpp", "reason"), [(0.1, "coarsest"), (20, "finest")])
def test_a_peer_is_never_extrapolated(grey, bpp, reason):
    with pytest.raises(InputError, match=reason):
        interpolated(JPEG).at(grey, bpp)


def test_an_exact_copy_holds_at_every_higher_rate():
    assert interpolated(JPEG).at(np.full((64, 64), 128, np.uint8), 8).psnr == math.inf


@pytest.mark.parametrize(
    "peer",
    [JPEG, JPEG_2000, WEBP, pytest.param(AVIF, marks=needs_avif)],
    ids=lambda peer: peer.name,
)
@pytest.mark.parametrize("kind", ["grey", "colour"])
def test_settings_run_from_coarse_to_fine(peer, kind, request):
    pixels = request.getfixturevalue(kind)
    trips = [round_trip(peer, pixels, peer.settings[n]) for n in (0, -1)]
    coarse, fine = (point_of(pixels, *trip) for trip in trips)
    assert trips[0][1].shape == pixels.shape
    assert coarse.bpp < 1 < 3 < fine.bpp
    assert coarse.psnr < 30 < fine.psnr < math.inf


def test_only_jpeg_2000_takes_16_bits_and_it_keeps_them(grey, colour):
    deep = grey.astype(np.uint16) * 257
    assert [peer for peer in PEERS if not obstacle(peer, deep)] == [JPEG_2000]
    assert interpolated(JPEG_2000).at(deep, 8).psnr > 60
    for pixels in colour.astype(np.uint16), grey / 255, grey.astype(np.int8), grey > 99:
        assert all(obstacle(peer, pixels) for peer in PEERS)


@needs_avif
def test_a_side_that_is_too_long_is_an_obstacle():
    wide = np.zeros((1, 40_000), np.uint8)
    assert [peer for peer in PEERS if obstacle(peer, wide)] == [WEBP, AVIF]


def test_a_peer_that_pillow_lacks_is_left_out(grey, monkeypatch):
    monkeypatch.setattr(codecs.features, "check", lambda feature: feature != "avif")
    with pytest.raises(InputError, match="built without"):
        interpolated(AVIF).at(grey, 1)


@pytest.mark.filterwarnings("error")
def test_a_peer_that_pillow_has_never_heard_of_is_left_out_without_a_warning(grey):
    assert "built without" in obstacle(evolve(AVIF, feature="unheard of"), grey)


def test_a_peer_that_fails_gives_its_reason():
    careless = evolve(WEBP, longest_side=10**6)
    with pytest.raises(InputError, match=r"Pillow failed.*16383"):
        interpolated(careless).at(np.zeros((1, 20_000), np.uint8), 1)
