"""Reading a picture or a signal of any type (specs/files.md, IO.2 and IO.5)."""

import re
from pathlib import Path

import attrs
import numpy as np

from sfpure.codec.container import SIGNATURE
from sfpure.errors import InputError
from sfpure.files.disk import naming, quiet_libraries, read_bytes
from sfpure.files.fits import is_fits, read_fits
from sfpure.files.jpeg2000 import is_jpeg2000, read_jpeg2000
from sfpure.files.netpbm import is_netpbm, is_pfm, read_netpbm, read_pfm
from sfpure.files.npy import is_npy, read_npy
from sfpure.files.picture import INFERRED, Picture, Selection, at_full_scale, is_grey, unread
from sfpure.files.pillow_formats import is_c_source, read_with_pillow
from sfpure.files.png import is_png, read_png
from sfpure.files.sheet import as_text
from sfpure.files.table import read_table
from sfpure.files.tiff import is_tiff, read_tiff
from sfpure.files.wav import is_wav, read_wav

READERS = (
    (is_png, read_png),
    (is_tiff, read_tiff),
    (is_jpeg2000, read_jpeg2000),
    (is_netpbm, read_netpbm),
    (is_pfm, read_pfm),
    (is_npy, read_npy),
    (is_fits, read_fits),
    (is_c_source, read_with_pillow),
)
# Formats that are recognised only to be refused by name, and how their files begin.
UNREAD_FORMATS = {
    "camera raw": rb"II\*\0.{4}CR\x02|IIR[OS]\x08\0|IIU\0|FUJIFILMCCD|.{4}ftypcrx ",
    "HEIF (HEIC)": rb".{4}ftyp(?:he[iv][cxms]|m[is]f1(?!.{0,32}avi[fs]))",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "JPEG XR": rb"II\xbc[\0\x01]",
    "JPEG-LS": rb"\xff\xd8(?:\xff[\xe0-\xef].{0,64})?\xff\xf7\0",
    "OpenEXR": rb"v/1\x01",
    "Radiance HDR": rb"#\?(?:RADIANCE|RGBE)",
    "PAM": rb"P7\s+(?:#|WIDTH|HEIGHT|DEPTH|MAXVAL|TUPLTYPE)",
    "DPX or Cineon": rb"(?:SDPX|XPDS).{4}V\d|\x80\x2a\x5f\xd7",
    "GIMP XCF": rb"gimp xcf ",
    "large Photoshop (PSB)": rb"8BPS\0\x02",
    "16-bit or 32-bit Photoshop (PSD)": rb"8BPS.{18}\0[\x10\x20]",
    "DICOM": rb"(?!II\*\0|MM\0\*).{128}DICM",
    "NIfTI": rb"(?:\x5c\x01\0\0|\0\0\x01\x5c).{340}n[+i]1\0|.{4}n[+i]2\0",
    "NRRD": rb"NRRD000\d",
    "MRC": rb".{208}MAP [\x44\x11][\x44\x41\x11]\0\0",
    "Zeiss CZI": rb"ZISRAWFILE",
    "MATLAB .mat": rb"MATLAB \d\.\d MAT-file",
    "HDF5 or NetCDF-4": rb"\x89HDF\r\n",
    "HDF4": rb"\x0e\x03\x13\x01",
    "NetCDF": rb"CDF[\x01\x02\x05]",
    "GRIB": rb"GRIB...[\x01\x02]",
    "Parquet": rb"PAR1\x15",
    "Excel .xls or other Office": rb"\xd0\xcf\x11\xe0",
    "ZIP (such as .npz, .xlsx or .ods)": rb"PK\x03\x04",
    "gzip": rb"\x1f\x8b\x08",
    "bzip2": rb"BZh\d1AY&SY",
    "xz": rb"\xfd7zXZ",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "PDF": rb"%PDF-",
    "PostScript (EPS)": rb"%!PS|\xc5\xd0\xd3\xc6",
    "SVG": rb"(?:\xef\xbb\xbf)?\s*(?:<[?!].{0,1000})?<svg\b",
    "FLAC": rb"fLaC[\0\x80]",
    "Ogg": rb"OggS\0",
    "MP3": rb"ID3[\x02-\x04]|\xff[\xfb\xf3\xf2]",
    "AIFF": rb"FORM.{4}AIF[FC]",
    "Sun audio (AU)": rb"\.snd\0",
    "AVI": rb"RIFF.{4}AVI ",
    "MP4 or QuickTime": rb".{4}ftyp(?:iso|mp4|M4[AV]|qt  |3gp)",
    "Matroska or WebM": rb"\x1a\x45\xdf\xa3",
}
DAMAGED = "the file is damaged, truncated or of an unsupported kind"
BT601_LUMA = (0.299, 0.587, 0.114)


def read_picture(path: Path, selection: Selection = INFERRED) -> Picture:
    """Return a picture as a viewer shows it, or the numbers of an array, a table or a sound."""
    data = read_bytes(path)
    with naming(path):
        return at_full_scale(_stored(data, selection))


def read_signal(path: Path, selection: Selection = INFERRED) -> Picture:
    """Return one number for each position, as stored. A colour picture gives its luma."""
    data = read_bytes(path)
    with naming(path):
        return signal_from_bytes(data, selection)


def signal_from_bytes(data: bytes, selection: Selection = INFERRED) -> Picture:
    """Do as `read_signal` does, for a file that has been read already."""
    stored = _stored(data, selection)
    has_channels = stored.samples.ndim == 3 and not stored.is_array
    return _grey(stored) if has_channels else stored


def _stored(data: bytes, selection: Selection) -> Picture:
    """Return what the file holds. Its type is found from its content, never from its name."""
    if not data:
        raise InputError("the file is empty")
    if data.startswith(SIGNATURE):
        raise InputError("this is an .sfp stream, not a picture; decode it first")
    reader = next((read for recognises, read in READERS if recognises(data)), None)
    if reader in (None, read_tiff) and not is_wav(data):  # Some camera raw files are TIFFs.
        _check_is_not_unread(data)
    with quiet_libraries(DAMAGED):
        if not reader and not is_wav(data) and (text := as_text(data)):
            with quiet_libraries("the text is not a table of numbers"):
                return read_table(text, selection)
        if selection.header is not None:
            raise InputError("--header applies only to a table")
        if is_wav(data):
            return read_wav(data, selection.column)
        if selection.column is not None:
            raise InputError("--column applies only to a table or a WAV file")
        return (reader or read_with_pillow)(data)


def _check_is_not_unread(data: bytes) -> None:
    for name, start in UNREAD_FORMATS.items():
        if re.match(start, data, re.DOTALL):
            raise unread(f"{name} files")


def _grey(picture: Picture) -> Picture:
    samples = picture.samples
    grey = attrs.evolve(picture, samples=np.ascontiguousarray(samples[..., 0]), profile=b"")
    if samples.shape[2] >= 3 and not is_grey(samples):
        luma = samples[..., :3].astype(np.float64) @ BT601_LUMA
        grey = grey.with_samples(luma).with_notice("took the luma (BT.601) of a colour picture")
    return grey.with_notice("dropped the alpha channel") if samples.shape[2] in (2, 4) else grey
