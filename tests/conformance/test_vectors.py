"""The files that ship: their form, and that they are still what the definition gives."""

import hashlib
import json
import re
from itertools import product
from pathlib import Path

import pytest
from attrs import evolve
from jsonschema import Draft202012Validator
from toolz import dissoc, unique

from sfpure import SfpureError
from sfpure.codec import api
from sfpure.codec.container import FAMILIES, LIBRARY_CODES, read_stream, stream_bytes
from sfpure.codec.picture import LAYOUTS, TYPES
from sfpure.conformance import answer, cases, check, vectors
from sfpure.conformance.codec_questions import CODERS, is_near_tie, with_channels
from sfpure.conformance.generate import documents, drift
from sfpure.conformance.protocol import STAGES, request_for
from sfpure.conformance.server import OPERATIONS

SPECS = Path(__file__).parents[2] / "specs"
STORED = sorted(vectors.stored_cases(), key=lambda case: STAGES.index(case.stage))
SCHEMA = json.loads(vectors.contents()["schema.json"])


def validator(part):
    return Draft202012Validator({"$defs": SCHEMA["$defs"], "$ref": f"#/$defs/{part}"})


def test_the_vectors_have_not_drifted():
    """The stored ones. A computed one is held to its fingerprint whenever it is loaded."""
    fresh = {name: text.encode() for name, text in documents(STORED).items()}
    stored = dissoc(vectors.contents(), vectors.FINGERPRINTS, vectors.WRITTEN)
    drifted = [name for name in sorted({*fresh, *stored}) if fresh.get(name) != stored.get(name)]
    assert not drifted, "if the change is meant, run `make vectors`"


@pytest.mark.parametrize(
    ("stage", "count", "sha256"),
    [
        ("stream", 137, "447b68d46105bb8b941f085bd45e343505e65cfe1d3622a8bbc8c399d21b67e3"),
        ("invalid", 134, "7b6cdca2cb48b4b670fc508aad727b43a35c681fd4d5085a55a8ae220ed999c9"),
        ("learned", 5, "216d6114f45c19b31c9488f8848e6f09c94982cbed6e4be10d83db7333fee9da"),
    ],
)
def test_the_frozen_streams_are_kept_for_good(stage, count, sha256):
    """Never change these figures: new streams go after the old ones."""
    kept = [
        [case.id, case.input, case.expected, case.limit] for case in STORED if case.stage == stage
    ][:count]
    assert hashlib.sha256(json.dumps(kept).encode()).hexdigest() == sha256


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
    document = json.loads(vectors.contents()[f"{stage}.json"], parse_constant=pytest.fail)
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
    pins = json.loads(vectors.contents()[vectors.FINGERPRINTS])
    assert [*pins] == [id for id, _ in vectors.computed()]


@pytest.mark.parametrize(("share", "is_kept"), [(0.001, True), (1, False)])
def test_a_fingerprint_admits_rounding_and_nothing_else(share, is_kept):
    (case,) = cases("bank/db6-1024")
    high = case.expected["high"]
    moved = evolve(
        case, expected=case.expected | {"high": [*high[:-1], high[-1] + share * case.limit]}
    )
    renamed = evolve(case, input=case.input | {"filter": "db7"})
    assert vectors.agree(vectors.fingerprint(case), vectors.fingerprint(moved)) == is_kept
    assert not vectors.agree(vectors.fingerprint(case), vectors.fingerprint(renamed))


def test_the_rounding_of_another_machine_leaves_a_fingerprint_as_it_is():
    """In an input that is to be rejected, and in the sum over an input far above the limit."""
    rejected, vast = cases("best-basis/packet-vast", "reconstruction/extra")[::-1]
    nodes = [
        n | {"values": [x * (1 + 1e-15) for x in n["values"]]} for n in rejected.input["nodes"]
    ]
    moved = evolve(rejected, input=rejected.input | {"nodes": nodes})
    assert vectors.agree(vectors.fingerprint(rejected), vectors.fingerprint(moved))
    _, limit, total = vectors.fingerprint(vast)
    assert abs(total) * 1e-15 < vectors.SHARE_OF_LIMIT * limit


def test_a_faulty_sfpure_fails_its_computed_cases_and_blames_itself(monkeypatch):
    decode = api.decode
    monkeypatch.setattr(api, "decode", lambda data: decode(data) * (1 + 1e-7))
    (failure,) = check(answer, "stream/named-db9").as_json()["failures"]
    assert "sfpure itself" in failure["detail"]
    with pytest.raises(SfpureError, match="does not reproduce"):
        cases("stream/named-db9")


def test_every_clause_is_a_heading_of_the_specification():
    text = "".join(path.read_text() for path in SPECS.glob("*.md"))
    headings = set(re.findall(r"^#+ ([A-Z]+(?:\.\d+)?) ", text, re.MULTILINE))
    sweeps = [part for sweep in vectors.SWEEPS for part in sweep.rows()]
    clauses = [case.clause for case in STORED] + [row[1] for _, rows in sweeps for row in rows]
    assert {clause for text in clauses for clause in text.split(", ")} <= headings


def test_the_vectors_are_small():
    assert sum(map(len, vectors.contents().values())) < 1_200_000


def test_a_caller_cannot_spoil_the_vectors():
    cases("cost/l1")[0].input.clear()
    assert cases("cost/l1")[0].input
