"""The paper's ways to optimise its three stages (specs/huffman.md, H.13)."""

from functools import partial

from sfpure.codec.coder import Coder
from sfpure.codec.huffman.rates import coded_rate, entropy_rate
from sfpure.codec.huffman.reader import read
from sfpure.codec.huffman.search import entropy_basis, joint_basis
from sfpure.codec.huffman.writer import write
from sfpure.errors import InputError

OPTIMISATIONS = ("coded", "quantised", "staged")


def huffman_coder(optimise: str = "coded") -> Coder:
    """The paper's coder. All ways to optimise write the same format.

    Parameters
    ----------
    optimise
        "coded" chooses basis, quantisers, scans and tables together, by the bits they take.
        "quantised" chooses basis and quantisers together, by the entropy of the levels.
        "staged" chooses the basis of least entropy first, and then its quantisers.
    """
    if not isinstance(optimise, str) or optimise not in OPTIMISATIONS:
        raise InputError(f"unknown way to optimise {optimise!r}; choose {', '.join(OPTIMISATIONS)}")
    rate = coded_rate if optimise == "coded" else entropy_rate
    choose = entropy_basis if optimise == "staged" else partial(joint_basis, rate)
    return Coder(choose, partial(write, rate), read)
