"""The table of the paper's section VII, measured again (specs/results/reproduction.md, R.1)."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType

from attrs import frozen

from sfpure.arrays import Samples
from sfpure.codec.huffman.coder import OPTIMISATIONS
from sfpure.codec.options import Options
from sfpure.measure.codecs import JPEG, Contender, ours, within_rate
from sfpure.measure.points import Point
from sfpure.measure.tables import MISSING, code_span, csv_bytes, decibels, markdown_table

RATES = (0.5, 1.0, 2.0)
# The paper's PSNR on Barbara, in dB at each rate. Its methods go by the names of our libraries.
PUBLISHED: Mapping[str, tuple[float, ...]] = MappingProxyType(
    {
        "JPEG": (28.3, 33.1, 38.9),
        "wavelet": (29.5, 34.6, 40.7),
        "quadtree": (19.1, 26.5, 34.7),
        "packet": (32.7, 37.1, 43.0),
        "double-tree": (32.7, 37.1, 43.0),
        "graph": (33.0, 37.7, 43.8),
    }
)
# The triple tree is not in the paper, so its column has no published figures.
COLUMNS = (*PUBLISHED, "triple-tree")
BARBARA_SHAPE, BARBARA_MD5 = (512, 512), "349443e3f26bb4aceba5e6b6d97be6ee"
CODER_TITLES = MappingProxyType(
    {"huffman": "The paper's coder (huffman)", "ans": "The default coder (ans)"}
)


@frozen
class System:
    """A column of the table, with its `--coder` and `--optimise`. For JPEG both are None."""

    column: str
    coder: str | None = None
    optimise: str | None = None


Results = Mapping[System, Mapping[float, Point]]
"""Each system's points, by rate. A rate is missing if no file is that small."""
Published = Mapping[str, Mapping[float, float]]
"""The paper's PSNR, by column and then by rate."""


def system_for(column: str, coder: str) -> System:
    return System(column) if column == JPEG.name else System(column, coder, "coded")


OPTIMISED = tuple(System("graph", "huffman", optimise) for optimise in OPTIMISATIONS)
# Several tables share a system, which is measured only once.
SYSTEMS = tuple(
    dict.fromkeys([*(system_for(c, coder) for coder in CODER_TITLES for c in COLUMNS), *OPTIMISED])
)


def contender_for(system: System) -> Contender:
    if not (system.coder and system.optimise):
        return within_rate(JPEG)
    return ours(system.column, Options(system.column, coder=system.coder, optimise=system.optimise))


def published_for(pixels: Samples) -> Published:
    """The paper's figures if this is the paper's picture, and none for any other picture."""
    if (pixels.shape, _md5(pixels)) != (BARBARA_SHAPE, BARBARA_MD5):
        return {}
    return {column: dict(zip(RATES, psnrs, strict=True)) for column, psnrs in PUBLISHED.items()}


def reproduction_markdown(name: str, pixels: Samples, results: Results) -> str:
    """A line that says whether the picture is Barbara, then the tables of R.2 and R.6."""
    published = published_for(pixels)
    identity = (
        f"is the paper's Barbara (MD5 of its pixels: {_md5(pixels)})."
        if published
        else f"is NOT the paper's Barbara (MD5 of its pixels: {_md5(pixels)}, not {BARBARA_MD5}), "
        "so the published figures are left out."
    )
    parts = [
        f"{code_span(name)} {identity}",
        "Each figure is the PSNR in dB of one decoded file that is no larger than its rate allows.",
        *(
            f"### {title}\n\n{_coder_table(results, coder, published)}"
            for coder, title in CODER_TITLES.items()
        ),
        f"### The ways to optimise (graph, huffman)\n\n{_optimisations_table(results)}",
    ]
    return "\n\n".join(parts)


def reproduction_csv(pixels: Samples, results: Results) -> bytes:
    """A line for each file. Its last two cells are empty if the paper has no figure for it."""
    published = published_for(pixels)

    def lines(system: System) -> Iterator[Sequence[object]]:
        for rate, point in results[system].items():
            theirs = published.get(system.column, {}).get(rate)
            difference = None if theirs is None else round(point.psnr - theirs, 4)
            figures = point.size, round(point.psnr, 4), theirs, difference
            yield system.column, system.coder, system.optimise, rate, *figures

    heading = "column", "coder", "optimise", "bpp", "bytes", "psnr", "published", "difference"
    return csv_bytes([heading, *(line for system in SYSTEMS for line in lines(system))])


def reproduction_curves(
    pixels: Samples, results: Results
) -> list[tuple[str, dict[str, list[Point]]]]:
    """A titled panel of curves for each coder, after one for the paper if its figures apply."""
    measured = [
        (title, {column: list(results[system_for(column, coder)].values()) for column in COLUMNS})
        for coder, title in CODER_TITLES.items()
    ]
    published = {
        column: [Point(rate, psnr) for rate, psnr in psnrs.items()]
        for column, psnrs in published_for(pixels).items()
    }
    return [("As published", published), *measured] if published else measured


def _md5(pixels: Samples) -> str:
    return hashlib.md5(pixels.tobytes(), usedforsecurity=False).hexdigest()


def _coder_table(results: Results, coder: str, published: Published) -> str:
    def rows(rate: float) -> Iterator[list[str]]:
        measured = [results[system_for(column, coder)].get(rate) for column in COLUMNS]
        yield [f"{rate:g} bpp, measured", *map(decibels, measured)]
        if published:
            theirs = [published.get(column, {}).get(rate) for column in COLUMNS]
            yield [f"{rate:g} bpp, published", *(f"{p:.1f}" if p else MISSING for p in theirs)]
            yield [f"{rate:g} bpp, difference", *map(_difference, measured, theirs)]

    return markdown_table([["", *COLUMNS], *(row for rate in RATES for row in rows(rate))])


def _optimisations_table(results: Results) -> str:
    rows = [
        [str(way.optimise), *(decibels(results[way].get(r)) for r in RATES)] for way in OPTIMISED
    ]
    return markdown_table([["optimise", *(f"{rate:g} bpp" for rate in RATES)], *rows])


def _difference(measured: Point | None, published: float | None) -> str:
    return f"{measured.psnr - published:+.2f}" if measured and published else MISSING
