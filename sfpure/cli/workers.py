"""The worker processes behind `--jobs` (specs/usage.md, U.2)."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from sfpure.cli.startup import keep_freed_memory
from sfpure.errors import InputError, SfpureError


def check_jobs(count: int) -> None:
    if count < 1:
        raise InputError(f"jobs must be 1 or more, not {count}")


@contextmanager
def worker_pool(count: int) -> Iterator[Executor | None]:
    """An executor with `count` processes that end with the block, or None if `count` is 1.

    `ProcessPoolExecutor` can hang if it is stopped during a task, and its workers outlive a parent
    that is killed. Here each worker has its own pipe, so either end notices when the other is gone.
    """
    if count == 1:
        yield None
        return
    context, idle = multiprocessing.get_context("spawn"), SimpleQueue[Connection]()
    with _Dispatcher(count, idle) as dispatcher, ExitStack() as stops:
        # Workers inherit the ignored signal, so Ctrl-C prints no traceback while they start.
        with _ignoring_ctrl_c():
            for _ in range(count):
                ours, theirs = context.Pipe()
                process = context.Process(target=_serve, args=(theirs,), daemon=True)
                with theirs:
                    process.start()
                stops.callback(process.join)
                stops.callback(process.kill)
                idle.put(ours)
        yield dispatcher


class _Dispatcher(ThreadPoolExecutor):
    """Each thread hands its task to an idle process, and waits for the answer."""

    def __init__(self, count: int, idle: SimpleQueue[Connection]) -> None:
        super().__init__(count)
        self._idle = idle

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(_ask, self._idle, partial(fn, *args, **kwargs))


def _ask(idle: SimpleQueue[Connection], task: Callable[[], object]) -> object:
    """Run a task on an idle worker, and return its result or raise its error."""
    pipe = idle.get()
    try:
        pipe.send(task)
        result, error = pipe.recv()
    except (EOFError, OSError):
        raise SfpureError("a worker was killed, perhaps for memory; try fewer --jobs") from None
    finally:
        idle.put(pipe)
    if error:
        raise error
    return result


def _serve(pipe: Connection) -> None:
    """The main loop of a worker: run tasks until the parent closes the pipe."""
    keep_freed_memory()
    with _ignoring_ctrl_c(), suppress(EOFError, OSError):
        while True:
            pipe.send(_outcome(pipe.recv()))


def _outcome(task: Callable[[], object]) -> tuple[object, Exception | None]:
    try:
        return task(), None
    except Exception as error:
        return None, error


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
