"""Bits, numbers and canonical Huffman codes (specs/huffman.md, H.1, H.2 and H.10).

mypyc compiles this file (specs/build.md). A `Reader` or a `Writer` lives only while one plane is
coded.
"""

from collections.abc import Iterable
from typing import Final, NamedTuple

import numpy as np

from sfpure.arrays import Integers, read_only
from sfpure.errors import StreamError

LONGEST: Final = 15
MAX_ZEROS: Final = 36


class Code(NamedTuple):
    lengths: tuple[int, ...]
    words: tuple[int, ...]
    symbols: bytes
    """For each string of LONGEST bits that begins with a word: that word's symbol."""


def code_of(lengths: Iterable[int]) -> Code:
    """The canonical code with these lengths, for up to 256 symbols."""
    length_of = tuple(map(int, lengths))
    words, symbols, word = [0] * len(length_of), bytearray(), 0
    for n in range(1, LONGEST + 1):
        for symbol, length in enumerate(length_of):
            if length == n:
                words[symbol] = word
                word += 1
                symbols += bytes([symbol]) * (1 << LONGEST - n)
        if word > 1 << n:
            raise StreamError("a plane has a Huffman code with more words than its lengths allow")
        word *= 2
    return Code(length_of, tuple(words), bytes(symbols))


class Reader:
    def __init__(self, data: bytes) -> None:
        self.data = data + bytes(3)  # so that `_ahead` may look past the end
        self.end = 8 * len(data)
        self.position = 0

    def bits(self, count: int) -> int:
        if count > LONGEST:
            high = self.bits(LONGEST)
            return high << count - LONGEST | self.bits(count - LONGEST)
        value = self._ahead() >> LONGEST - count
        self._skip(count)
        return value

    def long(self, least: int) -> int:
        zeros = 0
        while self.bits(1) == 0:
            zeros += 1
            if zeros > MAX_ZEROS:
                raise StreamError("a plane holds a number that is too long")
        return 1 << least + zeros - 1 | self.bits(least + zeros - 1)

    def symbol(self, code: Code) -> int:
        ahead = self._ahead()
        if ahead >= len(code.symbols):
            raise StreamError("a plane holds bits that are no word of their Huffman code")
        symbol = code.symbols[ahead]
        self._skip(code.lengths[symbol])
        return symbol

    def finish(self) -> None:
        """Refuse anything but the zeros that fill up the last byte."""
        left = self.end - self.position
        if left >= 8 or self.bits(left):
            raise StreamError("a plane goes on after its last leaf")

    def _ahead(self) -> int:
        """The next LONGEST bits."""
        data, byte = self.data, self.position // 8
        three_bytes = data[byte] << 16 | data[byte + 1] << 8 | data[byte + 2]
        return (three_bytes >> 24 - LONGEST - self.position % 8) % (1 << LONGEST)

    def _skip(self, count: int) -> None:
        self.position += count
        if self.position > self.end:
            raise StreamError("a plane ends too soon")


class Writer:
    def __init__(self) -> None:
        self.output: list[int] = []
        self.pending = 0  # The bits that do not yet fill a byte, and how many they are.
        self.count = 0

    def bits(self, count: int, value: int) -> None:
        pending, count = self.pending << count | value, self.count + count
        while count >= 8:
            count -= 8
            self.output.append(pending >> count & 255)
        self.pending, self.count = pending % (1 << count), count

    def long(self, least: int, value: int) -> None:
        self.bits(2 * value.bit_length() - least, value)

    def symbol(self, code: Code, symbol: int) -> None:
        self.bits(code.lengths[symbol], code.words[symbol])

    def finish(self) -> bytes:
        self.bits(-self.count % 8, 0)
        return bytes(self.output)


def best_lengths(counts: Integers) -> Integers:
    """The cheapest code for these counts with no word above LONGEST bits, by package-merge."""
    coins = sorted((count, [symbol]) for symbol, count in enumerate(counts.tolist()) if count)
    row = coins
    for _ in range(LONGEST - 1):
        pairs = zip(row[0::2], row[1::2], strict=False)
        row = sorted(coins + [(a + b, first + second) for (a, first), (b, second) in pairs])
    spent = coins if len(coins) == 1 else row[: 2 * len(coins) - 2]
    symbols = np.array([symbol for _, package in spent for symbol in package], np.int64)
    return np.bincount(symbols, minlength=len(counts))


# One hexadecimal digit a symbol: the length of its word. Sixteen tables, the modes, the scans.
BUILT_IN = tuple(
    read_only(np.array([int(digit, 16) for digit in lengths], np.int64))
    for lengths in (
        "42588dee479dddd59ddddd58caddd68ddddd59ddddd479dddd36adddd46cdddd35bdddd",
        "336bbddd5addddd5cddddd59ddddd3bbdddd27adddd37adddd4addddd5dddddd69ddddd",
        "2dddddddddddddd25ddddd26d7ddd34dddddddddddddddddddddddddddddddddddddddc",
        "427ddeee49ddeee49deeee39eeeee28deeee38deeee5bdeeee8cdeeeeadeeeeecddeeee",
        "6268bcdd47bcddd37bdddd38adddd38cdddd37bdddd48bcddd59cdddd7cddddd8cddddd",
        "62458cdd358cddd469cddd369cddd368cddd479cddd69cdddd7acdddd9ccdddd9cddddd",
        "726adddd37cdddd28cdddd38cdddd38cdddd49ddddd7bdddddaddddddcddddddcdddddd",
        "3249cddd36adddd27acddd37acddd6adcdddddcddddabdddddcddddddacdddddddddddd",
        "7246addd359cddd269cddd369dddd48bcddd69cdddd9cdddddacdddddbddddddcdddddd",
        "723358bc3568bdd4579ccd467accd578acdd689bddd79accdd8abcdddacccdddacddddd",
        "72359cdd246bddd357bddd479cddd79bddddacdddddbcdddddcddddddcddddddddddddd",
        "722359cd3558bdd457acdd679bddd8accdddaccddddbcdddddcddddddccdddddccddddd",
        "922346ad3457add5779cdd7aacdddaccddddcdddddddddddddddddddddddddddddddddd",
        "8232348c55558bd6778acd8aabccdbcccdddccddddddcdddddcddddddcddddddddddddd",
        "a233345745578ac5679acd589acdd69abbcd8aabcdd8bbccdd9bcddddbddddddbdddddd",
        "a3322359666679c8999acdbccccddcddddddcddddddcddddddddddddddddddddddddddd",
        "2cc99cc69cda8a58a888d778c68bd4d6955cd56ad45ac4568669c566c88ac4558",
        "122",
    )
)
