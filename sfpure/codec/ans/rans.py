"""Range asymmetric numeral systems (specs/ans.md, A.1).

mypyc compiles this file (specs/build.md). A `Reader` or a `Writer` lives only while one plane is
coded.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import accumulate
from typing import TYPE_CHECKING, Final

from sfpure.errors import StreamError

if TYPE_CHECKING:
    from mypy_extensions import i64  # A machine integer when compiled, and else an int.

PRECISION: Final = 15
TOTAL: Final = 1 << PRECISION
"""The frequencies of a table add up to this."""
LOWEST: Final = 1 << 22
"""Between symbols the state is at least this, and less than 256 times this."""
STATE_BYTES: Final = 4
LENGTH_BITS: Final = 6
"""A number of any size is coded as its length in this many bits, and then its digits."""
LONGEST_NUMBER: Final = 38


class Table:
    """The distribution in which the symbols 0, 1, 2 ... have these frequencies."""

    def __init__(self, frequencies: Iterable[int]) -> None:
        counts = list(frequencies)
        self.starts: Final[list[i64]] = [0, *accumulate(counts)]
        self.likeliest: Final[i64] = counts.index(max(counts))


class Reader:
    """Reads the symbols of a plane from first to last."""

    def __init__(self, data: bytes) -> None:
        self.data: Final = data
        self.position: i64 = STATE_BYTES
        self.x: i64 = int.from_bytes(data[:STATE_BYTES])
        if len(data) < STATE_BYTES or not LOWEST <= self.x < 256 * LOWEST:
            raise StreamError("a plane does not start with a valid coder state")

    def symbol(self, table: Table) -> i64:
        slot, starts, s = self.x % TOTAL, table.starts, table.likeliest
        while slot < (start := starts[s]):
            s -= 1
        while slot >= (stop := starts[s + 1]):
            s, start = s + 1, stop
        self.x = (stop - start) * (self.x // TOTAL) + slot - start
        if self.x < LOWEST:
            self._refill()
        return s

    def choice(self, count: i64) -> i64:
        """Read one of `count` equally likely symbols."""
        slot = self.x % TOTAL
        s = ((slot + 1) * count - 1) // TOTAL
        start, stop = s * TOTAL // count, (s + 1) * TOTAL // count
        self.x = (stop - start) * (self.x // TOTAL) + slot - start
        self._refill()
        return s

    def bits(self, count: i64) -> i64:
        if count <= PRECISION:
            return self.choice(1 << count)
        low = self.bits(PRECISION)
        return low + TOTAL * self.bits(count - PRECISION)

    def number(self) -> i64:
        length = self.bits(LENGTH_BITS)
        if length > LONGEST_NUMBER:
            raise StreamError("a plane holds a number beyond the format's limit")
        return (1 << length) - 1 + self.bits(length)

    def finish(self) -> None:
        """Check that all bytes are used, and that the state is the one a writer starts in."""
        if self.x != LOWEST or self.position != len(self.data):
            raise StreamError("a plane does not end with its last symbol")

    def _refill(self) -> None:
        while self.x < LOWEST:
            if self.position == len(self.data):
                raise StreamError("a plane ends before its last symbol")
            self.x = 256 * self.x + self.data[self.position]
            self.position += 1


class Writer:
    """Writes the symbols of a plane from last to first, since rANS reads them in reverse."""

    def __init__(self) -> None:
        self.x: i64 = LOWEST
        self.output: Final[list[i64]] = []

    def symbol(self, table: Table, s: i64) -> None:
        self._put(table.starts[s], table.starts[s + 1])

    def choice(self, count: i64, s: i64) -> None:
        self._put(s * TOTAL // count, (s + 1) * TOTAL // count)

    def bits(self, count: i64, value: i64) -> None:
        if count <= PRECISION:
            self.choice(1 << count, value)
        else:
            self.bits(count - PRECISION, value // TOTAL)
            self.bits(PRECISION, value % TOTAL)

    def number(self, value: int) -> None:
        length = (value + 1).bit_length() - 1
        self.bits(length, value + 1 - (1 << length))
        self.bits(LENGTH_BITS, length)

    def finish(self) -> bytes:
        return int(self.x).to_bytes(STATE_BYTES) + bytes(self.output[::-1])

    def _put(self, start: i64, stop: i64) -> None:
        x, frequency = self.x, stop - start
        while x >= TOTAL * frequency:
            self.output.append(x % 256)
            x //= 256
        self.x = TOTAL * (x // frequency) + x % frequency + start
