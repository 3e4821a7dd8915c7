"""The transform's operations (conformance.md, V.5), written from mathematics.md alone.

This is the second opinion on the vectors, and the right program in which faults are planted. It
shares no code with sfpure, and works a layer at a time (G.5, P.3), so that it copes with real
sizes. A layer's array has three dimensions for each axis: the segment, the band, and the place in
the node.
"""

from collections import defaultdict
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations, product
from math import hypot, prod
from pathlib import Path
from typing import NamedTuple

import numpy as np

LINES = (Path(__file__).parents[2] / "specs" / "taps.txt").read_text().splitlines()
TAPS = {w[0]: [*map(float, w[1:])] for w in map(str.split, LINES) if w and w[0].isalnum()}
TAPS["haar"] = TAPS["db1"]
EPSILON = 2.0**-40


def answer(request):
    """V.3: the reply to a request."""
    try:
        with np.errstate(all="ignore"):
            result = output(request["op"], request["input"])
    except Refused:
        return {"id": request["id"], "rejected": "the input breaks a rule"}
    except Exception as error:  # A fault may break anything.
        return {"id": request["id"], "error": repr(error)}
    return {"id": request["id"]} | ({"output": result} if result else {"unsupported": "no codec"})


def output(op, given):
    """V.5: the output of an operation, or None for those of the codec."""
    bank = bank_of(given) if "filter" in given else None
    library = Library(given, bank) if "library" in given else None
    match op:
        case "analyse":
            low, high = analyse(bank, np.array(given["signal"], float))
            return {"low": low.tolist(), "high": high.tolist()}
        case "synthesise":
            low, high = np.array([given["low"], given["high"]], float)
            return {"signal": synthesise(bank, low, high).tolist()}
        case "overlap-add":
            low, high = np.array([given["low"], given["high"]], float)
            masks = [array(mask) for mask in given["segments"]]
            return {"signal": sum(synthesise(bank, m * low, m * high) for m in masks).tolist()}
        case "split":
            node, values = library.named(given["node"]), array(given["node"])
            children = library.split(node, values, given["move"], given["axes"])
            return {"nodes": [library.name(n) | array_json(v) for n, v in children]}
        case "expand":
            layer, nodes = library.expand(array(given["signal"])), given["nodes"]
            found = [(n, layer(n)[library.window(n)]) for n in map(library.named, nodes)]
            return {"nodes": [library.name(n) | array_json(v) for n, v in found]}
        case "cost":
            values = np.array(given["values"], float)
            return {"cost": float(terms(given["cost"], values, hypot(*given["signal"])).sum())}
        case "prune":
            return library.prune({library.named(n): n["cost"] for n in given["costs"]})
        case "best-basis":
            return library.best_basis(array(given["signal"]), given["cost"])
        case "is-basis":
            return {"basis": is_basis([index(n) for n in given["nodes"]])}
        case "reconstruct":
            nodes = [(library.named(n), array(n)) for n in given["nodes"]]
            return {"signal": array_json(library.reconstruct(nodes))}
    return None


class Node(NamedTuple):
    """N.1, L.2: a name, with an entry for each axis. A layer goes by that of any of its nodes."""

    i: tuple
    j: tuple
    k: tuple
    l: tuple
    path: str = ""

    def on(self, axis):
        return self.i[axis], self.j[axis], self.k[axis], self.l[axis]

    def intervals(self):
        return zip(self.i + self.j, self.k + self.l, strict=True)

    def holds(self, other):
        pairs = zip(self.intervals(), other.intervals(), strict=True)
        inside = all(m <= n and q >> (n - m) == p for (m, p), (n, q) in pairs)
        return inside and other.path.startswith(self.path)

    def layer(self):
        return self._replace(k=(0,) * len(self.k), l=(0,) * len(self.l))


class Library:
    """The nodes of one library over one shape, and the work on them."""

    def __init__(self, given, bank):
        self.kind, self.shape = given["library"], given.get("signal", given)["shape"]
        self.is_graph = self.kind in ("graph", "axis-graph")
        depth, levels = given["depth"], given["levels"]
        levels = min(levels, depth)
        levels = 0 if self.kind == "quadtree" else levels
        depth = levels if self.kind in ("wavelet", "packet") else depth
        self.axes = []
        for number, N in enumerate(self.shape):
            D = min(depth, (N - 1).bit_length())
            self.axes.append(Axis(number, N, D, min(levels, D), bank, self.is_graph))
        self.root = Node(*[(0,) * len(self.shape)] * 4)

    def named(self, given):
        node = index(given)
        s, f = "S" * max(node.i), "F" * max(node.j)
        path = f + s if self.kind == "dual-double-tree" else s + f
        return node if self.is_graph else node._replace(path=given.get("path", path))

    def name(self, node):
        path = {"path": node.path} if self.kind in ("full-tree", "triple-tree") else {}
        return {key: list(getattr(node, key)) for key in "ijkl"} | path

    def sizes(self, node):
        return [axis.size(*node.on(a)[:3]) for a, axis in enumerate(self.axes)]

    def window(self, node):
        """Where a node lies in its layer."""
        places = zip(node.k, node.l, map(slice, self.sizes(node)), strict=True)
        return sum(places, ())

    def moves(self, node):
        """L.1: the moves on offer, in order."""
        s = [a for a, axis in enumerate(self.axes) if node.i[a] + node.j[a] < axis.D]
        f = [a for a in s if node.j[a] < self.axes[a].J]
        if self.kind in ("wavelet", "packet") or (self.kind == "double-tree" and "F" in node.path):
            s = []
        if self.kind == "dual-double-tree" and "S" in node.path:
            f = []
        if self.kind == "triple-tree" and "SF" in node.path:
            s = []
        if self.kind == "wavelet" and any(node.l):
            f = []
        offers = [("F", f), ("S", s)]
        if self.kind == "axis-graph":
            offers = [(kind, [a]) for kind, axes in offers for a in axes]
        return [(kind, axes) for kind, axes in offers if axes and all(self.sizes(node))]

    def children(self, node, kind, axes):
        """N.1: the children of a move, in order."""

        def halves(a):
            i, j, k, l = node.on(a)
            if a not in axes:
                return [(i, j, k, l)]
            if kind == "F":
                return [(i, j + 1, k, 2 * l + b) for b in (0, 1)]
            return [(i + 1, j, 2 * k + b, l) for b in (0, 1)]

        path = "" if self.is_graph else node.path + kind
        entries = product(*map(halves, range(len(self.axes))))
        return [Node(*zip(*entry, strict=True), path) for entry in entries]

    def split(self, node, values, kind, axes):
        """G.3: the children of one node, with their values."""
        parts = [values]
        for a in sorted(axes):
            pairs = [self.axes[a].move(kind, part.swapaxes(a, -1), *node.on(a)) for part in parts]
            parts = [half.swapaxes(a, -1) for pair in pairs for half in pair]
        return zip(self.children(node, kind, axes), parts, strict=True)

    def route(self, node):
        """The steps (kind, axis, i, j), each on one axis, from the root to a node's layer."""
        steps, here = [], self.root
        if self.is_graph:
            for a, (i, j) in enumerate(zip(node.i, node.j, strict=True)):
                steps += [("F", a, 0, n) for n in range(j)] + [("S", a, n, j) for n in range(i)]
        for kind in node.path:
            axes = dict(self.moves(here))[kind]
            steps += [(kind, a, here.i[a], here.j[a]) for a in axes]
            here = self.children(here, kind, axes)[0]
        return tuple(steps)

    def expand(self, signal):
        """G.1, G.2: a function from a node to the values of its layer."""
        padded = np.pad(signal, [(0, axis.padded - axis.N) for axis in self.axes])
        framed = np.pad(padded, [(0, axis.frame - axis.padded) for axis in self.axes])

        @cache
        def after(steps):
            if not steps:
                return framed.reshape(self.dimensions(self.root))
            kind, a, i, j = steps[-1]
            return self.axes[a].move_layer(kind, after(steps[:-1]), i, j)

        route = cache(self.route)
        return lambda node: after(route(node.layer()))

    def dimensions(self, layer):
        triples = zip(layer.i, layer.j, self.axes, strict=True)
        return sum(((1 << i, 1 << j, axis.frame >> (i + j)) for i, j, axis in triples), ())

    def exists(self, layer):
        """N.3: which places of a layer hold coefficients."""
        masks = [axis.exists(layer.i[a], layer.j[a]) for a, axis in enumerate(self.axes)]
        return reduce(np.multiply.outer, masks)

    def best_basis(self, signal, cost):
        values, norm = self.expand(signal), hypot(*signal.ravel())
        places = tuple(range(2, 3 * signal.ndim, 3))

        def price(layer):
            return (terms(cost, values(layer), norm) * self.exists(layer)).sum(places)

        samples = prod(axis.padded for axis in self.axes)
        return self.search(price, samples if cost == "log-energy" else 0)

    def prune(self, costs):
        layers = defaultdict(dict)
        for node, cost in costs.items():
            layers[node.layer()][interleaved(node.k, node.l)] = cost * all(self.sizes(node))

        def price(layer):
            table = np.zeros([1 << n for n in interleaved(layer.i, layer.j)])
            for place, cost in layers[layer].items():
                table[place] = cost
            return table

        return self.search(price, 0)

    def search(self, price, samples):
        """P.1 to P.3. `price` gives the costs of a layer, by segment and band on each axis."""
        scale = abs(price(self.root).item()) + samples

        @cache
        def best(layer):
            least = price(layer)
            choice = np.full(least.shape, -1)
            for number, (kind, axes) in enumerate(self.moves(layer)):
                total = best(self.children(layer, kind, axes)[0])[0]
                for a in axes:
                    along = 2 * a + (kind == "F")
                    total = np.add.reduceat(total, np.arange(0, total.shape[along], 2), along)
                beats = total < least - EPSILON * abs(least) - EPSILON * scale
                if self.kind == "wavelet":
                    beats = ~np.indices(least.shape).any(0)
                least, choice = np.where(beats, total, least), np.where(beats, number, choice)
            return least, choice

        def leaves(node):
            number = best(node.layer())[1][interleaved(node.k, node.l)]
            if number < 0:
                return [node]
            children = self.children(node, *self.moves(node.layer())[number])
            return [leaf for child in children for leaf in leaves(child)]

        return {"nodes": [*map(self.name, leaves(self.root))], "cost": best(self.root)[0].item()}

    def reconstruct(self, nodes):
        """P.4. Synthesis is linear, so each layer is undone and added to the one before it."""
        names = [node for node, _ in nodes]
        require(is_basis(names))
        require(self.is_graph or self.are_leaves(self.root, names))
        route, layers = cache(self.route), {}
        for node, values in nodes:
            require(list(values.shape) == self.sizes(node))
            require(all(axis.admits(*node.on(a)[:2]) for a, axis in enumerate(self.axes)))
            steps = route(node.layer())
            if steps not in layers:
                layers[steps] = np.zeros(self.dimensions(node))
            layers[steps][self.window(node)] = values
        while steps := max(layers, key=len):
            kind, a, i, j = steps[-1]
            parent = self.axes[a].undo_layer(kind, layers.pop(steps), i, j)
            layers[steps[:-1]] = layers.get(steps[:-1], 0) + parent
        framed = layers[()].reshape([axis.frame for axis in self.axes])
        return framed[tuple(slice(axis.N) for axis in self.axes)]

    def are_leaves(self, node, names):
        """G.4: whether the names are the leaves of one embedded graph under a node."""
        for move in self.moves(node) if names != [node] else []:
            parts = {c: [*filter(c.holds, names)] for c in self.children(node, *move)}
            if all(parts.values()) and sum(map(len, parts.values())) == len(names):
                return all(self.are_leaves(*part) for part in parts.items())
        return names == [node]


class Axis:
    """N.2, N.3 and G.3 on one axis. Lines lie along the last dimension of an array."""

    def __init__(self, number, N, D, J, bank, fine):
        self.number, self.N, self.D, self.J, self.bank, self.fine = number, N, D, J, bank, fine
        self.padded = round_up(N, 1 << J)
        self.frame = round_up(N, 1 << D)
        self.own = range(3 * number, 3 * number + 3)  # its dimensions in a layer

    def admits(self, i, j):
        return i + j <= self.D and j <= self.J

    def size(self, i, j, k):
        s = self.frame >> i
        return min(max(self.padded - k * s, 0), s) >> j

    def exists(self, i, j):
        return (np.arange(self.frame >> j) < self.padded >> j).reshape(1 << i, 1, -1)

    def rounds(self, i, j):
        return min(self.J, self.D - (i + 1)) - j if self.fine else 0

    def mirrored(self, l):
        """B.5: whether F gives a band's high output first."""
        return (l % 2 == 1) & is_fir(self.bank)

    def move(self, kind, x, i, j, k, l):
        if kind == "F":
            low, high = analyse(self.bank, x)
            swap = self.mirrored(l)
            return np.where(swap, high, low), np.where(swap, low, high)
        a, r = self.size(i + 1, j, 2 * k), self.rounds(i, j)
        cut = np.split(bands(self.bank, x, r), [a >> r], -1)
        return [join(self.bank, half) for half in cut]

    def undo(self, kind, first, second, i, j, l):
        if kind == "F":
            odd = self.mirrored(l)
            return synthesise(self.bank, np.where(odd, second, first), np.where(odd, first, second))
        r = self.rounds(i, j)
        sides = [bands(self.bank, half, r) for half in (first, second)]
        return join(self.bank, np.concatenate(sides, -1))

    def runs(self, i):
        """The whole segments of a layer, then the short one, each as a slice if there is any."""
        whole, rest = divmod(self.padded, self.frame >> i)
        return [slice(0, whole)] * (whole > 0) + [slice(whole, whole + 1)] * (rest > 0)

    def move_layer(self, kind, layer, i, j):
        x = np.moveaxis(layer, self.own, (-3, -2, -1))
        *others, K, L, m = x.shape
        halves, l = np.zeros((*others, K, L, 2, m // 2)), np.arange(L)[:, None]
        for run in self.runs(i):
            lines = x[..., run, :, : self.size(i, j, run.start)]
            for b, half in enumerate(self.move(kind, lines, i, j, run.start, l)):
                halves[..., run, :, b, : half.shape[-1]] = half
        if kind == "F":
            x = halves.reshape(*others, K, 2 * L, -1)
        else:
            x = halves.swapaxes(-3, -2).reshape(*others, 2 * K, L, -1)
        return np.moveaxis(x, (-3, -2, -1), self.own)

    def undo_layer(self, kind, layer, i, j):
        x = np.moveaxis(layer, self.own, (-3, -2, -1))
        halves = [x[..., b::2, :] if kind == "F" else x[..., b::2, :, :] for b in (0, 1)]
        parent, l = np.zeros((*halves[0].shape[:-1], 2 * x.shape[-1])), np.arange(1 << j)[:, None]
        for run in self.runs(i):
            n = self.size(i, j, run.start)
            a = n // 2 if kind == "F" else self.size(i + 1, j, 2 * run.start)
            first, second = halves[0][..., run, :, :a], halves[1][..., run, :, : n - a]
            parent[..., run, :, :n] = self.undo(kind, first, second, i, j, l)
        return np.moveaxis(parent, (-3, -2, -1), self.own)


def bands(bank, x, r):
    """G.3: the 2^r bands of each line, along a further dimension."""
    x = x[..., None, :]
    for _ in range(r):
        x = np.concatenate(analyse(bank, x), -2)
    return x


def join(bank, x):
    while x.shape[-2] > 1:
        x = synthesise(bank, *np.split(x, 2, -2))
    return x[..., 0, :]


def is_basis(nodes):
    """N.4. Two layers overlap if they share a node once both are made as coarse as either."""
    layers = defaultdict(list)
    for node in nodes:
        layers[node.i + node.j].append(node.k + node.l)

    def coarse(layer, other):
        shifts = [max(m - n, 0) for m, n in zip(layer, other, strict=True)]
        return {tuple(map(int.__rshift__, place, shifts)) for place in layers[layer]}

    return (
        all(0 <= p < 1 << n for node in nodes for n, p in node.intervals())
        and sum(Fraction(len(places), 1 << sum(layer)) for layer, places in layers.items()) == 1
        and all(len(set(places)) == len(places) for places in layers.values())
        and not any(coarse(a, b) & coarse(b, a) for a, b in combinations(layers, 2))
    )


def terms(cost, values, norm):
    """C: what each coefficient adds to a named cost."""
    kind, _, arguments = cost.partition(":")
    first, *rest = map(float, (arguments or "0").split(","))
    floor = EPSILON * norm
    m = np.where(abs(values) > floor, abs(values), 0)
    match kind:
        case "entropy":
            p = np.minimum(m / norm, 1) ** 2
            return np.where(p > 0, -p * np.log(p), 0)
        case "l1":
            return m
        case "lp":
            return m**first
        case "log-energy":
            return np.where(m > 0, 2 * np.log(m), 0)
        case "threshold":
            return 1.0 * (m > first + floor)
        case "rd":
            slope = rest[0] if rest else 0.13 * first**2
            u = np.floor(m / first + 2**-20)
            v = np.array([0 * u, u, u + 1])
            bits = 2 * np.frexp(v)[1] + 1
            return ((m - v * first) ** 2 + slope * bits).min(0)
    raise Refused


def bank_of(given):
    """B.3, B.4: an array of taps, or the order of a Butterworth bank."""
    name = given["filter"]
    if name.startswith("butter"):
        return int(name.removeprefix("butter"))
    if name != "taps":
        return np.array(TAPS[name])
    g = np.array(given["taps"], float)
    require(len(g) % 2 == 0 and 2 <= len(g) <= 254)
    products = np.correlate(g, g, "full")[len(g) - 1 :: 2]
    errors = abs(products - (np.arange(len(products)) == 0))
    require(errors.max() <= 1e-9)
    return g


def is_fir(bank):
    return not isinstance(bank, int)


def analyse(bank, x):
    """B.2, B.4: F."""
    n = x.shape[-1]
    if n == 0:
        return x, x
    if is_fir(bank):
        windows = x[..., positions(len(bank), n) % n]
        return windows @ bank, windows @ high_taps(bank)
    X = rotate(dct(x), angles(bank, n))
    return inverse_dct(X[..., : n // 2]), inverse_dct(X[..., n // 2 :])


def synthesise(bank, low, high):
    """B.2, B.4: F⁻¹."""
    n = 2 * low.shape[-1]
    if n == 0:
        return low
    if is_fir(bank):
        x, places = np.zeros((*low.shape[:-1], n)), positions(len(bank), n).T
        for p, g, h in zip(places, bank, high_taps(bank), strict=True):
            x[..., p % n] += g * low + h * high
        return x
    return inverse_dct(rotate(np.concatenate([dct(low), dct(high)], -1), -angles(bank, n)))


def positions(T, n):
    return np.arange(0, n, 2)[:, None] + np.arange(T) + 1 - T // 2


def high_taps(g):
    return g[::-1] * (-1) ** np.arange(len(g))


def angles(P, n):
    return np.arctan(np.tan(np.pi * np.arange(1, n // 2) / (2 * n)) ** P)


def rotate(X, theta):
    """Turn each cosine with its alias. The result is U, then V."""
    k, Y = np.arange(1, X.shape[-1] // 2), X.copy()
    Y[..., k] = np.cos(theta) * X[..., k] - np.sin(theta) * X[..., -k]
    Y[..., -k] = np.sin(theta) * X[..., k] + np.cos(theta) * X[..., -k]
    return Y


def dct(x):
    n = x.shape[-1]
    return (np.fft.rfft(x, 2 * n)[..., :n] * twiddles(n)).real


def inverse_dct(X):
    n = X.shape[-1]
    return np.fft.fft(X * twiddles(n), 2 * n)[..., :n].real


def twiddles(n):
    k = np.arange(n)
    return np.sqrt(np.where(k, 2, 1) / n) * np.exp(-0.5j * np.pi * k / n)


def round_up(n, unit):
    return -(-n // unit) * unit


def interleaved(first, second):
    return sum(zip(first, second, strict=True), ())


def index(given):
    return Node(*(tuple(given[key]) for key in "ijkl"))


def array(given):
    return np.reshape(np.array(given["values"], float), given["shape"])


def array_json(values):
    return {"shape": list(values.shape), "values": values.ravel().tolist()}


class Refused(Exception):
    """The input breaks a rule."""


def require(rule):
    if not rule:
        raise Refused
