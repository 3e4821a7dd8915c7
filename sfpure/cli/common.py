"""The flags and reports that several commands share (specs/usage.md, U.1 and U.7)."""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sfpure.arrays import Integers
from sfpure.errors import InputError
from sfpure.files.disk import STANDARD_STREAM
from sfpure.filters.banks import (
    DEFAULT_BANK,
    HIGH_PASS_WARNING,
    Bank,
    bank,
    filter_of,
    is_high_pass,
)
from sfpure.layers.tiling import Tiling
from sfpure.library import DEFAULT_LIBRARY, LIBRARIES, Library, Transform, library_named

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".svg")
TRANSFORM_FLAGS = ("library", "filter", "depth", "levels")
Report = dict[str, Any]


def add_input(parser: argparse.ArgumentParser, name: str, kinds: str) -> None:
    parser.add_argument("input", type=file_name, metavar=name, help=f"{kinds}; - is standard input")


def add_output(parser: argparse.ArgumentParser, name: str, kinds: str) -> None:
    text = f"{kinds}; - is standard output"
    parser.add_argument("output", type=file_name, metavar=name, help=text)


def add_transform_flags(parser: argparse.ArgumentParser, *more_libraries: str) -> None:
    group = parser.add_argument_group("the transform")
    libraries = (*LIBRARIES, *more_libraries)
    group.add_argument(
        "--library",
        type=partial(library_or_pattern, also=more_libraries),
        metavar="NAME|PATTERN",
        help=f"the bases to search: {', '.join(libraries)}, or a quoted pattern of the moves F "
        f"and S such as 'S*F*S*' (default: {DEFAULT_LIBRARY})",
    )
    group.add_argument(
        "--filter",
        type=name_or_taps,
        metavar="NAME|TAPS",
        help="haar, dbN, symN, coifN, butterN, or orthonormal low-pass taps separated by commas "
        f"(default: {DEFAULT_BANK})",
    )
    for flag, name, splits in (("--depth", "D", "in all"), ("--levels", "J", "in frequency")):
        group.add_argument(
            flag,
            type=number_or_max,
            metavar=f"{name}|max",
            help=f"the most splits {splits} (default: the library's)",
        )


def add_format_flag(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--format",
        type=lambda name: f".{name.removeprefix('.').lower()}",
        metavar="EXT",
        help=f"the output's format, in place of its extension (default for -: {default})",
    )


def add_max_pixels_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-pixels", type=int, metavar="N", help="refuse a larger stream, from its header"
    )


def add_jobs_flag(parser: argparse.ArgumentParser, default: int = 1) -> None:
    text = "work on N processes; the result stays the same (default: %(default)s)"
    parser.add_argument("--jobs", type=int, default=default, metavar="N", help=text)


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the report as JSON")


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The named flags that are on the command line, so that the others keep Python's defaults."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def transform_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The transform's flags as keywords for `expand` or `encode`.

    The filter is passed as a ready bank, about which those functions give no Python warning.
    A command reports high-pass taps through `transform_notices` instead.
    """
    options = given(arguments, *TRANSFORM_FLAGS)
    return options | ({"filter": bank(options["filter"])} if "filter" in options else {})


def library_or_pattern(text: str, also: Sequence[str] = ()) -> str:
    """The argparse type of `--library`: a library's name, a pattern, or one of `also`."""
    try:
        return text if text in also else library_named(text).name
    except InputError as error:
        others = f", or {' or '.join(also)}" if also and "unknown" in str(error) else ""
        raise argparse.ArgumentTypeError(f"{error}{others}") from None


def file_name(text: str) -> Path:
    """A file's path. `./-` is made absolute, since `Path` would shorten it to the stream `-`."""
    path = Path(text)
    return path.absolute() if path == STANDARD_STREAM and text != "-" else path


def number_or_max(text: str) -> int | str:
    try:
        return text if text == "max" else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a whole number nor max") from None


def name_or_taps(text: str) -> str | list[float]:
    """The argparse type of `--filter`: a name, or numbers between commas or spaces.

    >>> name_or_taps("db2"), name_or_taps("[0.6, -.8]")
    ('db2', [0.6, -0.8])
    """
    if text[:1].isalpha():
        return text
    try:
        return [float(tap) for tap in text.strip().strip("[]").replace(",", " ").split()]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a name nor numbers") from None


def transform_notices(arguments: argparse.Namespace, transform: Transform) -> Iterator[str]:
    """The notices about the transform's flags: limits that were lowered, and high-pass taps."""
    used = {"depth": transform.depth, "levels": transform.levels}
    for name, wanted in given(arguments, *used).items():
        if wanted != "max" and wanted > used[name]:
            yield f"lowered --{name} from {wanted} to {used[name]}, the most that applies here"
    if is_high_pass(transform.bank):
        yield HIGH_PASS_WARNING


def check_not_terminal(output: Path, suffix: str) -> None:
    if output == STANDARD_STREAM and sys.stdout.isatty() and suffix not in TEXT_SUFFIXES:
        raise InputError(f"standard output is a terminal; redirect the {suffix} data to a file")


def json_text(report: Report) -> str:
    return json.dumps(report, allow_nan=False)


def method_json(library: Library, bank: Bank, depth: int, levels: int) -> Report:
    """The transform in a report. These values can be given back as options to repeat it."""
    filter = filter_of(bank)
    return {"library": library.name, "filter": filter, "depth": depth, "levels": levels}


def method_text(report: Report) -> str:
    filter = report["filter"]
    name = filter if isinstance(filter, str) else f"{len(filter)} taps"
    return f"{report['library']}, {name}, depth {report['depth']}, levels {report['levels']}"


def nodes_json(tiling: Tiling) -> list[Report]:
    """The nodes of a basis in a report, made from its arrays, which is quicker than from nodes."""
    table = tiling.table
    indices = {"i": table.i, "j": table.j, "k": table.k, "l": table.l}
    columns: dict[str, list[Any]] = {name: array.tolist() for name, array in indices.items()}
    if not tiling.transform.library.commutes:
        columns["path"] = table.paths
    columns["shape"] = tiling.shapes.tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def fields_text(fields: Mapping[str, str]) -> str:
    width = max(map(len, fields))
    return "\n".join(f"{name:{width}}  {value}" for name, value in fields.items())


def table_text(rows: Sequence[Sequence[str]]) -> str:
    """A table whose first column is aligned to the left, and the others to the right."""
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = ([name.ljust(first), *map(str.rjust, cells, others)] for name, *cells in rows)
    return "\n".join("  ".join(line).rstrip() for line in lines)


def census_table(library: Library, i: Integers, j: Integers) -> str:
    """A table of how many nodes have each number of splits. The arrays are by (node, axis)."""
    moves = np.sum if library.one_axis else np.max
    counts = Counter(zip(moves(i, axis=1).tolist(), moves(j, axis=1).tolist(), strict=True))
    columns, rows = (range(1 + max(splits)) for splits in zip(*counts, strict=True))
    heading = ["nodes", *(f"i={i}" for i in columns)]
    body = [[f"j={j}", *(str(counts[i, j] or ".") for i in columns)] for j in rows]
    return table_text([heading, *body])
