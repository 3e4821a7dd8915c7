"""From cells to numbers, with a decimal point or a decimal comma (specs/files.md, IO.6)."""

import math
import re
from collections.abc import Sequence

import attrs
import numpy as np

from sfpure.files.picture import Picture, Samples
from sfpure.files.text.lines import SPREADSHEET_ERROR, Row, quoted

PLAIN = re.compile(r"[-+.0-9eE]+")
NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity|∞)", re.IGNORECASE)
MISSING = re.compile(rf"NA|N/A|n/a|NULL|null|None|[-?.]|{SPREADSHEET_ERROR}")
COMPLEX = re.compile(r"\(?[-+.,\deE ]*\d[ij]\)?")
# Starts like a number, or has O or l typed for 0 or 1.
NUMBER_LIKE = re.compile(r"[^\w]*\d.*|(?=.*\d)[-+.,\dOol]+")
GROUP_MARKS = "'’\xa0\u202f"


@attrs.frozen
class Notation:
    """A way to write numbers: its decimal mark, and its mark between thousands."""

    decimal_mark: str
    group_mark: str
    pattern: re.Pattern[str] = attrs.field(init=False)

    @pattern.default
    def _compile(self) -> re.Pattern[str]:
        whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{self.group_mark}{GROUP_MARKS}]\d{{3}})+)"
        mark = re.escape(self.decimal_mark)
        return re.compile(rf"[+-]?(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eEdD][+-]?\d+)?")

    def fits(self, cell: str) -> bool:
        return bool(self.pattern.fullmatch(cell))

    def value(self, cell: str) -> float:
        """The number in a cell that fits. Fortran writes its exponents with a D."""
        for mark in self.group_mark + GROUP_MARKS:
            cell = cell.replace(mark, "")
        return float(cell.replace(self.decimal_mark, ".").lower().replace("d", "e"))


DECIMAL_POINT = Notation(decimal_mark=".", group_mark=",")
DECIMAL_COMMA = Notation(decimal_mark=",", group_mark=".")


def is_meant_as_number(cell: str) -> bool:
    """True of numbers, and also of mistyped, missing and unusable ones."""
    return any(pattern.fullmatch(cell) for pattern in (NUMBER_LIKE, NOT_FINITE, MISSING))


def read_numbers(rows: Sequence[Row], separator: str) -> Picture:
    """The matrix in rows of equal length, with a notice of how any commas were understood."""
    if (plain := _plain_numbers(rows)) is not None:
        return Picture(plain)
    with_commas = [(row, cell) for row in rows for cell in row.cells if "," in cell]
    notation = _notation(rows, with_commas, separator) if with_commas else DECIMAL_POINT
    matrix = Picture(np.array([[_number(c, row, notation) for c in row.cells] for row in rows]))
    if not with_commas:
        return matrix
    _, example = with_commas[0]
    return matrix.with_notice(f"read {quoted(example)} as {notation.value(example)}, and so on")


def _plain_numbers(rows: Sequence[Row]) -> Samples | None:
    """All at once, if every cell is a number as programs write it. Ten times as fast."""
    cells = [cell for row in rows for cell in row.cells]
    if not PLAIN.fullmatch("".join(cells)):
        return None
    try:
        matrix = np.array(cells, np.float64).reshape(len(rows), -1)
    except ValueError:
        return None
    return matrix if np.isfinite(matrix).all() else None


def _notation(
    rows: Sequence[Row], with_commas: Sequence[tuple[Row, str]], separator: str
) -> Notation:
    """The notation that more cells fit. Where it is not all of them, the rest are refused."""
    point_votes, comma_votes = (
        sum(notation.fits(cell) for row in rows for cell in row.cells)
        for notation in (DECIMAL_POINT, DECIMAL_COMMA)
    )
    if point_votes > comma_votes:
        return DECIMAL_POINT
    row, cell = with_commas[0]
    is_ambiguous = point_votes == comma_votes and DECIMAL_POINT.fits(cell)
    # Semicolons are what spreadsheets write where the comma is the decimal mark.
    if is_ambiguous and separator != ";":
        raise row.refusal(
            f"the comma in {quoted(cell)} may mark decimals or thousands;"
            " save with decimal points and without thousands separators"
        )
    return DECIMAL_COMMA


def _number(cell: str, row: Row, notation: Notation) -> float:
    if not notation.fits(cell):
        raise row.refusal(_fault(cell))
    value = notation.value(cell)
    if not math.isfinite(value):
        raise row.refusal(f"{quoted(cell)} is too large")
    return value


def _fault(cell: str) -> str:
    if not cell:
        return "a value is missing"
    if MISSING.fullmatch(cell):
        return f"{quoted(cell)} marks a missing value"
    if NOT_FINITE.fullmatch(cell):
        return f"{quoted(cell)} is not a finite number"
    if COMPLEX.fullmatch(cell):
        return f"{quoted(cell)} is complex; only real numbers can be used"
    if DECIMAL_POINT.fits(cell) or DECIMAL_COMMA.fits(cell):
        return f"{quoted(cell)} has another decimal mark than the other numbers"
    return f"{quoted(cell)} is not a number (if the line is no data, start it with #)"
