"""The cases of the stage `split` (specs/mathematics.md, G.3)."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

from attrs import evolve

from sfpure.conformance import questions
from sfpure.conformance.questions import Question, Recipe, Rng, Step
from tests.generators.pairs import Choice, Plan, pair_rows
from tests.generators.rows import Row, Size, SmallRow, in_reverse_order, lazy_question
from tests.generators.shared.inputs import noise
from tests.generators.shared.transform_features import (
    BAND_FEATURES,
    GROUP_FEATURES,
    in_deep_bands,
    recipe_for,
    with_values,
)
from tests.generators.shared.transforms import (
    ODD_BANKS,
    TRIPLE_TREE,
    TRIPLE_TREE_SIZES,
    libraries_at_real_sizes,
    long_paths,
)


def small() -> Iterator[SmallRow]:
    def split(route: str, filter: str, library: str, *shape: int, **limits: Any) -> Question:
        steps: list[Step] = [(step[0], int(step[1:] or 0)) for step in route.split()]
        recipe = Recipe(noise(*shape), filter, library, 3, 3, route=tuple(steps))
        return questions.split(evolve(recipe, **limits))

    yield from [
        ("f", "G.3", "the children's indices", split("F", "db2", "packet", 16)),
        ("f-even-band", "B.5", "a swap in an even band", split("F0 F", "db2", "packet", 16)),
        ("f-odd-band", "B.5", "natural order", split("F1 F", "db2", "packet", 16)),
        ("f-odd-band-haar", "B.5", "no swap for Haar", split("F1 F", "haar", "packet", 16)),
        ("f-band-2", "B.5", "a swap by the last filter", split("F1 F0 F", "db2", "packet", 16)),
        ("f-band-3", "B.5", "a swap by the Gray code", split("F1 F1 F", "db2", "packet", 16)),
        (
            "f-odd-band-butter",
            "B.5",
            "a swap for all banks",
            split("F1 F", "butter5", "packet", 16),
        ),
        ("f-2d", "N.1", "swapped axes", split("F", "db2", "packet", 8, 8)),
        ("f-2d-oblong", "B.1", "column-major arrays", split("F", "butter5", "packet", 4, 8)),
        ("f-2d-one-odd", "B.5", "one swap for both axes", split("F1 F", "db2", "packet", 8, 8)),
        ("f-3d", "N.1", "code for two axes only", split("F", "db2", "packet", 4, 2, 4)),
        (
            "f-narrow",
            "L.1",
            "a split of an axis with no room",
            split("F F", "db2", "packet", 2, 16),
        ),
        ("f-one-axis", "L.1", "a move on all axes", split("F2", "db2", "axis-graph", 4, 8)),
        ("f-in-segment", "G.3", "filters that see past a node", split("S1 F", "db3", "graph", 16)),
        ("s-plain", "G.1", "a filtered cut in a tree", split("S", "db2", "double-tree", 16)),
        ("s-plain-2d", "N.1", "the order of quadrants", split("S", "haar", "quadtree", 4, 8)),
        ("s-plain-short", "N.3", "a cut in the middle", split("S", "haar", "quadtree", 11)),
        ("s-plain-path", "L.2", "a lost path", split("F1 S", "db2", "full-tree", 16)),
        ("s-haar", "G.3", "a fine cut that moves Haar", split("S", "haar", "graph", 16)),
        ("s-finest", "G.3", "filtering with r = 0", split("F0 F1 S", "db2", "graph", 16)),
        ("s-fine", "G.3", "a plain cut in the graph", split("S", "db2", "graph", 16)),
        ("s-fine-butter", "G.3", "a plain cut in the graph", split("S", "butter5", "graph", 16)),
        ("s-fine-levels", "G.3", "r from depth alone", split("S", "db2", "graph", 16, levels=1)),
        ("s-fine-band", "G.3", "r that ignores j", split("F1 S", "db2", "graph", 16)),
        ("s-fine-segment", "G.3", "r that ignores i", split("S1 S", "db2", "graph", 16)),
        ("s-fine-2d", "G.3", "one r for both axes", split("S", "db2", "graph", 4, 16)),
        ("s-fine-one-axis", "L.1", "a move on all axes", split("S2", "db2", "axis-graph", 4, 8)),
    ]
    short = {"depth": 4, "levels": 2}
    yield "s-fine-short", "G.3", "equal halves", split("S", "butter5", "graph", 11, **short)
    yield "s-empty", "N.3", "an empty half left out", split("S1 S", "db2", "graph", 11, **short)
    yield "triple-tree", "L.1", "no F after F and S", split("F1 S1 F", "db2", "triple-tree", 16)


def large() -> Iterator[Row]:
    route = (("S", 1),) * 16 + (("F", 1),)
    yield from _real_sizes()
    yield from _triple_tree()
    yield from pair_rows(plans())
    yield from _widths_and_syntax()
    yield from long_paths(lambda r: questions.split(evolve(r, route=route, deep_branches=1)), 17)


def plans() -> Iterator[Plan]:
    for name, features in GROUP_FEATURES.items():
        yield Plan(name, "G.3", {**features, "move": "FS"}, _move, _has_move)
    yield Plan("bands", "B.5", BAND_FEATURES, partial(in_deep_bands, questions.split))


def _real_sizes() -> Iterator[Row]:
    for r, filter in product(range(10), ("db3", "butter5")):
        hunts = f"a fine cut that is wrong for r = {r}"
        sizes: dict[str, Size] = {"": ((4 << r,), r + 1, r), "-short": (((5 << r) - 1,), r + 2, r)}
        for name, size in sizes.items():
            make = lazy_question(questions.split, size, filter, route=(("S", 0),), deep_branches=1)
            yield f"s-fine-{r}-{filter}{name}", "G.3", hunts, make
    for j, (kind, filter, library) in product(
        (4, 5, 6, 8, 9, 10),
        [("F", "db2", "packet"), ("F", "butter3", "packet"), ("S", "db2", "graph")],
    ):
        for name, choices in (("last", [1] * j), ("even", [1] * (j - 2) + [0, 0])):
            route = tuple((kind, choice) for choice in choices)
            make = lazy_question(
                questions.split, ((2048,), 10, 10), filter, library, route=route, deep_branches=1
            )
            yield f"{kind.lower()}-{j}-{filter}-{name}", "N.1", "a fault at a large k or l", make
    for name, size, filter, library in libraries_at_real_sizes():
        rng = Rng(f"route {name}")
        kinds = {"wavelet": "F", "packet": "F", "quadtree": "S"}.get(library, "FS")
        for kind, steps in product(kinds, (0, size[1] - 1) if size[1] < 7 else (0, 2, 5)):
            before = [rng.pick(kinds) for _ in range(steps)]
            if library.endswith("double-tree"):  # They take their moves in one order.
                first = "F" if library.startswith("dual") else "S"
                before = sorted(before, key=first.__ne__) if kind != first else [kind] * steps
            route = tuple((one, rng.between(0, 23)) for one in [*before, kind])
            if steps or "graph" in library or library == "packet":
                make = lazy_question(
                    questions.split, size, filter, library, route=route, deep_branches=1
                )
                yield f"{name}-{kind.lower()}{steps}", "G.3", "a move at a real size", make
    for kind, filter in (("F", "db4"), ("S", "butter5")):
        make = lazy_question(
            questions.split, ((72, 272), 7, 4), filter, route=((kind, 0),), deep_branches=1
        )
        yield f"picture-{kind.lower()}-{filter}", "G.3", "the root of a picture", make
    for (name, filter), route in product(ODD_BANKS.items(), [(("F", 1), ("F", 0)), (("S", 0),)]):
        make = lazy_question(questions.split, ((22,), 4, 3), filter, route=route, deep_branches=1)
        yield f"{route[0][0].lower()}-bank-{name}", "G.3", "a short cut for this bank", make
    for kind, library in (("F", "packet"), ("S", "graph")):
        route = ((kind, 1),) * 16
        make = lazy_question(
            questions.split, ((2**16,), 16, 16), "db2", library, route=route, deep_branches=1
        )
        yield f"{kind.lower()}-16", "N.1", "a cap on the depth, or a signed 16-bit k or l", make


def _triple_tree() -> Iterator[Row]:
    for path, size in product(("FS", "SF", "FFSS", "FSSF", "FFSFF"), ("deep", "oblong")):
        route = tuple((kind, 1) for kind in path)
        make = lazy_question(
            questions.split,
            TRIPLE_TREE_SIZES[size],
            "db3",
            TRIPLE_TREE,
            route=route,
            deep_branches=1,
        )
        yield f"{TRIPLE_TREE}-{size}-{path.lower()}", "G.1", "a wrong move or path", make


def _move(choice: Choice, seed: int) -> Question:
    """A move near the limits. Half of the steps before it are F, where the library allows."""
    recipe, move, rng = recipe_for(choice, seed), choice["move"], Rng(f"route {seed}")
    depth = min(recipe.depth, (max(recipe.signal.shape) - 1).bit_length())
    # A step less before S leaves room for the fine cut to filter.
    steps = max(depth - 1 - (move == "S"), 0)
    fs = min((steps + 1) // 2, recipe.levels - 1)
    before = {
        ("packet", "F"): "F" * min(steps, recipe.levels - 1),
        ("double-tree", "F"): "S" * (steps - fs) + "F" * fs,
        ("double-tree", "S"): "S" * steps,
        ("dual-double-tree", "F"): "F" * min(steps, recipe.levels - 1),
    }.get((recipe.library, move), "F" * fs + "S" * (steps - fs))
    # The last child of F has odd bands, where B.5 swaps. The last child of S may be empty.
    route = tuple((kind, -1 if kind == "F" else rng.between(0, n)) for n, kind in enumerate(before))
    return questions.split(with_values(choice, evolve(recipe, route=(*route, (move, -1)))))


def _has_move(choice: Choice) -> bool:
    return (choice.get("library"), choice.get("move")) != ("packet", "S")


def _widths_and_syntax() -> Iterator[Row]:
    for kind, library in (("F", "packet"), ("S", "graph")):
        shape, route = (2**17,), ((kind, 1),) * 17
        make = lazy_question(
            questions.split, (shape, 17, 17), "db2", library, route=route, deep_branches=1
        )
        yield f"wide-{kind.lower()}-17", "N.1", "a k or an l that is kept in 16 bits", make
    make = lazy_question(
        in_reverse_order(questions.split), ((6, 8), 2, 2), "db2", route=(("F", 3), ("S", 0))
    )
    yield "syntax-order", "V.3", "members that are taken in a fixed order", make
