"""`python -m tests.bench.search`: the time of a search beside PyWavelets' filtering alone.

The method is in the manual (specs/results/results.md, M.4).
"""

from functools import cache, partial

import numpy as np
import pywt

import sfpure
from sfpure.basis import tiling_of_basis
from sfpure.measure.tables import markdown_table
from tests.bench import cases

PACKET = {"library": "packet", "filter": "db4"}
TRIPLE_TREE = {"library": "triple-tree", "depth": "max", "levels": "max"}
FIXED = {"decompose": {}, "triple-tree": TRIPLE_TREE, "graph": {"depth": "max", "levels": 9}}


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def like_speech(length):
    """Syllables of an eighth of a second at 16 kHz: pulses or noise, through three resonances."""
    rng, t = np.random.default_rng(0), np.arange(2048)

    def syllable():
        source = t % rng.integers(90, 200) == 0 if rng.random() < 0.7 else rng.normal(0, 0.03, 2048)
        ringing = np.exp(-t / 40) * np.sin(np.outer(rng.uniform(0.1, 1.4, 3), t)).sum(axis=0)
        return np.convolve(source, ringing)[:2048] * np.hanning(2048)

    return np.concatenate([syllable() for _ in range(length // 2048)]) + 1e-3 * noise(length)


def round_trip(signal, cost, options):
    basis = sfpure.best_basis(sfpure.expand(signal, **options), cost)
    sfpure.reconstruct(basis)
    return basis


def baseline(signal, depth):
    """PyWavelets' `dwt` on whole layers, down to the depth and up again, with no search."""
    layer = signal[None]
    for _ in range(depth):
        layer = np.concatenate(pywt.dwt(layer, "db4", "periodization"))
    for _ in range(depth):
        layer = pywt.idwt(*np.split(layer, 2), "db4", "periodization")


@cache
def fixed(settings):
    """A signal and its basis, found once. The least time of several calls leaves that out."""
    x = like_speech(2**16)
    options = dict(settings)
    return x, sfpure.best_basis(sfpure.expand(x, **options), "l1") if options else sfpure.decompose(
        x
    )


def there_and_back(settings):
    x, basis = fixed(settings)
    sfpure.reconstruct(basis.apply(x))
    return basis


def l1_of_each_node(nodes):
    return np.abs(nodes.values).sum(axis=(0, 2, 3))


def search_table():
    rows = [["search", "nodes", "CPU s", "peak, MB", "set against", "its CPU s", "ratio"]]

    def compare(name, ours, other_name, other, times=1):
        """`times` says how many times as many samples our side has."""
        one, two = cases.timed({"ours": ours, "other": other}, name).values()
        seconds, theirs = min(one.seconds), min(two.seconds) * times
        figures = len(tiling_of_basis(one.result)), f"{seconds:.4f}", f"{one.peak / 1e6:.0f}"
        rows.append(
            [name, *map(str, figures), other_name, f"{theirs:.4f}", f"{seconds / theirs:.1f}"]
        )

    for power, depth in (16, 10), (20, 10), (17, 17):
        x = noise(2**power)
        ours = partial(round_trip, x, "entropy", PACKET | {"depth": depth})
        compare(f"packet, 2^{power}, depth {depth}", ours, "dwt", partial(baseline, x, depth))
    x = like_speech(2**16)
    ours = partial(round_trip, x, "l1", TRIPLE_TREE)
    compare("triple-tree, 2^16, max", ours, "dwt", partial(baseline, x, 16))
    bare = partial(baseline, x, 16)
    for power in 16, 20:
        ours = partial(sfpure.decompose, like_speech(2**power))
        compare(f"decompose, 2^{power}", ours, "dwt of 2^16, scaled", bare, 2 ** (power - 16))
    for name, settings in FIXED.items():
        ours = partial(there_and_back, tuple(settings.items()))
        compare(f"apply and reconstruct, {name}", ours, "dwt", bare)
    shallow = TRIPLE_TREE | {"depth": 8}
    batch = partial(round_trip, noise(1000, 256), "l1", shallow | {"axes": 1})
    one = partial(round_trip, noise(256_000), "l1", shallow | {"levels": 8})
    compare("triple-tree, 1000 rows of 256", batch, "one signal", one)
    short, long = (
        partial(round_trip, noise(n), "entropy", PACKET | {"depth": 10}) for n in (10**5, 10**6)
    )
    compare("packet, 10^6, depth 10", long, "10^5 samples", short)
    named, own = (
        partial(round_trip, noise(512, 512).cumsum(axis=0), cost, {})
        for cost in ("l1", sfpure.nodewise(l1_of_each_node))
    )
    compare("graph, 512×512, nodewise", own, "named cost", named)
    return markdown_table(rows)


if __name__ == "__main__":
    print(search_table())
