"""The features of a case, and which of them a program supports (specs/conformance.md, V.8)."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import combinations
from math import prod

from attrs import Factory, define

from sfpure.codec.container import read_stream
from sfpure.conformance import values as v
from sfpure.conformance.conventions import fir_bank_in
from sfpure.conformance.judge import Verdict
from sfpure.conformance.protocol import Case, size_of
from sfpure.conformance.values import Json
from sfpure.errors import StreamError
from sfpure.library import Transform
from sfpure.limits import limits

Features = Mapping[str, str]
"""The value of each feature that a case has, such as {"op": "cost", "cost": "l1"}."""
Combination = frozenset[tuple[str, str]]
"""An operation, alone or with the values of one or two other features."""

# The most samples of a "small" and of a "large" case. A "wide" one has more.
MAX_SMALL, MAX_LARGE = 256, 8192
# A basis is "deep" if a node has more splits than this.
MAX_SHALLOW_SPLITS = 17
# Otherwise it is "large" if it has more nodes than this.
MAX_SMALL_BASIS = 64


def features_of(case: Case) -> Features:
    """Return those features of a case for which a program may well refuse it."""
    given, found = case.input, {"op": case.op}
    if "stream" in given:
        with suppress(StreamError):
            found |= _stream_features(bytes.fromhex(given["stream"]))
        return found
    if case.op == "is-basis":
        return found | _basis_features(given["nodes"])
    found["size"] = _size(size_of(case))
    found |= {key: given[key] for key in ("library", "filter", "type") if key in given}
    if "cost" in given:
        name, _, argument = given["cost"].partition(":")
        found["cost"] = "lp-root" if name == "lp" and float(argument) < 1 else name
    if "library" in given and case.expected is not None:
        found |= _transform_features(given)
    elif "filter" in given and "library" not in given:
        length = len(given["signal"]) if "signal" in given else 2 * len(given["low"])
        found["shape"] = "cube" if length.bit_count() == 1 else "even"
        found["depth"] = "shallow" if shallow_depth(length, given) else "deep"
    return found


def shallow_depth(side: int, bank: Json) -> int:
    """Return log2(n / (T - 1)), rounded down. Many libraries split a side no further."""
    fir = fir_bank_in(bank)
    return max((side // (len(fir.taps) - 1 if fir else 1)).bit_length() - 1, 0)


def _size(samples: int) -> str:
    return "small" if samples <= MAX_SMALL else "large" if samples <= MAX_LARGE else "wide"


def _transform_features(given: Json) -> dict[str, str]:
    transform = v.transform_in(given)
    depth, _ = limits(transform.library, given["depth"], given["levels"])
    side, excess = min(transform.shape), given["levels"] - given["depth"]
    if depth == 0:
        reach = "zero"
    elif depth <= shallow_depth(side, given):
        reach = "shallow"
    else:
        reach = "deep" if depth <= (side - 1).bit_length() else "beyond"
    return {
        "axes": f"{len(transform.shape)}d",
        "shape": _shape(transform),
        "depth": reach,
        "levels": "fewer" if excess < 0 else "more" if excess else "equal",
    }


def _shape(transform: Transform) -> str:
    if prod(transform.shape).bit_count() == 1:
        return "cube" if len({*transform.shape}) == 1 else "dyadic"
    return "even" if transform.shape == transform.frame else "ragged"


def _basis_features(nodes: list[Json]) -> dict[str, str]:
    splits = max((sum(node["i"] + node["j"]) for node in nodes), default=0)
    size = "small" if len(nodes) <= MAX_SMALL_BASIS else "large"
    axes = len(nodes[0]["i"]) if nodes else 1
    return {"axes": f"{axes}d", "size": "deep" if splits > MAX_SHALLOW_SPLITS else size}


def _stream_features(data: bytes) -> dict[str, str]:
    header = read_stream(data).header
    size, method = header.format.size, header.method
    is_even = not any(side % tile for side, tile in zip(size, header.tile, strict=True))
    name = method.bank.name
    return {
        "coder": method.coder,
        "library": method.library.name,
        "filter": name if name in (*v.FIR_BANKS, *v.BUTTERWORTH_BANKS) else "taps",
        "type": header.format.type,
        "layout": header.format.layout.name.lower().replace(" ", "-"),
        "tiles": "one" if header.tile == size else "even" if is_even else "ragged",
        "post-filters": "some" if method.filters else "none",
    }


def combinations_of(features: Features, size: int) -> set[Combination]:
    """Return each choice of `size` features, together with the operation."""
    others = [item for item in features.items() if item[0] != "op"]
    return {frozenset({("op", features["op"]), *some}) for some in combinations(others, size)}


@define
class Support:
    """What a program has answered and what it has refused. Anything untried counts as supported."""

    answered: set[Combination] = Factory(set)
    barred: set[Combination] = Factory(set)
    _refused: list[Features] = Factory(list)

    def learn(self, verdicts: Iterable[Verdict]) -> None:
        """Blame each refusal on its smallest combinations that the program has never answered."""
        for verdict in verdicts:
            if verdict.features and verdict.status == "unsupported":
                self._refused.append(verdict.features)
            elif verdict.features and verdict.status in ("passed", "failed"):
                for size in range(3):
                    self.answered |= combinations_of(verdict.features, size)
        self._refused = [*{frozenset(one.items()): one for one in self._refused}.values()]
        self.barred = set()
        for features in self._refused:
            unanswered = (combinations_of(features, size) - self.answered for size in range(3))
            self.barred |= next(filter(None, unanswered), set())

    def allows(self, features: Features) -> bool:
        """Return whether the program can be expected to answer a case with these features."""
        return all(self.barred.isdisjoint(combinations_of(features, size)) for size in range(3))
