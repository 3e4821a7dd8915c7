"""Mean PSNR at mean rate over pictures, as the field reports Kodak (specs/results/results.md).

    python -m tests.bench.kodak IMAGE... [--rows NAME...]

Every picture is coded at the same few settings, and decoded. Each setting gives one point: the
mean rate and the mean PSNR. Between points, PSNR is linear in the logarithm of the rate.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from tqdm import tqdm

import sfpure
from sfpure.measure.codecs import AVIF, read_for_measuring, round_trip
from sfpure.measure.points import point_of

RATES = (0.5, 1)
STEPS, QUALITIES = (100, 52, 27, 13.5), (26, 44, 64, 86)


def ours(pixels, step, **options):
    data = sfpure.encode(pixels, step=step, **options)
    return data, sfpure.decode(data)


ROWS = {
    "huffman-wavelet": (partial(ours, coder="huffman", library="wavelet"), STEPS),
    "huffman": (partial(ours, coder="huffman"), STEPS),
    "ans-wavelet": (partial(ours, library="wavelet"), STEPS),
    "ans": (ours, STEPS),
    "learned": (partial(ours, coder="learned"), STEPS),
    "avif": (partial(round_trip, AVIF), QUALITIES),
}


def curve(pictures, coded, settings):
    """The mean rate and the mean PSNR at each setting, by rising rate."""
    points = [
        [point_of(pixels, *coded(pixels, setting)) for setting in settings]
        for pixels in tqdm(pictures, unit=" pictures", leave=False, disable=None)
    ]
    return sorted(np.mean([[(p.bpp, p.psnr) for p in row] for row in points], axis=0).tolist())


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.bench.kodak", description=__doc__)
    parser.add_argument("images", nargs="+", type=Path, metavar="IMAGE")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=[*ROWS])
    given = parser.parse_args()
    pictures = [read_for_measuring(path).samples for path in given.images]
    for name in given.rows:
        rates, psnrs = np.transpose(points := curve(pictures, *ROWS[name]))
        reached = np.interp(np.log(RATES), np.log(rates), psnrs, left=np.nan, right=np.nan)
        through = ", ".join(f"{psnr:.2f} dB at {rate:.3f} bpp" for rate, psnr in points)
        print(f"{name}: {' / '.join(f'{psnr:.2f}' for psnr in reached)} ({through})", flush=True)


if __name__ == "__main__":
    main()
