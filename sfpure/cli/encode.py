"""`sfpure encode`: a picture or an array to an `.sfp` file (specs/usage.md, U.2)."""

import argparse
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from sfpure.arrays import Samples, real_samples
from sfpure.cli import common, reading
from sfpure.cli.common import Report
from sfpure.cli.terminal import progress_bar, tell_notices
from sfpure.cli.workers import check_jobs, worker_pool
from sfpure.codec.api import decode, encode
from sfpure.codec.coders import CODERS
from sfpure.codec.container import Header, read_stream
from sfpure.codec.huffman.coder import OPTIMISATIONS
from sfpure.codec.invisible import has_invisible_detail
from sfpure.codec.options import AUTO, EFFORTS
from sfpure.codec.picture import (
    SampleFormat,
    as_pixels,
    format_of,
    largest_error,
    psnr,
    tile_count,
    tile_for,
)
from sfpure.errors import InputError
from sfpure.files.disk import STANDARD_STREAM, check_output, naming, one_line, write_atomically
from sfpure.files.outliers import check_precision, error_on_the_rest, find_outliers
from sfpure.files.picture import Picture
from sfpure.files.read import read_picture

CODEC_FLAGS = ("bpp", "bytes", "psnr", "step", "coder", "optimise", "effort", "drop_invisible")
WELL_USED = 0.9
"""A file that uses less than this share of its budget gets a notice."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_input(parser, "IN", "PNG, TIFF, JPEG, WAV, CSV, .npy, ...")
    common.add_output(parser, "OUT.sfp", "the compressed file")
    reading.add_reading_flags(parser)
    target = parser.add_argument_group("the target (give one)")
    one = target.add_mutually_exclusive_group(required=True)
    one.add_argument("--bpp", type=float, metavar="R", help="at most R bits per pixel, in all")
    one.add_argument("--bytes", type=int, metavar="N", help="at most N bytes, in all")
    one.add_argument("--psnr", type=float, metavar="DB", help="at least DB dB; inf for a copy")
    one.add_argument("--step", type=float, metavar="Q", help="this quantiser step")
    common.add_transform_flags(parser, AUTO)
    coding = parser.add_argument_group("the coding")
    coding.add_argument(
        "--coder",
        choices=CODERS,
        help="ans is the default, and huffman is the paper's. learned compresses best, uses "
        "library auto, and writes format version 2 (see specs/learned.md)",
    )
    coding.add_argument(
        "--optimise",
        choices=OPTIMISATIONS,
        help="what the huffman coder's search minimises (default: coded)",
    )
    coding.add_argument("--effort", choices=EFFORTS, help="max is better, and much slower")
    coding.add_argument(
        "--drop-invisible", action="store_true", help="spend nothing on colour where alpha is 0"
    )
    common.add_jobs_flag(parser)
    common.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)
    picture = read_picture(arguments.input, reading.selection(arguments))
    accepted_error = arguments.step or 0
    with naming(arguments.input):
        samples = real_samples(picture.samples, "the picture")
        if outliers := find_outliers(samples, picture.no_data):
            check_precision(outliers, accepted_error)
        size = format_of(samples).size

    data, decoded = _round_trip(picture, arguments, tile_count(size, tile_for(*size)))
    header = read_stream(data).header
    quality = psnr(samples, decoded, drop_invisible=arguments.drop_invisible)
    transform = header.method.transform(header.tile)
    notices = [*picture.notices, *common.transform_notices(arguments, transform)]
    if quality < math.inf:
        if outliers:
            with naming(arguments.input):
                notices.append(error_on_the_rest(outliers, samples, decoded, accepted_error))
        notices += _narrow_range(header.format) if arguments.psnr else ()
        notices += _shortfall(arguments, as_pixels(decoded), len(data))
    notices += _invisible_colour(arguments, samples)

    write_atomically(arguments.output, data)
    tell_notices(notices)
    worst = largest_error(samples, decoded, drop_invisible=arguments.drop_invisible)
    _print_report(_report(header, len(data), quality, worst), arguments)
    return 0


def _check(arguments: argparse.Namespace) -> None:
    output = arguments.output
    check_jobs(arguments.jobs)
    check_output(output, [arguments.input])
    common.check_not_terminal(output, ".sfp")
    # Otherwise `sfpure encode *.png` would destroy the second of two pictures.
    if output.suffix.lower() != ".sfp" and output not in (Path(os.devnull), STANDARD_STREAM):
        raise InputError(f"{output}: the output's name must end in .sfp")


def _round_trip(
    picture: Picture, arguments: argparse.Namespace, tiles: int
) -> tuple[bytes, Samples]:
    """The stream, and what it decodes to."""
    options = common.given(arguments, *CODEC_FLAGS) | common.transform_options(arguments)
    with progress_bar() as progress, worker_pool(min(arguments.jobs, tiles)) as executor:
        options |= {"profile": picture.profile, "executor": executor, "progress": progress}
        data = encode(picture.samples, **options)
        return data, decode(data, executor=executor, progress=progress)


def _invisible_colour(arguments: argparse.Namespace, samples: Samples) -> Iterator[str]:
    pixels = as_pixels(samples)
    if arguments.drop_invisible:
        if pixels.shape[2] in (2, 4) and not pixels[..., -1].all():
            yield "dropped the colour under zero alpha; the report is of the visible pixels"
    elif has_invisible_detail(samples):
        yield "colour under zero alpha takes bytes and counts in the PSNR; see --drop-invisible"


def _narrow_range(format: SampleFormat) -> Iterator[str]:
    """A notice if 16-bit samples use few of their bits, so that a high PSNR still loses much."""
    low, high = format.colour_range
    if format.type.endswith("int16") and 0 < high - low < format.peak / 4:
        gain = 20 * math.log10(format.peak / (high - low))
        yield (
            f"PSNR is measured against {format.peak:g}; against the range in use, "
            f"{low:g} to {high:g}, it is {gain:.1f} dB lower"
        )


def _shortfall(arguments: argparse.Namespace, pixels: Samples, size: int) -> Iterator[str]:
    """A notice if the target was met with a blank picture, or with many bytes to spare."""
    budget = arguments.bytes or (arguments.bpp or 0) * math.prod(pixels.shape[:2]) / 8
    if (pixels == pixels[0, 0]).all():
        yield "the picture comes out blank; ask for more bytes or quality, or allow more splits"
    elif size < WELL_USED * budget:
        yield f"used {size / budget:.0%} of the budget; no better file that fits was found"


def _report(header: Header, size: int, quality: float, worst: float) -> Report:
    method = header.method
    return {
        "bytes": size,
        "bpp": 8 * size / math.prod(header.format.size),
        "psnr": quality if quality < math.inf else None,
        "exact": quality == math.inf,
        "largest_error": worst,
        "peak": header.format.peak,
        "step": header.step,
        **common.method_json(method.library, method.bank, method.depth, method.levels),
        "coder": method.coder,
    }


def _print_report(report: Report, arguments: argparse.Namespace) -> None:
    """Print the report on standard output, or on standard error if the stream went there."""
    quality = "exact"
    if not report["exact"]:
        quality = f"PSNR {report['psnr']:.2f} dB, largest error {report['largest_error']:g}"
    name = one_line(str(arguments.output))
    text = f"{name}: {report['bytes']} bytes, {report['bpp']:.4f} bpp, {quality}"
    if file := sys.stderr if arguments.output == STANDARD_STREAM else sys.stdout:
        print(common.json_text(report) if arguments.json else text, file=file)
