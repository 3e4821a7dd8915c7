"""NumPy's `.npy` files (specs/files.md, IO.2 and IO.4)."""

import io
import math

import numpy as np
from numpy.lib import format as npy_format

from sfpure.codec.picture import MAX_PIXELS
from sfpure.errors import InputError
from sfpure.files.picture import Picture


def is_npy(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY")


def read_npy(data: bytes) -> Picture:
    stream = io.BytesIO(data)
    # Version 3 differs from 2 only in the names of record fields, and records are refused.
    is_version_1 = npy_format.read_magic(stream) == (1, 0)
    shape, is_fortran_order, dtype = (
        npy_format.read_array_header_1_0(stream)
        if is_version_1
        else npy_format.read_array_header_2_0(stream)
    )
    if dtype.kind not in "biuf":
        raise InputError(f"the array holds {dtype.name} values, not real numbers")
    if min(shape, default=1) <= 0:
        raise InputError(f"the array of shape {shape} is empty")
    count, available = math.prod(shape), len(data) - stream.tell()
    if count * dtype.itemsize > available:
        raise InputError(
            f"the file is truncated: shape {shape} needs {count * dtype.itemsize} bytes,"
            f" but {available} follow the header"
        )
    channels = shape[2] if len(shape) == 3 and shape[2] <= 4 else 1
    if count > MAX_PIXELS * channels:
        raise InputError(f"shape {shape} is more than the limit of {MAX_PIXELS:,} pixels")
    values = np.frombuffer(data, dtype, count, offset=stream.tell())
    samples = values.reshape(shape, order="F" if is_fortran_order else "C")
    return Picture(samples.copy(), is_array=True)


def npy_bytes(picture: Picture) -> bytes:
    stream = io.BytesIO()
    np.save(stream, picture.samples, allow_pickle=False)
    return stream.getvalue()
