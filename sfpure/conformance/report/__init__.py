"""What a run found, as JSON, as text and as JUnit XML (specs/conformance.md, V.7)."""

from sfpure.conformance.report.junit import junit_xml
from sfpure.conformance.report.outcome import DEFAULT_TIMEOUT, Report
from sfpure.conformance.report.text import report_text

__all__ = ["DEFAULT_TIMEOUT", "Report", "junit_xml", "report_text"]
