"""What `expand` takes and what it refuses."""

from collections import deque
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image

from sfpure import InputError, best_basis, expand, prune, reconstruct
from sfpure.arrays import read_only, real_samples
from sfpure.library import LIBRARIES
from tests.core.oracles import assert_close
from tests.strategies import noise


class Foreign:
    """An array of another library. Like a netCDF4 variable, it shows no mask until converted."""

    def __init__(self, values, **attributes):
        vars(self).update(attributes, values=values)

    def __array__(self, dtype=None, copy=None):
        if isinstance(self.values, Exception):
            raise self.values
        return self.values


MASKED = np.ma.array([1, 9.97e36], mask=[0, 1])
IMAGE = np.random.default_rng(0).integers(0, 256, (8, 16)).astype(float)
FORMS = {
    "plain": np.copy,
    "list": np.ndarray.tolist,
    "read-only": lambda x: read_only(x.copy()),
    "Fortran": np.asfortranarray,
    "strided": lambda x: np.repeat(x, 2, axis=1)[:, ::2],
    "reversed": lambda x: x[::-1].copy()[::-1],
    "unmasked": lambda x: np.ma.array(x, copy=True),
    "unmasked once converted": lambda x: Foreign(np.ma.array(x, mask=False)),
    "xarray with a mode": lambda x: Foreign(x, mode="P"),
    "nullable columns": lambda x: Foreign(x.astype(int).astype(object)),
    "objects": lambda x: x.astype(object),
    "fractions": np.frompyfunc(Fraction, 1, 1),
    "decimals": np.frompyfunc(Decimal, 1, 1),
    **{dtype: lambda x, dtype=dtype: x.astype(dtype) for dtype in ["u1", ">i2", "f2", ">f8", "g"]},
}


@pytest.mark.parametrize("form", FORMS)
def test_any_layout_and_type_gives_the_same_basis_and_stays_unchanged(form):
    given = FORMS[form](IMAGE)
    basis = best_basis(expand(given))
    assert basis == best_basis(expand(IMAGE))
    assert_close(reconstruct(basis), IMAGE, IMAGE)
    assert np.array_equal(given, IMAGE)


def test_an_expansion_keeps_its_own_copy():
    given = IMAGE.copy()
    expansion = expand(given)
    given[...] = 0
    assert np.array_equal(expansion.signal, IMAGE)


def test_padding_is_zeros_at_the_end():
    assert expand([True, False, True, True, True], levels=1).signal.tolist() == [1, 0, 1, 1, 1, 0]


@pytest.mark.parametrize(
    ("signal", "message"),
    [
        ([1, np.nan], r"nan at \(1,\)"),
        ([[1, 2], [-np.inf, 0]], r"-inf at \(1, 0\)"),
        ([1j, 0], "complex"),
        ([], "empty"),
        (np.zeros((3, 0)), "empty"),
        (3.0, "single number"),
        ([[1, 2], [3]], "rectangular"),
        (["1", "2"], "real numbers"),
        (None, "real numbers"),
        (MASKED, "masked"),
        (Foreign(MASKED), "masked"),
        ([MASKED, MASKED], "masked"),
        (deque([MASKED, MASKED]), "masked"),
        ([[[1, 2]], [Foreign(MASKED)]], "masked"),
        ([1.0, np.ma.masked], "masked"),
        (np.array([1, None]), r"None at \(1,\).*fill or drop"),
        (np.array([1, "2"], object), "real numbers"),
        ([Fraction(1), 1j], "real numbers"),
        ([1, 10**30], "too large an integer"),
        (iter([1, 2]), "list_iterator, which is no array"),
        (Foreign(RuntimeError("it requires grad")), r"requires grad.*detach\(\)"),
        (Foreign(TypeError("it is on a GPU")), r"on a GPU.*cpu\(\)"),
        (Image.new("P", (4, 4)), "mode P; convert it"),
        (np.broadcast_to(np.nan, (10**6, 10**6)), "limit of 1,073,741,824 values"),
        (Foreign(OSError("it was loaded"), shape=(10**6, 10**6)), "more than the limit"),
        (np.zeros((1,) * 9), "9 dimensions"),
        ([-1.7e308, -1.7e308], "scale it down"),
        (np.full(2, np.finfo(np.longdouble).max), "double precision|scale it down"),
    ],
)
def test_bad_signals_are_refused(signal, message):
    with pytest.raises(InputError, match=message):
        expand(signal)


def test_objects_keep_their_kind_of_number():
    for values in ([True, False], [1, 2**60 + 1], [1, 0.5]):
        array = real_samples(np.array(values, object), "it")
        np.testing.assert_array_equal(array, np.array(values), strict=True)


def test_too_many_pixels_are_refused_before_the_values_are_checked():
    with pytest.raises(InputError, match="limit of 99 pixels"):
        real_samples(np.broadcast_to(np.nan, (10, 10, 3)), "it", max_pixels=99)


@pytest.mark.parametrize("limit", ["depth", "levels"])
@pytest.mark.parametrize(
    "value", [-1, 2.0, True, np.True_, "3", "MAX", np.array([1, 2]), np.array(2.5)]
)
def test_limits_are_whole_numbers(limit, value):
    with pytest.raises(InputError, match=f"{limit} must be a whole number"):
        expand(IMAGE, **{limit: value})


def test_numpy_integers_are_limits_too():
    transform = expand(noise(600), depth=np.uint8(9), levels=np.int8(8)).transform
    assert transform == expand(noise(600), depth=9, levels=8).transform
    assert transform.frame == (1024,)


@pytest.mark.parametrize("library", LIBRARIES)
def test_depth_99_means_as_deep_as_each_axis_goes(library):
    x = noise(3, 13)
    expansion = expand(x, library=library, depth=99, levels=99)
    assert [axis.depth for axis in expansion.transform.axes] == [2, 4]
    assert_close(reconstruct(best_basis(expansion)), x, x)


def test_a_library_too_large_to_search_is_refused():
    with pytest.raises(InputError, match="lower the depth"):
        best_basis(expand(np.zeros((1024, 1024)), library="full-tree", depth=99, levels=99))


@pytest.mark.parametrize("library", ["tree", "", None, ["graph"]])
def test_unknown_libraries_are_refused(library):
    with pytest.raises(InputError, match="unknown library"):
        expand(IMAGE, library=library)


@pytest.mark.parametrize("search", [best_basis, prune])
@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        *((given, {}, "takes an expansion") for given in (IMAGE, [], None, np.array(1), [IMAGE])),
        ([expand(noise(7)), expand(noise(8))], {}, "must agree"),
        ([expand(IMAGE), expand(IMAGE, filter="db2")], {}, "must agree"),
        (expand(IMAGE), {"progress": True}, "progress must be a function"),
    ],
)
def test_a_search_wants_expansions_that_agree(search, given, options, message):
    with pytest.raises(InputError, match=message):
        search(given, **options)
