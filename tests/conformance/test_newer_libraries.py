"""A right program that is older than a library keeps passing, and a wrong one that has it fails."""

import json

import pytest

from sfpure.conformance import answer, check
from sfpure.conformance.checker import exported
from sfpure.conformance.protocol import line_of
from sfpure.conformance.report import junit_xml, report_text

CASES = "bank/haar", "best-basis/triple-tree", "best-basis/table-triple-tree*"


def says(kind):
    return lambda request: {"id": request["id"], kind: "unknown library"}


def crashes(request):
    raise KeyError(request["input"]["library"])


def in_library(name):
    return lambda request: answer(request | {"input": request["input"] | {"library": name}})


def program(on_triple_tree, on_unknown):
    def reply(request):
        library = request["input"].get("library")
        chosen = {"triple-tree": on_triple_tree, "no-such-library": on_unknown}.get(library, answer)
        return chosen(request)

    return reply


@pytest.fixture
def as_file(tmp_path):
    """A program's replies to the exported requests. A request that crashes it gets none."""

    def write(reply, *, has_probes=True):
        lines = []
        for request in map(json.loads, exported(*CASES)["requests.jsonl"].splitlines()):
            if has_probes or not request["id"].startswith("probe/"):
                try:
                    lines.append(line_of(reply(request)))
                except KeyError:
                    break
        (tmp_path / "replies").write_text("\n".join(lines))
        return tmp_path / "replies"

    return write


@pytest.mark.parametrize("other", [says("error"), says("rejected"), in_library("packet")])
def test_a_program_that_never_heard_of_the_triple_tree_lacks_it(other, as_file):
    older = program(other, other)
    for implementation in (older, as_file(older)):
        report = check(implementation, *CASES)
        assert (report.ok, report.as_json()["totals"]["passed"]) == (True, 1)
        *_, note, _, last = report_text(report).splitlines()
        assert "renamed no-such-library" in note
        assert "failed but set aside" in last
        assert b"no-such-library" in junit_xml(report)
        assert not check(implementation, *CASES, fail_unsupported=True).ok


def test_crashes_in_a_library_that_the_program_lacks_do_not_end_the_run():
    report = check(program(crashes, crashes), "best-basis/*triple-tree*", "validity/crossing")
    assert (report.ok, report.as_json()["totals"]["passed"]) == (True, 1)


def test_a_file_from_before_the_probes_passes_but_says_what_it_cannot_tell(as_file):
    older = program(in_library("packet"), in_library("packet"))
    report = check(as_file(older, has_probes=False), *CASES)
    assert report.ok
    assert "export the requests again" in report_text(report)


@pytest.mark.parametrize(
    ("on_triple_tree", "on_unknown"),
    [
        (in_library("packet"), says("unsupported")),
        (in_library("packet"), says("error")),
        (in_library("packet"), crashes),
        (says("error"), says("unsupported")),
    ],
)
def test_a_program_that_knows_the_name_fails_through_a_pipe_and_in_a_file(
    on_triple_tree, on_unknown, as_file
):
    wrong = program(on_triple_tree, on_unknown)
    piped, filed = (check(one, *CASES).as_json() for one in (wrong, as_file(wrong)))
    assert piped["cases"]["best-basis/triple-tree"] == "failed"
    assert piped["cases"] == filed["cases"]


def test_a_crash_on_the_first_case_does_not_hide_a_library_that_the_program_has():
    def once(request):
        return (crashes if request["id"] == "best-basis/triple-tree" else answer)(request)

    report = check(program(once, says("error")), "best-basis/triple-tree*").as_json()
    assert [failure["id"] for failure in report["failures"]] == ["best-basis/triple-tree"]
