"""The libraries of bases: their nodes and their moves (specs/mathematics.md, N, L).

These are the plain values and functions that `definition.py` is given.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate, islice
from operator import le
from types import MappingProxyType
from typing import Any, TypeVar, overload

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from sfpure.arrays import Floats, Integers, through_init, zero_padded
from sfpure.channels import Channels
from sfpure.definition import Index, Move, PerAxis, deepened, moves_from
from sfpure.errors import InputError
from sfpure.filters.banks import Bank
from sfpure.patterns import PATTERN_CHARACTERS, check_pattern, matches, paths_up_to
from sfpure.records import from_saved_fields
from sfpure.validity import is_well_formed

# The libraries (L.1)


@frozen
class Library:
    """Which moves a search may make, and its default limits."""

    name: str
    paths: str
    """The sequences of moves from the root that are allowed, as a regular expression."""
    depth: int
    levels: int
    commutes: bool = False
    """True for a graph, where S is the fine cut and a node does not depend on its path."""
    one_axis: bool = False
    """True if a move splits one axis, and not all axes at once."""
    fixed: bool = False
    """True if there is nothing to search: the lowest band is always split, and no other."""

    def __attrs_post_init__(self) -> None:
        check_pattern(self.paths)
        if self.one_axis and not self.commutes:
            raise InputError("one_axis needs commutes: a path does not say which axis was split")
        if self.commutes and not all(matches(self.paths, path) for path in paths_up_to(4)):
            raise InputError(f"a graph has no paths to restrict, so it cannot use {self.paths!r}")


DEFAULT_LIBRARY = "graph"
# The trees have the same default limits, so that each contains the bases of the simpler ones. In
# the codec, more levels would gain little and pad more (specs/results/reproduction.md, R.7).
LIBRARIES: Mapping[str, Library] = MappingProxyType(
    {
        library.name: library
        for library in (
            Library("wavelet", "F*", depth=5, levels=5, fixed=True),
            Library("quadtree", "S*", depth=7, levels=0),
            Library("packet", "F*", depth=5, levels=5),
            Library("double-tree", "S*F*", depth=7, levels=5),
            Library("dual-double-tree", "F*S*", depth=7, levels=5),
            Library("full-tree", "[FS]*", depth=7, levels=5),
            Library("graph", "[FS]*", depth=7, levels=4, commutes=True),
            Library("axis-graph", "[FS]*", depth=7, levels=4, commutes=True, one_axis=True),
            Library("triple-tree", "F*S*F*", depth=7, levels=5),
        )
    }
)


def library_named(name: str) -> Library:
    """The library with this name, or the tree of plain cuts whose paths match this pattern."""
    if isinstance(name, str) and name in LIBRARIES:
        return LIBRARIES[name]
    if not isinstance(name, str) or not re.fullmatch(PATTERN_CHARACTERS, name):
        raise InputError(
            f"unknown library {name!r}; choose {', '.join(LIBRARIES)}, "
            "or a pattern of the moves F and S such as 'S*F*S*'"
        )
    # A pattern has the default limits of the named tree that makes the same kinds of move.
    like = LIBRARIES["packet" if "S" not in name else "full-tree" if "F" in name else "quadtree"]
    return Library(name, name, like.depth, like.levels)


# Padding and sizes (N.2, N.3)

PADDINGS = ("zeros", "mirror")
"""What may follow the signal on each axis. The first is the default."""

MAX_DIMENSIONS = 8
# A search keeps a cost and a choice for each node, which takes about a gigabyte at this many.
MAX_NODES = 2**26
NO_CHANNELS = Channels()


@frozen
class Axis:
    """An axis of `length` samples, on which i + j <= `depth` and j <= `levels`."""

    length: int
    depth: int
    levels: int

    @cached_property
    def padded(self) -> int:
        """The length, rounded up so that it can be halved `levels` times."""
        return round_up(self.length, 2**self.levels)

    @cached_property
    def frame(self) -> int:
        """The span that S halves. Segments that reach past `padded` are short or empty."""
        return round_up(self.length, 2**self.depth)

    @overload
    def size(self, i: int, j: int, k: int) -> int: ...
    @overload
    def size(self, i: int | Integers, j: int | Integers, k: Integers) -> Integers: ...
    def size(self, i: Any, j: Any, k: Any) -> Any:
        """N.3: the number of coefficients that a node has on this axis, or that many nodes have."""
        # On plain numbers, which the codec asks about often, NumPy's functions are slow.
        least, most = (np.minimum, np.maximum) if isinstance(k, np.ndarray) else (min, max)
        segment = self.frame >> i
        return least(most(self.padded - k * segment, 0), segment) >> j

    def whole_segments(self, i: int) -> int:
        """How many segments are whole after `i` cuts. The next is short or empty, if it exists."""
        return self.padded // (self.frame >> i)

    def finest(self, i: int) -> int:
        """The greatest j that the limits allow after `i` cuts. The graph cuts bands of this j."""
        return min(self.levels, self.depth - i)


@frozen(cache_hash=True, repr=False)
class Transform:
    """A bank, a library, the length and limits of each axis, and how a signal is padded.

    `axes` and `shape` describe one signal. The caller's array may hold several, in `channels`.
    """

    bank: Bank
    library: Library
    axes: tuple[Axis, ...]
    padding: str = PADDINGS[0]
    channels: Channels = NO_CHANNELS

    __reduce__, __setstate__ = through_init, from_saved_fields

    def __repr__(self) -> str:
        return f"<Transform of {self}>"

    def __str__(self) -> str:
        padding = "" if self.padding == PADDINGS[0] else f", {self.padding} padding"
        axes = f" on axes {self.split_axes}" if self.channels.axes else ""
        return (
            f"shape {self.channels.around(self.shape)}{axes}: {self.library.name}, "
            f"{self.bank.name}, depth {self.depth}, levels {self.levels}{padding}"
        )

    @property
    def shape(self) -> PerAxis:
        return tuple(axis.length for axis in self.axes)

    @property
    def split_axes(self) -> PerAxis:
        """Which axes of the caller's array the `axes` are."""
        count = len(self.axes) + len(self.channels.axes)
        return tuple(axis for axis in range(count) if axis not in self.channels.axes)

    @cached_property
    def padded(self) -> PerAxis:
        return tuple(axis.padded for axis in self.axes)

    @cached_property
    def frame(self) -> PerAxis:
        return tuple(axis.frame for axis in self.axes)

    @cached_property
    def limits(self) -> tuple[PerAxis, PerAxis]:
        """The depth and the levels of each axis."""
        return tuple(a.depth for a in self.axes), tuple(a.levels for a in self.axes)

    @property
    def depth(self) -> int:
        return max(axis.depth for axis in self.axes)

    @property
    def levels(self) -> int:
        return max(axis.levels for axis in self.axes)


def transform_of(
    shape: Sequence[int],
    bank: Bank,
    library: Library,
    depth: int,
    levels: int,
    padding: str = PADDINGS[0],
    channels: Channels = NO_CHANNELS,
) -> Transform:
    if not isinstance(padding, str) or padding not in PADDINGS:
        raise InputError(f"unknown padding {padding!r}; choose {' or '.join(PADDINGS)}")
    if len(shape) > MAX_DIMENSIONS:
        raise InputError(f"the signal has {len(shape)} dimensions; the limit is {MAX_DIMENSIONS}")
    axes = tuple(limited_axis(n, depth, levels) for n in shape)
    return shared(Transform(bank, library, axes, padding, channels))


def with_channels(transform: Transform, channels: Channels = NO_CHANNELS) -> Transform:
    """The same transform for other channels, by default for a single signal."""
    return shared(evolve(transform, channels=channels))


@lru_cache(maxsize=1024)
def shared(transform: Transform) -> Transform:
    """One object for all equal transforms, which every cache then finds without comparing them."""
    return transform


def padded_signal(transform: Transform, signal: Floats) -> Floats:
    """N.3: the values of the root, which are the signal followed on each axis by its padding."""
    shape = transform.channels.around(transform.padded)
    if transform.padding == "mirror" and shape != signal.shape:
        widths = [(0, new - old) for new, old in zip(shape, signal.shape, strict=True)]
        return np.pad(signal, widths, "symmetric")
    return zero_padded(signal, shape)


def limited_axis(length: int, depth: int, levels: int) -> Axis:
    """The axis with these limits, lowered to what its length can hold."""
    depth = min(depth, (length - 1).bit_length())
    return Axis(length, depth, min(levels, depth))


def round_up(value: int, multiple: int) -> int:
    return -(-value // multiple) * multiple


def node_shape(transform: Transform, index: Index) -> PerAxis:
    return tuple(map(Axis.size, transform.axes, index.i, index.j, index.k))


def node_shapes(transform: Transform, i: Integers, j: Integers, k: Integers) -> Integers:
    """The `node_shape` of many nodes. Each array's last axis goes over the signal's axes."""
    sizes = (axis.size(i[..., a], j[..., a], k[..., a]) for a, axis in enumerate(transform.axes))
    return np.stack(list(sizes), axis=-1)


def is_filled(transform: Transform, index: Index) -> bool:
    """Whether the node has any coefficients."""
    return transform.padded == transform.frame or all(node_shape(transform, index))


# The moves that a library offers (L.1), to a node and to a whole layer (G.5)

Flags = TypeVar("Flags", bool, NDArray[np.bool_])


@frozen(cache_hash=True)
class Layer:
    """The nodes that share i, j and, in a library whose moves do not commute, a path."""

    i: PerAxis
    j: PerAxis
    path: str = ""

    @cached_property
    def splits(self) -> int:
        """The sum of i and j over the axes. The layer has 2^splits nodes."""
        return sum(self.i + self.j)


def may_split(library: Library, is_lowest_band: Flags) -> Flags:
    """L.1: whether a node may take the moves of its layer. A wavelet splits its lowest band alone.

    This function and the next are the whole rule. They take one flag, or an array of them.
    """
    return is_lowest_band | (not library.fixed)


def may_terminate(library: Library, can_split: Flags) -> Flags:
    """L.1: whether a node may be a leaf. A wavelet splits every node that it can."""
    return (can_split ^ True) | (not library.fixed)


def moves(transform: Transform, index: Index, path: str) -> tuple[Move, ...]:
    """The splits that the library allows at a node. In a tie the earlier one wins."""
    if not may_split(transform.library, not any(index.l)):
        return ()
    return _moves_at(transform, index.i, index.j, path)


def offered_moves(transform: Transform, index: Index, path: str) -> tuple[Move, ...]:
    """The `moves` that a search may take: none at an empty node, which is always a leaf."""
    return moves(transform, index, path) if is_filled(transform, index) else ()


def layer_moves(transform: Transform, layer: Layer) -> tuple[Move, ...]:
    """Those of the definition's moves that the library allows after the layer's path."""
    return _moves_at(transform, layer.i, layer.j, layer.path)


@lru_cache(maxsize=2**14)
def _moves_at(transform: Transform, i: PerAxis, j: PerAxis, path: str) -> tuple[Move, ...]:
    library = transform.library
    return tuple(
        Move(move.kind, axes)
        for move in moves_from(i, j, *transform.limits)
        if matches(library.paths, path + move.kind)
        for axes in (zip(move.axes) if library.one_axis else [move.axes])
    )


@lru_cache(maxsize=16)
def reachable(transform: Transform) -> tuple[Layer, ...]:
    """The library's layers, each before those that it splits into."""
    if has_too_many_nodes(transform):
        raise InputError(
            f"{transform.library.name} has more than {MAX_NODES:,} nodes at these limits; lower "
            "the depth or the levels, split fewer axes, or search in blocks with decompose"
        )
    return tuple(sorted(_layers(transform), key=lambda layer: layer.splits))


def node_count(transform: Transform) -> int:
    """The number of nodes in the library, the empty ones included."""
    return sum(2**layer.splits for layer in reachable(transform))


def has_too_many_nodes(transform: Transform) -> bool:
    counts = (2**layer.splits for layer in _layers(transform))
    return any(total > MAX_NODES for total in accumulate(counts))


def _layers(transform: Transform) -> Iterator[Layer]:
    """Yield the layers breadth first. There may be too many to put in a list."""
    pending = [top_layer(transform)]
    seen = set(pending)
    for layer in pending:
        yield layer
        below = (layer_after(transform, layer, move) for move in layer_moves(transform, layer))
        new = [child for child in below if child not in seen]
        seen.update(new)
        pending.extend(new)


def top_layer(transform: Transform) -> Layer:
    zeros = (0,) * len(transform.axes)
    return Layer(zeros, zeros)


def path_after(transform: Transform, path: str, move: Move) -> str:
    return "" if transform.library.commutes else path + move.kind


@lru_cache(maxsize=2**14)
def layer_after(transform: Transform, layer: Layer, move: Move) -> Layer:
    path = path_after(transform, layer.path, move)
    if move.kind == "F":
        return Layer(layer.i, deepened(layer.j, move.axes), path)
    return Layer(deepened(layer.i, move.axes), layer.j, path)


# Which node an index and a path name (L.2)


def require_node(transform: Transform, index: Index) -> None:
    if not isinstance(index, Index) or not is_within_limits(transform, index):
        limits = ", ".join(f"depth {a.depth} and levels {a.levels}" for a in transform.axes)
        raise InputError(f"{index} is not a node of a graph whose axes have {limits}")


def checked_path(transform: Transform, index: Index, path: str | None) -> str:
    """The node's path: empty in a graph, and in a tree the given one or the only one possible."""
    require_node(transform, index)
    if transform.library.commutes:
        return ""
    if not isinstance(path, str | None):
        raise InputError(f"a path is a string of the letters F and S, not {path!r}")
    if path:
        followed = follow(transform, path)
        found = [path] if followed and followed[0] == Layer(index.i, index.j, path) else []
    else:
        found = list(islice(_paths(transform, top_layer(transform), index), 2))
    if len(found) > 1:
        raise InputError(f"{index} needs a path in {transform.library.name}, such as {found[0]!r}")
    if not found:
        by = f" by the path {path!r}" if path else ""
        raise InputError(f"{transform.library.name} does not reach {index}{by}")
    return found[0]


def _paths(transform: Transform, layer: Layer, index: Index) -> Iterator[str]:
    """The library's paths that lead through `layer` to `index`."""
    if (layer.i, layer.j) == (index.i, index.j):
        yield layer.path
    elif all(map(le, layer.i + layer.j, index.i + index.j)):
        for move in layer_moves(transform, layer):
            yield from _paths(transform, layer_after(transform, layer, move), index)


@lru_cache(maxsize=2**12)
def follow(transform: Transform, path: str) -> tuple[Layer, tuple[Move, ...]] | None:
    """The layer that a tree's path leads to, and the moves on the way. None if it is forbidden."""
    if not path:
        return top_layer(transform), ()
    # A path that is far too long is turned down before the recursion could overflow.
    if len(path) > 2 * transform.depth or not (before := follow(transform, path[:-1])):
        return None
    layer, taken = before
    move = next((m for m in layer_moves(transform, layer) if m.kind == path[-1]), None)
    return (layer_after(transform, layer, move), (*taken, move)) if move else None


def last_move(transform: Transform, path: str) -> Move:
    """The move that the last letter of a tree's path stands for."""
    followed = follow(transform, path)
    assert followed, "paths are checked before they are followed"
    return followed[1][-1]


def is_within_limits(transform: Transform, index: Index) -> bool:
    return (
        is_well_formed(index)
        and len(index.i) == len(transform.axes)
        and all(j <= a.finest(i) for a, i, j in zip(transform.axes, index.i, index.j, strict=True))
    )
