"""Array types, the checks on a caller's numbers, and arrays that cannot change.

specs/files.md, IO.9, lists the arrays that are accepted and those that are refused.
"""

import math
from collections import deque
from collections.abc import Iterable
from numbers import Integral, Number, Real
from operator import index
from typing import Any, TypeVar

import numpy as np
from attrs import fields
from numpy.typing import ArrayLike, NDArray

from sfpure.errors import InputError, OutOfMemoryError

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.signedinteger[Any]]
Samples = NDArray[Any]
"""Numbers of whatever type the caller holds."""

Scalar = TypeVar("Scalar", bound=np.generic)

MAX_VALUES = 2**30
"""The size of the largest array that is accepted. One copy in double precision takes 8 GiB."""

# The array of a Pillow image in one of these modes looks like grey or RGB, but is neither.
MISLEADING_MODES = ("P", "PA", "La", "RGBa", "RGBX", "CMYK", "YCbCr", "LAB", "HSV")
AS_TWO_CHANNELS = (
    ". Give the real and imaginary parts of samples as two channels, as in "
    "decompose(np.stack([x.real, x.imag]))"
)
HOW_TO_CONVERT = (
    "pass a NumPy array of real numbers, such as x.detach().cpu().float().numpy() for a tensor "
    "or x.toarray() for a sparse matrix"
)


# Checking what a caller passes. `what` names the argument in error messages.


def real_floats(values: ArrayLike, what: str) -> Floats:
    """Return an immutable double-precision copy of `values`, with the checks of `real_samples`."""
    return immutable_floats(real_samples(values, what), what)


def real_samples(values: ArrayLike, what: str, max_pixels: int | None = None) -> Samples:
    """Return `values` as an array of their own type, if they are real, finite and not empty.

    An array is refused from its shape alone, before any value is read, if it has more than
    `MAX_VALUES` values or its first two axes span more than `max_pixels`.
    """
    # An array on disk, such as a netCDF4 variable, tells its shape without being loaded.
    shape = getattr(values, "shape", None)
    if isinstance(shape, tuple) and None not in shape:
        _check_size(shape, what, max_pixels)
    array = _real_array(values, what)
    if array is not values:
        _check_size(array.shape, what, max_pixels)
    if array.ndim == 0:
        raise InputError(f"{what} is a single number, not an array")
    if array.size == 0:
        raise InputError(f"{what} is empty (shape {array.shape})")
    if array.dtype.kind == "f" and not (is_finite := np.isfinite(array)).all():
        where = tuple(map(int, np.unravel_index(is_finite.argmin(), array.shape)))
        raise InputError(f"{what} holds {array[where]} at {where}; values must be finite")
    return array


def plain_number(value: Any) -> Any:
    """The Python number in an array without axes, such as a tensor's `std()`. Others stay."""
    if (
        getattr(value, "shape", None) == ()
        and hasattr(value, "item")
        and not np.ma.is_masked(value)
    ):
        return value.item()
    return value


def is_whole(value: object) -> bool:
    """Return whether this is an integer of any type. True and False do not count."""
    return isinstance(value, Integral) and not isinstance(value, bool)


def is_real(value: object) -> bool:
    """Return whether this is a real number of any type. True and False do not count."""
    return isinstance(value, Real) and not isinstance(value, bool)


def whole_numbers(entries: int | Iterable[int]) -> tuple[int, ...]:
    """Return one integer, or several, as a tuple."""
    try:
        if type(entries) is tuple or isinstance(entries, Iterable):  # The first test is faster.
            return tuple(map(index, entries))
        return (index(entries),)
    except TypeError:
        raise InputError(f"expected whole numbers, not {entries!r}") from None


def require_memory(size: int, what: str, remedy: str) -> None:
    """Refuse at once a task that needs more bytes than the system will grant."""
    try:
        np.empty(size, np.uint8)  # The pages are never touched, so this takes no time.
    except MemoryError:
        need = f"needs at least {size / 1e9:.1f} GB, more than the limit of the memory available"
        raise OutOfMemoryError(f"{what} {need}; {remedy}") from None


def _check_size(shape: tuple[int, ...], what: str, max_pixels: int | None) -> None:
    if max_pixels and math.prod(shape[:2]) > max_pixels:
        raise InputError(f"{what} has shape {shape}, more than the limit of {max_pixels:,} pixels")
    if math.prod(shape) > MAX_VALUES:
        raise InputError(f"{what} has shape {shape}, more than the limit of {MAX_VALUES:,} values")


def _real_array(values: ArrayLike, what: str) -> Samples:
    array = values if type(values) is np.ndarray else _converted(values, what)
    if array.dtype == object:
        array = _from_objects(array, what)
    if array.dtype.kind not in "biuf":
        kinds = {"c": "complex numbers", "U": "text", "S": "text"}
        kind = kinds.get(array.dtype.kind, f"values of type {array.dtype}")
        remedy = AS_TWO_CHANNELS if array.dtype.kind == "c" else ""
        raise InputError(f"{what} holds {kind}; real numbers are needed{remedy}")
    return array


def _converted(values: Any, what: str) -> Samples:
    """Convert to a plain array, unless that would lose a mask or the meaning of the channels."""
    is_pillow_image = hasattr(type(values), "getbands")
    if is_pillow_image and (mode := values.mode) in MISLEADING_MODES:
        raise InputError(f"{what} is an image in mode {mode}; convert it to L, LA, RGB or RGBA")
    is_list = isinstance(values, list | tuple | deque)
    try:
        # Some masks appear only on conversion, such as that of a netCDF4 variable.
        array = values if is_list else np.asanyarray(values)
        if not _has_masked_values(array):
            return np.asarray(array)
    except MemoryError:
        raise InputError(f"{what} is too large for the memory available") from None
    # Each library of arrays raises its own type of exception.
    except Exception as error:
        if is_list and isinstance(error, ValueError):
            raise InputError(f"{what} is not a rectangular array of numbers") from error
        cause = " ".join(str(error).split())
        raise InputError(f"{what} cannot be converted ({cause}); {HOW_TO_CONVERT}") from error
    raise InputError(f"{what} has masked values; fill them first, as with x[:].filled(value)")


def _has_masked_values(values: Any) -> bool:
    """Look inside lists too, because NumPy drops the masks of the arrays that it stacks."""
    if not isinstance(values, list | tuple | deque):
        return bool(np.ma.is_masked(np.asanyarray(values)))
    are_plain_numbers = all(issubclass(kind, Number) for kind in set(map(type, values)))
    return not are_plain_numbers and any(map(_has_masked_values, values))


def _from_objects(objects: Samples, what: str) -> Samples:
    """Convert an array of Python objects, which is what nullable pandas columns turn into."""
    array = _converted(objects.tolist(), what)
    if array.dtype != object:
        return array
    for where, item in np.ndenumerate(array):
        if not where:
            kind = type(item).__name__
            raise InputError(f"{what} is of type {kind}, which is no array; {HOW_TO_CONVERT}")
        if not isinstance(item, Number) or isinstance(item, complex):
            raise InputError(
                f"{what} holds {item!r:.40} at {where}; real numbers are needed, "
                "so fill or drop any missing values"
            )
        if isinstance(item, Integral) and abs(int(item)) > 2**53:
            raise InputError(f"{what} holds too large an integer at {where}; scale it down")
    return array.astype(np.float64)  # Fractions and decimals.


# Arrays that cannot change


def immutable_floats(values: ArrayLike, what: str = "a node") -> Floats:
    """Return an immutable double-precision copy of real `values`."""
    # This shortcut matters because a basis may have many thousands of nodes.
    if type(values) is np.ndarray and values.dtype == np.float64:
        return immutable(values)
    array = _real_array(values, what)
    if array.itemsize > 8 and (np.abs(array) > np.finfo(np.float64).max).any():
        raise InputError(f"{what} holds values beyond the range of double precision")
    return immutable(array.astype(np.float64, copy=False))


def immutable(values: NDArray[Scalar]) -> NDArray[Scalar]:
    """Return a copy of `values` that is kept in `bytes`, so that no flag can make it writable."""
    owner: object = values.base.base if isinstance(values.base, np.ndarray) else values.base
    if isinstance(owner, bytes) and len(owner) == values.nbytes and values.flags.c_contiguous:
        return np.ndarray(values.shape, values.dtype, owner)  # It is such a copy already.
    return np.ndarray(values.shape, values.dtype, values.tobytes())


def read_only(values: NDArray[Scalar]) -> NDArray[Scalar]:
    """Return a view of `values` that cannot be written through."""
    view = values.view()
    view.flags.writeable = False
    return view


def through_init(record: Any) -> tuple[Any, ...]:
    """A `__reduce__` method that pickles and copies a record by calling its class again.

    NumPy's own copies are writable. This way the record's converters make them immutable again.
    """
    kind = type(record)
    return kind, tuple(getattr(record, field.name) for field in fields(kind) if field.init)


def cropped(values: Floats, shape: Iterable[int]) -> Floats:
    """Return a view of the start of `values` that has this shape on its last axes."""
    window: tuple[Any, ...] = (..., *map(slice, shape))
    return np.asarray(values[window])


def zero_padded(values: Floats, shape: tuple[int, ...]) -> Floats:
    """Return `values`, read-only, with zeros after the end of each axis. Copy only if they grow."""
    widths = [(0, new - old) for new, old in zip(shape, values.shape, strict=True)]
    return read_only(values if shape == values.shape else np.pad(values, widths))
