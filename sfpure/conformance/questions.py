"""The transform's questions, each with its answer (specs/conformance.md, V.5).

Each function here makes the question of one operation from a `Recipe`. A small question is
answered by the definition, a node at a time. That is too slow for a large one, which is answered
by the faster forms of G.3 and P.3.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from math import hypot, prod
from random import Random
from typing import TypeVar

import numpy as np
from attrs import evolve, field, frozen
from toolz import concat, groupby, unique

import sfpure
from sfpure.arrays import Floats, Integers, Samples
from sfpure.basis import Expansion
from sfpure.conformance import values as v
from sfpure.conformance.protocol import Case
from sfpure.conformance.values import Json, Name, Named
from sfpure.costs import cost_for
from sfpure.definition import Index, Move, Node, Tree, children, root
from sfpure.errors import InputError
from sfpure.filters import banks
from sfpure.layers import synthesis
from sfpure.layers.expansion import layers, node_window
from sfpure.layers.synthesis import leaf_windows, leaves, split_node, synthesise
from sfpure.library import (
    Layer,
    Transform,
    is_filled,
    may_terminate,
    node_shape,
    offered_moves,
    path_after,
)
from sfpure.validity import tiling_fault

# The error that an answer may have, relative to its size. V.6 gives the reasons for this figure.
RELATIVE_LIMIT = 1e-9

Item = TypeVar("Item")
Step = tuple[str, int]
"""A step down the graph: F or S, and which child to go to.

The children of all moves of that kind are numbered together, and the number wraps around.
"""
Price = Callable[[Name], float]
Moves = Callable[[Name], Iterable[Move]]


@frozen(eq=False)
class Recipe:
    """All that a question is made from. Each operation uses only the fields that concern it.

    To shrink a failing case, the checker simplifies these fields.
    """

    signal: Samples = field(converter=np.asarray)
    filter: str | tuple[float, ...] = "haar"
    library: str = "graph"
    depth: int = 2
    levels: int = 2
    cost: str = "l1"
    route: tuple[Step, ...] = ()
    seed: int = 0
    """Decides whatever else is random, such as a tiling."""
    deep_branches: int = 0
    """How many branches of a random tree go down to the limits. A small case has 0."""

    @property
    def is_large(self) -> bool:
        return self.deep_branches > 0

    @property
    def integers(self) -> Integers:
        return np.asarray(self.signal, np.int64)

    @property
    def plane(self) -> Integers:
        """The signal as whole numbers with exactly two axes."""
        return self.integers.reshape(-1, self.signal.shape[-1])

    @property
    def limits(self) -> Json:
        return {"library": self.library, "depth": self.depth, "levels": self.levels}


@frozen
class Question:
    """A case without its id, its clause and the fault that it tests for."""

    op: str
    input: Json
    expected: Json | None
    limit: float = 0.0

    def labelled(self, id: str, clause: str, hunts: str) -> Case:
        return Case(id, clause, hunts, self.op, self.input, self.expected, self.limit)


class Rng:
    """Seeded random numbers that are the same on every machine and release of Python.

    They come from `Random.random`, the one method whose sequence Python promises to keep.
    """

    def __init__(self, seed: str) -> None:
        self._random = Random(seed).random

    def between(self, low: int, high: int) -> int:
        """A whole number; both ends can come up."""
        return low + int(self._random() * (high - low + 1))

    def pick(self, items: Sequence[Item]) -> Item:
        return items[self.between(0, len(items) - 1)]

    def chance(self, probability: float) -> bool:
        return self._random() < probability

    def shuffled(self, items: Iterable[Item]) -> list[Item]:
        return sorted(items, key=lambda _: self._random())

    def integers(self, shape: tuple[int, ...], low: int, high: int) -> Integers:
        draws = np.fromiter(iter(self._random, None), float, prod(shape))
        return np.asarray(low + np.floor(draws * (high - low + 1)), np.int64).reshape(shape)


# The questions, in the order of the stages.


def analyse(recipe: Recipe) -> Question:
    """F on one line."""
    signal, bands = _one_split(recipe)
    return Question(
        "analyse", v.filter_json(recipe.filter) | signal, bands, limit_of(recipe.signal)
    )


def synthesise_bands(recipe: Recipe) -> Question:
    """F⁻¹ of the two bands of one line."""
    signal, bands = _one_split(recipe)
    return Question(
        "synthesise", v.filter_json(recipe.filter) | bands, signal, limit_of(recipe.signal)
    )


def split(recipe: Recipe) -> Question:
    """The last move of the recipe's route, made from the node that the earlier steps lead to."""
    expansion = _expansion(recipe)
    transform = expansion.transform
    (index, path), move = _last_move(transform, recipe.route)
    if recipe.is_large:
        node = Node(index, np.resize(recipe.signal, node_shape(transform, index)), path)
        parts, limit = moved(transform, node, move), limit_of(node.values)
    else:
        node, limit = expansion.node(index, path), limit_of(recipe.signal)
        parts = [expansion.node(*name) for name in below(transform, (index, path), move)]
    given = _shaped(recipe) | v.filter_json(recipe.filter)
    given |= {"node": v.node_json(transform, node), "move": move.kind, "axes": list(move.axes)}
    return Question("split", given, {"nodes": [v.node_json(transform, n) for n in parts]}, limit)


def expand(recipe: Recipe) -> Question:
    """Ask for every node that has coefficients or, in a large case, for two random bases."""
    expansion = _expansion(recipe)
    transform = expansion.transform
    if recipe.is_large:
        bases = (_some_basis(expansion, evolve(recipe, seed=recipe.seed + n)) for n in range(2))
        chosen = unique(concat(bases), key=lambda leaf: leaf[0])
    else:
        chosen = ((name, expansion.node(*name).values) for name in _graph(transform))
    return _expanded(recipe, transform, [(name, values) for name, values in chosen if values.size])


def expand_basis(recipe: Recipe) -> Question:
    """Ask for the nodes of one random basis, which together are as large as the signal."""
    expansion = _expansion(recipe)
    nodes = [(name, values) for name, values in _some_basis(expansion, recipe) if values.size]
    return _expanded(recipe, expansion.transform, nodes)


def expand_nodes(recipe: Recipe, names: Iterable[Name]) -> Question:
    """The nodes of these names, taken from the layers."""
    expansion = _expansion(recipe)
    return _expanded(recipe, expansion.transform, nodes_named(expansion, [*names]))


def nodes_named(expansion: Expansion, names: Sequence[Name]) -> list[Named]:
    """The values of these nodes, with only a few layers in memory at any time."""
    transform, found = expansion.transform, dict[Name, Floats]()
    wanted = groupby(lambda name: Layer(name[0].i, name[0].j, name[1]), names)
    for layer, values in layers(transform, expansion.signal):
        for index, path in wanted.get(layer, ()):
            found[index, path] = values[node_window(transform, index)].copy()
    return [(name, found[name]) for name in names]


def _expanded(recipe: Recipe, transform: Transform, nodes: Sequence[Named]) -> Question:
    names = [v.name_json(transform, *name) for name, _ in nodes]
    expected = v.nodes_json(transform, nodes)
    return Question(
        "expand", _with_signal(recipe) | {"nodes": names}, expected, limit_of(recipe.signal)
    )


def cost(recipe: Recipe) -> Question:
    """The cost of the signal's second half, which is a node of its quadtree."""
    signal = recipe.signal.ravel()
    values = signal[len(signal) // 2 :]
    given = {"cost": recipe.cost, "signal": signal.tolist(), "values": values.tolist()}
    total = cost_for(recipe.cost, signal.astype(float))(values.astype(float))
    return Question("cost", given, {"cost": total}, _limit_for(max(abs(total), 1)))


def prune(recipe: Recipe) -> Question:
    """A search on a table of whole numbers. `recipe.cost` names the kind of table."""
    transform = v.transform_in(_shaped(recipe))
    table = _table(transform, recipe.cost, Rng(f"costs {recipe.seed}"))
    total, names = cheapest(transform, table.__getitem__)
    costs = [v.name_json(transform, *name) | {"cost": price} for name, price in table.items()]
    found = {"cost": float(total), "nodes": [v.name_json(transform, *name) for name in names]}
    return Question("prune", _shaped(recipe) | {"costs": costs}, found)


def best_basis(recipe: Recipe) -> Question:
    """A search on the recipe's signal, under its cost."""
    expansion = _expansion(recipe)
    found = (sfpure.best_basis if recipe.is_large else sfpure.prune)(expansion, recipe.cost)
    total, at_root = found.cost or 0.0, cost_for(recipe.cost, expansion.signal)(expansion.signal)
    limit = _limit_for(max(abs(total), abs(at_root), 1))
    return Question(
        "best-basis", _with_signal(recipe) | {"cost": recipe.cost}, v.basis_json(found), limit
    )


def fast_best_basis(recipe: Recipe) -> Question:
    """The same, answered by the search by layers (P.3) however small the case is."""
    return best_basis(evolve(recipe, deep_branches=recipe.deep_branches or 1))


def deep_best_basis(recipe: Recipe) -> Question:
    """A search whose answer has leaves at every depth."""
    return best_basis(with_planted_basis(recipe))


def with_planted_basis(recipe: Recipe) -> Recipe:
    """Add to the signal a waveform for each leaf of a random tree, rounded to whole numbers."""
    transform, rng = _expansion(recipe).transform, Rng(f"spikes {recipe.seed}")
    tree, spikes = some_tree(transform, rng, recipe.deep_branches), np.zeros(transform.padded)
    for _, window in leaf_windows(transform, tree):
        if size := spikes[window].size:
            height = rng.pick([-1, 1]) * rng.between(300, 900) * size**0.5
            spikes[window].flat[rng.between(0, size - 1)] = height
    waves = synthesise(transform, tree, spikes)[*map(slice, transform.shape)]
    # Haar's waveforms are often halves, which machines could round either way.
    return evolve(recipe, signal=recipe.signal + np.floor(waves + 0.3).astype(int))


def is_basis(recipe: Recipe) -> Question:
    """A random tiling in which, more often than not, one node is left out, repeated or moved."""
    rng, nodes = Rng(f"flaw {recipe.seed}"), some_tiling(recipe)
    place = rng.between(0, len(nodes) - 1)
    node, flipped = nodes[place], Index(*(getattr(nodes[place], key) for key in "jilk"))
    twin = rng.pick([other for other in nodes if sum(other.i + other.j) == sum(node.i + node.j)])
    nodes[place : place + 1] = rng.pick([[node], [node], [], [node, node], [flipped], [twin]])
    return tiling_question(nodes)


def tiling_question(nodes: Sequence[Index]) -> Question:
    """Whether these nodes are a basis."""
    given = {"nodes": [v.index_json(node) for node in nodes]}
    return Question("is-basis", given, {"basis": tiling_fault(nodes) is None})


def reconstruct(recipe: Recipe, names: Sequence[Name] = ()) -> Question:
    """Ask for the signal from its nodes of these `names`, or else from a random basis."""
    expansion = _expansion(recipe)
    nodes = [(n, expansion.node(*n).values) for n in names] or _some_basis(expansion, recipe)
    given = _shaped(recipe) | v.filter_json(recipe.filter)
    given |= v.nodes_json(expansion.transform, nodes)
    signal = v.array_json(recipe.signal.astype(float))
    return Question("reconstruct", given, {"signal": signal}, limit_of(recipe.signal))


def reconstruct_from_samples(recipe: Recipe) -> Question:
    """The signal's samples serve as a random basis's coefficients, and keep the request short."""
    transform = v.transform_in(_shaped(recipe) | v.filter_json(recipe.filter))
    rng, array = Rng(f"basis {recipe.seed}"), np.resize(recipe.signal, transform.padded)
    tree = some_tree(transform, rng, recipe.deep_branches)
    nodes = [((leaf.index, leaf.path), array[at]) for leaf, at in leaf_windows(transform, tree)]
    signal = synthesise(transform, tree, array.astype(float))[*map(slice, transform.shape)]
    given = _shaped(recipe) | v.filter_json(recipe.filter)
    given |= v.nodes_json(transform, rng.shuffled(nodes))
    return Question("reconstruct", given, {"signal": v.array_json(signal)}, limit_of(signal))


def overlap_add(recipe: Recipe, max_segments: int = 3) -> Question:
    """Overlap-add with random segments, whose syntheses must add up to the signal."""
    signal, bands = _one_split(recipe)
    owner = Rng(f"segments {recipe.seed}").integers((len(bands["low"]),), 0, max_segments - 1)
    segments = [v.array_json(1 * (owner == number)) for number in np.unique(owner)]
    given = v.filter_json(recipe.filter) | bands | {"segments": segments}
    return Question("overlap-add", given, signal, limit_of(recipe.signal))


# Graphs, trees and tables.


def top(transform: Transform) -> Name:
    """The name of the root."""
    return root(len(transform.axes)), ""


def below(transform: Transform, name: Name, move: Move) -> list[Name]:
    """The names of the children that a move makes of a node."""
    path = path_after(transform, name[1], move)
    return [(child, path) for child in _children(name[0], move)]


# The same indices recur in case after case, and making them anew would take most of the time.
_children = lru_cache(maxsize=2**15)(children)


@lru_cache(maxsize=1)
def _graph(transform: Transform) -> Mapping[Name, list[list[Name]]]:
    """Every node, with the children of each move that it is offered.

    The nodes are listed breadth first, so the first that a program gets wrong is near the root.
    """
    names, graph = [top(transform)], dict[Name, list[list[Name]]]()
    for name in names:
        if name not in graph:
            graph[name] = [below(transform, name, m) for m in offered_moves(transform, *name)]
            names.extend(concat(graph[name]))
    return graph


def moved(transform: Transform, node: Node, move: Move) -> list[Node]:
    """G.3: the children of a node, from its values alone."""
    names = below(transform, (node.index, node.path), move)
    parts, first = [split_node(transform, node.index, move, node.values)], names[0][0]
    for axis in move.axes:
        cut = node_shape(transform, first)[axis]
        parts = [half for part in parts for half in np.split(part, [cut], axis)]
    return [Node(index, part, path) for (index, path), part in zip(names, parts, strict=True)]


def cheapest(
    transform: Transform, price: Price, moves: Moves | None = None
) -> tuple[float, list[Name]]:
    """The least cost and its basis by P.1, with no margin for ties.

    If `moves` is given, it replaces the moves that the library offers.
    """
    graph = {} if moves else _graph(transform)

    @cache
    def best(name: Name) -> tuple[float, list[Name]]:
        options = [(price(name), [name])]
        for split in [below(transform, name, m) for m in moves(name)] if moves else graph[name]:
            costs, parts = zip(*map(best, split), strict=True)
            options.append((sum(costs), [*concat(parts)]))
        first = 0 if may_terminate(transform.library, can_split=len(options) > 1) else 1
        return min(options[first:], key=lambda one: one[0])

    return best(top(transform))


def some_tree(transform: Transform, rng: Rng, deep_branches: int = 0) -> Tree:
    """A random embedded graph (G.4).

    Its root is split, and `deep_branches` random branches are split down to the limits.
    """
    chance, leaning = (0.15, rng.pick(["F", "S", ""])) if deep_branches else (0.6, "")

    def grow(name: Name, deep_branches: int, chance_here: float) -> Tree:
        offered = offered_moves(transform, *name)
        may_end = may_terminate(transform.library, bool(offered)) and not deep_branches
        if not offered or (may_end and not rng.chance(chance_here)):
            return Tree(*name)
        move = rng.pick([m for m in offered for _ in range(4 if m.kind == leaning else 1)])
        parts = below(transform, name, move)
        filled = [part for part in parts if is_filled(transform, part[0])] if deep_branches else []
        continued = [rng.pick(filled) for _ in range(deep_branches)]
        return Tree(*name, move, tuple(grow(part, continued.count(part), chance) for part in parts))

    return grow(top(transform), deep_branches, 1)


def some_tiling(recipe: Recipe) -> list[Index]:
    """The indices of a random basis of `axis-graph`, in a random order."""
    transform = v.transform_in(_shaped(evolve(recipe, library="axis-graph")))
    rng = Rng(f"basis {recipe.seed}")
    return rng.shuffled(
        leaf.index for leaf in leaves(some_tree(transform, rng, recipe.deep_branches))
    )


def _some_basis(expansion: Expansion, recipe: Recipe) -> list[Named]:
    """The nodes of a random basis: in the order of G.4 or, in a large case, shuffled."""
    transform, rng = expansion.transform, Rng(f"basis {recipe.seed}")
    tree = some_tree(transform, rng, recipe.deep_branches)
    if not recipe.is_large:
        names = [(leaf.index, leaf.path) for leaf in leaves(tree)]
        return [(name, expansion.node(*name).values) for name in names]
    array = synthesis.analyse(transform, tree, expansion.signal)
    placed = leaf_windows(transform, tree)
    return rng.shuffled(((leaf.index, leaf.path), array[window]) for leaf, window in placed)


def _last_move(transform: Transform, route: Sequence[Step]) -> tuple[Name, Move]:
    """The route's last move and the node that takes it. A step that is not offered is skipped."""
    name, last = top(transform), None
    for kind, choice in route:
        open_moves = [move for move in offered_moves(transform, *name) if move.kind == kind]
        options = [(move, child) for move in open_moves for child in below(transform, name, move)]
        if options:
            move, child = options[choice % len(options)]
            name, last = child, (name, move)
    if last is None:
        raise InputError("no step of the route can be taken")
    return last


def _table(transform: Transform, kind: str, rng: Rng) -> dict[Name, int]:
    """What it costs to terminate at each node."""

    def plain(name: Name) -> int:
        size, splits = prod(node_shape(transform, name[0])), sum(name[0].i + name[0].j)
        match kind:
            case "flat":  # everything ties
                return size
            case "free":  # only the root costs anything
                return int(splits == 0)
            case "coarse":  # ties, zeros and both signs
                return size * rng.between(-1, 1) * (splits > 0)
            case "dear-root":  # everything but the root ties
                return size * (2 if splits == 0 else 1)
            case "valley":  # the first split loses, and only the last wins
                return size * (3 if splits == 0 else 4 if offered_moves(transform, *name) else 2)
            case "steep":  # every split loses
                return size * (1 + splits)
        return rng.between(size, 5 * size)

    # Adding one amount for each coefficient changes the costs' signs and sizes, but no choice.
    extra = {"close": 0, "negative": -100, "huge": 2**36 // prod(transform.padded)}
    if kind in extra:
        return _close_table(transform, extra[kind], rng)
    return {name: plain(name) for name in _graph(transform)}


def _close_table(transform: Transform, extra: int, rng: Rng) -> dict[Name, int]:
    """A table in which each node costs nearly as much as its best split, so every choice counts."""
    table, graph = dict[Name, int](), _graph(transform)

    @cache
    def least(name: Name) -> int:
        totals = [sum(map(least, split)) for split in graph[name]]
        stops = max(name[0].i) + max(name[0].j) > 1 and rng.chance(0.12)
        margin = -rng.between(1, 3) if stops else rng.between(0, 9)
        if totals:
            table[name] = min(totals) + margin
        else:
            table[name] = prod(node_shape(transform, name[0])) * (extra + rng.between(10, 50))
        return min([table[name], *totals])

    least(top(transform))
    return dict(reversed(table.items()))


def _one_split(recipe: Recipe) -> tuple[Json, Json]:
    """The signal and its two bands, each as members of a message."""
    signal = recipe.signal.astype(float)
    if signal.ndim != 1 or len(signal) % 2:
        raise InputError("a bank splits one row of even length")
    low, high = banks.split(banks.bank(recipe.filter), signal, axis=0)
    return {"signal": signal.tolist()}, {"low": low.tolist(), "high": high.tolist()}


def _expansion(recipe: Recipe) -> Expansion:
    return sfpure.expand(recipe.signal, filter=banks.bank(recipe.filter), **recipe.limits)


def limit_of(signal: Samples) -> float:
    """The limit for the coefficients of this signal, and for the signal itself (V.6)."""
    return _limit_for(hypot(*signal.ravel().tolist()))


def _limit_for(scale: float) -> float:
    """The limit for results of about this size, to two figures."""
    return float(f"{RELATIVE_LIMIT * scale:.1e}")


def _shaped(recipe: Recipe) -> Json:
    """The members of an input that has the signal's shape but not its values."""
    return recipe.limits | {"shape": list(recipe.signal.shape)}


def _with_signal(recipe: Recipe) -> Json:
    return recipe.limits | v.filter_json(recipe.filter) | {"signal": v.array_json(recipe.signal)}
