"""One trial: the whole picture, encoded at one step (specs/encoder.md, E.1).

A trial has three stages, and rate control repeats only those that it needs:

    job ──search──> bases ──write──> trial ──measure──> its error and its stream

Each stage is a pure function of one tile, so that any executor can run it.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property, partial

import numpy as np
from attrs import evolve, frozen

from sfpure.arrays import Floats, Samples
from sfpure.codec.coder import Coder, Earlier, WrittenPlane
from sfpure.codec.container import Header, Method, Stream, stream_bytes
from sfpure.codec.decoder import chunk_of, plane_of, references
from sfpure.codec.invisible import Mask, filled
from sfpure.codec.picture import (
    SampleFormat,
    mean_error,
    padded,
    pixels_of,
    planes_of,
    squared_errors,
)
from sfpure.definition import Tree, root
from sfpure.layers.synthesis import analyse
from sfpure.library import Transform
from sfpure.running import Runner


@frozen(eq=False)
class Tile:
    """The pixels of one tile, and a mask of those whose colour matters, or None if all do."""

    pixels: Samples
    visible: Mask | None = None

    def planes(self, format: SampleFormat) -> Floats:
        planes = planes_of(format, self.pixels)
        if self.visible is None:
            return planes
        return np.concatenate([filled(planes[:-1], self.visible), planes[-1:]])

    @property
    def visible_count(self) -> int:
        return self.pixels[..., 0].size if self.visible is None else int(self.visible.sum())


@frozen(eq=False)
class Job:
    """A picture and how it is to be encoded. The step in its header has no meaning yet."""

    header: Header
    coder: Coder
    tiles: tuple[Tile, ...]
    run: Runner

    def with_format(self, format: SampleFormat) -> "Job":
        return evolve(self, header=evolve(self.header, format=format))

    def with_method(self, method: Method) -> "Job":
        """The job in another library, bank and limits. It keeps its coder."""
        own = self.header.method
        method = evolve(method, filters=own.filters, networks=own.networks)
        return evolve(self, header=evolve(self.header, method=method))

    def with_networks(self) -> "Job | None":
        """The job with the networks of its coder, if the coder has any."""
        if (coder := self.coder.with_networks()) is None:
            return None
        method = evolve(self.header.method, filters=coder.filters, networks=True)
        return evolve(self, header=evolve(self.header, method=method), coder=coder)


@frozen(eq=False)
class PlaneInBasis:
    """A plane's basis, and its coefficients in that basis before they are quantised."""

    transform: Transform
    tree: Tree
    coefficients: Floats
    cost: float = 0
    """What the search expects the plane to cost, in the coder's own unit."""


@frozen(eq=False)
class Bases:
    """Every plane of every tile of a job, in the basis that was chosen for it at `step`."""

    job: Job
    step: float
    tiles: Sequence[Sequence[PlaneInBasis]]

    @property
    def cost(self) -> float:
        return sum(plane.cost for tile in self.tiles for plane in tile)


@frozen(eq=False)
class Trial:
    """The whole picture, written at the step of `header`.

    Its size is known at once. Its error and its stream take a decoding, which is done when one of
    them is first asked for.
    """

    bases: Bases
    header: Header
    written: Sequence[Sequence[WrittenPlane]]

    @property
    def job(self) -> Job:
        return self.bases.job

    @property
    def step(self) -> float:
        return self.header.step

    @cached_property
    def size(self) -> int:
        """The length of the stream in bytes, which does not depend on the post-filter's weights."""
        weights = [0] * self.header.method.filters
        return len(self._stream([chunk_of(weights, w.data) for w in tile] for tile in self.written))

    @property
    def data(self) -> bytes:
        return self._stream(chunks for chunks, _ in self._measured)

    @property
    def errors(self) -> Floats:
        """For each channel, the sum of the squared errors over the squared peak."""
        return np.asarray(np.sum([errors for _, errors in self._measured], axis=0))

    @cached_property
    def error(self) -> float:
        """The mean squared error over the squared peak, as PSNR counts it."""
        visible = sum(tile.visible_count for tile in self.job.tiles)
        return mean_error(self.header.format, self.errors, visible)

    @cached_property
    def _measured(self) -> list[tuple[tuple[bytes, ...], Floats]]:
        job, work = self.job, partial(_measure_tile, self.header)
        return list(job.run("measuring", work, job.tiles, self.bases.tiles, self.written))

    def _stream(self, chunks: Iterable[Iterable[bytes]]) -> bytes:
        return stream_bytes(Stream(self.header, tuple(map(tuple, chunks))))


def search(job: Job, step: float) -> Bases:
    """The best basis of the job's library for each plane, at this step."""
    work = partial(_search_tile, evolve(job.header, step=step), job.coder)
    return Bases(job, step, list(job.run("searching", work, job.tiles)))


def unsplit(job: Job, step: float) -> Bases:
    """Each plane in the basis that has no split, so that its pixels are its coefficients."""
    work = partial(_unsplit_tile, job.header)
    return Bases(job, step, list(job.run("searching", work, job.tiles)))


def write(bases: Bases, step: float | None = None) -> Trial:
    """Quantise and write at this step, by default the one that the bases were chosen for."""
    job = bases.job
    header = evolve(job.header, step=step or bases.step)
    written = job.run("coding", partial(_write_tile, header, job.coder), bases.tiles)
    return Trial(bases, header, list(written))


def _unsplit_tile(header: Header, tile: Tile) -> list[PlaneInBasis]:
    transform = header.method.transform(tile.pixels.shape[:2])
    return [
        PlaneInBasis(transform, Tree(root(2)), padded(plane, transform.padded))
        for plane in tile.planes(header.format)
    ]


def _search_tile(header: Header, coder: Coder, tile: Tile) -> list[PlaneInBasis]:
    transform = header.method.transform(tile.pixels.shape[:2])
    colours, library = header.format.layout.colours, header.method.library
    planes = [padded(plane, transform.padded) for plane in tile.planes(header.format)]
    in_steps = [plane / header.step for plane in planes]
    found = [
        *coder.search_together(transform, library, in_steps[:colours]),
        *(coder.search_together(transform, library, [alpha])[0] for alpha in in_steps[colours:]),
    ]
    return [
        PlaneInBasis(transform, tree, analyse(transform, tree, plane), cost)
        for plane, (cost, tree) in zip(planes, found, strict=True)
    ]


def _write_tile(header: Header, coder: Coder, planes: Sequence[PlaneInBasis]) -> list[WrittenPlane]:
    """Quantise and write each plane. A plane that is quantised to zero takes no bytes."""

    def write_plane(plane: PlaneInBasis, earlier: Earlier) -> WrittenPlane:
        if plane.coefficients.any():
            in_steps = plane.coefficients / header.step
            written = coder.write(plane.transform, plane.tree, in_steps, earlier)
            if written.coefficients.any():
                return written
        return WrittenPlane(b"", np.zeros(plane.coefficients.shape))

    done: list[WrittenPlane] = []
    for plane in planes:
        earlier = [(p.tree, w.coefficients) for p, w in zip(planes, done, strict=False)]
        done.append(write_plane(plane, references(header, earlier)))
    return done


def _measure_tile(
    header: Header, tile: Tile, planes: Sequence[PlaneInBasis], written: Sequence[WrittenPlane]
) -> tuple[tuple[bytes, ...], Floats]:
    """Decode a tile as the decoder will, and fit the post-filter's weights on the way.

    The result is the tile's finished chunks, and the `squared_errors` of its decoded pixels.
    """
    format, originals = header.format, tile.planes(header.format) / header.step
    pairs = zip(planes, written, strict=True)
    synthesised = [plane_of(p.transform, p.tree, w.coefficients) for p, w in pairs]
    counts = [header.method.filters if one.data else 0 for one in written]
    coder = header.method.plane_coder
    fitted = coder.fit_post_filters(synthesised, format.layout.colours, originals, counts)
    weights, filtered = zip(*fitted, strict=True)

    def errors_of(planes: Sequence[Floats], shift: float = 0) -> Floats:
        decoded = pixels_of(_shifted(format, shift), header.step * np.array(planes))
        return squared_errors(format, tile.pixels, decoded, tile.visible)

    errors, unfiltered = errors_of(filtered), errors_of(synthesised)
    if not errors.any() and (slack := coder.filter_tolerance * header.step):
        # An exact copy must be exact in every decoder that keeps to the tolerance.
        errors = np.maximum(errors_of(filtered, slack), errors_of(filtered, -slack))
    # The fit knows nothing of rounding and clipping, after which the filter may have done harm.
    if (unfiltered <= errors).all():
        errors, weights = unfiltered, tuple([0] * count for count in counts)
    return tuple(map(chunk_of, weights, (one.data for one in written))), errors


def _shifted(format: SampleFormat, shift: float) -> SampleFormat:
    """The format in which every sample is decoded this much higher, before it is rounded."""
    channels = (evolve(channel, offset=channel.offset + shift) for channel in format.channels)
    return evolve(format, channels=tuple(channels))
