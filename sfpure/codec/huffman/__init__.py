"""The paper's own coder: scalar quantisers, runs of zeros, Huffman codes (specs/huffman.md)."""
