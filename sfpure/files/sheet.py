"""Splitting a text into rows of cells, and reading cells as numbers (specs/files.md, IO.6)."""

import codecs
import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from itertools import chain, dropwhile

import attrs
import numpy as np

from sfpure.arrays import Samples
from sfpure.errors import InputError
from sfpure.files.picture import Picture

# UTF-32 comes first because its little-endian mark begins like that of UTF-16.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
INVISIBLE_CHARACTER = re.compile("[\ufeff\u200b\u200e\u200f]")
FULL_WIDTH = re.compile("[\uff01-\uff5e]")
MINUS_SIGN = re.compile("[\u2212\u2013]")
SPREADSHEET_ERROR = r"#(?:N/[AD]\b|NV\b|[A-Z/0]+[!?])"
COMMENT = re.compile(rf"^\s*(?:%|//).*|(?:^|\s)(?!{SPREADSHEET_ERROR})#.*")
DECLARATION = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
WORD = re.compile(r"[^\W\d_]{2}|^\W*[^\W\d_]")
TITLE_START = 200  # A title has a word within this many characters of its start.
PADDING = ",; \t\xa0"
SPACES = " "

# Date-time stamps. Months are known by their first letters, in the main languages of Europe.
MONTH = (
    r"(?:jan|ene|gen|f[eé][bv]|m[aä]r|mrz|a[pvb]r|ma[yig]|ju[nli]|giu|lug|aug|ao[uû]|ago|se[pt]"
    r"|o[cktu]t|nov|d[eéi][cz])[^\W\d_]{0,7}\.?"
)
DAY, YEAR = r"\d\d?(?:st|nd|rd|th|\.)?", r"(?:1[6-9]|2[01])\d\d"
CLOCK = r"\d+:\d\d(?::\d\d)?(?:[.:]\d+)?"
ZONE = r"Z|[+-]\d\d(?::?\d\d)?| [+-][01]\d:?[034][05](?=.*\d)| (?-i:UTC|[A-Z]{1,3}T)\b"
DATES_AND_TIMES = (
    r"\d{1,4}(?:-\d\d?-|/\d\d?/|\.\d\d?\.)\d{1,4}",  # 2024-01-31, 1/31/24, 31.1.2024
    rf"\d\d?\. \d\d?\. {YEAR}(?!\.)",  # 31. 1. 2024
    rf"{DAY} {MONTH},? {YEAR}|\d\d?[-/]?{MONTH}(?:[-/]?\d{{2,4}})?",  # 31 Jan 2024, 31-Jan-24
    rf"{MONTH} +{DAY}(?:,? {YEAR}| {CLOCK}(?:{ZONE})?(?: {YEAR}(?=.*\d))?)",  # Jan 31, 2024
    rf"{YEAR}[- ]{MONTH}[- ]\d\d?|{MONTH} {YEAR}",  # 2024-Jan-31, January 2024
    rf"{YEAR}(?:[-/]\d{{1,3}}|[- ]?[QWM]\d\d?(?:-\d)?)|\d\d?/{YEAR}",  # 2024-01, 2024Q1, 1/2024
    rf"{YEAR}[年년] ?\d\d?[月월](?: ?\d\d?[日일])?",
    rf"{YEAR}\d{{4}}(?:[T_-]\d{{4,6}}(?:\.\d+)?(?:{ZONE})?|(?= {CLOCK}))",  # 20240131T0959
    rf"{YEAR}[01]\d[0-3]\d [0-2]\d(?:[0-5]\d){{2}}(?=[,;|\t])",  # 20240131 095900
    rf"(?:\d\d?[-/]\d\d?|\d\d?\.\d\d?\.)(?= {CLOCK})",  # 01/31 or 31.01. before a time
    r"\d\d?(?:h[0-5]\d|\s?(?-i:[AP]M)\b)",  # 9h59, 9 PM
    rf"(?:\d+ days?,? )?{CLOCK}(?:\s?[AP]\.?M\b\.?)?(?:{ZONE})*",  # 9:59 PM, 09:59:00.5+01:00
)
DATE_OR_TIME = f"(?:{'|'.join(DATES_AND_TIMES)})"
WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? "
JOINT = r"(?:,? +(?:at )?|[T_])"
STAMP = re.compile(
    rf"(?<![\w.])(?:{WEEKDAY})?{DATE_OR_TIME}(?:{JOINT}{DATE_OR_TIME})*(?!\d)", re.IGNORECASE
)
# While a line is split, control characters stand in for the spaces and commas within a stamp.
HIDE, REVEAL = str.maketrans(" ,", "\1\2"), str.maketrans("\1\2", " ,")

PLAIN = re.compile(r"[-+.0-9eE]+")
NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity|∞)", re.IGNORECASE)
MISSING = re.compile(rf"NA|N/A|n/a|NULL|null|None|[-?.]|{SPREADSHEET_ERROR}")
COMPLEX = re.compile(r"\(?[-+.,\deE ]*\d[ij]\)?")
# A cell that starts like a number, or has the letter O or l in place of the digit 0 or 1.
NUMBER_LIKE = re.compile(r"[^\w]*\d.*|(?=.*\d)[-+.,\dOol]+")
MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
GROUP_MARKS = "'’\xa0\u202f"


@attrs.frozen
class Row:
    """One line of a table."""

    number: int
    """The line's number in the file, counted from 1."""
    text: str
    """The line without its comment."""
    cells: tuple[str, ...] = ()
    """Its cells, without any empty ones at the end."""

    def refusal(self, cause: str) -> InputError:
        """Return an error that names this line."""
        return InputError(f"line {self.number}: {cause}")

    def no_numbers(self) -> InputError:
        """Return the error for a table that starts at this line and holds no numbers."""
        return self.refusal(f"no numbers in {quoted(self.text)} or below it")

    def width(self, separator: str) -> int:
        """Count the cells, including the empty ones at the end, which `cells` leaves out."""
        end = self.text[len(self.text.rstrip(PADDING)) :]
        return len(self.cells) + (0 if separator == SPACES else end.count(separator))


@attrs.frozen
class Sheet:
    """A text that has been split into cells."""

    rows: tuple[Row, ...]
    """The lines that have any content."""
    separator: str
    """The character between the cells. A space stands for any run of spaces and tabs."""
    is_declared: bool
    """Whether a first line such as `sep=;` gave the separator."""
    comment: tuple[str, ...]
    """The cells of a comment just above the rows, where NumPy and gnuplot name the columns."""


def as_text(data: bytes) -> str | None:
    """Return the text that the bytes encode, or None if they are not text."""
    text = _decoded(data)
    return None if CONTROL_CHARACTER.search(text) else text


def check_no_control_character(data: bytes) -> None:
    """Refuse by its cause a file that would be lines of text but for some control characters."""
    text = _decoded(data)
    start = CONTROL_CHARACTER.sub("", text[:4096])
    is_text = re.search(r"\d[\r\n]", start) and sum(map(str.isascii, start)) > 0.9 * len(start)
    if is_text and (found := CONTROL_CHARACTER.search(text)):
        raise InputError(
            f"line {len(_lines(text[: found.start()]))}: the text holds the control character"
            f" {found[0]!r}; remove it"
        )


def split_sheet(text: str, header_lines: int = 0) -> Sheet:
    """Split a text into rows of cells. The first `header_lines` do not affect the separator."""
    all_lines = _lines(_plain(text))
    lines = [
        Row(number, content)
        for number, line in enumerate(all_lines, start=1)
        if (content := _without_comment(line)).strip()
    ]
    declaration = DECLARATION.fullmatch(lines[0].text) if lines else None
    lines = lines[1:] if declaration else lines
    # Looking for date-time stamps is slow, so it is skipped if the last three lines have none.
    has_stamps = any(STAMP.search(f"{line.text[:200]}\n{line.text[-200:]}") for line in lines[-3:])
    if declaration:
        separator = declaration[1]
    else:
        body = (line.text for line in lines if line.number > header_lines)
        separator = _separator([STAMP.sub("0", text) if has_stamps else text for text in body])
    split = _cells_with_stamps if has_stamps else _cells
    rows = (Row(line.number, line.text, split(line.text, separator)) for line in lines)
    above = all_lines[lines[0].number - 2] if lines and lines[0].number > 1 else ""
    comment = _cells(above.lstrip("#%/ \t"), separator if separator in above else SPACES)
    return Sheet(tuple(row for row in rows if row.cells), separator, bool(declaration), comment)


def quoted(text: str) -> str:
    """Quote text from the file, shortened to suit a one-line message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def _decoded(data: bytes) -> str:
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Code pages agree on digits and separators, so the choice changes only titles.
        text = data.decode("cp1252", errors="replace")
    return text.removesuffix("\x1a")  # The end-of-file mark of DOS.


def _encoding(data: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of digits and separators is zero.
    even_zeros, odd_zeros = data[0:1024:2].count(0), data[1:1024:2].count(0)
    if (even_zeros and odd_zeros) or 8 * (even_zeros + odd_zeros) <= len(data[:1024]):
        return "utf-8"
    return "utf-16-le" if odd_zeros else "utf-16-be"


def _plain(text: str) -> str:
    """Replace typographic forms. Unicode's own normalisation would also turn 10² into 102."""
    if text.isascii():
        return text
    text = FULL_WIDTH.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
    return MINUS_SIGN.sub("-", INVISIBLE_CHARACTER.sub("", text))


def _lines(text: str) -> list[str]:
    """Split at any kind of line end, including the CR CR LF of a file that was converted twice."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _without_comment(line: str) -> str:
    """Remove any comment. Testing for its marks first is much faster on long lines."""
    return COMMENT.sub("", line) if "#" in line or "%" in line or "//" in line else line


def _separator(lines: Sequence[str]) -> str:
    """Infer the separator from the lines without words, since a title may have any punctuation."""
    filled = [content for line in lines if (content := line.strip(PADDING))]
    below_titles = dropwhile(lambda line: _has_word(line) or STAMP.fullmatch(line), filled)
    evidence = [line for line in below_titles if not _has_word(line)]
    if not evidence or (evidence == filled[:1] and len(filled) > 2):  # Each row has a label.
        evidence = filled[-1:]
    body = re.sub(r'"[^"\n]*"', "0", "\n".join(evidence))
    if ";" in body:
        return ";"
    if "|" in body:
        return "|"
    if re.search(r",(?:\s|(?<=\s,))", body):  # No decimal comma stands next to a space.
        return ","
    if "\t" in body:
        return "\t"
    if re.search(r"[^\W\d],|[%°],", body):  # Nor does one follow a unit, as in `0.5 s,3`.
        return ","
    has_spaces = re.search(r"(?<![^\W\d]) | (?![^\W\d])", body)  # Not between words.
    return "," if "," in body and not has_spaces else SPACES


def _has_word(line: str) -> bool:
    return WORD.search(line[:TITLE_START]) is not None


def _cells_with_stamps(line: str, separator: str) -> tuple[str, ...]:
    """Split a line, but keep each date-time stamp in one cell whatever spaces and commas it has."""
    hidden = STAMP.sub(lambda stamp: stamp[0].translate(HIDE), line)
    return tuple(cell.translate(REVEAL) for cell in _cells(hidden, separator))


def _cells(line: str, separator: str) -> tuple[str, ...]:
    line = line.rstrip(PADDING)
    if separator == SPACES:
        line = line.lstrip(PADDING).replace("\t", " ")
    if '"' in line:
        parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        parts = [part for part in line.split(separator) if part or separator != SPACES]
    cells = [part.strip() for part in parts]
    # In a table of one column, "" marks a missing value, so that line is not a blank row.
    while cells and not cells[-1] and line != '""':
        cells.pop()
    return tuple(cells)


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
        """Return the number in a cell that fits. Fortran writes its exponents with a D."""
        for mark in self.group_mark + GROUP_MARKS:
            cell = cell.replace(mark, "")
        return float(cell.replace(self.decimal_mark, ".").lower().replace("d", "e"))


DECIMAL_POINT = Notation(decimal_mark=".", group_mark=",")
DECIMAL_COMMA = Notation(decimal_mark=",", group_mark=".")


def is_meant_as_number(cell: str) -> bool:
    """Return whether a cell holds a number, even a mistyped, missing or infinite one."""
    return any(pattern.fullmatch(cell) for pattern in (NUMBER_LIKE, NOT_FINITE, MISSING))


def is_word(cell: str) -> bool:
    """Return whether a cell holds text that is neither meant as a number nor a date or time."""
    return bool(cell) and not is_meant_as_number(cell) and not STAMP.match(cell.removeprefix("["))


def read_numbers(rows: Sequence[Row], separator: str) -> Picture:
    """Read rows of equal length as a matrix, with a notice if commas or points are ambiguous."""
    if (plain := _plain_numbers(rows)) is not None:
        return Picture(plain, notices=_doubts_about_points(rows, separator))
    with_commas = [(row, cell) for row in rows for cell in row.cells if "," in cell]
    notation = _notation(rows, with_commas, separator) if with_commas else DECIMAL_POINT
    matrix = np.array([[_number(cell, row, notation) for cell in row.cells] for row in rows])
    if not with_commas:
        return Picture(matrix, notices=_doubts_about_points(rows, separator))
    _, example = with_commas[0]
    notice = f"read {quoted(example)} as {notation.value(example)}, and so on"
    return Picture(matrix, notices=(notice,))


def _doubts_about_points(rows: Sequence[Row], separator: str) -> tuple[str, ...]:
    """Return a notice if every point may mark thousands, as semicolons or integers suggest."""
    with_points = (cell for row in rows for cell in row.cells if "." in cell)
    first = next(with_points, "")
    if separator == "," or not all(map(MAYBE_THOUSANDS.fullmatch, chain([first], with_points))):
        return ()
    columns = zip(*(row.cells for row in rows), strict=True)
    if separator != ";" and all(len({"." in cell for cell in column}) == 1 for column in columns):
        return ()
    return (f"read {quoted(first)} as a fraction; if its point marks thousands, save without them",)


def _plain_numbers(rows: Sequence[Row]) -> Samples | None:
    """Convert all cells at once, ten times as fast, or return None if any is not a plain number."""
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
    """Return the notation that more cells fit. Cells that do not fit it are refused later."""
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
    remedy = "--header N skips the first N lines, and # at its start skips any line"
    return f"{quoted(cell)} is not a number ({remedy})"
