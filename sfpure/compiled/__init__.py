"""Load the binaries that mypyc made of the coders' loops, where they can be used (specs/build.md).

A coder's package puts its folder of binaries first on its own `__path__`, so Python finds a binary
before the source of the same name. It does so only if every source still has exactly the text that
was compiled. The binaries are not kept beside the sources, where Python would load them even after
an edit.
"""

import json
import os
from functools import cache
from importlib import import_module
from importlib.machinery import ExtensionFileLoader
from pathlib import Path

BINARIES = Path(__file__).parent / "binaries"
PACKAGE = Path(__file__).parents[1]


def binary_folders(package: str) -> list[str]:
    """The folders to search before a package's own: that of its binaries, or none."""
    return [str(BINARIES / package.rpartition(".")[2])] if _use_binaries() else []


def is_compiled() -> bool:
    """Whether the loops run as machine code in this process, rather than as Python."""
    spec = import_module("sfpure.codec.ans.rans").__spec__
    return spec is not None and isinstance(spec.loader, ExtensionFileLoader)


def binaries_are_current() -> bool:
    """Whether there are binaries, and no source has been edited since they were built."""
    try:
        sources = json.loads((BINARIES / "sources.json").read_bytes())
        return all(
            (PACKAGE.parent / path).read_text("utf-8") == text for path, text in sources.items()
        )
    except (OSError, ValueError):
        return False


@cache
def _use_binaries() -> bool:
    """Decided once, so that all loops of a process run at the same speed."""
    return not os.environ.get("SFPURE_PURE_PYTHON") and binaries_are_current()
