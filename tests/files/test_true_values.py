"""A reader returns the true values or refuses, and it changes none without a notice."""

import io
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from sfpure.errors import InputError
from sfpure.files.picture import Selection
from sfpure.files.pillow_formats import TRUSTED_FORMATS
from sfpure.files.read import read_signal, signal_from_bytes
from tests.files.makers import (
    SRGB,
    bmp,
    box,
    cdef,
    dds,
    fits,
    jp2,
    packed_tiff,
    pillow,
    png,
    psd,
    same,
    tiff,
    wav,
)

RAMP = np.array([[0, 1, 2, 3]], np.uint8)
COLOURS, ALPHA, OTHER = [(0, 1), (0, 2), (0, 3)], (1, 0), (65535, 65535)  # Entries of `cdef`.
RGB = Image.new("RGB", (4, 2), (200, 90, 30))


def names(value):
    return value if isinstance(value, str) else ""


def noted(picture, notice):
    assert notice in " ".join(picture.notices) if notice else not picture.notices


def pages(*layers):
    """A TIFF file of pages, each given as its samples and its options."""
    with tifffile.TiffWriter(stream := io.BytesIO()) as writer:
        for samples, options in layers:
            writer.write(samples, metadata=None, **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("data", "white"),
    [
        (b"P2 4 1 3 0 1 2 3", 3),
        (b"P5 4 1 4095\n\0\0\0\1\0\2\0\3", 4095),
        (png(RAMP, 4, 0), 15),
        (packed_tiff(RAMP, 12), 4095),
        (jp2(RAMP.astype("u2"), 17, depth=12), 4095),
        (jp2(RAMP, 17, depth=4), 15),
    ],
    ids=names,
)
def test_an_odd_depth_is_stretched_with_a_notice_but_analysed_as_stored(read, data, white):
    picture, signal = read(data), signal_from_bytes(data)
    top = 255 if white < 255 else 65535
    assert picture.samples.tolist() == np.rint(RAMP * (top / white)).tolist()
    assert picture.notices == (f"stretched the stored values from 0..{white} to 0..{top}",)
    assert (signal.samples.tolist(), signal.notices) == (RAMP.tolist(), ())


def test_white_is_zero_is_inverted_with_a_notice_but_analysed_as_stored(read):
    data = tiff(np.uint8([[[5, 9]]]), photometric="miniswhite", extrasamples=[2])
    same(read(data).samples, [[[250, 9]]], "uint8")
    noted(read(data), "inverted")
    same(signal_from_bytes(data).samples, [[5]], "uint8")


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int8", "int16"])
@pytest.mark.parametrize(("channels", "space"), [((), 17), ((2,), 17), ((3,), 16), ((4,), 16)])
def test_jpeg_2000_at_full_depth(read, noise, dtype, channels, space):
    samples = noise((6, 5, *channels), dtype)
    samples[0, 0], samples[0, 1] = np.iinfo(dtype).min, np.iinfo(dtype).max
    data = jp2(samples, space)
    for whole_or_codestream in (data, data[data.index(b"jp2c") + 4 :]):
        picture = read(whole_or_codestream)
        same(picture.samples, samples)
        noted(picture, "as alpha, though" if channels in ((2,), (4,)) else "")


@pytest.mark.parametrize(
    ("stored", "space", "boxes", "shown", "notice"),
    [
        ([1, 2, 3], 16, [cdef((0, 3), (0, 2), (0, 1))], [3, 2, 1], ""),
        ([9, 1, 2, 3], 16, [cdef((1, 0), (0, 1), (0, 2), (0, 3))], [1, 2, 3, 9], ""),
        ([9, 1], 17, [cdef((1, 0), (0, 1))], [1, 9], ""),
        ([10, 51], 17, [cdef((0, 1), (2, 0))], [50, 51], "divided out"),
        ([1, 2, 3, 4], 16, [cdef((0, 1), (0, 2), (0, 3), (65535, 65535))], [1, 2, 3], "dropped 1"),
        ([1, 2, 3, 9, 5], 16, [cdef(*COLOURS, ALPHA, OTHER)], [1, 2, 3, 9], "dropped 1"),
        ([5, 9, 3, 2, 1], 16, [cdef(OTHER, ALPHA, *COLOURS[::-1])], [1, 2, 3, 9], "dropped 1"),
        ([1, 5, 5, 9], 17, [cdef((0, 1), OTHER, OTHER, ALPHA)], [1, 9], "dropped 2"),
        ([1, 2, 3, 7, 8, 9], 16, [cdef(*COLOURS, (1, 1), (1, 2), (1, 3))], [1, 2, 3], "dropped 3"),
        ([1, 2, 3, 4, 5], 17, [], 1, "dropped 4"),
        ([90, 128, 128], 18, [], [90, 90, 90], "converted YCbCr"),
        ([255, 0, 0, 0], 12, [], [0, 255, 255], "converted CMYK"),
        (
            [1],
            16,
            [
                box(b"pclr", bytes([0, 2, 3, 7, 7, 7, 1, 2, 3, 4, 5, 6])),
                box(b"cmap", bytes([0, 0, 1, 0, 0, 0, 1, 1, 0, 0, 1, 2])),
            ],
            [4, 5, 6],
            "",
        ),
    ],
    ids=names,
)
def test_jpeg_2000_channels(read, stored, space, boxes, shown, notice):
    picture = read(jp2(np.tile(np.uint8(stored), (6, 6, 1)), space, *boxes))
    same(picture.samples[0, 0], shown, "uint8")
    noted(picture, notice)


RGBA = np.uint8([[[1, 2, 3, 4], [5, 6, 7, 8]]])
TGA = pillow(Image.fromarray(RGBA), "TGA")
PLANES = np.moveaxis(RGBA, 2, 0).tobytes()
TRANSPARENT_LAYERS = struct.pack(">IIh", 6, 2, -1)


@pytest.mark.parametrize(
    ("declared", "undeclared"),
    [
        (
            DECLARED := tiff(RGBA, photometric="rgb", extrasamples=[2]),
            DECLARED.replace(b"\x52\1\3\0", b"\x53\xff\3\0"),
        ),
        (jp2(RGBA, 16, cdef(*COLOURS, ALPHA)), jp2(RGBA, 16)),
        (TGA, TGA[:17] + b"\0" + TGA[18:]),
        (psd(3, 8, 4, PLANES, TRANSPARENT_LAYERS), psd(3, 8, 4, PLANES)),
    ],
    ids=names,
)
def test_an_undeclared_band_is_alpha_only_with_a_notice(read, declared, undeclared):
    for data, notice in ((declared, ""), (undeclared, "as alpha, though the file does not say")):
        same(read(data).samples, RGBA)
        noted(read(data), notice)


@pytest.mark.parametrize("shape", [(20, 24), (20, 24, 3)])
@pytest.mark.parametrize("layout", [{"rowsperstrip": 8}, {"tile": (16, 16)}])
def test_what_lerc_masks_is_nan(read, noise, shape, layout):
    samples = noise(shape, "float32")
    samples[17, 18] = samples[0, 1] = np.nan
    same(
        read(tiff(samples, compression="lerc", photometric=len(shape) - 1, **layout)).samples,
        samples,
    )


@pytest.mark.parametrize("spelling", ["-3.4028234663852886e+38", "-3,40282E+038"])
def test_tiles_that_are_left_out_hold_the_no_data_value(read, spelling):
    tiles = iter([np.ones((16, 16), "f4"), None])
    options = {"tile": (16, 16), "extratags": [(42113, "s", 0, spelling)]}
    picture = read(tiff(tiles, shape=(16, 32), dtype="f4", **options))
    same(picture.samples[0, 15:17], [1, np.finfo("f4").min], "f4")
    noted(picture, "in 256 sample(s)")


def test_a_jpeg_2000_profile_is_carried_and_not_applied(read, noise):
    swapped = SRGB.replace(b"rXYZ", b"-XYZ").replace(b"gXYZ", b"rXYZ").replace(b"-XYZ", b"gXYZ")
    picture = read(jp2(samples := noise((6, 6, 3), "uint16"), swapped))
    same(picture.samples, samples)
    assert picture.profile == swapped


@pytest.mark.parametrize("dtype", ["uint8", "int16", "int32", "int64", "float32", "float64"])
def test_fits_of_every_type_has_its_first_row_at_the_bottom(read, noise, dtype):
    samples = noise((3, 4), dtype)
    same(read(fits(samples)).samples, samples[::-1])
    same(read(fits(samples[0])).samples, samples[0])
    same(read(fits() + fits(samples, ("XTENSION", "'IMAGE   '"))).samples, samples[::-1])


@pytest.mark.parametrize(
    ("stored", "keywords", "true"),
    [
        (np.int16([-32768, 32767]), {"BZERO": "32768.0"}, np.uint16([0, 65535])),
        (np.uint8([0, 255]), {"BZERO": -128}, np.int8([-128, 127])),
        (np.int32([-3, 1]), {"BZERO": 2**31}, np.uint32([2**31 - 3, 2**31 + 1])),
        (np.int64([-(2**63), 1]), {"BZERO": 2**63}, np.uint64([0, 2**63 + 1])),
        (np.int16([-3, 4]), {"BZERO": 10, "BSCALE": "5.0D-1"}, np.float64([8.5, 12])),
    ],
)
def test_fits_gives_physical_values(read, stored, keywords, true):
    same(read(fits(stored, **keywords)).samples, true)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("dtype", "size"), [("u1", 1), ("i2", 2), ("i4", 3), ("i4", 4), ("f4", 4), ("f8", 8)]
)
def test_wav_as_stored(saved, noise, order, dtype, size):
    stereo = noise((5, 2), dtype) >> 8 if size == 3 else noise((5, 2), dtype)
    raw = stereo.astype(f"<{dtype}").view("u1").reshape(10, -1)[:, :size]
    raw, coding = (raw if order == "<" else raw[:, ::-1]).tobytes(), 3 if "f" in dtype else 1
    path = saved(wav(raw, size, 2, coding, order, is_extensible=order == "<" and size > 2))
    first, second = read_signal(path), read_signal(path, Selection("2"))
    same(first.samples, stereo[:, 0])
    same(second.samples, stereo[:, 1])
    noted(first, "took the first of 2 channels")
    assert (second.notices, second.sampling_rate) == ((), 8000)
    with pytest.raises(InputError, match="no channel '3'"):
        read_signal(path, Selection("3"))


SOUND = np.arange(-600, 600, 100, dtype="<i2")
METADATA = b"LIST\x1a\0\0\0INFOISFT\x0e\0\0\0Some recorder\0id3 \3\0\0\0ID3"
ID3V2, ID3V1 = b"ID3\3\0\0\0\0\0\2xy", b"TAGA title".ljust(128, b"\0")


@pytest.mark.parametrize("after", [b"", METADATA], ids=["last", "before metadata"])
@pytest.mark.parametrize(
    ("length", "count", "notice"),
    [
        *((length, 12, "") for length in (24, 0, 0x7FFFF000, 0xFFFFFFFF)),
        *((length, 12, "took the 24 bytes of samples that are there") for length in (40, 9000)),
        (16, 8, "ignored 8 bytes after the samples"),
    ],
)
def test_a_wav_with_a_wrong_or_unknown_length(read, after, length, count, notice):
    picture = read(wav(SOUND.tobytes(), 2, length=length) + after)
    same(picture.samples, SOUND[:count])
    noted(picture, notice)


@pytest.mark.parametrize("length", [0, 0xFFFFFFFF])
@pytest.mark.parametrize("after", [b"", METADATA, METADATA[:30], b"abcd\2\0\0\0xy"], ids=len)
def test_metadata_after_no_samples_are_no_samples(read, after, length):
    with pytest.raises(InputError, match="holds no samples"):
        read(wav(b"", 2, length=length) + after)


@pytest.mark.parametrize(
    "after", [METADATA, ID3V2, b"id3 \x0c\0\0\0" + ID3V2, ID3V1, ID3V2 + ID3V1], ids=len
)
def test_metadata_are_no_samples_even_if_the_length_includes_them(read, after):
    for length, notice in (24 + len(after), "took the 24 bytes"), (0, ""):
        picture = read(wav(SOUND.tobytes(), 2, length=length) + after)
        same(picture.samples, SOUND)
        noted(picture, notice)


@pytest.mark.parametrize(("channels", "block"), [(1, 4), (1, 1), (1, 0), (2, 2), (2, 8), (2, 32)])
def test_the_bits_of_a_wav_outweigh_its_block_size(read, channels, block):
    data = wav(SOUND.tobytes(), 2, channels)
    picture = read(data[:32] + struct.pack("<H", block) + data[34:])
    same(picture.samples, SOUND[::channels])
    noted(picture, f"block size of {block} disagree")


@pytest.mark.parametrize(
    ("dtype", "bits", "notice"), [("<i2", 12, ""), ("<i4", 24, "4 byte(s)"), ("<i4", 24, "floats")]
)
def test_wav_samples_may_have_fewer_bits_than_their_bytes_hold(read, dtype, bits, notice):
    samples = SOUND.astype(dtype)
    data = wav(samples.tobytes(), samples.itemsize)
    picture = read(data[:34] + struct.pack("<H", bits) + data[36:])
    same(picture.samples, samples)
    noted(picture, notice)


def test_a_wav_of_32_bits_that_is_marked_as_floats_gets_a_notice(read):
    data = wav(SOUND.astype("<i4").tobytes(), 4)
    assert not read(data).notices
    noted(read(data[:16] + b"\x14" + data[17:36] + b"\2\0\1\0" + data[36:]), "floats")


SMALL, FULL = np.zeros((2, 2), np.uint8), np.full((4, 4), 7, np.uint8)
COMPRESSED = fits(FULL, ("XTENSION", "'BINTABLE'"), ZIMAGE="T")
REDUCED = {"subfiletype": 1}


@pytest.mark.parametrize(
    ("data", "notice"),
    [
        (pages((SMALL, REDUCED | {"subifds": 1}), (FULL, {})), ""),
        (pages((SMALL, {"subifds": 1}), (FULL, {})), ""),
        (pages((SMALL, REDUCED), (FULL, {})), ""),
        (pages((FULL, {}), (SMALL, REDUCED)), ""),
        (pages((SMALL, REDUCED), (FULL, REDUCED)), ""),
        (pages((SMALL, REDUCED), (FULL, {}), (FULL + 1, {})), "first of 2 pages"),
        (pages((FULL, {}), (FULL > 0, {"subfiletype": 4, "photometric": 4})), "transparency mask"),
        (tiff(FULL, description="ImageJ=1.11a\nimages=5\nslices=5\n") + bytes(64), "first of 5"),
        (tiff(FULL, description='{"shape": [3, 4, 4], "truncated": true}') + bytes(32), "of 3"),
        (fits(np.stack([FULL, FULL + 1])), "first of 2 planes"),
        (fits(FULL) + fits(SMALL, ("XTENSION", "'IMAGE'")), "first of 2 images"),
        (fits(FULL) + COMPRESSED, "first of 2 images"),
        (fits(FULL, BITPIX="+8", NAXIS1="4.0", BZERO="0.", BSCALE="+1.0d0", BLANK=""), ""),
    ],
    ids=names,
)
def test_the_full_picture_is_taken_and_further_ones_are_counted(read, data, notice):
    same(read(data).samples, FULL)
    noted(read(data), notice)


@pytest.mark.parametrize(
    ("data", "value"),
    [
        (
            tiff(np.float32([[1, -3.4028235e38]]), extratags=[(42113, "s", 0, "-3.4028235e+38")]),
            -float(np.finfo("f4").max),
        ),
        (tiff(np.int16([[1, -9999]]), extratags=[(42113, "s", 0, "-9999")]), -9999),
        (tiff(np.int16([[1, 2]]), extratags=[(42113, "s", 0, "-9999")]), None),
        (tiff(np.int16([[1, -9999]]), extratags=[(42113, "s", 0, " -9,999E+03")]), -9999),
        (tiff(np.int16([[1, -9999]]), extratags=[(42113, "d", 1, -9999.0)]), -9999),
        (tiff(np.int16([[1, -9999]]), extratags=[(42113, "s", 0, "-1.#QNAN")]), None),
        (
            tiff(np.float32([[1, -3.4028235e38]]), extratags=[(42113, "s", 0, "-3.40282e+038")]),
            -float(np.finfo("f4").max),
        ),
        (fits(np.int16([[1, -32768]]), BLANK=-32768, BZERO=32768), 0),
        (fits(np.int16([[1, -32768]]), BLANK="-3.2768D4"), -32768),
    ],
    ids=names,
)
def test_a_declared_no_data_value_is_known(read, data, value):
    assert read(data).no_data == value
    noted(read(data), "" if value is None else "no-data value")


@pytest.mark.parametrize(
    ("data", "notice"),
    [
        (png(RAMP, 8, 0, gAMA=(100000).to_bytes(4)), "dropped the gamma of 1,"),
        (png(RAMP, 8, 0, gAMA=(45455).to_bytes(4)), ""),
        (png(RAMP, 8, 0, gAMA=(100000).to_bytes(4), sRGB=b"\0"), ""),
        (png(RAMP, 8, 0, cHRM=struct.pack(">8I", *[30000] * 8)), "chromaticities"),
        (png(RAMP, 8, 0, cICP=bytes([9, 16, 0, 1])), "colour space"),
        (png(RAMP, 8, 0, prVt=b"ancillary"), ""),
        (tiff(RAMP, extratags=[(301, "H", 256, tuple(range(256)))]), "transfer function"),
        (tiff(RAMP, extratags=[(319, "2I", 6, [1, 3] * 6)]), "chromaticities"),
        (tiff(RAMP, description="ImageJ=1.53\ncf=0\nc0=-32768.0\nc1=1.0\n"), "calibration"),
        (tiff(RAMP, extratags=[(42112, "s", 0, '<Item role="scale">0.1</Item>')]), "calibration"),
        (tiff(RAMP, extratags=[(42112, "s", 0, '<Item role="scale">1</Item>')]), ""),
        (tiff(RAMP, extratags=[(42112, "s", 0, '<Item role="scale"> 1,0E+00 </Item>')]), ""),
        (tiff(RAMP, extratags=[(42112, "s", 0, '<I role="offset" a="0">1E-2</I>')]), "calibration"),
    ],
    ids=names,
)
def test_a_dropped_gamma_or_calibration_gets_a_notice(read, data, notice):
    noted(read(data), notice)


@pytest.mark.parametrize(
    ("data", "true", "notice"),
    [
        (b"Pf\n1 2\n-1.0\n" + struct.pack("<2f", -3, 0.5), np.float32([[0.5], [-3]]), ""),
        (b"PF\n1 1\n2\n" + struct.pack(">3f", 1, 2, 3), np.float32([[[1, 2, 3]]]), "scale of 2"),
        (
            pillow(Image.new("L", (2, 1)), "SGI", bpc=2)[:512] + b"\1\2\3\4",
            np.uint16([[258, 772]]),
            "",
        ),
        (bmp(8, b"\0\0\0\0\xff\xff\xff\0", b"\1\0\0\0"), np.uint8([[255, 0]]), ""),
        (bmp(4, b"\0\0\0\0\1\1\1\0\2\2\2\0", b"\x21\0\0\0"), np.uint8([[2, 1]]), ""),
        (bmp(16, b"", b"\x1f\0\0\0"), np.uint8([[[0, 0, 255], [0, 0, 0]]]), "stretched"),
        (dds((0xF800, 0x7E0, 0x1F), 31), np.uint8([[[0, 0, 255]]]), "stretched"),
        (psd(0, 1, 1, b"\x80"), np.uint8([[0, 255]]), "inverted"),
        (psd(1, 8, 2, b"\1\2\3\4"), np.uint8([[1, 2]]), "dropped 1 channel"),
        (
            pillow(Image.fromarray(np.float32([[-3.5, 1]] * 2)), "SPIDER"),
            np.float32([[-3.5, 1]] * 2),
            "",
        ),
        (
            b"#define a_width 2\n#define a_height 1\nstatic char a_bits[] = {\n0x01};\n",
            np.uint8([[255, 0]]),
            "stretched",
        ),
    ],
    ids=names,
)
def test_rarer_formats(read, data, true, notice):
    same(read(data).samples, true)
    noted(read(data), notice)


@pytest.mark.parametrize(
    "header",
    [
        *(b"Pf\n2\n1\n-1.0\n", b"Pf 2 1 -1 ", b"Pf\r\n2\t1\r\n-1.\r\n", b"Pf\n2 1\n-1,000000 \n"),
        *(b"Pf\n# a comment\n2 1\n-.1E+1\n", b"Pf\n2 1\n-1.0\n\n"),
        *(b"Pf\n2 1\n-1 # a comment\n", b"Pf\n2 1\n-1\n#c\n"),
    ],
)
def test_a_pfm_header_in_any_spelling(read, header):
    raster = b" \0\x80\x3f\0\0\0\x40"  # The first byte looks like a space.
    picture = read(header + raster)
    same(picture.samples, np.frombuffer(raster, "<f4")[np.newaxis])
    noted(picture, "")


def test_a_dropped_colour_space_of_avif_or_qoi_gets_a_notice(read):
    pytest.importorskip("PIL", "11.3")
    data = pillow(RGB, "AVIF").replace(b"nclx\0\1\0\x0d", b"nclx\0\x09\0\x10")
    noted(read(data), "colour space")
    noted(read(pillow(RGB, "QOI", colorspace="linear")), "gamma")


@pytest.mark.parametrize("depth", [10, 12])
def test_deep_avif_keeps_every_bit(read, noise, depth):
    pytest.importorskip("PIL", "11.3")
    grey = noise((8, 8), "uint16", 2**depth - 1)
    data = imagecodecs.avif_encode(grey, 100, bitspersample=depth, speed=10, numthreads=1)
    same(signal_from_bytes(data).samples, grey)
    noted(read(data), f"from 0..{2**depth - 1} to 0..65535")


@pytest.mark.parametrize("compression", ["raw", "tiff_lzw"])
def test_ycbcr_tiff_is_converted(read, compression):
    pytest.importorskip("PIL", "13" if compression == "raw" else "11")
    picture = read(pillow(RGB.convert("YCbCr"), "TIFF", compression=compression))
    assert abs(picture.samples - [200, 90, 30]).max() <= 3
    noted(picture, "converted YCbCr")


@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt"])
def test_fax_tiff(read, noise, compression):
    ink = noise((9, 13)) > 127
    data = pillow(Image.fromarray(ink), "TIFF", compression=compression)
    if hasattr(imagecodecs, "ccittfax4_decode"):
        same(read(data).samples, ink * 255, "uint8")
    else:
        with pytest.raises(InputError, match="TIFF files with the compression CCITT"):
            read(data)


RUN_LENGTH_BMP = bmp(8, b"\0\0\0\0\1\2\3\0", b"\2\1\0\1")


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (pillow(RGB, "PCX"), "PCX"),
        (RUN_LENGTH_BMP[:30] + b"\1" + RUN_LENGTH_BMP[31:], "run-length coded BMP"),
        (TGA[:-26] + b"\x1a" + TGA[-25:], "extended TGA"),
        (pillow(RGB.convert("YCbCr"), "TIFF"), "uncompressed YCbCr TIFF"),
        (b"\0\0\0\x18ftypavif\0\0\0\0mif1miaf", "AVIF"),
        (b"/* XPM */\n", "XPM"),
    ],
    ids=names,
)
def test_what_an_old_pillow_gets_wrong_is_refused_by_name(read, monkeypatch, data, kind):
    monkeypatch.setattr("PIL.__version__", "11.0.0")
    with pytest.raises(InputError, match=f"{kind} files need Pillow 1.* but 11.0.0 is installed"):
        read(data)


def test_every_format_that_pillow_opens_has_been_judged():
    own = {"FITS", "PNG", "PPM"}
    refused = {"BUFR", "EPS", "GRIB", "HDF5", "IM", "IPTC", "MCIDAS", "MPEG", "PCD", "WMF"}
    Image.init()
    assert set(Image.OPEN) - {"SFP"} <= {*map(str.upper, TRUSTED_FORMATS), *own, *refused}


INKS = np.zeros((2, 2, 6), np.uint8)
DEEP = np.zeros((8, 8), np.uint16)
GREY_JP2 = jp2(FULL, 17)
MIXED = jp2(np.zeros((6, 6, 3), np.uint8), 16).replace(b"\7\1\1\7\1\1", b"\7\1\1\4\1\1")


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "HEIC"),
        (b"\xff\x0a\xfa\x1f", "JPEG XL"),
        (b"v/1\x01\2\0\0\0", "OpenEXR"),
        (bytes(128) + b"DICM", "DICOM"),
        (b"MATLAB 5.0 MAT-file, Platform", "MATLAB"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"PK\3\4", ".npz"),
        (b"%PDF-1.4\n1 0 obj", "PDF"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n", "EPS"),
        (b'<?xml version="1.0"?>\n<svg width="1">', "SVG"),
        (b"P7\nWIDTH 1\n", "PAM"),
        (b"fLaC\0\0\0\x22", "FLAC"),
        (b"II*\0\x10\0\0\0CR\2\0", "camera raw"),
        (b"BUFR" + bytes(20), "BUFR"),
        (b"Image type: L 32 image\r\nImage size (x*y): 1*1\r\n\x1a" + bytes(4), "IM files"),
        (
            pillow(RGB, "JPEG").replace(b"\xc0\0\x11\x08", b"\xc1\0\x11\x0c"),
            "JPEG files of more than 8 bits",
        ),
        (imagecodecs.jpegls_encode(DEEP), "JPEG-LS"),
        (png(RAMP, 8, 0, CgBI=b""), "critical chunk 'CgBI'"),
        (png(RAMP, 16, 0, size=(1, 1_000_001)), "16-bit PNG files over 1,000,000"),
        (tiff(INKS[..., :4], photometric="separated", extratags=[(332, "H", 1, 2)]), "not CMYK"),
        (
            tiff(INKS, photometric="separated", planarconfig="contig").replace(
                b"\x52\1\3\0", b"\x53\xff\3\0"
            ),
            "not CMYK",
        ),
        (pages((SMALL, REDUCED | {"subifds": 1}), (FULL, {"photometric": "cfa"})), "camera raw"),
        (tiff(np.zeros((2, 2, 3), "u2"), photometric="cielab"), "16-bit TIFF .* CIELAB"),
        (tiff(FULL).replace(b"\3\1\3\0\1\0\0\0\1", b"\3\1\3\0\1\0\0\0\x09"), "compression JBIG"),
        (MIXED, "differ in depth"),
        (jp2(FULL, 16, box(b"pclr", bytes([0, 1, 3, 7, 4, 7, 1, 2, 3]))), "differ in depth"),
        (GREY_JP2.replace(b"\0\1\7\1\1", b"\0\1\7\2\2"), "subsampling"),
        (GREY_JP2.replace(b"\0\1\7\1\1", b"\0\1\x1f\1\1"), "more than 31 bits"),
        (GREY_JP2.replace(b"\xff\x51\0\x29\0\0", b"\xff\x51\0\x29\x80\x10"), "Part 2"),
        (GREY_JP2.replace(b"jp2c", b"mdat"), "motion, compound or fragmented"),
        (jp2(np.zeros((6, 6, 3), np.int8), 18), "signed YCbCr"),
        (jp2(np.zeros((6, 6, 3), np.uint8), 14), "colour space 14"),
        (fits() + COMPRESSED, "tile-compressed FITS"),
        (fits() + COMPRESSED + fits(FULL, ("XTENSION", "'IMAGE'")), "tile-compressed FITS"),
        (fits() + fits(FULL, ("XTENSION", "'BINTABLE'")), "FITS files with no image"),
        (wav(b"\1\2", 1, coding=7), "µ-law"),
        (psd(3, 16, 3, bytes(12)), "16-bit or 32-bit Photoshop"),
        (psd(7, 8, 2, bytes(4)), "multichannel"),
        (dds((0x3FF, 0xFFC00, 0x3FF00000), 0), "DDS files of more than 8 bits"),
        (pillow(Image.new("I;16", (16, 16)), "ICO"), "16-bit ICO"),
    ],
    ids=names,
)
def test_what_is_not_read_is_named_and_not_called_damaged(read, data, name):
    for reader in (read, signal_from_bytes):
        with pytest.raises(InputError, match=f"sfpure does not read .*{name}.*; convert it to"):
            reader(data)
