"""Plant faults one at a time, and see which the fixed vectors catch (specs/vectors.md, V.13).

    python -m tests.faults [NAME...]

A NAME may be a glob. The status is 0 only if nothing is missed. The case that catches a fault is
written to caught_by.txt, and is tried first from then on.
"""

import argparse
from fnmatch import fnmatch
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

from sfpure import conformance
from sfpure.conformance.protocol import Function, size_of
from tests.faults.catalogue import FAULTS, IN_TRANSFORM
from tests.faults.fault import CAUGHT_BY, decoder_program, recorded, transform_program

# The stages of the transform that a fault can reach, by the letter of its clause.
ON_NODES = ["split", "expansion", "best-basis", "validity", "reconstruction"]
STAGES = {"B": ["bank", *ON_NODES], "C": ["cost", "best-basis"], "P": ON_NODES[2:]}


def main():
    parser = argparse.ArgumentParser(
        "python -m tests.faults", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", default=["*"])
    names = parser.parse_args().names
    for name in names:
        if not any(fnmatch(fault.name, name) for fault in FAULTS):
            parser.error(f"no fault is named {name}")
    chosen = [fault for fault in FAULTS if any(fnmatch(fault.name, name) for name in names)]
    record = recorded()
    with TemporaryDirectory() as folder:
        for fault in chosen:
            is_in_c = fault not in IN_TRANSFORM
            build = partial(decoder_program, Path(folder)) if is_in_c else transform_program
            stages = STAGES.get(fault.clause[0], ON_NODES)
            if is_in_c:
                stages = ["learned"] if fault.clause[0] == "T" else ["stream", "invalid"]
            found = caught_by(fault, build, candidates(stages, record.get(fault.name)))
            print(f"{fault.name:28}{found or 'MISSED':48} {fault.description}", flush=True)
            record[fault.name] = found
            lines = (f"{f.name} {record[f.name]}\n" for f in FAULTS if record.get(f.name))
            CAUGHT_BY.write_text("".join(lines), encoding="utf-8")
    caught = sum(record[fault.name] is not None for fault in chosen)
    print(f"\n{caught} of {len(chosen)} caught")
    return caught < len(chosen)


def candidates(stages, last):
    """The case that caught it last, then the smallest first."""
    if last:
        yield from conformance.cases(last)
    yield from sorted((case for stage in stages for case in cases_of(stage)), key=size_of)


@cache
def cases_of(stage):
    return conformance.cases(stage)


def caught_by(fault, build, cases):
    faulty = Function(build(fault))
    case = next((case for case in cases if fault.status(case, faulty.ask(case)) == "failed"), None)
    if case and fault.status(case, Function(build()).ask(case)) != "passed":
        raise SystemExit(f"the program fails {case.id} with no fault in it")
    return case and case.id


if __name__ == "__main__":
    raise SystemExit(main())
