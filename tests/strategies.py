"""Hypothesis strategies for signals, banks, expansions and bases."""

from math import prod

import numpy as np
from hypothesis import strategies as st

from sfpure import Index, expand
from sfpure.definition import Tree, children, root
from sfpure.filters.banks import bank, is_high_pass
from sfpure.filters.taps import TAPS
from sfpure.library import LIBRARIES, moves, node_shape, path_after

COSTS = ("entropy", "l1", "lp:0.5", "lp:3", "log-energy", "threshold:1", "rd:2", "rd:1,0.5")
PINWHEEL = [
    Index(i=(1, 0), j=(1, 0), k=(0, 0), l=(1, 0)),
    Index(i=(0, 1), j=(1, 0), k=(0, 1), l=(0, 0)),
    Index(i=(1, 1), j=(0, 0), k=(1, 0), l=(0, 0)),
    Index(i=(1, 1), j=(1, 0), k=(0, 0), l=(0, 0)),
    Index(i=(1, 1), j=(1, 0), k=(1, 1), l=(1, 0)),
]

seeds = st.integers(0, 2**32 - 1)
costs = st.sampled_from(COSTS)


def lattice_taps(angles):
    """Two orthonormal taps for each angle. Every orthonormal FIR bank arises in this way."""
    taps = np.array([np.cos(angles[0]), np.sin(angles[0])])
    for angle in angles[1:]:
        partner = taps[::-1] * (-1) ** np.arange(len(taps))
        taps = np.cos(angle) * np.pad(taps, (0, 2)) + np.sin(angle) * np.pad(partner, (2, 0))
    return taps.tolist()


def _random_taps(seed, pairs):
    taps = lattice_taps(np.random.default_rng(seed).uniform(-np.pi, np.pi, pairs))
    # Negating every other tap turns a high-pass filter, which draws a warning, into a low-pass one.
    return [(-1) ** n * tap for n, tap in enumerate(taps)] if is_high_pass(bank(taps)) else taps


fir_names = st.sampled_from(["haar", *TAPS])
own_taps = st.builds(_random_taps, seeds, st.integers(1, 5))
fir_filters = st.one_of(st.sampled_from(["db2", "sym4"]), fir_names, own_taps)
filters = st.one_of(
    st.sampled_from(["db2", "haar", "sym4", "butter5"]),
    fir_names,
    st.integers(1, 64).map("butter{}".format),
    own_taps,
)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


@st.composite
def signals(draw, shape):
    """Noise, and signals with structure, whose best bases are deep and full of exact ties."""
    rng = np.random.default_rng(draw(seeds))
    spikes = rng.integers(-9, 10, shape) * (rng.random(shape) < 0.15)
    wave = 5 * np.cos(np.tensordot(rng.uniform(0, np.pi, len(shape)), np.indices(shape), 1))
    kinds = {
        "wave and spikes": wave + spikes,
        "noise": rng.normal(0, 3, shape),
        "burst": wave * (np.indices(shape)[-1] < shape[-1] // 2),
        "spikes": spikes,
        "binary": rng.integers(0, 2, shape),
        "constant": np.full(shape, rng.integers(-2, 3)),
    }
    return kinds[draw(st.sampled_from(list(kinds)))].astype(float)


def _lengths(longest):
    # Hypothesis favours the first choices, and the longer axes hold the deeper graphs.
    return st.sampled_from(range(longest, 0, -1))


shapes = st.one_of(
    st.tuples(_lengths(70)),
    st.tuples(_lengths(18), _lengths(18)),
    st.tuples(_lengths(3), _lengths(20)).flatmap(st.permutations).map(tuple),
    st.tuples(_lengths(6), _lengths(5), _lengths(7)),
)


def _node_bound(shape, depth, library):
    """At least the number of nodes, near enough to keep a node-by-node search quick."""
    depths = [min(depth, (n - 1).bit_length()) for n in shape]
    if library == "axis-graph":
        return prod(d * 2 ** (d + 1) + 1 for d in depths)
    has_few_paths = library in set(LIBRARIES) - {"full-tree", "triple-tree"}
    return 2 ** sum(depths) * (max(depths) + 1 if has_few_paths else 2 ** max(depths))


@st.composite
def problems(draw, library="graph", shapes=shapes, most_nodes=600):
    """The arguments of `expand` but for the library, which only limits the depth."""
    shape = draw(shapes)
    depths = [d for d in (3, 4, 5, 2, 6, 1, 0) if _node_bound(shape, d, library) <= most_nodes]
    depth = draw(st.sampled_from(depths))
    levels = draw(st.sampled_from(range(depth, -1, -1)))
    return {
        "signal": draw(signals(shape)),
        "filter": draw(filters),
        "depth": depth,
        "levels": levels,
    }


@st.composite
def expansions(draw, libraries=tuple(LIBRARIES), **options):
    library = draw(st.sampled_from(libraries))
    return expand(library=library, **draw(problems(library, **options)))


def random_tree(transform, seed):
    """Any embedded graph of the library. The root is split whenever it can be."""
    rng = np.random.default_rng(seed)

    def grow(index, path, stop):
        options = moves(transform, index, path)
        if not options or not all(node_shape(transform, index)) or rng.random() < stop:
            return Tree(index, path)
        move = options[rng.integers(len(options))]
        below = path_after(transform, path, move)
        return Tree(index, path, move, tuple(grow(c, below, 0.3) for c in children(index, move)))

    return grow(root(len(transform.axes)), "", stop=0)
