"""The mean over all bases, a whole layer at a time (specs/denoising.md, Z.1).

This gives the results of `definition.average` for the two libraries that the denoiser uses. Each
axis has a length that is a power of two, and the depth is such that cuts reach single values. The
first axis of an array counts separate signals. An `Estimate` here holds the values of a whole
layer of bands, and a cost for each band.
"""

from collections.abc import Callable
from functools import reduce
from math import prod

import numpy as np

from sfpure.arrays import Floats
from sfpure.definition import Move, PerAxis
from sfpure.denoising.definition import Estimate, soft_minimum
from sfpure.denoising.leaves import by_energy, by_pilot
from sfpure.layers.expansion import Step, node_sums, room, take_step
from sfpure.library import Layer, Transform, layer_after, layer_moves, top_layer


def blind_mean(transform: Transform, temperature: float, signals: Floats) -> Estimate:
    """The mean over `dual-double-tree`, in which each leaf is judged by its energy."""

    def unfiltered(layer: Layer, values: Floats) -> list[Estimate]:
        return _leaf_and_cut(room(transform, layer), temperature, values)

    return _mean(transform, temperature, unfiltered, top_layer(transform), signals)


def guided_mean(
    transform: Transform, temperature: float, signals: Floats, pilots: Floats
) -> Estimate:
    """The mean over `packet`, in which each value is judged by the same value of a pilot."""

    def unfiltered(layer: Layer, values: Floats, pilot: Floats) -> list[Estimate]:
        gains = by_pilot(pilot)
        return [Estimate(_band_sums(layer, gains), gains * values)]

    return _mean(transform, temperature, unfiltered, top_layer(transform), signals, pilots)


def _mean(
    transform: Transform,
    temperature: float,
    unfiltered: Callable[..., list[Estimate]],
    layer: Layer,
    *arrays: Floats,
) -> Estimate:
    """The mean for each band of a layer. `unfiltered` gives a band's choices other than F."""
    choices = unfiltered(layer, *arrays)
    for move in layer_moves(transform, layer):
        if move.kind == "F":
            below = layer_after(transform, layer, move)
            bands = [_filtered(transform, layer, move, values) for values in arrays]
            parts = _mean(transform, temperature, unfiltered, below, *bands)
            merged = _merged(transform, layer, move, parts.values)
            choices.append(Estimate(_band_sums(layer, parts.cost), merged))
    if len(choices) == 1:
        return choices[0]
    shape = room(transform, layer)
    cost, weights = soft_minimum([choice.cost for choice in choices], temperature)
    terms = (_spread(w, (1, *shape)) * c.values for w, c in zip(weights, choices, strict=True))
    return Estimate(cost, reduce(np.add, terms))


def _filtered(transform: Transform, layer: Layer, move: Move, values: Floats) -> Floats:
    below = layer_after(transform, layer, move)
    for axis in move.axes:
        values = take_step(transform, Step("filter", axis, layer, below), values)
    return values


def _merged(transform: Transform, layer: Layer, move: Move, values: Floats) -> Floats:
    below = layer_after(transform, layer, move)
    for axis in move.axes:
        values = take_step(transform, Step("merge", axis, below, layer), values)
    return values


def _band_sums(layer: Layer, terms: Floats) -> Floats:
    return node_sums(layer, terms).reshape(-1, *(2**j for j in layer.j))


def _spread(values: Floats, counts: PerAxis) -> Floats:
    """Repeat each value so many times along each axis."""
    for axis, count in reversed(list(enumerate(counts))):
        values = values.repeat(count, axis) if count > 1 else values
    return values


# The cuts of a band. They change no value, so they only add energies and average gains.


def _leaf_and_cut(shape: PerAxis, temperature: float, values: Floats) -> list[Estimate]:
    """For bands of this shape, the estimate of each as a leaf, and the mean after a first cut."""
    bands = [length // size for length, size in zip(values.shape[1:], shape, strict=True)]
    nested = values.reshape(-1, *(n for pair in zip(bands, shape, strict=True) for n in pair))
    # With the places inside a band as the first axes, every sum below adds long unbroken rows.
    inside, first = range(2, nested.ndim, 2), range(len(shape))
    energies = np.square(np.moveaxis(nested, inside, first), order="C")

    def estimate(costs: Floats, gains: Floats) -> Estimate:
        kept = nested * np.moveaxis(gains, first, inside)
        return Estimate(costs.reshape(-1, *bands), kept.reshape(values.shape))

    # Upwards, from single values to the halves of the band: how likely is a segment to be cut?
    cuts = _cuts(shape)
    costs, finest_gains = by_energy(energies, 1)
    if not cuts:
        return [estimate(costs, finest_gains)]
    size, segments = 1, []
    for parts in reversed(cuts[1:]):
        energies, size = _pooled(energies, parts), size * prod(parts)
        leaf_costs, gains = by_energy(energies, size)
        costs, (stop, cut) = soft_minimum([leaf_costs, _pooled(costs, parts)], temperature)
        segments.append((parts, stop * gains, cut))

    # Downwards: add up the gain of each segment, times the chance that it is a leaf.
    total, reached = np.zeros_like(costs), np.ones_like(costs)
    for parts, gains, cut in reversed(segments):
        total, reached = _spread(total + reached * gains, parts), _spread(reached * cut, parts)
    return [
        estimate(*by_energy(_pooled(energies, cuts[0]), prod(shape))),
        estimate(_pooled(costs, cuts[0]), total + reached * finest_gains),
    ]


def _cuts(shape: PerAxis) -> list[PerAxis]:
    """For each cut on the way to single values, the number of parts that it makes on each axis."""
    depth = max(shape).bit_length() - 1
    return [tuple(2 if length > 2**i else 1 for length in shape) for i in range(depth)]


def _pooled(values: Floats, parts: PerAxis) -> Floats:
    """The sum over the parts of each segment."""
    for axis, count in enumerate(parts):
        if count == 2:
            before = (slice(None),) * axis
            values = values[(*before, slice(0, None, 2))] + values[(*before, slice(1, None, 2))]
    return values
