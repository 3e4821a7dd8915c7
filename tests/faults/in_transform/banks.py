"""Faults in the filter banks of transform.py (specs/mathematics.md, B)."""

from tests.faults.fault import Fault

OWN_TAPS = "(is_fir(self.bank) and self.bank.tolist() not in TAPS.values())"

FAULTS = [
    Fault(
        "whole-samples-32-bits",
        "B.1",
        "a sample that is written without a point is a 32-bit integer",
        'np.array(given["signal"], float))',
        'np.array([np.int64(x).astype("i") if type(x) is int else x for x in '
        'given["signal"]], float))',
    ),
    Fault(
        "inverse-wraps",
        "B.2",
        "F⁻¹ wraps a long filter at most four times each way",
        "x[..., p % n] += g * low + h * high",
        "x[..., p % n] += (g * low + h * high) * (abs(p) <= 4 * n)",
    ),
    Fault(
        "blocks-of-2048",
        "B.2",
        "F filters a long line in blocks of 2048, each periodic by itself",
        "x[..., positions(len(bank), n) % n]",
        "x[..., (positions(len(bank), n) % 2048 + np.arange(0, n, 2)[:, None] // 2048 * 2048) "
        "% n if n > 2048 else positions(len(bank), n) % n]",
    ),
    Fault(
        "pair-is-haar",
        "B.2",
        "a line of two samples is split by Haar, whatever the bank",
        "        return x, x\n",
        '        return x, x\n    bank = np.array(TAPS["haar"]) if n == 2 else bank\n',
    ),
    Fault(
        "synthesis-wraps-16-times",
        "B.2",
        "synthesis wraps at most 16 times to the left: wrong for over 66 taps on a short line",
        "x[..., p % n] += g * low + h * high",
        "x[..., p % n] += (g * low + h * high) * (p >= -16 * n)",
    ),
    Fault(
        "synthesis-places-16-bits",
        "B.2",
        "synthesis keeps places in signed 16 bits: wrong past 32768 samples, but at powers of 2",
        "positions(len(bank), n).T",
        "positions(len(bank), n).T.astype(np.int16).astype(int)",
    ),
    Fault(
        "line-16-bits",
        "B.2",
        "F keeps its places in 16 bits without a sign",
        "x[..., positions(len(bank), n) % n]",
        "x[..., positions(len(bank), n) % n % 2**16]",
    ),
    Fault(
        "db17-digit",
        "B.3",
        "one tap of db17 has two digits exchanged",
        "return np.array(TAPS[name])",
        "return np.array([-0.008609221520322855 if g == -0.008602921520322855 else g for g in "
        "TAPS[name]])",
    ),
    Fault(
        "coif4-sign",
        "B.3",
        "the taps of coif4 have the other sign",
        "return np.array(TAPS[name])",
        'return np.array(TAPS[name]) * (-1 if name == "coif4" else 1)',
    ),
    Fault(
        "sym9-row",
        "B.3",
        "sym9 has the taps of db9",
        "return np.array(TAPS[name])",
        'return np.array(TAPS[name.replace("sym9", "db9")])',
    ),
    Fault(
        "sym2-prefix",
        "B.3",
        "symlets are found by prefix, so sym2 is sym20",
        "return np.array(TAPS[name])",
        'return np.array(TAPS["sym20" if name == "sym2" else name])',
    ),
    Fault(
        "tiny-taps",
        "B.3",
        "named taps below 10⁻⁸ are read as 0",
        "return np.array(TAPS[name])",
        "return np.array([g * (abs(g) > 1e-8) for g in TAPS[name]])",
    ),
    Fault(
        "own-taps-253",
        "B.3",
        "a user may have fewer than 254 taps, but not 254",
        "len(g) <= 254",
        "len(g) < 254",
    ),
    Fault(
        "own-taps-256",
        "B.3",
        "a user may have 256 taps",
        "len(g) <= 254",
        "len(g) <= 256",
    ),
    Fault(
        "own-taps-scaled",
        "B.3",
        "a user's taps are scaled to unit norm",
        "    return g\n",
        "    return g / hypot(*g)\n",
    ),
    Fault(
        "own-taps-sign",
        "B.3",
        "a user's taps are made to have a positive sum",
        "    return g\n",
        "    return -g if g.sum() < 0 else g\n",
    ),
    Fault(
        "own-taps-far-shift",
        "B.3",
        "orthogonality is checked only for shifts up to 3",
        "errors.max() <= 1e-9",
        "errors[:4].max() <= 1e-9",
    ),
    Fault(
        "own-taps-loose",
        "B.3",
        "the limit on a user's taps is 10⁻⁸",
        "errors.max() <= 1e-9",
        "errors.max() <= 1e-8",
    ),
    Fault(
        "own-taps-tight",
        "B.3",
        "the limit on a user's taps is 10⁻¹⁰",
        "errors.max() <= 1e-9",
        "errors.max() <= 1e-10",
    ),
    Fault(
        "taps-tail-flushed",
        "B.3",
        "taps under 2e-7 are read as 0: wrong for coif5 and the longest db banks",
        "return np.array(TAPS[name])",
        "return np.array([g * (abs(g) > 2e-7) for g in TAPS[name]])",
    ),
    Fault(
        "sym7-reversed",
        "B.3",
        "sym7 comes from a table that lists it backwards",
        "return np.array(TAPS[name])",
        'return np.array(TAPS[name][:: -1 if name == "sym7" else 1])',
    ),
    Fault(
        "own-taps-made-positive",
        "B.3",
        "a user's taps with a negative sum are negated",
        "    return g\n",
        "    return -g if g.sum() < 0 else g\n",
    ),
    Fault(
        "own-taps-trimmed",
        "B.3",
        "pairs of zeros at the end of a user's taps are dropped, which shifts the phase",
        "    return g\n",
        "    return g[: round_up(np.flatnonzero(g)[-1] + 1, 2)]\n",
    ),
    Fault(
        "own-taps-20-shifts",
        "B.3",
        "only the 20 shifts that db20 needs are checked: accepts longer taps that fail later",
        "require(errors.max() <= 1e-9)",
        "require(errors[:20].max() <= 1e-9)",
    ),
    Fault(
        "own-taps-errors-summed",
        "B.3",
        "the limit is put on the sum of the errors: refuses taps near it at several shifts",
        "require(errors.max() <= 1e-9)",
        "require(errors.sum() <= 1e-9)",
    ),
    Fault(
        "library-128-taps",
        "B.3",
        "a library has room for 128 taps",
        "        self.axes = []\n",
        "        self.axes = []\n        require(np.size(bank) <= 128)\n",
    ),
    Fault(
        "taps-checked-in-single",
        "B.3",
        "the sums of B.3 are rounded to single precision",
        "errors = abs(products -",
        'errors = abs(products.astype("f") -',
    ),
    Fault(
        "symlet-as-daubechies",
        "B.3",
        "in a library, a symlet of two digits is read as Daubechies'",
        "    library = Library(given, bank) if",
        '    if "library" in given and given.get("filter", "")[:4] == "sym1":\n'
        '        bank = np.array(TAPS["db" + given["filter"][3:]])\n'
        "    library = Library(given, bank) if",
    ),
    Fault(
        "butter-order-32",
        "B.4",
        "the order of a Butterworth bank is capped at 32",
        'int(name.removeprefix("butter"))',
        'min(int(name.removeprefix("butter")), 32)',
    ),
    Fault(
        "butter-small-angles",
        "B.4",
        "angles below 10⁻⁷ are taken as 0",
        "    k, Y = np.arange",
        "    theta = theta * (abs(theta) > 1e-7)\n    k, Y = np.arange",
    ),
    Fault(
        "dct-large-prime",
        "B.4",
        "the DCT's FFT is lengthened if the length has a prime factor above 31",
        "np.fft.rfft(x, 2 * n)",
        "np.fft.rfft(x, 2 * n + 2 * (prod(range(1, 32)) ** 12 % n > 0))",
    ),
    Fault(
        "butter2-in-windows",
        "B.4",
        "butter2 too is filtered in windows with a margin of 24P: wrong past 768 samples",
        "    X = rotate(dct(x), angles(bank, n))\n",
        "    if bank == 2 and n > 768:\n"
        "        a, b = analyse(bank, x[..., :768]), analyse(bank, x[..., 672:])\n"
        "        return [np.concatenate([p[..., :360], q[..., 24:]], -1) for p, q in zip(a, b)]\n"
        "    X = rotate(dct(x), angles(bank, n))\n",
    ),
    Fault(
        "butter-angle-cut-off",
        "B.4",
        "above order 32, angles under 1e-5 are taken as 0",
        "return np.arctan(np.tan(np.pi * np.arange(1, n // 2) / (2 * n)) ** P)",
        "t = np.tan(np.pi * np.arange(1, n // 2) / (2 * n)) ** P\n"
        "    return np.arctan(t * ((t > 1e-5) | (P <= 32)))",
    ),
    Fault(
        "dct-large-prime-again",
        "B.4",
        "a length with a prime factor above 256 takes a path with single-precision twiddles",
        "return np.sqrt(np.where(k, 2, 1) / n) * np.exp(-0.5j * np.pi * k / n)",
        "rest = n\n"
        "    for p in range(2, 257):\n"
        "        while rest % p == 0:\n"
        "            rest //= p\n"
        "    w = np.sqrt(np.where(k, 2, 1) / n) * np.exp(-0.5j * np.pi * k / n)\n"
        "    return w.astype(np.complex64) if rest > 1 else w",
    ),
    Fault(
        "butterworth-whole-samples",
        "B.4",
        "a Butterworth bank takes whole samples as 32-bit integers",
        "    X = rotate(dct(x), angles(bank, n))\n",
        "    x = x if (x % 1).any() or abs(x).max() > 2**53 else "
        "x.astype(np.int64).astype(np.int32)\n"
        "    X = rotate(dct(x), angles(bank, n))\n",
    ),
    Fault(
        "search-order-one-digit",
        "B.4",
        "a search reads one digit of a Butterworth order",
        "    library = Library(given, bank) if",
        '    bank = int(str(bank)[0]) if op == "best-basis" and not is_fir(bank) else bank\n'
        "    library = Library(given, bank) if",
    ),
    Fault(
        "order-signed-byte",
        "B.5",
        "the band number is a signed byte, so odd bands from 129 on are not mirrored",
        "(l % 2 == 1)",
        "(np.fmod(np.array(l).astype(np.int8), 2) == 1)",
    ),
    Fault(
        "order-third-axis",
        "B.5",
        "the third axis is in natural order",
        "& is_fir(self.bank)",
        "& is_fir(self.bank) & (self.number < 2)",
    ),
    Fault(
        "order-own-taps",
        "B.5",
        "only the named FIR banks are put in frequency order",
        "& is_fir(self.bank)",
        "& (is_fir(self.bank) and self.bank.tolist() in TAPS.values())",
    ),
    Fault(
        "order-inverse-deep",
        "B.5",
        "F⁻¹ mirrors bands 1, 3, 5 and 7 only, from a table",
        "odd = self.mirrored(l)",
        "odd = self.mirrored(l) & (l < 8)",
    ),
    Fault(
        "band-in-signed-byte",
        "B.5",
        "the band is a signed byte, whose remainder is -1: wrong for F on odd bands from 129",
        "return (l % 2 == 1) & is_fir(self.bank)",
        "return (l % 2 == 1) & (l % 256 < 128) & is_fir(self.bank)",
    ),
    Fault(
        "own-taps-deep-swap",
        "B.5",
        "with a user's taps, bands from 8 on are not mirrored",
        "& is_fir(self.bank)",
        f"& is_fir(self.bank) & ((l < 8) | (not {OWN_TAPS}))",
    ),
    Fault(
        "own-taps-second-axis",
        "B.5",
        "with a user's taps, only the first axis is mirrored",
        "& is_fir(self.bank)",
        f"& is_fir(self.bank) & (self.number == 0 or not {OWN_TAPS})",
    ),
    Fault(
        "haar-volume-natural",
        "B.5",
        "a short cut for Haar in three dimensions has natural order",
        "& is_fir(self.bank)",
        "& (is_fir(self.bank) and (self.number < 2 or len(self.bank) > 2))",
    ),
    Fault(
        "butterworth-third-axis-mirrored",
        "B.5",
        "a Butterworth bank is mirrored on the third axis",
        "& is_fir(self.bank)",
        "& (is_fir(self.bank) or self.number == 2)",
    ),
    Fault(
        "eight-masks",
        "B.6",
        "masks are the bits of a byte, so a ninth is lost",
        'in given["segments"]]',
        'in given["segments"][:8]]',
    ),
    Fault(
        "masks-are-intervals",
        "B.6",
        "a mask is taken to run from its first 1 to its last",
        "for m in masks)",
        "for m in [(m.cumsum() > 0) * (m[::-1].cumsum()[::-1] > 0) for m in masks])",
    ),
    Fault(
        "mask-as-interval",
        "B.6",
        "a segment runs from its first 1 to its last: wrong for a mask with a gap",
        'masks = [array(mask) for mask in given["segments"]]',
        'masks = [array(mask) for mask in given["segments"]]\n'
        "            masks = [(m.cumsum(-1) > 0) & (m[..., ::-1].cumsum(-1) > 0)[..., ::-1]\n"
        "                     for m in masks]",
    ),
    Fault(
        "overlap-add-own-taps",
        "B.6",
        "`overlap-add` reverses a user's taps",
        "sum(synthesise(bank, m * low",
        'sum(synthesise(bank[::-1] if "taps" in given else bank, m * low',
    ),
    Fault(
        "masks-128",
        "B.6",
        "`overlap-add` has room for 128 segments",
        'in given["segments"]]',
        'in given["segments"][:128]]',
    ),
]
