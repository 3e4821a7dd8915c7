"""Which banks, costs and libraries a run has proved (specs/conformance.md, V.7)."""

from collections.abc import Iterator, Sequence

import toolz

from sfpure.conformance.judge import LEFT_OUT, Verdict
from sfpure.conformance.values import BUTTERWORTH_BANKS, FIR_BANKS, Json
from sfpure.library import LIBRARIES

COSTS = ("entropy", "l1", "lp", "log-energy", "threshold", "rd")
# These are two names of one bank, so a failure under either counts against both.
OTHER_NAME = {"haar": "db1", "db1": "haar"}


def proved(verdicts: Sequence[Verdict]) -> Json:
    """Return the banks, costs and operations for which some cases passed and none failed."""
    judged = [one for one in verdicts if one.status != LEFT_OUT and one.case.stage != "entropy"]
    # A faulty search still finds some bases by luck, which says nothing of its banks and costs.
    faulty = {_search_in(one) for one in judged if one.status == "failed"} - {None}
    telling = [one for one in judged if one.status == "failed" or _search_in(one) not in faulty]
    by_bank, by_cost = _by_name("filter", telling), _by_name("cost", telling)
    by_library = _by_name("library", judged)

    def is_bank_proved(name: str) -> bool:
        evidence = [v for v in by_bank.get(name, []) if v.status == "failed" or _filters(v)]
        return _holds(evidence) and not _has_failure(by_bank.get(OTHER_NAME.get(name, name), []))

    operations = {name: dict(_operations(by_library.get(name, []))) for name in LIBRARIES}
    return {
        "banks": [*filter(is_bank_proved, (*FIR_BANKS, *BUTTERWORTH_BANKS, "taps"))],
        "costs": [name for name in COSTS if _holds(by_cost.get(name, []))],
        "libraries": {name: found for name, found in operations.items() if found},
    }


def _search_in(verdict: Verdict) -> str | None:
    """The library in which the case asks for a best basis, if it does."""
    return verdict.case.input.get("library") if verdict.case.op == "best-basis" else None


def _by_name(key: str, verdicts: Sequence[Verdict]) -> dict[str, list[Verdict]]:
    return dict(toolz.groupby(lambda v: str(v.case.input.get(key)).partition(":")[0], verdicts))


def _operations(verdicts: Sequence[Verdict]) -> Iterator[tuple[str, Json]]:
    for op, group in toolz.groupby(lambda one: one.case.op, verdicts).items():
        if _holds(group):
            inputs = [one.case.input for one in group if one.status == "passed"]
            axes = sorted({len(given.get("signal", given)["shape"]) for given in inputs})
            yield op, {"passed": len(inputs), "cases": len(group), "axes": axes}


def _holds(verdicts: Sequence[Verdict]) -> bool:
    """A rejection that was due proves nothing, since a program could reject everything."""
    has_pass = any(one.status == "passed" and one.case.expected is not None for one in verdicts)
    return has_pass and not _has_failure(verdicts)


def _has_failure(verdicts: Sequence[Verdict]) -> bool:
    return any(one.status == "failed" for one in verdicts)


def _filters(verdict: Verdict) -> bool:
    """Whether the case can use its bank at all. One of depth 0, or in `quadtree`, cannot."""
    given = verdict.case.input
    return given.get("library") != "quadtree" and 0 not in (given.get("depth"), given.get("levels"))
