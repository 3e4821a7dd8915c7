"""Starting a figure or joining the caller's, and saving one (specs/python.md, U.10)."""

import re
import warnings
from collections.abc import Sequence
from io import BytesIO

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from sfpure.errors import InputError

LETTERS_PER_INCH = 9
DOTS_PER_INCH = 200
# For each format, the metadata that leave out its time stamp.
METADATA: dict[str, dict[str, None]] = {
    ".png": {},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}
RANDOM_ID = re.compile(rb'(?:(?<=id=")|(?<=href="#)|(?<=url\(#))(?:[mp]|image|C\w+_)[0-9a-f]{10}\b')


class NotebookFigure(Figure):
    """A figure that a notebook displays even if pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        # IPython calls this only while matplotlib's own display of figures is not set up.
        return figure_bytes(self, ".png", self.dpi)


def page(width: float, height: float, title: str | None, description: str = "") -> Figure:
    """A figure of this many inches, headed by `title` and `description` unless `title` is None."""
    layout = ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.08)
    figure = NotebookFigure(figsize=(width, height), layout=layout)
    if title is not None:
        heading = "\n".join(filter(None, [_one_line(title, width), description]))
        # A file's name may hold $ or _, which TeX and mathtext would read as markup.
        figure.suptitle(heading, parse_math=False, usetex=False)
    return figure


def figure_of(axes: Axes, title: str | None) -> Figure:
    """The figure that holds the caller's axes. They get the `title`, if there is one."""
    if not isinstance(axes, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(axes).__name__}")
    figure = axes.figure.figure  # `axes.figure` may be a subfigure.
    if title is not None and (line := _one_line(title, figure.get_figwidth())):
        axes.set_title(line, parse_math=False, usetex=False)
    return figure


def add_key(figure: Figure, keys: Sequence[Artist], note: str = "", columns: int = 0) -> None:
    """A legend at the foot of the figure."""
    ncols = columns or len(keys)
    figure.legend(handles=keys, title=note, loc="outside lower center", ncols=ncols, frameon=False)


def add_small_key(axes: Axes, keys: Sequence[Artist]) -> None:
    """A legend of one row under the axes and their label. It fits one column of a paper."""
    axes.legend(
        handles=keys,
        ncols=len(keys),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=2 if axes.xaxis.get_label_position() == "bottom" else 0,
        fontsize=8,
        handlelength=1,
        handletextpad=0.4,
        columnspacing=1,
        frameon=False,
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def check_suffix(suffix: str) -> None:
    """Refuse an extension that names no format for a figure, before any long work."""
    if suffix.lower() not in METADATA:
        given = f"as {suffix!r}" if suffix else "without an extension"
        raise InputError(f"a plot cannot be saved {given}; use .png, .svg or .pdf")


def figure_bytes(figure: Figure, suffix: str, dpi: float | None = None) -> bytes:
    """The figure as a PNG, SVG or PDF file. Equal figures give equal bytes."""
    check_suffix(suffix)
    suffix, file = suffix.lower(), BytesIO()
    with warnings.catch_warnings():
        # A title may be in a script that the font lacks; the figure is still of use.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file, format=suffix[1:], dpi=dpi or DOTS_PER_INCH, metadata=METADATA[suffix])
    return _renumbered(file.getvalue()) if suffix == ".svg" else file.getvalue()


def _renumbered(svg: bytes) -> bytes:
    """Matplotlib's ids are random unless a global setting fixes them, so number them in order."""
    numbers = {name: n for n, name in enumerate(dict.fromkeys(RANDOM_ID.findall(svg)))}
    return RANDOM_ID.sub(lambda match: b"id%d" % numbers[match[0]], svg)


def _one_line(title: str, inches: float) -> str:
    """The title cut to fit, with its control characters replaced, as they break fonts and SVG."""
    if not isinstance(title, str):
        raise InputError(f"a title is text, not {type(title).__name__}")
    line = "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in title)
    half = int(inches * LETTERS_PER_INCH) // 2
    return line if len(line) <= 2 * half else f"{line[:half]}…{line[-half:]}"
