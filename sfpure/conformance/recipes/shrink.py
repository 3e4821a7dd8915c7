"""From a failing case to a small one that fails too (specs/conformance.md, V.8)."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from attrs import evolve

from sfpure.arrays import Samples
from sfpure.conformance.recipes.recipe import Recipe

MOST_TRIES = 300
# Within each, the simplest first.
SIMPLE_FILTERS = ("haar", "db2")
SIMPLE_LIBRARIES = ("packet", "graph")


def shrunk(recipe: Recipe, fails: Callable[[Recipe], bool]) -> Recipe:
    """Take any simpler recipe that still fails, until none does or the tries run out."""
    tries = MOST_TRIES
    while True:
        for simpler in islice(_simpler(recipe), tries):
            tries -= 1
            if fails(simpler):
                recipe = simpler
                break
        else:
            return recipe


def _simpler(recipe: Recipe) -> Iterator[Recipe]:
    """Each is strictly simpler in one respect, the boldest steps first."""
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
