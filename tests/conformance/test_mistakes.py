"""Each known mistake is caught at its own stage, and named."""

import pytest

from sfpure.conformance import answer, assert_conforms, check
from sfpure.conformance.case import STAGES
from tests.conformance.outsider import outsider

TRANSFORM = STAGES[: STAGES.index("reconstruction") + 1]


def test_an_independent_implementation_of_the_specification_passes():
    report = check(outsider(), *TRANSFORM, strict=True, fuzz=70, seed=1).as_json()
    assert report["failures"] == []
    assert report["totals"]["passed"] == len(report["cases"])


@pytest.mark.parametrize(
    ("fault", "first", "cause"),
    [
        ("phase", "bank/db2", "a shift"),
        ("reversed taps", "bank/db2", "reverse order"),
        ("high band negated", "bank/haar", "a sign"),
        ("bands swapped", "bank/haar", "swapped bands"),
        ("averages", "bank/haar", "0.707107 times"),
        ("single precision", "bank/haar", "precision"),
        ("natural order", "split/f-odd-band", "natural instead of frequency order"),
        ("all banks mirror", "split/f-odd-band-butter", "does not mirror"),
        ("axes swapped", "split/f-2d", "swapped axes"),
        ("by columns", "split/f-2d", "swapped axes"),
        ("plain cut", "split/s-fine", "a plain cut in the graph"),
        ("repeated edge", "expansion/packet-padded", "the padding"),
        ("bits", "cost/entropy", "base 2"),
        ("own energy", "cost/entropy", "own energy"),
        ("greedy", "best-basis/table-valley", "a greedy search"),
        ("cost miscounted", "best-basis/table-valley", "not the sum"),
        ("empty leaves dropped", "best-basis/table-empty", "empty nodes"),
        ("sum alone", "validity/crossing", "that alone"),
        ("sum in floats", "validity/octaves-gap", "not exactly"),
        ("padding kept", "reconstruction/packet-padded", "not cropped"),
    ],
)
def test_a_mistake_is_caught_first_at_its_own_stage(fault, first, cause):
    so_far = STAGES[: STAGES.index(first.partition("/")[0]) + 1]
    failure = check(outsider(fault), *so_far).as_json()["failures"][0]
    assert failure["id"] == first
    assert cause in failure["cause"]


@pytest.mark.parametrize(
    ("fault", "case", "cause"),
    [
        ("plain cut", "expansion/graph-short", "a plain cut in the graph"),
        ("natural order", "expansion/packet", "natural instead"),
        ("natural order", "reconstruction/packet", "natural instead"),
        ("high band negated", "bank/db2-inverse", "a sign"),
        ("bands swapped", "bank/butter5-inverse", "swapped bands"),
        ("phase", "bank/sym4-inverse", "a shift"),
    ],
)
def test_the_cause_is_found_in_a_later_case_too(fault, case, cause):
    assert cause in check(outsider(fault), case).as_json()["failures"][0]["cause"]


@pytest.mark.parametrize("case", ["best-basis/graph-2d", "best-basis/log-energy"])
def test_a_tree_in_place_of_the_graph_is_named(case):
    def impostor(request):
        return answer(request | {"input": request["input"] | {"library": "full-tree"}})

    assert "a plain cut in the graph" in check(impostor, case).as_json()["failures"][0]["cause"]


def test_a_wrong_bank_does_not_spread_to_stages_that_have_reference_inputs():
    assert_conforms(outsider("phase"), "cost", "best-basis/table-*", "validity")


def test_another_order_of_ties_fails_the_strict_profile_only():
    assert_conforms(outsider("S wins ties"), "best-basis")
    failures = check(outsider("S wins ties"), "best-basis/table-tie-*", strict=True).as_json()
    assert [failure["id"] for failure in failures["failures"]] == ["best-basis/table-tie-f"]
    assert "tie order" in failures["failures"][0]["cause"]


def test_a_failure_names_the_first_node_that_differs():
    failure = check(outsider("natural order"), "expansion/packet").as_json()["failures"][0]
    assert failure["node"] == {"i": [0], "j": [2], "k": [0], "l": [2], "path": "FF"}
    assert failure["clause"] == "B.5"
    assert abs(failure["expected"] - failure["actual"]) > failure["limit"] > 0
