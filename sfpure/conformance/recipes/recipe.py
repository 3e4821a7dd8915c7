"""The few choices from which a whole case follows (specs/conformance.md, V.2 and V.8)."""

import numpy as np
from attrs import field, frozen

from sfpure.arrays import Integers, Samples
from sfpure.conformance.case import Case
from sfpure.conformance.protocol.values import Json

# V.6 gives the reasons for this figure.
RELATIVE_LIMIT = 1e-9

Step = tuple[str, int]
"""F or S, and a choice among the children of all moves of that kind, counted round and round."""


@frozen(eq=False)
class Recipe:
    """Each operation uses the fields that concern it. Shrinking a case simplifies these."""

    signal: Samples = field(converter=np.asarray)
    filter: str | tuple[float, ...] = "haar"
    library: str = "graph"
    depth: int = 2
    levels: int = 2
    cost: str = "l1"
    route: tuple[Step, ...] = ()
    seed: int = 0
    """Decides whatever else is left to chance, such as a tiling."""

    @property
    def integers(self) -> Integers:
        return np.asarray(self.signal, np.int64)

    @property
    def plane(self) -> Integers:
        """The same with exactly two axes."""
        return self.integers.reshape(-1, self.signal.shape[-1])


@frozen
class Question:
    """A case without its labels."""

    op: str
    input: Json
    expected: Json | None
    limit: float = 0.0

    def labelled(self, id: str, clause: str, hunts: str) -> Case:
        return Case(id, clause, hunts, self.op, self.input, self.expected, self.limit)


Row = tuple[str, str, str, Question]
"""A name, the clause, the fault that it hunts, and the question."""


def limit_for(scale: float) -> float:
    """The limit for results of about this size, to two figures."""
    return float(f"{RELATIVE_LIMIT * scale:.1e}")
