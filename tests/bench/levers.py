"""What each tool of the ans coder is worth (specs/results/results.md, M.3).

    python -m tests.bench.levers IMAGE... --fit IMAGE...

Each row swaps one stage for its plain alternative, or adds one, then encodes and decodes real
streams. Where that changes the statistics, the tables are fitted anew to the second list.
"""

import argparse
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np

import sfpure
from sfpure.codec import effort
from sfpure.codec.ans import coder, contexts, quantiser, search, symbols, trellis
from sfpure.codec.picture import psnr
from sfpure.files.read import read_picture
from sfpure.measure.fit import fitted

RATES = (0.5, 1, 2)


def scalar_indices(targets, price):
    """The cheaper of the two offers of an even state."""
    indices, costs = trellis.offers(targets, price)
    return np.where(costs[1] < costs[0], indices[1], indices[0]), np.zeros(len(targets), int)


def scalar_reader(reader, tables, dc):
    """Reads the whole scan as it does wave 0: in state 0."""
    return symbols.ScanReader(reader, tables, 2**40)


def no_neighbours(number, row_length):
    return np.zeros((0, 1), int), np.zeros(0, int)


def less_first(indices):
    return indices - indices[..., :1, :1]


# The name of a row, the options, what is swapped, and whether the tables are fitted anew.
ROWS = [
    ("default", {}, {}, False),
    ("wavelet in place of graph", {"library": "wavelet"}, {}, False),
    ("packet in place of graph", {"library": "packet"}, {}, False),
    ("sym8 in place of butter5", {"filter": "sym8"}, {}, False),
    (
        "no trellis",
        {},
        {
            quantiser: {"best_indices": scalar_indices, "ANS_BIT_PRICE": 0.13},
            search: {"ANS_BIT_PRICE": 0.13},
            coder: {"ScanReader": scalar_reader},
        },
        True,
    ),
    (
        "no prior from the parents",
        {},
        {contexts: {"GAIN": (0, 0, 0), "FLOOR": (2048, 64, 64), "TRUST": (1, 4, 4)}},
        True,
    ),
    ("no neighbours", {}, {contexts: {"_earlier_neighbours": no_neighbours}}, True),
    (
        "no DC prediction",
        {},
        {
            quantiser: {"residuals": less_first},
            search: {"residuals": less_first},
            coder: {"restored": np.add},
        },
        False,
    ),
    ("no post-filter", {}, {coder.AnsCoder: {"filters": 0}}, False),
    ("axis-graph", {"library": "axis-graph"}, {}, False),
    (
        "four filters, three rounds",
        {"effort": "max", "library": "graph"},
        {effort: {"ALTERNATIVES": ()}},
        False,
    ),
    ("and bank and limits chosen", {"effort": "max", "library": "graph"}, {}, False),
    ("and the library: effort max", {"effort": "max"}, {}, False),
]


def mean_psnrs(pictures, training, chosen, swaps, refit):
    with ExitStack() as stack:
        for module, names in swaps.items():
            stack.enter_context(patch.multiple(module, **names))
        if refit:
            stack.enter_context(patch.object(coder, "TABLES", fitted(training)))
        return np.mean(
            [
                [psnr(p, sfpure.decode(sfpure.encode(p, bpp=rate, **chosen))) for rate in RATES]
                for p in pictures
            ],
            axis=0,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("images", nargs="+", type=Path, help="8-bit grey pictures")
    parser.add_argument("--fit", nargs="+", type=Path, required=True)
    arguments = parser.parse_args()
    pictures = [read_picture(path).samples for path in arguments.images]
    training = [read_picture(path).samples.astype(float) for path in arguments.fit]
    default = None
    for name, *row in ROWS:
        result = mean_psnrs(pictures, training, *row)
        default = result if default is None else default
        print(f"{name:28}", *(f"{a:6.2f} ({b:+.2f})" for a, b in np.c_[result, result - default]))


if __name__ == "__main__":
    main()
