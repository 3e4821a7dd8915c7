"""Right code in float32 passes under `precision="single"`, and faults still fail."""

import numpy as np
import pytest
import pywt

from sfpure import InputError
from sfpure.conformance import Case, answer, check
from sfpure.conformance.conventions import auto
from sfpure.conformance.conventions.single import OUT_OF_RANGE, SENSITIVE, why_beyond_single
from sfpure.conformance.report import report_text

BANKS = "bank/db?", "bank/sym4", "bank/named-coif?", "bank/large"


def in_float32(gain=1.0, shift=0):
    def reply(request):
        given = request["input"]
        if request["op"] != "analyse" or given["filter"] not in pywt.wavelist():
            return {"id": request["id"], "unsupported": ""}
        signal = np.roll(np.float32(given["signal"]), -shift) * np.float32(gain)
        low, high = pywt.dwt(signal, given["filter"], "periodization")
        assert low.dtype == np.float32
        return {"id": request["id"], "output": {"low": low, "high": high}}

    return reply


def test_right_code_is_told_of_the_flag_and_passes_with_it():
    assert "add --precision single" in report_text(check(in_float32(), *BANKS))
    report = check(in_float32(), *BANKS, precision="single", fuzz=10)
    assert (report.ok, report.as_json()["precision"]) == (True, "single")
    assert report_text(report).endswith("in single precision")


def test_a_gain_that_is_off_by_a_thousandth_fails_every_case():
    report = check(in_float32(1.001), *BANKS, precision="single").as_json()
    assert report["totals"]["passed"] == 0
    assert "precision='single'" in report["failures"][0]["rerun"]
    assert "--precision" not in report_text(check(in_float32(1.001), *BANKS))


def test_the_flag_is_not_suggested_for_a_slip_in_one_bank():
    def slip(request):
        return (in_float32() if request["input"]["filter"] == "db3" else answer)(request)

    assert "--precision" not in report_text(check(slip, *BANKS))


@pytest.mark.parametrize("precision", ["double", "single"])
def test_conventions_are_found_through_the_rounding(precision, monkeypatch):
    monkeypatch.setattr(auto, "SURVEYED_STAGES", BANKS)
    report = check(in_float32(shift=1), *BANKS, conventions="auto", precision=precision)
    assert report.conventions.split(",")[0] == "phase=2-T/2"
    assert report.ok == (precision == "single")


@pytest.mark.parametrize(
    ("cost", "signal", "why"),
    [
        ("l1", [3, 3, 1, 9], None),
        ("l1", [3e30, 3, 1, 9], OUT_OF_RANGE),
        ("log-energy", [3, 4, 1, 9], None),
        ("log-energy", [3, 3, 1, 9], SENSITIVE),
        ("threshold:8.500001", [3, 4, 1, 9], SENSITIVE),  # The lowest band is 8.5.
        ("threshold:8.6", [3, 4, 1, 9], None),
    ],
)
def test_a_case_is_left_out_for_what_it_holds(cost, signal, why):
    given = {"library": "packet", "filter": "haar", "depth": 2, "levels": 2, "cost": cost}
    given["signal"] = {"shape": [4], "values": signal}
    case = Case("best-basis/any", "", "", "best-basis", given, {"cost": 10}, 1e-8)
    assert why_beyond_single(case) == why


@pytest.mark.parametrize(
    "options", [{"precision": "half"}, {"precision": "single", "strict": True}]
)
def test_a_bad_precision_is_one_error(options):
    with pytest.raises(InputError, match="precision"):
        check(answer, "bank/haar", **options)
