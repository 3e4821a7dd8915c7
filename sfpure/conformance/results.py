"""Judging bands that were computed elsewhere (specs/conformance.md, V.9)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike
from toolz import unique

import sfpure
from sfpure.arrays import Floats, is_whole, real_floats
from sfpure.basis import Expansion
from sfpure.conformance.bands import (
    EXTENDS,
    MAX_LEVEL,
    Band,
    are_extended,
    as_numpy,
    bands_of,
    contents,
    precision_of,
)
from sfpure.conformance.conventions import AUTO, Conventions, _Declared, conventions_in, shifts
from sfpure.conformance.conventions.auto import _candidates
from sfpure.conformance.conventions.single import COST_LIMIT, VALUE_LIMIT
from sfpure.conformance.diagnose.outputs import _array_causes, agree, only
from sfpure.conformance.judge import compare_arrays
from sfpure.conformance.questions import RELATIVE_LIMIT, limit_of
from sfpure.costs import cost_for
from sfpure.definition import Index
from sfpure.errors import InputError
from sfpure.filters.banks import Bank, Filter, Fir, bank_with_warning
from sfpure.validity import tiling_fault

Cost = str | Callable[[Floats], float]

# The conventions of the high band and of the order are found from this many bands at each end.
SAMPLED_BANDS = 4
COST_LIMITS = {"double": RELATIVE_LIMIT, "single": COST_LIMIT}


@frozen(repr=False)
class Result:
    """What `check_result` found. It prints as a few sentences, and is true only if it is `ok`."""

    ok: bool
    values_ok: bool | None
    conventions: str
    is_basis: bool
    cost: float | None
    least_cost: float | None
    _lines: tuple[str, ...]

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return "\n".join([*self._lines, "OK" if self.ok else "FAILED"])


@frozen(eq=False)
class _Tree:
    """The packet tree from which the bands are said to come."""

    signal: Floats
    bank: Bank
    depth: int

    def under(self, conventions: Conventions) -> Expansion:
        bank = self.bank
        if isinstance(bank, Fir) and conventions.changes_bank:
            taps = bank.taps[::-1] if conventions.is_reversed else bank.taps
            bank = _Declared(bank.name, taps, conventions)
        return sfpure.expand(self.signal, library="packet", filter=bank, depth=self.depth)


def check_result(
    signal: ArrayLike,
    bands: Any,
    filter: Filter,
    *,
    cost: Cost | None = None,
    depth: int | None = None,
    conventions: str = AUTO,
    precision: str = AUTO,
) -> Result:
    """Judge the wavelet or packet bands of a signal that another program has computed.

    Parameters
    ----------
    signal
        A signal or a grey picture. Each side must be a multiple of 2^depth.
    bands
        Arrays or tensors from the lowest band up, as from `dwt`, `wavedec`, `wavedec2` or a level
        of packets; MATLAB's pair `(c, l)`; PyWavelets' nodes; a mapping from the names of nodes
        to their values; or names alone. A name is a path such as "aad" ("ahvd" in a picture), or
        a level and a place from 0, such as `(3, 1)`. What `scipy.io.loadmat` makes of vectors,
        matrices, cell arrays and structs is taken as it is.
    filter
        The wavelet, as for `sfpure.expand`.
    cost
        If the bands are meant to be a best basis of packets, its cost as for `sfpure.best_basis`.
    depth
        How deep that search could go. By default it is the level of the deepest band, so a
        search that stopped too early everywhere is found out only if you give the depth.
    conventions
        As for `check`. By default they are found from the values; names alone show only the order.
    precision
        "double" or "single". By default it is "single" if float32 holds every value exactly.

    Returns
    -------
    Result
        It prints its findings, and has them as attributes: `ok`; `values_ok`, which is None for
        names alone; `conventions`; `is_basis`; and, if a cost was given and the nodes are a
        basis, their `cost` and the `least_cost`, both as sfpure works them out.

    Raises
    ------
    InputError
        If an argument is none of the above, or holds a value that is not a finite real number.

    Examples
    --------
    >>> print(check_result([1, 1, 5, 3], [[5.0], [-3.0], [0, 2**0.5]], "haar", cost="l1"))
    The values are right in double precision, under sfpure's conventions.
    The nodes form a basis.
    Its cost is 9.414214. The least to depth 2 is 8.485281, which is 0.929 less.
    FAILED
    """
    x = np.atleast_1d(real_floats(as_numpy(signal), "the signal").squeeze())
    if x.ndim > 2:
        raise InputError(f"the signal has shape {x.shape}, but may have only one or two axes")
    bank = bank_with_warning(filter.squeeze().tolist() if type(filter) is np.ndarray else filter)
    labels, arrays = contents(bands, x.ndim)
    readings = [arrays] if labels else _readings(bands, arrays, x)
    if are_extended(readings[0], x.shape):
        return Result(False, False, "", False, None, None, (f"The values are wrong: {EXTENDS}.",))
    precision, results = precision_of(arrays, precision), []
    for reading in readings:
        nodes = bands_of(labels, reading, x.shape)
        tree = _Tree(x, bank, _depth(nodes, x.shape, depth, cost))
        limit = _limit(x, reading, precision)
        tried = [conventions_in(conventions)] if conventions != AUTO else _found(tree, nodes, limit)
        results += [_judged(tree, nodes, one, cost, limit, precision) for one in tried]
    return max(results, key=lambda one: (one.ok, one.values_ok))


def _readings(given: Any, arrays: list[Floats], x: Floats) -> list[list[Floats]]:
    """The lists of bands that arrays without names may stand for."""
    match arrays:
        case [values, lengths] if values.size == x.size == lengths.flat[-1] == lengths.sum() / 2:
            return [np.split(values, np.cumsum(lengths[:-2]).astype(int))]  # MATLAB's wavedec
        case [_]:
            raise InputError("the bands are one array; split it into a list, or name its node")
        case [_, _, *_] if x.ndim == 1 and isinstance(given, np.ndarray) and given.dtype != object:
            # The bands of a matrix are its rows in Python, but usually its columns in MATLAB.
            both = [arrays, list(np.transpose(arrays))]
            return [one for one in both if len(one).bit_count() == 1] or [arrays]
    return [arrays]


def _depth(
    nodes: Sequence[Band], shape: Sequence[int], depth: int | None, cost: Cost | None
) -> int:
    deepest = max(node.index(is_natural=True).j[0] for node in nodes)
    if deepest == 0 and (depth is None or cost is None):
        raise InputError("the root alone shows nothing, unless you give the depth and the cost")
    depth = deepest if depth is None else depth
    if not is_whole(depth) or not deepest <= depth <= MAX_LEVEL:
        raise InputError(f"depth must be a whole number of at least {deepest}, not {depth!r}")
    if any(side % 2**depth for side in shape):
        raise InputError(
            f"a signal of shape {shape} cannot be halved {depth} times, and libraries differ in "
            f"how they pad it; crop or pad each side to a multiple of {2**depth}, and compute again"
        )
    return depth


def _limit(x: Floats, arrays: Sequence[Floats], precision: str) -> float:
    if precision == "double":
        return limit_of(x)
    return VALUE_LIMIT * max(float(np.abs(one).max()) for one in (x, *arrays))


def _found(tree: _Tree, nodes: Sequence[Band], limit: float) -> list[Conventions]:
    """The conventions that are worth a judgement: the simplest that explain the most bands.

    The lowest band depends on the low-pass filter alone, so its conventions are found first. That
    takes about a hundred transforms, where trying every combination would take thousands.
    """
    if not isinstance(tree.bank, Fir):
        return [Conventions()]
    if nodes[0].values is None:
        return [Conventions(), Conventions(is_natural=True)]
    ranked = sorted(nodes, key=lambda node: node.index(is_natural=True).l)
    sample, length = [*ranked[:SAMPLED_BANDS], *ranked[-SAMPLED_BANDS:]], len(tree.bank.taps)
    if not _wrong(tree.under(Conventions()), sample, limit):
        return [Conventions()]

    def low_pass(one: Conventions) -> tuple[int, bool]:
        return shifts(one, length)[0], one.is_reversed

    def both(one: Conventions) -> tuple[object, ...]:
        return shifts(one, length), one.is_reversed, one.is_negated, one.is_natural

    def best(candidates: Iterable[Conventions], sample: Sequence[Band]) -> Conventions:
        return min(candidates, key=lambda one: len(_wrong(tree.under(one), sample, limit)))

    distinct = list(unique(_candidates(), key=both))
    lowest = best(unique(distinct, key=low_pass), ranked[:1])
    return [best((one for one in distinct if low_pass(one) == low_pass(lowest)), sample)]


def _wrong(expansion: Expansion, nodes: Sequence[Band], limit: float) -> list[Band]:
    return [
        node
        for node in nodes
        if node.values is not None and not agree(_right(expansion, node), node.values, limit)
    ]


def _index(expansion: Expansion, node: Band) -> Index:
    return node.index(is_natural=not expansion.transform.bank.mirrors_high_band)


def _right(expansion: Expansion, node: Band) -> Floats:
    return expansion.node(_index(expansion, node)).values


def _judged(
    tree: _Tree,
    nodes: Sequence[Band],
    conventions: Conventions,
    cost: Cost | None,
    limit: float,
    precision: str,
) -> Result:
    expansion = tree.under(conventions)
    wrong = _wrong(expansion, nodes, limit)
    values_ok = None if nodes[0].values is None else not wrong
    under = f"the conventions {conventions}" if str(conventions) else "sfpure's conventions"
    if values_ok is None:
        lines = [f"Names alone cannot show a filter's conventions, so they are read under {under}."]
    elif values_ok:
        lines = [f"The values are right in {precision} precision, under {under}."]
    else:
        lines = [f"The values of {len(wrong)} of {len(nodes)} nodes are wrong, under {under}."]
        lines += _mismatch_lines(_right(expansion, wrong[0]), wrong[0], limit)

    fault = tiling_fault([_index(expansion, node) for node in nodes])
    lines.append(f"The nodes are not a basis: {fault}." if fault else "The nodes form a basis.")

    total, least, is_least = None, None, True
    if cost is not None and not fault:
        price = cost_for(cost, tree.signal)
        total = sum(price(_right(expansion, node)) for node in nodes)
        least = sfpure.best_basis(expansion, cost).cost or 0.0
        scale = max(abs(least), abs(price(tree.signal)))
        is_least = total - least <= COST_LIMITS[precision] * scale
        gap = f"{least:.7g}, which is {total - least:.3g} less"
        if total - least <= RELATIVE_LIMIT * scale:
            gap = "the same"
        elif is_least:
            gap += ", as single precision allows"
        lines.append(f"Its cost is {total:.7g}. The least to depth {tree.depth} is {gap}.")
    ok = not wrong and not fault and is_least
    return Result(ok, values_ok, str(conventions), not fault, total, least, tuple(lines))


def _mismatch_lines(right: Floats, node: Band, limit: float) -> Iterator[str]:
    assert node.values is not None, "only values can be wrong"
    if found := compare_arrays("values", right, node.values, limit):
        place = f"node {node.label!r}, {found.where}"
        yield f"  In {place}: expected {found.expected}, not {found.actual}."
    if cause := only(_array_causes(right, node.values, limit)):
        yield f"  Likely cause: {cause}."
