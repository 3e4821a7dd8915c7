"""Whether a program knows a library that is younger than the protocol (specs/conformance.md, V.3).

An older program need not say "unsupported" to a name that did not exist when it was written. It is
recognised by a *probe*: one of its cases again, in a library that no program knows.
"""

from collections.abc import Iterator, Sequence

from attrs import evolve

from sfpure.conformance.judge import Verdict
from sfpure.conformance.protocol import Case, Peer, Replies, Reply

NEWER_LIBRARIES = ("triple-tree",)
UNKNOWN_LIBRARY = "no-such-library"
PREFIX = "probe/"
# In a file this valid request comes before the probes. Its reply tells a program that a probe has
# crashed from one that was given the requests of release 1.2, which had no probes.
START = Case(f"{PREFIX}start", "", "", "cost", {"cost": "l1", "signal": [1], "values": [1]}, {}, 0)

SAME_REPLY = (
    f"the program replies alike if the library is renamed {UNKNOWN_LIBRARY}. "
    "If it has the library, make it answer unsupported to names that it does not know"
)
NO_PROBES = (
    "the file has no replies to the probes, which tell whether the program has the library. "
    "If it has, export the requests again and answer them all"
)


def is_in_newer_library(case: Case) -> bool:
    return case.input.get("library") in NEWER_LIBRARIES


def probes_for(cases: Sequence[Case]) -> Iterator[Case]:
    """Yield a probe for each case, since a file cannot be asked anything later."""
    if cases:
        yield START
        yield from map(_probe, cases)


def why_lacking(peer: Peer, answered: Sequence[Verdict]) -> str | None:
    """Return why the program is taken to lack the library of these cases, or None if it has it."""
    if isinstance(peer, Replies) and START.id not in peer.lines:
        first = next((one for one in answered if one.case.expected is not None), answered[0])
        return NO_PROBES if first.status == "failed" else None
    witness = next((one for one in answered if one.output is not None), answered[0])
    reply = peer.ask(_probe(witness.case))
    kind = reply.kind if isinstance(reply, Reply) else "none"
    if witness.output is None:
        return None if kind == "unsupported" else SAME_REPLY
    return SAME_REPLY if reply == Reply("output", witness.output) else None


def _probe(case: Case) -> Case:
    return evolve(case, id=PREFIX + case.id, input=case.input | {"library": UNKNOWN_LIBRARY})
