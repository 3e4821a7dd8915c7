"""Checking plain functions on arrays (specs/conformance.md, V.9).

Each call becomes a case of the protocol with its reply, which is then judged like any other.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
from attrs import evolve, field, frozen
from toolz import unique

from sfpure.conformance import questions
from sfpure.conformance import values as v
from sfpure.conformance.bands import EXTENDS, are_extended, bands_of, precision_of
from sfpure.conformance.calls import (
    LENGTH,
    WAVELET,
    Call,
    Function,
    calls_of,
    ignores_wavelet,
    taps_in,
)
from sfpure.conformance.conventions import AUTO, Conventions, conventions_in, under
from sfpure.conformance.conventions.auto import MIN_GAIN, Exchange, _bank_conventions
from sfpure.conformance.conventions.single import in_single
from sfpure.conformance.diagnose import with_causes
from sfpure.conformance.judge import NOT_A_BASIS, Verdict, verdict_on
from sfpure.conformance.protocol import Breakdown, Reply
from sfpure.conformance.questions import Question, Recipe
from sfpure.conformance.report import DEFAULT_TIMEOUT, Report
from sfpure.conformance.report.outcome import counts
from sfpure.conformance.report.text import _ranges, conclusion, failure_lines
from sfpure.conformance.values import FIR_BANKS, Json
from sfpure.costs import cost_for
from sfpure.definition import Index
from sfpure.errors import InputError

# The stage and the clause of each operation.
PLACES = {
    "analyse": ("bank", "B.2"),
    "synthesise": ("bank", "B.2"),
    "expand": ("expansion", "G.1"),
    "best-basis": ("best-basis", "P.1"),
}
# Rounding to single precision changes the energy of a signal by much less than this share.
ENERGY_LIMIT = 1e-4
# A tree of this many levels has 677 bases.
DEEP = 4


@frozen(repr=False)
class FunctionReport(Report):
    """A report that prints as text, and is true only if it is `ok`."""

    text: str = field(default="", kw_only=True)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return self.text

    def as_json(self) -> Json:
        """As for `Report`, but no case can be run again alone."""
        whole = Report.as_json(self)
        return whole | {"failures": [one | {"rerun": None} for one in whole["failures"]]}


@frozen(eq=False)
class _Judged:
    """A call, and the verdict on one case that it answers."""

    call: Call
    verdict: Verdict


def check_functions(
    *,
    dwt: Function | None = None,
    idwt: Function | None = None,
    packets: Function | None = None,
    best_basis: Function | None = None,
    wavelets: Sequence[str] | None = None,
    cost: str = "entropy",
    conventions: str = AUTO,
    precision: str = AUTO,
) -> Report:
    """Check plain functions on signals, with periodic borders. Any one of them will do.

    A function gets float64 arrays with one axis, a wavelet's name and perhaps a level, and may
    return arrays, lists or tensors. It may raise for a length that is no power of two, or whose
    bands would be shorter than the filter. Such calls are reported as unsupported.

    Parameters
    ----------
    dwt
        `dwt(x, wavelet)` returns the low band and the high band.
    idwt
        `idwt(low, high, wavelet)` returns the signal.
    packets
        `packets(x, wavelet, level)` returns all bands of that level, in any form that
        `check_result` takes, such as a list, the rows of a matrix or PyWavelets' nodes.
    best_basis
        `best_basis(x, wavelet, level)` returns the nodes of the best packet basis down to that
        level, in any such form: as names like "aad" or `(3, 1)`, as values, or as both. It may
        return its cost beside them, which is not judged.
    wavelets
        The names that the functions must know. By default they are tried with "haar" and every
        "db", "sym" and "coif" that sfpure has, and may raise for those that they lack.
    cost
        The named cost that `best_basis` minimises, on any scale.
    conventions
        As for `check`. By default they are found, and all the functions must share them.
    precision
        "double" or "single". By default a result is judged as "single" if float32 holds it exactly.

    Returns
    -------
    Report
        It prints as text. It is `ok`, and true, only if something passed and nothing failed.

    Raises
    ------
    InputError
        If an argument is none of the above. A function that is wrong, or that raises, does not
        raise here.

    Examples
    --------
    >>> def haar(x, wavelet):
    ...     return (x[::2] + x[1::2]) / 2**0.5, (x[1::2] - x[::2]) / 2**0.5
    >>> check_functions(dwt=haar, wavelets=["haar"])
    dwt: 49 passed
    OK: 49 passed, under the conventions high-sign=-1
    """
    given = {"dwt": dwt, "idwt": idwt, "packets": packets, "best_basis": best_basis}
    functions = {name: function for name, function in given.items() if function is not None}
    wavelets = [wavelets] if isinstance(wavelets, str) else wavelets
    _check_arguments(functions, wavelets, cost, precision)
    declared = None if conventions == AUTO else conventions_in(conventions)
    calls = [call for one in functions.items() for call in calls_of(*one, wavelets, cost)]
    used = declared or Conventions()
    judged = _judged(calls, used, precision)
    if not declared and (found := _found_conventions(judged, precision)) != used:
        used, judged = found, _judged(calls, found, precision)
    verdicts = with_causes([one.verdict for one in judged], used)
    is_single = any(precision_of(call.arrays, precision) == "single" for call in calls)
    report = FunctionReport(
        tuple(verdicts),
        ending=None,
        against=None,
        replies=None,
        is_function=True,
        strict=False,
        timeout=DEFAULT_TIMEOUT,
        conventions=str(used),
        is_auto=declared is None,
        required=frozenset(),
        precision="single" if is_single else "double",
    )
    return evolve(report, text="\n".join(_lines(report, [one.call for one in judged], functions)))


def _check_arguments(
    functions: dict[str, Function], wavelets: Sequence[str] | None, cost: str, precision: str
) -> None:
    for name, function in functions.items():
        if not callable(function):
            raise InputError(f"{name} must be a function, not {function!r:.60}")
    are_names = isinstance(wavelets, Sequence) and all(one in FIR_BANKS for one in wavelets)
    if wavelets is not None and not (are_names and wavelets):
        raise InputError(f"wavelets are names from {_ranges(FIR_BANKS)}, not {wavelets!r:.60}")
    if not isinstance(cost, str):
        raise InputError(f"cost must be a name, such as 'entropy' or 'l1', not {cost!r:.60}")
    cost_for(cost, np.ones(1))
    precision_of([], precision)


def _found_conventions(judged: Sequence[_Judged], precision: str) -> Conventions:
    """The conventions that best explain calls which were judged under sfpure's own."""

    def found(evidence: Iterable[_Judged]) -> Conventions:
        kept = [one.verdict for one in _telling(evidence)]
        exchanges = [Exchange(one.case, Reply("output", one.output or {})) for one in kept]
        has_failure = any(one.status == "failed" for one in kept)
        return _bank_conventions(exchanges) if has_failure else Conventions()

    # A path such as "aad" means the same band in either order, so only numbers show the order.
    numbered = [one for one in judged if not one.call.has_paths]
    first = found(numbered)
    if len(numbered) == len(judged):
        return first
    if first.is_natural:
        calls = list(unique(one.call for one in judged))
        judged = _judged(calls, Conventions(is_natural=True), precision)
    return evolve(found(judged), is_natural=first.is_natural)


def _telling(judged: Iterable[_Judged]) -> list[_Judged]:
    """The arrays, and just so many wrong bases that other conventions must explain them all.

    Most candidates are then ruled out by one basis. Deep trees seldom agree by chance, short
    filters have the fewest distinct candidates, and filters of two lengths settle a phase.
    """

    def taps(one: _Judged) -> int:
        return taps_in(one.call.recipe.filter)

    kept = [one for one in judged if _may_be_right(one)]
    arrays = [one for one in kept if one.verdict.case.op != "best-basis"]
    bases = [one for one in kept if one.verdict.case.op == "best-basis" and one.verdict.mismatch]
    bases.sort(key=lambda one: (one.call.recipe.levels < DEEP, taps(one)))
    deep = (one for one in bases if one.call.recipe.levels >= DEEP)
    return [*arrays, *islice(unique([*unique(deep, key=taps), *bases]), MIN_GAIN)]


def _may_be_right(judged: _Judged) -> bool:
    """Whether some convention could make a reply right. To rule that out saves seconds."""
    call, verdict = judged.call, judged.verdict
    if verdict.mismatch is None:
        return verdict.status == "passed"
    if verdict.case.op == "best-basis":
        return verdict.mismatch.where != NOT_A_BASIS
    # Under every convention, each level of the tree holds the energy of the signal.
    levels = sum(one @ one for one in call.arrays) / (call.recipe.signal @ call.recipe.signal)
    return bool(abs(levels - np.rint(levels)) < ENERGY_LIMIT)


def _judged(calls: Iterable[Call], conventions: Conventions, precision: str) -> list[_Judged]:
    return [_Judged(call, one) for call in calls for one in _verdicts(call, conventions, precision)]


def _verdicts(call: Call, conventions: Conventions, precision: str) -> Iterator[Verdict]:
    """Judge the cases that a call answers. A search that returns its values answers two."""
    output, reply = Json(), call.failure
    if reply is None:
        try:
            output = _output(call, conventions.is_natural)
            reply = Reply("output", output)
        except InputError as error:
            reply = Breakdown("wrong", v.printable(str(error)))
    recipe = call.recipe
    name = f"{call.function}-{recipe.filter}-{len(recipe.signal)}-{recipe.seed}"
    for question in _questions(call, output):
        stage, clause = PLACES[question.op]
        case = question.labelled(f"{stage}/{name}", clause, "")
        if precision_of(call.arrays, precision) == "single":
            case = in_single(case)
        verdict = verdict_on(under(conventions, case), reply, strict=False, judge_cost=False)
        yield evolve(verdict, case=case)


def _output(call: Call, is_natural: bool) -> Json:
    shape, level = call.recipe.signal.shape, call.recipe.levels
    sizes = [one.size for one in call.arrays]
    if call.function == "idwt":
        if len(sizes) != 1:
            raise InputError(f"expected one signal, not {len(sizes)} arrays")
        if sizes[0] == shape[0] - taps_in(call.recipe.filter) + 2 != shape[0]:
            raise InputError(f"the signal has only {sizes[0]} samples, as if {EXTENDS}")
        return {"signal": call.arrays[0].tolist()}
    if are_extended(call.arrays, shape):
        raise InputError(EXTENDS)
    if call.function == "dwt":
        if len(sizes) != 2:
            raise InputError(f"expected two bands, not {len(sizes)}")
        return {"low": call.arrays[0].tolist(), "high": call.arrays[1].tolist()}
    nodes = []
    for band in bands_of(call.labels, call.arrays, shape):
        index = band.index(is_natural=is_natural)
        values = {} if band.values is None else v.array_json(band.values)
        # `packets` may return the levels above the one that is asked for as well.
        if call.function == "best_basis" or index.j[0] >= level:
            nodes.append(v.index_json(index) | values)
    return {"nodes": nodes}


def _questions(call: Call, output: Json) -> Iterator[Question]:
    recipe = call.recipe
    match call.function:
        case "dwt":
            yield questions.analyse(recipe)
        case "idwt":
            yield questions.synthesise_bands(recipe)
        case "packets":
            level = [Index(0, recipe.levels, 0, l) for l in range(2**recipe.levels)]
            yield _expansion(recipe, level)
        case "best_basis":
            valued = [v.index(node) for node in output.get("nodes", []) if "values" in node]
            if valued and all(index.j[0] <= recipe.levels for index in valued):
                yield _expansion(recipe, valued)
            yield questions.best_basis(recipe)


def _expansion(recipe: Recipe, indices: Sequence[Index]) -> Question:
    return questions.expand_nodes(recipe, [(index, "F" * index.j[0]) for index in indices])


def _lines(report: Report, calls: Sequence[Call], functions: dict[str, Function]) -> Iterator[str]:
    """For each function its counts and what it declined, and then the first failure in full."""
    judged = list(zip(calls, report.verdicts, strict=True))
    for name in functions:
        verdicts = [verdict for call, verdict in judged if call.function == name]
        tally = ", ".join(f"{n} {status}" for status, n in counts(verdicts).items() if n)
        yield f"{name}: {tally}"
        if wrong := {one.case.input["filter"] for one in verdicts if one.status == "failed"}:
            yield f"  failed with {_ranges([one for one in FIR_BANKS if one in wrong])}"
        declined = [one for one in verdicts if one.status == "unsupported"]
        if lacking := [one.case.input["filter"] for one in declined if one.detail == WAVELET]:
            yield f"  unsupported: {_ranges(lacking)}"
        if any(one.detail == LENGTH for one in declined):
            yield f"  unsupported: {LENGTH}"
    if failed := [(call, verdict) for call, verdict in judged if verdict.status == "failed"]:
        call, verdict = failed[0]
        yield f"First failure: {call}"
        for line in failure_lines(report, verdict):
            # These lines are written for the command, whose flags are arguments here.
            if not line.startswith("  rerun "):
                yield re.sub(r"--(conventions|precision) ([^\s;)]+)", r'\1="\2"', line)
        if ignores_wavelet(functions[call.function], call):
            yield "The function gives this result for any name. List those it has in `wavelets`."
    yield conclusion(report)
