"""The cases of the stage `cost` (specs/mathematics.md, C)."""

from collections.abc import Iterator

from sfpure.conformance import questions
from sfpure.conformance.questions import Question, Recipe
from tests.generators.pairs import Choice, Features, Plan, pair_rows
from tests.generators.rows import Row, SmallRow, changed, cost_in_id, lazy_line_question
from tests.generators.shared.costs import cost_corners, costs_to_the_last_digit
from tests.generators.shared.transform_features import COST_KINDS, VALUES, of_line
from tests.generators.shared.transforms import COSTS


def small() -> Iterator[SmallRow]:
    """The node that is priced is the second half of each signal."""
    for name, cost, hunts, signal in cost_corners():
        yield name, "C", hunts, questions.cost(Recipe(signal, cost=cost))


def large() -> Iterator[Row]:
    yield from _long_sums()
    yield from pair_rows(plans())
    yield from costs_to_the_last_digit(questions.cost)


def plans() -> Iterator[Plan]:
    features: Features = {"cost": COST_KINDS, "values": VALUES, "length": (1, 2, 7, 600)}
    yield Plan("cost", "C", features, _cost)


def _long_sums() -> Iterator[Row]:
    ask = changed(questions.cost, lambda x: x**3 / 700)
    for cost in (*COSTS, "lp:3", "rd:0.7,0.2"):
        yield (
            f"long-{cost_in_id(cost)}",
            "C",
            "a fault in a long sum",
            lazy_line_question(ask, 9000, cost=cost),
        )
    for cost in ("rd:0.125,0", "rd:1,10", "rd:3,400", "rd:40", "lp:0.1", "lp:2", "threshold:50"):
        yield (
            f"many-{cost_in_id(cost)}",
            "C",
            "a wrong term",
            lazy_line_question(questions.cost, 400, cost=cost),
        )


def _cost(choice: Choice, seed: int) -> Question:
    return of_line(questions.cost, choice | {"bank": "haar"}, seed)
