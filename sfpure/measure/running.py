"""Many measurements, on several processes and with a progress bar (specs/results.md)."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import TypeVar

from tqdm import tqdm

from sfpure.arrays import Samples
from sfpure.errors import InputError
from sfpure.measure.contenders import Contender
from sfpure.measure.points import Outcome
from sfpure.terminal.workers import workers

BAR = "measuring |{bar}| {n}/{total} points, {elapsed}"

Key = TypeVar("Key")


def measure(
    cases: Mapping[Key, tuple[Contender, Samples]], rates: Sequence[float], jobs: int
) -> dict[Key, dict[float, Outcome]]:
    """Every case at every rate. The bar shows only on a terminal."""
    tasks = [(*case, rate) for case, rate in product(cases.values(), rates)]
    with workers(min(jobs, len(tasks))) as executor:
        pending = (executor.map if executor else map)(_outcome, tasks)
        with tqdm(pending, total=len(tasks), bar_format=BAR, leave=False, disable=None) as bar:
            outcomes = iter(list(bar))
    return {key: {rate: next(outcomes) for rate in rates} for key in cases}


def _outcome(task: tuple[Contender, Samples, float]) -> Outcome:
    contender, pixels, rate = task
    try:
        return contender.at(pixels, rate)
    except InputError as error:
        return str(error)
