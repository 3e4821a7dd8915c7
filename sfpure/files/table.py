"""Tables of numbers as text, read and written (specs/files.md, IO.4 and IO.6).

`sheet` splits the text into rows, `header` finds where the data start, and `columns` picks the
columns. This module joins those steps, and tells the user in one notice what they inferred.
"""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import attrs
import numpy as np

from sfpure.arrays import Samples
from sfpure.errors import InputError
from sfpure.files.columns import Columns, read_columns, time_columns
from sfpure.files.header import may_hold_names, split_header
from sfpure.files.picture import INFERRED, Picture, Selection
from sfpure.files.sheet import PADDING, SPACES, Row, Sheet, quoted, read_numbers, split_sheet

INTEGER_OR_PAIR = re.compile(r"[+-]?(?:0|[1-9]\d*)(?:,\d+(?:[eE][+-]?\d+)?)?")
# Nobody writes the integers 05 and -0, or an exponent on one column only.
SURELY_DECIMAL_COMMA = re.compile(r",0\d|^-0,|[eE]")
COLUMN_NAME = re.compile(r"\s*\S+(?: [(\[].*)?\s*")  # One word, perhaps with a unit.
SUMMARY = re.compile(r"\W*(?:(?:grand )?totals?|sum|summe|gesamt|mean|average)\b", re.IGNORECASE)
SPACED_THOUSANDS = re.compile(r"(?:^|\s)[+-]?\d{1,3} \d{3},\d+")
# Release 1.2.0 marked a matrix by two zeros before its first number, and none before the one below.
MARKED_MATRIX = re.compile(r"-?00\d[-+.\de]*[,\t].*\n(?!-?0\d)")
OCTAVE_FIELD = re.compile(r"^# (name|type|rows|columns|ndims): *(.*?)\s*$", re.MULTILINE)
# Ranges and sparse or diagonal matrices are saved as parameters, not as their values.
OCTAVE_FULL_TYPE = re.compile(r"(?:global )?(?:(?:float |bool |u?int\d+ )?(?:matrix|scalar)|bool)")
OCTAVE_ADVICE = "save one full real matrix, or use save -ascii"


def read_table(text: str, selection: Selection = INFERRED) -> Picture:
    """Return the numbers in a text. A single row or a single column gives a 1-D signal."""
    if selection.column is None and MARKED_MATRIX.match(text):
        selection = Selection(column="all", header=selection.header or 0)
    octave = _octave_fields(text)
    sheet = split_sheet(text, selection.header or 0)
    if "ndims" in octave:
        if selection != INFERRED:
            raise InputError("--column and --header do not apply to an Octave array with ndims")
        shape_row, *rows = sheet.rows
        values = read_numbers(rows, sheet.separator).samples
        table = Picture(_from_column(shape_row.cells, values), is_array=True)
    else:
        table = _read_sheet(sheet, selection, is_octave=bool(octave))
        _check_row_count(octave, table.samples)
    samples = table.samples
    # As integers, counts can be coded exactly and come back without fractions.
    if (samples == np.rint(samples)).all() and abs(samples).max() < 2**31:
        samples = samples.astype(np.int32)
    is_vector = samples.ndim == 2 and 1 in samples.shape
    return table.with_samples(samples.ravel() if is_vector else samples)


def table_bytes(picture: Picture, separator: str) -> bytes:
    """Write a line for each row, or each sample of a signal, with every digit that it needs."""
    samples = picture.samples.reshape(len(picture.samples), -1)
    numbers = samples.astype(np.uint8) if samples.dtype == bool else samples
    return "".join(separator.join(map(repr, row.tolist())) + "\n" for row in numbers).encode()


def needs_all_columns(samples: Samples) -> bool:
    """Return whether the reader would take a column of this matrix for a time, and skip it."""
    matrix = samples.reshape(len(samples), -1).astype(np.float64)
    return bool(time_columns(matrix, names=[()] * matrix.shape[1]))


def _read_sheet(sheet: Sheet, selection: Selection, is_octave: bool) -> Picture:
    titles, rows = split_header(sheet.rows, selection)
    remarks = [_skipped_header(titles)] if titles and selection.header is None else []
    while len(rows) > 2 and SUMMARY.match(rows[-1].text) and not SUMMARY.match(rows[0].text):
        remarks.append(f"skipped line {rows[-1].number} as a summary: {quoted(rows[-1].text)}")
        rows = rows[:-1]
    if selection.column in (None, "1") and _is_pair_or_fraction(sheet, titles, rows):
        if _is_likelier_fraction(titles, rows):
            rows = [attrs.evolve(row, cells=(",".join(row.cells),)) for row in rows]
        else:
            remarks.append(
                f"read {quoted(rows[0].text)} as two columns;"
                " for decimal commas, add the first line 'sep=;'"
            )
    if sheet.separator == SPACES:
        _check_no_spaced_thousands(rows)
    else:
        rows = _with_empty_last_cells(titles, rows, sheet.separator)
    _check_equal_lengths(rows)
    columns = read_columns(sheet, titles, rows, selection.column)
    if selection.header is None and not is_octave and may_hold_names(titles, rows):
        remarks.append(
            f"line {rows[0].number}, {quoted(rows[0].text)}, may be names"
            f" (--header {rows[0].number} skips it)"
        )
    remarks += [*columns.remarks, *_skipped_gaps(rows, columns)]
    layout = [_layout_notice(rows, columns, remarks)] if remarks else []
    return Picture(columns.picture.samples, notices=(*layout, *columns.picture.notices))


# The notice about the layout


def _layout_notice(rows: Sequence[Row], columns: Columns, remarks: Sequence[str]) -> str:
    """Say which lines and columns became the samples, what was inferred, and how to override it."""
    height, width = columns.picture.samples.shape
    count = f"{height * width} sample{'s' if height * width > 1 else ''}"
    shape = count if 1 in (height, width) else f"{height} rows of {width}"
    lines = _ranges("line", range(rows[0].number, rows[-1].number + 1))
    taken = f"took {lines} of {_ranges('column', [n + 1 for n in columns.taken])} as {shape}"
    flags = "--header N starts the data after line N, and --column picks one column or all"
    return "; ".join([taken, *remarks, flags])


def _ranges(noun: str, numbers: Sequence[int]) -> str:
    """Name rising numbers briefly.

    >>> _ranges("line", [4]), _ranges("column", [2, 3, 4, 7])
    ('line 4', 'columns 2 to 4, 7')
    """
    breaks = [(a, b) for a, b in pairwise(numbers) if b > a + 1]
    starts, ends = [numbers[0], *(b for _, b in breaks)], [*(a for a, _ in breaks), numbers[-1]]
    runs = (f"{a} to {b}" if b > a else str(a) for a, b in zip(starts, ends, strict=True))
    return f"{noun}{'s' if len(numbers) > 1 else ''} {', '.join(runs)}"


def _skipped_header(titles: Sequence[Row]) -> str:
    first, last = titles[0], titles[-1]
    if first is last:
        return f"skipped line {first.number} as a header: {quoted(first.text)}"
    return f"skipped lines {first.number} to {last.number} as a header, up to {quoted(last.text)}"


def _skipped_gaps(rows: Sequence[Row], columns: Columns) -> Iterator[str]:
    """In a single column, a blank line may be an empty cell, so the user should know of it."""
    gaps = [above.number + 1 for above, row in pairwise(rows) if row.number > above.number + 1]
    if gaps and len(columns.taken) == 1:
        yield f"skipped lines without a value within the column, from line {gaps[0]}"


# Settling the number of columns


def _is_pair_or_fraction(sheet: Sheet, titles: Sequence[Row], rows: Sequence[Row]) -> bool:
    """Return whether all lines are like `1,5`: two integers, or one number with a decimal comma."""
    if sheet.separator != "," or sheet.is_declared or (titles and len(titles[-1].cells) == 2):
        return False
    return all(INTEGER_OR_PAIR.fullmatch(row.text.strip(PADDING)) for row in rows)


def _is_likelier_fraction(titles: Sequence[Row], rows: Sequence[Row]) -> bool:
    lines = [row.text.strip(PADDING) for row in rows]
    if any(map(SURELY_DECIMAL_COMMA.search, lines)):
        return True
    if all("," in line for line in lines):
        return bool(titles) and COLUMN_NAME.fullmatch(titles[-1].text) is not None
    # A program that writes 2,0 as 2 drops trailing zeros, so a line like 1,50 is two columns.
    return not any("," in line and line.endswith("0") for line in lines)


def _check_no_spaced_thousands(rows: Sequence[Row]) -> None:
    for row in rows:
        if "," in row.text and (found := SPACED_THOUSANDS.search(row.text)):
            raise row.refusal(
                f"{quoted(found[0].strip())} may be one number or two;"
                " separate columns with semicolons, and thousands with nothing"
            )


def _check_equal_lengths(rows: Sequence[Row]) -> None:
    first = rows[0]
    for count, row in enumerate(rows):
        if len(row.cells) != len(first.cells):
            may_start_data = len(row.cells) == len(rows[-1].cells) and 2 * count < len(rows)
            remedy = f"; if the data start here, give --header {row.number - 1}"
            raise row.refusal(
                f"{quoted(row.text)} has {len(row.cells)} value(s), but line {first.number},"
                f" {quoted(first.text)}, has {len(first.cells)}{remedy if may_start_data else ''}"
            )


def _with_empty_last_cells(
    titles: Sequence[Row], rows: Sequence[Row], separator: str
) -> Sequence[Row]:
    """Restore the empty cells at the end of a row, if other rows or the header reach that far."""
    width = max(len(row.cells) for row in rows)
    if titles and width < len(titles[-1].cells) <= rows[0].width(separator):
        width = len(titles[-1].cells)
    return [
        attrs.evolve(row, cells=(*row.cells, *[""] * (width - len(row.cells))))
        if len(row.cells) < width <= row.width(separator)
        else row
        for row in rows
    ]


# Octave's `save -text`


def _octave_fields(text: str) -> dict[str, str]:
    """Return the fields in Octave's comments, or none if Octave did not write the text."""
    fields = OCTAVE_FIELD.findall(text.replace("\r", "\n"))
    if [key for key, _ in fields[:2]] != ["name", "type"]:
        return {}
    names = [value for key, value in fields if key == "name"]
    if len(names) > 1:
        raise InputError(f"holds the Octave variables {', '.join(names)}; {OCTAVE_ADVICE}")
    header = dict(fields)
    if not OCTAVE_FULL_TYPE.fullmatch(header["type"]):
        raise InputError(f"holds an Octave {header['type']}; {OCTAVE_ADVICE}")
    return header


def _check_row_count(header: dict[str, str], matrix: Samples) -> None:
    promised = int(header.get("rows", len(matrix)))
    if promised != len(matrix):
        raise InputError(f"the header promises {promised} rows, but the file has {len(matrix)}")


def _from_column(shape_cells: tuple[str, ...], column: Samples) -> Samples:
    """Reshape an array that Octave saved as its shape and then its values in column-major order."""
    shape = tuple(map(int, shape_cells))
    if math.prod(shape) != column.size:
        raise InputError(f"the header promises shape {shape}, but {column.size} values follow")
    return np.ascontiguousarray(column.reshape(shape, order="F"))
