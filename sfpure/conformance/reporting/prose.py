"""A report as text (specs/conformance.md, V.7)."""

from collections.abc import Iterable, Iterator, Mapping

from sfpure.conformance import vectors
from sfpure.conformance.judging.mismatch import node_text
from sfpure.conformance.judging.verdict import Verdict
from sfpure.conformance.protocol.messages import line_of, request_for
from sfpure.conformance.protocol.text import printable, shell_word
from sfpure.conformance.reporting.report import Report, by_stage, counts, failures, rerun
from sfpure.version import VERSION

MOST_LISTED = 10
LONGEST_REQUEST = 4000


def report_text(report: Report) -> str:
    """The counts, the first failure and the shrunk one in full, and the names of some others."""
    failed = failures(report)
    shown = [verdict for verdict in failed if verdict is failed[0] or verdict.shrunk]
    parts = [
        _heading(report),
        _table(report),
        *(_failure(report, verdict) for verdict in shown),
        _others([verdict for verdict in failed if verdict not in shown]),
        _ending(report),
        [_conclusion(report)],
    ]
    return "\n\n".join(filter(None, map("\n".join, parts)))


def _heading(report: Report) -> Iterator[str]:
    yield f"sfpure {VERSION}, vectors version {vectors.VERSION}"
    yield f"sha256 {vectors.digest()}"
    if report.against is not None:
        yield f"against {shell_word(report.against)}"


def _table(report: Report) -> Iterator[str]:
    totals = counts(report.verdicts)
    columns = [status for status in totals if status != "skipped" or totals[status]]

    def row(label: str, cells: Mapping[str, object]) -> str:
        return f"{label:14}" + "".join(f"  {cells[c]!s:>{len(c)}}" for c in columns)

    yield row("stage", {column: column for column in columns})
    yield from (row(stage, tally) for stage, tally in by_stage(report).items())
    yield row("total", totals)


def _failure(report: Report, verdict: Verdict) -> Iterator[str]:
    case, mismatch = verdict.case, verdict.mismatch
    yield f"{'Small failing case, from' if verdict.shrunk else 'First failure:'} {case.id}"
    yield from _rows([("stage", case.stage), ("clause", case.clause), ("hunts", case.hunts)])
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
    request = printable(line_of(request_for(case)), LONGEST_REQUEST) if verdict.shrunk else None
    yield from _rows(
        [("likely cause", verdict.cause), ("request", request), ("rerun", rerun(report, case.id))]
    )


def _others(failed: list[Verdict]) -> Iterator[str]:
    if failed:
        yield "Also failed:"
    yield from (f"  {verdict.case.id} ({verdict.kind})" for verdict in failed[:MOST_LISTED])
    if len(failed) > MOST_LISTED:
        yield f"  and {len(failed) - MOST_LISTED} more, which the JSON report lists"


def _ending(report: Report) -> Iterator[str]:
    if ending := report.ending:
        yield "At the end of its input:"
        yield from _rows([(ending.kind, ending.detail), *(("stderr", s) for s in ending.stderr)])


def _conclusion(report: Report) -> str:
    totals = counts(report.verdicts)
    tally = ", ".join(f"{number} {status}" for status, number in totals.items() if number)
    if totals["skipped"]:
        return f"FAILED: {tally}; the run stopped because the program kept breaking down"
    if not totals["passed"]:
        return f"FAILED: nothing passed; {tally}"
    return f"{'OK' if report.ok else 'FAILED'}: {tally}"


def _rows(pairs: Iterable[tuple[str, str | None]]) -> Iterator[str]:
    return (f"  {label:13} {text}" for label, text in pairs if text)


def _value(value: object) -> str:
    return printable(value or '""' if isinstance(value, str) else line_of(value))
