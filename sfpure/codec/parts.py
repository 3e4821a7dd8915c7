"""The parts of a stream: each plane of each tile, parsed (specs/format.md, F.6)."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen
from toolz import concat

from sfpure.arrays import Floats
from sfpure.codec.coder import Parsed
from sfpure.codec.coders import coder_named
from sfpure.codec.container.header import Method
from sfpure.codec.container.stream import Stream, read_stream
from sfpure.codec.picture.tiles import tiles
from sfpure.errors import StreamError
from sfpure.expansion.index import root
from sfpure.expansion.transform import Transform
from sfpure.expansion.tree import Tree, Window


@frozen(eq=False)
class Part:
    window: Window
    """The tile's place in the picture."""
    plane: int
    transform: Transform
    tree: Tree
    mosaic: Floats
    """In steps."""
    leaf_bits: Floats
    weights: tuple[int, ...]
    """Of the restoring filters."""
    size: int
    """In bytes."""


def parts_of(data: bytes) -> tuple[Part, ...]:
    return tuple(concat(parts_by_tile(read_stream(data))))


def parts_by_tile(stream: Stream) -> Iterator[tuple[Part, ...]]:
    header = stream.header
    for window, chunks in zip(tiles(header.kind.size, header.tile), stream.chunks, strict=True):
        yield tuple(_part(header.method, window, *numbered) for numbered in enumerate(chunks))


def chunk_of(weights: list[int], coded: bytes) -> bytes:
    return bytes(weight % 256 for weight in weights) + coded if coded else b""


def _part(method: Method, window: Window, plane: int, chunk: bytes) -> Part:
    transform = method.transform([span.stop - span.start for span in window])
    if not chunk:
        parsed = Parsed(Tree(root(2)), np.zeros(transform.padded), np.zeros(1))
    elif len(chunk) <= method.filters:
        raise StreamError("a plane holds nothing after its weights")
    else:
        parsed = coder_named(method.coder).read(transform, chunk[method.filters :])
    weights = tuple(np.frombuffer(chunk[: method.filters], np.int8).tolist())
    return Part(
        window, plane, transform, parsed.tree, parsed.mosaic, parsed.leaf_bits, weights, len(chunk)
    )
