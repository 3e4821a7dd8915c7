"""What the networks learn from: varied crops of the pictures, coded at varied steps."""

import numpy as np
from attrs import frozen
from PIL import Image, ImageFilter
from tqdm import tqdm

from sfpure.codec.ans.coder import coefficients_of
from sfpure.codec.ans.scan import leaves_of
from sfpure.codec.ans.search import ANS_BIT_PRICE
from sfpure.codec.ans.trellis import quantised_of
from sfpure.codec.decoder import plane_of
from sfpure.codec.encoder import LARGE_SAVING
from sfpure.codec.learned.coder import quantise_again, shared_tree
from sfpure.codec.options import Options, method_of
from sfpure.codec.picture import SIDE, as_pixels, format_of, padded, planes_of
from sfpure.codec.rate_model import bits_saved_by_cuts
from sfpure.codec.trial import Tile
from sfpure.layers.synthesis import analyse

OTHER_BANKS = ("haar", "db2", "butter3", "butter7")


@frozen(eq=False)
class Crop:
    """Planes in steps, with the basis that they share and their coefficients in it."""

    leaves: object
    planes: np.ndarray
    coefficients: np.ndarray


@frozen(eq=False)
class Coded:
    crop: Crop
    planes: list
    """For each plane: its coded leaves, its quantised values, its odd states, its coefficients."""
    decoded: np.ndarray


def pictures_in(folder):
    suffixes = (".png", ".tif", ".tiff", ".ppm", ".pgm", ".bmp", ".jpg", ".jpeg", ".webp")
    return sorted(path for path in folder.rglob("*") if path.suffix.lower() in suffixes)


def crops_from(pictures, count):
    random = np.random.default_rng(0)
    order = np.concatenate([random.permutation(len(pictures)) for _ in range(count)])[:count]
    return [_analysed(_varied(pictures[n], random), random) for n in tqdm(order, disable=None)]


def coded(crops, weights):
    """With the trellis priced by this context network, or by the tables of `ans` if it is None."""
    return [_coded(crop, weights) for crop in tqdm(crops, disable=None)]


def _varied(path, random):
    """A crop that may be shrunk, sharpened, grey, turned and grainy, as other pictures are."""
    with Image.open(path) as file:
        picture = file.convert("L" if random.random() < 0.25 else "RGB")
    if random.random() < 0.4:
        zoom = random.uniform(min(max(SIDE / min(picture.size), 0.5), 0.8), 1)
        picture = picture.resize([round(zoom * n) for n in picture.size], Image.Resampling.LANCZOS)
    if random.random() < 0.2:
        picture = picture.filter(ImageFilter.UnsharpMask(1, int(random.integers(30, 100)), 0))
    top, left = (random.integers(max(n - SIDE, 0) + 1) for n in picture.size[::-1])
    pixels = np.asarray(picture)[top : top + SIDE, left : left + SIDE]
    pixels = pixels[:, :: random.choice([1, -1])]
    pixels = np.rot90(pixels, random.choice(4, p=[0.6, 0.2, 0, 0.2]))
    if random.random() < 0.25:
        grain = random.uniform(0.5, 3) * random.normal(size=as_pixels(pixels).shape)
        grain = grain.mean(axis=2, keepdims=True) + grain / 2
        pixels = np.rint(as_pixels(pixels) + grain).clip(0, 255).astype(np.uint8)
    return as_pixels(pixels)


def _analysed(pixels, random):
    limits = (0.7, 9) if random.random() < 0.12 else (9, 85)
    step, format = np.exp(random.uniform(*np.log(limits))), format_of(pixels)
    saved, bits = bits_saved_by_cuts(format, step, Tile(pixels))
    is_cut = saved > LARGE_SAVING / 2 * bits or random.random() < 0.05
    bank = random.choice(OTHER_BANKS) if random.random() < 0.06 else None
    options = Options("double-tree" if is_cut else "graph", bank and str(bank))
    transform = method_of(options, format.size).transform(format.size)
    planes = planes_of(format, pixels) / step
    wholes = [padded(plane, transform.padded) for plane in planes]
    tree = shared_tree(transform, wholes)[1]
    coefficients = np.array([analyse(transform, tree, whole) for whole in wholes], np.float32)
    return Crop(leaves_of(transform, tree), planes.astype(np.float32), coefficients)


def _coded(crop, weights):
    leaves, planes = crop.leaves, []
    for coefficients in crop.coefficients.astype(np.float64):
        earlier = [(leaves.tree, plane[-1]) for plane in planes]
        one = quantise_again(
            weights, leaves, coefficients, earlier, int(bool(weights)), ANS_BIT_PRICE
        )
        quantised = quantised_of(one.indices, one.odd)
        result = coefficients_of(leaves, one.scan, quantised, one.firsts).astype(np.float32)
        planes.append((one.coded, quantised.astype(np.int32), one.odd.astype(np.int8), result))
    decoded = [plane_of(leaves.transform, leaves.tree, p[-1].astype(np.float64)) for p in planes]
    return Coded(crop, planes, np.array(decoded, np.float32))
