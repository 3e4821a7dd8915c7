"""`sfpure encode`, `decode` and `info`."""

import io
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from sfpure import Index, decode, encode, is_basis
from sfpure.filters.taps import TAPS
from tests.codec.pictures import psnr
from tests.files.makers import wav
from tests.strategies import noise


def test_encode_reports_the_file_that_decode_reads(sfpure, grey):
    status, out, err = sfpure("encode in.png out.sfp --bpp 2")
    assert sfpure("decode out.sfp out.pgm") == (0, "", "")
    size, quality = Path("out.sfp").stat().st_size, psnr(grey, Image.open("out.pgm"))
    assert size <= grey.size * 2 / 8
    assert (status, err) == (0, "")
    worst = abs(grey.astype(int) - Image.open("out.pgm")).max()
    assert out == (
        f"out.sfp: {size} bytes, {8 * size / grey.size:.4f} bpp, "
        f"PSNR {quality:.2f} dB, largest error {worst}\n"
    )


@pytest.mark.parametrize(
    "options",
    [
        {"bytes": 200, "library": "double-tree", "filter": "db2", "depth": 3, "levels": 2},
        {"psnr": 30, "coder": "huffman", "optimise": "staged", "depth": 2},
        {"step": 20, "library": "auto", "depth": "max", "levels": "max"},
        {"step": 25, "effort": "max", "library": "packet", "depth": 2},
    ],
)
def test_flags_are_the_arguments_of_encode(sfpure, grey, options):
    flags = " ".join(f"--{name} {value}" for name, value in options.items())
    report = sfpure(f"encode in.png out.sfp --json {flags}").json
    data = Path("out.sfp").read_bytes()
    assert data == encode(grey, **options)
    assert (report["bytes"], report["exact"]) == (len(data), False)
    assert report["psnr"] == pytest.approx(psnr(grey, decode(data)))
    assert report["largest_error"] == abs(grey.astype(int) - decode(data)).max()


def test_taps_may_start_with_a_minus_sign(sfpure):
    taps = TAPS["db2"][::-1]
    assert taps[0] < 0
    sfpure("encode in.png out.sfp --step 20 --filter", ",".join(map(repr, taps)))
    assert sfpure("info out.sfp --json").json["filter"] == list(taps)


def test_an_exact_copy_has_no_infinity_in_its_json(sfpure):
    report = sfpure("encode in.png out.sfp --psnr inf --depth 2 --json").json
    assert (report["psnr"], report["exact"]) == (None, True)


def test_an_opaque_alpha_does_not_flatter_the_psnr(sfpure, grey):
    Image.fromarray(grey).convert("LA").save("in.png")
    report = sfpure("encode in.png out.sfp --step 20 --json").json
    assert report["psnr"] == pytest.approx(psnr(grey, decode(Path("out.sfp").read_bytes())[..., 0]))


@pytest.mark.parametrize(
    ("shape", "dtype"),
    [((9,), "f8"), ((1, 9), ">i2"), ((9, 1), "?"), ((3, 5, 1), "f2"), ((3, 2, 4), "u8")],
)
def test_an_array_keeps_its_shape_and_type(sfpure, shape, dtype):
    array = np.asfortranarray((40 * noise(*shape)).clip(0).astype(dtype))
    np.save("in.npy", array)
    sfpure("encode in.npy out.sfp --step 0.05")
    sfpure("decode out.sfp out.npy")
    back = np.load("out.npy")
    assert (back.shape, back.dtype.name) == (shape, array.dtype.name)
    np.testing.assert_allclose(back, array, atol=0.2)


def test_a_profile_is_carried_and_counted(sfpure, grey):
    profile = bytes(range(200))
    Image.fromarray(grey).save("in.png", icc_profile=profile)
    assert sfpure("encode in.png out.sfp --bytes 300 --json").json["bytes"] <= 300
    assert sfpure("info out.sfp --json").json["spending"]["ICC profile"] == 200
    sfpure("decode out.sfp out.png")
    with Image.open("out.png") as image:
        assert image.info["icc_profile"] == profile
    assert "dropped the ICC profile" in sfpure("decode out.sfp out.pgm").err


def test_notices_are_one_line_each(sfpure):
    page = Image.new("CMYK", (300, 1))
    page.save("in.tif", save_all=True, append_images=[page])
    assert sfpure("encode in.tif out.sfp --step 9 --depth 99").err.splitlines() == [
        "sfpure: note: converted CMYK to RGB without an ICC profile",
        "sfpure: note: took the first of 2 pages",
        "sfpure: note: lowered --depth from 99 to 8, the most that applies here",
    ]


def test_a_psnr_against_a_mostly_unused_range_gets_a_notice(sfpure):
    np.save("in.npy", np.uint16([[100, 400], [755, 200]]))
    assert "100 to 755, it is 40.0 dB lower" in sfpure("encode in.npy out.sfp --psnr 45").err


@pytest.mark.parametrize("target", ["--bytes {}", "--psnr 1", "--step 1e6"])
def test_a_blank_result_gets_a_notice(sfpure, target):
    smallest = re.search(r"is (\d+) bytes", sfpure("encode in.png out.sfp --bytes 1").err)[1]
    assert "comes out blank" in sfpure(f"encode in.png out.sfp {target.format(smallest)}").err


def test_an_unused_budget_gets_a_notice_unless_the_copy_is_exact(sfpure):
    np.save("in.npy", noise(4, 4))
    assert "of the budget" in sfpure("encode in.npy out.sfp --bytes 1000").err
    np.save("in.npy", np.uint8([[1, 2], [3, 4]]))
    assert sfpure("encode in.npy out.sfp --bytes 1000").err == ""


def test_a_table_and_a_sound_go_in_and_a_table_comes_out(sfpure):
    values = [3, -1, 4, 1, -5, 9]
    Path("in.csv").write_text("t,v\n" + "".join(f"{t},{v}\n" for t, v in enumerate(values)))
    Path("in.wav").write_bytes(wav(np.array(values, "<i2").tobytes(), 2))
    for source in ("in.csv", "in.wav"):
        assert sfpure(f"encode {source} out.sfp --psnr inf --json").json["exact"]
        assert sfpure("decode out.sfp out.csv") == (0, "", "")
        assert np.loadtxt("out.csv").tolist() == values
    assert sfpure("decode out.sfp -").out.split() == list(map(str, values))


def test_no_data_gets_the_error_on_the_rest_or_a_refusal(sfpure, grey):
    heights = np.where(np.arange(40) < 4, -9999, grey.astype(np.float32))
    np.save("in.npy", heights)
    assert "would be lost" in sfpure("encode in.npy out.sfp --psnr 25 --depth 3").err
    assert not Path("out.sfp").exists()
    notice = sfpure("encode in.npy out.sfp --step 9 --depth 3").err
    error = (decode(Path("out.sfp").read_bytes()) - heights)[:, 4:]
    assert f"RMS error is {np.sqrt(np.mean(error**2)):.3g}," in notice


def test_colour_under_zero_alpha_gets_a_notice_and_can_be_dropped(sfpure, grey):
    np.save("in.npy", sprite := np.dstack([grey, np.uint8(255) * (np.indices(grey.shape)[1] < 9)]))
    assert "see --drop-invisible" in sfpure("encode in.npy out.sfp --step 20").err
    outcome = sfpure("encode in.npy out.sfp --psnr inf --depth 2 --drop-invisible --json")
    assert outcome.json["exact"]
    assert "dropped the colour under zero alpha" in outcome.err
    assert (decode(Path("out.sfp").read_bytes())[:, :9] == sprite[:, :9]).all()


@pytest.mark.parametrize(
    ("line", "stage"), [("basis in.png", "pruning"), ("decode in.sfp out.png", "decoding")]
)
def test_a_terminal_shows_the_progress_of_other_commands(sfpure, monkeypatch, line, stage):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    assert sfpure(line).status == 0
    assert stage in terminal.getvalue()


def test_a_terminal_shows_every_pass_and_is_left_clean(sfpure, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    sfpure("encode in.png out.sfp --step 20 --effort max --library packet --depth 2")
    *frames, wipe, end = terminal.getvalue().split("\r")
    assert len({frame.split(":")[0] for frame in frames if "searching" in frame}) > 2
    assert (wipe.strip(), end) == ("", "")


def test_info_lists_each_basis_and_accounts_for_every_byte(sfpure, grey):
    data = encode(np.dstack([grey, grey[::-1], grey // 2]), step=20, depth=3)
    Path("in.sfp").write_bytes(data)
    report = sfpure("info in.sfp --json").json
    assert (report["shape"], report["type"], report["step"]) == ([24, 40, 3], "uint8", 20)
    assert sum(report["spending"].values()) == report["bytes"] == len(data)
    assert len(report["planes"]) == 3
    for plane in report["planes"]:
        assert is_basis([Index(*(node[name] for name in "ijkl")) for node in plane["nodes"]])
        spent = report["spending"][f"{plane['name']} coefficients"]
        assert sum(node["bits"] for node in plane["nodes"]) / 8 == pytest.approx(spent, abs=1)


def test_info_as_text(sfpure):
    Path("in.sfp").write_bytes(encode(noise(8, 16), step=1, library="wavelet", levels=2))
    header, basis, spending = sfpure("info in.sfp").out.split("\n\n")
    assert "picture    16×8 grey, float64" in header
    assert "transform  wavelet, butter5, depth 2, levels 2" in header
    assert basis.splitlines() == ["nodes  i=0", "j=0      .", "j=1      3", "j=2      4"]
    assert spending.splitlines()[1].startswith("coefficients")
