"""The outcome of a run, and its JSON form (specs/conformance.md, V.7)."""

from collections import Counter
from collections.abc import Iterable

from attrs import field, frozen

from sfpure.conformance import vectors
from sfpure.conformance.case import STAGES
from sfpure.conformance.judging.verdict import STATUSES, Verdict
from sfpure.conformance.protocol.messages import PROTOCOL, Breakdown, request_for
from sfpure.conformance.protocol.text import shell_word
from sfpure.conformance.protocol.values import Json, index_json
from sfpure.version import VERSION

DEFAULT_TIMEOUT = 30.0


@frozen
class Report:
    """What `check` found. Its promised parts are `ok` and `as_json`."""

    verdicts: tuple[Verdict, ...] = field(repr=lambda verdicts: str(counts(verdicts)))
    ending: Breakdown | None
    """What went wrong after the last reply."""
    against: str | None
    is_function: bool = field(repr=False)
    """The implementation is the caller's own function, which no shell command can rerun."""
    strict: bool
    timeout: float

    @property
    def ok(self) -> bool:
        """Something passed, and nothing failed."""
        totals = counts(self.verdicts)
        return totals["passed"] > 0 and not (totals["failed"] or totals["skipped"] or self.ending)

    def as_json(self) -> Json:
        """The report that `sfpure verify --json` prints."""
        ending = self.ending
        return {
            "sfpure": VERSION,
            "protocol": PROTOCOL,
            "vectors": {"version": vectors.VERSION, "sha256": vectors.digest()},
            "against": self.against,
            "strict": self.strict,
            "ok": self.ok,
            "totals": counts(self.verdicts),
            "stages": by_stage(self),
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


def failures(report: Report) -> list[Verdict]:
    """The earliest stage first, and within a stage the vectors before the generated cases."""
    failed = (verdict for verdict in report.verdicts if verdict.status == "failed")
    return sorted(failed, key=lambda verdict: STAGES.index(verdict.case.stage))


def rerun(report: Report, id: str) -> str:
    """A shell command, or for a function a Python call, that runs this case alone."""
    if report.is_function:
        return f"assert_conforms(implementation, {id!r}{', strict=True' * report.strict})"
    words = ["sfpure", "verify", "--case", id, *["--strict"] * report.strict]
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
