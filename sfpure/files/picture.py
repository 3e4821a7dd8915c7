"""What a file holds, and how a viewer shows it (specs/files.md, IO.1 and IO.3)."""

from decimal import Decimal, InvalidOperation
from typing import Self

import attrs
import numpy as np

from sfpure.arrays import Samples
from sfpure.errors import InputError

ORIENTATION_TAG = 274
SRGB_PRIMARIES = (0.64, 0.33, 0.3, 0.6, 0.15, 0.06)  # x and y of red, green and blue.


@attrs.frozen
class Picture:
    """The samples that a file holds, and what else a command needs to know about them."""

    samples: Samples = attrs.field(eq=attrs.cmp_using(eq=np.array_equal))
    """A signal, a picture with any channels on its last axis, or an array of any shape."""
    profile: bytes = b""
    """The ICC profile, or nothing."""
    notices: tuple[str, ...] = ()
    """One line for the user about each thing that the reader changed, dropped or inferred."""
    black_and_white: tuple[int, int] | None = None
    """The stored values that a viewer shows as black and as white, such as 0 and 4095."""
    no_data: float | None = None
    """The value that the file declares to mark missing samples, if any sample has it."""
    sampling_rate: float | None = None
    """The number of samples per second, for sound."""
    is_array: bool = attrs.field(default=False, eq=False)
    """Whether a third axis is one more dimension of a signal, rather than channels."""

    def with_samples(self, samples: Samples) -> Self:
        return attrs.evolve(self, samples=samples)

    def with_notice(self, *notices: str) -> Self:
        return attrs.evolve(self, notices=(*self.notices, *notices))

    def with_alpha(self, alpha: Samples) -> Self:
        """Append `alpha`, which has one channel or none. Grey without alpha comes out 2-D."""
        samples = np.dstack([self.samples, alpha]) if alpha.size else np.atleast_3d(self.samples)
        return self.with_samples(samples[..., 0] if samples.shape[2] == 1 else samples)

    def with_no_data(self, value: float) -> Self:
        """Record the declared no-data value, with a notice, if any sample has it."""
        if not (count := np.count_nonzero(self.samples == value)):
            return self
        notice = f"took the no-data value {value:g} as an ordinary one, in {count} sample(s)"
        return attrs.evolve(self, no_data=value).with_notice(notice)

    def without_channels(self, count: int) -> Self:
        """Add a notice if channels were left out."""
        notice = f"dropped {count} channel(s) of neither colour nor alpha"
        return self.with_notice(notice) if count > 0 else self

    def with_undeclared_alpha(self) -> Self:
        """Add the notice that the last channel counts as alpha only because of its position."""
        return self.with_notice("took the last channel as alpha, though the file does not say so")

    def as_first_of(self, count: int, parts: str) -> Self:
        """Add a notice if the file has further pages or frames."""
        return self.with_notice(f"took the first of {count} {parts}") if count > 1 else self


@attrs.frozen
class Selection:
    """The part of a table or a WAV file that the user asks for. `None` leaves it to the reader."""

    column: str | None = None
    """The name of a column, the number of a column or a channel counted from 1, or "all"."""
    header: int | None = None
    """The number of lines above a table's data."""


INFERRED = Selection()


def unread(files: str, instead: str = "PNG, TIFF, WAV, CSV or .npy") -> InputError:
    """Return the error for a valid file whose format, or variant of a format, has no reader."""
    return InputError(f"sfpure does not read {files}; convert it to {instead}")


def metadata_number(text: str) -> Decimal:
    """Read a number in a file's metadata exactly, however the writer spelled it.

    >>> [float(metadata_number(text)) for text in (" +3.2768D4 ", "-9999,", "1E-2")]
    [32768.0, -9999.0, 0.01]
    """
    try:
        return Decimal(text.upper().replace("D", "E").replace(",", ".").replace(" ", ""))
    except InvalidOperation:
        raise ValueError(f"{text!r} is not a number") from None


def upright(samples: Samples, orientation: object) -> Samples:
    """Apply an EXIF or TIFF orientation. Like viewers, ignore any value but 2 to 8."""
    if orientation in (5, 6, 7, 8):
        samples = samples.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        samples = samples[:, ::-1]
    if orientation in (3, 4, 7, 8):
        samples = samples[::-1]
    return np.ascontiguousarray(samples)


def at_full_scale(picture: Picture) -> Picture:
    """Put black at 0 and white at 255 or 65535, since a stream records no other scale.

    >>> shown = at_full_scale(Picture(np.arange(4), black_and_white=(0, 3)))
    >>> shown.samples.tolist(), shown.notices
    ([0, 85, 170, 255], ('stretched the stored values from 0..3 to 0..255',))
    """
    if picture.black_and_white is None:
        return picture
    black, white = picture.black_and_white
    picture = attrs.evolve(picture, black_and_white=None)
    if black > white:  # Only grey is stored with 0 as white. Its alpha is not inverted.
        grey, alpha = np.split(np.atleast_3d(picture.samples), [1], axis=2)
        picture = picture.with_samples(black - grey).with_alpha(alpha)
        picture, white = picture.with_notice("inverted the stored values, as 0 is white"), black
    if white == 255 or white >= 65535:
        return picture
    top = 255 if white < 255 else 65535
    table = (np.arange(white + 1, dtype=np.int64) * top + white // 2) // white
    samples = table.astype(np.min_scalar_type(top))[picture.samples]
    notice = f"stretched the stored values from 0..{white} to 0..{top}"
    return picture.with_samples(samples).with_notice(notice)


def dropped_primaries(primaries: Samples) -> list[str]:
    """Return a notice if a file's primary colours are not those of sRGB, which viewers assume."""
    if np.allclose(primaries, SRGB_PRIMARIES, rtol=0, atol=0.005):
        return []
    return ["dropped the chromaticities, so the picture will be shown as sRGB"]


def is_grey(rgb: Samples) -> bool:
    return bool((rgb[..., 1:3] == rgb[..., :1]).all())


def from_palette(indices: Samples, palette: Samples) -> Samples:
    """Look up each pixel in an RGB or RGBA palette. If only greys are in use, return grey."""
    if indices.max() >= len(palette):
        raise InputError(f"a pixel has colour {indices.max()} of a palette of {len(palette)}")
    in_use = np.zeros(len(palette), dtype=bool)
    in_use[indices] = True
    if is_grey(palette[in_use]):
        palette = palette[:, 0] if palette.shape[1] == 3 else palette[:, [0, 3]]
    return np.ascontiguousarray(palette[indices])


def with_transparent_colour(samples: Samples, colour: Samples, opaque: int) -> Samples:
    """Add an alpha channel that hides exactly the pixels of one colour."""
    shown = (np.atleast_3d(samples) != colour).any(axis=2)
    return np.dstack([samples, shown.astype(samples.dtype) * opaque])


def unpremultiplied(colour: Samples, alpha: Samples, opaque: float) -> Samples:
    """Divide the colours by a premultiplied alpha. Wholly transparent pixels stay as stored."""
    straight: Samples = colour.astype(np.float64) * opaque
    straight /= np.where(alpha > 0, alpha, float(opaque))
    if colour.dtype.kind != "f":
        straight = np.minimum(np.floor(straight + 0.5), opaque)
    return straight.astype(colour.dtype)
