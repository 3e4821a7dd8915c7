"""specs/mathematics.md, B."""

from pathlib import Path

import numpy as np
import pytest
import pywt
from attrs import frozen
from hypothesis import given
from hypothesis import strategies as st

from sfpure import InputError, overlap_add
from sfpure.filters.banks import Fir, bank, bank_with_warning, merge, orthonormality_error, split
from sfpure.filters.nearest import nearest_orthonormal
from sfpure.filters.orthogonal import LONGEST_DENSE, LONGEST_MATRIX, along, dct, idct
from sfpure.filters.taps import TAPS
from tests.core.oracles import assert_close, is_orthogonal
from tests.strategies import filters, fir_names, noise, seeds

# On both sides of each change of method: dense matrix, blocks, the bank's own formula.
LENGTHS = [2, 4, 6, 22, LONGEST_DENSE, LONGEST_DENSE + 2, 150, LONGEST_MATRIX + 2]
lengths = st.sampled_from(LENGTHS)


def cosine_matrix(n):
    k, m = np.ogrid[:n, :n]
    return np.sqrt((2 - (k == 0)) / n) * np.cos(np.pi * (k * (2 * m + 1) % (4 * n)) / (2 * n))


def test_the_named_banks():
    families = {"db": range(1, 21), "sym": range(2, 21), "coif": range(1, 6)}
    assert list(TAPS) == [f"{family}{n}" for family, orders in families.items() for n in orders]
    assert bank("haar").taps == TAPS["db1"]


def test_the_specification_lists_the_same_taps():
    lines = (Path(__file__).parents[2] / "specs" / "taps.txt").read_text().splitlines()
    listed = [(name, tuple(map(float, taps))) for name, *taps in map(str.split, lines)]
    assert listed == list(TAPS.items())


@pytest.mark.parametrize("name", TAPS)
def test_taps_are_the_published_orthonormal_ones(name):
    taps = np.array(TAPS[name])
    assert orthonormality_error(taps) < 5e-16
    assert taps.sum() == pytest.approx(np.sqrt(2), abs=1e-15)
    # The published symlets have fewer correct digits than a double holds.
    limit = 1.5e-11 if name.startswith("sym") else 0
    assert np.abs(taps - pywt.Wavelet(name).rec_lo).max() <= limit


@pytest.mark.parametrize("name", TAPS)
def test_vanishing_moments(name):
    high = np.array(bank(name).high_taps)
    count = len(high) // 3 if name.startswith("coif") else len(high) // 2
    terms = high * np.linspace(-1, 1, len(high)) ** np.arange(count + 1)[:, None]
    moments = np.abs(terms.sum(axis=1)) / np.abs(terms).sum(axis=1)
    assert moments[:count].max() < 1e-14
    assert moments[count] > 1e-9


@given(fir_names, lengths, seeds)
def test_fir_split_has_the_phase_and_sign_of_pywavelets(name, length, seed):
    x = noise(length, seed=seed)
    wavelet = pywt.Wavelet(filter_bank=pywt.orthogonal_filter_bank(bank(name).taps))
    assert_close(split(bank(name), x, 0), pywt.dwt(x, wavelet, "periodization"), x)


@pytest.mark.parametrize("name", ["haar", "db2", "db7", "coif3"])
def test_fir_split_equals_pywavelets_by_name(name):
    x = noise(6, 22)
    for axis in (0, 1):
        assert_close(split(bank(name), x, axis), pywt.dwt(x, name, "periodization", axis), x)


def test_butter5_check_value():
    low, high = split(bank("butter5"), np.array([3.0, 1, 4, 1, 5, 9, 2, 6]), 0)
    assert low.round(10).tolist() == [3.526163917, 3.0055843442, 8.5454497121, 6.8431122435]
    assert high.round(10).tolist() == [0.9738812806, -3.2657746738, -2.2743828147, 3.8591694268]


@given(st.integers(1, 64), lengths)
def test_butterworth_follows_its_formula(order, n):
    x, h = noise(n), n // 2
    spectrum = cosine_matrix(n) @ x
    low, high = np.full(h, spectrum[0]), np.full(h, spectrum[h])
    for k in range(1, h):
        t = np.arctan(np.tan(np.pi * k / (2 * n)) ** order)
        low[k] = np.cos(t) * spectrum[k] - np.sin(t) * spectrum[n - k]
        high[h - k] = np.sin(t) * spectrum[k] + np.cos(t) * spectrum[n - k]
    assert_close(split(bank(f"butter{order}"), x, 0), [low, high] @ cosine_matrix(h), x)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 16, 33])
def test_cosine_transform(n):
    assert_close(dct(np.eye(n)), cosine_matrix(n).T)
    assert_close(idct(np.eye(n)), cosine_matrix(n))


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5, 6, 8, 33, 64])
@pytest.mark.parametrize("n", [770, 2 * 2053, 2**14, 2 * 10007])
def test_windows_change_nothing_in_a_long_line(order, n):
    chosen = bank(f"butter{order}")
    lines = np.array([noise(n), np.ones(n), (-1.0) ** np.arange(n), np.linspace(-1, 1, n)])
    assert_close(chosen.forward(lines), chosen._forward(lines))
    assert_close(chosen.backward(lines), chosen._backward(lines))


@pytest.mark.parametrize("n", [2 * 389, 2 * 1009, 128 * 601, 2 * 100003])
def test_long_lines_meet_only_short_ffts_of_small_factors(n, monkeypatch):
    """This is what keeps the time in proportion to the length."""
    shapes, rfft = [], np.fft.rfft
    monkeypatch.setattr(np.fft, "rfft", lambda x: shapes.append(x.shape) or rfft(x))
    split(bank("butter5"), noise(n), 0)
    assert all(length <= 5120 and 105 * 2**12 % length == 0 for _, length in shapes)
    assert n <= np.prod(shapes, axis=1).sum() <= 1.5 * n


@given(filters, st.sampled_from(LENGTHS[:-1]))
def test_every_bank_is_orthogonal(filter, length):
    assert is_orthogonal(along(bank(filter), np.eye(length), 0))


@given(filters, lengths, st.integers(-3, 2))
def test_matrix_and_formula_agree_on_any_axis(filter, length, axis):
    chosen, lines = bank(filter), noise(4, 3, length)
    x = np.moveaxis(lines, -1, axis)
    for inverse, formula in ((False, chosen.forward), (True, chosen.backward)):
        expected = np.moveaxis(formula(lines), -1, axis)
        assert_close(along(chosen, x, axis, inverse=inverse), expected, x)
    assert_close(merge(chosen, *split(chosen, x, axis), axis), x, x)


@pytest.mark.parametrize("length", LENGTHS)
def test_single_precision_stays_single(length):
    assert along(bank("db2"), np.ones((length, 9), np.float32), 0).dtype == np.float32


def test_user_taps_act_as_the_named_bank():
    x = noise(16)
    assert np.array_equal(split(bank(list(TAPS["db3"])), x, 0), split(bank("db3"), x, 0))


@pytest.mark.parametrize("name", ["haar", "db4", "sym8", "coif2"])
def test_a_standard_wavelet_is_the_named_bank(name):
    assert bank(pywt.Wavelet(name)) == bank(name)


def test_any_other_orthogonal_wavelet_gives_its_taps():
    mislabelled = pywt.Wavelet("db2", filter_bank=pywt.Wavelet("db3").filter_bank)
    for wavelet in (mislabelled, *map(pywt.Wavelet, ["db38", "coif17", "bior1.1"])):
        assert bank(wavelet) == bank(wavelet.rec_lo)


def test_high_pass_taps_get_a_warning_unless_they_are_a_ready_bank():
    for name in ("haar", "db4"):
        wavelet = pywt.Wavelet(name)
        for taps in (wavelet.rec_hi, wavelet.dec_hi):
            with pytest.warns(UserWarning, match="high-pass"):
                assert bank_with_warning(taps).taps == tuple(taps)
        for quiet in (bank(wavelet.rec_hi), wavelet.dec_lo, np.negative(wavelet.rec_lo), [0, 1]):
            bank_with_warning(quiet)  # Any warning fails a test.


# Johnston's 12-tap quadrature mirror filter (ICASSP 1980), whose taps sum to 1.
JOHNSTON_HALF = [-0.003809699, 0.01885659, -0.002710326, -0.08469594, 0.08846992, 0.4843894]
JOHNSTON = np.r_[JOHNSTON_HALF, JOHNSTON_HALF[::-1]]


@pytest.mark.parametrize("name", ["db2", "db20", "sym20", "coif5", "db38"])
@pytest.mark.parametrize("places", [3, 8])
def test_a_rounded_table_is_corrected_by_no_more_than_its_rounding(name, places):
    exact = np.array(pywt.Wavelet(name).rec_lo)
    rounded = exact.round(places)
    nearest = nearest_orthonormal(rounded)
    assert orthonormality_error(nearest) < 2e-15
    assert np.linalg.norm(nearest - rounded) <= np.linalg.norm(exact - rounded)


@pytest.mark.parametrize("taps", [[1, 3, 3, 1], [1, 2, 1, 0], [0.5, 0.8, 0.2, -0.1], *noise(4, 4)])
def test_no_filter_of_four_taps_is_nearer(taps):
    """Two angles give every orthonormal filter of four taps."""
    a, b = np.meshgrid(*[np.linspace(-np.pi, np.pi, 400)] * 2)
    every = np.array(
        [
            np.cos(a) * np.cos(b),
            np.sin(a) * np.cos(b),
            np.sin(a) * np.sin(b),
            -np.cos(a) * np.sin(b),
        ]
    )
    nearest = nearest_orthonormal(taps)
    assert orthonormality_error(nearest) < 2e-15
    assert nearest @ taps >= np.tensordot(taps, every, 1).max()


@pytest.mark.parametrize("scale", [1, np.sqrt(2), 32768, 1e-300, 1e300])
def test_a_symmetric_qmf_is_corrected_at_any_scale(scale):
    nearest = nearest_orthonormal(scale * JOHNSTON)
    assert orthonormality_error(nearest) < 2e-15
    assert np.linalg.norm(nearest - np.sqrt(2) * JOHNSTON) < 0.04
    assert np.abs(nearest - nearest_orthonormal(JOHNSTON)).max() < 1e-6


def test_dmey_an_odd_filter_and_an_exact_one():
    dmey = pywt.Wavelet("dmey")
    assert np.abs(np.subtract(bank(nearest_orthonormal(dmey)).taps, dmey.rec_lo)).max() < 1e-3
    assert np.array_equal(nearest_orthonormal([1, 2, 1]), nearest_orthonormal([1, 2, 1, 0]))
    assert np.abs(nearest_orthonormal(TAPS["db20"]) - TAPS["db20"]).max() < 1e-15


@pytest.mark.parametrize(
    ("taps", "message"),
    [
        ([0, 0], "all zero"),
        ([[1, 1]], "one row"),
        (np.ones(255), "at most 254"),
        ([1, np.inf], "finite"),
        ("db2", "real numbers"),
        (pywt.Wavelet("bior2.2"), "biorthogonal"),
    ],
)
def test_what_cannot_be_corrected_is_refused(taps, message):
    with pytest.raises(InputError, match=message):
        nearest_orthonormal(taps)


def test_taps_printed_to_ten_places_are_used_as_given():
    rounded = np.round(TAPS["sym8"], 10)
    assert bank(rounded).taps == tuple(rounded)


@pytest.mark.parametrize(
    ("filter", "message"),
    [
        ([1, 1], "off by 1 "),
        ([0.5, 0.5, 0.5, 0.5], "off by 0.5 "),
        (np.round(TAPS["db2"], 4), r"off by \d.*e-05"),
        ([1e200, 1e200], "off by inf"),
        (np.round(TAPS["db2"], 4), "nearest_orthonormal"),
        (pywt.Wavelet("dmey"), "nearest_orthonormal"),
        (pywt.Wavelet("bior4.4"), "'bior4.4' is biorthogonal: .* do not preserve energy"),
        (pywt.Wavelet("rbio1.3"), "biorthogonal"),
        (pywt.ContinuousWavelet("morl"), "'morl' is continuous"),
        ([1, 0, 0], "even number"),
        ([[1, 0]], "one row"),
        (np.eye(256)[0], "at most 254"),
        ([], "empty"),
        ([np.nan, 1], "finite"),
        ([1j, 0], "complex"),
        (None, "real numbers"),
        *((name, "unknown filter") for name in ["db21", "sym1", "butter0", "butter65", "Haar", ""]),
    ],
)
def test_bad_filters_are_refused(filter, message):
    with pytest.raises(InputError, match=message):
        bank(filter)


@pytest.mark.parametrize(
    ("bands", "segments", "message"),
    [
        (np.ones((2, 2)), [[1, 1], [0, 1]], "exactly one"),
        (np.ones((2, 2)), [[1, 0]], "exactly one"),
        (np.ones((2, 2)), [[0.5, 0.5], [0.5, 0.5]], "exactly one"),
        (np.ones((2, 2)), [[1, 1, 1]], "shape"),
        (np.ones((3, 2)), [[1, 1]], "bands"),
        ([1], [1], "bands"),
    ],
)
def test_overlap_add_refuses_what_is_no_segmentation(bands, segments, message):
    with pytest.raises(InputError, match=message):
        overlap_add(bands, segments)


def test_only_a_bank_that_declares_periodic_borders_is_filtered_as_one():
    @frozen
    class Reversed(Fir):
        """A bank with taps, which does not treat every pair of samples alike."""

        borders = "other"

        def forward(self, x):
            return Fir.forward(self, x[..., ::-1])

    x, new = noise(2, 1024), Reversed("new", bank("db2").taps)
    assert_close(along(new, x, -1), new.forward(x), x)
