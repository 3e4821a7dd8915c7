"""The codec's public functions: `encode`, `decode` and `inspect` (specs/python.md, U.8)."""

import builtins
import math
from concurrent.futures import Executor
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from sfpure.arrays import Samples, real_samples
from sfpure.codec.container import Stream, read_stream
from sfpure.codec.decoder import picture_of
from sfpure.codec.encoder import stream_for
from sfpure.codec.inspection import StreamInfo, info_of
from sfpure.codec.options import Options, target_of
from sfpure.codec.threads import TileRunner, one_blas_thread
from sfpure.errors import InputError
from sfpure.layers.search import Progress as Progress
from sfpure.library import Limit


def encode(
    picture: ArrayLike,
    *,
    bpp: float | None = None,
    bytes: int | None = None,
    psnr: float | None = None,
    step: float | None = None,
    library: str | None = None,
    filter: str | ArrayLike | None = None,
    depth: Limit = None,
    levels: Limit = None,
    coder: str = "ans",
    optimise: str = "coded",
    effort: str = "default",
    drop_invisible: bool = False,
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
        As for `expand`; the depth is at most 8. The library may also be "auto", which picks
        "graph" or "double-tree" for the picture. Effort "max" chooses those that are not given.
    coder
        "ans"; "huffman", the paper's own; or "learned", which is slower and compresses best. That
        one writes format version 2, and its library is "auto" unless one is given.
    optimise
        What the huffman coder's search minimises: "coded", "quantised" or "staged".
    effort
        "default" or "max".
    drop_invisible
        Spend nothing on the colour of pixels whose alpha is zero. It comes back as a smooth
        fill, and `psnr` counts the colour of the other pixels only.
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
    target = target_of(math.prod(samples.shape[:2]), bpp=bpp, bytes=bytes, psnr=psnr, step=step)
    if not isinstance(profile, builtins.bytes | None):
        raise InputError(f"a profile is bytes, not {type(profile).__name__}")
    options = Options(library, filter, depth, levels, coder, optimise, effort, drop_invisible)
    run = TileRunner(executor, progress)
    with one_blas_thread():
        return stream_for(samples, profile or b"", target, options, run)


def decode(
    data: bytes,
    *,
    max_pixels: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Samples:
    """The array in an `.sfp` stream, with the shape and type that it had when encoded.

    Parameters
    ----------
    data
        The bytes of one whole, valid stream. Any others raise a `StreamError`.
    max_pixels
        Refuse a picture of more pixels than this, from its header, with an `InputError`. Set it
        for streams from strangers: a kilobyte can describe 2²⁸ pixels, which may take 8 GiB.
    executor, progress
        As for `encode`. The only stage is "decoding".

    Examples
    --------
    >>> decode(encode([[1, 2, 3], [4, 5, 6]], psnr=float("inf")), max_pixels=100).tolist()
    [[1, 2, 3], [4, 5, 6]]
    """
    run, stream = TileRunner(executor, progress), _stream_within(data, max_pixels)
    try:
        with one_blas_thread():
            return picture_of(stream, run)
    except MemoryError:
        format = stream.header.format
        size = math.prod(format.shape) * np.dtype(format.type).itemsize
        raise OutOfMemoryError(
            f"there is not enough memory to decode {format.width}×{format.height} pixels, "
            f"which take {size / 2**20:,.0f} MiB"
        ) from None


def inspect(data: bytes, *, max_pixels: int | None = None) -> StreamInfo:
    """An `.sfp` stream as a value: its header, and each plane's basis, quantised values and bits.

    This call checks the stream's checksum and reads its header. Nothing is decoded until the
    result's `planes` or `spending` is asked for.

    Parameters
    ----------
    data, max_pixels
        As for `decode`.

    Examples
    --------
    >>> info = inspect(encode([[0, 0, 8, 8], [0, 0, 8, 8]], step=2, filter="haar"))
    >>> info.header.shape, info.header.step
    ((2, 4), 2.0)
    >>> [(plane.name, plane.rows, plane.columns) for plane in info.planes]
    [('grey', (0, 2), (0, 4))]
    """
    return info_of(_stream_within(data, max_pixels), memoryview(data).nbytes)


class OutOfMemoryError(InputError, MemoryError):
    """A valid stream whose picture this machine cannot hold."""


def _stream_within(data: bytes, max_pixels: int | None) -> Stream:
    is_whole = isinstance(max_pixels, Integral) and not isinstance(max_pixels, bool)
    if max_pixels is not None and not (is_whole and max_pixels > 0):
        raise InputError(f"max_pixels must be a positive whole number, not {max_pixels!r}")
    return read_stream(data, max_pixels)
