"""Sweeping the step, and with it λ, until a goal is just met (specs/encoder.md, E.4)."""

import math
from collections.abc import Callable, Sequence

from attrs import frozen

from sfpure.codec.encoder.trial import Job, Trial, trial_at
from sfpure.codec.picture.kinds import LARGEST, Kind

MOST_TRIALS = 24
# The bases are chosen anew when the logarithm of the step has moved this far from theirs.
DRIFT = 0.15
LONGEST_JUMP = 2.0
# A trial that misses by this much bounds the step, whatever its bases were.
FAR = 1.0
STEP_BITS = 13


@frozen
class Goal:
    margin: Callable[[Trial], float]
    """The logarithm of how much a trial has to spare: negative if it fails."""
    slope: float
    """About how fast the margin grows with the logarithm of the step."""
    tolerance: float
    """A margin this small is good enough."""
    waste: Callable[[Trial], float]
    """Of the trials that meet the goal, the one with the least of this is kept."""


@frozen
class _Point:
    x: float
    """The logarithm of the step."""
    margin: float
    size: int


def step_limits(kind: Kind) -> tuple[float, float]:
    """The finest step keeps indices within the format's limit; the coarsest zeroes them all."""
    span = max(channel.high - channel.low for channel in kind.channels)
    return max(span * 2.0**-24, math.ulp(0) * 2**STEP_BITS), min(
        max(span, 2.0**-1000) * 2**13, LARGEST
    )


def sweep(job: Job, goal: Goal, start: Trial) -> Trial:
    """The trial that meets the goal with the least waste; if none does, the last one tried."""
    lowest, highest = map(math.log, step_limits(job.header.kind))
    trial, best, searches = start, None, 1
    history: list[_Point] = []
    comparable: list[_Point] = []  # Those in the present bases.
    for _ in range(MOST_TRIALS):
        point = _Point(math.log(trial.header.step), goal.margin(trial), trial.size)
        history, comparable = [*history, point], [*comparable, point]
        if point.margin >= 0 and (best is None or goal.waste(trial) <= goal.waste(best)):
            best = trial
        if 0 <= point.margin <= goal.tolerance or (x := _next(goal, history, comparable)) is None:
            break
        x = math.log(step := rounded(math.exp(min(max(x, lowest), highest))))
        if any(x == earlier.x for earlier in comparable):
            break
        # Allowing more drift each time makes sure that the bases settle.
        if abs(x - math.log(trial.bases.step)) <= DRIFT * searches:
            trial = trial_at(job, step, trial.bases)
        else:
            trial, comparable, searches = trial_at(job, step), [], searches + 1
    return best or trial


def rounded(step: float) -> float:
    """The step with few enough digits to be short in the header."""
    fraction, exponent = math.frexp(step)
    return math.ldexp(round(fraction * 2**STEP_BITS), exponent - STEP_BITS)


def _next(goal: Goal, history: Sequence[_Point], comparable: Sequence[_Point]) -> float | None:
    """By the secant, or by halving where that fails. None if there is no more to gain."""
    last, slope = history[-1], goal.slope
    if len(history) > 1 and (before := history[-2]).x != last.x:
        measured = (last.margin - before.margin) / (last.x - before.x)
        slope *= min(max(measured / slope, 1 / 8), 8)
    jump = (goal.tolerance / 2 - last.margin) / slope
    x = last.x + min(max(jump, -LONGEST_JUMP), LONGEST_JUMP)

    trusted = [point for point in history if point in comparable or abs(point.margin) > FAR]
    other_side = [point for point in trusted if (point.margin < 0) != (last.margin < 0)]
    if not other_side:
        return x
    other = min(other_side, key=lambda point: abs(point.x - last.x))
    if abs(math.log(other.size / last.size)) < goal.tolerance / 4:
        return None
    is_stuck = len(comparable) > 4 and len(comparable) % 2 == 1
    is_inside = min(other.x, last.x) < x < max(other.x, last.x)
    return x if is_inside and not is_stuck else (other.x + last.x) / 2
