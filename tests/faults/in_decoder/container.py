"""Faults in the C decoder's reading of a stream (specs/format.md)."""

from tests.faults.fault import Fault

ROUNDING = "        return nearbyint(value);"
CHUNK = "int64_t length = count(&lengths);"
PROFILE = 'take(from, count(from), "F.2: the profile'
FILTERED = "else if (chunks[c].left > 0)"

FAULTS = [
    Fault(
        "length-padded",
        "F.1",
        "a chunk's length may not have more bytes than it needs",
        "int64_t length = count(&lengths);",
        "const uint8_t *start = lengths.next; int64_t length = count(&lengths); "
        'require(lengths.next == start + 1 || lengths.next[-1], "");',
    ),
    Fault(
        "zero-any-exponent",
        "F.1",
        "a real with m = 0 is taken without a look at e: accepts 0 * 2^1024",
        "    int b = 0;\n",
        "    if (m == 0)\n        return 0;\n    int b = 0;\n",
    ),
    Fault(
        "digits-of-complement",
        "F.1",
        "the digits of a negative m are counted in two's complement: accepts m = -2^53",
        "while (llabs(m) >= POWER(b))",
        "while ((m < 0 ? ~m : m) >= POWER(b))",
    ),
    Fault(
        "real-by-division",
        "F.1",
        "a negative exponent divides by 2^-e, which overflows: wrong for e under -1023",
        "return ldexp((double)m, (int)e);",
        "return e < 0 ? m / ldexp(1, (int)-e) : ldexp((double)m, (int)e);",
    ),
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
    Fault(
        "profile-16-bits",
        "F.2",
        "the length of the profile is kept in 16 bits",
        "take(from, count(from),",
        "take(from, (uint16_t)count(from),",
    ),
    Fault(
        "tile-limit",
        "F.2",
        "a tile of exactly 2²⁰ pixels is refused",
        "stream->tile[1] <= POWER(20)",
        "stream->tile[1] < POWER(20)",
    ),
    Fault(
        "sym20-refused",
        "F.2",
        "symlets end at 19",
        '{"sym", 2, 20}',
        '{"sym", 2, 19}',
    ),
    Fault(
        "int16-range",
        "F.2",
        "`high` may be 2¹⁵ in a picture of `int16`",
        "{'i', 2, -0x1p15, 0x1p15 - 1, 0}",
        "{'i', 2, -0x1p15, 0x1p15, 0}",
    ),
    Fault(
        "alpha-range-unchecked",
        "F.2",
        "the fourth channel's range is not held against the type: accepts an alpha up to 256",
        "require(stream->type.least <= low && high <= stream->type.most,",
        "require(c == 3 || (stream->type.least <= low && high <= stream->type.most),",
    ),
    Fault(
        "profile-16-bits-again",
        "F.2",
        "the profile's length is kept in 16 bits: wrong from 65536 bytes",
        "take(from, count(from),",
        "take(from, (uint16_t)count(from),",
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
    Fault(
        "profile-lost-with-taps",
        "F.2",
        "the profile is lost after more than 40 taps",
        'runs into the checksum");\n}\n\n/* F.3',
        'runs into the checksum");\n    stream->profile.left *= stream->bank.T <= 40;\n}\n\n/* F.3',
    ),
    Fault(
        "profile-length-16-bits",
        "F.2",
        "a profile's length is kept in 16 bits",
        PROFILE,
        PROFILE.replace("count", "(uint16_t)count"),
    ),
    Fault(
        "length-16-bits",
        "F.3",
        "the length of a chunk is kept in 16 bits",
        "int64_t length = count(&lengths);",
        "int64_t length = (uint16_t)count(&lengths);",
    ),
    Fault(
        "chunks-4096",
        "F.3",
        "a stream has room for 4096 chunks",
        "    Bytes lengths = *from;\n",
        '    require(chunks <= 4096, "");\n    Bytes lengths = *from;\n',
    ),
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
        "chunks-byte",
        "F.4",
        "chunks are counted in a byte",
        "decode_tile(stream, specs, chunks, top,",
        "decode_tile(stream, specs, stream->chunks + (chunks - stream->chunks) % 256, top,",
    ),
    Fault(
        "quadtree-signal-tiles",
        "F.4",
        "in a `quadtree` of a signal, a short last tile is opened with the first tile's width",
        "open_plane(&planes[c], shape,",
        "open_plane(&planes[c], stream->library == QUADTREE && stream->layout.dimensions == "
        "1 ? stream->tile : shape,",
    ),
    Fault(
        "tile-top-16-bits",
        "F.4",
        "a tile's first row is kept in 16 bits",
        "long pixel = (top + y)",
        "long pixel = ((uint16_t)top + y)",
    ),
    Fault(
        "half-via-single",
        "F.5",
        "a `float16` is rounded twice, by way of `float32`",
        "    int exponent, least_exponent",
        "    value = (float)value;\n    int exponent, least_exponent",
    ),
    Fault(
        "single-subnormal",
        "F.5",
        "the subnormals of `float32` become 0",
        "    frexp(value, &exponent);",
        "    if (fabs(value) < 0x1p-126) return 0;\n    frexp(value, &exponent);",
    ),
    Fault(
        "half-by-way-of-single",
        "F.5",
        "float16 is rounded twice, by way of float32: wrong just beside a tie",
        "    frexp(value, &exponent);\n",
        "    value = (float)value;\n    frexp(value, &exponent);\n",
    ),
    Fault(
        "single-flushed",
        "F.5",
        "subnormal float32 samples are flushed to 0",
        "    if (type.bytes == 8)\n",
        "    if (type.bytes == 4 && fabs(value) < 0x1p-126)\n        return 0;\n"
        "    if (type.bytes == 8)\n",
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
        "float-colour-in-single",
        "F.5",
        "with alpha, `float64` colour goes through single precision",
        "stored[1] = p[0] / sqrt(3)",
        "stored[1] = (layout->stored == 4 && stream->type.digits == 53 ? (float)p[0] "
        ": p[0]) / sqrt(3)",
    ),
    Fault(
        "signed-alpha-clipped",
        "F.5",
        "a signed alpha is clipped at 0",
        "pixel[c] = stored[layout->source[c]];",
        "pixel[c] = c == 3 && stream->type.kind == 'i' ? fmax(stored[layout->source[c]], 0) "
        ": stored[layout->source[c]];",
    ),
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
    Fault(
        "weight-128",
        "F.6",
        "the weight −128 is read as 128",
        "byte < 128 ? byte",
        "byte <= 128 ? byte",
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
        "mirror-once",
        "F.7",
        "a plane is mirrored once, and beyond that its edge is repeated",
        "long q = (p % (2 * N) + 2 * N) % (2 * N);",
        "long q = (MIN(MAX(p, -N), 2 * N - 1) + 2 * N) % (2 * N);",
    ),
    Fault(
        "threshold-single",
        "F.7",
        "the thresholds of the filters are in single precision",
        "static const double threshold[",
        "static const float threshold[",
    ),
    Fault(
        "weights-sum-to-zero",
        "F.7",
        "the post-filter is skipped if its weights sum to 0: wrong for weights such as 20, -20",
        "    double *corrections[MAX_FILTERS];\n",
        "    double *corrections[MAX_FILTERS];\n    int sum = 0;\n"
        "    for (int f = 0; f < filters; f++)\n        sum += weight[f];\n"
        "    if (sum == 0)\n        return;\n",
    ),
    Fault(
        "zero-weight-ends-filters",
        "F.7",
        "a weight of 0 ends the list of filters: wrong if a later weight is not 0",
        "    double *corrections[MAX_FILTERS];\n",
        "    double *corrections[MAX_FILTERS];\n    for (int f = 0; f < filters; f++)\n"
        "        if (weight[f] == 0)\n            filters = f;\n",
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
]
