"""Reading bands in the forms that other libraries give them (specs/conformance.md, V.9)."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import zip_longest
from math import log2, prod
from numbers import Integral, Number
from typing import Any, Protocol, runtime_checkable

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats, real_floats
from sfpure.conformance.conventions import AUTO
from sfpure.conformance.conventions.single import PRECISIONS
from sfpure.conformance.diagnose.outputs import if_natural
from sfpure.definition import Index
from sfpure.errors import InputError

EXTENDS = (
    'the borders are extended, which makes the bands too long; use mode="periodization" in '
    "PyWavelets, dwtmode('per') in MATLAB, or else periodic borders and the first n/2 values of "
    "each band of n samples"
)
# For one axis and for two, the filter that each letter of a name stands for: 0 is low, 1 is high.
LETTERS: Mapping[int, Mapping[str, tuple[int, ...]]] = {
    1: {"a": (0,), "d": (1,)},
    2: {"a": (0, 0), "h": (1, 0), "v": (0, 1), "d": (1, 1)},
}
# No signal can be halved more often than this.
MAX_LEVEL = 30

Label = str | tuple[int, int]
"""The filters that lead to a node, such as "aad", or its level and its place in that level."""


@runtime_checkable
class Tensor(Protocol):
    """A tensor of PyTorch, which NumPy cannot read while it has a gradient or is on a GPU."""

    def detach(self) -> Any: ...


@runtime_checkable
class PacketNode(Protocol):
    """A node of a `WaveletPacket` in PyWavelets."""

    path: str
    data: Any


@frozen(eq=False)
class Band:
    """A node of the packet tree, with its values if they were given."""

    label: Label
    values: Floats | None
    ndim: int

    def index(self, *, is_natural: bool) -> Index:
        """Its index, if bands are numbered in natural order or else by frequency."""
        zeros = [0] * self.ndim
        if not isinstance(self.label, str):
            return Index(0, self.label[0], 0, self.label[1])
        places = zeros
        for letter in self.label:
            filters = LETTERS[self.ndim][letter]
            places = [2 * place + bit for place, bit in zip(places, filters, strict=True)]
        natural = Index(zeros, [len(self.label)] * self.ndim, zeros, places)
        return natural if is_natural else if_natural(natural)


def contents(given: Any, ndim: int) -> tuple[list[Label], list[Floats]]:
    """The labels and the arrays in `given`, each in their order, however they are nested."""
    if isinstance(given, PacketNode):
        raise InputError("expected nodes, such as `tree.get_level(level)`, not a whole tree")
    found = list(_flattened(given, ndim))
    arrays = [one for one in found if isinstance(one, np.ndarray)]
    return [one for one in found if not isinstance(one, np.ndarray)], arrays


def bands_of(labels: Sequence[Label], arrays: Sequence[Floats], shape: Sequence[int]) -> list[Band]:
    """Pair the labels with the arrays. Either may be missing altogether."""
    if not labels and not arrays:
        raise InputError("there are no bands")
    labels = [_checked(label, len(shape)) for label in labels] or [*_left_to_right(arrays, shape)]
    if arrays and len(labels) != len(arrays):
        raise InputError(f"there are {len(labels)} names of nodes, but {len(arrays)} arrays")
    return [Band(label, values, len(shape)) for label, values in zip_longest(labels, arrays)]


def are_extended(arrays: Sequence[Floats], shape: Sequence[int]) -> bool:
    """Whether the bands have too many values, in lengths that no halving of the signal gives."""
    halvings = {-(-n // 2**level) for n in shape for level in range(MAX_LEVEL)}
    are_halvings = all(halvings.issuperset(one.shape) for one in arrays)
    return sum(one.size for one in arrays) > prod(shape) and not are_halvings


def is_single(arrays: Sequence[Floats], precision: str) -> bool:
    """Whether the precision is declared as single or, for "auto", float32 holds all the values."""
    if precision not in (AUTO, *PRECISIONS):
        raise InputError(f'precision is "auto", "single" or "double", not {precision!r}')
    if precision != AUTO or not arrays:
        return precision == "single"
    with np.errstate(over="ignore"):
        return all((one.astype(np.float32) == one).all() for one in arrays)


def as_numpy(given: Any) -> Any:
    return given.detach().cpu().numpy() if isinstance(given, Tensor) else given


def _flattened(given: Any, ndim: int) -> Iterator[Label | Floats]:
    parts: Any
    match given := as_numpy(given):
        case str():
            yield given.strip()  # MATLAB pads the rows of a matrix of text.
            return
        case [Integral() as level, Integral() as place, *parts] if not _is_array(parts, 1):
            yield int(level), int(place)
        case PacketNode():
            parts = given.path, given.data
        case Mapping():
            parts = given.items()
        case list() | tuple() | set() | Iterator() if not _is_array(given, ndim):
            parts = given
        case np.ndarray() if given.dtype.names:  # A struct of MATLAB.
            parts = [(name, given[name]) for name in given.dtype.names]
        case np.ndarray() if given.dtype.kind in "OU":  # A cell array, or text.
            parts = given.flat
        case np.ndarray() if ndim == 1 and _is_table_of_nodes(given):
            parts = given.astype(int).tolist()
        case _:
            values = real_floats(given, "a band")
            # MATLAB gives a signal two axes, and PyTorch adds one for the batch.
            while values.ndim > ndim and 1 in values.shape:
                values = values.squeeze(values.shape.index(1))
            if values.ndim <= ndim:
                yield values
                return
            parts = values
    for part in parts:
        yield from _flattened(part, ndim)


def _is_array(given: Any, ndim: int) -> bool:
    """Whether these are numbers in lists that are nested `ndim` deep."""
    if ndim == 0:
        return isinstance(given, Number)
    return isinstance(given, list | tuple) and len(given) > 0 and _is_array(given[0], ndim - 1)


def _is_table_of_nodes(array: Floats) -> bool:
    """Whether each of several rows is a level and a place. MATLAB keeps those as floats."""
    if array.ndim != 2 or array.shape[1] != 2 or len(array) < 2 or array.dtype.kind not in "iuf":
        return False
    return all(j in range(MAX_LEVEL) and l % 1 == 0 <= l < 2**j for j, l in array.tolist())


def _left_to_right(arrays: Sequence[Floats], shape: Sequence[int]) -> Iterator[Label]:
    """Label bands that follow each other along the tree. A band's size tells its level."""
    covered, ndim = Fraction(0), len(shape)
    for values in arrays:
        level = max(round(log2(prod(shape) / values.size) / ndim), 0)
        count = 2 ** (ndim * level)
        place = int(covered * count) % count
        covered += Fraction(1, count)
        if ndim == 1:
            yield level, place
        else:
            yield "".join("ahvd"[place // 4**above % 4] for above in reversed(range(level)))


def _checked(label: Label, ndim: int) -> Label:
    if isinstance(label, str):
        is_valid = len(label) <= MAX_LEVEL and LETTERS[ndim].keys() >= set(label)
    else:
        is_valid = ndim == 1 and 0 <= label[0] <= MAX_LEVEL and 0 <= label[1] < 2 ** label[0]
    if not is_valid:
        forms = "'aad', or a level and a place from 0, as (3, 1)" if ndim == 1 else "'ahvd'"
        raise InputError(f"{label!r:.40} names no node; a name is like {forms}")
    return label
