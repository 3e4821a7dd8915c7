"""Random cases, each of which follows from its id alone (specs/conformance.md, V.8).

An id such as `cost/fuzz-7-12` has a stage, a seed and a number. An id such as
`cost/fuzz-7-12.cost.l1.small.whole.decimal` also lists the case's operation and features.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from fnmatch import fnmatchcase
from functools import lru_cache
from itertools import count, cycle, islice

from sfpure.conformance.fuzz.draws import DRAWS, Draw
from sfpure.conformance.fuzz.featured import CHOICES, draw_with
from sfpure.conformance.fuzz.features import Features, Support, features_of
from sfpure.conformance.fuzz.pairs import FAMILIES, Pairs
from sfpure.conformance.protocol import MAX_REQUEST_BYTES, STAGES, Case, line_of, request_for
from sfpure.conformance.questions import Rng
from sfpure.conformance.vectors import Entry
from sfpure.errors import InputError

# How often to draw again, for a case that is possible and for one that the program supports.
MAX_ATTEMPTS = 40
FILTERS = frozenset(name for names in FAMILIES.values() for name in names)


def fuzzed(stages: Collection[str], support: Support, number: int, seed: int) -> Iterator[Entry]:
    """Generate up to `number` cases, for each of the stages in turn.

    The caller may teach `support` more between one case and the next.
    """
    pairs = {
        stage: [Pairs(op, choices) for op, choices in operations.items()]
        for stage, operations in CHOICES.items()
    }

    def ids(stage: str, place: int) -> Iterator[str]:
        """Candidates for one place in the run."""
        if stage not in pairs:
            yield from (f"{stage}/fuzz-{seed}-{n}" for n in count(place, number))
        rng = Rng(f"features {seed} {place}")
        while features := next(
            filter(None, (one.next_features(support, rng) for one in rng.shuffled(pairs[stage]))),
            None,
        ):
            yield ".".join([f"{stage}/fuzz-{seed}-{place}", *features.values()])

    def is_supported(id: str) -> bool:
        found = _drawn_if_possible(id)
        return found is not None and support.allows(features_of(found[1]))

    in_turn = cycle(stage for stage in STAGES if stage in stages)
    for place, stage in enumerate(islice(in_turn, number)):
        if id := next(filter(is_supported, islice(ids(stage, place), MAX_ATTEMPTS)), None):
            yield fuzzed_entry(id)


def fuzzed_entry(id: str) -> Entry:
    return Entry(id, lambda: drawn(id)[1])


def drawn(id: str) -> tuple[Draw, Case]:
    """Return the case that has this id, and the draw from which it was made."""
    if found := _drawn_if_possible(id):
        return found
    raise InputError(f"no case has all the features of {id!r}")


@lru_cache(maxsize=1)
def _drawn_if_possible(id: str) -> tuple[Draw, Case] | None:
    features = _features_in(id)
    for attempt in range(MAX_ATTEMPTS) if features else count():
        rng = Rng(f"{id} {attempt}")
        draw = draw_with(features, rng) if features else DRAWS[id.partition("/")[0]](rng)
        case = draw.case(id)
        if case and (not features or len(line_of(request_for(case))) <= MAX_REQUEST_BYTES):
            return draw, case
    return None


# Ids and globs.


def is_fuzz_id(id: str) -> bool:
    match = re.fullmatch(r"([^/]+)/fuzz-[0-9]+-[0-9]+(\..*)?", id)
    return match is not None and match[1] in DRAWS and bool(not match[2] or _features_in(id))


def is_fuzz_glob(pattern: str) -> bool:
    """Return whether a pattern is meant to pick among fuzzed cases, as `split/fuzz-*` is."""
    return "fuzz" in pattern and bool({*pattern} & {*"*?["}) and bool(stages_matching([pattern]))


def stages_matching(globs: Iterable[str]) -> set[str]:
    """Return the stages whose fuzzed ids these globs can match."""
    starts = [glob.partition("fuzz")[0] for glob in globs]
    return {stage for stage in STAGES for start in starts if fnmatchcase(f"{stage}/", start)}


def matches(id: str, globs: Iterable[str]) -> bool:
    """Return whether any glob matches the id, with or without its features."""
    return any(fnmatchcase(text, glob) for glob in globs for text in (id, id.partition(".")[0]))


def _features_in(id: str) -> Features:
    """The features that an id lists. There are none if it lists anything that is not valid."""
    op, *values = id.split(".")[1:] or [""]
    choices = CHOICES.get(id.partition("/")[0], {}).get(op, {})
    features = dict(zip(choices, values, strict=False))
    is_valid = all(x in (FILTERS if k == "filter" else choices[k]) for k, x in features.items())
    return {"op": op} | features if is_valid and len(values) == len(choices) > 0 else {}
