"""What must be refused at once, and what must not pass without a word."""

import re
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from sfpure import (
    Basis,
    Index,
    InputError,
    best_basis,
    expand,
    nodewise,
    prune,
    reconstruct,
    validity,
)
from sfpure.patterns import matches, paths_up_to
from tests.strategies import noise

repetitions = st.sampled_from(["", "*", "+", "?", "*?", "+?", "{2}", "{0,2}", "{2,}", "{,99}"])
patterns = st.recursive(
    st.builds(str.__add__, st.sampled_from(["F", "S", "[FS]", "[S]"]), repetitions),
    lambda part: st.builds(
        "({}{}{}){}".format, part, st.sampled_from(["", "|", "||"]), part, repetitions
    ),
    max_leaves=3,
)


@given(patterns)
def test_a_pattern_matches_what_python_matches(pattern):
    for path in paths_up_to(4):
        assert matches(pattern, path) == bool(re.fullmatch(pattern, path)), path


@pytest.mark.parametrize("pattern", ["(((F*)*)*)*", "(F?){99999999}", "(" * 900 + "F*" + ")" * 900])
def test_a_pattern_that_makes_python_hang_is_an_ordinary_library(pattern):
    ours, packet = (best_basis(expand(noise(32), library=name)) for name in (pattern, "packet"))
    assert Basis.from_json(ours.to_json()).nodes == packet.nodes


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("(" * 3000 + "F*" + ")" * 3000, "limit of 2,000 characters"),
        ("(((F?){50}){50}){50}", "limit of 1,000 letters"),
        *((pattern, "not a regular expression") for pattern in ("F{3,2}", "F*)", "(?F)", "F|*")),
    ],
    ids=lambda text: text[:20],
)
def test_a_pattern_beyond_the_limits_is_refused(pattern, message):
    with pytest.raises(InputError, match=message):
        expand(noise(8), library=pattern)


@pytest.mark.parametrize(
    "indices",
    [
        [*(Index(11, 1, k, 0) for k in range(1, 2048)), Index(0, 1, 0, 1), Index(12, 0, 0, 0)],
        [*(Index(11, 0, k, 0) for k in range(1024)), *(Index(0, 11, 0, l) for l in range(1024))],
    ],
)
def test_an_overlap_is_found_without_looking_at_all_pairs(indices, monkeypatch):
    looks, cell = [], validity._cell
    monkeypatch.setattr(validity, "_cell", lambda *box: looks.append(1) or cell(*box))
    assert validity.overlap(*validity._overlapping(indices))
    assert 0 < len(looks) < 30 * len(indices)


@given(st.lists(st.tuples(*[st.tuples(st.integers(0, 2), st.integers(0, 3))] * 4), max_size=6))
def test_an_overlap_is_found_if_and_only_if_there_is_one(boxes):
    sides = [np.array([(n, place % 2**n) for n, place in box]).T.reshape(4, 2) for box in boxes]
    indices = [Index(*of_node) for of_node in sides]
    pair = validity._overlapping(indices)
    pairs = [(a, b) for n, a in enumerate(indices) for b in indices[:n] if validity.overlap(a, b)]
    assert (pair in pairs or pair[::-1] in pairs) if pair else not pairs


UNDER_A_CAP = """
import resource, numpy as np, pytest, sfpure
resource.setrlimit(resource.RLIMIT_AS, (3 * 2**29, 3 * 2**29))
def never(nodes): raise AssertionError("the work has started")
with pytest.raises(sfpure.InputError, match="67,108,864 nodes.*split fewer axes"):
    sfpure.best_basis(sfpure.expand(np.zeros((9,) * 7)))
with pytest.raises(sfpure.InputError, match="GB.*fewer quantisers"):
    long = sfpure.expand(np.zeros(2**17), library="triple-tree", depth="max", levels="max")
    sfpure.best_for_budget(long, [never] * 16, bits=1)
with pytest.raises(sfpure.InputError, match="GB.*a part of it"):
    sfpure.expand(np.broadcast_to(0.0, 2**28))
with pytest.raises(sfpure.InputError, match="GB.*a part of the signal"):
    sfpure.best_basis(sfpure.expand(np.zeros((9,) * 7), library="wavelet", depth=3), never)
with pytest.raises(sfpure.InputError, match="out of memory; lower the depth"):
    sfpure.best_basis(sfpure.expand([1, 2]), lambda values: np.ones(2**30).sum())
assert int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) < 400_000  # in kB
"""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
def test_what_memory_cannot_hold_is_refused_before_any_work():
    root, one_thread = Path(__file__).parents[2], {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP], cwd=root, env=one_thread, capture_output=True
    )
    assert run.returncode == 0, run.stderr.decode()


def test_a_wavelet_with_another_high_pass_filter_is_warned_of():
    for name in pywt.wavelist(kind="discrete"):
        if re.fullmatch(r"haar|(db|sym)(\d|1\d|20)|coif[1-5]", name):
            expand(noise(8), filter=pywt.Wavelet(name))
    dec_lo, dec_hi, rec_lo, rec_hi = np.array(pywt.Wavelet("db2").filter_bank)
    with pytest.warns(UserWarning, match="another sign"):
        expand(noise(8), filter=pywt.Wavelet("db2", [dec_lo, -dec_hi, rec_lo, -rec_hi]))


@pytest.mark.parametrize("find", [best_basis, prune])
def test_a_huge_finite_cost_of_the_root_is_warned_of(find):
    def search(of_root):
        cost = nodewise(
            lambda n: abs(n.values[0]).sum(axis=1) + (0 if n.i + n.j > (0, 0) else of_root)
        )
        return find(expand(noise(32).cumsum(), depth=4), cost)

    with pytest.warns(UserWarning, match="give it the cost inf") as caught:
        spoilt = search(1e12)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert search(np.inf) == search(1e6)
    assert search(np.inf).cost < spoilt.cost


def test_a_graph_refuses_the_nodes_of_a_tree_unless_they_are_its_own():
    x = noise(16)
    cut = [expand(x, library="quadtree").node(Index(1, 0, k, 0)) for k in (0, 1)]
    with pytest.raises(InputError, match="from a tree"):
        reconstruct(Basis(expand(x).transform, cut))
    by_haar = Basis(expand(x, filter="haar").transform, cut)
    assert np.allclose(reconstruct(Basis.from_json(by_haar.to_json())), x)
