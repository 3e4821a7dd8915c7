"""The JSON Schema of the vectors, the requests and the replies (specs/vectors.md, V.2)."""

import json
from collections.abc import Callable, Mapping

from sfpure.codec.picture import TYPES
from sfpure.conformance.protocol import PROTOCOL, REPLY_KINDS, STAGES
from sfpure.conformance.values import Json
from sfpure.conformance.vectors import VERSION
from sfpure.library import LIBRARIES

STRING, NUMBER = {"type": "string"}, {"type": "number"}
COUNT = {"type": "integer", "minimum": 0}
HEX = {"type": "string", "pattern": "^([0-9a-fA-F]{2})*$"}


def schema() -> Json:
    """It validates a file of vectors; `#/$defs/request` and `#/$defs/reply` are the messages."""
    operations = {**_transform_operations(), **_codec_operations()}
    inputs = {f"{op}-input": given for op, (given, _) in operations.items()}
    outputs = {f"{op}-output": output for op, (_, output) in operations.items()}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"sfpure conformance vectors, version {VERSION}, and protocol {PROTOCOL}",
        **_object(version={"const": VERSION}, stage={"enum": [*STAGES]}, cases=_list(_ref("case"))),
        "$defs": _messages(operations) | _values() | inputs | outputs,
    }


def _transform_operations() -> Mapping[str, tuple[Json, Json]]:
    """The input and the output of each."""
    numbers, counts, array = _ref("numbers"), _ref("counts"), _ref("array")
    names, nodes, move = _list(_ref("name")), _list(_ref("node")), {"enum": ["F", "S"]}
    row, found = _object(signal=numbers), _object(cost=NUMBER, nodes=names)
    priced = _list(_object("name", cost=NUMBER))
    return {
        "analyse": (_object("filter", signal=numbers), _object(low=numbers, high=numbers)),
        "synthesise": (_object("filter", low=numbers, high=numbers), row),
        "split": (
            _object("limits", "filter", shape=counts, node=_ref("node"), move=move, axes=counts),
            _object(nodes=nodes),
        ),
        "expand": (_object("limits", "filter", signal=array, nodes=names), _object(nodes=nodes)),
        "cost": (_object(cost=STRING, signal=numbers, values=numbers), _object(cost=NUMBER)),
        "prune": (_object("limits", shape=counts, costs=priced), found),
        "best-basis": (_object("limits", "filter", signal=array, cost=STRING), found),
        "is-basis": (_object(nodes=names), _object(basis={"type": "boolean"})),
        "reconstruct": (
            _object("limits", "filter", shape=counts, nodes=nodes),
            _object(signal=array),
        ),
        "overlap-add": (_object("filter", low=numbers, high=numbers, segments=_list(array)), row),
    }


def _codec_operations() -> Mapping[str, tuple[Json, Json]]:
    numbers, wholes, counts, array = map(_ref, ("numbers", "wholes", "counts", "array"))
    plane = _object("limits", shape=counts, bytes=HEX), _object(nodes=_list(_ref("node")))
    picture = _object(type={"enum": [*TYPES]}, samples=array)
    symbols, data, stream = _object(symbols=counts), _object(bytes=HEX), _object(stream=HEX)
    targets = {"oneOf": [_object(bytes=COUNT), _object(psnr=NUMBER)]}
    return {
        "ans-levels": (_object(indices=wholes), _object(levels=wholes)),
        "ans-quantise": (_object(values=numbers), _object(indices=wholes)),
        "ans-dc": (_object(first={"type": "integer"}, levels=array), _object(coefficients=array)),
        "huffman-values": (
            _object(quantiser=COUNT, shift=COUNT, high=wholes, low=counts),
            _object(coefficients=numbers),
        ),
        "ans-read": (_object(frequencies=counts, bytes=HEX, count=COUNT), symbols),
        "ans-write": (_object(frequencies=counts, symbols=counts), data),
        "ans-plane": plane,
        "huffman-read": (_object(lengths=counts, bytes=HEX, count=COUNT), symbols),
        "huffman-write": (_object(lengths=counts, symbols=counts), data),
        "huffman-plane": plane,
        "decode": (stream, _optional(picture, profile=HEX)),
        "encode": (picture | targets, stream),
        "decode-learned": (stream, _optional(picture, profile=HEX)),
    }


def _values() -> Json:
    counts, numbers = _ref("counts"), _ref("numbers")
    return {
        "numbers": _list(NUMBER),
        "wholes": _list({"type": "integer"}),
        "counts": _list(COUNT),
        "array": _object(shape=counts, values=numbers),
        "name": _optional(_object(i=counts, j=counts, k=counts, l=counts), path=STRING),
        "node": _object("name", "array"),
        "filter": _optional(_object(filter=STRING), taps=numbers),
        "limits": _object(library={"enum": [*LIBRARIES]}, depth=COUNT, levels=COUNT),
        "demands": _optional(_object(least_psnr=NUMBER), most_bytes=COUNT),
    }


def _messages(operations: Mapping[str, object]) -> Json:
    def by_op(key: str, schema_for: Callable[[str], Json]) -> list[Json]:
        return [
            {
                "if": {"properties": {"op": {"const": op}}},
                "then": {"properties": {key: schema_for(op)}},
            }
            for op in operations
        ]

    def expected(op: str) -> Json:
        return {"anyOf": [_ref("demands" if op == "encode" else f"{op}-output"), {"type": "null"}]}

    question = _object(id=STRING, op={"enum": [*operations]}, input={"type": "object"})
    case = _object(
        "question",
        clause=STRING,
        hunts=STRING,
        expected={"type": ["object", "null"]},
        limit=NUMBER | {"minimum": 0},
    )
    kinds = {kind: {"type": "object"} if kind == "output" else STRING for kind in REPLY_KINDS}
    return {
        "question": question | {"allOf": by_op("input", lambda op: _ref(f"{op}-input"))},
        "case": case | {"allOf": case["allOf"] + by_op("expected", expected)},
        "request": _object("question", protocol={"const": PROTOCOL}),
        "reply": _optional(_object(id=STRING), **kinds)
        | {"oneOf": [{"required": [kind]} for kind in kinds]},
    }


def _object(*bases: str, **members: Json) -> Json:
    own = {"properties": members, "required": [*members]} if members else {}
    return {"type": "object"} | ({"allOf": [*map(_ref, bases)]} if bases else {}) | own


def _optional(schema: Json, **members: Json) -> Json:
    return schema | {"properties": schema["properties"] | members}


def _list(item: Json) -> Json:
    return {"type": "array", "items": item}


def _ref(name: str) -> Json:
    return {"$ref": f"#/$defs/{name}"}


def schema_text() -> bytes:
    return (json.dumps(schema(), indent=1) + "\n").encode()
