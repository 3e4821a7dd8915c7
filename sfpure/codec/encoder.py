"""From a picture and a target to a stream (specs/encoder.md, E.1, E.5 and E.7)."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve

from sfpure.arrays import Samples
from sfpure.codec.ans.search import ANS_BIT_PRICE
from sfpure.codec.container import Header
from sfpure.codec.decoder import Runner
from sfpure.codec.invisible import visible_pixels, without_invisible
from sfpure.codec.learned.coder import NETWORK_BIT_PRICE, NetworkCoder
from sfpure.codec.options import AUTO, Options, Target, coder_of, method_of
from sfpure.codec.picture import as_pixels, format_of, tile_for, tiles
from sfpure.codec.rate_control import (
    DRIFT,
    Goal,
    adjust_step,
    blank_stream,
    final_coding,
    final_stream,
    first_step,
    sampled_step,
    step_after_gain,
)
from sfpure.codec.rate_model import bits_saved_by_cuts
from sfpure.codec.tile import Bases, Coding, Job, Tile, code, search
from sfpure.errors import InputError
from sfpure.library import DEFAULT_LIBRARY

# Library "auto" takes the graph if cutting blocks saves a small share of their bits, and the double
# tree if it saves a large one. In between, the tree must lower the search's cost by TREE_SAVING.
SMALL_SAVING, LARGE_SAVING, TREE_SAVING = 0.05, 0.25, 0.025

# Effort "max" tries each in turn, in the best method so far, unless the caller has set it.
ALTERNATIVES: tuple[dict[str, Any], ...] = (
    *({"filter": name} for name in ("haar", "db2", "butter3", "butter4", "butter7", "butter10")),
    *({"levels": levels} for levels in (2, 3, 4, 5)),
    *({"depth": depth} for depth in (6, 8)),
    *({"library": name} for name in ("graph", "double-tree", "dual-double-tree", "full-tree")),
    *({"library": name} for name in ("axis-graph", "quadtree")),
)
METHOD_BIT_PRICE = 0.11
"""λ when whole codings are compared: what a bit is worth, in squared steps."""
# What the networks are expected to save at one step: of the size, by the number of colour planes,
# and of the squared error.
SIZE_GAINS, ERROR_GAIN = {1: 0.02, 3: 0.085}, 0.2


def stream_for(
    samples: Samples, profile: bytes, target: Target, options: Options, run: Runner
) -> bytes:
    job = job_for(samples, profile, options, run)
    _check_budget(job.header, target)
    if all(channel.low == channel.high for channel in job.header.format.channels):
        return blank_stream(job.header)

    goal, step = first_step(job, target)
    coding = coding_for(job, options, target, goal, step)
    if job.coder.with_networks():
        coding = with_networks_if_better(options, target, goal, step, coding)
    return final_stream(target, goal, coding)


def coding_for(job: Job, options: Options, target: Target, goal: Goal, step: float) -> Coding:
    """Search, then code until the goal is met, from this first step."""
    is_open = options.library is None and (options.effort == "max" or job.coder.picks_library)
    if options.library == AUTO or is_open:
        bases = in_best_library(job, options, target, goal, step)
    else:
        bases = search(job, sampled_step(job, target, goal, step))
    coding = adjust_step(goal, code(bases))
    if options.effort == "max":
        coding = in_best_method(options, goal, coding)
    return final_coding(target, goal, coding)


def job_for(samples: Samples, profile: bytes, options: Options, run: Runner) -> Job:
    """The picture in tiles, with its header and its coder."""
    visible = visible_pixels(samples) if options.drop_invisible else None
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


def in_best_library(job: Job, options: Options, target: Target, goal: Goal, step: float) -> Bases:
    """Library "auto": the first bases, in the graph or the double tree (E.7)."""
    survey = partial(bits_saved_by_cuts, job.header.format, step)
    saved, bits = np.sum(list(job.run("surveying", survey, job.tiles)), axis=0)
    in_tree = _with_options(job, evolve(options, library="double-tree"))
    # The blocks stand in for the default method only.
    is_default = all(given is None for given in (options.filter, options.depth, options.levels))
    if saved > LARGE_SAVING * bits and is_default and job.coder.trusts_survey:
        return search(in_tree, sampled_step(in_tree, target, goal, step))
    graph = search(job, sampled_step(job, target, goal, step))
    if saved <= SMALL_SAVING * bits:
        return graph
    tree = search(in_tree, graph.step)
    return tree if tree.cost < (1 - TREE_SAVING) * graph.cost else graph


def in_best_method(options: Options, goal: Goal, coding: Coding) -> Coding:
    """Effort "max": meet the goal again by the method with the least D + λR at this step (E.5)."""
    current = evolve(options, library=coding.header.method.library.name)
    winners, tried = [coding], {coding.header.method}
    for change in _open_alternatives(options):
        job = _with_options(coding.job, evolve(current, **change))
        if job.header.method not in tried:
            tried.add(job.header.method)
            candidate = code(search(job, coding.header.step))
            if _lagrangian(candidate) < _lagrangian(winners[-1]):
                current, winners = evolve(current, **change), [*winners[-1:], candidate]
    if winners[-1] is coding:
        return coding
    closer = evolve(goal, tolerance=goal.tolerance / 4)
    results = [adjust_step(closer, winners[-1]), coding]
    # A method whose size jumps with the step may miss the goal widely. Then try the runner-up.
    if not 0 <= goal.margin(results[0]) <= 2 * goal.tolerance:
        results.append(adjust_step(closer, winners[0]))
    return min((one for one in results if goal.margin(one) >= 0), key=goal.loss, default=coding)


def with_networks_if_better(
    options: Options, target: Target, goal: Goal, step: float, plain: Coding
) -> Coding:
    """Coder "learned": meet the goal again with the networks, and keep the better coding (T.7)."""
    job, colours = job_with_networks(plain.job, options), plain.header.format.layout.colours
    gain = ERROR_GAIN if target.unit == "psnr" else SIZE_GAINS[colours]
    start = step_after_gain(target, goal, plain, gain)
    # A plane on its own has the same search with the networks as without.
    keeps_bases = colours == 1 and abs(math.log(start / plain.bases.step)) <= DRIFT
    bases = evolve(plain.bases, job=job) if keeps_bases else search(job, start)
    learned = final_coding(target, goal, adjust_step(goal, code(bases, start)))
    if target.unit == "step" and learned.size > plain.size:
        # The lower price of a bit has bought quality with size. Give that up for a smaller file.
        learned = code(evolve(bases, job=job_with_networks(job, options, ANS_BIT_PRICE)), start)

    def rank(coding: Coding) -> tuple[float, ...]:
        return -min(goal.margin(coding), 0), goal.loss(coding), coding.size

    best = min(plain, learned, key=rank)
    is_estimated = options.library is None and options.effort != "max"
    if best is plain and is_estimated and job.header.method.library.name != DEFAULT_LIBRARY:
        # So unusual a picture may have misled the choice of library too.
        default = evolve(options, library=DEFAULT_LIBRARY)
        other = coding_for(_with_options(plain.job, default), default, target, goal, step)
        return min(best, other, key=rank)
    return best


def job_with_networks(job: Job, options: Options, price: float = NETWORK_BIT_PRICE) -> Job:
    method = evolve(job.header.method, filters=1, networks=True)
    coder = NetworkCoder(job.coder.thorough, price=price)
    return evolve(job, header=evolve(job.header, method=method), coder=coder)


def _open_alternatives(options: Options) -> Iterator[dict[str, Any]]:
    left_open = evolve(options, library=None) if options.library == AUTO else options
    for change in ALTERNATIVES:
        is_slow = change.get("library") in coder_of(options).slow_libraries
        drops_levels = change.get("library") == "quadtree" and options.levels is not None
        if not (is_slow or drops_levels) and all(getattr(left_open, n) is None for n in change):
            yield change


def _with_options(job: Job, options: Options) -> Job:
    return evolve(job, header=evolve(job.header, method=method_of(options, job.header.tile)))


def _lagrangian(coding: Coding) -> float:
    """D + λR over the squared peak. A channel that is stored once counts once."""
    format, step = coding.header.format, coding.header.step
    stored = [coding.errors[format.layout.stored.index(n)] for n in range(format.layout.planes)]
    return math.fsum(stored) + METHOD_BIT_PRICE * (step / format.peak) ** 2 * 8 * coding.size


def _check_budget(header: Header, target: Target) -> None:
    if target.unit == "bytes" and target.value < (least := len(blank_stream(header))):
        bpp = 8 * least / math.prod(header.format.size)
        raise InputError(
            f"a budget of {target.value} bytes is too small: the smallest file for this picture "
            f"is {least} bytes ({math.ceil(bpp * 1e4) / 1e4:g} bpp)"
        )
