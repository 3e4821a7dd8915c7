"""A stream as a value (specs/python.md, U.8)."""

import pickle
import zlib
from base64 import b64decode

import numpy as np
import pytest
from attrs import evolve
from attrs.exceptions import FrozenInstanceError

import sfpure
from sfpure.codec.container import read_stream, stream_bytes
from tests.codec.pictures import colour, grey


@pytest.mark.parametrize("library", ["graph", "full-tree"])
def test_a_planes_basis_reconstructs_what_is_decoded(library):
    picture = grey(21, 30) / 3
    data = sfpure.encode(picture, step=2, coder="huffman", library=library, depth=3)
    header, (plane,) = (info := sfpure.inspect(data)).header, info.planes
    rebuilt = np.clip(sfpure.reconstruct(plane.basis) + header.offsets[0], *header.ranges[0])
    assert np.allclose(rebuilt, sfpure.decode(data), rtol=0, atol=1e-9)


@pytest.mark.parametrize("coder", ["ans", "huffman"])
def test_quantised_values_times_their_steps_are_the_coefficients(coder):
    (plane,) = sfpure.inspect(sfpure.encode(grey(21, 30), step=3.3, coder=coder)).planes
    for node, values, step in zip(plane.basis.nodes, plane.quantised, plane.steps, strict=True):
        assert values.dtype == np.int64
        assert np.allclose(values * step, node.values, rtol=1e-14, atol=0)
    assert len(plane.bits) == len(plane.basis.nodes)
    assert 0.5 * plane.size < sum(plane.bits) / 8 <= plane.size


def test_the_header_gives_the_options_that_write_the_same_stream():
    picture = colour(12, 20)
    data = sfpure.encode(picture, psnr=30, filter=[0.5**0.5] * 2, library="packet", profile=b"icc")
    header = sfpure.inspect(data).header
    assert (header.version, header.shape, header.dtype) == (1, (12, 20, 3), "uint8")
    assert (header.layout, header.library, header.profile) == ("RGB", "packet", b"icc")
    names = ("step", "library", "filter", "depth", "levels", "coder", "profile")
    options = {name: getattr(header, name) for name in names}
    assert sfpure.inspect(sfpure.encode(picture, **options)).header == header


def test_planes_come_tile_by_tile_and_account_for_every_byte(monkeypatch):
    monkeypatch.setattr("sfpure.codec.encoder.tile_for", lambda *_: (16, 16))
    picture = np.dstack([grey(10, 20), np.full((10, 20), 255, np.uint8)])
    info = sfpure.inspect(data := sfpure.encode(np.vstack([picture] * 2)[:16], step=5))
    assert [(p.name, p.rows, p.columns, p.size > 0) for p in info.planes] == [
        ("grey", (0, 16), (0, 16), True),
        ("alpha", (0, 16), (0, 16), False),
        ("grey", (0, 16), (16, 20), True),
        ("alpha", (0, 16), (16, 20), False),
    ]
    assert sum(info.spending.values()) == info.size == len(data)
    assert info.spending["alpha coefficients"] == 0


def test_the_header_needs_no_decoding():
    stream = read_stream(sfpure.encode(grey(8, 8), step=5))
    info = sfpure.inspect(stream_bytes(evolve(stream, chunks=((b"\0",),))))
    assert info.header.shape == (8, 8)
    with pytest.raises(sfpure.StreamError, match="nothing after its weights"):
        _ = info.planes


def test_the_records_are_values():
    data = sfpure.encode(grey(8, 8), step=5)
    info = sfpure.inspect(data)
    copy, plane = pickle.loads(pickle.dumps((info, info.planes[0])))
    assert len({info, copy, sfpure.inspect(bytearray(data))}) == 1
    assert plane == copy.planes[0]
    with pytest.raises(FrozenInstanceError):
        info.header.step = 1
    with pytest.raises(ValueError, match="read-only"):
        plane.quantised[0][...] = 0


def test_spending_is_a_read_only_mapping_that_can_be_pickled():
    spending = sfpure.inspect(sfpure.encode(grey(8, 8), step=5)).spending
    assert pickle.loads(pickle.dumps(spending)) == spending == dict(spending)
    with pytest.raises(TypeError):
        spending["coefficients"] = 0


def test_blank_planes_share_their_arrays_even_beside_coded_ones(monkeypatch):
    monkeypatch.setattr("sfpure.codec.encoder.tile_for", lambda *_: (8, 8))
    picture = np.dstack([grey(8, 24), np.full((8, 24), 255, np.uint8)])
    first, *others = sfpure.inspect(sfpure.encode(picture, step=5)).planes[1::2]
    assert np.array_equal(first.quantised, np.zeros((1, 8, 8)))
    assert not first.quantised[0].flags.writeable
    assert [plane.basis is first.basis for plane in others] == [True, True]
    assert all(np.shares_memory(plane.quantised[0], first.quantised[0]) for plane in others)


@pytest.mark.parametrize(
    "picture", [grey(8, 8), np.zeros((8, 8), np.uint8)], ids=["coded", "blank"]
)
def test_assigning_a_shape_to_quantised_values_changes_no_plane(picture):
    plane = sfpure.inspect(sfpure.encode(picture, step=5)).planes[0]
    for values in (plane.quantised[0], *plane.quantised, *plane.quantised[:1]):
        values.shape = (1, *values.shape)
    assert [q.shape for q in plane.quantised] == [node.values.shape for node in plane.basis.nodes]


# A stream, its StreamInfo, its first plane and `sfpure.decode`, as release 1.1.0 pickled them.
OLD_PICKLE = """
eNpdVM+P3DQUTmadZCjbZRHVtlAEpQhp4DCHqkJFIO3CSLu0aUdVt4dKVbVyEmfsNnFSx+nOCtGWwy4d9C6o5oq48l/0xI1/gzMn
OJbnJJOhzSF+tt/P733PT8kvP3tO840mo8X+7k03cF3iEscZkIE/GDiuHxDcDZ3Nx5+49178+87v310ycLZKy1qxcVwkLB4LWZUs
1qKQBk7ta8VoflWmhXluuAvr7cG3jCZM4dGnP5jvzQiCR0xV1iJ0was4LRlKITkx4CX6CHfgCak/v2zAz+hRUWsDZKbYEe45EzOu
G8NDkWhuQgK+onLGKrPndN/ezoVWODHHBoIiTSum8X5nsz3GQ6JF1kcllWYlXnfm4NnSlIE1Kiu0z0SkqMLo3kzRkmMWqci0VSCc
UmWzZqVNJcB82SOWVTaroFRFaoNMHFNH4Qi2XsEtLqSmQlovfovSCh+ssgGMfwz+69j5aaFyioicecVdKWKNO4OQ07zM2G6r1ZuR
Ble+zk/zMfjXW1RXt5LmeLsBpxKRM2l7gzUMwK90oVhiQoSsjvhbocs3sbRhzKmUtk50FkzazcrbWlYcrpoBfov/Cn6EDZto+i7V
UeN9i58FP2eaF0lT+Y1WXLrl7/L3+HnY6MrumxJc76Re8Qp/H7ySao7N8+7u7t/7zPAPw4BfaFIv8rzWyJZnMCwkO6BzUZkFeKmY
Y6GLOgISUflghW/b62psT9Hh2q5Q/w/1AUJLSyTX9l+//Zo++fLPXjixRS3jBp0by9yhZPqwUOgNw/FzPe/4R/wixvdjXttQk37u
kMUWoR/NLTtUb7Z0uZlRyTCTEd8IndA9wSZZModDWO8yj2glLATfNCsO5DV44zbOSmUptKrhNr/Dz/MbQOgcYUEl8vW80V8yLmNy
ZuntYjUOVoMN4w87Yx0SPB3g6aCObMXwdhc9YamQon0YyBRJajOYg3dVJmy+8u4KmzhOKrj3e+lBL2WdhI63ZJ2XR+ODGCk5zutM
C6oURQasHyiG41RpVceW1OA1mkgNmbQqzxsGT9zIWAxHOPbN4POflg8OGg3SK2bxrL1fA/crM51Or73Er/mFjjbRYtIxdvPFa+vO
cjWoBk4T5thM7bK3/ffy1dnbuTz8Z5t98ccxqt3C97KDipYCXwEc4xYlbcb/AbVaA0U=
"""


def test_what_an_earlier_release_pickled_still_opens():
    data, info, plane, decode = pickle.loads(zlib.decompress(b64decode(OLD_PICKLE)))
    assert info == sfpure.inspect(data)
    assert info.planes == (plane,)
    assert decode is sfpure.decode
