"""Denoising one channel whose noise is white, with a deviation of 1 (specs/denoising.md, Z.3)."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations_with_replacement

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats
from sfpure.definition import PerAxis
from sfpure.denoising.blocks import Beyond, blended, covering_block, on_blocks, shifted
from sfpure.denoising.definition import LEAST_EXPONENT
from sfpure.denoising.layers import blind_mean, guided_mean
from sfpure.filters.banks import bank
from sfpure.library import LIBRARIES, Transform, transform_of


@frozen
class Run:
    """A mean over all bases on blocks of at most `size` values, averaged over several shifts."""

    bank: str
    size: int
    levels: int
    shifts: int


# The runs of each pass. The first pass is blind, and each later one is guided by the one before.
# Short banks on small blocks suit pulses and edges, and long banks on large blocks suit tones.
FOR_SIGNALS = (
    [Run("sym4", 1024, 8, 5), Run("butter15", 2048, 9, 2), Run("butter31", 16384, 12, 2)],
    [Run("haar", 1024, 8, 4), Run("db2", 1024, 8, 4)],
    [
        Run("haar", 256, 8, 6),
        Run("sym4", 256, 8, 6),
        Run("butter11", 1024, 9, 2),
        Run("butter31", 16384, 12, 4),
    ],
)
FOR_PICTURES = (
    [Run("haar", 64**2, 4, 4), Run("butter5", 64**2, 4, 6)],
    [Run("haar", 16**2, 4, 8), Run("butter3", 8**2, 3, 8), Run("butter5", 32**2, 4, 8)],
)
FOR_VOLUMES = (
    [Run("haar", 16**3, 3, 4), Run("butter5", 16**3, 3, 4)],
    [Run("haar", 8**3, 3, 8), Run("butter3", 8**3, 3, 8)],
)
# A signal of up to this many values has few events, so it needs more shifts, and can afford them.
SHORT, MORE_SHIFTS = 2048, 3

BLIND_TEMPERATURE, GUIDED_TEMPERATURE = 1.0, 0.5

# Under this peak, the rounding errors of single precision are far below the noise.
LOUDEST_SINGLE = 2.0**13
# Over this peak, the noise is too faint to be worth removing, and the tables of costs end.
LOUDEST = 2.0**40

# The seed is an unusual one, so that the probe is unrelated to any noise that a caller has drawn.
PROBE_SEED, PROBE_SIZE = 19960101, 0.1
# A mixture of estimates is made of this many equal shares.
SHARES = 8
# Leung and Barron's temperature for weights that follow unbiased estimates of error.
RISK_TEMPERATURE = 4


@frozen
class Probed:
    """Values, and how much they change when the probe is added to the noisy signal."""

    values: Floats
    change: Floats


def noise_in(signal: Floats) -> Floats:
    """The part of the signal that is taken to be noise."""
    centred = np.squeeze(signal - signal.mean())
    peak = np.abs(centred).max()
    if not 0 < peak < LOUDEST:
        return np.zeros(signal.shape)
    values = centred.astype(np.float32 if peak < LOUDEST_SINGLE else np.float64)
    noisy = Probed(values, _probe(values))
    passes = {1: FOR_SIGNALS, 2: FOR_PICTURES}.get(values.ndim, FOR_VOLUMES)
    pilots, used = list[Probed](), 0
    for runs in passes:
        estimates = []
        for run in runs:  # Each run takes shifts that no other has taken.
            count = run.shifts * (MORE_SHIFTS if values.size <= SHORT else 1)
            estimates.append(_estimate(run, range(used, used + count), noisy, *pilots))
            used += count
        pilots = [_mixed(noisy, pilots + estimates)]
    return np.reshape(values - pilots[0].values, signal.shape)


def _probe(values: Floats) -> Floats:
    """Small steps up or down at random. They change sign with the signal, as the result must."""
    signs = np.random.default_rng(PROBE_SEED).choice([-1.0, 1.0], values.shape)
    return np.asarray(signs * np.copysign(PROBE_SIZE, np.vdot(signs, values)), values.dtype)


def _estimate(run: Run, shifts: range, noisy: Probed, pilot: Probed | None = None) -> Probed:
    shape = noisy.values.shape
    block = covering_block(shape, run.size)
    beyond: Beyond
    if pilot is None:
        # A mirror would show the same noise twice, and the blind pass would take it for signal.
        inputs, beyond = [noisy], "wrap"
        estimator = partial(_blind, _transform("dual-double-tree", run, block))
    else:
        inputs, beyond = [noisy, pilot], "symmetric"
        estimator = partial(_guided, _transform("packet", run, block))
    grids = [shifted(shape, block, shift, beyond) for shift in shifts]
    plain, probed = [x.values for x in inputs], [x.values + x.change for x in inputs]
    # All shifts answer the probe about equally, so the last one answers for them all.
    *results, answer = on_blocks(estimator, [*grids, grids[-1]], [plain] * len(grids) + [probed])
    return Probed(blended(grids, results), answer - results[-1])


def _transform(library: str, run: Run, block: PerAxis) -> Transform:
    depth = run.size.bit_length()
    return transform_of(block, bank(run.bank), LIBRARIES[library], depth, run.levels)


def _blind(transform: Transform, blocks: Floats) -> Floats:
    means = _means(blocks)
    return means + blind_mean(transform, BLIND_TEMPERATURE, blocks - means).values


def _guided(transform: Transform, blocks: Floats, pilots: Floats) -> Floats:
    means = _means(pilots)
    return means + guided_mean(transform, GUIDED_TEMPERATURE, blocks - means, pilots - means).values


def _means(blocks: Floats) -> Floats:
    """A block's mean is kept whole, since a gain would pull it towards an arbitrary zero."""
    return np.asarray(blocks.mean(axis=tuple(range(1, blocks.ndim)), keepdims=True))


def _mixed(noisy: Probed, estimates: Sequence[Probed]) -> Probed:
    """The mean of all mixtures of the estimates, weighted by Stein's estimate of their error.

    Up to a constant, that is the energy removed plus twice the divergence, which says how closely
    an estimate follows the noise. The answer to the probe measures the divergence.
    """
    count = len(estimates)
    values = np.stack([estimate.values for estimate in estimates])
    changes = np.stack([estimate.change for estimate in estimates])
    removed = (noisy.values - values).reshape(count, -1).astype(np.float64)
    probe = noisy.change.ravel().astype(np.float64)
    divergences = changes.reshape(count, -1) @ probe / PROBE_SIZE**2

    shares = list(combinations_with_replacement(range(count), SHARES))
    mixtures = np.eye(count)[shares].mean(axis=1)
    energies = np.einsum("ma,ab,mb->m", mixtures, removed @ removed.T, mixtures)
    risks = energies + 2 * mixtures @ divergences
    odds = np.exp(np.maximum((risks.min() - risks) / RISK_TEMPERATURE, LEAST_EXPONENT))
    weights = (odds @ mixtures / odds.sum()).astype(values.dtype)
    return Probed(np.tensordot(weights, values, axes=1), np.tensordot(weights, changes, axes=1))
