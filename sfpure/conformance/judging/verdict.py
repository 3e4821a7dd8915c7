"""What became of one case (specs/conformance.md, V.6 and V.7)."""

from attrs import field, frozen

from sfpure.conformance.case import Case
from sfpure.conformance.diagnosis.causes import likely_cause
from sfpure.conformance.judging.basis import judge_basis
from sfpure.conformance.judging.codec import judge_indices, judge_samples, judge_stream
from sfpure.conformance.judging.compare import compare_members, compare_nodes
from sfpure.conformance.judging.mismatch import Mismatch
from sfpure.conformance.protocol.messages import Breakdown, Reply
from sfpure.conformance.protocol.values import Json, Malformed, transform_in

STATUSES = ("passed", "failed", "unsupported", "skipped")
UNFLUSHED = "a reply is not flushed or lacks its newline, or the program waits for more input"


@frozen
class Verdict:
    """A failure has a `kind`: "wrong", "rejected", "accepted", "error", or that of a breakdown."""

    case: Case
    status: str
    kind: str = ""
    detail: str = ""
    mismatch: Mismatch | None = None
    cause: str | None = None
    stderr: tuple[str, ...] = ()
    shrunk: bool = field(default=False, kw_only=True)
    broke_down: bool = field(default=False, kw_only=True)
    """No reply came. A reply with a malformed output is garbage too, but the program is sound."""


def verdict_on(case: Case, reply: Reply | Breakdown, *, strict: bool) -> Verdict:
    if isinstance(reply, Breakdown):
        cause = UNFLUSHED if reply.kind == "time-out" else None
        return Verdict(
            case, "failed", reply.kind, reply.detail, None, cause, reply.stderr, broke_down=True
        )
    if reply.kind == "unsupported":
        return Verdict(case, "unsupported", detail=reply.reason)
    if reply.kind == "rejected" and case.expected is None:
        return Verdict(case, "passed")
    if reply.kind != "output":
        return Verdict(case, "failed", reply.kind, reply.reason)
    if case.expected is None:
        return Verdict(case, "failed", "accepted", "an output for an input that must be rejected")
    try:
        mismatch = _mismatch(case, case.expected, reply.output, strict)
    except Malformed as error:
        return Verdict(case, "failed", "garbage", f'in "output": {error}')
    if mismatch is None:
        return Verdict(case, "passed")
    cause = likely_cause(case, case.expected, reply.output, mismatch)
    return Verdict(case, "failed", "wrong", mismatch=mismatch, cause=cause)


def _mismatch(case: Case, expected: Json, actual: Json, strict: bool) -> Mismatch | None:
    match case.op:
        case "split" | "expand" | "ans-plane" | "huffman-plane":
            return compare_nodes(transform_in(case.input), expected, actual, case.limit)
        case "prune" | "best-basis":
            return judge_basis(case, expected, actual, strict=strict)
        case "ans-quantise":
            return judge_indices(case, expected, actual)
        case "decode":
            return judge_samples(case, expected, actual)
        case "encode":
            return judge_stream(case, expected, actual)
    return compare_members(expected, actual, case.limit)
