"""The cases of the stage `best-basis` (specs/mathematics.md, P.1 and P.2).

The searches of a signal are here, apart from those that an ordinary library can answer.
"""

from collections.abc import Iterator
from functools import partial
from itertools import cycle, product

import numpy as np
from attrs import evolve

from sfpure.arrays import Integers
from sfpure.conformance import questions
from sfpure.conformance.questions import Question, Recipe
from sfpure.conformance.values import FIR_BANKS
from sfpure.library import LIBRARIES
from tests.generators.pairs import Choice, Plan, pair_rows
from tests.generators.rows import (
    Row,
    Size,
    SmallRow,
    changed,
    cost_in_id,
    in_reverse_order,
    lazy_question,
)
from tests.generators.shared.costs import cost_corners, costs_to_the_last_digit
from tests.generators.shared.inputs import noise, scene
from tests.generators.shared.transform_features import (
    BAND_FEATURES,
    COST_KINDS,
    GROUP_FEATURES,
    SIMPLE_FEATURES,
    in_deep_bands,
    recipe_for,
    with_values,
)
from tests.generators.shared.transforms import (
    COMMON_BANKS,
    COSTS,
    FIRST_LIBRARIES,
    LIMITS,
    LONG,
    PLAIN,
    TRIPLE_TREE,
    as_digits,
    as_fractions,
    libraries_at_real_sizes,
    long_paths,
    odd_banks_and_shapes,
    triple_tree_sizes,
)
from tests.generators.stages.best_basis_ordinary import ordinary_searches
from tests.generators.stages.best_basis_tables import (
    small_tables,
    table_plan,
    tables_at_real_sizes,
    triple_tree_tables,
)


def small() -> Iterator[SmallRow]:
    yield from small_tables()
    yield from _small_searches()


def large() -> Iterator[Row]:
    deep = changed(questions.deep_best_basis, lambda x: x // 10)
    # The offset makes it pay to split the lowest band as often as it can be split.
    with_offset = changed(questions.fast_best_basis, lambda x: 40 + x * (x > 98))
    yield from ordinary_searches()
    yield from tables_at_real_sizes()
    yield from _real_sizes()
    yield from odd_banks_and_shapes(deep)
    yield from triple_tree_tables()
    yield from triple_tree_sizes(deep, "P.1")
    yield from _triple_tree_costs()
    yield from pair_rows(plans())
    yield from costs_to_the_last_digit(questions.fast_best_basis)
    yield from _widths_and_syntax()
    yield from _quiet_nodes()
    yield from long_paths(questions.fast_best_basis, 9)
    yield from long_paths(with_offset, 13, 13, ["packet"])


def plans() -> Iterator[Plan]:
    for name, features in GROUP_FEATURES.items():
        yield Plan(name, "P.1", {**features, "cost": COST_KINDS}, _search, _is_well_conditioned)
    yield Plan("simple", "P.1", {**SIMPLE_FEATURES, "cost": ("entropy", "rd")}, _search)
    yield Plan("bands", "B.5", BAND_FEATURES, partial(in_deep_bands, questions.deep_best_basis))
    yield table_plan()


def _small_searches() -> Iterator[SmallRow]:
    line = Recipe(scene(32), "db2", "graph", depth=4, levels=3)
    picture = Recipe(scene(8, 16), "butter5", "graph", depth=3, levels=2)
    for library in FIRST_LIBRARIES:
        recipe = evolve(picture if library == "axis-graph" else line, library=library)
        yield library, "P.1", "the library's nodes and moves together", questions.best_basis(recipe)
    for cost in ("entropy", "lp:0.5", "log-energy", "threshold:10", "rd:8"):
        question = questions.best_basis(evolve(line, cost=cost, filter="butter5"))
        yield cost.partition(":")[0], "C", "a cost that is wrong inside a search", question
    for name, clause, hunts, recipe in [
        ("packet-2d", "P.1", "two children for four", evolve(picture, library="packet")),
        ("graph-2d", "P.1", "two children for four", picture),
        (
            "graph-odd",
            "N.3",
            "short and empty nodes",
            evolve(picture, signal=scene(5, 11), levels=1),
        ),
        ("graph-3d", "P.1", "code for two axes only", Recipe(scene(4, 4, 4), "db2")),
        ("zero", "P.2", "0 / 0, and ties everywhere", Recipe(np.zeros(8, int), cost="entropy")),
        ("constant", "P.2", "rounding that decides a tie", Recipe(np.full(16, 7), "db2", depth=4)),
        ("haar-ties", "P.2", "rounding that decides a tie", evolve(line, filter="haar")),
    ]:
        yield name, clause, hunts, questions.best_basis(recipe)
    yield from _margins()
    # No other library has the same least cost for this signal.
    recipe = Recipe(noise(16), "db2", "triple-tree", depth=4, levels=3)
    yield "triple-tree", "L.1", "paths other than F*S*F*", questions.best_basis(recipe)


def _margins() -> Iterator[SmallRow]:
    """Searches in which Haar's F on two samples gains a chosen share of the margin of P.2."""

    def pair(gain: float) -> list[float]:
        return [1, 2**0.5 - 1 + gain]  # Its l1 is 1 + b before the split, and √2 after it.

    def quiet(gain: float) -> list[float]:
        """The pair as the high band, beside a low band whose cost is nearly the root's."""
        return [
            (low + s * high) / 2**0.5
            for low, high in zip([1000, 0], pair(gain), strict=True)
            for s in (1, -1)
        ]

    def product_of_one(gain: float) -> list[float]:
        square = 1 - gain / 2  # of (a² - b²) / 2, so the log-energy goes from 0 to -gain
        a = (square + (square**2 + 1) ** 0.5) ** 0.5
        return [a, 1 / a]

    for name, hunts, cost, signal, margin in [
        ("least", "abs(least)", "l1", pair, 2 * 2**0.5),
        ("root", "the root's cost", "l1", quiet, 1000 * 2**0.5),
        ("samples", "the number of samples", "log-energy", product_of_one, 2),
    ]:
        for side, share, fault in [
            ("within", 0.8, "without"),
            ("beyond", 1.25, "too wide in"),
            ("just-within", 0.97, "a little narrow in"),
            ("just-beyond", 1.03, "a little wide in"),
        ]:
            recipe = Recipe(signal(share * margin * 2**-40), library="packet", cost=cost)
            yield (
                f"margin-{name}-{side}",
                "P.2",
                f"a margin {fault} {hunts}",
                questions.best_basis(recipe),
            )


def _real_sizes() -> Iterator[Row]:
    deep = changed(questions.deep_best_basis, lambda x: x // 10)
    sizes: dict[str, Size] = {"1d": ((64,), 5, 4), "2d": ((8, 16), 3, 2)}
    filters = cycle(COMMON_BANKS)
    for library, cost, (name, size) in product(FIRST_LIBRARIES, COSTS, sizes.items()):
        kind, filter = cost.partition(":")[0], next(filters)
        if library == "packet":
            size = ((128,), 7, 7) if name == "1d" else ((16, 16), 4, 4)
        elif library == "axis-graph" and name == "2d":
            size = (8, 4), 2, 2
        for one in ("haar", "db2", "db4") if library == "packet" else (filter,):
            make = lazy_question(deep, size, one, library, cost=cost, deep_branches=3)
            yield f"{library}-{kind}-{name}-{one}", "P.1", f"a wrong search under {kind}", make
    for library, (name, cost) in product(
        FIRST_LIBRARIES, zip(PLAIN, ("l1", "threshold:30", "entropy", "l1", "entropy"), strict=True)
    ):
        ask = changed(questions.fast_best_basis, PLAIN[name])
        make = lazy_question(ask, ((12,), 3, 2), "db2", library, cost=cost)
        yield f"{library}-{name}", "P.1", "costs of 0, or far from 1", make
    for filter, cost in zip(FIR_BANKS[1:], cycle(COSTS[:2])):
        make = lazy_question(deep, ((64,), 6, 6), filter, "packet", cost=cost, deep_branches=2)
        yield f"packet-{filter}", "P.1", f"a wrong search with {filter}", make
    for name, (library, size) in LIMITS.items():
        make = lazy_question(questions.fast_best_basis, size, "db2", library, cost="rd:30")
        yield f"limits-{name}", "N.3", "wrong limits, or a cost for what does not exist", make
    for (name, size, filter, library), cost in zip(
        libraries_at_real_sizes(), cycle(["entropy", "l1", "rd:12"])
    ):
        make = lazy_question(deep, size, filter, library, cost=cost, deep_branches=5)
        yield name, "P.1", "a search that is wrong at a real size", make
    for cost, (library, size) in product(
        COSTS, [("packet", ((1024,), 10, 10)), ("graph", ((128,), 7, 4))]
    ):
        make = lazy_question(deep, size, "db4", library, cost=cost, deep_branches=5)
        yield f"{library}-deep-{cost.partition(':')[0]}", "P.1", "a cost deep in a search", make
    for name, library, size, bank, cost in [
        ("packet-picture", "packet", ((128, 128), 7, 7), "db4", "entropy"),
        ("graph-picture", "graph", ((72, 80), 7, 4), "butter5", "entropy"),
        ("full-tree-levels", "full-tree", ((128,), 7, 5), "db2", "l1"),
        ("graph-rd-free", "graph", ((64,), 6, 4), "db2", "rd:12,0"),
        ("graph-own-taps", "graph", ((64,), 6, 4), (0.48, 0.64, -0.48, 0.36), "lp:1.5"),
    ]:
        make = lazy_question(deep, size, bank, library, cost=cost, deep_branches=12)
        yield name, "P.1", "a search that is wrong at a real size", make
    make = lazy_question(
        changed(questions.fast_best_basis, _walsh),
        ((64, 128), 7, 7),
        "haar",
        "packet",
        deep_branches=1,
    )
    yield "packet-many-nodes", "P.1", "a basis of over 4096 nodes", make
    # A search may price its nodes apart from `cost`, and a program may have nothing but a search.
    for name, cost, hunts, signal in cost_corners():
        recipe = Recipe(signal, library="packet", depth=0, cost=cost)
        yield f"root-{name}", "C", hunts, partial(questions.fast_best_basis, recipe)
    for (name, change, costs), library in product(
        [
            ("underflow", lambda x: 1e-200 * x, ("entropy", "log-energy", "threshold:0")),
            ("overflow", lambda x: 1e200 * x, ("entropy", "log-energy", "l1")),
            ("fractions", as_fractions, ("entropy", "lp:3", "log-energy", "rd:0.01")),
            ("offset", lambda x: x + 10_000, ("entropy", "lp:0.5")),
            ("quiet", lambda x: x + 10**8, ("l1",)),
            ("signs", np.sign, ("log-energy", "threshold:1", "rd:1")),
        ],
        ("packet", "graph"),
    ):
        for cost in costs:
            filter = "haar" if name == "signs" else "db2"
            ask = changed(questions.fast_best_basis, change)
            make = lazy_question(ask, ((24,), 3, 3), filter, library, cost=cost, deep_branches=1)
            yield f"{library}-{name}-{cost_in_id(cost)}", "C", "a cost at this kind of value", make


def _walsh(x: Integers) -> Integers:
    """A picture that is sparse in the finest bands of Haar's packets, and only in them."""
    down, across = (
        (-1) ** np.bitwise_count(n[:, None] & n).astype(int) for n in map(np.arange, x.shape)
    )
    return np.asarray(down @ (x * (abs(x) > 70) // 10) @ across)


def _triple_tree_costs() -> Iterator[Row]:
    for cost in COSTS:
        make = lazy_question(
            questions.fast_best_basis, ((64,), 5, 4), "db2", TRIPLE_TREE, cost=cost, deep_branches=1
        )
        yield (
            f"{TRIPLE_TREE}-{cost.partition(':')[0]}",
            "P.1",
            "a wrong search under this cost",
            make,
        )


def _search(choice: Choice, seed: int) -> Question:
    recipe = recipe_for(choice, seed)
    planted = questions.with_planted_basis(evolve(recipe, signal=recipe.integers // 3))
    return questions.fast_best_basis(with_values(choice, planted))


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


def _widths_and_syntax() -> Iterator[Row]:
    ask = changed(questions.fast_best_basis, as_digits)
    for name, shape, depth, cost in [
        ("length", (LONG,), 3, "entropy"),
        ("count", (258, 300), 1, "threshold:0.3"),
    ]:
        make = lazy_question(
            ask, (shape, depth, depth), "db2", "packet", cost=cost, deep_branches=1
        )
        yield f"wide-{name}", "P.1", "a length or a count that is kept in 16 bits", make
    for name, ask, cost in (
        ("", questions.fast_best_basis, "l1"),
        ("-table", questions.prune, "close"),
    ):
        make = lazy_question(ask, ((8,), 256, 256), "db2", "packet", cost=cost)
        yield f"wide-limits{name}", "N.2", "limits that wrap around to 0", make
        make = lazy_question(in_reverse_order(ask), ((2, 4), 2, 2), "db2", "packet", cost=cost)
        yield f"syntax-order{name}", "V.3", "members that are taken in a fixed order", make


def _quiet_nodes() -> Iterator[Row]:
    """Half of the signal is so large that the floor hides all the detail, in both halves."""
    hunts = "a floor that is taken from a node's own norm, not from the signal's"
    signal = 2**44 * (np.arange(16) < 8) + noise(16) % 3 - 1
    for library, cost in product(LIBRARIES, ("threshold:0", "log-energy")):
        make = partial(questions.fast_best_basis, Recipe(signal, "haar", library, 2, 2, cost))
        yield f"exact-quiet-{library}-{cost.partition(':')[0]}", "C", hunts, make
