"""What a target asks of a trial, and the steps that may be tried (specs/encoder.md, E.4)."""

import math
from abc import ABC, abstractmethod

from attrs import frozen

from sfpure.codec.picture import LARGEST, SampleFormat
from sfpure.codec.trial import Trial

# The share of a budget that may stay unused, or of the allowed squared error (that is 0.02 dB).
TOLERANCE = 0.005
# A step has this many binary digits, so that it is short in the header.
STEP_BITS = 13


@frozen(kw_only=True)
class Goal(ABC):
    """A limit on the size or on the error of a trial. The other of the two is to be least."""

    max_size: float = math.inf
    max_error: float = math.inf
    slope: float = 1
    """About how fast the margin grows with the logarithm of the step."""
    tolerance: float = TOLERANCE
    """A margin this small is near enough to the limit."""

    @abstractmethod
    def margin(self, trial: Trial) -> float:
        """The logarithm of the limit over the trial's value. It is negative if the trial fails."""

    @abstractmethod
    def loss(self, trial: Trial) -> tuple[float, ...]:
        """Of the trials that meet the goal, the one with the least loss is best."""

    def is_met_by(self, trial: Trial) -> bool:
        return self.margin(trial) >= 0

    def best_of(self, *trials: Trial) -> Trial:
        """The best trial that meets the goal or, if none does, the nearest. The first wins ties."""
        return min(trials, key=lambda trial: (-min(self.margin(trial), 0), self.loss(trial)))


@frozen(kw_only=True)
class SizeGoal(Goal):
    """The least error in at most `max_size` bytes."""

    def margin(self, trial: Trial) -> float:
        """Return 0 for an exact copy that fits, since more bytes cannot improve it."""
        margin = math.log(self.max_size / trial.size)
        may_be_exact = trial.step <= exact_step(trial.header.format)
        return 0 if margin > self.tolerance and may_be_exact and not trial.error else margin

    def loss(self, trial: Trial) -> tuple[float, ...]:
        return trial.error, trial.size


@frozen(kw_only=True)
class QualityGoal(Goal):
    """The fewest bytes with an error of at most `max_error`."""

    def margin(self, trial: Trial) -> float:
        return math.log(self.max_error / max(trial.error, least_error(trial.header.format) / 4))

    def loss(self, trial: Trial) -> tuple[float, ...]:
        return (trial.size,)


@frozen(kw_only=True)
class StepGoal(Goal):
    """The caller gave the step. Every trial at that step will do, and the smallest is best."""

    def margin(self, trial: Trial) -> float:
        return 0

    def loss(self, trial: Trial) -> tuple[float, ...]:
        return (trial.size,)


def quality_goal(format: SampleFormat, psnr: float, error_slope: float = 2) -> QualityGoal:
    """The goal for a PSNR, where ln(error) grows `error_slope` times as fast as ln(step)."""
    least = least_error(format)
    if (allowed := 10 ** (-psnr / 10)) >= least:
        return QualityGoal(max_error=allowed, slope=-error_slope)
    # Only an exact copy will do. Its last wrong samples vanish abruptly, at an unforeseeable step.
    return QualityGoal(max_error=max(allowed, least / 2), slope=-12, tolerance=8 * TOLERANCE)


def least_error(format: SampleFormat) -> float:
    """The least error of a copy that is not exact. In whole numbers, one sample is off by one."""
    return (1 / format.peak if format.is_integer else 2.0**-100) ** 2 / math.prod(format.shape)


def exact_step(format: SampleFormat) -> float:
    """Whole numbers usually come back exactly at about this step, and surely at a quarter of it."""
    return 0.4 if format.is_integer else 0


def step_limits(format: SampleFormat) -> tuple[float, float]:
    """The finest step that keeps indices within the format's limit, and one that zeroes all."""
    span = max(channel.high - channel.low for channel in format.channels)
    finest = max(span * 2.0**-24, math.ulp(0) * 2**STEP_BITS)
    return finest, min(max(span, 2.0**-1000) * 2**13, LARGEST)


def usable_step(format: SampleFormat, step: float) -> float:
    """The nearest step that is worth trying for such a picture."""
    finest, coarsest = step_limits(format)
    return rounded_step(min(max(step, finest, exact_step(format) / 4), coarsest))


def rounded_step(step: float) -> float:
    fraction, exponent = math.frexp(step)
    return math.ldexp(round(fraction * 2**STEP_BITS), exponent - STEP_BITS)
