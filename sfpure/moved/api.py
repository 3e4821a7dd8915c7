"""The names by which pickles from release 1.1.0 refer to the codec's functions and one error."""

from sfpure.codec.api import OutOfMemoryError, decode, encode, inspect

__all__ = ["OutOfMemoryError", "decode", "encode", "inspect"]
