"""The cases of the stage `bank` (specs/mathematics.md, B)."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from sfpure.conformance import questions
from sfpure.conformance.questions import Question, Recipe
from sfpure.conformance.values import BUTTERWORTH_BANKS, FIR_BANKS
from sfpure.filters import banks
from sfpure.filters.taps import TAPS
from tests.generators.pairs import Plan, pair_rows
from tests.generators.rows import Row, SmallRow, changed, lazy_line_question
from tests.generators.shared.inputs import WRONG_TAPS, noise
from tests.generators.shared.transform_features import LINE_FEATURES, of_line
from tests.generators.shared.transforms import LONG, ODD_BANKS, OWN_TAPS, as_digits

PI = (3, 1, 4, 1, 5, 9, 2, 6)


def small() -> Iterator[SmallRow]:
    rows: list[tuple[str, str, str, Any, Any]] = [
        ("haar", "B.2", "the scale, sign and order of the bands", "haar", PI),
        ("db2", "B.2", "the phase and the direction of the taps", "db2", PI),
        ("db3", "B.2", "a phase that is right only for four taps", "db3", noise(16)),
        ("db4-wrapped", "B.2", "taps that wrap around only once", "db4", PI[:4]),
        ("db20-two-samples", "B.2", "a negative remainder in the wrap", "db20", PI[:2]),
        ("db10", "B.3", "a wrong table", "db10", noise(24)),
        ("sym4", "B.3", "a symlet in reverse", "sym4", noise(16)),
        ("sym8-odd-half", "B.2", "lengths that are no power of two", "sym8", noise(22)),
        ("sym20", "B.3", "a table with too few digits", "sym20", noise(40)),
        ("coif1", "B.3", "a coiflet centred on its peak", "coif1", noise(12)),
        ("coif5", "B.3", "a wrong table", "coif5", noise(32)),
        ("own-taps", "B.3", "taps that are scaled or reversed", OWN_TAPS, noise(10)),
        ("butter5", "B.4", "the rotation's signs and the high band's order", "butter5", PI),
        ("butter1", "B.4", "an order that is ignored", "butter1", noise(12)),
        ("butter5-two-samples", "B.4", "a line with nothing to rotate", "butter5", PI[:2]),
        ("butter8-odd-half", "B.4", "a DCT for even lengths only", "butter8", noise(14)),
        ("butter64", "B.4", "underflow in the power", "butter64", noise(32)),
        ("large", "B.1", "single precision's range", "db2", 1e100 * noise(8)),
        ("small", "B.1", "small values flushed to zero", "db2", 1e-100 * noise(8)),
    ]
    for name, clause, hunts, filter, signal in rows:
        yield name, clause, hunts, questions.analyse(Recipe(signal, filter))
    for name, clause, hunts, filter, signal in rows:
        yield f"{name}-inverse", clause, hunts, questions.synthesise_bands(Recipe(signal, filter))
    given = {"filter": "taps", "taps": [0.5, 0.5], "signal": [*PI]}
    yield "not-orthonormal", "B.3", "taps that go unchecked", Question("analyse", given, None)
    for name, taps in WRONG_TAPS.items():
        question = Question("analyse", given | {"taps": [*taps]}, None)
        yield f"wrong-taps-{name}", "B.3", "taps that are checked in part", question
    for name, hunts, taps in [
        ("two", "two taps that are taken for Haar's", (0.6, -0.8)),
        ("zeros", "zeros at the ends that are dropped", (0, 0, 0, -0.6, -0.8, 0)),
        ("nearly", "a limit that is too tight", (0.6, 0.8 + 5e-10, 0, 1e-9)),
        ("most", "254 taps that are refused", (0.6, *[0] * 252, 0.8)),
    ]:
        recipe = Recipe(noise(12), taps)
        yield f"own-taps-{name}", "B.3", hunts, questions.analyse(recipe)
        yield f"own-taps-{name}-inverse", "B.3", hunts, questions.synthesise_bands(recipe)
    for name, signal in (
        ("large", 1e200 * noise(8)),
        ("small", 1e-200 * noise(8)),
        ("zero", [0] * 4),
    ):
        question = questions.analyse(Recipe(signal, "butter5"))
        yield f"butter5-{name}", "B.1", "a fault at this magnitude", question


def large() -> Iterator[Row]:
    yield from _every_bank_and_length()
    yield from pair_rows(plans())
    yield from _widths_and_syntax()


def plans() -> Iterator[Plan]:
    yield Plan("analyse", "B.1", LINE_FEATURES, partial(of_line, questions.analyse))
    yield Plan("synthesise", "B.1", LINE_FEATURES, partial(of_line, questions.synthesise_bands))


def _every_bank_and_length() -> Iterator[Row]:
    lengths = (6, 62, 130, 256, 258, 514, 1024, 2018, 4096, 5000)
    for suffix, ask in (("", questions.analyse), ("-inverse", questions.synthesise_bands)):
        for name in FIR_BANKS[1:]:
            make = lazy_line_question(ask, len(TAPS[name]) + 4, name)
            yield f"named-{name}{suffix}", "B.3", f"a wrong tap of {name}", make
        for name in BUTTERWORTH_BANKS:
            yield f"named-{name}{suffix}", "B.4", "a wrong order", lazy_line_question(ask, 30, name)
        for length, name in product(lengths, ("db6", "butter5")):
            make = lazy_line_question(changed(ask, lambda x: x / 7), length, name)
            yield f"{name}-{length}{suffix}", "B.1", "a fault at this length", make
        for name, length in [
            *(("haar", 4100), ("coif5", 700), ("butter2", 600), ("butter64", 1500)),
            *((f"butter{order}", 770 + 230 * order) for order in (1, 2, 3, 4, 6)),
            *product(("db3", "butter3"), range(2, 42, 2)),
            ("db20", 2050),
        ]:
            make = lazy_line_question(ask, length, name)
            yield f"{name}-{length}{suffix}", "B.1", "a fault at this length", make
        for (name, filter), length in product(ODD_BANKS.items(), (2, 4, 10)):
            make = lazy_line_question(ask, length, filter)
            yield f"odd-{name}-{length}{suffix}", "B.2", "a short cut, or too few wraps", make
        # These taps keep the numbers of the request short.
        make = lazy_line_question(changed(ask, lambda x: x // 20), 33_000, (0, 0, 0, 1, 0, 0))
        yield f"places-16-bits{suffix}", "B.2", "places that are kept in 16 bits", make


def _widths_and_syntax() -> Iterator[Row]:
    def question(op: str, filter: str, signal: Any) -> Question:
        """The request holds `signal` as it is given, as the line or as its two bands."""
        x, half = np.array(signal, float), len(signal) // 2
        bank, limit = banks.bank(filter), questions.limit_of(x)
        if op == "analyse":
            low, high = banks.split(bank, x, axis=0)
            given, expected = {"signal": signal}, {"low": low.tolist(), "high": high.tolist()}
        else:
            given = {"low": signal[:half], "high": signal[half:]}
            expected = {"signal": banks.merge(bank, x[:half], x[half:], axis=0).tolist()}
        return Question(op, {"filter": filter} | given, expected, limit)

    def long(op: str, filter: str) -> Question:
        return question(op, filter, as_digits(noise(LONG)).tolist())

    for suffix, op in (("", "analyse"), ("-inverse", "synthesise")):
        yield f"wide-length{suffix}", "B.2", "a length kept in 16 bits", partial(long, op, "db2")
        for name, signal in [
            ("whole", [2**31, -(2**32) - 1, 2**53 - 1, 3, -(10**15), 2**40]),
            ("mixed", [7, -0.0, 0.5, -3, 1e-07, 2.0]),
            ("large", [1e22, -2.5e21, 1e16, 123456789012345680.0, 0, -1e20]),
            ("small", [1e-07, -2.5e-05, 0.0001, -1e-10, 0, 1.2345678901234567e-05]),
        ]:
            make = partial(question, op, "db2", signal)
            yield f"syntax-{name}{suffix}", "V.4", "a form of number that is misread", make
