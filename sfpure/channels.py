"""Which axes of an array are split, and which hold channels (specs/analysis.md, N.7)."""

from collections.abc import Iterable
from math import prod

import numpy as np
from attrs import frozen

from sfpure.arrays import Samples, is_whole, plain_number
from sfpure.errors import InputError

Axes = int | Iterable[int] | None
"""One axis or several, counted as NumPy counts them."""

# Stereo sound has two channels, and a colour picture three or four.
MOST_CHANNELS = 4


@frozen
class Channels:
    """The axes of a caller's array that are never split, and their lengths.

    Each place on them holds one *signal*. An array without such axes holds a single signal.
    """

    axes: tuple[int, ...] = ()
    lengths: tuple[int, ...] = ()

    @property
    def count(self) -> int:
        return prod(self.lengths)

    def around(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        """The shape of the caller's array, if each signal has this shape."""
        whole = list(shape)
        for axis, length in zip(self.axes, self.lengths, strict=True):
            whole.insert(axis, length)
        return tuple(whole)

    def stacked(self, values: Samples) -> Samples:
        """A caller's array as one of shape (signal, ...)."""
        moved = np.moveaxis(values, self.axes, range(len(self.axes)))
        return moved.reshape(self.count, *moved.shape[len(self.axes) :])

    def unstacked(self, signals: Samples) -> Samples:
        """The inverse of `stacked`."""
        values = signals.reshape(self.lengths + signals.shape[1:])
        return np.moveaxis(values, range(len(self.axes)), self.axes)


def divided(shape: tuple[int, ...], axes: Iterable[int]) -> tuple[tuple[int, ...], Channels]:
    """The shape of each signal and the channels, if an array of this shape is split on `axes`."""
    others = tuple(sorted(set(range(len(shape))) - set(axes)))
    of_signal = tuple(length for axis, length in enumerate(shape) if axis not in others)
    return of_signal, Channels(others, tuple(shape[axis] for axis in others))


def checked_axes(shape: tuple[int, ...], axes: Axes) -> tuple[int, ...]:
    """A caller's axes, counted from 0 and in rising order. None stands for all of them."""
    count = len(shape)
    if axes is None:
        return tuple(range(count))
    axes = plain_number(axes)
    given = tuple(map(plain_number, axes)) if isinstance(axes, Iterable) else (axes,)
    if not given or not all(map(is_whole, given)):
        raise InputError(f"axes must be one whole number or several, not {axes!r}")
    if wrong := [axis for axis in given if not -count <= axis < count]:
        raise InputError(f"axes holds {wrong[0]}, but shape {shape} has axes 0 to {count - 1}")
    chosen = sorted(int(axis) % count for axis in given)
    if len(set(chosen)) < len(chosen):
        raise InputError(f"axes names an axis twice: {axes!r}")
    return tuple(chosen)


def likely_axes(shape: tuple[int, ...], axes: Axes) -> tuple[int, ...]:
    """Like `checked_axes`, but None leaves out each short axis that is beside a longer one."""
    if axes is not None:
        return checked_axes(shape, axes)
    shortest = min(MOST_CHANNELS + 1, max(shape))
    return tuple(axis for axis, length in enumerate(shape) if length >= shortest)
