"""`encode` and `decode` (specs/usage.md)."""

import builtins
from concurrent.futures import Executor

from numpy.typing import ArrayLike

from sfpure.api.running import Progress, TileRunner
from sfpure.api.threads import one_blas_thread
from sfpure.arrays import Samples, real_samples
from sfpure.codec.container.stream import read_stream
from sfpure.codec.decoder import picture_of
from sfpure.codec.encoder.encode import stream_for
from sfpure.codec.encoder.options import Options, target_of
from sfpure.codec.picture.kinds import kind_of
from sfpure.errors import InputError


def encode(
    picture: ArrayLike,
    *,
    bpp: float | None = None,
    bytes: int | None = None,
    psnr: float | None = None,
    step: float | None = None,
    library: str | None = None,
    filter: str | ArrayLike | None = None,
    depth: int | None = None,
    levels: int | None = None,
    coder: str = "ans",
    optimise: str = "coded",
    effort: str = "default",
    profile: builtins.bytes | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> builtins.bytes:
    """Compress a picture or a signal into an `.sfp` stream.

    Parameters
    ----------
    picture
        Integers or floats of shape (length,), (height, width) or (height, width, channels).
        The channels are grey, grey and alpha, RGB, or RGB and alpha.
    bpp, bytes, psnr, step
        Give one: the most bits per pixel or bytes for the whole stream, the least PSNR in dB,
        or the quantiser's step.
    library, filter, depth, levels
        As for `expand`; the depth is at most 8. Effort "max" chooses those that are not given.
    coder
        "ans", or "huffman" for the paper's own.
    optimise
        What the huffman coder's search minimises: "coded", "quantised" or "staged".
    effort
        "default" or "max".
    profile
        An ICC profile to carry along. It counts in the size.
    executor
        Runs the work on the tiles of a large picture. The bytes do not depend on it.
    progress
        Called with the name of a stage, the tiles done, and their number. Stages repeat.

    Examples
    --------
    >>> import numpy as np
    >>> ramp = np.add.outer(np.arange(64), np.arange(96)).astype(np.uint8)
    >>> data = encode(ramp, bpp=0.5)
    >>> len(data) <= 64 * 96 * 0.5 / 8, decode(data).shape
    (True, (64, 96))
    """
    samples = real_samples(picture, "the picture")
    kind = kind_of(samples)
    target = target_of(kind.height * kind.width, bpp=bpp, bytes=bytes, psnr=psnr, step=step)
    if not isinstance(profile, builtins.bytes | None):
        raise InputError(f"a profile is bytes, not {type(profile).__name__}")
    options = Options(library, filter, depth, levels, coder, optimise, effort)
    run = TileRunner(executor, progress)
    with one_blas_thread():
        return stream_for(samples, kind, profile or b"", target, options, run)


def decode(data: bytes) -> Samples:
    """The array in an `.sfp` stream, with the shape and type that it had when encoded.

    Raises `StreamError` unless `data` is one whole, valid stream.
    """
    stream = read_stream(data)
    with one_blas_thread():
        return picture_of(stream)
