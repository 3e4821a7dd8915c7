"""Planes that are asked for alone and inside a stream (specs/vectors.md, V.2).

A program may have `decode` and no operation for a single plane, or the reverse.
"""

from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from functools import cache, partial

import numpy as np
from attrs import evolve, frozen

from sfpure.conformance import codec_questions as codec
from sfpure.conformance import writer
from sfpure.conformance.questions import Question, Recipe
from sfpure.conformance.values import Json
from sfpure.definition import Tree
from tests.generators.sweep import Row


@frozen(eq=False)
class Written:
    """A plane as a coder has written it. `given` holds its library, limits and shape."""

    coder: str
    given: Json
    tree: Tree
    plane: writer.Plane

    def alone(self) -> Question:
        return codec.plane_question(self.coder, deepcopy(self.given), self.tree, self.plane)

    def in_a_stream(self) -> Question:
        """A stream of one tile, whose step brings the largest coefficient into its range."""
        given, peak = self.given, np.abs(self.plane.coefficients).max()
        blank = np.zeros(given["shape"])
        recipe = Recipe(blank, "haar", given["library"], given["depth"], given["levels"])
        header = codec.some_header(recipe, self.coder, "float64" if peak > 100 else "int16", 1)
        header = evolve(header, tile=header.size, filters=0, step=400.3 / peak)
        return codec.decoding(writer.stream(header, [self.plane.data]))


PlaneRow = tuple[str, str, str, Callable[[], Written]]
"""A name, the clause, the fault that the case tests for, and how to write the plane."""


def alone_and_in_streams(planes: Iterable[PlaneRow]) -> tuple[Iterator[Row], Iterator[Row]]:
    """The rows of the stages `entropy` and `stream`. Each plane is written once for both."""
    shared = [(name, clause, hunts, cache(write)) for name, clause, hunts, write in planes]

    def asked(ask: Callable[[Written], Question], write: Callable[[], Written]) -> Question:
        return ask(write())

    def rows(ask: Callable[[Written], Question]) -> Iterator[Row]:
        return ((name, clause, hunts, partial(asked, ask, w)) for name, clause, hunts, w in shared)

    return rows(Written.alone), rows(Written.in_a_stream)
