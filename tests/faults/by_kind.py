"""Faults of four kinds that are hard to catch, in transform.py and in the C decoder."""

from tests.faults.fault import Fault

OWN_TAPS = "(is_fir(self.bank) and self.bank.tolist() not in TAPS.values())"
NUMBERS = 'map(float, (arguments or "0").split(","))'
PLACES = "layers[node.i + node.j].append(node.k + node.l)"
NAMES = "        require(is_basis(names))\n"

# Each of these needs two features at once.
PAIRS_IN_TRANSFORM = [
    Fault(
        "own-taps-deep-swap",
        "B.5",
        "with a user's taps, bands from 8 on are not mirrored",
        "& is_fir(self.bank)",
        f"& is_fir(self.bank) & ((l < 8) | (not {OWN_TAPS}))",
    ),
    Fault(
        "own-taps-second-axis",
        "B.5",
        "with a user's taps, only the first axis is mirrored",
        "& is_fir(self.bank)",
        f"& is_fir(self.bank) & (self.number == 0 or not {OWN_TAPS})",
    ),
    Fault(
        "own-taps-third-axis-cut",
        "G.3",
        "with a user's taps, the cut on the third axis is plain",
        "- j if self.fine else 0",
        f"- j if self.fine and not (self.number == 2 and {OWN_TAPS}) else 0",
    ),
    Fault(
        "own-taps-axis-graph",
        "G.3",
        "with a user's taps, `axis-graph` cuts plainly",
        "bank, self.is_graph))",
        'bank, self.is_graph and (self.kind, given.get("filter")) != ("axis-graph", "taps")))',
    ),
    Fault(
        "haar-volume-natural",
        "B.5",
        "a short cut for Haar in three dimensions has natural order",
        "& is_fir(self.bank)",
        "& (is_fir(self.bank) and (self.number < 2 or len(self.bank) > 2))",
    ),
    Fault(
        "log-energy-volume",
        "C",
        "in three dimensions `log-energy` lacks its factor of 2",
        "2 * np.log(m)",
        "(1 if values.ndim == 9 else 2) * np.log(m)",
    ),
    Fault(
        "threshold-volume",
        "C",
        "in a volume, the T of `threshold` gains a digit",
        "terms(cost, values(layer), norm)",
        'terms(cost.replace(":", ":1") if "thr" in cost and signal.ndim == 3 else cost, '
        "values(layer), norm)",
    ),
    Fault(
        "convex-power-picture",
        "C",
        "in a picture, a power above 2 is taken as 2",
        "return m**first",
        "return m ** (min(first, 2) if values.ndim == 6 else first)",
    ),
    Fault(
        "butterworth-whole-samples",
        "B.4",
        "a Butterworth bank takes whole samples as 32-bit integers",
        "    X = rotate(dct(x), angles(bank, n))\n",
        "    x = x if (x % 1).any() or abs(x).max() > 2**53 else "
        "x.astype(np.int64).astype(np.int32)\n"
        "    X = rotate(dct(x), angles(bank, n))\n",
    ),
    Fault(
        "negative-table-tree",
        "P.1",
        "a table for `dual-double-tree` in three dimensions has no cost below 0",
        "= cost * all(self.sizes(node))",
        '= (max(cost, 0) if (self.kind, len(self.axes)) == ("dual-double-tree", 3) else '
        "cost) * all(self.sizes(node))",
    ),
    Fault(
        "overlap-add-own-taps",
        "B.6",
        "`overlap-add` reverses a user's taps",
        "sum(synthesise(bank, m * low",
        'sum(synthesise(bank[::-1] if "taps" in given else bank, m * low',
    ),
    Fault(
        "triple-tree-second-cut",
        "L.1",
        "`triple-tree` may cut again after its second run of F",
        '"SF" in node.path:',
        '"SF" in node.path and not node.path.startswith("F"):',
    ),
    Fault(
        "triple-tree-no-last-run",
        "L.1",
        "`triple-tree` is only the two double trees together",
        'offers = [("F", f), ("S", s)]',
        'offers = [("F", f * (self.kind != "triple-tree" or "FS" not in node.path)), ("S", s)]',
    ),
]

WIDTHS_IN_TRANSFORM = [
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
        "index-16-bits",
        "N.1",
        "a child's band is kept in 16 bits without a sign",
        "(i, j + 1, k, 2 * l + b)",
        "(i, j + 1, k, (2 * l + b) % 2**16)",
    ),
    Fault(
        "basis-4096-nodes",
        "N.4",
        "`is-basis` has room for 4096 nodes",
        'for n in given["nodes"]])}',
        'for n in given["nodes"][:4096]])}',
    ),
    Fault(
        "reconstruct-4096-nodes",
        "P.4",
        "`reconstruct` has room for 4096 nodes",
        NAMES,
        "        require(is_basis(names[:4096]))\n",
    ),
    Fault(
        "expand-4096-nodes",
        "G.1",
        "`expand` has room for 4096 nodes",
        'array(given["signal"])), given["nodes"]',
        'array(given["signal"])), given["nodes"][:4096]',
    ),
    Fault(
        "line-16-bits",
        "B.2",
        "F keeps its places in 16 bits without a sign",
        "x[..., positions(len(bank), n) % n]",
        "x[..., positions(len(bank), n) % n % 2**16]",
    ),
    Fault(
        "count-16-bits",
        "C",
        "a search counts the values above a threshold in 16 bits",
        "* self.exists(layer)).sum(places)",
        '* self.exists(layer)).sum(places, "u2" if "thr" in cost else "d").astype(float)',
    ),
    Fault(
        "limits-in-a-byte",
        "N.2",
        "the depth and the levels are bytes",
        'depth, levels = given["depth"], given["levels"]',
        'depth, levels = given["depth"] % 256, given["levels"] % 256',
    ),
    Fault(
        "masks-128",
        "B.6",
        "`overlap-add` has room for 128 segments",
        'in given["segments"]]',
        'in given["segments"][:128]]',
    ),
]

THRESHOLDS_IN_TRANSFORM = [
    Fault(
        "threshold-in-single",
        "C",
        "T is kept in single precision",
        "m > first + floor",
        "m > float(np.float32(first)) + floor",
    ),
    Fault(
        "threshold-32-bits",
        "C",
        "a whole T is kept in 32 bits",
        "m > first + floor",
        "m > (first if first % 1 else first % 2**32) + floor",
    ),
    Fault(
        "threshold-relative",
        "C",
        "a magnitude must exceed T by a billionth of it",
        "m > first + floor",
        "m > first + max(floor, 1e-9 * first)",
    ),
    Fault(
        "floor-capped",
        "C",
        "the floor is never above 2, in a signal that is not vast",
        "floor = EPSILON * norm",
        "floor = min(EPSILON * norm, 2) if norm < 1e90 else EPSILON * norm",
    ),
    Fault(
        "rd-bits-32",
        "C",
        "`rd` takes the bits of 2^32 for those of the number before it",
        "np.frexp(v)[1]",
        "np.frexp(v - (v == 2**32))[1]",
    ),
]

SYNTAX_IN_TRANSFORM = [
    Fault(
        "exponent-dropped",
        "C",
        "`threshold:1e-3` is read as `threshold:1`",
        NUMBERS,
        '(float(text.lower().split("e")[0] if kind == "threshold" else text) for text in '
        '(arguments or "0").split(","))',
    ),
    Fault(
        "capital-exponent",
        "C",
        "a number in a cost ends at a capital E",
        NUMBERS,
        '(float(text.split("E")[0]) for text in (arguments or "0").split(","))',
    ),
    Fault(
        "exponent-in-slope",
        "C",
        "the second number of `rd` has no exponent",
        "rest[0] if rest else",
        'float(arguments.split(",")[1].lower().split("e")[0]) if rest else',
    ),
    Fault(
        "exponent-in-power",
        "C",
        "the number of `lp` has no exponent",
        "return m**first",
        'return m ** float(arguments.lower().split("e")[0])',
    ),
    Fault(
        "cost-name-32-bytes",
        "C",
        "a cost's name has room for 31 characters, and is refused if longer",
        "    kind, _, arguments = cost",
        "    require(len(cost) < 32)\n    kind, _, arguments = cost",
    ),
    Fault(
        "whole-samples-32-bits",
        "B.1",
        "a sample that is written without a point is a 32-bit integer",
        'np.array(given["signal"], float))',
        'np.array([np.int64(x).astype("i") if type(x) is int else x for x in '
        'given["signal"]], float))',
    ),
    Fault(
        "members-in-order",
        "N.1",
        "the members of a name are taken in the order in which they come",
        'for key in "ijkl"))\n\n\ndef array',
        'for key in given if key in ("i", "j", "k", "l")))\n\n\ndef array',
    ),
]

IN_TRANSFORM = (
    PAIRS_IN_TRANSFORM + WIDTHS_IN_TRANSFORM + THRESHOLDS_IN_TRANSFORM + SYNTAX_IN_TRANSFORM
)

MOVES_OF_ROOT = "int M = offered_moves(reader->plane, &reader->plane->root, moves);"
ROUNDING = "        return nearbyint(value);"

PAIRS_IN_DECODER = [
    Fault(
        "width-of-first-tile",
        "H.4",
        "the width of a move's number is taken from the first tile",
        MOVES_OF_ROOT,
        "static int M = -1;\n"
        "    if (M < 0)\n"
        "        M = offered_moves(reader->plane, &reader->plane->root, moves);",
    ),
    Fault(
        "codes-outlive-plane",
        "H.3",
        "a code that one plane replaces stays so for the next",
        "        Lengths lengths = specs->built_in[c];\n"
        "        for (int s = 0; s < lengths.symbols; s++)\n"
        "            lengths.length[s] = bit(reader) ? (int)bits(reader, 4) : 0;\n",
        "        Lengths lengths = specs->built_in[c];\n"
        "        for (int s = 0; s < lengths.symbols; s++)\n"
        "            lengths.length[s] = bit(reader) ? (int)bits(reader, 4) : 0;\n"
        "        if (c == MODES)\n"
        "            ((Specs *)specs)->built_in[c] = lengths;\n",
    ),
    Fault(
        "own-taps-deep-swap-decoder",
        "B.5",
        "with six taps of a user's own, bands from 8 on are not mirrored",
        "bank->P == 0 && l % 2 == 1;",
        "bank->P == 0 && l % 2 == 1 && (l < 8 || bank->T != 6 || bank->g[2] > 0);",
    ),
    Fault(
        "huffman-tree-unfiltered",
        "F.7",
        "in a Huffman stream of `full-tree`, only the first plane is filtered",
        "else if (chunks[c].left > 0)",
        "else if (chunks[c].left > 0 && !(stream->coder == HUFFMAN && stream->library == "
        "FULL_TREE && c > 0))",
    ),
    Fault(
        "bool-grey-as-rgb",
        "F.5",
        "a `bool` picture with layout 7 takes its alpha from the grey",
        "stored[layout->source[c]];",
        "stored[stream->type.kind == 'b' && layout->stored == 2 && c == 3 ? 0 : "
        "layout->source[c]];",
    ),
    Fault(
        "profile-16-bit-samples",
        "F.2",
        "a stream of 16-bit samples may have no profile",
        "    read_bank(&stream->bank, from, specs);\n",
        "    read_bank(&stream->bank, from, specs);\n"
        '    require(stream->type.bytes != 2 || (from->left && *from->next % 128 == 0), "");\n',
    ),
    Fault(
        "quadtree-signal-tiles",
        "F.4",
        "in a `quadtree` of a signal, a short last tile is opened with the first tile's width",
        "open_plane(&planes[c], shape,",
        "open_plane(&planes[c], stream->library == QUADTREE && stream->layout.dimensions == "
        "1 ? stream->tile : shape,",
    ),
]

WIDTHS_IN_DECODER = [
    Fault(
        "huffman-4096-leaves",
        "H.5",
        "a plane of the Huffman coder has room for 4096 leaves",
        "    if (node->children == 0 && !is_empty(node))\n",
        "    static int leaves;\n"
        "    leaves = node == &reader->plane->root ? 0 : leaves + !node->children;\n"
        '    require(leaves <= 4096, "");\n'
        "    if (node->children == 0 && !is_empty(node))\n",
    ),
    Fault(
        "ans-4096-leaves",
        "A.2",
        "a plane of the ans coder has room for 4096 leaves",
        "        node->coded = mode == 1;\n",
        "        static long leaves;\n"
        "        static const void *last;\n"
        "        leaves = last == reader->bytes.next + reader->bytes.left ? leaves + 1 : 1;\n"
        "        last = reader->bytes.next + reader->bytes.left;\n"
        '        require(leaves <= 4096, "");\n'
        "        node->coded = mode == 1;\n",
    ),
    Fault(
        "chunks-4096",
        "F.3",
        "a stream has room for 4096 chunks",
        "    Bytes lengths = *from;\n",
        '    require(chunks <= 4096, "");\n    Bytes lengths = *from;\n',
    ),
    Fault(
        "tile-width-16-bits",
        "F.2",
        "a tile's width is kept in 16 bits",
        "stream->tile[1] = side(from, stream->shape[1], tile);",
        "stream->tile[1] = (uint16_t)side(from, stream->shape[1], tile);\n"
        "    require(stream->tile[1], tile);",
    ),
    Fault(
        "tile-side-32-bits",
        "F.2",
        "a tile's side is cut to 32 bits before it is checked",
        "    int64_t value = count(from);\n",
        "    int64_t value = count(from);\n    value = most < 4 ? (uint32_t)value : value;\n",
    ),
]

THRESHOLDS_IN_DECODER = [
    Fault(
        "ties-away",
        "F.5",
        "a whole sample's tie goes away from 0",
        ROUNDING,
        "        return round(value);",
    ),
    Fault(
        "ties-up",
        "F.5",
        "a whole sample is the floor of itself plus a half",
        ROUNDING,
        "        return fabs(value) < 0x1p52 ? floor(value + 0.5) : value;",
    ),
    Fault(
        "large-ties-away",
        "F.5",
        "a tie beyond 2^31 goes away from 0",
        ROUNDING,
        "        return fabs(value) < 0x1p31 ? nearbyint(value) : round(value);",
    ),
    Fault(
        "float-ties-away",
        "F.5",
        "a narrow float's tie goes away from 0",
        "ldexp(nearbyint(ldexp(",
        "ldexp(round(ldexp(",
    ),
    Fault(
        "octave-in-single",
        "A.4",
        "the octave of a context comes from its value in single precision",
        "    return 4 * octave + (int)(e / POWER(octave + 1)) - 4;",
        "    e = (int64_t)(float)e;\n"
        "    octave += e >= POWER(octave + 4);\n"
        "    return 4 * octave + (int)(e / POWER(octave + 1)) - 4;",
    ),
    Fault(
        "large-border-exclusive",
        "A.4",
        "from 2^32 on, a power of two belongs to the context below it",
        "    int octave = 0;\n",
        "    int octave = 0;\n    e -= e >= POWER(32) && (e & (e - 1)) == 0;\n",
    ),
    Fault(
        "magnitude-limit-tight",
        "H.7",
        "under a shift of 7 to 30, the greatest magnitude is refused",
        "magnitude < POWER(37 - shift),",
        "magnitude < POWER(37 - shift) - (7 <= shift && shift <= 30),",
    ),
    Fault(
        "range-in-single",
        "F.2",
        "the order of low, offset and high is checked in single precision",
        "low <= offset && offset <= high,",
        "(float)low <= (float)offset && (float)offset <= (float)high,",
    ),
    Fault(
        "high-truncated",
        "F.2",
        "`high` is rounded down before it is held against an integer type",
        "high <= stream->type.most,",
        "(stream->type.kind == 'f' ? high : floor(high)) <= stream->type.most,",
    ),
]

SYNTAX_IN_DECODER = [
    Fault(
        "tile-count-padded",
        "F.1",
        "with several planes, a chunk's length has at most five bytes",
        "int64_t length = count(&lengths);",
        "const uint8_t *start = lengths.next;\n"
        "        int64_t length = count(&lengths);\n"
        '        require(c == 0 || lengths.next - start <= 5, "");',
    ),
    Fault(
        "long-real-late-channel",
        "F.1",
        "from the third channel on, a real may not end in seven zero bits",
        "double low = stream->low[c] = real(from);",
        'require(c < 2 || from->left == 0 || *from->next != 128, "");\n'
        "        double low = stream->low[c] = real(from);",
    ),
]

IN_DECODER = PAIRS_IN_DECODER + WIDTHS_IN_DECODER + THRESHOLDS_IN_DECODER + SYNTAX_IN_DECODER
