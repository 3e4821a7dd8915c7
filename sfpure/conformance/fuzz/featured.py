"""Random cases that have given features (specs/conformance.md, V.8).

Some features cannot go together, such as unequal sides and one axis. The case then comes as near
to them as it can.
"""

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from math import prod

import numpy as np
from attrs import evolve

from sfpure.arrays import Samples
from sfpure.codec.container import LIBRARY_CODES
from sfpure.codec.picture import LAYOUTS, TYPES
from sfpure.conformance import codec_questions, questions
from sfpure.conformance.codec_questions import CODERS
from sfpure.conformance.fuzz.draws import MAX_NODES, Draw, some_signal, within
from sfpure.conformance.fuzz.features import Features, shallow_depth
from sfpure.conformance.fuzz.pairs import FAMILIES, Choices
from sfpure.conformance.questions import Question, Recipe, Rng
from sfpure.conformance.values import filter_json
from sfpure.definition import Index, Move, children, root
from sfpure.library import LIBRARIES

LAYOUT_NAMES = tuple(layout.name.lower().replace(" ", "-") for layout in LAYOUTS)
# A search is fuzzed only under costs that rounding cannot move far (P.2).
SEARCH_COSTS = ("entropy", "l1", "lp", "threshold", "rd")
# Requests that hold coefficients or tables are never "wide", which would make them too long.
SIZES = ("small", "small", "large")
ALL_SIZES = (*SIZES, "wide")
SAMPLES = {"samples": ("whole", "whole", "fractions", "tiny", "vast", "offset")}
SYNTAX = {"syntax": ("decimal", "exponent")}
FILTER = {"filter": (*FAMILIES, "db")}
LINE = {**FILTER, "shape": ("cube", "even"), "depth": ("shallow", "deep"), "size": SIZES, **SAMPLES}
GRAPH = {
    "library": (*LIBRARIES, "packet", "graph"),
    "axes": ("1d", "1d", "2d", "3d"),
    "shape": ("cube", "dyadic", "even", "ragged"),
    "depth": ("zero", *("shallow", "deep") * 3, "beyond"),
    "levels": ("equal", "equal", "fewer", "more"),
    "size": SIZES,
}
TRANSFORM = {**GRAPH, **FILTER, **SAMPLES}

CHOICES: Mapping[str, Mapping[str, Choices]] = {
    "bank": {"analyse": LINE | {"size": ALL_SIZES}, "synthesise": LINE},
    "split": {"split": TRANSFORM | {"depth": GRAPH["depth"][1:]}},
    "expansion": {"expand": TRANSFORM | {"size": ALL_SIZES}},
    "cost": {
        "cost": {"cost": (*SEARCH_COSTS, "lp-root", "log-energy"), "size": ALL_SIZES}
        | SAMPLES
        | SYNTAX
    },
    "best-basis": {
        "best-basis": TRANSFORM | {"cost": SEARCH_COSTS, "size": ALL_SIZES} | SYNTAX,
        "prune": GRAPH | {"table": ("random", "close", "negative", "huge", "coarse")},
    },
    "validity": {"is-basis": {"axes": ("1d", "2d", "3d"), "size": ("small", "large", "deep")}},
    "reconstruction": {"reconstruct": TRANSFORM, "overlap-add": LINE},
    "stream": {
        "decode": {
            "coder": CODERS,
            "library": LIBRARY_CODES,
            **FILTER,
            "type": TYPES,
            "layout": LAYOUT_NAMES,
            "tiles": ("one", "even", "ragged"),
            "post-filters": ("none", "some"),
            "size": SIZES,
        }
    },
}
"""For each stage that is fuzzed by features, its operations and the values of their features."""

# The least and the greatest power of two for the sides, by size and by the number of axes.
POWERS = {
    "small": {1: (2, 7), 2: (1, 4), 3: (1, 2)},
    "large": {1: (9, 12), 2: (5, 6), 3: (3, 4)},
    "wide": {1: (14, 14), 2: (7, 7), 3: (4, 4)},
}
WIDE_LINE = 2**16
# A table of more nodes than this would not fit in a request.
MAX_TABLE_NODES = 2500
# Up to this many samples a case is answered by the definition, and `expand` asks for every node.
MAX_BY_DEFINITION = 48
# With more splits than this, k or l could reach 2^53 (V.4).
MAX_SPLITS = 53


def draw_with(features: Features, rng: Rng) -> Draw:
    """Draw a recipe for the operation and the other features."""
    match features["op"]:
        case "analyse":
            return Draw(questions.analyse, "B.1", _line(features, rng))
        case "synthesise":
            return Draw(questions.synthesise_bands, "B.1", _line(features, rng))
        case "overlap-add":
            return Draw(questions.overlap_add, "B.6", _line(features, rng))
        case "cost":
            return Draw(questions.cost, "C", _line(features, rng))
        case "split":
            return Draw(questions.split, "G.3", _recipe(features, rng))
        case "expand":
            return Draw(questions.expand, "G.1, G.2", _recipe(features, rng))
        case "prune":
            recipe = evolve(_recipe(features, rng, MAX_TABLE_NODES), cost=features["table"])
            return Draw(questions.prune, "P.1", recipe)
        case "best-basis":
            is_plain = features["samples"] != "whole" or features["size"] == "wide"
            ask = questions.best_basis if is_plain else questions.deep_best_basis
            return Draw(ask, "P.1", _recipe(features, rng))
        case "is-basis":
            is_deep = features["size"] == "deep"
            recipe = _recipe({**features, "size": "small" if is_deep else features["size"]}, rng)
            return Draw(_deep_basis if is_deep else questions.is_basis, "N.4", recipe)
        case "reconstruct":
            return Draw(questions.reconstruct, "P.4", _recipe(features, rng))
    axes = "1d" if features["layout"] == "signal" else "2d"
    recipe = _recipe({"axes": axes, **features}, rng)
    return Draw(partial(_stream, features), "F.8", recipe)


# Shapes and limits.


def _line(features: Features, rng: Rng) -> Recipe:
    filter = _filter(features, rng)
    (length,) = _sides(features, filter, rng)
    if features.get("depth") == "deep" and features["size"] == "small":
        length = rng.pick([2, 4, 8])
    if features["size"] == "wide" and not str(filter).startswith("butter"):
        length = WIDE_LINE
    if features.get("shape") != "cube":
        length += 2 * rng.between(1, min(length // 4 + 1, 500))
        length += 2 * (length.bit_count() == 1)
    signal = _signal(features, (length,), rng)
    return Recipe(signal, filter, cost=_cost(features, signal, rng), seed=rng.between(0, 999))


def _recipe(features: Features, rng: Rng, max_nodes: int = MAX_NODES) -> Recipe:
    filter, library = _filter(features, rng), features.get("library", "graph")
    sides = _sides(features, filter, rng)
    depth = _depth(features, sides, filter, rng)
    axis = rng.between(0, len(sides) - 1)
    match features.get("shape", "ragged"):
        case "even":
            sides[axis] = 3 * max(sides[axis] // 4, min(2**depth, sides[axis]))
        case "ragged":
            sides = [side - rng.between(0, side // 2 - 1) for side in sides]
            sides[axis] -= 1 - sides[axis] % 2
    levels = depth
    match features.get("levels") or rng.pick(GRAPH["levels"]):
        case "more":
            levels += rng.between(1, 3)
        case "fewer" if depth and "S" in LIBRARIES[library].paths:
            levels = rng.between(depth > 1, depth - 1)
        case "fewer":  # Where F is the only move, the lower limit decides how deep a tree goes.
            depth += rng.between(1, 3)
    signal = _signal(features, tuple(sides), rng)
    recipe = Recipe(
        signal,
        filter,
        library,
        depth,
        levels,
        cost=_cost(features, signal, rng),
        route=tuple((rng.pick("FS"), rng.between(0, 23)) for _ in range(rng.between(1, depth + 2))),
        seed=rng.between(0, 999),
        deep_branches=rng.between(1, 12) if prod(sides) > MAX_BY_DEFINITION else 0,
    )
    return within(recipe, max_nodes)


def _sides(features: Features, filter: str | tuple[float, ...], rng: Rng) -> list[int]:
    """Powers of two. For a shallow tree in 1-D or 2-D, they leave room for at least one split."""
    axes = int(features.get("axes", "1d")[0])
    power = rng.between(*POWERS[features["size"]][axes])
    if features.get("depth") == "shallow" and axes < 3:
        while power < 7 and not shallow_depth(2**power, filter_json(filter)):
            power += 1
    powers = [power] * axes
    if features.get("shape") != "cube" and axes > 1:
        step = rng.between(1, max(power - 1, 1))
        powers[:2] = power - step, power + step
    return rng.shuffled(2**power for power in powers)


def _depth(features: Features, sides: list[int], filter: str | tuple[float, ...], rng: Rng) -> int:
    shallow, full = shallow_depth(min(sides), filter_json(filter)), min(sides).bit_length() - 1
    least, most = {
        "zero": (0, 0),
        "shallow": (1, shallow),
        "deep": (min(shallow + 1, full), full),
        "beyond": (full + 1, max(sides).bit_length() + 1),
        "any": (1, max(sides).bit_length()),
    }[features.get("depth", "any")]
    most = max(least, most)
    return most if features["size"] == "wide" else rng.between(least, most)


# Samples, filters and costs.


def _signal(features: Features, shape: tuple[int, ...], rng: Rng) -> Samples:
    if features["size"] == "wide":  # Single digits keep the request short.
        return rng.integers(shape, -9, 9)
    signal = some_signal(rng, shape)
    match features.get("samples"):
        case "fractions":
            return np.asarray(signal / 701)
        case "tiny":
            return np.asarray(signal / 10 ** rng.between(3, 9))
        case "vast":  # These need more than single precision, and often more than 32 bits.
            return np.asarray(signal * 10 ** rng.between(6, 12) + rng.integers(shape, -9, 9))
        case "offset":
            return np.asarray(signal + 10 ** rng.between(2, 5))
    return signal


def _filter(features: Features, rng: Rng) -> str | tuple[float, ...]:
    """The named filter, or else taps made by rotations, which are orthonormal by construction."""
    if features.get("filter") != "taps":
        return features.get("filter", "haar")
    taps = np.array([0.6, 0.8])
    for _ in range(rng.between(1, 4)):
        # The tangent of half the angle needs no trigonometry, which can differ between machines.
        t = rng.pick([-1, 1]) * rng.between(5, 95) / 100
        high = taps[::-1] * (-1) ** np.arange(len(taps))
        taps = ((1 - t * t) * np.pad(taps, (0, 2)) + 2 * t * np.pad(high, (2, 0))) / (1 + t * t)
    alternated = taps * (-1) ** np.arange(len(taps))
    low_pass = max(taps, alternated, key=lambda one: abs(one.sum()))
    return tuple(low_pass.tolist())


def _cost(features: Features, signal: Samples, rng: Rng) -> str:
    def spelt(number: float) -> str:
        """The exact digits of a number, in one of the ways that JSON allows."""
        digits = Decimal(repr(float(number))).normalize()
        if features["syntax"] == "decimal":
            return f"{digits:f}"
        return rng.pick([f"{digits:e}", f"{digits:E}", f"{digits:e}".replace("+", "")])

    if (name := features.get("cost", "l1")) in ("entropy", "l1", "log-energy"):
        return name
    # A threshold or a step far below the peak would be lost in the rounding of the coefficients.
    magnitudes = np.abs(signal)
    peak = float(magnitudes.max()) or 1.0
    magnitude = rng.pick(magnitudes[magnitudes > peak / 1000].tolist() or [peak])
    step = float(f"{rng.pick([0.031416, 0.062832]) * peak:.5g}")
    # A threshold is at a sample's magnitude, or just below it, or clear of it.
    arguments: Mapping[str, Callable[[], list[float]]] = {
        "lp": lambda: [rng.pick([1.25, 1.5, 3])],
        "lp-root": lambda: [rng.pick([0.05, 0.5, 0.75])],
        "threshold": lambda: [rng.pick([magnitude, magnitude * (1 - 2**-26), step])],
        "rd": lambda: rng.pick([[step], [step, 0], [step, float(f"{step * step / 20:.3g}")]]),
    }
    return f"{name.removesuffix('-root')}:{','.join(map(spelt, arguments[name]()))}"


# Questions that only fuzzing asks.


def _deep_basis(recipe: Recipe) -> Question:
    """One branch of up to 53 splits. Half of the time, a bit of a leaf's k or l is changed."""
    rng, axes = Rng(f"branch {recipe.seed}"), recipe.signal.ndim
    moves = [Move(rng.pick(("F", "S")), (rng.between(0, axes - 1),)) for _ in range(3)]
    node, leaves = root(axes), list[Index]()
    for _ in range(max(rng.between(18, MAX_SPLITS) for _ in range(2))):
        halves = children(node, moves[0] if rng.chance(0.9) else rng.pick(moves))
        leaf, node = halves if rng.chance(0.7) else reversed(halves)
        leaves.append(leaf)
    if rng.chance(0.5):
        key, splits = ("l", node.j) if moves[0].kind == "F" else ("k", node.i)
        (axis,), places = moves[0].axes, [*getattr(node, key)]
        places[axis] ^= 1 << rng.pick([0, splits[axis] - 1, rng.between(0, splits[axis] - 1)])
        node = evolve(node, **{key: places})
    return questions.tiling_question(rng.shuffled([*leaves, node]))


def _stream(features: Features, recipe: Recipe) -> Question:
    rng, layout = Rng(f"tiles {recipe.seed}"), LAYOUT_NAMES.index(features["layout"])
    parts = rng.between(2, 3)
    if features["tiles"] == "even":
        sides = [side if side < parts else side - side % parts for side in recipe.plane.shape]
        recipe = evolve(recipe, signal=recipe.plane[: sides[0], : sides[1]])
    header = codec_questions.some_header(recipe, features["coder"], features["type"], layout)
    down, across = (
        {
            "one": side,
            "even": side // parts or side,
            "ragged": max(side // rng.between(1, 3) - rng.between(1, 3), min(side, 2)),
        }[features["tiles"]]
        for side in header.size
    )
    filters = rng.between(1, 4) if features["post-filters"] == "some" else 0
    data = codec_questions.some_stream(recipe, evolve(header, tile=(down, across), filters=filters))
    return codec_questions.sure_decoding(data)
