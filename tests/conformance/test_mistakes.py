"""Each known mistake is caught at its own stage, and named only if the evidence singles it out."""

import numpy as np
import pytest

import sfpure
from sfpure.codec.container import read_stream
from sfpure.conformance import answer, assert_conforms, check
from sfpure.conformance.codec_questions import nudged
from sfpure.conformance.conventions import Conventions
from sfpure.conformance.diagnose import with_causes
from sfpure.conformance.judge import verdict_on
from sfpure.conformance.protocol import STAGES, Function
from sfpure.conformance.report import report_text
from sfpure.conformance.values import samples_in, samples_json
from tests.conformance.outsider import outsider
from tests.generators.files import stored_cases

STORED = sorted(stored_cases(), key=lambda case: STAGES.index(case.stage))


def verdicts(implementation, cases, strict=False):
    return (verdict_on(c, Function(implementation).ask(c), strict=strict) for c in cases)


def diagnosed(implementation, cases):
    """The first failure among these cases, with the cause that all of them point to."""
    found = with_causes([*verdicts(implementation, cases)], Conventions())
    return next(verdict for verdict in found if verdict.status == "failed")


def test_an_independent_implementation_passes_the_stored_cases_that_it_has():
    ops = ("ans-plane", "huffman-plane", "decode", "encode", "decode-learned")
    cases = [case for case in STORED if case.op not in ops]
    assert [v.case.id for v in verdicts(outsider(), cases, True) if v.status != "passed"] == []


@pytest.mark.parametrize(
    ("fault", "first", "cause"),
    [
        ("phase", "bank/db2", "--conventions phase=0"),
        ("reversed taps", "bank/db2", "--conventions taps=reversed"),
        ("high band negated", "bank/haar", "--conventions high-sign=-1"),
        ("bands swapped", "bank/haar", "swapped bands"),
        ("averages", "bank/haar", "0.7071067812 times"),
        ("single precision", "bank/haar", "0.99999998"),
        ("natural order", "split/f-odd-band", "natural instead of frequency order"),
        ("all banks mirror", "split/f-odd-band-butter", "does not mirror"),
        ("axes swapped", "split/f-2d", "swapped axes"),
        ("by columns", "split/f-2d", "swapped axes"),
        ("bits", "cost/entropy", "base 2"),
        ("own energy", "cost/entropy", "own energy"),
        ("greedy", "best-basis/table-valley", "a greedy search"),
        ("empty leaves dropped", "best-basis/table-empty", "empty nodes"),
        ("sum alone", "validity/crossing", "only the sum"),
        ("sum in floats", "validity/octaves-gap", "not exact"),
        ("neighbours only", "validity/octaves-overlap", "only neighbours"),
        ("padding kept", "reconstruction/packet-padded", "not cropped"),
        ("no states", "quantiser/ans-levels", "the state is ignored"),
        ("no restart", "quantiser/ans-levels-restart", "every 1024"),
        ("nearest level", "quantiser/ans-quantise", "a greedy search"),
        ("no half", "quantiser/huffman-values-shift-1", "an offset: 1 "),
        ("bytes as written", "entropy/ans-write", "reverse order"),
        ("lowest bit first", "entropy/huffman-write", "least significant"),
    ],
)
def test_a_mistake_is_caught_at_its_own_stage_and_named(fault, first, cause):
    (op,) = (case.op for case in STORED if case.id == first)
    failure = diagnosed(outsider(fault), [case for case in STORED if case.op == op])
    assert failure.case.id == first
    assert cause in failure.cause


@pytest.mark.parametrize(
    ("fault", "op"),
    [
        ("plain cut", "split"),
        ("floor in the limits", "expand"),
        ("repeated edge", "expand"),
        ("no S at depth 1", "prune"),
        ("cost miscounted", "prune"),
    ],
)
def test_a_mistake_that_looks_like_others_is_caught_but_not_named(fault, op):
    assert diagnosed(outsider(fault), [case for case in STORED if case.op == op]).cause is None


def test_no_flag_is_suggested_for_a_cost_that_overflows():
    def in_int16(output):
        return output | {"cost": (output["cost"] + 2**15) % 2**16 - 2**15}

    report = check(edited("best-basis", dict, in_int16), "best-basis/*-l1*")
    assert not report.ok
    assert "--conventions" not in report_text(report)


def test_a_mistake_that_only_fits_one_case_is_not_named():
    """A greedy search gives this answer, and so does a search that never splits."""
    (failure,) = check(outsider("greedy"), "best-basis/table-valley").as_json()["failures"]
    assert failure["cause"] is None


@pytest.mark.parametrize("case", ["quantiser/ans-levels-largest", "quantiser/ans-dc-largest"])
def test_wrap_around_is_not_taken_for_a_scale(case):
    def wrapped(value):
        if isinstance(value, dict):
            return {key: wrapped(item) for key, item in value.items()}
        return np.array(value, np.int64).astype(np.int32)

    def mistaken(request):
        return {"id": request["id"], "output": wrapped(answer(request)["output"])}

    assert "wrap-around" in check(mistaken, case).as_json()["failures"][0]["cause"]


def test_a_small_error_is_not_put_down_to_precision_without_evidence():
    mistaken = edited("analyse", lambda given: given | {"filter": "butter63"})
    (failure,) = check(mistaken, "bank/named-butter64").as_json()["failures"]
    assert failure["cause"] is None
    single = edited("analyse", change_output=lambda o: {k: np.float32(x) for k, x in o.items()})
    assert "single-precision" in check(single, "bank/db3").as_json()["failures"][0]["cause"]


def test_a_decoder_that_rounds_down_is_named():
    def mistaken(request):
        stream = read_stream(bytes.fromhex(request["input"]["stream"]))
        return {"id": request["id"], "output": samples_json(nudged(stream, -0.5 + 1e-9))}

    cases = [case for case in STORED if case.id.startswith("stream/layout")]
    assert "rounded down" in diagnosed(mistaken, cases).cause


def test_another_order_of_ties_fails_the_strict_profile_only():
    cases = [case for case in STORED if case.stage == "best-basis"]
    assert {verdict.status for verdict in verdicts(outsider("S wins ties"), cases)} == {"passed"}
    ties = (f"best-basis/table-tie-{name}" for name in ("stop", "f", "axis"))
    report = check(outsider("S wins ties"), *ties, strict=True).as_json()
    assert [*report["cases"].values()] == ["passed", "failed", "failed"]
    assert all("tie rule" in failure["cause"] for failure in report["failures"])


def edited(op, change_input=dict, change_output=dict):
    def mistaken(request):
        if request["op"] != op:
            return answer(request)
        reply = answer(request | {"input": change_input(request["input"])})
        return reply | {"output": change_output(reply["output"])} if "output" in reply else reply

    return mistaken


@pytest.mark.parametrize(
    ("case", "change_input", "change_output", "where"),
    [
        ("psnr", lambda given: given | {"psnr": 34}, dict, "the PSNR"),
        ("budget", lambda given: given | {"bytes": 230}, dict, "the size"),
        ("budget", lambda given: given | {"bytes": 40}, dict, "the PSNR"),
        ("constant", lambda given: given | {"type": "int16"}, dict, "the type and shape"),
        ("constant", dict, lambda output: {"stream": output["stream"][:-2]}, "the stream"),
        ("budget-too-small", lambda given: given | {"bytes": 60}, dict, "an output for"),
    ],
)
def test_an_encoder_is_judged_by_decoding(case, change_input, change_output, where):
    report = check(edited("encode", change_input, change_output), f"encoder/{case}").as_json()
    assert report["failures"][0]["detail"].startswith(where)


def test_another_encoder_passes_with_other_bytes():
    def huffman(request):
        picture = samples_in(request["input"])
        data = sfpure.encode(picture, psnr=request["input"]["psnr"], coder="huffman", filter="db2")
        return {"id": request["id"], "output": {"stream": data.hex()}}

    assert_conforms(huffman, "encoder/psnr")


@pytest.mark.parametrize(
    ("fault", "case", "cause"),
    [
        ("natural order", "expansion/packet", "natural instead"),
        ("natural order", "reconstruction/packet", "natural instead"),
        ("high band negated", "bank/db2-inverse", "a sign"),
        ("bands swapped", "bank/butter5-inverse", "swapped bands"),
        ("phase", "bank/sym4", "a shift"),
    ],
)
def test_the_cause_is_found_in_a_later_case_too(fault, case, cause):
    assert cause in check(outsider(fault), case).as_json()["failures"][0]["cause"]


def test_a_failure_names_the_first_node_that_differs():
    failure = check(outsider("natural order"), "expansion/packet").as_json()["failures"][0]
    assert failure["node"] == {"i": [0], "j": [2], "k": [0], "l": [2], "path": "FF"}
    assert failure["clause"] == "B.5"
    assert abs(failure["expected"] - failure["actual"]) > failure["limit"] > 0
