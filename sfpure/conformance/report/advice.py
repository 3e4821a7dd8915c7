"""Which flag a report suggests for the next run (specs/conformance.md, V.7).

A flag that excuses a few failures would hide a fault. Other conventions and single precision change
nearly every reply, so they are suggested only if most cases of an operation fail.
"""

from collections.abc import Iterator, Sequence

from sfpure.conformance.conventions import fir_bank_in
from sfpure.conformance.judge import RECOMPUTED, Verdict
from sfpure.conformance.protocol import SEARCHES, TRANSFORM_STAGES
from sfpure.conformance.report.outcome import Report, failures

# Fewer failures than this say too little about a program as a whole.
MIN_FAILURES = 4
# Another phase changes the best basis only for some signals, but more than this share of them.
MIN_SHARE_OF_BASES = 0.25


def advice(report: Report) -> Iterator[str]:
    """Yield a line for each flag that is worth trying."""
    failed = failures(report)
    first = failed[0] if failed and failed[0].case.stage in TRANSFORM_STAGES else None
    alike = [one for one in report.verdicts if first and one.case.op == first.case.op]
    judged = [one for one in alike if one.status in ("passed", "failed")]
    if report.precision == "double" and report.may_be_rounding and _look_rounded(judged):
        yield (
            "The errors are as small as those of single precision. "
            "If the program is meant to work in float32, add --precision single."
        )
    elif not (report.conventions or report.is_auto) and _look_unconventional(judged):
        yield "If the program's filters follow other conventions, try --conventions auto."
    if report.is_auto and report.conventions:
        yield f"To skip the search for conventions next time: --conventions {report.conventions}"
    elif report.is_auto:
        yield "No other conventions than sfpure's own were found, so --conventions is not needed."


def _look_rounded(judged: Sequence[Verdict]) -> bool:
    wrong = sum(one.kind == "wrong" for one in judged)
    return wrong >= max(MIN_FAILURES, len(judged) / 2)


def _look_unconventional(judged: Sequence[Verdict]) -> bool:
    """Whether so many values or bases of FIR banks are wrong that the banks may be others."""
    filtered = [one for one in judged if one.case.input.get("filter") != "taps"]
    filtered = [one for one in filtered if fir_bank_in(one.case.input)]
    places = [one.mismatch.where for one in filtered if one.mismatch]
    if filtered and filtered[0].case.op in SEARCHES:
        return places.count(RECOMPUTED) >= max(MIN_FAILURES, MIN_SHARE_OF_BASES * len(filtered))
    return len(places) >= max(MIN_FAILURES, len(filtered) / 2)
