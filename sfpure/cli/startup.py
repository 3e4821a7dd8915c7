"""How the `sfpure` command sets up its process: Ctrl-C and the allocator (specs/usage.md, U.1).

Python imports the subcommands, and with them numpy, before `main` runs. A `KeyboardInterrupt`
during those imports would print a traceback, so until `main` starts, Ctrl-C simply ends the
process. Any other program that imports this module is not affected.
"""

import signal
import sys
from pathlib import Path


def is_command() -> bool:
    """Whether this process is `sfpure ...` or `python -m sfpure ...`."""
    program = Path(sys.argv[0] if sys.argv else "")
    return program.name in ("sfpure", "sfpure.exe") or program.match("sfpure/__main__.py")


def restore_ctrl_c() -> None:
    """Let Ctrl-C raise `KeyboardInterrupt` again, so that the command can clean up."""
    if HANDLER_IS_REPLACED:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def keep_freed_memory() -> None:
    """Make glibc's allocator reuse freed memory, instead of returning it to the system.

    That saves a page fault for every 4 kB of every temporary array. glibc raises its thresholds to
    the size of the largest block that has been freed, up to 2**25 bytes, so freeing one such block
    is enough. Its pages are never touched, and other allocators ignore it.
    """
    bytes(32_000_000)


# A shell starts background jobs with the signal ignored, and that must stay so.
HANDLER_IS_REPLACED = is_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler
if HANDLER_IS_REPLACED:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
