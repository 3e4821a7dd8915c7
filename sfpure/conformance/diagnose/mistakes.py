"""Known mistakes, each made on purpose to compare it with a reply (specs/conformance.md, V.7)."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import combinations, pairwise, product

from attrs import evolve

from sfpure.arrays import Floats, Samples
from sfpure.codec.container import Stream, read_stream
from sfpure.codec.decoder import picture_of
from sfpure.codec.picture import limits_of
from sfpure.conformance import values as v
from sfpure.conformance.codec_questions import nudged, with_channels
from sfpure.conformance.conventions import Conventions, under
from sfpure.conformance.diagnose.outputs import agree
from sfpure.conformance.diagnose.searches import search_mistakes
from sfpure.conformance.judge import compare_members
from sfpure.conformance.protocol import Case
from sfpure.conformance.values import Json, numbers
from sfpure.costs import cost_for
from sfpure.definition import Index
from sfpure.validity import coverage, overlap

Mistake = Callable[[Case, Json], bool | None]
"""Whether a program with this mistake would give this output, or None if the case cannot tell."""


def known_mistakes(op: str, family: str, conventions: Conventions) -> dict[str, Mistake]:
    """Return the mistakes of one operation, by their descriptions."""
    match op:
        case "analyse" | "synthesise" if family == "FIR":
            return dict(_other_conventions(conventions))
        case "cost":
            return _cost_mistakes(family)
        case "prune" | "best-basis":
            return search_mistakes(conventions)
        case "is-basis":
            return _validity_mistakes()
        case "decode" | "decode-learned":
            return _decoder_mistakes()
    return {}


def _other_conventions(declared: Conventions) -> Iterator[tuple[str, Mistake]]:
    def gives(conventions: Conventions, case: Case, output: Json) -> bool:
        return not compare_members(under(conventions, case).expected or {}, output, case.limit)

    flags = (False, True)
    for a, b, da, db, is_negated, is_reversed in product(
        range(-1, 4), (0, -1, -2), (0, -2, 2), (0, -2), flags, flags
    ):
        if b + db >= -2:
            other = evolve(declared, phase=(a, b), high_phase=(a + da, b + db))
            other = evolve(other, is_negated=is_negated, is_reversed=is_reversed)
            advice = f"--conventions {other}" if str(other) else "no --conventions"
            yield f"other conventions: the replies agree with {advice}", partial(gives, other)


def _cost_mistakes(name: str) -> dict[str, Mistake]:
    def mistake(wrong: Callable[[str, Floats, float], float]) -> Mistake:
        def gives(case: Case, output: Json) -> bool:
            right = (case.expected or {})["cost"]
            guess = wrong(case.input["cost"], numbers(case.input["values"]), right)
            return bool(abs(guess - output["cost"]) <= case.limit)

        return gives

    found = {"a sign: the cost is negated": mistake(lambda _, __, right: -right)}
    if name in ("entropy", "log-energy"):
        found["logarithms to base 2"] = mistake(lambda _, __, right: right / math.log(2))
        found["logarithms to base 10"] = mistake(lambda _, __, right: right / math.log(10))
    if name == "entropy":
        found["the node's own energy, not the signal's"] = mistake(
            lambda c, x, _: cost_for(c, x)(x)
        )
    return found


def _validity_mistakes() -> dict[str, Mistake]:
    """Each mistake has its own test of the sum, and its own pairs of nodes to try for overlap."""

    def gives(
        sum_is_one: Callable[[list[Index]], bool],
        pairs: Callable[[list[Index]], Iterable[tuple[Index, Index]]],
        case: Case,
        output: Json,
    ) -> bool | None:
        nodes = [*map(v.index, case.input["nodes"])]
        if any(p >> n for one in nodes for n, p in zip(one.i + one.j, one.k + one.l, strict=True)):
            return None  # A node is out of range, which any of these programs may notice or not.
        guess = sum_is_one(nodes) and not any(overlap(*pair) for pair in pairs(nodes))
        return bool(output["basis"] == guess)

    def exact(nodes: list[Index]) -> bool:
        return coverage(nodes) == 1

    every = partial(combinations, r=2)
    return {
        "only the sum of 2^(-i-j) is checked, not overlaps": partial(gives, exact, lambda _: []),
        "only neighbours in the list are checked for overlap": partial(gives, exact, pairwise),
        "the sum of 2^(-i-j) is not checked": partial(gives, lambda _: True, every),
        "the sum of 2^(-i-j) is not exact": partial(
            gives, lambda n: float(coverage(n)) == 1, every
        ),
        "every list is taken for a basis": partial(gives, lambda _: True, lambda _: []),
    }


def _decoder_mistakes() -> dict[str, Mistake]:
    def unfiltered(stream: Stream) -> Samples:
        count = stream.header.method.filters
        tiles = (tuple(c and bytes(count) + c[count:] for c in chunks) for chunks in stream.chunks)
        return picture_of(evolve(stream, chunks=tuple(tiles)))

    def unclipped(stream: Stream) -> Samples:
        least, most = limits_of(stream.header.format.type)
        return picture_of(with_channels(stream, lambda c: evolve(c, low=least, high=most)))

    def rounded_down(stream: Stream) -> Samples:
        def lowered(value: float) -> float:
            return math.floor(value) if stream.header.format.is_integer else value

        whole = with_channels(stream, lambda c: evolve(c, low=lowered(c.low), high=lowered(c.high)))
        return nudged(whole, -0.5 + 1e-9 if stream.header.format.is_integer else 0)

    def gives(decode: Callable[[Stream], Samples], case: Case, output: Json) -> bool:
        guess = decode(read_stream(bytes.fromhex(case.input["stream"])))
        return agree(guess.astype(float), v.samples_in(output).astype(float), case.limit)

    return {
        "the post-filter is not applied": partial(gives, unfiltered),
        "samples are not clipped to their channel's low and high": partial(gives, unclipped),
        "samples are rounded down, not to the nearest": partial(gives, rounded_down),
    }
