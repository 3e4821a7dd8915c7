"""Vectors, and a checker that holds any implementation to them (specs/conformance.md)."""

from sfpure.conformance.case import Case
from sfpure.conformance.checker import check
from sfpure.conformance.reporting.report import Report
from sfpure.conformance.subject.server import answer
from sfpure.conformance.testing import assert_case, assert_conforms
from sfpure.conformance.vectors import cases

__all__ = ["Case", "Report", "answer", "assert_case", "assert_conforms", "cases", "check"]
