"""Requests and replies, a line each (specs/conformance.md, V.3)."""

import json
from typing import Any

import numpy as np
from attrs import frozen

from sfpure.conformance.case import Case
from sfpure.conformance.protocol.text import excerpt, printable
from sfpure.conformance.protocol.values import Json, Malformed, get, members, string

PROTOCOL = 1
REPLY_KINDS = ("output", "rejected", "unsupported", "error")
# Far beyond any message, and far below what Python's own recursion can take.
DEEPEST = 32


@frozen
class Reply:
    """A well-formed reply: an `output`, or another `kind` with its `reason`."""

    kind: str
    output: Json
    reason: str = ""


@frozen
class Breakdown:
    """No reply came: a "crash", a "time-out" or "garbage"."""

    kind: str
    detail: str
    stderr: tuple[str, ...] = ()


def request_for(case: Case) -> Json:
    return {"protocol": PROTOCOL, "id": case.id, "op": case.op, "input": case.input}


def line_of(message: Any) -> str:
    return json.dumps(message, separators=(",", ":"), default=_plain)


def message_in(line: bytes) -> Json:
    try:
        message = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        raise Malformed(f"not JSON: {printable(line.strip().decode('latin-1'))}") from None
    if _nests_beyond(message, DEEPEST):
        raise Malformed(f"JSON nested more than {DEEPEST} deep")
    return members(message)


def reply_in(line: bytes, id: str) -> Reply | Breakdown:
    """What a line says in answer to the request `id`."""
    try:
        message = message_in(line)
        if get(message, "id", string) != id:
            raise Malformed(f"the reply is to {excerpt(message['id'])}, not to {excerpt(id)}")
        match [kind for kind in REPLY_KINDS if kind in message]:
            case ["output"]:
                return Reply("output", get(message, "output", members))
            case [kind]:
                return Reply(kind, {}, printable(get(message, kind, string)))
        raise Malformed(f"a reply holds exactly one of {', '.join(REPLY_KINDS)}")
    except Malformed as error:
        return Breakdown("garbage", str(error))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"JSON cannot hold a value of type {type(value).__name__}")


def _nests_beyond(value: Any, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return depth == 0 or any(_nests_beyond(item, depth - 1) for item in inner)
