"""Random cases whose ids list no features (specs/conformance.md, V.8).

Such an id must always give the same case, so neither these choices nor their order may change.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from itertools import pairwise

import numpy as np
from attrs import evolve, frozen

from sfpure.arrays import Samples
from sfpure.conformance import codec_questions, questions
from sfpure.conformance.codec_questions import CODERS
from sfpure.conformance.protocol import Case
from sfpure.conformance.questions import Question, Recipe, Rng
from sfpure.conformance.values import BUTTERWORTH_BANKS, FIR_BANKS, transform_in
from sfpure.errors import InputError
from sfpure.library import node_count

LIBRARIES = (
    *("wavelet", "quadtree", "packet", "double-tree", "dual-double-tree"),
    *("full-tree", "graph", "axis-graph"),
)
# Costs with a bounded slope, or whose one jump no coefficient of whole numbers is likely to meet.
STEADY_COSTS = ("entropy", "l1", "lp:1.5", "threshold:2.7183", "rd:3.1416", "rd:3.1416,0")
ALL_COSTS = (*STEADY_COSTS, "lp:0.5", "log-energy", "threshold:2", "rd:4", "rd:2,5")
# The longest side and the greatest depth, by the number of axes.
SMALL = {1: (40, 4), 2: (12, 3), 3: (4, 2)}
LARGE = {1: (5000, 10), 2: (160, 8), 3: (20, 4)}
LARGE_SHARE = 1 / 8
# The depth is lowered until a graph has at most this many nodes, or a table of costs this many.
MAX_NODES, MAX_TABLE_NODES = 120_000, 6000


@frozen
class Draw:
    """A recipe and the operation that it is for."""

    ask: Callable[[Recipe], Question]
    clause: str
    recipe: Recipe

    def case(self, id: str) -> Case | None:
        """Return the case, or None if it is impossible, as a split of one sample is."""
        with suppress(InputError):
            return self.ask(self.recipe).labelled(id, self.clause, "whatever the vectors miss")
        return None


def _recipe(rng: Rng, max_nodes: int = MAX_NODES, axes: int = 0) -> Recipe:
    axes = axes or rng.pick([1, 1, 1, 2, 2, 3])
    is_large = rng.chance(LARGE_SHARE)
    longest, deepest = (LARGE if is_large else SMALL)[axes]
    powers = [2**n for n in range(2, longest.bit_length())]
    sides = powers[-4:] if rng.chance(0.5) else range(1, longest + 1)
    depth = rng.between(deepest // 2 if is_large else 1, deepest)
    recipe = Recipe(
        signal=some_signal(rng, tuple(rng.pick(sides) for _ in range(axes))),
        filter=rng.pick(rng.pick([FIR_BANKS[:5], FIR_BANKS, BUTTERWORTH_BANKS, ["butter5"]])),
        library=rng.pick([*LIBRARIES, "packet", "graph", "graph"]),
        depth=depth,
        levels=rng.pick([depth, rng.between(0, depth + 1)]),
        cost=rng.pick(STEADY_COSTS),
        route=tuple((rng.pick("FS"), rng.between(0, 7)) for _ in range(rng.between(1, depth + 1))),
        seed=rng.between(0, 999),
        deep_branches=rng.between(1, 12) if is_large else 0,
    )
    return within(recipe, max_nodes)


def within(recipe: Recipe, max_nodes: int) -> Recipe:
    """Lower the depth of a recipe until its graph has at most `max_nodes` nodes."""
    for depth in range(1, recipe.depth + 1):
        given = recipe.limits | {"depth": depth, "shape": [*recipe.signal.shape]}
        if node_count(transform_in(given)) > max_nodes:
            return evolve(recipe, depth=depth - 1)
    return recipe


def some_signal(rng: Rng, shape: tuple[int, ...]) -> Samples:
    """Return noise, spikes, a random walk, or a walk with spikes."""
    noise = rng.integers(shape, -99, 99)
    sparse = noise * (rng.integers(shape, 0, 3) == 0)
    smooth = np.cumsum(noise // 20, axis=-1)
    return rng.pick([noise, noise / 8, sparse, smooth, smooth + sparse])


def _row(rng: Rng) -> Recipe:
    recipe = _recipe(rng, axes=1)
    return evolve(recipe, signal=np.resize(recipe.signal, -(-recipe.signal.size // 2) * 2))


def _bank(rng: Rng) -> Draw:
    return Draw(rng.pick([questions.analyse, questions.synthesise_bands]), "B.1", _row(rng))


def _search(rng: Rng) -> Draw:
    if rng.chance(0.4):
        table = rng.pick(["random", "close", "negative"])
        return Draw(questions.prune, "P.1", evolve(_recipe(rng, MAX_TABLE_NODES), cost=table))
    return Draw(rng.pick([questions.best_basis, questions.deep_best_basis]), "P.1", _recipe(rng))


def _reconstruction(rng: Rng) -> Draw:
    if rng.chance(0.1):
        return Draw(questions.overlap_add, "B.6", _row(rng))
    return Draw(questions.reconstruct, "P.4", _recipe(rng))


def _quantiser(rng: Rng) -> Draw:
    quantiser, shift = rng.between(0, 3), rng.between(0, 6)
    huffman = partial(codec_questions.huffman_values, quantiser=quantiser, shift=shift)
    return rng.pick(
        [
            Draw(codec_questions.ans_levels, "A.5", _recipe(rng)),
            Draw(codec_questions.ans_quantise, "A.5", _row(rng)),
            Draw(codec_questions.ans_dc, "A.7", _recipe(rng)),
            Draw(huffman, "H.8", _recipe(rng)),
        ]
    )


def _entropy(rng: Rng) -> Draw:
    coder = rng.pick(CODERS)
    if rng.chance(0.7):
        clause, recipe = "A.2, A.6" if coder == "ans" else "H.4, H.5", _recipe(rng)
        recipe = evolve(recipe, depth=min(recipe.depth, 8))
        return Draw(partial(codec_questions.plane, coder=coder), clause, recipe)
    cuts = {rng.between(1, 2**15 - 1) >> rng.between(0, 12) for _ in range(rng.between(2, 20))}
    shares = [stop - start for start, stop in pairwise(sorted({0, *cuts, 2**15}))]
    # Shannon's lengths, which are never too short for a prefix code.
    code = shares if coder == "ans" else [max(16 - share.bit_length(), 1) for share in shares]
    ask = partial(rng.pick([codec_questions.read, codec_questions.write]), coder=coder, code=code)
    return Draw(ask, "A.1" if coder == "ans" else "H.2", _row(rng))


def _stream(ask: Callable[..., Question], rng: Rng) -> Draw:
    return Draw(partial(ask, coder=rng.pick(CODERS)), "F.8", _recipe(rng))


def _learned(rng: Rng) -> Draw:
    ask = rng.pick([codec_questions.valid] * 3 + [codec_questions.damaged])
    recipe = _recipe(rng)
    if rng.chance(0.5):  # Otherwise few pictures would be large enough for the networks.
        sides = rng.between(15, 40), rng.between(15, 40)
        recipe = evolve(recipe, signal=some_signal(rng, sides), depth=min(recipe.depth, 4))
    return Draw(partial(ask, coder="learned"), "T.1", recipe)


def _encoder(rng: Rng) -> Draw:
    psnr, budget = rng.pick([(rng.between(20, 50), None), (0, rng.between(80, 300))])

    def ask(recipe: Recipe) -> Question:
        samples = recipe.integers[..., :4] if recipe.signal.ndim == 3 else recipe.integers
        return codec_questions.encoding((128 + samples).clip(0, 255).astype(np.uint8), psnr, budget)

    return Draw(ask, "V.6", _recipe(rng))


DRAWS: Mapping[str, Callable[[Rng], Draw]] = {
    "bank": _bank,
    "split": lambda rng: Draw(questions.split, "G.3", _recipe(rng)),
    "expansion": lambda rng: Draw(questions.expand, "G.1, G.2", _recipe(rng)),
    "cost": lambda rng: Draw(questions.cost, "C", evolve(_row(rng), cost=rng.pick(ALL_COSTS))),
    "best-basis": _search,
    "validity": lambda rng: Draw(questions.is_basis, "N.4", _recipe(rng)),
    "reconstruction": _reconstruction,
    "quantiser": _quantiser,
    "entropy": _entropy,
    "stream": partial(_stream, codec_questions.valid),
    "invalid": partial(_stream, codec_questions.damaged),
    "encoder": _encoder,
    "learned": _learned,
}
