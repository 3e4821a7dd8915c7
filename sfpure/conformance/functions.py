"""Checking plain functions on arrays (specs/conformance.md, V.9).

Each call becomes a case of the protocol with its reply, which is then judged like any other.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice

import numpy as np
from attrs import evolve, field, frozen
from toolz import unique

from sfpure.conformance import questions
from sfpure.conformance import values as v
from sfpure.conformance.bands import EXTENDS, are_extended, bands_of, is_single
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
from sfpure.conformance.conventions.auto import MIN_GAIN, Exchange, bank_conventions
from sfpure.conformance.conventions.single import in_single
from sfpure.conformance.diagnose import with_causes
from sfpure.conformance.judge import NOT_A_BASIS, Verdict, verdict_on
from sfpure.conformance.protocol import Breakdown, Reply
from sfpure.conformance.questions import Question, Recipe
from sfpure.conformance.report import Report
from sfpure.conformance.report.outcome import counts
from sfpure.conformance.report.text import conclusion, failure_lines, ranges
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
    _check_arguments(functions, wavelets, cost)
    declared = None if conventions == AUTO else conventions_in(conventions)
    calls = [call for one in functions.items() for call in calls_of(*one, wavelets, cost)]

    @cache
    def judged(conventions: Conventions) -> dict[Call, Verdict]:
        return {call: _verdict(call, conventions, precision) for call in calls}

    used = declared or _found_conventions(judged)
    report = FunctionReport(
        tuple(with_causes([*judged(used).values()], used)),
        is_function=True,
        conventions=str(used),
        is_auto=declared is None,
        precision="single" if any(is_single(c.arrays, precision) for c in calls) else "double",
    )
    return evolve(report, text="\n".join(_lines(report, calls, functions)))


def _check_arguments(functions: dict[str, Function], wavelets: object, cost: object) -> None:
    for name, function in functions.items():
        if not callable(function):
            raise InputError(f"{name} must be a function, not {function!r:.60}")
    are_names = isinstance(wavelets, Sequence) and all(one in FIR_BANKS for one in wavelets)
    if wavelets is not None and not (are_names and wavelets):
        raise InputError(f"wavelets are names from {ranges(FIR_BANKS)}, not {wavelets!r:.60}")
    if not isinstance(cost, str):
        raise InputError(f"cost must be a name, such as 'entropy' or 'l1', not {cost!r:.60}")
    cost_for(cost, np.ones(1))


def _found_conventions(judged: Callable[[Conventions], dict[Call, Verdict]]) -> Conventions:
    """A path such as "aad" means the same band in either order, so numbers settle that first."""
    standard = judged(Conventions())
    first = _explaining({call: one for call, one in standard.items() if not call.has_paths})
    if not any(call.has_paths for call in standard):
        return first
    found = _explaining(judged(Conventions(is_natural=first.is_natural)))
    return evolve(found, is_natural=first.is_natural)


def _explaining(judged: dict[Call, Verdict]) -> Conventions:
    """The conventions that explain the arrays, and the fewest wrong bases that count as evidence.

    Most candidates are then ruled out by one basis. Deep trees seldom agree by chance, short
    filters have the fewest distinct candidates, and filters of two lengths settle a phase.
    """
    kept = [call for call, verdict in judged.items() if _may_be_right(call, verdict)]
    arrays = [call for call in kept if judged[call].case.op != "best-basis"]
    bases = [call for call in kept if call not in arrays and judged[call].mismatch]
    bases.sort(key=lambda call: (call.recipe.levels < DEEP, taps_in(call.recipe.filter)))
    deep = (call for call in bases if call.recipe.levels >= DEEP)
    varied = unique([*unique(deep, key=lambda call: taps_in(call.recipe.filter)), *bases])
    evidence = [judged[call] for call in (*arrays, *islice(varied, MIN_GAIN))]
    if not any(one.mismatch for one in evidence):
        return Conventions()
    return bank_conventions([Exchange(e.case, Reply("output", e.output or {})) for e in evidence])


def _may_be_right(call: Call, verdict: Verdict) -> bool:
    """Whether some convention could make a reply right. To rule that out saves seconds."""
    if verdict.mismatch is None:
        return verdict.status == "passed"
    if verdict.case.op == "best-basis":
        return verdict.mismatch.where != NOT_A_BASIS
    # Under every convention, the bands hold the energy of the signal.
    energy = sum(one @ one for one in call.arrays) / (call.recipe.signal @ call.recipe.signal)
    return bool(abs(energy - 1) < ENERGY_LIMIT)


def _verdict(call: Call, conventions: Conventions, precision: str) -> Verdict:
    """Judge a call. If a search returns its values, those are judged before its choice."""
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
        case = in_single(case) if is_single(call.arrays, precision) else case
        verdict = verdict_on(under(conventions, case), reply, strict=False, judge_cost=False)
        if verdict.status != "passed":
            break
    return evolve(verdict, case=case)


def _output(call: Call, is_natural: bool) -> Json:
    shape = call.recipe.signal.shape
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
        values = {} if band.values is None else v.array_json(band.values)
        nodes.append(v.index_json(band.index(is_natural=is_natural)) | values)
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
            yield f"  failed with {ranges([one for one in FIR_BANKS if one in wrong])}"
        declined = [one for one in verdicts if one.status == "unsupported"]
        if lacking := [one.case.input["filter"] for one in declined if one.detail == WAVELET]:
            yield f"  unsupported: {ranges(lacking)}"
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
