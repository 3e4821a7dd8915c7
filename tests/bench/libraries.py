"""The libraries compared, and the limits of the graph (specs/results/libraries.md, W.2 and W.3).

    python -m tests.bench.libraries [FILE...]
    python -m tests.bench.libraries --limits FILE...

A file is a recording or a grey picture. Its first 2^n samples on each axis are used, as many as it
has but at most 2^16, less their mean. Nothing is charged for naming a basis.
"""

import argparse
from functools import partial
from math import isqrt
from pathlib import Path

import numpy as np
import pywt

import sfpure
from sfpure.files.read import read_signal
from sfpure.measure.tables import MISSING, code_span, markdown_table

TEST_SIGNALS = (
    *("Blocks", "Bumps", "HeaviSine", "Doppler", "Piece-Regular", "Piece-Polynomial"),
    *("MishMash", "QuadChirp", "LinChirps", "TwoChirp"),
)
LIBRARIES = ("packet", "graph", "double-tree", "triple-tree", "full-tree")
FILTERS = ("butter5", "sym8", "db4")
MAX_LENGTH = 2**16
KEPT_SHARE = 0.05
SAMPLED_ATOMS = 40


def advised_levels(signal):
    """W.1: 2^levels is the first power of two above the square root of the length."""
    return isqrt(max(signal.shape)).bit_length()


def best(signal, cost="l1", depth="max", levels="max", **options):
    return sfpure.best_basis(sfpure.expand(signal, depth=depth, levels=levels, **options), cost)


def decibels(signal, error):
    return 10 * np.log10(np.square(signal).sum() / np.square(error).sum())


def approximation_db(basis, share=KEPT_SHARE):
    """The signal over the error when only this share of the coefficients, the largest, is kept."""
    magnitudes = np.sort(abs(basis.coefficients))
    return decibels(magnitudes, magnitudes[: -round(share * magnitudes.size)])


# W.2: the libraries


def relative_l1(signal, **options):
    return best(signal, **options).cost / best(signal, library="packet").cost


def kept_db(share, signal, **options):
    return approximation_db(best(signal, **options), share)


def denoised_db(signal, **options):
    """Add noise, keep the coefficients above σ√(2 ln n), and compare with the clean signal."""
    sigma = 0.2 * signal.std()
    noisy = signal + np.random.default_rng(0).normal(0, sigma, signal.shape)
    basis = best(noisy, **options)
    c = basis.coefficients
    kept = basis.with_coefficients(np.where(abs(c) > sigma * np.sqrt(2 * np.log(c.size)), c, 0))
    return decibels(signal, sfpure.reconstruct(kept) - signal)


def library_row(title, measure, signals, digits=1):
    """The mean of a measure over signals of one shape, in each library."""

    def cell(library, levels="max"):
        # On a long signal "max" would give the full tree lower limits than the other libraries.
        expansion = sfpure.expand(signals[0], library=library, depth="max", levels="max")
        if 2**expansion.transform.depth < max(signals[0].shape):
            return MISSING
        mean = np.mean([measure(signal, library=library, levels=levels) for signal in signals])
        return f"{mean:.{digits}f}"

    return [title, *map(cell, LIBRARIES), cell("graph", advised_levels(signals[0]))]


def libraries_table(files, length=1024):
    tests = [pywt.data.demo_signal(name, length)[:length] for name in TEST_SIGNALS]
    noises = list(np.random.default_rng(0).normal(size=(len(tests), length)))
    rows = [
        library_row("relative l1, test signals", relative_l1, tests, digits=3),
        library_row("relative l1, white noise", relative_l1, noises, digits=3),
        library_row("dB from 10 %, test signals", partial(kept_db, 0.1), tests),
        library_row("dB after denoising, test signals", denoised_db, tests),
        *(
            library_row(f"dB from 5 %, {name}", partial(kept_db, KEPT_SHARE), [signal])
            for name, signal in files.items()
        ),
    ]
    return markdown_table([["", *LIBRARIES, "graph, advised"], *rows])


# W.3: the limits of the graph


def share_in_segment(basis):
    """The mean share of an atom's energy that lies in its node's segment.

    It is taken over a sample of the kept coefficients, evenly spaced by rank, in nodes that were
    cut. An uncut node spans the whole signal, so its atoms would say nothing.
    """
    owners = np.repeat(np.arange(len(basis.nodes)), [node.values.size for node in basis.nodes])
    kept = np.argsort(-abs(basis.coefficients))[: round(KEPT_SHARE * owners.size)]
    in_cut_nodes = [n for n in kept if any(basis.nodes[owners[n]].index.i)]
    if not in_cut_nodes:
        return None
    extents = basis.extents()

    def share(n):
        segment = tuple(slice(*span) for span in extents[owners[n]].samples)
        return np.square(basis.atom(n)[segment]).sum()

    ranks = np.linspace(0, len(in_cut_nodes) - 1, SAMPLED_ATOMS).astype(int)
    return np.mean([share(in_cut_nodes[rank]) for rank in ranks])


def limits_row(name, signal, filter):
    """The gain over `packet` in dB, and in brackets the share in the segment."""
    levels, depth = advised_levels(signal), (max(signal.shape) - 1).bit_length()
    packet = approximation_db(best(signal, library="packet", filter=filter))

    def cell(**options):
        basis = best(signal, filter=filter, **options)
        share = share_in_segment(basis)
        bracket = MISSING if share is None else f"{share:.2f}"
        return f"{approximation_db(basis) - packet:+.1f} ({bracket})"

    graphs = [cell(levels=n) for n in (levels - 2, levels, levels + 2, "max")]
    others = cell(depth=depth - 3, levels=levels), cell(library="triple-tree")
    return [f"{name}, {'×'.join(map(str, signal.shape))}", filter, str(levels), *graphs, *others]


def limits_table(files, filters=FILTERS):
    """A recording is measured whole, and its middle quarter and middle sixteenth too."""

    def parts(signal):
        middle = len(signal) // 2
        halves = [middle // 16, middle // 4, middle] if signal.ndim == 1 else [middle]
        return [signal[middle - half : middle + half] for half in halves]

    rows = [
        limits_row(name, part, filter)
        for name, signal in files.items()
        for part in parts(signal)
        for filter in filters
    ]
    limits = "J − 2", "J", "J + 2", "max", "J, depth 3 under max"
    return markdown_table([["input", "filter", "J", *limits, "triple-tree"], *rows])


def read(path):
    samples = read_signal(path).samples.astype(float)
    start = samples[tuple(slice(min(2 ** (n.bit_length() - 1), MAX_LENGTH)) for n in samples.shape)]
    return start - start.mean()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.bench.libraries")
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--limits", action="store_true", help="print the table of W.3, not W.2")
    arguments = parser.parse_args()
    files = {code_span(path.name): read(path) for path in arguments.files}
    print(limits_table(files) if arguments.limits else libraries_table(files))
