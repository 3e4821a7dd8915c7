"""A report as text for a person to read (specs/conformance.md, V.7)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from math import prod

from sfpure.conformance import vectors
from sfpure.conformance.conventions import conventions_in
from sfpure.conformance.fuzz import is_fuzz_id
from sfpure.conformance.judge import LEFT_OUT, Verdict
from sfpure.conformance.large import is_data_id, is_large_id
from sfpure.conformance.protocol import TRANSFORM_STAGES, line_of, request_for, shape_of
from sfpure.conformance.report.advice import advice
from sfpure.conformance.report.outcome import (
    Report,
    by_stage,
    counts,
    failures,
    is_missed,
    left_out,
    rerun,
    set_aside,
)
from sfpure.conformance.report.proved import proved
from sfpure.conformance.values import Json, node_text, printable, shell_word
from sfpure.library import LIBRARIES
from sfpure.version import VERSION

# The text names this many failures or unsupported cases, and shows this much of a request.
MAX_LISTED, MAX_REQUEST_CHARACTERS = 10, 4000


def report_text(report: Report) -> str:
    """Return the counts, the first and the shrunk failure in full, and the ids of some others."""
    failed = failures(report)
    shown = [verdict for verdict in failed if verdict is failed[0] or verdict.shrunk]
    parts = [
        _heading(report),
        _table(report),
        _proved(report),
        _sizes(report),
        *(_failure(report, verdict) for verdict in shown),
        _others([one for one in failed[1:] if not one.shrunk], failed[0].cause if failed else None),
        _unsupported(report),
        ending_lines(report),
        advice(report),
        _not_judged(report),
        [conclusion(report)],
    ]
    return "\n\n".join(filter(None, map("\n".join, parts)))


def _heading(report: Report) -> Iterator[str]:
    yield f"sfpure {VERSION}, vectors version {vectors.VERSION}"
    yield f"sha256 {vectors.digest()}"
    if report.against is not None:
        yield f"against {shell_word(report.against)}"
    if report.replies is not None:
        yield f"replies {shell_word(report.replies)}"
    if report.conventions:
        yield f"conventions {report.conventions}"
    if report.precision == "single":
        yield "precision single"


def _table(report: Report) -> Iterator[str]:
    totals = counts(report.verdicts)
    columns = [status for status in totals if status != "skipped" or totals[status]]

    def row(label: str, cells: Mapping[str, object]) -> str:
        return f"{label:14}" + "".join(f"  {cells[c]!s:>{len(c)}}" for c in columns)

    yield row("stage", {column: column for column in columns})
    yield from (row(stage, tally) for stage, tally in by_stage(report).items())
    yield row("total", totals)


def _not_judged(report: Report) -> Iterator[str]:
    """Name all that could hide a failure."""
    for reason, number in sorted(left_out(report).items()):
        yield f"Left out: {number} with {reason}."
    conventions = conventions_in(report.conventions)
    if conventions.has_own_scale:
        yield "The cost that a search reports was not judged. The checker priced each basis itself."
    elif conventions.is_textbook and report.is_auto:
        yield "Set aside: the program fails a case that textbook leaves out, so auto chose that."
    for reason, number in set_aside(report).items():
        yield f"Set aside: {number} of the replies: {reason}."
    if report.unjudged:
        yield (
            f"Not judged: {len(report.unjudged)} of the replies in the file, such as "
            f"{printable(report.unjudged[0])}, since no chosen case has that id."
        )


def _proved(report: Report) -> Iterator[str]:
    found = proved(report.verdicts)
    rows = [("banks", ranges(found["banks"])), ("costs", ", ".join(found["costs"]))]
    for library, operations in found["libraries"].items():
        alike = groupby(operations, key=lambda op: operations[op]["axes"])
        parts = (
            ", ".join(_share(op, operations[op]) for op in group)
            + f" in {', '.join(f'{n}-D' for n in axes)}"
            for axes, group in alike
        )
        rows.append((library, "; ".join(parts)))
    if any(text for _, text in rows):
        yield "Proved, by cases of the transform of which none failed:"
        rows.append(("not proved", ", ".join(n for n in LIBRARIES if n not in found["libraries"])))
        yield from _rows(rows, width=max(13, *(len(label) + 1 for label, text in rows if text)))


def _sizes(report: Report) -> Iterator[str]:
    """Say how large the cases were, since many faults need a large one."""
    for is_added, what in ((is_large_id, "large cases"), (is_data_id, "cases on your data")):
        if added := [one for one in report.verdicts if is_added(one.case.id)]:
            yield f"Of the {len(added)} {what}, {counts(added)['passed']} passed."
    passed = [one.case for one in report.verdicts if one.status == "passed"]
    shapes = [shape_of(case) for case in passed if case.stage in TRANSFORM_STAGES]
    if shapes and report.ok and not any(is_large_id(one.case.id) for one in report.verdicts):
        rows = max((shape[0] for shape in shapes if len(shape) > 1), default=0)
        most = f"{max(map(prod, shapes)):,} samples" + (f" or {rows:,} rows" if rows else "")
        yield f"No case of the transform that passed has more than {most}."
        yield f"To try real sizes, add {'large=True' if report.is_function else '--large'}."


def _share(op: str, tally: Json) -> str:
    is_whole = tally["passed"] == tally["cases"]
    return op if is_whole else f"{op} ({tally['passed']} of {tally['cases']} cases)"


def ranges(banks: Sequence[str]) -> str:
    """Write runs of numbered banks as ranges.

    >>> ranges(["haar", "db1", "db2", "db3", "db5", "sym2", "taps"])
    'haar, db1-db3, db5, sym2, taps'
    """

    def run(place: int) -> tuple[str, int]:
        family = banks[place].rstrip("0123456789")
        return family, int(banks[place].removeprefix(family) or 0) - place

    runs = ([banks[place] for place in group] for _, group in groupby(range(len(banks)), run))
    return ", ".join("-".join(dict.fromkeys([names[0], names[-1]])) for names in runs)


def _failure(report: Report, verdict: Verdict) -> Iterator[str]:
    yield f"{'Small failing case, from' if verdict.shrunk else 'First failure:'} {verdict.case.id}"
    yield from failure_lines(report, verdict)


def failure_lines(report: Report, verdict: Verdict) -> Iterator[str]:
    """Describe a failure. What the case was made to catch is left out: it reads like a cause."""
    case, mismatch = verdict.case, verdict.mismatch
    yield from _rows([("stage", case.stage), ("clause", case.clause)])
    if verdict.kind == "accepted" and case.stage in ("invalid", "learned"):
        yield from _rows([("its flaw", None if is_fuzz_id(case.id) else case.hunts)])
    if mismatch:
        yield from _rows(
            [
                ("node", mismatch.node and node_text(*mismatch.node)),
                ("where", mismatch.where),
                ("expected", _value(mismatch.expected)),
                ("actual", _value(mismatch.actual)),
                ("limit", f"{case.limit:g}" if case.limit else "exact"),
            ]
        )
    else:
        yield from _rows([(verdict.kind, verdict.detail or "no reason given")])
    yield from _rows(("stderr", line) for line in verdict.stderr)
    request = (
        printable(line_of(request_for(case)), MAX_REQUEST_CHARACTERS) if verdict.shrunk else None
    )
    yield from _rows(
        [("likely cause", verdict.cause), ("request", request), ("rerun", rerun(report, case.id))]
    )


def _others(failed: list[Verdict], known: str | None) -> Iterator[str]:
    if failed:
        yield "Also failed:"
    for verdict in failed[:MAX_LISTED]:
        is_new_cause = next(one for one in failed if one.cause == verdict.cause) is verdict
        cause = (
            f", likely cause: {verdict.cause}"
            if is_new_cause and verdict.cause not in (None, known)
            else ""
        )
        yield f"  {verdict.case.id} ({verdict.kind}{cause})"
    if len(failed) > MAX_LISTED:
        yield f"  and {len(failed) - MAX_LISTED} more, which the JSON report lists"


def _unsupported(report: Report) -> Iterator[str]:
    missed = [v for v in report.verdicts if v.status == "unsupported" and is_missed(report, v)]
    if missed:
        yield "Chosen, but unsupported:"
    yield from (f"  {v.case.id} ({v.detail or 'no reason given'})" for v in missed[:MAX_LISTED])
    if len(missed) > MAX_LISTED:
        yield f"  and {len(missed) - MAX_LISTED} more, which the JSON report lists"


def ending_lines(report: Report) -> Iterator[str]:
    """Describe what went wrong after the last reply, if anything did."""
    if ending := report.ending:
        yield "At the end of its input:" if report.replies is None else "In the file of replies:"
        yield from _rows([(ending.kind, ending.detail), *(("stderr", s) for s in ending.stderr)])


def conclusion(report: Report) -> str:
    """Return the last line of the report."""
    totals = counts(report.verdicts) | {LEFT_OUT: sum(left_out(report).values())}
    tally = ", ".join(f"{number} {status}" for status, number in totals.items() if number)
    if totals["skipped"] and report.replies is not None:
        first = next(one.case.id for one in report.verdicts if one.status == "skipped")
        return f"FAILED: {tally}; the file has no reply to those skipped, such as {first}"
    if totals["skipped"]:
        return f"FAILED: {tally}; the run stopped because the program kept breaking down"
    if not totals["passed"]:
        return f"FAILED: nothing passed; {tally or 'no case was put'}"
    parts = [f"{'OK' if report.ok else 'FAILED'}: {tally}"]
    if lacking := sum(one.status == "unsupported" for one in report.verdicts if one.set_aside):
        parts.append(f"with {lacking} failed but set aside")
    if report.precision == "single":
        parts.append("in single precision")
    if report.conventions:
        parts.append(f"under the conventions {report.conventions}")
    return ", ".join(parts)


def _rows(pairs: Iterable[tuple[str, str | None]], width: int = 13) -> Iterator[str]:
    return (f"  {label:{width}} {text}" for label, text in pairs if text)


def _value(value: object) -> str:
    return printable(value or '""' if isinstance(value, str) else line_of(value))
