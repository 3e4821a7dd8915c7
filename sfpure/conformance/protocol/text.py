"""What another program wrote, made safe to show (specs/conformance.md, V.7)."""

import json
import os
import shlex
from typing import Any

LONGEST_EXCERPT = 160


def printable(text: str, longest: int = 2 * LONGEST_EXCERPT) -> str:
    """One short line of ASCII that cannot steer a terminal."""
    escaped = "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in text[: longest + 1])
    return escaped if len(escaped) <= longest else escaped[:longest] + "..."


def excerpt(value: Any) -> str:
    """The start of a JSON value."""
    return printable(json.dumps(value), LONGEST_EXCERPT)


def shell_word(text: str) -> str:
    """`text` as one word of a shell's command, with no control character in it."""
    if text.isprintable():
        return shlex.quote(text)
    plain = set(range(0x20, 0x7F)) - set(b"'\\")
    return "$'" + "".join(chr(b) if b in plain else f"\\{b:03o}" for b in os.fsencode(text)) + "'"
