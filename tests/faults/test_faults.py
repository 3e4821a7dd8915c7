"""Every planted fault is caught by its case in caught_by.txt (specs/vectors.md, V.13)."""

from functools import partial

import pytest
from toolz import groupby

from sfpure.conformance import vectors
from sfpure.conformance.protocol import Function
from tests.faults.catalogue import FAULTS, IN_DECODER, IN_TRANSFORM
from tests.faults.fault import COMPILER, SPECS, decoder_program, recorded, transform_program

DECODER_FAULTS_BY_SECTION = groupby(lambda fault: fault.clause[0], IN_DECODER)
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
@pytest.mark.parametrize("section", sorted(DECODER_FAULTS_BY_SECTION))
def test_the_faults_in_the_decoder_are_caught(section, folder):
    faults = DECODER_FAULTS_BY_SECTION[section]
    assert wrongly_judged(faults, partial(decoder_program, folder)) == []


def test_the_published_counts_are_those_of_the_faults():
    page = " ".join((SPECS / "vectors.md").read_text(encoding="utf-8").split())
    counts = f"{len(IN_TRANSFORM)} faults in the transform and {len(IN_DECODER)} in the decoder"
    assert counts in page
    assert [*recorded()] == [fault.name for fault in FAULTS]
