"""Where a stream's bytes went, by purpose (specs/usage.md, U.4)."""

from collections.abc import Sequence

from sfpure.codec.container.header import Header
from sfpure.codec.parts import Part
from sfpure.codec.picture.kinds import Layout

COLOUR_PLANES = ("brightness", "red-blue", "green-magenta")


def plane_names(layout: Layout) -> tuple[str, ...]:
    colours = COLOUR_PLANES if layout.colours == 3 else ("grey",)
    return (*colours, "alpha")[: layout.planes]


def budget(header: Header, parts: Sequence[Part], size: int) -> dict[str, int]:
    """The bytes spent on each purpose. They add up to the `size` of the stream."""
    planes = plane_names(header.kind.layout)
    spent = {
        f"{name} coefficients" if len(planes) > 1 else "coefficients": sum(
            min(round(float(part.leaf_bits.sum()) / 8), part.size)
            for part in parts
            if part.plane == plane
        )
        for plane, name in enumerate(planes)
    }
    in_parts = sum(part.size for part in parts)
    sides = {"basis and side information": in_parts - sum(spent.values())}
    profile = {"ICC profile": len(header.profile)} if header.profile else {}
    return spent | sides | profile | {"header and checksum": size - in_parts - len(header.profile)}
