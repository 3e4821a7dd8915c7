"""Which steps lead from a signal to chosen nodes, and in what order (specs/analysis.md, P.3).

The steps are those of the whole expansion, taken on just the nodes that lead to the chosen ones.
A basis may lie in hundreds of layers, but its nodes have few shapes. So all nodes of one shape that
take the same step form one *stage*, whatever their layer, and are filtered together.

The nodes that a stage makes are held in its *stack*, an array of shape (signal, row, ...), with
zeros to fill out a node that is short. A plan depends on no values; `leaves.py` runs it.
"""

from collections.abc import Iterator, Sequence
from math import prod

import numpy as np
from attrs import evolve, frozen
from toolz import concat, groupby, unique

from sfpure.arrays import Integers
from sfpure.definition import PerAxis
from sfpure.filters.banks import Butterworth
from sfpure.filters.orthogonal import suits_fft
from sfpure.layers.expansion import Rule, Step, recipes_for, room
from sfpure.layers.places import distinct, last_digit, with_digit, without_digit
from sfpure.library import Layer, Transform, top_layer

Rows = Integers | slice


@frozen(eq=False)
class Block:
    """Chosen nodes of one layer and one shape, and where each starts among the coefficients."""

    layer: Layer
    shape: PerAxis
    places: Integers
    starts: Integers


@frozen(eq=False)
class Source:
    """Rows of the stack of an earlier stage."""

    stage: int
    rows: Rows
    count: int


@frozen(eq=False)
class Leaves:
    """Rows of a stack that hold chosen nodes of one shape, and their `Block.starts`."""

    rows: Rows
    shape: PerAxis
    starts: Integers


@frozen(eq=False)
class Stage:
    """One rule on one axis. A split makes two rows of each row, and a merge makes one of two."""

    rule: Rule
    axis: int
    size: int
    """The number of coefficients that the unsplit nodes have on that axis."""
    sources: tuple[Source, ...]
    shape: PerAxis
    """The shape of the stack for one signal."""
    dct_axes: frozenset[int]
    """The axes on which the stack holds the DCT of the values, and not the values.

    A Butterworth bank works on the DCT, so filters that follow each other can share one (B.4).
    """
    leaves: tuple[Leaves, ...] = ()


Plan = tuple[Stage, ...]
"""The stages in order. The first takes no step: its stack holds the root."""


@frozen(eq=False)
class _Link:
    """The places of the unsplit nodes that take part in a step, and of their halves that do."""

    step: Step
    parents: Integers
    halves: Integers

    @property
    def inputs(self) -> Integers:
        return self.halves if self.step.rule == "merge" else self.parents


def plan_for(transform: Transform, blocks: Sequence[Block]) -> Plan:
    """The plan for these nodes, none of which is empty."""
    top, chosen = top_layer(transform), groupby(lambda block: block.layer, blocks)
    needed, links_from = _needed(transform, chosen)
    stages = [Stage("cut", 0, 0, (), (1, *transform.frame), frozenset())]
    # For each needed node of a layer, the number of its stage and its row there.
    located = {top: np.zeros((2, 1), np.int64)}

    def locate(layer: Layer, places: Integers) -> Integers:
        return located[layer][:, needed[layer].searchsorted(places)]

    ready = groupby(lambda link: _urgency(transform, link.step), links_from[top])
    while ready:
        links = ready.pop(min(ready))
        inputs = np.concatenate([locate(link.step.source, link.inputs) for link in links], axis=1)
        sizes = np.concatenate([_sizes(transform, link) for link in links])
        new, made = _stages(transform, stages, links[0].step, inputs, sizes)
        stages += new
        stops = np.cumsum([len(link.parents) for link in links])
        for link, of_parents in zip(links, np.split(made, stops[:-1], axis=1), strict=True):
            located[link.step.target] = _outputs(transform, link, of_parents)
            for later in links_from[link.step.target]:
                ready.setdefault(_urgency(transform, later.step), []).append(later)

    for shape, alike in groupby(lambda block: block.shape, blocks).items():
        numbers, rows = np.concatenate([locate(b.layer, b.places) for b in alike], axis=1)
        starts = np.concatenate([block.starts for block in alike])
        for number, own in _classes(numbers):
            leaves = Leaves(_compact(rows[own]), shape, starts[own])
            stages[number] = evolve(stages[number], leaves=(*stages[number].leaves, leaves))
    return tuple(stages)


def _needed(
    transform: Transform, chosen: dict[Layer, list[Block]]
) -> tuple[dict[Layer, Integers], dict[Layer, list[_Link]]]:
    """Work back to the root: the places that are needed in each layer, and the links from it."""
    steps = unique(concat(concat(recipes_for(transform, chosen).values())))
    steps_from = groupby(lambda step: step.source, steps)
    needed, links_from = dict[Layer, Integers](), dict[Layer, list[_Link]]()

    def need(layer: Layer) -> Integers:
        links = [_link(transform, step, need(step.target)) for step in steps_from.get(layer, ())]
        places = [block.places for block in chosen.get(layer, ())] + [n.inputs for n in links]
        needed[layer], links_from[layer] = distinct(np.concatenate(places)), links
        return needed[layer]

    need(top_layer(transform))
    return needed, links_from


def _link(transform: Transform, step: Step, targets: Integers) -> _Link:
    digit = step.digit
    if step.rule != "merge":
        return _Link(step, distinct(without_digit(targets, digit)), targets)
    # The two bands of each parent stand together, in the order in which the bank takes them.
    lower = with_digit(targets, digit)
    first = lower + (_sides(transform, step, lower) << digit)
    return _Link(step, targets, np.stack([first, first ^ (1 << digit)], axis=1).ravel())


def _urgency(transform: Transform, step: Step) -> tuple[object, ...]:
    """Steps with the same key share stages, and the least key goes first.

    Large nodes are split first and small ones merged first, so that many nodes wait for each stage.
    """
    shape = room(transform, step.unsplit)
    return prod(shape) if step.rule == "merge" else -prod(shape), step.rule, step.axis, shape


def _sizes(transform: Transform, link: _Link) -> Integers:
    """The size of each parent on the axis of the step. A cut treats a short node as a whole one."""
    layer, axis = link.step.unsplit, link.step.axis
    i, j, limits = layer.i[axis], layer.j[axis], transform.axes[axis]
    if link.step.rule == "cut" or limits.padded == limits.frame:
        return np.full(len(link.parents), limits.frame >> (i + j))
    return limits.size(i, j, (link.parents >> last_digit(layer, axis, "S")) % (1 << i))


def _stages(
    transform: Transform, earlier: Sequence[Stage], step: Step, inputs: Integers, sizes: Integers
) -> tuple[list[Stage], Integers]:
    """A stage for each of the `sizes`, and for each parent its stage and its turn in that stage."""
    numbers, rows = inputs.reshape(2, len(sizes), -1)
    stages, made = list[Stage](), np.empty((2, len(sizes)), np.int64)
    whole = room(transform, step.unsplit)[step.axis]
    for size, alike in _classes(sizes):
        sources, count = list[Source](), 0
        for number, own in _classes(numbers[alike, 0]):
            parents = alike[own]
            taken = rows[parents].ravel()
            sources.append(Source(number, _compact(taken), len(taken)))
            made[0, parents] = len(earlier) + len(stages)
            made[1, parents] = count + np.arange(len(parents))
            count += len(parents)
        dct_axes = earlier[sources[0].stage].dct_axes - {step.axis}
        is_butterworth = step.rule != "cut" and isinstance(transform.bank, Butterworth)
        if is_butterworth and size == whole and suits_fft(size):
            dct_axes |= {step.axis}
        shape = (count if step.rule == "merge" else 2 * count, *room(transform, step.target))
        stages.append(Stage(step.rule, step.axis, size, tuple(sources), shape, dct_axes))
    return stages, made


def _outputs(transform: Transform, link: _Link, of_parents: Integers) -> Integers:
    """The stage and the row of each needed node of the link's target."""
    if link.step.rule == "merge":
        return of_parents
    digit = link.step.digit
    numbers, turns = of_parents[:, link.parents.searchsorted(without_digit(link.halves, digit))]
    return np.stack([numbers, 2 * turns + _sides(transform, link.step, link.halves)])


def _sides(transform: Transform, step: Step, halves: Integers) -> Integers:
    """For each half, 0 if it is the first output of its parent's split and 1 if the second."""
    digit, sides = step.digit, (halves >> step.digit) & 1
    if step.rule != "cut" and transform.bank.mirrors_high_band and step.unsplit.j[step.axis] > 0:
        return sides ^ ((halves >> (digit + 1)) & 1)  # B.5: the bands of an odd l change places.
    return sides


def _classes(labels: Integers) -> Iterator[tuple[int, Integers]]:
    """Each label that occurs, with the positions at which it does."""
    return ((label, np.flatnonzero(labels == label)) for label in distinct(labels).tolist())


def _compact(rows: Integers) -> Rows:
    """Rows that follow each other become a slice, which takes no copy."""
    return slice(rows[0], rows[-1] + 1) if (np.diff(rows) == 1).all() else rows
