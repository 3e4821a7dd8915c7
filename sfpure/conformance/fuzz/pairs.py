"""Choosing features so that every pair of their values comes up (specs/conformance.md, V.8)."""

from collections.abc import Mapping, Sequence
from itertools import combinations, product

from sfpure.conformance.fuzz.features import Features, Support
from sfpure.conformance.questions import Rng
from sfpure.conformance.values import BUTTERWORTH_BANKS, FIR_BANKS

Choices = Mapping[str, Sequence[str]]
"""The values that each feature can take. A value that is listed twice is twice as likely."""
Item = tuple[str, str]

# For the purpose of pairs, all the filters of a family are one value.
FAMILIES: Choices = {
    "haar": ("haar", "db1"),
    **{
        family: tuple(name for name in FIR_BANKS if name.startswith(family) and name != "db1")
        for family in ("db", "sym", "coif")
    },
    "butter": BUTTERWORTH_BANKS,
    "taps": ("taps",),
}
# Half of the time, the filter is one of this many of the shortest in its family.
COMMON_FILTERS = 5
# To keep a run quick, only every so many cases may have these sizes.
PERIOD_OF_SIZE = {"large": 4, "wide": 12}


class Pairs:
    """The pairs of values that the cases of one operation have yet to cover."""

    def __init__(self, op: str, choices: Choices) -> None:
        self._op, self._choices = op, choices
        self._uncovered: set[frozenset[Item]] = set()
        self._count = 0

    def next_features(self, support: Support, rng: Rng) -> Features | None:
        """Return the next case's features, or None if the program supports no case at all.

        The case starts from an uncovered pair. Each other feature then takes the value that covers
        the most further pairs. Once every supported pair is covered, the covering starts again.
        """
        filters = self._filters(support)

        def allows(chosen: Mapping[str, str]) -> bool:
            family = chosen.get("filter")
            named = {"filter": filters[family][0]} if family else {}
            return support.allows({"op": self._op, **chosen, **named})

        choices = {
            key: [x for x in values if (key != "filter" or x in filters) and allows({key: x})]
            for key, values in self._choices.items()
        }
        pairs = {
            frozenset(zip((a, b), values, strict=True))
            for a, b in combinations(choices, 2)
            for values in product({*choices[a]}, {*choices[b]})
        }
        pairs = {pair for pair in pairs if allows(dict(pair))}
        if not pairs or not all(choices.values()):
            return None
        self._uncovered = self._uncovered & pairs or pairs
        self._count += 1
        sizes = [x for x in choices["size"] if self._count % PERIOD_OF_SIZE.get(x, 1) == 0]
        choices["size"] = sizes or choices["size"]
        due = {pair for pair in pairs if dict(pair).get("size") in (None, *choices["size"])}
        chosen = dict(rng.pick(sorted(map(sorted, self._uncovered & due or due))))
        for key in rng.shuffled(key for key in choices if key not in chosen):
            chosen[key] = max(
                rng.shuffled(choices[key]),
                key=lambda x: (allows(chosen | {key: x}), self._gain(chosen, (key, x))),
            )
        self._uncovered -= {*map(frozenset, combinations(chosen.items(), 2))}
        if "filter" in chosen:
            names = filters[chosen["filter"]]
            chosen["filter"] = rng.pick(names[:COMMON_FILTERS] if rng.chance(0.5) else names)
        return {"op": self._op} | {key: chosen[key] for key in self._choices}

    def _gain(self, chosen: Features, item: Item) -> int:
        return sum(frozenset({item, other}) in self._uncovered for other in chosen.items())

    def _filters(self, support: Support) -> Choices:
        """The supported filters of each family. A program that refuses some gets no untried one."""
        single = {
            name: frozenset({("op", self._op), ("filter", name)})
            for names in FAMILIES.values()
            for name in names
        }
        is_choosy = not support.barred.isdisjoint(single.values())
        supported = {
            family: [name for name in names if not is_choosy or single[name] in support.answered]
            for family, names in FAMILIES.items()
        }
        return {family: names for family, names in supported.items() if names}
