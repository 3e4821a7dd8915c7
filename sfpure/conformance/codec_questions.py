"""The codec's questions, each with its answer (specs/conformance.md, V.5 and V.6).

The answers up to a plane are the integers that `writer` was given. Only what a whole stream
decodes to comes from sfpure's decoder.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from math import prod

import numpy as np
from attrs import evolve

from sfpure.arrays import Floats, Integers, Samples
from sfpure.codec import api
from sfpure.codec.ans.scan import leaves_of, scan_of
from sfpure.codec.ans.side_information import SideInformation
from sfpure.codec.container import LIBRARY_CODES, NETWORKS, Stream, read_stream
from sfpure.codec.decoder import picture_of
from sfpure.codec.learned.coder import write_indices
from sfpure.codec.picture import LAYOUTS, TYPES, Channel, limits_of, tiles
from sfpure.conformance import values as v
from sfpure.conformance import writer
from sfpure.conformance.protocol import DECODES
from sfpure.conformance.questions import RELATIVE_LIMIT, Question, Recipe, Rng, some_tree
from sfpure.conformance.values import Json
from sfpure.conformance.writer import CHAIN, STEPS, Header, Mode, Plane, next_state, quantised
from sfpure.definition import Tree
from sfpure.errors import InputError, StreamError
from sfpure.layers.synthesis import leaves
from sfpure.library import Transform, library_named, node_shape
from sfpure.limits import limits

CODERS = ("ans", "huffman")
# The member of an input that holds each coder's code.
CODE_MEMBER = {"ans": "frequencies", "huffman": "lengths"}
# The share of the leaves of a random plane that are not blank.
CODED_SHARE = 0.8
# However many tiles a random stream has, only about this many of its chunks are not empty.
MAX_CODED_CHUNKS = 16
# In decibels. It allows for a sum of errors that is added in another order, and no more.
PSNR_LIMIT = 1e-6
# In steps. It allows the post-filter networks to run in single precision (T.5).
NETWORKS_LIMIT = 1e-4


# Between coefficients and integers.


def ans_levels(recipe: Recipe) -> Question:
    indices = recipe.integers.ravel().tolist()
    return Question("ans-levels", {"indices": indices}, {"levels": quantised_values(indices)})


def ans_quantise(recipe: Recipe) -> Question:
    """The values are multiples of 1/8, so that every sum of squared errors is exact."""
    values = recipe.integers.ravel() / 8
    chains = (values[start : start + CHAIN] for start in range(0, len(values), CHAIN))
    indices = [index for chain in chains for index in _nearest_chain(chain)]
    return Question("ans-quantise", {"values": values.tolist()}, {"indices": indices})


def ans_dc(recipe: Recipe) -> Question:
    """Ask for a DC leaf from its first coefficient and the residuals of A.7."""
    leaf, c = recipe.plane, recipe.plane.tolist()
    misses = [
        c[y][x] - writer.prediction(c, y, x) if y or x else 0 for y, x in np.ndindex(leaf.shape)
    ]
    given = {"first": c[0][0], "levels": v.array_json(2 * np.reshape(misses, leaf.shape))}
    return Question("ans-dc", given, {"coefficients": v.array_json(leaf)})


def huffman_values(recipe: Recipe, quantiser: int, shift: int) -> Question:
    values = recipe.integers.ravel()
    high, low = (part.tolist() for part in writer.parted(values, shift))
    given = {"quantiser": quantiser, "shift": shift, "high": high, "low": low}
    coefficients = values * float(STEPS[quantiser])
    return Question("huffman-values", given, {"coefficients": coefficients.tolist()})


def quantised_values(indices: Sequence[int], chain: int = CHAIN) -> list[int]:
    """The quantised values of the entries after wave 0 (A.5). The state restarts after `chain`."""
    return [*map(quantised, indices, _states(indices, chain))]


def _states(indices: Sequence[int], chain: int = CHAIN) -> Iterator[int]:
    state = 0
    for number, index in enumerate(indices):
        state = state if number % chain else 0
        yield state
        state = next_state(state, index)


def _nearest_chain(values: Floats) -> tuple[int, ...]:
    """The indices of least squared error, by Viterbi's algorithm at its plainest."""
    ways: dict[int, tuple[float, tuple[int, ...]]] = {0: (0, ())}
    for value in values.tolist():
        near = range(round(value / 2) - 2, round(value / 2) + 3)
        errors = [[(value - quantised(index, odd)) ** 2 for index in near] for odd in (0, 1)]
        longer = sorted(
            (total + error, state, index)
            for state, (total, _) in ways.items()
            for index, error in zip(near, errors[state % 2], strict=True)
        )
        best = {next_state(way[1], way[2]): way for way in reversed(longer)}
        ways = {to: (total, (*ways[at][1], index)) for to, (total, at, index) in best.items()}
    return min(ways.values())[1]


# Between integers and bytes.


def write(recipe: Recipe, coder: str, code: Sequence[int]) -> Question:
    symbols, data = _written(recipe, coder, code)
    given = {CODE_MEMBER[coder]: [*code], "symbols": symbols}
    return Question(f"{coder}-write", given, {"bytes": data.hex()})


def read(recipe: Recipe, coder: str, code: Sequence[int]) -> Question:
    symbols, data = _written(recipe, coder, code)
    given = {CODE_MEMBER[coder]: [*code], "bytes": data.hex(), "count": len(symbols)}
    return Question(f"{coder}-read", given, {"symbols": symbols})


def plane(recipe: Recipe, coder: str) -> Question:
    """A plane with a random tree, whose indices or quantised values are the signal's numbers."""
    given = recipe.limits | {"shape": [*recipe.plane.shape]}
    transform, rng = v.transform_in(given), Rng(f"plane {recipe.seed}")
    tree = some_tree(transform, rng, recipe.deep_branches)
    return plane_question(coder, given, tree, some_plane(coder, transform, tree, recipe.plane, rng))


def plane_question(coder: str, given: Json, tree: Tree, written: Plane) -> Question:
    expected = v.leaves_json(v.transform_in(given), tree, written.coefficients)
    return Question(f"{coder}-plane", given | {"bytes": written.data.hex()}, expected)


def some_plane(
    coder: str,
    transform: Transform,
    tree: Tree,
    numbers: Integers,
    rng: Rng,
    largest: int = 2**20,
    share: float = CODED_SHARE,
    codes: Sequence[Sequence[int]] | None = None,
) -> Plane:
    """A plane of these numbers, with random modes and, unless they are given, random `codes`.

    A leaf of up to `largest` coefficients is coded with the probability `share`. Others are blank.
    """
    indices, numbers = [leaf.index for leaf in leaves(tree)], np.resize(numbers, transform.padded)
    sizes = [prod(node_shape(transform, index)) for index in indices]
    coded = [rng.chance(share) and 0 < size <= largest for size in sizes]
    if coder == "ans":
        firsts = [rng.between(-40, 40) for index in indices if writer.is_dc(transform, index)]
        return writer.ans_plane(transform, tree, coded, firsts, lambda y, x, *_: numbers.item(y, x))
    modes = [_some_mode(rng) if one else None for one in coded]
    codes = codes or [c[-1:] + c[:-1] if rng.chance(0.02) else c for c in writer.CODES]
    return writer.huffman_plane(transform, tree, modes, numbers, codes)


def _written(recipe: Recipe, coder: str, code: Sequence[int]) -> tuple[list[int], bytes]:
    """Symbols and their bytes. Each number of the signal picks one of the code's symbols."""
    symbols = np.flatnonzero(code)[recipe.integers.ravel() % np.count_nonzero(code)].tolist()
    if coder == "huffman":
        return symbols, writer.packed(map(writer.words(tuple(code)).__getitem__, symbols))
    return symbols, writer.ans_bytes([*map(writer.spans_of(code).__getitem__, symbols)])


def _some_mode(rng: Rng) -> Mode:
    table = rng.between(0, writer.MODE_CODE - 1)
    shift = rng.between(0, 4) if table >= writer.FIRST_SHIFTED else 0
    return Mode(table, rng.between(0, len(STEPS) - 1), shift, rng.between(0, 2))


# Whole streams.


def valid(recipe: Recipe, coder: str) -> Question:
    """A random valid stream."""
    return sure_decoding(_any_stream(recipe, coder))


def sure_decoding(data: bytes) -> Question:
    """Ask what a valid stream decodes to, unless F.8 would allow more than one answer."""
    if is_near_tie(data):
        raise InputError("a sample may be rounded either way")
    return decoding(data)


def damaged(recipe: Recipe, coder: str) -> Question:
    """A random stream with one bit changed after its version.

    The checksum is repaired, so that a decoder has to find the damage by parsing.
    """
    body = bytearray(_any_stream(recipe, coder)[:-4])
    rng = Rng(f"damage {recipe.seed}")
    body[rng.between(5, len(body) - 1)] ^= 1 << rng.between(0, 7)
    question = decoding(writer.with_checksum(bytes(body)))
    if question.expected:
        raise InputError("the damage left a valid stream")
    return question


def encoding(samples: Samples, least_psnr: float, most_bytes: int | None = None) -> Question:
    """Ask for a stream within `most_bytes` if that is given, and else for `least_psnr`."""
    target = {"psnr": least_psnr} if most_bytes is None else {"bytes": most_bytes}
    demands = {"least_psnr": least_psnr} | ({"most_bytes": most_bytes} if most_bytes else {})
    return Question("encode", v.samples_json(samples) | target, demands, PSNR_LIMIT)


def decoding(data: bytes) -> Question:
    """Ask what these bytes decode to. The answer is None if they are no valid stream."""
    given, op = {"stream": data.hex()}, DECODES[2 if data[4:5] == b"\x02" else 1]
    try:
        stream, samples = read_stream(data), api.decode(data)
    except StreamError:
        return Question(op, given, None)
    limit = _tolerance(stream) if samples.dtype == np.float64 else 0.0
    return Question(op, given, v.decoded_json(samples, stream.header.profile), limit)


def is_near_tie(data: bytes) -> bool:
    """Whether F.8 allows more than one rounding of some sample of a valid stream."""
    stream = read_stream(data)
    error, is_rounded = _tolerance(stream), stream.header.format.type != "float64"
    return is_rounded and not np.array_equal(nudged(stream, -error), nudged(stream, error))


def nudged(stream: Stream, error: float) -> Samples:
    """The samples of a decoder that is off by `error` before it clips and rounds."""
    return picture_of(with_channels(stream, lambda c: evolve(c, offset=c.offset + error)))


def with_channels(stream: Stream, change: Callable[[Channel], Channel]) -> Stream:
    """The stream with `change` made to the low, offset and high of each channel."""
    format = stream.header.format
    changed = evolve(format, channels=tuple(map(change, format.channels)))
    return evolve(stream, header=evolve(stream.header, format=changed))


def some_header(recipe: Recipe, coder: str, type: str = "", layout: int | None = None) -> Header:
    """A header for a picture of the signal's size. The fields that are not given are random."""
    rng, (height, width) = Rng(f"header {recipe.seed}"), recipe.plane.shape
    type = type or rng.pick(TYPES)
    layout = rng.between(height > 1, len(LAYOUTS) - 1) if layout is None else layout
    low, high = max(limits_of(type)[0], -1000), min(limits_of(type)[1], 1000)
    part = (high - low) / 64.07
    channels = tuple(
        (low + part * rng.between(0, 4), low + part * rng.between(24, 40), high - part * n)
        for n in range(LAYOUTS[layout].planes)
    )
    cuts = [1, 1, 2, 3, 16 if recipe.deep_branches else 1]
    down, across = (-(-side // rng.pick(cuts)) for side in (height, width))
    depth, levels = limits(library_named(recipe.library), min(recipe.depth, 8), recipe.levels)
    return Header(
        TYPES.index(type),
        layout,
        size=(height, width),
        tile=(down, across),
        channels=channels,
        step=(high - low) / (rng.between(50, 200) + 0.3),
        coder=CODERS.index(coder),
        filters=rng.between(0, 4),
        library=LIBRARY_CODES.index(recipe.library),
        depth=depth,
        levels=levels,
        bank=writer.bank_field(recipe.filter),
    )


def some_stream(recipe: Recipe, header: Header, largest: int = 2**12) -> bytes:
    return writer.stream(header, some_chunks(recipe, header, largest))


def some_chunks(recipe: Recipe, header: Header, largest: int = 2**12) -> list[bytes]:
    """Chunks whose planes hold the signal's numbers, in leaves of up to `largest` coefficients.

    If there are several tiles, some chunks are empty.
    """
    rng, (down, across) = Rng(f"chunks {recipe.seed}"), header.tile
    # Small numbers, since the post-filter leaves large ones as they are.
    numbers = np.fmod(recipe.plane, 7)
    corners = [*product(range(0, header.size[0], down), range(0, header.size[1], across))]
    deep_branches = -(-recipe.deep_branches // len(corners))

    def chunk(tile: Integers) -> bytes:
        depth = {"depth": header.depth, "levels": header.levels}
        transform = v.transform_in(recipe.limits | depth | {"shape": [*tile.shape]})
        tree = some_tree(transform, rng, deep_branches)
        written = some_plane(CODERS[header.coder], transform, tree, tile, rng, largest)
        return bytes(rng.between(0, 255) for _ in range(header.filters)) + written.data

    planes = [numbers[y : y + down, x : x + across] for y, x in corners for _ in header.channels]
    share = 1 if len(corners) == 1 else min(0.9, MAX_CODED_CHUNKS / len(planes))
    return [chunk(tile) if rng.chance(share) else b"" for tile in planes]


def _any_stream(recipe: Recipe, coder: str) -> bytes:
    if coder != "learned":
        return some_stream(recipe, some_header(recipe, coder))
    header, numbers = learned_header(recipe), as_in_a_picture(recipe.plane)
    return writer.stream(header, learned_chunks(evolve(recipe, signal=numbers), header))


def _tolerance(stream: Stream) -> float:
    """How far a sample may be from its exact value before it is rounded (F.8 and T.5)."""
    header = stream.header
    largest = max(max(-channel.low, channel.high) for channel in header.format.channels)
    return RELATIVE_LIMIT * largest + NETWORKS_LIMIT * header.step * header.method.networks


# Streams that use the networks. Their tables come from the codec, so the second opinion on these
# is the C decoder alone.


def learned_header(recipe: Recipe, type: str = "", layout: int | None = None) -> Header:
    return evolve(some_header(recipe, "ans", type, layout), coder=writer.LEARNED, filters=NETWORKS)


def as_in_a_picture(numbers: Integers) -> Integers:
    """Turn numbers of up to about 100 into indices like a real picture's: mostly 0, few over 5."""
    return np.asarray(np.sign(numbers) * (np.abs(numbers).clip(max=120) ** 4 // 15_000_000))


def learned_chunks(
    recipe: Recipe, header: Header, first: int | None = None, blank: int | None = None
) -> list[bytes]:
    """Chunks of format version 2 whose planes hold the signal's numbers.

    Each plane resembles the one before it and often has the same tree, as in a colour picture.
    Each DC leaf has this `first`, or a random one. The plane with the number `blank` is left out.
    """
    rng, limits = Rng(f"chunks {recipe.seed}"), {"depth": header.depth, "levels": header.levels}
    given = recipe.limits | limits | v.filter_json(recipe.filter)
    windows, colours = tiles(header.size, header.tile), LAYOUTS[header.layout].colours
    share = 1 if len(windows) <= MAX_CODED_CHUNKS else MAX_CODED_CHUNKS / len(windows) / colours

    def chunks(tile: Integers) -> Iterator[bytes]:
        transform = v.transform_in(given | {"shape": [*tile.shape]})
        numbers, earlier = np.resize(tile, transform.padded), list[tuple[Tree, Floats]]()
        for n in range(len(header.channels)):
            if n == 0 or rng.chance(0.4):
                tree = some_tree(transform, rng, -(-recipe.deep_branches // len(windows)))
            if n == blank or not rng.chance(share):
                earlier.append((tree, np.zeros(transform.padded)))
                yield b""
                continue
            placed = leaves_of(transform, tree)
            coded = [size > 0 and rng.chance(0.9) for size in placed.sizes.tolist()]
            firsts = [first or rng.between(-40, 40) for _ in placed.dc_windows]
            scan = scan_of(placed, np.array(coded))
            indices = numbers.take(scan.in_array)
            odd = np.array([0] * scan.dc + [*_states(indices[scan.dc :].tolist())], int) % 2
            side = SideInformation(tree, tuple(coded), tuple(firsts))
            written = write_indices(placed, side, scan, indices, odd, earlier * (n < colours))
            earlier.append((tree, written.coefficients))
            yield bytes([rng.between(0, 255)]) + written.data
            numbers = rng.pick([-1, 1]) * numbers // rng.between(1, 2) + np.roll(numbers, 7) // 5

    return [chunk for window in windows for chunk in chunks(recipe.plane[window])]
