"""Writes streams of random symbols in the format of the learned coder.

sfpure's encoder writes only a small part of all valid streams: its colour planes share a basis,
and its tiles are large. To reach the others, a copy of the C decoder is turned into a writer. It
draws each symbol at random from the table that it would have read that symbol with, and prints it.
Another decoder can read the result only if it picks the same table at every entry.
"""

import os
import subprocess
from pathlib import Path

import numpy as np
from attrs import frozen

from sfpure.conformance.writer import ans_bytes, with_checksum

# The edits that turn ans.c into the writer. It takes each slot (A.1) from two fresh bytes, keeps
# numbers short, and lets a plane end anywhere.
SUBSTITUTIONS = {
    '#include "sfp.h"': '#include "sfp.h"\n#include <stdio.h>',
    "reader->x = frequency * (reader->x / POWER(15)) + slot(reader) - start;": """
        printf("%d %d ", (int)start, (int)frequency);
        reader->x = POWER(22) + 256 * next_byte(reader);
        reader->x += next_byte(reader);""",
    "int n = (int)bits(reader, 6);": """
        reader->x = POWER(22) + slot(reader) % (512 * (atoi(getenv("NUMBER_BITS")) + 1));
        int n = (int)bits(reader, 6);""",
    'require(reader.x == POWER(22), "A.1: the last state is not 2^22");': """
        printf(";");
        reader.bytes.left = 0;""",
}
STORED_CHANNELS = [1, 1, 1, 2, 3, 4, 1, 2]
WAVELET, QUADTREE, PACKET = range(3)
BANKS = [(0, 1), (0, 5), (1, 2), (2, 4), (4, 0)]
# Each entry has the most bits of a number (A.1), the share of slots that pick an escape symbol,
# and the base-2 logarithm of the greatest sample.
SIZES = [(2, 0, 12), (10, 0.02, 16), (38, 0.01, 44)]


def writer_source(text):
    for old, new in SUBSTITUTIONS.items():
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def count(n):
    return bytes([n]) if n < 128 else bytes([n % 128 + 128]) + count(n // 128)


def real(m, e=0):
    return b"".join(count(2 * n if n >= 0 else -2 * n - 1) for n in (m, e))


def header(layout, shape, tile, library=PACKET, depth=0, levels=0, bank=(4, 0), octaves=12):
    """The header (F.2) for `float64` samples within ±2^octaves and a step of 1."""
    ranges = (real(-1, octaves) + real(0) + real(1, octaves)) * STORED_CHANNELS[layout]
    start = b"\x89SFP" + bytes([2, 10, layout]) + b"".join(map(count, [*shape, *tile]))
    return start + ranges + real(1) + bytes([2, 5, library, depth, levels, *bank, 0])


def stream(head, chunks):
    body = head + b"".join(count(len(chunk)) for chunk in chunks) + b"".join(chunks)
    return with_checksum(body)


def bits(n, value):
    if n > 15:
        return bits(15, value % 2**15) + bits(n - 15, value >> 15)
    return [(value << 15 - n, 1 << 15 - n)]


def number(value):
    n = (value + 1).bit_length() - 1
    return bits(6, n) + bits(n, value + 1 - 2**n)


def random_slots(rng, escapes=0):
    """Enough slots for a small plane. The first is high, so that the root is usually split."""
    slots = rng.integers(2**15, size=2**12)
    slots = np.where(rng.random(2**12) < escapes, rng.choice([0, 2**15 - 1], 2**12), slots)
    return [int(rng.integers(3 * 2**12, 2**15)), *slots]


@frozen
class Writer:
    program: Path
    specs: Path

    def symbols(self, head, slots, number_bits=2):
        """The symbols that each plane's slots pick, and whether all the planes are valid.

        A plane without slots is left out. The first invalid plane is the last to be given.
        """
        source = self.program.with_name("slots.sfp")
        chunks = [b"\0\0\x40" + np.array(s, ">u2").tobytes() if s else b"" for s in slots]
        source.write_bytes(stream(head, chunks))
        command = [self.program, self.specs, source, source.with_suffix(".npy")]
        environment = os.environ | {"NUMBER_BITS": str(number_bits)}
        run = subprocess.run(command, capture_output=True, text=True, env=environment)
        assert run.returncode == 0 or "2^38" in run.stderr, run.stderr
        texts = filter(None, run.stdout.split("tolerance=")[0].split(";"))
        planes = [np.array(text.split(), int).reshape(-1, 2).tolist() for text in texts]
        return planes, run.returncode == 0

    def stream(self, rng, head, slots, number_bits=2):
        """The stream of those symbols with random weights, and whether it is valid."""
        planes, valid = self.symbols(head, slots, number_bits)
        chunks = (rng.bytes(1) + ans_bytes(symbols) for symbols in planes)
        return stream(head, [next(chunks, b"") if s else b"" for s in slots]), valid

    def random_stream(self, seed):
        """Any 24 seeds in a row cover every library in colour, every layout and all of SIZES."""
        rng = np.random.default_rng(seed)
        library, turn = seed % 8, seed // 8
        layout = [4, 5, (seed + turn // 3) % 8][turn % 3]
        number_bits, escapes, octaves = SIZES[(seed + turn) % 3]
        tile = [1, 40] if layout == 0 else rng.choice([3, 15, 16, 16, 17, 17, 21], 2).tolist()
        shape = [n + int(rng.integers(n + 1)) * (n > 1) for n in tile]
        depth = int(rng.integers(2, 5))
        fixed_levels = {WAVELET: depth, QUADTREE: 0, PACKET: depth}
        levels = fixed_levels.get(library, rng.integers(1, depth + 1))
        head = header(layout, shape, tile, library, depth, levels, BANKS[seed % 5], octaves)
        planes = (1 + (shape[0] > tile[0])) * (1 + (shape[1] > tile[1])) * STORED_CHANNELS[layout]
        slots = [random_slots(rng, escapes) if rng.random() < 0.85 else [] for _ in range(planes)]
        return self.stream(rng, head, slots, number_bits)
