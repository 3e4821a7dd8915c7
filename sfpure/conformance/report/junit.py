"""A report as JUnit XML, which CI services display (specs/conformance.md, V.7)."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

import toolz

from sfpure.conformance.judge import Verdict
from sfpure.conformance.report.outcome import Report, is_missed
from sfpure.conformance.report.text import conclusion, ending_lines, failure_lines


def junit_xml(report: Report) -> bytes:
    """Return a test suite for each stage. The XML has a failure exactly if the run is not ok.

    The program's own words are already printable ASCII, and the XML writer escapes the rest.
    """
    top = Element("testsuites", name="sfpure verify")
    for stage, verdicts in toolz.groupby(lambda one: one.case.stage, report.verdicts).items():
        suite = SubElement(top, "testsuite", name=stage)
        suite.extend([_test_case(report, verdict) for verdict in verdicts])
    if report.ending or (not report.ok and top.find(".//failure") is None):
        test = SubElement(SubElement(top, "testsuite", name="run"), "testcase", classname="run")
        test.attrib |= {"name": "the run as a whole", "time": "0.000"}
        failure = SubElement(test, "failure", message=conclusion(report))
        failure.text = "\n".join(ending_lines(report))
    for element in (top, *top):
        tests = element.findall(".//testcase")
        element.set("tests", str(len(tests)))
        element.set("failures", str(len(element.findall(".//failure"))))
        element.set("errors", "0")
        element.set("time", f"{sum(float(test.attrib['time']) for test in tests):.3f}")
    for suite in top:  # Jenkins' schema allows no count of skipped cases at the top.
        suite.set("skipped", str(len(suite.findall(".//skipped"))))
    indent(top)
    return bytes(tostring(top, encoding="utf-8", xml_declaration=True)) + b"\n"


def _test_case(report: Report, verdict: Verdict) -> Element:
    test = Element("testcase", classname=verdict.case.stage, name=verdict.case.id)
    test.set("time", f"{verdict.seconds:.3f}")
    message = f"{verdict.status}: {verdict.set_aside or verdict.detail}".removesuffix(": ")
    if verdict.status == "failed":
        where = verdict.mismatch.where if verdict.mismatch else verdict.detail
        failure = SubElement(test, "failure", type=verdict.kind, message=f"{verdict.kind}: {where}")
        failure.text = "\n".join(failure_lines(report, verdict))
    elif is_missed(report, verdict):
        SubElement(test, "failure", type=verdict.status, message=message)
    elif verdict.status != "passed":
        SubElement(test, "skipped", message=message)
    return test
