import numpy as np
import pytest

from sfpure.files.read import read_picture


@pytest.fixture
def saved(tmp_path):
    """Put bytes in a file whose name says nothing about its type."""

    def save(data):
        path = tmp_path / "input.dat"
        path.write_bytes(data)
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda data: read_picture(saved(data))


@pytest.fixture
def noise():
    def make(shape, dtype="uint8", top=None):
        generator, dtype = np.random.default_rng(1), np.dtype(dtype)
        if dtype.kind == "f":
            return generator.normal(size=shape).astype(dtype)
        limits = np.iinfo(dtype)
        values = generator.integers(limits.min, top or limits.max, shape, dtype.name, endpoint=True)
        return values.astype(dtype)

    return make


@pytest.fixture(autouse=True)
def nothing_is_printed_or_logged(capfd, caplog):
    yield
    assert capfd.readouterr() == ("", "")
    assert not caplog.get_records("call")
