"""The checker's entry points: fixed cases, then fuzzed ones (specs/conformance.md, V.7 to V.9)."""

import io
from collections.abc import Iterator, Sequence
from contextlib import closing, nullcontext, suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any
from unittest import SkipTest

from attrs import evolve
from numpy.typing import ArrayLike

from sfpure.conformance import probes, vectors
from sfpure.conformance.conventions import AUTO, conventions_in
from sfpure.conformance.conventions.auto import found_conventions
from sfpure.conformance.conventions.single import PRECISIONS
from sfpure.conformance.diagnose import with_causes
from sfpure.conformance.fuzz import (
    fuzzed,
    fuzzed_entry,
    is_fuzz_glob,
    is_fuzz_id,
    matches,
    stages_matching,
)
from sfpure.conformance.fuzz.features import Support
from sfpure.conformance.fuzz.shrink import with_shrunk_failure
from sfpure.conformance.judge import LEFT_OUT, Verdict
from sfpure.conformance.large import data_entries, is_data_id, is_large_id, large_entries
from sfpure.conformance.protocol import (
    STAGES,
    Case,
    Function,
    Implementation,
    Replies,
    peer_for,
    request_line,
)
from sfpure.conformance.report import DEFAULT_TIMEOUT, Report, report_text
from sfpure.conformance.run import Run
from sfpure.conformance.server import answer
from sfpure.conformance.vectors import Entry
from sfpure.errors import InputError

MAX_TIMEOUT = 86400


def check(
    implementation: Implementation = answer,
    *patterns: str,
    strict: bool = False,
    fuzz: int = 0,
    seed: int = 0,
    timeout: float = DEFAULT_TIMEOUT,
    conventions: str = "",
    fail_unsupported: bool = False,
    precision: str = "double",
    large: bool = False,
    data: ArrayLike | Sequence[ArrayLike] = (),
) -> Report:
    """Put the vectors to an implementation, and report what it gets right.

    Parameters
    ----------
    implementation
        A shell command that speaks the protocol, a function from a request to its reply, or the
        `Path` of a file of replies. By default, sfpure itself.
    *patterns
        Stages, ids or globs of ids, to choose some of the cases. By default, all of them.
    strict
        Require a search to break ties as sfpure does.
    fuzz, seed
        How many random cases to generate as well, and from which seed.
    timeout
        The seconds that a command may take over a small case, its start included. A large case
        gets ten times as long.
    conventions
        How the implementation differs from sfpure, such as ``"phase=0,order=natural,textbook"``,
        or ``"auto"`` to find that out.
    fail_unsupported
        Fail the run if any chosen case is unsupported.
    precision
        ``"single"`` judges the transform by limits that suit float32, and leaves out the cases
        that float32 cannot hold.
    large
        Add cases of the transform at the sizes that people use, of up to two million samples.
    data
        An array of one to three axes, or a list of such arrays, to ask about as well.

    Returns
    -------
    Report
        The verdict on each case. A wrong answer raises nothing; see `Report.ok`.

    Raises
    ------
    InputError
        If an option is invalid, a pattern matches no case, or the command cannot be started.

    Examples
    --------
    >>> check(answer, "bank/haar", fuzz=10).ok
    True
    """
    _check_options(patterns, fuzz, seed)
    if not isinstance(timeout, int | float) or not 0 < timeout <= MAX_TIMEOUT:
        raise InputError(f"timeout must be above 0 and at most {MAX_TIMEOUT}, not {timeout!r}")
    if precision not in PRECISIONS:
        raise InputError(f"precision is {' or '.join(PRECISIONS)}, not {precision!r}")
    is_single = precision == "single"
    if strict and is_single:
        raise InputError("strict needs double precision, since rounding would decide the ties")
    declared = None if conventions == AUTO else conventions_in(conventions)
    with closing(peer_for(implementation, timeout)) as peer:
        if isinstance(peer, Replies) and not patterns:
            large = large or any(map(is_large_id, peer.lines))
        chosen = _chosen(patterns, large, data)
        used = declared or found_conventions(peer, is_single)
        run = Run(peer, used, strict, notes_features=fuzz > 0, is_single=is_single)
        for entry in chosen:
            run.put(entry)
        run.settle()
        if isinstance(peer, Replies):
            _judge_fuzzed_replies(run, peer, patterns, chosen, fuzz, seed)
        elif fuzz:
            _fuzz(run, patterns, fuzz, seed)
        run.settle()
        ending = peer.finish()
        verdicts, may_be_rounding = run.verdicts, run.may_be_rounding
        if not isinstance(peer, Replies):
            verdicts = with_shrunk_failure(verdicts, run.judge)
    return Report(
        tuple(with_causes(verdicts, used)),
        ending,
        against=implementation if isinstance(implementation, str) else None,
        replies=str(implementation) if isinstance(implementation, Path) else None,
        is_function=callable(implementation) and implementation is not answer,
        strict=strict,
        timeout=timeout,
        conventions=str(used),
        is_auto=declared is None,
        required=frozenset(entry.id for entry in chosen if fail_unsupported),
        precision=precision,
        may_be_rounding=may_be_rounding,
        unjudged=_unjudged(peer, verdicts) if isinstance(peer, Replies) else (),
    )


def assert_conforms(implementation: Implementation, *patterns: str, **options: Any) -> None:
    """Run `check` as a test.

    Parameters
    ----------
    implementation, *patterns, **options
        As for `check`.

    Returns
    -------
    None
        It returns only if the test passes.

    Raises
    ------
    AssertionError
        Unless the run is ok. Its message is the report.
    InputError
        As for `check`.

    Examples
    --------
    >>> assert_conforms(answer, "cost/l1", fail_unsupported=True)
    """
    __tracebackhide__ = True
    report = check(implementation, *patterns, **options)
    if not report.ok:
        raise AssertionError(report_text(report))


def assert_case(
    implementation: Implementation,
    case: Case,
    *,
    strict: bool = False,
    timeout: float = DEFAULT_TIMEOUT,
    conventions: str = "",
    precision: str = "double",
) -> None:
    """Run one case as a test.

    Parameters
    ----------
    implementation, strict, timeout, conventions, precision
        As for `check`. ``"auto"`` is slow here, since each call finds the conventions anew.
    case
        One of `cases()`.

    Returns
    -------
    None
        It returns only if the test passes.

    Raises
    ------
    AssertionError
        If the case fails. Its message is the report.
    unittest.SkipTest
        If the case is unsupported or left out. pytest and unittest count that as a skip.
    InputError
        As for `check`.

    Examples
    --------
    >>> assert_case(answer, *vectors.cases("cost/l1"))
    """
    __tracebackhide__ = True
    report = check(
        implementation,
        case.id,
        strict=strict,
        timeout=timeout,
        conventions=conventions,
        precision=precision,
    )
    verdict = report.verdicts[0]
    if verdict.status in ("unsupported", LEFT_OUT) and not report.ending:
        raise SkipTest(f"{verdict.status}: {verdict.set_aside or verdict.detail}")
    if not report.ok:
        raise AssertionError(report_text(report))


def exported(
    *patterns: str,
    fuzz: int = 0,
    seed: int = 0,
    large: bool = False,
    data: Sequence[ArrayLike] = (),
) -> dict[str, bytes]:
    """The files of `--export`. `check` judges replies to its requests, given the same options."""
    _check_options(patterns, fuzz, seed)
    chosen = _chosen(patterns, large, data)
    requests, small, probed = io.BytesIO(), list[Case](), list[Case]()
    for entry in (*chosen, *_fuzzed_for_file(patterns, chosen, fuzz, seed)):
        case = entry.load()
        requests.write(request_line(case))
        if not (is_large_id(case.id) or is_data_id(case.id)):
            small.append(case)
        if probes.is_in_newer_library(case):
            probed.append(evolve(case, expected=None))
    requests.writelines(map(request_line, probes.probes_for(probed)))
    return {"requests.jsonl": requests.getvalue()} | vectors.as_files(small)


def _check_options(patterns: Sequence[str], fuzz: int, seed: int) -> None:
    for name, value in (("fuzz", fuzz), ("seed", seed)):
        if type(value) is not int or not 0 <= value < 2**63:
            raise InputError(f"{name} must be a whole number from 0 to 2^63 - 1, not {value!r}")
    for pattern in patterns:
        if not isinstance(pattern, str):
            raise InputError(f"each pattern is a string in its own argument, not {pattern!r}")
        if is_fuzz_glob(pattern) and not fuzz:
            raise InputError(f"{pattern!r} picks among fuzzed cases; say how many with --fuzz N")


# Choosing the cases.


def _chosen(
    patterns: Sequence[str], large: bool, data: ArrayLike | Sequence[ArrayLike]
) -> list[Entry]:
    """The fixed cases that the patterns match, then the added ones, then those fuzzed by name."""
    added = [*(large_entries() if large else ()), *data_entries(data)]
    added.sort(key=lambda entry: STAGES.index(entry.stage))
    if not patterns:
        return [*vectors.entries(), *added]
    fixed, picked = list[str](), set[str]()
    for pattern in patterns:
        if is_fuzz_id(pattern) or is_fuzz_glob(pattern):
            continue
        matching = {one.id for one in added if pattern == one.stage or fnmatchcase(one.id, pattern)}
        picked |= matching
        with suppress(InputError) if matching else nullcontext():  # It need match only one kind.
            vectors.entries(pattern)
            fixed.append(pattern)
    named = map(fuzzed_entry, dict.fromkeys(filter(is_fuzz_id, patterns)))
    return [
        *(vectors.entries(*fixed) if fixed else ()),
        *(e for e in added if e.id in picked),
        *named,
    ]


def _picked(
    patterns: Sequence[str], stages: set[str], support: Support, count: int, seed: int
) -> Iterator[Entry]:
    """Fuzz these stages, or else those that the globs of fuzzed ids can match."""
    globs = [*filter(is_fuzz_glob, patterns)]
    for entry in fuzzed(stages_matching(globs) if globs else stages, support, count, seed):
        if entry.id not in patterns and (not globs or matches(entry.id, globs)):
            yield entry


def _fuzz(run: Run, patterns: Sequence[str], count: int, seed: int) -> None:
    """Add fuzzed cases of the kinds that the program has not refused."""
    # A glob may choose fuzzed cases only. The fixed ones then show what is supported, uncounted.
    survey = evolve(run, verdicts=[*run.verdicts])
    unseen = stages_matching(filter(is_fuzz_glob, patterns)) - {v.case.stage for v in run.verdicts}
    for entry in vectors.entries(*unseen) if unseen and run.peer != Function(answer) else ():
        survey.put(entry)
    survey.settle()
    support = Support()
    support.learn(survey.verdicts)
    stages = {one.case.stage for one in run.verdicts if one.status in ("passed", "failed")}
    for entry in _picked(patterns, stages, support, count, seed):
        support.learn([run.put(entry)])


def _fuzzed_for_file(
    patterns: Sequence[str], chosen: Sequence[Entry], count: int, seed: int
) -> Iterator[Entry]:
    """Exported requests are written without knowing what the program supports."""
    return _picked(patterns, {entry.stage for entry in chosen}, Support(), count, seed)


def _judge_fuzzed_replies(
    run: Run, file: Replies, patterns: Sequence[str], chosen: Sequence[Entry], count: int, seed: int
) -> None:
    """Judge the exported fuzzed cases and, if no cases were chosen, any others in the file."""
    for entry in _fuzzed_for_file(patterns, chosen, count, seed):
        run.put(entry)
    judged = {verdict.case.id for verdict in run.verdicts}
    for id in () if patterns else file.lines:
        if id not in judged and is_fuzz_id(id):
            run.put(fuzzed_entry(id))


def _unjudged(file: Replies, verdicts: Sequence[Verdict]) -> tuple[str, ...]:
    """The ids in the file that no chosen case has."""
    judged = {verdict.case.id for verdict in verdicts}
    return tuple(id for id in file.lines if id not in judged and not id.startswith(probes.PREFIX))
