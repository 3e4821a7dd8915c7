"""Meeting a size, a PSNR or a step (specs/encoder.md, E.4)."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from attrs import evolve
from toolz import identity

from sfpure.arrays import Floats, Samples
from sfpure.codec.container.header import Header
from sfpure.codec.container.stream import Stream, stream_bytes
from sfpure.codec.encoder.guess import (
    bits_at,
    curve_of,
    energy_counts,
    step_for_bits,
    step_for_error,
)
from sfpure.codec.encoder.options import Target
from sfpure.codec.encoder.sweep import Goal, rounded, step_limits, sweep
from sfpure.codec.encoder.trial import Job, Trial, trial_at
from sfpure.codec.picture.kinds import LARGEST, Kind
from sfpure.codec.picture.tiles import tile_count
from sfpure.errors import InputError

# The share of a budget that may stay unused, and of the squared error allowed (0.02 dB).
SIZE_TOLERANCE, ERROR_TOLERANCE = 0.005, 0.005
# A large picture's sweep is rehearsed on one tile in this many, this closely.
SAMPLING, SAMPLE_TOLERANCE = 8, 0.02
# Whole numbers usually come back exactly at about this step, and surely at a quarter of it.
EXACT_STEP = 0.4
# Under this mean squared error, an exact copy of whole numbers may be no larger.
NEARLY_EXACT = 0.008
# So may that of a drawing or a mask with this few values, however large the error.
FEW_VALUES = 16
# No sweep shrinks an exact copy by this factor from its first trial.
HOPELESS = 1.25

Improve = Callable[[Trial], Trial]
"""Given a trial that meets the target, one at its step by a better method; or the same one."""


def blank_stream(header: Header) -> bytes:
    """The smallest stream for a picture: every plane is zero, so the step does not matter."""
    count = tile_count(header.kind.size, header.tile)
    chunks = ((b"",) * header.kind.layout.planes,) * count
    return stream_bytes(Stream(evolve(header, step=1), chunks))


def meet(job: Job, target: Target, improve: Improve) -> bytes:
    blank = blank_stream(job.header)
    if target.unit == "bytes" and target.value < len(blank):
        bpp = 8 * len(blank) / math.prod(job.header.kind.size)
        raise InputError(
            f"a budget of {target.value} bytes is too small: the smallest file for this picture "
            f"is {len(blank)} bytes ({math.ceil(bpp * 1e4) / 1e4:g} bpp)"
        )
    if all(channel.low == channel.high for channel in job.header.kind.channels):
        return blank
    match target.unit:
        case "bytes":
            trial = _within(job, min(int(target.value), 2**60), improve)
            return trial.data if trial.size <= target.value else blank
        case "psnr":
            return _as_good_as(job, target.value, improve).data
        case "step":
            return improve(trial_at(job, _checked(job.header.kind, target.value))).data


def _within(job: Job, budget: int, improve: Improve) -> Trial:
    kind = job.header.kind
    counts = job.run("surveying", partial(energy_counts, kind), job.tiles)
    step, slope = step_for_bits(curve_of(counts), 8 * (budget - len(blank_stream(job.header))))
    start = step * kind.peak
    if len(job.tiles) >= 2 * SAMPLING:
        bits = [bits_at(curve_of([one]), step) for one in counts]
        start = _step_of_sample(job, bits, start, slope)
    goal = _size(budget, slope, SIZE_TOLERANCE)
    trial = _refilled(goal, _reach(job, goal, start, improve))
    return _or_exact(trial, budget if trial.errors.any() else trial.size)


def _refilled(goal: Goal, trial: Trial) -> Trial:
    """The size jumps where a large node drops out, and other bases may land inside the gap."""
    if goal.margin(trial) <= 2 * goal.tolerance or not trial.errors.any():
        return trial
    again = sweep(trial.job, goal, trial_at(trial.job, trial.header.step))
    is_better = goal.margin(again) >= 0 and worst_error(again.errors) < worst_error(trial.errors)
    return again if is_better else trial


def _step_of_sample(job: Job, bits: Sequence[float], step: float, slope: float) -> float:
    """A better guess: the step at which a few tiles, plain to busy, take the bits expected."""
    sample = np.argsort(bits, kind="stable")[SAMPLING // 2 :: SAMPLING].tolist()
    few = evolve(job, tiles=tuple(job.tiles[n] for n in sample))
    budget = len(stream_bytes(Stream(job.header, ()))) + sum(bits[n] / 8 + 1 for n in sample)
    return _reach(few, _size(budget, slope, SAMPLE_TOLERANCE), step, identity).header.step


def _as_good_as(job: Job, psnr: float, improve: Improve) -> Trial:
    kind, goal = job.header.kind, _quality(job.header.kind, psnr)
    curve = curve_of(job.run("surveying", partial(energy_counts, kind), job.tiles))
    step = step_for_error(curve, 10 ** (-psnr / 10) * math.prod(kind.shape)) * kind.peak
    trial = _reach(job, goal, max(step, EXACT_STEP * kind.is_integer), improve)
    if goal.margin(trial) < 0:
        reached = -10 * math.log10(worst_error(trial.errors))
        raise InputError(f"the PSNR is out of reach: this picture allows {math.floor(reached)} dB")
    return trial if psnr == math.inf else _or_exact(trial, trial.size)


def _or_exact(trial: Trial, room: int) -> Trial:
    """An exact copy, if one is in sight and fits: more bytes cannot improve on it."""
    kind = trial.header.kind
    is_near = trial.errors.max() <= NEARLY_EXACT * kind.is_integer / kind.peak / kind.peak
    if not (is_near or (kind.is_integer and all(map(_has_few_values, trial.job.tiles)))):
        return trial
    first = trial_at(trial.job, rounded(max(EXACT_STEP, step_limits(kind)[0])))
    if first.size > HOPELESS * room:
        return trial
    exact = sweep(trial.job, _quality(kind, math.inf), first)
    return exact if exact.size <= room and not exact.errors.any() else trial


def _has_few_values(tile: Samples) -> bool:
    return len(np.unique(tile)) <= FEW_VALUES


def _reach(job: Job, goal: Goal, step: float, improve: Improve) -> Trial:
    finest, coarsest = step_limits(job.header.kind)
    start = min(max(step, finest, EXACT_STEP / 4 * job.header.kind.is_integer), coarsest)
    trial = sweep(job, goal, trial_at(job, rounded(start)))
    better = improve(trial)
    if better is trial:
        return trial
    better = sweep(better.job, evolve(goal, tolerance=goal.tolerance / 4), better)
    return better if goal.margin(better) >= 0 else trial


def _size(budget: float, slope: float, tolerance: float) -> Goal:
    def unused(trial: Trial) -> float:
        return math.log(budget / trial.size)

    return Goal(margin=unused, slope=slope, tolerance=tolerance, waste=unused)


def _quality(kind: Kind, psnr: float) -> Goal:
    """An error of one in one sample is the least that is not exact."""
    least = (1 / kind.peak if kind.is_integer else 2.0**-100) ** 2 / math.prod(kind.shape)
    allowed = max(10 ** (-psnr / 10), least / 2)
    return Goal(
        margin=lambda trial: math.log(allowed / max(worst_error(trial.errors), least / 4)),
        # The last few wrong samples vanish abruptly, and at no step that can be foreseen.
        slope=-12 if allowed < least else -1.5,
        tolerance=8 * ERROR_TOLERANCE if allowed < least else ERROR_TOLERANCE,
        waste=lambda trial: trial.size,
    )


def worst_error(errors: Floats) -> float:
    """Colour and alpha are judged apart, lest an opaque alpha hide errors in the colour."""
    groups = [errors[:-1], errors[-1:]] if len(errors) in (2, 4) else [errors]
    return max(float(group.mean()) for group in groups)


def _checked(kind: Kind, step: float) -> float:
    finest = step_limits(kind)[0]
    if not finest <= step <= LARGEST:
        raise InputError(f"for this picture the step must be from {finest:.3g} to {LARGEST:.3g}")
    return step
