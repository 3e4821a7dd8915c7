"""Known mistakes of a search, each made on purpose (specs/conformance.md, V.7).

A mistake is compared with a reply by the basis, since the reported cost may be on another scale.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial

from attrs import evolve, frozen

from sfpure.conformance import values as v
from sfpure.conformance.conventions import Conventions, with_declared_bank
from sfpure.conformance.fuzz.features import shallow_depth
from sfpure.conformance.judge import names_in, price_in
from sfpure.conformance.protocol import Case
from sfpure.conformance.questions import Price, below, cheapest, top
from sfpure.conformance.values import Json, Name
from sfpure.definition import Index, Move
from sfpure.errors import SfpureError
from sfpure.library import Transform, may_terminate, offered_moves

GREEDY = "a greedy search: it looks one split ahead, not at the best of each child"
TRUNCATED = "the search goes to the full depth, and the tree is then cut off at the depth asked for"
ROOT_SPLIT = "the root is always split: the search never lets it terminate"
OPPOSITE_SIGN = "a cost of the opposite sign: the search finds the dearest basis"
NATURAL_TREE = "the tree is pruned in natural order, not with each subtree under its own band (B.5)"


@frozen
class Search:
    """The input of a search, with the program's bank in it."""

    given: Json
    transform: Transform
    price: Price


Bases = Callable[[Search], Iterator[list[Name]]]
"""The bases that a mistake can lead to. If there are none, the case says nothing about it."""


def search_mistakes(conventions: Conventions) -> dict[str, Callable[[Case, Json], bool | None]]:
    """Return, for each mistake, whether it would give an output for a case."""
    searches: dict[str, Search] = {}

    def search_in(case: Case) -> Search:
        """All the mistakes are tried on one case in turn, so they share its prices."""
        if case.id not in searches:
            searches[case.id] = _search(with_declared_bank(conventions, case).input)
        return searches[case.id]

    def gives(bases: Bases, case: Case, output: Json) -> bool | None:
        search = search_in(case)
        try:
            got = names_in(search.transform, output)
        except SfpureError:
            return False
        fits = [_is_as_good(search, names, got, case.limit) for names in bases(search)]
        return any(fits) if fits else None

    found: dict[str, Bases] = {
        GREEDY: _greedy,
        TRUNCATED: _truncated,
        ROOT_SPLIT: _root_always_split,
        OPPOSITE_SIGN: _dearest,
        NATURAL_TREE: _pruned_in_natural_order,
    }
    return {text: partial(gives, one) for text, one in found.items()}


def _search(given: Json) -> Search:
    transform = v.transform_in(given)
    return Search(given, transform, cache(price_in(transform, given)))


def _is_as_good(search: Search, guess: list[Name], got: list[Name], limit: float) -> bool:
    """Whether two bases cost the same, so that they differ at most in how ties were broken."""
    return abs(sum(map(search.price, guess)) - sum(map(search.price, got))) <= limit


# The mistakes.


def _greedy(search: Search) -> Iterator[list[Name]]:
    transform, price = search.transform, search.price

    def moves(name: Name) -> list[Move]:
        def at_once(move: Move) -> float:
            return sum(map(price, below(transform, name, move)))

        best = sorted(offered_moves(transform, *name), key=at_once)[:1]
        may_end = may_terminate(transform.library, bool(best))
        return [move for move in best if not may_end or at_once(move) < price(name)]

    yield cheapest(transform, price, moves)[1]


def _root_always_split(search: Search) -> Iterator[list[Name]]:
    root = top(search.transform)
    yield cheapest(search.transform, lambda n: float("inf") if n == root else search.price(n))[1]


def _dearest(search: Search) -> Iterator[list[Name]]:
    yield cheapest(search.transform, lambda name: -search.price(name))[1]


def _truncated(search: Search) -> Iterator[list[Name]]:
    """The full depth is as far as the sides can be halved, or as far as the filter fits."""
    transform, given = search.transform, search.given
    if "signal" not in given or given["library"] == "wavelet":
        yield cheapest(transform, search.price)[1]
    elif given["library"] == "packet" and transform.shape == transform.padded:
        side, asked = min(transform.shape), transform.depth
        halvings = min((n & -n).bit_length() - 1 for n in transform.shape)
        for full in {max(min(n, halvings), asked) for n in (halvings, shallow_depth(side, given))}:
            deep = _search(given | {"depth": full, "levels": full})
            _, leaves = cheapest(deep.transform, deep.price)
            yield [*{_ancestor(index, asked) for index, _ in leaves}]


def _ancestor(index: Index, depth: int) -> Name:
    """The node of a packet tree that holds this one, and is at most `depth` deep."""
    j = [min(splits, depth) for splits in index.j]
    l = [band >> (old - new) for band, old, new in zip(index.l, index.j, j, strict=True)]
    return evolve(index, j=j, l=l), "F" * max(j)


def _pruned_in_natural_order(search: Search) -> Iterator[list[Name]]:
    """The best basis under its natural numbers, or after a wrong exchange of two bands.

    The exchange may be of the leaves, or of the marks that say which nodes are split. A program
    may keep such a mark for every node, or only for the nodes above its basis.
    """
    transform = search.transform
    _, leaves = cheapest(transform, search.price)
    if "signal" not in search.given or not transform.bank.mirrors_high_band:
        yield leaves
        return
    yield [*map(_natural, leaves)]
    yield [_exchanged(_natural(leaf)) for leaf in leaves]
    if transform.library.name != "packet":
        return
    winners = set[Name]()

    def parts(name: Name) -> list[Name]:
        return [p for move in offered_moves(transform, *name) for p in below(transform, name, move)]

    def least(name: Name) -> float:
        if parts(name) and (total := sum(map(least, parts(name)))) < search.price(name):
            winners.add(name)
            return total
        return search.price(name)

    def marked_leaves(name: Name, marks: set[Name]) -> list[Name]:
        if _exchanged(name) not in marks:
            return [name]
        return [leaf for part in parts(name) for leaf in marked_leaves(part, marks)]

    least(top(transform))
    above = {_ancestor(index, depth) for index, _ in leaves for depth in range(max(index.j))}
    for split in (winners, above):
        yield marked_leaves(top(transform), {*map(_natural, split)})


def _natural(name: Name) -> Name:
    """A node under the numbers that its bands have in natural order (V.12)."""
    return evolve(name[0], l=[l ^ l >> 1 for l in name[0].l]), name[1]


def _exchanged(name: Name) -> Name:
    """The node that takes this one's place when the two children of each odd band are exchanged."""
    return evolve(name[0], l=[l ^ (l >> 1 & 1) for l in name[0].l]), name[1]
