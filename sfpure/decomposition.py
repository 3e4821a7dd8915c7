"""A good basis in one call, for a signal or a picture of any size (specs/analysis.md, P.7).

A search goes no deeper than its nodes fit in memory, so a long signal would get coarse cuts. It is
therefore cut into blocks first, and each block is searched to full depth. Those cuts are the top of
a tree, so the result is one ordinary basis.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import count
from math import prod
from operator import add

import numpy as np
from attrs import evolve, frozen
from numpy.typing import ArrayLike
from toolz import concat, groupby, partition_all

from sfpure.arrays import Floats, Integers
from sfpure.basis import Basis, checked_signal
from sfpure.channels import Axes, divided, likely_axes
from sfpure.costs import Cost, NodeBatch, Nodewise, Separable, norms_of
from sfpure.definition import Index, PerAxis, children, root
from sfpure.filters.banks import DEFAULT_BANK, Bank, Filter, bank_with_warning
from sfpure.layers.expansion import layers
from sfpure.layers.places import places_of, segments_and_bands
from sfpure.layers.pricing import Term, layer_costs, library_costs, terms_of
from sfpure.layers.search import Ranked, leaves_from, tiling_from
from sfpure.library import (
    LIBRARIES,
    Axis,
    Layer,
    Transform,
    is_filled,
    library_named,
    moves,
    node_shape,
    padded_signal,
    reachable,
    shared,
    transform_of,
    with_channels,
)
from sfpure.limits import most_levels
from sfpure.pruning import best_choices, checked_penalty, collected, with_remedies
from sfpure.running import Progress, Runner

IN_BLOCK, OF_BLOCKS = LIBRARIES["triple-tree"], library_named("S*F*S*F*")
# A block has at most 2^12 samples on an axis, and 2^16 in all. Longer ones gain nothing on sound.
BLOCK_DEPTH, BLOCK_SPLITS = 12, 16
# The default penalty, in mean costs of a coefficient.
PENALTY_SHARE = 0.2
# That mean is taken in the wavelet packets of this many splits.
PROBE_SPLITS = 8
# A signal ends on an offset if the mean of its last block is this share of that block's deviation.
OFFSET_SHARE = 0.5
# Blocks are searched together, up to this many samples at a time.
TASK_SIZE = 2**17


def decompose(
    signal: ArrayLike,
    *,
    axes: Axes = None,
    cost: Cost = "l1",
    filter: Filter = DEFAULT_BANK,
    penalty: float | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Basis:
    """Find a basis that suits a signal or a picture of any size, with the settings for analysis.

    This searches the library "triple-tree" as deep as it goes. A long signal or a large picture is
    searched in blocks, so time and memory grow in proportion to its size. The padding is a mirror
    image, or zeros for a signal that has no offset at its end, such as sound.

    Parameters
    ----------
    signal
        Real numbers, such as sound, a picture, or a table with a signal in each row.
    axes
        The axis or axes to split. The others hold channels or a batch, and one basis serves them
        all. By default an axis of at most four values beside a longer one holds channels, so
        stereo and colour need no `axes`, while a table of signals needs `axes=-1`.
    cost, filter
        As for `best_basis` and `expand`.
    penalty
        A cost for each node. By default it is a small share of the mean cost of a coefficient, so
        it scales with the signal. 0 gives the least cost, and many more nodes.
    executor
        A `concurrent.futures.Executor` that searches the blocks. The result does not depend on it.
    progress
        A function that is called with the name of a stage, its steps done, and their number.

    Returns
    -------
    Basis
        The chosen nodes with the signal's coefficients. Its `cost` includes the penalties. Its
        library is "triple-tree", or "S*F*S*F*" if there are blocks.

    Raises
    ------
    InputError
        Wherever `expand` or `best_basis` does.

    Examples
    --------
    >>> import sfpure
    >>> stereo = np.cos(np.outer(np.arange(10_000), [0.1, 0.2]))
    >>> basis = decompose(stereo)
    >>> basis.shape, basis.library
    ((10000, 2), 'S*F*S*F*')
    >>> error = sfpure.reconstruct(basis.largest(500)) - stereo
    >>> bool(np.mean(error**2) < 1e-3)
    True
    """
    run, values = Runner(executor, progress), checked_signal(signal)
    axes = likely_axes(values.shape, axes)
    transform, cuts = _transform(values, axes, bank_with_warning(filter))
    signals = transform.channels.stacked(padded_signal(transform, values))
    del values  # Ten minutes of sound should not be held twice.
    single = with_channels(transform)
    search = _Search(single, cuts, cost, norms_of(signals))
    blocks, leaves = list[_Block](), list[Ranked]()
    for turn, (index, path) in enumerate(_cut(single, root(len(axes)), cuts)):
        if is_filled(single, index):
            blocks.append(_Block(index, turn, _part(single, signals, index)))
        else:
            leaves.append(_empty_leaf(turn, index, path))
    tasks = _tasks(blocks, cost)
    with with_remedies(transform):
        if penalty is None:
            total = sum(run("probing", search.rough_cost, tasks))
            penalty = PENALTY_SHARE * total / prod(transform.shape)
        penalty = checked_penalty(penalty)
        leaves += concat(run("searching", partial(search.leaves_of, penalty), tasks))
    tiling = tiling_from(single, leaves)
    del leaves
    return collected(transform, terms_of(cost, signals, search.norms), tiling, penalty, progress)


def _transform(values: Floats, axes: PerAxis, bank: Bank) -> tuple[Transform, int]:
    """The transform of the result, and the number of cuts that lead to a block."""
    shape, channels = divided(values.shape, axes)
    depths = [(length - 1).bit_length() for length in shape]

    def give_blocks(cuts: int) -> bool:
        rest = [max(depth - cuts, 0) for depth in depths]
        return max(rest) <= BLOCK_DEPTH and sum(rest) <= BLOCK_SPLITS

    cuts = next(filter(give_blocks, count()))
    library, levels = OF_BLOCKS if cuts else IN_BLOCK, max(depths) - cuts
    # A mirror image takes as many coefficients as the original does, while zeros take none.
    is_padded = len(shape) == 1 and shape[0] % 2**levels > 0
    padding = "zeros" if is_padded and not _ends_on_offset(channels.stacked(values)) else "mirror"
    if padding == "mirror" or not cuts:
        levels = min(levels, most_levels(IN_BLOCK, shape))
    return transform_of(shape, bank, library, max(depths), levels, padding, channels), cuts


def _ends_on_offset(signals: Floats) -> bool:
    """Whether zeros after these signals would make a jump that stands out from their own swing."""
    ends = signals[:, -(2**BLOCK_DEPTH) :]
    offsets = np.broadcast_to(ends.mean(axis=1, keepdims=True), ends.shape)
    return bool(norms_of(offsets).sum() >= OFFSET_SHARE * norms_of(ends - offsets).sum())


# The blocks


@frozen(eq=False)
class _Block:
    """A segment at the top of the tree, with its turn in depth-first order and its samples."""

    index: Index
    turn: int
    signals: Floats


def _cut(
    transform: Transform, index: Index, cuts: int, path: str = ""
) -> Iterator[tuple[Index, str]]:
    """The blocks under a node, and the empty segments between them, in depth-first order."""
    if len(path) == cuts or not is_filled(transform, index):
        yield index, path
        return
    cut = moves(transform, index, path)[-1]
    for child in children(index, cut):
        yield from _cut(transform, child, cuts, path + "S")


def _part(transform: Transform, signals: Floats, index: Index) -> Floats:
    """A view of the samples of one block."""
    starts = np.array(index.k) * (np.array(transform.frame) >> index.i)
    return signals[slice(None), *map(slice, starts, starts + node_shape(transform, index))]


def _empty_leaf(turn: int, index: Index, path: str) -> Ranked:
    layer = Layer(index.i, index.j, path)
    places = places_of(layer, np.array([index.k]), np.array([index.l]))
    return Ranked(layer, places, np.array([turn << BLOCK_SPLITS]))


def _tasks(blocks: Sequence[_Block], cost: Cost) -> list[Sequence[_Block]]:
    """Blocks of one shape share an array, since Python is slow to take a step for each alone."""
    alike = groupby(lambda block: block.signals.shape[1:], blocks)
    # A nodewise cost must be told where its nodes lie, so it gets one block at a time.
    size = 1 if isinstance(cost, Nodewise) else TASK_SIZE
    return [*concat(partition_all(max(size // prod(s), 1), group) for s, group in alike.items())]


@frozen(eq=False)
class _Search:
    """What the searches of all blocks share. It can be pickled if the cost can."""

    transform: Transform
    cuts: int
    cost: Cost
    norms: Floats

    def rough_cost(self, blocks: Sequence[_Block]) -> float:
        """The size of what these blocks cost in a fixed basis that is quick to compute."""
        local, terms = self._problem(blocks)
        if isinstance(terms[0].price, Separable) and terms[0].price.signed:
            return sum(term.signals.size for term in terms)  # Log-energy has no unit.
        packets = shared(evolve(local, library=LIBRARIES["packet"]))
        finest = [n for n in reachable(packets) if n.splits <= PROBE_SPLITS][-1]
        total = 0.0
        for term in terms:
            values = next(values for n, values in layers(packets, term.signals) if n == finest)
            # The lowest band is left out, because an offset would decide its cost.
            costs = layer_costs(packets, finest, values, term.price).reshape(len(blocks), -1)[:, 1:]
            total += float(np.abs(costs[costs < np.inf]).sum())
        return total

    def leaves_of(self, penalty: float, blocks: Sequence[_Block]) -> list[Ranked]:
        """The best basis of each of these blocks, as nodes of the whole signal."""
        (local, terms), top = self._problem(blocks), blocks[0].index
        choices = best_choices(local, terms, library_costs(local, terms, penalty))
        segments = np.array([block.index.k for block in blocks])
        turns, deepest = np.array([block.turn for block in blocks]), reachable(local)[-1].splits

        def in_place(leaves: Ranked) -> Ranked:
            block = leaves.places >> leaves.layer.splits
            k, l = segments_and_bands(leaves.layer, leaves.places)
            layer, k = self._in_place(leaves.layer, k, top.i, segments[block])
            ranks = (turns[block] << BLOCK_SPLITS) + leaves.ranks % 2**deepest
            return Ranked(layer, places_of(layer, k, l), ranks)

        return list(map(in_place, leaves_from(local, choices)))

    def _problem(self, blocks: Sequence[_Block]) -> tuple[Transform, list[Term]]:
        """A block's transform, with the limits that the cuts have left, and what to price."""
        signals, top = np.stack([block.signals for block in blocks], axis=1), blocks[0].index
        axes, cost = [], self.cost
        for axis, i, length in zip(self.transform.axes, top.i, signals.shape[2:], strict=True):
            axes.append(Axis(length, axis.depth - i, min(axis.levels, axis.depth - i)))
        if isinstance(cost, Nodewise):
            cost = Nodewise(partial(self._priced_in_place, cost, top))
        local = shared(Transform(self.transform.bank, IN_BLOCK, tuple(axes)))
        return local, terms_of(cost, signals, self.norms)

    def _in_place(
        self, layer: Layer, k: Integers, i: PerAxis, segments: Integers
    ) -> tuple[Layer, Integers]:
        """The layer and the k in the whole signal, of nodes within these segments of `i` cuts."""
        whole = Layer(tuple(map(add, i, layer.i)), layer.j, "S" * self.cuts + layer.path)
        return whole, (segments << layer.i) + k

    def _priced_in_place(self, cost: Nodewise, top: Index, nodes: NodeBatch) -> ArrayLike:
        in_block = Layer(nodes.i, nodes.j, nodes.path)
        layer, k = self._in_place(in_block, nodes.k, top.i, np.array(top.k))
        return cost.function(evolve(nodes, i=layer.i, k=k, path=layer.path))
