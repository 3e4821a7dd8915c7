"""Canonical Huffman codes, each given by the lengths of its words (specs/huffman.md, H.2)."""

import numpy as np
from attrs import frozen

from sfpure.arrays import Integers
from sfpure.codec.huffman.bits import Fields, Reader
from sfpure.errors import StreamError

LONGEST = 15


def best_lengths(counts: Integers) -> Integers:
    """The cheapest code for these counts with no word above `LONGEST` bits, by package-merge.

    >>> best_lengths(np.array([5, 0, 1, 1, 2]))
    array([1, 0, 3, 3, 2])
    """
    coins = sorted((count, [symbol]) for symbol, count in enumerate(counts.tolist()) if count)
    row = coins
    for _ in range(LONGEST - 1):
        pairs = zip(row[0::2], row[1::2], strict=False)
        row = sorted(coins + [(a + b, first + second) for (a, first), (b, second) in pairs])
    spent = coins if len(coins) == 1 else row[: 2 * len(coins) - 2]
    symbols = np.array([symbol for _, package in spent for symbol in package], np.int64)
    return np.bincount(symbols, minlength=len(counts))


def words(lengths: Integers) -> Fields:
    """The word of each symbol.

    >>> words(np.array([1, 0, 3, 3, 2])).values
    array([0, 0, 6, 7, 2])
    """
    symbols, shares = _ranked(lengths)
    values = np.zeros_like(lengths)
    values[symbols] = (np.cumsum(shares) - shares) // shares
    return Fields(values, lengths)


@frozen
class Decoder:
    """A code, as the symbol that each string of `LONGEST` bits begins with."""

    symbols: bytes
    lengths: bytes

    def take(self, reader: Reader) -> int:
        ahead = reader.peek(LONGEST)
        if ahead >= len(self.symbols):
            raise StreamError("a plane holds bits that are no word of their Huffman code")
        symbol = self.symbols[ahead]
        reader.skip(self.lengths[symbol])
        return symbol


def decoder(lengths: Integers) -> Decoder:
    symbols, shares = _ranked(lengths)
    if shares.sum() > 2**LONGEST:
        raise StreamError("a plane has a Huffman code with more words than its lengths allow")
    return Decoder(symbols.astype(np.uint8).repeat(shares).tobytes(), bytes(lengths.tolist()))


def _ranked(lengths: Integers) -> tuple[Integers, Integers]:
    """The symbols in the order of their words, and how many longest strings each word begins."""
    order = np.argsort(lengths, kind="stable")
    symbols = order[lengths[order] > 0]
    return symbols, 2 ** (LONGEST - lengths[symbols])
