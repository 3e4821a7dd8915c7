"""The context network: each entry's table, from the values around it (specs/learned.md, T.3, T.4).

Every number here is a multiple of 1/256 with fewer than 24 binary digits. Single precision
therefore holds each sum exactly, in whatever order a BLAS library adds its terms.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product

import numpy as np

from sfpure.arrays import Floats, Integers, read_only
from sfpure.codec.ans.contexts import UNIT, unfold
from sfpure.codec.ans.scan import PASSES, Leaves, Scan, pass_of
from sfpure.codec.ans.tables import lines_and_shifts
from sfpure.codec.learned.weights import MAX_SKEW, SHAPES, SKEWS, ContextWeights

LARGEST, TOP_CONTEXT = 511, 48
"""The network sees quantised values and the contexts of A.4 clipped to these."""
ON = 32
"""The value of an input that stands for a true condition. A false one is 0."""
LARGEST_HIDDEN = 1023
# The greatest magnitude of each output: the change of context, the shape and the skew.
LIMITS = np.array([[16], [1], [MAX_SKEW]], np.float32)

# Offsets in rows and columns. Neighbours in the entry's own pass are not yet known and are omitted.
NEIGHBOURS = np.array([n for n in product(range(-2, 3), repeat=2) if pass_of(*n)])
SQUARE = np.array([*product(range(-1, 2), repeat=2)])
CENTRE = len(SQUARE) // 2


def tables_for(
    weights: ContextWeights, contexts: Integers, inputs: Floats, numbers: Integers
) -> tuple[Integers, Integers]:
    """T.4: each entry's row of `weights.frequencies` in an even state, and its shift."""
    first, second, last = weights.layers
    hidden = _rectified(first.take(numbers, axis=1) @ inputs)
    outputs = np.floor((last @ _rectified(second @ hidden) + 8) / 16)
    change, shape, skew = np.minimum(np.maximum(outputs, -LIMITS), LIMITS).astype(np.int64)
    lines, shifts = lines_and_shifts(np.maximum(contexts + change, 0))
    return SHAPES * SKEWS * lines + 2 * (SKEWS * (shape + 1) + skew + MAX_SKEW), shifts


def unfold_inputs(
    leaves: Leaves,
    scan: Scan,
    references: Sequence[Integers],
    read: Callable[[slice, Integers, Floats, Integers], Integers],
) -> Integers:
    """T.3: go through the scan a pass at a time, and return all the quantised values.

    For each pass, this works out the network's inputs and calls `read` for the pass's values.
    `read` is given the entries, their contexts, a row for each input that can be other than 0, and
    the numbers of those inputs. A reference holds an earlier plane's quantised value at each entry.
    """
    sheet, *reference_sheets = np.zeros((1 + len(references), scan.sheet_size), np.float32)
    for theirs, reference in zip(reference_sheets, references, strict=True):
        theirs[scan.on_sheet] = reference.clip(-LARGEST, LARGEST)
    neighbours, square = (one @ [[scan.row_length], [1]] for one in (NEIGHBOURS, SQUARE))
    of_leaf, of_parents = _leaf_inputs(leaves, len(references)), _parent_inputs(leaves, scan)
    flips = _flips(leaves, scan)
    totals, counts = np.zeros((2, len(leaves.j)), np.int64)
    pass_at = {entries.start: number for wave in scan.waves for number, entries in wave}

    def one_pass(entries: slice, contexts: Integers) -> Integers:
        is_known, numbers = _in_use(pass_at[entries.start], len(references))
        places, leaf = scan.on_sheet[entries], scan.leaf[entries]
        # An absent parent has place 0, and the square around that place holds only zeros.
        under = (scan.parents[:, None, entries] + square).reshape(-1, len(leaf))
        around = np.concatenate([places + neighbours[is_known], under])
        known = sheet.take(around, mode="clip")
        slopes, guides = [], []
        for theirs in reference_sheets:
            slopes.append(_slope(known, theirs.take(around, mode="clip")))
            above = theirs.take(places + square)
            guides += [above, slopes[-1] / UNIT * above[None, CENTRE]]
        known[-len(under) :].reshape(2, len(SQUARE), -1)[...] *= flips[:, None, entries]
        means = (UNIT * totals // np.maximum(counts, 1) / UNIT).astype(np.float32)
        values = np.concatenate([means.take(leaf)[None], known, *guides])
        seen = np.minimum(contexts, TOP_CONTEXT).astype(np.int32)
        inputs = np.empty((len(numbers), len(leaf)), np.float32)
        inputs[0], inputs[1], inputs[2:18] = ON, 2 * seen - 40, of_leaf.take(leaf, axis=1)
        inputs[18:22] = of_parents[:, entries]
        inputs[22 : 22 + len(slopes)] = np.floor(np.reshape(slopes, (-1, len(leaf))) / 8)
        _put_logs(values, seen, *inputs[22 + len(slopes) :].reshape(2, *values.shape))

        quantised = read(entries, contexts, inputs, numbers)
        sheet[places] = clipped = np.minimum(np.maximum(quantised, -LARGEST), LARGEST)
        totals[:] += np.bincount(leaf, np.abs(clipped), len(totals)).astype(np.int64)
        counts[:] += np.bincount(leaf, minlength=len(counts))
        return quantised

    return unfold(scan, one_pass)[0]


@cache
def _in_use(number: int, references: int) -> tuple[Integers, Integers]:
    """In this pass, the neighbours that are known, and the inputs that can be other than 0."""
    known = pass_of(NEIGHBOURS[:, 0], NEIGHBOURS[:, 1] + number) < number
    given = np.arange(2) < references
    values = [[True], known, [True] * 2 * len(SQUARE), given.repeat(len(SQUARE) + 1)]
    used = np.concatenate([np.arange(PASSES) == number, [True] * 21, given, *values, *values])
    return read_only(np.flatnonzero(known)), read_only(np.flatnonzero(used))


def _leaf_inputs(leaves: Leaves, references: int) -> Floats:
    """The inputs that all entries of a leaf share, a column for each leaf."""
    j, l = leaves.j.T, leaves.l.T
    flags = [leaves.transform.bank.mirrors_high_band, references > 0, references > 1]
    rows = [
        *(ON // 2 * (j - 4)),
        *(ON * (2 * l + 1) >> j),
        *(ON * test for test in (*(l == 0), *(l == 1), *(l % 2 == 0), *(l % 4 == 0))),
        ON * leaves.is_dc,
        *(np.full(len(leaves.j), ON * flag) for flag in flags),
    ]
    return np.array(rows, np.float32)


def _parent_inputs(leaves: Leaves, scan: Scan) -> Integers:
    """For each parent: whether it is missing or blank, and how many more F splits its leaf has."""
    splits, own = np.full(scan.sheet_size, -1, np.int16), leaves.j.sum(axis=1).take(scan.leaf)
    splits[scan.on_sheet] = own
    theirs = splits.take(scan.parents)
    more = np.where(theirs >= 0, theirs - own.astype(np.int16), 0)
    return np.concatenate([np.int16(ON) * (theirs < 0), ON // 2 * more])


def _flips(leaves: Leaves, scan: Scan) -> Floats:
    """The signs (-1)^y and (-1)^x of each entry.

    The aliases of one component in two adjacent bands agree in sign at every other place, so the
    parents' values are multiplied by these.
    """
    rows = scan.in_array // leaves.transform.padded[1]
    places = np.stack([rows, scan.in_array - rows * leaves.transform.padded[1]])
    is_odd = (places ^ leaves.origin.T.astype(np.int32).take(scan.leaf, axis=1)) & 1
    return (1 - 2 * is_odd).astype(np.float32)


def _slope(own: Floats, theirs: Floats) -> Floats:
    """The slope of this plane's known values against those of a reference, in 256ths."""
    agreement, energy = (np.einsum("ij,ij->j", one, theirs) for one in (own, theirs))
    ratio = UNIT * agreement.astype(np.float64) / (energy + 8)
    return np.asarray(np.floor(ratio).clip(-4 * UNIT, 4 * UNIT), np.float32)


def _put_logs(values: Floats, contexts: Integers, unsigned: Floats, signed: Floats) -> None:
    """Fill `unsigned` with about 16 log₂(1 + |value| / expected), and `signed` likewise.

    The logarithm of T.3 equals the top bits of a single-precision number, so it is read from them.
    In the same way, a context gives the top bits of the magnitude that it expects.
    """
    expected = (contexts + 4 * (127 - 5)) << 21
    bits = np.add(np.abs(values, out=signed), expected.view(np.float32), out=signed).view(np.int32)
    bits -= expected
    unsigned[...] = np.right_shift(bits, 19, out=bits)
    np.copysign(unsigned, values, out=signed)


def _rectified(sums: Floats) -> Floats:
    """A hidden layer, from its sums. Its last unit is the constant that the biases multiply."""
    sums[-1] = 64
    return np.floor(sums.clip(0, LARGEST_HIDDEN, out=sums), out=sums)
