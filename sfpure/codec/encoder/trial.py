"""The whole picture coded at one step (specs/encoder.md, E.4)."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Protocol, TypeVar

import numpy as np
from attrs import evolve, frozen

from sfpure.arrays import Floats, Samples
from sfpure.codec.coder import Coder, Written
from sfpure.codec.container.header import Header
from sfpure.codec.container.stream import Stream, stream_bytes
from sfpure.codec.encoder.tile import Finished, Plan, finish_tile, plan_tile, write_tile
from sfpure.codec.parts import chunk_of

Result = TypeVar("Result")


class Runner(Protocol):
    """`map` over tiles. The caller decides where the work runs, and who hears of its progress."""

    def __call__(
        self, stage: str, work: Callable[..., Result], *arguments: Sequence[object]
    ) -> list[Result]: ...


@frozen(eq=False)
class Job:
    """A picture and how it is to be coded. The header's step is yet to be found."""

    header: Header
    coder: Coder
    tiles: tuple[Samples, ...]
    run: Runner


@frozen(eq=False)
class Bases:
    """Every plane's plan, and the step for which they were chosen."""

    step: float
    plans: Sequence[Sequence[Plan]]


@frozen(eq=False)
class Trial:
    """Its size is known at once; its error, which takes a decoding, only when asked for."""

    job: Job
    header: Header
    bases: Bases
    written: Sequence[Sequence[Written]]

    @cached_property
    def size(self) -> int:
        weights = [0] * self.header.method.filters
        return len(self._stream([chunk_of(weights, w.data) for w in tile] for tile in self.written))

    @property
    def data(self) -> bytes:
        return self._stream(tile.chunks for tile in self._finished)

    @property
    def errors(self) -> Floats:
        """For each channel, the mean squared error over the squared peak."""
        kind = self.header.kind
        total = np.sum([tile.errors for tile in self._finished], axis=0)
        return np.asarray(total / (kind.height * kind.width))

    @cached_property
    def _finished(self) -> list[Finished]:
        work = partial(finish_tile, self.header)
        return self.job.run("measuring", work, self.job.tiles, self.bases.plans, self.written)

    def _stream(self, chunks: Iterable[Iterable[bytes]]) -> bytes:
        return stream_bytes(Stream(self.header, tuple(map(tuple, chunks))))


def trial_at(job: Job, step: float, bases: Bases | None = None) -> Trial:
    """Code with this step, in the given bases or else in the best ones for it."""
    header = evolve(job.header, step=step)
    if bases is None:
        bases = Bases(step, job.run("searching", partial(plan_tile, header, job.coder), job.tiles))
    written = job.run("coding", partial(write_tile, header, job.coder), bases.plans)
    return Trial(job, header, bases, written)
