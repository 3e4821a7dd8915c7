"""The codec's public functions: `encode`, `decode` and `inspect` (specs/python.md, U.8)."""

import builtins
import math
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from sfpure.arrays import Samples, is_whole, plain_number, real_samples
from sfpure.codec.browsing import Region, checked_reduce, checked_region, part_of, part_shape
from sfpure.codec.container import Stream, read_stream
from sfpure.codec.decoder import picture_of
from sfpure.codec.encoder import stream_for
from sfpure.codec.inspection import StreamInfo, info_of
from sfpure.codec.options import Options, target_of
from sfpure.codec.picture import MAX_PIXELS
from sfpure.codec.threads import TileRunner, one_blas_thread
from sfpure.errors import InputError, OutOfMemoryError
from sfpure.filters.banks import Filter, bank_with_warning
from sfpure.limits import Limit
from sfpure.running import Progress


def encode(
    picture: ArrayLike,
    *,
    bpp: float | None = None,
    bytes: int | None = None,
    psnr: float | None = None,
    step: float | None = None,
    library: str | None = None,
    filter: Filter | None = None,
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

    Give exactly one target: `bpp`, `bytes`, `psnr` or `step`.

    Parameters
    ----------
    picture : array_like
        Integers or finite floats, of shape `(length,)`, `(height, width)` or
        `(height, width, channels)`, with at most 2²⁸ pixels. One to four channels are taken as
        grey, grey and alpha, RGB, or RGB and alpha.
    bpp : float, optional
        The most bits per pixel that the whole stream may take.
    bytes : int, optional
        The most bytes that the whole stream may take.
    psnr : float, optional
        The least PSNR that the decoded picture must have, in dB. Infinity asks for an exact copy.
    step : float, optional
        The quantiser's step, in the units of the samples.
    library : str, optional
        The bases to search, as for `expand`: a name such as `"graph"` (the default) or
        `"triple-tree"`, or a pattern of moves such as `"S*F*S*"`. A stream records the triple tree
        and any pattern as `"full-tree"`. `"auto"` picks `"graph"` or `"double-tree"` to suit the
        picture. For a signal it also picks the limits that are not given.
    filter : str or array_like or pywt.Wavelet, optional
        The filter bank, as for `expand`.
    depth, levels : int or "max", optional
        The most splits in all, and in frequency, as for `expand`. Both are at most 8.
    coder : {"ans", "huffman", "learned"}
        `"huffman"` is the paper's own coder. `"learned"` is the slowest and compresses best. It
        writes format version 2, whose decoding is not exact across processors (specs/learned.md,
        T.5), and its default library is `"auto"`.
    optimise : {"coded", "quantised", "staged"}
        What the search of the huffman coder minimises (specs/huffman.md).
    effort : {"default", "max"}
        `"max"` takes many times as long for a slightly better picture. It also chooses the
        library, the filter and the limits, unless they are given.
    drop_invisible : bool
        Spend nothing on the colour of pixels whose alpha is zero. Their colour comes back as a
        smooth fill, and `psnr` counts the colour of the other pixels only.
    profile : bytes, optional
        An ICC profile to store in the stream. It counts towards the size.
    executor : concurrent.futures.Executor, optional
        Runs the work on the tiles of a large picture. The stream does not depend on it.
    progress : callable, optional
        Called with the name of a stage, the number of tiles done, and the number of tiles. A stage
        may come more than once.

    Returns
    -------
    bytes
        The stream, which is also the content of an `.sfp` file.

    Raises
    ------
    InputError
        If the picture or an option cannot be used, or if no stream can meet the target.

    Notes
    -----
    While the call runs, numpy's linear algebra library (BLAS) is limited to one thread.

    Examples
    --------
    >>> import numpy as np
    >>> ramp = np.add.outer(np.arange(64), np.arange(96)).astype(np.uint8)
    >>> data = encode(ramp, bpp=0.5)
    >>> len(data) <= 64 * 96 * 0.5 / 8, decode(data).shape
    (True, (64, 96))
    """
    samples = real_samples(picture, "the picture", max_pixels=MAX_PIXELS)
    target = target_of(math.prod(samples.shape[:2]), bpp=bpp, bytes=bytes, psnr=psnr, step=step)
    if not isinstance(profile, builtins.bytes | None):
        raise InputError(f"a profile is bytes, not {type(profile).__name__}")
    bank = None if filter is None else bank_with_warning(filter)
    options = Options(library, bank, depth, levels, coder, optimise, effort, drop_invisible)
    run = TileRunner(executor, progress)
    with one_blas_thread():
        return stream_for(samples, profile or b"", target, options, run)


def decode(
    data: bytes,
    *,
    reduce: int = 0,
    region: Region | None = None,
    max_pixels: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Samples:
    """Decode an `.sfp` stream: the whole picture, a region of it, or a small preview.

    Parameters
    ----------
    data : bytes
        One whole stream. Its checksum is always verified.
    reduce : int
        Halve the height and the width this many times, rounding up. The preview is made from the
        low frequencies alone, which is much faster, and approximates the mean of each block of
        `2**reduce` by `2**reduce` pixels. Colour is weighted by alpha and `bool` is dithered, both
        from a full decoding. The exact values may change in another release.
    region : tuple, optional
        `((top, bottom), (left, right))`, or `(start, stop)` for a signal. The result is exactly
        `decode(data)[top:bottom, left:right]`, and only the tiles that hold those pixels are
        decoded. With `reduce` the region still counts pixels of the full picture, and the result
        is the part of the preview that covers them.
    max_pixels : int, optional
        Refuse a stream whose full picture has more pixels than this, from its header. Set it for
        streams from strangers: a kilobyte can describe 2²⁸ pixels, which may take 8 GiB.
    executor, progress : optional
        As for `encode`. The only stage is `"decoding"`.

    Returns
    -------
    numpy.ndarray
        The samples, with the type and the axes that they had when they were encoded.

    Raises
    ------
    StreamError
        If `data` is not a whole, valid stream.
    InputError
        If an argument cannot be used, or the picture has more than `max_pixels`. If memory cannot
        hold the picture, the error is also a `MemoryError`.

    Notes
    -----
    While the call runs, numpy's linear algebra library (BLAS) is limited to one thread.

    Examples
    --------
    >>> data = encode([[1, 3, 5, 7], [1, 3, 5, 7]], psnr=float("inf"))
    >>> decode(data).tolist()
    [[1, 3, 5, 7], [1, 3, 5, 7]]
    >>> decode(data, region=((0, 1), (1, 3))).tolist()
    [[3, 5]]
    >>> decode(data, reduce=1).tolist()
    [[2, 6]]
    """
    run, stream = TileRunner(executor, progress), _stream_within(data, max_pixels)
    format = stream.header.format
    window, reduce = checked_region(region, format.shape), checked_reduce(reduce, format.shape)
    try:
        with one_blas_thread():
            is_full = region is None and reduce == 0
            return picture_of(stream, run) if is_full else part_of(stream, window, reduce, run)
    except MemoryError:
        height, width = part_shape(format.size, window, reduce)
        size = height * width * len(format.layout.stored) * np.dtype(format.type).itemsize
        raise OutOfMemoryError(
            f"there is not enough memory to decode {width}×{height} pixels, "
            f"which take {size / 2**20:,.0f} MiB"
        ) from None


def inspect(data: bytes, *, max_pixels: int | None = None) -> StreamInfo:
    """Read a stream's header, and each plane's basis and quantised values, without synthesis.

    This call verifies the checksum and reads the header. The planes are parsed only when the
    result's `planes`, `iter_planes` or `spending` is used.

    Parameters
    ----------
    data : bytes
        One whole stream.
    max_pixels : int, optional
        As for `decode`.

    Returns
    -------
    StreamInfo
        The stream as an immutable record.

    Raises
    ------
    StreamError
        If the checksum or the header is not valid.
    InputError
        If `data` is not bytes, or the picture has more than `max_pixels`.

    Examples
    --------
    >>> info = inspect(encode([[0, 0, 8, 8], [0, 0, 8, 8]], step=2, filter="haar"))
    >>> info.header.shape, info.header.step
    ((2, 4), 2.0)
    >>> [(plane.name, plane.rows, plane.columns) for plane in info.planes]
    [('grey', (0, 2), (0, 4))]
    """
    return info_of(_stream_within(data, max_pixels), memoryview(data).nbytes)


def _stream_within(data: bytes, max_pixels: int | None) -> Stream:
    max_pixels = plain_number(max_pixels)
    if max_pixels is not None and not (is_whole(max_pixels) and max_pixels > 0):
        raise InputError(f"max_pixels must be a positive whole number, not {max_pixels!r}")
    return read_stream(data, max_pixels)
