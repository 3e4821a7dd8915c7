"""A region of a picture, a preview, or both, from the tiles they need (specs/format.md, F.11)."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from sfpure.arrays import Samples, is_whole, plain_number
from sfpure.codec.container import Header, Stream
from sfpure.codec.decoder import decode_tile
from sfpure.codec.picture import pixels_of, shape_of, tiles
from sfpure.codec.preview import preview_tile, reduced_pixels
from sfpure.errors import InputError
from sfpure.layers.synthesis import Window
from sfpure.running import Runner

Region = Sequence[Sequence[int]] | Sequence[int]
"""`((top, bottom), (left, right))` in a picture, or `(start, stop)` in a signal."""


def part_of(stream: Stream, window: Window, reduce: int, run: Runner) -> Samples:
    """The pixels that cover `window`, of the picture at 1/2^`reduce` of its size."""
    header = stream.header
    # Whole blocks are decoded, so that a pixel of a preview does not depend on the region.
    blocks = tuple(
        slice(span.start << reduce, min(span.stop << reduce, length))
        for span, length in zip(_scaled(window, reduce), header.format.size, strict=True)
    )
    # A block that spans several tiles is averaged once those tiles are put together.
    in_tiles = next(r for r in range(reduce, -1, -1) if _blocks_fit_tiles(header, r))
    pixels = _from_tiles(stream, blocks, in_tiles, run)
    if in_tiles < reduce:
        pixels = reduced_pixels(header.format, pixels, blocks, in_tiles, reduce)
    return pixels.reshape(part_shape(header.format.shape, window, reduce))


def part_shape(shape: tuple[int, ...], window: Window, reduce: int) -> tuple[int, ...]:
    """The shape that `part_of` gives, for a stream that holds an array of this shape."""
    height, width = shape_of(_scaled(window, reduce))
    return (width,) if len(shape) == 1 else (height, width, *shape[2:])


def _from_tiles(stream: Stream, window: Window, reduce: int, run: Runner) -> Samples:
    """Decode the tiles that meet `window`, and copy what each has of it."""
    header, format = stream.header, stream.header.format
    windows = tiles(format.size, header.tile)
    needed = [n for n, tile in enumerate(windows) if min(shape_of(_overlap(tile, window))) > 0]
    work = partial(preview_tile, header, reduce) if reduce else partial(decode_tile, header)
    decoded = run(
        "decoding", work, [windows[n] for n in needed], [stream.chunks[n] for n in needed]
    )
    wanted = _scaled(window, reduce)
    pixels = np.empty((*shape_of(wanted), len(format.layout.stored)), format.type)
    blank = pixels_of(format, np.zeros((format.layout.planes, 1, 1)))
    for n, tile in zip(needed, decoded, strict=True):
        place = _scaled(windows[n], reduce)
        shared = _overlap(place, wanted)
        pixels[_within(shared, wanted)] = blank if tile is None else tile[_within(shared, place)]
    return pixels


def _blocks_fit_tiles(header: Header, reduce: int) -> bool:
    """Whether every block of 2^`reduce` by 2^`reduce` pixels lies within one tile."""
    sides = zip(header.tile, header.format.size, strict=True)
    return all(side == length or side % 2**reduce == 0 for side, length in sides)


def _scaled(window: Window, reduce: int) -> Window:
    """The pixels of the preview that cover a window of the full picture."""
    return tuple(slice(span.start >> reduce, -(-span.stop >> reduce)) for span in window)


def _overlap(first: Window, second: Window) -> Window:
    pairs = zip(first, second, strict=True)
    return tuple(slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in pairs)


def _within(inner: Window, outer: Window) -> Window:
    """The inner window, counted from the corner of the outer one."""
    pairs = zip(inner, outer, strict=True)
    return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in pairs)


# The caller's arguments


def checked_reduce(reduce: int, shape: tuple[int, ...]) -> int:
    """`reduce`, but no more than it takes to leave a single pixel."""
    reduce = plain_number(reduce)
    if not is_whole(reduce) or reduce < 0:
        raise InputError(
            f"reduce must be a whole number, 0 or more, not {reduce!r}; "
            "it counts halvings, so 3 gives an eighth of the size"
        )
    return min(int(reduce), (max(shape[:2]) - 1).bit_length())


def checked_region(region: Region | None, shape: tuple[int, ...]) -> Window:
    """The rows and the columns of a region. None is the whole picture, and a signal is one row."""
    is_signal = len(shape) == 1
    size = (1, *shape) if is_signal else shape[:2]
    if region is None:
        return tuple(slice(0, length) for length in size)
    spans = _entries(region)
    if is_signal and all(map(is_whole, spans)):
        spans = [spans]
    if is_signal and len(spans) == 1:
        spans = [(0, 1), *spans]
    pairs = [_entries(span) for span in spans]
    if [*map(len, pairs)] != [2, 2] or not all(map(is_whole, pairs[0] + pairs[1])):
        form = (
            "signal is (start, stop)" if is_signal else "picture is ((top, bottom), (left, right))"
        )
        raise InputError(f"a region of a {form} in whole numbers, not {region!r}")
    names = ("rows", "samples" if is_signal else "columns")
    for name, (start, stop), length in zip(names, pairs, size, strict=True):
        if not 0 <= start < stop <= length:
            raise InputError(
                f"the region's {name} run from {start} to {stop}; "
                f"they need 0 <= start < stop <= {length}"
            )
    return tuple(slice(int(start), int(stop)) for start, stop in pairs)


def _entries(given: Any) -> list[Any]:
    """The entries of a sequence, or of an array of any library. Anything else has none."""
    is_array = bool(getattr(given, "shape", ()))
    is_sequence = isinstance(given, Sequence) and not isinstance(given, str | bytes)
    return [plain_number(entry) for entry in given] if is_array or is_sequence else []
