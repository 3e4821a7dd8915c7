"""The faults that are planted in a copy of the C decoder, in two independent sets."""

from tests.faults.fault import Fault

FIRST_SET = [
    # The ans coder
    Fault(
        "table-44",
        "A.6",
        "line 44 of the tables has 4 3 for 5 2",
        "specs->frequency[line][s] = (int)f;",
        "specs->frequency[line][s] = (int)f + (line == 44) * ((s == 8) - (s == 7));",
    ),
    Fault(
        "table-61",
        "A.6",
        "line 61 of the tables has two entries exchanged, near its end",
        "specs->frequency[line][s] = (int)f;",
        "specs->frequency[line][s] = (int)f + (line == 61) * 2 * ((s == 22) - (s == 21));",
    ),
    Fault(
        "number-31-bits",
        "A.1",
        "a number has at most 31 bits",
        "require(n <= 38,",
        "require(n <= 31,",
    ),
    Fault(
        "wave-byte",
        "A.3",
        "waves are counted in a byte",
        "wave <= last_wave;",
        "wave <= MIN(last_wave, 255);",
    ),
    Fault(
        "middle-12-bits",
        "A.4",
        "the middle of a patch is kept in 12 bits",
        "<< leaf->j[axis]) / 2;",
        "<< leaf->j[axis]) / 2 % 4096;",
    ),
    Fault(
        "activity-32-bits",
        "A.4",
        "the sum in an activity has 32 bits",
        "    return sum / weights;",
        "    return (uint32_t)sum / weights;",
    ),
    Fault(
        "restart-16-bits",
        "A.5",
        "the count of entries stops at 2¹⁶ − 1, and with it the restarts",
        "reader->numbered++ % 1024 == 0",
        "(reader->numbered++ % 1024 == 0 && reader->numbered < 65536)",
    ),
    Fault(
        "median-32-bits",
        "A.7",
        "the median is taken in 32 bits",
        "return median(W, N, W + N - NW);",
        "return (int32_t)median(W, N, W + N - NW);",
    ),
    # The Huffman coder
    Fault(
        "code-7",
        "H.10",
        "built-in code 7 has two lengths exchanged",
        "code->length[s] = (int)(strchr(hexadecimal, *next++) - hexadecimal);",
        "code->length[c == 7 && (s == 56 || s == 57) ? 113 - s : s] = "
        "(int)(strchr(hexadecimal, *next++) - hexadecimal);",
    ),
    Fault(
        "code-14",
        "H.10",
        "the last length of built-in code 14 is 14, not 13",
        "code->length[s] = (int)(strchr(hexadecimal, *next++) - hexadecimal);",
        "code->length[s] = (int)(strchr(hexadecimal, *next++) - hexadecimal) + (c == 14 && s "
        "== 70);",
    ),
    Fault(
        "word-14-bits",
        "H.2",
        "words have at most 14 bits, like the built-in ones",
        "require(n <= LONGEST_WORD,",
        "require(n < LONGEST_WORD,",
    ),
    Fault(
        "zig-zag-tall",
        "H.6",
        "a leaf over four times as high as it is wide has the zig-zag of its transpose",
        "long row = d % 2 ?",
        "long row = (d + (H > 4 * W)) % 2 ?",
    ),
    Fault(
        "run-12-bits",
        "H.7",
        "a run is kept in 12 bits",
        "p += run;",
        "p += run % 4096;",
    ),
    Fault(
        "low-32-bits",
        "H.8",
        "low bits are read into 32 bits",
        "+ bits(reader, shift) - POWER(shift - 1);\n    return q",
        "+ (uint32_t)bits(reader, shift) - POWER(shift - 1);\n    return q",
    ),
    # The container
    Fault(
        "length-16-bits",
        "F.3",
        "the length of a chunk is kept in 16 bits",
        "int64_t length = count(&lengths);",
        "int64_t length = (uint16_t)count(&lengths);",
    ),
    Fault(
        "length-padded",
        "F.1",
        "a chunk's length may not have more bytes than it needs",
        "int64_t length = count(&lengths);",
        "const uint8_t *start = lengths.next; int64_t length = count(&lengths); "
        'require(lengths.next == start + 1 || lengths.next[-1], "");',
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
        "chunks-byte",
        "F.4",
        "chunks are counted in a byte",
        "decode_tile(stream, specs, chunks, top,",
        "decode_tile(stream, specs, stream->chunks + (chunks - stream->chunks) % 256, top,",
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
        "weight-128",
        "F.6",
        "the weight −128 is read as 128",
        "byte < 128 ? byte",
        "byte <= 128 ? byte",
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
]

SECOND_SET = [
    # The container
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
        "fine-cut-6-rounds",
        "G.3",
        "the fine cut is undone with at most 6 rounds: wrong at depth 8 with 7 or 8 levels",
        "finest(plane, axis, node->i[axis] + 1) - node->j[axis]);",
        "MIN(finest(plane, axis, node->i[axis] + 1) - node->j[axis], 6));",
    ),
    # The ans coder
    Fault(
        "waves-in-a-byte",
        "A.3",
        "the scan stops at wave 255: wrong for high bands at 8 levels on both axes",
        "wave <= last_wave; wave++",
        "wave <= MIN(last_wave, 255); wave++",
    ),
    Fault(
        "activity-32-bits-again",
        "A.4",
        "an activity saturates at 2^32 - 1: wrong under parents above 2^24 half steps",
        "    return sum / weights;\n",
        "    return MIN(sum / weights, POWER(32) - 1);\n",
    ),
    Fault(
        "index-limit-one-sided",
        "A.6",
        "the index has the range of 39-bit two's complement: accepts -2^38",
        "require(llabs(index) < POWER(38), too_large);",
        "require(-POWER(38) <= index && index < POWER(38), too_large);",
    ),
    Fault(
        "median-32-bits-again",
        "A.7",
        "the gradient W + N - NW is kept in 32 bits: wrong for DC values from 2^31",
        "return median(W, N, W + N - NW);",
        "return median(W, N, (int32_t)(W + N - NW));",
    ),
    # The Huffman coder
    Fault(
        "kraft-without-15",
        "H.2",
        "words of 15 bits are left out of the check: accepts a code that is over by 2^-15",
        "require(word <= POWER(n),",
        "require(n == LONGEST_WORD || word <= POWER(n),",
    ),
    Fault(
        "code-7-lengths",
        "H.10",
        "built-in code 7 has the lengths of symbols 42 and 43 exchanged, both rare",
        "(int)(strchr(hexadecimal, *next++) - hexadecimal);",
        "(int)(strchr(hexadecimal, *next++) - hexadecimal) +\n"
        "                3 * (c == 7) * ((s == 43) - (s == 42));",
    ),
    Fault(
        "run-16-bits",
        "H.7",
        "a run is kept in 16 bits: wrong for 65536 or more zeros before a value",
        "int64_t run = number(",
        "uint16_t run = number(",
    ),
    Fault(
        "small-magnitude-unchecked",
        "H.7",
        "only a magnitude of the top class is checked: accepts 2 at a shift of 36",
        "require(magnitude < POWER(37 - shift),",
        "require((s - 1) % 7 < 6 || magnitude < POWER(37 - shift),",
    ),
    Fault(
        "quantiser-in-single",
        "H.8",
        "the steps other than 1 multiply in single precision: wrong for values from about 2^21",
        "return q * delta[quantiser];",
        "return quantiser ? (double)(q * (float)delta[quantiser]) : (double)q;",
    ),
    Fault(
        "empty-leaf-no-low-bits",
        "H.8",
        "a leaf that opens with an end of block reads no low bits: wrong if it has a shift",
        "    long *places = scan_places(reader->plane, leaf, scan);\n",
        "    long used = 0;\n    for (long p = 0; p < n; p++)\n        used += high[p] != 0;\n"
        "    shift *= used > 0;\n"
        "    long *places = scan_places(reader->plane, leaf, scan);\n",
    ),
]

FAULTS = FIRST_SET + SECOND_SET
