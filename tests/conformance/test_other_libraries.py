"""Results that WaveLab and wavelib gave through our adapters (specs/results/implementations.md).

WaveLab is version 850 (gregfreeman/wavelab850 at 89f8269), run in Octave 7.3.0. wavelib is
version 1.0.0 (rafat/wavelib at 7f61bf5). A leaf is written as its depth, then its bands.
"""

import math

import numpy as np
import pytest

import sfpure
from sfpure.conformance import cases, check
from sfpure.filters.taps import TAPS

CONVENTIONS = {"WaveLab": "phase=0,high-phase=2-T,high-sign=-1", "wavelib": "order=natural"}
RESULTS = {
    "WaveLab": {
        "entropy-db3-128-depth-4-mixed": (3.1206355586987895, "1:0 3:4 3:5 2:3"),
        "entropy-coif1-256-depth-5-mixed": (3.3185237905591967, "1:0 4:8 4:9 3:5 3:6 3:7"),
        "l1-db2-64-depth-3-noise-1": (6.297117243883219, "2:0 3:2 3:3 3:4 3:5 2:3"),
        "log-energy-db3-128-depth-4-noise-2": (-403.6532501388143, "2:0 3:2 3:3 2:2 2:3"),
        "l1-coif1-8x8-depth-2-mixed": (
            5.296424530195246,
            "1:0,0 1:0,1 2:3,1 2:3,0 2:2,1 2:2,0 1:1,1",
        ),
    },
    "wavelib": {
        "entropy-coif1-256-depth-5-mixed": (
            -9226246.219447378,
            "5:24 5:25 4:8 4:9 4:13 3:5 3:7 1:0",
        ),
        "l1-db10-256-depth-3-mixed": (4230.372584429733, "3:4 3:5 2:3 1:0"),
        "l1-db2-64-depth-3-noise-1": (263.1525402228822, "3:6 3:7 2:0 2:1 2:2"),
        "threshold-sym4-64-depth-3-mixed": (7.0, "3:0 3:1 3:6 3:7 2:1 2:2"),
    },
}


def ok(library, name, conventions, rescaled=lambda cost: cost):
    """Whether the recorded result passes."""
    cost, leaves = RESULTS[library][name]

    def node(leaf):
        depth, bands = leaf.split(":")
        l = [*map(int, bands.split(","))]
        return {"i": [0] * len(l), "j": [int(depth)] * len(l), "k": [0] * len(l), "l": l}

    output = {"cost": rescaled(cost), "nodes": [*map(node, leaves.split())]}
    id = f"best-basis/ordinary-{name}"
    return check(lambda _: {"id": id, "output": output}, id, conventions=conventions).ok


@pytest.mark.parametrize(
    ("library", "name"), [(library, name) for library in RESULTS for name in RESULTS[library]]
)
def test_a_recorded_basis_is_the_best_in_its_librarys_conventions_only(library, name):
    assert ok(library, name, f"{CONVENTIONS[library]},textbook")
    assert not ok(library, name, "textbook")


def test_their_entropies_are_sfpures_but_for_the_scale():
    name = "entropy-coif1-256-depth-5-mixed"
    (case,) = cases(f"best-basis/ordinary-{name}")
    energy = sum(x * x for x in case.input["signal"]["values"])
    assert ok("WaveLab", name, CONVENTIONS["WaveLab"])
    assert not ok("wavelib", name, CONVENTIONS["wavelib"])
    assert ok("wavelib", name, CONVENTIONS["wavelib"], lambda c: c / energy + math.log(energy))


def test_zeros_before_the_taps_give_wavelabs_bands_up_to_sign():
    low = [3.0525709927882034, 2.7244015935646684, 9.615291900139407, 6.528045730290696]
    high = [-0.42290374471428865, -2.250729866110903, 0.9058666578588221, 3.8890872965260117]
    expansion = sfpure.expand(
        [3, 1, 4, 1, 5, 9, 2, 6], library="packet", filter=[0, 0, *TAPS["db2"]]
    )
    bands = [expansion.node(sfpure.Index(0, 1, 0, l)).values for l in (0, 1)]
    np.testing.assert_allclose(bands, [low, np.negative(high)], atol=1e-12)
