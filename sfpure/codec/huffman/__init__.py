"""The paper's own coder: scalar quantisers, runs of zeros, Huffman codes (specs/huffman.md)."""

from sfpure.compiled import binary_folders

__path__[:0] = binary_folders(__name__)  # Prefer the compiled loops (specs/build.md).
