"""A figure as the bytes of a PNG, SVG or PDF file (specs/usage.md, U.6)."""

import re
import warnings
from io import BytesIO

from matplotlib.figure import Figure

from sfpure.errors import InputError

DOTS_PER_INCH = 200
# Each format, and how to leave out its time stamp.
METADATA: dict[str, dict[str, None]] = {
    ".png": {},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}
RANDOM_ID = re.compile(rb'(?:(?<=id=")|(?<=href="#)|(?<=url\(#))(?:[mp]|image|C\w+_)[0-9a-f]{10}\b')


def check_suffix(suffix: str) -> None:
    """Refuse an extension that names no format for a figure, before any long work."""
    if suffix.lower() not in METADATA:
        given = f"as {suffix!r}" if suffix else "without an extension"
        raise InputError(f"a plot cannot be saved {given}; use .png, .svg or .pdf")


def figure_bytes(figure: Figure, suffix: str) -> bytes:
    """Equal figures give equal bytes."""
    check_suffix(suffix)
    suffix, file = suffix.lower(), BytesIO()
    with warnings.catch_warnings():
        # A title may be in a script that the font lacks; the figure is still of use.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file, format=suffix[1:], dpi=DOTS_PER_INCH, metadata=METADATA[suffix])
    return _renumbered(file.getvalue()) if suffix == ".svg" else file.getvalue()


def _renumbered(svg: bytes) -> bytes:
    """Matplotlib salts its ids at random, unless a global setting tells it not to."""
    numbers = {name: n for n, name in enumerate(dict.fromkeys(RANDOM_ID.findall(svg)))}
    return RANDOM_ID.sub(lambda match: b"id%d" % numbers[match[0]], svg)
