"""Running the encoder's work on tiles, here or on an executor (specs/usage.md)."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial

from attrs import frozen

from sfpure.api.threads import one_blas_thread
from sfpure.codec.encoder.trial import Result
from sfpure.errors import InputError

Progress = Callable[[str, int, int], object]
"""Told the stage, how many tiles of it are done, and how many there are."""


@frozen
class TileRunner:
    executor: Executor | None
    progress: Progress | None

    def __attrs_post_init__(self) -> None:
        if self.executor is not None and not hasattr(self.executor, "map"):
            raise InputError(f"expected a concurrent.futures.Executor, not {self.executor!r}")
        if self.progress is not None and not callable(self.progress):
            raise InputError(f"progress must be a function, not {self.progress!r}")

    def __call__(
        self, stage: str, work: Callable[..., Result], *arguments: Sequence[object]
    ) -> list[Result]:
        count, results = len(arguments[0]), list[Result]()
        report = self.progress or (lambda *_: None)
        report(stage, 0, count)
        spread = self.executor.map if self.executor else map
        for result in spread(partial(_alone, work), *arguments):
            results.append(result)
            report(stage, len(results), count)
        return results


def _alone(work: Callable[..., Result], *arguments: object) -> Result:
    with one_blas_thread():
        return work(*arguments)
