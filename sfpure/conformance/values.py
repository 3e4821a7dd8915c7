"""Arrays, nodes and transforms as JSON, and back (specs/conformance.md, V.4).

The functions that read JSON check everything, since another program wrote it. Each returns the
kind of value that it is named after, or raises `Malformed`.
"""

import json
import math
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from sfpure.arrays import Floats, Integers, Samples
from sfpure.basis import Basis, tiling_of_basis
from sfpure.codec.picture import TYPES
from sfpure.definition import Index, Node, PerAxis, Tree
from sfpure.errors import InputError, SfpureError
from sfpure.filters.banks import HIGHEST_ORDER, Fir, bank
from sfpure.filters.taps import TAPS
from sfpure.layers.synthesis import leaf_windows
from sfpure.library import LIBRARIES, Library, Transform, checked_path, transform_of
from sfpure.limits import limits
from sfpure.validity import is_well_formed

Json = dict[str, Any]
Name = tuple[Index, str]
"""A node's index and path."""
Named = tuple[Name, Floats]
"""A node's name and its values."""

Value = TypeVar("Value")

FIR_BANKS = ("haar", *TAPS)
BUTTERWORTH_BANKS = tuple(f"butter{order}" for order in range(1, HIGHEST_ORDER + 1))

# No number of splits, and no side, is larger in any case. The limits keep 2**i, and the shape of an
# empty array, small.
MAX_COUNT, MAX_SIDE = 2**17, 2**24
# A segment k or a band l is less than this, so a double holds it exactly.
INDEX_LIMIT = 2**53
MAX_EXCERPT = 160


class Malformed(SfpureError):
    """A message that does not follow the protocol."""


def get(holder: Any, key: str, read: Callable[[Any], Value]) -> Value:
    """The member `key` of a JSON object, converted and checked by `read`."""
    if not isinstance(holder, dict):
        raise Malformed(f'expected an object with "{key}", not {excerpt(holder)}')
    if key not in holder:
        raise Malformed(f'"{key}" is missing')
    try:
        return read(holder[key])
    except Malformed as error:
        raise Malformed(f'in "{key}": {error}') from None


def each(read: Callable[[Any], Value]) -> Callable[[Any], list[Value]]:
    """A reader of a list of what `read` takes. As in MATLAB, one item may stand for its list."""
    return lambda value: [read(item) for item in (value if isinstance(value, list) else [value])]


def members(value: Any) -> Json:
    if not isinstance(value, dict):
        raise Malformed(f"expected an object, not {excerpt(value)}")
    return value


def string(value: Any) -> str:
    if not isinstance(value, str):
        raise Malformed(f"expected a string, not {excerpt(value)}")
    return value


def boolean(value: Any) -> bool:
    if not isinstance(value, bool):
        raise Malformed(f"expected true or false, not {excerpt(value)}")
    return value


def number(value: Any) -> float:
    if type(value) not in (int, float) or not abs(value) <= sys.float_info.max:
        raise Malformed(f"expected a finite number, not {excerpt(value)}")
    return float(value)


def reals(value: Any) -> Floats:
    """A list of numbers. A valid one is converted in one step, since it may hold a million."""
    if isinstance(value, list) and {*map(type, value)} <= {int, float}:
        with suppress(OverflowError):
            if math.isfinite(sum(value, 0.0)):
                return np.array(value, np.float64)
    return np.array(each(number)(value), np.float64)


def whole(value: Any) -> int:
    if number(value) % 1 or abs(value) > 2**53:
        raise Malformed(f"expected a whole number within 2^53, not {excerpt(value)}")
    return int(value)


def wholes(value: Any) -> Integers:
    return np.array(each(whole)(value), np.int64)


def count(value: Any, most: int = MAX_COUNT) -> int:
    if not 0 <= (value if type(value) is int else whole(value)) <= most:
        raise Malformed(f"expected 0 to {most}, not {excerpt(value)}")
    return int(value)


def counts(value: Any) -> tuple[int, ...]:
    return tuple(map(count, value if isinstance(value, list) else [value]))


def sides(value: Any) -> tuple[int, ...]:
    """A shape. Padding may double a side."""
    return tuple(count(side, 2 * MAX_SIDE) for side in (value if type(value) is list else [value]))


def octets(value: Any) -> bytes:
    if len(string(value)) % 2 or not re.fullmatch("[0-9a-fA-F]*", value):
        raise Malformed(f"expected pairs of hexadecimal digits, not {excerpt(value)}")
    return bytes.fromhex(value)


def array(value: Any) -> Floats:
    shape, values = get(value, "shape", sides), get(value, "values", reals)
    if not 1 <= len(shape) <= 3 or math.prod(shape) != len(values):
        raise Malformed(f"{len(values)} values do not make an array of shape {excerpt(shape)}")
    return values.reshape(shape)


def array_json(values: Samples) -> Json:
    return {"shape": list(values.shape), "values": values.ravel().tolist()}


def numbers(value: Any) -> Floats:
    """A list of numbers, or an array with its shape."""
    return array(value) if isinstance(value, dict) else reals(value)


def samples_in(holder: Json) -> Samples:
    if (type := get(holder, "type", string)) not in TYPES:
        raise Malformed(f'in "type": expected a type of F.2, not {excerpt(type)}')
    with np.errstate(all="ignore"):
        return get(holder, "samples", array).astype(type)


def samples_json(samples: Samples) -> Json:
    """A picture or a signal. The samples of a `bool` are 0 and 1."""
    numbers = samples.astype(np.uint8) if samples.dtype == bool else samples
    return {"type": samples.dtype.name, "samples": array_json(numbers)}


def decoded_json(samples: Samples, profile: bytes) -> Json:
    return samples_json(samples) | ({"profile": profile.hex()} if profile else {})


def index(value: Any) -> Index:
    """A name's index. A reply may hold thousands, so the usual form is tried first."""
    with suppress(KeyError, TypeError):
        i, j, k, l = value["i"], value["j"], value["k"], value["l"]
        every = i + j + k + l
        if {*map(type, every)} == {int} and 0 <= min(every) <= max(every) <= MAX_COUNT:
            return _shared_index(tuple(i), tuple(j), tuple(k), tuple(l))
    i, j = get(value, "i", counts), get(value, "j", counts)
    return Index(i, j, get(value, "k", each(_place)), get(value, "l", each(_place)))


# The same indices recur in case after case, and are quicker to look up than to make.
_shared_index = lru_cache(maxsize=2**14)(Index)


def _place(value: Any) -> int:
    """The number of a segment or a band."""
    if not 0 <= (value if type(value) is int else whole(value)) < INDEX_LIMIT:
        raise Malformed(f"expected 0 to 2^53 - 1, not {excerpt(value)}")
    return int(value)


def index_json(index: Index) -> Json:
    return {"i": list(index.i), "j": list(index.j), "k": list(index.k), "l": list(index.l)}


def name_in(transform: Transform, value: Any) -> Name:
    """The node that `value` names. An `InputError` says that the library has no such node."""
    path, found = get(value, "path", string) if _needs_paths(transform) else None, index(value)
    layer_path = _layer_path(transform, found.i, found.j, path) if is_well_formed(found) else None
    return found, checked_path(transform, found, path) if layer_path is None else layer_path


@lru_cache(maxsize=1024)
def _layer_path(transform: Transform, i: PerAxis, j: PerAxis, path: str | None) -> str | None:
    """The path that all nodes of a layer share, or None if the library lacks the layer."""
    try:
        return checked_path(transform, Index(i, j, [0] * len(i), [0] * len(i)), path)
    except InputError:
        return None


def name_json(transform: Transform, index: Index, path: str) -> Json:
    name = index_json(index)
    return name | {"path": path} if _needs_paths(transform) else name


def basis_json(basis: Basis) -> Json:
    """The output of a search: the cost of a basis and the names of its nodes."""
    i, j, k, l, paths = tiling_of_basis(basis).table
    names = zip(i.tolist(), j.tolist(), k.tolist(), l.tolist(), paths, strict=True)
    keys = ("i", "j", "k", "l", "path")[: 4 + _needs_paths(basis.transform)]
    return {"cost": basis.cost, "nodes": [dict(zip(keys, name, strict=False)) for name in names]}


def node_in(transform: Transform, value: Any) -> Node:
    index, path = name_in(transform, value)
    return Node(index, array(value), path)


def node_json(transform: Transform, node: Node) -> Json:
    return name_json(transform, node.index, node.path) | array_json(node.values)


def nodes_json(transform: Transform, nodes: Iterable[Named]) -> Json:
    return {"nodes": [name_json(transform, *name) | array_json(values) for name, values in nodes]}


def leaves_json(transform: Transform, tree: Tree, coefficients: Floats) -> Json:
    """The leaves of a tree, with their values from its coefficient array."""
    floats = np.asarray(coefficients, np.float64)
    placed = leaf_windows(transform, tree)
    return nodes_json(transform, (((leaf.index, leaf.path), floats[at]) for leaf, at in placed))


def filter_in(given: Json) -> Any:
    """The filter of an input: a name, a list of taps, or a bank that `conventions` put there."""
    if isinstance(given.get("filter"), Fir):
        return given["filter"]
    name = get(given, "filter", string)
    return get(given, "taps", each(number)) if name == "taps" else name


def filter_json(filter: str | Sequence[float]) -> Json:
    return {"filter": filter} if isinstance(filter, str) else {"filter": "taps", "taps": [*filter]}


def library_in(given: Json) -> Library:
    """The protocol has the named libraries only, and no patterns of moves."""
    if (name := get(given, "library", string)) not in LIBRARIES:
        raise InputError(f"unknown library {name!r}; choose {', '.join(LIBRARIES)}")
    return LIBRARIES[name]


def transform_in(given: Json) -> Transform:
    """The transform of an input. An operation that filters nothing has no filter, and gets Haar."""
    shape = get(given.get("signal", given), "shape", sides)
    library = library_in(given)
    depth, levels = limits(library, get(given, "depth", count), get(given, "levels", count))
    filter = filter_in(given) if "filter" in given else "haar"
    return transform_of(shape, bank(filter), library, depth, levels)


def node_text(index: Index, path: str = "") -> str:
    def entry(key: str) -> str:
        numbers = getattr(index, key)
        return f"{key}={numbers[0] if len(numbers) == 1 else numbers}"

    return " ".join(map(entry, "ijkl")) + (f" by {path}" if path else "")


def _needs_paths(transform: Transform) -> bool:
    """Whether two nodes of the library can share an index (L.2)."""
    return transform.library.name in ("full-tree", "triple-tree")


# What another program wrote, made safe to show.


def printable(text: str, longest: int = 2 * MAX_EXCERPT) -> str:
    """The text as one short line of ASCII, with no character that could control a terminal."""
    escaped = "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in text[: longest + 1])
    return escaped if len(escaped) <= longest else escaped[:longest] + "..."


def excerpt(value: Any) -> str:
    """The start of a JSON value, made safe to print."""
    return printable(json.dumps(value), MAX_EXCERPT)


def shell_word(text: str) -> str:
    """`text` as one word of a shell's command, with no control character in it."""
    if text.isprintable():
        return shlex.quote(text)
    plain = set(range(0x20, 0x7F)) - set(b"'\\")
    return "$'" + "".join(chr(b) if b in plain else f"\\{b:03o}" for b in os.fsencode(text)) + "'"
