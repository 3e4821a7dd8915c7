"""Bands that were computed elsewhere are judged in the forms that people have them in."""

import numpy as np
import pytest
import pywt

import sfpure
from sfpure import InputError
from sfpure.conformance import check_result

MODE = "periodization"
X = np.cos(np.arange(256) ** 2 / 300) + np.random.default_rng(0).normal(0, 0.1, 256)
PICTURE = np.random.default_rng(1).integers(0, 256, (16, 32), np.uint8)
TREE = pywt.WaveletPacket(X, "db3", MODE, 4)
LEVEL = [node.data for node in TREE.get_level(3, "freq")]
WAVEDEC = pywt.wavedec(X, "db3", MODE, 3)
BEST = sfpure.best_basis(sfpure.expand(X, library="packet", filter="db3", depth=4), "l1")
PLACES = [(node.index.j[0], node.index.l[0]) for node in BEST.nodes]


def cells(items):
    """A cell array, as `scipy.io.loadmat` gives it."""
    array = np.empty((1, len(items)), object)
    for place, item in enumerate(items):
        array[0, place] = item
    return array


def struct(**fields):
    array = np.empty((1, 1), [(name, object) for name in fields])
    array[0, 0] = tuple(fields.values())
    return array


FORMS = {
    "dwt": pywt.dwt(X, "db3", MODE),
    "wavedec": WAVEDEC,
    "lists": [band.tolist() for band in WAVEDEC],
    "float32": pywt.wavedec(X.astype(np.float32), "db3", MODE, 3),
    "level": LEVEL,
    "rows": np.array(LEVEL),
    "columns": np.array(LEVEL).T,
    "nodes": TREE.get_level(3),
    "paths": {path: TREE[path].data for path in ("dd", "a", "daa", "dad")},
    "places": {place: node.values for place, node in zip(PLACES, BEST.nodes, strict=True)},
    "cells": cells([band[:, None] for band in WAVEDEC]),
    "names and cells": (cells([np.array(["a"]), np.array(["d"])]), cells(pywt.dwt(X, "db3", MODE))),
    "struct": struct(a=TREE["a"].data[:, None], d=TREE["d"].data[None]),
    "c and l": (np.concatenate(WAVEDEC)[:, None], np.array([[32.0, 32, 64, 128, 256]])),
}


@pytest.mark.parametrize("name", FORMS)
def test_each_form_passes_and_a_gain_fails(name):
    result = check_result(X[:, None], FORMS[name], np.array(["db3"]))
    assert (result.ok, result.values_ok, result.is_basis, result.conventions) == (*[True] * 3, "")
    assert not check_result(1.001 * X, FORMS[name], "db3", conventions="")


@pytest.mark.parametrize(
    "bands",
    [
        pywt.dwt2(PICTURE, "db2", MODE),
        pywt.wavedec2(PICTURE, "db2", MODE, 2),
        pywt.WaveletPacket2D(PICTURE, "db2", MODE).get_level(2, "freq"),
    ],
)
def test_pictures(bands):
    assert check_result(PICTURE, bands, "db2")
    assert not check_result(PICTURE[::-1], bands, "db2", conventions="")


def test_conventions_are_found_or_declared():
    natural = [node.data for node in TREE.get_level(3)]
    assert check_result(X, natural, "db3").conventions == "order=natural"
    assert not check_result(X, natural, "db3", conventions="")
    low, high = pywt.dwt(np.roll(X, -2), "db3", MODE)
    assert check_result(X, (low, -high), "db3").conventions == "phase=0,high-sign=-1"
    assert check_result(X, WAVEDEC, pywt.Wavelet("db3").dec_lo).conventions == "taps=reversed"


def test_a_wrong_band_is_named_under_the_conventions_of_the_others():
    bands = [node.data.copy() for node in TREE.get_level(3)]
    bands[5][7] += 1e-5
    result = check_result(X, bands, "db3")
    assert (result.values_ok, result.is_basis, result.conventions) == (False, True, "order=natural")
    assert "1 of 8 nodes" in str(result)
    assert "node (3, 5), values[7]" in str(result)


def test_no_order_excuses_wrong_names():
    bands = [node.data for node in TREE.get_level(2, "freq")]
    assert not check_result(X, (["aa", "ad", "da", "dd"], bands), "db3")


def test_extended_borders_fail_and_the_mode_is_named():
    result = check_result(X, pywt.wavedec(X, "db3", level=3), "db3")
    assert not result
    assert 'mode="periodization"' in str(result)


@pytest.mark.parametrize("paths", [("a", "da"), ("a", "aa", "ad"), ("a", "a")])
def test_right_values_need_not_be_a_basis(paths):
    result = check_result(X, [TREE[path] for path in paths], "db3", cost="l1")
    assert (result.ok, result.values_ok, result.is_basis, result.cost) == (False, True, False, None)


@pytest.mark.parametrize("bands", [FORMS["places"], PLACES, np.array(PLACES, float)])
def test_a_best_basis_has_the_least_cost(bands):
    result = check_result(X, bands, "db3", cost="l1", depth=4)
    assert result.ok
    assert result.cost == pytest.approx(BEST.cost) == result.least_cost


def test_without_a_depth_the_result_says_what_was_not_tried():
    bands = FORMS["dwt"]
    shallow = check_result(X, bands, "db3", cost="l1")
    assert shallow.ok
    assert "The least to depth 1 " in str(shallow)
    assert "Give depth=" in str(shallow)
    deep = check_result(X, bands, "db3", cost="l1", depth=4)
    assert not deep.ok
    assert "Give depth=" not in str(deep)


def test_a_tree_of_pywavelets_stands_for_its_root_in_a_list_of_nodes():
    spike = np.eye(16)[3]
    assert check_result(spike, [pywt.WaveletPacket(spike, "db3", MODE)], "db3", cost="l1", depth=2)


def test_names_alone_are_judged_under_declared_conventions():
    assert "conventions=" in str(check_result(X, PLACES, "db3", cost="l1", depth=4))
    assert not check_result(X, PLACES, "db3", cost="l1", depth=4, conventions="phase=0")


def test_the_distance_from_the_least_cost_is_given():
    result = check_result(X, WAVEDEC, "db3", cost="l1", depth=4)
    own = sum(abs(band).sum() for band in WAVEDEC)
    assert (result.ok, result.values_ok, result.is_basis) == (False, True, True)
    assert (result.cost, result.least_cost) == pytest.approx((own, BEST.cost))
    assert f"{own - BEST.cost:.3g} less" in str(result)


@pytest.mark.parametrize(
    ("signal", "bands", "options", "message"),
    [
        (X, [], {}, "no bands"),
        (X, np.concatenate(WAVEDEC), {}, "one array"),
        (X, {"ax": X}, {}, "names no node"),
        (X, (["a", "d"], [X[:128]]), {}, "2 names of nodes, but 1"),
        (X, [X[:128], np.nan * X[:128]], {}, "finite"),
        (X, [""], {"cost": "l1"}, "give the depth"),
        (X, TREE, {}, "not a whole tree"),
        (X, WAVEDEC, {"depth": 2}, "depth must be"),
        (X, WAVEDEC, {"depth": 4}, "give its cost"),
        (X, pywt.swt(X, "db3", 2, trim_approx=True), {}, "undecimated"),
        (PICTURE, pywt.dwt(PICTURE, "db3", MODE), {}, "a batch"),
        (X[:250], pywt.wavedec(X[:250], "db3", MODE, 3), {}, "multiple of 8"),
        (np.ones((2, 2, 2)), WAVEDEC, {}, "one or two axes"),
    ],
)
def test_what_cannot_be_judged_is_refused(signal, bands, options, message):
    with pytest.raises(InputError, match=message):
        check_result(signal, bands, "db3", **options)
