"""The stored vectors of the codec's stages (specs/vectors.md, V.2).

The encoder takes no part in making them, so tuning it changes no vector.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from attrs import evolve

from sfpure.arrays import Samples
from sfpure.conformance import codec_questions as questions
from sfpure.conformance.codec_questions import CODERS
from sfpure.conformance.protocol import Case
from sfpure.conformance.questions import Recipe, Row, noise, scene
from sfpure.conformance.writer import CODES, LINES

FROZEN_STAGES = ("stream", "invalid", "learned")
LARGEST_INDEX = 2**38 - 1


def cases(stored: Sequence[Case]) -> Iterator[Case]:
    for stage, rows in (
        ("quantiser", _quantiser()),
        ("entropy", _symbols()),
        ("entropy", _planes()),
        ("encoder", _encoder()),
    ):
        for name, clause, hunts, question in rows:
            yield question.labelled(f"{stage}/{name}", clause, hunts)
    yield from (_decoded_again(case) for case in stored if case.stage in FROZEN_STAGES)


def _decoded_again(case: Case) -> Case:
    """A frozen stream keeps its bytes, and only what they decode to is worked out again."""
    question = questions.decoding(bytes.fromhex(case.input["stream"]))
    return question.labelled(case.id, case.clause, case.hunts)


def _quantiser() -> Iterator[Row]:
    for name, hunts, indices in [
        ("", "a state that is ignored", [3, -2, 2, 3]),
        ("-signs", "the parity of a negative index, and sign(0)", [-1, 0, 0, 0, -3, -1, 2, -2, 1]),
        ("-states", "a wrong transition", noise(160) // 25),
        ("-restart", "a state that outlives 1024 entries", noise(1050) // 50),
        ("-largest", "32-bit levels", [1, 0, 0, LARGEST_INDEX, -LARGEST_INDEX]),
    ]:
        yield f"ans-levels{name}", "A.5", hunts, questions.ans_levels(Recipe(indices))
    for name, hunts, values in [
        ("", "a greedy search", noise(24)),
        ("-small", "a zero that only even states offer", noise(48) // 10),
        ("-large", "a table of levels that is too short", 1001 * noise(16)),
    ]:
        yield f"ans-quantise{name}", "A.5", hunts, questions.ans_quantise(Recipe(values))
    for name, hunts, leaf in [
        ("-row", "levels that are not halved", [[-5, -1, 4, 1]]),
        ("-column", "a first column that is predicted from the west", noise(5, 1)),
        ("", "the three cases of the median", noise(5, 6)),
        ("-blank", "a first that reaches one coefficient only", np.full((2, 3), -7)),
        ("-largest", "32-bit sums", 2**30 * noise(3, 3)),
    ]:
        yield f"ans-dc{name}", "A.7", hunts, questions.ans_dc(Recipe(leaf))
    for name, hunts, quantiser, shift, levels in [
        *((f"-{q}", "a wrong step, or a deadzone", q, 0, [0, 1, -1, 2, -17]) for q in range(4)),
        ("-shift-1", "an offset that is left out", 0, 1, range(-4, 5)),
        ("-shift-4", "low bits that take the sign of the high part", 3, 4, noise(12)),
        ("-shift-36", "32-bit shifts", 3, 36, 2**29 * noise(6) + 1),
    ]:
        question = questions.huffman_values(Recipe(levels), quantiser, shift)
        yield f"huffman-values{name}", "H.8", hunts, question


def _symbols() -> Iterator[Row]:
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
        for verb, ask in (("read", questions.read), ("write", questions.write)):
            question = ask(Recipe(symbols), coder, code)
            yield f"{coder}-{verb}{name}", "A.1" if coder == "ans" else "H.2", hunts, question


def _planes() -> Iterator[Row]:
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
            yield f"{coder}-plane-{name}", clause, hunts, questions.plane(recipe, coder)


def _encoder() -> Iterator[Row]:
    """The PSNR that is demanded under a budget is low: it only rules out a blank picture."""
    grey = (scene(16, 24) + 100).astype(np.uint8)
    colour = np.stack([grey, grey[::-1], 255 - grey // 2], axis=-1)[:9, 5:16]
    for name, hunts, question in [
        ("psnr", "a stream that is invalid or too coarse", questions.encoding(grey, 35)),
        ("budget", "a header that is not counted", questions.encoding(grey, 20, 200)),
        ("odd", "padding that is kept, or is counted", questions.encoding(grey[:13, :19], 30)),
        ("one-pixel", "a split of one sample", questions.encoding(grey[:1, :1], 40)),
        ("constant", "a step of 0", questions.encoding(np.full((4, 6), 9, np.uint8), 40)),
        ("exact", "errors measured before rounding", questions.encoding(grey[:6, 4:12], 100)),
        ("colour", "errors measured in one plane", questions.encoding(colour, 35)),
        ("colour-budget", "a budget for each plane", questions.encoding(colour, 20, 250)),
        ("16-bit", "a peak of 255", questions.encoding(257 * grey[:8].astype(np.uint16), 60)),
        ("signal", "floats that are rounded", questions.encoding(scene(48) / 64, 50)),
    ]:
        yield name, "V.6", hunts, question
    impossible = evolve(questions.encoding(grey[:4, :4], 0, 20), expected=None)
    yield "budget-too-small", "V.6", "a stream that exceeds its budget in silence", impossible
