"""A caller's `progress=` and `executor=` (specs/python.md, U.8)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from typing import TypeVar

from attrs import frozen

from sfpure.errors import InputError

Result = TypeVar("Result")
Progress = Callable[[str, int, int], object]
"""A function that is told the name of a stage, how many of its steps are done, and their number."""

# An executor is handed this many tasks at a time, because each waiting task takes memory.
MAX_PENDING = 2048


def check_progress(progress: object) -> None:
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {progress!r}")


def reported(
    progress: Progress | None, stage: str, steps: Iterable[Result], count: int
) -> Iterator[Result]:
    """Yield the `count` steps of a stage, and tell `progress` before the first and after each."""
    report = progress or (lambda *_: None)
    report(stage, 0, count)
    for done, step in enumerate(steps, 1):
        yield step
        report(stage, done, count)


@frozen
class Runner:
    """Maps a function over tasks, in this thread or on an executor, and reports progress."""

    executor: Executor | None
    progress: Progress | None

    def __attrs_post_init__(self) -> None:
        if self.executor is not None and not isinstance(self.executor, Executor):
            raise InputError(
                f"expected a concurrent.futures.Executor, not {type(self.executor).__name__}"
            )
        check_progress(self.progress)

    def __call__(
        self, stage: str, work: Callable[..., Result], *arguments: Sequence[object]
    ) -> Iterator[Result]:
        count, report = len(arguments[0]), self.progress or (lambda *_: None)
        report(stage, 0, count)
        for done, result in enumerate(self._map(work, arguments), 1):
            report(stage, done, count)
            yield result

    def _map(
        self, work: Callable[..., Result], arguments: Sequence[Sequence[object]]
    ) -> Iterator[Result]:
        run = map if self.executor is None else self.executor.map
        for start in range(0, len(arguments[0]), MAX_PENDING):
            yield from run(work, *(values[start : start + MAX_PENDING] for values in arguments))
