"""The implementation under test: a shell command or a function (specs/conformance.md, V.3)."""

import json
import signal
import traceback
from collections.abc import Callable

from attrs import define, evolve, frozen

from sfpure.conformance.protocol.messages import Breakdown, Reply, line_of, reply_in
from sfpure.conformance.protocol.process import GRACE, LAST_WORDS, Process
from sfpure.conformance.protocol.text import printable
from sfpure.conformance.protocol.values import Json
from sfpure.errors import InputError

Implementation = str | Callable[[Json], Json]
"""A shell command that speaks the protocol, or a function from a request to its reply."""

# The statuses of a POSIX shell that could not find the command, or not execute it.
NEVER_RAN = (126, 127)


@frozen
class Function:
    """Both messages pass through JSON, so a function is held to the rules for a program."""

    answer: Callable[[Json], Json]

    def ask(self, request: Json) -> Reply | Breakdown:
        try:
            line = line_of(self.answer(json.loads(line_of(request))))
        except (Exception, SystemExit) as error:
            lines = traceback.format_exc().splitlines()[-LAST_WORDS:]
            return Breakdown("crash", printable(repr(error)), tuple(map(printable, lines)))
        return reply_in(line.encode(), request["id"])

    def finish(self) -> Breakdown | None:
        return None

    def close(self) -> None:
        pass


@define
class Program:
    """One process serves every case. After a breakdown the next case gets a new one."""

    command: str
    timeout: float
    _process: Process | None = None
    _has_spoken: bool = False

    def ask(self, request: Json) -> Reply | Breakdown:
        self._process = self._process or Process(self.command)
        line = self._process.exchange(line_of(request).encode() + b"\n", self.timeout)
        if line is None:
            return Breakdown("time-out", f"no reply in {self.timeout:g} s", self._stop(0)[1])
        if not line:
            status, stderr = self._stop(GRACE)
            if status in NEVER_RAN and not self._has_spoken:
                why = stderr[-1] if stderr else _ending(status)
                raise InputError(f"cannot run {printable(self.command)}: {why}")
            return Breakdown("crash", f"{_ending(status)} without a reply", stderr)
        self._has_spoken = True
        reply = reply_in(line, request["id"])
        return reply if isinstance(reply, Reply) else evolve(reply, stderr=self._stop(0)[1])

    def finish(self) -> Breakdown | None:
        """End the input. A crash now would otherwise hide behind the last reply."""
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


def peer_for(implementation: Implementation, timeout: float) -> Function | Program:
    if callable(implementation):
        return Function(implementation)
    if not isinstance(implementation, str) or not implementation.strip() or "\0" in implementation:
        raise InputError(f"expected a shell command or a function, not {implementation!r}")
    return Program(implementation, timeout)


def _ending(status: int | None) -> str:
    if status is None:
        return "closed its output"
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}"
