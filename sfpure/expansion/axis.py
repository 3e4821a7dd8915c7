"""One axis of a signal: its limits, padding and segments (specs/mathematics.md, N.2, N.3)."""

from functools import cached_property

from attrs import frozen


@frozen
class Axis:
    """An axis of `length` samples, on which i + j <= `depth` and j <= `levels`."""

    length: int
    depth: int
    levels: int

    @cached_property
    def padded(self) -> int:
        """The length made fit for `levels` halvings."""
        return round_up(self.length, 2**self.levels)

    @cached_property
    def frame(self) -> int:
        """The span that S halves. Segments that reach past `padded` are short or empty."""
        return round_up(self.length, 2**self.depth)

    def size(self, i: int, j: int, k: int) -> int:
        """The number of coefficients that a node has on this axis."""
        segment = self.frame >> i
        return min(max(self.padded - k * segment, 0), segment) >> j

    def finest(self, i: int) -> int:
        """The greatest j that goes with `i`: where the graph cuts."""
        return min(self.levels, self.depth - i)


def limited_axis(length: int, depth: int, levels: int) -> Axis:
    """The axis with these limits, lowered to what its length can hold."""
    depth = min(depth, (length - 1).bit_length())
    return Axis(length, depth, min(levels, depth))


def round_up(value: int, multiple: int) -> int:
    return -(-value // multiple) * multiple
