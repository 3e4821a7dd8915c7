"""Each codec's PSNR at a rate, measured on decoded files (specs/results/results.md, M.1)."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import product
from pathlib import Path
from typing import TypeVar

import numpy as np
from attrs import asdict, frozen
from PIL import Image, features
from tqdm import tqdm

from sfpure.arrays import Samples, real_samples
from sfpure.codec.api import decode, encode
from sfpure.codec.options import Options, method_of
from sfpure.codec.picture import as_pixels, format_of
from sfpure.errors import InputError
from sfpure.files.disk import naming, quiet_libraries
from sfpure.files.picture import INFERRED, Picture, Selection
from sfpure.files.pillow_formats import pillow_bytes, read_with_pillow
from sfpure.files.read import read_picture
from sfpure.measure.points import Outcome, Point, between, point_of, share_of_way

BAR = "measuring |{bar}| {n}/{total} points, {elapsed}"


Key = TypeVar("Key")


@frozen
class Contender:
    """A codec, and the rule that turns its files into one point at a rate."""

    name: str
    at: Callable[[Samples, float], Point]
    """Measures a picture at a rate. Raises `InputError` if the codec cannot reach the rate."""


def measure(
    cases: Mapping[Key, tuple[Contender, Samples]],
    rates: Sequence[float],
    executor: Executor | None,
) -> dict[Key, dict[float, Outcome]]:
    """Measure each codec and picture at every rate. A terminal shows a progress bar."""
    tasks = [(*case, rate) for case, rate in product(cases.values(), rates)]
    pending = (executor.map if executor else map)(_outcome, tasks)
    with tqdm(pending, total=len(tasks), bar_format=BAR, leave=False, disable=None) as bar:
        outcomes = iter(list(bar))
    return {key: {rate: next(outcomes) for rate in rates} for key in cases}


def _outcome(task: tuple[Contender, Samples, float]) -> Outcome:
    contender, pixels, rate = task
    try:
        return contender.at(pixels, rate)
    except InputError as error:
        return str(error)


def read_for_measuring(path: Path, selection: Selection = INFERRED) -> Picture:
    """Read a picture as grey or RGB, without alpha or a profile, which codecs treat unequally."""
    picture = read_picture(path, selection)
    with naming(path):
        samples = real_samples(picture.samples, "the picture")
        layout = format_of(samples).layout
        if layout.dimensions == 1:
            raise InputError("holds a signal, not a picture")
    # Grey that was stored as RGB becomes grey, so that no peer pays for three channels.
    colours = as_pixels(samples)[..., 0] if layout.colours == 1 else samples[..., :3]
    plain = Picture(np.ascontiguousarray(colours, colours.dtype.name), notices=picture.notices)
    return plain.with_notice("measured without alpha") if layout.planes > layout.colours else plain


# sfpure itself.


def ours(name: str, options: Options) -> Contender:
    """sfpure, measured on the one file that it writes for the rate."""
    method_of(options)  # Refuse bad options here, or they would be reported as a missing rate.
    return Contender(name, partial(_our_file, options))


def _our_file(options: Options, pixels: Samples, bpp: float) -> Point:
    data = encode(pixels, bpp=bpp, **asdict(options))
    return point_of(pixels, data, decode(data))


# The peers: Pillow's JPEG, JPEG 2000, WebP and AVIF, each with the options that favour PSNR.


@frozen
class Peer:
    """Another codec, which sfpure is compared with."""

    name: str
    feature: str
    """What Pillow calls the library behind it."""
    encode: Callable[[Samples, float], bytes]
    settings: Sequence[float]
    """The quality settings that `encode` takes, from the smallest file to the largest."""
    longest_side: int
    holds_16_bit_grey: bool = False


def interpolated(peer: Peer) -> Contender:
    """A peer, measured by interpolating between its files just below and just above the rate."""
    return Contender(peer.name, partial(_between_files, peer))


def within_rate(peer: Peer) -> Contender:
    """A peer, measured on its largest file within the rate."""
    return Contender(peer.name, partial(_last_file, peer))


def _between_files(peer: Peer, pixels: Samples, bpp: float) -> Point:
    below, above = _neighbours(peer, pixels, bpp)
    if below.bpp == bpp or below.psnr == math.inf:
        return below
    if above is None:
        raise InputError(f"its finest setting takes only {below.bpp:.3g} bpp")
    # An exact copy has an infinite PSNR, which cannot be interpolated.
    return below if above.psnr == math.inf else between(below, above, bpp)


def _last_file(peer: Peer, pixels: Samples, bpp: float) -> Point:
    return _neighbours(peer, pixels, bpp)[0]


def _neighbours(peer: Peer, pixels: Samples, bpp: float) -> tuple[Point, Point | None]:
    """The points of the last setting that fits the rate, and of the next one if there is one."""
    if reason := obstacle(peer, pixels):
        raise InputError(reason)
    low, high, below, above = -1, len(peer.settings), None, None
    while high - low > 1:
        # Log rate is nearly linear in the setting, so interpolation is quicker than bisection.
        share = share_of_way(below, above, bpp) if below and above else 0.5
        middle = min(max(round(low + share * (high - low)), low + 1), high - 1)
        point = point_of(pixels, *round_trip(peer, pixels, peer.settings[middle]))
        if point.bpp <= bpp:
            low, below = middle, point
        else:
            high, above = middle, point
    if below is None:
        raise InputError(f"its coarsest setting takes {point.bpp:.3g} bpp")
    return below, above


def is_available(peer: Peer) -> bool:
    """Whether Pillow has the peer. An older Pillow would warn if asked about AVIF."""
    is_known = peer.feature in features.modules or peer.feature in features.codecs
    return is_known and bool(features.check(peer.feature))


def obstacle(peer: Peer, pixels: Samples) -> str | None:
    """Why the peer cannot code these pixels, or None. Pillow itself would clip some silently."""
    if not is_available(peer):
        return "this Pillow was built without it"
    is_16_bit_grey = pixels.dtype == np.uint16 and pixels.ndim == 2
    if pixels.dtype != np.uint8 and not (is_16_bit_grey and peer.holds_16_bit_grey):
        kind = "grey" if pixels.ndim == 2 else "colour"
        return f"Pillow cannot write {pixels.dtype.name} {kind} in it"
    if max(pixels.shape[:2]) > peer.longest_side:
        return f"it cannot hold a side of more than {peer.longest_side} pixels"
    return None


def round_trip(peer: Peer, pixels: Samples, setting: float) -> tuple[bytes, Samples]:
    """The peer's file at this setting, and the pixels that it decodes to."""
    with quiet_libraries("Pillow failed"):
        data = peer.encode(pixels, setting)
        decoded = read_with_pillow(data).samples
    if decoded.ndim > pixels.ndim:  # WebP stores a grey picture as colour.
        decoded = np.asarray(Image.fromarray(decoded).convert("L"))
    return data, decoded


def _jpeg(pixels: Samples, quality: float) -> bytes:
    return pillow_bytes(Picture(pixels), "JPEG", quality=quality, optimize=True)


def _jpeg_2000(pixels: Samples, ratio: float) -> bytes:
    options = {"irreversible": True, "no_jp2": True, "mct": int(pixels.ndim == 3)}
    return pillow_bytes(Picture(pixels), "JPEG2000", quality_layers=[ratio], **options)


def _webp(pixels: Samples, quality: float) -> bytes:
    return pillow_bytes(Picture(pixels), "WEBP", quality=quality, method=6)


def _avif(pixels: Samples, quality: float) -> bytes:
    options = {"speed": 4, "advanced": {"tune": "psnr"}, "max_threads": 1}
    chroma = "4:4:4" if pixels.ndim == 3 else "4:0:0"
    return pillow_bytes(Picture(pixels), "AVIF", quality=quality, subsampling=chroma, **options)


# JPEG 2000 is asked for a ratio of compression: here from 2^16 down to 1, by about 4 % a step.
RATIOS = tuple(2 ** (n / 16) for n in range(256, -1, -1))
JPEG = Peer("JPEG", "jpg", _jpeg, range(1, 101), 65500)
JPEG_2000 = Peer("JPEG 2000", "jpg_2000", _jpeg_2000, RATIOS, 2**31 - 1, holds_16_bit_grey=True)
WEBP = Peer("WebP", "webp", _webp, range(101), 16383)
# Quality 100 is lossless coding, which is not on the same curve.
AVIF = Peer("AVIF", "avif", _avif, range(100), 32768)
PEERS = (JPEG, JPEG_2000, WEBP, AVIF)
