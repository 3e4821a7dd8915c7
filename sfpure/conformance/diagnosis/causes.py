"""Which guesses to try for which operation (specs/conformance.md, V.7)."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from sfpure.conformance.case import Case
from sfpure.conformance.diagnosis import banks, codec, nodes, search
from sfpure.conformance.diagnosis.arrays import agree, array_causes
from sfpure.conformance.judging.compare import numbers
from sfpure.conformance.judging.mismatch import Mismatch
from sfpure.conformance.protocol.values import Json, get
from sfpure.errors import SfpureError


def likely_cause(case: Case, expected: Json, actual: Json, mismatch: Mismatch) -> str | None:
    # Beyond its first mismatch an output may be malformed, or so large that a guess overflows.
    with suppress(SfpureError), np.errstate(all="ignore"):
        return next(_causes(case, expected, actual, mismatch), None)
    return None


def _causes(case: Case, expected: Json, actual: Json, mismatch: Mismatch) -> Iterator[str]:
    given, limit = case.input, case.limit
    match case.op:
        case "analyse":
            if not agree(numbers(expected["low"]), get(actual, "low", numbers), limit):
                yield from banks.analysis_causes(given, actual, limit)
        case "synthesise":
            yield from banks.synthesis_causes(given, actual, limit)
        case "split" | "expand" if mismatch.node:
            yield from nodes.node_causes(given, expected, actual, mismatch.node, limit)
        case "cost":
            yield from search.cost_causes(given, mismatch.expected, mismatch.actual, limit)
        case "prune" | "best-basis":
            yield from search.search_causes(given, expected, actual, mismatch, limit)
        case "is-basis":
            yield from search.validity_causes(given, actual)
        case "reconstruct":
            yield from nodes.reconstruction_causes(given, actual, limit)
        case "ans-levels":
            yield from codec.level_causes(given, actual)
        case "ans-quantise":
            yield from codec.trellis_causes(given, actual)
        case "ans-write" | "huffman-write":
            yield from codec.byte_causes(expected, actual)
        case "ans-plane" | "huffman-plane" if mismatch.node:
            yield from codec.leaf_causes(given, expected, actual, mismatch.node)
        case "decode":
            yield from codec.sample_causes(given, actual, limit)
    for key, value in expected.items():
        if key != "nodes" and isinstance(value, list | dict):
            right, wrong = numbers(value), get(actual, key, numbers)
            if not agree(right, wrong, limit):
                yield from array_causes(right, wrong, limit)
                return
