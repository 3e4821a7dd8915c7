"""The values of chosen nodes, and the signal that they stand for (specs/mathematics.md, P.4).

`coefficients_of` runs the stages of a plan. `signals_from` is its transpose: it undoes each stage,
in the reverse order. For the nodes of a basis the transpose is the inverse, because every basis is
orthonormal. The first axis of every array here goes over the signals.
"""

from math import prod

import numpy as np

from sfpure.arrays import Floats, Samples, cropped, zero_padded
from sfpure.filters.banks import Bank, Butterworth
from sfpure.filters.orthogonal import along, dct, idct
from sfpure.layers.expansion import filter_short
from sfpure.layers.plan import Plan, Rows, Stage
from sfpure.library import Transform

NO_AXES = frozenset[int]()
# A DCT makes several copies of its input, so a larger stack than this is taken in parts.
MAX_DCT = 2**20


def coefficients_of(transform: Transform, plan: Plan, padded: Floats, count: int) -> Floats:
    """The `count` coefficients that the chosen nodes have in each padded signal."""
    coefficients = np.empty((len(padded), count))
    stacks = {0: zero_padded(padded, (len(padded), *transform.frame))[:, None]}
    last_uses = {source.stage: n for n, stage in enumerate(plan) for source in stage.sources}

    def taken(number: int, rows: Rows, dct_axes: frozenset[int]) -> Floats:
        return _converted(_rows(stacks[number], rows), plan[number].dct_axes, dct_axes)

    for number, stage in enumerate(plan):
        if parts := [taken(s.stage, s.rows, stage.dct_axes) for s in stage.sources]:
            step = _join if stage.rule == "merge" else _split
            parts = [parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)]
            stacks[number] = step(transform.bank, stage, parts.pop())
        for leaves in stage.leaves:
            values = cropped(taken(number, leaves.rows, NO_AXES), leaves.shape)
            runs = runs_of(coefficients, prod(leaves.shape))
            runs[:, leaves.starts] = values.reshape(*values.shape[:2], -1)
        for spent in [n for n in stacks if last_uses.get(n, 0) <= number]:
            del stacks[spent]
    return coefficients


def signals_from(transform: Transform, plan: Plan, coefficients: Floats) -> Floats:
    """The sums of the chosen nodes' atoms, weighted by these coefficients, without padding."""
    stacks = dict[int, Floats]()

    def give(number: int, rows: Rows, values: Floats, dct_axes: frozenset[int]) -> None:
        shape = (len(coefficients), *plan[number].shape)
        values = _converted(values, dct_axes, plan[number].dct_axes)
        # Only in a graph can a node lead to others in two ways, whose parts must then be added.
        if number in stacks and transform.library.commutes:
            stacks[number][:, rows] += values
        elif number in stacks:
            stacks[number][:, rows] = values
        elif isinstance(rows, slice) and values.shape == shape:
            stacks[number] = values
        else:
            stacks[number] = np.zeros(shape)
            stacks[number][:, rows] = values

    for number, stage in reversed(list(enumerate(plan))):
        for leaves in stage.leaves:
            values = runs_of(coefficients, prod(leaves.shape))[:, leaves.starts]
            values = values.reshape(*values.shape[:2], *leaves.shape)
            if leaves.shape != stage.shape[1:]:
                values = np.array(zero_padded(values, values.shape[:2] + stage.shape[1:]))
            give(number, leaves.rows, values, NO_AXES)
        if stage.sources:
            undo = _split if stage.rule == "merge" else _join
            values, start = undo(transform.bank, stage, stacks.pop(number)), 0
            for source in stage.sources:
                part, start = values[:, start : start + source.count], start + source.count
                give(source.stage, source.rows, part, stage.dct_axes)
    return cropped(stacks[0][:, 0], transform.shape)


def runs_of(coefficients: Samples, size: int) -> Samples:
    """A view in which entry n of each signal holds its `size` coefficients from position n on.

    Indexing it with the starts of many nodes reads or writes all of their values at once.
    """
    (signals, count), (signal_step, step) = coefficients.shape, coefficients.strides
    shape, strides = (signals, count - size + 1, size), (signal_step, step, step)
    return np.ndarray(shape, coefficients.dtype, coefficients, strides=strides)


def _rows(stack: Floats, rows: Rows) -> Floats:
    return stack[:, rows] if isinstance(rows, slice) else stack.take(rows, axis=1)


def _split(bank: Bank, stage: Stage, parents: Floats) -> Floats:
    """Turn each row of a stack into two rows, which hold its halves."""
    signals, rows, *shape = parents.shape
    lines = _filtered(bank, stage, parents, inverse=False)
    halves = lines.reshape(signals * rows, prod(shape[: stage.axis]), 2, -1).swapaxes(1, 2)
    shape[stage.axis] //= 2
    return halves.reshape(signals, 2 * rows, *shape)


def _join(bank: Bank, stage: Stage, halves: Floats) -> Floats:
    """The inverse of `_split`."""
    signals, rows, *shape = halves.shape
    lines = halves.reshape(signals * rows // 2, 2, prod(shape[: stage.axis]), -1).swapaxes(1, 2)
    shape[stage.axis] *= 2
    return _filtered(bank, stage, lines.reshape(signals, rows // 2, *shape), inverse=True)


def _filtered(bank: Bank, stage: Stage, nodes: Floats, inverse: bool) -> Floats:
    """Apply F or its inverse to a stack of unsplit nodes. A cut changes no value."""
    axis = 2 + stage.axis
    if stage.rule == "cut":
        return nodes
    if isinstance(bank, Butterworth) and stage.axis in stage.dct_axes:
        return bank.rotate(nodes.swapaxes(axis, -1), -1 if inverse else +1).swapaxes(axis, -1)
    if stage.size == nodes.shape[axis]:
        return along(bank, nodes, axis, inverse=inverse)
    lines = nodes.reshape(prod(nodes.shape[:axis]), nodes.shape[axis], -1)
    return filter_short(bank, lines, stage.size, inverse).reshape(nodes.shape)


def _converted(stack: Floats, old: frozenset[int], new: frozenset[int]) -> Floats:
    """A stack that is held as its DCT on the `old` axes, as its DCT on the `new` ones."""
    if old != new and stack.size > MAX_DCT and stack.shape[1] > 1:
        halves = np.array_split(stack, 2, axis=1)
        return np.concatenate([_converted(half, old, new) for half in halves], axis=1)
    for axis in sorted(old ^ new):
        convert = dct if axis in new else idct
        stack = convert(stack.swapaxes(2 + axis, -1)).swapaxes(2 + axis, -1)
    return stack
