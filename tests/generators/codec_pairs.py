"""The pairs of features in planes and streams (specs/vectors.md, V.2).

The cases are numbered, so any change to a plan's features would give their ids other requests.
To cover a further feature, add a plan.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from attrs import evolve

from sfpure.codec.container import LIBRARY_CODES
from sfpure.codec.picture import LAYOUTS, TYPES, tiles
from sfpure.conformance import codec_questions as codec
from sfpure.conformance import writer
from sfpure.conformance.codec_questions import CODERS
from sfpure.conformance.questions import Question, Recipe, Rng, noise, scene, some_tree
from sfpure.conformance.values import transform_in
from sfpure.conformance.writer import CODES, MODE_CODE, Header
from tests.generators.codec_sweeps import one_branch
from tests.generators.pairs import Choice, Features, Plan
from tests.generators.sweep import Row
from tests.generators.transform_pairs import BANKS

SIGNAL, GREY, GREY_ALPHA, RGB, RGB_ALPHA = 0, 1, 3, 4, 5
# The short and the long side of a tile, the depth and the levels.
LIMITS = {"shallow": (3, 4, 1, 1), "few-levels": (5, 11, 4, 1), "deep": (2, 40, 6, 6)}
# A last row or column of tiles that is one pixel thick has other limits and fewer moves (F.4).
TILINGS = ("one", "even", "thin-row", "thin-column", "ragged")
# What a choice stands for where its plan lacks the feature.
USUAL: Choice = {
    "type": "float64",
    "limits": "shallow",
    "library": "graph",
    "bank": "db3",
    "tile": "wide",
    "filters": 0,
    "scale": 1,
    "blank": "none",
    "codes": "built-in",
    "range": "loose",
    "profile": 0,
    "numbers": "short",
}


def rows() -> Iterator[tuple[str, Iterator[Row]]]:
    """Each stage with its rows."""
    return ((plan.stage, plan.rows()) for plan in plans())


def plans() -> Iterator[Plan]:
    plane: Features = {
        "library": LIBRARY_CODES,
        "limits": LIMITS,
        "tile": ("wide", "tall"),
        "scale": (1, 2**30),
    }
    coding = {
        **plane,
        "tiles": TILINGS,
        "bank": BANKS,
        "layout": (SIGNAL, GREY, GREY_ALPHA, RGB),
        "filters": (0, 1, 4),
        "blank": ("none", "first", "last"),
    }
    # Each coder has its own plans, since it is the only one to read its trees and values.
    for coder in CODERS:
        codes = {"codes": ("built-in", "first", "last")} if coder == "huffman" else {}
        clause = "H.4" if coder == "huffman" else "A.2"
        yield Plan("entropy", coder, clause, plane, partial(_plane, coder))
        yield Plan("stream", coder, "F.4", coding | codes, partial(_valid, coder), _fits_layout)
    branches: Features = {"bank": BANKS, "moves": ("F", "S", "SF"), "axis": (0, 1), "coder": CODERS}
    yield Plan("stream", "branch", "G.4", branches, _deepest_branch)
    samples: Features = {
        "type": TYPES,
        "layout": range(len(LAYOUTS)),
        "library": LIBRARY_CODES,
        "bank": BANKS,
        "coder": CODERS,
        "tiles": ("one", "thin-column"),
        "filters": (0, 1),
        "blank": ("none", "last"),
        "range": ("loose", "tight"),
        "profile": (0, 130),
        "numbers": ("short", "long"),
    }
    yield Plan("stream", "samples", "F.5", samples, partial(_valid, ""))
    damage: Features = {
        "damage": ("byte-left", "byte-missing"),
        "chunk": ("first", "middle", "last"),
        "coder": CODERS,
        "layout": (SIGNAL, GREY_ALPHA, RGB_ALPHA),
        "tiles": ("even", "thin-column"),
        "filters": (0, 3),
    }
    yield Plan("invalid", "chunk", "A.8, H.9", damage, _invalid)
    learned: Features = {
        "library": ("packet", "full-tree", "axis-graph"),
        "layout": (GREY, GREY_ALPHA, RGB, RGB_ALPHA),
        "tiles": ("one", "thin-row", "thin-column"),
        "bank": ("own", "butter3"),
        "blank": ("none", "first"),
        "numbers": ("short", "long"),
    }
    yield Plan("learned", "stream", "T.2", learned, _learned)
    pictures: Features = {
        "type": ("int8", "uint16"),
        "channels": (1, 3),
        "target": ("psnr", "bytes"),
    }
    yield Plan("encoder", "picture", "V.6", pictures, _encoding)


def _fits_layout(choice: Choice) -> bool:
    """A signal has one row."""
    needs_rows = choice.get("tile") == "tall" or choice.get("tiles") == "thin-row"
    return not (needs_rows and choice.get("layout") == SIGNAL)


def _tile(choice: Choice) -> tuple[int, int]:
    short, long, _, _ = LIMITS[choice["limits"]]
    if choice.get("layout") == SIGNAL:
        return 1, long
    return (long, short) if choice["tile"] == "tall" else (short, long)


def _recipe(choice: Choice, seed: int, shape: tuple[int, int]) -> Recipe:
    """Small numbers, since the post-filter leaves large ones as they are."""
    numbers, (_, _, depth, levels) = np.fmod(noise(*shape), 7), LIMITS[choice["limits"]]
    signal = numbers * choice["scale"] + numbers * (choice["scale"] // 7)
    return Recipe(
        signal, BANKS[choice["bank"]], choice["library"], depth, levels, seed=seed, deep_branches=1
    )


def _plane(coder: str, choice: Choice, seed: int) -> Question:
    choice = USUAL | choice
    return codec.plane(_recipe(choice, seed, _tile(choice)), coder)


def _size(choice: Choice, tile: tuple[int, int]) -> tuple[int, int]:
    down, across = tile
    height, width = {
        "one": tile,
        "even": (down, 2 * across),
        "thin-row": (down + 1, across),
        "thin-column": (down, across + 1),
        "ragged": (down + (down + 1) // 2, across + (across + 1) // 2),
    }[choice["tiles"]]
    return 1 if choice["layout"] == SIGNAL else height, width


def _header(choice: Choice, recipe: Recipe) -> Header:
    header = codec.some_header(recipe, choice["coder"], choice["type"], choice["layout"])
    # A normal float32 is so fine that F.8 would allow either rounding of some sample.
    unit = 1e-44 if choice["type"] == "float32" else 1
    # In a tight range, the step is so large that many samples are clipped.
    step = header.step * (9 if choice["range"] == "tight" else 1) / choice["scale"]
    return evolve(
        header,
        tile=_tile(choice),
        channels=tuple(
            (unit * low, unit * offset, unit * high) for low, offset, high in header.channels
        ),
        step=unit * step,
        filters=choice["filters"],
        profile=bytes(range(choice["profile"])),
        has_long_numbers=choice["numbers"] == "long",
    )


def _parts(choice: Choice, seed: int) -> tuple[Header, list[bytes]]:
    """A header and its chunks. Every plane has its own tree, whose root is split if it can be."""
    recipe = _recipe(choice, seed, _size(choice, _tile(choice)))
    header, rng = _header(choice, recipe), Rng(f"chunks {seed}")
    planes = [recipe.plane[w] for w in tiles(header.size, header.tile) for _ in header.channels]
    places = {"first": 0, "last": len(planes) - 1}
    own_codes = [*CODES[:MODE_CODE], CODES[MODE_CODE][::-1], *CODES[MODE_CODE + 1 :]]

    def chunk(number: int) -> bytes:
        if len(planes) > 1 and number == places.get(choice["blank"]):
            return b""
        transform = transform_in(recipe.limits | {"shape": [*planes[number].shape]})
        tree, values = (
            some_tree(transform, rng, recipe.deep_branches),
            np.roll(planes[number], number),
        )
        codes = own_codes if number == places.get(choice["codes"]) else CODES
        plane = codec.some_plane(
            choice["coder"], transform, tree, values, rng, share=1, codes=codes
        )
        return bytes(rng.between(1, 255) for _ in range(header.filters)) + plane.data

    return header, [*map(chunk, range(len(planes)))]


def _valid(coder: str, choice: Choice, seed: int) -> Question:
    return codec.decoding(writer.stream(*_parts(USUAL | {"coder": coder} | choice, seed)))


def _deepest_branch(choice: Choice, seed: int) -> Question:
    """One branch that repeats its moves down to depth 8, which a random tree seldom does."""
    shape = (1, 256) if choice["axis"] else (256, 1)
    return one_branch(8 * choice["moves"], (shape, 8, 8), choice["coder"], BANKS[choice["bank"]])


def _invalid(choice: Choice, seed: int) -> Question:
    header, chunks = _parts(USUAL | choice, seed)
    at = {"first": 0, "middle": len(chunks) // 2, "last": -1}[choice["chunk"]]
    chunks[at] = chunks[at] + b"\0" if choice["damage"] == "byte-left" else chunks[at][:-1]
    return Question("decode", {"stream": writer.stream(header, chunks).hex()}, None)


def _learned(choice: Choice, seed: int) -> Question:
    """The first tile is just large enough for the post-filter networks."""
    tile = 16, 16
    numbers = codec.as_in_a_picture(noise(*_size(choice, tile)))
    recipe = Recipe(numbers, BANKS[choice["bank"]], choice["library"], 1, 1, seed=seed)
    header = codec.learned_header(recipe, "float64", choice["layout"])
    header = evolve(header, tile=tile, has_long_numbers=choice["numbers"] == "long")
    is_blank = choice["blank"] == "first" and len(header.channels) > 1
    chunks = codec.learned_chunks(recipe, header, blank=0 if is_blank else None)
    return codec.decoding(writer.stream(header, chunks))


def _encoding(choice: Choice, seed: int) -> Question:
    """The budget is four bytes a sample, which is ample for any encoder."""
    grey = scene(4, 6).clip(-100, 100) + 100 * (choice["type"] == "uint16")
    picture = np.stack([grey, grey[::-1], grey // 2], axis=-1) if choice["channels"] > 1 else grey
    samples = (picture * {"int8": 1, "uint16": 300}[choice["type"]]).astype(choice["type"])
    if choice["target"] == "psnr":
        return codec.encoding(samples, 30)
    return codec.encoding(samples, 20, 100 + 4 * samples.size)
