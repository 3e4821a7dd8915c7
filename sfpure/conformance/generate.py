"""`python -m sfpure.conformance.generate` rewrites the vectors (specs/vectors.md, V.2)."""

import argparse
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from attrs import asdict

from sfpure.conformance import vectors
from sfpure.conformance.codec_questions import is_near_tie
from sfpure.conformance.generators import codec, transform
from sfpure.conformance.generators.schema import schema
from sfpure.conformance.protocol import DECODES, MAX_REQUEST_BYTES, Case, line_of, request_for
from sfpure.conformance.vectors import FINGERPRINTS, SCHEMA, WRITTEN
from sfpure.errors import InputError
from sfpure.files.disk import write_atomically

# A number that moves by less than this share of its limit has only been rounded otherwise. Another
# BLAS or processor moves it by about a millionth of the limit.
SHARE_OF_LIMIT = 1e-3
# The bytes of the streams with these ids are kept, since they take long to write for their size.
SLOW_TO_WRITE = (
    "learned/.*|stream/(picture|picture-colour|tile-largest)"
    "|stream/(type|wide|pair-ans|tiles|named|graph|dual|long)-.*"
)


def main() -> None:
    description = "Work every vector out again, and rewrite the package's files."
    argparse.ArgumentParser("python -m sfpure.conformance.generate", None, description).parse_args()
    files = documents(vectors.stored_cases()) | computed_documents()
    for name, text in files.items():
        write_atomically(Path(vectors.__file__).with_name(name), text.encode())
    print(f"{len(vectors.entries())} vectors, sha256 {vectors.digest()}")


def documents(stored: Sequence[Case]) -> dict[str, str]:
    """The files of the stored cases, and the schema.

    A case that differs only by rounding stays as it is, so another processor keeps the hash.
    """
    old, fresh = {case.id: case for case in stored}, (*transform.cases(), *codec.cases(stored))
    kept = [old[c.id] if c.id in old and not drift(old[c.id], c) else _sound(c) for c in fresh]
    return dict(vectors.stage_files(kept)) | {SCHEMA: json.dumps(schema(), indent=1) + "\n"}


def computed_documents() -> dict[str, str]:
    """The fingerprints of the computed cases, and the streams that are slow to write.

    A fingerprint is made only once. A case that no longer agrees with it is an error.
    """
    old, pins, written = json.loads(vectors.contents()[FINGERPRINTS]), {}, {}
    for id, make in vectors.computed():
        case = make()
        if id in old and not vectors.agree(old[id], vectors.fingerprint(case)):
            raise InputError(
                f"{id} has changed, and an id must keep its request; if only its answer has been "
                f"corrected, delete its line in {FINGERPRINTS}"
            )
        pins[id] = old.get(id) or vectors.fingerprint(_sound(case))
        if re.fullmatch(SLOW_TO_WRITE, id):
            written[id] = case.input["stream"]
    return {FINGERPRINTS: _a_member_a_line(pins), WRITTEN: _a_member_a_line(written)}


def _a_member_a_line(members: Mapping[str, Any]) -> str:
    lines = (f'"{key}":{line_of(value)}' for key, value in members.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _sound(case: Case) -> Case:
    """The case, unless it breaks a promise that the protocol makes to programs (V.3 and V.6)."""
    if len(line_of(request_for(case))) > MAX_REQUEST_BYTES:
        raise InputError(f"{case.id}: the request is longer than {MAX_REQUEST_BYTES:,} bytes")
    is_decoded = case.op in DECODES.values() and case.expected
    if is_decoded and is_near_tie(bytes.fromhex(case.input["stream"])):
        raise InputError(f"{case.id}: a sample is so near a tie that it may be rounded either way")
    return case


def drift(stored: Case, fresh: Case) -> str | None:
    """The first difference between two cases, other than rounding in a real number; or None."""
    old, new = asdict(stored, recurse=False), asdict(fresh, recurse=False)
    if stored.limit != fresh.limit:
        return f"{stored.id}.limit: {stored.limit} is now {fresh.limit}"
    return next(_differences(stored.id, old, new, SHARE_OF_LIMIT * stored.limit), None)


def _differences(where: str, old: Any, new: Any, limit: float) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys():
        for key in old:
            yield from _differences(f"{where}.{key}", old[key], new[key], limit)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, (a, b) in enumerate(zip(old, new, strict=True)):
            yield from _differences(f"{where}[{place}]", a, b, limit)
    elif not (abs(old - new) <= limit if type(old) is type(new) is float else old == new):
        yield f"{where}: {old!r:.60} is now {new!r:.60}"


if __name__ == "__main__":
    main()
