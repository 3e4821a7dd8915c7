"""`python -m tests.bench [IMAGE]`: time and memory beside the peers (specs/results/results.md).

It lives among the tests because it needs PyWavelets, which the package does not.
"""

import argparse
import math
import sys
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from matplotlib.cbook import get_sample_data
from PIL import Image

from sfpure import InputError
from sfpure.compiled import is_compiled
from sfpure.measure.codecs import PEERS, obstacle, read_for_measuring
from sfpure.measure.tables import code_span, markdown_table
from tests.bench import cases
from tests.bench.search import search_table

SIDE, LARGE = 512, (3000, 4000)
SMALL_PER_LARGE = math.prod(LARGE) / SIDE**2
OUR_SEARCH, THEIR_SEARCH = "packet basis, sfpure", "packet basis, PyWavelets"
# The case, the one that it is set against, and how many times as many pixels it has.
RATIOS = (
    ("encode, sfpure", "encode, AVIF", 1),
    ("encode, sfpure", "encode, JPEG 2000", 1),
    ("decode, sfpure", "decode, AVIF", 1),
    ("decode, sfpure", "decode, JPEG 2000", 1),
    ("encode, sfpure learned", "encode, AVIF", 1),
    ("decode, sfpure learned", "decode, JPEG 2000", 1),
    ("encode, sfpure auto", "encode, sfpure", 1),
    ("encode, sfpure max", "encode, sfpure", 1),
    ("decode, sfpure max", "decode, sfpure", 1),
    ("encode, sfpure 4000×3000", "encode, sfpure", SMALL_PER_LARGE),
    ("decode, sfpure 4000×3000", "decode, sfpure", SMALL_PER_LARGE),
    (OUR_SEARCH, THEIR_SEARCH, 1),
)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.bench")
    parser.add_argument(
        "image",
        nargs="?",
        type=Path,
        metavar="IMAGE",
        default=Path(get_sample_data("grace_hopper.jpg", asfileobj=False)),
        help="its top-left 512×512 is used, in grey (default: a sample of matplotlib's)",
    )
    parser.add_argument("--quick", action="store_true", help="skip effort max and 4000×3000")
    arguments = parser.parse_args()
    try:
        pixels = grey_square(arguments.image)
    except InputError as error:
        sys.exit(f"bench: {error}")
    timings = codec_timings(pixels, arguments.quick) | search_timings(pixels.astype(float))
    print(f"{code_span(arguments.image.name)}, {SIDE}×{SIDE} grey, at {cases.BPP:g} bpp.")
    print("The loops are compiled." if is_compiled() else "The loops run as Python.")
    print("", times_table(timings), "", ratios_table(timings), "", search_table(), sep="\n")


def grey_square(path):
    samples = read_for_measuring(path).samples
    if samples.dtype != np.uint8 or min(samples.shape[:2]) < SIDE:
        raise InputError(f"the picture must have 8 bits and be at least {SIDE}×{SIDE}")
    return np.array(Image.fromarray(samples[:SIDE, :SIDE]).convert("L"))


def codec_timings(pixels, quick):
    ours = {
        "sfpure": partial(cases.encode, pixels),
        "sfpure auto": partial(cases.encode, pixels, library="auto"),
        "sfpure learned": partial(cases.encode, pixels, coder="learned"),
    }
    if not quick:
        # Mirrored copies are as hard to code as the picture itself.
        large = np.pad(pixels, [(0, side - SIDE) for side in LARGE], "symmetric")
        ours["sfpure max"] = partial(cases.encode, pixels, effort="max")
        ours["sfpure 4000×3000"] = partial(cases.encode, large)
    encoders = {f"encode, {name}": work for name, work in (ours | peer_encoders(pixels)).items()}
    timings = cases.timed({"nothing but the imports": cases.nothing} | encoders, "encoding")

    def decoder(name):
        decode = cases.decode if name in ours else cases.peer_decode
        return partial(decode, timings[f"encode, {name}"].result)

    names = [name.removeprefix("encode, ") for name in encoders]
    return timings | cases.timed({f"decode, {name}": decoder(name) for name in names}, "decoding")


def peer_encoders(pixels):
    encoders = {}
    for peer in PEERS:
        if reason := obstacle(peer, pixels):
            print(f"bench: left out {peer.name}: {reason}", file=sys.stderr)
        else:
            encoders[peer.name] = partial(peer.encode, pixels, cases.peer_setting(peer, pixels))
    return encoders


def search_timings(signal):
    searches = {OUR_SEARCH: cases.packet_basis, THEIR_SEARCH: cases.pywavelets_basis}
    timings = cases.timed({name: partial(f, signal) for name, f in searches.items()}, "searching")
    ours, theirs = (one.result for one in timings.values())
    assert math.isclose(ours, theirs), "the two searches found different costs"
    return timings


def times_table(timings):
    rows = [
        [
            name,
            *(f"{s:.3f}" for s in (one.seconds[0], min(one.seconds), median(one.seconds))),
            f"{one.peak / 1e6:.0f}",
        ]
        for name, one in timings.items()
    ]
    return markdown_table([["case", "first call, CPU s", "least", "median", "peak, MB"], *rows])


def ratios_table(timings):
    """The two ratios of time agree if the machine was steady."""

    def ratios(one, other, scale):
        times = (of(one.seconds) / of(other.seconds) / scale for of in (min, median))
        return [f"{ratio:.2f}" for ratio in (*times, one.peak / other.peak)]

    rows = [
        [f"{case} / {other}", *ratios(timings[case], timings[other], scale)]
        for case, other, scale in RATIOS
        if case in timings and other in timings
    ]
    return markdown_table([["ratio", "least time per pixel", "median", "peak memory"], *rows])


if __name__ == "__main__":
    main()
