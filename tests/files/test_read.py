import os
import struct
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from PIL import Image, ImageOps

from sfpure.errors import InputError
from sfpure.files.picture import Picture
from sfpure.files.read import read_picture
from sfpure.files.write import picture_bytes
from tests.files.makers import SRGB, npy, packed_tiff, pillow, png, same, tiff


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize(
    ("colour_type", "channels", "depth"),
    [(0, (), depth) for depth in (1, 2, 4, 8, 16)]
    + [(kind, (count,), depth) for kind, count in [(4, 2), (2, 3), (6, 4)] for depth in (8, 16)],
)
def test_png_of_every_kind(read, noise, colour_type, channels, depth, interlaced):
    stored = noise((9, 11, *channels), "uint16" if depth == 16 else "uint8", 2**depth - 1)
    shown = stored * (255 // (2**depth - 1) or 1)
    same(read(png(stored, depth, colour_type, interlaced)).samples, shown)
    if colour_type in (0, 2):
        key = np.atleast_1d(stored[2, 3]).astype(">u2")
        alpha = (np.atleast_3d(stored) != key).any(axis=2) * np.iinfo(stored.dtype).max
        picture = read(png(stored, depth, colour_type, interlaced, tRNS=key.tobytes()))
        same(picture.samples, np.dstack([shown, alpha]), stored.dtype)


@pytest.mark.parametrize("depth", [1, 2, 4, 8])
@pytest.mark.parametrize(
    ("chunks", "expected"),
    [
        ({"PLTE": b"\1\2\3\4\5\6"}, [[1, 2, 3], [4, 5, 6]]),
        ({"PLTE": b"\1\2\3\4\5\6", "tRNS": b"\7"}, [[1, 2, 3, 7], [4, 5, 6, 255]]),
        ({"PLTE": b"\11\11\11\4\4\4"}, [9, 4]),
        ({"PLTE": b"\11\11\11\4\4\4", "tRNS": b"\0\5"}, [[9, 0], [4, 5]]),
    ],
)
def test_png_palette(read, depth, chunks, expected):
    same(read(png(np.array([[0, 1]]), depth, 3, **chunks)).samples, [expected], "uint8")


def test_png_with_a_broken_profile_and_exif_is_still_shown(read):
    picture = read(png(np.array([[7]]), 8, 0, iCCP=b"name\0\0junk", eXIf=b"junk"))
    assert picture == Picture(np.array([[7]]), b"", ("dropped an ICC profile that cannot be read",))


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("compression", [None, "lzw", "zlib"])
@pytest.mark.parametrize("dtype", ["uint16", "int16", "uint32", "float32"])
def test_tiff_at_full_depth(read, noise, byteorder, compression, dtype):
    rgb = noise((5, 7, 3), dtype)
    options = {"byteorder": byteorder, "compression": compression}
    same(read(tiff(rgb[..., 0], **options)).samples, rgb[..., 0])
    same(read(tiff(rgb, photometric="rgb", tile=(16, 16), **options)).samples, rgb)
    planes = np.moveaxis(rgb, 2, 0)
    same(read(tiff(planes, photometric="rgb", planarconfig="separate", **options)).samples, rgb)


@pytest.mark.parametrize(
    ("stored", "dtype", "options", "shown"),
    [
        ([0, 5], "uint8", {"photometric": "miniswhite"}, np.uint8([255, 250])),
        ([0, 5], "uint16", {"photometric": "miniswhite"}, np.uint16([65535, 65530])),
        ([0, 1], "bool", {"photometric": "miniswhite"}, np.uint8([255, 0])),
        ([0, 1], "bool", {"photometric": "minisblack"}, np.uint8([0, 255])),
        ([-1, 5], "float32", {"photometric": "miniswhite"}, np.float32([-1, 5])),
        (
            [[10, 20, 51, 51], [0, 0, 0, 0]],
            "uint8",
            {"photometric": "rgb", "extrasamples": ["assocalpha"]},
            np.uint8([[50, 100, 255, 51], [0, 0, 0, 0]]),
        ),
        (
            [[0.25, 0.5]],
            "float32",
            {"photometric": "minisblack", "extrasamples": ["assocalpha"]},
            np.float32([[0.5, 0.5]]),
        ),
        (
            [[1, 2, 3, 4, 5]],
            "uint8",
            {"photometric": "rgb", "planarconfig": "contig", "extrasamples": [0, 2]},
            np.uint8([[1, 2, 3, 5]]),
        ),
    ],
)
def test_tiff_as_shown(read, stored, dtype, options, shown):
    same(read(tiff(np.array([stored], dtype), **options)).samples, shown[np.newaxis])


@pytest.mark.parametrize(("depth", "dtype"), [(2, "uint8"), (4, "uint8"), (12, "uint16")])
def test_tiff_of_odd_depth_is_stretched(read, depth, dtype):
    picture = read(packed_tiff([0, (2**depth - 1) // 3], depth))
    same(picture.samples, [[0, np.iinfo(dtype).max // 3]], dtype)


@pytest.mark.parametrize(("factor", "dtype"), [(256, "uint8"), (257, "uint8"), (100, "uint16")])
def test_tiff_palette(read, noise, factor, dtype):
    colours, indices = noise((256, 3)).astype("uint16"), noise((4, 5))
    picture = read(tiff(indices, photometric="palette", colormap=colours.T * factor))
    same(picture.samples, colours[indices] * (1 if dtype == "uint8" else factor), dtype)


@pytest.mark.parametrize(
    ("mode", "options"), [("RGB", {"compression": "jpeg"}), ("YCbCr", {"compression": "jpeg"})]
)
def test_tiff_with_jpeg_inside(read, mode, options):
    image = Image.new("RGB", (16, 16), (200, 90, 30)).convert(mode)
    assert abs(read(pillow(image, "TIFF", **options)).samples - [200, 90, 30]).max() <= 3


def test_lab_is_converted_and_turned_once(read):
    image = Image.new("RGB", (4, 2), (200, 90, 30)).convert("LAB")
    picture = read(pillow(image, "TIFF", tiffinfo={274: 6}))
    assert (picture.samples.shape, picture.profile) == ((4, 2, 3), b"")
    assert abs(picture.samples - [200, 90, 30]).max() <= 3


@pytest.mark.parametrize("mode", ["LAB", "YCbCr"])
def test_libtiff_prints_nothing_about_damage(read, noise, mode, capfd):
    image = Image.fromarray(noise((16, 16, 3))).convert(mode)
    data = pillow(image, "TIFF", compression="tiff_adobe_deflate")
    with suppress(InputError):  # For YCbCr, libtiff carries on.
        read(data[:8] + bytes(40) + data[48:])
    os.write(2, b"heard")
    assert capfd.readouterr().err == "heard"


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("name", ["PNG", "TIFF", "WEBP", "JPEG"])
def test_orientation_is_applied_once(read, noise, name, orientation):
    image = Image.fromarray(noise((3, 5, 3)))
    plain = Image.fromarray(read(pillow(image, name)).samples)
    exif = plain.getexif()
    exif[274] = orientation
    same(read(pillow(image, name, exif=exif)).samples, ImageOps.exif_transpose(plain))


@pytest.mark.parametrize("name", ["PNG", "TIFF", "WEBP", "JPEG"])
def test_profile_is_carried(read, name):
    assert read(pillow(Image.new("RGB", (2, 2)), name, icc_profile=SRGB)).profile == SRGB


@pytest.mark.parametrize("name", ["TIFF", "JPEG"])
def test_cmyk_is_converted_and_its_profile_dropped(read, name):
    picture = read(pillow(Image.new("CMYK", (8, 8), (255, 0, 0, 0)), name, icc_profile=b"junk"))
    assert abs(picture.samples - [0, 255, 255]).max() <= 1
    assert picture.profile == b""
    assert picture.notices == ("converted CMYK to RGB without an ICC profile",)


def test_cmyk_goes_through_its_profile(read):
    """In this profile paper is white, cyan is L* = 50 or sRGB 119, and all else is black."""
    ramp = bytes(range(256))
    identity = struct.pack(">9i", *(65536 * np.eye(3, dtype=int).ravel()))
    lab = b"".join(bytes([{0: 255, 8: 128}.get(corner, 0), 128, 128]) for corner in range(16))
    table = b"mft1\0\0\0\0\4\3\2\0" + identity + ramp * 4 + lab + ramp * 3
    header = struct.pack(
        ">I4x4s12s12x4s88x", 144 + len(table), b"\2\0\0\0", b"prtrCMYKLab ", b"acsp"
    )
    profile = header + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table
    picture = read(pillow(Image.new("CMYK", (2, 2), (255, 0, 0, 0)), "TIFF", icc_profile=profile))
    assert abs(picture.samples.astype(int) - 119).max() <= 2
    assert picture.notices == ("converted CMYK to sRGB through its ICC profile",)


@pytest.mark.parametrize("name", ["PNG", "TIFF", "GIF"])
def test_first_of_several_is_taken(read, name):
    first, *others = (Image.new("L", (3, 2), grey) for grey in (10, 20, 30))
    picture = read(pillow(first, name, save_all=True, append_images=others))
    same(picture.samples, np.full((2, 3), 10), "uint8")
    assert picture.notices[0].startswith("took the first of 3 ")


def test_gif_transparency_becomes_alpha(read):
    image = Image.frombytes("P", (2, 1), b"\0\1")
    image.putpalette([1, 2, 3, 4, 5, 6])
    picture = read(pillow(image, "GIF", transparency=1))
    same(picture.samples, [[[1, 2, 3, 255], [4, 5, 6, 0]]], "uint8")


@pytest.mark.parametrize(
    ("data", "shown"),
    [
        (b"P1 3 1\n01 0", np.uint8([255, 0, 255])),
        (b"P4 3 1\n\x40", np.uint8([255, 0, 255])),
        (b"P2\n# a\n3 # b\n1\n10\n0 # Pixel\n 5 10\n", np.uint8([0, 128, 255])),
        (b"P2 2 1 1000 1 1000", np.uint16([66, 65535])),
        (b"P3 1 1 65535 1 2 258", np.uint16([[1, 2, 258]])),
        (b"P5 2 1 255\n\n#", np.uint8([10, 35])),
        (b"P5\r\n2 1\r\n255\r\n\1\2", np.uint8([1, 2])),
        (b"P5\r2 1\r255\r\n\2", np.uint8([10, 2])),
        (b"P5 2 1 255#c\n\1\2", np.uint8([1, 2])),
        (b"P5 2 1 255#c\n\n\1\2", np.uint8([1, 2])),
        (b"P5 2 1 255#c\n\n\2", np.uint8([10, 2])),
        (b"P5 2 1 255#c\r\n\1\2", np.uint8([1, 2])),
        (b"P5 2 1 255 # c\n\1\2", np.uint8([1, 2])),
        (b"P5 2 1 255\n#c\n#d\n\1\2\n", np.uint8([1, 2])),
        (b"P5 3 1 255\n#c\n", np.uint8([35, 99, 10])),
        (b"P2 2 1 255#c\n1 2", np.uint8([1, 2])),
        (b"P6 1 1 65535\n\0\1\1\0\1\2", np.uint16([[1, 256, 258]])),
    ],
)
def test_netpbm(read, data, shown):
    picture = read(data)
    same(picture.samples, shown[np.newaxis])
    assert all(notice.startswith(("stretched", "inverted")) for notice in picture.notices)


def test_netpbm_with_several_pictures(read):
    assert read(b"P5 1 1 255\n\1" * 2).notices == ("took the first of several pictures",)


@pytest.mark.parametrize("dtype", [">u2", "<i4", ">f8", "float16"])
def test_npy_is_unchanged(read, noise, dtype):
    array = np.asfortranarray(noise((3, 4, 3), dtype))
    same(read(npy(array)).samples, array)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"\1\2\3", "known type"),
        (b"1\n2\x003\n4\n", "line 2: the text holds the control character"),
        (b"t,v\r\n1,2\r\n" + bytes(500), "line 3: the text holds the control character"),
        ("\x1b[0mv\n1\n".encode("utf-16"), "line 1: the text holds the control character"),
        (b"\x89SFP\1", ".sfp stream"),
        (b"P5 2 2 255\n\0", "truncated"),
        (b"P2 1 1 255\n ", "has 0"),
        (b"P2 2 1 255 1 x", "'x' is not a sample"),
        (b"P2 1 1 9 10", "above the maxval"),
        (b"P2 1 1 0 0", "maxval 0"),
        (b"P5 0 1 255\n", "no pixels"),
        (b"P5 16385 16384 255\n", "limit of 268,435,456"),
        (png(np.array([[0]]), 8, 0, size=(16385, 16384)), "limit of 268,435,456"),
        (png(np.array([[0]]), 8, 0, size=(9, 1)), "truncated"),
        (png(np.array([[0]]), 8, 0).replace(b"IDAT", b"IDAt"), "CRC"),
        (png(np.array([[1]]), 8, 3, PLTE=b"abc"), "palette of 1"),
        (npy(np.array([None])), "object values"),
        (npy(np.array([1j])), "complex128"),
        (npy(np.zeros((0, 3))), "is empty"),
        (npy(np.zeros(1)).replace(b"(1,), }" + b" " * 12, b"(1000000000000,), }"), "truncated"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_file_and_the_cause(read, data, cause):
    with pytest.raises(InputError, match=f"input.dat: .*{cause}"):
        read(data)


def test_missing_file_and_directory(tmp_path):
    with pytest.raises(InputError, match=r"absent\.png: no such file"):
        read_picture(tmp_path / "absent.png")
    with pytest.raises(InputError, match="is a directory"):
        read_picture(tmp_path)


@pytest.mark.parametrize(
    "suffix", [".png", ".tif", ".ppm", ".npy", ".jpg", ".webp", ".bmp", ".gif"]
)
def test_truncated_files_are_refused_in_one_line(read, noise, suffix):
    data, _ = picture_bytes(Picture(noise((16, 16, 3))), suffix)
    for length in range(3, len(data) - 8, len(data) // 12):
        with pytest.raises(InputError, match=r"\A.*input\.dat: .*\Z"):
            read(data[:length])


@pytest.mark.parametrize(
    ("width", "cause"), [(16384, "truncated"), (16385, "limit"), (50000, "limit")]
)
def test_the_size_limit_replaces_pillows(read, width, cause):
    before = Image.MAX_IMAGE_PIXELS
    data = pillow(Image.new("L", (1, 1)), "BMP")
    with pytest.raises(InputError, match=cause):
        read(data[:18] + struct.pack("<ii", width, 16384) + data[26:])
    assert before == Image.MAX_IMAGE_PIXELS


def test_an_ordinary_png_needs_no_heavy_library(saved):
    script = """
import pathlib, sys
from sfpure.files import read, write
write.picture_bytes(read.read_picture(pathlib.Path(sys.argv[1])), ".png")
assert not {"tifffile", "imagecodecs"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, saved(png(np.array([[0]]), 8, 0))], check=True)
