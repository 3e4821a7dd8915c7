"""What a file holds, and how large it may be (specs/files.md, IO.1)."""

from typing import Any, Self, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from sfpure.errors import InputError

Samples: TypeAlias = NDArray[Any]

MAX_PIXELS = 2**28


@attrs.frozen
class Picture:
    """Samples, their ICC profile if they have one, and one-line notices for the user."""

    samples: Samples = attrs.field(eq=attrs.cmp_using(eq=np.array_equal))
    profile: bytes = b""
    notices: tuple[str, ...] = ()

    def with_samples(self, samples: Samples) -> Self:
        return attrs.evolve(self, samples=samples)

    def with_notice(self, notice: str) -> Self:
        return attrs.evolve(self, notices=(*self.notices, notice))

    def as_first_of(self, count: int, parts: str) -> Self:
        """Own up to the other pages or frames of the file, if there are any."""
        return self.with_notice(f"took the first of {count} {parts}") if count > 1 else self


def check_size(height: int, width: int) -> None:
    """Refuse a size as soon as a header claims it, before anything is allocated."""
    if height <= 0 or width <= 0:
        raise InputError(f"a picture of {width}×{height} has no pixels")
    if height * width > MAX_PIXELS:
        raise InputError(f"{width}×{height} is more than the limit of {MAX_PIXELS:,} pixels")
