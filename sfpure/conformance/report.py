"""What a run found, as JSON and as text (specs/conformance.md, V.7)."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from attrs import field, frozen

from sfpure.conformance import vectors
from sfpure.conformance.conventions import conventions_in
from sfpure.conformance.fuzz import is_fuzz_id
from sfpure.conformance.judge import LEFT_OUT, STATUSES, Verdict
from sfpure.conformance.protocol import PROTOCOL, STAGES, Breakdown, line_of, request_for
from sfpure.conformance.proved import proved
from sfpure.conformance.values import (
    Json,
    index_json,
    node_text,
    printable,
    shell_word,
)
from sfpure.library import LIBRARIES
from sfpure.version import VERSION

DEFAULT_TIMEOUT = 30.0
MAX_LISTED = 10
MAX_REQUEST_SHOWN = 4000


@frozen
class Report:
    """What `check` found.

    Attributes
    ----------
    ok : bool
        Whether the run succeeded. `as_json` gives all the details; no other member is public.
    """

    verdicts: tuple[Verdict, ...] = field(repr=lambda verdicts: str(counts(verdicts)))
    ending: Breakdown | None
    """What went wrong after the last reply."""
    against: str | None
    replies: str | None
    is_function: bool = field(repr=False)
    """The implementation is the caller's own function, which no shell command can rerun."""
    strict: bool
    timeout: float
    conventions: str
    is_auto: bool
    """The conventions were found by the checker, and not declared."""
    required: frozenset[str] = field(repr=False)
    """The ids of the cases that fail the run if they are unsupported."""

    @property
    def ok(self) -> bool:
        """Whether something passed, nothing failed, and no required case was missed."""
        is_bad = any(one.status == "failed" or is_missed(self, one) for one in self.verdicts)
        return counts(self.verdicts)["passed"] > 0 and not (is_bad or self.ending)

    def as_json(self) -> Json:
        """Return the report as `sfpure verify --json` prints it.

        Returns
        -------
        dict
            The members that V.7 of the specification lists.

        Examples
        --------
        >>> from sfpure.conformance import answer, check
        >>> check(answer, "cost/l1").as_json()["cases"]
        {'cost/l1': 'passed'}
        """
        ending = self.ending
        return {
            "sfpure": VERSION,
            "protocol": PROTOCOL,
            "vectors": {"version": vectors.VERSION, "sha256": vectors.digest()},
            "against": self.against,
            "replies": self.replies,
            "strict": self.strict,
            "conventions": self.conventions,
            "ok": self.ok,
            "totals": counts(self.verdicts),
            "stages": by_stage(self),
            "left_out": left_out(self),
            "proved": proved(self.verdicts),
            "failures": [_failure_json(self, verdict) for verdict in failures(self)],
            "ending": ending
            and {"kind": ending.kind, "detail": ending.detail, "stderr": list(ending.stderr)},
            "cases": {verdict.case.id: verdict.status for verdict in self.verdicts},
        }


def counts(verdicts: Iterable[Verdict]) -> dict[str, int]:
    tally = Counter(verdict.status for verdict in verdicts)
    return {status: tally[status] for status in STATUSES}


def by_stage(report: Report) -> dict[str, dict[str, int]]:
    groups = {s: [v for v in report.verdicts if v.case.stage == s] for s in STAGES}
    return {stage: counts(group) for stage, group in groups.items() if group}


def is_missed(report: Report, verdict: Verdict) -> bool:
    """Return whether a case had to be answered and was not, which fails the run."""
    is_required = verdict.case.id in report.required
    return verdict.status == "skipped" or (verdict.status == "unsupported" and is_required)


def left_out(report: Report) -> dict[str, int]:
    """Count the cases that the conventions left out, by the reason."""
    return dict(Counter(one.detail for one in report.verdicts if one.status == LEFT_OUT))


def failures(report: Report) -> list[Verdict]:
    """The earliest stage first, and within a stage the vectors before the generated cases."""
    failed = (verdict for verdict in report.verdicts if verdict.status == "failed")
    return sorted(failed, key=lambda verdict: STAGES.index(verdict.case.stage))


def rerun(report: Report, id: str) -> str:
    """A shell command, or for a function a Python call, that runs this case alone."""
    if report.is_function:
        options = ", strict=True" * report.strict
        options += f", conventions={report.conventions!r}" * bool(report.conventions)
        return f"assert_conforms(implementation, {id!r}{options})"
    words = ["sfpure", "verify", "--case", id, *["--strict"] * report.strict]
    words += ["--conventions", report.conventions] * bool(report.conventions)
    if report.replies is not None:
        words += ["--replies", report.replies]
    if report.against is not None:
        words += ["--timeout", f"{report.timeout:g}"] * (report.timeout != DEFAULT_TIMEOUT)
        words += ["--against", report.against]
    return " ".join(map(shell_word, words))


def _failure_json(report: Report, verdict: Verdict) -> Json:
    case, mismatch = verdict.case, verdict.mismatch
    node = mismatch and mismatch.node
    return {
        "id": case.id,
        "stage": case.stage,
        "clause": case.clause,
        "hunts": case.hunts,
        "kind": verdict.kind,
        "detail": mismatch.where if mismatch else verdict.detail,
        "node": node and index_json(node[0]) | {"path": node[1]},
        "expected": mismatch and mismatch.expected,
        "actual": mismatch and mismatch.actual,
        "limit": case.limit,
        "cause": verdict.cause,
        "stderr": list(verdict.stderr),
        "rerun": rerun(report, case.id),
        "shrunk": verdict.shrunk,
        "request": request_for(case),
    }


# The text.


def report_text(report: Report) -> str:
    """The counts, the first failure and the shrunk one in full, and the names of some others."""
    failed = failures(report)
    shown = [verdict for verdict in failed if verdict is failed[0] or verdict.shrunk]
    parts = [
        _heading(report),
        _table(report),
        _left_out(report),
        _proved(report),
        *(_failure(report, verdict) for verdict in shown),
        _others([one for one in failed[1:] if not one.shrunk], failed[0].cause if failed else None),
        _unsupported(report),
        ending_lines(report),
        _found(report),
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


def _table(report: Report) -> Iterator[str]:
    totals = counts(report.verdicts)
    columns = [status for status in totals if status != "skipped" or totals[status]]

    def row(label: str, cells: Mapping[str, object]) -> str:
        return f"{label:14}" + "".join(f"  {cells[c]!s:>{len(c)}}" for c in columns)

    yield row("stage", {column: column for column in columns})
    yield from (row(stage, tally) for stage, tally in by_stage(report).items())
    yield row("total", totals)


def _left_out(report: Report) -> Iterator[str]:
    if reasons := left_out(report):
        yield "Left out, since only the textbook mathematics is judged:"
        yield from (f"  {number:5} with {reason}" for reason, number in sorted(reasons.items()))
    if report.conventions and conventions_in(report.conventions).has_own_scale:
        yield "The cost that a search reports was not judged. The checker priced each basis itself."


def _proved(report: Report) -> Iterator[str]:
    found = proved(report.verdicts)
    rows = [("banks", _ranges(found["banks"])), ("costs", ", ".join(found["costs"]))]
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


def _share(op: str, tally: Json) -> str:
    is_whole = tally["passed"] == tally["cases"]
    return op if is_whole else f"{op} ({tally['passed']} of {tally['cases']} cases)"


def _ranges(banks: Sequence[str]) -> str:
    """Write runs of numbered banks as ranges.

    >>> _ranges(["haar", "db1", "db2", "db3", "db5", "sym2", "taps"])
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
        yield from _rows([("invalid by", None if is_fuzz_id(case.id) else case.hunts)])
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
    request = printable(line_of(request_for(case)), MAX_REQUEST_SHOWN) if verdict.shrunk else None
    yield from _rows(
        [("likely cause", verdict.cause), ("request", request), ("rerun", rerun(report, case.id))]
    )


def _others(failed: list[Verdict], known: str | None) -> Iterator[str]:
    if failed:
        yield "Also failed:"
    for verdict in failed[:MAX_LISTED]:
        is_news = next(one for one in failed if one.cause == verdict.cause) is verdict
        cause = (
            f", likely cause: {verdict.cause}"
            if is_news and verdict.cause not in (None, known)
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


def _found(report: Report) -> Iterator[str]:
    if report.is_auto and report.conventions:
        yield f"To skip the search for conventions next time: --conventions {report.conventions}"
    elif report.is_auto:
        yield "No other conventions than sfpure's own were found, so --conventions is not needed."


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
    under = f", under the conventions {report.conventions}" if report.conventions else ""
    return f"{'OK' if report.ok else 'FAILED'}: {tally}{under}"


def _rows(pairs: Iterable[tuple[str, str | None]], width: int = 13) -> Iterator[str]:
    return (f"  {label:{width}} {text}" for label, text in pairs if text)


def _value(value: object) -> str:
    return printable(value or '""' if isinstance(value, str) else line_of(value))
