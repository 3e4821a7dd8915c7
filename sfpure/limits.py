"""A caller's depth and levels as numbers (specs/mathematics.md, N.2; specs/analysis.md, N.5)."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, Literal

from sfpure.arrays import is_whole, plain_number
from sfpure.errors import InputError
from sfpure.filters.banks import DEFAULT_BANK, bank
from sfpure.library import Library, has_too_many_nodes, limited_axis, transform_of

Limit = int | Literal["max"] | None
"""A depth or a number of levels. None is the library's default."""

# "max" may pad a signal by this share of its size. The axes divide that allowance equally.
MAX_PADDING = 1 / 8


def limits(
    library: Library, depth: Limit, levels: Limit, shape: Sequence[int] = ()
) -> tuple[int, int]:
    """Turn a caller's depth and levels into numbers. Only "max" needs the signal's `shape`."""
    depth, levels = plain_number(depth), plain_number(levels)
    given: dict[str, Any] = {"depth": depth, "levels": levels}
    for name, value in given.items():
        is_count = is_whole(value) and value >= 0
        if not (value is None or is_count or (isinstance(value, str) and value == "max")):
            raise InputError(f'{name} must be a whole number, 0 or more, or "max", not {value!r}')
    if isinstance(depth, str) or isinstance(levels, str):
        return _greatest_limits(library, depth, levels, shape)
    if depth is None:
        depth = max(library.depth, levels or 0)
    if levels is None:
        # If F is the only move, the two limits mean the same.
        levels = library.levels if "S" in library.paths else depth
    # A limit that no move can reach must not cause padding.
    levels = min(levels, depth) if "F" in library.paths else 0
    return int(depth if "S" in library.paths else levels), int(levels)


def _greatest_limits(
    library: Library, depth: Limit, levels: Limit, shape: Sequence[int]
) -> tuple[int, int]:
    """Each "max" becomes the greatest number that the shape and `MAX_NODES` allow."""
    deepest = (max(shape) - 1).bit_length()
    most_filters = most_levels(library, shape)
    if levels is None and "S" not in library.paths:
        levels = "max"

    def up_to(most: int) -> tuple[int, int]:
        return limits(
            library,
            most if depth == "max" else depth,
            min(most, most_filters) if levels == "max" else levels,
        )

    def is_too_large(most: int) -> bool:
        any_bank = bank(DEFAULT_BANK)
        return has_too_many_nodes(transform_of(shape, any_bank, library, *up_to(most)))

    # Levels that were given as a number are not lowered to make room.
    least = min(int(levels), deepest) if levels is not None and levels != "max" else 0
    return up_to(least + bisect_left(range(least + 1, deepest + 1), True, key=is_too_large))


def most_levels(library: Library, shape: Sequence[int]) -> int:
    """The greatest number of levels that the shape can hold with little padding."""
    deepest = (max(shape) - 1).bit_length()
    return max(n for n in range(deepest + 1) if _pads_little(library, shape, n))


def _pads_little(library: Library, shape: Sequence[int], levels: int) -> bool:
    """Whether no axis is padded by more than its part of `MAX_PADDING`, or than by default."""
    growth = 1 + MAX_PADDING / max(sum(n > 1 for n in shape), 1)
    return all(
        limited_axis(n, levels, levels).padded
        <= max(growth * n, limited_axis(n, library.levels, library.levels).padded)
        for n in shape
    )
