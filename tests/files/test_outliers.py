import numpy as np
import pytest

from sfpure.errors import InputError
from sfpure.files.outliers import check_precision, error_on_the_rest, find_outliers
from tests.strategies import noise

HEIGHTS = 1000 + 50 * noise(40, 50)


def with_first(values, samples=HEIGHTS, dtype="float64"):
    changed = samples.astype(dtype)
    changed.flat[: len(values)] = values
    return changed


@pytest.mark.parametrize(
    ("values", "dtype"),
    [
        ([-3.4e38] * 200, "float32"),
        ([-1.797e308] * 1900 + [1.797e308], "float64"),
        ([-9999] * 500 + [-8888] * 500, "int16"),
        ([65535], "uint16"),
        ([2**31 - 1, -(2**31)], "int32"),
        (np.geomspace(1e4, 1e30, 20), "float64"),
    ],
)
def test_no_data_and_a_few_outliers_are_found(values, dtype):
    samples = with_first(values, dtype=dtype)
    found, rest = find_outliers(samples), samples.flat[len(values) :]
    assert (found.count, found.low, found.high) == (len(values), rest.min(), rest.max())


def test_no_data_beside_a_few_classes_or_a_constant():
    assert find_outliers(with_first([-9999] * 900, np.arange(2000) % 5)).count == 900
    assert find_outliers(with_first([-9999] * 9, np.ones(50)), no_data=-9999).count == 9


@pytest.mark.parametrize(
    "samples",
    [
        HEIGHTS,
        np.exp(noise(40, 50)),
        noise(1000) / 100 + (np.arange(1000) < 200),
        with_first([5, -7, 9], np.zeros(1000)),
        np.repeat([0.0, 250, 251, 252, 255], 9),
        np.float64([1, 1, 1, 1, 0, 4, 0, 0]),
        np.ones(3),
        np.dstack([noise(9, 9), with_first([1e9], np.ones((9, 9)))]),
    ],
)
def test_ordinary_data_have_none(samples):
    assert find_outliers(samples) is None


def test_the_rest_is_measured_on_its_own_or_refused():
    samples = with_first([-9999] * 100)
    found = find_outliers(samples)
    psnr = 20 * np.log10(np.ptp(HEIGHTS[2:]) / 2)
    notice = error_on_the_rest(found, samples, with_first([0] * 100, HEIGHTS + 2))
    assert f"RMS error is 2, a PSNR of {psnr:.2f} dB" in notice
    flat = with_first([-9999] * 100, np.full((40, 50), 1000))
    with pytest.raises(InputError, match=r"would be lost.*replace them"):
        error_on_the_rest(found, samples, flat)
    assert "RMS error" in error_on_the_rest(found, samples, flat, accepted=500)
    check_precision(found)
    with pytest.raises(InputError, match="at any rate"):
        check_precision(find_outliers(with_first([1e38])))


@pytest.mark.parametrize(
    ("values", "dtype", "declared", "is_refused"),
    [
        *(([value], "float32", None, True) for value in (-9999, -999.25, 99999, 1e20, 9.97e36)),
        ([-32768], "int16", None, True),
        ([-9999, 65535], "int32", None, True),
        ([65535], "uint16", 65535, True),
        ([65535], "uint16", None, False),
        ([65535], "uint16", 1000, False),
        ([32767], "int16", None, False),
        ([2**32 - 1], "uint32", None, False),
        ([9999, 40000], "uint16", None, False),
        ([1e6], "float32", None, False),
        ([3e19], "float64", None, False),
    ],
)
def test_only_a_declared_or_customary_no_data_value_is_refused(values, dtype, declared, is_refused):
    samples = with_first(values, dtype=dtype)
    found, flat = find_outliers(samples, declared), np.full(samples.shape, 500)
    if is_refused:
        with pytest.raises(InputError, match="would be lost"):
            error_on_the_rest(found, samples, flat)
    else:
        check_precision(found)
        assert "on the rest, the RMS error is 5" in error_on_the_rest(found, samples, flat)


def test_a_clipped_sound_has_no_no_data_value():
    assert not find_outliers(with_first([-32768], HEIGHTS.ravel(), "int16")).is_no_data
