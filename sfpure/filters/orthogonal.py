"""Applying a filter bank quickly along any axis, and the DCT (specs/mathematics.md, B.1, B.4).

A bank is an orthogonal map of a line. Its own formula defines the result, and this file gets the
same result from matrix products wherever those are faster.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import product
from math import ceil, prod
from typing import ClassVar, Literal, Protocol, cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sfpure.arrays import Floats, Integers, read_only

# For lines up to this length, a product with the map's matrix is faster than its formula.
LONGEST_MATRIX = 768
# For longer lines than this, the matrix of an FIR bank is mostly zeros, which are worth skipping.
LONGEST_DENSE = 64
# Such a matrix is applied in blocks of this many rows.
BLOCK_ROWS = 8
# An FIR bank filters a line in blocks of this many samples, with one small matrix for all blocks.
FIR_BLOCK = 16
# A Butterworth bank filters a long line in windows of about this many samples.
WINDOW = 2**12
# An FFT of a longer line than this no longer fits the processor's cache.
LONGEST_FFT = 2**17
# Long arrays are worked on this many samples at a time, so that they stay in the processor's cache.
BATCH = 2**15

# Some rows of a matrix, the columns in which they are not all zero, and those entries.
Block = tuple[slice, slice | Integers, Floats]

Borders = Literal["periodic", "mirrored", "other"]
"""What a map takes to lie beyond the ends of a line."""


class Orthogonal(Protocol):
    """An orthogonal map on the last axis. It is hashable, so that its matrix can be cached."""

    borders: ClassVar[Borders]

    def forward(self, x: Floats) -> Floats: ...

    def backward(self, y: Floats) -> Floats: ...

    def __hash__(self) -> int: ...


class Periodic(Orthogonal, Protocol):
    """A bank with periodic borders. It treats every pair of samples alike, also at the ends."""

    @property
    def reach(self) -> int: ...


def along(operator: Orthogonal, x: Floats, axis: int, *, inverse: bool = False) -> Floats:
    """Apply `operator`, or its inverse, to every line of `x` along `axis`."""
    length = x.shape[axis]
    if x.size == 0:
        return x
    # Making the matrix costs as much as filtering `length` lines, so a few lines use the formula.
    has_few_lines = length > LONGEST_DENSE and x.size // length < length // 16
    suits_matrix = length <= LONGEST_MATRIX and not has_few_lines
    is_last_axis = prod(x.shape[axis:]) == length
    suits_blocks = length > LONGEST_DENSE and (is_last_axis or not suits_matrix)
    if operator.borders == "periodic" and suits_blocks:
        lines = x.swapaxes(axis, -1)
        result = _in_blocks(cast(Periodic, operator), lines.reshape(-1, length), inverse)
        return result.reshape(lines.shape).swapaxes(axis, -1)
    if not suits_matrix:
        formula = operator.backward if inverse else operator.forward
        return np.moveaxis(formula(np.moveaxis(x, axis, -1)), -1, axis).astype(x.dtype, copy=False)
    lines = x.reshape(prod(x.shape[:axis]), length, -1)
    result = np.empty(lines.shape, x.dtype)
    for rows, columns, block in _blocks(operator, length, inverse, x.dtype):
        if lines.shape[2] == 1:
            np.matmul(lines[:, columns, 0], block.T, out=result[:, rows, 0])
        else:
            np.matmul(block, lines[:, columns], out=result[:, rows])
    return result.reshape(x.shape)


@lru_cache(maxsize=256)
def _blocks(
    operator: Orthogonal, length: int, inverse: bool, dtype: np.dtype[np.floating]
) -> tuple[Block, ...]:
    """The map's matrix. A sparse one is cut into blocks of rows, without their zero columns."""
    transposed = operator.forward(np.eye(length))
    matrix = read_only(np.asfortranarray(transposed if inverse else transposed.T, dtype))
    if length <= LONGEST_DENSE or np.count_nonzero(matrix) > matrix.size // 4:
        return ((slice(None), slice(None), matrix),)
    return tuple(_block(matrix, slice(n, n + BLOCK_ROWS)) for n in range(0, length, BLOCK_ROWS))


def _block(matrix: Floats, rows: slice) -> Block:
    used = np.flatnonzero(matrix[rows].any(axis=0))
    columns = slice(used[0], used[-1] + 1) if used[-1] - used[0] < len(used) else used
    return rows, columns, read_only(np.asfortranarray(matrix[rows, used]))


def _in_blocks(bank: Periodic, lines: Floats, inverse: bool) -> Floats:
    """Apply a periodic bank, or its inverse, to each row of `lines`.

    Every block of the result is the same matrix times the samples in and around that block.
    """
    matrix, reach = _block_matrix(bank, inverse, lines.dtype)
    bands_in, bands_out = (2, 1) if inverse else (1, 2)
    hop, blocks = FIR_BLOCK // bands_in, ceil(lines.shape[1] / FIR_BLOCK)
    source = lines.reshape(len(lines), bands_in, -1)
    result = np.empty((len(lines), bands_out, blocks, FIR_BLOCK // bands_out), lines.dtype)
    rows, columns = max(BATCH // lines.shape[1], 1), BATCH // FIR_BLOCK
    for row, column in product(range(0, len(lines), rows), range(0, blocks, columns)):
        target = result[row : row + rows, :, column : column + columns]
        start, count = column * hop, target.shape[2]
        samples = _periodic(source[row : row + rows], start - reach, start + count * hop + reach)
        line, band, sample = samples.strides
        windows = np.ndarray(
            (len(samples), count, bands_in, hop + 2 * reach),
            samples.dtype,
            samples,
            strides=(line, hop * sample, band, sample),
        ).copy()
        rows_of_windows = windows.reshape(-1, matrix.shape[1])
        if bands_out == 1 or len(samples) == 1:  # Each band of the target is then contiguous.
            bands = target.swapaxes(0, 1).reshape(bands_out, len(rows_of_windows), -1)
            np.matmul(rows_of_windows, matrix, out=bands)
        else:
            bands = rows_of_windows @ matrix
            target[...] = bands.reshape(bands_out, len(samples), count, -1).swapaxes(0, 1)
    bands = result.reshape(len(lines), bands_out, -1)
    return bands[..., : lines.shape[1] // bands_out].reshape(lines.shape)


@lru_cache(maxsize=64)
def _block_matrix(
    bank: Periodic, inverse: bool, dtype: np.dtype[np.floating]
) -> tuple[Floats, int]:
    """The matrix that gives one block of each output band, and how far it reaches to each side.

    It is cut from the bank's matrix for a line so long that the middle block meets neither end.
    """
    blocks = 2 * ceil((2 * bank.reach + 2) / FIR_BLOCK) + 1
    bands_in, bands_out = (2, 1) if inverse else (1, 2)
    whole = (bank.backward if inverse else bank.forward)(np.eye(blocks * FIR_BLOCK))
    middle = whole.reshape(bands_in, len(whole) // bands_in, bands_out, blocks, -1)[
        ..., blocks // 2, :
    ]
    start, used = blocks // 2 * FIR_BLOCK // bands_in, np.flatnonzero(middle.any(axis=(0, 2, 3)))
    stop = start + FIR_BLOCK // bands_in
    reach = int(max(start - used[0], used[-1] + 1 - stop, 0))
    matrix = middle[:, start - reach : stop + reach].reshape(-1, bands_out, FIR_BLOCK // bands_out)
    return read_only(np.ascontiguousarray(matrix.swapaxes(0, 1), dtype)), reach


def _periodic(x: Floats, start: int, stop: int) -> Floats:
    """A copy of the places from `start` to `stop` on the last axis, which repeats for ever."""
    length = x.shape[-1]
    periods = range(start - start % length, stop, length)
    parts = [x[..., max(start - first, 0) : stop - first] for first in periods]
    return np.ascontiguousarray(np.concatenate(parts, axis=-1))


def in_windows(
    formula: Callable[[Floats], Floats], x: Floats, reach: int, bands_in: int, bands_out: int
) -> Floats:
    """Compute `formula(x)` in time proportional to the length of the last axis.

    An FFT is slow if its length is large or has a large prime factor. So a long line is filtered
    in overlapping windows of a convenient length, and the middle of each is kept (overlap-save).
    The filter has mirrored borders and sees `reach` samples to each side, a multiple of 4. A line
    of `x` holds `bands_in` bands side by side, and a line of the result holds `bands_out`.
    """
    length = x.shape[-1]
    count = ceil(length / max(WINDOW, 8 * reach))
    if length <= max(LONGEST_MATRIX, 2 * reach) or (count == 1 and length == _smooth(length)):
        return formula(x)
    size = _smooth(ceil(length / count) + 2 * reach)
    hop = size - 2 * reach
    count = ceil(length / hop)

    bands = x.reshape(-1, bands_in, length // bands_in)
    margins = reach // bands_in, (count * hop + reach - length) // bands_in
    mirrored = np.pad(bands, [(0, 0), (0, 0), margins], "symmetric")
    windows = sliding_window_view(mirrored, size // bands_in, axis=-1)[:, :, :: hop // bands_in]
    result = np.empty((len(bands), bands_out, count, hop // bands_out))
    middle = slice(reach // bands_out, -reach // bands_out)
    total = len(bands) * count
    for batch in np.array_split(np.arange(total), min(ceil(total * size / BATCH), total)):
        line, place = np.divmod(batch, count)
        filtered = formula(windows[line, :, place].reshape(len(batch), size))
        result[line, :, place] = filtered.reshape(len(batch), bands_out, -1)[..., middle]
    return result.reshape(len(bands), bands_out, -1)[..., : length // bands_out].reshape(x.shape)


def suits_fft(length: int) -> bool:
    """Whether a line is too long for a quick product with a matrix, and quick for an FFT."""
    return LONGEST_DENSE < length <= LONGEST_FFT and length == _smooth(length)


def _smooth(length: int) -> int:
    """The next length that is 4, 5, 6 or 7 times a power of two."""
    unit = 1 << (length.bit_length() - 3)
    return ceil(length / unit) * unit


def dct(x: Floats) -> Floats:
    """The orthonormal DCT-II on the last axis, by one real FFT (Makhoul's method)."""
    n = x.shape[-1]
    folded = np.concatenate([x[..., 0::2], x[..., 1::2][..., ::-1]], axis=-1)
    pairs = np.fft.rfft(folded) * _twiddles(n)  # X[k] - i X[n-k]
    return np.concatenate([pairs.real, -pairs.imag[..., (n - 1) // 2 : 0 : -1]], axis=-1)


def idct(spectrum: Floats) -> Floats:
    n = spectrum.shape[-1]
    pairs = spectrum[..., : n // 2 + 1].astype(np.complex128)
    pairs.imag[..., 1:] = -spectrum[..., : (n - 1) // 2 : -1]
    folded = np.fft.irfft(pairs / _twiddles(n), n)
    x, evens = np.empty_like(folded), (n + 1) // 2
    x[..., 0::2], x[..., 1::2] = folded[..., :evens], folded[..., evens:][..., ::-1]
    return x


@lru_cache(maxsize=8)
def _twiddles(n: int) -> NDArray[np.complex128]:
    k = np.arange(n // 2 + 1)
    norms = np.sqrt(np.where(k == 0, 1, 2) / n)
    return read_only(np.asarray(norms * np.exp(-0.5j * np.pi * k / n), dtype=np.complex128))
