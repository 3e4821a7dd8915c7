import json
from typing import NamedTuple

import numpy as np
import pytest
from PIL import Image

from sfpure import encode
from sfpure.cli.main import main
from tests.strategies import noise


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture(scope="session")
def grey():
    return np.clip(128 + 9 * noise(24, 40).cumsum(axis=1), 0, 255).astype(np.uint8)


@pytest.fixture(scope="session")
def stream(grey):
    return encode(grey, step=20, library="packet", depth=2)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, grey, stream):
    """Each test runs in a folder that holds `grey` as in.png and in.sfp."""
    monkeypatch.chdir(tmp_path)
    Image.fromarray(grey).save("in.png")
    (tmp_path / "in.sfp").write_bytes(stream)


@pytest.fixture
def sfpure(capfd):
    """Run the words of a command line, and then any further arguments as they are."""

    def run(line, *more):
        return Outcome(main([*line.split(), *map(str, more)]), *capfd.readouterr())

    return run
