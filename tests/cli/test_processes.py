"""What only a real process shows: imports, pipes, workers and Ctrl-C."""

import io
import json
import multiprocessing
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from sfpure import SfpureError, decode, encode
from sfpure.cli.main import main
from sfpure.cli.workers import worker_pool
from tests.strategies import noise

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")


def test_help_and_info_do_not_load_matplotlib():
    script = """
import contextlib, sys
from sfpure.cli.main import main
with contextlib.suppress(SystemExit):
    main(["--help"])
assert main(["info", "in.sfp"]) == 0 and "matplotlib" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


@posix_only
def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "sfpure", "info", "in.sfp"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_dash_is_standard_input_and_output(capfdbinary, monkeypatch, grey):
    def piped(line, data):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        assert main(line.split()) == 0
        return capfdbinary.readouterr()

    stream, report = piped("encode - - --step 20 --json", Path("in.png").read_bytes())
    assert (stream, json.loads(report)["bytes"]) == (encode(grey, step=20), len(stream))
    assert np.array_equal(Image.open(io.BytesIO(piped("decode - -", stream).out)), decode(stream))
    assert piped("decode - - --format pgm", stream).out.startswith(b"P5")
    assert json.loads(piped("basis - --json", b"3 1 4 1").out)["shape"] == [4]
    assert json.loads(piped("info - --json", stream).out)["bytes"] == len(stream)
    assert not Path("-").exists()
    assert piped("decode - ./- --format pgm", stream).out == b""
    assert Path("-").exists()


@posix_only
@pytest.mark.parametrize("command", [["-m", "sfpure"], ["sfpure"]])
def test_ctrl_c_while_numpy_loads_prints_nothing(command):
    # A stand-in for numpy sends the signal, so nothing here depends on timing.
    Path("numpy.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    Path("sfpure").write_text("from sfpure.cli.main import main")
    done = subprocess.run(
        [sys.executable, *command, "--help"],
        capture_output=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.returncode, done.stderr) == (-signal.SIGINT, b"")


def test_jobs_give_the_same_bytes(sfpure, monkeypatch):
    monkeypatch.setattr("sfpure.codec.picture.SIDE", 16)
    monkeypatch.setattr("sfpure.codec.picture.GRAIN", 16)
    np.save("in.npy", samples := noise(32, 32))
    assert sfpure("encode in.npy out.sfp --bpp 3 --jobs 2").status == 0
    assert sfpure("info out.sfp --json").json["tiles"] == 4
    assert Path("out.sfp").read_bytes() == encode(samples, bpp=3)
    assert sfpure("decode out.sfp out.npy --jobs 2").status == 0
    assert np.array_equal(np.load("out.npy"), decode(Path("out.sfp").read_bytes()))
    assert not multiprocessing.active_children()


def test_a_worker_passes_on_its_error_and_its_death():
    with worker_pool(2) as executor:
        assert executor.submit(os.getpid).result() != os.getpid()
        with pytest.raises(ZeroDivisionError):
            executor.submit(divmod, 1, 0).result()
        with pytest.raises(SfpureError, match="a worker was killed"):
            executor.submit(os._exit, 1).result()


@posix_only
def test_ctrl_c_ends_busy_workers_and_leaves_nothing():
    # The encoder's place is taken by a task that never ends, so nothing here depends on timing.
    script = """
import signal, sys
from sfpure.cli import encode, main

def endless(*_, executor, **__):
    executor.submit(exec, "import signal; print('busy', flush=True); signal.pause()").result()

signal.signal(signal.SIGINT, signal.default_int_handler)
encode.encode, encode.tile_count = endless, lambda *_: 2
sys.exit(main.main("encode in.png out.sfp --bpp 1 --jobs 2".split()))
"""
    before, pipe = set(Path().iterdir()), subprocess.PIPE
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=pipe, stderr=pipe, start_new_session=True
    ) as process:
        assert process.stdout.readline() == b"busy\n"
        os.killpg(process.pid, signal.SIGINT)
        # The pipes close only when the last worker has gone.
        assert process.communicate(timeout=60) == (b"", b"")
    assert process.returncode == -signal.SIGINT
    assert set(Path().iterdir()) == before
