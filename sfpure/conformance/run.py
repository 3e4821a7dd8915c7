"""Putting cases to an implementation, one after another (specs/conformance.md, V.3 and V.7)."""

from attrs import Factory, define, evolve

from sfpure.conformance.conventions import Conventions, under, with_declared_bank
from sfpure.conformance.conventions.textbook import why_left_out
from sfpure.conformance.fuzz.features import features_of
from sfpure.conformance.judge import LEFT_OUT, Verdict, verdict_on
from sfpure.conformance.protocol import (
    DECODES,
    NEWER_LIBRARIES,
    PATIENCE,
    SMALL,
    Case,
    Peer,
    Replies,
    Reply,
    reply_of,
    request_for,
    size_of,
)
from sfpure.conformance.server import answer
from sfpure.conformance.values import Json
from sfpure.conformance.vectors import Entry, NotReproduced

# No program knows a library of this name.
UNKNOWN_LIBRARY = "no-such-library"

Use = tuple[str, str]
"""An operation, and a library in which it is used."""


@define
class Run:
    """The verdicts on one implementation so far."""

    peer: Peer
    conventions: Conventions
    strict: bool
    is_sfpure: bool = False
    """The implementation is this package, called as a function and with no conventions."""
    notes_features: bool = False
    """Each verdict records its case's features, from which fuzzing learns what is supported."""
    verdicts: list[Verdict] = Factory(list)
    _breakdowns_in_a_row: int = 0
    _first_answered: dict[Use, Verdict] = Factory(dict)
    _has_library: dict[Use, bool] = Factory(dict)

    def put(self, entry: Entry) -> Verdict:
        """Judge the next case, and add its verdict to the others."""
        if self._breakdowns_in_a_row >= PATIENCE and not isinstance(self.peer, Replies):
            verdict = Verdict(entry.unbuilt, "skipped")
        else:
            verdict = self._verdict(entry)
            if verdict.status != LEFT_OUT:
                self._breakdowns_in_a_row += 1 if verdict.broke_down else -self._breakdowns_in_a_row
        self.verdicts.append(verdict)
        return verdict

    def judge(self, case: Case) -> Verdict:
        """Put one case, unless the conventions leave it out, and judge the reply."""
        conventions = self.conventions
        if conventions.is_textbook and (why := why_left_out(with_declared_bank(conventions, case))):
            return Verdict(case, LEFT_OUT, detail=why)
        reply = self.peer.ask(case)
        has_output = isinstance(reply, Reply) and reply.kind == "output"
        verdict = verdict_on(
            under(conventions, case) if has_output else case,
            reply,
            strict=self.strict,
            judge_cost=not conventions.has_own_scale,
        )
        return evolve(verdict, case=case)

    def _verdict(self, entry: Entry) -> Verdict:
        try:
            case = entry.load()
        except NotReproduced as error:
            return Verdict(error.case, "failed", "error", str(error))
        if self.is_sfpure and entry.is_computed:
            verdict = _own_verdict(case, self.strict)
        elif case.input.get("library") in NEWER_LIBRARIES:
            verdict = self._judge_in_newer_library(case)
        else:
            verdict = self.judge(case)
        if self.notes_features:
            verdict = evolve(verdict, features=features_of(case))
        return _without_bulk(verdict)

    # A program may be older than a library, and need not say "unsupported" to a name that did not
    # exist when it was written.

    def _judge_in_newer_library(self, case: Case) -> Verdict:
        use = _use(case)
        if self._has_library.get(use) is False:
            return _lacking(Verdict(case, "unsupported"))
        verdict = self.judge(case)
        if verdict.status in ("passed", "failed") and case.expected is not None:
            self._first_answered.setdefault(use, verdict)
        if verdict.status != "failed" or use in self._has_library:
            return verdict
        self._has_library[use] = self._knows_library(self._first_answered.get(use, verdict))
        if self._has_library[use]:
            return verdict
        self.verdicts = [_lacking(one) if _use(one.case) == use else one for one in self.verdicts]
        return _lacking(verdict)

    def _knows_library(self, first: Verdict) -> bool:
        """Whether the program tells a case's library from one that does not exist."""
        if first.output is None:
            return False
        if isinstance(self.peer, Replies):  # A file cannot be asked anything more.
            return first.status == "passed"
        renamed = first.case.input | {"library": UNKNOWN_LIBRARY}
        reply = self.peer.ask(evolve(first.case, input=renamed))
        return not (isinstance(reply, Reply) and reply.output == first.output)


def _use(case: Case) -> Use:
    return case.op, case.input.get("library", "")


def _lacking(verdict: Verdict) -> Verdict:
    if verdict.status in (LEFT_OUT, "skipped"):
        return verdict
    detail = f"the program does not know the library {verdict.case.input['library']}"
    return Verdict(verdict.case, "unsupported", detail=detail, features=verdict.features)


def _own_verdict(case: Case, strict: bool) -> Verdict:
    """Judge sfpure on a computed case, without the time that JSON takes.

    To build a stream, a search or a tiling, sfpure has already answered it and met its fingerprint.
    """
    is_decoded = case.op in DECODES.values() and case.expected is not None
    if is_decoded or case.op in ("best-basis", "is-basis"):
        return Verdict(case, "passed")
    reply = reply_of(answer(request_for(case)))
    if reply.kind == "output" and reply.output == case.expected:
        return Verdict(case, "passed")
    return verdict_on(case, reply, strict=strict)


def _without_bulk(verdict: Verdict) -> Verdict:
    """To save memory, keep only the names, limits and shape of a large case that did not fail."""
    case = verdict.case
    if verdict.status == "failed" or size_of(case) <= SMALL:
        return verdict
    holder = case.input["signal"] if isinstance(case.input.get("signal"), dict) else case.input
    kept = ("library", "filter", "cost", "depth", "levels", "move")
    given = {key: case.input[key] for key in kept if key in case.input}
    expected: Json | None = None if case.expected is None else {}
    light = evolve(case, input=given | {"shape": holder.get("shape")}, expected=expected)
    return evolve(verdict, case=light, output=None)
