"""The header that Octave's `save -text` puts above a variable (specs/files.md, IO.6)."""

import math
import re

import numpy as np

from sfpure.errors import InputError
from sfpure.files.picture import Samples

FIELD = re.compile(r"^# (name|type|rows|columns|ndims): *(.*?)\s*$", re.MULTILINE)
# Ranges and sparse or diagonal matrices are saved as recipes, which only look like values.
FULL_TYPE = re.compile(r"(?:global )?(?:(?:float |bool |u?int\d+ )?(?:matrix|scalar)|bool)")
ADVICE = "save one full real matrix, or use save -ascii"


def octave_header(text: str) -> dict[str, str]:
    """The header's fields, or none if the text is not Octave's."""
    fields = FIELD.findall(text.replace("\r", "\n"))
    if [key for key, _ in fields[:2]] != ["name", "type"]:
        return {}
    names = [value for key, value in fields if key == "name"]
    if len(names) > 1:
        raise InputError(f"holds the Octave variables {', '.join(names)}; {ADVICE}")
    header = dict(fields)
    if not FULL_TYPE.fullmatch(header["type"]):
        raise InputError(f"holds an Octave {header['type']}; {ADVICE}")
    return header


def check_row_count(header: dict[str, str], matrix: Samples) -> None:
    promised = int(header.get("rows", len(matrix)))
    if promised != len(matrix):
        raise InputError(f"the header promises {promised} rows, but the file has {len(matrix)}")


def from_column(shape_cells: tuple[str, ...], column: Samples) -> Samples:
    """Under `ndims`, a line with the shape is followed by the values in column-major order."""
    shape = tuple(map(int, shape_cells))
    if math.prod(shape) != column.size:
        raise InputError(f"the header promises shape {shape}, but {column.size} values follow")
    return np.ascontiguousarray(column.reshape(shape, order="F"))
