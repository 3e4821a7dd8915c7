"""The pairs of features in each operation of the transform (specs/vectors.md, V.2).

The cases are numbered, so any change to a plan's features would give their ids other requests.
To cover a further feature, add a plan.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve

from sfpure.arrays import Integers, Samples
from sfpure.conformance import questions
from sfpure.conformance.questions import Question, Recipe, Rng, noise
from sfpure.definition import Index, Move, children, root
from tests.generators.pairs import Choice, Features, Plan
from tests.generators.sweep import Ask, Row, Size

BANKS: dict[str, Any] = {
    "haar": "haar",
    "db3": "db3",
    "coif3": "coif3",
    # Orthonormal in exact arithmetic, with no symmetry, and the taps of no named bank.
    "own": (0.384, 0.512, -0.168, 0.576, 0.384, -0.288),
    "butter3": "butter3",
}
# How whole numbers of up to about 100 are changed, and the factor by which that scales them.
VALUES: dict[str, tuple[Callable[[Integers], Samples], float]] = {
    "whole": (lambda x: x, 1),
    "fractions": (lambda x: x / 1024, 1 / 1024),
    "large": (lambda x: x * (10**10 + 1), 1e10),
    "negative": (lambda x: x - 3000, 1),
    "sparse": (lambda x: x * (abs(x) >= 0.6 * abs(x).max()), 1),
}
COSTS = ("entropy", "l1", "lp:0.5", "lp:3", "log-energy", "threshold", "rd")
SHAPES = ("line", "odd-line", "wide", "tall", "square", "volume")
LIMITS = ("shallow", "few-levels", "deep", "beyond")
# Each group has its own plans, so that every pair meets both plain cuts and fine ones.
GROUPS = {
    "trees": ("packet", "double-tree", "dual-double-tree", "full-tree", "triple-tree"),
    "graphs": ("graph", "axis-graph"),
}
# In these two a pair of other features may have no effect: `quadtree` never uses its bank, and
# `wavelet` never splits an odd band. They are therefore kept apart from the groups.
SIMPLE = ("wavelet", "quadtree")
# A plain program works out every node, so the libraries with the most nodes stop earlier.
MAX_DEPTH = {"full-tree": 6, "triple-tree": 7, "axis-graph": 5}


def rows() -> Iterator[tuple[str, Iterator[Row]]]:
    """Each stage with its rows."""
    return ((plan.stage, plan.rows()) for plan in plans())


def plans() -> Iterator[Plan]:
    lines: Features = {"bank": BANKS, "length": (2, 6, 64, 1002), "values": VALUES}
    yield Plan("bank", "analyse", "B.1", lines, partial(_line, questions.analyse))
    yield Plan("bank", "synthesise", "B.1", lines, partial(_line, questions.synthesise_bands))
    overlap = {**lines, "segments": (1, 2, 9)}
    yield Plan("reconstruction", "overlap-add", "B.6", overlap, _overlap_add)
    costs: Features = {"cost": COSTS, "values": VALUES, "length": (1, 2, 7, 600)}
    yield Plan("cost", "cost", "C", costs, _cost)
    yield Plan("validity", "tiling", "N.4", TILINGS, _tiling, _is_in_range)
    graph: Features = {"shape": SHAPES, "limits": LIMITS}
    signal = {**graph, "bank": BANKS, "values": VALUES}
    for name, libraries in GROUPS.items():
        group = {"library": libraries, **signal}
        yield Plan("split", name, "G.3", group | {"move": "FS"}, _split, _has_move)
        yield Plan("expansion", name, "G.1, G.2", group, partial(_of_signal, questions.expand))
        yield Plan(
            "best-basis", name, "P.1", group | {"cost": COSTS}, _search, _is_well_conditioned
        )
        yield Plan("reconstruction", name, "P.4", group, partial(_of_signal, questions.reconstruct))
    simple = {
        "library": SIMPLE,
        **graph,
        "bank": ("own", "butter3"),
        "values": ("fractions", "large"),
    }
    yield Plan("expansion", "simple", "G.1", simple, partial(_of_signal, questions.expand))
    yield Plan(
        "reconstruction", "simple", "P.4", simple, partial(_of_signal, questions.reconstruct)
    )
    yield Plan("best-basis", "simple", "P.1", simple | {"cost": ("entropy", "rd")}, _search)
    # A deep tree need not have deep bands unless F is its only move.
    bands: Features = {"bank": ("own", "haar"), "shape": ("line", "wide", "tall", "volume")}
    yield Plan("split", "bands", "B.5", bands, partial(_in_deep_bands, questions.split))
    yield Plan("expansion", "bands", "B.5", bands, partial(_in_deep_bands, questions.expand))
    yield Plan(
        "best-basis", "bands", "B.5", bands, partial(_in_deep_bands, questions.deep_best_basis)
    )
    yield Plan(
        "reconstruction", "bands", "B.5", bands, partial(_in_deep_bands, questions.reconstruct)
    )
    everything = (*SIMPLE, *GROUPS["trees"], *GROUPS["graphs"])
    tables = {"library": everything, **graph, "table": ("close", "negative", "huge", "coarse")}
    yield Plan("best-basis", "table", "P.1", tables, _prune)


def _size(choice: Choice, deepest: int) -> Size:
    """The shape and the limits. `deepest` is the depth that "deep" stands for."""
    length, depth, levels = {
        "shallow": (min(2**deepest, 16), 2, 2),
        "few-levels": (2 ** min(deepest, 5), min(deepest, 5), 2),
        "deep": (2**deepest, deepest, deepest),
        "beyond": (8, 9, 12),
    }[choice["limits"]]
    odd, side = 5 * length // 8 | 1, min(length, 2 ** (deepest // 2 + 1))
    shape = {
        "line": (length,),
        "odd-line": (odd,),
        "wide": (2, length),
        "tall": (odd, 3),
        "square": (side, side),
        "volume": (2, 2, odd),
    }[choice["shape"]]
    return shape, depth, levels


def _recipe(choice: Choice, seed: int) -> Recipe:
    """A recipe whose signal is still noise of whole numbers."""
    library, deepest = choice["library"], 8 if "line" in choice["shape"] else 5
    shape, depth, levels = _size(choice, min(deepest, MAX_DEPTH.get(library, deepest)))
    return Recipe(
        noise(*shape), BANKS[choice["bank"]], library, depth, levels, seed=seed, deep_branches=3
    )


def _with_values(choice: Choice, recipe: Recipe) -> Recipe:
    """The recipe with the chosen kind of values, and with the chosen cost scaled to suit them."""
    change, scale = VALUES[choice["values"]]
    scaled = {
        "threshold": f"threshold:{7.3 * scale}",
        "rd": f"rd:{12 * scale},{25 * scale * scale}",
    }
    cost: str = choice.get("cost", recipe.cost)
    return evolve(recipe, signal=change(recipe.integers), cost=scaled.get(cost, cost))


def _line(ask: Ask, choice: Choice, seed: int) -> Question:
    recipe = Recipe(noise(choice["length"]), BANKS[choice["bank"]], seed=seed)
    return ask(_with_values(choice, recipe))


def _overlap_add(choice: Choice, seed: int) -> Question:
    return _line(partial(questions.overlap_add, max_segments=choice["segments"]), choice, seed)


def _cost(choice: Choice, seed: int) -> Question:
    return _line(questions.cost, choice | {"bank": "haar"}, seed)


def _of_signal(ask: Ask, choice: Choice, seed: int) -> Question:
    return ask(_with_values(choice, _recipe(choice, seed)))


def _in_deep_bands(ask: Ask, choice: Choice, seed: int) -> Question:
    shape, depth, _ = _size(choice | {"limits": "deep"}, 10 if choice["shape"] == "line" else 7)
    recipe = Recipe(noise(*shape) // 10, BANKS[choice["bank"]], "packet", depth, depth, "entropy")
    return ask(evolve(recipe, route=(("F", -1),) * depth, seed=seed, deep_branches=3))


def _split(choice: Choice, seed: int) -> Question:
    """A move near the limits. Half of the steps before it are F, where the library allows."""
    recipe, move, rng = _recipe(choice, seed), choice["move"], Rng(f"route {seed}")
    depth = min(recipe.depth, (max(recipe.signal.shape) - 1).bit_length())
    # A step less before S leaves room for the fine cut to filter.
    steps = max(depth - 1 - (move == "S"), 0)
    fs = min((steps + 1) // 2, recipe.levels - 1)
    before = {
        ("packet", "F"): "F" * min(steps, recipe.levels - 1),
        ("double-tree", "F"): "S" * (steps - fs) + "F" * fs,
        ("double-tree", "S"): "S" * steps,
        ("dual-double-tree", "F"): "F" * min(steps, recipe.levels - 1),
    }.get((recipe.library, move), "F" * fs + "S" * (steps - fs))
    # The last child of F has odd bands, where B.5 swaps. The last child of S may be empty.
    route = tuple((kind, -1 if kind == "F" else rng.between(0, n)) for n, kind in enumerate(before))
    return questions.split(_with_values(choice, evolve(recipe, route=(*route, (move, -1)))))


def _has_move(choice: Choice) -> bool:
    return (choice.get("library"), choice.get("move")) != ("packet", "S")


def _search(choice: Choice, seed: int) -> Question:
    recipe = _recipe(choice, seed)
    planted = questions.with_planted_basis(evolve(recipe, signal=recipe.integers // 3))
    return questions.fast_best_basis(_with_values(choice, planted))


def _is_well_conditioned(choice: Choice) -> bool:
    """Whether all right programs find the same cost (P.2).

    Next to zeros, a long filter leaves coefficients just above the floor, and two of the costs
    magnify the rounding errors in those.
    """
    has_zeros = choice.get("values") == "sparse" or choice.get("shape") in (
        "odd-line",
        "tall",
        "volume",
    )
    is_long = choice.get("bank") in ("coif3", "butter3")
    return not (has_zeros and is_long and choice.get("cost") in ("lp:0.5", "log-energy"))


def _prune(choice: Choice, seed: int) -> Question:
    """A table lists every node, so these graphs are small."""
    library = choice["library"]
    deepest = 3 if library in MAX_DEPTH else 4
    shape, depth, levels = _size(choice, deepest + ("line" in choice["shape"]))
    shape = tuple(min(side, 4) for side in shape) if choice["shape"] == "square" else shape
    recipe = Recipe(np.zeros(shape), "haar", library, depth, levels, choice["table"], seed=seed)
    return questions.prune(recipe)


# Sets of nodes for `is-basis`. Each is a chain: every split takes one child of the split before.

TILINGS: Features = {
    "flaw": ("none", "gap", "twice", "moved", "out-of-range"),
    "splits": (6, 18, 34, 53),
    "moves": ("S", "F", "SF"),
    "axes": (1, 2, 3),
    "chain": ("last", "random"),
    "order": ("falling", "rising", "shuffled"),
}


def _is_in_range(choice: Choice) -> bool:
    """Even a k or an l that is too large for its node must be less than 2^53 (V.4)."""
    return (choice.get("flaw"), choice.get("splits")) != ("out-of-range", 53)


def _tiling(choice: Choice, seed: int) -> Question:
    rng, kinds, axes = Rng(f"chain {seed}"), choice["moves"], choice["axes"]
    nodes = [root(axes)]
    for step in range(choice["splits"]):
        # One kind of move stays on the last axis, so that its k or l grows as large as it can.
        axis = axes - 1 if len(kinds) == 1 else step % axes
        halves = children(nodes.pop(), Move(kinds[step % len(kinds)], (axis,)))
        nodes += halves if choice["chain"] == "last" or step == 0 else rng.shuffled(halves)
    *others, sibling, last = nodes
    key, splits = ("l", last.j) if kinds == "F" else ("k", last.i)

    def with_bit_flipped(bit: int) -> Index:
        *before, place = getattr(last, key)
        return evolve(last, **{key: (*before, place ^ 1 << bit)})

    ending = {
        "none": [last],
        "gap": [],
        "twice": [sibling],
        "moved": [with_bit_flipped(max(splits[-1] - 1, 0))],
        "out-of-range": [with_bit_flipped(splits[-1])],
    }[choice["flaw"]]
    nodes = [*others, sibling, *ending]
    orders = {"falling": nodes, "rising": nodes[::-1], "shuffled": rng.shuffled(nodes)}
    return questions.tiling_question(orders[choice["order"]])
