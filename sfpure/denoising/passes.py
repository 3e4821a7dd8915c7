"""Denoising one channel whose noise is white, with a deviation of 1 (specs/denoising.md, Z.3)."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations_with_replacement

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats
from sfpure.denoising.blocks import blended, on_blocks, shifted
from sfpure.denoising.layers import blind_mean, guided_mean
from sfpure.filters.banks import bank
from sfpure.library import LIBRARIES, Transform, transform_of


@frozen
class Run:
    """One mean over all bases, on blocks of at most `side` values along each axis."""

    bank: str
    side: int
    levels: int
    shifts: int


@frozen
class Plan:
    """The runs that make the pilot, and those that the pilot guides."""

    blind: tuple[Run, ...]
    guided: tuple[Run, ...]


FOR_SIGNALS = Plan(
    (Run("haar", 1024, 8, 2), Run("sym4", 1024, 8, 3), Run("butter15", 8192, 11, 3)),
    (
        Run("haar", 256, 8, 8),
        Run("sym4", 256, 8, 8),
        Run("butter7", 512, 9, 6),
        Run("butter15", 8192, 11, 6),
    ),
)
FOR_PICTURES = Plan(
    (Run("haar", 64, 4, 4), Run("sym4", 64, 4, 4), Run("butter5", 64, 4, 4)),
    (Run("haar", 16, 4, 8), Run("butter3", 16, 4, 8), Run("butter5", 64, 4, 8)),
)
FOR_VOLUMES = Plan(
    (Run("haar", 16, 3, 4), Run("butter5", 16, 3, 4)),
    (Run("haar", 8, 3, 8), Run("butter3", 8, 3, 8)),
)

# The temperature of a node is BASE + SLOPE * its size.
BLIND_BASE, BLIND_SLOPE = 1, 0.003
GUIDED_BASE, GUIDED_SLOPE = 0.5, 0.001

# Under this peak, the rounding errors of single precision are far below the noise.
LOUDEST_SINGLE = 2.0**13
# Over this peak, the noise is as small as the rounding errors of double precision.
LOUDEST = 2.0**40

PROBE_SEED, PROBE_SIZE = 19960101, 0.25
# A mixture of estimates is made of this many equal shares.
SHARES = 8
# Leung and Barron's temperature for weights that follow unbiased estimates of risk.
RISK_TEMPERATURE = 4


@frozen
class Probed:
    """An estimate, and how much it changes when the probe is added to the noisy signal."""

    values: Floats
    change: Floats


def noise_in(signal: Floats) -> Floats:
    """The part of the signal that is taken to be noise."""
    centred = signal - signal.mean()
    peak = np.abs(centred).max()
    if not 0 < peak < LOUDEST:
        return np.zeros(signal.shape)
    values = centred.astype(np.float32 if peak < LOUDEST_SINGLE else np.float64)
    noisy = Probed(values, _probe(values))
    plan = {1: FOR_SIGNALS, 2: FOR_PICTURES}.get(signal.ndim, FOR_VOLUMES)
    pilot = _mixed(noisy, _estimates(plan.blind, 0, noisy))
    used = sum(run.shifts for run in plan.blind)
    final = _mixed(noisy, [pilot, *_estimates(plan.guided, used, noisy, pilot)])
    return np.asarray(values - final.values)


def _probe(values: Floats) -> Floats:
    """Small steps up or down at random. They change sign with the signal, as the result must."""
    signs = np.random.default_rng(PROBE_SEED).choice([-1.0, 1.0], values.shape)
    return np.asarray(signs * np.copysign(PROBE_SIZE, np.vdot(signs, values)), values.dtype)


def _estimates(runs: Sequence[Run], first_shift: int, *inputs: Probed) -> list[Probed]:
    """The result of each run on the noisy signal, which a pilot may follow among the `inputs`."""
    shape, is_guided = inputs[0].values.shape, len(inputs) > 1
    library = LIBRARIES["packet" if is_guided else "dual-double-tree"]
    plain, probed = [x.values for x in inputs], [x.values + x.change for x in inputs]
    estimates = []
    for run in runs:
        block = tuple(min(run.side, 2 ** (length - 1).bit_length()) for length in shape)
        transform = transform_of(block, bank(run.bank), library, run.side.bit_length(), run.levels)
        tilings = [shifted(shape, block, first_shift + n) for n in range(run.shifts)]
        first_shift += run.shifts
        # All shifts answer the probe about equally, so the last one answers for them all.
        *results, answer = on_blocks(
            partial(_guided if is_guided else _blind, transform),
            [*tilings, tilings[-1]],
            [plain] * run.shifts + [probed],
        )
        estimates.append(Probed(blended(tilings, results), answer - results[-1]))
    return estimates


def _blind(transform: Transform, blocks: Floats) -> Floats:
    means = _means(blocks)
    mean = blind_mean(transform, lambda size: BLIND_BASE + BLIND_SLOPE * size, blocks - means)
    return mean.values + means


def _guided(transform: Transform, blocks: Floats, pilots: Floats) -> Floats:
    means = _means(pilots)
    centred = blocks - means, pilots - means
    mean = guided_mean(transform, lambda size: GUIDED_BASE + GUIDED_SLOPE * size, *centred)
    return mean.values + means


def _means(blocks: Floats) -> Floats:
    return np.asarray(blocks.mean(axis=tuple(range(1, blocks.ndim)), keepdims=True))


def _mixed(noisy: Probed, estimates: Sequence[Probed]) -> Probed:
    """The mean of all mixtures of the estimates, weighted by Stein's estimate of their error.

    Up to a constant, that is the energy removed plus twice the divergence, which says how closely
    an estimate follows the noise. The answer to the probe measures it.
    """
    values, changes = (
        np.stack([e.values for e in estimates]),
        np.stack([e.change for e in estimates]),
    )
    removed = (noisy.values - values).reshape(len(estimates), -1).astype(np.float64)
    probe = noisy.change.ravel().astype(np.float64)
    divergences = changes.reshape(len(estimates), -1) @ probe / PROBE_SIZE**2
    shares = list(combinations_with_replacement(range(len(estimates)), SHARES))
    mixtures = np.eye(len(estimates))[shares].mean(axis=1)
    energies = np.einsum("ma,ab,mb->m", mixtures, removed @ removed.T, mixtures)
    risks = energies + 2 * mixtures @ divergences
    odds = np.exp(np.maximum((risks.min() - risks) / RISK_TEMPERATURE, -40))
    weights = (odds @ mixtures / odds.sum()).astype(values.dtype)
    return Probed(np.tensordot(weights, values, axes=1), np.tensordot(weights, changes, axes=1))
