"""PyWavelets behind the conformance protocol (specs/conformance.md, V.10).

    sfpure verify --against 'python specs/pywavelets_adapter.py'

It has the named FIR banks, the costs, and the nodes and the best basis of the packet tree. It
says "unsupported" to all else.
"""

import json
import math
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pywt

MODE = "periodization"
EPSILON = 2.0**-40
Json = dict[str, Any]
Array = Any


def analyse(given: Json) -> Json:
    low, high = pywt.dwt(given["signal"], wavelet(given), MODE)
    return {"low": low.tolist(), "high": high.tolist()}


def synthesise(given: Json) -> Json:
    return {"signal": pywt.idwt(given["low"], given["high"], wavelet(given), MODE).tolist()}


def expand(given: Json) -> Json:
    bank, (root, _) = wavelet(given), padded(given)

    @cache
    def values_of(j: tuple[int, ...], l: tuple[int, ...]) -> Array:
        """A node, from its parent on the axis that is split most."""
        if not any(j):
            return root
        a = j.index(max(j))
        parent = values_of((*j[:a], j[a] - 1, *j[a + 1 :]), (*l[:a], l[a] // 2, *l[a + 1 :]))
        return band(parent, bank, a, l[a])

    def node(name: Json) -> Json:
        values = values_of(tuple(name["j"]), tuple(name["l"]))
        return name | {"shape": values.shape, "values": values.ravel().tolist()}

    return {"nodes": [node(name) for name in given["nodes"]]}


def cost(given: Json) -> Json:
    return {"cost": named_cost(given["cost"], given["signal"])(given["values"])}


def best_basis(given: Json) -> Json:
    """Coifman and Wickerhauser's search, with the ties of P.2."""
    bank, (root, levels) = wavelet(given), padded(given)
    price, is_wavelet = named_cost(given["cost"], root), given["library"] == "wavelet"
    scale = abs(price(root)) + root.size * (given["cost"] == "log-energy")
    zeros = [0] * root.ndim

    def best(depth: int, l: list[int], values: Array) -> tuple[float, list[Json]]:
        name = {"i": zeros, "j": [min(depth, most) for most in levels], "k": zeros, "l": l}
        least, children = price(values), [(l, values)]
        if depth == max(levels) or (is_wavelet and any(l)):
            return least, [name]
        for axis in (axis for axis, most in enumerate(levels) if depth < most):
            children = [
                ([*bands[:axis], b, *bands[axis + 1 :]], band(part, bank, axis, b))
                for bands, part in children
                for b in (2 * l[axis], 2 * l[axis] + 1)
            ]
        costs, leaves = zip(*(best(depth + 1, *child) for child in children), strict=True)
        if is_wavelet or sum(costs) < least - EPSILON * (abs(least) + scale):
            return sum(costs), [leaf for part in leaves for leaf in part]
        return least, [name]

    least, nodes = best(0, zeros, root)
    return {"cost": least, "nodes": nodes}


def wavelet(given: Json) -> Any:
    if given["filter"] not in pywt.wavelist(kind="discrete"):
        raise NotImplementedError(f"the filter {given['filter']}")
    return pywt.Wavelet(given["filter"])


def band(parent: Array, bank: Any, axis: int, l: int) -> Array:
    """Band `l`, from band `l div 2`. The last bit of its Gray code picks the filter (B.5)."""
    gray = l ^ l >> 1
    return pywt.dwt(parent, bank, MODE, axis)[gray & 1]


def padded(given: Json) -> tuple[Array, list[int]]:
    """The root, and the levels of each axis (N.2 and N.3)."""
    if given["library"] not in ("wavelet", "packet"):
        raise NotImplementedError(f"the library {given['library']}")
    signal = np.reshape(given["signal"]["values"], given["signal"]["shape"]).astype(float)
    levels = [min(given["depth"], given["levels"], (n - 1).bit_length()) for n in signal.shape]
    widths = [(0, -n % 2**j) for n, j in zip(signal.shape, levels, strict=True)]
    return np.pad(signal, widths), levels


def named_cost(name: str, signal: Array) -> Callable[[Array], float]:
    """The costs of C."""
    kind, _, rest = name.partition(":")
    first, *others = map(float, (rest or "0").split(","))
    norm = math.hypot(*np.ravel(signal))  # It scales, and so cannot overflow.
    floor = EPSILON * norm

    def entropy(m: Array) -> Array:
        p = np.minimum(m / (norm or 1), 1) ** 2
        return -p * np.log(p + (p == 0))

    def rd(m: Array) -> Array:
        u, slope = np.floor(m / first + 2**-20), others[0] if others else 0.13 * first**2
        v = np.array([0 * u, u, u + 1])
        return ((m - v * first) ** 2 + slope * (2 * np.frexp(v)[1] + 1)).min(axis=0)

    term = {
        "entropy": entropy,
        "l1": lambda m: m,
        "lp": lambda m: m**first,
        "log-energy": lambda m: 2 * np.log(m + (m == 0)),
        "threshold": lambda m: m > first + floor,
        "rd": rd,
    }[kind]
    return lambda values: float(term(np.where(np.abs(values) > floor, np.abs(values), 0.0)).sum())


OPERATIONS = {
    "analyse": analyse,
    "synthesise": synthesise,
    "expand": expand,
    "cost": cost,
    "best-basis": best_basis,
}


def reply(request: Json) -> Json:
    try:
        if request["op"] not in OPERATIONS:
            raise NotImplementedError(f"the operation {request['op']}")
        return {"id": request["id"], "output": OPERATIONS[request["op"]](request["input"])}
    except NotImplementedError as missing:
        return {"id": request["id"], "unsupported": str(missing)}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(reply(json.loads(line))), flush=True)
