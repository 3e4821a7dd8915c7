"""The encoder's target and options, checked (specs/usage.md, U.2)."""

import math
from fractions import Fraction
from typing import Literal

from attrs import evolve, field, frozen

from sfpure.arrays import is_real, plain_number
from sfpure.codec.coder import Coder
from sfpure.codec.coders import CODERS
from sfpure.codec.container import DEEPEST, Method
from sfpure.codec.huffman.coder import OPTIMISATIONS
from sfpure.codec.picture import SIDE
from sfpure.errors import InputError
from sfpure.filters.banks import DEFAULT_BANK, Filter, bank
from sfpure.library import DEFAULT_LIBRARY, LIBRARIES, Library, library_named
from sfpure.limits import Limit, limits

AUTO = "auto"
"""The name that asks the encoder to pick a library, and for a signal the limits too."""
EFFORTS = ("default", "max")


@frozen
class Target:
    """The most bytes, the least PSNR in dB, or the step that the caller asked for."""

    unit: Literal["bytes", "psnr", "step"]
    value: float


@frozen(eq=False)
class Options:
    """The options of `sfpure.encode`. An option that is None is left to the encoder."""

    library: str | None = None
    filter: Filter | None = None
    depth: Limit = field(default=None, converter=plain_number)
    levels: Limit = field(default=None, converter=plain_number)
    coder: str = "ans"
    optimise: str = "coded"
    effort: str = "default"
    drop_invisible: bool = field(default=False, converter=plain_number)


def target_of(pixels: int, **given: float | None) -> Target:
    """The one target among `bpp`, `bytes`, `psnr` and `step` that is not None."""
    chosen = [(name, value) for name, value in given.items() if value is not None]
    if len(chosen) != 1:
        raise InputError(f"give exactly one of {', '.join(given)}")
    name, value = chosen[0]
    value = plain_number(value)
    if not (is_real(value) and value > 0 and (value < math.inf or name == "psnr")):
        raise InputError(f"{name} must be a positive number, not {value!r}")
    if name == "bytes" and value % 1:
        raise InputError(f"bytes must be a whole number, not {value!r}")
    amount = float(min(value, 1e300))  # A Python integer may be too large for a double.
    match name:
        case "bpp":
            # Use the decimal digits, since in binary 0.7 bpp of 80 pixels is just under 7 bytes.
            return Target("bytes", Fraction(repr(amount)) * pixels // 8)
        case "bytes":
            return Target("bytes", int(amount))
    return Target("psnr" if name == "psnr" else "step", amount)


def method_of(options: Options, tile: tuple[int, int] = (SIDE, SIDE)) -> Method:
    """The method that the options ask for on such tiles, with defaults for what is left open."""
    library = _library_of(options.library)
    coder = coder_of(options)
    if not isinstance(options.drop_invisible, bool):
        raise InputError(f"drop_invisible is True or False, not {options.drop_invisible!r}")
    depth, levels = (min(n, DEEPEST) for n in limits(library, options.depth, options.levels, tile))
    chosen = bank(DEFAULT_BANK if options.filter is None else options.filter)
    return Method(options.coder, library, chosen, depth, levels, coder.filters)


def coder_of(options: Options) -> Coder:
    """The coder that the options name, with their settings."""
    for what, value, choices in (
        ("coder", options.coder, tuple(CODERS)),
        ("optimisation", options.optimise, OPTIMISATIONS),
        ("effort", options.effort, EFFORTS),
    ):
        if not isinstance(value, str) or value not in choices:
            raise InputError(f"unknown {what} {value!r}; choose {', '.join(choices)}")
    coder = CODERS[options.coder]
    if options.optimise not in coder.optimisations:
        raise InputError(f"the optimisation {options.optimise!r} is for the huffman coder only")
    return evolve(coder, thorough=options.effort == "max", optimise=options.optimise)


def _library_of(name: str | None) -> Library:
    """The library with this name or pattern. "auto" starts from the default library."""
    if name is None or (isinstance(name, str) and name == AUTO):
        return LIBRARIES[DEFAULT_LIBRARY]
    try:
        return library_named(name)
    except InputError as error:
        raise InputError(str(error).replace("; choose ", f"; choose {AUTO}, ")) from None
