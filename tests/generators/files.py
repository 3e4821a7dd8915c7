"""Bringing the files of the vectors up to date with the generators (specs/vectors.md, V.2)."""

import json
import lzma

from attrs import evolve

from sfpure.conformance import vectors
from sfpure.conformance.codec_questions import is_near_tie
from sfpure.conformance.protocol import (
    DECODES,
    MAX_REQUEST_BYTES,
    STAGES,
    Case,
    line_of,
    request_for,
)
from sfpure.conformance.vectors import COMPRESSED, PLAIN
from sfpure.errors import InputError
from tests.generators.drift import drift


def cases_in(name):
    return [Case(**members) for members in json.loads(vectors.text_of(name))["cases"]]


def stored_cases():
    """The small cases, which are stored as plain text."""
    return [case for stage in STAGES for case in cases_in(stage + PLAIN)]


def changed_files(stage, small, large, corrected=()):
    """The bytes of each file that must be written, for a stage to hold these cases.

    A stored case keeps its place and its digits. A new small case goes to the end of the plain
    file, and new large cases go to a new file. Only a case in `corrected` may change or be dropped.
    """
    stored = {name: cases_in(name) for name in vectors.files_of(stage)}
    stored_ids = {case.id for cases in stored.values() for case in cases}
    fresh = {case.id: case for case in (*small, *large)}
    if len(fresh) < len(small) + len(large):
        raise InputError(f"two cases of the stage {stage} have the same id")

    def new_among(cases):
        return [_sound(case) for case in cases if case.id not in stored_ids]

    wanted = {name: list(_kept(cases, fresh, corrected)) for name, cases in stored.items()}
    plain, *compressed = stored
    wanted[plain] += new_among(small)
    if added := new_among(large):
        wanted[f"{stage}.{len(compressed) + 1}{COMPRESSED}"] = added
    return {
        name: _file(name, vectors.stage_text(stage, cases))
        for name, cases in wanted.items()
        if cases != stored.get(name)
    }


def _kept(stored, fresh, corrected):
    """What becomes of the cases of one file."""
    for old in stored:
        new = fresh.get(old.id)
        difference = drift(old, new) if new else f"{old.id} is no longer made"
        if difference and old.id not in corrected:
            raise InputError(
                f"{difference}, but an id keeps its request and its answer; if the case was wrong, "
                f"run: python -m sfpure.conformance.generate --correct {old.id}"
            )
        if not difference:
            yield evolve(old, clause=new.clause, hunts=new.hunts)
        elif new:
            yield _sound(new)


def _sound(case):
    """The case, unless it breaks a promise that the protocol makes to programs (V.3 and V.6)."""
    if len(line_of(request_for(case))) > MAX_REQUEST_BYTES:
        raise InputError(f"{case.id}: the request is longer than {MAX_REQUEST_BYTES:,} bytes")
    is_decoded = case.op in DECODES.values() and case.expected
    if is_decoded and is_near_tie(bytes.fromhex(case.input["stream"])):
        raise InputError(f"{case.id}: a sample is so near a tie that it may be rounded either way")
    return case


def _file(name, text):
    """An xz file holds no name or date, so the same text gives the same bytes."""
    return lzma.compress(text, preset=6) if name.endswith(COMPRESSED) else text
