"""From a picture and a target to a stream (specs/encoder.md).

`stream_for` shows the whole plan. The other functions decide which trials to start from, and
`rate_control.meet` takes each of them to the goal.
"""

import math

import numpy as np
from attrs import evolve

from sfpure.arrays import Samples
from sfpure.codec.ans.search import ANS_BIT_PRICE
from sfpure.codec.container import Header, Stream, stream_bytes
from sfpure.codec.effort import in_best_method
from sfpure.codec.flat_ground import (
    best_of_jobs,
    best_on_ladder,
    has_flat_ground,
    is_small,
    is_tiny,
    ladder_for,
    on_commonest_colour,
    palette_of,
)
from sfpure.codec.goal import (
    Goal,
    QualityGoal,
    SizeGoal,
    StepGoal,
    exact_step,
    quality_goal,
    step_limits,
    usable_step,
)
from sfpure.codec.invisible import Mask, visible_pixels, without_invisible
from sfpure.codec.learned.coder import NetworkCoder
from sfpure.codec.options import AUTO, Options, Target, coder_of, method_of
from sfpure.codec.picture import (
    LARGEST,
    as_pixels,
    decibels,
    format_of,
    tile_count,
    tile_for,
    tiles,
)
from sfpure.codec.rate_control import MAX_DRIFT, Secant, limited_jump, meet
from sfpure.codec.rate_model import (
    bits_at,
    curve_of,
    histograms_of,
    share_saved_by_cuts,
    step_for_bits,
    step_for_error,
)
from sfpure.codec.trial import Bases, Job, Tile, Trial, search, write
from sfpure.errors import InputError
from sfpure.library import DEFAULT_LIBRARY, may_terminate
from sfpure.running import Runner

# Library "auto" takes the graph if cutting blocks saves a small share of their bits, and the double
# tree if it saves a large one. In between, the tree must lower the search's cost by TREE_SAVING.
SMALL_SAVING, LARGE_SAVING, TREE_SAVING = 0.05, 0.25, 0.025
# A large picture's first step is found on one tile in SAMPLING, to this tolerance.
SAMPLING, SAMPLE_TOLERANCE = 8, 0.02
# If this share of a budget is unused, it is worth a new search at every step that is tried.
WIDE_GAP = 0.1
# An exact copy may be no larger than a lossy one if the mean squared error is under NEARLY_EXACT,
# or if no tile has more than FEW_VALUES values.
NEARLY_EXACT, FEW_VALUES = 0.008, 16
# Adjusting the step of an exact copy never shrinks it by more than this factor.
MAX_SHRINKAGE = 1.25
# What the networks are expected to save at one step: a share of the size, by the number of colour
# planes, and a share of the squared error.
SIZE_GAINS, ERROR_GAIN = {1: 0.02, 3: 0.085}, 0.2


def stream_for(
    samples: Samples, profile: bytes, target: Target, options: Options, run: Runner
) -> bytes:
    visible = visible_pixels(samples) if options.drop_invisible else None
    job = job_for(samples, visible, profile, options, run)
    format = job.header.format
    _check_budget(job.header, target)
    if all(channel.low == channel.high for channel in format.channels):
        return blank_stream(job.header)

    goal, step = _goal_and_first_step(job, target)
    # A fixed wavelet never codes pixels as they are, so flat ground is nothing special to it.
    keeps_pixels = may_terminate(job.header.method.library, can_split=True)
    if keeps_pixels and has_flat_ground(format, as_pixels(samples), visible):
        trial = _best_on_flat_ground(job, options, goal, step)
    else:
        trial = _best_by_secant(job, options, goal, step)

    if goal.is_met_by(trial):
        return trial.data
    if target.unit == "bytes":
        return blank_stream(job.header)
    most = math.floor(decibels(trial.error))
    raise InputError(f"the PSNR is out of reach: this picture allows {most} dB")


def job_for(
    samples: Samples, visible: Mask | None, profile: bytes, options: Options, run: Runner
) -> Job:
    """The picture in tiles, with its header and its coder."""
    if visible is not None:
        samples = without_invisible(samples, visible)
    format = format_of(samples)
    tile = tile_for(*format.size)
    header = Header(format, tile, method_of(options, tile), step=1, profile=profile)
    cut = (
        Tile(as_pixels(samples)[window], None if visible is None else visible[window])
        for window in tiles(format.size, tile)
    )
    return Job(header, coder_of(options), tuple(cut), run)


def blank_stream(header: Header) -> bytes:
    """The smallest stream for a picture: every plane is zero, so the step does not matter."""
    count = tile_count(header.format.size, header.tile)
    chunks = ((b"",) * header.format.layout.planes,) * count
    return stream_bytes(Stream(evolve(header, step=1), chunks))


def _check_budget(header: Header, target: Target) -> None:
    if target.unit == "bytes" and target.value < (least := len(blank_stream(header))):
        bpp = 8 * least / math.prod(header.format.size)
        raise InputError(
            f"a budget of {target.value} bytes is too small: the smallest file for this picture "
            f"is {least} bytes ({math.ceil(bpp * 1e4) / 1e4:g} bpp)"
        )


# The two ways to meet a goal


def _best_by_secant(job: Job, options: Options, goal: Goal, step: float) -> Trial:
    """For photographs, and all else whose error falls steadily with the step (E.4)."""
    plain = meet(goal, write(_first_bases(job, options, goal, step)), Secant())
    if options.effort == "max":
        plain = in_best_method(options, goal, plain, Secant())
    plain = _improved_if_possible(goal, plain)
    if (with_networks := plain.job.with_networks()) is None:
        return plain

    best = goal.best_of(plain, _again_with_networks(with_networks, goal, plain))
    was_estimated = options.library is None and options.effort != "max"
    if best is plain and was_estimated and plain.header.method.library.name != DEFAULT_LIBRARY:
        # A picture that is so unusual that the networks lose may also have misled "auto".
        other = meet(goal, write(search(job, _sampled_step(job, goal, step))), Secant())
        return goal.best_of(best, _improved_if_possible(goal, other))
    return best


def _best_on_flat_ground(job: Job, options: Options, goal: Goal, step: float) -> Trial:
    """For drawings, text and screenshots, whose error depends on where the grid falls (E.9)."""
    palette, mean_format = palette_of(job), job.header.format
    job = on_commonest_colour(job, palette)
    if isinstance(goal, StepGoal):
        return _best_by_secant(job, options, goal, step)

    ladder = ladder_for(job.header.format, palette)
    if is_small(job.header.format):
        # Every method is tried, since a pick that changed with the budget could lose quality.
        jobs = [*_rivals(job, options), job]
        jobs += filter(None, [one.with_networks() for one in jobs])
        trial = best_of_jobs(goal, ladder, jobs, step)
    else:
        trial = best_on_ladder(goal, ladder, _first_bases(job, options, goal, step))
        if with_networks := trial.job.with_networks():
            trial = best_on_ladder(goal, ladder, search(with_networks, trial.step), trial)

    # The mean can be the better offset, above all where the step is so coarse that little is coded.
    low, high = mean_format.colour_range
    if is_tiny(mean_format) or trial.step > high - low:
        mean_ladder = ladder_for(mean_format, palette)
        on_mean = search(trial.job.with_format(mean_format), mean_ladder.nearest(trial.step).step)
        trial = best_on_ladder(goal, mean_ladder, on_mean, trial)
        ladder = mean_ladder if trial.header.format is mean_format else ladder
    return in_best_method(options, goal, trial, ladder) if options.effort == "max" else trial


# The first step (E.4)


def _goal_and_first_step(job: Job, target: Target) -> tuple[Goal, float]:
    """The goal that a target sets, and an estimate of the step that meets it."""
    format = job.header.format
    if target.unit == "step":
        if not (finest := step_limits(format)[0]) <= target.value <= LARGEST:
            raise InputError(
                f"for this picture the step must be from {finest:.3g} to {LARGEST:.3g}"
            )
        return StepGoal(), target.value
    curve = curve_of(histograms_of(job))
    if target.unit == "psnr":
        step, slope = step_for_error(curve, 10 ** (-target.value / 10) * math.prod(format.shape))
        start = max(step * format.peak, exact_step(format))
        return quality_goal(format, target.value, slope), usable_step(format, start)
    budget = min(int(target.value), 2**60)
    step, slope = step_for_bits(curve, 8 * (budget - len(blank_stream(job.header))))
    return SizeGoal(max_size=budget, slope=slope), usable_step(format, step * format.peak)


def _sampled_step(job: Job, goal: Goal, step: float) -> float:
    """A better first step for the size of a large picture, from real trials on a few tiles.

    The tiles are spread evenly from the plainest to the busiest. The result is the step at which
    they take as many bits as the model expects them to take at the given step.
    """
    if not isinstance(goal, SizeGoal) or len(job.tiles) < 2 * SAMPLING:
        return step
    bits = [bits_at(curve_of([one]), step / job.header.format.peak) for one in histograms_of(job)]
    sample = np.argsort(bits, kind="stable")[SAMPLING // 2 :: SAMPLING].tolist()
    few = evolve(job, tiles=tuple(job.tiles[n] for n in sample))
    budget = len(stream_bytes(Stream(job.header, ()))) + sum(bits[n] / 8 + 1 for n in sample)
    sample_goal = evolve(goal, max_size=budget, tolerance=SAMPLE_TOLERANCE)
    return meet(sample_goal, write(search(few, step)), Secant()).step


# Library "auto" (E.7)


def _first_bases(job: Job, options: Options, goal: Goal, step: float) -> Bases:
    """The result of the first search: in the given method, or else in the one that is picked."""
    if not _picks_library(job, options):
        return search(job, _sampled_step(job, goal, step))
    if _is_signal(job):
        usual = search(job, _sampled_step(job, goal, step))
        others = (search(rival, usual.step) for rival in _rivals(job, options))
        return min(usual, *others, key=lambda bases: bases.cost)
    saving, (in_tree,) = share_saved_by_cuts(job, step), _rivals(job, options)
    # The survey's blocks resemble the default bank and limits, and no others.
    is_default = all(given is None for given in (options.filter, options.depth, options.levels))
    if saving > LARGE_SAVING and is_default and job.coder.trusts_survey:
        return search(in_tree, _sampled_step(in_tree, goal, step))
    graph = search(job, _sampled_step(job, goal, step))
    if saving <= SMALL_SAVING:
        return graph
    tree = search(in_tree, graph.step)
    return tree if tree.cost < (1 - TREE_SAVING) * graph.cost else graph


def _picks_library(job: Job, options: Options) -> bool:
    is_auto_by_default = options.effort == "max" or job.coder.picks_library
    return options.library == AUTO or (options.library is None and is_auto_by_default)


def _is_signal(job: Job) -> bool:
    return min(job.header.format.size) == 1


def _rivals(job: Job, options: Options) -> list[Job]:
    """The job in each method that "auto" weighs against the default one."""
    if not _picks_library(job, options):
        return []
    rivals = [evolve(options, library="double-tree")]
    if _is_signal(job):  # A tone needs far narrower bands than anything in a picture does.
        depth, levels = ("max" if n is None else n for n in (options.depth, options.levels))
        deep = evolve(options, depth=depth, levels=levels)
        rivals = [evolve(deep, library="double-tree"), deep]
    methods = (method_of(rival, job.header.tile) for rival in rivals)
    return [job.with_method(method) for method in methods if method != job.header.method]


# Where the trial that is nearest to the goal is not the best answer (E.4)


def _improved_if_possible(goal: Goal, trial: Trial) -> Trial:
    """Fill a gap that is left in a budget, and prefer an exact copy that costs nothing more."""
    if isinstance(goal, SizeGoal):
        trial = _with_gap_filled(goal, trial)
        return _or_exact_copy(trial, goal.max_size if trial.error else trial.size)
    is_lossy = goal.max_error > quality_goal(trial.header.format, math.inf).max_error
    if isinstance(goal, QualityGoal) and is_lossy and goal.is_met_by(trial):
        return _or_exact_copy(trial, trial.size)
    return trial


def _with_gap_filled(goal: Goal, trial: Trial) -> Trial:
    """The size jumps where a large node drops out, and other bases may land inside the gap."""
    if goal.margin(trial) <= 2 * goal.tolerance or not trial.error:
        return trial
    rule = Secant(drift=0) if goal.margin(trial) > WIDE_GAP else Secant()
    again = meet(goal, write(search(trial.job, trial.step)), rule)
    return again if goal.is_met_by(again) and again.error < trial.error else trial


def _or_exact_copy(trial: Trial, room: float) -> Trial:
    """An exact copy in at most `room` bytes, if one is likely and is found. Else the trial."""
    job, format = trial.job, trial.header.format
    worst = trial.errors.max() / math.prod(format.size)
    is_near = worst <= (NEARLY_EXACT / format.peak**2 if format.is_integer else 0)
    has_few_values = format.is_integer and all(
        len(np.unique(tile.pixels)) <= FEW_VALUES for tile in job.tiles
    )
    if not (is_near or has_few_values):
        return trial
    first = write(search(job, usable_step(format, exact_step(format))))
    if first.size > MAX_SHRINKAGE * room:
        return trial
    exact = meet(quality_goal(format, math.inf), first, Secant())
    return exact if exact.size <= room and not exact.error else trial


# The learned coder (specs/learned.md, T.7)


def _again_with_networks(job: Job, goal: Goal, plain: Trial) -> Trial:
    """Meet the goal with the networks, starting from the best trial without them."""
    format, step = plain.header.format, plain.step
    if not isinstance(goal, StepGoal):
        gain = SIZE_GAINS[format.layout.colours] if isinstance(goal, SizeGoal) else ERROR_GAIN
        expected_margin = min(goal.margin(plain), goal.tolerance) + gain
        jump = limited_jump((goal.tolerance / 2 - expected_margin) / goal.slope)
        step = usable_step(format, step * math.exp(jump))
    # The search of a grey picture is the same with the networks as without them.
    keeps_bases = format.layout.colours == 1 and abs(math.log(step / plain.bases.step)) <= MAX_DRIFT
    bases = evolve(plain.bases, job=job) if keeps_bases else search(job, step)
    trial = _improved_if_possible(goal, meet(goal, write(bases, step), Secant()))
    if isinstance(goal, StepGoal) and trial.size > plain.size:
        # The networks' lower price of a bit has spent size on quality. Undo that.
        thrifty = evolve(job, coder=NetworkCoder(job.coder.thorough, price=ANS_BIT_PRICE))
        return write(evolve(bases, job=thrifty), step)
    return trial
