"""The faults of the blind trial (specs/vectors.md, V.13), which a single case can catch."""

from tests.faults.by_kind import OWN_TAPS
from tests.faults.fault import Fault

PRICE = "terms(cost, values(layer), norm)"
EXISTS = "* self.exists(layer)).sum(places)"
LIMITS = 'depth, levels = given["depth"], given["levels"]'
CHOICE = "best(node.layer())[1][interleaved(node.k, node.l)]"
MARGIN = "least - EPSILON * abs(least) - EPSILON * scale"
SLOPE = "rest[0] if rest else"

IN_TRANSFORM = [
    # Two features must meet.
    Fault(
        "padded-log-without-floor",
        "C",
        "a search of a padded signal has no floor in `log-energy`",
        PRICE,
        "terms(cost, values(layer), norm "
        '* (cost != "log-energy" or all(a.N == a.padded for a in self.axes)))',
    ),
    Fault(
        "rd-charges-frame",
        "C",
        "in a graph, `rd` charges for places that do not exist",
        EXISTS,
        '* (self.exists(layer) | (self.is_graph and "rd" in cost))).sum(places)',
    ),
    Fault(
        "butterworth-third-axis-mirrored",
        "B.5",
        "a Butterworth bank is mirrored on the third axis",
        "& is_fir(self.bank)",
        "& (is_fir(self.bank) or self.number == 2)",
    ),
    Fault(
        "axis-graph-three-cuts",
        "L.1",
        "`axis-graph` has room for five moves, so loses S on axis 2",
        "for kind, axes in offers for a in axes]",
        "for kind, axes in offers for a in axes][:5]",
    ),
    Fault(
        "own-taps-plain-undo",
        "G.3",
        "with a user's taps, a fine cut is undone as a plain one",
        "        r = self.rounds(i, j)\n",
        f"        r = 0 if {OWN_TAPS} else self.rounds(i, j)\n",
    ),
    Fault(
        "short-band-undone-evenly",
        "G.3",
        "a tree undoes the cut of a short band as two equal halves",
        'a = n // 2 if kind == "F" else',
        'a = n // 2 if kind == "F" or (j and not self.fine) else',
    ),
    Fault(
        "threshold-floor-of-layer",
        "C",
        "in a graph, `threshold` takes its floor from each node",
        PRICE,
        "terms(cost, values(layer), np.sqrt((values(layer) ** 2).sum(places, keepdims=True)) "
        'if self.is_graph and "thr" in cost else norm)',
    ),
    Fault(
        "wavelet-stops-early",
        "L.1",
        "`wavelet` stops as soon as any axis has no room",
        'self.kind == "wavelet" and any(node.l):',
        'self.kind == "wavelet" and (any(node.l) or len(f) < len(self.axes)):',
    ),
    # A size or an integer is too small.
    Fault(
        "library-128-taps",
        "B.3",
        "a library has room for 128 taps",
        "        self.axes = []\n",
        "        self.axes = []\n        require(np.size(bank) <= 128)\n",
    ),
    Fault(
        "search-order-one-digit",
        "B.4",
        "a search reads one digit of a Butterworth order",
        "    library = Library(given, bank) if",
        '    bank = int(str(bank)[0]) if op == "best-basis" and not is_fir(bank) else bank\n'
        "    library = Library(given, bank) if",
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
        "path-8-moves",
        "L.2",
        "a path has room for 8 moves",
        '{"path": node.path} if',
        '{"path": node.path[:8]} if',
    ),
    Fault(
        "memo-key-bytes",
        "P.1",
        "a search keeps its choices under a key with a byte for each k and l",
        CHOICE,
        "best(node.layer())[1][tuple(p % 256 for p in interleaved(node.k, node.l))]",
    ),
    Fault(
        "table-32-bits",
        "P.1",
        "a table's costs are 32-bit integers",
        "table[place] = cost\n",
        "table[place] = (cost + 2**31) % 2**32 - 2**31\n",
    ),
    # A comparison is not exact.
    Fault(
        "search-threshold-single",
        "C",
        "a search compares with its threshold in single precision",
        PRICE,
        'terms(cost, values(layer).astype("f").astype("d") '
        'if "thr" in cost and 1e-30 < norm < 1e30 else values(layer), norm)',
    ),
    Fault(
        "rd-bits-in-single",
        "C",
        "`rd` takes the logarithm of a value in single precision",
        "np.frexp(v)[1]",
        'np.frexp(np.where(v < 1e38, v.astype("f"), v))[1]',
    ),
    Fault(
        "margin-absolute",
        "P.2",
        "a move must also win by 10⁻¹², whatever the scale",
        MARGIN,
        MARGIN + " - 1e-12",
    ),
    Fault(
        "power-in-single",
        "C",
        "P is kept in single precision",
        "return m**first",
        "return m ** float(np.float32(first))",
    ),
    Fault(
        "taps-checked-in-single",
        "B.3",
        "the sums of B.3 are rounded to single precision",
        "errors = abs(products -",
        'errors = abs(products.astype("f") -',
    ),
    Fault(
        "overlap-in-single",
        "N.4",
        "the intervals of N.4 are compared in single precision",
        "{tuple(map(int.__rshift__, place, shifts)) for",
        "{tuple(np.float32([*map(int.__rshift__, place, shifts)])) for",
    ),
    Fault(
        "entropy-skips-small",
        "C",
        "`entropy` leaves out every p below 10⁻¹²",
        "np.where(p > 0, -p",
        "np.where(p > 1e-12, -p",
    ),
    # A way of writing is misread.
    Fault(
        "leading-point",
        "C",
        "a number in a cost must start with a digit",
        "    floor = EPSILON * norm\n",
        '    require(":." not in cost)\n    floor = EPSILON * norm\n',
    ),
    Fault(
        "slope-plus-sign",
        "C",
        "the second number of `rd` ends at a plus sign",
        SLOPE,
        'float(arguments.split(",")[1].lower().split("e+")[0]) if rest else',
    ),
    Fault(
        "slope-0-default",
        "C",
        "a slope of 0 stands for the default",
        SLOPE,
        "rest[0] if any(rest) else",
    ),
    Fault(
        "search-threshold-0-default",
        "C",
        "in a search, a threshold of 0 stands for 1",
        PRICE,
        'terms("threshold:1" '
        'if "thr" in cost and not float(cost[10:]) else cost, values(layer), norm)',
    ),
    Fault(
        "table-in-layers",
        "P.1",
        "a table is taken to list each layer's nodes in order",
        "for place, cost in layers[layer].items():",
        "for place, cost in zip(sorted(layers[layer]), layers[layer].values()):",
    ),
    Fault(
        "symlet-as-daubechies",
        "B.3",
        "in a library, a symlet of two digits is read as Daubechies'",
        "    library = Library(given, bank) if",
        '    if "library" in given and given.get("filter", "")[:4] == "sym1":\n'
        '        bank = np.array(TAPS["db" + given["filter"][3:]])\n'
        "    library = Library(given, bank) if",
    ),
]

CHUNK = "int64_t length = count(&lengths);"
PROFILE = 'take(from, count(from), "F.2: the profile'
FILTERED = "else if (chunks[c].left > 0)"
IN_DECODER = [
    # Two features must meet.
    Fault(
        "alpha-unfiltered",
        "F.7",
        "the fourth plane has no post-filter",
        FILTERED,
        "else if (chunks[c].left > 0 && c < 3)",
    ),
    Fault(
        "huffman-two-filters",
        "F.7",
        "a Huffman stream applies at most two post-filters",
        "shape, weight, stream->filters);",
        "shape, weight, MIN(stream->filters, stream->coder == HUFFMAN ? 2 : 4));",
    ),
    Fault(
        "float-colour-in-single",
        "F.5",
        "with alpha, `float64` colour goes through single precision",
        "stored[1] = p[0] / sqrt(3)",
        "stored[1] = (layout->stored == 4 && stream->type.digits == 53 ? (float)p[0] "
        ": p[0]) / sqrt(3)",
    ),
    Fault(
        "long-taps-wrap-once",
        "B.2",
        "more than 40 taps wrap round a line only once",
        "            x[p(bank, m, t, n)] +=",
        "            if (bank->T <= 40 || labs(2 * m + t + 1 - bank->T / 2) < 2 * n)\n"
        "            x[p(bank, m, t, n)] +=",
    ),
    Fault(
        "profile-lost-with-taps",
        "F.2",
        "the profile is lost after more than 40 taps",
        'runs into the checksum");\n}\n\n/* F.3',
        'runs into the checksum");\n    stream->profile.left *= stream->bank.T <= 40;\n}\n\n/* F.3',
    ),
    Fault(
        "scan-code-outlives-plane",
        "H.3",
        "a replaced code of the scans stays so for the next plane",
        "        before = c;\n",
        "        before = c;\n        if (c == SCANS)\n"
        "            ((Specs *)specs)->built_in[c] = lengths;\n",
    ),
    Fault(
        "empty-chunk-stale",
        "F.6",
        "an empty chunk of a later plane keeps a value of the tile before",
        "        if (stream->networks)\n            network_weight",
        "        static double last[MAX_CHANNELS];\n"
        "        last[c] = values[c][0] = c && !chunks[c].left ? last[c] : values[c][0];\n"
        "        if (stream->networks)\n            network_weight",
    ),
    Fault(
        "signed-alpha-clipped",
        "F.5",
        "a signed alpha is clipped at 0",
        "pixel[c] = stored[layout->source[c]];",
        "pixel[c] = c == 3 && stream->type.kind == 'i' ? fmax(stored[layout->source[c]], 0) "
        ": stored[layout->source[c]];",
    ),
    # A size or an integer is too small.
    Fault(
        "tile-rows-8-bits",
        "F.3",
        "the number of rows of tiles is a byte",
        "chunks *= (stream->shape[axis] + stream->tile[axis] - 1) / stream->tile[axis];",
        "chunks *= (stream->shape[axis] + stream->tile[axis] - 1) / stream->tile[axis] "
        "% (axis ? POWER(32) : 256);",
    ),
    Fault(
        "chunk-length-16-bits",
        "F.3",
        "a chunk's length is kept in 16 bits",
        CHUNK,
        "int64_t length = (uint16_t)count(&lengths);",
    ),
    Fault(
        "profile-length-16-bits",
        "F.2",
        "a profile's length is kept in 16 bits",
        PROFILE,
        PROFILE.replace("count", "(uint16_t)count"),
    ),
    Fault(
        "tile-top-16-bits",
        "F.4",
        "a tile's first row is kept in 16 bits",
        "long pixel = (top + y)",
        "long pixel = ((uint16_t)top + y)",
    ),
    Fault("run-in-16-bits", "H.7", "a run is kept in 16 bits", "int64_t run =", "uint16_t run ="),
    Fault(
        "pixel-in-16-bits",
        "A.4",
        "an entry's pixel is kept in 16 bits",
        "return ((2 * (segment_start(plane, leaf, axis) + y) + 1) << leaf->j[axis]) / 2;",
        "return (uint16_t)(((2 * (segment_start(plane, leaf, axis) + y) + 1) "
        "<< leaf->j[axis]) / 2);",
    ),
    Fault(
        "activity-in-32-bits",
        "A.4",
        "the sum of the parents' activities is kept in 32 bits",
        "int64_t A = 0;",
        "uint32_t A = 0;",
    ),
    Fault(
        "wave-in-a-byte",
        "A.3",
        "a leaf's wave is kept in a byte",
        "corner(plane, node, 0) + corner(plane, node, 1) == wave",
        "(corner(plane, node, 0) + corner(plane, node, 1)) % 256 == wave",
    ),
    # A comparison is not exact.
    Fault(
        "integer-bounds-in-single",
        "F.5",
        "the bounds of a 32-bit integer clip in single precision",
        "stream->low[c]), stream->high[c]);",
        "stream->low[c]), stream->type.bytes == 4 && stream->type.kind != 'f' "
        "? (float)stream->high[c] : stream->high[c]);",
    ),
    Fault(
        "rounded-by-adding",
        "F.5",
        "a whole sample is rounded by adding and subtracting 1.5 · 2^52",
        "        return nearbyint(value);",
        "        return value + 0x1.8p52 - 0x1.8p52;",
    ),
]
