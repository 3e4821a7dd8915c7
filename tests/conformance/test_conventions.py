"""A program is judged exactly under the conventions that it declares, and under no others."""

import pytest

from sfpure import InputError
from sfpure.conformance import answer, check
from sfpure.conformance.conventions import conventions_in
from sfpure.conformance.report import report_text
from tests.conformance.outsider import outsider

OWN_WAYS = "phase=0,high-phase=2-T,high-sign=-1,order=natural"
CASES = [
    *("bank/db3*", "bank/db20-two*", "bank/own-taps", "bank/not-orthonormal", "split/f-odd-band"),
    *("split/s-fine", "expansion/graph-short", "expansion/packet-2d", "best-basis/graph"),
    *("best-basis/table-packet", "reconstruction/graph-odd", "reconstruction/overlap-add-db4"),
]


@pytest.mark.parametrize(
    ("fault", "conventions"),
    [
        ("phase", "phase=0"),
        ("high band negated", "high-sign=-1"),
        ("reversed taps", "taps=reversed"),
        ("natural order", "order=natural"),
        ("own ways", OWN_WAYS),
    ],
)
def test_a_program_passes_under_its_own_conventions_only(fault, conventions):
    report = check(outsider(fault), *CASES, strict=True, conventions=conventions)
    assert report.ok, report_text(report)
    assert report.as_json()["conventions"] == conventions
    assert report_text(report).endswith(f"under the conventions {conventions}")
    assert not check(outsider(fault), *CASES[:5]).ok
    assert not check(answer, *CASES[:5], conventions=conventions).ok


def test_butterworth_banks_and_streams_have_no_conventions():
    cases = "bank/butter5", "split/f-odd-band-butter", "stream/bank-db7"
    assert check(answer, *cases, conventions=OWN_WAYS).ok


def test_the_requests_are_the_same_under_any_conventions():
    def requests(conventions):
        seen = []
        check(lambda r: seen.append(r) or answer(r), *CASES[:5], conventions=conventions)
        return seen

    assert requests(OWN_WAYS) == requests("")


def test_undeclared_conventions_are_found_and_the_rerun_keeps_declared_ones():
    cases = "bank/haar", "bank/db?", "bank/sym4", "bank/db10", "bank/named-db[1-9]"
    report = check(outsider("own ways"), *cases, conventions="order=natural").as_json()
    assert report["failures"][0]["cause"].endswith(f"--conventions {OWN_WAYS}")
    assert "conventions='order=natural'" in report["failures"][0]["rerun"]


@pytest.mark.parametrize("phase", ["0", "-1", "2-T", "-T/2", "T/2", "3+T"])
def test_a_phase_is_printed_as_it_is_read(phase):
    assert str(conventions_in(f"phase={phase}")) == f"phase={phase}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("natural", "unknown convention"),
        ("auto,textbook", "give it alone"),
        ("textbook=no", "write textbook"),
        ("order=paley", "frequency or natural"),
        ("phase=", "a phase is like"),
        ("phase=2T", "a phase is like"),
        ("phase=T+T", "a phase is like"),
        ("phase=0,phase=1", "twice"),
        ("phase=0,high-phase=1", "even number"),
        ("phase=0,high-phase=-T/2", "even number"),
        (["phase=0"], "one string"),
    ],
)
def test_a_bad_convention_is_one_error(text, message):
    with pytest.raises(InputError, match=message):
        check(answer, "bank/haar", conventions=text)
