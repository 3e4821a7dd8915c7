"""Coding a picture at one step, a tile at a time (specs/encoder.md, E.1).

There are three stages: search, write and measure. Each is a pure function of one tile, so that
any executor can run it, and rate control repeats only those that it needs.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property, partial

import numpy as np
from attrs import evolve, frozen

from sfpure.arrays import Floats, Samples
from sfpure.codec.coder import Coder, Earlier, WrittenPlane
from sfpure.codec.container import Header, Stream, stream_bytes
from sfpure.codec.decoder import Runner, chunk_of, plane_of, references
from sfpure.codec.invisible import Mask, filled
from sfpure.codec.picture import (
    SampleFormat,
    mean_error,
    padded,
    pixels_of,
    planes_of,
    squared_errors,
)
from sfpure.definition import Tree
from sfpure.layers.synthesis import analyse
from sfpure.library import Transform


@frozen(eq=False)
class Tile:
    """The pixels of one tile, and those whose colour matters: None for all."""

    pixels: Samples
    visible: Mask | None = None

    def planes(self, format: SampleFormat) -> Floats:
        planes = planes_of(format, self.pixels)
        if self.visible is None:
            return planes
        return np.concatenate([filled(planes[:-1], self.visible), planes[-1:]])

    @property
    def counted(self) -> int:
        """The number of pixels whose colour matters."""
        return self.pixels[..., 0].size if self.visible is None else int(self.visible.sum())


@frozen(eq=False)
class Job:
    """A picture and how it is to be coded. The header's step is yet to be found."""

    header: Header
    coder: Coder
    tiles: tuple[Tile, ...]
    run: Runner


@frozen(eq=False)
class Analysed:
    """A plane in the basis that the search chose for it, not yet quantised."""

    transform: Transform
    tree: Tree
    coefficients: Floats
    cost: float
    """What the search expects it to cost, in the coder's own unit."""


@frozen(eq=False)
class Bases:
    """Every plane of every tile of a job, in the best bases for one step."""

    job: Job
    step: float
    tiles: Sequence[Sequence[Analysed]]

    @property
    def cost(self) -> float:
        return sum(plane.cost for tile in self.tiles for plane in tile)


@frozen(eq=False)
class Measured:
    """A tile's finished chunks, and the `squared_errors` of the pixels that they decode to."""

    chunks: tuple[bytes, ...]
    errors: Floats


@frozen(eq=False)
class Coding:
    """The whole picture, written. Its error takes a decoding, so it waits until asked for."""

    bases: Bases
    header: Header
    written: Sequence[Sequence[WrittenPlane]]

    @property
    def job(self) -> Job:
        return self.bases.job

    @cached_property
    def size(self) -> int:
        weights = [0] * self.header.method.filters
        return len(self._stream([chunk_of(weights, w.data) for w in tile] for tile in self.written))

    @property
    def data(self) -> bytes:
        return self._stream(tile.chunks for tile in self._measured)

    @property
    def errors(self) -> Floats:
        """For each channel, the sum of the squared errors over the squared peak."""
        return np.asarray(np.sum([tile.errors for tile in self._measured], axis=0))

    @cached_property
    def error(self) -> float:
        """The mean squared error over the squared peak, as PSNR counts it."""
        counted = sum(tile.counted for tile in self.job.tiles)
        return mean_error(self.header.format, self.errors, counted)

    @cached_property
    def _measured(self) -> list[Measured]:
        job, work = self.job, partial(measure_tile, self.header)
        return list(job.run("measuring", work, job.tiles, self.bases.tiles, self.written))

    def _stream(self, chunks: Iterable[Iterable[bytes]]) -> bytes:
        return stream_bytes(Stream(self.header, tuple(map(tuple, chunks))))


def search(job: Job, step: float) -> Bases:
    work = partial(search_tile, evolve(job.header, step=step), job.coder)
    return Bases(job, step, list(job.run("searching", work, job.tiles)))


def code(bases: Bases, step: float | None = None) -> Coding:
    """Quantise and write at this step, by default the one that the bases were chosen for."""
    job = bases.job
    header = evolve(job.header, step=step or bases.step)
    written = job.run("coding", partial(write_tile, header, job.coder), bases.tiles)
    return Coding(bases, header, list(written))


def search_tile(header: Header, coder: Coder, tile: Tile) -> list[Analysed]:
    """Each plane in its best basis at the header's step."""
    transform = header.method.transform(tile.pixels.shape[:2])
    colours, library = header.format.layout.colours, header.method.library
    planes = [padded(plane, transform.padded) for plane in tile.planes(header.format)]
    in_steps = [plane / header.step for plane in planes]
    found = [
        *coder.search_together(transform, library, in_steps[:colours]),
        *(coder.search_together(transform, library, [alpha])[0] for alpha in in_steps[colours:]),
    ]
    return [
        Analysed(transform, tree, analyse(transform, tree, plane), cost)
        for plane, (cost, tree) in zip(planes, found, strict=True)
    ]


def write_tile(header: Header, coder: Coder, planes: Sequence[Analysed]) -> list[WrittenPlane]:
    """Quantise and code each plane. One that is quantised to zero takes no bytes."""

    def write(plane: Analysed, earlier: Earlier) -> WrittenPlane:
        if plane.coefficients.any():
            in_steps = plane.coefficients / header.step
            written = coder.write(plane.transform, plane.tree, in_steps, earlier)
            if written.coefficients.any():
                return written
        return WrittenPlane(b"", np.zeros(plane.coefficients.shape))

    done: list[WrittenPlane] = []
    for plane in planes:
        earlier = [(p.tree, w.coefficients) for p, w in zip(planes, done, strict=False)]
        done.append(write(plane, references(header, earlier)))
    return done


def measure_tile(
    header: Header, tile: Tile, planes: Sequence[Analysed], written: Sequence[WrittenPlane]
) -> Measured:
    """Decode as `decode_tile` will, fitting the post-filter's weights on the way."""
    format, originals = header.format, tile.planes(header.format) / header.step
    pairs = zip(planes, written, strict=True)
    synthesised = [plane_of(p.transform, p.tree, w.coefficients) for p, w in pairs]
    counts = [header.method.filters if one.data else 0 for one in written]
    coder = header.method.plane_coder
    fitted = coder.fit_post_filters(synthesised, format.layout.colours, originals, counts)
    weights, filtered = zip(*fitted, strict=True)
    chunks = tuple(map(chunk_of, weights, (one.data for one in written)))
    decoded = pixels_of(format, header.step * np.array(filtered))
    return Measured(chunks, squared_errors(format, tile.pixels, decoded, tile.visible))
