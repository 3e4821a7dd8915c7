"""Range asymmetric numeral systems, on integers alone (specs/ans.md, A.1)."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from operator import length_hint

from attrs import define

from sfpure.errors import StreamError

PRECISION = 15
TOTAL = 1 << PRECISION
"""The frequencies of a table add up to this."""
LOWEST = 1 << 22
"""Between symbols the state is at least this, and less than 256 times this."""
STATE_BYTES = 4
LENGTH_BITS = 6

Span = tuple[int, int]
"""A symbol's share of TOTAL: where it starts, and its frequency."""


def encoded(starts: Sequence[int], frequencies: Sequence[int]) -> bytes:
    """The bytes for these symbols, given in the order in which they are to be read."""
    state, output, room = LOWEST, bytearray(), LOWEST << 8 >> PRECISION
    for start, frequency in zip(reversed(starts), reversed(frequencies), strict=True):
        while state >= room * frequency:
            output.append(state & 255)
            state >>= 8
        state += state // frequency * (TOTAL - frequency) + start
    return state.to_bytes(STATE_BYTES) + output[::-1]


def choice_span(choice: int, count: int) -> Span:
    """One of `count` equally likely things."""
    start, stop = (n * TOTAL // count for n in (choice, choice + 1))
    return start, stop - start


def bit_spans(value: int, count: int) -> Iterator[Span]:
    """The low `count` bits of `value`, lowest first, as equally likely symbols."""
    for done in range(0, count, PRECISION):
        frequency = TOTAL >> min(count - done, PRECISION)
        yield (value >> done) * frequency % TOTAL, frequency


def number_spans(number: int) -> Iterator[Span]:
    """Any whole number: the count of digits that follow the leading 1 of number + 1, then those."""
    length = (number + 1).bit_length() - 1
    yield from bit_spans(length, LENGTH_BITS)
    yield from bit_spans(number + 1, length)


@define
class Source:
    """Symbols, read one after another. It lives only while one plane is parsed."""

    state: int
    unread: Iterator[int]
    """The bytes that are left. Asking for one more raises the error."""
    remaining: Callable[[], int]

    def symbol(self, starts: Sequence[int]) -> int:
        """The next symbol, given where each symbol of its table starts, and then TOTAL."""
        rest, slot = divmod(self.state, TOTAL)
        found = bisect_right(starts, slot) - 1
        self.state = (starts[found + 1] - starts[found]) * rest + slot - starts[found]
        while self.state < LOWEST:
            self.state = 256 * self.state + next(self.unread)
        return found

    def choice(self, count: int) -> int:
        return self.symbol([n * TOTAL // count for n in range(count + 1)])

    def bits(self, count: int) -> int:
        if count > PRECISION:
            return self.bits(PRECISION) + (self.bits(count - PRECISION) << PRECISION)
        frequency = TOTAL >> count
        value, rest = divmod(self.state % TOTAL, frequency)
        self.state = frequency * (self.state >> PRECISION) + rest
        while self.state < LOWEST:
            self.state = 256 * self.state + next(self.unread)
        return value

    def number(self) -> int:
        length = self.bits(LENGTH_BITS)
        return (1 << length) + self.bits(length) - 1

    def finish(self) -> None:
        if self.state != LOWEST or self.remaining():
            raise StreamError("a plane does not end with its last symbol")


def source_of(data: bytes) -> Source:
    state = int.from_bytes(data[:STATE_BYTES])
    if len(data) < STATE_BYTES or not LOWEST <= state < LOWEST << 8:
        raise StreamError("a plane does not start with a valid coder state")
    unread = iter(data[STATE_BYTES:])
    return Source(state, chain(unread, iter(_overrun, None)), partial(length_hint, unread))


def _overrun() -> int:
    raise StreamError("a plane ends before its last symbol")
