"""`denoise`: checking its arguments, and working in pieces (specs/denoising.md, Z.5)."""

from concurrent.futures import Executor
from itertools import pairwise, product
from math import ceil, prod
from typing import cast

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike, NDArray

from sfpure.arrays import Floats, Samples, real_samples
from sfpure.channels import MOST_CHANNELS, Axes, likely_axes
from sfpure.definition import PerAxis
from sfpure.denoising.blocks import arch, covering_block, outer
from sfpure.denoising.components import components_of, noise_of
from sfpure.denoising.spectra import SHORTEST_SAMPLE
from sfpure.errors import InputError
from sfpure.running import Progress, Runner

# A piece has about this many values at most, which bounds the memory that its work takes.
PIECE = 2**18
# Neighbouring pieces overlap by this share of the greatest side that a piece may have.
OVERLAP = 1 / 32


def denoise(
    signal: ArrayLike,
    noise: ArrayLike | None = None,
    *,
    axes: Axes = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> NDArray[np.float64]:
    """Remove noise from a signal, a picture or a volume, by the mean over all bases.

    Parameters
    ----------
    signal : array_like
        Real, finite numbers of any shape.
    noise : float or array_like, optional
        The standard deviation of white noise, in the signal's units. Or a sample that holds noise
        alone, at least 256 values, for noise that is not white. The sample has either the signal's
        channels and rows, or only the axes that are denoised. By default the noise is taken to be
        white, and its deviation is estimated for each row and channel.
    axes : int or sequence of int, optional
        The axes of time or space. By default these are all but those of up to four entries that
        lie beside a longer one. A last axis of up to four entries holds channels, such as stereo or
        colour, which are denoised together. So does a picture's short axis in any place, if `axes`
        is not given. All other axes count the rows of a batch, each of which is denoised by itself.
    executor : concurrent.futures.Executor, optional
        Works on rows, channels and the pieces of a long signal in parallel. The result is the same.
    progress : callable, optional
        Called as ``progress("denoise", done, total)``.

    Returns
    -------
    numpy.ndarray
        The estimate of the signal without its noise, in double precision and of the same shape.

    Raises
    ------
    InputError
        If a value is masked or not finite, the deviation is negative, or the sample of noise is too
        short or does not match the signal.

    Examples
    --------
    >>> clean = np.sin(np.linspace(0, 12, 2000) ** 2)
    >>> noisy = clean + np.random.default_rng(0).normal(0, 0.5, 2000)
    >>> bool(np.std(denoise(noisy) - clean) < 0.15)
    True
    """
    run, samples = Runner(executor, progress), real_samples(signal, "the signal")
    layout = _layout(samples.shape, axes)
    given = _checked_noise(noise, samples.shape, layout)
    result = np.array(samples, np.float64, order="C")
    rows, cleaned = layout.arranged(samples), layout.arranged(result)
    tasks = [
        (row, component, piece)
        for row in np.ndindex(rows.shape[: len(layout.batch)])
        for component in components_of(
            rows[row], given[row] if isinstance(given, np.ndarray) else given
        )
        for piece in _pieces(rows[row].shape[1:])
    ]
    components = [component for _, component, _ in tasks]
    inputs = [rows[row][:, *(span.window for span in piece)] for row, _, piece in tasks]
    found = run("denoise", noise_of, components, inputs)
    for (row, _, piece), removed in zip(tasks, found, strict=True):
        fade = outer([span.weights() for span in piece])
        cleaned[row][:, *(span.window for span in piece)] -= removed * fade
    return result


# The meaning of each axis


@frozen
class Layout:
    """The axes that count rows, the axis of channels if any, and the axes of time or space."""

    batch: tuple[int, ...]
    channels: tuple[int, ...]
    space: tuple[int, ...]

    def arranged(self, values: Samples) -> Samples:
        """A view with the axes in that order. It always has an axis of channels."""
        view = values.transpose(self.batch + self.channels + self.space)
        return view if self.channels else np.expand_dims(view, len(self.batch))


def _layout(shape: PerAxis, axes: Axes) -> Layout:
    space = likely_axes(shape, axes)
    others = [axis for axis in range(len(shape)) if axis not in space]
    short = [axis for axis in others if 1 < shape[axis] <= MOST_CHANNELS]
    may_be_anywhere = axes is None and len(space) > 1
    channels = tuple(axis for axis in short[-1:] if may_be_anywhere or axis == len(shape) - 1)
    return Layout(tuple(axis for axis in others if axis not in channels), channels, space)


def _checked_noise(
    noise: ArrayLike | None, shape: PerAxis, layout: Layout
) -> float | Samples | None:
    """Nothing, a deviation, or a sample for each row, which is arranged like the signal."""
    if noise is None:
        return None
    if np.isscalar(noise) or getattr(noise, "ndim", None) == 0:
        [number] = real_samples(cast(ArrayLike, [noise]), "the deviation of the noise")
        if number.dtype == bool or number < 0:
            raise InputError(f"the deviation of the noise must be 0 or more, not {number}")
        return float(number)
    sample = real_samples(noise, "the sample of noise")
    others = layout.batch + layout.channels
    if sample.ndim == len(layout.space):
        sample = np.expand_dims(sample, others)
    if sample.ndim != len(shape) or any(sample.shape[a] not in (1, shape[a]) for a in others):
        raise InputError(
            f"a sample of noise of shape {np.shape(noise)} does not match a signal of shape "
            f"{shape} that is denoised along axes {layout.space}; give the sample those axes "
            "alone, or the signal's channels and rows as well"
        )
    if (size := prod(sample.shape[axis] for axis in layout.space)) < SHORTEST_SAMPLE:
        raise InputError(
            f"the sample of noise is too short: it has {size} values, and needs {SHORTEST_SAMPLE}; "
            "for white noise, give its deviation as one number"
        )
    arranged = layout.arranged(sample)
    rows = tuple(shape[axis] for axis in layout.batch)
    return np.broadcast_to(arranged, rows + arranged.shape[len(rows) :])


# Pieces


@frozen
class Span:
    """A stretch of an axis. It shares `rise` values with the last, and `fall` with the next."""

    window: slice
    rise: int
    fall: int

    def weights(self) -> Floats:
        """These fade in and out, so that those of neighbours add up to 1."""
        middle = np.ones(self.window.stop - self.window.start - self.rise - self.fall)
        return np.concatenate([_ramp(self.rise), middle, 1 - _ramp(self.fall)])


def _ramp(length: int) -> Floats:
    return arch(2 * length)[:length] ** 2


def _pieces(shape: PerAxis) -> list[tuple[Span, ...]]:
    """The parts of a signal that are denoised alone, each as a span on every axis."""
    return list(product(*map(_spans, shape, covering_block(shape, PIECE))))


def _spans(length: int, side: int) -> list[Span]:
    """Stretches of equal length that overlap. A single one may be half as long again as `side`."""
    count, reach = max(round(length / side), 1), ceil(side * OVERLAP / 2)
    borders = [(n * length // count, reach if 0 < n < count else 0) for n in range(count + 1)]
    return [
        Span(slice(start - before, stop + after), 2 * before, 2 * after)
        for (start, before), (stop, after) in pairwise(borders)
    ]
