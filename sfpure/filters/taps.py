"""The low-pass taps of the named FIR banks (specs/mathematics.md, B.3).

They are held once, in taps.txt beside this module. specs/taps.txt is a link to that file.
"""

from collections.abc import Mapping
from importlib.resources import files
from types import MappingProxyType

_LINES = files(__package__).joinpath("taps.txt").read_text(encoding="ascii").splitlines()

TAPS: Mapping[str, tuple[float, ...]] = MappingProxyType(
    {name: tuple(map(float, taps)) for name, *taps in map(str.split, _LINES)}
)
