"""The work that is timed, and how (specs/results/results.md)."""

import gc
import io
import multiprocessing
import re
import resource
import sys
import time
from bisect import bisect_right
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pywt
from attrs import evolve, frozen
from PIL import Image
from tqdm import tqdm

import sfpure
from sfpure.codec.threads import one_blas_thread

BPP = 1.0
BANK, DEPTH = "sym8", 5
ROUNDS = 9
# In CPU seconds: a turn lasts at least TURN, and a case that has had ENOUGH takes no more turns.
TURN, ENOUGH = 0.2, 15


@frozen
class Timing:
    """The CPU seconds of each call, the process's peak in bytes, and what the work returned."""

    seconds: tuple[float, ...] = ()
    peak: int = 0
    result: object = None


def timed(works, stage):
    """A `Timing` for each named piece of work.

    Each has a process of its own, so that none inherits the caches or the memory of another. They
    take turns, so that a busy spell of the machine slows them all and leaves their ratios alone.
    """
    timings, spawn = dict.fromkeys(works, Timing()), multiprocessing.get_context("spawn")
    with ExitStack() as stack:
        processes = {name: stack.enter_context(ProcessPoolExecutor(1, spawn)) for name in works}
        for name in tqdm([*works] * ROUNDS, stage, unit=" turns", leave=False, disable=None):
            if sum(earlier := timings[name].seconds) < ENOUGH:
                turn = processes[name].submit(_turn, works[name]).result()
                timings[name] = evolve(turn, seconds=earlier + turn.seconds)
    return timings


def nothing():
    pass


def encode(pixels, **options):
    return sfpure.encode(pixels, bpp=BPP, **options)


def decode(data):
    sfpure.decode(data)


def peer_setting(peer, pixels):
    """The last one within the rate. A peer is not charged for finding it; sfpure is."""
    budget = BPP * pixels.size / 8
    within = bisect_right(peer.settings, budget, key=lambda one: len(peer.encode(pixels, one)))
    return peer.settings[max(within - 1, 0)]


def peer_decode(data):
    with Image.open(io.BytesIO(data)) as image:
        np.asarray(image)


def packet_basis(signal):
    expansion = sfpure.expand(signal, library="packet", filter=BANK, depth=DEPTH)
    return sfpure.best_basis(expansion, "l1").cost


def pywavelets_basis(signal):
    def best(node):
        cost = np.abs(node.data).sum()
        if node.level < DEPTH:
            costs, bases = zip(*map(best, node.decompose()), strict=True)
            if sum(costs) < cost:
                return sum(costs), [leaf for basis in bases for leaf in basis]
        return cost, [node]

    return best(pywt.WaveletPacket2D(signal, BANK, "periodization", DEPTH))[0]


def _turn(work):
    seconds, end = [], time.process_time() + TURN
    with one_blas_thread():
        while not seconds or time.process_time() < end:
            gc.collect()  # Or the cycles that earlier calls left would count towards the peak.
            start = time.process_time()
            result = work()
            seconds.append(time.process_time() - start)
    return Timing(tuple(seconds), _peak_bytes(), result)


def _peak_bytes():
    if sys.platform == "linux":  # There `ru_maxrss` starts at the size of the parent.
        return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
