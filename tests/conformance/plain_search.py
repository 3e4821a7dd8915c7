"""The commonest kind of implementation: a packet best basis of a line, built on PyWavelets.

It takes powers of two and entropy only, has no floor and no margin for ties, and reports no cost.
"""

import numpy as np
import pywt


def plain_search(fault="", *, shift=0, is_natural=False, cost=None):
    """The search with one fault, or in other conventions. `cost` makes the cost to report."""

    def reply(request):
        given = request["input"]
        if not (request["op"] == "best-basis" and is_supported(given)):
            return {"id": request["id"], "unsupported": "only the packets of 2^n samples"}
        x = np.array(given["signal"]["values"], float)
        full = len(x).bit_length() - 1
        depth = min(given["depth"], given["levels"], full)

        def entropy(values):
            p = values[values != 0] ** 2 / (x @ x)
            return float((p * np.log(p)).sum()) * (1 if fault == "opposite sign" else -1)

        def best(values, j, l):
            if j == (full if fault == "truncated" else depth):
                return entropy(values), {(j, l)}
            bands = pywt.dwt(np.roll(values, -shift), given["filter"], "periodization")
            is_mirrored = l % 2 and not is_natural and fault not in ("subtrees stay", "marks")
            first, second = (best(bands[b ^ is_mirrored], j + 1, 2 * l + b) for b in (0, 1))
            if first[0] + second[0] < entropy(values) or (j == 0 and fault == "root split"):
                return first[0] + second[0], first[1] | second[1]
            return entropy(values), {(j, l)}

        with np.errstate(all="ignore"):
            least, leaves = best(x, 0, 0)
        leaves = {(min(j, depth), l >> max(j - depth, 0)) for j, l in leaves}
        if fault == "marks":
            leaves = with_marks_exchanged({(n, l >> j - n) for j, l in leaves for n in range(j)})
        nodes = [{"i": [0], "j": [j], "k": [0], "l": [l]} for j, l in leaves]
        reported = {"cost": cost(least, given)} if cost else {}
        return {"id": request["id"], "output": {"nodes": nodes} | reported}

    return reply


def with_marks_exchanged(marks, j=0, l=0):
    """The leaves, if an odd band's children exchange the marks that say whether they are split."""
    if (j, l ^ l >> 1 & 1) not in marks:
        return [(j, l)]
    return [leaf for b in (0, 1) for leaf in with_marks_exchanged(marks, j + 1, 2 * l + b)]


def is_supported(given):
    shape = given["signal"]["shape"]
    return (
        (given["library"], given["cost"], len(shape)) == ("packet", "entropy", 1)
        and shape[0].bit_count() == 1
        and given["filter"] in pywt.wavelist(kind="discrete")
    )
