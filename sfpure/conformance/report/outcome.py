"""What a run found, and its form in JSON (specs/conformance.md, V.7)."""

from collections import Counter
from collections.abc import Iterable

from attrs import field, frozen

from sfpure.conformance import vectors
from sfpure.conformance.judge import LEFT_OUT, STATUSES, Verdict
from sfpure.conformance.large import is_data_id, is_large_id
from sfpure.conformance.protocol import PROTOCOL, STAGES, Breakdown, request_for
from sfpure.conformance.report.proved import proved
from sfpure.conformance.values import Json, index_json, shell_word
from sfpure.version import VERSION

DEFAULT_TIMEOUT = 30.0


@frozen
class Report:
    """What `check` found.

    Attributes
    ----------
    ok : bool
        Whether the run succeeded. `as_json` gives all the details; no other member is public.
    """

    verdicts: tuple[Verdict, ...] = field(repr=lambda verdicts: str(counts(verdicts)))
    ending: Breakdown | None = None
    """What went wrong after the last reply."""
    against: str | None = None
    replies: str | None = None
    is_function: bool = field(default=False, repr=False)
    """The implementation is the caller's own function, which no shell command can rerun."""
    strict: bool = False
    timeout: float = DEFAULT_TIMEOUT
    conventions: str = ""
    is_auto: bool = False
    """The conventions were found by the checker, and not declared."""
    required: frozenset[str] = field(default=frozenset(), repr=False)
    """The ids of the cases that fail the run if they are unsupported."""
    precision: str = "double"
    may_be_rounding: bool = field(default=False, repr=False)
    """Single precision would excuse every failure of the transform."""
    unjudged: tuple[str, ...] = field(default=(), repr=False)
    """The ids in a file of replies that no chosen case has."""
    data_flags: tuple[str, ...] = field(default=(), repr=False)
    """The words of the command line that gave the user's data."""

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
            "fail_unsupported": bool(self.required),
            "conventions": self.conventions,
            "precision": self.precision,
            "ok": self.ok,
            "totals": counts(self.verdicts),
            "stages": by_stage(self),
            "left_out": left_out(self),
            "set_aside": set_aside(self),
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
    """Count the cases that were left out, by the reason."""
    return dict(Counter(one.detail for one in report.verdicts if one.status == LEFT_OUT))


def set_aside(report: Report) -> dict[str, int]:
    """Count the replies that differ from sfpure's and were excused, by the reason."""
    return dict(Counter(one.set_aside for one in report.verdicts if one.set_aside))


def failures(report: Report) -> list[Verdict]:
    """Return the failures by stage, and within a stage the fixed cases before the fuzzed ones."""
    failed = (verdict for verdict in report.verdicts if verdict.status == "failed")
    return sorted(failed, key=lambda verdict: STAGES.index(verdict.case.stage))


def rerun(report: Report, id: str) -> str:
    """Return the shell command, or for a function the Python call, that runs one case alone."""
    if report.is_function:
        options = ["implementation", repr(id)]
        if report.strict:
            options.append("strict=True")
        if report.conventions:
            options.append(f"conventions={report.conventions!r}")
        if report.precision == "single":
            options.append("precision='single'")
        if is_large_id(id):
            options.append("large=True")
        if is_data_id(id):
            options.append("data=data")
        return f"assert_conforms({', '.join(options)})"
    words = ["sfpure", "verify", "--case", id]
    if report.strict:
        words.append("--strict")
    if report.conventions:
        words += ["--conventions", report.conventions]
    if report.precision == "single":
        words += ["--precision", "single"]
    if is_large_id(id):
        words.append("--large")
    if is_data_id(id):
        words += report.data_flags
    if report.replies is not None:
        words += ["--replies", report.replies]
    if report.against is not None:
        if report.timeout != DEFAULT_TIMEOUT:
            words += ["--timeout", f"{report.timeout:g}"]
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
        "request": None if is_large_id(case.id) or is_data_id(case.id) else request_for(case),
    }
