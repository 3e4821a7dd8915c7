"""The features of a transform, from which `pairs` chooses, and the recipe for each choice."""

from collections.abc import Callable
from typing import Any

from attrs import evolve

from sfpure.arrays import Integers, Samples
from sfpure.conformance.questions import Question, Recipe
from tests.generators.pairs import Choice, Features
from tests.generators.rows import Ask, Size
from tests.generators.shared.inputs import noise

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
COST_KINDS = ("entropy", "l1", "lp:0.5", "lp:3", "log-energy", "threshold", "rd")
SHAPES = ("line", "odd-line", "wide", "tall", "square", "volume")
LIMIT_KINDS = ("shallow", "few-levels", "deep", "beyond")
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

LINE_FEATURES: Features = {"bank": BANKS, "length": (2, 6, 64, 1002), "values": VALUES}
GRAPH_FEATURES: Features = {"shape": SHAPES, "limits": LIMIT_KINDS}
GROUP_FEATURES: dict[str, Features] = {
    name: {"library": libraries, **GRAPH_FEATURES, "bank": BANKS, "values": VALUES}
    for name, libraries in GROUPS.items()
}
SIMPLE_FEATURES: Features = {
    "library": SIMPLE,
    **GRAPH_FEATURES,
    "bank": ("own", "butter3"),
    "values": ("fractions", "large"),
}
# A deep tree need not have deep bands unless F is its only move.
BAND_FEATURES: Features = {"bank": ("own", "haar"), "shape": ("line", "wide", "tall", "volume")}


def size_for(choice: Choice, deepest: int) -> Size:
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


def recipe_for(choice: Choice, seed: int) -> Recipe:
    """A recipe whose signal is still noise of whole numbers."""
    library, deepest = choice["library"], 8 if "line" in choice["shape"] else 5
    shape, depth, levels = size_for(choice, min(deepest, MAX_DEPTH.get(library, deepest)))
    return Recipe(
        noise(*shape), BANKS[choice["bank"]], library, depth, levels, seed=seed, deep_branches=3
    )


def with_values(choice: Choice, recipe: Recipe) -> Recipe:
    """The recipe with the chosen kind of values, and with the chosen cost scaled to suit them."""
    change, scale = VALUES[choice["values"]]
    scaled = {
        "threshold": f"threshold:{7.3 * scale}",
        "rd": f"rd:{12 * scale},{25 * scale * scale}",
    }
    cost: str = choice.get("cost", recipe.cost)
    return evolve(recipe, signal=change(recipe.integers), cost=scaled.get(cost, cost))


def of_line(ask: Ask, choice: Choice, seed: int) -> Question:
    recipe = Recipe(noise(choice["length"]), BANKS[choice["bank"]], seed=seed)
    return ask(with_values(choice, recipe))


def of_signal(ask: Ask, choice: Choice, seed: int) -> Question:
    return ask(with_values(choice, recipe_for(choice, seed)))


def in_deep_bands(ask: Ask, choice: Choice, seed: int) -> Question:
    shape, depth, _ = size_for(choice | {"limits": "deep"}, 10 if choice["shape"] == "line" else 7)
    recipe = Recipe(noise(*shape) // 10, BANKS[choice["bank"]], "packet", depth, depth, "entropy")
    return ask(evolve(recipe, route=(("F", -1),) * depth, seed=seed, deep_branches=3))
