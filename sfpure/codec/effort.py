"""Effort "max": trying other banks, limits and libraries (specs/encoder.md, E.5)."""

import math
from collections.abc import Iterator
from typing import Any

from attrs import evolve

from sfpure.codec.goal import Goal
from sfpure.codec.options import AUTO, Options, coder_of, method_of
from sfpure.codec.rate_control import Rule, meet
from sfpure.codec.trial import Trial, search, write

# Each of these changes is tried in turn, on the best method so far.
ALTERNATIVES: tuple[dict[str, Any], ...] = (
    *({"filter": name} for name in ("haar", "db2", "butter3", "butter4", "butter7", "butter10")),
    *({"levels": levels} for levels in (2, 3, 4, 5)),
    *({"depth": depth} for depth in (6, 8)),
    *({"library": name} for name in ("graph", "double-tree", "dual-double-tree", "triple-tree")),
    *({"library": name} for name in ("full-tree", "axis-graph", "quadtree")),
)
METHOD_BIT_PRICE = 0.11
"""λ when whole trials are compared: what a bit is worth, in squared steps."""


def in_best_method(options: Options, goal: Goal, trial: Trial, rule: Rule) -> Trial:
    """Meet the goal again by the method that has the least D + λR at the step of this trial."""
    first = trial.header.method
    current = evolve(options, library=first.library.name)
    usual = method_of(current, trial.header.tile)
    if (first.depth, first.levels) != (usual.depth, usual.levels):  # "auto" chose the limits too.
        current = evolve(current, depth=first.depth, levels=first.levels)
    winner, runner_up, tried = trial, trial, {first}
    for change in _open_alternatives(options):
        job = trial.job.with_method(method_of(evolve(current, **change), trial.header.tile))
        if job.header.method not in tried:
            tried.add(job.header.method)
            candidate = write(search(job, trial.step))
            if _lagrangian(candidate) < _lagrangian(winner):
                current, winner, runner_up = evolve(current, **change), candidate, winner
    if winner is trial:
        return trial
    closer = evolve(goal, tolerance=goal.tolerance / 4)
    results = [meet(closer, winner, rule), trial]
    # A method whose size jumps with the step may miss the goal widely. Then try the runner-up.
    if not 0 <= goal.margin(results[0]) <= 2 * goal.tolerance:
        results.append(meet(closer, runner_up, rule))
    return goal.best_of(*results)


def _open_alternatives(options: Options) -> Iterator[dict[str, Any]]:
    """The alternatives that change nothing which the caller has set."""
    left_open = evolve(options, library=None) if options.library == AUTO else options
    skipped = set(coder_of(options).slow_libraries)
    if "full-tree" not in skipped:
        skipped.add("triple-tree")  # The full tree holds all of its bases.
    if options.levels is not None:
        skipped.add("quadtree")  # It has no levels, so it would ignore the caller's.
    for change in ALTERNATIVES:
        is_open = all(getattr(left_open, name) is None for name in change)
        if is_open and change.get("library") not in skipped:
            yield change


def _lagrangian(trial: Trial) -> float:
    """D + λR over the squared peak. Equal channels that are stored once count once."""
    format = trial.header.format
    stored = [trial.errors[format.layout.stored.index(n)] for n in range(format.layout.planes)]
    return math.fsum(stored) + METHOD_BIT_PRICE * (trial.step / format.peak) ** 2 * 8 * trial.size
