"""Choosing the columns of a table that hold data, not labels or times (specs/files.md, IO.6)."""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

import attrs
import numpy as np

from sfpure.arrays import Samples
from sfpure.errors import InputError
from sfpure.files.picture import Picture
from sfpure.files.sheet import SPACES, STAMP, Row, Sheet, is_meant_as_number, quoted, read_numbers

Names = Sequence[tuple[str, ...]]
"""For each column, what the header lines call it."""

STARTS_AS_STAMP = re.compile(r"\d{1,4}([-./])\d\d?\1\d{1,4}\b|\d\d?:\d\d\b|\d{8} \d{6}$")
MILLISECONDS = re.compile(r":\d\d:\d\d,\d{3},")
DURATION = re.compile(r"[-+]?\d[\d.,eE+-]* ?(?:[mµμun]?s|sec|min|hr?|days?|yrs?)")
COMPACT_DATE = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:\d\d){0,3}")
# The name of a time or index column is a single letter or a unit, or contains one of these words.
AXIS_NAME = re.compile(
    r"(?:[tink#]|[mµun]?s|t_\w+|no|nr|id|unnamed: 0)\W*(?:[(\[/].*)?$"
    r"|(?:.*[\W_])?(?:time|datetime|date|elapsed|epoch|unix|utc|ts|m?jd|(?:milli|micro)?sec(?:ond)?"
    r"|minute|hour|day|week|month|year|index|idx|sample|frame|step|tick|row|milli|zeit|datum|temps"
    r"|tiempo|tempo|tijd|tid|czas|время|时间|時間)(?:s|stamp|[mun]s|sec)?(?:[\W_]|$)",
    re.IGNORECASE,
)
# These name an axis only in the first column. Elsewhere they are what was measured.
FIRST_AXIS_NAME = re.compile(
    r"(?:x|f|freq(?:uency)?|wavelength|wavenumber|position|distance|depth)(?:[\W_]|$)",
    re.IGNORECASE,
)
CALENDAR_NAMES = {"year", "month", "day", "hour", "minute", "second"}
# The least and greatest year, month, day, hour, minute and second.
CALENDAR_RANGES = ((1600, 2199), (1, 12), (1, 31), (0, 24), (0, 59), (0, 60))
COMPACT_RANGES = ((1900_01_01, 2099_12_31), (0, 24_00_00))
MAX_UNNAMED_COLUMNS = 4  # A wider table needs a header to show that a column is its time.
MIN_SORTED_ROWS = 8  # Fewer values may well be in order by chance.


@attrs.frozen
class Columns:
    """The columns of a table that became its samples."""

    picture: Picture
    """Their values as a matrix, with any notices about those values."""
    taken: tuple[int, ...]
    """Their positions in the table, counted from 0."""
    remarks: tuple[str, ...] = ()
    """What was inferred in choosing them, as parts of the notice about the table's layout."""


def read_columns(
    sheet: Sheet, titles: Sequence[Row], rows: Sequence[Row], wanted: str | None
) -> Columns:
    """Read the column that is `wanted`, or else all columns that hold data."""
    width = len(rows[0].cells)
    headers = titles or [Row(0, "", sheet.comment)]
    lines = [_aligned(header, rows[0], sheet.separator) for header in headers]
    # A line that is much wider than the data may be a sentence, so only `wanted` is sought in it.
    fitting = [line for line in lines if width <= len(line) <= width + 1]
    names = [tuple(line[n] for line in fitting if line[n]) for n in range(width)]
    if wanted is None or (wanted == "all" and not any("all" in each for each in names)):
        columns = _read_data(titles, rows, names, sheet.separator, keep_time=wanted == "all")
    else:
        wider = [line for line in lines if len(line) > width + 1]
        column = _column_called(wanted, [line[:width] for line in (*wider, *fitting)], width)
        columns = Columns(_numbers_in(rows, [column], sheet.separator), (column,))
    picture = columns.picture.with_notice(*_rounded_integers(rows, columns))
    return attrs.evolve(columns, picture=picture)


def _aligned(header: Row, data: Row, separator: str) -> tuple[str, ...]:
    """Return the cells of a header line, shifted so that each stands above its column."""
    cells, width = header.cells, len(data.cells)
    if len(cells) > width:  # Between spaces, `time (s)` is two cells but one name.
        cells = tuple(re.sub(r"\n(?=[(\[])", " ", "\n".join(cells)).split("\n"))
    if len(cells) == width + 1:
        # One date-time stamp may stand under two names, as may a column under `Sample no`.
        has_two_names = separator == SPACES or any(separator in cell for cell in data.cells)
        return cells[1:] if has_two_names else cells
    if len(cells) < width == header.width(separator) == data.width(separator):
        return (*cells, *[""] * (width - len(cells)))
    # R gives its first column no name.
    return ("", *cells) if len(cells) == width - 1 else cells


def _column_called(wanted: str, lines: Sequence[tuple[str, ...]], width: int) -> int:
    """Find a column by its number, else by its exact name, else in any case and without its unit.

    The header lines are searched upwards, since settings above the names may repeat a name.
    """
    if wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    for form in (str.strip, lambda name: re.sub(r"[(\[].*", "", name).strip().casefold()):
        for line in reversed(lines):
            found = [n for n, name in enumerate(line) if name and form(name) == form(wanted)]
            if len(found) > 1:
                raise InputError(f"several columns are called {quoted(wanted)}; give a number")
            if found:
                return found[0]
    names = [name for line in lines[-2:] for name in line[:10] if name]
    known = "".join(f"{quoted(name)}, " for name in dict.fromkeys(names))
    remedy = "" if names else "; if line N has the names, give --header N"
    raise InputError(
        f"there is no column {quoted(wanted)}; give {known}a number from 1 to {width}, or all"
        + remedy
    )


def _read_data(
    titles: Sequence[Row], rows: Sequence[Row], names: Names, separator: str, keep_time: bool
) -> Columns:
    """Read all columns except those of labels, times and indices."""
    first, width = rows[0].cells, len(rows[0].cells)
    labels = _label_columns(rows) | (_row_names(titles, rows) if titles else set())
    labels |= {n + 1 for n in labels if _has_milliseconds_after(n, rows, names)}
    remarks = [f"skipped column {n + 1} as labels: {quoted(first[n])}, …" for n in sorted(labels)]
    empty = {n for n in range(width) if len(rows) > 1 and not any(row.cells[n] for row in rows)}
    remarks += [f"skipped column {n + 1}, which is empty" for n in sorted(empty) if names[n]]
    numeric = [n for n in range(width) if n not in labels | empty]
    table = _numbers_in(rows, numeric, separator)
    if keep_time:
        return Columns(table, tuple(numeric), tuple(remarks))
    times = time_columns(table.samples, [names[n] for n in numeric])
    remarks += [f"skipped column {numeric[n] + 1} as a time or an index" for n in times]
    if len(times) == 1 and not _is_even(time := table.samples[:, times[0]]) and not _is_dates(time):
        table = table.with_notice("the times are uneven, but the samples count as evenly spaced")
    matrix = np.delete(table.samples, times, axis=1)
    taken = tuple(n for place, n in enumerate(numeric) if place not in times)
    height, count = matrix.shape
    is_named_time = count == 1 < height and any(map(AXIS_NAME.match, names[taken[0]]))
    if is_named_time and _is_even(matrix[:, 0]):
        remarks.append("kept that column, though it looks like a time or an index")
    if min(height, count) > 1 and (height >= 4 * count or all(names[n] for n in taken)):
        remarks.append("the columns count as one matrix, though they may be separate signals")
    return Columns(table.with_samples(matrix), taken, tuple(remarks))


def _numbers_in(rows: Sequence[Row], columns: Sequence[int], separator: str) -> Picture:
    if not columns:
        raise rows[0].no_numbers()
    if len(columns) < len(rows[0].cells):
        rows = [Row(row.number, row.text, tuple(row.cells[n] for n in columns)) for row in rows]
    return read_numbers(rows, separator)


def _rounded_integers(rows: Sequence[Row], columns: Columns) -> Iterator[str]:
    """Give a notice if double precision has changed a number that was written out in full."""
    matrix = columns.picture.samples
    for row, place in np.argwhere(abs(matrix) >= 2**53):
        cell, kept = rows[row].cells[columns.taken[place]], int(matrix[row, place])
        has_same_digits = re.sub(r"\D", "", cell).strip("0") == str(abs(kept)).strip("0")
        if not has_same_digits and not re.search("[eEdD]", cell):
            yield (
                f"rounded {quoted(cell)} on line {rows[row].number} to {kept}, and so on, since"
                " double precision holds about 16 digits; subtract an offset first to keep them all"
            )
            return


def _label_columns(rows: Sequence[Row]) -> set[int]:
    """Find the columns of only words, dates or times. In a single row, a word may be a typo."""
    columns = range(len(rows[0].cells) if len(rows) > 1 else 0)
    labels = {column for column in columns if all(_is_label(row.cells[column]) for row in rows)}
    # MATLAB's timetables start each row like `0.5 sec`. In a later column that is a measurement.
    is_timetable = len(columns) > 1 and all(DURATION.fullmatch(row.cells[0]) for row in rows)
    return labels | {0} if is_timetable else labels


def _is_label(cell: str) -> bool:
    is_word = cell and not is_meant_as_number(cell)
    return bool(is_word or STARTS_AS_STAMP.match(cell) or STAMP.match(cell.removeprefix("[")))


def _has_milliseconds_after(column: int, rows: Sequence[Row], names: Names) -> bool:
    """Return whether the next column holds the milliseconds of times such as 09:59:00,042.

    The evidence is a leading zero there, or a header that has one name too few.
    """
    if column + 2 >= len(names) or not all(MILLISECONDS.search(row.text) for row in rows):
        return False
    has_zero = any(row.cells[column + 1].startswith("0") for row in rows)
    is_clock = ":" in rows[0].cells[column] and len(rows[0].cells[column + 1]) == 3
    return is_clock and (has_zero or (any(names) and not names[0]))


def _row_names(titles: Sequence[Row], rows: Sequence[Row]) -> set[int]:
    """Find the columns at the left that name the rows. R and pandas give those no name."""

    def names_the_rows(column: int) -> bool:
        cells = [row.cells[column] for row in rows]
        # After rows are joined, sorted or filtered, their numbers are in no order.
        has_name = any(len(title.cells) == width and title.cells[column] for title in titles)
        is_index = not has_name and all(cell.lstrip("-").isdecimal() for cell in cells)
        return (
            is_index or all(map(_is_label, cells)) or count_from(1, cells) or count_from(0, cells)
        )

    header, width, is_quoted = titles[-1], len(rows[0].cells), rows[0].text.startswith('"')
    above = ("", *header.cells) if is_quoted and len(header.cells) == width - 1 else header.cells
    nameless = takewhile(lambda column: len(above) == width and not above[column], range(width))
    return set(filter(names_the_rows, nameless))


def count_from(start: int, cells: Sequence[str]) -> bool:
    """Return whether the cells hold the numbers start, start + 1, and so on."""
    return bool(cells) and all(cell == str(index) for index, cell in enumerate(cells, start))


def time_columns(matrix: Samples, names: Names) -> list[int]:
    """Find the columns that only say when or where a row was measured. One other always remains."""
    height, width = matrix.shape
    if height < 3:
        return []
    calendar = [n for n in range(width) if CALENDAR_NAMES & set(map(str.lower, names[n]))]
    parts = max(_calendar_width(matrix, ranges) for ranges in (CALENDAR_RANGES, COMPACT_RANGES))
    known = [
        n
        for n in range(width)
        if (any(map(AXIS_NAME.match, names[n])) and _runs_one_way(matrix[:, n]))
        or (n == 0 and any(map(FIRST_AXIS_NAME.match, names[0])) and _is_monotonic(matrix[:, 0]))
        or (n in calendar and len(calendar) > 1)
        or n < parts
    ]
    if known:
        return known[: width - 1]
    is_narrow = width <= MAX_UNNAMED_COLUMNS and height >= 2 * width
    # If the last column is a straight line too, the table is a gradient.
    if not is_narrow or _is_even(matrix[:, -1], tolerance=1e-6):
        return []
    first, last = matrix[:, 0], matrix[:, -1]
    if width == 2 and height >= MIN_SORTED_ROWS and not _is_monotonic(last):
        return [0] if _is_monotonic(first) and np.diff(first).all() else []
    could_be_time = [_is_even(column) or _is_dates(column) for column in matrix.T[:-1]]
    return [n for n in range(width - 1) if all(could_be_time[: n + 1])]


def _calendar_width(matrix: Samples, ranges: Sequence[tuple[int, int]]) -> int:
    """Count the columns at the left that spell a date in parts, each row later than the last."""
    when, count = np.zeros(len(matrix)), 0
    for part, (least, greatest) in zip(matrix.T[:-1], ranges, strict=False):
        fits = (part == np.clip(np.rint(part), least, greatest)).all()
        # Once all rows differ, a further column belongs to the date only if it is constant.
        if not fits or ((np.diff(when) > 0).all() and np.ptp(part)):
            break
        when, count = when * (greatest + 1) + part, count + 1
    is_in_order = len(when) >= MIN_SORTED_ROWS and (np.diff(when) > 0).all()
    return count if is_in_order and count > 1 else 0


def _runs_one_way(values: Samples) -> bool:
    """Return whether nine steps in ten go one way. A clock may be set back, or a counter wrap."""
    steps = np.diff(values)
    fewer, more = sorted([np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)])
    return bool(more and 10 * fewer <= fewer + more)


def _is_monotonic(values: Samples) -> bool:
    steps = np.diff(values)
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))


def _is_even(values: Samples, tolerance: float = 0.5) -> bool:
    """Return whether the steps are equal, apart from the rounding and jitter of a clock."""
    steps = np.diff(values)
    usual = np.median(steps)
    return bool(usual and (abs(steps - usual) <= tolerance * abs(usual)).all())


def _is_dates(values: Samples) -> bool:
    """Return whether these are dates in order, written as numbers such as 20240131."""
    return _is_monotonic(values) and all(COMPACT_DATE.fullmatch(f"{v:.15g}") for v in values)
