"""Correcting taps that are only nearly orthonormal (specs/mathematics.md, B.3).

The task is to minimise ‖g − target‖² over taps g whose orthonormality residuals r(g) are zero.
Solving r(g) = 0 directly by Newton's method fails on the filters that matter. For a long filter
the equations are nearly dependent. For a symmetric filter every step stays symmetric, while the
answer is not. So this module minimises the penalised distance

    ‖g − target‖² + weight · ‖r(g)‖²

for a weight that grows tenfold at a time, starting each time from the last answer.
"""

import numpy as np
from numpy.typing import ArrayLike

from sfpure.arrays import Floats
from sfpure.errors import InputError
from sfpure.filters.banks import (
    MAX_TAPS,
    Wavelet,
    low_pass_taps,
    orthonormality_error,
    orthonormality_residuals,
)

WEIGHTS = tuple(10.0**power for power in range(34))
# Residuals below this are rounding errors, so a greater weight cannot reduce them.
ROUNDING_ERROR = 1e-15
MAX_STEPS_PER_WEIGHT = 50
# A step that does not help is halved, at most this many times.
MAX_HALVINGS = 25
# A step that lowers the penalised distance by less than this share ends the work at one weight.
MIN_GAIN = 1e-9
# A Newton step divides by the curvature, so a smaller curvature is raised to this.
MIN_CURVATURE = 1e-6


def nearest_orthonormal(taps: ArrayLike | Wavelet) -> Floats:
    """The orthonormal low-pass taps that lie nearest to these, by the sum of squared differences.

    Use it on a table that was printed with few digits, or on a filter that reconstructs only
    approximately, such as Johnston's quadrature mirror filters or PyWavelets' `dmey`. Only
    orthonormality is restored. Vanishing moments are not, and a symmetric filter loses its exact
    symmetry, because no orthonormal filter with more than two non-zero taps is symmetric.

    Parameters
    ----------
    taps
        One row of at most 254 low-pass taps, or a PyWavelets `Wavelet`. Their scale does not
        matter. An odd number of taps is first made even by a zero at the end.

    Returns
    -------
    numpy.ndarray
        Taps that `filter=` accepts, orthonormal to rounding error. For symmetric taps the answer
        and its reverse are equally near, and the one whose energy comes earlier is returned.
        The search is local, so taps that are far from orthonormal may have a nearer answer.

    Raises
    ------
    InputError
        If the taps are not one row of finite real numbers, are too many or are all zero, or if
        the wavelet is biorthogonal.

    Examples
    --------
    >>> import sfpure
    >>> taps = nearest_orthonormal([0.483, 0.837, 0.224, -0.129])
    >>> taps.round(6)
    array([ 0.482788,  0.836746,  0.223819, -0.12914 ])
    >>> sfpure.expand(np.arange(8), filter=taps)
    <Expansion of shape (8,): graph, taps, depth 3, levels 3>
    """
    nearest = target = _unit_taps(low_pass_taps(taps))
    for weight in WEIGHTS:
        if orthonormality_error(nearest) <= ROUNDING_ERROR:
            break
        nearest = _minimise(nearest, target, weight)
    is_symmetric = np.array_equal(target, target[::-1])
    comes_late = nearest**2 @ np.linspace(-1, 1, len(nearest)) > 0
    return np.array(nearest[::-1] if is_symmetric and comes_late else nearest)


def _unit_taps(taps: Floats) -> Floats:
    """An even number of taps of norm 1. Every answer has norm 1, so scaling changes no choice."""
    if taps.ndim != 1 or len(taps) > MAX_TAPS:
        raise InputError(
            f"a filter is one row of at most {MAX_TAPS} taps; this one has shape {taps.shape}"
        )
    if not taps.any():
        raise InputError("the taps are all zero")
    # Dividing by the peak first keeps the squares from overflowing or vanishing.
    scaled = np.pad(taps / np.abs(taps).max(), (0, len(taps) % 2))
    return np.asarray(scaled / np.linalg.norm(scaled))


def _minimise(taps: Floats, target: Floats, weight: float) -> Floats:
    """The minimum of the penalised distance that is reached by going downhill from `taps`."""

    def penalised(g: Floats) -> float:
        return float(np.sum((g - target) ** 2) + weight * np.sum(orthonormality_residuals(g) ** 2))

    for _ in range(MAX_STEPS_PER_WEIGHT):
        before = penalised(taps)
        step, correction = _newton_step(taps, target, weight)
        trials = (_moved(taps, step / 2**n, correction) for n in range(MAX_HALVINGS))
        taps = next((trial for trial in trials if penalised(trial) < before), taps)
        if penalised(taps) >= (1 - MIN_GAIN) * before:
            break
    return taps


def _newton_step(taps: Floats, target: Floats, weight: float) -> tuple[Floats, Floats]:
    """A step downhill, and the matrix that turns residuals into a change that removes them."""
    residuals, jacobian = orthonormality_residuals(taps), _jacobian(taps)
    left, singular, right = np.linalg.svd(jacobian)
    count, damping = len(singular), 1 / (1 + weight * singular**2)
    # The Lagrange multipliers are weight · r at the minimum. Predicting r there avoids
    # multiplying its rounding errors by a huge weight.
    multipliers = left @ (weight * damping * (left.T @ (residuals + jacobian @ (target - taps))))
    # In these coordinates the penalty's steep directions are no steeper than the others, so the
    # Hessian stays well conditioned at any weight.
    coordinates = right.T * np.pad(np.sqrt(damping), (0, count), constant_values=1)
    penalty_gradient = weight * np.sqrt(damping) * singular * (left.T @ residuals)
    gradient = coordinates.T @ (taps - target) + np.pad(penalty_gradient, (0, count))
    hessian = np.eye(len(taps)) + coordinates.T @ _second_derivatives(multipliers) @ coordinates

    curvatures, directions = np.linalg.eigh(hessian)
    amounts = -(directions.T @ gradient) / np.maximum(np.abs(curvatures), MIN_CURVATURE)
    distance = np.hypot(np.linalg.norm(taps - target), np.linalg.norm(residuals))
    if curvatures[0] < -MIN_CURVATURE:
        # Symmetric taps sit on a saddle, where the gradient does not show the way down.
        amounts[0] += np.copysign(distance / 3, amounts[0])
    step = coordinates @ directions @ amounts
    return step, (right[:count].T * (weight * singular * damping)) @ left.T


def _moved(taps: Floats, step: Floats, correction: Floats) -> Floats:
    """`taps + step`, bent so that the residuals change only as their derivative predicts.

    The orthonormal filters form a curved surface, which a long straight step would leave.
    """
    predicted = orthonormality_residuals(taps) + _jacobian(taps) @ step
    moved = taps + step
    for _ in range(3):
        # No orthonormal tap exceeds 1. The limit keeps a step that is far too long finite.
        moved = np.clip(moved - correction @ (orthonormality_residuals(moved) - predicted), -2, 2)
    return moved


def _jacobian(taps: Floats) -> Floats:
    """The derivative of each residual with respect to each tap."""
    count = len(taps)
    padded, places = np.pad(taps, count), count + np.arange(count)
    shifts = np.arange(0, count, 2)[:, None]
    return np.asarray(padded[places + shifts] + padded[places - shifts])


def _second_derivatives(multipliers: Floats) -> Floats:
    """The Hessian of the sum of the residuals, each times its multiplier."""
    by_shift = np.zeros(2 * len(multipliers))
    by_shift[::2] = multipliers
    by_shift[0] *= 2
    places = np.arange(len(by_shift))
    return np.asarray(by_shift[np.abs(places[:, None] - places)])
