"""A row describes one case of a stage (specs/vectors.md, V.2).

A large case takes time to build, so its row holds a function that builds it.
"""

from collections.abc import Callable
from typing import Any

from attrs import evolve

from sfpure.conformance.questions import Question, Recipe
from tests.generators.shared.inputs import noise

Ask = Callable[[Recipe], Question]
SmallRow = tuple[str, str, str, Question]
"""A name, the clause, the fault that the case tests for, and the question."""
Row = tuple[str, str, str, Callable[[], Question]]
"""A name, the clause, the fault that the case tests for, and how to build the question."""
Size = tuple[tuple[int, ...], int, int]
"""A shape, a depth and a number of levels."""


def lazy_question(
    ask: Ask, size: Size, filter: Any, library: str = "graph", **more: Any
) -> Callable[[], Question]:
    """A function that builds a question about noise of this size, once it is called."""
    shape, depth, levels = size
    return lambda: ask(Recipe(noise(*shape), filter, library, depth, levels, **more))


def lazy_line_question(
    ask: Ask, length: int, filter: Any = "haar", **more: Any
) -> Callable[[], Question]:
    """The same for an operation that takes one line and no limits."""
    return lazy_question(ask, ((length,), 0, 0), filter, **more)


def changed(ask: Ask, change: Callable[[Any], Any]) -> Ask:
    """The same kind of question, about the signal that `change` makes of the recipe's."""
    return lambda recipe: ask(evolve(recipe, signal=change(recipe.signal)))


def in_reverse_order(ask: Ask) -> Ask:
    """The same question, with the members of every object of its input in reverse order."""

    def turned(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: turned(value[key]) for key in reversed(value)}
        return [*map(turned, value)] if isinstance(value, list) else value

    return lambda recipe: evolve(question := ask(recipe), input=turned(question.input))


def sides_in_id(size: Size) -> str:
    return "x".join(map(str, size[0]))


def cost_in_id(cost: str) -> str:
    return cost.replace(":", "-").replace(",", "-").replace(".", "")
