"""The notices about a search's limits (specs/results/libraries.md, W.1 and W.3)."""

from collections.abc import Iterator
from math import isqrt

from sfpure.arrays import Integers
from sfpure.filters.banks import Fir
from sfpure.library import Transform, transform_of
from sfpure.limits import Limit, limits

FOR_ANALYSIS = "--library triple-tree --depth max --levels max"
# A graph makes its first cut in its finest bands. If those hold fewer values than this, the cut
# is blurred over most of the signal. The default levels are too few to blur much of any signal.
MIN_VALUES_TO_CUT = 8
HARMLESS_LEVELS = 4


def limit_notices(transform: Transform, i: Integers, j: Integers, l: Integers) -> Iterator[str]:
    """At most one notice: that the limits are too deep for a graph, or too shallow for the signal.

    The indices are those of the basis's nodes that hold coefficients, by (node, axis).
    """
    name, levels = transform.library.name, _advised_levels(transform)
    advice = f"try {FOR_ANALYSIS}"
    if name != "triple-tree":
        advice += f", or keep {name} with --depth max --levels {levels}"
    if _blurs_its_cuts(transform):
        yield (
            f"with {transform.levels} levels, {name} blurs each cut over most of the signal, so "
            f"its tiles do not show where things happen; {advice}"
        )
        return
    bounds = limits(transform.library, "max", levels, transform.shape)
    advised = transform_of(transform.shape, transform.bank, transform.library, *bounds)
    lowest = ~l.any(axis=1)
    if _has_more_room(advised, transform, i[lowest], j[lowest]):
        yield f"the limit, not the cost, stopped the lowest band; {advice}"


def _blurs_its_cuts(transform: Transform) -> bool:
    longest = max(transform.axes, key=lambda axis: axis.length)
    levels = longest.finest(1)
    is_deep = levels > HARMLESS_LEVELS and longest.padded >> levels < MIN_VALUES_TO_CUT
    return _has_soft_cuts(transform) and is_deep


def _advised_levels(transform: Transform) -> Limit:
    """For soft cuts, 2^levels is the first power of two above the square root of the length."""
    return isqrt(max(transform.shape)).bit_length() if _has_soft_cuts(transform) else "max"


def _has_soft_cuts(transform: Transform) -> bool:
    """A graph's cuts spread as far as its filters do. Only Haar's do not spread at all."""
    bank = transform.bank
    is_haar = len(bank.taps) == 2 if isinstance(bank, Fir) else bank.order == 1
    return transform.library.commutes and not is_haar


def _has_more_room(deeper: Transform, used: Transform, i: Integers, j: Integers) -> bool:
    """Whether one of these nodes has no room for an F that the `deeper` limits would allow."""
    return any(
        axis.finest(splits) == levels < other.finest(splits)
        for a, (axis, other) in enumerate(zip(used.axes, deeper.axes, strict=True))
        for splits, levels in set(zip(i[:, a].tolist(), j[:, a].tolist(), strict=True))
    )
