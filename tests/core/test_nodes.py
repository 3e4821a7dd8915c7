"""specs/mathematics.md, N and L."""

from itertools import combinations, product

import numpy as np
import pytest

from sfpure import Index, InputError, Node, expand, is_basis
from sfpure.definition import Move, children
from sfpure.library import Axis, Library, limited_axis, moves, reachable
from sfpure.validity import coverage, overlap, tiling_fault
from tests.core.oracles import all_bases
from tests.strategies import noise


def graph_indices(depth):
    return [
        Index(i, j, k, l)
        for i in range(depth + 1)
        for j in range(depth + 1 - i)
        for k, l in product(range(2**i), range(2**j))
    ]


def cells(index, depth):
    """The squares that a 1-D node covers in a plane of 2^depth by 2^depth."""
    spans = zip(index.i + index.j, index.k + index.l, strict=True)
    return set(product(*(range(p << depth - n, p + 1 << depth - n) for n, p in spans)))


def test_children_come_with_the_last_axis_fastest():
    index = Index((1, 1), (1, 1), (0, 1), (1, 0))
    assert [c.l for c in children(index, Move("F", (0, 1)))] == [(2, 0), (2, 1), (3, 0), (3, 1)]
    assert [c.k for c in children(index, Move("S", (0, 1)))] == [(0, 2), (0, 3), (1, 2), (1, 3)]
    assert children(index, Move("S", (1,)))[1] == Index((1, 2), (1, 1), (0, 3), (1, 0))


def test_an_index_takes_any_whole_numbers():
    index = Index(np.uint8(1), [2], np.array([0]), (np.int64(3),))
    assert repr(index) == "Index(i=(1,), j=(2,), k=(0,), l=(3,))"


@pytest.mark.parametrize("entry", [1.0, "1", None, (1, 0.5)])
def test_an_index_takes_nothing_else(entry):
    with pytest.raises(InputError, match="whole numbers"):
        Index(entry, 0, 0, 0)


@pytest.mark.parametrize(
    ("length", "depth", "levels", "padded", "frame"),
    [(1, 0, 0, 1, 1), (5, 3, 3, 8, 8), (22, 5, 4, 32, 32), (385, 7, 4, 400, 512)],
)
def test_limits_padding_and_frame(length, depth, levels, padded, frame):
    axis = limited_axis(length, 7, 4)
    assert (axis.depth, axis.levels, axis.padded, axis.frame) == (depth, levels, padded, frame)


def test_segments_at_the_edge_are_short_or_empty():
    axis = Axis(length=9, depth=4, levels=1)
    assert [axis.size(2, 0, k) for k in range(4)] == [4, 4, 2, 0]
    assert [axis.size(2, 1, k) for k in range(4)] == [2, 2, 1, 0]


@pytest.mark.parametrize(
    ("library", "limits"), [("packet", (2, 2)), ("quadtree", (5, 0)), ("graph", (5, 2))]
)
def test_a_limit_that_no_move_reaches_is_lowered(library, limits):
    assert expand(noise(41), library=library, depth=5, levels=2).transform.axes == (
        Axis(41, *limits),
    )


def test_a_move_skips_the_axes_that_have_no_room():
    index = Index((1, 1), (0, 0), (0, 0), (0, 0))
    assert moves(expand(noise(2, 8)).transform, index, "") == (Move("F", (1,)), Move("S", (1,)))


def test_axis_graph_tries_f_on_each_axis_before_s():
    transform = expand(noise(4, 4), library="axis-graph").transform
    found = moves(transform, Index(*[(0, 0)] * 4), "")
    assert found == tuple(Move(kind, (axis,)) for kind in "FS" for axis in (0, 1))


@pytest.mark.parametrize(
    ("library", "levels", "count"),
    [("graph", 4, 30), ("axis-graph", 4, 900), ("full-tree", 5, 246)],
)
def test_number_of_layers_at_depth_seven(library, levels, count):
    expansion = expand(np.zeros((128, 128)), library=library, depth=7, levels=levels)
    assert len(reachable(expansion.transform)) == count


@pytest.mark.parametrize(("depth", "count"), [(0, 1), (1, 3), (2, 18), (3, 568)])
def test_number_of_bases_in_the_graph(depth, count):
    bases = all_bases(expand(noise(8), depth=depth, levels=depth).transform)
    assert len(bases) == count
    assert all(is_basis(index for index, _ in basis) for basis in bases)


def test_the_validator_accepts_exactly_the_embedded_graphs():
    subsets = (s for size in range(5) for s in combinations(graph_indices(2), size))
    embedded = all_bases(expand(noise(4)).transform)
    assert set(map(frozenset, filter(is_basis, subsets))) == {
        frozenset(index for index, _ in basis) for basis in embedded
    }


def test_overlap_means_a_shared_cell():
    for a, b in combinations(graph_indices(3), 2):
        assert overlap(a, b) == bool(cells(a, 3) & cells(b, 3))


def test_a_fault_names_the_nodes_that_overlap():
    indices = [Index(1, 0, 0, 0), Index(1, 1, 1, 0), Index(0, 2, 0, 3)]
    assert coverage(indices) == 1
    assert tiling_fault(indices) == f"{indices[0]} overlaps {indices[2]}"


@pytest.mark.parametrize(
    "indices",
    [
        [],
        [Index(1, 0, 0, 0), Index(1, 0, 2, 0)],
        [Index(1, 0, 0, 0), Index(1, 0, -1, 0)],
        [Index(-1, 1, 0, 0)],
        [Index(1, 0, 0, 0), Index((1, 0), (0, 0), (1, 0), (0, 0))],
    ],
)
def test_malformed_sets_are_no_basis(indices):
    assert not is_basis(indices)


@pytest.mark.parametrize("given", [[(0, 0, 0, 0)], [Node(Index(0, 0, 0, 0), [1.0])], None])
def test_what_is_not_indices_is_refused_rather_than_called_no_basis(given):
    with pytest.raises(InputError, match="takes Index records"):
        is_basis(given)


@pytest.mark.parametrize(
    ("library", "path"), [("double-tree", "SSF"), ("dual-double-tree", "FSS"), ("graph", "")]
)
def test_a_path_that_is_unique_can_be_left_out(library, path):
    assert expand(noise(8), library=library).node(Index(2, 1, 0, 0)).path == path


def test_paths_on_axes_of_unequal_depth():
    expansion = expand(noise(4, 16), library="full-tree")
    # The short axis stops after two moves, so only SF and FS begin a path to these.
    for i, j in [((1, 2), (1, 1)), ((1, 2), (1, 2))]:
        with pytest.raises(InputError, match="needs a path"):
            expansion.node(Index(i, j, (0, 0), (0, 0)))
    assert expansion.node(Index((2, 2), (0, 1), (0, 0), (0, 0))).path == "SSF"


@pytest.mark.parametrize(
    ("library", "index", "path", "message"),
    [
        ("full-tree", Index(1, 1, 0, 0), None, "needs a path"),
        ("full-tree", Index(1, 1, 0, 0), "FF", "does not reach"),
        ("full-tree", Index(1, 1, 0, 0), "fs", "does not reach"),
        ("full-tree", Index(1, 1, 0, 0), 5, "a path is a string"),
        ("double-tree", Index(1, 1, 0, 0), "FS", "does not reach"),
        ("packet", Index(1, 0, 0, 0), None, "does not reach"),
        ("graph", Index(2, 2, 0, 0), None, "not a node"),
        ("graph", Index(4, 0, 0, 0), None, "not a node"),
        ("graph", Index(1, 0, 2, 0), None, "not a node"),
        ("graph", Index(*[(0, 0)] * 4), None, "not a node"),
        ("graph", (0, 0, 0, 0), None, "not a node"),
    ],
)
def test_nodes_outside_the_library_are_refused(library, index, path, message):
    with pytest.raises(InputError, match=message):
        expand(noise(8), library=library).node(index, path)


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("FFS*", "does not match 'F'"),
        ("(FS)*", "does not match 'F'"),
        ("F+", "empty path"),
        ("F{0,3}|F{5}", "does not match 'FFFF'"),
        ("F**", "not a regular expression"),
        ("(F*", "not a regular expression"),
        ("[F,S]*", "only F and S"),
        ("*", "made of F and S"),
        *((pattern, "unknown library") for pattern in ("", "f*s*", ".*", "F* S*", "[^F]*")),
    ],
)
def test_a_bad_pattern_is_refused(pattern, message):
    with pytest.raises(InputError, match=message):
        expand([1, 2], library=pattern)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"paths": "FFS*"}, "does not match"),
        ({"paths": "[FS]*", "one_axis": True}, "needs commutes"),
        ({"paths": "F*S*", "commutes": True}, "no paths to restrict"),
    ],
)
def test_a_library_that_could_not_work_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Library("mine", depth=3, levels=3, **options)
