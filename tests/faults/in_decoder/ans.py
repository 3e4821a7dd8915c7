"""Faults in the C decoder's ans coder (specs/ans.md)."""

from tests.faults.fault import Fault

FAULTS = [
    Fault(
        "number-31-bits",
        "A.1",
        "a number has at most 31 bits",
        "require(n <= 38,",
        "require(n <= 31,",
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
        "wave-byte",
        "A.3",
        "waves are counted in a byte",
        "wave <= last_wave;",
        "wave <= MIN(last_wave, 255);",
    ),
    Fault(
        "waves-in-a-byte",
        "A.3",
        "the scan stops at wave 255: wrong for high bands at 8 levels on both axes",
        "wave <= last_wave; wave++",
        "wave <= MIN(last_wave, 255); wave++",
    ),
    Fault(
        "wave-in-a-byte",
        "A.3",
        "a leaf's wave is kept in a byte",
        "corner(plane, node, 0) + corner(plane, node, 1) == wave",
        "(corner(plane, node, 0) + corner(plane, node, 1)) % 256 == wave",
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
        "activity-32-bits-again",
        "A.4",
        "an activity saturates at 2^32 - 1: wrong under parents above 2^24 half steps",
        "    return sum / weights;\n",
        "    return MIN(sum / weights, POWER(32) - 1);\n",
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
        "restart-16-bits",
        "A.5",
        "the count of entries stops at 2¹⁶ − 1, and with it the restarts",
        "reader->numbered++ % 1024 == 0",
        "(reader->numbered++ % 1024 == 0 && reader->numbered < 65536)",
    ),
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
        "index-limit-one-sided",
        "A.6",
        "the index has the range of 39-bit two's complement: accepts -2^38",
        "require(llabs(index) < POWER(38), too_large);",
        "require(-POWER(38) <= index && index < POWER(38), too_large);",
    ),
    Fault(
        "median-32-bits",
        "A.7",
        "the median is taken in 32 bits",
        "return median(W, N, W + N - NW);",
        "return (int32_t)median(W, N, W + N - NW);",
    ),
    Fault(
        "median-32-bits-again",
        "A.7",
        "the gradient W + N - NW is kept in 32 bits: wrong for DC values from 2^31",
        "return median(W, N, W + N - NW);",
        "return median(W, N, (int32_t)(W + N - NW));",
    ),
]
