"""The work on one tile, as pure functions that any executor can run (specs/encoder.md, E.1)."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from sfpure.arrays import Floats, Samples
from sfpure.codec.coder import Coder, Written
from sfpure.codec.container.header import Header
from sfpure.codec.decoder import plane_of
from sfpure.codec.parts import chunk_of
from sfpure.codec.picture.padding import padded
from sfpure.codec.picture.planes import pixels_of, planes_of
from sfpure.codec.restoration import best_restoration
from sfpure.expansion.index import root
from sfpure.expansion.transform import Transform
from sfpure.expansion.tree import Tree, analyse


@frozen(eq=False)
class Plan:
    """A plane in the basis chosen for it."""

    transform: Transform
    tree: Tree
    mosaic: Floats


@frozen(eq=False)
class Finished:
    chunks: tuple[bytes, ...]
    errors: Floats
    """For each channel of the decoded pixels, the sum of squared errors over the squared peak."""


def plan_tile(header: Header, coder: Coder, pixels: Samples) -> list[Plan]:
    """Search: each plane's best basis at the header's step."""
    transform = header.method.transform(pixels.shape[:2])

    def plan(plane: Floats) -> Plan:
        whole = padded(plane, transform.padded)
        tree = coder.choose(transform, whole / header.step) if plane.any() else Tree(root(2))
        return Plan(transform, tree, analyse(transform, tree, whole))

    return [plan(plane) for plane in planes_of(header.kind, pixels)]


def write_tile(header: Header, coder: Coder, plans: Sequence[Plan]) -> list[Written]:
    """Quantise and code. A plane that comes to nothing takes no bytes."""

    def write(plan: Plan) -> Written:
        if plan.mosaic.any():
            written = coder.write(plan.transform, plan.tree, plan.mosaic / header.step)
            if written.mosaic.any():
                return written
        return Written(b"", np.zeros(plan.mosaic.shape))

    return [write(plan) for plan in plans]


def finish_tile(
    header: Header, pixels: Samples, plans: Sequence[Plan], written: Sequence[Written]
) -> Finished:
    """Decode, fit the restoring filters, and measure."""
    kind, chunks, planes = header.kind, [], []
    for original, plan, one in zip(planes_of(kind, pixels), plans, written, strict=True):
        plane = plane_of(plan.transform, plan.tree, one.mosaic)
        filters = header.method.filters if one.data else 0
        weights, plane = best_restoration(plane, original / header.step, filters)
        chunks.append(chunk_of(weights, one.data))
        planes.append(plane)
    decoded = pixels_of(kind, header.step * np.array(planes))
    misses = np.subtract(decoded, pixels, dtype=np.float64) / kind.peak
    return Finished(tuple(chunks), np.square(misses).sum(axis=(0, 1)))
