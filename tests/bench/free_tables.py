"""`python -m tests.bench.free_tables IMAGE`: the paper's table if side information were free.

Each node pays only the entropy of its own histogram, so no file could hold these rates
(specs/results/reproduction.md, R.5).
"""

import argparse
from pathlib import Path

import numpy as np

import sfpure
from sfpure.layers.expansion import grid, grid_place, layers
from sfpure.layers.search import prune_layers
from sfpure.layers.synthesis import leaves
from sfpure.library import Layer
from sfpure.measure.codecs import read_for_measuring
from sfpure.measure.paper import RATES
from sfpure.measure.tables import markdown_table

BANK, DEPTHS = "db4", (3, 4, 5)
LIBRARIES = ("wavelet", "quadtree", "packet", "double-tree", "dual-double-tree", "graph")
STEPS = 2 ** np.arange(1, 9.1, 0.25)
SLOPES = 2 ** np.arange(14, -2, -0.25)


def error_and_bits(nodes, step):
    """Of each row under a uniform quantiser."""
    levels = np.rint(nodes / step)
    error = np.square(nodes - step * levels).sum(axis=1)
    symbols = (levels - levels.min()).astype(int)
    width = symbols.max() + 1
    slots = symbols + width * np.arange(len(nodes))[:, None]
    counts = np.bincount(slots.ravel(), minlength=width * len(nodes)).reshape(-1, width)
    return error, (counts * np.log2(nodes.shape[1] / np.maximum(counts, 1))).sum(axis=1)


def operating_points(layer, values):
    """An array over error or bits, the step, and the layer's grid."""
    k0, l0, k1, l1 = grid(layer)
    blocks = values.reshape(k0 * l0, len(values) // (k0 * l0), k1 * l1, -1).swapaxes(1, 2)
    nodes = blocks.reshape(k0 * l0 * k1 * l1, -1)
    points = np.array([error_and_bits(nodes, step) for step in STEPS])
    return points.swapaxes(0, 1).reshape(2, len(STEPS), *grid(layer))


def psnrs(pixels, library, depth):
    """At the paper's rates, with each node's step and the basis chosen at a common slope."""
    expansion = sfpure.expand(pixels, library=library, filter=BANK, depth=depth, levels=depth)
    points = {
        layer: operating_points(layer, values)
        for layer, values in layers(expansion.transform, expansion.signal)
    }

    def totals(slope):
        costs = {layer: error + slope * bits for layer, (error, bits) in points.items()}
        _, tree = prune_layers(expansion.transform, {n: c.min(axis=0) for n, c in costs.items()})
        places = [(Layer(n.index.i, n.index.j, n.path), grid_place(n.index)) for n in leaves(tree)]
        return sum(points[n][:, costs[n][:, *at].argmin(), *at] for n, at in places)

    error, bpp = np.array([totals(slope) for slope in SLOPES]).T / pixels.size
    return np.interp(RATES, bpp, 10 * np.log10(255**2 / error))


def main(image):
    pixels = read_for_measuring(image).samples

    def cell(library, depth):
        return " / ".join(f"{psnr:.1f}" for psnr in psnrs(pixels, library, depth))

    rows = [[library, *(cell(library, depth) for depth in DEPTHS)] for library in LIBRARIES]
    print(markdown_table([["library", *(f"depth {depth}" for depth in DEPTHS)], *rows]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.bench.free_tables")
    parser.add_argument("image", type=Path, metavar="IMAGE", help="512×512 and 8-bit grey")
    main(parser.parse_args().image)
