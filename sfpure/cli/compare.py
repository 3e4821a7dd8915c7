"""`sfpure compare`: sfpure and other codecs at the same rates (specs/results/results.md)."""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from sfpure.cli import reading
from sfpure.cli.common import add_jobs_flag, library_or_pattern
from sfpure.cli.terminal import tell_notices
from sfpure.cli.workers import check_jobs, worker_pool
from sfpure.codec.coders import CODERS
from sfpure.codec.options import AUTO, EFFORTS, Options
from sfpure.errors import InputError
from sfpure.files.disk import check_output, write_atomically
from sfpure.library import LIBRARIES

RATES = (0.25, 0.5, 1.0, 2.0)
# Rates outside these mean nothing for any picture, and would overflow a plot's axis.
MIN_RATE, MAX_RATE = 1e-6, 1e3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("images", nargs="+", type=Path, metavar="IMAGE", help="the pictures")
    parser.add_argument(
        "--bpp",
        nargs="+",
        action="extend",
        type=float,
        metavar="R",
        help="the rates, in bits per pixel (default: 0.25 0.5 1 2)",
    )
    parser.add_argument(
        "--library",
        nargs="+",
        action="extend",
        type=partial(library_or_pattern, also=[AUTO]),
        metavar="NAME",
        help=f"measure sfpure once with each of these libraries: {', '.join(LIBRARIES)}, {AUTO}, "
        "or a pattern of moves such as 'S*F*S*' (default: the library that encode uses)",
    )
    parser.add_argument(
        "--coder",
        choices=CODERS,
        default=Options().coder,
        help="huffman is the paper's; learned compresses best (default: %(default)s)",
    )
    parser.add_argument(
        "--effort", choices=EFFORTS, default="default", help="max is better, and much slower"
    )
    add_jobs_flag(parser)
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also save the results as CSV")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="also draw the curves, as .png, .svg or .pdf"
    )
    reading.add_reading_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    """Tables go to standard output, as Markdown; notices go to standard error."""
    # These are imported here so that the other commands start without loading them.
    from sfpure.measure.codecs import PEERS, interpolated, measure, ours, read_for_measuring
    from sfpure.measure.tables import comparison_csv, comparison_markdown, notices, tables_of

    rates = _checked_rates(arguments.bpp or RATES)
    check_jobs(arguments.jobs)
    contenders = [
        ours(
            f"sfpure {library}" if library else "sfpure",
            Options(library, coder=arguments.coder, effort=arguments.effort),
        )
        for library in arguments.library or [None]
    ] + [interpolated(peer) for peer in PEERS]
    _check_outputs(arguments.csv, arguments.plot, arguments.images)
    paths, selection = _named(arguments.images), reading.selection(arguments)
    pictures = {name: read_for_measuring(path, selection) for name, path in paths.items()}

    cases = {(name, c.name): (c, one.samples) for name, one in pictures.items() for c in contenders}
    with worker_pool(min(arguments.jobs, len(cases) * len(rates))) as executor:
        outcomes = measure(cases, rates, executor)
    tables, gaps = tables_of(outcomes), list(notices(outcomes))
    if not any(row.points for table in tables.values() for row in table.values()):
        raise InputError(f"no codec reaches any of these rates ({gaps[0]})")

    try:
        print(comparison_markdown(tables, rates))
    finally:  # The files are written even if printing fails, as it does on a closed pipe.
        if arguments.csv:
            write_atomically(arguments.csv, comparison_csv(tables))
        if arguments.plot:
            from sfpure.measure.chart import plot_comparison
            from sfpure.plots.page import figure_bytes

            figure = plot_comparison(tables, rates)
            write_atomically(arguments.plot, figure_bytes(figure, arguments.plot.suffix))
    tell_notices(f"{name}: {line}" for name, one in pictures.items() for line in one.notices)
    tell_notices(gaps)
    return 0


def _checked_rates(rates: Sequence[float]) -> list[float]:
    for rate in rates:
        if not MIN_RATE <= rate <= MAX_RATE:
            raise InputError(f"bpp must be from {MIN_RATE:f} to {MAX_RATE:g}, not {rate:g}")
    return sorted(set(rates))


def _check_outputs(csv: Path | None, plot: Path | None, images: list[Path]) -> None:
    for output in filter(None, (csv, plot)):
        check_output(output, images)
    if plot:
        from sfpure.plots.page import check_suffix

        check_suffix(plot.suffix)
    if csv and plot and csv.resolve() == plot.resolve():
        raise InputError("--csv and --plot name the same file")


def _named(paths: list[Path]) -> dict[str, Path]:
    """The paths by file name, or by whole path if two files have the same name."""
    short = {path.name: path for path in paths}
    return short if len(short) == len(set(paths)) else {str(path): path for path in paths}
