"""Every planted fault is caught by its case in caught_by.txt (specs/vectors.md, V.13)."""

import re
from functools import partial

import pytest
from toolz import groupby

from sfpure.conformance import vectors
from sfpure.conformance.protocol import Function
from tests.faults import blind, by_kind, in_decoder, in_learned, in_transform
from tests.faults.__main__ import FAULTS, IN_TRANSFORM
from tests.faults.fault import COMPILER, SPECS, decoder_program, recorded, transform_program

needs_compiler = pytest.mark.skipif(not COMPILER, reason="there is no C compiler")


def wrongly_judged(faults, build):
    """The faults whose case does not both pass the right program and fail the faulty one."""
    entries, record, right = {e.id: e for e in vectors.entries()}, recorded(), Function(build())
    wrong = []
    for id, alike in groupby(lambda fault: record[fault.name], faults).items():
        case = entries[id].load()
        reply = right.ask(case)
        for fault in alike:
            faulty_reply = Function(build(fault)).ask(case)
            if [fault.status(case, r) for r in (reply, faulty_reply)] != ["passed", "failed"]:
                wrong.append(fault.name)
    return wrong


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Where the decoder is built, so that its files without a fault are compiled only once."""
    return tmp_path_factory.mktemp("decoder")


def test_the_faults_in_the_transform_are_caught():
    assert wrongly_judged(IN_TRANSFORM, transform_program) == []


@needs_compiler
@pytest.mark.parametrize(
    "faults",
    [in_decoder.FAULTS, by_kind.IN_DECODER + blind.IN_DECODER, in_learned.FAULTS],
    ids=["version 1", "by kind", "version 2"],
)
def test_the_faults_in_the_decoder_are_caught(faults, folder):
    assert wrongly_judged(faults, partial(decoder_program, folder)) == []


def test_the_published_counts_are_those_of_the_faults():
    page = (SPECS / "vectors.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| [^|]+ \| (\d+) \| (\d+) \|$", page, re.MULTILINE)
    groups = [
        (in_transform.FAULTS, in_decoder.FAULTS),
        (by_kind.PAIRS_IN_TRANSFORM, by_kind.PAIRS_IN_DECODER),
        (by_kind.WIDTHS_IN_TRANSFORM, by_kind.WIDTHS_IN_DECODER),
        (by_kind.THRESHOLDS_IN_TRANSFORM, by_kind.THRESHOLDS_IN_DECODER),
        (by_kind.SYNTAX_IN_TRANSFORM, by_kind.SYNTAX_IN_DECODER),
        ([], in_learned.FAULTS),
        (blind.IN_TRANSFORM, blind.IN_DECODER),
    ]
    assert [(int(a), int(b)) for a, b in rows] == [(len(a), len(b)) for a, b in groups]
    assert f"all {len(FAULTS)} " in page
    assert [*recorded()] == [fault.name for fault in FAULTS]
