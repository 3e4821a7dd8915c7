"""Cases at the sizes that people use, and on their own data (specs/conformance.md, V.14).

Each case is made when it is wanted, since all of them together would fill gigabytes.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve, frozen
from numpy.typing import ArrayLike

from sfpure.arrays import Floats, Integers, real_floats
from sfpure.conformance import questions
from sfpure.conformance.conventions.textbook import peak_in
from sfpure.conformance.protocol import Case
from sfpure.conformance.questions import RELATIVE_LIMIT, Question, Recipe, Rng
from sfpure.conformance.values import MAX_SIDE, transform_in
from sfpure.conformance.vectors import Entry
from sfpure.errors import InputError
from sfpure.library import LIBRARIES, reachable


@frozen
class Operation:
    """How to ask about one operation, and where its cases go."""

    ask: Callable[[Recipe], Question]
    stage: str
    clause: str
    suffix: str = ""


ANALYSE = Operation(questions.analyse, "bank", "B.1")
SYNTHESISE = Operation(questions.synthesise_bands, "bank", "B.1", "-inverse")
SPLIT = Operation(questions.split, "split", "G.3")
EXPAND = Operation(questions.expand_basis, "expansion", "G.1, G.2")
COST = Operation(questions.cost, "cost", "C")
SEARCH = Operation(questions.fast_best_basis, "best-basis", "P.1")
IS_BASIS = Operation(
    lambda r: questions.tiling_question(questions.some_tiling(r)), "validity", "N.4"
)
RECONSTRUCT = Operation(questions.reconstruct_from_samples, "reconstruction", "P.4")
ALL_THREE = EXPAND, SEARCH, RECONSTRUCT
ON_DATA = EXPAND, SEARCH, evolve(RECONSTRUCT, ask=questions.reconstruct)


@frozen
class Plan:
    """A signal's shape, and what is asked about it. The fields are those of a `Recipe`."""

    operations: tuple[Operation, ...]
    shape: tuple[int, ...]
    filter: str
    library: str = "packet"
    depth: int = 1
    levels: int = 1
    cost: str = "l1"
    deep_branches: int = 8
    seed: int = 0
    """It is chosen so that the random basis has the moves that mark its library."""
    is_noise: bool = False
    """The signal is noise alone, whose best basis has very many leaves."""
    has_quiet_parts: bool = False
    """Parts of the signal are faint or silent, where a program may be tempted to skip work."""


# A released id must keep its request, so add a row here but change none.
PLANS = (
    # One long line: of twice a prime, which no vector width or number of threads divides, or 2^20.
    Plan((ANALYSE, SYNTHESISE), (1_000_018,), "db7"),
    Plan((ANALYSE, SYNTHESISE), (200_006,), "butter4"),
    Plan((COST,), (2_100_002,), "haar", cost="entropy"),
    Plan((COST,), (2_100_002,), "haar", cost="threshold:100.5"),
    # The paper's size at full depth, with bases of more than 2^16 leaves.
    Plan(ALL_THREE, (512, 512), "db4", "packet", 9, 9, deep_branches=8200, is_noise=True),
    Plan(ALL_THREE, (512, 512), "butter5", "graph", 9, 6, "entropy", 200),
    Plan(ALL_THREE, (512, 512), "db2", "double-tree", 9, 9, "l1", 200, seed=1),
    Plan((IS_BASIS,), (512, 512), "haar", "axis-graph", 9, 9, deep_branches=14_000),
    # Photographs both ways up, and powers of two, which many programs need or treat apart.
    Plan(ALL_THREE, (1080, 1920), "sym8", "packet", 3, 3, "entropy"),
    Plan(ALL_THREE, (1920, 1080), "db2", "graph", 5, 3),
    Plan((SPLIT,), (1920, 1080), "butter5", "graph", 3, 2),
    Plan((SEARCH,), (1080, 1920), "butter5", "packet", 5, 5, "rd:7.3", is_noise=True),
    Plan((EXPAND, RECONSTRUCT), (2048, 1024), "haar", "wavelet", 11, 11),
    Plan((SEARCH,), (1024, 1024), "coif2", "packet", 6, 6, "entropy"),
    # Odd sizes, with padding and short segments.
    Plan((EXPAND, RECONSTRUCT), (1031, 257), "haar", "quadtree", 8, 0, deep_branches=200),
    Plan(ALL_THREE, (1037, 331), "db3", "dual-double-tree", 7, 3, "threshold:9.7", 200, seed=3),
    Plan(ALL_THREE, (301, 1099), "butter3", "triple-tree", 4, 3, seed=2),
    Plan(ALL_THREE, (529, 613), "coif1", "axis-graph", 3, 2, "lp:1.5"),
    # Numbers of lines that leave a remainder among vectors, tiles or threads, even when padded.
    Plan(ALL_THREE, (1042, 526), "db3", "wavelet", 1, 1),
    Plan((EXPAND, RECONSTRUCT), (524, 1052), "butter5", "packet", 2, 2),
    # Long and thin, with a side of more than 2^16.
    Plan(ALL_THREE, (70_001, 4), "db10", "packet", 6, 6),
    Plan(ALL_THREE, (6, 66_002), "butter5", "double-tree", 5, 3, "entropy"),
    # Volumes.
    Plan(ALL_THREE, (70, 132, 100), "db2", "packet", 2, 2),
    Plan(ALL_THREE, (131, 37, 66), "butter5", "graph", 4, 2, "entropy"),
    # A million samples, with bands and segments numbered beyond 2^16.
    Plan(ALL_THREE, (2**20,), "db20", "packet", 18, 18, "entropy", 300, is_noise=True),
    Plan((EXPAND, RECONSTRUCT), (2**20,), "butter5", "wavelet", 20, 20),
    Plan(ALL_THREE, (1_000_003,), "sym4", "full-tree", 4, 3),
    Plan(ALL_THREE, (300_007,), "db4", "graph", 18, 4, "l1", 300),
    # A recording with pauses, and a picture with black bars whose fine cuts have 128 bands.
    Plan((EXPAND, SEARCH), (220_500,), "sym6", "double-tree", 10, 5, has_quiet_parts=True),
    Plan((EXPAND, SEARCH), (480, 640), "db6", "graph", 8, 8, has_quiet_parts=True),
)

# The gains of equal parts along the first axis, in a signal that has quiet parts.
GAINS = 0, 1, 1e-4, 0, 1e-2, 1, 0

# The user's data meet each kind of bank, each with a cost.
DATA_COSTS = {"db4": "entropy", "butter5": "l1"}
# The depth is lowered until all layers of a user's array hold at most this many coefficients.
MAX_COEFFICIENTS = 2**26


def large_entries() -> list[Entry]:
    """Return the cases of `--large`, not yet made."""
    return [
        _entry(operation, _name(operation, plan), partial(_planned, plan))
        for plan in PLANS
        for operation in plan.operations
    ]


def data_entries(data: ArrayLike | Sequence[ArrayLike]) -> list[Entry]:
    """Return the cases of `--data`, not yet made, for one array or a list of them."""
    arrays: Sequence[Any] = data if isinstance(data, list | tuple) else [data]
    signals = [checked_signal(one, f"data[{place}]") for place, one in enumerate(arrays)]
    return [entry for n, signal in enumerate(signals, 1) for entry in _on_data(f"data-{n}", signal)]


def checked_signal(values: ArrayLike, what: str) -> Floats:
    """Return a user's array, if the protocol can carry it."""
    signal = real_floats(values, what)
    if signal.ndim > 3 or signal.size > MAX_SIDE:
        raise InputError(
            f"{what} has shape {signal.shape}, but a case holds at most 3 axes and "
            f"{MAX_SIDE:,} samples; give a part of it"
        )
    return signal


def is_large_id(id: str) -> bool:
    return re.match(r"[^/]+/large-[0-9]", id) is not None


def is_data_id(id: str) -> bool:
    return id.partition("/")[2].startswith("data-")


def _entry(operation: Operation, name: str, recipe: Callable[[], Recipe]) -> Entry:
    id = f"{operation.stage}/{name}{operation.suffix}"

    def load() -> Case:
        case = operation.ask(recipe()).labelled(id, operation.clause, "a fault at real sizes")
        # The norm of a million samples is so great that its limit would let float32 pass.
        peak = peak_in(case.expected or {})
        return evolve(case, limit=float(f"{RELATIVE_LIMIT * peak:.1e}")) if peak else case

    return Entry(id, load)


def _name(operation: Operation, plan: Plan) -> str:
    subjects: Mapping[str, str] = {
        "bank": plan.filter,
        "cost": plan.cost.partition(":")[0],
        "validity": plan.library,
    }
    subject = subjects.get(operation.stage, f"{plan.library}-{plan.filter}")
    return f"large-{'x'.join(map(str, plan.shape))}-{subject}"


def _planned(plan: Plan) -> Recipe:
    samples = _samples(plan)
    return Recipe(
        _with_quiet_parts(samples) if plan.has_quiet_parts else samples,
        plan.filter,
        plan.library,
        plan.depth,
        plan.levels,
        plan.cost,
        route=(("S", 0),),
        seed=plan.seed,
        deep_branches=plan.deep_branches,
    )


def _samples(plan: Plan) -> Integers:
    """Noise, or patches of a ramp, a tone and noise: of 8 bits in a picture, and 16 in a signal."""
    shape = plan.shape
    centred = noise = Rng(f"large {shape}").integers(shape, -120, 120)
    if not plan.is_noise:
        places = np.indices(shape, sparse=True)
        along = np.asarray(sum(places))
        patch = sum(5 * place // side for place, side in zip(places, shape, strict=True)) % 3
        ramp, tone = abs(along // 3 % 400 - 200) - 100, 90 * np.array([1, 0, -1, 0])[along % 4]
        centred = np.choose(patch, [ramp + noise // 12, tone + noise // 12, noise])
    return np.asarray(centred + 128 if len(shape) > 1 else 256 * centred + noise[::-1])


def _with_quiet_parts(samples: Integers) -> Floats:
    parts = np.array_split(samples.astype(float), len(GAINS))
    return np.concatenate([gain * part for gain, part in zip(GAINS, parts, strict=True)])


def _on_data(name: str, signal: Floats) -> Iterator[Entry]:
    line = signal.ravel()[: signal.size // 2 * 2]
    for filter, cost in DATA_COSTS.items():
        for operation in (ANALYSE, SYNTHESISE) if line.size else ():
            yield _entry(operation, f"{name}-{filter}", partial(Recipe, line, filter))
        yield _entry(COST, f"{name}-{cost}", partial(Recipe, signal, cost=cost))
        for library in LIBRARIES:
            recipe = partial(_at_defaults, Recipe(signal, filter, library, cost=cost))
            yield from (_entry(one, f"{name}-{library}-{filter}", recipe) for one in ON_DATA)


def _at_defaults(recipe: Recipe) -> Recipe:
    """The recipe at its library's default limits, or as near to them as its size allows."""
    library = LIBRARIES[recipe.library]
    for depth in range(library.depth, 0, -1):
        recipe = evolve(recipe, depth=depth, levels=min(depth, library.levels), deep_branches=50)
        layers = reachable(transform_in(recipe.limits | {"shape": [*recipe.signal.shape]}))
        if len(layers) * recipe.signal.size <= MAX_COEFFICIENTS:
            break
    return recipe
