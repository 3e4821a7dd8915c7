"""`sfpure plot`: draw a stream's basis, or a signal's best one (specs/usage.md, U.6)."""

import argparse
import math
from typing import TYPE_CHECKING

from sfpure.cli import common, reading
from sfpure.cli.basis import add_search_flags, search
from sfpure.cli.terminal import Progress, progress_bar, tell_notices
from sfpure.codec.api import inspect
from sfpure.codec.container import SIGNATURE
from sfpure.errors import InputError
from sfpure.files.disk import (
    STANDARD_STREAM,
    check_output,
    naming,
    quiet_libraries,
    read_bytes,
    write_atomically,
)
from sfpure.files.read import signal_from_bytes

# Matplotlib is slow to load, so it is imported only where a figure is drawn.
if TYPE_CHECKING:
    from matplotlib.figure import Figure


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_input(parser, "IN", "an .sfp file, a picture, an array, a table or a WAV file")
    common.add_output(parser, "OUT", "a .png, .svg or .pdf file")
    parser.add_argument("--title", metavar="TEXT", help="the heading (default: the input's name)")
    parser.add_argument(
        "--fs",
        type=float,
        metavar="HZ",
        help="a signal's sampling rate, for axes in seconds and hertz (default: a WAV file's own)",
    )
    parser.add_argument(
        "--range-db",
        type=float,
        metavar="DB",
        help="the decibels between the darkest shade and white (default: 40; for a picture 60)",
    )
    common.add_format_flag(parser, "png")
    reading.add_reading_flags(parser)
    common.add_max_pixels_flag(parser)
    add_search_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    with quiet_libraries("cannot load matplotlib"):
        from sfpure.plots.page import check_suffix, figure_bytes

    source, output = arguments.input, arguments.output
    suffix = arguments.format or (".png" if output == STANDARD_STREAM else output.suffix)
    check_output(output, [source])
    common.check_not_terminal(output, suffix)
    with naming(output):
        check_suffix(suffix)
    data = read_bytes(source)
    draw = _stream_figure if data.startswith(SIGNATURE) else _basis_figure
    name = "" if source == STANDARD_STREAM else source.name
    title = name if arguments.title is None else arguments.title
    with progress_bar() as progress, quiet_libraries("cannot draw the figure"):
        figure, notices = draw(data, arguments, title, progress)
        progress("saving", 0, 1)
        content = figure_bytes(figure, suffix)
    write_atomically(output, content)
    tell_notices(notices)
    return 0


def _stream_figure(
    data: bytes, arguments: argparse.Namespace, title: str, progress: Progress
) -> tuple["Figure", list[str]]:
    from sfpure.plots import plot_stream

    with naming(arguments.input):
        for flag in common.given(arguments, "cost", "padding", *common.TRANSFORM_FLAGS):
            raise InputError(f"a stream holds its basis already, so --{flag} does not apply")
        for flag in common.given(arguments, *reading.READING_FLAGS, "fs", "range_db"):
            raise InputError(f"--{flag.replace('_', '-')} does not apply to a stream")
        inspect(data, max_pixels=arguments.max_pixels)
        progress("decoding", 0, 1)
        return plot_stream(data, title=title), []


def _basis_figure(
    data: bytes, arguments: argparse.Namespace, title: str, progress: Progress
) -> tuple["Figure", list[str]]:
    from sfpure.plots.geometry import is_signal
    from sfpure.plots.graph import plot_basis

    if arguments.range_db is not None and not 0 < arguments.range_db < math.inf:
        raise InputError("--range-db must be a positive number")
    progress("reading", 0, 1)
    with naming(arguments.input):
        if arguments.max_pixels is not None:
            raise InputError("--max-pixels applies only to a stream")
        signal = signal_from_bytes(data, reading.selection(arguments))
        shape = signal.samples.shape
        if len(shape) > 2 and not is_signal(shape):
            raise InputError(f"a plot shows a 1-D or 2-D signal, not a {len(shape)}-D one")
    if arguments.fs is not None and not (is_signal(shape) and 0 < arguments.fs < math.inf):
        raise InputError("--fs must be a positive number, and applies only to a 1-D signal")
    basis, notices = search(signal, arguments, progress)
    progress("drawing", 0, 1)
    fs = arguments.fs or signal.sampling_rate
    return plot_basis(basis, title=title, fs=fs, range_db=arguments.range_db), notices
