"""Markdown and CSV in which a file's name stays plain text (specs/results.md)."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

from sfpure.measure.points import Point
from sfpure.terminal.messages import one_line

MISSING = "–"


def code_span(name: str) -> str:
    """Markdown that shows the name as it is, anywhere but in a table's cell."""
    fence = "`" * (1 + max(map(len, re.findall("`+", name)), default=0))
    margin = " " if name != name.strip("` ") else ""
    return f"{fence}{margin}{one_line(name)}{margin}{fence}"


def spreadsheet_text(name: str) -> str:
    """With an apostrophe wherever a spreadsheet might see a formula begin.

    >>> spreadsheet_text("=1+1.png")
    "'=1+1.png"
    """
    # Some spreadsheets begin a cell after each semicolon.
    return re.sub(r'(^|;)(?=[ "]*[=+@-])', r"\1'", one_line(name))


def decibels(point: Point | None) -> str:
    if point is None:
        return MISSING
    return "exact" if point.psnr == math.inf else f"{point.psnr:.2f}"


def markdown_table(rows: Sequence[Sequence[str]]) -> str:
    """Aligned, to be read in a terminal too. The first row and column hold the labels."""
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]

    def line(row: Sequence[str]) -> str:
        cells = [row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]
        return f"| {' | '.join(cells)} |"

    return "\n".join(map(line, [rows[0], rule, *rows[1:]]))


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """None leaves its cell empty."""
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(rows)
    return file.getvalue().encode()
