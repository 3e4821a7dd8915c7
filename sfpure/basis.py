"""A signal's expansion, a basis, and what one does with a basis (specs/python.md, U.9)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import ArrayLike

from sfpure.arrays import (
    MAX_VALUES,
    Floats,
    immutable_floats,
    is_whole,
    plain_number,
    real_floats,
    require_memory,
)
from sfpure.cells import Cells, Ranges, are_within, cells_of
from sfpure.channels import Axes, Channels, checked_axes, divided
from sfpure.definition import Index, Node, NodeAt, expand_graph, expand_tree
from sfpure.errors import InputError
from sfpure.filters.banks import DEFAULT_BANK, Filter, bank_with_warning, filter_of
from sfpure.layers.tiling import Tiling, names_of, tiling_from_plain, tiling_of
from sfpure.library import (
    DEFAULT_LIBRARY,
    NO_CHANNELS,
    PADDINGS,
    Transform,
    checked_path,
    last_move,
    library_named,
    padded_signal,
    transform_of,
    with_channels,
)
from sfpure.limits import Limit, limits
from sfpure.records import Immutable, from_saved_fields
from sfpure.serial import basis_from_json, basis_to_json, settings_of, transform_from

# This leaves room below the largest double for a sum over any signal that fits in memory.
LARGEST_SAMPLE = 1e290

# The expansion


def expand(
    signal: ArrayLike,
    *,
    axes: Axes = None,
    library: str = DEFAULT_LIBRARY,
    filter: Filter = DEFAULT_BANK,
    depth: Limit = None,
    levels: Limit = None,
    padding: str = PADDINGS[0],
) -> Expansion:
    """Expand a signal into the nodes of a library. Nothing is computed until it is asked for.

    The defaults suit the codec. To analyse a signal, call `decompose`, which chooses the settings.
    With "graph", keep 2^levels near the square root of the length: its cuts in time are blurred
    over about 2^levels samples, unless the filter is "haar".

    Parameters
    ----------
    signal
        Real numbers, with one to eight axes to split.
    axes
        The axis or axes to split, by default all. The others hold channels or a batch: they are
        never padded, filtered or cut, and one basis serves all their signals. An `Index` has an
        entry for each split axis, in rising order, while a node's values keep every axis.
    library
        "wavelet", "quadtree", "packet", "double-tree", "dual-double-tree", "triple-tree",
        "full-tree", "graph" or "axis-graph"; or a regular expression for the allowed sequences of
        splits in frequency (F) and in space (S), such as ``"S*F*S*"``.
    filter
        "haar", "db1" to "db20", "sym2" to "sym20", "coif1" to "coif5", "butter1" to "butter64",
        the low-pass taps of an orthonormal bank, or an orthogonal PyWavelets `Wavelet`.
    depth, levels
        The most splits of both kinds, and the most splits in frequency, that lead to a node. A
        short axis lowers them. "max" goes as deep as the signal and the size of the search allow,
        with little padding.
    padding
        Each axis is extended to a multiple of 2^levels, by "zeros" or by a "mirror" image of its
        end. Use "mirror" for a signal with an offset, which zeros would turn into a jump. An FIR
        filter still wraps around from one end to the other, and "butter5" does not.

    Returns
    -------
    Expansion
        What `best_basis` searches.

    Raises
    ------
    InputError
        If the signal is empty, holds more than 2³⁰ values or any that is not a finite real number,
        or if another argument is none of the above.

    Warns
    -----
    UserWarning
        If the taps are high-pass, since every frequency is then mislabelled, or if a `Wavelet` has
        another high-pass filter than the one that sfpure derives from its low-pass filter.

    Examples
    --------
    >>> expansion = expand([1, 1, 5, 3], filter="haar")
    >>> expansion.node(Index(1, 1, 1, 1)).values ** 2
    array([2.])
    """
    values, chosen = checked_signal(signal), library_named(library)
    shape, channels = divided(values.shape, checked_axes(values.shape, axes))
    bounds = limits(chosen, depth, levels, shape)
    transform = transform_of(shape, bank_with_warning(filter), chosen, *bounds, padding, channels)
    return Expansion(transform, values)


@frozen(eq=False, repr=False, match_args=False)
class Expansion(Immutable):
    """All nodes of one signal, as `expand` returns them. Each is computed when first asked for.

    Attributes
    ----------
    transform
        The shape, axes, library, filter and limits. Give it to `Basis`; its members are private.
    signal : numpy.ndarray
        The signal with its padding, read-only.
    """

    transform: Transform
    _signal: Floats = field(converter=immutable_floats)

    __match_args__ = ("transform", "signal")

    def __reduce__(self) -> tuple[Any, ...]:
        return _load, (settings_of(self.transform) | {"signal": self._signal},)

    def __repr__(self) -> str:
        return f"<Expansion of {self.transform}>"

    @property
    def signal(self) -> Floats:
        """The signal with its padding, read-only."""
        return self._padded.view()

    def node(self, index: Index, path: str | None = None) -> Node:
        """Get one node, by the rules of `definition.py`.

        Parameters
        ----------
        index
            The node's segment and band.
        path
            The moves that lead to the node, such as "SF". It is needed only where a tree reaches
            the index by several paths, as "triple-tree" and "full-tree" do.

        Returns
        -------
        Node
            The node with its values.

        Raises
        ------
        InputError
            If the library has no such node, or needs a path to tell which node is meant.

        Examples
        --------
        >>> expansion = expand([1, 1, 5, 3], library="triple-tree", filter="haar")
        >>> expansion.node(Index(1, 1, 1, 1), "SF").values ** 2
        array([2.])
        """
        return self._node(index, checked_path(self.transform, index, path))

    @cached_property
    def _padded(self) -> Floats:
        """Padding can multiply the size, so it waits until a search has checked that it can run."""
        return immutable_floats(padded_signal(self.transform, self._signal))

    @cached_property
    def _node(self) -> NodeAt:
        transform, channels = self.transform, self.transform.channels
        # The definition splits the first axes, and carries any further one along.
        x = np.moveaxis(signals_of(self), 0, -1) if channels.axes else self.signal
        if transform.library.commutes:
            node = expand_graph(x, transform.bank, *transform.limits, transform.frame)
        else:
            node = expand_tree(x, transform.bank, transform.frame, partial(last_move, transform))

        @cache
        def with_callers_axes(index: Index, path: str) -> Node:
            found = node(index, path)
            return evolve(found, values=channels.unstacked(np.moveaxis(found.values, -1, 0)))

        return with_callers_axes if channels.axes else node


def signals_of(expansion: Expansion) -> Floats:
    """The padded signals of an expansion, as a stack of shape (signal, ...)."""
    return expansion.transform.channels.stacked(expansion.signal)


def checked_signal(signal: ArrayLike) -> Floats:
    """A caller's signal as immutable floats, unless it is unusable or far too large to split."""
    shape = getattr(signal, "shape", None)
    if isinstance(shape, tuple) and None not in shape and math.prod(shape) <= MAX_VALUES:
        # Even one split holds the signal, its bands and a copy of those.
        require_memory(3 * 8 * math.prod(shape), f"a signal of shape {shape}", "take a part of it")
    values = real_floats(signal, "the signal")
    if max(values.max(), -values.min()) > LARGEST_SAMPLE:
        raise InputError(f"the signal holds magnitudes above {LARGEST_SAMPLE:g}; scale it down")
    return values


# A basis as a value


@frozen(eq=False)
class Packed:
    """Nodes held as arrays: their names, and the values of each in turn."""

    tiling: Tiling
    coefficients: Floats = field(converter=immutable_floats)
    channels: Channels = NO_CHANNELS

    @property
    def transform(self) -> Transform:
        return with_channels(self.tiling.transform, self.channels)

    def __iter__(self) -> Iterator[Node]:
        bounds = (self.tiling.bounds * self.channels.count).tolist()
        shapes = map(self.channels.around, self.tiling.shapes.tolist())
        for n, ((i, j, k, l, path), shape) in enumerate(
            zip(self.tiling.names(), shapes, strict=True)
        ):
            values = self.coefficients[bounds[n] : bounds[n + 1]].reshape(shape)
            yield Node(Index(i, j, k, l), values, path)

    def __len__(self) -> int:
        return len(self.tiling)


def _as_nodes(nodes: Iterable[Node]) -> tuple[Node, ...] | Packed:
    if isinstance(nodes, Packed):
        return nodes
    given = tuple(nodes) if isinstance(nodes, Iterable) else None
    if given is None or not all(isinstance(n, Node) and type(n.index) is Index for n in given):
        raise InputError("a Basis is made of nodes, such as `expansion.node(index)` returns")
    return given


@frozen(eq=False, repr=False, match_args=False)
class Basis:
    """Nodes that tile the space-frequency plane, with their values. It is immutable.

    A search returns a basis, and `Basis(expansion.transform, nodes)` makes one of your own choice.
    Two bases are equal if their transforms, their nodes in order, and their costs are.

    Attributes
    ----------
    nodes : tuple of Node
        The nodes. A search holds them as arrays, and makes this tuple when it is first read.
    coefficients : numpy.ndarray
        One flat, read-only array: the values of each node in turn, the last axis varying fastest.
    cost : float or None
        The total cost of the nodes if a search chose them, and otherwise None.
    library, filter, padding
        As `expand` takes them. `filter` is a name, or a tuple of taps.
    shape : tuple of int
        The shape of the signal, with any channels and without padding.
    depth, levels : int
        The limits in force, after "max" was resolved and the signal's length had lowered them.
    transform
        All of these settings in one value, whose members are private.

    Examples
    --------
    >>> import sfpure
    >>> basis = sfpure.best_basis(expand([1, 1, 1, 1, 0, 4, 0, 0], filter="haar"), "l1")
    >>> basis
    <Basis of shape (8,): graph, haar, depth 3, levels 3; 4 nodes, cost 6>
    >>> basis.coefficients.round(9) + 0
    array([2., 0., 0., 0., 0., 4., 0., 0.])
    """

    transform: Transform
    _nodes: tuple[Node, ...] | Packed = field(converter=_as_nodes)
    cost: float | None = None

    __match_args__ = ("transform", "nodes", "cost")
    __setstate__ = from_saved_fields

    def __reduce__(self) -> tuple[Any, ...]:
        saved = settings_of(self.transform) | {"cost": plain_number(self.cost)}
        if self._is_packed:
            saved |= self._tiling.plain() | {"coefficients": self._coefficients}
        else:  # Nodes that a caller chose need not be a basis, or even have the right shapes.
            saved |= {"names": names_of(self.nodes), "values": [n.values for n in self.nodes]}
        return _load, (saved,)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.transform, Transform):
            raise InputError(f"a Basis takes `expansion.transform`, not {self.transform!r}")

    def __repr__(self) -> str:
        count = "1 node" if len(self._nodes) == 1 else f"{len(self._nodes)} nodes"
        cost = "" if self.cost is None else f", cost {self.cost:.6g}"
        return f"<Basis of {self.transform}; {count}{cost}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Basis):
            return NotImplemented
        if (self.transform, self.cost) != (other.transform, other.cost):
            return False
        if not (self._is_packed and other._is_packed):
            return self.nodes == other.nodes
        ours, theirs = self._tiling.table, other._tiling.table
        are_named_alike = ours.paths == theirs.paths and all(
            map(np.array_equal, ours[:4], theirs[:4])
        )
        return are_named_alike and np.array_equal(self.coefficients, other.coefficients)

    def __hash__(self) -> int:
        return hash((self.transform, len(self._nodes), self.cost))

    @cached_property
    def nodes(self) -> tuple[Node, ...]:
        """The nodes, with their values."""
        return tuple(self._nodes)

    @property
    def coefficients(self) -> Floats:
        """One flat, read-only array: the values of each node in turn, the last axis fastest."""
        return self._coefficients.view()

    @property
    def library(self) -> str:
        """The name or the pattern of the library."""
        return self.transform.library.name

    @property
    def filter(self) -> str | tuple[float, ...]:
        """The name of the filter bank, or its low-pass taps if it has no name."""
        return filter_of(self.transform.bank)

    @property
    def padding(self) -> str:
        """How the signal was extended: "zeros" or "mirror"."""
        return self.transform.padding

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the signal, with any channels and without padding."""
        return self.transform.channels.around(self.transform.shape)

    @property
    def depth(self) -> int:
        """The limit on i + j. A short axis may have a lower one."""
        return self.transform.depth

    @property
    def levels(self) -> int:
        """The limit on j. A short axis may have a lower one."""
        return self.transform.levels

    def with_coefficients(self, values: ArrayLike) -> Basis:
        """Put other values into the same nodes.

        Parameters
        ----------
        values
            One row of numbers, in the order of `coefficients`.

        Returns
        -------
        Basis
            A new basis, whose `cost` is None.

        Raises
        ------
        InputError
            If there are too few values or too many, or if one is not a finite real number.

        Examples
        --------
        >>> import sfpure
        >>> basis = sfpure.best_basis(expand([1, 1, 1, 1, 0, 4, 0, 0], filter="haar"), "l1")
        >>> c = basis.coefficients
        >>> reconstruct(basis.with_coefficients(np.where(abs(c) > 3, c, 0))).round(9) + 0
        array([0., 0., 0., 0., 0., 4., 0., 0.])
        """
        flat, channels = real_floats(values, "the array of coefficients"), self.transform.channels
        size = self._tiling.bounds[-1] * channels.count
        if flat.shape != (size,):
            raise InputError(f"expected {size} coefficients in one row, not shape {flat.shape}")
        return basis_of(self._tiling, flat, channels=channels)

    def largest(self, count: int) -> Basis:
        """Keep the coefficients of greatest magnitude, and set the others to zero.

        Parameters
        ----------
        count
            How many to keep, in all channels together. Of equal ones, the earlier are kept.

        Returns
        -------
        Basis
            A new basis with the same nodes, whose `cost` is None.

        Raises
        ------
        InputError
            If `count` is not a whole number, 0 or more.

        Examples
        --------
        >>> import sfpure
        >>> basis = sfpure.best_basis(expand([1, 1, 1, 1, 0, 4, 0, 0], filter="haar"), "l1")
        >>> reconstruct(basis.largest(1)).round(9) + 0
        array([0., 0., 0., 0., 0., 4., 0., 0.])
        """
        count = plain_number(count)
        if not is_whole(count) or count < 0:
            raise InputError(f"count must be a whole number, 0 or more, not {count!r}")
        magnitudes = np.abs(self._checked_coefficients())
        dropped = max(len(magnitudes) - count, 0)
        least = np.partition(magnitudes, dropped)[dropped] if count else np.inf
        is_kept = magnitudes > least
        is_kept[np.flatnonzero(magnitudes == least)[: count - int(is_kept.sum())]] = True
        return self.with_coefficients(np.where(is_kept, self._coefficients, 0))

    def within(self, *, time: Ranges = None, frequency: Ranges = None, fs: ArrayLike = 1) -> Basis:
        """Keep the coefficients whose cells are centred in a range, and set the others to zero.

        A range includes its start and not its stop, so the results for adjoining ranges add up to
        the whole. A node's band is kept or dropped whole, so the edges are as fine as the basis is.

        Parameters
        ----------
        time, frequency
            A pair (start, stop) in the units of `cells`, or for a picture a pair for each split
            axis. None stands for no limit, also in place of a pair or of one end.
        fs
            The sampling rate, or one rate for each split axis.

        Returns
        -------
        Basis
            A new basis with the same nodes, whose `cost` is None.

        Raises
        ------
        InputError
            If a range is not a pair of numbers in rising order, or a rate is not positive.

        Examples
        --------
        >>> import sfpure
        >>> basis = sfpure.best_basis(expand([3, 1, 6, 4], library="wavelet", filter="haar"))
        >>> reconstruct(basis.within(frequency=(0, 25), fs=100)).round(9)
        array([2., 2., 5., 5.])
        """
        coefficients, tiling = self._checked_coefficients(), tiling_of_basis(self)
        is_kept = are_within(tiling, time, frequency, self._rates(fs))
        is_kept = tiling.from_rows(is_kept[None], self.transform.channels)
        return self.with_coefficients(np.where(is_kept, coefficients, 0))

    def apply(self, signal: ArrayLike) -> Basis:
        """Compute the coefficients of another signal in the same nodes.

        `reconstruct` undoes this under any padding, but is its adjoint only under zero padding.

        Parameters
        ----------
        signal
            A signal of the same shape. It is padded as the first one was, unless it already has
            the padded shape. If the basis has channels, the signal may have any number of them on
            the same axes, or be a single signal without those axes.

        Returns
        -------
        Basis
            A new basis, whose `cost` is None.

        Raises
        ------
        InputError
            If the signal has another shape or is not finite, or if the nodes are not a basis.

        Examples
        --------
        >>> import sfpure
        >>> basis = sfpure.best_basis(expand([1, 1, 1, 1], filter="haar"), "l1")
        >>> basis.apply([3, 3, 1, 1]).coefficients.round(9) + 0
        array([4., 2., 0., 0.])
        """
        values, tiling, axes = checked_signal(signal), self._tiling, self.transform.split_axes
        has_channels = values.ndim == len(self.shape)
        shape, channels = divided(values.shape, axes if has_channels else range(values.ndim))
        if shape not in (self.transform.shape, self.transform.padded):
            hint = f" on axes {axes}" if self.transform.channels.axes else ""
            raise InputError(
                f"this basis is for shape {self.transform.shape}{hint}, not {values.shape}"
            )
        tiling.require_basis()
        padded = padded_signal(with_channels(self.transform, channels), values)
        rows = tiling.analyse(channels.stacked(padded))
        return basis_of(tiling, tiling.from_rows(rows, channels), channels=channels)

    def atom(self, n: int) -> Floats:
        """Compute the waveform of one coefficient: the signal that a 1 in its place stands for.

        Its norm is 1, less whatever part of it lies in the padding. If the padding is zeros, the
        coefficient is the signal's inner product with it.

        Parameters
        ----------
        n
            The position of the coefficient in `coefficients`. Negative ones count from the end.

        Returns
        -------
        numpy.ndarray
            The waveform, in the signal's shape.

        Raises
        ------
        InputError
            If there is no such coefficient.

        Examples
        --------
        >>> import sfpure
        >>> sfpure.best_basis(expand([1, 1, 1, 1], filter="haar"), "l1").atom(1).round(9)
        array([ 0.5,  0.5, -0.5, -0.5])
        """
        channels = self.transform.channels
        bounds, n = self._tiling.bounds * channels.count, plain_number(n)
        size = int(bounds[-1])
        if not is_whole(n) or not -size <= n < size:
            raise InputError(f"this basis has coefficients 0 to {size - 1}, not {n!r}")
        place = int(n) % size
        number = int(bounds.searchsorted(place, "right")) - 1
        start, stop = bounds[number : number + 2]
        return _signal_of(
            self._tiling.only(number), np.eye(1, stop - start, place - start)[0], channels
        )

    def extents(self, fs: ArrayLike = 1) -> tuple[Extent, ...]:
        """Give the time span and the frequency band that each node nominally covers.

        Parameters
        ----------
        fs
            The sampling rate, or one rate for each split axis.

        Returns
        -------
        tuple of Extent
            One for each of the `nodes`. `cells` places single coefficients, and more exactly.

        Raises
        ------
        InputError
            If a rate is not a positive number.

        Examples
        --------
        >>> import sfpure
        >>> sfpure.best_basis(expand(np.ones(8)), "l1").extents(fs=100)[0]
        Extent(samples=((0, 8),), time=((0.0, 0.08),), frequency=((0.0, 6.25),))
        """
        i, j, k, l = (index[..., None] for index in self._tiling.table[:4])
        frame, shape, rates = (
            np.array(of_axes)[:, None]
            for of_axes in (self.transform.frame, self.transform.shape, self._rates(fs))
        )
        samples = np.minimum((k + [0, 1]) * (frame >> i), shape)  # noqa: RUF005
        spans = samples, samples / rates, (l + [0, 1]) * (rates / 2 ** (j + 1))  # noqa: RUF005
        of_nodes = zip(*(array.tolist() for array in spans), strict=True)
        return tuple(Extent(*(tuple(map(tuple, span)) for span in node)) for node in of_nodes)

    def cells(self, fs: ArrayLike = 1) -> Cells:
        """Place every coefficient in time and in frequency, allowing for the delay of the filters.

        Parameters
        ----------
        fs
            The sampling rate, or one rate for each split axis.

        Returns
        -------
        Cells
            The arrays `node`, `time` and `frequency`, with a row for each of the `coefficients`.

        Raises
        ------
        InputError
            If a rate is not a positive number.

        Examples
        --------
        >>> import sfpure
        >>> basis = sfpure.best_basis(expand([1, 1, 1, 1, 0, 4, 0, 0], filter="haar"), "l1")
        >>> cells, largest = basis.cells(fs=8), abs(basis.coefficients).argmax()
        >>> cells.time[largest].tolist(), cells.frequency[largest].tolist()
        ([[0.625, 0.75]], [[0.0, 4.0]])
        """
        return cells_of(tiling_of_basis(self), self.transform.channels, self._rates(fs))

    def to_json(self) -> str:
        """Write the basis as JSON text, from which `Basis.from_json` makes an equal one.

        Returns
        -------
        str
            The settings, the nodes, the cost and the exact coefficients. The format has a version
            number, and specs/analysis.md specifies it in P.6.

        Raises
        ------
        InputError
            If the nodes are not a basis, or hold values that are not finite.

        Examples
        --------
        >>> import sfpure
        >>> basis = sfpure.best_basis(expand([3, 1, 4, 1, 5]), "l1")
        >>> Basis.from_json(basis.to_json()) == basis
        True
        """
        return basis_to_json(
            self._tiling, self._checked_coefficients(), self.cost, self.transform.channels
        )

    @staticmethod
    def from_json(text: str | bytes) -> Basis:
        """Read a basis from the JSON text that `to_json` wrote.

        Parameters
        ----------
        text
            The text itself, not the name of a file.

        Returns
        -------
        Basis
            A basis equal to the one that was written.

        Raises
        ------
        InputError
            If the text does not describe a whole basis, or is in a later version of the format.

        Examples
        --------
        >>> import sfpure
        >>> text = sfpure.best_basis(expand([3, 1, 4, 1, 5]), "l1").to_json()
        >>> reconstruct(Basis.from_json(text)).round(9)
        array([3., 1., 4., 1., 5.])
        """
        return basis_of(*basis_from_json(text))

    @property
    def _is_packed(self) -> bool:
        nodes = self._nodes
        return isinstance(nodes, Packed) and nodes.transform == self.transform

    @cached_property
    def _tiling(self) -> Tiling:
        """The names of the nodes, as arrays."""
        if isinstance(self._nodes, Packed) and self._is_packed:
            return self._nodes.tiling
        return tiling_of(self.transform, names_of(self.nodes))

    @cached_property
    def _coefficients(self) -> Floats:
        if isinstance(self._nodes, Packed):
            return self._nodes.coefficients
        return immutable_floats(np.concatenate([[], *(node.values.ravel() for node in self.nodes)]))

    def _checked_coefficients(self) -> Floats:
        """The coefficients, once it is sure that the nodes are a basis and hold usable values."""
        tiling, coefficients, channels = self._tiling, self._coefficients, self.transform.channels
        tiling.require_basis()
        if not self._is_packed:
            shapes = map(channels.around, tiling.shapes.tolist())
            for node, shape in zip(self.nodes, shapes, strict=True):
                if node.values.shape != shape:
                    raise InputError(f"{node.index} holds shape {shape}, not {node.values.shape}")
        if not (is_finite := np.isfinite(coefficients)).all():
            place = is_finite.argmin() // channels.count
            node = self.nodes[int(tiling.bounds.searchsorted(place, "right")) - 1]
            raise InputError(f"{node.index} holds values that are not finite")
        return coefficients

    def _rates(self, fs: ArrayLike) -> list[float]:
        """The sampling rate of each axis."""
        axes, rates = len(self.transform.axes), immutable_floats(plain_number(fs), "fs")
        if rates.shape not in ((), (axes,)) or not ((rates > 0) & (rates < np.inf)).all():
            raise InputError(f"fs must be a positive number, or one for each axis, not {fs!r}")
        return list(map(float, np.broadcast_to(rates, axes)))


def basis_of(
    tiling: Tiling,
    coefficients: Floats,
    cost: float | None = None,
    channels: Channels = NO_CHANNELS,
) -> Basis:
    """The basis with these nodes and coefficients, made without a `Node` for each."""
    packed = Packed(tiling, coefficients, channels)
    return Basis(packed.transform, packed, cost)


def _load(saved: dict[str, Any]) -> Basis | Expansion:
    """Make an expansion or a basis from the plain data that it was pickled as.

    Stored pickles name this function, so it must keep its name and go on reading these keys.
    """
    transform = transform_from(saved)
    if "signal" in saved:
        return Expansion(transform, saved["signal"])
    if "coefficients" in saved:
        tiling = tiling_from_plain(transform, saved)
        return basis_of(tiling, saved["coefficients"], saved["cost"], transform.channels)
    named = zip(saved["names"], saved["values"], strict=True)
    nodes = [Node(Index(i, j, k, l), values, path) for (i, j, k, l, path), values in named]
    return Basis(transform, nodes, saved["cost"])


def tiling_of_basis(basis: Basis) -> Tiling:
    """The nodes of a basis as arrays, with their paths filled in, for use within the package."""
    return basis._tiling.with_paths


def reconstruct(basis: Basis) -> Floats:
    """Compute the signal that has these coefficients in this basis.

    Parameters
    ----------
    basis
        Any basis: one that a search found, one with changed coefficients, or one made by hand.

    Returns
    -------
    numpy.ndarray
        The signal in its original shape, without padding.

    Raises
    ------
    InputError
        If the nodes are not a basis of their library, or if a node's values have the wrong shape
        or are not finite.

    Examples
    --------
    >>> expansion = expand([3, 1, 4, 1, 5, 9, 2, 6], filter="db2")
    >>> indices = [Index(1, 0, 0, 0), Index(1, 1, 1, 0), Index(1, 1, 1, 1)]
    >>> reconstruct(Basis(expansion.transform, map(expansion.node, indices))).round(9)
    array([3., 1., 4., 1., 5., 9., 2., 6.])
    """
    if not isinstance(basis, Basis):
        raise InputError("reconstruct takes a Basis, such as best_basis returns")
    return _signal_of(basis._tiling, basis._checked_coefficients(), basis.transform.channels)


def _signal_of(tiling: Tiling, coefficients: Floats, channels: Channels) -> Floats:
    signals = tiling.synthesise(tiling.as_rows(coefficients, channels))
    return np.array(channels.unstacked(signals), order="C")


@frozen
class Extent:
    """The time span and frequency band that a node nominally covers. Its atoms spread further.

    Each attribute holds a pair (start, stop) for every split axis.

    Attributes
    ----------
    samples
        The node's segment, as far as the signal goes. One wholly in the padding has no length.
    time
        `samples` divided by the sampling rate.
    frequency
        The node's band, between 0 and half the sampling rate.
    """

    samples: tuple[tuple[int, int], ...]
    time: tuple[tuple[float, float], ...]
    frequency: tuple[tuple[float, float], ...]
