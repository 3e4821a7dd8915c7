"""The vectors that ship with the package (specs/vectors.md, V.2).

A stage has its small cases in a plain file, such as `bank.json`, and the others in numbered and
compressed files of the same form, such as `bank.1.json.xz`. The code that made them is in
`tests/generators`.
"""

import hashlib
import json
import lzma
import re
from collections.abc import Callable, Iterable
from fnmatch import translate
from functools import cache, partial
from importlib.resources import files

from attrs import asdict, frozen
from toolz import groupby

from sfpure.codec.ans.tables import TABLES
from sfpure.codec.learned.weights import released_bytes
from sfpure.conformance.protocol import STAGES, Case, line_of
from sfpure.conformance.writer import CODES
from sfpure.errors import InputError, SfpureError
from sfpure.filters.taps import TAPS

VERSION = 3
FOLDER = files(__name__)
SCHEMA = "schema.json"
PLAIN, COMPRESSED = ".json", ".json.xz"


@frozen
class Entry:
    """A case that is loaded only when it is wanted."""

    id: str
    load: Callable[[], Case]

    @property
    def stage(self) -> str:
        return self.id.partition("/")[0]

    @property
    def unbuilt(self) -> Case:
        """An empty case with this id, for the report on a case that was skipped."""
        return Case(self.id, "", "", "", {}, None, 0)


def cases(*patterns: str) -> tuple[Case, ...]:
    """Return the vectors, or those that match any of the patterns (specs/vectors.md, V.2).

    Parameters
    ----------
    patterns
        Stages, ids or globs of ids. With none, every case is loaded.

    Returns
    -------
    tuple of Case
        The cases, in the order of the stages.

    Raises
    ------
    InputError
        If a pattern matches no case.

    Examples
    --------
    >>> cases("bank/haar*")[0].id
    'bank/haar'
    >>> {case.op for case in cases("best-basis/table-tie-*")}
    {'prune'}
    """
    return tuple(entry.load() for entry in entries(*patterns))


def entries(*patterns: str) -> list[Entry]:
    """The cases that match, not yet loaded. Within a stage the small cases come first."""
    candidates = [
        entry
        for stage in _stages_within_reach(patterns)
        for name in files_of(stage)
        for entry in _entries_in(name)
    ]
    chosen = set[str]()
    for pattern in patterns:
        is_match = re.compile(translate(f"{pattern}/*" if pattern in STAGES else pattern)).match
        if not (ids := [entry.id for entry in candidates if is_match(entry.id)]):
            raise InputError(f"no case matches {pattern!r}; the stages are {', '.join(STAGES)}")
        chosen.update(ids)
    return [entry for entry in candidates if entry.id in chosen or not patterns]


def files_of(stage: str) -> list[str]:
    """The names of a stage's files, in the order of their cases."""
    found = (re.fullmatch(rf"{stage}\.(\d+){COMPRESSED}", file.name) for file in FOLDER.iterdir())
    numbers = sorted(int(match[1]) for match in found if match)
    return [stage + PLAIN, *(f"{stage}.{number}{COMPRESSED}" for number in numbers)]


def text_of(name: str) -> bytes:
    """The JSON in a file."""
    data = _bytes_of(name)
    try:
        return lzma.decompress(data) if name.endswith(COMPRESSED) else data
    except lzma.LZMAError as error:
        raise SfpureError(f"{FOLDER / name} is damaged; install sfpure again") from error


def digest() -> str:
    """The SHA-256 of the files, joined in the order of their names."""
    names = [SCHEMA, *(name for stage in STAGES for name in files_of(stage))]
    return hashlib.sha256(b"".join(map(_bytes_of, sorted(names)))).hexdigest()


def as_files(chosen: Iterable[Case]) -> dict[str, bytes]:
    """These cases, their schema, and the tables of B.3, A.6, H.10 and T.6."""

    def lines(rows: Iterable[Iterable[object]]) -> bytes:
        return "".join(" ".join(map(str, row)) + "\n" for row in rows).encode()

    by_stage = groupby(lambda case: case.stage, chosen)
    return {stage + PLAIN: stage_text(stage, group) for stage, group in by_stage.items()} | {
        "taps.txt": lines((name, *taps) for name, taps in TAPS.items()),
        "tables.txt": lines(TABLES),
        "codes.txt": lines(CODES),
        SCHEMA: text_of(SCHEMA),
        "weights.bin": released_bytes(),
    }


def stage_text(stage: str, chosen: Iterable[Case]) -> bytes:
    """The JSON of a file with these cases.

    Each case is on one line, which suits both a diff and a reader that has no JSON library.
    """
    lines = ",\n".join(line_of(asdict(case, recurse=False)) for case in chosen)
    head = f'"$schema":"{SCHEMA}","version":{VERSION},"stage":"{stage}"'
    return f'{{{head},"cases":[\n{lines}\n]}}\n'.encode()


def _stages_within_reach(patterns: Iterable[str]) -> list[str]:
    """The stages that the patterns start with, or all of them if some pattern starts otherwise."""
    starts = {pattern.partition("/")[0] for pattern in patterns}
    if starts and starts <= set(STAGES):
        return [stage for stage in STAGES if stage in starts]
    return list(STAGES)


@cache
def _entries_in(name: str) -> tuple[Entry, ...]:
    """Each case is one line of its file, and is parsed only if it is wanted."""
    found = re.findall(rb'\n(\{"id":"([^"]+)".*\})', text_of(name))
    return tuple(Entry(id.decode(), partial(_parsed, line)) for line, id in found)


def _parsed(line: bytes) -> Case:
    return Case(**json.loads(line))


def _bytes_of(name: str) -> bytes:
    """Git on Windows may change the line ends of a plain file, which must not change the hash."""
    data = (FOLDER / name).read_bytes()
    return data if name.endswith(COMPRESSED) else data.replace(b"\r\n", b"\n")
