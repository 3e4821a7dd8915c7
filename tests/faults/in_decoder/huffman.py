"""Faults in the C decoder's Huffman coder (specs/huffman.md)."""

from tests.faults.fault import Fault

MOVES_OF_ROOT = "int M = offered_moves(reader->plane, &reader->plane->root, moves);"

FAULTS = [
    Fault(
        "word-14-bits",
        "H.2",
        "words have at most 14 bits, like the built-in ones",
        "require(n <= LONGEST_WORD,",
        "require(n < LONGEST_WORD,",
    ),
    Fault(
        "kraft-without-15",
        "H.2",
        "words of 15 bits are left out of the check: accepts a code that is over by 2^-15",
        "require(word <= POWER(n),",
        "require(n == LONGEST_WORD || word <= POWER(n),",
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
        "scan-code-outlives-plane",
        "H.3",
        "a replaced code of the scans stays so for the next plane",
        "        before = c;\n",
        "        before = c;\n        if (c == SCANS)\n"
        "            ((Specs *)specs)->built_in[c] = lengths;\n",
    ),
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
        "magnitude-limit-tight",
        "H.7",
        "under a shift of 7 to 30, the greatest magnitude is refused",
        "magnitude < POWER(37 - shift),",
        "magnitude < POWER(37 - shift) - (7 <= shift && shift <= 30),",
    ),
    Fault("run-in-16-bits", "H.7", "a run is kept in 16 bits", "int64_t run =", "uint16_t run ="),
    Fault(
        "low-32-bits",
        "H.8",
        "low bits are read into 32 bits",
        "+ bits(reader, shift) - POWER(shift - 1);\n    return q",
        "+ (uint32_t)bits(reader, shift) - POWER(shift - 1);\n    return q",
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
        "code-7-lengths",
        "H.10",
        "built-in code 7 has the lengths of symbols 42 and 43 exchanged, both rare",
        "(int)(strchr(hexadecimal, *next++) - hexadecimal);",
        "(int)(strchr(hexadecimal, *next++) - hexadecimal) +\n"
        "                3 * (c == 7) * ((s == 43) - (s == 42));",
    ),
]
