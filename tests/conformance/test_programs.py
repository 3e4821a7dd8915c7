"""Programs that misbehave in every way but the arithmetic."""

import os
import select
import shlex
import signal
import subprocess
import sys

import pytest

from sfpure import InputError
from sfpure.conformance import Case, cases, check
from sfpure.conformance.protocol import Program
from sfpure.conformance.report import report_text
from sfpure.conformance.values import shell_word

# Any orderly refusal passes this case, which makes it the one to try disorderly ones on.
REFUSE = "reconstruction/gap"
LARGE = Case("", "", "", "decode", {"stream": "00" * 10**6}, None, 0)

SHORT_COSTS = "cost/syntax-*"


@pytest.mark.parametrize(
    ("body", "kind", "detail"),
    [
        ("sys.exit(0)", "crash", "status 0"),
        ("raise ValueError('invalid stream')", "crash", "status 1"),
        ("os.kill(os.getpid(), 9)", "crash", "9|137"),
        ("print('rejected', flush=True)", "garbage", "not JSON: rejected"),
        ("os.write(1, b'\\xff\\xfe\\n')", "garbage", "not JSON"),
        ("print('[' * 100000, flush=True)", "garbage", "not JSON"),
        ("print('[' * 200 + ']' * 200, flush=True)", "garbage", "nested"),
        ("while True: os.write(1, b'x' * 65536)", "garbage", "not JSON"),
        ("say(id='another', rejected='')", "garbage", "another"),
        ("say()", "garbage", "exactly one"),
        ("say(rejected='', unsupported='')", "garbage", "exactly one"),
        ("say(rejected=False)", "garbage", "a string"),
        ("say(error='out of memory')", "error", "out of memory"),
    ],
)
def test_a_breakdown_is_never_a_rejection(program, body, kind, detail):
    report = check(program(body), REFUSE).as_json()
    assert not report["ok"]
    assert report["failures"][0]["kind"] == kind
    assert any(part in report["failures"][0]["detail"] for part in detail.split("|"))


def test_blank_lines_crlf_and_a_noisy_stderr_are_harmless(program):
    body = "sys.stderr.write('x' * 10**6); sys.stdout.reconfigure(newline='\\r\\n'); print()\n"
    assert check(program(body + "say(rejected='no')"), REFUSE).ok


def test_a_reply_that_is_not_flushed_times_out_with_a_hint(program):
    body = "print(json.dumps({'id': request['id'], 'rejected': ''}))"
    failure = check(program(body), REFUSE, timeout=0.3).as_json()["failures"][0]
    assert failure["kind"] == "time-out"
    assert "flushed" in failure["cause"]
    assert "--timeout 0.3" in failure["rerun"]


def test_a_program_that_never_reads_a_large_case_has_ten_time_outs_and_no_more():
    assert Program("sleep 60", 0.03).ask(LARGE).detail == "no reply in 0.3 s"


def test_a_time_out_ends_the_programs_children_too(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    check(f"(echo up; sleep 60) > {shlex.quote(str(pipe))} & wait", REFUSE, timeout=1)
    with os.fdopen(reader, "rb", buffering=0) as file:
        assert file.read(3) == b"up\n"
        select.select([file], [], [], 30)
        assert file.read(1) == b""  # The pipe ends only when its last writer has.


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_signal_to_the_checker_ends_the_program_and_its_children(number, tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    command = f"trap '' TERM HUP; (echo up; sleep 60) > {shlex.quote(str(pipe))} & wait"
    checker = subprocess.Popen(
        [sys.executable, "-m", "sfpure", "verify", "--case", REFUSE, "--against", command],
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),  # as without nohup
    )
    with pipe.open("rb", buffering=0) as file:
        assert file.read(3) == b"up\n"
        checker.send_signal(number)
        assert checker.wait(30) == -number
        assert select.select([file], [], [], 30)[0]
        assert file.read(1) == b""


def test_the_case_after_a_crash_gets_a_new_process(program):
    body = "sys.exit(3) if request['id'].endswith('gap') else say(rejected='')"
    report = check(program(body), REFUSE, "reconstruction/overlap").as_json()
    assert report["cases"] == {REFUSE: "failed", "reconstruction/overlap": "passed"}


@pytest.mark.parametrize(
    ("ending", "kind"), [("sys.exit(4)", "crash"), ("print('bye')", "garbage")]
)
def test_a_breakdown_after_the_last_reply_fails_the_run(program, ending, kind):
    report = check(program("say(rejected='')", ending), REFUSE).as_json()
    assert not report["ok"]
    assert report["ending"]["kind"] == kind


def test_a_program_that_keeps_breaking_down_is_given_up(program):
    report = check(program("sys.exit('no such module')"), SHORT_COSTS)
    assert report.as_json()["totals"] == {
        "passed": 0,
        "failed": 3,
        "unsupported": 0,
        "skipped": len(cases(SHORT_COSTS)) - 3,
    }
    assert "no such module" in report_text(report)


def test_a_program_that_keeps_answering_nan_is_heard_out(program):
    totals = check(program("say(output={'cost': float('nan')})"), SHORT_COSTS).as_json()["totals"]
    assert totals == {
        "passed": 0,
        "failed": len(cases(SHORT_COSTS)),
        "unsupported": 0,
        "skipped": 0,
    }


def test_a_list_of_patterns_is_one_error():
    with pytest.raises(InputError, match="its own argument"):
        check("cat", ["cost"])


@pytest.mark.parametrize("command", ["./no-such-program", "", "  ", "a\0b", 7])
def test_what_cannot_run_is_one_error(command):
    with pytest.raises(InputError, match=r"cannot run|expected a shell command"):
        check(command, "cost")


@pytest.mark.parametrize(
    "body", ["say(rejected=TEXT)", "sys.exit(TEXT)", "print(TEXT, flush=True)", "say(id=TEXT)"]
)
def test_a_programs_words_cannot_steer_the_terminal_or_forge_a_line(program, body):
    text = "\x1b[2J\x07\x9b\u202e\rOK: 1 passed\nOK: 1 passed"
    shown = report_text(check(program(body.replace("TEXT", ascii(text))), "cost/l1"))
    assert all(line.isprintable() and not line.startswith("OK") for line in shown.split("\n"))
    assert "[2J" in shown


@pytest.mark.parametrize("word", ["a b", "it's $(x) `y`", "a\nb\x1b'\\1", "é\udcff"])
def test_a_quoted_word_comes_back_from_a_shell_unchanged(word):
    quoted = shell_word(word)
    assert quoted.isprintable()
    printed = subprocess.run(["bash", "-c", f"printf %s {quoted}"], capture_output=True, check=True)
    assert printed.stdout == os.fsencode(word)
