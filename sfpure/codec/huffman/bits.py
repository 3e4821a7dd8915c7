"""Fields of bits, most significant first (specs/huffman.md, H.1)."""

from collections.abc import Iterable

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from sfpure.arrays import Integers
from sfpure.errors import StreamError

MOST_ZEROS = 36


@frozen(eq=False)
class Fields:
    """Numbers below 2^63, each to be written in as many bits as its width."""

    values: Integers
    widths: Integers

    def __getitem__(self, which: Integers) -> "Fields":
        return Fields(self.values[which], self.widths[which])


def fields(values: ArrayLike, widths: ArrayLike) -> Fields:
    both = np.broadcast_arrays(np.asarray(values, np.int64), np.asarray(widths, np.int64))
    return Fields(both[0].ravel(), both[1].ravel())


def joined(parts: Iterable[Fields]) -> Fields:
    values, widths = zip(*((part.values, part.widths) for part in parts), strict=True)
    return Fields(np.concatenate(values), np.concatenate(widths))


def bit_length(numbers: Integers) -> Integers:
    """`int.bit_length` for numbers below 2^53."""
    return np.asarray(np.frexp(numbers)[1], np.int64)


def long_width(numbers: Integers, least: int) -> Integers:
    """The width of long numbers: a zero for each bit beyond `least`, then the number itself."""
    return 2 * bit_length(numbers) - least


def packed(part: Fields) -> bytes:
    """The fields end to end, filled up with zeros to a whole byte."""
    ends = np.cumsum(part.widths)
    values = np.where(part.widths > 0, part.values, 0).astype(np.uint64)
    # A field straddles at most two words. Word 0 only catches the empty part of the first.
    word, spill = ends // 64, (ends % 64).astype(np.uint64)
    words = np.zeros(word[-1] + 2, np.uint64)
    np.add.at(words, word, values >> spill)
    np.add.at(words, word + 1, values << (63 - spill) << 1)
    return words[1:].astype(">u8").tobytes()[: (ends[-1] + 7) // 8]


class Reader:
    """A position in some bytes. It lives and dies inside one call of `read`."""

    def __init__(self, data: bytes) -> None:
        self._data = bytes(data) + bytes(16)  # lets `peek` look past the end
        self._end = 8 * len(data)
        self.position = 0

    def peek(self, width: int) -> int:
        """The next `width` bits, at most 57."""
        byte, bit = divmod(self.position, 8)
        word = int.from_bytes(self._data[byte : byte + 8])
        return word >> (64 - bit - width) & ((1 << width) - 1)

    def skip(self, width: int) -> None:
        self.position += width
        if self.position > self._end:
            raise StreamError("a plane ends too soon")

    def take(self, width: int) -> int:
        value = self.peek(width)
        self.skip(width)
        return value

    def take_long(self, least: int) -> int:
        """A long number that has at least `least` bits."""
        zeros = MOST_ZEROS + 1 - self.peek(MOST_ZEROS + 1).bit_length()
        self.skip(zeros)
        if zeros > MOST_ZEROS:
            raise StreamError("a plane holds a number that is too long")
        return self.take(least + zeros)

    def take_many(self, count: int, width: int) -> Integers:
        byte, bit = divmod(self.position, 8)
        self.skip(count * width)
        span = np.frombuffer(self._data[byte : self.position // 8 + 1], np.uint8)
        numbers = np.zeros(count, np.int64)
        for column in np.unpackbits(span)[bit : bit + count * width].reshape(count, width).T:
            numbers = 2 * numbers + column
        return numbers

    def finish(self) -> None:
        """Refuse anything but the zeros that fill up the last byte."""
        left = self._end - self.position
        if left >= 8 or self.take(left):
            raise StreamError("a plane goes on after its last leaf")
