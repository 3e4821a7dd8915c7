"""The features of a plane or stream, from which `pairs` chooses, and the bytes of each choice."""

import numpy as np
from attrs import evolve

from sfpure.codec.container import LIBRARY_CODES
from sfpure.codec.picture import tiles
from sfpure.conformance import codec_questions as codec
from sfpure.conformance.questions import Recipe, Rng, some_tree
from sfpure.conformance.values import transform_in
from sfpure.conformance.writer import CODES, MODE_CODE, Header
from tests.generators.pairs import Choice, Features
from tests.generators.shared.inputs import noise
from tests.generators.shared.streams import SIGNAL
from tests.generators.shared.transform_features import BANKS

# The short and the long side of a tile, the depth and the levels.
TILE_LIMITS = {"shallow": (3, 4, 1, 1), "few-levels": (5, 11, 4, 1), "deep": (2, 40, 6, 6)}
# A last row or column of tiles that is one pixel thick has other limits and fewer moves (F.4).
TILE_GRIDS = ("one", "even", "thin-row", "thin-column", "ragged")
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
PLANE_FEATURES: Features = {
    "library": LIBRARY_CODES,
    "limits": TILE_LIMITS,
    "tile": ("wide", "tall"),
    "scale": (1, 2**30),
}


def tile_for(choice: Choice) -> tuple[int, int]:
    short, long, _, _ = TILE_LIMITS[choice["limits"]]
    if choice.get("layout") == SIGNAL:
        return 1, long
    return (long, short) if choice["tile"] == "tall" else (short, long)


def plane_recipe(choice: Choice, seed: int, shape: tuple[int, int]) -> Recipe:
    """Small numbers, since the post-filter leaves large ones as they are."""
    numbers, (_, _, depth, levels) = np.fmod(noise(*shape), 7), TILE_LIMITS[choice["limits"]]
    signal = numbers * choice["scale"] + numbers * (choice["scale"] // 7)
    return Recipe(
        signal, BANKS[choice["bank"]], choice["library"], depth, levels, seed=seed, deep_branches=1
    )


def picture_size(choice: Choice, tile: tuple[int, int]) -> tuple[int, int]:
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
        tile=tile_for(choice),
        channels=tuple(
            (unit * low, unit * offset, unit * high) for low, offset, high in header.channels
        ),
        step=unit * step,
        filters=choice["filters"],
        profile=bytes(range(choice["profile"])),
        has_long_numbers=choice["numbers"] == "long",
    )


def header_and_chunks(choice: Choice, seed: int) -> tuple[Header, list[bytes]]:
    """A header and its chunks. Every plane has its own tree, whose root is split if it can be."""
    recipe = plane_recipe(choice, seed, picture_size(choice, tile_for(choice)))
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
