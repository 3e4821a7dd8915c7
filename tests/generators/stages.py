"""The cases of each stage, as the generators give them (specs/vectors.md, V.2)."""

from functools import cache

from sfpure.conformance import vectors
from tests.generators import (
    codec,
    codec_edges,
    codec_pairs,
    codec_sweeps,
    learned,
    ordinary,
    transform,
    transform_edges,
    transform_pairs,
    transform_sweeps,
    triple_tree,
)

SWEEPS = (
    *(ordinary, transform_sweeps, triple_tree, transform_pairs, transform_edges),
    *(codec_sweeps, learned, codec_pairs, codec_edges),
)


@cache
def _small_cases():
    return [*transform.cases(), *codec.cases(vectors.stored_cases())]


def small_cases(stage):
    return [case for case in _small_cases() if case.stage == stage]


def large_cases(stage):
    return [
        make().labelled(f"{stage}/{name}", clause, hunts)
        for sweep in SWEEPS
        for its_stage, rows in sweep.rows()
        if its_stage == stage
        for name, clause, hunts, make in rows
    ]
