"""Test vectors, and a checker that tries any implementation on them (specs/conformance.md)."""

from sfpure.conformance.checker import assert_case, assert_conforms, check
from sfpure.conformance.functions import check_functions
from sfpure.conformance.protocol import Case
from sfpure.conformance.report import Report
from sfpure.conformance.results import check_result
from sfpure.conformance.server import answer
from sfpure.conformance.vectors import cases

__all__ = [
    "Case",
    "Report",
    "answer",
    "assert_case",
    "assert_conforms",
    "cases",
    "check",
    "check_functions",
    "check_result",
]
