"""The cases of the stage `best-basis` that an ordinary wavelet packet library can answer.

Every side is a power of two and every filter is a common one. Each search has a single best
basis, and no coefficient is near the floor of specs/mathematics.md, C. A program therefore needs
nothing but the textbook algorithm to pass.
"""

from collections.abc import Iterator
from functools import partial
from itertools import cycle, product

import numpy as np
from attrs import evolve

from sfpure.arrays import Floats
from sfpure.conformance import questions
from sfpure.conformance.questions import Question, Recipe, Rng, some_tree
from sfpure.conformance.values import transform_in
from sfpure.definition import Tree
from sfpure.filters.taps import TAPS
from sfpure.layers.synthesis import leaf_windows, synthesise
from sfpure.library import Transform
from tests.generators.rows import Row
from tests.generators.shared.inputs import tree_along

FILTERS = ("db2", "db1", "db4", "sym8", "coif1", "db3", "sym4", "haar", "coif2", "db6", "db10")
# The threshold is above the background noise and far below the planted coefficients.
ORDINARY_COSTS = ("entropy", "l1", "lp:1.5", "log-energy", "threshold:2.5", "rd:0.125")
MAX_LENGTH = 1024
# One coefficient in so many of a leaf is large.
SPACING = 13
# Samples have this many decimal places, so that no coefficient is 0 by coincidence.
DECIMALS = 5


def ordinary_searches() -> Iterator[Row]:
    yield from _signals()
    yield from _full_depth()
    yield from _pictures()


def _signals() -> Iterator[Row]:
    """Signals so long that every node which is split is longer than the filter."""
    for cost in ORDINARY_COSTS:
        filters = cycle(FILTERS)
        for depth in range(9 if cost == "entropy" else 7):
            for kind in _kinds(cost, depth):
                filter = next(f for f in filters if _least_length(f, depth) <= MAX_LENGTH)
                # The shallow searches could go several levels deeper than they are allowed to.
                yield _row(kind, cost, filter, depth, max(_least_length(filter, depth), 64))


def _full_depth() -> Iterator[Row]:
    """Searches down to nodes of one or two values, around which the filter wraps."""
    filters = cycle(FILTERS)
    for depth, kind in product(range(1, 11), ("root", "mixed")):
        yield _row(kind, "entropy", next(filters), depth, 2 ** (depth + depth % 2))


def _pictures() -> Iterator[Row]:
    filters = cycle(FILTERS[:5])
    for cost, depth in product(ORDINARY_COSTS, range(4)):
        for kind in _kinds(cost, depth):
            if kind in ("root", "mixed", "noise-1") and (cost == "entropy" or depth in (1, 2)):
                side = max(2 ** (depth + 1), 8)
                yield _row(kind, cost, next(filters), depth, side, side)


def _kinds(cost: str, depth: int) -> list[str]:
    """The kinds of signal for one cost and depth. Most are named after the basis that wins.

    In noise a deeper search nearly always finds a cheaper basis by luck, so noise exposes a
    search that looks beyond its depth. Under `threshold` it would give ties.
    """
    levels = [f"level-{n}" for n in range(1, min(depth, 6) + 1) if cost == "entropy"]
    noises = 0 if cost.startswith("threshold") else 3 if cost == "entropy" else 2
    noisy = [f"noise-{n + 1}" for n in range(noises) if 1 <= depth <= 4]
    return ["root", *levels, *["mixed"] * (depth > 0), *noisy]


def _least_length(filter: str, depth: int) -> int:
    """The least power of two n with depth <= log2(n / (T - 1)), a limit that libraries set."""
    return max(2, 1 << (len(TAPS.get(filter, TAPS["db1"])) - 1).bit_length()) << depth


def _row(kind: str, cost: str, filter: str, depth: int, *shape: int) -> Row:
    sides = "x".join(map(str, shape))
    name = f"ordinary-{cost.partition(':')[0]}-{filter}-{sides}-depth-{depth}-{kind}"
    hunts = {
        "root": "a root that is always split",
        "level": "a level that never wins",
        "mixed": "a wrong choice or band at some level",
        "noise": "a search that looks beyond its depth",
    }[kind.partition("-")[0]]
    recipe = Recipe(np.zeros(shape), filter, "packet", depth, depth, cost)
    return name, "P.1", hunts, partial(_search, recipe, kind, name)


def _search(recipe: Recipe, kind: str, seed: str) -> Question:
    """Weak noise, plus a signal that is sparse in the tree that is meant to win."""
    rng, unit, shape = Rng(seed), 10**DECIMALS, recipe.signal.shape
    signal = rng.integers(shape, -unit, unit)
    if kind.startswith("noise"):
        signal = 9 * signal + rng.integers(shape, 0, 8)
    else:
        transform = transform_in(recipe.limits | {"shape": [*shape], "filter": recipe.filter})
        if kind == "mixed":
            tree = some_tree(transform, rng, deep_branches=2)
        else:
            tree = tree_along(transform, "F" * int(kind.partition("-")[2] or 0))
        # Haar's waveforms are often exact halves, which machines could round either way.
        signal = signal + np.floor(unit * _waveforms(transform, tree, rng) + 0.3)
    return questions.fast_best_basis(evolve(recipe, signal=signal / unit))


def _waveforms(transform: Transform, tree: Tree, rng: Rng) -> Floats:
    """A signal with a few large coefficients in each leaf, at other places than its siblings'."""
    coefficients = np.zeros(transform.padded)
    for first, (_, window) in enumerate(leaf_windows(transform, tree), rng.between(0, 99)):
        leaf = coefficients[window]
        for place in range(first % min(leaf.size, SPACING), leaf.size, SPACING):
            leaf.flat[place] = rng.pick([-1, 1]) * rng.between(100, 300)
    return synthesise(transform, tree, coefficients)
