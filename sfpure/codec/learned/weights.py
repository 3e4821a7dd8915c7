"""The trained numbers of format version 2, and the file that holds them (specs/learned.md, T.6)."""

from functools import cache, cached_property
from importlib.resources import files
from itertools import accumulate
from math import prod

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats, Integers, read_only
from sfpure.codec.ans.rans import Table
from sfpure.codec.ans.symbols import SYMBOLS
from sfpure.codec.ans.tables import CONTEXTS

INPUTS, HIDDEN = 153, (48, 32)
SHAPES, MAX_SKEW = 3, 5
SKEWS = 2 * MAX_SKEW + 1
CHANNELS = 32
FILTER_UNIT = 4096
"""The post-filters' weights are fixed-point numbers, in which this stands for 1."""

Convolution = tuple[Floats, Floats]
"""Kernels by (output, row, column, input), and a bias for each output."""


@frozen(eq=False)
class ContextWeights:
    layers: tuple[Floats, ...]
    """Each layer's weights divided by 256, with a row for each output.

    A hidden layer has one extra row, for the constant unit that the next layer's biases multiply.
    """
    stored: Integers
    """The stored frequencies, indexed by (context, shape, skew from 0 up, state is odd, symbol)."""

    @cached_property
    def frequencies(self) -> Integers:
        """The frequencies with a row for each table, numbered as in `tables_for`."""
        both_ways = np.concatenate([self.stored[:, :, :0:-1, :, ::-1], self.stored], axis=2)
        shifted = both_ways[-4:, :, :, :1].repeat(2, axis=3)
        return read_only(np.concatenate([both_ways, shifted]).reshape(-1, SYMBOLS))

    @cached_property
    def tables(self) -> tuple[Table, ...]:
        return tuple(map(Table, self.frequencies.tolist()))


@frozen(eq=False)
class Weights:
    contexts: ContextWeights
    brightness: tuple[Convolution, ...]
    colour: tuple[Convolution, ...]


def _filter_shapes(inputs: int, pairs: int, outputs: int) -> list[tuple[int, ...]]:
    inner = [(CHANNELS, 3, 3, CHANNELS)] * 2 * pairs
    kernels = [(CHANNELS, 6, 6, inputs), *inner, (4 * outputs, 3, 3, CHANNELS)]
    return [shape for kernel in kernels for shape in (kernel, kernel[:1])]


LAYERS = [(HIDDEN[0], INPUTS), (HIDDEN[1], HIDDEN[0] + 1), (3, HIDDEN[1] + 1)]
TABLES = (CONTEXTS, SHAPES, MAX_SKEW + 1, 2, SYMBOLS)
BRIGHTNESS, COLOUR = _filter_shapes(1, 4, 1), _filter_shapes(3, 2, 2)


@cache
def released() -> Weights:
    return weights_in(released_bytes())


def released_bytes() -> bytes:
    """The file is a constant of the package, and the one thing that the core reads."""
    return files(__package__).joinpath("weights.bin").read_bytes()


def weights_in(data: bytes) -> Weights:
    shapes = [*LAYERS, TABLES, *BRIGHTNESS, *COLOUR]
    flat = np.split(np.frombuffer(data, "<i2"), [*accumulate(map(prod, shapes[:-1]))])
    parts = [part.reshape(shape) for part, shape in zip(flat, shapes, strict=True)]
    reals = [read_only(part.astype(np.float32) / FILTER_UNIT) for part in parts[4:]]
    convolutions, count = tuple(zip(reals[0::2], reals[1::2], strict=True)), len(BRIGHTNESS) // 2
    return Weights(context_weights(*parts[:4]), convolutions[:count], convolutions[count:])


def context_weights(
    first: Integers, second: Integers, last: Integers, tables: Integers
) -> ContextWeights:
    layers = [*(np.pad(hidden, [(0, 1), (0, 0)]) for hidden in (first, second)), last]
    reals = (read_only(layer.astype(np.float32) / 256) for layer in layers)
    return ContextWeights(tuple(reals), read_only(tables.astype(np.int64)))
