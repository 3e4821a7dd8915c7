"""Faults in the nodes, limits and bases of transform.py (specs/mathematics.md, N)."""

from tests.faults.fault import Fault

PLACES = "layers[node.i + node.j].append(node.k + node.l)"
LIMITS = 'depth, levels = given["depth"], given["levels"]'

FAULTS = [
    Fault(
        "index-16-bits",
        "N.1",
        "a child's band is kept in 16 bits without a sign",
        "(i, j + 1, k, 2 * l + b)",
        "(i, j + 1, k, (2 * l + b) % 2**16)",
    ),
    Fault(
        "members-in-order",
        "N.1",
        "the members of a name are taken in the order in which they come",
        'for key in "ijkl"))\n\n\ndef array',
        'for key in given if key in ("i", "j", "k", "l")))\n\n\ndef array',
    ),
    Fault(
        "depth-8",
        "N.2",
        "depth is capped at the format's 8",
        'depth, levels = given["depth"], given["levels"]',
        'depth, levels = min(given["depth"], 8), given["levels"]',
    ),
    Fault(
        "levels-6",
        "N.2",
        "levels is capped at 6",
        'depth, levels = given["depth"], given["levels"]',
        'depth, levels = given["depth"], min(given["levels"], 6)',
    ),
    Fault(
        "levels-0-default",
        "N.2",
        "0 levels stands for the default of 4",
        'depth, levels = given["depth"], given["levels"]',
        'depth, levels = given["depth"], given["levels"] or 4',
    ),
    Fault(
        "packet-ignores-depth",
        "N.2",
        "`packet` takes its levels even if depth is less",
        "levels = min(levels, depth)\n",
        'levels = levels if self.kind == "packet" else min(levels, depth)\n',
    ),
    Fault(
        "log-of-power-of-two",
        "N.2",
        "⌈log₂ N⌉ is one too many for a power of two from 64 on",
        "(N - 1).bit_length()",
        "(N - (N < 64)).bit_length()",
    ),
    Fault(
        "log-rounded",
        "N.2",
        "log₂ N is rounded to the nearest, not up",
        "(N - 1).bit_length()",
        "round(np.log2(N))",
    ),
    Fault(
        "single-sample-split",
        "N.2",
        "an axis of one sample may be split once",
        "(N - 1).bit_length()",
        "max((N - 1).bit_length(), 1)",
    ),
    Fault(
        "third-axis-limits",
        "N.2",
        "the third axis has the limits of the second",
        "(N - 1).bit_length()",
        "(self.shape[min(number, 1)] - 1).bit_length()",
    ),
    Fault(
        "depth-at-most-12",
        "N.2",
        "the depth is silently capped at 12: wrong for a deeper search of over 4096 samples",
        "D = min(depth, (N - 1).bit_length())",
        "D = min(depth, (N - 1).bit_length(), 12)",
    ),
    Fault(
        "limits-in-a-byte",
        "N.2",
        "the depth and the levels are bytes",
        'depth, levels = given["depth"], given["levels"]',
        'depth, levels = given["depth"] % 256, given["levels"] % 256',
    ),
    Fault(
        "packet-depth-12",
        "N.2",
        "a search in `packet` has room for 12 levels",
        LIMITS,
        LIMITS + "\n        depth = min(depth, 12) "
        'if self.kind == "packet" and "cost" in given else depth',
    ),
    Fault(
        "frame-power-of-two",
        "N.3",
        "the frame is the next power of two, beyond 256 samples",
        "self.frame = round_up(N, 1 << D)",
        "self.frame = round_up(N, 1 << D) if N <= 256 else 1 << (N - 1).bit_length()",
    ),
    Fault(
        "third-axis-padding",
        "N.3",
        "the third axis is padded at its start",
        "[(0, axis.padded - axis.N) for axis in self.axes]",
        "[np.roll((0, a.padded - a.N), a.number == 2) for a in self.axes]",
    ),
    Fault(
        "frame-is-priced",
        "N.3",
        "the places from `padded` to `frame` are priced like zeros",
        " * self.exists(layer)).sum",
        ").sum",
    ),
    Fault(
        "padding-is-free",
        "N.3",
        "the root's padding is left out of its cost",
        " * self.exists(layer)).sum",
        " * (self.exists(layer) if layer != self.root else np.pad(np.ones(signal.shape), [(0, "
        "a.frame - a.N) for a in self.axes]).reshape(self.dimensions(layer)))).sum",
    ),
    Fault(
        "empty-third-axis",
        "N.3",
        "a leaf that is empty on the third axis is left out of a basis",
        "                return [node]\n",
        "                return [node] * all(self.sizes(node)[2:])\n",
    ),
    Fault(
        "frame-by-short-smear",
        "N.3",
        "the bit smear for the next power of 2 lacks its step of 8: wrong at 257, 513, 1025 ...",
        "self.frame = round_up(N, 1 << D)",
        "v = N - 1\n"
        "        for step in (1, 2, 4):\n"
        "            v |= v >> step\n"
        "        self.frame = v + 1 if 1 << D >= N else round_up(N, 1 << D)",
    ),
    Fault(
        "overlap-third-axis",
        "N.4",
        "overlap is not looked for in three dimensions between nodes of different sizes",
        "for a, b in combinations(layers, 2))",
        "for a, b in combinations(layers, 2) if len(a) < 6)",
    ),
    Fault(
        "overlap-far-layers",
        "N.4",
        "nodes are compared only if their sizes are within a factor of 16",
        "for a, b in combinations(layers, 2))",
        "for a, b in combinations(layers, 2) if abs(sum(a) - sum(b)) <= 4)",
    ),
    Fault(
        "repeats-merged",
        "N.4",
        "a node that is listed twice counts once",
        "    for node in nodes:\n        layers[node.i",
        "    for node in set(nodes):\n        layers[node.i",
    ),
    Fault(
        "band-out-of-range",
        "N.4",
        "`l` may be as large as 2^j",
        "for node in nodes for n, p in node.intervals())",
        "for node in nodes for n, p in zip(node.i, node.k))\n"
        "        and all(0 <= l <= 1 << j for node in nodes for j, l in zip(node.j, node.l))",
    ),
    Fault(
        "no-nodes",
        "N.4",
        "no nodes at all are a basis",
        "    layers = defaultdict(list)\n",
        "    layers, nodes = defaultdict(list), nodes or [Node((), (), (), ())]\n",
    ),
    Fault(
        "overlap-32-bits",
        "N.4",
        "a shift counts modulo 32, as on x86: wrong for nodes 32 or more splits apart",
        "shifts = [max(m - n, 0) for m, n in zip(layer, other, strict=True)]",
        "shifts = [max(m - n, 0) % 32 for m, n in zip(layer, other, strict=True)]",
    ),
    Fault(
        "overlap-near-layers",
        "N.4",
        "only layers within 4 splits of each other are compared: misses a tiny node in a large one",
        "for a, b in combinations(layers, 2))",
        "for a, b in combinations(layers, 2) if abs(sum(a) - sum(b)) <= 4)",
    ),
    Fault(
        "indices-32-bits",
        "N.4",
        "`is-basis` keeps k and l in 32 bits",
        PLACES,
        "layers[node.i + node.j].append(tuple(p % 2**32 for p in node.k + node.l))",
    ),
    Fault(
        "indices-single",
        "N.4",
        "`is-basis` reads k and l by way of single precision",
        PLACES,
        "layers[node.i + node.j].append(tuple(int(np.float32(p)) for p in node.k + node.l))",
    ),
    Fault(
        "range-32-bits",
        "N.4",
        "the range of k and l is checked after they are cut to 32 bits",
        "0 <= p < 1 << n for node",
        "0 <= p % 2**32 < 1 << n for node",
    ),
    Fault(
        "basis-4096-nodes",
        "N.4",
        "`is-basis` has room for 4096 nodes",
        'for n in given["nodes"]])}',
        'for n in given["nodes"][:4096]])}',
    ),
    Fault(
        "overlap-in-single",
        "N.4",
        "the intervals of N.4 are compared in single precision",
        "{tuple(map(int.__rshift__, place, shifts)) for",
        "{tuple(np.float32([*map(int.__rshift__, place, shifts)])) for",
    ),
]
