"""Training the context network and its tables (specs/learned.md, T.4 and T.8).

The network's three outputs pick a table. While it learns they are real numbers, and a small *head*
turns them into a mixture of two logistic distributions. The tables are the head's, corrected by
counting symbols.
"""

from itertools import product

import numpy as np
import torch
from torch import nn
from tqdm import tqdm

from sfpure.codec.ans.contexts import contexts_for
from sfpure.codec.ans.rans import TOTAL
from sfpure.codec.ans.scan import scan_of
from sfpure.codec.ans.symbols import ESCAPE, SYMBOLS, bit_counter
from sfpure.codec.ans.tables import CONTEXTS, frequencies, lines_and_shifts
from sfpure.codec.ans.tables import TABLES as ANS_TABLES
from sfpure.codec.ans.trellis import index_of
from sfpure.codec.learned.coder import references_for
from sfpure.codec.learned.contexts import LIMITS, ON, tables_for, unfold_inputs
from sfpure.codec.learned.weights import (
    HIDDEN,
    INPUTS,
    MAX_SKEW,
    SHAPES,
    SKEWS,
    TABLES,
    context_weights,
)
from tests.train.optimiser import minimise

SAMPLES_PER_CROP, BATCH, RATE = 32_000, 4096, 4e-3
# A crop's bits count by their share of it, or of this many if it has fewer.
FEW_BITS = 40_000
GAINS, BOUNDS = torch.tensor([4.0, 1.0, 2.0]), torch.tensor(LIMITS[:, 0])
# The head's table counts for as much as this many symbols.
PRIOR = 4000


def trained(codings, steps):
    """The three layers and the tables, as whole numbers."""
    random = np.random.default_rng(0)
    parts = [part for one in tqdm(codings, disable=None) for part in _samples(one, random)]
    inputs, facts, weights = (torch.from_numpy(np.concatenate(c)) for c in zip(*parts, strict=True))
    del parts
    weights *= len(weights) / len(codings)  # The loss is then about 1 for the tables of `ans`.
    network = nn.Sequential(
        *(nn.Linear(INPUTS, HIDDEN[0], bias=False), nn.Hardtanh(0, 16)),
        *(nn.Linear(*HIDDEN), nn.Hardtanh(0, 16), nn.Linear(HIDDEN[1], 3)),
    )
    head = nn.Sequential(nn.Linear(4, 24), nn.Tanh(), nn.Linear(24, 7))

    def loss_at(progress):
        batch = torch.randint(len(weights), (BATCH,))
        context, odd, index = facts.index_select(0, batch).float().T
        outputs = GAINS * network(inputs.index_select(0, batch).float() / ON)
        bounded = outputs.clamp(-BOUNDS, BOUNDS)
        # Noise stands in for rounding at first; then the gradient passes straight through it.
        error = torch.rand_like(bounded) - 0.5 if progress < 0.7 else bounded.round() - bounded
        change, shape, skew = (bounded + error.detach()).clamp(-BOUNDS, BOUNDS).T
        chance = _chance(head, (context + change).clamp(min=0), shape, skew, odd, index)
        beyond = ((outputs - bounded).abs() - 1).relu().square().mean()
        return -(weights[batch] * torch.log2(chance + 1e-7)).mean() + 1e-3 * beyond

    minimise([*network.parameters(), *head.parameters()], loss_at, steps, RATE)
    with torch.no_grad():
        layers = _whole_layers(*network[::2])
        counts = _counts(layers, inputs.numpy(), facts.numpy(), weights.numpy())
        return (*layers, _frequencies(_head_tables(head), *counts))


def _samples(coding, random):
    """Some of a crop's entries: their inputs, (context, state is odd, index), and weights."""
    leaves, planes, bits, total = coding.crop.leaves, [], 0, 0
    for n, (is_coded, quantised, odd, _) in enumerate(coding.planes):
        scan, quantised = scan_of(leaves, is_coded), quantised.astype(np.int64)
        contexts, indices = contexts_for(scan, quantised), index_of(quantised)
        counter = bit_counter(frequencies(ANS_TABLES), *lines_and_shifts(contexts))
        # Most entries are zeros in low contexts, which take few bits. Fewer of those are kept.
        share = np.exp2((contexts - 16) / 5).clip(0.1, 1)
        bits, total = bits + counter(odd.astype(np.int64), indices).sum(), total + share.sum()
        planes.append((n, scan, quantised, np.stack([contexts, odd, indices], axis=1), share))
    for n, scan, quantised, facts, share in planes:
        share *= min(SAMPLES_PER_CROP / max(total, 1), 1)
        kept = random.random(len(scan)) < share
        earlier = [(leaves.tree, plane[-1]) for plane in coding.planes[:n]]
        inputs = _inputs(leaves, scan, references_for(leaves, scan, earlier), quantised, kept)
        weights = 1 / share[kept] / max(bits, FEW_BITS)
        yield inputs, facts[kept].astype(np.int32), weights.astype(np.float32)


def _inputs(leaves, scan, references, quantised, kept):
    rows = [np.zeros((0, INPUTS), np.int16)]

    def known(entries, contexts, inputs, numbers):
        rows.append(np.zeros((kept[entries].sum(), INPUTS), np.int16))
        rows[-1][:, numbers] = inputs[:, kept[entries]].T
        return quantised[entries]

    unfold_inputs(leaves, scan, references, known)
    return np.concatenate(rows)


def _chance(head, context, shape, skew, odd, index):
    """The head's probability of each index. Distances are in half steps."""
    seen = [context.clamp(max=CONTEXTS - 1) / 8 - 2, shape, skew.square() / 12, 2 * odd - 1]
    narrow, wide, mix, lean, wide_lean, first, second = head(torch.stack(seen, dim=1)).T
    size = torch.exp2(context / 4) / 32 + 0.25
    scales = size * torch.exp(torch.stack([narrow - 1, wide]))
    # A positive skew leans toward positive indices, in either part of the mixture.
    means = size * skew * 0.2 * torch.exp(torch.stack([lean, wide_lean]))
    # The trellis moves the edges between 0 and 1, and between 1 and 2, from half way.
    outer = 3 - odd + torch.tanh(second)
    inner = outer * torch.sigmoid(first - 0.5)

    def edge_above(n):
        distance = torch.where(n == 0, inner, torch.where(n == 1, outer, 2 * n + 1 - odd))
        return torch.where(n < 0, -inner, distance)

    # Mirrored so that the index is not negative, and measured in the tail, which is precise.
    size_of_index, means = index.abs(), torch.where(index < 0, -means, means)
    low, high = (torch.sigmoid((means - edge_above(size_of_index - n)) / scales) for n in (1, 0))
    return torch.lerp(*(low - high), torch.sigmoid(mix - 1))


def _whole_layers(first, second, last):
    """A hidden unit is 64 times the real one. Half a unit is added, since T.4 rounds down."""
    one = 512 * first.weight
    one[:, 0] += 128 / ON
    two = torch.cat([256 * second.weight, 256 * second.bias[:, None] + 2], dim=1)
    three = 64 * GAINS[:, None] * torch.cat([last.weight, last.bias[:, None]], dim=1)
    return [layer.round().long().numpy() for layer in (one, two, three)]


def _head_tables(head):
    reach = range(-400, 401)
    cases = product(range(CONTEXTS), (-1, 0, 1), range(MAX_SKEW + 1), (0, 1), reach)
    chances = _chance(head, *torch.tensor([*cases]).float().T).double().numpy().clip(0)
    symbols = np.clip(reach, -ESCAPE, ESCAPE)[:, None] == np.arange(-ESCAPE, ESCAPE + 1)
    return (chances.reshape(-1, len(reach)) @ symbols).reshape(TABLES)


def _counts(layers, inputs, facts, weights):
    """The weights of the symbols that the whole-number network gives each table, and squares."""
    network, cells = context_weights(*layers, np.ones(TABLES)), []
    for start in range(0, len(weights), BATCH):
        (contexts, odd, index), seen = (a[start : start + BATCH].T for a in (facts, inputs))
        lines, _ = tables_for(network, contexts, seen.astype(np.float32), np.arange(INPUTS))
        cells.append(SYMBOLS * (lines + odd) + ESCAPE + index.clip(-ESCAPE, ESCAPE))
    for power in (1, 2):
        counts = np.bincount(np.concatenate(cells), weights**power, network.frequencies.size)
        counts = counts.reshape(-1, SHAPES, SKEWS, 2, SYMBOLS)[:CONTEXTS]
        yield counts[:, :, MAX_SKEW:] + counts[:, :, MAX_SKEW::-1, :, ::-1]


def _frequencies(prior, counts, squares):
    # Unequal weights make the symbols of a table worth fewer equal ones.
    worth = counts.sum(-1, keepdims=True) / (squares.sum(-1, keepdims=True) + 1e-30)
    chances = worth * counts + PRIOR * prior
    whole = np.maximum(np.rint(TOTAL * chances / chances.sum(-1, keepdims=True)), 1).astype(int)
    whole[:, :, 0, :, :ESCAPE] = whole[:, :, 0, :, :ESCAPE:-1]
    # The likeliest symbol makes up the sum; without skew 0 does, which keeps the symmetry.
    spare = whole.argmax(-1, keepdims=True)
    spare[:, :, 0] = ESCAPE
    rest = np.take_along_axis(whole, spare, -1) + TOTAL - whole.sum(-1, keepdims=True)
    np.put_along_axis(whole, spare, rest, -1)
    assert whole.min() >= 1
    return whole
