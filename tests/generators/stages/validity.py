"""The cases of the stage `validity` (specs/mathematics.md, N.4)."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

from attrs import evolve

from sfpure.conformance import questions
from sfpure.conformance.questions import Question, Recipe, Rng
from sfpure.definition import Index, Move, children, root
from tests.generators.pairs import Choice, Features, Plan, pair_rows
from tests.generators.rows import Row, SmallRow, in_reverse_order, lazy_question
from tests.generators.shared.transforms import CUBE_PINWHEEL, PINWHEEL

# These sets of nodes are chains: every split takes one child of the split before.
TILINGS: Features = {
    "flaw": ("none", "gap", "twice", "moved", "out-of-range"),
    "splits": (6, 18, 34, 53),
    "moves": ("S", "F", "SF"),
    "axes": (1, 2, 3),
    "chain": ("last", "random"),
    "order": ("falling", "rising", "shuffled"),
}


def small() -> Iterator[SmallRow]:
    def line(text: str) -> list[Index]:
        return [Index(*map(int, node)) for node in text.split()]

    def picture(text: str) -> list[Index]:
        nodes = ([map(int, axis) for axis in node.split(",")] for node in text.split())
        return [Index(*zip(*axes, strict=True)) for axes in nodes]

    quadrants = "1000,1000 1000,1010 1010,1000"
    # All but the last of 61 octaves: the gap is far below the precision of a double.
    octaves = [Index(0, j, 0, 1) for j in range(1, 61)]
    segments = [Index(i, 0, 1, 0) for i in range(1, 61)]
    for name, hunts, nodes in [
        ("root", "a basis of one node", line("0000")),
        ("mixed", "nodes of unequal depth", line("0100 1101 1111")),
        ("any-order", "an order that is assumed", line("1111 0100 1101")),
        ("touching", "closed intervals", line("1100 1101 2020 2030")),
        ("gap", "a sum that goes unchecked", line("0100 1101")),
        ("none", "an empty list", []),
        ("too-many", "a sum above 1", line("0000 0100 0101")),
        ("crossing", "the sum alone", line("0100 1000")),
        ("twice", "a node that is given twice", line("0100 0100")),
        ("nested", "the paper's range in V.C", line("1000 2010 2020")),
        ("nested-bands", "the paper's range in V.C", line("0100 0201 0202")),
        ("out-of-range", "k beyond 2^i", line("1000 1020")),
        ("quadrants", "i not summed over the axes", picture(f"{quadrants} 1010,1010")),
        ("two-quadrants", "i not summed over the axes", picture("1000,1000 1010,1010")),
        ("one-axis", "overlap on one axis taken for overlap", picture("0000,0100 0000,0101")),
        ("crossing-axes", "overlap on one axis only tried", picture("1000,0000 0000,1000")),
        ("crossing-2d", "the sum alone", picture(f"{quadrants} 0100,0100")),
        ("pinwheel", "only bases that moves cut out", [*PINWHEEL]),
        ("octaves", "deep nodes", [*octaves, Index(0, 60, 0, 0)]),
        ("octaves-gap", "a sum in floating point", octaves),
        ("segments-gap", "a sum in floating point", segments),
        ("octaves-overlap", "shifts of 32 bits", [*octaves, Index(0, 60, 0, 3)]),
        ("band-out-of-range", "l beyond 2^j", line("0100 0102")),
        ("out-of-range-2d", "k checked on one axis", picture("0000,1000 0000,1020")),
        ("extra", "a repeated node that is dropped", line("0100 0101 0101")),
        ("apart", "overlap between neighbours only", line("0200 0202 0203 0200")),
        ("crossing-deep", "overlap by containment only", line("1000 0201 1111")),
        ("crossing-reversed", "overlap that is tried one way only", line("1000 0100")),
        ("second-axis", "overlap on the first axis only", picture("0000,1000 0000,0100")),
        ("first-axis", "overlap on the last axis only", picture("0100,0000 0101,0000")),
        ("third-axis", "code for two axes only", picture("0000,0000,1000 0000,0000,1010")),
        ("third-axis-gap", "code for two axes only", picture("0000,0000,1000")),
        ("pinwheel-3d", "only bases that moves cut out", [*CUBE_PINWHEEL]),
        ("third-axis-crossing", "two axes only", picture("0000,0000,1000 0000,0000,0100")),
        ("root-twice", "a sum that is right modulo 1", line("0000 0000")),
        ("root-out-of-range", "k checked only after a split", line("0010")),
        ("segments-overlap", "shifts of 32 bits", [*segments, Index(60, 0, 2, 0)]),
    ]:
        yield name, "N.4", hunts, questions.tiling_question(nodes)


def large() -> Iterator[Row]:
    yield from _large_tilings()
    yield from pair_rows(plans())
    yield from _widths_and_syntax()


def plans() -> Iterator[Plan]:
    yield Plan("tiling", "N.4", TILINGS, _tiling, _is_in_range)


def _large_tilings() -> Iterator[Row]:
    def twice(nodes: list[Index]) -> list[Index]:
        """One of the smallest nodes in place of another, from the two ends of the list."""
        depth = max(sum(node.i + node.j) for node in nodes)
        first, *_, last = sorted(node for node in nodes if sum(node.i + node.j) == depth)
        return [first, *(node for node in nodes if node not in (first, last)), first]

    def nested(nodes: list[Index]) -> list[Index]:
        """The smallest node, moved into the largest."""
        large, *rest, small = sorted(nodes, key=lambda node: sum(node.i + node.j))
        parts = [large]
        while sum(parts[0].i + parts[0].j) < sum(small.i + small.j):
            axis = len(parts) % len(large.i)
            move = Move("S" if len(parts) % 3 else "F", (axis,))
            parts.insert(0, children(parts[0], move)[1])
        half = len(rest) // 2
        return [*rest[:3], parts[0], *rest[3:half], large, *rest[half:]]

    def ask(flaw: Callable[[list[Index]], list[Index]], recipe: Recipe) -> Question:
        return questions.tiling_question(flaw(questions.some_tiling(recipe)))

    flaws: list[tuple[str, str, Callable[[list[Index]], list[Index]]]] = [
        ("basis", "a large basis that is refused", list),
        ("gap", "a small gap", lambda n: sorted(n, key=lambda one: sum(one.i + one.j))[:-1]),
        ("twice", "an overlap far apart in the list", twice),
        (
            "twice-last",
            "an overlap at the end of a long list",
            lambda n: [*twice(n)[1:], twice(n)[0]],
        ),
        ("nested", "an overlap of nodes of very different depths", nested),
        ("nested-reversed", "an overlap that is tried one way only", lambda n: nested(n)[::-1]),
    ]
    for (name, size, deep_branches), (flaw, hunts, change) in product(
        [
            ("line", ((4096,), 12, 12), 12),
            ("many", ((4096,), 12, 12), 60),
            ("picture", ((128, 128), 7, 4), 10),
            ("volume", ((16, 16, 16), 4, 3), 12),
        ],
        flaws,
    ):
        make = lazy_question(partial(ask, change), size, "haar", deep_branches=deep_branches)
        yield f"{name}-{flaw}", "N.4", hunts, make


def _is_in_range(choice: Choice) -> bool:
    """Even a k or an l that is too large for its node must be less than 2^53 (V.4)."""
    return (choice.get("flaw"), choice.get("splits")) != ("out-of-range", 53)


def _tiling(choice: Choice, seed: int) -> Question:
    rng, kinds, axes = Rng(f"chain {seed}"), choice["moves"], choice["axes"]
    nodes = [root(axes)]
    for step in range(choice["splits"]):
        # One kind of move stays on the last axis, so that its k or l grows as large as it can.
        axis = axes - 1 if len(kinds) == 1 else step % axes
        halves = children(nodes.pop(), Move(kinds[step % len(kinds)], (axis,)))
        nodes += halves if choice["chain"] == "last" or step == 0 else rng.shuffled(halves)
    *others, sibling, last = nodes
    key, splits = ("l", last.j) if kinds == "F" else ("k", last.i)

    def with_bit_flipped(bit: int) -> Index:
        *before, place = getattr(last, key)
        return evolve(last, **{key: (*before, place ^ 1 << bit)})

    ending = {
        "none": [last],
        "gap": [],
        "twice": [sibling],
        "moved": [with_bit_flipped(max(splits[-1] - 1, 0))],
        "out-of-range": [with_bit_flipped(splits[-1])],
    }[choice["flaw"]]
    nodes = [*others, sibling, *ending]
    orders = {"falling": nodes, "rising": nodes[::-1], "shuffled": rng.shuffled(nodes)}
    return questions.tiling_question(orders[choice["order"]])


def _widths_and_syntax() -> Iterator[Row]:
    def node(kind: str, splits: int, place: int) -> Index:
        return Index(splits, 0, place, 0) if kind == "s" else Index(0, splits, 0, place)

    def chain(kind: str, splits: int, last: int) -> Question:
        """The last node is split again and again. Its last part is then put at `last`."""
        nodes = [node(kind, n, 2**n - 2) for n in range(1, splits + 1)]
        return questions.tiling_question([*nodes, node(kind, splits, last)])

    def beyond(kind: str, bits: int) -> Question:
        return questions.tiling_question([node(kind, 1, 0), node(kind, 1, 2**bits + 1)])

    def many() -> Question:
        nodes = [Index(6, 6, k, l) for k, l in product(range(64), repeat=2)][:-1]
        return questions.tiling_question([*nodes, Index(7, 6, 126, 63), Index(7, 6, 127, 63)])

    make: Callable[[], Question]
    for kind in "sf":
        for splits in (9, 16, 17, 25, 31, 32, 33, 53):
            hunts = f"a k or an l of {splits} bits that is cut short"
            yield f"wide-{kind}-{splits}", "N.4", hunts, partial(chain, kind, splits, 2**splits - 1)
            make = partial(chain, kind, splits, 2**splits - 3)
            yield f"wide-{kind}-{splits}-overlap", "N.4", hunts, make
        for bits in (8, 16, 32):
            hunts = f"a k or an l that is in range modulo 2^{bits}"
            yield f"wide-{kind}-beyond-{bits}", "N.4", hunts, partial(beyond, kind, bits)
    yield "wide-nodes", "N.4", "room for only 4096 nodes", many
    make = lazy_question(
        in_reverse_order(lambda r: questions.tiling_question(questions.some_tiling(r))),
        ((4, 4), 2, 2),
        "haar",
    )
    yield "syntax-order", "V.3", "members that are taken in a fixed order", make
