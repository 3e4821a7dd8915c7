"""Turning channels into components that are denoised alone (specs/denoising.md, Z.5).

The first axis of every array here counts channels.
"""

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats, Samples
from sfpure.denoising import noise, spectra
from sfpure.denoising.passes import noise_in
from sfpure.filters.orthogonal import dct

# A component with less than this share of the channels' noise holds only rounding errors.
NEGLIGIBLE = 1e-6
# A channel with less than this weight in a component may be silent or clipped without harming it.
MINOR = 0.2


@frozen
class Component:
    """A weighted sum of the channels. Its noise has a deviation of 1, or else this spectrum."""

    unit: float
    """The channels are divided by this first, so that no square overflows or underflows."""
    analysis: Floats
    """The weight of each channel in the component."""
    synthesis: Floats
    """How much of the component each channel holds."""
    spectrum: spectra.Spectrum | None = None


def noise_of(component: Component, channels: Samples) -> Floats:
    """The noise that this component brings to each channel."""
    scaled = _centred(channels.astype(np.float64) / component.unit)
    values = np.tensordot(component.analysis, scaled, axes=1)
    if component.spectrum is None:
        found = noise_in(values)
    else:
        found = spectra.coloured_noise_in(values, component.spectrum)
    return np.multiply.outer(component.synthesis, found) * component.unit


def components_of(channels: Samples, given: float | Samples | None) -> list[Component]:
    """The components that hold noise, from its deviation, from a sample of it, or from neither."""
    peak = max(abs(float(channels.min())), abs(float(channels.max())))
    unit = float(np.ldexp(0.5, np.frexp(peak)[1]))  # Dividing by a power of two is exact.
    tiles = _centred(noise.small_tiles(channels) / unit)
    if given is None:
        return _estimated(unit, tiles)
    if isinstance(given, float):
        return _white(unit, tiles, channels, given / unit)
    return _coloured(unit, tiles, _centred(spectra.segments_of(given) / unit))


def _estimated(unit: float, tiles: Floats) -> list[Component]:
    is_flat = np.array([noise.is_flat(each) for each in tiles])
    levels = np.array([noise.deviation(t[~flat]) for t, flat in zip(tiles, is_flat, strict=True)])
    components = []
    for analysis, synthesis in _decorrelated(tiles, levels):
        # The channels may share some of their noise, so each component is measured again.
        is_usable = ~is_flat[np.abs(analysis * levels) > MINOR].any(axis=0)
        level = noise.deviation(np.tensordot(analysis, tiles[:, is_usable], axes=1))
        if level > NEGLIGIBLE:
            components.append(Component(unit, analysis / level, synthesis * level))
    return components


def _white(unit: float, tiles: Floats, channels: Samples, level: float) -> list[Component]:
    """A constant channel has no noise, and a copy of a channel has the same noise as the first."""
    is_equal = np.array([[np.array_equal(a, b) for a in channels] for b in channels])
    is_first = is_equal.argmax(axis=1) == np.arange(len(channels))
    varies = np.array([each.min() < each.max() for each in channels])
    # Beyond these bounds the noise is nothing beside the signal, or the signal nothing beside it.
    levels = np.where(is_first & varies & (level > 1e-100), min(level, 1e100), 0)
    return [Component(unit, a, is_equal @ s) for a, s in _decorrelated(tiles, levels)]


def _coloured(unit: float, tiles: Floats, segments: Floats) -> list[Component]:
    """One channel of `segments` stands for separate noise of the same kind in every channel."""
    levels = np.array([each.std() for each in segments])
    varies = np.array([each.min() < each.max() for each in tiles])
    components = []
    for analysis, synthesis in _decorrelated(tiles, levels * varies):
        weights = analysis if len(segments) > 1 else [np.linalg.norm(analysis)]
        own = np.tensordot(weights, segments, axes=1)
        if own.std() > NEGLIGIBLE:
            components.append(Component(unit, analysis, synthesis, spectra.spectrum(own)))
    return components


def _decorrelated(tiles: Floats, levels: Floats) -> list[tuple[Floats, Floats]]:
    """The analysis and the synthesis of each component, for noise of these deviations.

    The components are the principal ones, unless the channels as they are have the sparser DCT.
    Channels without noise are left out.
    """
    picks, levels = np.eye(len(levels))[levels > 0], levels[levels > 0]
    rotation = np.eye(len(levels))
    if len(levels) > 1:
        dcts = noise.on_axes(dct, tiles, tiles.ndim - 2).reshape(*tiles.shape[:2], -1)
        terms = (picks / levels[:, None]) @ dcts[..., 1:].reshape(len(tiles), -1)
        principal = np.linalg.eigh(terms @ terms.T).eigenvectors.T
        if np.log1p((principal @ terms) ** 2).sum() < np.log1p(terms**2).sum():
            rotation = principal
    return list(zip(rotation / levels @ picks, rotation * levels @ picks, strict=True))


def _centred(channels: Floats) -> Floats:
    return np.stack([each - each.mean() for each in channels])
