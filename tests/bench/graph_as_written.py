"""The paper's graph, implemented literally (specs/results/reproduction.md, R.8).

    python -m tests.bench.graph_as_written IMAGE [--filter NAME] [--depth D]

The paper keeps one node for each index (i, j, k, l), cuts plainly, and synthesises by overlap-add.
This script does the same, and prints two errors that the paper takes to be equal: the sum of the
errors of the chosen nodes, and the error of the picture that is synthesised from those nodes.

Roman numerals are the paper's sections. The picture is 8-bit grey, and its sides are multiples of
2^depth.
"""

import argparse
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np

import sfpure
from sfpure.definition import Move, Node, children, moves_from, prune, root
from sfpure.filters.banks import merge
from sfpure.measure.codecs import read_for_measuring
from sfpure.measure.paper import RATES
from sfpure.measure.tables import markdown_table

# IV.E: the trees and the graph "have identical nodes, but with different connectivity". Each entry
# says whether a node with this index may take this move.
CONNECTIVITY = {
    "wavelet packets": lambda index, move: move.kind == "F",
    "dual double tree": lambda index, move: move.kind == "S" or not any(index.i),
    "the graph as written": lambda index, move: True,
}
# II.B: the set of quantisers from which each node takes one.
STEPS = 2 ** np.arange(1, 9.1, 0.25)


def nodes_of(expansion):
    """V.B: one node for each index, whatever the path. It is a plain cut of a packet band."""
    at = cache(lambda index: Node(index, expansion.node(index).values))
    return lambda index, path="": at(index)


def quantised(values, step):
    """II.B: a deadzone quantiser. It rounds a magnitude up only from two thirds of a step."""
    return np.sign(values) * np.floor(abs(values) / step + 1 / 3) * step


def bits(values):
    """A model of a node's rate, in place of the paper's Huffman codes (II.C).

    It is the entropy of the magnitudes, a bit for each sign, and half of log2(n) bits for each
    entry of the histogram, which is the usual price of a parameter that is fitted to n values.
    """
    _, counts = np.unique(abs(values), return_counts=True)
    entropy = counts @ np.log2(values.size / counts)
    return entropy + np.count_nonzero(values) + len(counts) * np.log2(values.size) / 2


@cache
def operating_points(node):
    """VI.A, figure 13b: the node's distortion and its rate under each quantiser."""
    versions = [quantised(node.values, step) for step in STEPS]
    distortions = [np.square(version - node.values).sum() for version in versions]
    return np.array(distortions), np.array([bits(version) for version in versions])


def best_at_slope(node, allowed, depth, slope):
    """VI, figure 13a: the leaves of least total D + λR, each with the number of its quantiser."""

    def costs(here):
        distortions, rates = operating_points(here)
        return distortions + slope * rates

    def moves(here):
        with_room = moves_from(here.index.i, here.index.j, (depth, depth), (depth, depth))
        return [move for move in with_room if allowed(here.index, move)]

    def leaves(tree):
        return [leaf for child in tree.children for leaf in leaves(child)] or [node(tree.index)]

    top = node(root(2))
    best = prune(top, node, lambda here: costs(here).min(), moves, scale=costs(top).min())
    return [(leaf, costs(leaf).argmin()) for leaf in leaves(best.tree)]


def best_within(node, allowed, depth, budget):
    """VI.A: "If the total rate exceeds the budget, λ is adjusted and the procedure is repeated"."""
    low, high = 2.0**-2, 2.0**14
    for _ in range(12):
        slope = np.sqrt(low * high)
        chosen = best_at_slope(node, allowed, depth, slope)
        rate = sum(operating_points(leaf)[1][number] for leaf, number in chosen)
        low, high = (slope, high) if rate > budget else (low, slope)
    return best_at_slope(node, allowed, depth, high)


def synthesised(leaves, bank, shape, depth):
    """III.D, equation 5: extend each segment with zeros, undo the filters, and add up."""
    segments = defaultdict(list)
    for leaf in leaves:
        segments[leaf.index.j, leaf.index.l].append(leaf)

    def band(index):
        total = np.zeros(np.right_shift(shape, index.j))
        for leaf in segments[index.j, index.l]:
            (row, column), (height, width) = leaf.index.k, leaf.values.shape
            total[row * height :, column * width :][:height, :width] += leaf.values
        if max(index.j) < depth:
            a, b, c, d = map(band, children(index, Move("F", (0, 1))))
            lower, upper = merge(bank, a, b, 1, index.l[1]), merge(bank, c, d, 1, index.l[1])
            total += merge(bank, lower, upper, 0, index.l[0])
        return total

    return band(root(2))


def errors(pixels, filter, depth, rates):
    """For each connectivity and rate, three mean squared errors of the best basis.

    They are the sum over its nodes, the error of the picture, and the error of the picture when
    the same nodes are not quantised at all.
    """
    picture = pixels - pixels.mean()
    limits = {"depth": depth, "levels": depth}
    expansion = sfpure.expand(picture, library="dual-double-tree", filter=filter, **limits)
    node = nodes_of(expansion)

    def picture_error(leaves):
        result = synthesised(leaves, expansion.transform.bank, picture.shape, depth)
        return np.square(result - picture).mean()

    def three_errors(allowed, bpp):
        chosen = best_within(node, allowed, depth, bpp * picture.size)
        summed = sum(operating_points(leaf)[0][number] for leaf, number in chosen) / picture.size
        coded = [Node(leaf.index, quantised(leaf.values, STEPS[number])) for leaf, number in chosen]
        return summed, picture_error(coded), picture_error([leaf for leaf, _ in chosen])

    return {name: [three_errors(rule, bpp) for bpp in rates] for name, rule in CONNECTIVITY.items()}


def table(pixels, filter, depth, rates=RATES):
    def psnr(error):
        return "exact" if error < 1e-20 else f"{10 * np.log10(255**2 / error):.1f}"

    rows = [
        [name, *(" / ".join(map(psnr, column)) for column in zip(*by_rate, strict=True))]
        for name, by_rate in errors(pixels, filter, depth, rates).items()
    ]
    heading = [filter, "Summed over coefficients", "Of the picture", "Of the picture, unquantised"]
    return markdown_table([heading, *rows])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.bench.graph_as_written")
    parser.add_argument("image", type=Path, metavar="IMAGE", help="an 8-bit grey picture")
    parser.add_argument("--filter", default="db4", metavar="NAME")
    parser.add_argument("--depth", type=int, default=5, metavar="D")
    arguments = parser.parse_args()
    pixels = read_for_measuring(arguments.image).samples
    if pixels.dtype != np.uint8 or pixels.ndim != 2:
        parser.error("the picture must be 8-bit grey")
    if any(side % 2**arguments.depth for side in pixels.shape):
        parser.error(f"the picture's sides must be multiples of {2**arguments.depth}")
    print(table(pixels, arguments.filter, arguments.depth))
