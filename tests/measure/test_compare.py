import csv
import math
from xml.etree import ElementTree

import numpy as np
import pytest

import sfpure
from sfpure.cli.main import main
from sfpure.codec.coders import CODERS
from sfpure.measure import codecs
from sfpure.measure.codecs import read_for_measuring
from sfpure.measure.tables import code_span, spreadsheet_text


def compare(*arguments):
    return main(["compare", *map(str, arguments)])


def read_csv(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.fixture
def jpeg_only(monkeypatch):
    monkeypatch.setattr(codecs, "PEERS", (codecs.JPEG,))


@pytest.mark.skipif(not codecs.is_available(codecs.AVIF), reason="this Pillow has no AVIF")
def test_our_figure_is_that_of_the_real_file_beside_every_peer(colour, saved, tmp_path, capsys):
    assert compare(saved(colour), "--bpp", 2, "--csv", tmp_path / "out.csv") == 0
    ours, *others = read_csv(tmp_path / "out.csv")
    data = sfpure.encode(colour, bpp=2)
    psnr = 10 * math.log10(255**2 / np.mean((sfpure.decode(data) - colour.astype(float)) ** 2))
    assert (int(ours["bytes"]), float(ours["psnr"])) == (len(data), pytest.approx(psnr, abs=1e-4))
    assert [row["codec"] for row in others] == ["JPEG", "JPEG 2000", "WebP", "AVIF"]
    output = capsys.readouterr()
    assert f"{psnr:.2f}" in output.out
    assert output.err == ""


@pytest.mark.usefixtures("jpeg_only")
def test_libraries_the_mean_and_names_that_stay_text(grey, saved, tmp_path, capsys):
    images = saved(grey, "=$a_$|\x1b.png"), saved(grey[::-1] // 2, "b.png")
    table, plot = tmp_path / "out.csv", tmp_path / "out.svg"
    options = "--library", "wavelet", "quadtree", "--coder", "huffman", "--bpp", 2, 0.2, 1
    assert compare(*images, *options, "--csv", table, "--plot", plot) == 0
    rows, output = read_csv(table), capsys.readouterr()

    assert rows[0]["image"] == r"'=$a_$|\x1b.png"
    assert output.out.startswith("`=$a_$|\\x1b.png`\n")
    assert "\x1b" not in output.out + output.err
    ElementTree.parse(plot)
    assert r"<!-- =$a_$|\x1b.png -->" in plot.read_text(encoding="utf-8")

    assert "b.png: left out JPEG at 0.2 bpp: its coarsest setting" in output.err
    wavelet = [row for row in rows if (row["codec"], row["bpp"]) == ("sfpure wavelet", "2.0")]
    mean = np.mean([float(row["psnr"]) for row in wavelet])
    assert f"{mean:.2f}" in output.out.partition("mean of 2 pictures")[2]
    assert all(float(row["bd_rate"]) < -10 for row in rows if row["codec"] == "sfpure quadtree")


@pytest.mark.usefixtures("jpeg_only")
@pytest.mark.parametrize("coder", CODERS)
def test_every_coder_goes_with_the_automatic_library(coder, grey, saved, tmp_path):
    pixels, options = grey[:32, :32], ("--library", "auto", "--coder", coder, "--bpp", 2)
    assert compare(saved(pixels), *options, "--csv", tmp_path / "out.csv") == 0
    row, data = (
        read_csv(tmp_path / "out.csv")[0],
        sfpure.encode(pixels, bpp=2, library="auto", coder=coder),
    )
    assert (row["codec"], int(row["bytes"])) == ("sfpure auto", len(data))


@pytest.mark.usefixtures("jpeg_only")
def test_a_pattern_is_measured_and_its_name_stays_text(grey, saved, tmp_path, capsys):
    options = "--library", "F*S*|S*F*", "F*S*F*", "triple-tree", "--bpp", 2
    assert compare(saved(grey[:32, :32]), *options, "--csv", tmp_path / "out.csv") == 0
    either, pattern, named, _ = read_csv(tmp_path / "out.csv")
    assert either["codec"] == "sfpure F*S*|S*F*"
    assert (pattern["bytes"], pattern["psnr"]) == (named["bytes"], named["psnr"])
    printed = capsys.readouterr().out
    assert r"| `sfpure F*S*\|S*F*` |" in printed
    assert "files of `sfpure F*S*|S*F*` are" in printed


@pytest.mark.usefixtures("jpeg_only")
def test_jobs_change_nothing_and_namesakes_stay_apart(grey, saved, capsys):
    images = saved(grey, "a/same.png"), saved(grey // 2, "b/same.png")
    outputs = []
    for jobs in 1, 2:
        assert compare(*images, "--bpp", 1, "--library", "wavelet", "--jobs", jobs) == 0
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1]
    assert all(str(image) in outputs[0] for image in images)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--bpp", "0"], "bpp must be"),
        (["--bpp", "1", "nan"], "bpp must be"),
        (["--jobs", "0"], "jobs must be"),
        (["--csv", "picture.png"], "same file as the input"),
        (["--csv", "nowhere/a.csv"], "does not exist"),
        (["--plot", "a.jpg"], "cannot be saved as '.jpg'"),
        (["--csv", "a.svg", "--plot", "./a.svg"], "the same file"),
        (["absent.png"], "absent.png: no such file"),
        (["signal.npy"], "signal.npy: holds a signal"),
        (["nan.npy"], "nan.npy: the picture holds nan"),
    ],
)
def test_bad_input_is_refused_before_the_work(options, cause, grey, saved, monkeypatch, capsys):
    image = saved(grey)
    monkeypatch.chdir(image.parent)
    monkeypatch.setattr(codecs, "measure", lambda *_: pytest.fail("the work began"))
    np.save("signal.npy", np.arange(9))
    np.save("nan.npy", np.full((2, 2), np.nan))
    assert compare(image, *options) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


@pytest.mark.usefixtures("jpeg_only")
def test_an_empty_comparison_is_an_error(grey, saved, capsys):
    assert compare(saved(grey[:2, :2])) == 1
    assert "no codec reaches" in capsys.readouterr().err


def test_alpha_is_dropped_and_grey_stored_as_rgb_is_grey(grey, saved):
    picture = read_for_measuring(saved(np.dstack([grey, grey, grey, grey[::-1]])))
    assert np.array_equal(picture.samples, grey)
    assert picture.notices == ("measured without alpha",)


def test_markup_in_a_name_is_inert():
    assert code_span("`a``*b*") == "``` `a``*b* ```"
    assert [spreadsheet_text(name) for name in ("-1", " @a", "a;+b", "\t=a", "a-b")] == [
        *("'-1", "' @a", "a;'+b", r"\t=a", "a-b")
    ]
