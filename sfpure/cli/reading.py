"""The flags that say how to read an input file (specs/files.md, IO.6).

Every command that can read a table has them, because the notices about tables name them.
"""

import argparse

from sfpure.files.picture import Selection

READING_FLAGS = ("column", "header")


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """Add `--column` and `--header` to a command."""
    group = parser.add_argument_group("reading a table or a WAV file")
    group.add_argument(
        "--column",
        metavar="NAME|N|all",
        help="the column of a table or the channel of a WAV file, counted from 1 "
        "(default: all columns but times and labels; the first channel)",
    )
    group.add_argument(
        "--header",
        type=_line_count,
        metavar="N",
        help="a table's data start after its first N lines; 0 for no header (default: inferred)",
    )


def selection(arguments: argparse.Namespace) -> Selection:
    """Return the part of the input that the flags select, for `read_picture` or `read_signal`."""
    return Selection(arguments.column, arguments.header)


def _line_count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of lines, such as 0 or 1")
    return int(text)
