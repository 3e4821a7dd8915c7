"""Results of other people's programs and signals (specs/departures.md, D.1 and D.4)."""

import numpy as np
import pytest
import pywt

from sfpure import best_basis, expand

# The ten largest basis vectors in the example "P64" of MultiscaleGraphSignalTransforms.jl, by Jeff
# Irion, Haotian Li, Naoki Saito and Yiqun Shao (copyright the Regents of the University of
# California). They were read from its figure v1.8.1/examples/P64/758179fd.svg at commit fe1397c,
# and are written as i, j, k, l and the position in the node, largest first.
HAAR = (
    "0 6 0 1 0; 0 4 0 1 3; 0 4 0 1 2; 0 3 0 1 7; 0 6 0 0 0; "
    "0 4 0 1 0; 0 5 0 1 0; 0 5 0 1 1; 0 2 0 1 15; 0 3 0 1 4"
)
GHWT_FINE_TO_COARSE = (
    "0 6 0 1 0; 0 6 0 5 0; 0 6 0 0 0; 0 6 0 13 0; 0 6 0 2 0; "
    "0 6 0 4 0; 0 4 0 2 3; 0 5 0 14 1; 0 6 0 12 0; 0 6 0 7 0"
)
EGHWT = (
    "0 6 0 1 0; 0 6 0 5 0; 2 3 3 1 1; 0 6 0 0 0; 0 6 0 2 0; "
    "0 6 0 4 0; 2 4 2 3 0; 2 3 3 3 1; 2 4 0 3 0; 0 6 0 7 0"
)
THEIRS = {"wavelet": HAAR, "packet": GHWT_FINE_TO_COARSE, "graph": EGHWT}


@pytest.mark.parametrize("library", THEIRS)
def test_haar_bases_are_those_of_the_generalized_haar_walsh_transforms(library):
    t = np.linspace(0, 1, 64)
    signal = 16 * t**5 - 20 * t**3 + 5 * t
    basis = best_basis(expand(signal, library=library, filter="haar", depth=6, levels=6), "l1")
    names = [
        (*node.index.i, *node.index.j, *node.index.k, *node.index.l, position)
        for node in basis.nodes
        for position in range(node.values.size)
    ]
    largest = np.argsort(-abs(basis.coefficients))[:10]
    theirs = [tuple(map(int, name.split())) for name in THEIRS[library].split(";")]
    assert [names[n] for n in largest] == theirs
    for n, name in zip(largest, theirs, strict=True):
        assert abs(basis.atom(n) @ haar_walsh(*name)) == pytest.approx(1, abs=1e-14)


def haar_walsh(i, j, k, l, position):
    """The Walsh function with l changes of sign, on 2^j of the 64 samples and of unit norm."""
    hadamard = np.array([[(-1) ** (r & c).bit_count() for c in range(2**j)] for r in range(2**j)])
    (walsh,) = (row for row in hadamard if np.count_nonzero(np.diff(row)) == l)
    start = k * (64 >> i) + position * 2**j
    return np.pad(walsh, (start, 64 - start - 2**j)) / np.sqrt(2**j)


@pytest.mark.parametrize(
    ("filter", "expected"),
    [("butter5", [516.9, 502.6, 524.0, 501.5, 524.0, 502.6]), ("haar", [450.6] * 6)],
)
def test_the_graph_contains_the_double_trees_only_for_haar(filter, expected):
    blocks = pywt.data.demo_signal("Blocks", 1024)
    libraries = ["graph", "double-tree", "dual-double-tree", "full-tree", "packet", "triple-tree"]
    expansions = (expand(blocks, library=n, filter=filter, depth=7, levels=5) for n in libraries)
    assert [round(best_basis(e, "l1").cost, 1) for e in expansions] == expected
