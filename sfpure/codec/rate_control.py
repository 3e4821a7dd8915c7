"""Rate control: the step, and with it λ, that best meets a goal (specs/encoder.md, E.4).

`meet` is the one loop. It writes the picture at a step, keeps the best trial, and asks a rule for
the next step. The rule for most pictures is `Secant`. That for flat ground is in `flat_ground.py`.
"""

import math
from collections.abc import Sequence
from typing import Protocol

from attrs import frozen

from sfpure.codec.container import Header
from sfpure.codec.goal import Goal, SizeGoal, rounded_step, step_limits
from sfpure.codec.trial import Trial, search, write

MAX_TRIALS = 24
# These two are differences of ln(step): how far the step may drift from the one that the bases
# were chosen for, and how far it may move from one trial to the next.
MAX_DRIFT, MAX_JUMP = 0.15, 2.0
# A trial that misses the goal by this margin bounds the step, whichever bases it had.
WIDE_MARGIN = 1.0


@frozen
class Point:
    """What the loop remembers of a trial. The trials themselves take too much memory."""

    step: float
    size: int
    margin: float
    error: float
    """NaN unless the rule `needs_errors`, because measuring it takes a decoding."""
    search: int
    """The number of the search that gave its bases."""


class Rule(Protocol):
    """How the loop moves from step to step."""

    @property
    def drift(self) -> float:
        """How far ln(step) may move before the loop searches for new bases."""

    @property
    def needs_errors(self) -> bool:
        """False if a finer step can be trusted to give less error."""

    def next_step(self, goal: Goal, header: Header, points: Sequence[Point]) -> float | None:
        """The step to try after these trials, or None if no other is worth trying."""


def meet(goal: Goal, trial: Trial, rule: Rule) -> Trial:
    """From a first trial, the best one that meets the goal. If none does, the last one tried."""

    def loss(trial: Trial) -> tuple[float, ...]:
        # Where errors are not measured, the stream that leaves the least of a budget is best.
        is_by_size = isinstance(goal, SizeGoal) and not rule.needs_errors
        return (goal.margin(trial),) if is_by_size else goal.loss(trial)

    best, points, searches = None, list[Point](), 1
    while True:
        if goal.is_met_by(trial) and (best is None or loss(trial) <= loss(best)):
            best = trial
        error = trial.error if rule.needs_errors else math.nan
        points.append(Point(trial.step, trial.size, goal.margin(trial), error, searches))
        step = rule.next_step(goal, trial.header, points)
        if step is None or len(points) == MAX_TRIALS:
            return best or trial
        bases = trial.bases
        # Each search allows more drift than the last, so that the bases settle in the end.
        if abs(math.log(step / bases.step)) > rule.drift * searches:
            bases, searches = search(bases.job, step), searches + 1
        trial = write(bases, step)


@frozen
class Secant:
    """Move the step until the goal is only just met: by the secant, or else by bisection."""

    drift: float = MAX_DRIFT
    needs_errors = False

    def next_step(self, goal: Goal, header: Header, points: Sequence[Point]) -> float | None:
        last = points[-1]
        if 0 <= last.margin <= goal.tolerance:
            return None
        # Trials in the same bases lie on one curve. So do trials that each had their own search.
        curve = [point for point in points if point.search == last.search or not self.drift]
        trusted = [point for point in points if point in curve or abs(point.margin) > WIDE_MARGIN]
        wanted = secant_log_step(goal, points)

        if opposite := [point for point in trusted if (point.margin < 0) != (last.margin < 0)]:
            other = min(opposite, key=lambda point: abs(math.log(point.step / last.step)))
            if abs(math.log(other.size / last.size)) < goal.tolerance / 4:
                return None  # Nothing between two trials of so nearly one size could gain much.
            low, high = sorted([math.log(other.step), math.log(last.step)])
            # The secant can creep up on a jump in size, so after four trials every other bisects.
            must_bisect = len(curve) > 4 and len(curve) % 2 == 1
            if must_bisect or not low < wanted < high:
                wanted = (low + high) / 2

        lowest, highest = map(math.log, step_limits(header.format))
        step = rounded_step(math.exp(min(max(wanted, lowest), highest)))
        return None if any(step == point.step for point in curve) else step


def secant_log_step(goal: Goal, points: Sequence[Point]) -> float:
    """The ln(step) at which the line through the last two trials just meets the goal.

    The line's slope is kept within a factor of 8 of the slope that the goal expects.
    """
    last, slope = points[-1], goal.slope
    if len(points) > 1 and (before := points[-2]).step != last.step:
        measured = (last.margin - before.margin) / (math.log(last.step) - math.log(before.step))
        slope *= min(max(measured / slope, 1 / 8), 8)
    return math.log(last.step) + limited_jump((goal.tolerance / 2 - last.margin) / slope)


def limited_jump(jump: float) -> float:
    return min(max(jump, -MAX_JUMP), MAX_JUMP)
