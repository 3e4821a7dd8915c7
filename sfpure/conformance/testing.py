"""The checker as assertions, for someone else's tests (specs/conformance.md, V.9)."""

from unittest import SkipTest

from sfpure.conformance.case import Case
from sfpure.conformance.checker import check
from sfpure.conformance.protocol.peers import Implementation
from sfpure.conformance.reporting.prose import report_text
from sfpure.conformance.reporting.report import DEFAULT_TIMEOUT


def assert_conforms(
    implementation: Implementation,
    *patterns: str,
    strict: bool = False,
    fuzz: int = 0,
    seed: int = 0,
    timeout: float = DEFAULT_TIMEOUT,
) -> None:
    """Like `check`, but raise the report as an `AssertionError` unless it is ok."""
    __tracebackhide__ = True
    report = check(implementation, *patterns, strict=strict, fuzz=fuzz, seed=seed, timeout=timeout)
    if not report.ok:
        raise AssertionError(report_text(report))


def assert_case(
    implementation: Implementation,
    case: Case,
    *,
    strict: bool = False,
    timeout: float = DEFAULT_TIMEOUT,
) -> None:
    """Assert one of `cases()`. If it is unsupported, pytest and unittest count a skip."""
    __tracebackhide__ = True
    report = check(implementation, case.id, strict=strict, timeout=timeout)
    if report.verdicts[0].status == "unsupported" and not report.ending:
        raise SkipTest(f"unsupported: {report.verdicts[0].detail}")
    if not report.ok:
        raise AssertionError(report_text(report))
