"""Exported requests, and the judging of a file of replies."""

import json
from pathlib import Path

import pytest

from sfpure.conformance import cases, check
from sfpure.conformance.report import report_text
from sfpure.conformance.server import replies

SPECS = Path(__file__).parents[2] / "specs"
OPTIONS = ("--case", "cost/l[1p]*", "--case", "bank/named-db9", "--fuzz", "4", "--seed", "2")


@pytest.fixture
def lines(verify, tmp_path):
    """sfpure's replies to the exported requests."""
    assert verify("--export", str(tmp_path / "new" / "folder"), *OPTIONS)[0] == 0
    return [*replies((tmp_path / "new/folder/requests.jsonl").read_bytes().splitlines())]


@pytest.fixture
def judged(verify, tmp_path):
    def run(lines, encoding="utf-8"):
        (tmp_path / "replies").write_bytes("\r\n".join(lines).encode(encoding))
        return verify("--replies", str(tmp_path / "replies"), *OPTIONS)

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_right_replies_pass_in_any_order(lines, judged, encoding):
    status, text = judged([*reversed(lines), ""], encoding)
    assert (status, text.splitlines()[-1]) == (0, f"OK: {len(lines)} passed")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda lines: lines[:-1], "no reply to those skipped, such as cost/fuzz-2-3"),
        (lambda lines: [*lines, lines[0]], "a second reply"),
        (lambda lines: ["ans = 3", *lines], "line 1: not JSON"),
        (
            lambda lines: [line.replace(":7.5}", ":7}") for line in lines],
            "--case cost/l1 --replies",
        ),
    ],
)
def test_a_file_that_is_short_wrong_or_garbled_fails(lines, judged, edit, message):
    status, text = judged(edit(lines))
    assert status == 1
    assert message in text


def test_python_takes_the_file_as_a_path(lines, tmp_path):
    (tmp_path / "replies").write_text("\n".join(lines))
    assert check(tmp_path / "replies", "cost/l1").ok


def test_the_export_has_computed_cases_in_full_and_the_tables(lines, tmp_path):
    folder = tmp_path / "new" / "folder"
    (case,), exported = cases("bank/named-db9"), json.loads((folder / "bank.json").read_text())
    assert [exported["cases"][0][key] for key in ("input", "expected")] == [
        case.input,
        case.expected,
    ]
    for name in ("taps.txt", "tables.txt"):
        assert (folder / name).read_text() == (SPECS / name).read_text()
    page = (SPECS / "huffman.md").read_text()
    codes = [line.split() for line in (folder / "codes.txt").read_text().splitlines()]
    assert len(codes) == 18
    for number, lengths in enumerate(codes):
        assert f"{number:2}  {''.join(f'{int(n):x}' for n in lengths)}\n" in page


def test_replies_that_no_chosen_case_judges_are_named(lines, tmp_path):
    (tmp_path / "replies").write_text("\n".join(lines))
    text = report_text(check(tmp_path / "replies", "cost/l1"))
    assert f"Not judged: {len(lines) - 1} of the replies" in text.splitlines()[-3]
