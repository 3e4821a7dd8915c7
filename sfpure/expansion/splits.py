"""F and S as orthogonal maps inside one node (specs/mathematics.md, G.3).

Each map puts its two children side by side, so a node and its children fill the same array.
"""

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats
from sfpure.expansion.index import Index, Move, on_axis
from sfpure.expansion.transform import Transform
from sfpure.filters.banks import Bank, is_mirrored
from sfpure.filters.orthogonal import Orthogonal, along


@frozen
class Swapped:
    """F on a mirrored band: the high-pass output is the lower band."""

    bank: Bank

    def forward(self, x: Floats) -> Floats:
        return np.roll(self.bank.forward(x), x.shape[-1] // 2, axis=-1)

    def backward(self, y: Floats) -> Floats:
        return self.bank.backward(np.roll(y, y.shape[-1] // 2, axis=-1))


@frozen
class FineCut:
    """S = F⁻ⁿ ∘ cut ∘ Fⁿ with n = `rounds`. The first child has `first` coefficients."""

    bank: Bank
    rounds: int
    first: int

    def forward(self, x: Floats) -> Floats:
        halves = np.split(self._bands(x), [self.first >> self.rounds], axis=-1)
        return np.concatenate([self._signal(half) for half in halves], axis=-1)

    def backward(self, y: Floats) -> Floats:
        halves = np.split(y, [self.first], axis=-1)
        return self._signal(np.concatenate([self._bands(half) for half in halves], axis=-1))

    def _bands(self, x: Floats) -> Floats:
        for _ in range(self.rounds):
            x = along(self.bank, x, -1).reshape(*x.shape[:-1], 2, -1)
        return x

    def _signal(self, bands: Floats) -> Floats:
        for _ in range(self.rounds):
            bands = along(self.bank, bands.reshape(*bands.shape[:-2], -1), -1, inverse=True)
        return bands


def split_node(
    transform: Transform, index: Index, move: Move, values: Floats, *, inverse: bool = False
) -> Floats:
    """The children of a node, side by side; or the node, from its children."""
    for axis in move.axes:
        if operator := _operator(transform, index, move, axis):
            values = along(operator, values, axis, inverse=inverse)
    return values


def _operator(transform: Transform, index: Index, move: Move, axis: int) -> Orthogonal | None:
    """The map on one axis; None for a plain cut, which moves nothing."""
    bank, limits = transform.bank, transform.axes[axis]
    i, j, k, l = on_axis(index, axis)
    if move.kind == "F":
        return Swapped(bank) if is_mirrored(bank, l) else bank
    rounds = limits.finest(i + 1) - j if transform.library.commutes else 0
    if rounds == 0 or limits.size(i + 1, j, 2 * k + 1) == 0:
        return None
    return FineCut(bank, rounds, first=limits.size(i + 1, j, 2 * k))
