"""The values of chosen nodes, and the signal that they stand for (specs/mathematics.md, P.4).

`coefficients_of` follows the same recipes as the whole expansion, but on just the nodes that lead
to the chosen ones. `signal_of` is its transpose: it undoes each step, in the reverse order. For
the nodes of a basis the transpose is the inverse, because every basis is orthonormal.

The values of several nodes are held as a *stack*, of shape (node, ...), with zeros to fill out a
node that is short.
"""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from sfpure.arrays import Floats, Integers, zero_padded
from sfpure.definition import PerAxis
from sfpure.filters.banks import Bank
from sfpure.filters.orthogonal import along
from sfpure.layers.expansion import Recipe, Step, filter_short, recipes_for, room
from sfpure.layers.places import distinct, last_digit, with_digit, without_digit
from sfpure.library import Layer, Transform, top_layer

# The plan: which nodes are needed in each layer, and how they are linked


@frozen(eq=False)
class Block:
    """Chosen nodes of one layer and one shape, and where each starts among the coefficients."""

    layer: Layer
    shape: PerAxis
    places: Integers
    starts: Integers


@frozen(eq=False)
class Link:
    """A step between a stack of parents and a stack of some of their halves."""

    step: Step
    parents: int
    """The number of parents."""
    parent: Integers
    """For each half, the row of its parent."""
    side: Integers
    """For each half, 0 if it is the first output of its parent's split and 1 if the second."""
    is_short: NDArray[np.bool_]
    """For each parent, whether it is short on the axis of the step."""
    short_size: int


@frozen(eq=False)
class Plan:
    """The nodes of one layer that are needed, and all that is made from them."""

    layer: Layer
    places: Integers
    """The places of those nodes, in rising order, which is also their order in the stack."""
    blocks: tuple[tuple[Integers, Block], ...]
    """The layer's chosen nodes, with their rows in the stack."""
    branches: tuple[tuple[Integers, tuple[Link, ...], "Plan"], ...]
    """Rows of the stack, and the links that make the stack of a later layer from them."""


def plan_for(transform: Transform, chosen: Mapping[Layer, Sequence[Block]]) -> Plan:
    """Work back from the chosen nodes, none of which is empty, to the root."""
    recipes_from = recipes_for(transform, chosen)

    def plan(layer: Layer) -> Plan:
        branches = [branch(recipe) for recipe in recipes_from.get(layer, ())]
        blocks = chosen.get(layer, ())
        needed = [block.places for block in blocks] + [sources for sources, _, _ in branches]
        places = distinct(np.concatenate(needed))
        return Plan(
            layer,
            places,
            tuple((places.searchsorted(block.places), block) for block in blocks),
            tuple((places.searchsorted(own), links, later) for own, links, later in branches),
        )

    def branch(recipe: Recipe) -> tuple[Integers, tuple[Link, ...], Plan]:
        later = plan(recipe[-1].target)
        places, links = later.places, list[Link]()
        for step in reversed(recipe):
            places, link = _link(transform, step, places)
            links.insert(0, link)
        return places, tuple(links), later

    return plan(top_layer(transform))


def _link(transform: Transform, step: Step, targets: Integers) -> tuple[Integers, Link]:
    """The places in the step's source that these targets are made from, and the link."""
    axis, is_merge = step.axis, step.rule == "merge"
    above, below = (step.target, step.source) if is_merge else (step.source, step.target)
    digit = last_digit(below, axis, "S" if step.rule == "cut" else "F")
    if is_merge:
        first = with_digit(targets, digit)
        halves = np.sort(np.concatenate([first, first + (1 << digit)]))
    else:
        halves = targets
    of_halves = without_digit(halves, digit)
    parents = targets if is_merge else distinct(of_halves)
    side = (halves >> digit) & 1
    i, j, limits = above.i[axis], above.j[axis], transform.axes[axis]
    if step.rule != "cut" and transform.bank.mirrors_high_band and j > 0:
        side ^= (halves >> (digit + 1)) & 1  # B.5: the bands of an odd l change places.
    whole = limits.whole_segments(i)
    is_short = (parents >> last_digit(above, axis, "S")) & ((1 << i) - 1) == whole
    size = limits.size(i, j, whole)
    link = Link(step, len(parents), parents.searchsorted(of_halves), side, is_short, size)
    return halves if is_merge else parents, link


# Running the plan


def coefficients_of(transform: Transform, plan: Plan, padded: Floats, count: int) -> Floats:
    """The `count` coefficients that the chosen nodes have for this padded signal."""
    coefficients, root = np.empty(count), zero_padded(padded, transform.frame)[None]
    pending: list[tuple[tuple[Link, ...], Plan, Floats]] = [((), plan, root)]
    while pending:
        links, plan, stack = pending.pop()
        for link in links:
            stack = (_join if link.step.rule == "merge" else _split)(transform.bank, link, stack)
        for rows, block in plan.blocks:
            values = _rows(stack, rows)[:, *map(slice, block.shape)]
            runs_of(coefficients, prod(block.shape))[block.starts] = values.reshape(len(rows), -1)
        pending.extend((links, later, _rows(stack, rows)) for rows, links, later in plan.branches)
    return coefficients


def signal_of(transform: Transform, plan: Plan, coefficients: Floats) -> Floats:
    """The sum of the atoms of the chosen nodes, weighted by these coefficients, without padding."""

    def stack_of(plan: Plan) -> Floats:
        shape, stack = (len(plan.places), *room(transform, plan.layer)), None
        for rows, links, later in plan.branches:
            part = stack_of(later)
            for link in reversed(links):
                part = (_split if link.step.rule == "merge" else _join)(transform.bank, link, part)
            stack = _added(stack, shape, rows, part)
        for rows, block in plan.blocks:
            values = runs_of(coefficients, prod(block.shape))[block.starts].reshape(
                -1, *block.shape
            )
            stack = _added(stack, shape, rows, values)
        assert stack is not None, "a plan has only layers that lead to a chosen node"
        return stack

    return np.array(stack_of(plan)[0][tuple(map(slice, transform.shape))])


def runs_of(coefficients: Floats, size: int) -> Floats:
    """A view whose row n holds the `size` coefficients from position n on.

    Indexing it with the starts of many nodes reads or writes all of their values at once.
    """
    shape, step = (len(coefficients) - size + 1, size), coefficients.itemsize
    return np.ndarray(shape, coefficients.dtype, coefficients, strides=(step, step))


def _rows(stack: Floats, rows: Integers) -> Floats:
    return stack if len(rows) == len(stack) else stack.take(rows, axis=0)


def _added(stack: Floats | None, shape: PerAxis, rows: Integers, part: Floats) -> Floats:
    """Add `part` to some rows of a stack of this shape. None stands for a stack of zeros."""
    window: tuple[Any, ...] = (rows, *map(slice, part.shape[1:]))
    if stack is not None:
        stack[window] += part
    elif part.shape == shape:
        return part
    else:
        stack = np.zeros(shape)
        stack[window] = part
    return stack


def _split(bank: Bank, link: Link, parents: Floats) -> Floats:
    """Split a stack of parents, and return the stack of the halves that the link needs."""
    before, size, after = _around(parents.shape, link.step.axis + 1)
    lines = _filtered(bank, link, parents.reshape(link.parents, prod(before), size, -1), False)
    halves = lines.reshape(link.parents, prod(before), 2, -1)[link.parent, :, link.side]
    return halves.reshape(len(halves), *before, size // 2, *after)


def _join(bank: Bank, link: Link, halves: Floats) -> Floats:
    """Join a stack of halves into their parents. A half that is missing counts as zeros."""
    before, size, after = _around(halves.shape, link.step.axis + 1)
    blank = np.empty if len(halves) == 2 * link.parents else np.zeros
    lines = blank((link.parents, prod(before), 2, size * prod(after)))
    lines[link.parent, :, link.side] = halves.reshape(len(halves), prod(before), -1)
    parents = _filtered(bank, link, lines.reshape(link.parents, prod(before), 2 * size, -1), True)
    return parents.reshape(link.parents, *before, 2 * size, *after)


def _around(shape: PerAxis, axis: int) -> tuple[PerAxis, int, PerAxis]:
    """A node's lengths before this axis of its stack, on the axis, and after it."""
    return shape[1:axis], shape[axis], shape[axis + 1 :]


def _filtered(bank: Bank, link: Link, lines: Floats, inverse: bool) -> Floats:
    """Apply F or its inverse to an array of shape (parent, before, coefficient, after).

    A cut changes no value, so for a cut the array is returned as it is.
    """
    if link.step.rule == "cut":
        return lines
    if not link.is_short.any():
        return along(bank, lines, 2, inverse=inverse)
    result = np.empty_like(lines)
    result[~link.is_short] = along(bank, lines[~link.is_short], 2, inverse=inverse)
    result[link.is_short] = filter_short(bank, lines[link.is_short], link.short_size, inverse)
    return result
