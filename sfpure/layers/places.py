"""How many nodes are named at once, by arrays of integers (specs/analysis.md, G.5).

Within a layer a node is named by its *place*: one integer whose binary digits are those of k and
of l, for each axis in turn. That is the node's position in the layer's `grid`, flattened.
"""

from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from sfpure.arrays import Integers, read_only
from sfpure.library import Layer


class Table(NamedTuple):
    """The indices and paths of nodes of any layers. Each array has the shape (node, axis)."""

    i: Integers
    j: Integers
    k: Integers
    l: Integers
    paths: list[str]


def segments_and_bands(layer: Layer, places: Integers) -> tuple[Integers, Integers]:
    """The k and the l of the nodes at these places, each of shape (node, axis)."""
    k_digit, l_digit, k_mask, l_mask = _fields(layer)
    return places[:, None] >> k_digit & k_mask, places[:, None] >> l_digit & l_mask


def places_of(layer: Layer, k: Integers, l: Integers) -> Integers:
    """The inverse of `segments_and_bands`."""
    k_digit, l_digit, _, _ = _fields(layer)
    return np.asarray(reduce(np.add, ((k << k_digit) + (l << l_digit)).T))


@lru_cache(maxsize=2**12)
def _fields(layer: Layer) -> tuple[Integers, ...]:
    """For each axis, the digits of a place at which k and l end, and masks of their widths."""
    i, j = np.array(layer.i), np.array(layer.j)
    l_digit = layer.splits - np.cumsum(i + j)
    return tuple(map(read_only, (l_digit + j, l_digit, (1 << i) - 1, (1 << j) - 1)))


def last_digit(layer: Layer, axis: int, kind: str) -> int:
    """Which binary digit of a place, counted from the right, tells apart the halves of a split.

    `layer` holds the halves, and `kind` is "F" or "S".
    """
    later = sum(layer.i[axis + 1 :] + layer.j[axis + 1 :])
    return later if kind == "F" else later + layer.j[axis]


def without_digit(places: Integers, digit: int) -> Integers:
    """The places of the parents, given the `last_digit` of their halves."""
    return (places >> (digit + 1) << digit) + (places & ((1 << digit) - 1))


def with_digit(places: Integers, digit: int) -> Integers:
    """The places of the first halves of these nodes. The second halves lie 2^digit further on."""
    return (places >> digit << (digit + 1)) + (places & ((1 << digit) - 1))


def distinct(places: Integers) -> Integers:
    """The places in rising order, each once. For these arrays `np.unique` is much slower."""
    ordered = np.sort(places)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])
