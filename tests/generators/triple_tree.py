"""The computed vectors of `triple-tree` (specs/mathematics.md, L.1; specs/vectors.md, V.2).

Streams do not name this library, so it has cases in the stages of the transform only.
"""

from collections.abc import Iterator
from itertools import cycle, product

from attrs import evolve

from sfpure.conformance import questions
from sfpure.conformance.questions import Question, Recipe
from sfpure.definition import Index
from tests.generators.sweep import Row, Size, changed, lazy_question
from tests.generators.transform_sweeps import COSTS

LIBRARY = "triple-tree"
SIZES: dict[str, Size] = {
    "defaults": ((256,), 7, 5),
    "deep": ((256,), 8, 8),
    "padded": ((43,), 6, 3),
    "square": ((16, 16), 4, 4),
    "oblong": ((3, 27), 5, 3),
    "tall": ((27, 3), 5, 3),
    "volume": ((5, 2, 9), 3, 2),
}


def rows() -> Iterator[tuple[str, Iterator[Row]]]:
    """Each stage with its rows."""
    search = changed(questions.deep_best_basis, lambda x: x // 10)
    yield "split", _split()
    yield "best-basis", _tables()
    for stage, clause, ask in [
        ("expansion", "G.1", questions.expand),
        ("best-basis", "P.1", search),
        ("reconstruction", "P.4", questions.reconstruct),
    ]:
        banks, found = cycle(["db4", "butter5", "sym5"]), list[Row]()
        for name, size in SIZES.items():
            make = lazy_question(ask, size, next(banks), LIBRARY, deep_branches=5)
            found.append((f"{LIBRARY}-{name}", clause, "a wrong path at this size", make))
        yield stage, iter(found)
    yield "best-basis", _costs()
    yield "reconstruction", _mixed_paths()


def _split() -> Iterator[Row]:
    for path, size in product(("FS", "SF", "FFSS", "FSSF", "FFSFF"), ("deep", "oblong")):
        route = tuple((kind, 1) for kind in path)
        make = lazy_question(
            questions.split, SIZES[size], "db3", LIBRARY, route=route, deep_branches=1
        )
        yield f"{LIBRARY}-{size}-{path.lower()}", "G.1", "a wrong move or path", make


def _tables() -> Iterator[Row]:
    sizes: dict[str, Size] = {"deep": ((32,), 5, 4), "padded": ((11,), 4, 2), "2d": ((2, 8), 3, 2)}
    for (name, size), table in product(sizes.items(), ("close", "coarse")):
        make = lazy_question(questions.prune, size, "haar", LIBRARY, cost=table)
        yield f"table-{LIBRARY}-{name}-{table}", "L.1", "a move too many or too few", make


def _costs() -> Iterator[Row]:
    for cost in COSTS:
        make = lazy_question(
            questions.fast_best_basis, ((64,), 5, 4), "db2", LIBRARY, cost=cost, deep_branches=1
        )
        yield f"{LIBRARY}-{cost.partition(':')[0]}", "P.1", "a wrong search under this cost", make


def _mixed_paths() -> Iterator[Row]:
    """These nodes tile the plane, and each is in the library, but no one tree has them all."""

    def refused(recipe: Recipe) -> Question:
        names = [(Index(0, 1, 0, 0), "F"), (Index(1, 1, 0, 1), "FS"), (Index(1, 1, 1, 1), "SF")]
        return evolve(questions.reconstruct(recipe, names), expected=None)

    make = lazy_question(refused, ((16,), 3, 3), "db2", LIBRARY)
    yield f"{LIBRARY}-two-trees", "P.4", "a tiling that is no embedded graph of a tree", make
