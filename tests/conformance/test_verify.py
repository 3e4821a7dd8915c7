"""`sfpure verify`, and the helpers for other people's tests."""

import json
import shlex
import subprocess
import sys
from itertools import product
from unittest import SkipTest

import pytest
from toolz import unique

import sfpure
from sfpure.conformance import answer, assert_case, assert_conforms, cases, check, vectors
from sfpure.conformance.protocol import request_for
from sfpure.conformance.server import replies
from tests.generators.files import stored_cases

SERVE = shlex.join([sys.executable, "-m", "sfpure", "verify", "--serve"])
SHORT_COSTS = "cost/syntax-*"


def test_sfpure_passes_every_vector(verify):
    status, text = verify("--strict")
    assert (status, text.splitlines()[-1]) == (0, f"OK: {len(vectors.entries())} passed")


def test_every_operation_and_the_longest_messages_pass_through_a_pipe():
    firsts = [case.id for case in unique(stored_cases(), key=lambda case: case.op)]
    longest = "cost/long-l1", "bank/places-16-bits", "stream/tile-largest"
    assert_conforms(SERVE, *firsts, *longest, strict=True)


def test_it_prints_what_a_paper_should_cite(verify):
    status, text = verify("--case", "cost/l1")
    assert status == 0
    assert text.startswith(
        f"sfpure {sfpure.__version__}, vectors version {vectors.VERSION}\nsha256 {vectors.digest()}"
    )


def test_a_failure_withdraws_the_proof_of_its_library_and_bank():
    def wrong_in_packets(request):
        swap = {"filter": "haar"} if request["input"]["library"] == "packet" else {}
        return answer(request | {"input": request["input"] | swap})

    cases = "expansion/packet", "expansion/wavelet", "expansion/graph-levels"
    proved = check(wrong_in_packets, *cases).as_json()["proved"]
    assert (proved["banks"], [*proved["libraries"]]) == (["db3"], ["wavelet", "graph"])


def test_a_bank_is_not_proved_if_it_fails_under_its_other_name_or_is_not_used():
    def wrong_for_haar(request):
        swap = {"filter": "db2"} if request["input"]["filter"] == "haar" else {}
        return answer(request | {"input": request["input"] | swap})

    cases = "bank/haar", "bank/named-db1", "bank/db3", "expansion/limits-depth-0"
    assert check(wrong_for_haar, *cases).as_json()["proved"]["banks"] == ["db3"]


def test_a_run_in_which_nothing_passed_fails(verify, program):
    status, text = verify(
        "--against", program("say(unsupported='later')"), "--case", SHORT_COSTS, "--fuzz", "5"
    )
    assert status == 1
    assert text.endswith(f"FAILED: nothing passed; {len(cases(SHORT_COSTS))} unsupported\n")


def test_a_failure_says_all_and_its_rerun_command_reruns_it(verify, program):
    command = program("say(output={'cost': -7.5})")
    status, text = verify("--against", command, "--case", "cost", "--strict")
    rows = {line[:15].strip(): line[16:] for line in text.splitlines()}
    assert status == 1
    assert "First failure: cost/l1\n" in text
    assert [rows[key] for key in ("stage", "clause", "expected", "actual", "limit")] == [
        *("cost", "C", "7.5", "-7.5", "7.5e-09")
    ]
    assert "signs that are kept" not in text  # What the case was made to catch is no cause.

    words = shlex.split(rows["rerun"])
    assert words[:2] == ["sfpure", "verify"]
    again = json.loads(verify(*words[2:], "--json")[1])
    assert (again["cases"], again["against"], again["strict"]) == (
        {"cost/l1": "failed"},
        command,
        True,
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--case", "banks"], "no case matches 'banks'"),
        (["--case", "nothing/fuzz-0-0"], "no case matches"),
        (["--case", "nothing/fuzz-*", "--fuzz", "1"], "no case matches"),
        (["--case", "cost/fuzz-0-0.cost.other"], "no case matches"),
        (["--case", "cost/fuzz-*"], "say how many"),
        (["--junit", "-"], "needs a file"),
        (["--serve", "--fail-unsupported"], "no other option"),
        (["--fuzz", "-1"], "fuzz must be"),
        (["--seed", "1"], "needs --fuzz"),
        (["--timeout", "0"], "timeout must be"),
        (["--timeout", "nan"], "timeout must be"),
        (["--against", ""], "a shell command"),
        (["--serve", "--json"], "no other option"),
        (["--export", __file__, "--case", "cost/l1"], "not a folder"),
        (["--export", "x", "--strict"], "takes only"),
        (["--column", "2"], "need --data"),
        (["--data", "no such file"], "no such file"),
        (["--replies", "no such file"], "cannot read no such file"),
    ],
)
def test_a_bad_option_is_one_error(verify, arguments, message):
    with pytest.raises(sfpure.InputError, match=message):
        verify(*arguments)


def test_the_server_answers_every_line_whatever_it_holds():
    request = {"protocol": 1, "id": "a", "op": "analyse", "input": {"filter": "haar"}}
    odd = request | {"input": {"filter": "haar", "signal": [1, 2, 3]}}
    lines = ["{", "", "[]", *map(json.dumps, [request, odd, request | {"protocol": 2}])]
    kinds = [[*json.loads(reply)][1] for reply in replies(map(str.encode, lines))]
    assert kinds == ["error", "error", "error", "rejected", "unsupported"]


@pytest.mark.parametrize(
    "case", [*unique(stored_cases(), key=lambda c: c.op)], ids=lambda case: case.op
)
def test_no_request_breaks_the_server(case):
    for key, oddity in product(case.input, [None, -1, 0, 99, 2**53, 0.5, "", "00", [], [0], [99]]):
        if case.op != "encode" or key != "psnr":  # Any PSNR is fine, and takes long.
            assert (
                answer(request_for(case) | {"input": case.input | {key: oddity}})["id"] == case.id
            )


def test_the_helpers_pass_skip_and_fail():
    (case,) = cases("cost/l1")
    assert_case(answer, case)
    with pytest.raises(SkipTest, match="later"):
        assert_case(lambda request: {"id": request["id"], "unsupported": "later"}, case)
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        assert_case(lambda request: 1 / 0, case)
    with pytest.raises(AssertionError, match="nothing passed"):
        assert_conforms(lambda request: {"id": request["id"], "unsupported": ""}, SHORT_COSTS)


def test_the_checker_needs_no_package_that_only_the_tests_have():
    code = (
        "import sys, sfpure.cli.verify; assert 'sfpure.conformance' not in sys.modules; "
        "import sfpure.conformance.generate; "
        "assert not {'pywt', 'jsonschema', 'pytest', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
