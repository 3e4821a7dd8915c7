"""The offset and the step for drawings, text and screenshots (specs/encoder.md, E.9).

A flat region next to a sharp edge is coded as pixels, which are rounded to the grid of the values
offset + n · step. A colour that lies on the grid comes back exactly, and another is wrong in all
of its pixels. So a finer step may give a worse picture, and the steps must be compared by error.

An offset at the commonest colour puts that colour on every grid. The steps come from a *ladder*
that depends on the picture alone, so a larger budget chooses among the same trials as a smaller
one, and among some more.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen
from toolz import groupby, partition_all

from sfpure.arrays import Floats, Integers, Samples
from sfpure.codec.container import Header
from sfpure.codec.goal import Goal, exact_step, step_limits, usable_step
from sfpure.codec.invisible import Mask
from sfpure.codec.picture import SampleFormat, pixels_of, planes_of
from sfpure.codec.rate_control import MAX_DRIFT, Point, meet, secant_log_step
from sfpure.codec.trial import Bases, Job, Trial, search, unsplit, write

# A picture has flat ground if this share of its pixels is flat, and if this share of its squared
# changes from pixel to pixel lies in edges.
MIN_FLAT_SHARE, MIN_EDGE_SHARE = 0.4, 0.35
# An edge is a change by this share of the picture's range, within so many pixels of a flat one.
MIN_EDGE_HEIGHT, EDGE_WIDTH = 1 / 8, 4
# Only about this many pixels of a picture are looked at, and only so many of its colours.
SAMPLED_PIXELS, MAX_COLOURS = 2**16, 256
# In each octave, a ladder has few or many rungs, which are chosen among this many steps.
FEW_RUNGS, MANY_RUNGS, STEPS_PER_OCTAVE = 8, 32, 256
# The size of a picture with no split changes little with the step. So one trial that is this many
# times as large as the best rules out the others.
HOPELESS_SIZE = 1.25
# A tiny picture can afford many trials, and a small one can afford several methods.
MAX_TINY_PIXELS, MAX_SMALL_PIXELS = 2**14, 2**17


# Finding flat ground


@frozen(eq=False)
class Palette:
    """The commonest colours of a picture, commonest first, with their counts in a sample."""

    colours: Samples
    counts: Integers
    sample_size: int


def has_flat_ground(format: SampleFormat, pixels: Samples, visible: Mask | None) -> bool:
    """Whether much of the picture is flat, and much of its detail borders on what is flat."""
    low, high = format.colour_range
    # Alpha is usually flat even in a photograph, so it counts only if the colour is constant.
    values = pixels[..., :-1] if format.layout.has_alpha and low < high else pixels
    shown = np.broadcast_to(True if visible is None else visible, format.size)
    across = _squared_changes(format, values, shown)
    down = _squared_changes(format, values.swapaxes(0, 1), shown.T)
    changes = np.concatenate([across, down])
    changes = changes[~np.isnan(changes)]
    if len(changes) < 2 * EDGE_WIDTH + 1:
        return False
    is_flat = (changes == 0) & (np.roll(changes, 1) == 0) & (np.roll(changes, -1) == 0)
    is_near_flat = np.convolve(is_flat, np.ones(2 * EDGE_WIDTH + 1), "same") > 0
    is_sharp = changes >= (MIN_EDGE_HEIGHT * (high - low) / format.peak) ** 2
    edges = changes[is_near_flat & is_sharp].sum()
    return bool(is_flat.mean() >= MIN_FLAT_SHARE and edges >= MIN_EDGE_SHARE * changes.sum())


def _squared_changes(format: SampleFormat, pixels: Samples, visible: Mask) -> Floats:
    """From each pixel to the next, along some of the rows. NaN where a pixel is invisible."""
    rows = slice(None, None, visible.size // SAMPLED_PIXELS + 1)
    values = np.where(visible[rows, :, None], pixels[rows].astype(np.float64), np.nan)
    return np.asarray(np.square(np.diff(values, axis=1) / format.peak).sum(axis=2).ravel())


def palette_of(job: Job) -> Palette:
    # An odd stride does not keep to the same columns of a tile, whose width is usually even.
    stride = math.prod(job.header.format.size) // SAMPLED_PIXELS | 1
    sample = np.concatenate(
        [tile.pixels.reshape(-1, tile.pixels.shape[2])[::stride] for tile in job.tiles]
    )
    # This is `np.unique` by rows, which would itself take as long as a trial.
    ordered = sample[np.lexsort(sample.T[::-1])]
    starts = np.flatnonzero([True, *(ordered[1:] != ordered[:-1]).any(axis=1)])
    colours, counts = ordered[starts], np.diff(starts, append=len(ordered))
    commonest: Integers = np.argsort(-counts, kind="stable")[:MAX_COLOURS]
    return Palette(colours[commonest], counts[commonest], len(sample))


def on_commonest_colour(job: Job, palette: Palette) -> Job:
    """The job with the commonest colour as its offset."""
    format = job.header.format
    channels = tuple(
        evolve(channel, offset=float(palette.colours[0, format.layout.stored.index(n)]))
        for n, channel in enumerate(format.channels)
    )
    return job.with_format(evolve(format, channels=channels))


# The ladder


@frozen
class Rung:
    step: float
    rounding_error: float
    """The mean squared error, in squared steps, of rounding every pixel to this step's grid."""


@frozen
class Ladder:
    """A rule for rate control: try every rung that could still beat the best trial."""

    rungs: tuple[Rung, ...]
    """From the finest step to the coarsest."""
    drift: float
    size_slack: float
    """A finer rung is assumed to make a stream smaller by at most this factor."""
    error_slack: float
    """A coarser rung is assumed to beat its expected error by at most this factor."""
    may_keep_pixels: bool
    """Whether a rung is tried if coding the picture wholly as pixels would give the least error."""
    rival: Sequence[tuple[int, float]] = ()
    """The size and the error of the best trial that was found in another way, if there is one."""
    needs_errors = True

    def next_step(self, goal: Goal, header: Header, points: Sequence[Point]) -> float | None:
        results = [*self.rival, *((point.size, point.error) for point in points)]
        max_size, max_error = _to_beat(goal, results)

        def may_err_less(rung: Rung) -> bool:
            # Where a picture is coded wholly as pixels, its error is the rounding error.
            as_pixels = rung.rounding_error * (rung.step / header.format.peak) ** 2
            is_promising = self.may_keep_pixels and as_pixels < max_error
            return is_promising or self._least_error(rung, points) <= max_error

        open_rungs = [
            rung
            for rung in self.rungs
            if all(rung.step != point.step for point in points)
            and self._least_size(rung, points) <= max_size
            and may_err_less(rung)
        ]
        exact_steps = [rung.step for rung in open_rungs if rung.rounding_error == 0]
        if exact_steps and any(error == 0 for _, error in results):
            # A far coarser step may give an exact copy too, so bisect among the likely ones.
            return exact_steps[len(exact_steps) // 2]
        aim, open_steps = secant_log_step(goal, points), (rung.step for rung in open_rungs)
        return min(open_steps, key=lambda step: abs(math.log(step) - aim), default=None)

    def nearest(self, step: float) -> Rung:
        above = bisect_left(self.rungs, step, key=lambda rung: rung.step)
        neighbours = self.rungs[max(above - 1, 0) : above + 1]
        return min(neighbours, key=lambda rung: abs(math.log(rung.step / step)))

    def _least_size(self, rung: Rung, points: Sequence[Point]) -> float:
        """The least size to hope for, judged by the nearest trial at a coarser step."""
        coarser = [point for point in points if point.step > rung.step]
        return min(coarser, key=lambda p: p.step).size / self.size_slack if coarser else 0

    def _least_error(self, rung: Rung, points: Sequence[Point]) -> float:
        """The least error to hope for, judged by the nearest trial at a finer step.

        The error is expected to change as the rounding error does, but it may grow more slowly.
        """
        if not (finer := [point for point in points if point.step < rung.step]):
            return 0
        point = max(finer, key=lambda point: point.step)
        coarsening = rung.step / point.step
        before = self.nearest(point.step).rounding_error
        growth = coarsening**2 * rung.rounding_error / before if before else coarsening
        return point.error * min(growth, coarsening) / self.error_slack


def _to_beat(goal: Goal, results: Sequence[tuple[int, float]]) -> tuple[float, float]:
    """The greatest size and error that a trial may have, if it is to improve on these results."""
    met = [(s, e) for s, e in results if s <= goal.max_size and e <= goal.max_error]
    if not met:
        return goal.max_size, goal.max_error
    if goal.max_size == math.inf:
        return min(met)[0], goal.max_error
    error, size = min((e, s) for s, e in met)
    return goal.max_size if error else size, error  # Only a smaller copy beats an exact one.


def is_tiny(format: SampleFormat) -> bool:
    return math.prod(format.size) <= MAX_TINY_PIXELS


def is_small(format: SampleFormat) -> bool:
    return math.prod(format.size) <= MAX_SMALL_PIXELS


def ladder_for(format: SampleFormat, palette: Palette) -> Ladder:
    """The size and error of a tiny picture are erratic, so its ladder is explored more widely."""
    batches = partition_all(STEPS_PER_OCTAVE, _steps_for(format))
    rungs = [rung for steps in batches for rung in _rungs_at(steps, format, palette)]
    if is_tiny(format):
        few = _thinned(rungs, FEW_RUNGS)
        return Ladder(few, drift=0, size_slack=1.12, error_slack=1.6, may_keep_pixels=True)
    many = _thinned(rungs, MANY_RUNGS)
    return Ladder(many, MAX_DRIFT, size_slack=1, error_slack=1, may_keep_pixels=False)


def _steps_for(format: SampleFormat) -> list[float]:
    """Every step that may become a rung, from the finest to the coarsest."""
    finest, coarsest = step_limits(format)
    finest = max(finest, exact_step(format))
    fractions = (1 + np.arange(STEPS_PER_OCTAVE) / STEPS_PER_OCTAVE).tolist()
    octaves = range(math.frexp(finest)[1] - 1, math.frexp(coarsest)[1])
    steps = [math.ldexp(fraction, octave) for octave in octaves for fraction in fractions]
    # Below the exact step the errors are tiny, so a few rungs suffice to reach an exact copy.
    last_resorts = {usable_step(format, finest * share) for share in (0.25, 0.5, 0.7, 0.85)}
    return sorted(last_resorts.union(step for step in steps if finest <= step <= coarsest))


def _rungs_at(steps: Sequence[float], format: SampleFormat, palette: Palette) -> list[Rung]:
    step = np.array(steps)[:, None]
    in_steps = planes_of(format, palette.colours[None]) / step
    decoded = pixels_of(format, np.rint(in_steps) * step)
    misses = np.subtract(decoded, palette.colours, dtype=np.float64) / step[..., None]
    # A colour that is too rare for the palette falls anywhere, and so errs by 1/12 on average.
    rare = palette.sample_size - palette.counts.sum()
    errors = np.square(misses).mean(axis=2) @ palette.counts + rare / 12
    return [*map(Rung, steps, (errors / palette.sample_size).tolist())]


def _thinned(rungs: Sequence[Rung], per_octave: int) -> tuple[Rung, ...]:
    """From each part of every octave, the rung that errs least. The coarser wins a tie."""
    parts = groupby(lambda rung: math.floor(per_octave * math.log2(rung.step)), rungs).values()
    return tuple(min(reversed(part), key=lambda rung: rung.rounding_error) for part in parts)


# Meeting a goal


def best_on_ladder(goal: Goal, ladder: Ladder, bases: Bases, rival: Trial | None = None) -> Trial:
    """The best trial on the ladder, starting from these bases; or the rival, if that is better."""
    return _best_from(goal, ladder, write(bases, ladder.nearest(bases.step).step), rival)


def _best_from(goal: Goal, ladder: Ladder, first: Trial, rival: Trial | None) -> Trial:
    if rival is None:
        return meet(goal, first, ladder)
    return goal.best_of(rival, meet(goal, first, evolve(ladder, rival=[(rival.size, rival.error)])))


def best_of_jobs(goal: Goal, ladder: Ladder, jobs: Sequence[Job], step: float) -> Trial:
    """The best trial of any of these jobs, which hold one small picture under different methods.

    Each job is tried in the bases that the search finds, and then with no split at all, because
    the search only estimates its costs and overrates a large leaf that is mostly flat.
    """
    best, step = None, ladder.nearest(step).step
    few = _thinned(ladder.rungs, FEW_RUNGS)
    for_pixels = evolve(ladder, rungs=few, drift=math.inf, may_keep_pixels=True)
    for job in jobs:
        best = best_on_ladder(goal, ladder, search(job, best.step if best else step), best)
        as_pixels = write(unsplit(job, for_pixels.nearest(best.step).step))
        if is_tiny(job.header.format) or as_pixels.size <= HOPELESS_SIZE * best.size:
            best = _best_from(goal, for_pixels, as_pixels, best)
    assert best
    return best
