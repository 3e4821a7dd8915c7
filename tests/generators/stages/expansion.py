"""The cases of the stage `expansion` (specs/mathematics.md, G.1 and G.2)."""

from collections.abc import Iterator
from functools import partial
from itertools import product

from sfpure.conformance import questions
from sfpure.conformance.questions import Question, Recipe
from sfpure.definition import Index
from sfpure.filters.taps import TAPS
from tests.generators.pairs import Plan, pair_rows
from tests.generators.rows import Row, SmallRow, changed, in_reverse_order, lazy_question
from tests.generators.shared.inputs import noise
from tests.generators.shared.transform_features import (
    BAND_FEATURES,
    GROUP_FEATURES,
    SIMPLE_FEATURES,
    in_deep_bands,
    of_signal,
)
from tests.generators.shared.transforms import (
    FIRST_LIBRARIES,
    LIMITS,
    LONG,
    LONG_PATHS,
    PLAIN,
    as_digits,
    as_fractions,
    libraries_at_real_sizes,
    long_paths,
    odd_banks_and_shapes,
    triple_tree_sizes,
)


def small() -> Iterator[SmallRow]:
    def expand(filter: str, library: str, depth: int, levels: int, *shape: int) -> Question:
        return questions.expand(Recipe(noise(*shape), filter, library, depth, levels))

    yield from [
        ("wavelet", "G.1", "a cascade on the wrong band", expand("db2", "wavelet", 3, 3, 16)),
        ("packet", "B.5", "natural order", expand("db2", "packet", 3, 3, 16)),
        ("packet-butter", "B.5", "a swap for all banks", expand("butter5", "packet", 3, 3, 16)),
        ("packet-2d", "N.1", "swapped axes", expand("db2", "packet", 2, 2, 8, 8)),
        ("packet-padded", "N.3", "padding other than zeros", expand("sym4", "packet", 2, 2, 13)),
        ("packet-short", "N.2", "limits that are not lowered", expand("db2", "packet", 5, 5, 3)),
        ("quadtree", "N.3", "padding where no F can be", expand("haar", "quadtree", 2, 2, 3, 5)),
        ("double-tree", "G.1", "cutting after filtering", expand("db2", "double-tree", 3, 3, 16)),
        ("dual", "G.1", "filtering after cutting", expand("db2", "dual-double-tree", 3, 3, 16)),
        ("full-tree", "L.2", "nodes keyed by index alone", expand("db2", "full-tree", 3, 3, 16)),
        ("graph-haar", "G.2", "wrong indices", expand("haar", "graph", 3, 3, 8)),
        ("graph", "G.2", "a plain cut in the graph", expand("db2", "graph", 3, 3, 16)),
        ("graph-butter", "G.2", "a plain cut in the graph", expand("butter5", "graph", 3, 3, 16)),
        ("graph-levels", "G.2", "a cut finer than levels", expand("db3", "graph", 4, 2, 16)),
        ("graph-short", "N.3", "padding to the frame", expand("db2", "graph", 4, 2, 11)),
        ("graph-2d", "G.2", "a fine cut on one axis only", expand("butter5", "graph", 2, 2, 4, 8)),
        ("graph-2d-narrow", "N.2", "one limit for both axes", expand("db2", "graph", 3, 1, 2, 7)),
        ("graph-3d", "G.2", "code for two axes only", expand("db2", "graph", 2, 1, 2, 4, 2)),
        ("graph-one-sample", "N.2", "a split of one sample", expand("db2", "graph", 3, 3, 1)),
        ("axis-graph", "L.1", "one i and j for all axes", expand("db2", "axis-graph", 2, 1, 2, 8)),
        ("triple-tree", "L.2", "nodes keyed by index alone", expand("db2", "triple-tree", 3, 3, 8)),
    ]


def large() -> Iterator[Row]:
    yield from _real_sizes()
    yield from odd_banks_and_shapes(questions.expand)
    yield from triple_tree_sizes(questions.expand, "G.1")
    yield from pair_rows(plans())
    yield from _widths_and_syntax()
    yield from long_paths(partial(questions.expand_nodes, names=LONG_PATHS), 9)


def plans() -> Iterator[Plan]:
    for name, features in GROUP_FEATURES.items():
        yield Plan(name, "G.1, G.2", features, partial(of_signal, questions.expand))
    yield Plan("simple", "G.1", SIMPLE_FEATURES, partial(of_signal, questions.expand))
    yield Plan("bands", "B.5", BAND_FEATURES, partial(in_deep_bands, questions.expand))


def _real_sizes() -> Iterator[Row]:
    ask = questions.expand
    for name, (library, size) in LIMITS.items():
        yield (
            f"limits-{name}",
            "N.2",
            "wrong limits or padding",
            lazy_question(ask, size, "db2", library),
        )
    for name, size, filter, library in libraries_at_real_sizes():
        clause = "G.2" if "graph" in library else "G.1"
        make = lazy_question(ask, size, filter, library, deep_branches=4)
        yield name, clause, "a wrong node at a real size", make
    for name, size, filter, library in [
        ("packet-every-node", ((128,), 7, 7), "db4", "packet"),
        ("graph-every-node", ((64,), 6, 4), "db2", "graph"),
        ("packet-2d-every-node", ((16, 16), 4, 4), "db2", "packet"),
    ]:
        yield name, "L.2", "two nodes under one key", lazy_question(ask, size, filter, library)
    for length in (63, 64, 65, 128, 129, 256, 257, 512, 1024, 1025):
        make = lazy_question(ask, ((length,), 12, 2), "db2", deep_branches=1)
        yield f"limits-length-{length}", "N.2", "a wrong depth for this length", make
    for name, change in PLAIN.items():
        make = lazy_question(changed(ask, change), ((16,), 3, 3), "db2")
        yield f"graph-{name}", "G.2", "a short cut for plain values", make
    for library in FIRST_LIBRARIES:
        make = lazy_question(
            changed(ask, as_fractions), ((6, 8), 2, 2), "db2", library, deep_branches=2
        )
        yield f"{library}-fractions", "G.1", "samples that are rounded", make
    make = lazy_question(ask, ((72, 80), 7, 4), "butter5", deep_branches=4)
    yield "graph-picture", "G.2", "a fault at the defaults on both axes", make
    taps = tuple((1 + 4.5e-10) * tap for tap in TAPS["db2"])
    make = lazy_question(changed(ask, lambda x: x + 1000), ((256,), 8, 8), taps, "wavelet")
    yield "own-taps", "B.3", "taps that are scaled to a norm of 1", make


def _widths_and_syntax() -> Iterator[Row]:
    def ends(recipe: Recipe) -> Question:
        """Only the last of the smallest nodes, which keeps the reply short."""
        return questions.expand_nodes(recipe, [(Index(5, 1, 31, 1), "SSSSSF")])

    def many(recipe: Recipe) -> Question:
        return questions.expand_nodes(recipe, [(Index(13, 0, k, 0), "S" * 13) for k in range(4100)])

    make = lazy_question(changed(ends, as_digits), ((LONG,), 6, 1), "db2", "double-tree")
    yield "wide-length", "N.3", "a length or a place that is kept in 16 bits", make
    make = lazy_question(changed(many, as_digits), ((4100,), 13, 0), "db2", "quadtree")
    yield "wide-nodes", "G.1", "room for only 4096 nodes", make
    for limit, library in product((256, 2**16), ("packet", "graph")):
        make = lazy_question(questions.expand, ((8,), limit, limit), "db2", library)
        yield f"wide-{library}-limits-{limit}", "N.2", "limits that wrap around to 0", make
    make = lazy_question(in_reverse_order(questions.expand), ((2, 4), 2, 2), "db2", "full-tree")
    yield "syntax-order", "V.3", "members that are taken in a fixed order", make
