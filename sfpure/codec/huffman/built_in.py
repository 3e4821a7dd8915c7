"""The codes that a plane starts with (specs/huffman.md, H.10)."""

import numpy as np

from sfpure.arrays import read_only

# One hexadecimal digit a symbol: the length of its word. Sixteen tables, the modes, the scans.
BUILT_IN = tuple(
    read_only(np.array([int(digit, 16) for digit in lengths], np.int64))
    for lengths in (
        "39cccccc8cccccc7cccccc6cccccc6cccccc4cccccc3cccccc3cccccc2bbbbbb2bbbbbb",
        "36eeeeee5ceeeee4beeeee4beeeee3aeeeee2adeeee2aeeeee4ceeeee7eeeeeeeeeeeed",
        "148effff58dffff38ceeee37ceeee37deeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeee",
        "339effff49dffff38cffff37dffff27bffff38dffff5aeffffffffffffffffffeeeeeee",
        "649fffff49fffff38fffff37effff27dffff28effff49fffff6dfffffefffffffffffff",
        "4368aeff368aeff357adff257acff368adff579beff9bdffffffffffffffffffffffffe",
        "637bffff37cffff27bffff27befff37cffff49dffff9cfffffeffffffffffffffffffff",
        "3258ffff369efff268ffff369ffff59cfffffffffffffffffffffffffffffffffffffff",
        "6257efff358efff257dfff357dfff47affff7adffffffffffffffffffffffffffffffff",
        "52446aef3457aef3457adf4668bff689bdffcdfffffffffffffffffffffffffffffffff",
        "82458eff2459fff346aeff467bfff79bdfffcefffffffffffffffffffffffffffffffff",
        "72335aff3446cff4457cff678bfffcddfffffffffffffffffffffffffffffffffffffff",
        "722346cf44468df5667aff899adffffffffffffffffffffffffffffffffffffffffffff",
        "8232348e55556af77778dfbcccdffffffffffffffffffffffffffffffffffffffffffff",
        "a2333458454567a66678acababcdeffffffffffffffffffffffffffffffffffffffffff",
        "9332235a666669d9a999cffefefffffffffffffffffffffffffffffffffffffffffffff",
        "27777777777777777777777777777777766666666666666666666666666666666",
        "122",
    )
)
