"""A plane's tree, which leaves are coded, and where DC leaves start (specs/ans.md, A.2).

Its symbols are few and differ much between pictures, so their tables are learnt as they come.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate

from attrs import define, field, frozen

from sfpure.codec.ans.rans import TOTAL, Source, Span, bit_spans
from sfpure.codec.coder import LEVEL_LIMIT
from sfpure.expansion.index import Index, Move, children, root
from sfpure.expansion.transform import Transform, moves, node_shape, path_after
from sfpure.expansion.tree import Tree, walk

BLANK, CODED = "blank", "coded"
# How many binary digits the first index of a DC leaf may have.
LENGTHS = range(LEVEL_LIMIT.bit_length())

Fate = str | Move


@frozen
class Outline:
    tree: Tree
    coded: tuple[bool, ...]
    """For each leaf, whether it has indices in the scan. If not, they are all zero."""
    firsts: tuple[int, ...]
    """For each DC leaf, its first index."""


@define
class _Tally:
    """How often each outcome has been seen in each context."""

    counts: Counter[tuple[Hashable, Hashable]] = field(factory=Counter)

    def span(self, context: Hashable, options: Sequence[Hashable], outcome: Hashable) -> Span:
        starts, number = self._starts(context, options), options.index(outcome)
        self.counts[context, outcome] += 1
        return starts[number], starts[number + 1] - starts[number]

    def read(self, source: Source, context: Hashable, options: Sequence[Hashable]) -> int:
        number = source.symbol(self._starts(context, options))
        self.counts[context, options[number]] += 1
        return number

    def _starts(self, context: Hashable, options: Sequence[Hashable]) -> list[int]:
        sums = [0, *accumulate(2 * self.counts[context, option] + 1 for option in options)]
        return [n + part * (TOTAL - len(options)) // sums[-1] for n, part in enumerate(sums)]


def outline_spans(transform: Transform, outline: Outline) -> Iterator[Span]:
    tally, coded, firsts = _Tally(), iter(outline.coded), iter(outline.firsts)
    for node in walk(outline.tree):
        fate = node.move or (CODED if next(coded) else BLANK)
        if not all(node_shape(transform, node.index)):
            continue
        yield tally.span(_context(node.index), _fates(transform, node.index, node.path), fate)
        if not node.move and not any(node.index.l):
            first = next(firsts)
            yield tally.span("length", LENGTHS, length := first.bit_length())
            # The leading 1 goes without saying, so the sign takes its place.
            yield from bit_spans(2 * abs(first) + (first < 0), length)


def read_outline(transform: Transform, source: Source) -> Outline:
    tally, coded, firsts = _Tally(), list[bool](), list[int]()

    def grow(index: Index, path: str) -> Tree:
        if not all(node_shape(transform, index)):
            coded.append(False)
            return Tree(index, path)
        fates = _fates(transform, index, path)
        fate = fates[tally.read(source, _context(index), fates)]
        if isinstance(fate, Move):
            below = path_after(transform, path, fate)
            return Tree(index, path, fate, tuple(grow(c, below) for c in children(index, fate)))
        coded.append(fate == CODED)
        if not any(index.l):
            length = tally.read(source, "length", LENGTHS)
            size, negative = divmod((1 << length) + source.bits(length), 2)
            firsts.append(-size if negative else size)
        return Tree(index, path)

    tree = grow(root(2), "")
    return Outline(tree, tuple(coded), tuple(firsts))


def _fates(transform: Transform, index: Index, path: str) -> tuple[Fate, ...]:
    return BLANK, CODED, *moves(transform, index, path)


def _context(index: Index) -> tuple[int, int]:
    return sum(index.i), sum(index.j)
