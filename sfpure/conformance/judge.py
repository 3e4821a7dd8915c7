"""Whether a reply is right (specs/conformance.md, V.6)."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from attrs import evolve, field, frozen
from toolz import concat

from sfpure.arrays import Floats, Integers, zero_padded
from sfpure.basis import Expansion
from sfpure.codec.container import read_stream
from sfpure.codec.decoder import picture_of
from sfpure.codec.picture import psnr
from sfpure.conformance import values as v
from sfpure.conformance.codec_questions import quantised_values
from sfpure.conformance.protocol import SEARCHES, Breakdown, Case, Reply
from sfpure.conformance.questions import Price, nodes_named
from sfpure.conformance.values import (
    Json,
    Malformed,
    Name,
    each,
    get,
    numbers,
    printable,
    transform_in,
)
from sfpure.costs import cost_for
from sfpure.definition import Node
from sfpure.errors import InputError, StreamError
from sfpure.layers.embedding import embed
from sfpure.library import Transform, may_terminate
from sfpure.validity import tiling_fault

STATUSES = ("passed", "failed", "unsupported", "skipped")
# The status of a case that the conventions keep out of the run. It is counted apart.
LEFT_OUT = "left out"

# The places at which a search can be wrong.
NOT_A_BASIS = "the nodes"
RECOMPUTED = "the cost of the nodes, recomputed"
REPORTED = "cost, as reported; the basis is right"
TIE = "the choice between bases of equal cost"

OTHER_COST = (
    "the basis is right, but the cost that is reported is not sfpure's. "
    "Unless it is on another scale on purpose, declare textbook,cost=judged"
)


@frozen
class Mismatch:
    """The first place at which a reply is wrong. `expected` and `actual` are JSON values."""

    where: str
    expected: Any
    actual: Any
    node: Name | None = None


@frozen
class Verdict:
    """What became of one case.

    A failure has a `kind`: "wrong", "rejected", "accepted", "error", or that of a breakdown.
    """

    case: Case
    status: str
    kind: str = ""
    detail: str = ""
    mismatch: Mismatch | None = None
    cause: str | None = None
    stderr: tuple[str, ...] = ()
    output: Json | None = field(default=None, kw_only=True, repr=False)
    """The program's output, which is evidence for a diagnosis."""
    features: Mapping[str, str] | None = field(default=None, kw_only=True, repr=False)
    """The features of the case, if the run is to be fuzzed."""
    set_aside: str = field(default="", kw_only=True)
    """Why the reply is no failure, although it is not what sfpure's own rules demand."""
    seconds: float = field(default=0.0, kw_only=True, eq=False)
    """The time that the program and the checker took over the case."""
    shrunk: bool = field(default=False, kw_only=True)
    broke_down: bool = field(default=False, kw_only=True)
    """No reply came. This is false for a malformed output, after which the program runs on."""


def verdict_on(
    case: Case, reply: Reply | Breakdown | None, *, strict: bool, judge_cost: bool = True
) -> Verdict:
    """Judge a reply. `judge_cost` says whether a search must report the right cost."""
    if reply is None:
        return Verdict(case, "skipped")
    if isinstance(reply, Breakdown):
        return Verdict(
            case, "failed", reply.kind, reply.detail, stderr=reply.stderr, broke_down=True
        )
    if reply.kind == "unsupported":
        return Verdict(case, "unsupported", detail=reply.reason)
    if reply.kind == "rejected" and case.expected is None:
        return Verdict(case, "passed")
    if reply.kind != "output":
        return Verdict(case, "failed", reply.kind, reply.reason)
    if case.expected is None:
        detail = "an output for an input that must be rejected"
        return Verdict(case, "failed", "accepted", detail, output=reply.output)
    try:
        if case.op in SEARCHES:
            mismatch = judge_basis(case, reply.output, strict=strict, judge_cost=judge_cost)
        else:
            mismatch = _mismatch(case, case.expected, reply.output)
    except Malformed as error:
        return Verdict(case, "failed", "garbage", f'in "output": {error}', output=reply.output)
    if mismatch:
        return Verdict(case, "failed", "wrong", mismatch=mismatch, output=reply.output)
    is_excused = not judge_cost and case.op in SEARCHES and _has_other_cost(case, reply.output)
    return Verdict(case, "passed", output=reply.output, set_aside=OTHER_COST if is_excused else "")


def _has_other_cost(case: Case, actual: Json) -> bool:
    try:
        return bool(compare_members({"cost": (case.expected or {})["cost"]}, actual, case.limit))
    except Malformed:
        return actual.get("cost") is not None


def _mismatch(case: Case, expected: Json, actual: Json) -> Mismatch | None:
    match case.op:
        case "split" | "expand" | "ans-plane" | "huffman-plane":
            return compare_nodes(transform_in(case.input), expected, actual, case.limit)
        case "is-basis" if get(actual, "basis", v.boolean) and not expected["basis"]:
            fault = tiling_fault([*map(v.index, case.input["nodes"])])
            return Mismatch(f"basis: {fault}", False, True)
        case "ans-quantise":
            return judge_indices(case, expected, actual)
        case "decode" | "decode-learned":
            return judge_samples(case, expected, actual)
        case "encode":
            return judge_stream(case, expected, actual)
    return compare_members(expected, actual, case.limit)


# Outputs that have one right answer.


def compare_members(expected: Json, actual: Json, limit: float) -> Mismatch | None:
    """Compare each expected member of an output with the program's."""
    found = (_member(key, value, actual, limit) for key, value in expected.items())
    return next(filter(None, found), None)


def compare_nodes(
    transform: Transform, expected: Json, actual: Json, limit: float
) -> Mismatch | None:
    """Compare two lists of nodes, which may be in different orders."""
    if _is_plainly_right(expected, actual, limit):
        return None
    wanted, got = nodes_in(transform, expected), nodes_in(transform, actual)
    for name, values in wanted.items():
        if name not in got:
            return Mismatch("the nodes", "this node", "none of that name", name)
        if mismatch := compare_arrays("values", values, got[name], limit):
            return evolve(mismatch, node=name)
    extra = next((name for name in got if name not in wanted), None)
    return Mismatch("the nodes", "no node of that name", "this node", extra) if extra else None


def compare_arrays(where: str, expected: Floats, actual: Floats, limit: float) -> Mismatch | None:
    if expected.shape != actual.shape:
        return Mismatch(f"the shape of {where}", list(expected.shape), list(actual.shape))
    with np.errstate(over="ignore"):
        wrong = np.argwhere(np.abs(actual - expected) > limit)
    if len(wrong) == 0:
        return None
    first = tuple(wrong[0])
    place = f"{where}{wrong[0].tolist()} ({len(wrong)} of {expected.size} differ)"
    return Mismatch(place, _brief(expected[first]), _brief(actual[first]))


def nodes_in(transform: Transform, output: Json) -> dict[Name, Floats]:
    try:
        nodes = get(output, "nodes", each(lambda value: v.node_in(transform, value)))
    except InputError as error:
        raise Malformed(str(error)) from None
    by_name = {(node.index, node.path): node.values for node in nodes}
    if len(by_name) < len(nodes):
        raise Malformed('in "nodes": a node is given twice')
    return by_name


def judge_samples(case: Case, expected: Json, actual: Json) -> Mismatch | None:
    """Round a float16 or float32 to its type first, since it may be printed with few digits."""
    if actual.get("profile") and "profile" not in expected:
        return Mismatch("profile", "none", v.excerpt(actual["profile"]))
    if expected["type"] in ("float16", "float32") and actual.get("type") == expected["type"]:
        wanted, got = (v.samples_in(one).astype(float) for one in (expected, actual))
        if not compare_arrays("samples", wanted, got, case.limit):
            actual = actual | {"samples": expected["samples"]}
    return compare_members(expected, actual, case.limit)


def _is_plainly_right(expected: Json, actual: Json, limit: float) -> bool:
    """Whether the nodes are the expected ones, and are spelt alike. It is quick for thousands."""
    wanted, given = expected["nodes"], get(actual, "nodes", each(v.members))
    keys = [key for key in wanted[0] if key != "values"]
    by_spelling = {repr([*map(one.get, keys)]): one for one in given}
    got = [by_spelling.get(repr([*map(one.get, keys)]), {}) for one in wanted]
    if len(given) != len(wanted) or not all(got):
        return False
    if "values" not in wanted[0]:
        return True
    right, found = ([one.get("values", 0) for one in nodes] for nodes in (wanted, got))
    if {*map(type, found)} != {list} or [*map(len, right)] != [*map(len, found)]:
        return False
    try:
        return not compare_arrays("", np.array([*concat(right)]), v.reals([*concat(found)]), limit)
    except Malformed:  # The full comparison says where.
        return False


def _member(key: str, expected: Any, output: Json, limit: float) -> Mismatch | None:
    actual: Any
    match expected:
        case list() | dict():
            return compare_arrays(key, numbers(expected), get(output, key, numbers), limit)
        case str() if key in ("bytes", "profile"):
            return _compare_bytes(key, bytes.fromhex(expected), get(output, key, v.octets))
        case bool():
            actual = get(output, key, v.boolean)
        case str():
            actual = get(output, key, v.string)
        case _:
            actual = get(output, key, v.number)
            actual = expected if abs(actual - expected) <= limit else _brief(actual)
    return None if actual == expected else Mismatch(key, expected, actual)


def _compare_bytes(key: str, expected: bytes, actual: bytes) -> Mismatch | None:
    if expected == actual:
        return None
    at = next(n for n in range(len(expected) + 1) if expected[n : n + 1] != actual[n : n + 1])
    where = f"{key}, from offset {at} ({len(expected)} expected in all, {len(actual)} given)"
    return Mismatch(where, expected[at : at + 8].hex(), actual[at : at + 8].hex())


def _brief(value: float) -> float:
    return int(value) if abs(value) < 2**53 and value % 1 == 0 else float(value)


# Outputs of which many can be right.


def judge_basis(case: Case, actual: Json, *, strict: bool, judge_cost: bool) -> Mismatch | None:
    """Any basis of the library passes whose cost, as the checker works it out, is the least."""
    transform, expected = v.transform_in(case.input), case.expected or {}
    reported = get(actual, "cost", v.number) if judge_cost else expected["cost"]
    if abs(reported - expected["cost"]) <= case.limit and _is_plainly_right(expected, actual, 0):
        return None
    wanted, a_basis = {*names_in(transform, expected)}, f"a basis of {transform.library.name}"
    try:
        got = names_in(transform, actual)
    except InputError as error:
        return Mismatch(NOT_A_BASIS, a_basis, printable(str(error)))
    least = total = expected["cost"]
    if len(got) != len(wanted) or {*got} != wanted:
        if fault := _fault(transform, got):
            return Mismatch(NOT_A_BASIS, a_basis, printable(fault))
        total = _total_cost(transform, case.input, got)
    stranger = next((name for name in got if name not in wanted), None)
    for where, cost in ((RECOMPUTED, total), (REPORTED, reported)):
        if abs(cost - least) > case.limit:
            return Mismatch(where, least, cost, stranger)
    if strict and stranger:
        return Mismatch(TIE, "a basis without this node", "a basis with it", stranger)
    return None


def names_in(transform: Transform, output: Json) -> list[Name]:
    return get(output, "nodes", each(lambda value: v.name_in(transform, value)))


def price_in(transform: Transform, given: Json) -> Price:
    """Return the function that prices a node, from the input's table or from its signal."""
    if "costs" in given:
        table = {v.name_in(transform, entry): float(entry["cost"]) for entry in given["costs"]}
        return lambda name: table.get(name, 0.0)  # Only the parts of an empty node are missing.
    expansion = Expansion(transform, zero_padded(v.array(given["signal"]), transform.padded))
    cost = cost_for(given["cost"], expansion.signal)
    return lambda name: cost(expansion.node(*name).values)


def _total_cost(transform: Transform, given: Json, names: Sequence[Name]) -> float:
    """A basis may have too many nodes to price them one by one."""
    if "costs" in given:
        return sum(map(price_in(transform, given), names))
    expansion = Expansion(transform, zero_padded(v.array(given["signal"]), transform.padded))
    values = np.concatenate([values.ravel() for _, values in nodes_named(expansion, names)])
    return cost_for(given["cost"], expansion.signal)(values)


def _fault(transform: Transform, got: Sequence[Name]) -> str | None:
    """Why these nodes, which are not the expected ones, are no basis of the library."""
    if len(set(got)) < len(got):
        return "a node is given twice"
    if fault := tiling_fault([index for index, _ in got]):
        return fault
    if not may_terminate(transform.library, can_split=True):
        return "not the one basis that this library holds"
    if embed(transform, [Node(index, np.zeros(0), path) for index, path in got]) is None:
        return "a tiling that the library's moves do not reach"
    return None


def judge_indices(case: Case, expected: Json, actual: Json) -> Mismatch | None:
    """Pass any indices whose quantised values have the least squared error."""
    values, got = np.array(case.input["values"]), get(actual, "indices", v.wholes)
    if len(got) != len(values):
        return Mismatch("the number of indices", len(values), len(got))

    def error(indices: Integers) -> float:
        return float(np.square(values - quantised_values(indices.tolist())).sum())

    least = error(np.array(expected["indices"]))
    return Mismatch("the squared error", least, error(got)) if error(got) > least else None


def judge_stream(case: Case, expected: Json, actual: Json) -> Mismatch | None:
    """Pass a stream that is valid, keeps the type and shape, and meets the budget and the PSNR."""
    original, data = v.samples_in(case.input), get(actual, "stream", v.octets)
    try:
        stream = read_stream(data)
        kind = stream.header.format
        wanted, got = [original.dtype.name, [*original.shape]], [kind.type, [*kind.shape]]
        if got != wanted:  # Checked first, as a few bytes can claim a huge picture.
            return Mismatch("the type and shape in the stream", wanted, got)
        decoded = picture_of(stream)
    except StreamError as error:
        return Mismatch("the stream", "a valid one", str(error))
    if len(data) > expected.get("most_bytes", math.inf):
        return Mismatch("the size in bytes", f"at most {expected['most_bytes']}", len(data))
    # Flattened, since here alpha counts as any other channel.
    if (reached := psnr(original.ravel(), decoded.ravel())) < expected["least_psnr"] - case.limit:
        return Mismatch("the PSNR in dB", f"at least {expected['least_psnr']}", reached)
    return None
