"""The low-pass taps of the named FIR banks (specs/mathematics.md, B.3).

They are read from taps.txt beside this module. specs/taps.txt is a copy for other programs, and a
test keeps the two equal.
"""

from collections.abc import Mapping
from importlib.resources import files
from types import MappingProxyType

_LINES = files(__package__).joinpath("taps.txt").read_text(encoding="ascii").splitlines()

TAPS: Mapping[str, tuple[float, ...]] = MappingProxyType(
    {name: tuple(map(float, taps)) for name, *taps in map(str.split, _LINES)}
)
