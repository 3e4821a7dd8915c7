"""The encoder, put together (specs/encoder.md, E.1)."""

from functools import partial

from toolz import identity

from sfpure.arrays import Samples
from sfpure.codec.coders import coder_named
from sfpure.codec.container.header import Header
from sfpure.codec.encoder.effort import best_method
from sfpure.codec.encoder.options import Options, Target, method_of
from sfpure.codec.encoder.targets import meet
from sfpure.codec.encoder.trial import Job, Runner
from sfpure.codec.picture.kinds import Kind, as_pixels
from sfpure.codec.picture.tiles import tile_for, tiles


def stream_for(
    samples: Samples, kind: Kind, profile: bytes, target: Target, options: Options, run: Runner
) -> bytes:
    header = Header(kind, tile_for(*kind.size), method_of(options), step=1, profile=profile)
    is_max = options.effort == "max"
    coder = coder_named(options.coder, options.optimise, thorough=is_max)
    pixels = tuple(as_pixels(samples)[window] for window in tiles(kind.size, header.tile))
    improve = partial(best_method, options) if is_max else identity
    return meet(Job(header, coder, pixels, run), target, improve)
