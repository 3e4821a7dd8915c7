"""What the sweeps have in common (specs/vectors.md, V.2).

A sweep is a module of computed cases. Its function `rows` lists them without building any.
"""

from collections.abc import Callable
from typing import Any

from attrs import evolve

from sfpure.conformance.questions import Question, Recipe, noise

Ask = Callable[[Recipe], Question]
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
