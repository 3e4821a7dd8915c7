"""Judging bands that were computed elsewhere (specs/conformance.md, V.9)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from attrs import evolve, frozen
from numpy.typing import ArrayLike
from toolz import groupby, unique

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
    is_single,
)
from sfpure.conformance.conventions import AUTO, Conventions, conventions_in, declared_bank, shifts
from sfpure.conformance.conventions.auto import all_candidates
from sfpure.conformance.conventions.single import COST_LIMIT, VALUE_LIMIT
from sfpure.conformance.diagnose.outputs import agree, array_causes, only
from sfpure.conformance.judge import compare_arrays
from sfpure.conformance.questions import RELATIVE_LIMIT, limit_of
from sfpure.costs import cost_for
from sfpure.definition import Node
from sfpure.errors import InputError
from sfpure.filters.banks import Bank, Filter, Fir, bank_with_warning
from sfpure.validity import tiling_fault

Cost = str | Callable[[Floats], float]

# The conventions of the high band and of the order are found from this many bands at each end.
SAMPLED_BANDS = 4
NO_DEPTH = (
    "No basis below the deepest band was tried, so a search that stops too early can pass. "
    "Give depth= to say how deep the search could go."
)


@frozen(repr=False)
class Result:
    """What `check_result` found. It prints as a few sentences, and is true only if it is `ok`."""

    ok: bool
    values_ok: bool | None
    conventions: str
    is_basis: bool
    cost: float | None
    least_cost: float | None
    lines: tuple[str, ...]

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return "\n".join([*self.lines, "OK" if self.ok else "FAILED"])


@frozen(eq=False)
class _Claim:
    """Bands, the packet tree from which they are said to come, and the error that they may have."""

    bands: Sequence[Band]
    signal: Floats
    bank: Bank
    depth: int
    is_single: bool
    limit: float

    def tree(self, conventions: Conventions) -> Expansion:
        bank = self.bank
        if isinstance(bank, Fir) and conventions.changes_bank:
            bank = declared_bank(conventions, bank)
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
        to their values; or names alone. A name is a path such as "aad", or a level and a place
        from 0, such as `(3, 1)`. In a picture it is like "ahvd", with one letter for each level,
        so not as from `dwtn`. What `scipy.io.loadmat` makes of vectors, matrices, cell arrays and
        a struct with a field for each path is taken as it is.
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
    >>> check_result([1, 1, 5, 3], [[5.0], [-3.0], [0, 2**0.5]], "haar", cost="l1", depth=2)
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
    single, results = is_single(arrays, precision), []
    limit = VALUE_LIMIT * max(abs(one).max() for one in (x, *arrays)) if single else limit_of(x)
    for reading in readings:
        nodes = bands_of(labels, reading, x.shape)
        claim = _Claim(nodes, x, bank, _depth(nodes, x.shape, depth, cost), single, limit)
        tried = _found(claim) if conventions == AUTO else [conventions_in(conventions)]
        results += [_judged(claim, one, cost) for one in tried]
    best = max(results, key=lambda one: (one.ok, one.values_ok))
    if best.cost is not None and depth is None:
        return evolve(best, lines=(*best.lines, NO_DEPTH))
    return best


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
        raise InputError(
            "no band lies below the root: give the halved bands of one signal or picture, and not "
            "of a batch or an undecimated transform; if a search kept the root, give the depth "
            "and the cost"
        )
    if depth is not None and not (is_whole(depth) and deepest <= depth <= MAX_LEVEL):
        raise InputError(f"depth must be a whole number of at least {deepest}, not {depth!r}")
    if depth is not None and cost is None:
        raise InputError("depth says how deep a search could go, so give its cost as well")
    depth = depth or deepest
    if any(side % 2**depth for side in shape):
        raise InputError(
            f"a signal of shape {shape} cannot be halved {depth} times, and libraries differ in "
            f"how they pad it; crop or pad each side to a multiple of {2**depth}, and compute again"
        )
    return depth


def _found(claim: _Claim) -> list[Conventions]:
    """The conventions that are worth a judgement: the simplest that explain the most bands.

    The lowest band depends on the low-pass filter alone, so its conventions are found first. That
    takes about a hundred transforms, where trying every combination would take thousands.
    """
    if not isinstance(claim.bank, Fir):
        return [Conventions()]
    if claim.bands[0].values is None:
        return [Conventions(), Conventions(is_natural=True)]
    ranked = sorted(claim.bands, key=lambda band: band.index(is_natural=True).l)
    sample, length = [*ranked[:SAMPLED_BANDS], *ranked[-SAMPLED_BANDS:]], len(claim.bank.taps)
    if not _wrong(claim.tree(Conventions()), sample, claim.limit):
        return [Conventions()]

    def low_pass(one: Conventions) -> tuple[int, bool]:
        return shifts(one, length)[0], one.is_reversed

    def high_pass(one: Conventions) -> tuple[int, bool, bool]:
        return shifts(one, length)[1], one.is_negated, one.is_natural

    def best(candidates: Iterable[Conventions], bands: Sequence[Band]) -> Conventions:
        return min(candidates, key=lambda one: len(_wrong(claim.tree(one), bands, claim.limit)))

    alike = groupby(low_pass, all_candidates())
    lowest = best((group[0] for group in alike.values()), ranked[:1])
    return [best(unique(alike[low_pass(lowest)], key=high_pass), sample)]


def _node(tree: Expansion, band: Band) -> Node:
    return tree.node(band.index(is_natural=not tree.transform.bank.mirrors_high_band))


def _wrong(tree: Expansion, bands: Sequence[Band], limit: float) -> list[Band]:
    return [
        band
        for band in bands
        if band.values is not None and not agree(_node(tree, band).values, band.values, limit)
    ]


def _judged(claim: _Claim, conventions: Conventions, cost: Cost | None) -> Result:
    tree, bands = claim.tree(conventions), claim.bands
    nodes, wrong = [_node(tree, band) for band in bands], _wrong(tree, bands, claim.limit)
    values_ok = None if bands[0].values is None else not wrong
    under = f"the conventions {conventions}" if str(conventions) else "sfpure's conventions"
    if values_ok is None:
        lines = [f"The names are read under {under}. For others, give the values or conventions=."]
    elif values_ok:
        precision = "single" if claim.is_single else "double"
        lines = [f"The values are right in {precision} precision, under {under}."]
    else:
        lines = [f"The values of {len(wrong)} of {len(nodes)} nodes are wrong, under {under}."]
        lines += _mismatch_lines(_node(tree, wrong[0]).values, wrong[0], claim.limit)

    fault = tiling_fault([node.index for node in nodes])
    lines.append(f"The nodes are not a basis: {fault}." if fault else "The nodes form a basis.")

    total, least, is_least = None, None, True
    if cost is not None and not fault:
        price = cost_for(cost, claim.signal)
        total = sum(price(node.values) for node in nodes)
        least = sfpure.best_basis(tree, cost).cost or 0.0
        scale = max(abs(least), abs(price(claim.signal)))
        is_least = total - least <= (COST_LIMIT if claim.is_single else RELATIVE_LIMIT) * scale
        gap = f"{least:.7g}, which is {total - least:.3g} less"
        if total - least <= RELATIVE_LIMIT * scale:
            gap = "the same"
        elif is_least:
            gap += ", as single precision allows"
        lines.append(f"Its cost is {total:.7g}. The least to depth {claim.depth} is {gap}.")
    ok = not wrong and not fault and is_least
    return Result(ok, values_ok, str(conventions), not fault, total, least, tuple(lines))


def _mismatch_lines(right: Floats, band: Band, limit: float) -> Iterator[str]:
    assert band.values is not None, "only values can be wrong"
    if found := compare_arrays("values", right, band.values, limit):
        place = f"node {band.label!r}, {found.where}"
        yield f"  In {place}: expected {found.expected}, not {found.actual}."
    if cause := only(array_causes(right, band.values, limit)):
        yield f"  Likely cause: {cause}."
