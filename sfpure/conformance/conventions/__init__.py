"""How a program differs from sfpure, and the cases as they are for it (specs/conformance.md, V.12).

The requests stay as they are. Only the right answers are worked out again.
"""

import re

import numpy as np
from attrs import evolve, frozen

from sfpure.arrays import Floats
from sfpure.conformance.protocol import Case
from sfpure.conformance.server import OPERATIONS
from sfpure.conformance.values import Json, printable
from sfpure.errors import InputError
from sfpure.filters.banks import Fir, bank

Phase = tuple[int, int]
"""(a, b) stands for a + b · T/2, with T the number of taps."""

AUTO = "auto"
TEXTBOOK = "textbook"
STANDARD_PHASE = (1, -1)
CHOICES = {
    "high-sign": ("1", "-1"),
    "taps": ("forward", "reversed"),
    "order": ("frequency", "natural"),
}


@frozen
class Conventions:
    """How a program differs from the specification. By default it does not."""

    phase: Phase = STANDARD_PHASE
    high_phase: Phase = STANDARD_PHASE
    is_negated: bool = False
    is_reversed: bool = False
    is_natural: bool = False
    is_textbook: bool = False
    """The cases that go beyond the textbook mathematics are left out."""
    has_own_scale: bool = False
    """The cost that a search reports is not judged."""

    @property
    def changes_bank(self) -> bool:
        return evolve(self, is_textbook=False, has_own_scale=False) != Conventions()

    def __str__(self) -> str:
        """The text that `conventions_in` reads back. It is empty for the defaults."""
        parts = {
            f"phase={_phase_text(self.phase)}": self.phase != STANDARD_PHASE,
            f"high-phase={_phase_text(self.high_phase)}": self.high_phase != self.phase,
            "high-sign=-1": self.is_negated,
            "taps=reversed": self.is_reversed,
            "order=natural": self.is_natural,
            TEXTBOOK: self.is_textbook,
            "cost=judged": self.is_textbook and not self.has_own_scale,
        }
        return ",".join(text for text, differs in parts.items() if differs)


def conventions_in(text: str) -> Conventions:
    """Read the text that `--conventions` is given.

    >>> print(conventions_in("textbook, order=natural, phase=-T+2, high-sign=1"))
    phase=2-T,order=natural,textbook
    """
    if not isinstance(text, str):
        raise InputError(
            f"conventions are one string, such as 'phase=0,order=natural', not {text!r}"
        )
    given: dict[str, str] = {}
    for part in filter(None, "".join(text.split()).split(",")):
        key, _, value = part.partition("=")
        if key == AUTO:
            raise InputError("auto finds all the conventions, so give it alone")
        if key not in (known := ("phase", "high-phase", *CHOICES, TEXTBOOK, "cost")):
            raise InputError(
                f"unknown convention '{printable(key)}'; choose {', '.join(known)}, or auto"
            )
        if key in (TEXTBOOK, "cost") and part not in (TEXTBOOK, "cost=judged"):
            raise InputError(f"write textbook or textbook,cost=judged, not '{printable(part)}'")
        if key in given:
            raise InputError(f"the convention {key} is given twice")
        if value not in CHOICES.get(key, [value]):
            raise InputError(f"{key} is {' or '.join(CHOICES[key])}, not '{printable(value)}'")
        given[key] = value
    phase = _phase_in(given.get("phase", "1-T/2"))
    high_phase = _phase_in(given["high-phase"]) if "high-phase" in given else phase
    if any((a - b) % 2 for a, b in zip(phase, high_phase, strict=True)):
        raise InputError("high-phase must differ from phase by an even number for every T")
    is_negated, is_reversed, is_natural = (given.get(k) == x for k, (_, x) in CHOICES.items())
    is_textbook = TEXTBOOK in given
    has_own_scale = is_textbook and "cost" not in given
    return Conventions(
        phase, high_phase, is_negated, is_reversed, is_natural, is_textbook, has_own_scale
    )


def under(conventions: Conventions, case: Case) -> Case:
    """Return the case with the answer that is right under the conventions."""
    declared = with_declared_bank(conventions, case)
    if declared is case:
        return case
    return evolve(declared, expected=OPERATIONS[case.op](declared.input))


def with_declared_bank(conventions: Conventions, case: Case) -> Case:
    """Put the program's bank in a case's input, which is then no longer JSON."""
    if not conventions.changes_bank or case.expected is None:
        return case
    if (standard := fir_bank_in(case.input)) is None:
        return case
    return evolve(case, input=case.input | {"filter": declared_bank(conventions, standard)})


def declared_bank(conventions: Conventions, standard: Fir) -> Fir:
    taps = standard.taps[::-1] if conventions.is_reversed else standard.taps
    return _Declared(standard.name, taps, conventions)


def fir_bank_in(given: Json) -> Fir | None:
    """Return the bank that a request names, if it is an FIR bank. Its taps are not checked."""
    if given.get("filter") == "taps":
        return Fir("taps", tuple(map(float, given["taps"])))
    found = bank(given["filter"]) if "filter" in given else None
    return found if isinstance(found, Fir) else None


def shifts(conventions: Conventions, length: int) -> tuple[int, int]:
    """Return how far the line is rotated from B.2, and how far the high band is after that."""
    phases = STANDARD_PHASE, conventions.phase, conventions.high_phase
    standard, low, high = (a + b * length // 2 for a, b in phases)
    return low - standard, (high - low) // 2


@frozen(cache_hash=True)
class _Declared(Fir):
    """B.2 on a rotated line, with its high band rotated again and perhaps negated."""

    conventions: Conventions

    @property
    def mirrors_high_band(self) -> bool:  # type: ignore[override]
        return not self.conventions.is_natural

    def forward(self, x: Floats) -> Floats:
        shift, high_shift = shifts(self.conventions, len(self.taps))
        return self._with_high(super().forward(np.roll(x, -shift, -1)), -high_shift)

    def backward(self, y: Floats) -> Floats:
        shift, high_shift = shifts(self.conventions, len(self.taps))
        return np.roll(super().backward(self._with_high(y, high_shift)), shift, -1)

    def _with_high(self, bands: Floats, shift: int) -> Floats:
        low, high = np.split(bands, 2, -1)
        sign = -1 if self.conventions.is_negated else 1
        return np.concatenate([low, sign * np.roll(high, shift, -1)], -1)


def _phase_in(text: str) -> Phase:
    terms = re.findall(r"(^[+-]?|[+-])(T/2|T|[0-9]{1,4})", text)
    if not terms or text.count("T") > 1 or "".join(map("".join, terms)) != text:
        raise InputError(f"a phase is like 0, -1, 2-T or 1-T/2, not '{printable(text)}'")
    whole = sum(int(sign + term) for sign, term in terms if term.isdigit())
    return whole, sum(int(sign + {"T/2": "1", "T": "2"}.get(term, "0")) for sign, term in terms)


def _phase_text(phase: Phase) -> str:
    whole, halves = phase
    length = {-2: "-T", -1: "-T/2", 0: "", 1: "+T/2", 2: "+T"}[halves]
    return f"{whole or ''}{length}".removeprefix("+") or "0"
