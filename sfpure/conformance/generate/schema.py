"""The JSON Schema of the vectors, the requests and the replies (specs/conformance.md, V.2)."""

from collections.abc import Mapping

from sfpure.conformance.case import STAGES
from sfpure.conformance.protocol.messages import PROTOCOL, REPLY_KINDS
from sfpure.conformance.protocol.values import Json
from sfpure.conformance.vectors import VERSION
from sfpure.expansion.library import LIBRARIES

STRING, NUMBER = {"type": "string"}, {"type": "number"}
COUNT = {"type": "integer", "minimum": 0}


def schema() -> Json:
    """It validates a file of vectors; `#/$defs/request` and `#/$defs/reply` are the messages."""
    operations = _operations()
    inputs = {f"{op}-input": given for op, (given, _) in operations.items()}
    outputs = {f"{op}-output": output for op, (_, output) in operations.items()}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"sfpure conformance vectors, version {VERSION}, and protocol {PROTOCOL}",
        **_object(version={"const": VERSION}, stage={"enum": [*STAGES]}, cases=_list(_ref("case"))),
        "$defs": _messages(operations) | _values() | inputs | outputs,
    }


def _operations() -> Mapping[str, tuple[Json, Json]]:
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


def _values() -> Json:
    counts, numbers = _ref("counts"), _ref("numbers")
    return {
        "numbers": _list(NUMBER),
        "counts": _list(COUNT),
        "array": _object(shape=counts, values=numbers),
        "name": _optional(_object(i=counts, j=counts, k=counts, l=counts), path=STRING),
        "node": _object("name", "array"),
        "filter": _optional(_object(filter=STRING), taps=numbers),
        "limits": _object(library={"enum": [*LIBRARIES]}, depth=COUNT, levels=COUNT),
    }


def _messages(operations: Mapping[str, object]) -> Json:
    def by_op(key: str, part: str, *others: Json) -> list[Json]:
        return [
            {
                "if": {"properties": {"op": {"const": op}}},
                "then": {"properties": {key: {"anyOf": [_ref(f"{op}-{part}"), *others]}}},
            }
            for op in operations
        ]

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
        "question": question | {"allOf": by_op("input", "input")},
        "case": case | {"allOf": case["allOf"] + by_op("expected", "output", {"type": "null"})},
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
