"""Effort "max": the bank, limits and library chosen for each picture (specs/encoder.md, E.5)."""

import math
from collections.abc import Iterable
from typing import Any

from attrs import evolve

from sfpure.codec.encoder.options import Options, method_of
from sfpure.codec.encoder.trial import Trial, trial_at

# Each is tried in turn, in the best method so far, unless the caller has set it.
ALTERNATIVES: tuple[dict[str, Any], ...] = (
    *({"filter": name} for name in ("haar", "db2", "butter3", "butter4", "butter7", "butter10")),
    *({"levels": levels} for levels in (2, 3, 5)),
    *({"depth": depth} for depth in (6, 8)),
    {"library": "axis-graph"},
)
# λ over the squared step.
SLOPE = 0.11


def best_method(options: Options, trial: Trial) -> Trial:
    """The trial with the least D + λR at this trial's step."""
    for change in _open(options):
        other = evolve(options, **change)
        header = evolve(trial.job.header, method=method_of(other))
        if header != trial.job.header:
            candidate = trial_at(evolve(trial.job, header=header), trial.header.step)
            if _cost(candidate) < _cost(trial):
                options, trial = other, candidate
    return trial


def _open(options: Options) -> Iterable[dict[str, Any]]:
    # Pricing axis-graph's 900 layers in real Huffman codes would take minutes.
    tried = (one for one in ALTERNATIVES if options.coder == "ans" or "library" not in one)
    return (one for one in tried if all(getattr(options, name) is None for name in one))


def _cost(trial: Trial) -> float:
    kind = trial.header.kind
    errors = [trial.errors[kind.layout.stored.index(n)] for n in range(kind.layout.planes)]
    distortion = math.fsum(errors) * math.prod(kind.size)
    return distortion + SLOPE * (trial.header.step / kind.peak) ** 2 * 8 * trial.size
