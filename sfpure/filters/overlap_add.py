"""The paper's overlap-add synthesis, III.D and equation 5 (specs/mathematics.md, B.6)."""

import numpy as np
from numpy.typing import ArrayLike

from sfpure.arrays import Floats, real_floats
from sfpure.errors import InputError
from sfpure.filters.banks import DEFAULT_BANK, Bank, Filter, bank, merge


def overlap_add(bands: ArrayLike, segments: ArrayLike, *, filter: Filter = DEFAULT_BANK) -> Floats:
    """Synthesise each segment of the subbands on its own, and add up the overlapping results.

    Parameters
    ----------
    bands
        The 2ⁿ subbands of one frequency split of an n-dimensional signal: low then high, the
        last axis varying fastest.
    segments
        The paper's indicator functions: masks of 0 and 1, each of a band's shape, that sum to 1.
    filter
        The bank that made the bands, in any form that `expand` takes.

    Returns
    -------
    numpy.ndarray
        The signal, which is twice as long as a band on every axis.

    Raises
    ------
    InputError
        If the bands or the masks have the wrong shape, if the masks do not put every place in
        exactly one segment, or if the filter cannot be used.

    Examples
    --------
    >>> low, high = np.sqrt(2) * np.array([[2, 6], [-1, -1]])
    >>> overlap_add([low, high], [[1, 0], [0, 1]], filter="haar").round(9)
    array([1., 3., 5., 7.])
    """
    return np.asarray(sum(contributions(bands, segments, filter)))


def contributions(bands: ArrayLike, segments: ArrayLike, filter: Filter) -> list[Floats]:
    """The synthesis of each segment alone, at full length. Its tails reach past the segment."""
    subbands, masks = real_floats(bands, "the bands"), real_floats(segments, "the segmentation")
    if len(subbands) != 2 ** (subbands.ndim - 1) or subbands.ndim == 1:
        raise InputError(f"an n-dimensional split has 2^n bands, not shape {subbands.shape}")
    if masks.shape[1:] != subbands.shape[1:]:
        raise InputError(f"a segment has shape {masks.shape[1:]}, a band {subbands.shape[1:]}")
    if not np.isin(masks, (0, 1)).all() or not (masks.sum(axis=0) == 1).all():
        raise InputError("the segmentation must put every sample in exactly one segment")
    return [_synthesise(bank(filter), mask * subbands, axis=0) for mask in masks]


def _synthesise(bank: Bank, bands: Floats, axis: int) -> Floats:
    if len(bands) == 1:
        return np.asarray(bands[0])
    low, high = (_synthesise(bank, half, axis + 1) for half in np.split(bands, 2))
    return merge(bank, low, high, axis)
