"""From a request to sfpure's own reply (specs/conformance.md, V.3 and V.9)."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial

from sfpure.conformance.protocol.messages import PROTOCOL, line_of, message_in
from sfpure.conformance.protocol.values import Json, Malformed, get, members, string, whole
from sfpure.conformance.subject import codec, core
from sfpure.errors import SfpureError

OPERATIONS: Mapping[str, Callable[[Json], Json]] = {
    "analyse": core.analyse,
    "synthesise": core.synthesise,
    "split": core.split,
    "expand": core.expand,
    "cost": core.cost,
    "prune": core.prune,
    "best-basis": core.best_basis,
    "is-basis": core.is_basis,
    "reconstruct": core.reconstruct,
    "overlap-add": core.overlap_add,
    "ans-levels": codec.ans_levels,
    "ans-quantise": codec.ans_quantise,
    "ans-dc": codec.ans_dc,
    "huffman-values": codec.huffman_values,
    "ans-read": codec.ans_read,
    "ans-write": partial(codec.write, "ans"),
    "ans-plane": partial(codec.plane, "ans"),
    "huffman-read": codec.huffman_read,
    "huffman-write": partial(codec.write, "huffman"),
    "huffman-plane": partial(codec.plane, "huffman"),
    "decode": codec.decode,
    "encode": codec.encode,
}


def answer(request: Json) -> Json:
    """sfpure's reply to one request of the protocol.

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
    """A line for each line that is not blank."""
    for line in filter(bytes.strip, lines):
        try:
            yield line_of(answer(message_in(line)))
        except Malformed as error:
            yield line_of({"id": "", "error": str(error)})
