"""The calls that `check_functions` makes of a plain function (specs/conformance.md, V.9)."""

from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, islice
from typing import Any

import numpy as np
from attrs import evolve, frozen

from sfpure.arrays import Floats, is_real, plain_number
from sfpure.conformance.bands import Label, contents
from sfpure.conformance.protocol import Breakdown, Reply, crash_of
from sfpure.conformance.questions import Recipe, Rng, with_planted_basis
from sfpure.conformance.values import FIR_BANKS, printable
from sfpure.errors import InputError
from sfpure.filters.banks import bank, split
from sfpure.filters.taps import TAPS

Function = Callable[..., Any]

# The length and the level of each function's signals. The first is plain enough for any wavelet.
ONE_SPLIT = [(n, 1) for n in (256, 4, 90, 16, 1000, 6, 64, 8, 8194, 34, 32, 16384)]
SIZES = {
    "dwt": ONE_SPLIT,
    "idwt": ONE_SPLIT,
    "packets": [(256, 2), (16, 3), (64, 1), (120, 3), (1024, 4), (64, 5), (4096, 6)],
    "best_basis": [(128, 4), (128, 3), (64, 1), (256, 4), (64, 2), (256, 5), (512, 6)],
}
# After one call with each wavelet, a function gets this many more with those that it knows.
FURTHER_CALLS = 48
# The exceptions by which a function can decline a call. Any other is always a failure.
REFUSALS = (ValueError, KeyError, AssertionError, RuntimeError)
UNKNOWN_WAVELET = "no-such-wavelet"
# What a function can decline.
WAVELET, LENGTH = "the wavelet", "a length that is no power of two, or too short for the filter"


@frozen(eq=False)
class Call:
    """One call, and what came of it: names and arrays, or else a `failure`."""

    function: str
    recipe: Recipe
    labels: Sequence[Label] = ()
    arrays: Sequence[Floats] = ()
    failure: Reply | Breakdown | None = None
    error: Exception | None = None

    @property
    def has_paths(self) -> bool:
        return any(isinstance(label, str) for label in self.labels)

    def __str__(self) -> str:
        bands = "low, high" if self.function == "idwt" else "x"
        level = "" if self.function in ("dwt", "idwt") else f", {self.recipe.levels}"
        length = len(self.recipe.signal)
        return f"{self.function}({bands}, {self.recipe.filter!r}{level}), for {length} samples"


def calls_of(
    name: str, function: Function, wavelets: Sequence[str] | None, cost: str
) -> Iterator[Call]:
    """Call a function with each wavelet, and then at other sizes with those that it knows."""
    plain = [
        _called(name, function, _recipe(name, wavelet, SIZES[name][0], cost, seed))
        for seed, wavelet in enumerate(wavelets or FIR_BANKS)
    ]
    lacking = [call for call in plain if not wavelets and _lacks_wavelet(function, call)]
    if len(lacking) == len(plain):  # It raises whatever it is given, and those are failures.
        yield from plain
        return
    yield from (_declined(call, WAVELET) if call in lacking else call for call in plain)
    known = [str(call.recipe.filter) for call in reversed(plain) if call not in lacking]
    sizes = islice(cycle(SIZES[name]), FURTHER_CALLS)
    for number, size in enumerate(sizes):
        # Long filters come first, to meet the short signals. Each round shifts the wavelets by one.
        wavelet = known[(number + number // len(SIZES[name])) % len(known)]
        kind = ("planted", "noise", "spikes", "noise")[number % 4]
        recipe = _recipe(name, wavelet, size, cost, len(plain) + number, kind)
        call = _called(name, function, recipe)
        is_excused = isinstance(call.error, REFUSALS) and not _is_ordinary(call.recipe)
        yield _declined(call, LENGTH) if is_excused else call


def _recipe(
    name: str, wavelet: str, size: tuple[int, int], cost: str, seed: int, kind: str = "noise"
) -> Recipe:
    """Noise, to which a search may have added a planted basis, or spikes that no split improves."""
    length, level = size
    # A search may stop where its nodes get shorter than the filter, and no reply would say so.
    while name == "best_basis" and not _holds_filter(length, level, wavelet):
        length *= 2
    # Nearly Gaussian noise looks alike at every level, so each choice of a search is a close one.
    noise = Rng(f"{name} {seed}").integers((6, length), -(10**6), 10**6).sum(axis=0) / 3e4
    recipe = Recipe(noise, wavelet, "packet", level, level, cost, seed=seed, deep_branches=2)
    if name == "best_basis" and kind == "planted":
        recipe = with_planted_basis(recipe)
    elif name == "best_basis" and kind == "spikes":
        recipe = evolve(recipe, signal=noise + 2000 * (noise > 90))
    # At this scale the usual thresholds of a cost fall among the coefficients.
    return evolve(recipe, signal=recipe.signal / 30)


def _holds_filter(length: int, level: int, wavelet: str) -> bool:
    """Whether the bands stay as long as the filter, which some libraries require."""
    return length >> level >= taps_in(wavelet)


def taps_in(wavelet: object) -> int:
    return len(TAPS["db1" if wavelet == "haar" else str(wavelet)])


def _is_ordinary(recipe: Recipe) -> bool:
    length = len(recipe.signal)
    return length.bit_count() == 1 and _holds_filter(length, recipe.levels, str(recipe.filter))


def _called(name: str, function: Function, recipe: Recipe, wavelet: str | None = None) -> Call:
    """The function gets arrays of its own, so it may write into them."""
    x, wavelet = np.array(recipe.signal, float), wavelet or str(recipe.filter)
    arguments: tuple[Any, ...]
    if name == "dwt":
        arguments = x, wavelet
    elif name == "idwt":
        low, high = split(bank(recipe.filter), x, axis=0)
        arguments = low.copy(), high.copy(), wavelet
    else:
        arguments = x, wavelet, recipe.levels
    try:
        result = function(*arguments)
        result = list(result) if isinstance(result, Iterator) else result
    except Exception as error:
        return Call(name, recipe, failure=crash_of(error), error=error)
    try:
        if name == "best_basis" and isinstance(result, tuple | list):
            # A search may return its cost beside its nodes. The judge prices the nodes itself.
            result = [part for part in result if not is_real(plain_number(part))]
        return Call(name, recipe, *contents(result, ndim=1))
    except InputError as error:
        return Call(name, recipe, failure=Breakdown("garbage", printable(str(error))))


def _lacks_wavelet(function: Function, call: Call) -> bool:
    """Whether the function refused the wavelet, and did not just break while it was using it."""
    error = call.error
    if not isinstance(error, REFUSALS):
        return False
    if isinstance(error, NotImplementedError | KeyError) or str(call.recipe.filter) in str(error):
        return True
    return repr(error) == repr(_called(call.function, function, call.recipe, UNKNOWN_WAVELET).error)


def ignores_wavelet(function: Function, call: Call) -> bool:
    """Whether the function gives the same result for a wavelet that does not exist."""
    other = _called(call.function, function, call.recipe, UNKNOWN_WAVELET)
    are_alike = other.labels == call.labels and all(map(np.array_equal, other.arrays, call.arrays))
    return are_alike and not other.failure and not call.failure


def _declined(call: Call, what: str) -> Call:
    return evolve(call, failure=Reply("unsupported", {}, what))
