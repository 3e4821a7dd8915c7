"""The files that ship: their form, and that they are as released and as the generators give."""

import hashlib
import json
import lzma
import re
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import pytest
from attrs import evolve
from jsonschema import Draft202012Validator
from toolz import unique

from sfpure import InputError, SfpureError
from sfpure.codec.container import FAMILIES, LIBRARY_CODES, read_stream, stream_bytes
from sfpure.codec.picture import LAYOUTS, TYPES
from sfpure.conformance import answer, cases, generate, vectors
from sfpure.conformance.codec_questions import CODERS, is_near_tie, with_channels
from sfpure.conformance.protocol import STAGES, request_for
from sfpure.conformance.server import OPERATIONS
from tests.generators.cases import GENERATORS, large_cases, small_cases
from tests.generators.drift import drift
from tests.generators.files import changed_files, stored_cases
from tests.generators.schema import schema_text

SPECS = Path(__file__).parents[2] / "specs"
STORED = stored_cases()
SCHEMA = json.loads(vectors.text_of("schema.json"))
# For each file, how many of its cases have been released, and a hash of their ids, requests and
# answers. A figure changes only when a release adds cases, or when a wrong answer is corrected.
RELEASED = {
    "bank.json": (58, "ddaf2afcfb70ea57"),
    "bank.1.json.xz": (508, "506c0bf904258a3c"),
    "split.json": (30, "f2f8184c1aa2e76f"),
    "split.1.json.xz": (348, "764f1412b09519b6"),
    "expansion.json": (21, "0f29a8c4f77bec2f"),
    "expansion.1.json.xz": (300, "ee50ef5f02f58a93"),
    "cost.json": (46, "c22724f5e3f923c9"),
    "cost.1.json.xz": (107, "124191ac0d0789e9"),
    "best-basis.json": (50, "714646fe28d043ce"),
    "best-basis.1.json.xz": (1052, "5339119b53eaceb8"),
    "validity.json": (37, "540b93f5508a6b41"),
    "validity.1.json.xz": (84, "87b6f56702ad1a87"),
    "reconstruction.json": (28, "660cf11555294342"),
    "reconstruction.1.json.xz": (314, "e566be44cd5d3a98"),
    "quantiser.json": (20, "bd929c6e3e60ec20"),
    "quantiser.1.json.xz": (43, "8f7517f94b8a26ca"),
    "entropy.json": (46, "ee4c00386d1a1db0"),
    "entropy.1.json.xz": (139, "1ee12aace9f30867"),
    "stream.json": (137, "6f51dcf8a4621782"),
    "stream.1.json.xz": (660, "969b83b72384aff7"),
    "invalid.json": (134, "fba14340323ef6e1"),
    "invalid.1.json.xz": (147, "00b1d7be76ac4024"),
    "encoder.json": (11, "3af53d65ad9a9c3d"),
    "encoder.1.json.xz": (12, "910e288442a3e3cc"),
    "learned.json": (5, "106def0ea441e607"),
    "learned.1.json.xz": (78, "d5b97e06d508af74"),
}


def validator(part):
    return Draft202012Validator({"$defs": SCHEMA["$defs"], "$ref": f"#/$defs/{part}"})


def lines_in(name):
    return [line.rstrip(b",") for line in vectors.text_of(name).splitlines()[1:-1]]


@pytest.mark.parametrize("stage", STAGES)
def test_the_files_hold_what_the_generators_give(stage):
    """To save time, only every third large case is built. `make vectors` builds them all."""
    stored, small = {case.id: case for case in cases(stage)}, small_cases(stage)
    rows = [(f"{stage}/{name}", *rest) for name, *rest in GENERATORS[stage].large()]
    labels = [(case.id, case.clause, case.hunts) for case in small] + [row[:3] for row in rows]
    assert sorted(labels) == sorted((c.id, c.clause, c.hunts) for c in stored.values())
    sample = [make().labelled(id, clause, hunts) for id, clause, hunts, make in rows[::3]]
    for case in small + sample:
        assert drift(stored[case.id], case) is None


def test_the_schema_is_what_its_generator_gives():
    assert vectors.text_of("schema.json") == schema_text()


@pytest.mark.parametrize("name", RELEASED)
def test_released_cases_keep_their_order_requests_and_answers(name):
    count, pin = RELEASED[name]
    labels = re.compile(rb',"clause":.*?,"op":')
    kept = [labels.sub(b',"op":', line, count=1) for line in lines_in(name)[:count]]
    assert hashlib.sha256(b"\n".join(kept)).hexdigest()[:16] == pin


def test_the_streams_are_of_every_kind():
    streams = [bytes.fromhex(case.input["stream"]) for case in STORED if case.stage == "stream"]
    headers = [read_stream(data).header for data in streams]
    methods = [header.method for header in headers]
    assert {header.format.type for header in headers} == set(TYPES)
    assert {header.format.layout for header in headers} == set(LAYOUTS)
    assert {(m.coder, m.library.name) for m in methods} == set(product(CODERS, LIBRARY_CODES))
    assert {re.sub(r"\d", "", method.bank.name) for method in methods} == set(FAMILIES)
    assert {method.filters for method in methods} == set(range(5))


def test_version_2_is_asked_for_by_its_own_operation_alone():
    """So a decoder of version 1 passes, and a case is refused only where that is meant."""
    for case in cases("learned"):
        assert (case.op, case.input["stream"][8:10]) == ("decode-learned", "02")
        assert (case.expected is None) == ("/invalid-" in case.id)
    assert "02" not in {case.input["stream"][8:10] for case in STORED if case.op == "decode"}


def test_a_stream_near_a_rounding_tie_is_no_vector():
    stream = read_stream(bytes.fromhex(cases("stream/blank")[0].input["stream"]))

    def with_offset(offset):
        return stream_bytes(with_channels(stream, lambda c: evolve(c, offset=offset)))

    assert not is_near_tie(with_offset(7.500001))
    assert is_near_tie(with_offset(7.5000001))


def test_drift_is_anything_but_rounding():
    (case,) = cases("cost/lp")

    def moved(by):
        return evolve(case, expected={"cost": case.expected["cost"] + by})

    assert drift(case, moved(1e-13)) is None
    assert "expected.cost" in drift(case, moved(case.limit / 100))
    assert "input.cost" in drift(case, evolve(case, input=case.input | {"cost": "l1"}))
    assert "limit" in drift(case, evolve(case, limit=case.limit * 1.0001))


@pytest.mark.parametrize("stage", STAGES)
def test_every_stage_has_a_file_that_meets_the_schema(stage):
    document = json.loads(vectors.text_of(f"{stage}.json"), parse_constant=pytest.fail)
    Draft202012Validator(SCHEMA).validate(document)
    assert {case["id"].split("/")[0] for case in document["cases"]} == {stage}


def test_the_schema_describes_the_messages_and_refuses_others():
    for case in unique(STORED, key=lambda case: case.op):
        request, reply = request_for(case), answer(request_for(case))
        validator("request").validate(request)
        validator("reply").validate(reply)
        validator(f"{case.op}-output").validate(reply.get("output", case.expected))
        assert not validator("request").is_valid(request | {"input": {}})
        assert not validator("reply").is_valid(reply | {"error": "too"})


def test_ids_are_unique_and_every_operation_has_vectors():
    ids = [entry.id for entry in vectors.entries()]
    assert len({*ids}) == len(ids)
    assert all(re.fullmatch("[a-z0-9-]+/(?!fuzz-)[a-z0-9-]+", id) for id in ids)
    assert {case.op for case in STORED} == set(OPERATIONS)


def test_a_compressed_file_is_read_without_sfpure_and_meets_the_schema():
    with lzma.open(vectors.FOLDER / "invalid.1.json.xz") as file:
        document = json.load(file, parse_constant=pytest.fail)
    Draft202012Validator(SCHEMA).validate(document)
    assert document["cases"][0]["input"] == cases("invalid/signature-1")[0].input


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A copy of the files of the stage `encoder`, which stands in for the package's folder."""
    for name in vectors.files_of("encoder"):
        shutil.copy(vectors.FOLDER / name, tmp_path)
    monkeypatch.setattr(vectors, "FOLDER", tmp_path)
    monkeypatch.setattr(vectors, "_entries_in", vectors._entries_in.__wrapped__)
    return tmp_path


def test_a_stage_needs_only_its_own_files(folder):
    assert len(cases("encoder")) == len(small_cases("encoder") + large_cases("encoder"))
    assert len(cases("encoder/psnr", "encoder/large")) == 2


def test_a_damaged_file_is_named(folder):
    path = folder / "encoder.1.json.xz"
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(SfpureError, match=r"encoder\.1\.json\.xz is damaged"):
        cases("encoder")


def test_new_cases_come_last_and_rewrite_no_compressed_file(folder):
    small, large, before = small_cases("encoder"), large_cases("encoder"), cases("encoder")
    new_small, new_large = evolve(small[0], id="encoder/a"), evolve(large[0], id="encoder/b")
    changed = changed_files("encoder", [new_small, *small], [new_large, *large])
    assert list(changed) == ["encoder.json", f"encoder.{len(vectors.files_of('encoder'))}.json.xz"]
    for name, data in changed.items():
        (folder / name).write_bytes(data)
    assert cases("encoder") == (*before[: len(small)], new_small, *before[len(small) :], new_large)


def test_a_case_changes_or_goes_only_when_it_is_named():
    small, (first, *others) = small_cases("encoder"), large_cases("encoder")
    for large in ([evolve(first, expected={"least_psnr": 1}), *others], others):
        with pytest.raises(InputError, match=f"--correct {first.id}"):
            changed_files("encoder", small, large)
        assert list(changed_files("encoder", small, large, [first.id])) == ["encoder.1.json.xz"]


def test_the_rounding_of_another_machine_rewrites_nothing():
    def rounded_otherwise(case):
        return evolve(case, expected={"cost": case.expected["cost"] + case.limit * 1e-6})

    small, large = ([*map(rounded_otherwise, part("cost"))] for part in (small_cases, large_cases))
    assert changed_files("cost", small, large) == {}


def test_outside_a_checkout_the_command_says_where_to_run_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(generate, "CHECKOUT", tmp_path)
    assert generate.main() == 2
    assert "in a checkout" in capsys.readouterr().err


def test_in_a_checkout_the_command_reaches_the_generators():
    command = [sys.executable, "-m", "sfpure.conformance.generate", "--help"]
    assert b"--correct" in subprocess.run(command, capture_output=True, check=True).stdout


def test_every_clause_is_a_heading_of_the_specification():
    text = "".join(path.read_text() for path in SPECS.glob("*.md"))
    headings = set(re.findall(r"^#+ ([A-Z]+(?:\.\d+)?) ", text, re.MULTILINE))
    lines = (
        line for stage in STAGES for name in vectors.files_of(stage) for line in lines_in(name)
    )
    clauses = {re.search(rb'"clause":"(.*?)"', line)[1].decode() for line in lines}
    assert {clause for text in clauses for clause in text.split(", ")} <= headings


def test_the_vectors_are_small():
    assert sum(path.stat().st_size for path in vectors.FOLDER.glob("*.json*")) < 8_000_000


def test_a_caller_cannot_spoil_the_vectors():
    cases("cost/l1")[0].input.clear()
    assert cases("cost/l1")[0].input
