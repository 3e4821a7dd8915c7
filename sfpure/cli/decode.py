"""`sfpure decode`: an `.sfp` file to a picture or an array (specs/usage.md, U.3)."""

import argparse

from sfpure.cli import common
from sfpure.cli.terminal import progress_bar, tell_notices
from sfpure.cli.workers import check_jobs, worker_pool
from sfpure.codec.api import decode, inspect
from sfpure.codec.browsing import checked_reduce, checked_region, part_shape
from sfpure.codec.picture import tile_count
from sfpure.files.disk import STANDARD_STREAM, check_output, naming, read_bytes, write_atomically
from sfpure.files.picture import Picture
from sfpure.files.write import check_holds, default_suffix, picture_bytes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_input(parser, "IN.sfp", "what encode wrote")
    common.add_output(parser, "OUT", "its extension picks the format: .png, .tif, .csv, .npy, ...")
    parser.add_argument(
        "--reduce",
        type=int,
        default=0,
        metavar="R",
        help="a quick preview at 1/2^R of the size: 1 is a half, 3 an eighth (default: 0)",
    )
    parser.add_argument(
        "--region",
        type=spans,
        metavar="TOP:BOTTOM,LEFT:RIGHT",
        help="only these rows and columns of the full picture, or START:STOP of a signal; "
        "they count from 0 and exclude the end, as in Python",
    )
    common.add_format_flag(parser, "png, or csv for a signal, or else npy")
    common.add_max_pixels_flag(parser)
    common.add_jobs_flag(parser)


def spans(text: str) -> tuple[tuple[int, int], ...]:
    """The argparse type of `--region`.

    >>> spans("0:64, 128:256")
    ((0, 64), (128, 256))
    """
    try:
        pairs = (span.split(":") for span in text.split(","))
        return tuple((int(start), int(stop)) for start, stop in pairs)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not of the form TOP:BOTTOM,LEFT:RIGHT or START:STOP, in whole numbers"
        ) from None


def run(arguments: argparse.Namespace) -> int:
    source, output = arguments.input, arguments.output
    check_jobs(arguments.jobs)
    check_output(output, [source])
    data = read_bytes(source)
    with naming(source):
        header = inspect(data, max_pixels=arguments.max_pixels).header
        window = checked_region(arguments.region, header.shape)
        shape = part_shape(header.shape, window, checked_reduce(arguments.reduce, header.shape))
    implied = default_suffix(shape, header.dtype) if output == STANDARD_STREAM else None
    suffix = arguments.format or implied or output.suffix
    common.check_not_terminal(output, suffix)
    with naming(output):
        check_holds(suffix, shape, header.dtype)

    jobs = min(arguments.jobs, tile_count((header.height, header.width), header.tile))
    with progress_bar() as progress:
        with worker_pool(jobs) as executor, naming(source):
            samples = decode(
                data,
                reduce=arguments.reduce,
                region=arguments.region,
                executor=executor,
                progress=progress,
            )
        progress("writing", 0, 1)
        with naming(output):
            content, notices = picture_bytes(Picture(samples, header.profile), suffix)
    write_atomically(output, content)
    tell_notices(notices)
    return 0
