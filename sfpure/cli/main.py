"""The `sfpure` command: its subcommands, errors and exit status (specs/usage.md, U.1)."""

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from sfpure.cli import basis, compare, decode, encode, info, plot, reproduce, verify
from sfpure.cli.startup import keep_freed_memory, restore_ctrl_c
from sfpure.cli.terminal import tell
from sfpure.compiled import is_compiled
from sfpure.errors import SfpureError
from sfpure.version import VERSION

COMMANDS = {
    "encode": (encode, "compress a picture, a signal or an array into an .sfp file"),
    "decode": (decode, "turn an .sfp file back into a picture or an array"),
    "info": (info, "show an .sfp file's header, its basis and where its bytes went"),
    "basis": (basis, "find the best basis of a signal or a picture"),
    "plot": (plot, "draw an .sfp file's basis, or the best basis of a signal or a picture"),
    "compare": (compare, "measure rate and PSNR, by library and against other codecs"),
    "reproduce": (reproduce, "measure the paper's table, beside the published one"),
    "verify": (verify, "check sfpure or another implementation against the conformance vectors"),
}
FAILED, MISUSED, PIPE_CLOSED = 1, 2, 141


class UsageError(Exception):
    """A command line that cannot be parsed."""


class Parser(argparse.ArgumentParser):
    """A parser that raises `UsageError` instead of printing its usage and exiting."""

    def __init__(self, **settings: Any) -> None:
        # Abbreviations are refused, since a new flag could make one ambiguous and break a script.
        super().__init__(**settings, allow_abbrev=False)
        # Take a list of taps such as -0.1,0.7 as a value, not a flag, as Python 3.14 does.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see {self.prog} --help")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        restore_ctrl_c()
        keep_freed_memory()
        return _run(argv)
    except UsageError as error:
        tell("error", str(error))
        return MISUSED
    except BrokenPipeError:  # The reader closed the pipe, as `head` does.
        return PIPE_CLOSED
    except KeyboardInterrupt:
        # Hide the traceback, but let the signal end Python: only that stops a shell's loop.
        sys.excepthook = lambda *_: None
        raise
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        tell("error", _cause(error))
        return FAILED


def parser() -> Parser:
    top = Parser(prog="sfpure", description="Space adaptive wavelet packet image compression.")
    loops = "compiled loops" if is_compiled() else "pure Python"
    top.add_argument("--version", action="version", version=f"sfpure {VERSION} ({loops})")
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (module, summary) in COMMANDS.items():
        sentence = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(name, help=summary, description=sentence)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return top


def _run(argv: Sequence[str] | None) -> int:
    try:
        arguments = parser().parse_args(argv)
        return int(arguments.run(arguments))
    finally:
        _flush_output()


def _flush_output() -> None:
    """Flush here, because at exit Python would report a full disk with a traceback."""
    try:
        print(end="", flush=True)
    except OSError:
        with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        raise


def _cause(error: Exception) -> str:
    """The one line that tells the user what went wrong."""
    match error:
        case SfpureError():
            return str(error)
        case MemoryError():
            return "out of memory"
        case OSError():
            cause = (error.strerror or str(error)).lower()
            return f"{error.filename}: {cause}" if error.filename else cause
    return f"a bug in sfpure: {error!r}; PYTHONDEVMODE=1 shows where"
