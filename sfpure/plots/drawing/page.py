"""An empty figure with its heading, and the colours that mean the same in every figure."""

from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from sfpure.errors import InputError

# Blue and vermilion from Okabe and Ito's palette, which colour-blind readers can tell apart.
MOVE_COLOURS = {"F": "#0072b2", "S": "#d55e00"}
MOVE_NAMES = {"F": "F: split in frequency", "S": "S: split in space"}
INK = "#222222"

LETTERS_PER_INCH = 9


def page(width: float, height: float, title: str, description: str) -> Figure:
    """A figure of this many inches, headed by the user's `title` and our `description`."""
    if not isinstance(title, str):
        raise InputError(f"a title is text, not {type(title).__name__}")
    figure = Figure(figsize=(width, height), layout=ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.08))
    heading = "\n".join(filter(None, [_one_line(title, width), description]))
    # A file's name may hold $ or _, which TeX and mathtext would read as markup.
    figure.suptitle(heading, parse_math=False, usetex=False)
    return figure


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _one_line(text: str, width: float) -> str:
    """Control characters and a file name's undecodable bytes would break fonts and SVG."""
    line = "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)
    half = int(width * LETTERS_PER_INCH) // 2
    return line if len(line) <= 2 * half else f"{line[:half]}…{line[-half:]}"
