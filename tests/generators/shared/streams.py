"""Streams of a simple build, which several stages of the codec start from."""

from collections.abc import Iterator
from typing import Any

from attrs import evolve

from sfpure.conformance import codec_questions as codec
from sfpure.conformance import questions, writer
from sfpure.conformance.questions import Question, Recipe, Rng
from sfpure.conformance.values import Json, Name, transform_in
from sfpure.definition import Tree
from sfpure.library import offered_moves
from tests.generators.files import stored_cases
from tests.generators.rows import Ask, Size, SmallRow
from tests.generators.shared.inputs import noise, tree_along

# The codes of some layouts (F.2).
SIGNAL, GREY, GREY_ALPHA, RGB, RGB_ALPHA = 0, 1, 3, 4, 5


def limits_json(library: str, depth: int, *shape: int) -> Json:
    """The members of a plane's input, with as many levels as the library can have."""
    return {
        "library": library,
        "depth": depth,
        "levels": depth * (library != "quadtree"),
        "shape": [*shape],
    }


def whole_tree(given: Json) -> Tree:
    """The tree of a `packet` or a `quadtree` in which every node is split as far as it can be."""
    kind = "S" if given["library"] == "quadtree" else "F"
    return tree_along(transform_in(given), kind * given["depth"])


def one_tile(coder: str, type: str, layout: int, largest: int = 2**12, **fields: Any) -> Ask:
    """A maker of streams with one tile and no post-filter, unless `fields` change the header."""

    def ask(recipe: Recipe) -> Question:
        header = codec.some_header(recipe, coder, type, layout)
        header = evolve(evolve(header, tile=header.size, filters=0), **fields)
        return codec.decoding(codec.some_stream(recipe, header, largest))

    return ask


def one_branch(moves: str, size: Size, coder: str, filter: Any) -> Question:
    """A stream in `graph` in which the last child of each move takes the next move.

    Only leaves of up to 256 coefficients are coded.
    """
    shape, depth, levels = size
    recipe = Recipe(noise(*shape) // 9, filter, "graph", depth, levels)
    transform = transform_in(recipe.limits | {"shape": [*shape]})

    def grow(name: Name, kinds: str) -> Tree:
        for move in offered_moves(transform, *name):
            if kinds.startswith(move.kind):
                *others, last = questions.below(transform, name, move)
                return Tree(*name, move, (*(Tree(*one) for one in others), grow(last, kinds[1:])))
        return Tree(*name)

    tree = grow(questions.top(transform), moves)
    plane = codec.some_plane(coder, transform, tree, recipe.plane, Rng(moves), 256, share=1)
    header = evolve(codec.some_header(recipe, coder, "float64", 1), tile=(shape[0], shape[1]))
    return codec.decoding(writer.stream(evolve(header, filters=0, step=1.7), [plane.data]))


def frozen_streams(stage: str) -> Iterator[SmallRow]:
    """A frozen stream keeps its bytes, and only what they decode to is worked out again."""
    for case in stored_cases():
        if case.stage == stage:
            question = codec.decoding(bytes.fromhex(case.input["stream"]))
            yield case.id.partition("/")[2], case.clause, case.hunts, question
