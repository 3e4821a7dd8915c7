"""The tables of format version 1, and which of them a context uses (specs/ans.md, A.6)."""

from functools import lru_cache

import numpy as np

from sfpure.arrays import Integers, read_only
from sfpure.codec.ans.rans import Table
from sfpure.codec.ans.symbols import ESCAPE

CONTEXTS = 32
"""This many contexts have tables of their own. Higher ones code an index's low bits apart."""

# The line and the shift (A.6) of every context that a stream can reach.
_ALL = np.arange(256)
_LINES = read_only(2 * np.minimum(_ALL, CONTEXTS + _ALL % 4))
_SHIFTS = read_only(np.maximum(_ALL // 4 - (CONTEXTS // 4 - 1), 0))

Tables = tuple[tuple[int, ...], ...]
"""Frequencies of 0, ±1 ... ±23: for each context, a row for even states and one for odd."""


def lines_and_shifts(contexts: Integers) -> tuple[Integers, Integers]:
    """For each context: its row of `frequencies` in an even state, and its shift."""
    return _LINES.take(contexts), _SHIFTS.take(contexts)


@lru_cache(maxsize=4)
def frequencies(tables: Tables) -> Integers:
    """A row for each line, a column for each symbol from -23 to 23.

    A shifted context uses one of the last four even tables in either state, so those are repeated
    at the end, twice each.
    """
    rows = np.concatenate([tables, np.repeat(tables[-8::2], 2, axis=0)])
    return read_only(np.concatenate([rows[:, :0:-1], rows], axis=1))


@lru_cache(maxsize=4)
def rans_tables(tables: Tables) -> tuple[Table, ...]:
    return tuple(map(Table, frequencies(tables).tolist()))


# specs/tables.txt. A row stops where all the rest of its frequencies are 1.
_ROWS = """
32692 16
32674 25
32518 102 2
32518 100 4
32458 132 2
32444 133 8
32360 180 3
32356 173 12
32306 207 3
32312 194 13
32196 263 2
32222 237 15
32086 316 4
32052 317 19 2
31870 425 3
31968 356 22 2
31718 498 6
31646 508 30 3
31426 642 8
31134 754 40 3
31074 817 9
30606 997 60 4
30810 945 13
30002 1284 74 5
30314 1185 20 2
28790 1846 113 9 2
29710 1483 24 2
27014 2680 161 15 2
28984 1830 36 5 2
25178 3531 225 17 3
28372 2113 58 6 2
23260 4427 281 23 4
27286 2616 91 10 4 2
20360 5688 450 41 6
25890 3233 163 18 5 2
16768 7227 682 61 11
24300 3900 261 33 8 5 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 10
13764 8396 961 104 19 3 2
22898 4467 383 52 11 4
11272 9262 1281 152 30 4 2
20682 5268 621 103 22 8 4
8304 10074 1807 269 51 11 2 2
17976 6093 1029 200 39 12 5 2
5676 10346 2563 488 94 25 10 3 2
15686 6593 1490 327 74 24 11 5 2
4262 10082 3166 754 168 48 12 6 2
13662 6882 1950 507 133 42 13 7 3 2
3364 9664 3600 1044 267 77 22 9 3 2
11490 6996 2443 791 239 87 38 18 7 4 3
2768 8894 4008 1407 454 141 47 19 9 5 3
9382 6766 2911 1211 450 183 83 34 20 11 5 4 2 1 1 1 1 1 1 1 1 1 1 3
2268 7895 4272 1866 731 279 117 44 17 8 6 2 2
7906 6380 3172 1550 708 308 152 65 37 21 12 6 4 3 2 1 1 1 1 1 1 1 1 3
1974 6951 4293 2249 1063 473 186 90 39 17 12 5 5 3 1 2
6814 5968 3258 1826 938 479 235 105 63 39 22 15 5 5 5 2 1 1 1 1 1 1 1 5
1732 6105 4266 2495 1327 664 310 173 79 41 19 8 8 7 5 1 3
5694 5298 3322 2052 1245 691 376 226 125 66 47 25 18 9 7 6 4 4 3 2 1 1 1 8
1512 5290 4047 2638 1573 927 512 278 150 86 46 28 16 10 10 7 2 1 1 1 1 1 1 2
4680 4551 3186 2249 1493 954 591 373 222 138 87 53 43 21 18 16 10 7 7 4 2 3 3 13
1182 4442 3730 2637 1772 1191 795 475 295 170 102 70 37 26 15 11 6 5 1 2 2 2 1 6
3878 4032 2967 2172 1621 1158 825 530 362 245 166 92 73 55 34 25 20 11 10 9 6 5 4 23
1150 3788 3428 2578 1868 1382 908 647 437 274 157 119 79 45 27 22 10 12 9 5 4 4 2 4
3294 3500 2848 2143 1688 1239 943 670 497 340 249 161 127 80 51 46 32 16 18 18 9 4 9 49
1040 3321 3063 2464 1895 1435 1059 802 558 414 261 184 120 80 70 40 29 20 19 4 8 11 3 4
"""

TABLES: Tables = tuple(
    (*map(int, row.split()), *[1] * ESCAPE)[: ESCAPE + 1] for row in _ROWS.strip().splitlines()
)
