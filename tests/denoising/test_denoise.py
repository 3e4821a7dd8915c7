"""`sfpure.denoise`: specs/denoising.md, Z.3 to Z.5."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import pywt

from sfpure import InputError, denoise
from sfpure.denoising import api, passes
from sfpure.denoising.noise import deviation, is_flat, small_tiles
from sfpure.denoising.passes import Run
from sfpure.filters.orthogonal import idct
from tests.strategies import noise

DOPPLER = 10 * pywt.data.demo_signal("Doppler", 1024)
NOISY = DOPPLER + noise(1024)
CAMERA = pywt.data.camera()[100:164, 200:264].astype(float)


def error(estimate, clean):
    return np.sqrt(np.mean((estimate - clean) ** 2))


def estimated(x):
    [tiles] = small_tiles(x[None])
    return deviation(tiles[~is_flat(tiles)])


def hiss(length, seed):
    """Noise of deviation 1 that lies mostly at high frequencies."""
    return np.diff(noise(length + 2, seed=seed), 2) / np.sqrt(6)


@pytest.fixture
def quick(monkeypatch):
    """One cheap run in each pass, for the tests that are not about quality."""
    for name in "FOR_SIGNALS", "FOR_PICTURES", "FOR_VOLUMES":
        monkeypatch.setattr(passes, name, [[Run("haar", 256, 2, 1)], [Run("db2", 256, 2, 1)]])


# How well it works


def test_a_signal_beats_a_threshold_on_stationary_wavelets():
    low, *details = pywt.swt(NOISY, "sym4", 6, trim_approx=True)
    rival = pywt.iswt([low, *(d * (abs(d) > 3) for d in details)], "sym4")
    assert error(denoise(NOISY), DOPPLER) < error(rival, DOPPLER) < 0.4


def test_a_picture_loses_most_of_its_noise():
    assert error(denoise(CAMERA + 20 * noise(64, 64)), CAMERA) < 9


def test_a_volume_loses_most_of_its_noise():
    ball = 4.0 * (np.linalg.norm(np.indices((15, 16, 17)) - 8, axis=0) < 6)
    assert error(denoise(ball + noise(*ball.shape)), ball) < 0.55


@pytest.mark.parametrize("shape", [(8192,), (96, 96), (20, 20, 20)])
def test_pure_noise_leaves_no_peak(shape):
    assert np.abs(denoise(noise(*shape))).max() < 0.2


def test_a_sample_removes_noise_that_is_not_white():
    noisy = DOPPLER + hiss(1024, 0)
    assert (
        error(denoise(noisy, hiss(4096, 1)), DOPPLER) < 0.2 < 0.9 < error(denoise(noisy), DOPPLER)
    )


def test_a_sample_serves_with_or_without_channels():
    clean = np.stack([DOPPLER, DOPPLER / 2], axis=-1)
    noisy = clean + np.stack([hiss(1024, 0), hiss(1024, 1)], axis=-1)
    both = np.stack([hiss(2048, 2), hiss(2048, 3)], axis=-1)
    assert max(error(denoise(noisy, sample), clean) for sample in (both, both[:, 0])) < 0.2


def test_a_sample_of_a_picture_removes_stripes():
    def stripes(seed):
        return 20 * noise(64, 1, seed=seed) * np.ones(64) + 5 * noise(64, 64, seed=seed + 1)

    noisy = CAMERA + stripes(0)
    assert error(denoise(noisy, stripes(2)), CAMERA) < 0.8 * error(denoise(noisy), CAMERA)


def test_a_sample_removes_hum_and_drift():
    t = np.arange(8192)
    clean, hum = np.sin(t**2 / 1e5 + t / 10)[:4096], 3 * np.sin(t)
    drift = idct(noise(8192) / np.sqrt(1 + t)) * 10
    assert hum.std() > 2 > drift.std() > 0.25
    noisy, sample = np.split(hum + drift, 2)
    result = denoise(clean + noisy, sample)
    assert result.mean() == pytest.approx(np.mean(clean + noisy))
    # A narrow filter takes time to settle, so some hum stays at both ends.
    assert np.std((result - clean)[1000:-1000]) < 0.7 * drift.std()


# What comes back unchanged


@pytest.mark.parametrize("given", [None, 1, noise(300)])
@pytest.mark.parametrize("value", [0, 0.1, -1e300])
def test_a_constant_is_unchanged(value, given):
    assert np.array_equal(denoise(np.full(100, value), given), np.full(100, value))


@pytest.mark.parametrize("given", [0, 1e-300, np.zeros(256)])
def test_without_noise_nothing_changes(given):
    result = denoise(NOISY, given)
    assert np.array_equal(result, NOISY)
    assert not np.shares_memory(result, NOISY)


@pytest.mark.parametrize("name", ["Blocks", "Bumps", "Doppler", "HeaviSine", "QuadChirp"])
def test_a_clean_signal_is_nearly_unchanged(name, quick):
    clean = pywt.data.demo_signal(name, 1024)
    assert error(denoise(clean), clean) < 0.002 * clean.std()


def test_faint_noise_is_not_lost_in_rounding():
    assert error(denoise(DOPPLER + 1e-9 * noise(1024), 1e-9), DOPPLER) < 1.1e-9


# The estimate of the deviation


@pytest.mark.parametrize(
    "x",
    [
        noise(8192),
        noise(8192) + 30 * np.cos(3.0 * np.arange(8192)),
        noise(8192) + 30 * noise(8192, seed=1) * (np.arange(8192) > 3000),
        np.pad(noise(4096), (10_000, 3000)),
        np.round(2 * noise(8192)) / 2,
        np.minimum(noise(128, 128) + np.where(np.arange(128) < 50, 10, 0), 10),
    ],
    ids=["white", "tone", "loud part", "silence", "few levels", "clipped"],
)
def test_the_deviation_is_that_of_the_floor(x):
    assert estimated(x) == pytest.approx(1, rel=0.06)


# Laws of the whole call


@pytest.mark.parametrize(
    ("scale", "offset"), [(3, 0), (-0.7, 5), (1e300, 0), (1e-300, 0), (1, 1e9)]
)
def test_scaling_or_offsetting_the_input_does_the_same_to_the_result(scale, offset, quick):
    x = NOISY[:300]
    moved = denoise(scale * x + offset)
    np.testing.assert_allclose((moved - offset) / scale, denoise(x), rtol=0, atol=1e-4)


@pytest.mark.parametrize("shape", [(1,), (2,), (3,), (17,), (1, 40), (5, 67), (3, 3), (5, 6, 5, 6)])
@pytest.mark.parametrize("given", [None, 2])
def test_any_shape_and_type_gives_floats_of_that_shape(shape, given, quick):
    x = np.random.default_rng(0).integers(100, 110, shape, dtype=np.uint8)
    result = denoise(x, given)
    assert (result.shape, result.dtype) == (shape, np.float64)
    assert np.array_equal(result, denoise(x.astype(float).tolist(), given))
    assert np.abs(result - x).max() < 10


def test_the_deviation_may_be_any_kind_of_number(quick):
    results = [denoise(NOISY[:64], given) for given in (2, np.float32(2), np.array(2))]
    assert np.array_equal(results, [results[0]] * 3)


def test_rows_are_denoised_each_by_itself(quick):
    rows = DOPPLER[:256] + noise(3, 256) * [[0.1], [1], [5]]
    alone = [denoise(row) for row in rows]
    assert np.array_equal(denoise(rows), alone)
    assert np.array_equal(denoise(np.tile(rows, (2, 1)).T, axes=0).T, alone * 2)


# Channels


def test_colour_is_denoised_better_together_than_apart(quick):
    clean = CAMERA[:32, :32, None] * [1, 0.8, 0.5]
    noisy = clean + 20 * noise(32, 32, 3)
    planes = np.moveaxis(noisy, -1, 0)
    together, apart = denoise(noisy), np.moveaxis(denoise(planes, axes=(1, 2)), 0, -1)
    assert error(together, clean) < 0.9 * error(apart, clean)
    np.testing.assert_allclose(np.moveaxis(denoise(planes), 0, -1), together)


@pytest.mark.parametrize("given", [None, 20])
def test_grey_that_is_stored_as_rgba_is_denoised_as_grey(given, quick):
    grey = CAMERA[:32, :32] + 20 * noise(32, 32)
    result = denoise(np.dstack([grey, grey, grey, np.full_like(grey, 255)]), given)
    assert np.all(result[..., 3] == 255)
    np.testing.assert_allclose(result[..., :3], np.dstack([denoise(grey, given)] * 3), atol=1e-3)


def test_unrelated_channels_are_not_mixed(quick):
    x = np.stack([NOISY, 1e4 * (DOPPLER[::-1] + noise(1024, seed=1))], axis=-1)
    np.testing.assert_allclose(denoise(x)[:, 0], denoise(NOISY), atol=1e-3)


# Pieces, executors and progress


@pytest.mark.parametrize("shape", [(10**6 + 1,), (1300, 777), (5, 200_000), (150, 99, 64)])
def test_the_weights_of_the_pieces_add_up_to_1(shape):
    total = np.zeros(shape)
    for piece in api._pieces(shape):
        weights = api.outer([span.weights() for span in piece])
        assert weights.size < 4 * api.PIECE
        total[*(span.window for span in piece)] += weights
    assert np.abs(total - 1).max() < 1e-12


def test_pieces_leave_no_seam(monkeypatch):
    monkeypatch.setattr(api, "PIECE", 2048)
    clean, calls = 5 * np.sin(np.arange(4096) / 40), []
    result = denoise(clean + noise(4096), progress=lambda *call: calls.append(call))
    assert calls == [("denoise", done, 2) for done in range(3)]
    assert np.abs(np.diff(result - clean)[1950:2150]).max() < 0.1


class PicklingExecutor(ThreadPoolExecutor):
    """It copies its work as a pool of processes does, and starts in far less time."""

    def submit(self, *work):
        return super().submit(*pickle.loads(pickle.dumps(work)))


@pytest.mark.parametrize("given", [None, noise(256)])
def test_an_executor_changes_nothing(given, quick):
    rows = noise(2, 100) + DOPPLER[:100]
    with PicklingExecutor(2) as executor:
        assert np.array_equal(denoise(rows, given, executor=executor), denoise(rows, given))


@pytest.mark.parametrize(
    ("signal", "given", "message"),
    [
        ([1, np.nan, 2], None, "the signal holds nan"),
        (np.ma.masked_less(NOISY, 0), None, "masked"),
        ([], None, "empty"),
        (NOISY, -1, "must be 0 or more, not -1"),
        (NOISY, True, "must be 0 or more, not True"),
        (NOISY, np.inf, "the deviation of the noise .*inf"),
        (NOISY, "loud", "text"),
        (NOISY, 1j, "complex"),
        (NOISY, noise(255), "too short: it has 255 values, and needs 256"),
        (NOISY, np.append(noise(300), np.nan), "the sample of noise holds nan"),
        (NOISY, noise(300, 2), "does not match"),
        (noise(300, 2), noise(300, 3), "does not match"),
    ],
)
def test_bad_input_is_named(signal, given, message):
    with pytest.raises(InputError, match=message):
        denoise(signal, given)
