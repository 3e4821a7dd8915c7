"""Settings as plain data, and a basis as JSON text for other programs (specs/analysis.md, P.6)."""

import json
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sfpure.arrays import Floats
from sfpure.channels import Channels, checked_axes, divided
from sfpure.errors import InputError
from sfpure.filters.banks import bank, filter_of
from sfpure.layers.tiling import TableRow, Tiling, tiling_of
from sfpure.library import Transform, library_named, transform_of, with_channels
from sfpure.limits import limits

FORMAT = "sfpure-basis"
# Only a basis with channels is written in version 2, so that older releases read all the others.
VERSIONS = (1, 2)


def settings_of(transform: Transform) -> dict[str, Any]:
    """A transform as plain data, by the names of `expand`'s arguments."""
    axes = {"axes": transform.split_axes} if transform.channels.axes else {}
    return {
        "shape": transform.channels.around(transform.shape),
        **axes,
        "library": transform.library.name,
        "filter": filter_of(transform.bank),
        "depth": transform.depth,
        "levels": transform.levels,
        "padding": transform.padding,
    }


def transform_from(settings: Mapping[str, Any]) -> Transform:
    """The inverse of `settings_of`."""
    whole, library = tuple(settings["shape"]), library_named(settings["library"])
    shape, channels = divided(whole, checked_axes(whole, settings.get("axes")))
    bounds = limits(library, settings["depth"], settings["levels"])
    return transform_of(
        shape, bank(settings["filter"]), library, *bounds, settings["padding"], channels
    )


def basis_to_json(
    tiling: Tiling, coefficients: Floats, cost: float | None, channels: Channels
) -> str:
    """Python writes each double with just enough digits to read the same double back."""
    if cost is not None and not math.isfinite(cost):
        raise InputError(f"JSON cannot hold the cost {cost}")
    names = (tiling.with_paths if tiling.transform.library.commutes else tiling).names()
    document = {
        "format": FORMAT,
        "version": 2 if channels.axes else 1,
        **settings_of(with_channels(tiling.transform, channels)),
        "cost": None if cost is None else float(cost),
        "nodes": [dict(zip(("i", "j", "k", "l", "path"), name, strict=True)) for name in names],
        "coefficients": coefficients.tolist(),
    }
    return json.dumps(document, separators=(",", ":"))


def basis_from_json(text: str | bytes) -> tuple[Tiling, Floats, float | None, Channels]:
    """What `basis_to_json` was given. Anything that is not a whole basis is refused."""
    document = _document(text)
    transform = transform_from(_settings(document))
    coefficients = _member(document, "coefficients", _are_numbers, "a list of finite numbers")
    if len(coefficients) != (size := transform.channels.count * math.prod(transform.padded)):
        raise InputError(
            f"this basis has {size} coefficients, but the JSON has {len(coefficients)}"
        )
    nodes = _member(document, "nodes", _is_list_of(dict), "a list of objects")
    tiling = tiling_of(transform, list(map(_name, nodes)))
    if transform.library.commutes and (path := max(tiling.table.paths, default="")):
        raise InputError(f"the nodes of a graph have no paths, but one has the path {path!r:.60}")
    tiling.require_basis()
    cost = _member(document, "cost", lambda c: c is None or _are_numbers([c]), "a number or null")
    values = np.array(coefficients, np.float64)
    return tiling, values, None if cost is None else float(cost), transform.channels


def _document(text: str | bytes) -> dict[str, Any]:
    if not isinstance(text, str | bytes | bytearray):
        raise InputError(f"from_json takes the JSON text itself, not a {type(text).__name__}")
    try:
        document = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the text is not valid JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'the JSON is not a saved basis: it lacks "format": "{FORMAT}"')
    if (version := _member(document, "version", _is_count, "a whole number")) not in VERSIONS:
        raise InputError(f"the basis is saved in version {version}; this sfpure reads 1 and 2")
    return document


def _settings(document: dict[str, Any]) -> dict[str, Any]:
    checks: dict[str, tuple[Callable[[Any], bool], str]] = {
        "shape": (lambda shape: _are_counts(shape) and all(shape), "a list of lengths"),
        "library": (_is_text, "text"),
        "filter": (lambda filter: _is_text(filter) or _are_numbers(filter), "a name or taps"),
        "depth": (_is_count, "a whole number"),
        "levels": (_is_count, "a whole number"),
        "padding": (_is_text, "text"),
    }
    if document["version"] == 2:
        checks["axes"] = _are_counts, "a list of whole numbers in version 2"
    return {key: _member(document, key, *check) for key, check in checks.items()}


def _name(node: dict[str, Any]) -> TableRow:
    i, j, k, l = (
        tuple(_member(node, key, _are_counts, "a list of whole numbers")) for key in "ijkl"
    )
    return i, j, k, l, _member(node, "path", _is_text, "text")


def _member(parent: dict[str, Any], key: str, is_right: Callable[[Any], bool], what: str) -> Any:
    if key not in parent:
        raise InputError(f'the saved basis lacks "{key}", which must be {what}')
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
