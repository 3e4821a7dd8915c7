"""sfpure itself, behind the protocol (specs/conformance.md, V.5 and V.9).

The stored vectors come from the definition. The operations here use the faster forms wherever the
package has one, so `sfpure verify` checks those against the definition.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from sfpure import basis, pruning
from sfpure.arrays import real_floats
from sfpure.basis import Expansion
from sfpure.codec import api
from sfpure.codec.ans import rans
from sfpure.codec.ans.prediction import restored
from sfpure.codec.ans.trellis import best_indices
from sfpure.codec.coders import CODERS
from sfpure.codec.container import DEEPEST, read_stream
from sfpure.codec.huffman import codes
from sfpure.codec.huffman.runs import MAX_SHIFT, STEPS, rejoined
from sfpure.codec.picture import LARGEST_TILE
from sfpure.conformance import values as v
from sfpure.conformance.codec_questions import CODE_MEMBER, quantised_values
from sfpure.conformance.protocol import PROTOCOL, line_of, message_in
from sfpure.conformance.questions import moved, nodes_named
from sfpure.conformance.values import Json, Malformed, each, get, members, string, whole
from sfpure.costs import cost_for
from sfpure.definition import Move
from sfpure.errors import InputError, SfpureError
from sfpure.filters import banks
from sfpure.filters.overlap_add import overlap_add as add_segments
from sfpure.layers.expansion import grid, grid_place
from sfpure.layers.search import prune_layers
from sfpure.layers.synthesis import leaves
from sfpure.library import Layer, moves, node_shape, reachable
from sfpure.validity import tiling_fault


def answer(request: Json) -> Json:
    """Give sfpure's own reply to one request of the protocol (specs/conformance.md, V.3).

    Parameters
    ----------
    request
        The request as a dictionary, with the members `protocol`, `id`, `op` and `input`.

    Returns
    -------
    dict
        The request's `id`, and one of `output`, `rejected`, `unsupported` and `error`. The reply is
        `error` if the request is malformed, and `rejected` if its input breaks a rule.

    Raises
    ------
    MemoryError
        If the request asks for more than the machine can hold.

    Examples
    --------
    >>> given = {"cost": "l1", "signal": [3, -4], "values": [3, -4]}
    >>> answer({"protocol": 1, "id": "mine", "op": "cost", "input": given})
    {'id': 'mine', 'output': {'cost': 7.0}}
    """
    id = ""
    try:
        id, op = get(request, "id", string), get(request, "op", string)
        if get(request, "protocol", whole) != PROTOCOL or op not in OPERATIONS:
            return {"id": id, "unsupported": f"not an operation of protocol {PROTOCOL}"}
        return {"id": id, "output": OPERATIONS[op](get(request, "input", members))}
    except Malformed as error:
        return {"id": id, "error": str(error)}
    except SfpureError as error:
        return {"id": id, "rejected": str(error)}


def replies(lines: Iterable[bytes]) -> Iterator[str]:
    """A line of reply for each line of request. Blank lines are skipped."""
    for line in filter(bytes.strip, lines):
        try:
            yield line_of(answer(message_in(line)))
        except Malformed as error:
            yield line_of({"id": "", "error": str(error)})


# The transform's operations.


def analyse(given: Json) -> Json:
    signal = real_floats(get(given, "signal", v.reals), "the signal")
    if len(signal) % 2:
        raise InputError("a bank splits an even number of samples")
    low, high = banks.split(banks.bank(v.filter_in(given)), signal, axis=0)
    return {"low": low.tolist(), "high": high.tolist()}


def synthesise(given: Json) -> Json:
    low, high = real_floats([get(given, b, v.reals).tolist() for b in ("low", "high")], "the bands")
    return {"signal": banks.merge(banks.bank(v.filter_in(given)), low, high, axis=0).tolist()}


def split(given: Json) -> Json:
    transform = v.transform_in(given)
    node = get(given, "node", lambda value: v.node_in(transform, value))
    kind, axes = get(given, "move", v.string), tuple(get(given, "axes", each(v.count)))
    move = Move("F" if kind == "F" else "S", axes)
    if kind != move.kind or move not in moves(transform, node.index, node.path):
        raise InputError("the library has no such move from this node")
    if node.values.shape != node_shape(transform, node.index):
        raise InputError("the node does not have the shape of its index")
    return {"nodes": [v.node_json(transform, part) for part in moved(transform, node, move)]}


def expand(given: Json) -> Json:
    expansion = _expansion(given)
    transform = expansion.transform
    names = get(given, "nodes", each(lambda value: v.name_in(transform, value)))
    return v.nodes_json(transform, nodes_named(expansion, names))


def cost(given: Json) -> Json:
    signal = real_floats(get(given, "signal", v.reals), "the signal")
    price = cost_for(get(given, "cost", v.string), signal)
    return {"cost": price(get(given, "values", v.reals))}


def prune(given: Json) -> Json:
    transform = v.transform_in(given)
    costs = {layer: np.zeros(grid(layer)) for layer in reachable(transform)}
    for entry in get(given, "costs", each(v.members)):
        index, path = v.name_in(transform, entry)
        costs[Layer(index.i, index.j, path)][grid_place(index)] = get(entry, "cost", v.number)
    total, tree = prune_layers(transform, costs)
    return {"cost": total, "nodes": [v.name_json(transform, n.index, n.path) for n in leaves(tree)]}


def best_basis(given: Json) -> Json:
    return v.basis_json(pruning.best_basis(_expansion(given), get(given, "cost", v.string)))


def is_basis(given: Json) -> Json:
    return {"basis": tiling_fault(get(given, "nodes", each(v.index))) is None}


def reconstruct(given: Json) -> Json:
    transform = v.transform_in(given)
    nodes = get(given, "nodes", each(lambda value: v.node_in(transform, value)))
    return {"signal": v.array_json(basis.reconstruct(basis.Basis(transform, nodes)))}


def overlap_add(given: Json) -> Json:
    bands = [get(given, band, v.reals).tolist() for band in ("low", "high")]
    segments = get(given, "segments", each(v.array))
    return {"signal": add_segments(bands, segments, filter=v.filter_in(given)).tolist()}


def _expansion(given: Json) -> Expansion:
    return basis.expand(
        get(given, "signal", v.array),
        library=v.library_in(given).name,
        filter=banks.bank(v.filter_in(given)),
        depth=get(given, "depth", v.count),
        levels=get(given, "levels", v.count),
    )


# The codec's operations.


def ans_levels(given: Json) -> Json:
    return {"levels": quantised_values(get(given, "indices", each(whole)))}


def ans_quantise(given: Json) -> Json:
    """Run the encoder's trellis with a price of 0 on bits, so that only the error counts."""
    values = real_floats(get(given, "values", v.reals), "the list of values")
    return {"indices": best_indices(values, lambda _, offer, __: np.zeros(len(offer)))[0].tolist()}


def ans_dc(given: Json) -> Json:
    first, levels = get(given, "first", v.whole), get(given, "levels", v.array)
    if levels.ndim != 2 or (levels % 2).any():
        raise InputError("a DC leaf has two axes, and its levels are even")
    return {"coefficients": v.array_json(restored(first, levels.astype(np.int64) // 2))}


def huffman_values(given: Json) -> Json:
    quantiser, shift = get(given, "quantiser", v.count), get(given, "shift", v.count)
    high, low = get(given, "high", v.wholes), get(given, "low", v.wholes)
    if quantiser >= len(STEPS) or shift > MAX_SHIFT or len(high) != len(low):
        raise InputError("no leaf has this quantiser, this shift and these parts")
    return {"coefficients": (rejoined(high, low, shift) * STEPS[quantiser]).tolist()}


def read(coder: str, given: Json) -> Json:
    code, data = _code(coder, given), get(given, "bytes", v.octets)
    reader: Any = rans.Reader(data) if coder == "ans" else codes.Reader(data)
    symbols = [reader.symbol(code) for _ in range(get(given, "count", v.count))]
    reader.finish()
    return {"symbols": symbols}


def write(coder: str, given: Json) -> Json:
    code, symbols = _code(coder, given), get(given, "symbols", each(v.count))
    known = np.flatnonzero(get(given, CODE_MEMBER[coder], v.reals))
    if not symbols or not np.isin(symbols, known).all():
        raise InputError("there is no symbol, or one that the code lacks")
    writer: Any = rans.Writer() if coder == "ans" else codes.Writer()
    for symbol in reversed(symbols) if coder == "ans" else symbols:
        writer.symbol(code, symbol)
    return {"bytes": writer.finish().hex()}


def plane(coder: str, given: Json) -> Json:
    transform = v.transform_in(given)
    shape, depth = transform.shape, get(given, "depth", v.count)
    if len(shape) != 2 or not 0 < shape[0] * shape[1] <= LARGEST_TILE or depth > DEEPEST:
        raise InputError("no tile has this shape and depth")
    parsed = CODERS[coder].read(transform, get(given, "bytes", v.octets))
    return v.leaves_json(transform, parsed.tree, parsed.coefficients)


def decode(given: Json) -> Json:
    data = get(given, "stream", v.octets)
    return v.decoded_json(api.decode(data), read_stream(data).header.profile)


def encode(given: Json) -> Json:
    budget = get(given, "bytes", v.whole) if "bytes" in given else None
    psnr = get(given, "psnr", v.number) if "psnr" in given else None
    return {"stream": api.encode(v.samples_in(given), bytes=budget, psnr=psnr).hex()}


def _code(coder: str, given: Json) -> rans.Table | codes.Code:
    numbers = get(given, CODE_MEMBER[coder], each(v.count))
    if coder == "ans":
        if sum(numbers) != rans.TOTAL:
            raise InputError(f"the frequencies do not sum to {rans.TOTAL}")
        return rans.Table(numbers)
    if not 0 < len(numbers) <= 256 or max(numbers) > codes.LONGEST:
        raise InputError(f"a code has 1 to 256 words, of at most {codes.LONGEST} bits")
    return codes.code_of(numbers)


OPERATIONS: Mapping[str, Callable[[Json], Json]] = {
    "analyse": analyse,
    "synthesise": synthesise,
    "split": split,
    "expand": expand,
    "cost": cost,
    "prune": prune,
    "best-basis": best_basis,
    "is-basis": is_basis,
    "reconstruct": reconstruct,
    "overlap-add": overlap_add,
    "ans-levels": ans_levels,
    "ans-quantise": ans_quantise,
    "ans-dc": ans_dc,
    "huffman-values": huffman_values,
    "ans-read": partial(read, "ans"),
    "ans-write": partial(write, "ans"),
    "ans-plane": partial(plane, "ans"),
    "huffman-read": partial(read, "huffman"),
    "huffman-write": partial(write, "huffman"),
    "huffman-plane": partial(plane, "huffman"),
    "decode": decode,
    "encode": encode,
    "decode-learned": decode,
}
