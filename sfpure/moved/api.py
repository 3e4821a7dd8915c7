"""The names by which pickles from release 1.1.0 refer to the codec's functions and one error."""

from sfpure.codec.api import decode, encode, inspect
from sfpure.errors import OutOfMemoryError

__all__ = ["OutOfMemoryError", "decode", "encode", "inspect"]
