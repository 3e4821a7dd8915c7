"""Work every vector out again, and write the files that gain or change a case.

`make vectors` runs this. specs/vectors.md, V.2, says how to add a case.
"""

import argparse

from sfpure.conformance import vectors
from sfpure.conformance.protocol import STAGES
from sfpure.errors import InputError
from sfpure.files.disk import write_atomically
from tests.generators.cases import large_cases, small_cases
from tests.generators.files import changed_files
from tests.generators.schema import schema_text


def main():
    parser = argparse.ArgumentParser("python -m sfpure.conformance.generate", description=__doc__)
    parser.add_argument(
        "--correct",
        nargs="+",
        default=[],
        metavar="ID",
        help="let these cases change or go",
    )
    corrected = parser.parse_args().correct
    files, count = {}, 0
    if schema_text() != vectors.text_of(vectors.SCHEMA):
        files[vectors.SCHEMA] = schema_text()
    try:
        for stage in STAGES:
            small, large = small_cases(stage), large_cases(stage)
            files |= changed_files(stage, small, large, corrected)
            count += len(small) + len(large)
    except InputError as error:
        raise SystemExit(f"nothing was written: {error}") from None
    for name, data in files.items():
        write_atomically(vectors.FOLDER / name, data)
        print(f"wrote {name}")
    print(f"{count} vectors, sha256 {vectors.digest()}")


if __name__ == "__main__":
    main()
