"""Chance that falls alike on every machine and release (specs/conformance.md, V.8)."""

from collections.abc import Sequence
from math import prod
from random import Random
from typing import TypeVar

import numpy as np

from sfpure.arrays import Integers

Item = TypeVar("Item")


class Dice:
    """Built on `Random.random` alone, the one method whose sequence Python promises to keep."""

    def __init__(self, seed: str) -> None:
        self._random = Random(seed).random

    def between(self, low: int, high: int) -> int:
        """A whole number; both ends can come up."""
        return low + int(self._random() * (high - low + 1))

    def pick(self, items: Sequence[Item]) -> Item:
        return items[self.between(0, len(items) - 1)]

    def chance(self, probability: float) -> bool:
        return self._random() < probability

    def integers(self, shape: tuple[int, ...], low: int, high: int) -> Integers:
        draws = [self.between(low, high) for _ in range(prod(shape))]
        return np.array(draws, np.int64).reshape(shape)
