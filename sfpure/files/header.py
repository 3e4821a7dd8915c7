"""Where a table's header ends and its data start (specs/files.md, IO.6)."""

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile, zip_longest

import numpy as np
from toolz import isdistinct

from sfpure.arrays import Samples
from sfpure.errors import InputError
from sfpure.files.columns import AXIS_NAME, count_from
from sfpure.files.picture import Selection
from sfpure.files.sheet import DECIMAL_POINT, PADDING, STAMP, Row, is_meant_as_number, is_word

# A line such as "about 0.5" is a mistyped value, whereas "Channel 1" is a title.
WORD_AND_FRACTION = re.compile(r"\s*\w+ +[+-]?\d+[.,]\d+\s*")
WHOLE_NUMBER = re.compile(r"[+-]?\d+")
YEAR = re.compile(r"(?:19|20)\d\d")


def split_header(rows: Sequence[Row], selection: Selection) -> tuple[Sequence[Row], Sequence[Row]]:
    """Return the rows of the header and those of the data. There is at least one row of data."""
    if not rows:
        raise InputError("the file holds no numbers")
    if selection.header is not None:
        if rows[-1].number <= selection.header:
            raise InputError(f"--header {selection.header} leaves no data")
        count = sum(row.number <= selection.header for row in rows)
        return rows[:count], rows[count:]
    count = _title_count(rows)
    if count == len(rows):
        raise rows[0].no_numbers()
    has_names = count > 0 and len(rows[count - 1].cells) == len(rows[count].cells)
    if _is_pandas_header(rows[count:]) or (
        not has_names and _names_columns_by_numbers(rows[count:], selection.column)
    ):
        count += 1
    return rows[:count], rows[count:]


def may_hold_names(titles: Sequence[Row], rows: Sequence[Row]) -> bool:
    """Return whether the first of these rows of data could also be the names of the columns."""
    if len(rows) < 2:
        return False
    if titles and len(titles[-1].cells) == len(rows[0].cells):
        # If the header gives two columns one name, the next row may be what tells them apart.
        columns = zip_longest(*(title.cells for title in titles))
        return not isdistinct([names for names in columns if any(names)])
    first, second = rows[0].cells, rows[1].cells
    has_empty_corner = not first[0] and bool(second[0])
    is_quoted_alone = '"' in rows[0].text and '"' not in rows[1].text
    stands_out = has_empty_corner or is_quoted_alone or any(map(is_word, first))
    return stands_out or _look_like_names(*_numbers_over(rows))


def _title_count(rows: Sequence[Row]) -> int:
    """Count the rows down to the last title. Settings such as `Rate,1000` may lie above it."""
    width = len(rows[-1].cells)
    last_cells = zip(*(row.cells for row in rows[-2:]), strict=False)
    labels = {n for n, cells in enumerate(last_cells) if all(map(is_word, cells))}

    def may_precede_data(row: Row) -> bool:
        # A setting stands out by a word in a column where the data have none.
        is_setting = any(is_word(cell) for n, cell in enumerate(row.cells[:2]) if n not in labels)
        is_date = STAMP.fullmatch(row.text.strip(PADDING)) is not None
        return is_setting or is_date or _is_title(row, width) or not any(row.cells)

    above = takewhile(may_precede_data, rows)
    return max((n for n, row in enumerate(above, 1) if _is_title(row, width)), default=0)


def _is_title(row: Row, data_width: int) -> bool:
    """Return whether a row has only words, or is mostly words and unlike the data in width."""
    numbers = [cell for cell in row.cells if is_meant_as_number(cell)]
    if set(numbers) <= {"-"} and any(row.cells) and row.cells != ("-",):
        return True  # The row has only words. In a row of units, a dash stands for "none".
    has_word = row.cells[0] not in numbers or re.search(r"[^\W\d_]{4}", row.text)
    if not numbers or not has_word or WORD_AND_FRACTION.fullmatch(row.text):
        return False
    return len(row.cells) != data_width and 2 * len(numbers) <= len(row.cells)


def _is_pandas_header(rows: Sequence[Row]) -> bool:
    """Return whether the first row has an empty corner above an index, as pandas writes it."""
    if rows[0].cells[0] or len(rows) < 2:
        return False
    index = [row.cells[0] for row in rows[1:]]
    if count_from(0, index) or (count_from(0, rows[0].cells[1:]) and "".join(index).isdecimal()):
        return True
    if not _look_like_names(*_numbers_over(rows)):
        return False
    if all(map(is_word, index)):
        return True
    if all(map(DECIMAL_POINT.fits, index)):
        return len(index) > 2 and all(a < b for a, b in pairwise(map(DECIMAL_POINT.value, index)))
    return all(map(STAMP.match, index))


def _names_columns_by_numbers(rows: Sequence[Row], wanted: str | None) -> bool:
    """Return whether the first row is a header such as `Month,2023,2024`."""
    if len(rows) < 2 or len(rows[0].cells) != len(rows[1].cells):
        return False
    first, second = rows[0].cells, rows[1].cells
    if wanted in first and wanted not in ("all", *map(str, range(1, len(first) + 1))):
        return may_hold_names((), rows)  # The user has called a column by a cell of this row.
    names, below = _numbers_over(rows)
    corner = next((n for n, cell in enumerate(first) if cell), 0)
    if not is_word(first[corner]) and is_word(second[-1]):  # The labels are in the last column.
        corner = len(first) - 1
    if not is_word(first[corner]) or not _look_like_names(names, below):
        return False
    if any(is_word(cell) and not is_word(under) for cell, under in zip(first, second, strict=True)):
        return True
    # The other rows start with words too, so it takes more to show that this one is no data.
    labels = (row.cells[corner] for row in rows[1:] if corner < len(row.cells))
    if AXIS_NAME.match(first[corner]) and not any(map(AXIS_NAME.match, labels)):
        return True
    return all(map(YEAR.fullmatch, names)) and set(abs(_steps(names))) in ({1}, {5}, {10})


def _numbers_over(rows: Sequence[Row]) -> tuple[list[str], list[str]]:
    """Return the numbers in the first row, and the cells of the second row below them."""
    pairs = zip(rows[0].cells, rows[1].cells, strict=False)
    numbers = [(cell, under) for cell, under in pairs if cell and not is_word(cell)]
    return [cell for cell, _ in numbers], [under for _, under in numbers]


def _look_like_names(cells: Sequence[str], below: Sequence[str]) -> bool:
    """Return whether numbers stand out from the row below them in the way that names would."""
    if not cells or not isdistinct(cells):
        return False
    if count_from(0, cells) or all(map(YEAR.fullmatch, cells)):
        return True
    if all(map(str.isdecimal, cells)) and not all(map(WHOLE_NUMBER.fullmatch, below)):
        return True
    steps = _steps(cells)
    is_in_order = (steps > 0).all() or (len(cells) > 2 and (steps < 0).all())
    return bool(is_in_order) and not np.allclose(steps, _steps(below))


def _steps(cells: Sequence[str]) -> Samples:
    """Return the differences between neighbours. They are NaN beside a cell that is no number."""
    plain = (cell.replace(",", ".") for cell in cells)
    return np.diff([DECIMAL_POINT.value(c) if DECIMAL_POINT.fits(c) else np.nan for c in plain])
