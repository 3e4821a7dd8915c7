"""One source, two speeds (specs/build.md). `make verify` runs this file at both."""

import json
import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import sfpure
from sfpure.compiled import BINARIES, build, is_compiled
from sfpure.conformance import answer, check
from tests.generators.files import stored_cases

PACKAGE = Path(sfpure.__file__).parent
PROBE = """
import hashlib, numpy as np, sfpure, sfpure.compiled

rng = np.random.default_rng(0)
picture = rng.laplace(size=(40, 70)).cumsum(axis=1) * np.geomspace(0.01, 100, 70)
digest = hashlib.sha256()
for coder in "ans", "huffman":
    for library, step in ("packet", 3), ("packet", 1e-3), ("quadtree", 1):
        data = sfpure.encode(picture, step=step, coder=coder, library=library, depth=3)
        digest.update(data + sfpure.decode(data).tobytes())
print(sfpure.compiled.is_compiled(), digest.hexdigest())
"""
needs_binaries = pytest.mark.skipif(not is_compiled(), reason="the loops are not compiled")


def run(script, folder=PACKAGE.parent, **variables):
    command, environment = [sys.executable, "-c", script], os.environ | variables
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return done.stdout.decode().split()


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "sfpure", ignore=shutil.ignore_patterns("vectors"))
    return tmp_path


def test_the_loops_are_compiled_if_and_only_if_that_is_possible_and_wanted():
    wanted = not os.environ.get("SFPURE_PURE_PYTHON")
    assert is_compiled() == (wanted and sfpure.compiled.binaries_are_current())


@pytest.mark.parametrize("stage", ["quantiser", "entropy", "stream", "invalid", "learned"])
def test_the_vectors_pass_at_this_speed(stage):
    ids = [case.id for case in stored_cases() if case.stage == stage]
    assert ids
    assert check(answer, *ids).ok


@needs_binaries
def test_both_speeds_give_the_same_bytes_and_samples():
    fast, slow = run(PROBE), run(PROBE, SFPURE_PURE_PYTHON="1")
    assert (fast[0], slow[0]) == ("True", "False")
    assert fast[1] == slow[1]


@needs_binaries
def test_every_loop_has_its_binary():
    assert [*json.loads((BINARIES / "sources.json").read_bytes())] == [*build.LOOPS]
    for path in build.LOOPS:
        module = import_module(path.removesuffix(".py").replace("/", "."))
        assert Path(module.__spec__.origin).suffix != ".py"


@needs_binaries
def test_an_edit_to_any_loop_takes_effect_at_once(copy):
    script = "import sfpure.codec.huffman.runs as runs, sfpure.compiled as compiled\n"
    script += "print(compiled.is_compiled(), runs.MAX_SHIFT)"
    assert run(script, copy) == ["True", "36"]
    source = copy / "sfpure/codec/huffman/runs.py"
    before = source.stat()
    source.write_bytes(source.read_bytes().replace(b"= 36", b"= 35"))
    os.utime(source, ns=(before.st_atime_ns, before.st_mtime_ns))  # The text alone must tell.
    shutil.rmtree(source.with_name("__pycache__"), ignore_errors=True)
    assert run(script, copy) == ["False", "35"]


def test_a_build_that_fails_says_so_and_leaves_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("SFPURE_PURE_PYTHON", raising=False)
    monkeypatch.setattr(build, "SETUP", "raise SystemExit('no compiler')")
    assert not build.build(tmp_path / "binaries")
    assert not [*tmp_path.iterdir()]
    assert "no compiler\nsfpure: mypyc failed" in capsys.readouterr().err
