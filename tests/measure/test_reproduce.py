import csv
import hashlib
import math
import subprocess
import sys

import numpy as np
import pytest

import sfpure
from sfpure.cli.main import main
from sfpure.measure import paper
from sfpure.measure.points import Point


def test_every_cell_is_a_real_file_within_its_rate(grey, saved, tmp_path, capsys):
    pixels, folder = grey[:32, :32], tmp_path / "new" / "folder"
    assert main(["reproduce", str(saved(pixels)), "--out", str(folder), "--jobs", "1"]) == 0
    printed = capsys.readouterr().out
    assert "is NOT the paper's Barbara" in printed
    assert not any(word in printed for word in ("bpp, published", "difference"))
    assert "As published" not in (folder / "curves.svg").read_text(encoding="utf-8")
    assert (folder / "table.md").read_text(encoding="utf-8") == printed
    assert (folder / "curves.png").read_bytes().startswith(b"\x89PNG")

    rows = list(csv.DictReader((folder / "table.csv").read_text().splitlines()))
    assert all(8 * int(row["bytes"]) <= float(row["bpp"]) * pixels.size for row in rows)
    assert {row["published"] + row["difference"] for row in rows} == {""}
    cells = {(r["column"], r["coder"], r["optimise"]): r for r in rows if r["bpp"] == "2.0"}
    assert len(cells) == 1 + 6 * 2 + 2
    for column, coder, optimise in ("triple-tree", "ans", "coded"), ("graph", "huffman", "staged"):
        data = sfpure.encode(pixels, bpp=2, library=column, coder=coder, optimise=optimise)
        error = np.mean((sfpure.decode(data) - pixels.astype(float)) ** 2)
        psnr, cell = 10 * math.log10(255**2 / error), cells[column, coder, optimise]
        assert int(cell["bytes"]) == len(data)
        assert float(cell["psnr"]) == pytest.approx(psnr, abs=1e-4)
        assert f"{psnr:.2f}" in printed


@pytest.fixture
def barbara(monkeypatch):
    """A blank picture that passes for the paper's, since Barbara cannot be included."""
    monkeypatch.setattr(paper, "BARBARA_MD5", hashlib.md5(bytes(512 * 512)).hexdigest())
    return np.zeros((512, 512), np.uint8)


# Each PSNR tells its system and its rate.
NUMBERED = {
    system: {rate: Point(rate, 100 * number + rate) for rate in paper.RATES}
    for number, system in enumerate(paper.SYSTEMS)
}


def test_each_figure_stands_in_its_own_cell(barbara):
    lines = paper.reproduction_markdown("a.png", barbara, NUMBERED).splitlines()
    assert "is the paper's Barbara" in lines[0]
    cells = [line.replace("|", " ").split()[3:] for line in lines if line.startswith("| 1 bpp")]
    assert cells[0] == ["1.00", "101.00", "201.00", "301.00", "401.00", "501.00", "601.00"]
    assert cells[1] == cells[4] == ["33.1", "34.6", "26.5", "37.1", "37.1", "37.7", "–"]
    assert cells[2] == ["-32.10", "+66.40", "+174.50", "+263.90", "+363.90", "+463.30", "–"]
    assert cells[3] == ["1.00", "701.00", "801.00", "901.00", "1001.00", "1101.00", "1201.00"]


def test_for_barbara_the_csv_and_the_curves_hold_the_published_figures(barbara):
    lines = paper.reproduction_csv(barbara, NUMBERED).decode().splitlines()
    assert lines[0] == "column,coder,optimise,bpp,bytes,psnr,published,difference"
    assert "graph,huffman,coded,1.0,,501.0,37.7,463.3" in lines
    assert "triple-tree,huffman,coded,1.0,,601.0,," in lines
    (title, published), (_, huffman), _ = paper.reproduction_curves(barbara, NUMBERED)
    assert (title, published["graph"][1]) == ("As published", Point(1, 37.7))
    assert huffman["triple-tree"][1] == Point(1, 601)


def test_barbara_is_known_by_her_pixels_and_their_shape(barbara):
    assert paper.published_for(barbara)
    assert not paper.published_for(barbara + 1)
    assert not paper.published_for(barbara.reshape(256, 1024))


@pytest.mark.parametrize(
    ("image", "out", "cause"),
    [
        ("absent.png", "out", "no such file"),
        ("deep.png", "out", "needs JPEG"),
        ("curves.png", "deep.png", "is not a folder"),
        ("curves.png", ".", "same file as the input"),
    ],
)
def test_bad_input_gets_one_line(image, out, cause, grey, saved, tmp_path, capsys):
    saved(grey, "curves.png"), saved(grey.astype(np.uint16), "deep.png")
    assert main(["reproduce", str(tmp_path / image), "--out", str(tmp_path / out)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "out").exists()


def test_the_module_runs_the_command(tmp_path):
    command = [sys.executable, "-m", "sfpure.measure.reproduce", "--", tmp_path / "absent.png"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, "absent.png: no such file" in done.stderr) == (1, True)
