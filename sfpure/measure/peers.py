"""JPEG, JPEG 2000, WebP and AVIF as Pillow has them, each set for PSNR (specs/results.md)."""

from collections.abc import Callable, Sequence

import numpy as np
from attrs import frozen
from PIL import Image, features

from sfpure.arrays import Samples
from sfpure.files.failures import quiet_libraries
from sfpure.files.picture import Picture
from sfpure.files.pillow_formats import pillow_bytes, read_with_pillow

# JPEG 2000 is asked for a ratio of compression: here from 2^16 down to 1, by about 4 % a step.
RATIOS = tuple(2 ** (n / 16) for n in range(256, -1, -1))


@frozen
class Peer:
    name: str
    feature: str
    """What Pillow calls the library behind it."""
    encode: Callable[[Samples, float], bytes]
    settings: Sequence[float]
    """For `encode`, from the smallest file to the largest."""
    longest_side: int
    holds_16_bit_grey: bool = False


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


JPEG = Peer("JPEG", "jpg", _jpeg, range(1, 101), 65500)
JPEG_2000 = Peer("JPEG 2000", "jpg_2000", _jpeg_2000, RATIOS, 2**31 - 1, holds_16_bit_grey=True)
WEBP = Peer("WebP", "webp", _webp, range(101), 16383)
# Quality 100 is lossless coding, which is not on the same curve.
AVIF = Peer("AVIF", "avif", _avif, range(100), 32768)
PEERS = (JPEG, JPEG_2000, WEBP, AVIF)


def obstacle(peer: Peer, pixels: Samples) -> str | None:
    """Why the peer cannot take these grey or RGB pixels. Pillow would clip some in silence."""
    if not features.check(peer.feature):
        return "this Pillow was built without it"
    is_16_bit_grey = pixels.dtype == np.uint16 and pixels.ndim == 2
    if pixels.dtype != np.uint8 and not (is_16_bit_grey and peer.holds_16_bit_grey):
        kind = "grey" if pixels.ndim == 2 else "colour"
        return f"Pillow cannot write {pixels.dtype.name} {kind} in it"
    if max(pixels.shape[:2]) > peer.longest_side:
        return f"it cannot hold a side of more than {peer.longest_side} pixels"
    return None


def round_trip(peer: Peer, pixels: Samples, setting: float) -> tuple[bytes, Samples]:
    """The peer's file, and the pixels in it."""
    with quiet_libraries("Pillow failed"):
        data = peer.encode(pixels, setting)
        decoded = read_with_pillow(data).samples
    if decoded.ndim > pixels.ndim:  # WebP has no grey.
        decoded = np.asarray(Image.fromarray(decoded).convert("L"))
    return data, decoded
