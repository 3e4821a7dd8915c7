"""From a stream to its picture, a tile at a time (specs/format.md, F.6 and F.8)."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats, Samples
from sfpure.codec.coder import Earlier, ParsedPlane
from sfpure.codec.container import Header, Stream
from sfpure.codec.picture import pixels_of, shape_of, tiles
from sfpure.definition import Tree, root
from sfpure.errors import StreamError
from sfpure.layers.synthesis import Window, synthesise
from sfpure.library import Transform
from sfpure.running import Runner

IN_THIS_THREAD = Runner(executor=None, progress=None)


@frozen(eq=False)
class TileComponent:
    """One plane of one tile, as its chunk describes it."""

    transform: Transform
    parsed: ParsedPlane
    weights: tuple[int, ...]
    """The weight of each post-filter."""


def picture_of(stream: Stream, run: Runner = IN_THIS_THREAD) -> Samples:
    """The array that a stream holds (F.8)."""
    header, format = stream.header, stream.header.format
    windows = tiles(format.size, header.tile)
    # `np.empty` takes no memory until it is written, so a bad first tile fails before much is used.
    pixels = np.empty((*format.size, len(format.layout.stored)), format.type)
    blank = pixels_of(format, np.zeros((format.layout.planes, 1, 1)))
    decoded = run("decoding", partial(decode_tile, header), windows, stream.chunks)
    for window, tile in zip(windows, decoded, strict=True):
        pixels[window] = blank if tile is None else tile
    return pixels.reshape(format.shape)


def decode_tile(header: Header, window: Window, chunks: Sequence[bytes]) -> Samples | None:
    """Parse, synthesise, post-filter, and turn the planes into pixels. None if all are blank."""
    if not any(chunks):
        return None
    components = read_tile(header, shape_of(window), chunks, count_bits=False)
    planes = [plane_of(c.transform, c.parsed.tree, c.parsed.coefficients) for c in components]
    weights = [component.weights for component in components]
    coder = header.method.plane_coder
    filtered = coder.post_filtered(planes, header.format.layout.colours, weights)
    return pixels_of(header.format, header.step * np.array(filtered))


def read_tile(
    header: Header,
    shape: Sequence[int],
    chunks: Sequence[bytes],
    *,
    count_bits: bool = True,
    last_wave: int | None = None,
) -> list[TileComponent]:
    """The components of one tile, from its chunks (F.6). `Coder.read` explains the keywords."""
    method, transform = header.method, header.method.transform(shape)
    coder = method.plane_coder

    def read(chunk: bytes, earlier: Earlier) -> TileComponent:
        weights, coded = chunk[: method.filters], chunk[method.filters :]
        if coded:
            parsed = coder.read(
                transform, coded, earlier, count_bits=count_bits, last_wave=last_wave
            )
        elif weights:
            raise StreamError("a plane holds nothing after its weights")
        else:
            parsed = ParsedPlane(Tree(root(2)), np.zeros(transform.padded), np.zeros(1), np.ones(1))
        return TileComponent(transform, parsed, tuple(np.frombuffer(weights, np.int8).tolist()))

    components: list[TileComponent] = []
    for chunk in chunks:
        earlier = [(one.parsed.tree, one.parsed.coefficients) for one in components]
        components.append(read(chunk, references(header, earlier)))
    return components


def references(header: Header, earlier: Earlier) -> Earlier:
    """Of the earlier planes of a tile, those that the next may refer to. Alpha refers to none."""
    return earlier if len(earlier) < header.format.layout.colours else ()


def chunk_of(weights: Sequence[int], coded: bytes) -> bytes:
    """A plane's chunk: its weights, then its coded bytes. A blank plane has neither (F.6)."""
    return bytes(weight % 256 for weight in weights) + coded if coded else b""


def plane_of(transform: Transform, tree: Tree, coefficients: Floats) -> Floats:
    """The synthesised plane without its padding."""
    return synthesise(transform, tree, coefficients)[tuple(map(slice, transform.shape))]
