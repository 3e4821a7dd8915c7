"""Whatever goes wrong is one line on standard error, and changes no file."""

from pathlib import Path

import numpy as np
import pytest

from sfpure import __version__, encode
from sfpure.cli.main import main


def contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


def assert_refused(outcome, status, cause):
    assert (outcome.status, outcome.out) == (status, "")
    (line,) = outcome.err.splitlines()
    assert line.startswith("sfpure: error: ")
    assert cause in line


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required: COMMAND"),
        ("squash", "invalid choice"),
        ("encode in.png out.sfp", "one of the arguments --bpp --bytes --psnr --step"),
        ("encode in.png out.sfp --bpp 1 --step 2", "not allowed with"),
        ("encode in.png out.sfp --bpp 0,5", "invalid float value: '0,5'; see sfpure encode --help"),
        ("encode in.png out.sfp --bpp 1 --lib graph", "unrecognized arguments: --lib"),
        ("basis in.png --depth most", "neither a whole number nor max"),
        ("basis in.png --library auto", "unknown library"),
        ("basis in.png --filter 1;2", "neither a name nor numbers"),
    ],
)
def test_a_wrong_command_line(sfpure, line, cause):
    assert_refused(sfpure(line), 2, cause)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("encode in.png in.sfp --bpp 0", "bpp must be a positive number"),
        ("encode in.png in.sfp --bpp -1", "bpp must be a positive number"),
        ("encode in.png in.sfp --bpp nan", "bpp must be a positive number"),
        ("encode in.png in.sfp --bytes 3", "the smallest file for this picture"),
        ("encode in.png in.sfp --bpp 1 --jobs 0", "jobs must be 1 or more"),
        ("encode in.png in.sfp --bpp 1 --filter 1,1", "not orthonormal"),
        ("encode in.png in.png --bpp 1", "the same file as the input"),
        ("encode none.png in.sfp --bpp 1", "none.png: no such file"),
        ("encode nan.npy in.sfp --bpp 1", "nan.npy: the picture holds nan"),
        ("encode in.sfp out.sfp --bpp 1", "decode it first"),
        ("decode in.png out.png", "in.png: this is not an .sfp stream"),
        ("decode cut.sfp in.png", "cut.sfp: the stream is truncated"),
        ("decode in.sfp in.png --max-pixels 959", "959"),
        ("plot in.sfp out.png --max-pixels 959", "959"),
        ("plot in.png out.png --fs 8000", "only to a 1-D signal"),
        ("info cut.sfp", "cut.sfp: the stream is truncated"),
        ("info .", "is a directory"),
        ("basis nan.npy", "nan.npy: the signal holds nan"),
        ("basis in.png --depth 99 --cost cheap", "unknown cost 'cheap'"),
        ("plot nan.npy out.png", "not a 3-D one"),
        ("plot cut.sfp out.png", "cut.sfp: the stream is truncated"),
        ("plot in.png in.png", "the same file as the input"),
        ("plot in.sfp out.png --depth 2", "--depth does not apply"),
    ],
)
def test_bad_input(sfpure, line, cause):
    np.save("nan.npy", np.full((2, 2, 2), np.nan))
    Path("cut.sfp").write_bytes(Path("in.sfp").read_bytes()[:-1])
    before = contents()
    assert_refused(sfpure(line), 1, cause)
    assert contents() == before


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("encode in.png none/out.sfp --bpp 1", "does not exist"),
        ("encode in.png out.png --bpp 1", "must end in .sfp"),
        ("decode in.sfp none/out.png", "does not exist"),
        ("decode in.sfp out.doc", "cannot write '.doc' files"),
        ("decode float.sfp out.png", "cannot hold float64 samples; use .tif, .npy"),
        ("plot in.png none/out.png", "does not exist"),
        ("plot in.png out.jpg", "use .png, .svg or .pdf"),
    ],
)
def test_a_bad_output_is_reported_before_the_long_work(sfpure, monkeypatch, line, cause):
    Path("float.sfp").write_bytes(encode([[0.5]], step=1))
    for work in ("encode.encode", "decode.decode", "plot.search"):
        monkeypatch.setattr(f"sfpure.cli.{work}", None)
    assert_refused(sfpure(line), 1, cause)


@pytest.mark.parametrize("name", ["a\nb\x1b[2J", "caf\udce9"])
def test_a_name_cannot_break_the_line(sfpure, name):
    outcome = sfpure("info", name)
    assert_refused(outcome, 1, repr(name))
    assert_refused(sfpure("info in.sfp", name), 2, repr(name)[1:-1])


def test_nor_can_it_break_the_report(sfpure):
    outcome = sfpure("encode in.png --step 20", "a\nb.sfp")
    assert outcome.out.startswith(r"a\nb.sfp: ")
    assert Path("a\nb.sfp").exists()


@pytest.mark.parametrize(
    ("error", "cause"),
    [(MemoryError(), "out of memory"), (KeyError(7), "a bug in sfpure: KeyError")],
)
def test_the_unforeseen(sfpure, monkeypatch, error, cause):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("sfpure.cli.encode.encode", fail)
    assert_refused(sfpure("encode in.png out.sfp --bpp 1"), 1, cause)


@pytest.mark.parametrize(
    "command", ["encode", "decode", "info", "basis", "plot", "compare", "verify"]
)
def test_every_command_has_help(capfd, command):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert capfd.readouterr().out.startswith(f"usage: sfpure {command} ")


@pytest.mark.parametrize("loops", ["compiled loops", "pure Python"])
def test_the_version(capfd, monkeypatch, loops):
    monkeypatch.setattr("sfpure.cli.main.is_compiled", lambda: loops == "compiled loops")
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capfd.readouterr().out == f"sfpure {__version__} ({loops})\n"
