"""wavelib behind the conformance protocol (specs/conformance.md, V.10).

    sfpure verify --conventions auto --against 'python specs/wavelib_adapter.py ./libwavelib.so'

The argument is your own copy of wavelib, as a shared library. It does all the filtering, pricing
and searching, with its own taps. This file only translates, and needs no other package.
"""

import ctypes
import json
import re
import sys
from ctypes import POINTER, c_char, c_double, c_int, c_void_p
from typing import Any

Json = dict[str, Any]
COSTS = {
    "entropy": "shannon",
    "l1": "norm",
    "lp": "norm",
    "log-energy": "logenergy",
    "threshold": "threshold",
}


class Packets(ctypes.Structure):
    """The layout of wavelib's `wpt_set`, as far as the best basis."""

    _fields_ = (
        ("pointers", c_void_p * 2),
        ("sizes", c_int * 6),
        ("names", c_char * 30),
        ("parameter", c_double),
        ("unused", c_int),
        ("leaf_count", c_int),
        ("lengths", c_int * 102),
        ("coefficients", POINTER(c_double)),
        ("costs", POINTER(c_double)),
        ("flags", POINTER(c_double)),
        ("leaves", POINTER(c_int)),
    )


def best_basis(wavelib: ctypes.CDLL, given: Json) -> Json:
    name, _, argument = given["cost"].partition(":")
    if name not in COSTS or (name == "lp" and float(argument) < 1):
        raise NotImplementedError(f"the cost {given['cost']}")
    wave, signal, depth = arguments(wavelib, given)
    packets = wavelib.wpt_init(wave, len(signal), depth)
    wavelib.setDWPTExtension(packets, b"per")
    wavelib.setDWPTEntropy(packets, COSTS[name].encode(), c_double(float(argument or 1)))
    wavelib.dwpt(packets, signal)
    found = packets.contents
    cost, leaves = found.costs[0], found.leaves[: 2 * found.leaf_count]
    wavelib.wpt_free(packets)
    wavelib.wave_free(wave)
    pairs = zip(leaves[::2], leaves[1::2], strict=True)
    return {"cost": cost, "nodes": [{"i": [0], "j": [j], "k": [0], "l": [l]} for j, l in pairs]}


def expand(wavelib: ctypes.CDLL, given: Json) -> Json:
    wave, signal, depth = arguments(wavelib, given)
    tree = c_void_p(wavelib.wtree_init(wave, len(signal), depth))
    wavelib.setWTREEExtension(tree, b"per")
    wavelib.wtree(tree, signal)

    def node(name: Json) -> Json:
        (j,), (l,) = name["j"], name["l"]
        values = (c_double * (len(signal) >> j))() if j else signal
        if j:
            wavelib.getWTREECoeffs(tree, j, l, values, len(values))
        return name | {"shape": [len(values)], "values": values[:]}

    nodes = [node(name) for name in given["nodes"]]
    wavelib.wtree_free(tree)
    wavelib.wave_free(wave)
    return {"nodes": nodes}


def arguments(wavelib: ctypes.CDLL, given: Json) -> tuple[c_void_p, Any, int]:
    """The wavelet, the signal and the depth. wavelib would exit at what is refused here."""
    values, depth = given["signal"]["values"], min(given["depth"], given["levels"])
    if given["library"] != "packet" or len(given["signal"]["shape"]) > 1:
        raise NotImplementedError("anything but the packets of a line")
    if not re.fullmatch(r"haar|(db|sym|coif)\d+", given["filter"]):
        raise NotImplementedError(f"the filter {given['filter']}")
    taps = wavelib.filtlength(given["filter"].encode())
    if not 1 <= depth <= wavelib.wmaxiter(len(values), taps) or len(values) % 2**depth:
        raise NotImplementedError(f"depth {depth} with {len(values)} samples and {taps} taps")
    wave = c_void_p(wavelib.wave_init(given["filter"].encode()))
    return wave, (c_double * len(values))(*values), depth


OPERATIONS = {"expand": expand, "best-basis": best_basis}


def reply(wavelib: ctypes.CDLL, request: Json) -> Json:
    try:
        if request["op"] not in OPERATIONS:
            raise NotImplementedError(f"the operation {request['op']}")
        return {"id": request["id"], "output": OPERATIONS[request["op"]](wavelib, request["input"])}
    except NotImplementedError as missing:
        return {"id": request["id"], "unsupported": str(missing)}


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("give the path of wavelib, as a shared library")
    library = ctypes.CDLL(sys.argv[1])
    library.wave_init.restype = library.wtree_init.restype = c_void_p
    library.wpt_init.restype = POINTER(Packets)
    for line in sys.stdin:
        print(json.dumps(reply(library, json.loads(line))), flush=True)
