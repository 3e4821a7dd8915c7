"""The learned coder: `ans`, with tables that a network picks (specs/learned.md, T.2 and T.7)."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen
from toolz import concat, merge_with

from sfpure.arrays import Floats, Integers
from sfpure.codec.ans.coder import AnsCoder, coefficients_of
from sfpure.codec.ans.prediction import residuals
from sfpure.codec.ans.quantiser import Quantised, indices_at_price, quantise
from sfpure.codec.ans.rans import Reader, Writer
from sfpure.codec.ans.scan import Leaves, Scan, leaves_of, scan_of
from sfpure.codec.ans.search import SPLIT_BITS, node_costs
from sfpure.codec.ans.side_information import (
    SideInformation,
    read_side_information,
    write_side_information,
)
from sfpure.codec.ans.symbols import ScanReader, bit_counter, checked_index, write_scan
from sfpure.codec.ans.tables import TABLES
from sfpure.codec.ans.trellis import index_of, quantised_of
from sfpure.codec.coder import Earlier, Found, ParsedPlane, WrittenPlane
from sfpure.codec.learned.contexts import tables_for, unfold_inputs
from sfpure.codec.learned.postfilter import filtered_by_networks, fit_networks
from sfpure.codec.learned.weights import ContextWeights, released
from sfpure.definition import Tree
from sfpure.layers.expansion import layers
from sfpure.layers.search import prune_layers
from sfpure.layers.synthesis import leaf_windows
from sfpure.library import Library, Transform

NETWORK_BIT_PRICE = 0.07
"""λ for the trellis: the squared error, in squared steps, that one bit is worth (T.7)."""


@frozen
class LearnedCoder(AnsCoder):
    """The learned coder where its networks do not help: its planes are then those of `ans`."""

    version = 2
    picks_library = True

    def with_networks(self) -> "NetworkCoder":
        return NetworkCoder(self.thorough)


@frozen
class NetworkCoder(LearnedCoder):
    """The learned coder with its networks, which pick the tables and filter the planes."""

    price: float = NETWORK_BIT_PRICE

    filter_tolerance = 1e-4

    @property
    def filters(self) -> int:
        return 1

    def search_together(
        self, transform: Transform, library: Library, planes: Sequence[Floats]
    ) -> list[Found]:
        """Colour planes share one basis, so that each can be coded knowing the earlier ones."""
        if len(planes) == 1:
            return super().search_together(transform, library, planes)
        cost, tree = shared_tree(evolve(transform, library=library), planes)
        return [(cost / len(planes), tree)] * len(planes)

    def write(
        self, transform: Transform, tree: Tree, coefficients: Floats, earlier: Earlier = ()
    ) -> WrittenPlane:
        rounds = 2 if self.thorough else 1
        weights, leaves = released().contexts, leaves_of(transform, tree)
        plane = quantise_again(weights, leaves, coefficients, earlier, rounds, self.price)
        side = SideInformation(tree, tuple(plane.coded.tolist()), plane.firsts)
        return write_indices(leaves, side, plane.scan, plane.indices, plane.odd, earlier)

    def read(
        self,
        transform: Transform,
        data: bytes,
        earlier: Earlier = (),
        *,
        count_bits: bool = True,
        last_wave: int | None = None,
    ) -> ParsedPlane:
        weights, reader = released().contexts, Reader(bytes(data))
        side = read_side_information(reader, transform, last_wave)
        leaves = leaves_of(transform, side.tree)
        scan = scan_of(leaves, np.array(side.coded))
        symbols, chosen = ScanReader(reader, weights.tables, scan.dc), np.zeros((2, len(scan)), int)

        def read_pass(
            entries: slice, contexts: Integers, inputs: Floats, numbers: Integers
        ) -> Integers:
            chosen[:, entries] = tables_for(weights, contexts, inputs, numbers)
            return symbols.read(*chosen[:, entries])

        quantised = unfold_inputs(leaves, scan, references_for(leaves, scan, earlier), read_pass)
        if last_wave is None:
            reader.finish()

        leaf_bits = np.zeros(len(side.coded))
        if count_bits:
            bits = bit_counter(weights.frequencies, *chosen)
            np.add.at(leaf_bits, scan.leaf, bits(symbols.odd, index_of(quantised)))
        coefficients = coefficients_of(leaves, scan, quantised, side.firsts)
        # A later plane refers to these values, and its arithmetic is exact only within the limit.
        checked_index(int(np.abs(coefficients).max()))
        return ParsedPlane(side.tree, coefficients, leaf_bits, np.full(len(leaf_bits), 0.5))

    def post_filtered(
        self, planes: Sequence[Floats], colours: int, weights: Sequence[Sequence[int]]
    ) -> list[Floats]:
        return filtered_by_networks(planes, colours, weights)

    def fit_post_filters(
        self, planes: Sequence[Floats], colours: int, originals: Floats, counts: Sequence[int]
    ) -> list[tuple[list[int], Floats]]:
        return fit_networks(planes, colours, originals, counts)


def write_indices(
    leaves: Leaves,
    side: SideInformation,
    scan: Scan,
    indices: Integers,
    odd: Integers,
    earlier: Earlier,
) -> WrittenPlane:
    """The plane with these indices, in the order of the scan, and these parities of state."""
    weights, quantised, writer = released().contexts, quantised_of(indices, odd), Writer()
    lines, shifts = _tables_of(weights, leaves, scan, earlier, quantised)
    write_scan(writer, weights.tables, lines + odd, shifts, indices)
    write_side_information(writer, leaves.transform, _without_blank_splits(side))
    return WrittenPlane(writer.finish(), coefficients_of(leaves, scan, quantised, side.firsts))


def shared_tree(transform: Transform, planes: Sequence[Floats]) -> tuple[float, Tree]:
    """The basis that is cheapest for all these planes together, by the estimate of `ans`."""
    costs = [
        {layer: node_costs(transform, layer, values) for layer, values in layers(transform, plane)}
        for plane in np.array(planes, np.float32)
    ]
    # A split is written again by every plane that uses it, so it costs more than in one plane.
    return prune_layers(transform, merge_with(sum, costs), 1.5 * SPLIT_BITS, scale=0)


def quantise_again(
    weights: ContextWeights,
    leaves: Leaves,
    coefficients: Floats,
    earlier: Earlier,
    rounds: int,
    price: float,
) -> Quantised:
    """Quantise as `ans` does, and then run the trellis again `rounds` times.

    Each run counts bits in the tables that the network picks from the previous run's values.
    """
    plane = quantise(TABLES, leaves, coefficients, rounds=1, price=price)
    scan, indices, odd = plane.scan, plane.indices.copy(), plane.odd.copy()
    rest = slice(scan.dc, None)
    targets = 2 * coefficients.take(scan.in_array[rest])
    for _ in range(rounds):
        chosen = _tables_of(weights, leaves, scan, earlier, quantised_of(indices, odd))
        bits = bit_counter(weights.frequencies, *chosen[:, rest])
        indices[rest], odd[rest] = indices_at_price(targets, bits, price)
    return evolve(plane, indices=indices, odd=odd)


def references_for(leaves: Leaves, scan: Scan, earlier: Earlier) -> list[Integers]:
    """T.2: each earlier plane's quantised value at each entry; 0 if it lacks the entry's leaf."""
    references = []
    for tree, coefficients in earlier:
        theirs = {(leaf.index, leaf.path): at for leaf, at in leaf_windows(leaves.transform, tree)}
        values = np.zeros(leaves.transform.padded)
        for leaf, window in leaf_windows(leaves.transform, leaves.tree):
            if (at := theirs.get((leaf.index, leaf.path))) and coefficients[at].size:
                values[window] = (
                    coefficients[at] if any(leaf.index.l) else residuals(coefficients[at])
                )
        references.append((2 * values.take(scan.in_array)).astype(np.int64))
    return references


def _tables_of(
    weights: ContextWeights, leaves: Leaves, scan: Scan, earlier: Earlier, quantised: Integers
) -> Integers:
    """The lines and the shifts that a decoder of these quantised values will work out."""
    chosen = np.zeros((2, len(scan)), np.int64)

    def known(entries: slice, contexts: Integers, inputs: Floats, numbers: Integers) -> Integers:
        chosen[:, entries] = tables_for(weights, contexts, inputs, numbers)
        return quantised[entries]

    unfold_inputs(leaves, scan, references_for(leaves, scan, earlier), known)
    return chosen


def _without_blank_splits(side: SideInformation) -> SideInformation:
    """Remove the splits of a shared tree under which this plane has only blank leaves."""
    flags = iter(side.coded)

    def trimmed(node: Tree) -> tuple[Tree, tuple[bool, ...]]:
        if not node.move:
            return node, (next(flags),)
        children, coded = zip(*map(trimmed, node.children), strict=True)
        if any(node.index.l) and not any(map(any, coded)):
            return Tree(node.index, node.path), (False,)
        return evolve(node, children=children), tuple(concat(coded))

    return SideInformation(*trimmed(side.tree), side.firsts)
