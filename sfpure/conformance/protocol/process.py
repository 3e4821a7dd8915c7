"""A child process that is spoken to a line at a time, and cannot stall or flood its parent."""

import os
import signal
import subprocess
import sys
from collections import deque
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO

LONGEST_LINE = 2**24
LAST_WORDS = 8  # lines of standard error
# Time to exit in, once the child has closed its output or been told that the input is over.
GRACE = 2.0


class Process:
    """A shell command. Threads do all reading and writing, so that only they can block."""

    def __init__(self, command: str) -> None:
        pipe = subprocess.PIPE
        self._child = subprocess.Popen(
            command, shell=True, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
        )
        self._requests = SimpleQueue[bytes]()
        self._replies = SimpleQueue[bytes]()
        self._stderr = deque[bytes](maxlen=LAST_WORDS)
        self._threads = (
            Thread(target=self._talk, args=(self._child.stdin, self._child.stdout), daemon=True),
            Thread(target=self._listen, args=(self._child.stderr,), daemon=True),
        )
        for thread in self._threads:
            thread.start()

    def exchange(self, line: bytes, timeout: float) -> bytes | None:
        """The line that answers `line`: empty if the output has ended, None if it is late.

        An empty `line` ends the input.
        """
        self._requests.put(line)
        try:
            return self._replies.get(timeout=timeout)
        except Empty:
            return None

    def stop(self, grace: float) -> tuple[int | None, tuple[bytes, ...]]:
        """End it and all that it started. Gives its status, if it exited, and its last words."""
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
        for thread in self._threads:
            thread.join(GRACE)
        return status, tuple(self._stderr.copy())

    def _talk(self, stdin: IO[bytes], stdout: IO[bytes]) -> None:
        with stdout:
            with suppress(OSError), stdin:  # A dead child breaks the pipe; its output then ends.
                while line := self._requests.get():
                    stdin.write(line)
                    stdin.flush()
                    self._replies.put(_next_line(stdout))
            self._replies.put(_next_line(stdout))

    def _listen(self, stderr: IO[bytes]) -> None:
        with stderr:
            while line := stderr.readline(4096):
                if line.strip():
                    self._stderr.append(line.rstrip())


def _next_line(stdout: IO[bytes]) -> bytes:
    while (line := stdout.readline(LONGEST_LINE)).isspace():
        pass
    return line
