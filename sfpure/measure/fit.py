"""How the ans coder's tables are made (specs/encoder.md, E.6).

    python -m sfpure.measure.fit IMAGE...

prints the tables in the form of specs/tables.txt. The tables of a released format never change, so
this program serves only to show how they were made.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sfpure.arrays import Floats
from sfpure.codec.ans.contexts import contexts_for
from sfpure.codec.ans.quantiser import quantise
from sfpure.codec.ans.rans import TOTAL
from sfpure.codec.ans.scan import Leaves, leaves_of
from sfpure.codec.ans.search import cheapest_tree
from sfpure.codec.ans.symbols import ESCAPE, SYMBOLS
from sfpure.codec.ans.tables import CONTEXTS, Tables, lines_and_shifts
from sfpure.codec.ans.trellis import quantised_of
from sfpure.codec.options import Options, method_of
from sfpure.codec.picture import padded
from sfpure.codec.threads import one_blas_thread
from sfpure.errors import SfpureError
from sfpure.files.read import read_signal
from sfpure.layers.synthesis import analyse

STEPS = (3, 6, 12, 24, 48)
ROUNDS = 4
# Each context starts with this many observations from `_prior`, so that a context that is rare in
# the pictures still gets a sensible table.
PSEUDO_COUNT = 100


def fitted(pictures: Sequence[Floats]) -> Tables:
    """Quantise with the tables, count what was chosen, make new tables, and repeat."""
    planes = [
        _searched((picture - picture.mean()) / step) for picture in pictures for step in STEPS
    ]
    tables = _tables_from(np.zeros((CONTEXTS, 2, SYMBOLS)))
    for _ in range(ROUNDS):
        tables = _tables_from(np.sum([_counts(tables, *plane) for plane in planes], axis=0))
    return tables


def _searched(plane: Floats) -> tuple[Leaves, Floats]:
    """The leaves of the basis that the encoder chooses for a plane, and its coefficients."""
    transform = method_of(Options()).transform(plane.shape)
    whole = padded(plane, transform.padded)
    _, tree = cheapest_tree(transform, whole)
    return leaves_of(transform, tree), analyse(transform, tree, whole)


def _counts(tables: Tables, leaves: Leaves, coefficients: Floats) -> Floats:
    """How often each symbol occurs in each context, when the plane is coded with `tables`."""
    plane = quantise(tables, leaves, coefficients, rounds=1)
    quantised = quantised_of(plane.indices, plane.odd)
    lines, shifts = lines_and_shifts(contexts_for(plane.scan, quantised))
    cells = (lines + plane.odd) * SYMBOLS + ESCAPE + plane.indices.clip(-ESCAPE, ESCAPE)
    counts = np.bincount(cells[shifts == 0], minlength=CONTEXTS * 2 * SYMBOLS)
    return counts.reshape(CONTEXTS, 2, SYMBOLS).astype(np.float64)


def _tables_from(counts: Floats) -> Tables:
    """Symbol frequencies that follow the counts, and are the same for both signs."""
    seen = counts[..., ESCAPE:] + np.pad(counts[..., ESCAPE - 1 :: -1], [(0, 0), (0, 0), (1, 0)])
    shares = _normalised(seen + PSEUDO_COUNT * _prior()).reshape(-1, ESCAPE + 1)
    # A magnitude above 0 has a symbol for each sign. Every symbol needs a frequency of at least 1.
    halves = np.maximum(np.rint(shares[:, 1:] * TOTAL / 2).astype(int), 1).tolist()
    return tuple((TOTAL - 2 * sum(row), *row) for row in halves)


def _prior() -> Floats:
    """For each context, a heavy-tailed distribution near the magnitude that it predicts."""
    context, odd, index = np.ogrid[:CONTEXTS, :2, : ESCAPE + 1]
    expected = (9 + 2 * (context % 4)) * 2.0 ** (context // 4 - 8)
    return _normalised(
        np.where(index > 0, 2, 1) * (1 + quantised_of(index, odd) / (5 * expected + 1)) ** -7
    )


def _normalised(rows: Floats) -> Floats:
    return np.asarray(rows / rows.sum(axis=-1, keepdims=True))


def main() -> None:
    parser = argparse.ArgumentParser("python -m sfpure.measure.fit", None, "Print a table file.")
    parser.add_argument("images", nargs="+", type=Path, metavar="IMAGE", help="grey pictures")
    try:
        pictures = [read_signal(path).samples.astype(float) for path in parser.parse_args().images]
    except SfpureError as error:
        parser.error(str(error))
    if any(picture.ndim != 2 for picture in pictures):
        parser.error("each image must be a grey picture")
    with one_blas_thread():
        tables = fitted(pictures)
    for row in tables:
        print(*row)


if __name__ == "__main__":
    main()
