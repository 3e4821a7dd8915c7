"""Questions about whole streams (specs/conformance.md, V.5 and V.6)."""

import numpy as np
from attrs import evolve

from sfpure.arrays import Samples
from sfpure.codec.container.stream import Stream, read_stream
from sfpure.codec.decoder import picture_of
from sfpure.conformance.protocol.values import decoded_json
from sfpure.conformance.recipes.recipe import RELATIVE_LIMIT, Question
from sfpure.errors import InputError, StreamError


def decoding(data: bytes) -> Question:
    """What these bytes decode to. An `InputError` says that F.8 allows more than one answer."""
    given = {"stream": data.hex()}
    try:
        stream = read_stream(data)
        samples = picture_of(stream)
    except StreamError:
        return Question("decode", given, None)
    expected, kind = decoded_json(samples, stream.header.profile), stream.header.kind
    limit = RELATIVE_LIMIT * max(max(-c.low, c.high) for c in kind.channels)
    if kind.type == "float64":
        return Question("decode", given, expected, limit)
    if not np.array_equal(nudged(stream, -limit), nudged(stream, limit)):
        raise InputError("a sample is so near a tie that it may be rounded either way")
    return Question("decode", given, expected)


def nudged(stream: Stream, error: float) -> Samples:
    """The samples of a decoder that is off by `error` before it clips and rounds."""
    kind = stream.header.kind
    channels = tuple(evolve(channel, offset=channel.offset + error) for channel in kind.channels)
    header = evolve(stream.header, kind=evolve(kind, channels=channels))
    return picture_of(evolve(stream, header=header))
