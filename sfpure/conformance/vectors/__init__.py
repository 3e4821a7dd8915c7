"""The vectors that ship with the package (specs/vectors.md, V.2).

Small cases are stored whole, in a file for each stage. The others are built by the modules of
`generators` when they are wanted, and compared with their stored fingerprints.
"""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from fnmatch import translate
from functools import cache, partial
from importlib.resources import files
from math import floor, log10, sqrt
from typing import Any

import numpy as np
from attrs import asdict, frozen
from toolz import concat, groupby

from sfpure.codec.ans.tables import TABLES
from sfpure.codec.learned.weights import released_bytes
from sfpure.conformance.codec_questions import decoding
from sfpure.conformance.generators import (
    codec_edges,
    codec_pairs,
    codec_sweeps,
    learned,
    ordinary,
    transform_edges,
    transform_pairs,
    transform_sweeps,
    triple_tree,
)
from sfpure.conformance.protocol import DECODES, STAGES, Case, line_of
from sfpure.conformance.questions import Question
from sfpure.conformance.writer import CODES
from sfpure.errors import InputError, SfpureError
from sfpure.filters.taps import TAPS

VERSION = 3
# The modules that list the computed cases.
SWEEPS = (
    *(ordinary, transform_sweeps, triple_tree, transform_pairs, transform_edges),
    *(codec_sweeps, learned, codec_pairs, codec_edges),
)
SCHEMA, FINGERPRINTS, WRITTEN = "schema.json", "fingerprints.json", "written.json"
# The sums of two fingerprints agree within this share of the case's limit. Another BLAS or
# processor moves a sum by under a thousandth of the limit.
SHARE_OF_LIMIT = 0.1
# The members of a node that hold no real number. To pass over them saves time.
EXACT_MEMBERS = frozenset(("i", "j", "k", "l", "path", "shape"))

Fingerprint = tuple[str, float, float]
"""A hash of all that is exact in a case; its limit; and a weighted sum of its real numbers."""


@frozen
class Entry:
    """A case that is loaded only when it is wanted."""

    id: str
    load: Callable[[], Case]
    is_computed: bool = False

    @property
    def stage(self) -> str:
        return self.id.partition("/")[0]

    @property
    def unbuilt(self) -> Case:
        """An empty case with this id, for the report on a case that was skipped."""
        return Case(self.id, "", "", "", {}, None, 0)


class NotReproduced(SfpureError):
    """sfpure, as it is installed here, computes a case that differs from its fingerprint."""

    def __init__(self, case: Case) -> None:
        super().__init__(f"sfpure itself is at fault: it does not reproduce the case {case.id}")
        self.case = case


def cases(*patterns: str) -> tuple[Case, ...]:
    """Return the vectors, or those that match any of the patterns (specs/vectors.md, V.2).

    Parameters
    ----------
    patterns
        Stages, ids or globs of ids. With none, every case is built, which takes about as long as
        `sfpure verify`.

    Returns
    -------
    tuple of Case
        The cases, in the order of the stages.

    Raises
    ------
    InputError
        If a pattern matches no case.
    SfpureError
        If this installation builds a case that differs from its fingerprint.

    Examples
    --------
    >>> cases("bank/haar*")[0].id
    'bank/haar'
    >>> {case.op for case in cases("best-basis/table-tie-*")}
    {'prune'}
    """
    return tuple(entry.load() for entry in entries(*patterns))


def entries(*patterns: str) -> list[Entry]:
    """The cases that match, not yet loaded. Within a stage the stored cases come first."""
    everything, chosen = _entries(), set[str]()
    for pattern in patterns:
        is_match = re.compile(translate(f"{pattern}/*" if pattern in STAGES else pattern)).match
        if not (ids := [entry.id for entry in everything if is_match(entry.id)]):
            raise InputError(f"no case matches {pattern!r}; the stages are {', '.join(STAGES)}")
        chosen.update(ids)
    return [entry for entry in everything if entry.id in chosen or not patterns]


def stored_cases() -> list[Case]:
    return [entry.load() for entry in _stored()]


def computed(written: Mapping[str, str] | None = None) -> Iterator[tuple[str, Callable[[], Case]]]:
    """The id of each computed case, and the way to build it.

    `written` holds the bytes of some streams by their ids. Those are decoded, not written again.
    """

    def decoded(id: str) -> Question:
        return decoding(bytes.fromhex(streams[id]))

    def built(id: str, clause: str, hunts: str, make: Callable[[], Question]) -> Case:
        return make().labelled(id, clause, hunts)

    streams = written or {}
    for stage, rows in concat(sweep.rows() for sweep in SWEEPS):
        for name, clause, hunts, make in rows:
            id = f"{stage}/{name}"
            question = partial(decoded, id) if id in streams else make
            yield id, partial(built, id, clause, hunts, question)


def contents() -> Mapping[str, bytes]:
    """Every JSON file by its name. Line ends are made alike, so Windows gets the same hash."""
    names = sorted(file.name for file in files(__name__).iterdir() if file.name.endswith(".json"))
    return {n: (files(__name__) / n).read_bytes().replace(b"\r\n", b"\n") for n in names}


def digest() -> str:
    """The SHA-256 of the files, joined in the order of their names."""
    return hashlib.sha256(b"".join(contents().values())).hexdigest()


def as_files(chosen: Iterable[Case]) -> dict[str, bytes]:
    """These cases in full, their schema, and the tables of B.3, A.6, H.10 and T.6."""

    def lines(rows: Iterable[Iterable[object]]) -> str:
        return "".join(" ".join(map(str, row)) + "\n" for row in rows)

    texts = dict(stage_files(chosen)) | {
        "taps.txt": lines((name, *taps) for name, taps in TAPS.items()),
        "tables.txt": lines(TABLES),
        "codes.txt": lines(CODES),
    }
    others = {SCHEMA: contents()[SCHEMA], "weights.bin": released_bytes()}
    return {name: text.encode() for name, text in texts.items()} | others


def stage_files(chosen: Iterable[Case]) -> Iterator[tuple[str, str]]:
    """The name and text of each stage's file.

    Each case is on one line, which suits both a diff and a reader that has no JSON library.
    """
    for stage, group in groupby(lambda case: case.stage, chosen).items():
        lines = ",\n".join(line_of(asdict(case, recurse=False)) for case in group)
        head = f'"$schema":"{SCHEMA}","version":{VERSION},"stage":"{stage}"'
        yield f"{stage}.json", f'{{{head},"cases":[\n{lines}\n]}}\n'


def fingerprint(case: Case) -> Fingerprint:
    """A short summary of a case, which rounding errors hardly change."""
    reals: list[float] = []

    def exact_part(value: Any) -> Any:
        """The value with its real numbers moved to `reals`, and a count left in their place."""
        if type(value) is dict:
            return {
                key: item if key in EXACT_MEMBERS else exact_part(item)
                for key, item in value.items()
            }
        first = value[0] if type(value) is list and value else value
        if isinstance(first, float):
            reals.extend(value if type(value) is list else [value])
            return len(reals)
        return [*map(exact_part, value)] if type(first) is dict else value

    # The limit of a cost does not grow with its signal, so the rounding errors of a sum over the
    # signal could exceed it. Such an input is hashed exactly instead.
    given = line_of(case.input) if "cost" in case.input else case.input
    whole = {"op": case.op, "input": given, "expected": case.expected}
    exact = exact_part(whole) if case.limit else whole
    text = json.dumps(exact, separators=(",", ":"), check_circular=False)
    # Weights of both signs keep rounding from adding up, and none is near 0.
    waves = np.cos(np.arange(len(reals)))
    total = float((waves + np.sign(waves)) @ reals)
    if case.op == DECODES[2]:
        # The networks run in single precision, and their errors would add up beyond the limit.
        total /= sqrt(len(reals) or 1)
    # Digits far below the limit would only make the file longer.
    places = 2 - floor(log10(case.limit or 1))
    return hashlib.sha256(text.encode()).hexdigest()[:12], case.limit, round(total, places)


def agree(a: Fingerprint, b: Fingerprint) -> bool:
    """Whether two fingerprints differ by no more than another machine's rounding."""
    gaps = (abs(x - y) for x, y in zip(a[1:], b[1:], strict=True))
    return a[0] == b[0] and all(gap <= SHARE_OF_LIMIT * a[1] for gap in gaps)


@cache
def _entries() -> tuple[Entry, ...]:
    pins, written = (json.loads(contents()[name]) for name in (FINGERPRINTS, WRITTEN))
    built = (
        Entry(id, partial(_checked, make, pins.get(id)), True) for id, make in computed(written)
    )
    return tuple(sorted([*_stored(), *built], key=lambda entry: STAGES.index(entry.stage)))


def _stored() -> Iterator[Entry]:
    """The stored cases. Each is one line of its file, and is parsed only if it is wanted."""
    text = b"".join(contents().values()).decode()
    for line, id in re.findall(r'^(\{"id":"([^"]+)".*\})', text, re.MULTILINE):
        yield Entry(id, partial(lambda line: Case(**json.loads(line)), line))


def _checked(make: Callable[[], Case], pin: Fingerprint | None) -> Case:
    case = make()
    if pin is None or not agree(pin, fingerprint(case)):
        raise NotReproduced(case)
    return case
