"""Covering arrays: few cases in which every two features meet (specs/vectors.md, V.2).

A fault often needs two things at once, such as a user's own taps and a deep tree. To try every
combination of features would take too long, but every pair of them fits in a few dozen cases.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import partial
from itertools import combinations, product
from typing import Any

from attrs import frozen

from sfpure.conformance.questions import Question
from tests.generators.rows import Row

Features = Mapping[str, Collection[Any]]
"""The values that each feature can take."""
Choice = dict[str, Any]
"""A value for each feature, or for some of them."""
Allowed = Callable[[Choice], bool]
"""Whether these values can occur together. Any that can must be extendable to all features."""


def covering(features: Features, allowed: Allowed = lambda _: True) -> list[Choice]:
    """Choices among which each value of a feature meets each value of every other feature.

    Each choice starts from a pair that is still missing. Each other feature then takes the value
    that supplies the most missing pairs. The result depends only on the arguments and their order.

    >>> len(covering(dict.fromkeys("abcdef", (0, 1, 2))))  # of 729 combinations
    15
    """
    items = {name: [(name, value) for value in values] for name, values in features.items()}
    pairs = [
        pair
        for one, other in combinations(sorted(items.values(), key=len, reverse=True), 2)
        for pair in product(one, other)
        if allowed(dict(pair))
    ]
    unmet = {item: set[tuple[str, Any]]() for options in items.values() for item in options}
    for a, b in pairs:
        unmet[a].add(b)
        unmet[b].add(a)
    choices = list[Choice]()
    for a, b in pairs:
        if b in unmet[a]:
            chosen = {a, b}
            for name, options in items.items():
                if name not in (a[0], b[0]):
                    # The options are rotated, so that ties do not always go to the first.
                    turn = len(choices) % len(options)
                    rotated = options[turn:] + options[:turn]
                    ranked = sorted(rotated, key=lambda item: -len(unmet[item] & chosen))
                    chosen.add(next(item for item in ranked if allowed(dict([*chosen, item]))))
            for item in chosen:
                unmet[item] -= chosen
            choices.append({name: dict(chosen)[name] for name in features})
    return choices


@frozen(eq=False)
class Plan:
    """A group of cases that covers the pairs of some features.

    The cases are numbered, so any change to the features would give their ids other requests. To
    cover a further feature, add a plan.
    """

    name: str
    clause: str
    features: Features
    ask: Callable[[Choice, int], Question]
    """Builds the case for a choice, given the case's number as a seed."""
    allowed: Allowed = lambda _: True


def pair_rows(plans: Iterable[Plan]) -> Iterator[Row]:
    for plan in plans:
        for number, choice in enumerate(covering(plan.features, plan.allowed)):
            values = ", ".join(f"{name} {value}" for name, value in choice.items())
            hunts = f"a fault where two of these meet: {values}"
            yield (
                f"pair-{plan.name}-{number}",
                plan.clause,
                hunts,
                partial(plan.ask, choice, number),
            )
