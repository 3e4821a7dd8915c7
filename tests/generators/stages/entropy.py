"""The cases of the stage `entropy` (specs/ans.md and specs/huffman.md)."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from sfpure.arrays import Integers, Samples
from sfpure.codec.container import LIBRARY_CODES
from sfpure.conformance import codec_questions as codec
from sfpure.conformance.codec_questions import CODERS
from sfpure.conformance.questions import Question, Recipe
from sfpure.conformance.writer import CODES, LINES
from tests.generators.pairs import Choice, Plan, pair_rows
from tests.generators.rows import Row, Size, SmallRow, changed, lazy_line_question, lazy_question
from tests.generators.shared.inputs import noise
from tests.generators.shared.planes import Written, every_table, extremes
from tests.generators.shared.stream_features import PLANE_FEATURES, USUAL, plane_recipe, tile_for
from tests.generators.shared.transforms import LONG


def small() -> Iterator[SmallRow]:
    yield from _small_symbols()
    yield from _small_planes()


def large() -> Iterator[Row]:
    yield from _long_runs()
    yield from every_table(Written.alone)
    yield from _deep_trees()
    yield from pair_rows(plans())
    yield from _widths()
    yield from extremes(Written.alone)


def plans() -> Iterator[Plan]:
    """Each coder has its own plan, since it is the only one to read its trees and values."""
    yield Plan("ans", "A.2", PLANE_FEATURES, partial(_plane, "ans"))
    yield Plan("huffman", "H.4", PLANE_FEATURES, partial(_plane, "huffman"))


def _small_symbols() -> Iterator[SmallRow]:
    for coder, name, hunts, code, symbols in [
        ("ans", "", "the order of symbols and bytes", [16384, 8192, 8192], noise(20)),
        ("ans", "-one", "the first and the last state", [10922, 10923, 10923], [2]),
        ("ans", "-rare", "one byte at most for a symbol", [1, 32766, 1], noise(16)),
        ("ans", "-certain", "a frequency of 2^15", [32768], [0, 0, 0]),
        ("ans", "-table", "a slot on a border", [f for _, f in LINES[56]], noise(80)),
        ("huffman", "", "the order of words and bits", [1, 0, 3, 3, 2], noise(20)),
        ("huffman", "-gaps", "a length that no word has", [4, 1, 4, 0, 4, 7], noise(16)),
        ("huffman", "-one", "a code of one word", [0, 3], [0, 0, 0]),
        ("huffman", "-longest", "words of 15 bits", [15, *range(15, 0, -1)], range(16)),
        (
            "huffman",
            "-table",
            "ties that are not broken by symbol",
            CODES[9],
            range(71),
        ),
    ]:
        for verb, ask in (("read", codec.read), ("write", codec.write)):
            question = ask(Recipe(symbols), coder, code)
            yield f"{coder}-{verb}{name}", "A.1" if coder == "ans" else "H.2", hunts, question


def _small_planes() -> Iterator[SmallRow]:
    def plane(numbers: Samples, library: str, depth: int, levels: int) -> Recipe:
        # This seed grows uneven trees, and leaves few of their leaves blank.
        return Recipe(numbers, library=library, depth=depth, levels=levels, seed=6)

    def small(*shape: int) -> Samples:
        return np.fmod(noise(*shape), 5)

    spiky = small(8, 16) // 4 + noise(8, 16) * (abs(noise(8, 16)) > 90)
    sparse = noise(12, 32) // 98
    rising = noise(8, 16) << np.arange(16) * 2 >> 1
    for coder in CODERS:
        for name, clauses, hunts, recipe in [
            ("row", ("A.6", "H.7"), "one leaf of one row", plane(small(1, 8), "packet", 0, 0)),
            ("leaf", ("A.4", "H.6"), "the order within a leaf", plane(small(5, 9), "packet", 0, 0)),
            ("bands", ("A.3", "H.5"), "the order of leaves", plane(small(4, 8), "packet", 1, 1)),
            (
                "wavelet",
                ("A.4", "H.4"),
                "leaves of many sizes",
                plane(small(8, 16), "wavelet", 3, 3),
            ),
            ("quadtree", ("A.7", "H.4"), "many DC leaves", plane(small(8, 8), "quadtree", 2, 0)),
            ("graph", ("A.4", "H.4"), "segments and bands", plane(small(8, 16), "graph", 3, 2)),
            ("full-tree", ("A.2", "H.4"), "a lost path", plane(small(8, 8), "full-tree", 2, 2)),
            ("axes", ("A.2", "H.4"), "the order of moves", plane(small(8, 8), "axis-graph", 3, 2)),
            ("empty", ("A.2", "H.5"), "short and empty nodes", plane(small(5, 9), "graph", 3, 1)),
            ("sparse", ("A.4", "H.7"), "long stretches of zeros", plane(sparse, "packet", 1, 1)),
            ("spiky", ("A.6", "H.7"), "large numbers among small", plane(spiky, "packet", 1, 1)),
            ("large", ("A.6", "H.7"), "more than 32 bits", plane(rising, "packet", 1, 1)),
            ("long", ("A.5", "H.7"), "over 1024 entries", plane(small(8, 184), "packet", 1, 1)),
        ]:
            clause = clauses[CODERS.index(coder)]
            yield f"{coder}-plane-{name}", clause, hunts, codec.plane(recipe, coder)


def _long_runs() -> Iterator[Row]:
    for (coder, clause, code), (verb, ask) in product(
        [("ans", "A.1", [1] * 100 + [32_000] + [4] * 167), ("huffman", "H.2", CODES[3])],
        [("read", codec.read), ("write", codec.write)],
    ):
        make = lazy_line_question(changed(partial(ask, coder=coder, code=code), np.cumsum), 9000)
        yield f"{coder}-{verb}-long", clause, "a fault in a long run of symbols", make


def _deep_trees() -> Iterator[Row]:
    def sparse(x: Integers) -> Integers:
        """Mostly small, as in a real plane."""
        return np.asarray(x**5 // 10**9 + (x < 0))

    sizes: dict[str, Size] = {
        "defaults": ((72, 80), 7, 4),
        "deep": ((5, 250), 8, 8),
        "tall": ((135, 6), 8, 2),
    }
    for coder, library, (name, size) in product(CODERS, LIBRARY_CODES, sizes.items()):
        if name != "defaults" or library == "graph":
            make = lazy_question(
                changed(partial(codec.plane, coder=coder), sparse),
                size,
                "haar",
                library,
                deep_branches=4,
            )
            clause = "A.2, A.4" if coder == "ans" else "H.4, H.5"
            yield f"{coder}-plane-{library}-{name}", clause, "a fault in a deep tree", make


def _plane(coder: str, choice: Choice, seed: int) -> Question:
    choice = USUAL | choice
    return codec.plane(plane_recipe(choice, seed, tile_for(choice)), coder)


def _widths() -> Iterator[Row]:
    for (coder, clause, code), (verb, ask) in product(
        [("ans", "A.1", [2**14, 2**13 + 1, 2**13 - 1]), ("huffman", "H.2", [2, 1, 2])],
        [("read", codec.read), ("write", codec.write)],
    ):
        make = lazy_line_question(partial(ask, coder=coder, code=code), LONG)
        yield f"wide-{coder}-{verb}", clause, "symbols that are counted in 16 bits", make
