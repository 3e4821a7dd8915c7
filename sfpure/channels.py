"""Which axes of an array are split, and which hold channels (specs/mathematics.md, N.3)."""

from collections.abc import Iterable

from sfpure.arrays import is_whole
from sfpure.errors import InputError

Axes = int | Iterable[int] | None
"""One axis or several, counted as NumPy counts them."""

# Stereo sound has two channels, and a colour picture three or four.
MOST_CHANNELS = 4


def checked_axes(shape: tuple[int, ...], axes: Axes) -> tuple[int, ...]:
    """A caller's axes, counted from 0 and in rising order. None stands for all of them."""
    count = len(shape)
    if axes is None:
        return tuple(range(count))
    given = tuple(axes) if isinstance(axes, Iterable) else (axes,)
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
