"""The cases of the stage `reconstruction` (specs/mathematics.md, P.4 and B.6)."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

from attrs import evolve

from sfpure.conformance import questions
from sfpure.conformance import values as v
from sfpure.conformance.questions import Question, Recipe
from sfpure.conformance.values import Json
from sfpure.definition import Index
from sfpure.layers.synthesis import leaf_windows, synthesise
from tests.generators.pairs import Choice, Plan, pair_rows
from tests.generators.rows import (
    Row,
    SmallRow,
    changed,
    in_reverse_order,
    lazy_line_question,
    lazy_question,
)
from tests.generators.shared.inputs import noise, tree_along
from tests.generators.shared.transform_features import (
    BAND_FEATURES,
    GROUP_FEATURES,
    LINE_FEATURES,
    SIMPLE_FEATURES,
    in_deep_bands,
    of_line,
    of_signal,
)
from tests.generators.shared.transforms import (
    CUBE_PINWHEEL,
    LIMITS,
    LONG,
    LONG_PATHS,
    PINWHEEL,
    PLAIN,
    SIZES,
    TRIPLE_TREE,
    as_digits,
    libraries_at_real_sizes,
    long_paths,
    odd_banks_and_shapes,
    triple_tree_sizes,
)


def small() -> Iterator[SmallRow]:
    def recipe(filter: str, library: str, *shape: int, levels: int = 3, seed: int = 0) -> Recipe:
        return Recipe(noise(*shape), filter, library, 3, levels, seed=seed)

    def given(recipe: Recipe, text: str) -> Question:
        nodes = [(Index(*map(int, node[:4])), node[4:]) for node in text.split()]
        return questions.reconstruct(recipe, nodes)

    packet, graph = recipe("db2", "packet", 16), recipe("db2", "graph", 16)
    tree = recipe("db2", "full-tree", 16)
    yield from [
        ("root", "P.4", "a basis of one node", given(packet, "0000")),
        ("packet", "B.5", "natural order", given(packet, "0100 0202 0306 0307")),
        ("any-order", "P.4", "an order that is assumed", given(packet, "0203 0100 0202")),
        ("full-tree", "L.2", "a path ignored", given(tree, "0100F 1101FS 1111FS")),
        ("graph", "G.3", "a plain cut in the graph", given(graph, "1000 1110 1111")),
        ("graph-band", "G.3", "r that ignores j", given(graph, "0100 1101 2121 2131")),
    ]
    for library in ("wavelet", "quadtree", "double-tree", "dual-double-tree"):
        question = questions.reconstruct(recipe("sym4", library, 8, 8))
        yield library, "P.4", "the library's moves in two dimensions", question
    for name, clause, hunts, chosen in [
        ("packet-padded", "N.3", "padding that is kept", recipe("db3", "packet", 13)),
        ("graph-butter", "G.3", "a swap for all banks", recipe("butter5", "graph", 32, seed=1)),
        ("graph-2d", "G.4", "swapped axes", recipe("butter5", "graph", 8, 16)),
        ("graph-odd", "N.3", "short and empty nodes", recipe("db2", "graph", 5, 9, levels=1)),
        ("graph-3d", "G.4", "code for two axes only", recipe("db2", "graph", 4, 2, 4)),
        ("axis-graph", "L.1", "moves on all axes", recipe("db2", "axis-graph", 8, 8)),
    ]:
        yield name, clause, hunts, questions.reconstruct(chosen)
    question = questions.reconstruct(recipe("db2", "axis-graph", 8, 8), [(n, "") for n in PINWHEEL])
    yield "pinwheel", "P.4", "only bases that moves cut out", question
    for name, text in (("gap", "0100 1101"), ("overlap", "0100 1000")):
        question = evolve(given(graph, text), expected=None)
        yield name, "N.4", "nodes that are not checked to be a basis", question
    question = evolve(given(tree, "0100F 1101SF 1111SF"), expected=None)
    yield "two-trees", "P.4", "a tiling that is no embedded graph of a tree", question
    question = evolve(given(recipe("db2", "quadtree", 5), "1000S 2020SS"), expected=None)
    yield "empty-left-out", "N.4", "a basis without its empty node", question
    for filter in ("db4", "butter5"):
        question = questions.overlap_add(recipe(filter, "packet", 16))
        yield f"overlap-add-{filter}", "B.6", "tails that are cut off", question
    # One pinwheel in each half of the band of axis 0 hides them below the first move.
    nested = [Index(n.i, (1, 0, 0), n.k, (band, 0, 0)) for band in (0, 1) for n in CUBE_PINWHEEL]
    for name, filter, nodes in (("3d", "db2", CUBE_PINWHEEL), ("nested", "butter5", nested)):
        cube = recipe(filter, "axis-graph", 8, 2, 3)
        question = questions.reconstruct(cube, [(n, "") for n in nodes])
        yield f"pinwheel-{name}", "P.4", "only bases that moves cut out", question
    for library, text in [
        ("double-tree", "0100F 1101SF 1111SF"),
        ("dual-double-tree", "1000S 1110FS 1111FS"),
    ]:
        question = evolve(given(recipe("db2", library, 16), text), expected=None)
        yield f"{library}-stranger", "P.4", "a basis of the other double tree", question
    question = given(recipe("db2", "triple-tree", 16), "0100F 1101FS 1212FSF 1213FSF")
    yield "triple-tree", "L.2", "a path ignored", question


def large() -> Iterator[Row]:
    yield from _real_sizes()
    yield from odd_banks_and_shapes(questions.reconstruct)
    yield from triple_tree_sizes(questions.reconstruct, "P.4")
    yield from _mixed_paths()
    yield from pair_rows(plans())
    yield from _widths_and_syntax()
    yield from long_paths(partial(questions.reconstruct, names=LONG_PATHS), 9)


def plans() -> Iterator[Plan]:
    yield Plan("overlap-add", "B.6", {**LINE_FEATURES, "segments": (1, 2, 9)}, _overlap_add)
    for name, features in GROUP_FEATURES.items():
        yield Plan(name, "P.4", features, partial(of_signal, questions.reconstruct))
    yield Plan("simple", "P.4", SIMPLE_FEATURES, partial(of_signal, questions.reconstruct))
    yield Plan("bands", "B.5", BAND_FEATURES, partial(in_deep_bands, questions.reconstruct))


def _real_sizes() -> Iterator[Row]:
    def refused(change: Callable[[list[Json]], list[Json]], recipe: Recipe) -> Question:
        """The limit stays, since the fingerprint must admit rounding in the nodes."""
        question = questions.reconstruct(recipe)
        nodes = change(question.input["nodes"])
        return evolve(question, input=question.input | {"nodes": nodes}, expected=None)

    def twice(nodes: list[Json]) -> list[Json]:
        *rest, first, _ = sorted(nodes, key=lambda node: (node["i"], node["j"]))
        return [first, *rest, first]

    ask = questions.reconstruct
    for name, (library, size) in LIMITS.items():
        make = lazy_question(ask, size, "db2", library, deep_branches=2)
        yield f"limits-{name}", "N.2", "wrong limits or padding", make
    for name, size, filter, library in libraries_at_real_sizes():
        yield (
            name,
            "P.4",
            "a fault at a real size",
            lazy_question(ask, size, filter, library, deep_branches=6),
        )
    for seed, (name, filter) in product((1, 2), [("defaults", "db4"), ("deep", "db2")]):
        make = lazy_question(ask, SIZES[name], filter, deep_branches=8, seed=seed)
        yield f"graph-{name}-{seed}", "P.4", "a fault at a real size", make
    make = lazy_question(ask, ((72, 80), 7, 4), "butter5", deep_branches=6)
    yield "graph-picture", "P.4", "a fault at the defaults on both axes", make
    make = lazy_question(ask, ((2048,), 11, 11), "db2", "packet", deep_branches=900)
    yield "packet-many-nodes", "P.4", "a basis of over 1024 nodes", make
    for name, plain in PLAIN.items():
        make = lazy_question(changed(ask, plain), ((32,), 4, 3), "db2", deep_branches=2)
        yield f"graph-{name}", "P.4", "a short cut for plain values", make
    for name, change in [
        ("gap-deep", lambda nodes: sorted(nodes, key=lambda node: len(node["values"]))[1:]),
        ("overlap-deep", twice),
        ("extra", lambda nodes: [*nodes, nodes[0]]),
    ]:
        make = lazy_question(
            partial(refused, change), SIZES["defaults"], "db2", "packet", deep_branches=6
        )
        yield name, "N.4", "nodes that are not checked to be a basis", make
    for length, filter, most in [
        (4, "db4", 1),
        (64, "haar", 2),
        (150, "sym8", 40),
        (1000, "butter5", 5),
    ]:
        make = lazy_line_question(partial(questions.overlap_add, max_segments=most), length, filter)
        yield f"overlap-add-{length}", "B.6", "a segment that is lost or cut off", make


def _mixed_paths() -> Iterator[Row]:
    """These nodes tile the plane, and each is in the library, but no one tree has them all."""

    def refused(recipe: Recipe) -> Question:
        names = [(Index(0, 1, 0, 0), "F"), (Index(1, 1, 0, 1), "FS"), (Index(1, 1, 1, 1), "SF")]
        return evolve(questions.reconstruct(recipe, names), expected=None)

    make = lazy_question(refused, ((16,), 3, 3), "db2", TRIPLE_TREE)
    yield f"{TRIPLE_TREE}-two-trees", "P.4", "a tiling that is no embedded graph of a tree", make


def _overlap_add(choice: Choice, seed: int) -> Question:
    return of_line(partial(questions.overlap_add, max_segments=choice["segments"]), choice, seed)


def _widths_and_syntax() -> Iterator[Row]:
    def from_digits(length: int, depth: int, levels: int, moves: str) -> Question:
        """The root is cut, and its first half takes the `moves`. The coefficients are digits."""
        given = {"library": "double-tree", "depth": depth, "levels": levels, "filter": "db2"}
        transform = v.transform_in(given := given | {"shape": [length]})
        tree, digits = tree_along(transform, "S"), as_digits(noise(*transform.padded))
        first = tree_along(transform, moves, (tree.children[0].index, "S"))
        tree = evolve(tree, children=(first, tree.children[1]))
        signal = synthesise(transform, tree, digits.astype(float))[:length]
        placed = leaf_windows(transform, tree)
        nodes = [v.index_json(leaf.index) | v.array_json(digits[window]) for leaf, window in placed]
        expected = {"signal": v.array_json(signal)}
        return Question(
            "reconstruct", given | {"nodes": nodes}, expected, questions.limit_of(signal)
        )

    make: Callable[[], Question] = partial(from_digits, LONG, 2, 1, "F")
    yield "wide-length", "P.4", "a length or a place that is kept in 16 bits", make
    make = partial(from_digits, 4097, 13, 6, "S" * 6 + "F" * 6)
    yield "wide-nodes", "P.4", "room for only 4096 nodes", make
    make = lazy_question(questions.reconstruct, ((8,), 256, 256), "db2", "packet")
    yield "wide-limits", "N.2", "limits that wrap around to 0", make
    make = lazy_line_question(partial(questions.overlap_add, max_segments=2000), 600, "db2")
    yield "wide-segments", "B.6", "room for only 256 segments", make
    make = lazy_question(
        in_reverse_order(questions.reconstruct), ((2, 4), 2, 2), "db2", "full-tree"
    )
    yield "syntax-order", "V.3", "members that are taken in a fixed order", make
