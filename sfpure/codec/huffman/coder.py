"""The paper's coder: a coefficient array to bytes, and back (specs/huffman.md)."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen
from toolz import groupby

from sfpure.arrays import Floats, Integers
from sfpure.codec.coder import Coder, Earlier, Found, ParsedPlane, WrittenPlane
from sfpure.codec.huffman.codes import BUILT_IN, Code, Reader, Writer
from sfpure.codec.huffman.runs import (
    ALL_ZERO,
    MODE_CODE,
    SCAN_CODE,
    STEPS,
    SYMBOLS,
    Mode,
    Shape,
    parted,
    read_mode,
    read_quantised,
    scan_order,
    scans_for,
    write_leaf,
)
from sfpure.codec.huffman.search import (
    Rate,
    allocate,
    best_coding,
    coded_rate,
    entropy_rate,
    entropy_search,
    joint_search,
    mode_symbol,
    tally,
)
from sfpure.codec.huffman.side_information import (
    fitted_codes,
    read_codes,
    read_tree,
    write_codes,
    write_tree,
)
from sfpure.definition import Tree
from sfpure.layers.synthesis import leaf_windows
from sfpure.library import Library, Transform

OPTIMISATIONS = ("coded", "quantised", "staged")


@frozen
class HuffmanCoder(Coder):
    """The paper's coder. It has three ways to optimise, which all write the same format (H.13).

    "coded" chooses basis, quantisers, scans and tables together, by the bits they take.
    "quantised" chooses basis and quantisers together, by the entropy of the quantised values.
    "staged" chooses the basis of least entropy first, and then its quantisers.
    """

    optimisations = OPTIMISATIONS
    trusts_survey = False
    # Pricing their hundreds of layers in real Huffman codes would take minutes.
    slow_libraries = ("full-tree", "axis-graph")

    @property
    def filters(self) -> int:
        return 0

    @property
    def rate(self) -> Rate:
        return coded_rate if self.optimise == "coded" else entropy_rate

    def search(self, transform: Transform, library: Library, padded: Floats) -> Found:
        if self.optimise == "staged":
            return entropy_search(evolve(transform, library=library), padded)
        return joint_search(self.rate, transform, library, padded)

    def write(
        self, transform: Transform, tree: Tree, coefficients: Floats, earlier: Earlier = ()
    ) -> WrittenPlane:
        """H.12: quantise the leaves, all those of one shape at once, and fit the codes to them."""
        leaves, windows = zip(*leaf_windows(transform, tree), strict=True)
        shapes = groupby(lambda n: coefficients[windows[n]].shape, range(len(leaves)))
        quantised, modes = np.zeros(coefficients.shape, np.int64), dict[int, Mode | None]()
        counts = np.zeros((len(BUILT_IN), SYMBOLS), np.int64)
        for shape, numbers in shapes.items():
            if 0 in shape:
                continue
            nodes = np.array([coefficients[windows[n]] for n in numbers], np.float64)
            is_dc = np.array([not any(leaves[n].index.l) for n in numbers])
            chosen = allocate(self.rate, nodes, is_dc)
            for n, row in zip(numbers, chosen.quantised, strict=True):
                quantised[windows[n]] = row.reshape(shape)
            their_modes, their_counts = _modes_and_counts(chosen.quantised, shape, chosen.quantiser)
            modes.update(zip(numbers, their_modes, strict=True))
            counts += their_counts
        codes = fitted_codes([row[: len(code)] for row, code in zip(counts, BUILT_IN, strict=True)])
        return write_plane(transform, tree, [*map(modes.get, range(len(leaves)))], quantised, codes)

    def read(
        self,
        transform: Transform,
        data: bytes,
        earlier: Earlier = (),
        *,
        count_bits: bool = True,
        last_wave: int | None = None,
    ) -> ParsedPlane:
        reader = Reader(bytes(data))
        codes = read_codes(reader)
        tree = read_tree(reader, transform)
        coefficients, ends, steps = np.zeros(transform.padded), [reader.position], []
        for _, window in leaf_windows(transform, tree):
            leaf, step = coefficients[window], STEPS[0]
            if leaf.size and (mode := read_mode(reader, codes, leaf.shape)):
                step = STEPS[mode.quantiser]
                leaf[...] = step * read_quantised(reader, codes, mode, leaf.shape)
            ends.append(reader.position)
            steps.append(step)
        reader.finish()
        return ParsedPlane(tree, coefficients, np.diff(ends).astype(np.float64), np.array(steps))


def write_plane(
    transform: Transform,
    tree: Tree,
    modes: Sequence[Mode | None],
    quantised: Integers,
    codes: Sequence[Code],
) -> WrittenPlane:
    """The plane with these quantised values, and a mode for each leaf: None if it is all zero."""
    writer, coefficients = Writer(), np.zeros(quantised.shape)
    write_codes(writer, codes)
    write_tree(writer, transform, tree)
    for (_, window), mode in zip(leaf_windows(transform, tree), modes, strict=True):
        if (leaf := quantised[window]).size:
            write_leaf(writer, codes, mode, leaf)
            coefficients[window] = leaf * STEPS[mode.quantiser] if mode else 0
    return WrittenPlane(writer.finish(), coefficients)


def _modes_and_counts(
    quantised: Integers, shape: Shape, quantiser: Integers
) -> tuple[list[Mode | None], Integers]:
    """For leaves of one shape, a row each: their best modes, and how often they use each word."""
    coding, kept = best_coding(quantised, shape, quantiser), quantised.any(axis=1)
    orders = np.array([scan_order(shape, scan) for scan in scans_for(shape)])
    scanned = np.take_along_axis(quantised, orders[coding.scan], axis=1)
    counts = np.zeros((len(BUILT_IN), SYMBOLS), np.int64)
    np.add.at(counts, coding.table[kept], tally(parted(scanned, coding.shift[:, None])[0])[0][kept])
    np.add.at(counts[MODE_CODE], np.where(kept, mode_symbol(coding.table, quantiser), ALL_ZERO), 1)
    np.add.at(counts[SCAN_CODE], coding.scan[kept], len(orders) > 1)
    rows = np.column_stack([coding.table, quantiser, coding.shift, coding.scan]).tolist()
    return [
        Mode(*row) if keep else None for row, keep in zip(rows, np.asarray(kept), strict=True)
    ], counts
