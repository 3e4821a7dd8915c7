"""`denoise` beside its rivals (specs/results/denoising.md).

    python -m tests.bench.denoising [--signals FILE...] [--pictures IMAGE...] [--long FILE]

A signal is a WAV or NPY file of one channel. The rivals need SciPy and scikit-image, and BM3D runs
if the package `bm3d` is installed. They are told the noise's deviation, and each result is that of
their best settings. `denoise` is told nothing, except that it too gets a sample of coloured noise.
"""

import argparse
import resource
from functools import partial
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from time import process_time

import numpy as np
import pywt
from PIL import Image
from scipy.fft import dct, idct
from scipy.io import wavfile
from scipy.ndimage import uniform_filter
from scipy.signal import istft, lfilter, stft

from sfpure import denoise

LENGTH = 2**15
RATIOS, DEVIATIONS = (0, 10, 20), (10, 20, 40)
# Ways to colour white noise.
COLOURS = {
    "rumble": lambda white: lfilter([1], [1, -0.9], white),
    "hiss": lambda white: lfilter([1], [1, 0.7], white),
    "pink": lambda white: idct(dct(white) / np.sqrt(1 + np.arange(len(white)))),
    "hum": lambda white: white + np.sqrt(2) * np.sin(0.3 * np.arange(len(white))),
}


def spectrogram_filter(noisy, sample, window, smoothing, excess):
    """A Wiener gain on a spectrogram. `sample` is noise alone, or the deviation of white noise."""
    options = {"nperseg": window, "noverlap": 3 * window // 4}
    if np.ndim(sample):
        floor = np.mean(abs(stft(sample, boundary=None, **options)[2]) ** 2, axis=1, keepdims=True)
    else:
        floor = sample**2 * 1.5 / window
    cells = stft(noisy - noisy.mean(), **options)[2]
    powers = np.maximum(uniform_filter(abs(cells) ** 2 / floor, smoothing), excess)
    return istft(cells * (1 - excess / powers), **options)[1][: len(noisy)] + noisy.mean()


def stationary_threshold(noisy, deviation, wavelet, levels, threshold):
    low, *details = pywt.swt(noisy, wavelet, levels, trim_approx=True)
    return pywt.iswt([low, *(d * (abs(d) > threshold * deviation) for d in details)], wavelet)


def non_local_means(noisy, deviation, patch, strength):
    from skimage.restoration import denoise_nl_means

    channels = -1 if noisy.ndim == 3 else None
    return denoise_nl_means(
        noisy, patch, 6, strength * deviation, sigma=deviation, channel_axis=channels
    )


def block_matching(noisy, deviation):
    import bm3d

    return 255 * (bm3d.bm3d_rgb if noisy.ndim == 3 else bm3d.bm3d)(noisy / 255, deviation / 255)


SETTINGS = {
    spectrogram_filter: [2 ** np.arange(5, 13), [1, 3, (1, 5)], [1, 1.5, 2, 3]],
    stationary_threshold: [["haar", "db2", "sym4", "sym8"], [4, 6, 8], [2.5, 3, 3.5]],
    non_local_means: [[5, 7], [0.4, 0.6, 0.8]],
    block_matching: [],
}


def trial(clean, peak, call):
    """The result's ratio of `peak` to its error in dB, and the microseconds for each value."""
    start = process_time()
    result = call()
    time = (process_time() - start) / clean.size * 1e6
    return 10 * np.log10(peak**2 / np.mean((result - clean) ** 2)), time


def compare(label, clean, peak, noisy, told, rivals):
    """Print one line. `denoise` shares what the rivals are `told` only if that is a sample."""
    scores = {
        "denoise": trial(clean, peak, partial(denoise, noisy, told if np.ndim(told) else None))
    }
    for rival in rivals:
        calls = [partial(rival, noisy, told, *each) for each in product(*SETTINGS[rival])]
        scores[rival.__name__] = max(trial(clean, peak, call) for call in calls)
    cells = (f"{name} {score:.2f} dB {time:.2f} µs" for name, (score, time) in scores.items())
    print(label, *cells, sep=" | ", flush=True)


def read_signal(path):
    return (np.load(path) if path.suffix == ".npy" else wavfile.read(path)[1]).astype(float)


def measure_signal(path, rng):
    signal = read_signal(path)
    clean = signal[-min(LENGTH, len(signal) // 256 * 256) :]
    for ratio in RATIOS:
        deviation = clean.std() / 10 ** (ratio / 20)
        noisy = clean + rng.normal(0, deviation, len(clean))
        rivals = [spectrogram_filter, stationary_threshold]
        compare(f"{path.stem} | {ratio} dB", clean, clean.std(), noisy, deviation, rivals)
    for name, colour in COLOURS.items():
        noise = colour(rng.normal(size=len(clean) + LENGTH // 2))
        added, sample = np.split(noise * clean.std() / noise.std() / 10**0.5, [len(clean)])
        label = f"{path.stem} | {name}"
        compare(label, clean, clean.std(), clean + added, sample, [spectrogram_filter])


def measure_picture(path, rng):
    clean = np.asarray(Image.open(path), float)
    for deviation in DEVIATIONS:
        has_bm3d = deviation == 20 and find_spec("bm3d")
        rivals = [non_local_means, block_matching] if has_bm3d else [non_local_means]
        noisy = clean + rng.normal(0, deviation, clean.shape)
        compare(f"{path.stem} | deviation {deviation}", clean, 255, noisy, deviation, rivals)


def bare_transform_time():
    """PyWavelets' time for each sample, on whole layers down 16 levels and up again."""
    start, layer = process_time(), np.ones((1, 2**16))
    for _ in range(20):
        for _ in range(16):
            layer = np.concatenate(pywt.dwt(layer, "db4", "periodization"))
        for _ in range(16):
            layer = pywt.idwt(*np.split(layer, 2), "db4", "periodization")
    return (process_time() - start) / 20 / layer.size * 1e6


def measure_length(path, rng):
    """One minute and ten minutes at 16 kHz, made by repeating a signal."""
    for minutes in 1, 10:
        clean = np.resize(read_signal(path), minutes * 60 * 16_000)
        noisy = clean + rng.normal(0, clean.std() / 10**0.5, len(clean))
        before = bare_transform_time()
        score, time = trial(clean, clean.std(), partial(denoise, noisy))
        bare = (before + bare_transform_time()) / 2
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{minutes} min | {score:.2f} dB | {time:.1f} µs, {time / bare:.0f} times the bare "
            f"transform | {memory:.0f} MiB for the whole process",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.bench.denoising", description=__doc__)
    measures = {"signals": measure_signal, "pictures": measure_picture, "long": measure_length}
    for name in measures:
        parser.add_argument(f"--{name}", nargs="+", type=Path, default=[], metavar="FILE")
    parser.add_argument("--pure", action="store_true", help="the peaks that pure noise leaves")
    given, rng = vars(parser.parse_args()), np.random.default_rng(0)
    for name, measure in measures.items():
        for path in given[name]:
            measure(path, rng)
    for shape in [(65536,), (512, 512), (48, 48, 48)] if given["pure"] else []:
        print(f"pure noise {shape} | peak {abs(denoise(rng.normal(size=shape))).max():.3f}")


if __name__ == "__main__":
    main()
