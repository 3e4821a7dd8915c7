"""The outsider's quantisers and entropy codes, from specs/ans.md and specs/huffman.md."""

from itertools import accumulate
from statistics import median

import numpy as np


def level(index, state):
    return 2 * index - state % 2 * ((index > 0) - (index < 0))


def after(state, index):
    return state // 2 ^ 18 * (state % 2) ^ 4 * (index % 2)


def levels(indices, fault):
    state = 0
    for number, index in enumerate(indices):
        if fault == "no states" or (number % 1024 == 0 and fault != "no restart"):
            state = 0
        yield level(index, state)
        state = after(state, index)


def quantise(values, fault):
    ways = [(0, [], 0)]
    for value in values:
        longer = sorted(
            (error + (value - level(index, state)) ** 2, [*indices, index], after(state, index))
            for error, indices, state in ways
            for index in range(int(value / 2) - 2, int(value / 2) + 3)
        )
        best = {way[2]: way for way in reversed(longer)}
        ways = longer[:1] if fault == "nearest level" else best.values()
    return min(ways)[1]


def dc_leaf(first, given):
    c = np.reshape(given["values"], given["shape"]) // 2
    for y, x in np.ndindex(c.shape):
        w, n, nw = c[y, x - 1], c[y - 1, x], c[y - 1, x - 1]
        c[y, x] += median([w, n, w + n - nw]) if y and x else n if y else w if x else first
    return {"shape": c.shape, "values": c.ravel()}


def ans_write(frequencies, symbols, fault):
    x, out, starts = 2**22, [], [0, *accumulate(frequencies)]
    for s in reversed(symbols):
        while x >= 2**15 * frequencies[s]:
            x, byte = divmod(x, 256)
            out.append(byte)
        x = 2**15 * (x // frequencies[s]) + x % frequencies[s] + starts[s]
    return x.to_bytes(4) + bytes(out if fault == "bytes as written" else out[::-1])


def ans_read(frequencies, data, count):
    x, rest, starts = int.from_bytes(data[:4]), iter(data[4:]), [0, *accumulate(frequencies)]
    for _ in range(count):
        s = sum(start <= x % 2**15 for start in starts) - 1
        x = frequencies[s] * (x // 2**15) + x % 2**15 - starts[s]
        while x < 2**22:
            x = 256 * x + next(rest)
        yield s


def words(lengths):
    word, found = 0, {}
    for n in range(1, 16):
        for symbol in (s for s, length in enumerate(lengths) if length == n):
            found[symbol], word = f"{word:0{n}b}", word + 1
        word *= 2
    return found


def huffman_write(lengths, symbols, fault):
    bits = [*map(int, "".join(map(words(lengths).get, symbols)))]
    return np.packbits(bits, bitorder="little" if fault == "lowest bit first" else "big").tobytes()


def huffman_read(lengths, data, count):
    bits, code = "".join(f"{byte:08b}" for byte in data), words(lengths)
    for _ in range(count):
        (symbol,) = (symbol for symbol, word in code.items() if bits.startswith(word))
        bits = bits.removeprefix(code[symbol])
        yield symbol


def codec_output(op, given, fault):
    code, data = given.get("frequencies") or given.get("lengths"), given.get("bytes")
    match op:
        case "ans-levels":
            return {"levels": [*levels(given["indices"], fault)]}
        case "ans-quantise":
            return {"indices": quantise(given["values"], fault)}
        case "ans-dc":
            return {"coefficients": dc_leaf(given["first"], given["levels"])}
        case "huffman-values":
            unit, step = 2 ** given["shift"], (8, 9, 10, 13)[given["quantiser"]] / 8
            half = 0 if fault == "no half" else unit // 2
            return {"coefficients": (np.array(given["high"]) * unit + given["low"] - half) * step}
        case "ans-write" | "huffman-write":
            write = ans_write if op == "ans-write" else huffman_write
            return {"bytes": write(code, given["symbols"], fault).hex()}
        case "ans-read" | "huffman-read":
            read = ans_read if op == "ans-read" else huffman_read
            return {"symbols": [*read(code, bytes.fromhex(data), given["count"])]}
    return None
