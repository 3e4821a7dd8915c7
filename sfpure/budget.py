"""The best basis and quantisers for a budget of bits (specs/analysis.md, P.5).

This is Ramchandran and Vetterli's search, as section VI.A of the paper states it:

1. Quantise every node with every quantiser, which gives each node a set of points (R, D).
2. For a slope λ, give each node the quantiser with the least J = D + λR, and prune with that cost.
3. Compare the total rate with the budget, adjust λ, and repeat step 2.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import ArrayLike

from sfpure.arrays import Floats, Integers, is_real, plain_number, require_memory
from sfpure.basis import Basis, Expansion, basis_of, signals_of
from sfpure.costs import NodeBatch, number_for_each, refusing_overflow, returned_array
from sfpure.definition import NOISE, beats
from sfpure.errors import InputError
from sfpure.layers.expansion import grid, layers
from sfpure.layers.leaves import runs_of
from sfpure.layers.places import places_of
from sfpure.layers.pricing import batches
from sfpure.layers.search import choose, leaves_from, tiling_from
from sfpure.layers.tiling import Tiling
from sfpure.library import Layer, Transform, node_count, reachable
from sfpure.pruning import searchable, with_remedies
from sfpure.running import Progress, reported

Quantiser = Callable[[NodeBatch], tuple[ArrayLike, ArrayLike]]
"""From a batch of nodes to their quantised values, and the bits that each node takes."""
Tables = Mapping[Layer, Floats]
"""The points of every node: for each layer, an array of shape (R or D, quantiser, ...)."""


@frozen
class Allocation:
    """A basis and a quantiser for each of its nodes, as `best_for_budget` returns them.

    Attributes
    ----------
    basis : Basis
        The chosen nodes, holding their quantised values. Its cost is `distortion + slope * bits`.
    quantisers : tuple of int
        For each of `basis.nodes`, the position of its quantiser in the list. An empty node has 0.
    bits : float
        The total of the nodes' bits. Nothing is charged for naming the basis or the quantisers.
    distortion : float
        The total squared error of the coefficients, which is that of the padded signal.
    slope : float
        A λ at which no other choice has a lower `distortion + λ * bits`.
    hull : tuple of (float, float)
        The bits and the distortion of each point of the hull that was visited, by rising bits.
    """

    basis: Basis
    quantisers: tuple[int, ...] = field(repr=False)
    bits: float
    distortion: float
    slope: float
    hull: tuple[tuple[float, float], ...]


def best_for_budget(
    expansion: Expansion,
    quantisers: Iterable[Quantiser],
    *,
    bits: float,
    progress: Progress | None = None,
) -> Allocation:
    """Choose a basis and a quantiser for each of its nodes, for the least error within a budget.

    Every such choice has a total rate and distortion. The result is the point on the lower convex
    hull of all those that has the most bits within the budget, so it may leave some bits unspent.
    Of the choices on a straight stretch of the hull, only its two corners are sure to be found.

    Parameters
    ----------
    expansion
        What `expand` returned.
    quantisers
        Functions that each take a `NodeBatch` of one signal, and return the quantised values in
        shape (node, ...) and an array of each node's bits. `inf` bits forbid that quantiser for
        that node. The result for a node must not depend on the other nodes in the batch. Each
        channel of a node comes as a node of its own, and all its channels get the same quantiser.
    bits
        The budget.
    progress
        As for `best_basis`. The stage "pruning" runs once for each slope that is tried.

    Returns
    -------
    Allocation
        The basis with its quantised values, each node's quantiser, and the rate and distortion.

    Raises
    ------
    InputError
        If even the cheapest choice exceeds the budget, or if a quantiser returns the wrong shapes,
        values that are not finite, or negative bits. Also, at once, if memory cannot hold the 16
        bytes that the search keeps for each quantiser and each node of the library.

    Examples
    --------
    >>> import sfpure
    >>> def uniform(step):
    ...     def quantise(nodes):
    ...         levels = np.round(nodes.values[0] / step)
    ...         return levels * step, (1 + 2 * np.ceil(np.log2(1 + abs(levels)))).sum(axis=1)
    ...     return quantise
    >>> expansion = sfpure.expand([9, 9, 9, 9, 0, 13, 0, 0], filter="haar")
    >>> best = best_for_budget(expansion, [uniform(1), uniform(4), uniform(16)], bits=20)
    >>> best.bits, round(best.distortion, 9)
    (14.0, 5.0)
    """
    bits = plain_number(bits)
    offered = _checked(expansion, quantisers, bits, progress)
    transform = expansion.transform
    with with_remedies(transform):
        tables = _rates_and_distortions(expansion, offered, progress)
    best_for = partial(_best, transform, tables, progress)

    # The hull runs from the choice with the fewest bits to the choice with the least distortion.
    within, beyond = best_for(math.inf), best_for(0)
    if within.bits > bits:
        raise InputError(
            f"the budget is too small: the cheapest choice takes {within.bits:.12g} bits"
        )
    least, noise = beyond.distortion, NOISE * float(np.square(expansion.signal).sum())

    def can_improve(point: _Point) -> bool:
        return bool(beats(least, point.distortion, noise))

    # The slope of the chord between two points of the hull finds a point between them, if there is
    # one. That point replaces the end on its own side of the budget.
    slope, visited = 0.0, list[_Point]()
    while within.bits < beyond.bits and can_improve(within):
        slope = (within.distortion - beyond.distortion) / (beyond.bits - within.bits)
        point = best_for(slope)
        if not beats(point.cost(slope), within.cost(slope), noise):
            visited += [within, beyond]
            break
        visited.append(point)
        if point.bits <= bits and can_improve(point):
            within = point
        else:
            beyond = point
    best = beyond if beyond.bits <= bits and can_improve(within) else within

    basis = basis_of(
        best.tiling, _quantised(expansion, offered, best), best.cost(slope), transform.channels
    )
    hull = tuple(sorted({(point.bits, point.distortion) for point in [*visited, best]}))
    return Allocation(basis, (*best.quantisers.tolist(),), best.bits, best.distortion, slope, hull)


@frozen(eq=False)
class _Point:
    """A basis, the number of each node's quantiser, and their totals."""

    tiling: Tiling
    quantisers: Integers
    bits: float
    distortion: float

    def cost(self, slope: float) -> float:
        return self.distortion + slope * self.bits


def _rates_and_distortions(
    expansion: Expansion, quantisers: Sequence[Quantiser], progress: Progress | None
) -> Tables:
    """Step 1. Where a quantiser is forbidden, both R and D are infinite."""
    transform, tables = expansion.transform, {}
    steps = layers(transform, signals_of(expansion))
    for layer, values in reported(progress, "quantising", steps, len(reachable(transform))):
        table = tables[layer] = np.zeros((2, len(quantisers), *grid(layer)))
        for window, nodes in batches(transform, layer, values):
            for number, quantiser in enumerate(quantisers):
                quantised, rates = _run(quantiser, nodes)
                with refusing_overflow():
                    errors = np.square(quantised - nodes.values).reshape(*rates.shape, -1).sum(2)
                    points = np.where(rates < np.inf, [rates, errors], np.inf).sum(axis=1)
                room = table[:, number][slice(None), *window]
                room[...] = points.reshape(room.shape)
    return tables


def _best(transform: Transform, tables: Tables, progress: Progress | None, slope: float) -> _Point:
    """Step 2. An infinite slope asks for the fewest bits, whatever the distortion."""

    def costs(table: Floats) -> Floats:
        rates, distortions = table[0], table[1]
        if slope in (0, math.inf):
            return np.asarray(rates if slope else distortions)
        with refusing_overflow():
            return np.asarray(distortions + slope * rates)

    choices = choose(
        transform,
        {n: costs(table).min(axis=0) for n, table in tables.items()},
        scale=0,
        progress=progress,
    )
    if choices.cost == math.inf:
        raise InputError("no basis is left: every basis has a node that no quantiser will take")
    tiling = tiling_from(transform, leaves_from(transform, choices))
    chosen, points = np.zeros(len(tiling), np.int64), np.zeros((2, len(tiling)))
    for group in tiling.groups:
        table = tables[group.layer].reshape(2, -1, 2**group.layer.splits)[..., group.places]
        chosen[group.numbers] = numbers = costs(table).argmin(axis=0)
        points[:, group.numbers] = table[:, numbers, np.arange(len(numbers))]
    return _Point(tiling, chosen, math.fsum(points[0]), math.fsum(points[1]))


def _quantised(expansion: Expansion, quantisers: Sequence[Quantiser], point: _Point) -> Floats:
    """The quantised coefficients of the chosen nodes.

    They come from the same batches as in step 1. Computed in another way, a value could round to
    the other side of a quantiser's threshold, and then take more bits than were counted.
    """
    transform, tiling, signals = expansion.transform, point.tiling, signals_of(expansion)
    groups = {group.layer: group for group in tiling.groups}
    result = np.empty((len(signals), signals[0].size))
    for layer, values in layers(transform, signals):
        for _, nodes in batches(transform, layer, values) if layer in groups else ():
            places = places_of(layer, nodes.k, nodes.l)
            _, rows, found = np.intersect1d(places, groups[layer].places, True, True)
            numbers = groups[layer].numbers[found]
            for number in np.unique(point.quantisers[numbers]):
                takes = point.quantisers[numbers] == number
                quantised = _run(quantisers[number], nodes)[0].reshape(
                    len(signals), len(places), -1
                )
                starts = tiling.bounds[numbers[takes]]
                runs_of(result, quantised.shape[2])[:, starts] = quantised[:, rows[takes]]
    return tiling.from_rows(result, transform.channels)


def _run(quantiser: Quantiser, batch: NodeBatch) -> tuple[Floats, Floats]:
    """The checked values and bits from a quantiser, both by (signal, node)."""
    # A quantiser takes one signal, so the nodes of the channels are put one after the other.
    signals, _, *room = batch.values.shape
    k, l = np.tile(batch.k, (signals, 1)), np.tile(batch.l, (signals, 1))
    nodes = evolve(batch, k=k, l=l, values=batch.values.reshape(1, -1, *room))
    result, shape = quantiser(nodes), nodes.values.shape[1:]
    if not isinstance(result, tuple | list) or len(result) != 2:
        raise InputError(
            "a quantiser must return a pair: the quantised values, and each node's bits"
        )
    values = returned_array(result[0], "a quantiser")
    rates = number_for_each(nodes, result[1], "a quantiser's bits")
    if values.shape not in (shape, (1, *shape)) or values.dtype.kind not in "biuf":
        raise InputError(
            f"a quantiser must return real values of shape {shape}, like nodes.values[0], "
            f"not shape {values.shape} of {values.dtype}"
        )
    if not np.isfinite(values).all() or (rates < 0).any():
        raise InputError(
            "a quantiser returned negative bits, or values that are not finite, "
            f"for a node with i={nodes.i} and j={nodes.j}"
        )
    return values.reshape(batch.values.shape), rates.reshape(signals, -1)


def _checked(
    expansion: object, quantisers: Iterable[Quantiser], bits: float, progress: object
) -> list[Quantiser]:
    """The quantisers as a list, once all arguments are known to be usable."""
    if not isinstance(expansion, Expansion):
        raise InputError("best_for_budget takes one expansion: call expand(signal)")
    searchable(expansion, progress)
    offered = list(quantisers) if isinstance(quantisers, Iterable) else []
    if not offered or not all(map(callable, offered)):
        raise InputError(f"quantisers must be a list of one or more functions, not {quantisers!r}")
    if not is_real(bits) or not bits >= 0:
        raise InputError(f"bits must be a number, 0 or more, not {bits!r}")
    # Each node has R and D for each quantiser, and then a cost and a least cost for the pruning.
    nodes = node_count(expansion.transform)
    what = f"a search of {nodes:,} nodes with {len(offered)} quantisers"
    remedy = "use fewer quantisers, a lower depth or a shorter signal"
    require_memory(16 * nodes * (len(offered) + 1), what, remedy)
    return offered
