"""The coders by name (specs/format.md, F.6)."""

from sfpure.codec.ans.coder import ans_coder
from sfpure.codec.coder import Coder
from sfpure.codec.huffman.coder import huffman_coder


def coder_named(name: str, optimise: str = "coded", *, thorough: bool = False) -> Coder:
    return huffman_coder(optimise) if name == "huffman" else ans_coder(3 if thorough else 1)
