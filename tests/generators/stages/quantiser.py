"""The cases of the stage `quantiser` (specs/ans.md, A.5 and A.7; specs/huffman.md, H.8)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sfpure.conformance import codec_questions as codec
from sfpure.conformance.questions import Recipe
from tests.generators.rows import Row, SmallRow, changed, lazy_line_question, lazy_question
from tests.generators.shared.inputs import noise
from tests.generators.shared.transforms import LONG

LARGEST_INDEX = 2**38 - 1


def small() -> Iterator[SmallRow]:
    for name, hunts, indices in [
        ("", "a state that is ignored", [3, -2, 2, 3]),
        ("-signs", "the parity of a negative index, and sign(0)", [-1, 0, 0, 0, -3, -1, 2, -2, 1]),
        ("-states", "a wrong transition", noise(160) // 25),
        ("-restart", "a state that outlives 1024 entries", noise(1050) // 50),
        ("-largest", "32-bit levels", [1, 0, 0, LARGEST_INDEX, -LARGEST_INDEX]),
    ]:
        yield f"ans-levels{name}", "A.5", hunts, codec.ans_levels(Recipe(indices))
    for name, hunts, values in [
        ("", "a greedy search", noise(24)),
        ("-small", "a zero that only even states offer", noise(48) // 10),
        ("-large", "a table of levels that is too short", 1001 * noise(16)),
    ]:
        yield f"ans-quantise{name}", "A.5", hunts, codec.ans_quantise(Recipe(values))
    for name, hunts, leaf in [
        ("-row", "levels that are not halved", [[-5, -1, 4, 1]]),
        ("-column", "a first column that is predicted from the west", noise(5, 1)),
        ("", "the three cases of the median", noise(5, 6)),
        ("-blank", "a first that reaches one coefficient only", np.full((2, 3), -7)),
        ("-largest", "32-bit sums", 2**30 * noise(3, 3)),
    ]:
        yield f"ans-dc{name}", "A.7", hunts, codec.ans_dc(Recipe(leaf))
    for name, hunts, quantiser, shift, levels in [
        *((f"-{q}", "a wrong step, or a deadzone", q, 0, [0, 1, -1, 2, -17]) for q in range(4)),
        ("-shift-1", "an offset that is left out", 0, 1, range(-4, 5)),
        ("-shift-4", "low bits that take the sign of the high part", 3, 4, noise(12)),
        ("-shift-36", "32-bit shifts", 3, 36, 2**29 * noise(6) + 1),
    ]:
        question = codec.huffman_values(Recipe(levels), quantiser, shift)
        yield f"huffman-values{name}", "H.8", hunts, question


def large() -> Iterator[Row]:
    yield from _real_sizes()
    yield from _widths()


def _real_sizes() -> Iterator[Row]:
    yield (
        "ans-levels-long",
        "A.5",
        "a state that returns to 0 only once",
        lazy_line_question(codec.ans_levels, 9000),
    )
    make = lazy_line_question(changed(codec.ans_quantise, lambda x: x // 3), 1100)
    yield "ans-quantise-long", "A.5", "a trellis that is cut short, or never restarts", make
    for name, shape in (("square", (70, 70)), ("long-row", (1, 600)), ("long-column", (600, 1))):
        make = lazy_question(codec.ans_dc, (shape, 0, 0), "haar")
        yield f"ans-dc-{name}", "A.7", "a fault in a large leaf", make
    for shift in range(37):
        ask = partial(codec.huffman_values, quantiser=shift % 4, shift=shift)
        make = lazy_line_question(changed(ask, lambda x: x * 689_000_011 >> np.arange(36)), 36)
        yield f"huffman-values-wide-{shift}", "H.8", f"a fault at a shift of {shift}", make


def _widths() -> Iterator[Row]:
    make = lazy_line_question(changed(codec.ans_levels, lambda x: abs(x) % 4), LONG + 1024)
    yield "wide-ans-levels", "A.5", "entries that are counted in 16 bits", make
