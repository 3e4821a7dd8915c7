"""The three coders, by name (specs/format.md, F.2)."""

from collections.abc import Mapping
from types import MappingProxyType

from sfpure.codec.ans.coder import AnsCoder
from sfpure.codec.coder import Coder
from sfpure.codec.huffman.coder import HuffmanCoder
from sfpure.codec.learned.coder import LearnedCoder

# A stream names its coder by its place in this list, so no entry may ever move.
CODERS: Mapping[str, Coder] = MappingProxyType(
    {"ans": AnsCoder(), "huffman": HuffmanCoder(), "learned": LearnedCoder()}
)
