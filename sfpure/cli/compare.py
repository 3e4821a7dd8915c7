"""`sfpure compare`: rate and PSNR, by library and beside other codecs (specs/results.md)."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from sfpure.cli import reading
from sfpure.cli.terminal import tell_notices
from sfpure.cli.workers import check_jobs, worker_pool
from sfpure.codec.coders import CODERS
from sfpure.codec.options import AUTO, EFFORTS, Options
from sfpure.errors import InputError
from sfpure.files.disk import check_output, write_atomically
from sfpure.library import LIBRARIES

LIBRARY_CHOICES = (*LIBRARIES, AUTO)
RATES = (0.25, 0.5, 1.0, 2.0)
# Rates outside these mean nothing for any picture, and would overflow a plot's axis.
LEAST_RATE, MOST_RATE = 1e-6, 1e3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("images", nargs="+", type=Path, metavar="IMAGE", help="grey or colour")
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
        choices=LIBRARY_CHOICES,
        metavar="NAME",
        help=f"a row for each of these: {', '.join(LIBRARY_CHOICES)} (default: as encode)",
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
    parser.add_argument(
        "--jobs", type=int, default=1, metavar="N", help="measure on N processes (default: 1)"
    )
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write the points there")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="also draw the curves, as .png, .svg or .pdf"
    )
    reading.add_reading_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    """Tables go to standard output, as Markdown; notices go to standard error."""
    # Imported here, so that the other commands do not pay for it.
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
    finally:  # Neither a closed pipe nor a full disk may cost all the results.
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
        if not LEAST_RATE <= rate <= MOST_RATE:
            raise InputError(f"bpp must be from {LEAST_RATE:f} to {MOST_RATE:g}, not {rate:g}")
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
    """By file name, unless it takes the folders to tell two apart."""
    short = {path.name: path for path in paths}
    return short if len(short) == len(set(paths)) else {str(path): path for path in paths}
