"""The mean over all bases, a node at a time (specs/denoising.md, Z.1).

This is `sfpure.definition.prune` with a weighted mean in the place of `min`. Where pruning keeps
the cheapest choice at each node, `average` keeps them all, and gives the cheaper ones more weight.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, reduce

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats
from sfpure.definition import Index, Move, Node, NodeAt, children
from sfpure.filters.banks import Bank, merge

# A choice never weighs less than e^-40 of the best, since arithmetic near underflow is very slow.
LEAST_EXPONENT = -40


@frozen
class Estimate:
    """What the values of a node would be without their noise, and the cost of that belief."""

    cost: Floats
    values: Floats


def average(
    top: Node,
    node: NodeAt,
    leaf: Callable[[Node], Estimate],
    moves: Callable[[Node], Iterable[Move]],
    temperature: float,
    bank: Bank,
) -> Estimate:
    """The weighted mean of the estimates of `top` in all bases of a tree under it."""

    @cache
    def mean(here: Node) -> Estimate:
        branches = [joined(bank, here.index, m, map(mean, parts(here, m))) for m in moves(here)]
        choices = [leaf(here), *branches]
        cost, weights = soft_minimum([c.cost for c in choices], temperature)
        return Estimate(cost, np.tensordot(weights, [c.values for c in choices], axes=1))

    def parts(here: Node, move: Move) -> list[Node]:
        return [node(child, here.path + move.kind) for child in children(here.index, move)]

    return mean(top)


def soft_minimum(costs: Sequence[Floats], temperature: float) -> tuple[Floats, list[Floats]]:
    """The cost of a choice among `costs`, and weights in proportion to exp(-cost / temperature).

    As the temperature falls to 0, this cost becomes the least, which gets all the weight.
    """
    least = reduce(np.minimum, costs)
    odds = [np.exp(np.maximum((least - cost) / temperature, LEAST_EXPONENT)) for cost in costs]
    total = reduce(np.add, odds)
    return least - temperature * np.log(total / len(costs)), [each / total for each in odds]


def joined(bank: Bank, index: Index, move: Move, parts: Iterable[Estimate]) -> Estimate:
    """The node that `move` splits into `parts`. It costs what they cost together."""
    costs, values = zip(*((part.cost, part.values) for part in parts), strict=True)
    for axis in reversed(move.axes):  # Among the children, the last axis varies fastest.
        pairs = zip(values[0::2], values[1::2], strict=True)
        if move.kind == "F":
            values = tuple(merge(bank, low, high, axis, index.l[axis]) for low, high in pairs)
        else:
            values = tuple(np.concatenate(pair, axis) for pair in pairs)
    return Estimate(np.sum(costs), values[0])
