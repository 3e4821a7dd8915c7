"""A basis as JSON text, which other programs can read and write (specs/analysis.md, P.6)."""

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sfpure.arrays import Floats
from sfpure.errors import InputError
from sfpure.filters.banks import bank, filter_of
from sfpure.layers.tiling import TableRow, Tiling, tiling_of
from sfpure.library import Transform, library_named, transform_of
from sfpure.limits import limits

FORMAT, VERSION = "sfpure-basis", 1


def basis_to_json(tiling: Tiling, coefficients: Floats, cost: float | None) -> str:
    """Python writes each double with just enough digits to read the same double back."""
    transform = tiling.transform
    if cost is not None and not math.isfinite(cost):
        raise InputError(f"JSON cannot hold the cost {cost}")
    document = {
        "format": FORMAT,
        "version": VERSION,
        "shape": transform.shape,
        "library": transform.library.name,
        "filter": filter_of(transform.bank),
        "depth": transform.depth,
        "levels": transform.levels,
        "padding": transform.padding,
        "cost": None if cost is None else float(cost),
        "nodes": [dict(zip(("i", "j", "k", "l", "path"), n, strict=True)) for n in tiling.names()],
        "coefficients": coefficients.tolist(),
    }
    return json.dumps(document, separators=(",", ":"))


def basis_from_json(text: str | bytes) -> tuple[Tiling, Floats, float | None]:
    """The nodes, the coefficients and the cost. Anything that is not a whole basis is refused."""
    document = _document(text)
    transform = _transform(document)
    coefficients = _member(document, "coefficients", _are_numbers, "a list of finite numbers")
    if len(coefficients) != (size := math.prod(transform.padded)):
        raise InputError(
            f"this basis has {size} coefficients, but the JSON has {len(coefficients)}"
        )
    nodes = _member(document, "nodes", _is_list_of(dict), "a list of objects")
    tiling = tiling_of(transform, list(map(_name, nodes)))
    tiling.require_basis()
    cost = _member(document, "cost", lambda c: c is None or _are_numbers([c]), "a number or null")
    return tiling, np.array(coefficients, np.float64), None if cost is None else float(cost)


def _document(text: str | bytes) -> dict[str, Any]:
    if not isinstance(text, str | bytes | bytearray):
        raise InputError(f"from_json takes the JSON text itself, not a {type(text).__name__}")
    try:
        document = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the text is not valid JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'the JSON is not a saved basis: it lacks "format": "{FORMAT}"')
    if (version := _member(document, "version", _is_count, "a whole number")) != VERSION:
        raise InputError(f"the basis is saved in version {version}; this sfpure reads {VERSION}")
    return document


def _transform(document: dict[str, Any]) -> Transform:
    shape = _member(document, "shape", lambda s: _are_counts(s) and all(s), "a list of lengths")
    library = library_named(_member(document, "library", _is_text, "text"))
    filter = _member(document, "filter", lambda f: _is_text(f) or _are_numbers(f), "a name or taps")
    bounds = (_member(document, name, _is_count, "a whole number") for name in ("depth", "levels"))
    padding = _member(document, "padding", _is_text, "text")
    return transform_of(shape, bank(filter), library, *limits(library, *bounds), padding)


def _name(node: dict[str, Any]) -> TableRow:
    i, j, k, l = (
        tuple(_member(node, key, _are_counts, "a list of whole numbers")) for key in "ijkl"
    )
    return i, j, k, l, _member(node, "path", _is_text, "text")


def _member(parent: dict[str, Any], key: str, is_right: Callable[[Any], bool], what: str) -> Any:
    if key not in parent:
        raise InputError(f'the saved basis lacks "{key}"')
    if not is_right(parent[key]):
        raise InputError(f'"{key}" in a saved basis must be {what}, not {parent[key]!r:.60}')
    return parent[key]


def _is_list_of(*kinds: type) -> Callable[[Any], bool]:
    return lambda value: type(value) is list and set(map(type, value)) <= set(kinds)


def _is_text(value: Any) -> bool:
    return type(value) is str


def _is_count(value: Any) -> bool:
    return type(value) is int and value >= 0


def _are_counts(value: Any) -> bool:
    return type(value) is list and len(value) > 0 and all(map(_is_count, value))


def _are_numbers(value: Any) -> bool:
    try:
        return _is_list_of(int, float)(value) and all(map(math.isfinite, value))
    except OverflowError:  # An integer is beyond the range of a double.
        return False
