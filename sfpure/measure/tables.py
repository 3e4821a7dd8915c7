"""Tables that compare codecs, as Markdown and as CSV (specs/results/results.md, M.1)."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import fmean

from attrs import frozen
from toolz import groupby, valmap

from sfpure.files.disk import one_line
from sfpure.measure.points import Outcome, Point, bd_rate, reached

Outcomes = Mapping[tuple[str, str], Mapping[float, Outcome]]
"""What was measured, keyed by the names of a picture and a codec, and then by rate."""


@frozen
class Row:
    """The results of one codec on one picture."""

    points: Mapping[float, Point]
    """The point at each rate that the codec reaches."""
    bd_rate: float | None
    """By how many per cent the files of the table's first codec are larger than this codec's."""


Table = Mapping[str, Row]


def tables_of(outcomes: Outcomes) -> dict[str, Table]:
    """A table for each picture, with a row for each codec."""
    curves = valmap(reached, outcomes)

    def row(key: tuple[str, str], first: tuple[str, str]) -> Row:
        difference = bd_rate(curves[first].values(), curves[key].values())
        return Row(curves[key], None if key == first else difference)

    return {
        picture: {key[1]: row(key, keys[0]) for key in keys}
        for picture, keys in groupby(0, curves).items()
    }


def mean_table(tables: Sequence[Table]) -> Table:
    """The mean over the pictures.

    A mean is left out if any picture lacks its figure, so that all means cover the same pictures.
    """

    def mean(rows: Sequence[Row]) -> Row:
        psnrs = {
            rate: [row.points[rate].psnr for row in rows]
            for rate in rows[0].points
            if all(rate in row.points and row.points[rate].psnr < math.inf for row in rows)
        }
        differences = [row.bd_rate for row in rows if row.bd_rate is not None]
        return Row(
            {rate: Point(rate, fmean(values)) for rate, values in psnrs.items()},
            fmean(differences) if len(differences) == len(rows) else None,
        )

    return {codec: mean([table[codec] for table in tables]) for codec in tables[0]}


def with_mean(tables: Mapping[str, Table]) -> list[tuple[str, Table]]:
    """Each table with its title, followed by their mean if there are several."""
    if len(tables) == 1:
        return list(tables.items())
    return [*tables.items(), (f"mean of {len(tables)} pictures", mean_table(list(tables.values())))]


def comparison_markdown(tables: Mapping[str, Table], rates: Sequence[float]) -> str:
    sections = [f"{code_span(title)}\n\n{_table(one, rates)}" for title, one in with_mean(tables)]
    first, *_ = next(iter(tables.values()))
    legend = (
        f"PSNR is in dB. BD-rate is how much larger the files of {_codec_markdown(first)} are "
        "than those of the row's codec, at equal PSNR."
    )
    return "\n\n".join([*sections, legend])


def comparison_csv(tables: Mapping[str, Table]) -> bytes:
    """A line for each point. The cell `bytes` is empty for a point that was interpolated."""
    lines = [
        (
            *(spreadsheet_text(picture), codec, rate, round(point.psnr, 4), point.size),
            None if row.bd_rate is None else round(row.bd_rate, 3),
        )
        for picture, table in tables.items()
        for codec, row in table.items()
        for rate, point in row.points.items()
    ]
    return csv_bytes([("image", "codec", "bpp", "psnr", "bytes", "bd_rate"), *lines])


def notices(outcomes: Outcomes) -> Iterator[str]:
    """A line for each reason why a codec has no point."""
    for (picture, codec), by_rate in outcomes.items():
        for reason, rates in groupby(by_rate.get, by_rate).items():
            if isinstance(reason, str):
                listed = ", ".join(f"{rate:g}" for rate in rates)
                where = "" if len(rates) == len(by_rate) else f" at {listed} bpp"
                yield f"{picture}: left out {codec}{where}: {reason}"


def _table(table: Table, rates: Sequence[float]) -> str:
    def cells(codec: str, row: Row) -> list[str]:
        # A bar would end the cell, even inside a code span.
        label = _codec_markdown(codec).replace("|", r"\|")
        difference = MISSING if row.bd_rate is None else f"{row.bd_rate:+.1f} %"
        return [label, *(decibels(row.points.get(rate)) for rate in rates), difference]

    heading = ["codec", *(f"{rate:g} bpp" for rate in rates), "BD-rate"]
    return markdown_table([heading, *(cells(c, row) for c, row in table.items() if row.points)])


def _codec_markdown(codec: str) -> str:
    """The codec's name. One that holds a pattern, such as F*S*, must not be read as Markdown."""
    return code_span(codec) if re.search(r"[*\[|]", codec) else codec


MISSING = "–"


def code_span(name: str) -> str:
    """Markdown that shows the name literally. In a table's cell, its bars must also be escaped."""
    fence = "`" * (1 + max(map(len, re.findall("`+", name)), default=0))
    margin = " " if name != name.strip("` ") else ""
    return f"{fence}{margin}{one_line(name)}{margin}{fence}"


def spreadsheet_text(name: str) -> str:
    """The name, with an apostrophe wherever a spreadsheet might see a formula begin.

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
    """A table whose columns line up in a terminal too. The first row and column hold the labels."""
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]

    def line(row: Sequence[str]) -> str:
        cells = [row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]
        return f"| {' | '.join(cells)} |"

    return "\n".join(map(line, [rows[0], rule, *rows[1:]]))


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """The rows as a CSV file. A value of None leaves its cell empty."""
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(rows)
    return file.getvalue().encode()
