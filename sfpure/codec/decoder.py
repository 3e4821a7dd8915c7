"""From a stream to its picture (specs/format.md, F.8)."""

from collections.abc import Iterable, Sequence

import numpy as np

from sfpure.arrays import Floats, Samples
from sfpure.codec.container.header import Header
from sfpure.codec.container.stream import Stream
from sfpure.codec.parts import Part, parts_by_tile
from sfpure.codec.picture.planes import pixels_of
from sfpure.codec.restoration import restored
from sfpure.expansion.transform import Transform
from sfpure.expansion.tree import Tree, synthesise


def picture_of(stream: Stream) -> Samples:
    return assembled(stream.header, parts_by_tile(stream))


def assembled(header: Header, tiles: Iterable[Sequence[Part]]) -> Samples:
    """The picture, from the parts of each of its tiles."""
    kind, step = header.kind, header.step
    # Pages of an empty array cost nothing until written, so a bad first tile fails cheaply.
    pixels = np.empty((*kind.size, len(kind.layout.stored)), kind.type)
    for parts in tiles:
        planes = [restored(plane_of(p.transform, p.tree, p.mosaic), p.weights) for p in parts]
        pixels[parts[0].window] = pixels_of(kind, step * np.array(planes))
    return pixels.reshape(kind.shape)


def plane_of(transform: Transform, tree: Tree, mosaic: Floats) -> Floats:
    """The plane without its padding."""
    return synthesise(transform, tree, mosaic)[tuple(map(slice, transform.shape))]
