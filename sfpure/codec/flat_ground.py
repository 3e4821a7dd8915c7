"""The offset and the step for drawings, text and screenshots (specs/encoder.md, E.9).

A flat region next to a sharp edge is coded as pixels, which are rounded to the grid of the values
offset + n · step. A colour that lies on the grid comes back exactly, and another is wrong in all
of its pixels. So a finer step may give a worse picture, and the steps must be compared by error.

An offset at the commonest colour puts that colour on every grid. The steps come from a *ladder*
that depends on the picture alone, so a larger budget chooses among the same trials as a smaller
one, and among some more.
"""

import math
from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen
from toolz import groupby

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
# The rungs of a ladder are chosen among this many steps in each octave.
STEPS_PER_OCTAVE = 256
# Up to this many pixels, a picture is small enough to afford many trials.
MAX_SMALL_PIXELS = 2**17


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
    colours, counts = np.unique(sample, axis=0, return_counts=True)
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
    rival: Sequence[tuple[int, float]] = ()
    """The size and the error of the best trial that was found in another way, if there is one."""
    needs_errors = True

    def next_step(self, goal: Goal, header: Header, points: Sequence[Point]) -> float | None:
        results = [*self.rival, *((point.size, point.error) for point in points)]
        max_size, max_error = _to_beat(goal, results)

        def may_err_less(rung: Rung) -> bool:
            # Where a picture is coded wholly as pixels, its error is the rounding error.
            as_pixels = rung.rounding_error * (rung.step / header.format.peak) ** 2
            is_promising = is_small(header.format) and as_pixels < max_error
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
        return min(self.rungs, key=lambda rung: abs(math.log(rung.step / step)))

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


def is_small(format: SampleFormat) -> bool:
    return math.prod(format.size) <= MAX_SMALL_PIXELS


def ladder_for(format: SampleFormat, palette: Palette) -> Ladder:
    """The size and error of a small picture are erratic, so its ladder is explored more widely."""
    if is_small(format):
        return Ladder(_rungs(format, palette, 8), drift=0, size_slack=1.12, error_slack=1.6)
    return Ladder(_rungs(format, palette, 32), drift=MAX_DRIFT, size_slack=1, error_slack=1)


def _rungs(format: SampleFormat, palette: Palette, per_octave: int) -> tuple[Rung, ...]:
    """From each of `per_octave` parts of every octave, the step with the least rounding error."""
    finest, coarsest = step_limits(format)
    finest = max(finest, exact_step(format))
    fractions = (1 + np.arange(STEPS_PER_OCTAVE) / STEPS_PER_OCTAVE).tolist()
    octaves = range(math.frexp(finest)[1] - 1, math.frexp(coarsest)[1])
    steps = [math.ldexp(fraction, octave) for octave in octaves for fraction in fractions]
    parts = groupby(
        lambda step: math.floor(per_octave * math.log2(step)),
        (step for step in reversed(steps) if finest <= step <= coarsest),  # The coarser wins a tie.
    )
    # Below the exact step the errors are tiny, so a few rungs suffice to reach an exact copy.
    last_resorts = {usable_step(format, finest * share) for share in (0.25, 0.5, 0.7, 0.85)}
    groups = [[step] for step in sorted(last_resorts)] + [*parts.values()][::-1]
    return tuple(_best_rung(format, palette, group) for group in groups)


def _best_rung(format: SampleFormat, palette: Palette, steps: Sequence[float]) -> Rung:
    step = np.array(steps)[:, None]
    in_steps = planes_of(format, palette.colours[None]) / step
    decoded = pixels_of(format, np.rint(in_steps) * step)
    misses = np.subtract(decoded, palette.colours, dtype=np.float64) / step[..., None]
    # A colour that is too rare for the palette falls anywhere, and so errs by 1/12 on average.
    rare = palette.sample_size - palette.counts.sum()
    errors = np.square(misses).mean(axis=2) @ palette.counts + rare / 12
    return Rung(steps[errors.argmin()], float(errors.min() / palette.sample_size))


# Meeting a goal


def best_on_ladder(goal: Goal, ladder: Ladder, bases: Bases, rival: Trial | None = None) -> Trial:
    """The best trial on the ladder, starting from these bases; or the rival, if that is better."""
    first = write(bases, ladder.nearest(bases.step).step)
    if rival is None:
        return meet(goal, first, ladder)
    return goal.best_of(rival, meet(goal, first, evolve(ladder, rival=[(rival.size, rival.error)])))


def best_of_jobs(goal: Goal, ladder: Ladder, jobs: Sequence[Job], step: float) -> Trial:
    """The best trial of any of these jobs, which hold one small picture under different methods.

    Each job is tried in the bases that the search finds, and then with no split at all, because
    the search only estimates its costs and overrates a large leaf that is mostly flat.
    """
    best, step = None, ladder.nearest(step).step
    for job in jobs:
        best = best_on_ladder(goal, ladder, search(job, best.step if best else step), best)
        best = best_on_ladder(goal, evolve(ladder, drift=math.inf), unsplit(job, best.step), best)
    assert best
    return best
