"""One question with its right answer (specs/conformance.md, V.1 and V.2)."""

from attrs import field, frozen

from sfpure.conformance.protocol.values import Json

# In the order of dependence, so the first stage that fails is the one to mend.
STAGES = (
    "bank",
    "split",
    "expansion",
    "cost",
    "best-basis",
    "validity",
    "reconstruction",
    "quantiser",
    "entropy",
    "stream",
    "invalid",
    "encoder",
)


@frozen
class Case:
    """A vector. `input` and `expected` are JSON values, as they are in its file."""

    id: str
    clause: str
    hunts: str
    """The fault that this case is there to catch."""
    op: str
    input: Json = field(repr=False, hash=False)
    expected: Json | None = field(repr=False, hash=False)
    """The output, or None if the input must be rejected."""
    limit: float
    """The greatest absolute error of any real number in the output."""

    @property
    def stage(self) -> str:
        return self.id.partition("/")[0]
