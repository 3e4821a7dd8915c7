"""The C decoder, which knows only the specification, agrees with the vectors and with sfpure.

Set SFPURE_C_ROUNDS to multiply the number of fresh streams, and CFLAGS to add compiler options.
"""

import itertools
import json
import os
import shlex
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import sfpure
from sfpure import conformance
from sfpure.conformance.writer import ans_bytes, with_checksum
from tests.c_decoder import writer
from tests.codec import pictures
from tests.faults import fault

HERE = Path(__file__).parent
SPECS = HERE.parents[1] / "specs"
VECTORS = HERE.parents[1] / "sfpure" / "conformance" / "vectors"
STRICT = ["-std=c99", "-Wall", "-Wextra", "-pedantic"]
EXIT_TROUBLE, EXIT_INVALID = 2, 65

LIBRARIES = [
    *("wavelet", "quadtree", "packet", "double-tree"),
    *("dual-double-tree", "full-tree", "graph", "axis-graph"),
]
CODERS = ["ans", "huffman"]
OWN_TAPS = (0.4829629131, 0.8365163037, 0.2241438680, -0.1294095226)
BANKS = ["butter1", "butter5", "butter64", "haar", "db2", "db20", "sym4", "coif5", OWN_TAPS]
TYPES = ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8", "bool"]
# The layouts in the order of F.2. A list gives the stored channel of each channel of the array.
# The first two layouts have no channel axis.
LAYOUTS = ["signal", 0, [0], [0, 1], [0, 1, 2], [0, 1, 2, 3], [0, 0, 0], [0, 0, 0, 1]]
ROUNDS = int(os.environ.get("SFPURE_C_ROUNDS", "1"))
SEEDS, LEARNED_SEEDS = range(48 * ROUNDS), range(24 * ROUNDS)
MUTATIONS, LEARNED_MUTATIONS = 10, 4


class Decoded(NamedTuple):
    samples: np.ndarray
    unrounded: np.ndarray
    tolerance: float
    profile: bytes


def compile_c(*arguments, folder):
    compiler = os.environ.get("CC") or next(filter(shutil.which, ["cc", "gcc", "clang"]), None)
    if compiler is None:
        pytest.skip("there is no C compiler: set CC, or install cc, gcc or clang")
    options = [*STRICT, "-O1", "-I", HERE, *shlex.split(os.environ.get("CFLAGS", ""))]
    command = [*shlex.split(compiler), *options, *arguments]
    build = subprocess.run(command, capture_output=True, text=True, cwd=folder)
    assert build.returncode == 0, build.stderr
    assert "warning" not in build.stderr, build.stderr


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    folder = tmp_path_factory.mktemp("c_decoder")
    compile_c("-c", *HERE.glob("*.c"), folder=folder)
    compile_c(*folder.glob("*.o"), "-lm", "-o", "sfpdecode", folder=folder)
    return folder / "sfpdecode"


@pytest.fixture(scope="module")
def write(program):
    folder = program.parent
    source = writer.writer_source((HERE / "ans.c").read_text(encoding="utf-8"))
    (folder / "writer.c").write_text(source, encoding="utf-8")
    others = [path for path in folder.glob("*.o") if path.stem != "ans"]
    compile_c("writer.c", *others, "-lm", "-o", "sfpwrite", folder=folder)
    return writer.Writer(folder / "sfpwrite", SPECS)


@pytest.fixture
def decode(program, tmp_path):
    """Run the C decoder on a stream. A refusal gives None; a crash fails the test."""
    source, samples, unrounded = (tmp_path / name for name in ["in.sfp", "a.npy", "b.npy"])

    def run(stream):
        source.write_bytes(stream)
        command = [program, SPECS, source, samples, unrounded]
        result = subprocess.run(command, capture_output=True, text=True, timeout=120)
        if result.returncode == EXIT_INVALID:
            assert result.stderr.startswith("invalid stream: ")
            assert result.stderr.count("\n") == 1
            return None
        assert (result.returncode, result.stderr) == (0, ""), stream.hex()
        report = dict(line.split("=") for line in result.stdout.splitlines())
        tolerance, profile = float(report["tolerance"]), bytes.fromhex(report["profile"])
        return Decoded(np.load(samples), np.load(unrounded), tolerance, profile)

    return run


def rounded(values, dtype):
    """Round to the type of the samples, as the last step of F.5 does."""
    if dtype.kind == "f":
        return np.clip(values, np.finfo(dtype).min, np.finfo(dtype).max).astype(dtype)
    return np.rint(values)


def assert_agrees(decoded, expected, label):
    """F.8: each expected sample is the rounding of a value within the tolerance of ours."""
    assert decoded is not None, label
    samples, unrounded, tolerance, _ = decoded
    assert (samples.dtype, samples.shape) == (expected.dtype, expected.shape), label
    assert np.array_equal(samples, rounded(unrounded, samples.dtype)), label
    assert np.all(rounded(unrounded - tolerance, samples.dtype) <= expected), label
    assert np.all(expected <= rounded(unrounded + tolerance, samples.dtype)), label


def assert_same_verdict(decode, stream):
    try:
        expected = sfpure.decode(stream)
    except sfpure.StreamError:
        assert decode(stream) is None, stream.hex()
    else:
        assert_agrees(decode(stream), expected, stream.hex())


def picture(rng, layout, dtype, sides=(1, 36)):
    """Patches of waves and noise, which make a search split in space and in frequency."""
    height, width = (1, rng.integers(1, 200)) if layout == "signal" else rng.integers(*sides, 2)
    y, x, channel = np.ogrid[:height, :width, :4]
    patch = (y > rng.integers(height)) + 2 * (x > rng.integers(width))
    down, across, noise = rng.random((3, 4)) ** 2
    waves = np.cos(3 * (down[patch] * y + across[patch] * x) + channel)
    unit = (2 + waves + noise[patch] * rng.uniform(-1, 1, waves.shape)) / 4
    unit = unit[0, :, 0] if layout == "signal" else unit[..., layout]
    if dtype.kind == "b":
        return unit > 0.5
    if dtype.kind == "f":
        return ((unit - 0.5) * 10.0 ** rng.integers(-5, 5)).astype(dtype)
    least, most = max(np.iinfo(dtype).min, -(2**53)), min(np.iinfo(dtype).max, 2**53)
    return (least + unit * (most - least)).astype(dtype)


def fresh_stream(seed):
    """Any 48 seeds in a row cover every library with both coders, and every type and layout."""
    rng = np.random.default_rng(seed)
    library, coder = list(itertools.product(LIBRARIES, CODERS))[seed % 16]
    array = picture(rng, LAYOUTS[seed // 3 % 8], np.dtype(TYPES[seed % 12]))
    span = float(np.ptp(array.astype(float))) or 1.0
    depth = int(rng.integers(1, 4 if library in {"full-tree", "axis-graph"} else 6))
    return sfpure.encode(
        array,
        step=span * 2 ** -rng.uniform(*[(1, 6), (1, 6), (6, 24)][rng.integers(3)]),
        library=library,
        filter=BANKS[seed % 9],
        depth=depth,
        levels=int(rng.integers(1, depth + 1)),
        coder=coder,
    )


def learned_stream(seed):
    """Any 24 seeds in a row cover every library, layout, bank and type, with the networks."""
    rng = np.random.default_rng(seed)
    library, layout = LIBRARIES[seed % 8], LAYOUTS[(seed + seed // 8 * 3) % 8]
    array = picture(rng, layout, np.dtype(TYPES[seed % 12]), sides=(13, 28))
    span = float(np.ptp(array.astype(float))) or 1.0
    step = span * 2 ** -rng.uniform(*[(1, 6), (3, 9), (9, 30)][seed % 3])
    depth = int(rng.integers(1, 4))
    options = {"library": library, "filter": BANKS[seed % 9], "depth": depth}
    return pictures.with_networks(array, step, levels=int(rng.integers(1, depth + 1)), **options)


def mutated(stream, rng):
    """Change one byte, which lies in the header half of the time, and repair the checksum."""
    body = bytearray(stream[:-4])
    at = rng.integers(5, min(len(body), rng.choice([48, len(body)])))
    changes = [body[at] ^ 1 << rng.integers(8), body[at] + 1, body[at] - 1, rng.integers(256)]
    body[at] = rng.choice(changes) % 256
    return with_checksum(bytes(body))


def cases(stage):
    return json.loads((VECTORS / f"{stage}.json").read_text(encoding="utf-8"))["cases"]


def test_decodes_every_stream_vector(decode):
    for case in cases("stream"):
        dtype, samples = case["expected"]["type"], case["expected"]["samples"]
        expected = np.array(samples["values"], dtype).reshape(samples["shape"])
        decoded = decode(bytes.fromhex(case["input"]["stream"]))
        assert_agrees(decoded, expected, case["id"])
        # Where F.8 sets no tolerance, the vector's own limit still applies.
        error = np.abs(decoded.samples.astype(float) - expected.astype(float)).max()
        assert error <= case["limit"], case["id"]
        assert decoded.profile.hex() == case["expected"].get("profile", ""), case["id"]


def test_passes_the_vectors_of_version_2(program):
    def answer(request):
        return {"id": request["id"]} | fault.decode(program, request)

    totals = conformance.check(answer, "learned", fuzz=8 * ROUNDS).as_json()["totals"]
    assert totals["passed"] == sum(totals.values()) > 0


def test_refuses_every_invalid_vector(decode):
    for case in cases("invalid"):
        assert decode(bytes.fromhex(case["input"]["stream"])) is None, case["id"]


@pytest.mark.parametrize(
    ("make", "mutations", "seed"),
    [(fresh_stream, MUTATIONS, seed) for seed in SEEDS]
    + [(learned_stream, LEARNED_MUTATIONS, seed) for seed in LEARNED_SEEDS],
)
def test_agrees_with_sfpure_on_a_fresh_stream_and_its_mutations(decode, make, mutations, seed):
    stream = make(seed)
    assert_agrees(decode(stream), sfpure.decode(stream), stream.hex())
    rng = np.random.default_rng(seed)
    for _ in range(mutations):
        assert_same_verdict(decode, mutated(stream, rng))


@pytest.mark.parametrize("seed", LEARNED_SEEDS)
def test_agrees_with_sfpure_on_random_symbols(decode, write, seed):
    stream, valid = write.random_stream(seed)
    assert (decode(stream) is not None) == valid
    assert_same_verdict(decode, stream)


@pytest.mark.parametrize("library", ["full-tree", "graph"])
def test_a_path_counts_for_a_reference_only_in_a_tree(decode, write, library):
    """T.2. The slots make the planes reach the same 16 coded leaves by FS, by SF and by FS."""
    rng = np.random.default_rng(0)
    head = writer.header(4, (8, 8), (8, 8), LIBRARIES.index(library), 2, 1, octaves=20)
    third_quarter, last = 23000, 2**15 - 1
    roots = [third_quarter, last, third_quarter]
    slots = [[root, *[third_quarter] * 28, *writer.random_slots(rng, 0.2)] for root in roots]
    stream, _ = write.stream(rng, head, slots)
    assert_agrees(decode(stream), sfpure.decode(stream), stream.hex())


@pytest.mark.parametrize("sign", [1, -1])
def test_a_coefficient_stays_below_2_to_the_38(decode, write, sign):
    """T.2. The plane is one coded entry, which escapes in the direction of the sign."""
    head = writer.header(1, (1, 1), (1, 1), octaves=40)
    [symbols], _ = write.symbols(head, [[2**15 - 1, 0, 0, (sign > 0) * (2**15 - 1), *[0] * 9]])

    def stream_with(first):
        side = symbols[:1] + writer.number(2 * first if first >= 0 else -2 * first - 1)
        return writer.stream(head, [b"\0" + ans_bytes(side + symbols[3:])])

    residual = int(decode(stream_with(0)).samples.item())
    for magnitude in [2**38 - 1, 2**38]:
        stream = stream_with(sign * magnitude - residual)
        assert (decode(stream) is not None) == (magnitude < 2**38)
        assert_same_verdict(decode, stream)


def test_agrees_with_sfpure_on_a_photograph(decode):
    stream = pictures.with_networks(pictures.colour(49, 67).astype(float), 12)
    assert_agrees(decode(stream), sfpure.decode(stream), stream.hex())


@pytest.mark.parametrize("version", range(4))
@pytest.mark.parametrize("coder", range(4))
def test_the_coder_goes_with_the_version(decode, version, coder):
    """F.2, T.1. With fewer than 5 filters, version 2 holds the planes of the ans coder."""
    for filters in range(7):
        head = bytearray(writer.header(1, (2, 2), (2, 2)))
        head[4], head[-8], head[-7] = version, coder, filters
        stream = writer.stream(bytes(head), [b""])
        valid = (version, coder) in {(1, 0), (1, 1), (2, 2)} and filters <= 3 + version
        assert (decode(stream) is not None) == valid
        assert_same_verdict(decode, stream)


@pytest.mark.parametrize("effort", ["default", "max"])
def test_reads_the_planes_that_the_learned_coder_falls_back_to(decode, effort):
    """T.1: such planes are those of version 1, so only the version and coder bytes differ."""
    old = sfpure.encode(pictures.colour(19, 22), step=8, effort=effort)
    body, step_and_coder = bytearray(old[:-4]), writer.real(1, 3) + b"\0"
    body[4] = body[old.index(step_and_coder) + 2] = 2
    stream = with_checksum(bytes(body))
    assert sfpure.inspect(stream).header.coder == "learned"
    assert_agrees(decode(stream), sfpure.decode(old), stream.hex())
    rng = np.random.default_rng(0)
    for changed in [stream, *(mutated(stream, rng) for _ in range(MUTATIONS))]:
        assert_same_verdict(decode, changed)


def test_a_chunk_of_five_bytes_has_a_weight_and_is_filtered(decode):
    """T.1, T.5: a blank leaf with `first` 0 is all zero, but its chunk is not empty."""
    chunk = b"\x7f" + ans_bytes(writer.bits(1, 0) + writer.number(0))
    stream = writer.stream(writer.header(1, (16, 16), (16, 16)), [chunk])
    assert len(chunk) == 5
    assert decode(stream).samples.any()
    assert_same_verdict(decode, stream)


def test_only_the_networks_need_the_weights(program, tmp_path):
    specs = tmp_path / "specs"
    specs.mkdir()
    for name in ["taps.txt", "tables.txt", "huffman.md"]:
        shutil.copy(SPECS / name, specs)

    def run(stream):
        (tmp_path / "in.sfp").write_bytes(stream)
        command = [program, specs, tmp_path / "in.sfp", tmp_path / "a.npy"]
        return subprocess.run(command, capture_output=True, text=True)

    assert run(sfpure.encode(np.eye(4), step=0.1)).returncode == 0
    result = run(pictures.with_networks(np.eye(4), 0.1))
    assert result.returncode == EXIT_TROUBLE
    assert "weights.bin" in result.stderr


def test_hands_on_the_profile(decode):
    profile = bytes(range(200))
    assert decode(sfpure.encode(np.eye(4), step=0.1, profile=profile)).profile == profile


def test_trouble_is_not_a_refusal(program, tmp_path):
    command = [program, SPECS, tmp_path / "absent.sfp", tmp_path / "a.npy"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == EXIT_TROUBLE
    assert result.stderr.startswith("cannot open")
