"""The cases of the stage `encoder` (specs/conformance.md, V.6)."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from attrs import evolve

from sfpure.conformance import codec_questions as codec
from sfpure.conformance.questions import Question
from tests.generators.pairs import Choice, Features, Plan, pair_rows
from tests.generators.rows import Row, SmallRow
from tests.generators.shared.inputs import scene


def small() -> Iterator[SmallRow]:
    """The PSNR that is demanded under a budget is low: it only rules out a blank picture."""
    grey = (scene(16, 24) + 100).astype(np.uint8)
    colour = np.stack([grey, grey[::-1], 255 - grey // 2], axis=-1)[:9, 5:16]
    for name, hunts, question in [
        ("psnr", "a stream that is invalid or too coarse", codec.encoding(grey, 35)),
        ("budget", "a header that is not counted", codec.encoding(grey, 20, 200)),
        ("odd", "padding that is kept, or is counted", codec.encoding(grey[:13, :19], 30)),
        ("one-pixel", "a split of one sample", codec.encoding(grey[:1, :1], 40)),
        ("constant", "a step of 0", codec.encoding(np.full((4, 6), 9, np.uint8), 40)),
        ("exact", "errors measured before rounding", codec.encoding(grey[:6, 4:12], 100)),
        ("colour", "errors measured in one plane", codec.encoding(colour, 35)),
        ("colour-budget", "a budget for each plane", codec.encoding(colour, 20, 250)),
        ("16-bit", "a peak of 255", codec.encoding(257 * grey[:8].astype(np.uint16), 60)),
        ("signal", "floats that are rounded", codec.encoding(scene(48) / 64, 50)),
    ]:
        yield name, "V.6", hunts, question
    impossible = evolve(codec.encoding(grey[:4, :4], 0, 20), expected=None)
    yield "budget-too-small", "V.6", "a stream that exceeds its budget in silence", impossible


def large() -> Iterator[Row]:
    yield from _sizes_and_types()
    yield from pair_rows(plans())


def plans() -> Iterator[Plan]:
    features: Features = {
        "type": ("int8", "uint16"),
        "channels": (1, 3),
        "target": ("psnr", "bytes"),
    }
    yield Plan("picture", "V.6", features, _encoding)


def _sizes_and_types() -> Iterator[Row]:
    def ask(
        shape: tuple[int, ...], type: str, scale: float, psnr: float, budget: int | None
    ) -> Question:
        picture = (scene(*shape) + 100) % 256
        return codec.encoding((picture * scale).astype(type), psnr, budget)

    for name, hunts, shape, type, scale, psnr, budget in [
        ("large", "a fault at the default depth", (70, 140), "uint8", 1, 33, None),
        (
            "large-budget",
            "a budget that is missed in a large picture",
            (70, 140),
            "uint8",
            1,
            12,
            2000,
        ),
        ("long-signal", "a fault in a long signal", (1100,), "int16", -100, 30, None),
        ("alpha", "an alpha channel that is lost", (1, 2, 4), "uint8", 1, 100, None),
        ("grey-alpha", "an alpha channel that is lost", (2, 3, 2), "uint8", 1, 100, None),
        ("one-channel", "an axis of one channel that is dropped", (6, 9, 1), "uint8", 1, 35, None),
        ("int32", "a peak that is the range of a wide type", (8, 12), "int32", -1000, 40, None),
        ("float32", "a peak of 1 for floats", (8, 12), "float32", 2**-14, 40, None),
    ]:
        yield name, "V.6", hunts, partial(ask, shape, type, scale, psnr, budget)


def _encoding(choice: Choice, seed: int) -> Question:
    """The budget is four bytes a sample, which is ample for any encoder."""
    grey = scene(4, 6).clip(-100, 100) + 100 * (choice["type"] == "uint16")
    picture = np.stack([grey, grey[::-1], grey // 2], axis=-1) if choice["channels"] > 1 else grey
    samples = (picture * {"int8": 1, "uint16": 300}[choice["type"]]).astype(choice["type"])
    if choice["target"] == "psnr":
        return codec.encoding(samples, 30)
    return codec.encoding(samples, 20, 100 + 4 * samples.size)
