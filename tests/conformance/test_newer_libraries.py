"""A right program that is older than a library keeps passing, and a wrong one that has it fails."""

import pytest

from sfpure.conformance import answer, check
from sfpure.conformance.protocol import line_of, request_for
from sfpure.conformance.vectors import cases

CASES = "bank/haar", "best-basis/triple-tree", "best-basis/table-triple-tree*"


def older(on_unknown):
    def program(request):
        is_known = request["input"].get("library", "packet") == "packet"
        return answer(request) if is_known else on_unknown(request)

    return program


def in_library(name):
    return lambda request: answer(request | {"input": request["input"] | {"library": name}})


@pytest.mark.parametrize(
    "on_unknown",
    [
        lambda request: {"id": request["id"], "error": "unknown library"},
        lambda request: {"id": request["id"], "rejected": "unknown library"},
        lambda request: {}[request["input"]["library"]],
        in_library("full-tree"),
    ],
    ids=["error", "rejected", "crash", "taken for another"],
)
def test_a_program_that_never_heard_of_the_triple_tree_lacks_it(on_unknown):
    report = check(older(on_unknown), *CASES).as_json()
    assert (report["ok"], report["totals"]["passed"]) == (True, 1)
    assert not check(older(on_unknown), *CASES, fail_unsupported=True).ok


def test_a_program_that_knows_the_name_is_judged():
    def wrong(request):
        is_triple = request["input"].get("library") == "triple-tree"
        return (in_library("double-tree") if is_triple else answer)(request)

    assert check(wrong, *CASES).as_json()["cases"]["best-basis/triple-tree"] == "failed"


def test_an_error_in_a_file_of_replies_counts_alike(tmp_path):
    program = older(lambda request: {"id": request["id"], "error": "unknown library"})
    lines = (line_of(program(request_for(case))) for case in cases(*CASES))
    (tmp_path / "replies").write_text("\n".join(lines))
    assert check(tmp_path / "replies", *CASES).ok
