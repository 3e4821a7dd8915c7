"""Rewrite the vectors in place (specs/conformance.md, V.2)."""

from pathlib import Path

from sfpure.conformance import vectors
from sfpure.conformance.generate.documents import documents
from sfpure.files.output import write_atomically

if __name__ == "__main__":
    for name, text in documents(vectors.cases()).items():
        write_atomically(Path(vectors.__file__).with_name(name), text.encode())
    print(f"{len(vectors.cases())} vectors, sha256 {vectors.digest()}")
