"""Plain functions are checked without an adapter, and their faults are not explained away."""

import numpy as np
import pytest
import pywt

from sfpure import InputError
from sfpure.conformance import Report, calls, check_functions

MODE = "periodization"
FEW = ["haar", "db2"]


@pytest.fixture
def few_calls(monkeypatch):
    """One round of the sizes is enough where every call shows the same thing."""
    monkeypatch.setattr(calls, "FURTHER_CALLS", 5)


class Tensor:
    """Like a tensor that requires a gradient, it must be detached before NumPy can read it."""

    def __init__(self, values):
        self.values, self.shape = values, np.shape(values)

    def detach(self):
        return self

    def cpu(self):
        return self

    def numpy(self):
        return self.values


def dwt(x, wavelet):
    return pywt.dwt(x, wavelet, MODE)


def idwt(low, high, wavelet):
    return pywt.idwt(low, high, wavelet, MODE)


def packets(x, wavelet, level, order="natural", mode=MODE):
    return pywt.WaveletPacket(x, wavelet, mode, level).get_level(level, order)


def cost(x):
    return -(x**2 * np.log(x**2)).sum()


def search(x, wavelet, level, path="", is_greedy=False):
    """The least cost, and the values of the leaves by their paths."""
    if len(path) < level:
        low, high = dwt(x, wavelet)
        a, left = search(low, wavelet, level, path + "a", is_greedy)
        b, right = search(high, wavelet, level, path + "d", is_greedy)
        if (cost(low) + cost(high) if is_greedy else a + b) < cost(x):
            return a + b, left | right
    return cost(x), {path: x}


def paths(*arguments, **options):
    return list(search(*arguments, **options)[1])


def numbered(path):
    return len(path), int("0" + path.replace("a", "0").replace("d", "1"), 2)


def test_pywavelets_passes_with_every_wavelet():
    report = check_functions(dwt=dwt, idwt=idwt)
    assert isinstance(report, Report)
    assert report
    assert len(report.as_json()["proved"]["banks"]) == 45
    assert str(report).endswith("OK: 186 passed")


@pytest.mark.parametrize(
    "given",
    [
        {"dwt": pywt.dwt},
        {"idwt": pywt.idwt},
        {"packets": lambda x, wavelet, level: packets(x, wavelet, level, mode="symmetric")},
    ],
)
@pytest.mark.usefixtures("few_calls")
def test_extended_borders_fail_and_the_mode_is_named(given):
    report = check_functions(**given, wavelets=FEW)
    assert not report
    assert 'mode="periodization"' in str(report)
    assert 'mode="periodization"' in report.as_json()["failures"][0]["detail"]


@pytest.mark.usefixtures("few_calls")
def test_an_inverse_alone_shows_its_conventions():
    def late(low, high, wavelet):
        return np.roll(idwt(low, -high, wavelet), -1)

    found = check_functions(idwt=late, wavelets=FEW)
    assert (found.ok, found.conventions) == (True, "phase=-T/2,high-sign=-1")
    assert not check_functions(idwt=late, wavelets=FEW, conventions="")
    assert not check_functions(dwt=dwt, idwt=late, wavelets=["haar"])


@pytest.mark.parametrize(
    ("wrap", "precision"),
    [
        (lambda bands: [band.tolist() for band in bands], "double"),
        (np.array, "double"),
        (lambda bands: [Tensor(band[None].astype(np.float32)) for band in bands], "single"),
    ],
)
@pytest.mark.usefixtures("few_calls")
def test_bands_may_be_lists_matrices_or_tensors(wrap, precision):
    def overwriting(x, wavelet):
        bands = dwt(x, wavelet)
        x[:] = 0
        return wrap(bands)

    report = check_functions(dwt=overwriting, wavelets=FEW)
    assert (report.ok, report.as_json()["precision"]) == (True, precision)


@pytest.mark.usefixtures("few_calls")
def test_single_precision_can_be_refused_and_excuses_no_gain():
    def single(x, wavelet, gain=1):
        return dwt((gain * x).astype(np.float32), wavelet)

    assert not check_functions(dwt=single, wavelets=FEW, precision="double")
    assert not check_functions(dwt=lambda x, wavelet: single(x, wavelet, 1.001), wavelets=FEW)


def test_what_a_function_declines_is_named():
    def choosy(x, wavelet):
        assert wavelet in ("db2", "db3")
        if len(x) & (len(x) - 1):
            raise ValueError("not a power of two")
        return dwt(x, wavelet)

    report = check_functions(dwt=choosy)
    assert report.ok
    assert "unsupported: haar, db1, db4-db20, sym2-sym20, coif1-coif5" in str(report)
    assert "unsupported: a length" in str(report)
    assert not check_functions(dwt=choosy, wavelets=["db2", "db4"])


def with_wrong_tap(x, wavelet):
    taps = np.array(pywt.Wavelet(wavelet).rec_lo)
    taps[1] += 1e-6 * (wavelet == "sym7")
    return dwt(x, pywt.Wavelet(filter_bank=pywt.orthogonal_filter_bank(taps)))


def with_index(index):
    def faulty(x, wavelet):
        bank = pywt.Wavelet(wavelet)
        places = np.arange(0, len(x), 2)[:, None] + np.arange(bank.rec_len)
        return [x[index(places, len(x))] @ taps for taps in (bank.rec_lo, bank.rec_hi)]

    return faulty


def with_four_taps_at_most(x, wavelet):
    np.zeros(4)[: pywt.Wavelet(wavelet).rec_len] = pywt.Wavelet(wavelet).rec_lo
    return dwt(x, wavelet)


FAULTY_SPLITS = {
    "gain": lambda x, wavelet: dwt(1.001 * x, wavelet),
    "tap": with_wrong_tap,
    "clamped": with_index(lambda places, n: np.minimum(places, n - 1)),
    "wrapped once": with_index(lambda places, n: np.where(places < n, places, places - n)),
    "masked": with_index(lambda places, n: places & (n - 1)),
    "short buffer": with_four_taps_at_most,
    "not a number": lambda x, wavelet: dwt(x * np.nan, wavelet),
    "no result": lambda x, wavelet: None,
    "no wavelet at all": lambda x, wavelet: {}[wavelet],
    "other arguments": lambda x: x,
}


@pytest.mark.parametrize("name", FAULTY_SPLITS)
@pytest.mark.usefixtures("few_calls")
def test_a_faulty_split_fails(name):
    report = check_functions(dwt=FAULTY_SPLITS[name])
    assert report.as_json()["totals"]["failed"] > 0
    assert str(report).splitlines()[-1].startswith("FAILED")


@pytest.mark.usefixtures("few_calls")
def test_the_same_split_passes_with_the_right_index():
    assert check_functions(dwt=with_index(np.mod), wavelets=FEW).conventions == "phase=0"


@pytest.mark.usefixtures("few_calls")
def test_a_function_that_ignores_the_wavelet_is_told_so():
    report = check_functions(dwt=lambda x, _: dwt(x, "haar"), wavelets=FEW, conventions="")
    assert "for any name" in str(report)


@pytest.mark.parametrize(
    ("form", "conventions"),
    [
        (packets, ""),
        (lambda *given: [node.data for node in packets(*given)], "order=natural"),
        (lambda *given: np.array([node.data for node in packets(*given, "freq")]), ""),
    ],
)
@pytest.mark.usefixtures("few_calls")
def test_packets_pass_in_either_order(form, conventions):
    report = check_functions(packets=form, wavelets=FEW)
    assert (report.ok, report.conventions) == (True, conventions)


def test_advice_names_an_argument_and_not_a_flag():
    report = check_functions(idwt=lambda low, high, name: idwt(low, -high, name), conventions="")
    assert 'agree with conventions="high-sign=-1"' in str(report)


@pytest.mark.usefixtures("few_calls")
def test_no_order_excuses_packets_under_wrong_names():
    def mislabelled(*given):
        names, bands = packets(*given, "freq"), packets(*given)
        return {name.path: band.data for name, band in zip(names, bands, strict=True)}

    assert not check_functions(packets=mislabelled, wavelets=FEW)


@pytest.mark.parametrize(
    ("form", "conventions"),
    [
        (search, ""),
        (lambda *given: {*map(numbered, paths(*given))}, "order=natural"),
    ],
)
def test_a_search_alone_passes(form, conventions):
    report = check_functions(best_basis=form, wavelets=FEW)
    assert (report.ok, report.conventions) == (True, conventions)


def test_named_packets_and_a_numbered_search_share_their_conventions(monkeypatch):
    monkeypatch.setattr(calls, "FURTHER_CALLS", 14)  # It takes a few bases to show an order.

    def negated(*given):
        return {node.path: (-1) ** node.path.count("d") * node.data for node in packets(*given)}

    def places(*given):
        return [*map(numbered, paths(*given))]

    report = check_functions(packets=negated, best_basis=places, wavelets=["haar"])
    assert (report.ok, report.conventions) == (True, "high-sign=-1,order=natural")


FAULTY_SEARCHES = {
    "greedy": lambda *given: paths(*given, is_greedy=True),
    "no basis": lambda *given: paths(*given)[1:] or [""],
    "wrong values": lambda x, wavelet, level: search(1.001 * x, wavelet, level),
}


@pytest.mark.parametrize("name", FAULTY_SEARCHES)
def test_a_faulty_search_fails(name):
    assert not check_functions(best_basis=FAULTY_SEARCHES[name], wavelets=["haar"], conventions="")


def test_checking_nothing_fails():
    assert str(check_functions()).startswith("FAILED: nothing passed")
    assert not check_functions().ok


@pytest.mark.parametrize(
    "given",
    [
        {"dwt": "db2"},
        {"wavelets": []},
        {"wavelets": ["bior2.2"]},
        {"cost": "l3"},
        {"precision": 32},
    ],
)
def test_bad_arguments_are_refused(given):
    with pytest.raises(InputError):
        check_functions(**{"dwt": dwt} | given)
