"""`sfpure basis` and `plot`."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from sfpure import Index, best_basis, expand
from sfpure.cli.advice import limit_notices
from sfpure.filters.banks import bank
from sfpure.library import LIBRARIES, transform_of
from sfpure.limits import limits
from tests.strategies import noise


def test_the_basis_of_a_signal_worked_by_hand(sfpure):
    Path("in.csv").write_text("1,1,1,1,0,4,0,0")
    report = sfpure("basis in.csv --filter haar --cost l1 --json").json
    assert report["cost"] == pytest.approx(2 + 4)
    assert {"i": [1], "j": [2], "k": [0], "l": [0], "shape": [1]} in report["nodes"]
    assert "cost       6 (l1)\nnodes      4\n" in sfpure("basis in.csv --filter haar --cost l1").out


@pytest.mark.parametrize(
    ("shape", "library"), [((21,), "full-tree"), ((8, 12), "axis-graph"), ((4, 5, 3), "graph")]
)
def test_the_json_is_the_basis_of_the_values_as_stored(sfpure, shape, library):
    np.save("in.npy", signal := 100 + noise(*shape))
    report = sfpure(f"basis in.npy --library {library} --depth 3 --json").json
    basis = best_basis(expand(signal, library=library, depth=3))
    assert report["cost"] == basis.cost
    assert [(Index(*(n[x] for x in "ijkl")), n.get("path", "")) for n in report["nodes"]] == [
        (node.index, node.path) for node in basis.nodes
    ]
    assert sum(math.prod(node["shape"]) for node in report["nodes"]) == math.prod(report["padded"])


def test_a_picture_has_no_offset(sfpure, grey):
    assert sfpure("basis in.png --depth 0 --cost l1 --json").json["cost"] == grey.sum()


def test_padding_and_luma_are_owned_up_to(sfpure):
    Image.new("RGB", (3, 5), (200, 90, 30)).save("in.png")
    assert sfpure(
        "basis in.png --levels 1 --depth 1 --library packet --cost threshold:1e9"
    ).err.splitlines() == [
        "sfpure: note: took the luma (BT.601) of a colour picture",
        "sfpure: note: padded with zeros from shape (5, 3) to shape (6, 4)",
    ]


def test_mirror_padding_keeps_a_constant_constant(sfpure):
    np.save("in.npy", np.ones(13))
    outcome = sfpure("basis in.npy --library packet --levels 4 --cost l1 --padding mirror --json")
    assert (outcome.json["cost"], outcome.json["padding"]) == (pytest.approx(4), "mirror")
    assert outcome.err == "sfpure: note: padded by mirroring from length 13 to length 16\n"


@pytest.mark.parametrize(("filter", "wraps"), [("db4", True), ("haar", False), ("butter5", False)])
@pytest.mark.parametrize("length", [60, 64])
def test_mirror_padding_with_a_filter_that_wraps_around_gets_a_notice(
    sfpure, filter, wraps, length
):
    np.save("in.npy", np.linspace(0, 10, length))
    assert (
        "--filter butter5" in sfpure(f"basis in.npy --padding mirror --filter {filter}").err
    ) == wraps
    assert "wraps" not in sfpure(f"basis in.npy --filter {filter}").err


def advice_in(notice):
    """The two sets of flags that a notice offers."""
    first, library, limits = re.search(r"try (.*), or keep (\S+) with (.*)", notice).groups()
    return first, f"--library {library} {limits}"


@pytest.mark.parametrize(
    ("flags", "levels"),
    [("", "5"), ("--filter haar", "max"), ("--filter butter1", "max"), ("--library F*S*", "max")],
)
def test_a_limit_that_stops_the_lowest_band_gets_advice_that_ends_the_notice(sfpure, flags, levels):
    np.save("in.npy", np.ones(256))
    notice = sfpure(f"basis in.npy --cost l1 {flags}").err
    assert "the limit, not the cost" in notice
    assert notice.endswith(f"--levels {levels}\n")
    for advice in advice_in(notice):
        assert sfpure(f"basis in.npy --cost l1 {flags} {advice}").err == ""


def test_a_graph_whose_cuts_are_blurred_gets_a_warning(sfpure):
    np.save("in.npy", noise(1024))
    notice = sfpure("basis in.npy --depth max --levels max").err
    assert "with 10 levels, graph blurs each cut" in notice
    assert advice_in(notice)[1] == "--library graph --depth max --levels 6"
    for flags in ("--filter haar", "--library packet"):
        assert sfpure(f"basis in.npy --depth max --levels max {flags}").err == ""


@pytest.mark.parametrize("shape", [(17,), (255,), (256,), (257,), (2**16,), (10**6,), (300, 40)])
def test_neither_the_default_nor_the_advised_levels_draw_the_warning(shape):
    def notices(*bounds):
        graph, root = LIBRARIES["graph"], np.zeros((1, len(shape)), int)
        transform = transform_of(shape, bank("db4"), graph, *limits(graph, *bounds, shape))
        return list(limit_notices(transform, root, root, root))

    assert not notices(None, None)
    (warning,) = notices("max", (max(shape) - 1).bit_length()) or ["4"]
    assert not notices("max", int(warning.split()[-1]))


@pytest.mark.parametrize("command", ["basis in.png", "encode in.png out.sfp --step 50"])
def test_high_pass_taps_get_a_notice(sfpure, command):
    outcome = sfpure(f"{command} --depth 1 --filter 0.6,-0.8")
    assert outcome.status == 0
    assert "note: the taps are high-pass" in outcome.err


def test_a_pattern_is_a_library_and_a_bad_one_is_refused(sfpure):
    report = sfpure("basis in.png --library S*F? --depth 2 --json").json
    assert report["library"] == "S*F?"
    assert all(re.fullmatch("S*F?", node["path"]) for node in report["nodes"])
    outcome = sfpure("basis in.png --library FFS*")
    assert outcome.status == 2
    assert "every start of a path must match" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [("in.png --range-db 0", "must be a positive"), ("in.sfp --range-db 9", "does not apply")],
)
def test_a_range_that_cannot_be_used_is_refused(sfpure, arguments, cause):
    outcome = sfpure(f"plot {arguments} out.png")
    assert outcome.status == 1
    assert f"--range-db {cause}" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "texts"),
    [
        ("in.csv --filter db2", ["in.csv", "graph, db2", "Pruned graph"]),
        (
            "in.png --title Mine --depth max --levels max --library wavelet",
            ["Mine", "Segments in space"],
        ),
        ("in.csv --fs 50 --column 2 --range-db 3000", ["frequency (Hz)", "−2500"]),
        ("in.sfp", ["in.sfp", "Where the bytes went"]),
    ],
)
def test_plot_draws_what_suits_the_input(sfpure, monkeypatch, arguments, texts):
    monkeypatch.setattr("sfpure.plots.page.DOTS_PER_INCH", 20)
    Path("in.csv").write_text("0 3\n1 1\n2 4\n3 1")
    assert sfpure(f"plot {arguments} out.svg")[:2] == (0, "")
    svg = Path("out.svg").read_text(encoding="utf-8")
    assert all(f"<!-- {text}" in svg for text in texts)
