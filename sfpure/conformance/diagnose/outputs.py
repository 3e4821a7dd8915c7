"""Mistakes that a single wrong output can show (specs/conformance.md, V.7).

An array of numbers hardly ever agrees with a mistake by chance, so one array is evidence enough.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np
from attrs import evolve

from sfpure.arrays import Floats
from sfpure.basis import Basis, reconstruct
from sfpure.conformance import values as v
from sfpure.conformance.codec_questions import quantised_values
from sfpure.conformance.judge import NOT_A_BASIS, REPORTED, TIE, Mismatch, names_in, nodes_in
from sfpure.conformance.protocol import Case
from sfpure.conformance.values import Json, Name, get, node_text, numbers
from sfpure.conformance.writer import CHAIN, next_state, quantised
from sfpure.definition import Index, Node
from sfpure.filters.banks import bank, merge, split
from sfpure.library import Transform, node_shape
from sfpure.validity import coverage

NATURAL = "natural instead of frequency order"
NOT_MIRRORED = "swapped bands: this bank does not mirror its high band, so its children never swap"
SWAPPED = "swapped bands: low and high are exchanged"


def only(causes: Iterable[str]) -> str | None:
    """Return the cause if there is exactly one."""
    found = {*causes}
    return found.pop() if len(found) == 1 else None


def cause_shown(case: Case, actual: Json, mismatch: Mismatch) -> str | None:
    """Look for a mistake of this operation, and then for one that any array can show."""
    given, expected, limit = case.input, case.expected or {}, case.limit
    causes: Iterable[str] = ()
    match case.op:
        case "analyse" | "synthesise":
            causes = _bank_causes(case.op, given, actual, limit)
        case "split" | "expand" | "ans-plane" | "huffman-plane" if mismatch.node:
            return _node_cause(given, expected, actual, mismatch.node, limit)
        case "prune" | "best-basis":
            return _basis_cause(given, actual, mismatch)
        case "reconstruct":
            causes = _reconstruction_causes(given, actual, limit)
        case "ans-levels" | "ans-quantise":
            causes = _trellis_causes(case.op, given, actual)
        case "ans-write" | "huffman-write":
            causes = _byte_causes(bytes.fromhex(expected["bytes"]), get(actual, "bytes", v.octets))
    if found := [*causes]:
        return only(found)
    for key, value in expected.items():
        if isinstance(value, list | dict) and case.op != "ans-quantise":
            right, wrong = numbers(value), get(actual, key, numbers)
            if not agree(right, wrong, limit):
                return only(array_causes(right, wrong, limit))
    return None


def _bank_causes(op: str, given: Json, actual: Json, limit: float) -> Iterator[str]:
    filters = bank(v.filter_in(given))
    if op == "synthesise":
        low, high, signal = (
            numbers(given["low"]),
            numbers(given["high"]),
            get(actual, "signal", numbers),
        )
        if agree(merge(filters, low, -high, 0), signal, limit):
            yield "a sign: the high band is negated"
        if agree(merge(filters, high, low, 0), signal, limit):
            yield SWAPPED
        return
    signal, bands = numbers(given["signal"]), [get(actual, b, numbers) for b in ("low", "high")]
    if len(bands[0]) > len(signal) // 2:
        yield "the bands are too long: the borders are extended, where a bank must not expand"
    for shift in _shifts(len(signal)):
        low, high = split(filters, np.roll(signal, shift), 0)
        if shift and agree(low, bands[0], limit) and agree(abs(high), abs(bands[1]), limit):
            yield f"a shift: these are the bands of the signal rotated by {shift}"
        if not shift and agree(high, bands[0], limit) and agree(low, bands[1], limit):
            yield SWAPPED


def _node_cause(given: Json, expected: Json, actual: Json, name: Name, limit: float) -> str | None:
    """Why the node `name` is wrong, given that all the nodes before it are right."""
    transform = v.transform_in(given)
    wanted, got = nodes_in(transform, expected), nodes_in(transform, actual)
    if got.keys() == {one for one, values in wanted.items() if values.size} != wanted.keys():
        return "empty nodes are left out"
    if name not in wanted or name not in got:
        return None
    index, values = name[0], got[name]
    found = [
        _mistaken_for(transform, index, other)
        for (other, path), x in wanted.items()
        if path == name[1] and agree(x, values, limit)
    ]
    return only(found or array_causes(wanted[name], values, limit)) if values.any() else None


def _reconstruction_causes(given: Json, actual: Json, limit: float) -> Iterator[str]:
    transform, signal = v.transform_in(given), get(actual, "signal", numbers)
    nodes = [v.node_in(transform, node) for node in given["nodes"]]
    if signal.shape == transform.padded != transform.shape:
        yield "the padding is not cropped"
    if transform.bank.mirrors_high_band:
        renamed = [Node(if_natural(node.index), node.values, node.path) for node in nodes]
        if agree(reconstruct(Basis(transform, renamed)), signal, limit):
            yield NATURAL


def _mistaken_for(transform: Transform, index: Index, other: Index) -> str:
    holds = f"it holds the values of {node_text(other)}"
    pairs = list(zip(index.l, other.l, strict=True))
    if other == Index(*(getattr(index, key)[::-1] for key in "ijkl")):
        return f"swapped axes: {holds}"
    if other.l == index.l:
        return f"swapped segments: {holds}"
    # Siblings under a mirrored parent trade places, and no others do.
    if all(theirs == ours ^ (ours >> 1 & 1) for ours, theirs in pairs) or any(
        [if_natural(index) == other, if_natural(other) == index]
    ):
        return f"{NATURAL if transform.bank.mirrors_high_band else NOT_MIRRORED}; {holds}"
    return f"swapped bands: {holds}"


def if_natural(index: Index) -> Index:
    """Return the node that `index` means if bands are numbered as they leave the filters."""

    def frequency(natural: int) -> int:
        return natural and natural ^ frequency(natural >> 1)

    return evolve(index, l=map(frequency, index.l))


def _basis_cause(given: Json, actual: Json, mismatch: Mismatch) -> str | None:
    transform = v.transform_in(given)
    if mismatch.where == TIE:
        return "the tie rule of P.2: its margin, or its order of moves"
    if mismatch.where == REPORTED:
        is_negated = math.isclose(mismatch.actual, -mismatch.expected, rel_tol=1e-8)
        return "a sign: the basis is right, but its cost is negated" if is_negated else None
    used = [index for index, _ in names_in(transform, actual)]
    covered = sum(math.prod(node_shape(transform, index)) for index in used)
    if (
        mismatch.where == NOT_A_BASIS
        and covered == math.prod(transform.padded)
        and coverage(used) < 1
    ):
        return "empty nodes are left out, but they are part of a basis"
    return None


def _trellis_causes(op: str, given: Json, actual: Json) -> Iterator[str]:
    if op == "ans-levels":
        indices, values = given["indices"], get(actual, "levels", v.reals).tolist()
        if values == quantised_values(indices, chain=1):
            yield "the state is ignored: an odd state offers the odd values"
        elif values == quantised_values(indices, chain=len(indices)):
            yield f"the state does not return to 0 every {CHAIN} entries"
        return
    state, indices = 0, get(actual, "indices", v.each(v.whole))
    for value, index in zip(given["values"], indices, strict=False):
        errors = [abs(value - quantised(index + step, state)) for step in (0, -1, 1)]
        if errors[0] > min(errors):
            return
        state = next_state(state, index)
    if len(indices) == len(given["values"]):
        yield "a greedy search: it takes the nearest value, whatever state that leads to"


def _byte_causes(right: bytes, wrong: bytes) -> Iterator[str]:
    state, rest = right[:4], right[4:]
    if wrong == bytes(int(f"{byte:08b}"[::-1], 2) for byte in right):
        yield "bits fill each byte from its least significant end, not from its most"
    if wrong in (right[::-1], state[::-1] + rest, state + rest[::-1]):
        yield "bytes are in reverse order"


def array_causes(expected: Floats, actual: Floats, limit: float) -> Iterator[str]:
    """If an array has under three distinct magnitudes, only wrap-around is looked for."""
    for bits in (8, 16, 32) if limit == 0 and expected.shape == actual.shape else ():
        if not ((expected - actual) % 2**bits).any() and np.ptp(actual) < 2**bits:
            yield f"integer wrap-around: the values are right modulo 2^{bits}"
            return
    if np.count_nonzero(np.diff(np.unique([0, *np.abs(expected).flat])) > limit) < 3:
        return
    for a, b in combinations(range(expected.ndim), 2):
        swapped = expected.swapaxes(a, b)
        if agree(swapped, actual, limit) or agree(swapped.reshape(expected.shape), actual, limit):
            yield f"swapped axes {a} and {b}: values go row by row, the last axis fastest"
    for axis, side in enumerate(expected.shape):
        on_axis = f" on axis {axis}" if expected.ndim > 1 else ""
        for shift in filter(None, _shifts(side)):
            if agree(np.roll(expected, shift, axis), actual, limit):
                yield f"a shift: the values are rotated by {shift}{on_axis}"
        if agree(np.flip(expected, axis), actual, limit):
            yield f"the values are in reverse order{on_axis}"
        signs = (-1.0) ** np.indices(expected.shape)[axis]
        if side > 1 and any(agree(s * expected, actual, limit) for s in (signs, -signs)):
            yield f"a sign: every other value{on_axis} is negated, which mirrors the band"
    if expected.shape == actual.shape:
        yield from _magnitude_causes(expected, actual, limit)


def _magnitude_causes(expected: Floats, actual: Floats, limit: float) -> Iterator[str]:
    largest = np.abs(expected).argmax()
    factor = float(actual.flat[largest] / expected.flat[largest])
    offset = float(actual.flat[0] - expected.flat[0])
    is_near = agree(expected, actual, 1e-4 * float(np.abs(expected).max()))
    if is_near and agree(actual.astype(np.float32).astype(float), actual, 0) and limit:
        yield "too little precision: the values are single-precision numbers"
    elif is_near and limit and all(float(f"{x:.8g}") == x for x in actual.flat):
        yield "too little precision: the values have eight digits or fewer"
    elif agree(-expected, actual, limit):
        yield "a sign: the values are negated"
    elif factor and agree(factor * expected, actual, abs(factor) * limit):
        yield f"a scale: the values are {factor:.10g} times what they should be"
    elif agree(expected + offset, actual, limit):
        yield f"an offset: {offset:.6g} is added to every value"


def agree(a: Floats, b: Floats, limit: float) -> bool:
    """Return whether two arrays have one shape, and values within `limit` of each other."""
    return a.shape == b.shape and bool((np.abs(a - b) <= limit).all())


def _shifts(length: int) -> range:
    """Every rotation of a line, or the smaller ones of a long line.

    Other faults rotate a very short line by chance, so it is tried only as it is.
    """
    if length <= 4:
        return range(1)
    return range(max(-length // 2 + 1, -32), min(length // 2, 32) + 1)
