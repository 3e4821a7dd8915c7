"""A program that shares no code with sfpure, with common mistakes that can be switched on.

Its transform is tests/faults/transform.py. A mistake is made once, where a person would make it,
and so spreads to every later stage, as a real one does.
"""

from functools import cache

from tests.conformance.outsider_codec import codec_output
from tests.faults.fault import Fault, transform_program

ANALYSIS = "return windows @ bank, windows @ high_taps(bank)"
SYNTHESIS = "x[..., p % n] += g * low + h * high"
PHASE = "np.arange(T) + 1 - T // 2", "np.arange(T)"
NATURAL_ORDER = "(l % 2 == 1) & is_fir(self.bank)", "l < 0"
OFFERS = 'offers = [("F", f), ("S", s)]'


def of_bands(change, inverse):
    """A mistake in the bands that every bank puts out, and its inverse in synthesis."""
    wrappers = (
        "right_analyse, right_synthesise = analyse, synthesise\n"
        f"analyse = lambda bank, x: (lambda low, high: ({change}))(*right_analyse(bank, x))\n"
        f"synthesise = lambda bank, low, high: right_synthesise(bank, {inverse})\n"
    )
    return [("def positions(", wrappers + "def positions(")]


# Each mistake is a list of substitutions in the program's text.
MISTAKES = {
    "phase": [PHASE],
    "reversed taps": [
        ("np.array(TAPS[name])", "np.array(TAPS[name])[::-1]"),
        ("return g\n", "return g[::-1]\n"),
    ],
    "high band negated": of_bands("low, -high", "low, -high"),
    "bands swapped": of_bands("high, low", "high, low"),
    "averages": of_bands("low / 2**0.5, high / 2**0.5", "low / 2**0.5, high / 2**0.5"),
    "single precision": [("np.array(TAPS[name])", "np.float32(TAPS[name]).astype(float)")],
    "natural order": [NATURAL_ORDER],
    # The high band is a convolution with the mirror filter, which starts T - 2 places earlier.
    "own ways": [
        PHASE,
        NATURAL_ORDER,
        (
            ANALYSIS,
            "earlier = x[..., (positions(len(bank), n) + 2 - len(bank)) % n]\n"
            "        return windows @ bank, -earlier @ high_taps(bank)",
        ),
        (SYNTHESIS, "x[..., p % n] += g * low; x[..., (p + 2 - len(bank)) % n] -= h * high"),
    ],
    "all banks mirror": [(" & is_fir(self.bank)", "")],
    "axes swapped": [
        (
            "        return zip(self.children(",
            "        if len(parts) == 4 and parts[1].shape == parts[2].shape:\n"
            "            parts[1:3] = parts[2], parts[1]\n"
            "        return zip(self.children(",
        )
    ],
    "by columns": [("values.ravel().tolist()", 'values.ravel("F").tolist()')],
    "plain cut": [("- j if self.fine else 0", "- j if False else 0")],
    "floor in the limits": [("(N - 1).bit_length()", "N.bit_length() - 1")],
    "repeated edge": [
        ("axis.N) for axis in self.axes])", 'axis.N) for axis in self.axes], "edge")')
    ],
    "bits": [("-p * np.log(p)", "-p * np.log2(p)")],
    "own energy": [('hypot(*given["signal"])', "hypot(*values)")],
    "greedy": [
        (
            "                beats = total <",
            "                near = price(self.children(layer, kind, axes)[0])\n"
            "                for along in [2 * a + (kind == 'F') for a in axes]:\n"
            "                    pairs = range(0, near.shape[along], 2)\n"
            "                    near = np.add.reduceat(near, pairs, along)\n"
            "                beats, nearest = near < nearest, np.minimum(near, nearest)\n"
            "                _ = total <",
        ),
        ("least = price(layer)", "least = nearest = price(layer)"),
    ],
    "cost miscounted": [("best(self.root)[0].item()", "best(self.root)[0].item() + 1")],
    "empty leaves dropped": [("return [node]\n", "return [node] * all(self.sizes(node))\n")],
    "no S at depth 1": [(OFFERS, OFFERS + "[: 1 + (max(np.add(node.i, node.j)) != 1)]")],
    "S wins ties": [("for kind, axes in offers if axes", "for kind, axes in offers[::-1] if axes")],
    "sum alone": [("== 1\n        and all(", "== 1\n        or False and all(")],
    "sum in floats": [
        ("sum(Fraction(len(places), 1 << sum(layer))", "sum(len(places) / 2 ** sum(layer)")
    ],
    "neighbours only": [
        ("combinations(layers, 2))", "[])"),
        (
            "all(len(set(places)) == len(places) for places in layers.values())",
            "not any(all(q >> (n - m) == p for (m, p), (n, q) in map(sorted, zip(a.intervals(), "
            "b.intervals()))) for a, b in zip(nodes, nodes[1:]))",
        ),
    ],
    "padding kept": [("slice(axis.N) for axis", "slice(axis.padded) for axis")],
}


@cache
def outsider(mistake=""):
    """A function from a request to its reply. A mistake that is not listed is the codec's."""
    faults = (Fault(mistake, "", "", old, new) for old, new in MISTAKES.get(mistake, []))
    transform = transform_program(*faults)

    def answer(request):
        output = codec_output(request["op"], request["input"], mistake)
        return {"id": request["id"], "output": output} if output else transform(request)

    return answer
