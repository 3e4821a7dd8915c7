"""Finding a program's conventions from its replies (specs/conformance.md, V.12).

A survey puts small cases of the transform to the program, whichever cases the run has chosen.
The run is then judged under the one set of conventions that was found, as if it had been declared.
"""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import product

import toolz
from attrs import evolve, frozen

from sfpure.conformance import vectors
from sfpure.conformance.conventions import STANDARD_PHASE, Conventions, fir_bank_in, shifts, under
from sfpure.conformance.conventions.single import in_single, why_beyond_single
from sfpure.conformance.conventions.textbook import why_left_out
from sfpure.conformance.judge import verdict_on
from sfpure.conformance.probes import is_in_newer_library
from sfpure.conformance.protocol import (
    PATIENCE,
    SEARCHES,
    Breakdown,
    Case,
    Peer,
    Reply,
    size_of,
)

SURVEYED_STAGES = ("bank", "split", "expansion", "cost", "best-basis", "reconstruction")
MAX_SURVEYED_SAMPLES = 1024
# The survey keeps this many replies to each kind of case.
MAX_REPLIES_OF_A_KIND = 8
# One array of coefficients counts as much as this many bases, which can agree by chance.
ARRAY_WEIGHT = 100
# Other conventions are accepted only if they explain an array, or this many more bases.
MIN_GAIN = 3
# A cost is taken to be on the program's own scale only on the evidence of this many searches.
MIN_SEARCHES = 4


@frozen
class Exchange:
    """A case, and the output that the program gave for it."""

    case: Case
    reply: Reply

    def passes(self, conventions: Conventions, *, judge_cost: bool = False) -> bool:
        case = under(conventions, self.case)
        return verdict_on(case, self.reply, strict=False, judge_cost=judge_cost).status == "passed"


def found_conventions(peer: Peer, is_single: bool = False) -> Conventions:
    """Return the simplest conventions that best explain a program's replies."""
    exchanges, beyond_textbook = _survey(peer, is_single)
    found = bank_conventions([one for one in exchanges if fir_bank_in(one.case.input)])
    if _has_own_scale([one for one in exchanges if one.case.op in SEARCHES], found):
        return evolve(found, is_textbook=True, has_own_scale=True)
    verdicts = (verdict_on(under(found, c), peer.ask(c), strict=False) for c in beyond_textbook)
    return evolve(found, is_textbook=any(one.status == "failed" for one in verdicts))


def _survey(peer: Peer, is_single: bool) -> tuple[list[Exchange], list[Case]]:
    """The outputs for textbook cases, and the other cases, which have not been put yet."""
    exchanges, beyond_textbook = list[Exchange](), list[Case]()
    replies_of_kind, breakdowns = Counter[object](), 0
    for case in _small_cases(is_single):
        if why_left_out(case):
            beyond_textbook.append(case)
        elif case.expected and replies_of_kind[_kind(case)] < MAX_REPLIES_OF_A_KIND:
            reply = peer.ask(case)
            breakdowns = breakdowns + 1 if isinstance(reply, Breakdown) else 0
            if breakdowns == PATIENCE:
                return exchanges, []
            if isinstance(reply, Reply) and reply.kind == "output":
                exchanges.append(Exchange(case, reply))
                replies_of_kind[_kind(case)] += 1
    return exchanges, beyond_textbook


def _small_cases(is_single: bool) -> Iterator[Case]:
    for entry in vectors.entries(*SURVEYED_STAGES):
        case = entry.load()
        if size_of(case) > MAX_SURVEYED_SAMPLES or is_in_newer_library(case):
            continue
        if not is_single:
            yield case
        elif not why_beyond_single(case):
            yield in_single(case)


def _kind(case: Case) -> tuple[object, ...]:
    """The survey needs filters of several lengths, and trees that are not all flat."""
    bank = fir_bank_in(case.input)
    return _cost_kind(case), len(bank.taps) if bank else 0, _unevenness(case)


def _unevenness(case: Case) -> int:
    """At how many depths, up to three, the answer to a search has leaves."""
    nodes = (case.expected or {})["nodes"] if case.op in SEARCHES else []
    return min(len({tuple(node["j"]) for node in nodes}), 3)


def _cost_kind(case: Case) -> tuple[object, ...]:
    """Searches of one kind are expected to report their costs on one scale."""
    holder = case.input["signal"] if isinstance(case.input.get("signal"), dict) else case.input
    return case.op, case.input.get("cost", "").partition(":")[0], len(holder.get("shape", []))


def _has_own_scale(searches: Sequence[Exchange], conventions: Conventions) -> bool:
    """Whether, for some kind of search, most right bases come with another cost than sfpure's.

    A cost that is wrong only now and then is a fault, and the run must still find it.
    """
    for group in toolz.groupby(lambda one: _cost_kind(one.case), searches).values():
        sample = group[:: len(group) // (4 * MIN_SEARCHES) + 1]
        right = [one for one in sample if one.passes(conventions)]
        on_our_scale = sum(one.passes(conventions, judge_cost=True) for one in right)
        if len(right) >= MIN_SEARCHES and on_our_scale < len(right) / 2:
            return True
    return any(searches) and not any("cost" in one.reply.output for one in searches)


# The conventions of FIR banks.


def bank_conventions(exchanges: Sequence[Exchange]) -> Conventions:
    """The candidate that leaves least unexplained, and of equal ones the simplest.

    The candidate with the fewest misses so far is always the next to be tried on another reply.
    So the first one that has been tried on all the replies is the best.
    """
    evidence = sorted(map(_allowing_for_rounding, exchanges), key=_order_of_trying)
    weights = [1 if one.case.op in SEARCHES else ARRAY_WEIGHT for one in evidence]
    explains, candidates = _remembering(evidence), all_candidates()
    by_default = sum(w for place, w in enumerate(weights) if not explains(Conventions(), place))
    # An entry holds the weight of a candidate's misses, its rank, and the replies tried and missed.
    queue = [(0, rank, 0, 0) for rank in range(len(candidates))]
    while queue and queue[0][0] <= by_default - MIN_GAIN:
        missed_weight, rank, tried, missed = heapq.heappop(queue)
        if tried == len(evidence):
            return candidates[rank]
        if explains(candidates[rank], tried):
            heapq.heappush(queue, (missed_weight, rank, tried + 1, missed))
        elif 2 * missed <= tried:  # A candidate that misses most replies is given up.
            heapq.heappush(queue, (missed_weight + weights[tried], rank, tried + 1, missed + 1))
    return Conventions()


def _allowing_for_rounding(exchange: Exchange) -> Exchange:
    """An array shows its conventions even if it was worked out in single precision."""
    is_search = exchange.case.op in SEARCHES
    return exchange if is_search else evolve(exchange, case=in_single(exchange.case))


def _order_of_trying(exchange: Exchange) -> tuple[bool, int, int]:
    """Arrays, then bases with leaves at many depths: those rule out most candidates at once."""
    case = exchange.case
    return case.op in SEARCHES, -_unevenness(case), size_of(case)


def _remembering(evidence: Sequence[Exchange]) -> Callable[[Conventions, int], bool]:
    """Make a test of a candidate on one reply, which tries each distinct bank only once."""
    known: dict[object, bool] = {}

    def explains(candidate: Conventions, place: int) -> bool:
        case = evidence[place].case
        bank = fir_bank_in(case.input)
        assert bank, "the evidence has FIR banks only"
        key = (
            place,
            shifts(candidate, len(bank.taps)),
            candidate.is_reversed,
            candidate.is_negated and case.op not in SEARCHES,  # No cost depends on a sign.
            candidate.is_natural and "library" in case.input,
        )
        if key not in known:
            known[key] = evidence[place].passes(candidate)
        return known[key]

    return explains


def all_candidates() -> list[Conventions]:
    """All the conventions that can be found, the simplest first."""
    found = [
        Conventions((a, b), (a + da, b + db), *flags)
        for a, b, da, db in product(range(-4, 5), range(-2, 3), (0, 2, -2, 4, -4), (0, -2, 2))
        for flags in product((False, True), repeat=3)
        if abs(b + db) <= 2
    ]

    def complexity(one: Conventions) -> tuple[int, int]:
        differences = [one.phase != STANDARD_PHASE, one.high_phase != one.phase, one.is_reversed]
        sizes = map(abs, (*one.phase, *one.high_phase))
        return sum([*differences, one.is_negated, one.is_natural]), sum(sizes)

    return sorted(found, key=complexity)
