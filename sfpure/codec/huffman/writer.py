"""A mosaic to the bytes of a plane (specs/huffman.md, H.3 to H.7 and H.12)."""

from collections.abc import Iterator, Sequence

import numpy as np
from attrs import frozen
from toolz import groupby

from sfpure.arrays import Floats, Integers
from sfpure.codec.coder import Written
from sfpure.codec.huffman.allocation import allocate
from sfpure.codec.huffman.bits import Fields, fields, joined, long_width, packed
from sfpure.codec.huffman.built_in import BUILT_IN
from sfpure.codec.huffman.codes import code_fields, fitted_codes
from sfpure.codec.huffman.headers import (
    ALL_ZERO,
    FIRST_SHIFTED,
    MODE_CODE,
    SCAN_CODE,
    mode_of,
    parted,
)
from sfpure.codec.huffman.prefix import words
from sfpure.codec.huffman.quantisers import STEPS
from sfpure.codec.huffman.rates import Rate, best_coding
from sfpure.codec.huffman.runs import (
    END_OF_BLOCK,
    TOP_RUN,
    TOP_SIZE,
    events_in,
    extra_bits,
    symbols_of,
)
from sfpure.codec.huffman.scans import Shape, scan_order, scans_for
from sfpure.codec.huffman.trees import tree_fields
from sfpure.expansion.transform import Transform
from sfpure.expansion.tree import Tree, leaf_windows

# The symbols of all codes are numbered in one row, code after code. After them comes "no word".
STARTS = (0, *np.cumsum([len(code) for code in BUILT_IN]).tolist())
NO_WORD = STARTS[-1]


@frozen(eq=False)
class Tokens:
    """Each token belongs to a leaf, and is the word of a symbol and then some plain fields."""

    leaves: Integers
    symbols: Integers
    plain: tuple[Fields, ...] = ()


def write(rate: Rate, transform: Transform, tree: Tree, mosaic: Floats) -> Written:
    """Leaves of one shape are quantised together, and their tokens put in order at the end."""
    placed = leaf_windows(transform, tree)
    filled = [(leaf, window) for leaf, window in placed if mosaic[window].size]
    decoded, tokens = np.zeros(mosaic.shape), list[Tokens]()
    for shape, numbers in groupby(lambda n: mosaic[filled[n][1]].shape, range(len(filled))).items():
        leaves, places = zip(*(filled[n] for n in numbers), strict=True)
        is_dc = np.array([not any(leaf.index.l) for leaf in leaves])
        chosen = allocate(rate, np.array([mosaic[place] for place in places], np.float64), is_dc)
        for place, levels, quantiser in zip(places, chosen.levels, chosen.quantiser, strict=True):
            decoded[place] = levels.reshape(shape) * STEPS[quantiser]
        tokens.extend(leaf_tokens(np.array(numbers), chosen.levels, shape, chosen.quantiser))
    codes = fitted_codes(symbol_counts(tokens))
    body = _spelt(tokens, joined([*map(words, codes), fields(0, 0)]))
    return Written(
        packed(joined([code_fields(codes), tree_fields(transform, tree), body])), decoded
    )


def leaf_tokens(
    leaves: Integers, levels: Integers, shape: Shape, quantiser: Integers
) -> Iterator[Tokens]:
    """The tokens of some leaves of one shape, in the order that they have within a leaf."""
    starts, kept = np.array(STARTS), levels.any(axis=1)
    yield Tokens(leaves[~kept], np.full(np.count_nonzero(~kept), starts[MODE_CODE] + ALL_ZERO))
    leaves, levels, quantiser = leaves[kept], levels[kept], quantiser[kept]
    coding = best_coding(levels, shape, quantiser)
    shift = Fields(
        coding.shift + 1, long_width(coding.shift + 1, 1) * (coding.table >= FIRST_SHIFTED)
    )
    yield Tokens(leaves, starts[MODE_CODE] + mode_of(coding.table, quantiser), (shift,))
    if len(scans_for(shape)) > 1:
        yield Tokens(leaves, starts[SCAN_CODE] + coding.scan)

    orders = np.array([scan_order(shape, scan) for scan in scans_for(shape)])
    high, low = parted(np.take_along_axis(levels, orders[coding.scan], axis=1), coding.shift)
    table, events = starts[coding.table], events_in(high)
    run, size = extra_bits(events.runs, TOP_RUN), extra_bits(abs(events.levels) - 1, TOP_SIZE)
    plain = run, size, fields(events.levels < 0, 1)
    yield Tokens(leaves[events.nodes], table[events.nodes] + symbols_of(events), plain)
    ends_early = high[:, -1] == 0
    yield Tokens(leaves[ends_early], table[ends_early] + END_OF_BLOCK)

    shifted = coding.shift > 0
    owners = leaves[shifted].repeat(levels.shape[1])
    low_bits = fields(low[shifted], coding.shift[shifted, None])
    yield Tokens(owners, np.full(len(owners), NO_WORD), (low_bits,))


def symbol_counts(tokens: Sequence[Tokens]) -> list[Integers]:
    """How often each symbol of each code occurs."""
    counts = np.bincount(np.concatenate([part.symbols for part in tokens]), minlength=NO_WORD)
    return np.split(counts[:NO_WORD], STARTS[1:-1])


def _spelt(tokens: Sequence[Tokens], word_of: Fields) -> Fields:
    """The fields of all tokens, leaf by leaf."""

    def interleaved(columns: Sequence[Fields]) -> Fields:
        values, widths = zip(*((column.values, column.widths) for column in columns), strict=True)
        return fields(np.column_stack(values), np.column_stack(widths))

    spelt = joined(interleaved([word_of[part.symbols], *part.plain]) for part in tokens)
    owners = np.concatenate([part.leaves.repeat(1 + len(part.plain)) for part in tokens])
    return spelt[np.argsort(owners, kind="stable")]
