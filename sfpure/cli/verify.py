"""`sfpure verify`: check this package or another program (specs/conformance.md, V.7 to V.9)."""

import argparse
import atexit
import gc
import json
import sys
from pathlib import Path
from typing import Any

from attrs import evolve

from sfpure.arrays import Floats
from sfpure.cli import common, reading
from sfpure.cli.terminal import tell_notices
from sfpure.errors import InputError
from sfpure.files.disk import check_output, make_folder, naming, one_line, write_atomically
from sfpure.files.read import read_signal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--against",
        metavar="COMMAND",
        help="check this shell command, which speaks JSON lines (default: sfpure itself)",
    )
    mode.add_argument(
        "--serve", action="store_true", help="answer the protocol on standard input and output"
    )
    mode.add_argument(
        "--export",
        type=Path,
        metavar="FOLDER",
        help="write the requests, the vectors, their schema and the tables there",
    )
    mode.add_argument(
        "--replies", type=Path, metavar="FILE", help="judge these replies to the exported requests"
    )
    parser.add_argument(
        "--case",
        action="append",
        default=[],
        metavar="PATTERN",
        help="only this stage, id or glob of ids, fuzzed ones too; may be repeated",
    )
    parser.add_argument("--strict", action="store_true", help="demand sfpure's order of ties")
    parser.add_argument(
        "--conventions",
        metavar="LIST",
        help="how the program differs from sfpure, such as phase=0,order=natural,textbook; "
        "auto finds that out",
    )
    parser.add_argument(
        "--precision",
        choices=("double", "single"),
        help="single judges the transform by limits that suit float32 (default: double)",
    )
    parser.add_argument(
        "--large", action="store_true", help="also run cases of up to two million samples"
    )
    parser.add_argument(
        "--data",
        nargs="+",
        action="extend",
        default=[],
        type=common.file_name,
        metavar="FILE",
        help="also ask about these signals and pictures, read as sfpure basis reads them",
    )
    parser.add_argument("--fuzz", type=int, metavar="N", help="also run N generated cases")
    parser.add_argument("--seed", type=int, metavar="S", help="their seed (default: 0)")
    parser.add_argument(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="the time for a small case; a large one gets ten times as long (default: 30)",
    )
    parser.add_argument(
        "--fail-unsupported", action="store_true", help="fail if any chosen case is unsupported"
    )
    parser.add_argument(
        "--junit", type=Path, metavar="FILE", help="also write the report there, as JUnit XML"
    )
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    reading.add_reading_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    """Return the status 0 if the run is ok, and else 1."""
    # Imported here, so that the other commands do not pay for it.
    from sfpure.conformance import answer, check
    from sfpure.conformance.report import junit_xml, report_text

    # A run keeps over a million small lists alive and leaves little garbage. Searching them for
    # garbage seldom, and not at all when Python exits, saves a fifth of its time.
    gc.set_threshold(2_000_000)
    atexit.register(gc.freeze)
    options = common.given(arguments, "fuzz", "seed", "timeout", "conventions", "precision")
    flags = arguments.strict, arguments.json, arguments.fail_unsupported, arguments.junit
    judges = any(flags) or options.keys() - {"fuzz", "seed"}
    if common.given(arguments, *reading.READING_FLAGS) and not arguments.data:
        raise InputError("--column and --header need --data")
    if arguments.serve:
        if judges or options or arguments.case or arguments.large or arguments.data:
            raise InputError("--serve takes no other option")
        return _serve()
    if "seed" in options and "fuzz" not in options:
        raise InputError("--seed needs --fuzz")
    options |= {"large": arguments.large, "data": [_read(one, arguments) for one in arguments.data]}
    if arguments.export is not None:
        if judges:
            raise InputError("--export takes only --case, --fuzz, --seed, --large and --data")
        return _export(arguments.export, arguments.case, options)
    implementation = arguments.replies or (
        answer if arguments.against is None else arguments.against
    )
    if arguments.junit == Path("-"):
        raise InputError("--junit needs a file, since the report goes to the standard output")
    if arguments.junit:
        check_output(arguments.junit, inputs=filter(None, [arguments.replies, *arguments.data]))
    options |= {"strict": arguments.strict, "fail_unsupported": arguments.fail_unsupported}
    report = check(implementation, *arguments.case, **options)
    report = evolve(report, data_flags=_data_flags(arguments))
    if arguments.junit:
        write_atomically(arguments.junit, junit_xml(report))
    print(json.dumps(report.as_json(), indent=2) if arguments.json else report_text(report))
    return 0 if report.ok else 1


def _read(path: Path, arguments: argparse.Namespace) -> Floats:
    from sfpure.conformance.large import checked_signal

    picture = read_signal(path, reading.selection(arguments))
    tell_notices([f"{one_line(str(path))}: {notice}" for notice in picture.notices])
    with naming(path):
        return checked_signal(picture.samples, "the signal")


def _data_flags(arguments: argparse.Namespace) -> tuple[str, ...]:
    given = common.given(arguments, *reading.READING_FLAGS)
    flags = (f"--{name}={value}" for name, value in given.items())
    return (*(f"--data={path}" for path in arguments.data), *flags)


def _serve() -> int:
    from sfpure.conformance.server import replies

    for line in replies(sys.stdin.buffer):
        print(line, flush=True)
    return 0


def _export(folder: Path, patterns: list[str], options: dict[str, Any]) -> int:
    from sfpure.conformance import vectors
    from sfpure.conformance.checker import exported

    files = exported(*patterns, **options)
    make_folder(folder)
    for name, data in files.items():
        write_atomically(folder / name, data)
    print(f"{len(files)} files, vectors version {vectors.VERSION}, sha256 {vectors.digest()}")
    return 0
