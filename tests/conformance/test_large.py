"""`--large` and `--data` ask what the fixed cases do not, through a pipe and in files."""

import json
import shlex

import numpy as np
import pytest

from sfpure import InputError
from sfpure.conformance import answer, check, vectors
from sfpure.conformance.large import is_data_id, is_large_id, large_entries
from sfpure.conformance.report import report_text
from sfpure.conformance.server import replies
from sfpure.library import LIBRARIES
from tests.faults.fault import Fault, transform_program

TALL = "best-basis/large-70001x4-packet-db10"
COLUMN_BUFFER = Fault(
    "column-buffer",
    "B.1",
    "only the first 1,024 rows of a picture are read",
    "        padded = np.pad(signal,",
    "        signal[1024:] *= signal.ndim == 1\n        padded = np.pad(signal,",
)


def test_the_large_cases_cover_each_library_and_have_ids_of_their_own():
    ids = [entry.id for entry in large_entries()]
    assert len({*ids}) == len(ids)
    assert all(map(is_large_id, ids))
    assert not any(is_large_id(one.id) or is_data_id(one.id) for one in vectors.entries())
    for stage in ("expansion", "reconstruction"):
        for library in LIBRARIES:
            assert any(id.startswith(stage) and f"-{library}-" in id for id in ids)


def test_a_fault_at_real_sizes_fails_only_with_the_flag():
    assert check(transform_program(), TALL, large=True, strict=True).ok
    faulty, patterns = transform_program(COLUMN_BUFFER), ("best-basis/packet*-2d", "*/packet")
    text = report_text(check(faulty, *patterns))
    assert "add large=True" in text
    assert text.splitlines()[-1].startswith("OK")
    (failure,) = check(faulty, *patterns, TALL, large=True).as_json()["failures"]
    assert (failure["id"], failure["request"]) == (TALL, None)
    assert "large=True" in failure["rerun"]


def test_a_large_case_goes_through_files(verify, tmp_path):
    options = "--large", "--case", TALL
    verify("--export", str(tmp_path), *options)
    (reply,) = replies((tmp_path / "requests.jsonl").read_bytes().splitlines())
    (tmp_path / "replies").write_text(reply)
    status, text = verify("--replies", str(tmp_path / "replies"), *options)
    assert (status, text.splitlines()[-1]) == (0, "OK: 1 passed")


@pytest.mark.parametrize(
    "data", [np.arange(23.0) ** 3 / 7, [np.eye(5, 6, dtype=bool), [4]], np.zeros((2, 1, 3))]
)
def test_an_independent_program_passes_on_any_data(data):
    report = check(transform_program(), "*/data-*", data=data).as_json()
    assert report["ok"]
    assert [*report["proved"]["libraries"]] == [*LIBRARIES]


def test_a_failure_on_a_users_file_can_be_rerun(verify, program, tmp_path):
    (tmp_path / "my log.csv").write_text("a,b\n1,-2\n3,-4\n5,-6\n7,-8\n")
    command = program("say(output={'cost': sum(request['input']['values'])})")
    options = "--against", command, "--case", "cost/data-*-l1", "--json"
    data = "--data", str(tmp_path / "my log.csv")
    assert verify(*options, *data, "--column", "a")[0] == 0
    (failure,) = json.loads(verify(*options, *data, "--column", "b")[1])["failures"]
    again = json.loads(verify(*shlex.split(failure["rerun"])[2:], "--json")[1])
    assert [one["expected"] for one in again["failures"]] == [14]


@pytest.mark.parametrize(
    ("data", "message"),
    [(np.ones((2, 2, 2, 2)), "at most 3 axes"), ([1, 2], "single number"), ([[np.nan]], "finite")],
)
def test_data_that_no_case_can_hold_are_one_error(data, message):
    with pytest.raises(InputError, match=message):
        check(answer, "cost", data=data)
