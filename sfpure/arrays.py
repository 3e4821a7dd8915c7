"""Array types, and the one gate through which a caller's numbers enter."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sfpure.errors import InputError

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.signedinteger[Any]]
Samples = NDArray[Any]
"""Numbers of whatever type the caller holds."""

Scalar = TypeVar("Scalar", bound=np.generic)

# The array of a Pillow image in one of these modes would pass for grey or RGB, and is neither.
MISLEADING_MODES = ("P", "PA", "La", "RGBa", "RGBX", "CMYK", "YCbCr", "LAB", "HSV")


def read_only(values: NDArray[Scalar]) -> NDArray[Scalar]:
    """A view of `values` that cannot be written through."""
    view = values.view()
    view.flags.writeable = False
    return view


def zero_padded(values: Floats, shape: tuple[int, ...]) -> Floats:
    """`values` with zeros after the end of each axis, read-only. Copies only if it must."""
    widths = [(0, new - old) for new, old in zip(shape, values.shape, strict=True)]
    return read_only(values if shape == values.shape else np.pad(values, widths))


def real_samples(values: ArrayLike, what: str) -> Samples:
    """`values` as an array in its own type, refused unless real, finite and not empty."""
    if np.ma.is_masked(values):
        raise InputError(f"{what} has masked values; fill them first")
    if isinstance(mode := getattr(values, "mode", None), str) and mode in MISLEADING_MODES:
        raise InputError(f"{what} is an image in mode {mode}; convert it to L, LA, RGB or RGBA")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{what} is not a rectangular array of numbers") from error
    if array.dtype.kind not in "biuf":
        kind = "complex numbers" if array.dtype.kind == "c" else f"values of type {array.dtype}"
        raise InputError(f"{what} holds {kind}; real numbers are needed")
    if array.ndim == 0:
        raise InputError(f"{what} is a single number, not an array")
    if array.size == 0:
        raise InputError(f"{what} is empty (shape {array.shape})")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        where = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
        raise InputError(f"{what} holds {array[where]} at {where}; values must be finite")
    return array


def real_floats(values: ArrayLike, what: str) -> Floats:
    """A private, read-only, double-precision copy of `values`."""
    array = real_samples(values, what)
    if array.itemsize > 8 and np.abs(array).max() > np.finfo(np.float64).max:
        raise InputError(f"{what} holds values beyond the range of double precision")
    return read_only(np.array(array, dtype=np.float64, order="C"))
