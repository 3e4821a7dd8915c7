"""The scripts behind the figures in specs/results still work."""

import numpy as np
import pytest

from tests.bench import graph_as_written, libraries, sparsity


@pytest.mark.parametrize("filter", ["haar", "db4"])
def test_the_graph_as_written_reconstructs_only_with_haar(filter, grey):
    found = graph_as_written.errors(grey, filter, depth=3, rates=[2])
    [packets], [dual], [literal] = found.values()
    for summed, true, unquantised in [packets, dual, *([literal] if filter == "haar" else [])]:
        assert (true, unquantised) == (pytest.approx(summed), pytest.approx(0))
    if filter != "haar":
        summed, true, unquantised = literal
        assert true > summed
        assert unquantised > 1


def cells(table):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]


def test_larger_libraries_have_lower_costs_in_the_comparison():
    relative_l1, *_, recording = cells(libraries.libraries_table({"a": np.arange(32.0)}, length=16))
    packet, graph, double, triple, full, _ = map(float, relative_l1[1:])
    assert full <= triple <= double < packet == 1
    assert graph < packet
    assert recording[0] == "dB from 5 %, a"


def test_with_haar_every_atom_lies_in_its_segment(grey):
    [row] = cells(libraries.limits_table({"a": grey[:32, :32] - 128.0}, filters=["haar"]))
    assert row[:3] == ["a, 32×32", "haar", "3"]
    assert {cell.split()[1] for cell in row[3:]} - {"(–)"} == {"(1.00)"}


@pytest.mark.parametrize("window", sparsity.WINDOWS)
def test_the_rival_mdct_is_orthonormal_and_finds_a_tone(window):
    matrix = np.array([sparsity.mdct(unit, 8, window) for unit in np.eye(32)])
    assert np.allclose(matrix @ matrix.T, np.eye(32))
    assert sparsity.kept_db(sparsity.mdct(np.cos(np.pi * np.arange(256) / 4), 64, window), 24) > 30
