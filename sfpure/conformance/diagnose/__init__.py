"""The likely cause of a wrong output, if the evidence singles one out (specs/conformance.md, V.7).

Several mistakes often give the same basis, cost or truth value. Such a mistake is therefore named
only if it alone accounts for the program's small replies to that operation, right ones included.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache

import numpy as np
from attrs import evolve

from sfpure.conformance.conventions import Conventions, under
from sfpure.conformance.diagnose.mistakes import Mistake, known_mistakes
from sfpure.conformance.diagnose.outputs import cause_shown, only
from sfpure.conformance.judge import RECOMPUTED, Mismatch, Verdict
from sfpure.conformance.protocol import SEARCHES, SMALL, Case, size_of
from sfpure.conformance.values import Json
from sfpure.errors import SfpureError

# To keep a diagnosis quick, it looks at this many failures of each operation, up to this size.
MAX_DIAGNOSED, MAX_DIAGNOSED_SAMPLES = 8, 2048
# A mistake must account for every reply to a case of up to this many samples.
MAX_WITNESS_SAMPLES = 48
# For a search, it must also account for this many right and this many wrong replies to larger ones.
MAX_LARGER_WITNESSES = 16
# A few bases or truth values fit many mistakes, and one bank with a slip can fit other conventions.
# For these operations a mistake must therefore account for at least this many replies.
AMBIGUOUS = (*SEARCHES, "is-basis", "analyse", "synthesise")
MIN_WITNESSES = 10

UNFLUSHED = "a reply is not flushed or lacks its newline, or the program waits for more input"
NO_COST = "the search reports no cost; to have its basis judged alone, use --conventions textbook"


def with_causes(verdicts: Sequence[Verdict], conventions: Conventions) -> Iterator[Verdict]:
    """Give each failure its likely cause, where one can be named."""

    @cache
    def suspects(op: str, family: str) -> dict[str, Mistake]:
        found = known_mistakes(op, family, conventions)
        alike = [one for one in verdicts if (one.case.op, _family(one.case)) == (op, family)]
        witnesses = [*_witnesses(alike)]
        if op in AMBIGUOUS and len(witnesses) < MIN_WITNESSES:
            return {}
        for witness in witnesses:
            case, output = witness.case, witness.output or {}
            ruled_out = {text for text, gives in found.items() if gives(case, output) is False}
            found = {text: gives for text, gives in found.items() if text not in ruled_out}
        return found

    def cause(case: Case, output: Json, mismatch: Mismatch) -> str | None:
        is_quick = size_of(case) <= SMALL or case.input.get("library") == "packet"
        is_dear_basis = mismatch.where == RECOMPUTED
        may_fit = is_quick and (is_dear_basis or case.op not in SEARCHES)
        fitting = suspects(case.op, _family(case)) if may_fit else {}
        found = only(text for text, gives in fitting.items() if gives(case, output))
        return found or cause_shown(under(conventions, case), output, mismatch)

    tally, has_replied = Counter[str](), any(not one.broke_down and one.case.op for one in verdicts)
    reports_costs = any("cost" in (v.output or {}) for v in verdicts if v.case.op in SEARCHES)
    for verdict in verdicts:
        case, output, mismatch = verdict.case, verdict.output, verdict.mismatch
        if verdict.kind == "time-out" and not has_replied:
            verdict = evolve(verdict, cause=UNFLUSHED)
        elif verdict.kind == "garbage" and case.op in SEARCHES and output and not reports_costs:
            verdict = evolve(verdict, cause=None if conventions.has_own_scale else NO_COST)
        elif output and mismatch and size_of(case) <= MAX_DIAGNOSED_SAMPLES:
            tally[case.op] += 1
            # Beyond its first mismatch an output may be malformed, or so large that it overflows.
            with suppress(SfpureError), np.errstate(all="ignore"):
                if tally[case.op] <= MAX_DIAGNOSED or verdict.shrunk:
                    verdict = evolve(verdict, cause=cause(case, output, mismatch))
        yield verdict


def _witnesses(verdicts: Sequence[Verdict]) -> Iterator[Verdict]:
    """The replies that a mistake must account for. The wrong ones rule out most, so they lead."""
    for is_wrong in (True, False):
        replies = [v for v in verdicts if v.output and v.kind == ("wrong" if is_wrong else "")]
        yield from (one for one in replies if size_of(one.case) <= MAX_WITNESS_SAMPLES)
        searches = (one for one in replies if one.case.op in SEARCHES)
        larger = [one for one in searches if MAX_WITNESS_SAMPLES < size_of(one.case) <= SMALL]
        yield from larger[:: len(larger) // MAX_LARGER_WITNESSES + 1]


def _family(case: Case) -> str:
    """Divide an operation's cases into those that one piece of a program would answer."""
    if case.op == "cost":
        return str(case.input["cost"]).partition(":")[0]
    if case.op in ("analyse", "synthesise"):
        return "butter" if case.input["filter"].startswith("butter") else "FIR"
    return ""
