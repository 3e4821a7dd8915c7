"""Additive costs: the named ones and the caller's own (specs/mathematics.md, C)."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from sfpure.arrays import Floats, Integers, Samples, read_only
from sfpure.definition import NOISE, PerAxis
from sfpure.errors import InputError
from sfpure.filters.orthogonal import BATCH
from sfpure.records import Immutable

DEFAULT_COST = "entropy"
COST_NAMES = "entropy, l1, lp:P, log-energy, threshold:T, rd:STEP or rd:STEP,LAMBDA"

# The λ of `rd:STEP`: the price of a bit, in squared steps, that suits a uniform quantiser.
RD_BIT_PRICE = 0.13
# A magnitude that is at most this many steps under a multiple of the step counts as that multiple.
STEP_SLACK = 2.0**-20
LARGEST_COST = float(np.finfo(np.float64).max)
OVERFLOW = "a sum of costs is not finite: it overflows; scale the cost down"

# The three kinds of cost


def _read_only(array: Samples) -> Samples:
    """`read_only` with one type, which is what a type checker needs of a converter."""
    return read_only(array)


@frozen(eq=False, repr=False)
class NodeBatch(Immutable):
    """Many nodes of one layer and one shape, as a `nodewise` cost or a quantiser receives them.

    The arrays are read-only. A batch never holds an empty node.

    Attributes
    ----------
    i, j : tuple of int
        The number of splits in space and in frequency on each axis, the same for all these nodes.
    k, l : numpy.ndarray of shape (node, axis)
        The segment and the band of each node.
    path : str
        In a tree, the moves that lead to these nodes, such as "SF". In a graph it is empty.
    values : numpy.ndarray of shape (signal, node, ...)
        The coefficients that each signal of the search, or each channel, has in each node.
    """

    i: PerAxis
    j: PerAxis
    k: Integers = field(converter=_read_only)
    l: Integers = field(converter=_read_only)
    path: str
    values: Floats = field(converter=_read_only)

    def __repr__(self) -> str:
        return f"<NodeBatch of i={self.i}, j={self.j}, with values of shape {self.values.shape}>"


@frozen(repr=False)
class Separable(Immutable):
    """A cost that is a sum of one term for each coefficient."""

    term: Callable[[Floats], ArrayLike]
    signed: bool = False
    """Terms may cancel, so a small sum does not imply a small rounding error."""
    signals: int = 1
    """If `term` has constants for each of several signals, their number. It gets a row for each."""

    def __call__(self, values: Floats) -> float:
        with np.errstate(all="ignore"):
            return float(self.terms(values).sum())

    def __repr__(self) -> str:
        return f"separable({self.term!r})"

    def of_batch(self, nodes: NodeBatch) -> Floats:
        with np.errstate(all="ignore"):
            costs = self.terms(nodes.values).reshape(*nodes.values.shape[:2], -1).sum(axis=(0, 2))
        return require_finite(costs, nodes.i, nodes.j)

    def terms(self, values: Floats) -> Floats:
        """The term of each coefficient. The search refuses any that is not finite."""
        values = read_only(np.asarray(values))
        with np.errstate(all="ignore"):
            if self.signals > 1:
                return self._checked_terms(values.reshape(self.signals, -1)).reshape(values.shape)
            if values.size <= 4 * BATCH:
                return self._checked_terms(values)
            flat, terms = read_only(values.ravel()), np.empty(values.size)
            for start in range(0, values.size, BATCH):
                terms[start : start + BATCH] = self._checked_terms(flat[start : start + BATCH])
        return terms.reshape(values.shape)

    def _checked_terms(self, values: Floats) -> Floats:
        terms = np.asarray(self.term(values))
        if terms.shape != values.shape or terms.dtype.kind not in "biuf":
            raise InputError(
                "a separable cost must return one real number for each coefficient: given shape "
                f"{values.shape}, it returned shape {terms.shape} of {terms.dtype}"
            )
        return terms.astype(np.float64, copy=False)


@frozen
class PerNode:
    """A caller's function from the coefficients of one node to its cost."""

    function: Callable[[Floats], float]

    def __call__(self, values: Floats) -> float:
        result = self.function(values)
        if np.ndim(result) or np.asarray(result).dtype.kind not in "biuf":
            raise InputError(
                f"a cost function must return one real number, not {type(result).__name__}; "
                "for one that prices each coefficient, use sfpure.separable"
            )
        return float(result)

    def of_batch(self, nodes: NodeBatch) -> Floats:
        costs = np.array([list(map(self, of_signal)) for of_signal in nodes.values])
        with refusing_overflow():
            return np.asarray(require_finite(costs, nodes.i, nodes.j).sum(axis=0))


@frozen(repr=False)
class Nodewise:
    """A caller's function from a batch of nodes, with all signals, to the cost of each node."""

    function: Callable[[NodeBatch], ArrayLike]

    def __repr__(self) -> str:
        return f"nodewise({self.function!r})"

    def of_batch(self, nodes: NodeBatch) -> Floats:
        return number_for_each(nodes, self.function(nodes), "a nodewise cost")


Price = Separable | PerNode | Nodewise
"""A cost that is ready to price nodes."""
Cost = str | Callable[[Floats], float] | Nodewise
"""What a caller may give as a cost. A basis costs the sum over its nodes."""


def separable(term: Callable[[Floats], ArrayLike]) -> Separable:
    """Make a cost that sums `term` over the coefficients, and runs as fast as the named costs.

    Parameters
    ----------
    term
        Takes an array of coefficients, of any shape and from many nodes at once, and returns the
        cost of each. An entry of the result may depend only on the same entry of the array.

    Returns
    -------
    callable
        A cost for `best_basis` or `prune`. Calling it on an array gives that array's cost.

    Raises
    ------
    InputError
        If `term` is not a function.

    Examples
    --------
    >>> import sfpure
    >>> count = separable(lambda c: abs(c) > 0.5)
    >>> expansion = sfpure.expand([1, 1, 1, 1, 0, 4, 0, 0], filter="haar")
    >>> sfpure.best_basis(expansion, count).cost
    2.0
    """
    if not callable(term):
        raise InputError(f"separable takes a function of an array of coefficients, not {term!r}")
    return Separable(term)


def nodewise(function: Callable[[NodeBatch], ArrayLike]) -> Nodewise:
    """Make a cost that sees where each node lies, and still prices many nodes in one call.

    Use it for a weight that depends on the band, to restrict a library, or to compare the signals
    of a joint search with each other.

    Parameters
    ----------
    function
        Takes a `NodeBatch` and returns an array with one number for each of its nodes. `inf`
        forbids a node as a leaf, though it may still be split. A node's number must not depend on
        the other nodes in the batch, since a search may batch them in any way.

    Returns
    -------
    object
        A cost for `best_basis` or `prune`.

    Raises
    ------
    InputError
        If `function` is not a function. The search raises one if `function` returns the wrong
        shape, NaN or `-inf`, or if it forbids so many nodes that no basis is left.

    Examples
    --------
    The l1 cost, in a library without any segment shorter than half the signal:

    >>> import sfpure
    >>> def cost(nodes):
    ...     return np.where(nodes.i[0] <= 1, abs(nodes.values[0]).sum(axis=1), np.inf)
    >>> expansion = sfpure.expand([1, 1, 1, 1, 0, 4, 0, 0], filter="haar")
    >>> basis = sfpure.best_basis(expansion, nodewise(cost))
    >>> round(basis.cost, 9), max(node.index.i for node in basis.nodes)
    (6.0, (1,))
    """
    if not callable(function):
        raise InputError(f"nodewise takes a function of a batch of nodes, not {function!r}")
    return Nodewise(function)


# The named costs


def cost_for(cost: str | Callable[[Floats], float], signal: Floats) -> Separable | PerNode:
    """The caller's own function, or the named cost as it applies to the nodes of `signal`."""
    return cost_for_norms(cost, norms_of(np.asarray(signal)[None]))


def norms_of(signals: Floats) -> Floats:
    """The Euclidean norm of each of a stack of signals, whose plain squares might overflow."""
    rows = signals.reshape(len(signals), -1)
    peaks = np.maximum(rows.max(axis=1), -rows.min(axis=1)).astype(np.float64)
    scaled = rows / np.where(peaks > 0, peaks, 1)[:, None]
    return np.asarray(peaks * np.sqrt(np.vecdot(scaled, scaled)))


def cost_for_norms(cost: str | Callable[[Floats], float], norms: Floats) -> Separable | PerNode:
    """The same as `cost_for`, for a stack of signals that have these norms."""
    if callable(cost):
        return cost if isinstance(cost, Separable) else PerNode(cost)
    norm = norms[0] if len(norms) == 1 else norms[:, None]
    floor, divisor = NOISE * norm, np.where(norm > 0, norm, 1)

    def of_magnitudes(term: Callable[[Floats], ArrayLike], signed: bool = False) -> Separable:
        return Separable(lambda values: term(_magnitudes(values, floor)), signed, len(norms))

    match _parsed(cost):
        case "entropy", []:
            return Separable(lambda values: entropy(values, divisor), signals=len(norms))
        case "l1", []:
            return of_magnitudes(lambda m: m)
        case "lp", [p] if p > 0:
            return of_magnitudes(lambda m: m**p)
        case "log-energy", []:
            return of_magnitudes(log_energy, signed=True)
        case "threshold", [threshold] if threshold >= 0:
            return of_magnitudes(lambda m: m > threshold + floor)
        case "rd", [step] if step > 0:
            return of_magnitudes(lambda m: rate_distortion(m, step, RD_BIT_PRICE * step * step))
        case "rd", [step, bit_price] if step > 0 and bit_price >= 0:
            return of_magnitudes(lambda m: rate_distortion(m, step, bit_price))
    raise InputError(f"unknown cost {cost!r}; choose {COST_NAMES}, with positive numbers")


def entropy(values: Floats, norm: float | Floats) -> Floats:
    """-p ln p, with p a coefficient's share of the whole signal's energy, and 0 ln 0 = 0.

    This is the default cost, so it works in place and applies the floor to p, to save time.
    """
    share = values / norm
    share *= share
    # The term is 0 at p = 1, so 1 stands in for a p under the floor, or rounded to above 1.
    if share.size and not (share.min() > NOISE**2 and share.max() <= 1):
        share = np.where((share > NOISE**2) & (share < 1), share, 1)
    terms = np.log(share)
    terms *= share
    return np.asarray(np.subtract(0, terms, out=terms))


def log_energy(magnitudes: Floats) -> Floats:
    """ln c², and 0 for c = 0."""
    return 2 * np.log(np.where(magnitudes > 0, magnitudes, 1))


def rate_distortion(magnitudes: Floats, step: float, bit_price: float) -> Floats:
    """The least D + λR of zero and the two nearest quantised values, in an Exp-Golomb code."""
    below = np.floor(magnitudes / step + STEP_SLACK)
    quantised = np.stack([np.zeros_like(below), below, below + 1])
    bits = 2 * np.frexp(quantised)[1] + 1
    return np.asarray(((magnitudes - quantised * step) ** 2 + bit_price * bits).min(axis=0))


def _magnitudes(values: Floats, floor: float | Floats) -> Floats:
    """The absolute values. Those up to `floor` are rounding noise, and count as zero."""
    magnitudes = np.abs(values)
    if (is_noise := magnitudes <= floor).any():
        magnitudes[is_noise] = 0
    return magnitudes


def _parsed(cost: str) -> tuple[str, list[float]] | None:
    name, colon, arguments = str(cost).partition(":")
    try:
        numbers = [float(text) for text in arguments.split(",")] if colon else []
    except ValueError:
        return None
    return (name, numbers) if all(map(math.isfinite, numbers)) else None


# Checks on the numbers that a cost gives


def require_finite(costs: Floats, i: PerAxis, j: PerAxis) -> Floats:
    if not np.isfinite(costs).all():
        raise InputError(f"the cost is not finite for a node with i={i} and j={j}")
    return costs


def returned_array(result: ArrayLike, what: str) -> Samples:
    """What a caller's function returned, as a plain array."""
    # NumPy would use whatever lies under a mask, such as the one that `np.ma.log` puts on zeros.
    if np.ma.is_masked(result):
        raise InputError(f"{what} gave masked values; fill them, as with x.filled(value)")
    try:
        return np.asarray(result)
    except ValueError:
        raise InputError(f"{what} gave rows of unequal lengths, not an array") from None


def number_for_each(nodes: NodeBatch, result: ArrayLike, what: str) -> Floats:
    """Check that a caller's function gave each node a finite number, or `inf` to forbid it."""
    numbers, count = returned_array(result, what), len(nodes.k)
    if numbers.shape != (count,) or numbers.dtype.kind not in "biuf":
        raise InputError(
            f"{what} must give one real number for each node, in shape ({count},): for values "
            f"of shape {nodes.values.shape} it gave shape {numbers.shape} of {numbers.dtype}"
        )
    if not (numbers > -np.inf).all():
        raise InputError(f"{what} gave NaN or -inf for a node with i={nodes.i} and j={nodes.j}")
    return numbers.astype(np.float64, copy=False)


@contextmanager
def refusing_overflow() -> Iterator[None]:
    """Inside this block, NumPy's sum of finite costs must be finite too."""
    try:
        with np.errstate(over="raise"):
            yield
    except FloatingPointError:
        raise InputError(OVERFLOW) from None
