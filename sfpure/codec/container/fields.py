"""Whole and real numbers as bytes (specs/format.md, F.1)."""

import math

from attrs import define

from sfpure.errors import StreamError

LONGEST_COUNT = 8
SIGNIFICAND_BITS = 53
EXPONENTS = range(-1074, 1024)


def count_bytes(count: int) -> bytes:
    """Seven bits to a byte, lowest first; the top bit says that more follow."""
    return bytes([count]) if count < 128 else bytes([count & 127 | 128]) + count_bytes(count >> 7)


def real_bytes(value: float) -> bytes:
    """Any finite double exactly, as m · 2^e. Round numbers come out short."""
    numerator, denominator = float(value).as_integer_ratio()
    zeros = (numerator & -numerator).bit_length() - 1 if numerator else 0
    significand, exponent = numerator >> zeros, zeros + 1 - denominator.bit_length()
    return b"".join(count_bytes(2 * n if n >= 0 else -2 * n - 1) for n in (significand, exponent))


@define
class Cursor:
    """A place in a stream that is being parsed."""

    data: bytes
    position: int = 0

    @property
    def remaining(self) -> int:
        return len(self.data) - self.position

    def take(self, size: int) -> bytes:
        if size > self.remaining:
            raise StreamError("the stream is shorter than its header claims")
        self.position += size
        return self.data[self.position - size : self.position]

    def byte(self) -> int:
        return self.take(1)[0]

    def count(self) -> int:
        value = 0
        for place in range(LONGEST_COUNT):
            byte = self.byte()
            value |= (byte & 127) << 7 * place
            if byte < 128:
                return value
        raise StreamError(f"the header holds a number of more than {LONGEST_COUNT} bytes")

    def real(self) -> float:
        significand, exponent = (n >> 1 ^ -(n & 1) for n in (self.count(), self.count()))
        length = significand.bit_length()
        if length > SIGNIFICAND_BITS or exponent not in EXPONENTS or length + exponent > 1024:
            raise StreamError("the header holds a real number that is not a double")
        return math.ldexp(significand, exponent)
