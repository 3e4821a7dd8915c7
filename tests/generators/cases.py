"""The cases of each stage, as its generator gives them (specs/vectors.md, V.2).

A generator is a module of `stages` with two functions that give rows. The cases of `small` are
kept as plain text, and the first of them is the plainest, since the first failure is the one that
is shown. The cases of `large` are kept compressed.

An id keeps its request for good. To test something more, add a row with a new name.
"""

from tests.generators.stages import (
    bank,
    best_basis,
    cost,
    encoder,
    entropy,
    expansion,
    invalid,
    learned,
    quantiser,
    reconstruction,
    split,
    stream,
    validity,
)

GENERATORS = {
    "bank": bank,
    "split": split,
    "expansion": expansion,
    "cost": cost,
    "best-basis": best_basis,
    "validity": validity,
    "reconstruction": reconstruction,
    "quantiser": quantiser,
    "entropy": entropy,
    "stream": stream,
    "invalid": invalid,
    "encoder": encoder,
    "learned": learned,
}


def small_cases(stage):
    return [
        question.labelled(f"{stage}/{name}", clause, hunts)
        for name, clause, hunts, question in GENERATORS[stage].small()
    ]


def large_cases(stage):
    return [
        make().labelled(f"{stage}/{name}", clause, hunts)
        for name, clause, hunts, make in GENERATORS[stage].large()
    ]
