"""An ordinary search passes as it is, in conventions that are found, and fails with any fault."""

from unittest import SkipTest

import pytest

from sfpure.conformance import Case, answer, assert_case, cases, check, vectors
from sfpure.conformance.conventions import auto
from sfpure.conformance.conventions.textbook import BAD_TAPS, EXTREME, FLOOR, why_left_out
from sfpure.conformance.report import report_text
from tests.conformance.outsider import outsider
from tests.conformance.plain_search import plain_search

ENTROPY = "best-basis/ordinary-entropy-*"
SHORT = "best-basis/ordinary-entropy-*-64-*", "best-basis/ordinary-entropy-*-128-*"


@pytest.fixture
def survey(monkeypatch):
    """Have `auto` look at these cases only, since it takes seconds to build all of them."""
    return lambda *patterns: monkeypatch.setattr(auto, "SURVEYED_STAGES", patterns)


def test_a_plain_search_passes_at_least_30_cases_and_most_fuzzed_ones():
    others = "best-basis/*-3d", "best-basis/limits-*", "best-basis/packet-zero"
    report = check(plain_search(), ENTROPY, *others, conventions="textbook", fuzz=20).as_json()
    passed = [id for id, status in report["cases"].items() if status == "passed"]
    assert report["ok"]
    assert sum("fuzz" not in id for id in passed) >= 30
    assert sum("fuzz" in id for id in passed) >= 16


def test_a_search_without_a_cost_is_told_of_the_convention():
    (failure, *_) = check(plain_search(), SHORT[0]).as_json()["failures"]
    assert "--conventions textbook" in failure["cause"]


def test_a_search_in_undeclared_conventions_is_told_of_auto():
    report = check(
        plain_search(shift=1, cost=lambda least, _: least), "*/ordinary-entropy-db[2-4]-64-*"
    )
    assert "try --conventions auto" in report_text(report)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("truncated", "cut off at the depth"),
        ("root split", "the root is always split"),
        ("subtrees stay", "pruned in natural order"),
        ("marks", "pruned in natural order"),
        ("opposite sign", "the opposite sign"),
    ],
)
def test_a_real_fault_is_caught_and_named_without_a_cost(fault, cause):
    report = check(plain_search(fault), *SHORT, conventions="textbook").as_json()
    assert cause in report["failures"][0]["cause"]
    assert report["proved"] == {"banks": [], "costs": [], "libraries": {}}


@pytest.mark.parametrize(
    ("cost", "signal", "depth", "why"),
    [
        ("entropy", [3, 3, 1, 2], 2, None),
        ("entropy", [0, 0, 0, 0], 2, FLOOR),
        ("entropy", [3e200, 3e200, 1e200, 0], 2, EXTREME),
        ("l1", [3e-200, 0, 0, 0], 2, EXTREME),
        ("log-energy", [3, 4, 1, 9], 2, None),
        ("log-energy", [3, 3, 1, 9], 0, None),
        ("log-energy", [3, 3, 1, 9], 1, FLOOR),
        ("lp:0.5", [3, 3, 1, 9], 1, FLOOR),
        ("lp:1.5", [3, 3, 1, 9], 1, None),
        ("threshold:8.5", [3, 4, 1, 9], 2, FLOOR),  # The lowest band is 8.5, but for rounding.
        ("threshold:9", [3, 4, 1, 9], 2, None),  # No rounding touches a sample.
        ("threshold:0", [1e-15, 4, 1, 9], 0, FLOOR),
    ],
)
def test_a_case_is_left_out_for_what_it_holds(cost, signal, depth, why):
    given = {"library": "packet", "filter": "haar", "depth": depth, "levels": depth, "cost": cost}
    given["signal"] = {"shape": [4], "values": signal}
    assert why_left_out(Case("any/id", "", "", "best-basis", given, {}, 1e-8)) == why


def test_what_is_left_out_is_not_put_and_is_reported():
    def refuses_to_be_asked(request):
        assert request["id"] == "bank/haar"
        return answer(request)

    report = check(refuses_to_be_asked, "bank/haar", "bank/not-orthonormal", conventions="textbook")
    assert report.as_json()["left_out"] == {BAD_TAPS: 1}
    assert f"1 with {BAD_TAPS}" in report_text(report)
    assert "OK: 1 passed, 1 left out" in report_text(report)
    with pytest.raises(SkipTest, match="left out"):
        assert_case(answer, *cases("bank/not-orthonormal"), conventions="textbook")


def test_conventions_are_found_from_searches_alone_and_printed(survey):
    survey(*SHORT)
    report = check(plain_search(shift=1, is_natural=True), SHORT[0], conventions="auto")
    assert report.ok
    assert "next time: --conventions phase=2-T/2,order=natural,textbook\n" in report_text(report)


def test_conventions_are_found_from_arrays_and_none_for_sfpure(survey):
    survey("bank/db?", "bank/not-orthonormal", "expansion/packet", "best-basis/graph")
    found = check(outsider("own ways"), "bank/sym4", conventions="auto").as_json()
    assert (found["ok"], found["conventions"]) == (
        *(True, "phase=0,high-phase=2-T,high-sign=-1,order=natural"),
    )
    assert check(answer, "bank/sym4", conventions="auto").as_json()["conventions"] == ""


def test_no_conventions_are_fitted_to_one_wrong_answer(survey, monkeypatch):
    simplest = auto.all_candidates()[:40]  # To rule out all the others takes seconds.
    monkeypatch.setattr(auto, "all_candidates", lambda: simplest)
    survey(*SHORT)
    case = "best-basis/ordinary-entropy-db2-64-depth-2-noise-1"
    report = check(plain_search("truncated"), case, conventions="auto").as_json()
    assert (report["ok"], report["conventions"]) == (False, "textbook")


def test_natural_order_is_no_excuse_if_the_expansion_is_in_frequency_order(survey):
    def program(request):
        is_search = request["op"] == "best-basis"
        return (plain_search("subtrees stay") if is_search else answer)(request)

    survey("expansion/packet", "bank/db?", SHORT[0])
    report = check(program, SHORT[0], conventions="auto").as_json()
    assert (report["ok"], report["conventions"]) == (False, "textbook")


def test_a_cost_that_is_wrong_now_and_then_is_not_taken_for_a_scale(survey):
    survey(SHORT[0], "best-basis/root-*")
    program = plain_search(cost=lambda least, given: least + (given["depth"] == 6))
    report = check(program, SHORT[0], conventions="auto").as_json()
    assert (report["ok"], report["conventions"]) == (False, "textbook,cost=judged")
    assert len(report["failures"]) < len(vectors.entries(SHORT[0])) / 2
