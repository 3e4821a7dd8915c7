"""Making a fuzzed failure as small as it can be (specs/conformance.md, V.8)."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np
from attrs import evolve

from sfpure.arrays import Samples
from sfpure.conformance.fuzz import drawn, is_fuzz_id
from sfpure.conformance.judge import Verdict
from sfpure.conformance.protocol import STAGES, Case
from sfpure.conformance.questions import Recipe

MAX_TRIES = 300
# Each list has its simplest entry first.
SIMPLE_FILTERS = ("haar", "db2")
SIMPLE_LIBRARIES = ("packet", "graph")

Judge = Callable[[Case], Verdict]


def with_shrunk_failure(verdicts: Sequence[Verdict], judge: Judge) -> list[Verdict]:
    """Shrink the first fuzzed failure of the earliest stage. A time-out would take too long."""
    failures = [v for v in verdicts if v.kind not in ("", "time-out") and is_fuzz_id(v.case.id)]
    first = min(failures, key=lambda v: STAGES.index(v.case.stage), default=None)
    return [_shrunk(verdict, judge) if verdict is first else verdict for verdict in verdicts]


def _shrunk(failure: Verdict, judge: Judge) -> Verdict:
    """Take any simpler recipe that fails in the same way, until none does or the tries run out."""
    draw, tries = drawn(failure.case.id)[0], MAX_TRIES
    while True:
        for recipe in islice(_simpler(draw.recipe), tries):
            tries -= 1
            case = evolve(draw, recipe=recipe).case(failure.case.id)
            if case and (verdict := judge(case)).kind == failure.kind:
                draw, failure = evolve(draw, recipe=recipe), verdict
                break
        else:
            return evolve(failure, shrunk=True)


def _simpler(recipe: Recipe) -> Iterator[Recipe]:
    """Recipes that are each simpler in one respect, with the largest steps first."""
    yield from (evolve(recipe, signal=signal) for signal in _shorter(recipe.signal))
    if recipe.depth:
        yield evolve(recipe, depth=recipe.depth - 1, levels=min(recipe.levels, recipe.depth - 1))
    if recipe.levels:
        yield evolve(recipe, levels=recipe.levels - 1)
    for place in range(len(recipe.route)):
        yield evolve(recipe, route=recipe.route[:place] + recipe.route[place + 1 :])
    for filter in _before(recipe.filter, SIMPLE_FILTERS):
        yield evolve(recipe, filter=filter)
    for library in _before(recipe.library, SIMPLE_LIBRARIES):
        yield evolve(recipe, library=library)
    yield from (evolve(recipe, signal=signal) for signal in _plainer(recipe.signal))


def _before(choice: object, simplest: tuple[str, ...]) -> tuple[str, ...]:
    return simplest[: simplest.index(choice)] if choice in simplest else simplest


def _shorter(signal: Samples) -> Iterator[Samples]:
    if signal.ndim > 1:
        yield from (signal.take(0, axis) for axis in range(signal.ndim))
    for axis, side in enumerate(signal.shape):
        for length in sorted({2, 4, 8, side // 2, side - 2, side - 1} & set(range(1, side))):
            yield signal.take(range(length), axis)
            yield signal.take(range(side - length, side), axis)


def _plainer(signal: Samples) -> Iterator[Samples]:
    """Runs of samples set to zero, then all samples nearer to it."""
    used = np.flatnonzero(signal)
    for runs in (2, 4, 8):
        for run in filter(len, np.array_split(used, runs)):
            plainer = signal.copy()
            plainer.flat[run] = 0
            yield plainer
    for smaller in (np.sign(signal), np.trunc(signal / 2).astype(signal.dtype)):
        if np.abs(smaller.astype(float)).sum() < np.abs(signal.astype(float)).sum():
            yield smaller
