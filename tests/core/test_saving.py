"""A basis as JSON (specs/analysis.md, P.6), and the pickles of every release."""

import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

from sfpure import Basis, InputError, best_basis, expand, is_basis, reconstruct
from tests.core.oracles import assert_close, nodes_of
from tests.strategies import PINWHEEL, expansions, noise, random_tree, seeds

SIGNAL = np.array([3.0, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5])
# Each release pickled the expansion and the best l1 basis of these.
PICKLED = [
    (SIGNAL, {}),
    (SIGNAL, {"library": "full-tree", "filter": "db2", "depth": 3, "levels": 2}),
    (SIGNAL[:10].reshape(2, 5), {"library": "axis-graph", "filter": [0.8, 0.6]}),
]
PICKLES = Path(__file__).parent / "pickles"


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0", "1.2.0", "1.3.0"])
def test_the_pickles_of_every_release_open_whole(release):
    saved = pickle.loads((PICKLES / f"{release}.pickle").read_bytes())
    for (expansion, basis), (signal, options) in zip(saved, PICKLED, strict=True):
        found = best_basis(expand(signal, **options), "l1")
        assert best_basis(expansion, "l1") == found
        assert basis.with_coefficients(found.coefficients) == Basis(found.transform, found.nodes)
        assert basis.cost == pytest.approx(found.cost, rel=1e-14)
        assert_close(reconstruct(basis), signal, signal)
        assert not any(a.flags.writeable for a in (expansion.signal, basis.nodes[0].values))


def test_they_open_in_a_program_that_has_not_imported_sfpure():
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer)[0][1])"
    data, root = (PICKLES / "1.0.0.pickle").read_bytes(), Path(__file__).parents[2]
    printed = subprocess.check_output([sys.executable, "-c", script], input=data, cwd=root)
    assert printed.startswith(b"<Basis of shape (11,): graph")


def classes_in(data):
    """The modules and names that a pickle refers to, apart from NumPy's."""
    found = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            found.add((module, name))
            return super().find_class(module, name)

    Watching(io.BytesIO(data)).load()
    return {(module, name) for module, name in found if not module.startswith("numpy")}


def test_a_pickle_names_one_loader():
    expansion = expand(noise(2, 9), axes=1, library="triple-tree", filter=[0.8, 0.6])
    basis = best_basis(expansion)
    for record in expansion, basis, Basis(basis.transform, basis.nodes[1:]):
        assert classes_in(pickle.dumps(record)) == {("sfpure.basis", "_load")}
    assert pickle.loads(pickle.dumps(record)) == record


def test_a_function_that_has_moved_still_loads():
    assert pickle.loads(b"csfpure.library\nis_basis\n.") is is_basis


@settings(max_examples=20)
@given(expansions(), seeds)
def test_json_gives_back_an_equal_basis(expansion, seed):
    nodes = nodes_of(expansion, random_tree(expansion.transform, seed))[::-1]
    for basis in best_basis(expansion), Basis(expansion.transform, nodes):
        again = Basis.from_json(basis.to_json())
        assert again == basis
        assert again.coefficients.tobytes() == basis.coefficients.tobytes()


def test_json_holds_patterns_padding_pinwheels_and_extreme_numbers():
    basis = best_basis(expand(noise(7), library="S*F?", padding="mirror"))
    extreme = basis.with_coefficients([-0.0, 5e-324, 1.7976931348623157e308, 0.1, 1, 2, 3, 4])
    square = expand(noise(4, 4), library="axis-graph", levels=2)
    for saved in basis, extreme, Basis(square.transform, map(square.node, PINWHEEL)):
        assert Basis.from_json(saved.to_json().encode()) == saved


def test_the_example_of_the_specification_is_what_is_written_and_read():
    page = (Path(__file__).parents[2] / "specs" / "analysis.md").read_text("utf-8")
    text = page.split("```json\n")[1].split("```")[0]
    assert_close(reconstruct(Basis.from_json(text)), [1, 1, 0, 4])
    assert json.loads(Basis.from_json(text).to_json()) == json.loads(text)


ROOT = {"i": [0], "j": [0], "k": [0], "l": [0], "path": ""}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "other"}, "not a saved basis"),
        ({"version": 3}, "version 3"),
        ({"version": 2}, 'lacks "axes"'),
        ({"version": 2, "axes": [1]}, "has axes 0 to 0"),
        ({"nodes": [ROOT | {"path": "F"}]}, "graph have no paths"),
        ({"shape": [0]}, "list of lengths"),
        ({"shape": [2**80]}, "but the JSON has 4"),
        ({"library": "tree"}, "unknown library"),
        ({"filter": [1, 1]}, "not orthonormal"),
        ({"depth": "max"}, "whole number"),
        ({"padding": "wrap"}, "unknown padding"),
        ({"cost": "low"}, "number or null"),
        ({"coefficients": [1, 2, 3]}, "has 4 coefficients"),
        *(({"coefficients": [1, 2, 3, c]}, "finite") for c in (np.nan, "4", True, None, 10**400)),
        ({"nodes": []}, "is 0, not 1"),
        ({"nodes": [ROOT, ROOT]}, "is 2, not 1"),
        ({"nodes": [{"i": [0]}]}, 'lacks "j"'),
        *(({"nodes": [ROOT, ROOT | {"k": k}]}, "not a node") for k in ([1], [0, 0], [2**70])),
        ({"nodes": [ROOT | {"i": [2**70]}]}, "not a node"),
    ],
)
def test_json_that_is_no_basis_is_refused(change, message):
    document = json.loads(best_basis(expand([1, 1, 0, 4])).to_json())
    with pytest.raises(InputError, match=message):
        Basis.from_json(json.dumps(document | change))


@pytest.mark.parametrize("text", ["", "{", "[]", "basis.json", b"\xff", Path("basis.json"), None])
def test_other_text_is_refused(text):
    with pytest.raises(InputError, match="JSON"):
        Basis.from_json(text)
