"""The default coder: a coefficient array to bytes, and back (specs/ans.md)."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from sfpure.arrays import Floats, Integers
from sfpure.codec.ans.contexts import contexts_for, unfold
from sfpure.codec.ans.prediction import restored
from sfpure.codec.ans.quantiser import quantise
from sfpure.codec.ans.rans import Reader, Writer
from sfpure.codec.ans.scan import Leaves, Scan, leaves_of, scan_of
from sfpure.codec.ans.search import cheapest_tree
from sfpure.codec.ans.side_information import (
    SideInformation,
    read_side_information,
    write_side_information,
)
from sfpure.codec.ans.symbols import ScanReader, bit_counter, write_scan
from sfpure.codec.ans.tables import TABLES, frequencies, lines_and_shifts, rans_tables
from sfpure.codec.ans.trellis import index_of, quantised_of
from sfpure.codec.coder import Coder, Earlier, Found, ParsedPlane, WrittenPlane
from sfpure.codec.postfilter import FILTERS
from sfpure.definition import Tree
from sfpure.library import Library, Transform


@frozen
class AnsCoder(Coder):
    """Trellis-coded quantisation, and rANS with tables that an entry's neighbours select."""

    @property
    def filters(self) -> int:
        return len(FILTERS) if self.thorough else 1

    def search(self, transform: Transform, library: Library, padded: Floats) -> Found:
        return cheapest_tree(evolve(transform, library=library), padded)

    def write(
        self, transform: Transform, tree: Tree, coefficients: Floats, earlier: Earlier = ()
    ) -> WrittenPlane:
        leaves = leaves_of(transform, tree)
        plane = quantise(TABLES, leaves, coefficients, rounds=3 if self.thorough else 1)
        side = SideInformation(tree, tuple(plane.coded.tolist()), plane.firsts)
        return write_indices(leaves, side, plane.scan, plane.indices, plane.odd)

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
        side = read_side_information(reader, transform, last_wave)
        leaves = leaves_of(transform, side.tree)
        scan = scan_of(leaves, np.array(side.coded))
        entries = ScanReader(reader, rans_tables(TABLES), scan.dc)
        quantised, contexts = unfold(scan, lambda _, known: entries.read(*lines_and_shifts(known)))
        if last_wave is None:
            reader.finish()

        leaf_bits = np.zeros(len(side.coded))
        if count_bits:
            bits = bit_counter(frequencies(TABLES), *lines_and_shifts(contexts))
            np.add.at(leaf_bits, scan.leaf, bits(entries.odd, index_of(quantised)))
        coefficients = coefficients_of(leaves, scan, quantised, side.firsts)
        return ParsedPlane(side.tree, coefficients, leaf_bits, np.full(len(leaf_bits), 0.5))


def write_indices(
    leaves: Leaves, side: SideInformation, scan: Scan, indices: Integers, odd: Integers
) -> WrittenPlane:
    """The plane with these indices, in the order of the scan, and these parities of state."""
    quantised = quantised_of(indices, odd)
    lines, shifts = lines_and_shifts(contexts_for(scan, quantised))
    writer = Writer()
    write_scan(writer, rans_tables(TABLES), lines + odd, shifts, indices)
    write_side_information(writer, leaves.transform, side)
    return WrittenPlane(writer.finish(), coefficients_of(leaves, scan, quantised, side.firsts))


def coefficients_of(
    leaves: Leaves, scan: Scan, quantised: Integers, firsts: Sequence[int]
) -> Floats:
    """A.7: the coefficient array, in steps."""
    coefficients = np.zeros(leaves.transform.padded)
    coefficients.ravel()[scan.in_array] = quantised / 2
    for window, first in zip(leaves.dc_windows, firsts, strict=True):
        coefficients[window] = restored(first, coefficients[window].astype(np.int64))
    return coefficients
