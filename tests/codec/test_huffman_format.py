"""The bytes of a Huffman plane, against specs/huffman.md."""

import heapq
import re
from pathlib import Path

import numpy as np
import pytest

from sfpure.codec.coder import INDEX_LIMIT
from sfpure.codec.huffman.coder import HuffmanCoder
from sfpure.codec.huffman.codes import BUILT_IN, LONGEST, Reader, Writer, best_lengths, code_of
from sfpure.codec.huffman.runs import SCANS, scan_order
from sfpure.errors import StreamError
from sfpure.filters.banks import bank
from sfpure.layers.synthesis import analyse, leaves
from sfpure.library import LIBRARIES, transform_of

SPEC = (Path(__file__).parents[2] / "specs" / "huffman.md").read_text("utf-8").replace("−", "-")
CODER = HuffmanCoder()


def plane(shape, library="graph", depth=1, levels=1):
    return transform_of(shape, bank("haar"), LIBRARIES[library], depth, levels)


def as_bytes(*parts):
    bits = "".join(parts).replace(" ", "")
    return bytes(int(bits[n : n + 8].ljust(8, "0"), 2) for n in range(0, len(bits), 8))


def word(code, symbol):
    return f"{code_of(BUILT_IN[code]).words[symbol]:0{BUILT_IN[code][symbol]}b}"


def long(number, least):
    return "0" * (number.bit_length() - least) + f"{number:b}"


def test_the_worked_plane_reads_and_writes_as_the_page_says():
    example = SPEC.split("### A plane, bit by bit")[1].split("## The encoder")[0]
    data = bytes.fromhex(re.search(r"bytes are `(.*?)`", example)[1])
    coefficients = np.loadtxt(example.split("```")[1].splitlines())
    assert as_bytes(*re.findall(r"^\| `([01 ]+)`", example, re.MULTILINE)) == data
    parsed = CODER.read(plane((4, 6)), data)
    assert np.array_equal(parsed.coefficients, coefficients)
    assert parsed.leaf_bits.tolist() == [48, 2, 21, 15]
    assert parsed.leaf_steps.tolist() == [1, 1, 1, 9 / 8]
    assert CODER.write(plane((4, 6)), parsed.tree, coefficients).data == data


def test_the_page_lists_the_built_in_codes_and_each_is_complete():
    listed = re.findall(r"^ ?\d+  ([0-9a-f]+)$", SPEC.split("### H.10")[1], re.MULTILINE)
    assert listed == ["".join(f"{length:x}" for length in code) for code in BUILT_IN]
    assert all((2.0**-code).sum() == 1 for code in BUILT_IN)


def test_the_page_draws_the_scans():
    drawn = re.findall(r"`([\d ]+ / [\d ]+ / [\d ]+)`", SPEC)
    for scan, picture in zip(SCANS, drawn, strict=True):
        places = [int(p) for p in picture.replace("/", "").split()]
        assert np.argsort(scan_order((3, 4), scan)).tolist() == places


def test_fields_of_any_width_pack_end_to_end():
    rng = np.random.default_rng(1)
    widths = rng.integers(0, 80, 500).tolist()
    values = [int(rng.integers(2 ** min(width, 62))) for width in widths]
    spelt = (f"{v:0{width}b}" for v, width in zip(values, widths, strict=True) if width)
    writer = Writer()
    for width, value in zip(widths, values, strict=True):
        writer.bits(width, value)
    data = writer.finish()
    assert data == as_bytes(*spelt)
    assert [*map(Reader(data).bits, widths)] == values


def test_the_example_of_a_canonical_code():
    lengths = best_lengths(np.array([5, 0, 1, 1, 2]))
    assert code_of(lengths)[:2] == ((1, 0, 3, 3, 2), (0b0, 0, 0b110, 0b111, 0b10))


@pytest.mark.parametrize("seed", range(5))
def test_lengths_are_as_cheap_as_huffmans_own(seed):
    counts = np.random.default_rng(seed).integers(0, 40, 71)
    heap, total = sorted(counts[counts > 0].tolist()), 0
    while len(heap) > 1:
        merged = heapq.heappop(heap) + heapq.heappop(heap)
        heapq.heappush(heap, merged)
        total += merged
    assert counts @ best_lengths(counts) == total


def test_lengths_are_limited_and_a_lone_symbol_has_a_word():
    lengths = best_lengths(2 ** np.arange(30))
    assert (lengths.max(), (2.0**-lengths).sum()) == (LONGEST, 1)
    assert best_lengths(np.array([0, 9, 0])).tolist() == [0, 1, 0]
    assert best_lengths(np.array([0, 0])).tolist() == [0, 0]


# A row of two that is one leaf: no code replaced, no split, and then table 12 with its shift.
LEAF = "0 0" + word(16, 49)
NO_SCANS = "1 10001 000"


@pytest.mark.parametrize(
    ("bits", "fault"),
    [
        ("", "ends too soon"),
        (LEAF + long(21, 1) + word(12, 0), "ends too soon"),
        (LEAF + "0" * 37 + "1" * 40, "too long"),
        ("1 10001 10001 10001 10001 0 0 00", "more words"),
        ("1 10000 10001" + "0" * 64 + "0 0 1", "no word"),
        ("1 10010", "unknown"),
        (NO_SCANS + NO_SCANS + "0 0 00", "out of order"),
        (LEAF + long(38, 1), "shifts"),
        (LEAF + "1" + word(12, 15) + "0 0", "past the end"),
        (LEAF + "1" + word(12, 7) + long(2**37 - 1, 6) + "0", "too large"),
        (LEAF + long(37, 1) + word(12, 2) + "0", "too large"),
        ("0 0 00 0001", "goes on"),
        ("0 0 00 0000 00000000", "goes on"),
    ],
)
def test_each_fault_is_refused_by_name(bits, fault):
    with pytest.raises(StreamError, match=fault):
        CODER.read(plane((1, 2)), as_bytes(bits))


def test_a_move_that_is_not_offered_is_refused():
    with pytest.raises(StreamError, match="does not offer"):
        CODER.read(plane((1, 4), depth=2), as_bytes("0 10 11"))


@pytest.mark.parametrize(
    ("bits", "values"),
    [
        (NO_SCANS + "0 0 00", [0, 0]),
        (LEAF + "1" + word(12, 0), [0, 0]),
        (LEAF + "1" + word(12, 7) + long(2**37 - 2, 6) + "1" + word(12, 0), [1 - 2**37, 0]),
        (LEAF + long(37, 1) + word(12, 8) + "0" + "0" * 36 + "1" * 36, [-(2**35), 3 * 2**35 - 1]),
    ],
)
def test_the_extremes_are_valid(bits, values):
    assert CODER.read(plane((1, 2)), as_bytes(bits)).coefficients.tolist() == [values]


@pytest.mark.parametrize("library", ["graph", "axis-graph", "wavelet", "double-tree"])
def test_any_bytes_give_a_plane_or_a_stream_error(library):
    rng = np.random.default_rng(2)
    transform = plane((11, 21), library, 3, 2)
    values = rng.laplace(size=transform.padded) * np.geomspace(0.1, 90, transform.padded[1])
    _, tree = CODER.search(transform, transform.library, values)
    good = CODER.write(transform, tree, analyse(transform, tree, values)).data
    for cut in range(0, len(good), 7):
        with pytest.raises(StreamError):
            CODER.read(transform, good[:cut])
    accepted = 0
    for trial in range(120):
        data = bytearray(good if trial % 3 else rng.bytes(rng.integers(1, 60)))
        data[rng.integers(len(data))] ^= 1 << rng.integers(8)
        try:
            parsed = CODER.read(transform, bytes(data))
        except StreamError:
            continue
        accepted += 1
        assert parsed.coefficients.shape == transform.padded
        assert abs(parsed.coefficients).max() < INDEX_LIMIT
        assert len(parsed.leaf_bits) == len(leaves(parsed.tree))
    assert 0 < accepted < 120
