"""Generated cases find what the vectors miss, and come back small."""

import hashlib
import re
from itertools import combinations, product

import numpy as np
import pytest

from sfpure.conformance import answer, check, vectors
from sfpure.conformance.fuzz import drawn, fuzzed
from sfpure.conformance.fuzz.featured import CHOICES
from sfpure.conformance.fuzz.features import Support, features_of
from sfpure.conformance.fuzz.pairs import FAMILIES, Pairs
from sfpure.conformance.protocol import STAGES
from sfpure.conformance.questions import Rng
from tests.conformance.fingerprint import fingerprint
from tests.conformance.outsider import outsider


def wrong_for_sym(request):
    """A mistake that the vector `bank/haar` does not meet."""
    given = request["input"]
    is_sym = given["filter"].startswith("sym")
    return answer(request | {"input": given | {"filter": "db4"}} if is_sym else request)


def small_failure(report):
    (failure,) = [failure for failure in report.as_json()["failures"] if failure["shrunk"]]
    return failure


def test_sfpure_agrees_with_its_definition_in_every_stage():
    firsts = [vectors.entries(stage)[0].id for stage in STAGES]
    report = check(answer, *firsts, strict=True, fuzz=2 * len(STAGES), seed=3).as_json()
    assert report["failures"] == []
    assert {id.split("/")[0] for id in report["cases"] if "/fuzz-3-" in id} == set(STAGES)


def test_fuzzing_finds_a_mistake_that_the_vectors_miss():
    assert check(wrong_for_sym, "bank/haar").ok
    given = small_failure(check(wrong_for_sym, "bank/haar", fuzz=12, seed=5))["request"]["input"]
    assert given["filter"].startswith("sym")
    assert len(given.get("signal") or given["low"] + given["high"]) <= 6


def test_a_plain_cut_shrinks_to_a_few_samples():
    failure = small_failure(check(outsider("plain cut"), "expansion/fuzz-0-4"))
    given = failure["request"]["input"]
    assert (given["filter"], given["depth"], given["levels"]) == ("db2", 2, 1)
    assert len(given["signal"]["values"]) <= 4
    assert np.count_nonzero(given["signal"]["values"]) == 1


def test_a_wrong_decoder_shrinks_to_a_few_pixels():
    def last_sample_wrong(request):
        reply = answer(request)
        reply["output"]["samples"]["values"][-1] += 1
        return reply

    request = small_failure(check(last_sample_wrong, "stream/fuzz-0-1"))["request"]
    assert len(answer(request)["output"]["samples"]["values"]) <= 4


def test_a_generated_case_is_had_again_from_its_id():
    failure = small_failure(check(wrong_for_sym, "bank/haar", fuzz=12, seed=5))
    again = check(wrong_for_sym, failure["id"])
    assert len(again.as_json()["cases"]) == 1
    assert small_failure(again) == failure


def test_fuzzing_reaches_long_lines_and_depth_10():
    draws = [drawn(f"split/fuzz-0-{number}")[0].recipe for number in range(150)]
    assert max(recipe.signal.size for recipe in draws if recipe.signal.ndim == 1) > 2000
    assert max(recipe.depth for recipe in draws) == 10
    assert {recipe.signal.ndim for recipe in draws if recipe.deep_branches} == {1, 2, 3}


def test_the_seed_decides_the_cases():
    def inputs(seed):
        seen = []
        check(lambda r: seen.append(r["input"]) or answer(r), "bank/haar", fuzz=5, seed=seed)
        return seen

    assert inputs(1) == inputs(1) != inputs(2)


def test_no_case_is_spent_on_a_stage_that_is_unsupported():
    def costs_only(request):
        return answer(request if request["op"] == "cost" else request | {"op": "other"})

    stages = check(costs_only, "bank/haar", "cost/l1", fuzz=9).as_json()["stages"]
    assert stages["cost"]["passed"] == 10


def test_ids_without_features_give_the_cases_of_release_1_1_0():
    ids = [f"{stage}/fuzz-0-{number}" for stage in STAGES for number in range(3)]
    hashes = "".join(fingerprint(drawn(id)[1]) for id in ids)
    assert hashlib.sha256(hashes.encode()).hexdigest()[:16] == "867a7eb698cc2e94"


def test_every_pair_of_features_comes_up():
    choices = CHOICES["best-basis"]["best-basis"]
    family = {name: family for family, names in FAMILIES.items() for name in names}
    pairs, rng = Pairs("best-basis", choices), Rng("any")
    rows = [pairs.next_features(Support(), rng) for _ in range(150)]
    rows = [row | {"filter": family[row["filter"]]} for row in rows]
    for a, b in combinations(choices, 2):
        assert {(row[a], row[b]) for row in rows} == {*product(choices[a], choices[b])}, (a, b)


def test_a_case_has_the_features_of_its_id():
    _, case = drawn("expansion/fuzz-0-0.expand.double-tree.2d.dyadic.deep.fewer.small.taps.vast")
    assert features_of(case) == {
        **{"op": "expand", "library": "double-tree", "axes": "2d", "shape": "dyadic"},
        **{"depth": "deep", "levels": "fewer", "size": "small", "filter": "taps"},
    }
    assert max(case.input["signal"]["values"]) > 10**6


def with_input(change):
    return lambda request: answer(request | {"input": change(request["input"])})


@pytest.mark.parametrize(
    ("stage", "change"),
    [
        ("cost", lambda g: g | {"cost": re.sub(r"(?<=\d)[eE][-+]?\d+", "", g["cost"])}),
        ("cost", lambda g: g | {"values": np.float32(g["values"]).tolist()}),
        (
            "validity",
            lambda g: {"nodes": [n | {"l": [l % 2**32 for l in n["l"]]} for n in g["nodes"]]},
        ),
    ],
    ids=["no exponent", "single precision", "32 bits"],
)
def test_fuzzing_tries_syntax_magnitudes_and_widths(stage, change):
    named = [e.id for e in fuzzed([stage], Support(), 45, seed=0) if ".wide." not in e.id]
    assert not check(with_input(change), *named).ok


def test_a_glob_picks_fuzzed_cases_of_the_kinds_that_are_supported():
    def l1_only(request):
        return answer(request if request["input"]["cost"] == "l1" else request | {"op": "other"})

    report = check(l1_only, "cost/fuzz-0-?", fuzz=11).as_json()
    assert [id.split(".")[0] for id in report["cases"]] == [f"cost/fuzz-0-{n}" for n in range(10)]
    assert report["totals"]["passed"] == 10
