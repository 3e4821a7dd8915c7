"""Cases, their messages, and the implementation under test (specs/conformance.md, V.3)."""

import io
import json
import os
import signal
import subprocess
import sys
import traceback
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from math import prod
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any

import numpy as np
from attrs import define, evolve, field, frozen
from toolz import concat

from sfpure.conformance.values import Json, Malformed, excerpt, get, members, printable, string
from sfpure.errors import InputError

# Each stage builds on those before it, so the first one that fails is the one to fix.
STAGES = (
    "bank",
    "split",
    "expansion",
    "cost",
    "best-basis",
    "validity",
    "reconstruction",
    "quantiser",
    "entropy",
    "stream",
    "invalid",
    "encoder",
    "learned",
)
TRANSFORM_STAGES = STAGES[: STAGES.index("quantiser")]
DECODES = {1: "decode", 2: "decode-learned"}
"""The operation for each version of the format, so that a decoder may lack the later one."""

SEARCHES = ("prune", "best-basis")

PROTOCOL = 1
MAX_REQUEST_BYTES = 250_000
REPLY_KINDS = ("output", "rejected", "unsupported", "error")
# No real message nests this deeply, and Python's recursion can take much more.
MAX_NESTING = 32
# A reply may be this long, and longer by this much for each byte of its request.
MAX_LINE_BYTES, REPLY_BYTES_PER_BYTE = 2**26, 32
# A case is small if it has at most this many samples.
SMALL = 128
# A simple program is often slow, so a larger case gets this many times the time-out.
LARGE_CASE_TIMEOUTS = 10
# The checker gives up after this many breakdowns in a row, since each can take a whole time-out.
PATIENCE = 3
# The seconds that a program has to exit, once it has closed its output or its input has ended.
GRACE = 2.0
# A report shows this many of the last lines on standard error.
STDERR_LINES = 8
# The statuses of a POSIX shell that could not find the command, or not execute it.
NEVER_RAN = (126, 127)
# This goes before a command. It waits in the background on a pipe that the checker holds open, and
# then kills its process group. So the program ends with the checker, whatever signal ends that.
WATCHDOG = "( (read _; kill -s KILL 0) </dev/fd/{} >/dev/null 2>&1 & ); "

Implementation = str | Callable[[Json], Json] | Path
"""A shell command, a function from a request to its reply, or a file of replies."""


@frozen
class Case:
    """One test vector: a request, and the answer to it.

    Attributes
    ----------
    id : str
        ``stage/name``. An id never changes its meaning.
    stage : str
        The first part of the id.
    clause : str
        Where the specification states the rule that is tested.
    hunts : str
        The fault that the case was made to catch. A program can fail the case for other reasons.
    op : str
        The operation.
    input : dict
        The operation's input, as JSON values.
    expected : dict or None
        The right output, or None if the input must be rejected.
    limit : float
        The greatest absolute error that any real number in the output may have.
    """

    id: str
    clause: str
    hunts: str
    op: str
    input: Json = field(repr=False, hash=False)
    expected: Json | None = field(repr=False, hash=False)
    limit: float

    @property
    def stage(self) -> str:
        return self.id.partition("/")[0]


@frozen
class Reply:
    """A well-formed reply: an `output`, or another `kind` with its `reason`."""

    kind: str
    output: Json
    reason: str = ""


@frozen
class Breakdown:
    """No reply came: a "crash", a "time-out" or "garbage"."""

    kind: str
    detail: str
    stderr: tuple[str, ...] = ()


def shape_of(case: Case) -> list[int]:
    """Return the shape of a case's samples, or else the length of its longest list."""
    holders = (case.input.get("signal"), case.input.get("samples"), case.input)
    for holder in (*holders, (case.expected or {}).get("samples")):
        if isinstance(holder, dict) and "shape" in holder:
            return list(holder["shape"])
    parts = (one["values"] if isinstance(one, dict) else one for one in case.input.values())
    return [max((len(part) for part in parts if isinstance(part, list | str)), default=0)]


def size_of(case: Case) -> int:
    return prod(shape_of(case))


# Messages.


def request_for(case: Case) -> Json:
    return {"protocol": PROTOCOL, "id": case.id, "op": case.op, "input": case.input}


def request_line(case: Case) -> bytes:
    return line_of(request_for(case)).encode() + b"\n"


def line_of(message: Any) -> str:
    return json.dumps(message, separators=(",", ":"), default=_plain)


def message_in(line: bytes) -> Json:
    try:
        message = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        raise Malformed(f"not JSON: {printable(line.strip().decode('latin-1'))}") from None
    if _nests_beyond(message, MAX_NESTING):
        raise Malformed(f"JSON nested more than {MAX_NESTING} deep")
    return members(message)


def reply_in(line: bytes, id: str) -> Reply | Breakdown:
    """Read a line as the reply to the request `id`."""
    try:
        message = message_in(line)
        if get(message, "id", string) != id:
            raise Malformed(f"the reply is to {excerpt(message['id'])}, not to {excerpt(id)}")
        return reply_of(message)
    except Malformed as error:
        return Breakdown("garbage", str(error))


def reply_of(message: Json) -> Reply:
    match [kind for kind in REPLY_KINDS if kind in message]:
        case ["output"]:
            return Reply("output", get(message, "output", members))
        case [kind]:
            return Reply(kind, {}, printable(get(message, kind, string)))
    raise Malformed(f"a reply holds exactly one of {', '.join(REPLY_KINDS)}")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"JSON cannot hold a value of type {type(value).__name__}")


def _nests_beyond(value: Any, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    is_flat = {*map(type, inner)}.isdisjoint({dict, list})
    return depth == 0 or (not is_flat and any(_nests_beyond(item, depth - 1) for item in inner))


# The three kinds of implementation.


def peer_for(implementation: Implementation, timeout: float) -> "Peer":
    if callable(implementation):
        return Function(implementation)
    if isinstance(implementation, Path):
        return replies_in(implementation)
    if not isinstance(implementation, str) or not implementation.strip() or "\0" in implementation:
        raise InputError(
            f"expected a shell command, a function or a file of replies, not {implementation!r}"
        )
    return Program(implementation, timeout)


@frozen
class Function:
    """A Python function. Its messages pass through JSON, so it is judged like a program."""

    answer: Callable[[Json], Json]

    def ask(self, case: Case) -> Reply | Breakdown:
        try:
            line = line_of(self.answer(json.loads(line_of(request_for(case)))))
        except (Exception, SystemExit) as error:
            return crash_of(error)
        return reply_in(line.encode(), case.id)

    def finish(self) -> Breakdown | None:
        return None

    def close(self) -> None:
        pass


def crash_of(error: BaseException) -> Breakdown:
    lines = "".join(traceback.format_exception(error)).splitlines()[-STDERR_LINES:]
    return Breakdown("crash", printable(repr(error)), tuple(map(printable, lines)))


@frozen
class Replies:
    """A file of replies, in any order (V.11)."""

    file: IO[bytes]
    lines: dict[str, range]
    """Where the reply to each id lies in the file, which may be too large to keep in memory."""
    stray: Breakdown | None
    """The first line that is no reply, or that repeats an id."""

    def ask(self, case: Case) -> Reply | Breakdown | None:
        if case.id not in self.lines:
            return None
        self.file.seek(self.lines[case.id].start)
        return reply_in(self.file.read(len(self.lines[case.id])), case.id)

    def finish(self) -> Breakdown | None:
        return self.stray

    def close(self) -> None:
        self.file.close()


def replies_in(path: Path) -> Replies:
    try:
        file = _seekable_utf8(path)
    except OSError as error:
        raise InputError(f"cannot read {printable(str(path))}: {error.strerror}") from None
    lines, stray, place = dict[str, range](), None, range(0)
    for number, line in enumerate(concat(part.splitlines(keepends=True) for part in file), 1):
        place = range(place.stop, place.stop + len(line))
        try:
            if line.strip():
                if (id := get(message_in(line), "id", string)) in lines:
                    raise Malformed(f"a second reply to {excerpt(id)}")
                lines[id] = place
        except Malformed as error:
            stray = stray or Breakdown("garbage", f"line {number}: {error}")
    return Replies(file, lines, stray)


def _seekable_utf8(path: Path) -> IO[bytes]:
    file = path.open("rb")
    is_utf16 = file.peek(2).startswith((b"\xff\xfe", b"\xfe\xff"))  # as PowerShell redirects
    if file.seekable() and not is_utf16:
        return file
    with file:
        text = file.read()
    return io.BytesIO(text.decode("utf-16", "replace").encode() if is_utf16 else text)


@define
class Program:
    """A shell command. One process serves every case, until a breakdown calls for a new one."""

    command: str
    timeout: float
    _process: "Process | None" = None
    _has_spoken: bool = False

    def ask(self, case: Case) -> Reply | Breakdown:
        self._process = self._process or Process(self.command)
        timeout = self.timeout * (LARGE_CASE_TIMEOUTS if size_of(case) > SMALL else 1)
        line = self._process.exchange(request_line(case), timeout)
        if line is None:
            return Breakdown("time-out", f"no reply in {timeout:g} s", self._stop(0)[1])
        if not line:
            status, stderr = self._stop(GRACE)
            if status in NEVER_RAN and not self._has_spoken:
                why = stderr[-1] if stderr else _ending(status)
                raise InputError(f"cannot run {printable(self.command)}: {why}")
            return Breakdown("crash", f"{_ending(status)} without a reply", stderr)
        self._has_spoken = True
        reply = reply_in(line, case.id)
        return reply if isinstance(reply, Reply) else evolve(reply, stderr=self._stop(0)[1])

    def finish(self) -> Breakdown | None:
        """End the input, and report a crash or a stray line that follows the last reply."""
        if self._process is None:
            return None
        line = self._process.exchange(b"", GRACE)
        status, stderr = self._stop(GRACE if line == b"" else 0)
        if line:
            text = printable(line.strip().decode("latin-1"))
            return Breakdown("garbage", f"a line after the last reply: {text}", stderr)
        if status:
            return Breakdown("crash", f"{_ending(status)} after the last reply", stderr)
        return None

    def close(self) -> None:
        self._stop(0)

    def _stop(self, grace: float) -> tuple[int | None, tuple[str, ...]]:
        process, self._process = self._process, None
        status, stderr = process.stop(grace) if process else (None, ())
        return status, tuple(printable(line.decode(errors="replace")) for line in stderr)


Peer = Function | Replies | Program
"""An implementation that is ready to be asked."""


class Process:
    """A shell command that cannot stall or flood the checker.

    Threads do all reading and writing, so that only they can block.
    """

    def __init__(self, command: str) -> None:
        pipe, (watched, self._lifeline) = subprocess.PIPE, os.pipe()
        is_posix = sys.platform != "win32"
        self._child = subprocess.Popen(
            WATCHDOG.format(watched) + command if is_posix else command,
            shell=True,
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            start_new_session=True,
            pass_fds=[watched] if is_posix else [],
        )
        os.close(watched)
        self._requests = SimpleQueue[bytes]()
        self._replies = SimpleQueue[bytes]()
        self._stderr = deque[bytes](maxlen=STDERR_LINES)
        self._threads = (
            Thread(target=self._talk, args=(self._child.stdin, self._child.stdout), daemon=True),
            Thread(target=self._listen, args=(self._child.stderr,), daemon=True),
        )
        for thread in self._threads:
            thread.start()

    def exchange(self, line: bytes, timeout: float) -> bytes | None:
        """Send a line and return the reply: empty if the output has ended, None if it is late.

        An empty `line` ends the input.
        """
        self._requests.put(line)
        try:
            return self._replies.get(timeout=timeout)
        except Empty:
            return None

    def stop(self, grace: float) -> tuple[int | None, tuple[bytes, ...]]:
        """End it and all that it started. Return its status, if any, and its standard error."""
        self._requests.put(b"")
        try:
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(grace)
        finally:
            status = self._child.poll()
            if sys.platform != "win32":
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._child.pid, signal.SIGKILL)
            self._child.kill()
            self._child.wait()
            os.close(self._lifeline)
        for thread in self._threads:
            thread.join(GRACE)
        return status, tuple(self._stderr.copy())

    def _talk(self, stdin: IO[bytes], stdout: IO[bytes]) -> None:
        with stdout:
            with suppress(OSError), stdin:  # A dead child breaks the pipe; its output then ends.
                while line := self._requests.get():
                    stdin.write(line)
                    stdin.flush()
                    longest = MAX_LINE_BYTES + REPLY_BYTES_PER_BYTE * len(line)
                    self._replies.put(_next_line(stdout, longest))
            self._replies.put(_next_line(stdout, MAX_LINE_BYTES))

    def _listen(self, stderr: IO[bytes]) -> None:
        with stderr:
            while line := stderr.readline(4096):
                if line.strip():
                    self._stderr.append(line.rstrip())


def _next_line(stdout: IO[bytes], longest: int) -> bytes:
    while (line := stdout.readline(longest)).isspace():
        pass
    return line


def _ending(status: int | None) -> str:
    if status is None:
        return "closed its output"
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}"
