import numpy as np
import pytest
from PIL import ImageCms

from sfpure.errors import InputError
from sfpure.files.picture import Picture
from sfpure.files.write import FORMATS, LAYOUTS, TABLES, check_holds, picture_bytes

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def needs_pillow_for(suffix):
    pytest.importorskip("PIL", {".avif": "11.3", ".qoi": "11.3", ".pcx": "13"}.get(suffix))


def as_rgba(samples):
    samples = np.atleast_3d(samples)
    if samples.shape[2] < 3:
        samples = np.dstack([samples[..., 0], samples[..., 0], samples])
    return np.dstack([samples, np.full(samples.shape[:2], -1)])[..., :4]


@pytest.mark.parametrize(
    "target",
    [each for each in FORMATS if each not in TABLES],
    ids=lambda target: target.suffixes[0],
)
def test_each_format_holds_what_it_claims(read, noise, target):
    needs_pillow_for(target.suffixes[0])
    for layout in target.layouts:
        for dtype in target.types:
            for size in [(1, 1), (3, 3), (5, 4)]:
                shape = (*size, LAYOUTS.index(layout) + 1)
                samples = noise(shape, np.dtype(dtype).newbyteorder())
                data, notices = picture_bytes(Picture(samples), target.suffixes[0].upper())
                back = read(data)
                assert back.samples.dtype.name == samples.dtype.name
                assert not back.notices or (target.suffixes[0] == ".j2k" and "alpha" in layout)
                assert bool(notices) == (layout in target.lossy_for)
                error = abs(as_rgba(back.samples) - as_rgba(samples)).max()
                assert error <= (24 if notices else 0), (layout, dtype, size)


@pytest.mark.parametrize(
    ("suffix", "dtype"),
    [
        (".png", "u1"),
        (".png", "u2"),
        (".tif", "u2"),
        (".jpg", "u1"),
        (".webp", "u1"),
        (".avif", "u1"),
    ],
)
def test_profile_is_kept(read, noise, suffix, dtype):
    needs_pillow_for(suffix)
    data, _ = picture_bytes(Picture(noise((2, 2, 3), dtype), SRGB), suffix)
    assert read(data).profile == SRGB


@pytest.mark.parametrize("suffix", [".ppm", ".npy", ".bmp"])
def test_dropped_profile_gives_a_notice(noise, suffix):
    _, (notice,) = picture_bytes(Picture(noise((2, 2, 3)), SRGB), suffix)
    assert "dropped the ICC profile" in notice


@pytest.mark.parametrize(("suffix", "white"), [(".png", 255), (".tif", 255), (".npy", True)])
def test_true_is_white(read, suffix, white):
    data, _ = picture_bytes(Picture(np.array([[False, True]])), suffix)
    assert read(data).samples.tolist() == [[0, white]]


@pytest.mark.parametrize(
    ("shape", "dtype", "suffix", "message"),
    [
        ((2, 2, 4), "uint8", ".jpg", "colour with alpha; use .png, .tif, .npy, .webp"),
        ((2, 2), "float32", ".png", "float32 samples; use .tif, .npy, .csv or .tsv$"),
        ((2, 2), "int16", ".pgm", "int16 samples; use .tif, .npy, .csv or .tsv$"),
        ((2, 2), "uint16", ".bmp", "uint16 samples; use .png, .tif, .npy, .pgm, .ppm, .pnm, .csv"),
        ((2, 2, 3), "uint8", ".pgm", "colour; use .png, .tif, .npy, .ppm"),
        ((1, 70000), "uint8", ".jpg", "a side of more than 65500"),
        ((2, 2, 5), "uint8", ".tif", r"an array of shape \(2, 2, 5\); use .npy$"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(shape, dtype, suffix, message):
    with pytest.raises(InputError, match=f"a {suffix} file cannot hold {message}"):
        picture_bytes(Picture(np.zeros(shape, dtype)), suffix)


@pytest.mark.parametrize("suffix", [".avif", ".QOI", "pcx"])
def test_what_an_old_pillow_cannot_write_is_refused_beforehand(monkeypatch, suffix):
    monkeypatch.setattr("PIL.__version__", "11.0.0")
    with pytest.raises(InputError, match="files need Pillow"):
        check_holds(suffix, (2, 2), "uint8")


def test_unknown_extensions_are_refused_beforehand():
    check_holds(".TiFF", (2, 2), "uint8")
    with pytest.raises(InputError, match=r"cannot write '\.xyz' files; use \.png"):
        check_holds(".xyz", (2, 2), "uint8")
    with pytest.raises(InputError, match="no extension"):
        check_holds("", (2, 2), "uint8")
