"""A signal's expansion, a basis, and what one does with a basis (specs/python.md, U.9)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property, partial

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from sfpure.arrays import Floats, immutable_floats, real_floats, through_init
from sfpure.cells import Cells, cells_of
from sfpure.definition import Index, Node, NodeAt, expand_graph, expand_tree
from sfpure.errors import InputError
from sfpure.filters.banks import DEFAULT_BANK, Filter, bank_with_warning, filter_of
from sfpure.layers.tiling import Tiling, names_of, tiling_of
from sfpure.library import (
    DEFAULT_LIBRARY,
    PADDINGS,
    Transform,
    checked_path,
    last_move,
    library_named,
    padded_signal,
    transform_of,
)
from sfpure.limits import Limit, limits
from sfpure.records import Immutable, from_saved_fields
from sfpure.serial import basis_from_json, basis_to_json

# This leaves room below the largest double for a sum over any signal that fits in memory.
LARGEST_SAMPLE = 1e290

# The expansion


def expand(
    signal: ArrayLike,
    *,
    library: str = DEFAULT_LIBRARY,
    filter: Filter = DEFAULT_BANK,
    depth: Limit = None,
    levels: Limit = None,
    padding: str = PADDINGS[0],
) -> Expansion:
    """Expand a signal into the nodes of a library. Nothing is computed until it is asked for.

    The defaults suit the codec. For analysis, use the library "triple-tree" with "max" for both
    limits. With "graph", keep 2^levels near the square root of the length: its cuts in time are
    blurred over about 2^levels samples, unless the filter is "haar".

    Parameters
    ----------
    signal
        Real numbers in one to eight dimensions.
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
        end. Use "mirror" for a signal with an offset, which zeros would turn into a jump.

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
        If the taps are high-pass, since every frequency is then mislabelled.

    Examples
    --------
    >>> expansion = expand([1, 1, 5, 3], filter="haar")
    >>> expansion.node(Index(1, 1, 1, 1)).values ** 2
    array([2.])
    """
    values, chosen = _signal(signal), library_named(library)
    bounds = limits(chosen, depth, levels, values.shape)
    transform = transform_of(values.shape, bank_with_warning(filter), chosen, *bounds, padding)
    return Expansion(transform, padded_signal(transform, values))


@frozen(eq=False, repr=False)
class Expansion(Immutable):
    """All nodes of one signal, as `expand` returns them. Each is computed when first asked for.

    Attributes
    ----------
    transform
        The shape, library, filter and limits. Give it to `Basis`; its members are private.
    signal : numpy.ndarray
        The signal with its padding, read-only.
    """

    transform: Transform
    signal: Floats = field(converter=immutable_floats)

    def __repr__(self) -> str:
        return f"<Expansion of {self.transform}>"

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
    def _node(self) -> NodeAt:
        x, transform = self.signal, self.transform
        if transform.library.commutes:
            return expand_graph(x, transform.bank, *transform.limits, transform.frame)
        return expand_tree(x, transform.bank, transform.frame, partial(last_move, transform))


def _signal(signal: ArrayLike) -> Floats:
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

    __reduce__ = through_init

    def __iter__(self) -> Iterator[Node]:
        bounds, shapes = self.tiling.bounds.tolist(), self.tiling.shapes.tolist()
        for n, (i, j, k, l, path) in enumerate(self.tiling.names()):
            values = self.coefficients[bounds[n] : bounds[n + 1]].reshape(shapes[n])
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
        The shape of the signal, without padding.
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
    __reduce__, __setstate__ = through_init, from_saved_fields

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
        """The shape of the signal, without padding."""
        return self.transform.shape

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
        flat, size = real_floats(values, "the array of coefficients"), self._tiling.bounds[-1]
        if flat.shape != (size,):
            raise InputError(f"expected {size} coefficients in one row, not shape {flat.shape}")
        return basis_of(self._tiling, flat)

    def apply(self, signal: ArrayLike) -> Basis:
        """Compute the coefficients of another signal in the same nodes.

        Parameters
        ----------
        signal
            A signal of the same shape. It is padded as the first one was, unless it already has
            the padded shape.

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
        transform, values = self.transform, _signal(signal)
        if values.shape not in (transform.shape, transform.padded):
            raise InputError(f"this basis is for shape {transform.shape}, not {values.shape}")
        self._tiling.require_basis()
        return basis_of(self._tiling, self._tiling.analyse(padded_signal(transform, values)))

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
        bounds = self._tiling.bounds
        size = int(bounds[-1])
        if isinstance(n, bool) or not isinstance(n, int | np.integer) or not -size <= n < size:
            raise InputError(f"this basis has coefficients 0 to {size - 1}, not {n!r}")
        place = int(n) % size
        number = int(bounds.searchsorted(place, "right")) - 1
        start, stop = bounds[number : number + 2]
        return self._tiling.only(number).synthesise(np.eye(1, stop - start, place - start)[0])

    def extents(self, fs: ArrayLike = 1) -> tuple[Extent, ...]:
        """Give the time span and the frequency band that each node nominally covers.

        Parameters
        ----------
        fs
            The sampling rate, or one rate for each axis.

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
            for of_axes in (self.transform.frame, self.shape, self._rates(fs))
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
            The sampling rate, or one rate for each axis.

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
        return cells_of(self.transform, *self._tiling.with_paths.table, self._rates(fs))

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
        return basis_to_json(self._tiling, self._checked_coefficients(), self.cost)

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
        return isinstance(self._nodes, Packed) and self._nodes.tiling.transform == self.transform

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
        tiling, coefficients = self._tiling, self._coefficients
        tiling.require_basis()
        if not self._is_packed:
            for node, shape in zip(self.nodes, map(tuple, tiling.shapes.tolist()), strict=True):
                if node.values.shape != shape:
                    raise InputError(f"{node.index} holds shape {shape}, not {node.values.shape}")
        if not (is_finite := np.isfinite(coefficients)).all():
            node = self.nodes[int(tiling.bounds.searchsorted(is_finite.argmin(), "right")) - 1]
            raise InputError(f"{node.index} holds values that are not finite")
        return coefficients

    def _rates(self, fs: ArrayLike) -> list[float]:
        """The sampling rate of each axis."""
        axes, rates = len(self.shape), immutable_floats(fs, "fs")
        if rates.shape not in ((), (axes,)) or not ((rates > 0) & (rates < np.inf)).all():
            raise InputError(f"fs must be a positive number, or one for each axis, not {fs!r}")
        return list(map(float, np.broadcast_to(rates, axes)))


def basis_of(tiling: Tiling, coefficients: Floats, cost: float | None = None) -> Basis:
    """The basis with these nodes and coefficients, made without a `Node` for each."""
    return Basis(tiling.transform, Packed(tiling, coefficients), cost)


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
    return basis._tiling.synthesise(basis._checked_coefficients())


@frozen
class Extent:
    """The time span and frequency band that a node nominally covers. Its atoms spread further.

    Each attribute holds a pair (start, stop) for every axis.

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
