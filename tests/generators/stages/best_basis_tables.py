"""The cases of the stage `best-basis` that give a table of costs (specs/mathematics.md, P.1)."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
from attrs import evolve

from sfpure.conformance import questions
from sfpure.conformance.questions import Question, Recipe, below, limit_of, top
from sfpure.conformance.values import name_in, name_json, transform_in
from sfpure.library import offered_moves
from tests.generators.pairs import Choice, Features, Plan
from tests.generators.rows import Row, Size, SmallRow, lazy_question, sides_in_id
from tests.generators.shared.transform_features import (
    GRAPH_FEATURES,
    GROUPS,
    MAX_DEPTH,
    SIMPLE,
    size_for,
)
from tests.generators.shared.transforms import FIRST_LIBRARIES, LIMITS, TRIPLE_TREE


def small_tables() -> Iterator[SmallRow]:
    def prune(table: str, library: str, depth: int, levels: int, *shape: int) -> Question:
        return questions.prune(Recipe(np.zeros(shape), "haar", library, depth, levels, table))

    yield "table-valley", "P.1", "a greedy search", prune("valley", "packet", 2, 2, 8)
    yield "table-steep", "P.1", "a root that always splits", prune("steep", "graph", 2, 2, 8)
    yield "table-wavelet", "L.1", "a search in wavelet", prune("steep", "wavelet", 3, 3, 8)
    for library in FIRST_LIBRARIES[1:-1]:
        hunts = "a move too many or too few"
        yield f"table-{library}", "L.1", hunts, prune("random", library, 3, 3, 16)
    yield from [
        ("table-levels", "N.2", "F beyond levels", prune("random", "graph", 4, 1, 16)),
        ("table-empty", "N.3", "empty leaves left out", prune("valley", "quadtree", 3, 0, 5)),
        ("table-2d", "N.1", "two children for four", prune("random", "graph", 2, 2, 4, 4)),
        ("table-axis-graph", "L.1", "moves on all axes", prune("random", "axis-graph", 2, 1, 2, 4)),
        ("table-tie-stop", "P.2", "a tie that splits", prune("flat", "graph", 2, 2, 4)),
        ("table-tie-f", "P.2", "S before F", prune("dear-root", "graph", 2, 2, 4)),
        ("table-tie-axis", "P.2", "axis 1 before 0", prune("dear-root", "axis-graph", 1, 1, 2, 2)),
    ]
    # The answer to this table has the path FSF, which neither double tree offers.
    recipe = Recipe(np.zeros(8), "haar", "triple-tree", 3, 3, "close", seed=11)
    yield "table-triple-tree", "L.1", "paths other than F*S*F*", questions.prune(recipe)


def tables_at_real_sizes() -> Iterator[Row]:
    def row(name: str, clause: str, hunts: str, library: str, size: Size, table: str) -> Row:
        make = lazy_question(questions.prune, size, "haar", library, cost=table)
        return f"table-{name}", clause, hunts, make

    for name, (library, size) in LIMITS.items():
        yield row(f"limits-{name}", "N.2", "a move beyond the limits", library, size, "valley")
    for library in FIRST_LIBRARIES:
        for name, size in (("2d", ((4, 7), 3, 2)), ("3d", ((2, 2, 3), 2, 1))):
            size = ((4, 3), 2, 2) if (library, name) == ("axis-graph", "2d") else size
            yield row(f"{library}-{name}", "L.1", "a move too many or few", library, size, "close")
    for library in FIRST_LIBRARIES:
        yield row(f"{library}-free", "P.1", "costs of 0", library, ((8,), 3, 2), "free")
    for library in ("packet", "graph"):
        small = ((32,), 5, 3)
        yield row(f"{library}-negative", "P.1", "negative costs", library, small, "negative")
        yield row(f"{library}-huge", "P.2", "a margin that is too wide", library, small, "huge")
    for name, library, size in [
        ("wavelet-deep", "wavelet", ((1024,), 10, 10)),
        ("packet-deep", "packet", ((1024,), 10, 10)),
        ("packet-square", "packet", ((32, 32), 5, 5)),
        ("quadtree-deep", "quadtree", ((520,), 10, 0)),
        ("double-tree-defaults", "double-tree", ((128,), 7, 5)),
        ("dual-double-tree-defaults", "dual-double-tree", ((128,), 7, 5)),
        ("full-tree-deep", "full-tree", ((32,), 5, 3)),
        ("graph-defaults", "graph", ((128,), 7, 4)),
        ("graph-deep", "graph", ((520,), 10, 1)),
        ("graph-bands", "graph", ((64,), 6, 6)),
        ("graph-oblong", "graph", ((4, 20), 5, 2)),
        ("axis-graph-oblong", "axis-graph", ((2, 18), 5, 2)),
    ]:
        yield row(name, "P.1", "a search that is wrong deep down", library, size, "close")
    for library in FIRST_LIBRARIES:
        for size in (((16,), 4, 3), ((4, 3), 2, 2), ((2, 2, 2), 1, 1)):
            name = f"{library}-coarse-{sides_in_id(size)}"
            yield row(name, "P.2", "ties, and costs of 0 or less", library, size, "coarse")
    cube, pair = (Recipe(np.zeros(s), library="axis-graph", depth=1) for s in ((2, 2, 2), 2))
    for first in range(1, 7):
        make = partial(_first_move, cube, [9] * first + [1] * (7 - first), first)
        yield f"table-tie-move-{first}", "P.2", "a wrong order of moves", make
    # With a root of 2^50, the margin is 1024 and a further 1024 for each 2^50 of abs(least).
    for name, root, by_f, margin in [
        ("leaf", 2**50, 2**50, 2048),
        ("move", 2**50, 0, 1024),
        ("negative-move", 2**50, -(2**51), 3072),
        ("negative-leaf", -(2**50), -(2**50), 2048),
        ("free-root", 0, -(2**50), 1024),
    ]:
        for side, gain, winner in (
            ("within", margin - 4, int(by_f < root)),
            ("beyond", margin + 4, 2),
        ):
            make = partial(_first_move, pair, [root, by_f, by_f - gain], winner)
            yield f"table-margin-{name}-{side}", "P.2", "a wrong term in the margin", make


def triple_tree_tables() -> Iterator[Row]:
    sizes: dict[str, Size] = {"deep": ((32,), 5, 4), "padded": ((11,), 4, 2), "2d": ((2, 8), 3, 2)}
    for (name, size), table in product(sizes.items(), ("close", "coarse")):
        make = lazy_question(questions.prune, size, "haar", TRIPLE_TREE, cost=table)
        yield f"table-{TRIPLE_TREE}-{name}-{table}", "L.1", "a move too many or too few", make


def table_plan() -> Plan:
    features: Features = {
        "library": (*SIMPLE, *GROUPS["trees"], *GROUPS["graphs"]),
        **GRAPH_FEATURES,
        "table": ("close", "negative", "huge", "coarse"),
    }
    return Plan("table", "P.1", features, _table)


def _table(choice: Choice, seed: int) -> Question:
    """A table lists every node, so these graphs are small."""
    library = choice["library"]
    deepest = 3 if library in MAX_DEPTH else 4
    shape, depth, levels = size_for(choice, deepest + ("line" in choice["shape"]))
    shape = tuple(min(side, 4) for side in shape) if choice["shape"] == "square" else shape
    recipe = Recipe(np.zeros(shape), "haar", library, depth, levels, choice["table"], seed=seed)
    return questions.prune(recipe)


def _first_move(recipe: Recipe, totals: Sequence[int], winner: int) -> Question:
    """A table of depth 1 that tests the choice at the root.

    `totals` holds the cost of terminating and then that of each move, and `winner` is the place of
    the right choice among them. Totals near 2^50 can differ by less than the margin of P.2, so the
    case has a limit above 0, like a search on a signal.
    """
    given = questions.prune(evolve(recipe, cost="flat")).input
    transform = transform_in(given)
    whole = top(transform)
    options = [[whole], *(below(transform, whole, m) for m in offered_moves(transform, *whole))]
    table = {name_in(transform, entry): 2**51 for entry in given["costs"]}
    for (first, *rest), total in zip(options, totals, strict=True):
        table |= {first: total} | dict.fromkeys(rest, 0)
    costs = [name_json(transform, *name) | {"cost": price} for name, price in table.items()]
    nodes = [name_json(transform, *name) for name in options[winner]]
    found = {"cost": float(totals[winner]), "nodes": nodes}
    limit = limit_of(np.array([max(map(abs, totals[:2]))]))
    return Question("prune", given | {"costs": costs}, found, limit)
