"""Putting cases to an implementation, one after another (specs/conformance.md, V.3 and V.7)."""

from time import perf_counter

from attrs import Factory, define, evolve

from sfpure.conformance.conventions import Conventions, under, with_declared_bank
from sfpure.conformance.conventions.single import in_single, why_beyond_single
from sfpure.conformance.conventions.textbook import why_left_out
from sfpure.conformance.fuzz.features import features_of
from sfpure.conformance.judge import LEFT_OUT, Verdict, verdict_on
from sfpure.conformance.large import is_data_id, is_large_id
from sfpure.conformance.probes import is_in_newer_library, why_lacking
from sfpure.conformance.protocol import (
    PATIENCE,
    SMALL,
    TRANSFORM_STAGES,
    Case,
    Peer,
    Replies,
    Reply,
    shape_of,
    size_of,
)
from sfpure.conformance.values import Json
from sfpure.conformance.vectors import Entry

Use = tuple[str, str]
"""An operation, and a library in which it is used."""


@define
class Run:
    """The verdicts on one implementation so far."""

    peer: Peer
    conventions: Conventions
    strict: bool
    notes_features: bool = False
    """Each verdict records its case's features, from which fuzzing learns what is supported."""
    is_single: bool = False
    """The transform is judged as in single precision."""
    verdicts: list[Verdict] = Factory(list)
    may_be_rounding: bool = True
    """Single precision would excuse every failure of the transform so far."""
    _breakdowns_in_a_row: int = 0
    _undecided: dict[Use, list[Verdict]] = Factory(dict)
    """The cases that were answered in a newer library, until it is known whether they count."""
    _has_library: dict[Use, bool] = Factory(dict)

    def put(self, entry: Entry) -> Verdict:
        """Judge the next case, and add its verdict to the others."""
        if self._breakdowns_in_a_row >= PATIENCE and not isinstance(self.peer, Replies):
            self.verdicts.append(Verdict(entry.unbuilt, "skipped"))
            return self.verdicts[-1]
        start = perf_counter()
        verdict = evolve(self._verdict(entry), seconds=perf_counter() - start)
        self.verdicts.append(_without_bulk(verdict))
        if is_in_newer_library(verdict.case) and not self._has_library.get(_use(verdict.case)):
            self._note_in_newer_library(verdict)
        elif verdict.broke_down:
            self._breakdowns_in_a_row += 1
        elif verdict.status != LEFT_OUT:
            self._breakdowns_in_a_row = 0
        return self.verdicts[-1]

    def judge(self, case: Case) -> Verdict:
        """Put one case, unless it is left out, and judge the reply."""
        declared = with_declared_bank(self.conventions, case)
        why = why_left_out(declared) if self.conventions.is_textbook else None
        if why := why or (why_beyond_single(declared) if self.is_single else None):
            return Verdict(case, LEFT_OUT, detail=why)
        reply = self.peer.ask(case)
        has_output = isinstance(reply, Reply) and reply.kind == "output"
        right = under(self.conventions, case) if has_output else case
        right = in_single(right) if self.is_single else right
        judge_cost = not self.conventions.has_own_scale
        verdict = verdict_on(right, reply, strict=self.strict, judge_cost=judge_cost)
        if verdict.status == "failed" and case.stage in TRANSFORM_STAGES and self.may_be_rounding:
            looser = verdict_on(in_single(right), reply, strict=False, judge_cost=judge_cost)
            self.may_be_rounding = looser.status == "passed" or bool(why_beyond_single(right))
        return evolve(verdict, case=evolve(case, limit=right.limit))

    def settle(self) -> None:
        """Decide for each newer library with a failure whether the program has it."""
        for use, answered in [*self._undecided.items()]:
            if any(one.status == "failed" for one in answered):
                self._decide(use)

    def _verdict(self, entry: Entry) -> Verdict:
        case = entry.load()
        if self._has_library.get(_use(case)) is False:
            verdict = _lacking(Verdict(case, "unsupported"))
        else:
            verdict = self.judge(case)
        return evolve(verdict, features=features_of(case)) if self.notes_features else verdict

    def _note_in_newer_library(self, verdict: Verdict) -> None:
        """Wait for a few failures, since a crash says less about a program than an output does."""
        if verdict.status in ("passed", "failed"):
            answered = self._undecided.setdefault(_use(verdict.case), [])
            if verdict.status == "failed" or not any(one.output for one in answered):
                answered.append(verdict)
            if sum(one.status == "failed" for one in answered) == PATIENCE:
                self._decide(_use(verdict.case))

    def _decide(self, use: Use) -> None:
        why = why_lacking(self.peer, self._undecided.pop(use))
        self._has_library[use] = why is None
        if why:
            self.verdicts = [_lacking(v, why) if _use(v.case) == use else v for v in self.verdicts]


def _use(case: Case) -> Use:
    return case.op, case.input.get("library", "")


def _lacking(verdict: Verdict, why: str = "") -> Verdict:
    """The verdict on a case whose library the program lacks."""
    if verdict.status in (LEFT_OUT, "skipped"):
        return verdict
    library = verdict.case.input["library"]
    return Verdict(
        verdict.case,
        "unsupported",
        detail=f"the program does not know the library {library}",
        features=verdict.features,
        set_aside=f"they fail in {library}, but {why}" if verdict.status == "failed" else "",
    )


def _without_bulk(verdict: Verdict) -> Verdict:
    """To save memory, keep only the names, limits and shape of a case that no report will show."""
    case = verdict.case
    is_shown = verdict.status == "failed" and not (is_large_id(case.id) or is_data_id(case.id))
    if is_shown or size_of(case) <= SMALL:
        return verdict
    kept = ("library", "filter", "cost", "depth", "levels", "move")
    given = {key: case.input[key] for key in kept if key in case.input}
    expected: Json | None = None if case.expected is None else {}
    light = evolve(case, input=given | {"shape": shape_of(case)}, expected=expected)
    return evolve(verdict, case=light, output=None)
