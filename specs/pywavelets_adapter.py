"""PyWavelets behind the conformance protocol (specs/conformance.md, V.10).

    sfpure verify --against 'python specs/pywavelets_adapter.py'

It has FIR banks and the packet tree, and says "unsupported" to all else.
"""

import json
import sys
from typing import Any

import numpy as np
import pywt

MODE = "periodization"
Json = dict[str, Any]


def wavelet(given: Json) -> Any:
    if given["filter"] not in pywt.wavelist(kind="discrete"):
        raise NotImplementedError(f"the filter {given['filter']}")
    return pywt.Wavelet(given["filter"])


def analyse(given: Json) -> Json:
    low, high = pywt.dwt(given["signal"], wavelet(given), MODE)
    return {"low": low.tolist(), "high": high.tolist()}


def synthesise(given: Json) -> Json:
    return {"signal": pywt.idwt(given["low"], given["high"], wavelet(given), MODE).tolist()}


def expand(given: Json) -> Json:
    if given["library"] not in ("wavelet", "packet"):
        raise NotImplementedError(f"the library {given['library']}")
    signal = np.reshape(given["signal"]["values"], given["signal"]["shape"]).astype(float)
    levels = [min(given["depth"], given["levels"], (n - 1).bit_length()) for n in signal.shape]
    root = np.pad(signal, [(0, -n % 2**j) for n, j in zip(signal.shape, levels, strict=True)])

    def node(name: Json) -> Json:
        values = root
        for axis, (j, l) in enumerate(zip(name["j"], name["l"], strict=True)):
            gray = l ^ l >> 1  # Its bits spell the filters that lead to band l: 0 low, 1 high.
            for bit in reversed(range(j)):
                values = pywt.dwt(values, wavelet(given), MODE, axis)[gray >> bit & 1]
        return name | {"shape": values.shape, "values": values.ravel().tolist()}

    return {"nodes": [node(name) for name in given["nodes"]]}


OPERATIONS = {"analyse": analyse, "synthesise": synthesise, "expand": expand}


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
