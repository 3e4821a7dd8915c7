"""Planes and streams written from chosen integers (specs/format.md, ans.md and huffman.md).

This follows the specification step by step and shares only its tables with the codec, so the
decoder is checked against a second opinion. No quantiser or search takes part: the bytes are the
same on every machine, and reach corners of the format that sfpure's encoder never does.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate, product
from math import frexp, ldexp
from zlib import crc32

import numpy as np
from attrs import frozen
from toolz import groupby

from sfpure.arrays import Floats, Integers
from sfpure.codec.ans.tables import TABLES
from sfpure.codec.huffman.codes import BUILT_IN
from sfpure.definition import Index, PerAxis, Tree
from sfpure.layers.synthesis import Window, leaf_windows, walk
from sfpure.library import Transform, is_filled, offered_moves


@frozen(eq=False)
class Plane:
    """The bytes of a plane, and the coefficient array that they decode to."""

    data: bytes
    coefficients: Floats


# The container (F.1 to F.3).

FAMILIES = ("butter", "db", "sym", "coif", "haar", "taps")
LEARNED = 2


@frozen
class Header:
    """The fields of F.2 as the stream holds them. Nothing is checked, so they may be invalid."""

    type: int
    layout: int
    size: tuple[int, int]
    tile: tuple[int, int]
    channels: tuple[tuple[float, float, float], ...]
    """The low, offset and high of each stored channel."""
    step: float
    coder: int
    filters: int
    library: int
    depth: int
    levels: int
    bank: bytes
    profile: bytes = b""
    has_long_numbers: bool = False
    """Every count has 8 bytes, and every real as many binary digits as F.1 allows."""


def stream(header: Header, chunks: Sequence[bytes]) -> bytes:
    """The bytes of a stream with this header and these chunks (F.3)."""
    h, ranges = header, [value for channel in header.channels for value in channel]
    count, real = (_long_count, _long_real) if h.has_long_numbers else (_count, _real)
    fields = [
        b"\x89SFP" + bytes([2 if h.coder == LEARNED else 1, h.type, h.layout]),
        *map(count, (*h.size, *h.tile)),
        *map(real, (*ranges, h.step)),
        bytes([h.coder, h.filters, h.library, h.depth, h.levels]) + h.bank,
        count(len(h.profile)) + h.profile,
        *(count(len(chunk)) for chunk in chunks),
    ]
    return with_checksum(b"".join([*fields, *chunks]))


def with_checksum(body: bytes) -> bytes:
    return body + crc32(body).to_bytes(4)


def bank_field(filter: str | Sequence[float]) -> bytes:
    if not isinstance(filter, str):
        return bytes([FAMILIES.index("taps"), len(filter)]) + b"".join(map(_real, filter))
    family = re.sub(r"\d", "", filter)
    return bytes([FAMILIES.index(family), int(filter.removeprefix(family) or 0)])


def _count(n: int) -> bytes:
    return bytes([n]) if n < 128 else bytes([128 + n % 128]) + _count(n // 128)


def _real(value: float) -> bytes:
    m, denominator = float(value).as_integer_ratio()
    zeros = max((m & -m).bit_length() - 1, 0)
    return _count(_folded(m >> zeros)) + _count(_folded(zeros + 1 - denominator.bit_length()))


def _long_count(n: int) -> bytes:
    return bytes(128 * (place < 7) + (n >> 7 * place) % 128 for place in range(8))


def _long_real(value: float) -> bytes:
    e = max(frexp(value)[1] - 53, -1074)
    return _long_count(_folded(int(ldexp(value, -e)))) + _long_count(_folded(e))


def _folded(n: int) -> int:
    """Number the whole numbers 0, -1, 1, -2 ... as 0, 1, 2, 3 ..."""
    return 2 * abs(n) - (n < 0)


# The ans coder (A.1 to A.7).

Span = tuple[int, int]
"""A symbol's start and frequency."""
Pick = Callable[[int, int, int, int], int]
"""The index for a row and a column of the coefficient array, given its line and shift (A.6)."""
Activities = Mapping[PerAxis, Mapping[PerAxis, dict[Index, Integers]]]
"""The activities of the leaves that have been written (A.4), by their `j` and then their `l`."""

CHAIN, ESCAPE = 1024, 23
# The neighbours of A.4, each as its rows down, its columns across and its weight.
NEIGHBOURS = (
    *((-1, 0, 9), (1, 0, 9), (0, -1, 9), (0, 1, 9)),
    *((-1, -1, 4), (-1, 1, 4), (1, -1, 4), (1, 1, 4)),
    *((-2, 0, 3), (2, 0, 3), (0, -2, 3), (0, 2, 3)),
)
# For each pass, the neighbours that belong to an earlier one.
EARLIER = [
    [n for n in NEIGHBOURS if (number + 2 * n[0] + n[1]) % 8 < number] for number in range(8)
]


def spans_of(frequencies: Sequence[int]) -> list[Span]:
    return [*zip(accumulate(frequencies, initial=0), frequencies, strict=False)]


LINES = tuple(spans_of([*row[:0:-1], *row]) for row in TABLES)


def ans_bytes(spans: Sequence[Span]) -> bytes:
    """The bytes of these symbols (A.1)."""
    x, out = 2**22, bytearray()
    for start, frequency in reversed(spans):
        while x >= 2**15 * frequency:
            out.append(x % 256)
            x //= 256
        x = 2**15 * (x // frequency) + x % frequency + start
    return x.to_bytes(4) + out[::-1]


def ans_plane(
    transform: Transform, tree: Tree, coded: Sequence[bool], firsts: Sequence[int], pick: Pick
) -> Plane:
    """Write a plane whose indices come from `pick` (A.2 to A.7).

    `coded` has an entry for each leaf, and `firsts` one for each DC leaf.
    """
    placed = leaf_windows(transform, tree)
    windows = {leaf.index: window for (leaf, window), c in zip(placed, coded, strict=True) if c}
    spans = [*_side_information(transform, tree, coded, firsts)]
    values = np.zeros(transform.padded, np.int64)
    activities: Activities = defaultdict(lambda: defaultdict(dict))
    state = number = 0
    for wave, leaves in sorted(groupby(lambda n: sum(_corners(transform, n)), windows).items()):
        priors = {n: _prior(transform, n, values[windows[n]].shape, activities) for n in leaves}
        for row, column, expected in _scan(values, windows, priors):
            state = state if number % CHAIN else 0
            line, shift = _table(expected, state)
            index = pick(row, column, line, shift)
            spans.extend(_index(index, line, shift))
            values[row, column] = quantised(index, state)
            state, number = next_state(state, index), number + (wave > 0)
        for n in leaves:
            activities[n.j][n.l][n] = _activity(values[windows[n]], priors[n][0])
    coefficients = values / 2
    dc_windows = [w for leaf, w in placed if is_dc(transform, leaf.index)]
    for window, first in zip(dc_windows, firsts, strict=True):
        coefficients[window] = predicted(first, values[window] // 2)
    return Plane(ans_bytes(spans), coefficients)


def is_dc(transform: Transform, index: Index) -> bool:
    return not any(index.l) and is_filled(transform, index)


def quantised(index: int, state: int) -> int:
    """The quantised value of an index in a state (A.5)."""
    return 2 * index - state % 2 * ((index > 0) - (index < 0))


def next_state(state: int, index: int) -> int:
    return state // 2 ^ 18 * (state % 2) ^ 4 * (index % 2)


def predicted(first: int, residuals: Integers) -> Integers:
    """A.7: the coefficients of a DC leaf."""
    if not residuals.any():
        return np.full(residuals.shape, first)
    c = residuals.tolist()
    for y, x in np.ndindex(residuals.shape):
        c[y][x] += prediction(c, y, x) if y or x else first
    return np.array(c)


def prediction(c: Sequence[Sequence[int]], y: int, x: int) -> int:
    w, n, nw = c[y][x - 1], c[y - 1][x], c[y - 1][x - 1]
    return sorted((w, n, w + n - nw))[1] if y and x else n if y else w


def _side_information(
    transform: Transform, tree: Tree, coded: Sequence[bool], firsts: Sequence[int]
) -> Iterator[Span]:
    """The symbols of the tree, of the leaves' modes and of each `first` (A.2)."""
    flags, numbers = iter(coded), map(_folded, firsts)
    for node in walk(tree):
        moves = offered_moves(transform, node.index, node.path)
        mode = 2 + moves.index(node.move) if node.move else int(next(flags))
        if is_filled(transform, node.index):
            yield _choice(mode, 2 + len(moves))
        if not node.move and is_dc(transform, node.index):
            yield from _number(next(numbers))


def _scan(
    values: Integers, windows: Mapping[Index, Window], priors: Mapping[Index, tuple[Integers, int]]
) -> Iterator[tuple[int, int, int]]:
    """The row, column and `expected` of each entry of one wave (A.3 and A.4).

    The caller must put each entry's value into `values` before it asks for the next.
    """
    # Each leaf's sizes lie in a flat list, with a margin of two places that stay unknown.
    sizes: list[list[int | None]] = [
        [None] * ((len(p) + 4) * (p.shape[1] + 4)) for p, _ in priors.values()
    ]
    for number, earlier in enumerate(EARLIER):
        for known, (index, (prior, trust)) in zip(sizes, priors.items(), strict=True):
            (rows, columns), (height, width) = windows[index], prior.shape
            steps = [(down * (width + 4) + across, weight) for down, across, weight in earlier]
            for y in range(height):
                for x in range((number - 2 * y) % 8, width, 8):
                    total, weights, here = (
                        trust * prior.item(y, x),
                        trust,
                        (y + 2) * (width + 4) + x + 2,
                    )
                    for step, weight in steps:
                        if (size := known[here + step]) is not None:
                            total, weights = total + weight * size, weights + weight
                    row, column = rows.start + y, columns.start + x
                    yield row, column, total // weights
                    known[here] = 256 * abs(values.item(row, column))


def _corners(transform: Transform, index: Index) -> list[int]:
    return [l << (a.levels - j) for a, j, l in zip(transform.axes, index.j, index.l, strict=True)]


def _prior(
    transform: Transform, index: Index, shape: Sequence[int], activities: Activities
) -> tuple[Integers, int]:
    """A.4: the prior of each entry of a leaf, and its trust."""

    def origin(leaf: Index, axis: int) -> int:
        return leaf.k[axis] * (transform.frame[axis] >> (leaf.i[axis] + leaf.j[axis]))

    (v, u), (down, across) = _corners(transform, index), transform.axes
    parents, total = [b for b in ((v - 1, u), (v, u - 1)) if min(b) >= 0], np.zeros(shape, np.int64)
    pixels = [
        (2 * (origin(index, a) + np.arange(shape[a])) + 1) * 2 ** index.j[a] // 2 for a in (0, 1)
    ]
    for b, (j, bands) in product(parents, activities.items()):
        l = b[0] >> (down.levels - j[0]), b[1] >> (across.levels - j[1])
        for leaf, activity in bands.get(l, {}).items():
            y, x = ((pixels[a] >> j[a]) - origin(leaf, a) for a in (0, 1))
            # The pixels rise, so the first and the last tell whether any can lie in the leaf.
            if y[-1] >= 0 and x[-1] >= 0 and y[0] < len(activity) and x[0] < activity.shape[1]:
                rows, columns = (y >= 0) & (y < len(activity)), (x >= 0) & (x < activity.shape[1])
                total[rows[:, None] & columns] += activity[y[rows]][:, x[columns]].ravel()
    gain, floor, trust = ((0, 2048, 1), (36, 4, 11), (27, 4, 16))[len(parents)]
    return gain * total // 64 + floor, trust


def _activity(values: Integers, prior: Integers) -> Integers:
    def touching(x: Integers) -> Integers:
        around = np.zeros((len(x) + 2, x.shape[1] + 2), np.int64)
        around[1:-1, 1:-1] = x
        above, under, left, right = around[:-2], around[2:], around[:, :-2], around[:, 2:]
        return np.asarray((above + under)[:, 1:-1] + (left + right)[1:-1])

    sizes = 256 * np.abs(values)
    total = 5 * sizes + 2 * touching(sizes) + prior
    return np.asarray(total // (6 + 2 * touching(np.ones_like(sizes))))


@lru_cache(maxsize=2**12)
def _table(expected: int, state: int) -> tuple[int, int]:
    """The line of the tables and the shift for an expected size (A.4 and A.6)."""
    e = max(expected, 8)
    octave = e.bit_length() - 4
    context = 4 * octave + (e >> (octave + 1)) - 4
    if context < 32:
        return 2 * context + state % 2, 0
    return 2 * (28 + context % 4), context // 4 - 7


@lru_cache(maxsize=2**12)
def _index(index: int, line: int, shift: int) -> Sequence[Span]:
    """A.6: the symbols of one index."""
    high, low = divmod(index + (1 << shift >> 1), 1 << shift)
    if abs(high) < ESCAPE:
        return [LINES[line][ESCAPE + high], *_bits(low, shift)]
    return [LINES[line][0 if high < 0 else -1], *_number(abs(high) - ESCAPE), *_bits(low, shift)]


def _choice(s: int, n: int) -> Span:
    return s * 2**15 // n, (s + 1) * 2**15 // n - s * 2**15 // n


def _bits(value: int, n: int) -> list[Span]:
    if n > 15:
        return [*_bits(value % 2**15, 15), *_bits(value >> 15, n - 15)]
    return [_choice(value, 2**n)] if n else []


def _number(value: int) -> list[Span]:
    n = (value + 1).bit_length() - 1
    return [*_bits(n, 6), *_bits(value + 1 - 2**n, n)]


# The Huffman coder (H.1 to H.8). Bits are strings of 0 and 1.

CODES = tuple(tuple(map(int, lengths)) for lengths in BUILT_IN)
MODE_CODE, SCAN_CODE, FIRST_SHIFTED = 16, 17, 12
STEPS = (1, 9 / 8, 10 / 8, 13 / 8)


@frozen
class Mode:
    """What a leaf says before its values (H.5)."""

    table: int
    quantiser: int = 0
    shift: int = 0
    scan: int = 0


def huffman_plane(
    transform: Transform,
    tree: Tree,
    modes: Sequence[Mode | None],
    values: Integers,
    codes: Sequence[Sequence[int]] = CODES,
) -> Plane:
    """Write a plane of these quantised values (H.3 to H.8). A leaf whose mode is None is all 0."""
    bits, coefficients = [*_codes(codes), *_tree(transform, tree)], np.zeros(values.shape)
    all_words = [words(tuple(code)) for code in codes]
    for (_, window), mode in zip(leaf_windows(transform, tree), modes, strict=True):
        if values[window].size:
            bits.extend(_leaf(all_words, mode, values[window]) if mode else all_words[MODE_CODE][0])
            coefficients[window] = values[window] * STEPS[mode.quantiser] if mode else 0
    return Plane(packed(bits), coefficients)


@lru_cache(maxsize=64)
def words(lengths: tuple[int, ...]) -> Mapping[int, str]:
    """The word of each symbol of a canonical code (H.2)."""
    found, word, before = {}, 0, 0
    for length, symbol in sorted((n, symbol) for symbol, n in enumerate(lengths) if n):
        word <<= length - before
        found[symbol], word, before = _binary(word, length), word + 1, length
    return found


def packed(bits: Iterable[str]) -> bytes:
    text = "".join(bits)
    return (int(text, 2) << (-len(text) % 8)).to_bytes(-(-len(text) // 8))


def parted(values: Integers, shift: int) -> tuple[Integers, Integers]:
    """H.8: the high and the low parts."""
    return np.divmod(values + (1 << shift >> 1), 1 << shift)


def _codes(codes: Sequence[Sequence[int]]) -> Iterator[str]:
    """The bits that replace each code which is not the built-in one (H.3)."""
    for number, lengths in enumerate(codes):
        if tuple(lengths) != CODES[number]:
            yield "1" + _binary(number, 5)
            yield from ("1" + _binary(n, 4) if n else "0" for n in lengths)
    yield "0"


def _tree(transform: Transform, tree: Tree) -> Iterator[str]:
    """The bits of the tree (H.4)."""
    width = max(len(offered_moves(transform, tree.index, "")) - 1, 0).bit_length()
    for node in walk(tree):
        if moves := offered_moves(transform, node.index, node.path):
            yield "1" + _binary(moves.index(node.move), width) if node.move else "0"


def _leaf(codes: Sequence[Mapping[int, str]], mode: Mode, values: Integers) -> Iterator[str]:
    """The bits of one coded leaf (H.5 to H.8)."""
    yield codes[MODE_CODE][1 + 4 * mode.table + mode.quantiser]
    if mode.table >= FIRST_SHIFTED:
        yield _long(mode.shift + 1, 1)
    if min(values.shape) > 1:
        yield codes[SCAN_CODE][mode.scan]
    high, low = parted(_scanned(values, mode.scan), mode.shift)
    places = np.flatnonzero(high)
    runs = np.diff(places, prepend=-1) - 1
    for run, value in zip(runs.tolist(), high[places].tolist(), strict=True):
        (run_class, run_bits), (size_class, size_bits) = _class(run, 9), _class(abs(value) - 1, 6)
        yield codes[mode.table][1 + 7 * run_class + size_class] + run_bits + size_bits
        yield "1" if value < 0 else "0"
    if high[-1] == 0:
        yield codes[mode.table][0]
    if mode.shift:
        yield from (_binary(part, mode.shift) for part in low.tolist())


def _scanned(values: Integers, scan: int) -> Integers:
    """The values of a leaf in the order of a scan (H.6)."""
    if scan < 2:
        return (values.T if scan else values).ravel()
    rows, columns = np.indices(values.shape).reshape(2, -1)
    d = rows + columns
    return values.ravel()[np.lexsort((np.where(d % 2, rows, -rows), d))]


def _class(number: int, top: int) -> tuple[int, str]:
    """H.7: a number's class, and the bits that follow it."""
    digits = number.bit_length()
    return (top, _long(number, top)) if digits >= top else (digits, f"{number:b}"[1:])


def _long(number: int, n: int) -> str:
    return "0" * (number.bit_length() - n) + f"{number:b}"


def _binary(number: int, width: int) -> str:
    return f"{number:0{width}b}" if width else ""
