"""The text of every file of vectors (specs/conformance.md, V.2)."""

import json
from collections.abc import Sequence

from attrs import asdict
from toolz import groupby

from sfpure.conformance.case import Case
from sfpure.conformance.generate import codec, transform
from sfpure.conformance.generate.drift import drift
from sfpure.conformance.generate.schema import schema
from sfpure.conformance.protocol.messages import line_of
from sfpure.conformance.vectors import SCHEMA, VERSION


def fresh_cases(stored: Sequence[Case]) -> list[Case]:
    """Every case as the definition gives it today."""
    return [*transform.cases(), *codec.cases(stored)]


def documents(stored: Sequence[Case]) -> dict[str, str]:
    """A case that has not drifted stays as it is, so another CPU does not change the hash."""
    old = {case.id: case for case in stored}
    kept = [
        old[c.id] if c.id in old and not drift(old[c.id], c) else c for c in fresh_cases(stored)
    ]
    stages = groupby(lambda case: case.stage, kept)
    texts = {f"{stage}.json": _document(stage, cases) for stage, cases in stages.items()}
    return texts | {SCHEMA: json.dumps(schema(), indent=1) + "\n"}


def _document(stage: str, cases: Sequence[Case]) -> str:
    """A case a line, which suits both a diff and a reader that has no JSON library."""
    lines = ",\n".join(line_of(asdict(case, recurse=False)) for case in cases)
    return f'{{"$schema":"{SCHEMA}","version":{VERSION},"stage":"{stage}","cases":[\n{lines}\n]}}\n'
