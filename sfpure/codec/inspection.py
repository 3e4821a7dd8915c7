"""A stream as a value: the records that `sfpure.inspect` gives (specs/python.md, U.8)."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property, lru_cache

import numpy as np
from attrs import field, frozen

from sfpure.arrays import Integers, immutable, through_init
from sfpure.basis import Basis
from sfpure.codec.container import Header, Stream
from sfpure.codec.decoder import TileComponent, read_tile
from sfpure.codec.picture import Layout, shape_of, tiles
from sfpure.definition import Node
from sfpure.filters.banks import filter_of
from sfpure.layers.synthesis import leaf_windows
from sfpure.records import Views

COLOUR_PLANES = ("brightness", "red-blue", "green-magenta")

PerNode = tuple[float, ...]
Contents = tuple[Basis, PerNode, PerNode]
"""The `basis`, `steps` and `bits` of a plane."""


@frozen
class StreamHeader:
    """What a stream says about its array, and about how that was coded (specs/format.md, F.2).

    Attributes
    ----------
    version : int
        The format version: 2 for the learned coder, and otherwise 1.
    shape : tuple of int
        The shape of the array that `decode` returns.
    dtype : str
        The name of its type, such as `"uint8"`.
    layout : str
        What its axes and channels mean, such as `"signal"`, `"grey"` or `"RGB with alpha"`.
    height, width : int
        The size in pixels. A signal is one row.
    ranges : tuple of (float, float)
        The least and the greatest sample of each stored channel.
    offsets : tuple of float
        What was subtracted from each stored channel before it was coded.
    tile : (int, int)
        The height and the width of a tile. Those at the bottom and the right may be smaller.
    step : float
        The quantiser's step, in the units of the samples.
    coder, library : str
        Their names, as `encode` takes them.
    filter : str or tuple of float
        The name of the filter bank, or its low-pass taps.
    depth, levels : int
        The most splits in all, and the most in frequency.
    profile : bytes
        The ICC profile, which is empty if there is none.

    Examples
    --------
    >>> import sfpure
    >>> header = sfpure.inspect(sfpure.encode([1.0, 2.0, 4.0], step=0.5)).header
    >>> header.layout, header.shape, header.ranges
    ('signal', (3,), ((1.0, 4.0),))
    """

    version: int
    shape: tuple[int, ...]
    dtype: str
    layout: str
    height: int
    width: int
    ranges: tuple[tuple[float, float], ...]
    offsets: tuple[float, ...]
    tile: tuple[int, int]
    step: float
    coder: str
    library: str
    filter: str | tuple[float, ...]
    depth: int
    levels: int
    profile: bytes = field(repr=lambda profile: f"<{len(profile)} bytes>")


@frozen
class StreamPlane:
    """One plane of one tile: its basis, its quantised values and the bits spent on them.

    Attributes
    ----------
    name : str
        One of `"grey"`, `"brightness"`, `"red-blue"`, `"green-magenta"` and `"alpha"`.
    rows, columns : (int, int)
        The start and the stop of the tile in the picture. A signal is one row.
    size : int
        The number of bytes that the plane takes in the stream.
    basis : Basis
        The basis, holding the coefficients as decoded. It has two axes, even for a signal.
        `reconstruct` gives the plane before the post-filter, the colour transform and the offset.
    steps : tuple of float
        For each node of the basis, the coefficient that a quantised value of 1 stands for.
    bits : tuple of float
        For each node, the bits spent on its coefficients.
    quantised : tuple of numpy.ndarray
        For each node, read-only whole numbers. Times the node's step, they are its coefficients.

    Examples
    --------
    >>> import sfpure
    >>> data = sfpure.encode([[0, 0, 8, 8]], step=2, library="packet", depth=0)
    >>> plane = sfpure.inspect(data).planes[0]
    >>> plane.steps[0] * plane.quantised[0] == plane.basis.nodes[0].values
    array([[ True,  True,  True,  True]])
    """

    name: str
    rows: tuple[int, int]
    columns: tuple[int, int]
    size: int
    basis: Basis
    steps: PerNode = field(repr=False)
    bits: PerNode = field(repr=False)

    __reduce__ = through_init

    @cached_property
    def quantised(self) -> tuple[Integers, ...]:
        """For each node, its coefficients divided by its step: read-only whole numbers."""
        if self.size == 0:
            return Views(_zeros(node.values.shape) for node in self.basis.nodes)
        return Views(
            immutable(np.rint(node.values / (step or 1)).astype(np.int64))
            for node, step in zip(self.basis.nodes, self.steps, strict=True)
        )


@frozen
class StreamInfo:
    """A stream whose checksum and header are valid. Its planes are parsed when first used.

    Only `inspect` makes this record.

    Attributes
    ----------
    header : StreamHeader
        What the stream says about its array and its coding.
    size : int
        The length of the stream in bytes.
    planes : tuple of StreamPlane
        The planes of the first tile, then those of the next, row by row. Using this raises a
        `StreamError` if a plane is not valid.
    spending : mapping of str to int
        The bytes spent on each purpose, such as `"coefficients"`. They add up to `size`.

    Examples
    --------
    >>> import sfpure
    >>> info = sfpure.inspect(sfpure.encode([[0, 0, 8, 8]], step=2))
    >>> len(info.planes), sum(info.spending.values()) == info.size
    (1, True)
    """

    header: StreamHeader
    size: int
    _stream: Stream = field(repr=False)

    __reduce__ = through_init

    @cached_property
    def planes(self) -> tuple[StreamPlane, ...]:
        """The planes of the first tile, then those of the next."""
        return tuple(self.iter_planes())

    @property
    def spending(self) -> Mapping[str, int]:
        """The bytes spent on each purpose. They add up to `size`."""
        return spending_of(self, ((p.name, p.size, sum(p.bits)) for p in self.planes))

    def iter_planes(self) -> Iterator[StreamPlane]:
        """Go through the same planes as `planes`, with only one tile at a time in memory.

        Yields
        ------
        StreamPlane
            Each plane of each tile in turn.

        Raises
        ------
        StreamError
            On reaching a tile that is not valid.

        Examples
        --------
        >>> import sfpure
        >>> info = sfpure.inspect(sfpure.encode([[[255, 0, 0], [0, 0, 255]]], step=2))
        >>> [plane.name for plane in info.iter_planes()]
        ['brightness', 'red-blue', 'green-magenta']
        """
        header, format = self._stream.header, self._stream.header.format
        # A kilobyte can describe gigabytes of flat picture, so equal planes share their records:
        # all blank planes of one shape do, and so do tiles that repeat a recent one.
        blank = cache(lambda shape: _contents(header, read_tile(header, shape, [b""])[0]))

        @lru_cache(maxsize=4)
        def contents_of(shape: tuple[int, ...], chunks: tuple[bytes, ...]) -> list[Contents]:
            pairs = zip(read_tile(header, shape, chunks), chunks, strict=True)
            return [_contents(header, one) if chunk else blank(shape) for one, chunk in pairs]

        windows, names = tiles(format.size, header.tile), plane_names(format.layout)
        for window, chunks in zip(windows, self._stream.chunks, strict=True):
            rows, columns = ((span.start, span.stop) for span in window)
            planes = zip(names, chunks, contents_of(shape_of(window), chunks), strict=True)
            for name, chunk, contents in planes:
                yield StreamPlane(name, rows, columns, len(chunk), *contents)


@frozen(eq=False, repr=False)
class Spending(Mapping[str, int]):
    """A read-only dictionary that can be pickled, which a `MappingProxyType` cannot."""

    _spent: dict[str, int]

    def __getitem__(self, purpose: str) -> int:
        return self._spent[purpose]

    def __iter__(self) -> Iterator[str]:
        return iter(self._spent)

    def __len__(self) -> int:
        return len(self._spent)

    def __repr__(self) -> str:
        return repr(self._spent)


def info_of(stream: Stream, size: int) -> StreamInfo:
    """The public record of a stream that is `size` bytes long."""
    header, format, method = stream.header, stream.header.format, stream.header.method
    bank = method.bank
    public = StreamHeader(
        version=method.version,
        shape=format.shape,
        dtype=format.type,
        layout=format.layout.name,
        height=format.height,
        width=format.width,
        ranges=tuple((channel.low, channel.high) for channel in format.channels),
        offsets=tuple(channel.offset for channel in format.channels),
        tile=header.tile,
        step=header.step,
        coder=method.coder,
        library=method.library.name,
        filter=filter_of(bank),
        depth=method.depth,
        levels=method.levels,
        profile=header.profile,
    )
    return StreamInfo(public, size, stream)


def spending_of(info: StreamInfo, planes: Iterable[tuple[str, int, float]]) -> Mapping[str, int]:
    """The bytes by purpose, from each plane's name, its size and the bits of its coefficients."""
    spent, in_planes, profile = Counter[str](), 0, len(info.header.profile)
    for name, size, bits in planes:
        purpose = f"{name} coefficients" if len(info.header.offsets) > 1 else "coefficients"
        spent[purpose] += min(round(bits / 8), size)
        in_planes += size
    return Spending(
        {
            **spent,
            "basis and side information": in_planes - spent.total(),
            **({"ICC profile": profile} if profile else {}),
            "header and checksum": info.size - in_planes - profile,
        }
    )


def plane_names(layout: Layout) -> tuple[str, ...]:
    colours = COLOUR_PLANES if layout.colours == 3 else ("grey",)
    return (*colours, "alpha")[: layout.planes]


def _contents(header: Header, component: TileComponent) -> Contents:
    transform, parsed = component.transform, component.parsed
    nodes = (
        Node(leaf.index, header.step * parsed.coefficients[window], leaf.path)
        for leaf, window in leaf_windows(transform, parsed.tree)
    )
    steps = header.step * parsed.leaf_steps
    return Basis(transform, nodes), tuple(steps.tolist()), tuple(parsed.leaf_bits.tolist())


@lru_cache(maxsize=4)
def _zeros(shape: tuple[int, ...]) -> Integers:
    """Read-only zeros that take no memory, because every entry is the same eight bytes."""
    return np.ndarray(shape, np.int64, bytes(8), strides=(0,) * len(shape))
