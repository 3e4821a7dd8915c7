"""Pictures for the codec's tests, and how close two of them are."""

from functools import cache

import numpy as np
from matplotlib import cbook
from PIL import Image

import sfpure
from sfpure.codec.encoder import job_for
from sfpure.codec.options import Options
from sfpure.codec.trial import search, write


@cache
def _photograph():
    with cbook.get_sample_data("grace_hopper.jpg") as file:
        return np.asarray(Image.open(file))


def colour(height, width):
    return np.tile(_photograph()[150:, 180:], (2, 16, 1))[:height, :width]


def grey(height, width):
    return colour(height, width)[..., 1]


def whole_photograph():
    return _photograph()[:512, :, 1]


def psnr(original, decoded, peak=255):
    error = np.mean(np.square(np.subtract(original, decoded, dtype=float) / peak))
    return -10 * np.log10(error) if error else np.inf


def round_trip(picture, **options):
    decoded = sfpure.decode(sfpure.encode(picture, **options))
    assert (decoded.shape, decoded.dtype) == (picture.shape, picture.dtype)
    return decoded


def with_networks(picture, step, **options):
    """A stream that uses the networks, even where the encoder would rather not."""
    return networks_coding(picture, step, **options).data


def networks_coding(picture, step, **options):
    chosen = Options(coder="learned", **options)
    job = job_for(picture, None, b"", chosen, lambda _, work, *items: map(work, *items))
    return write(search(job.with_networks(), step))
