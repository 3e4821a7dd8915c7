"""Faults in the expansion of transform.py (specs/mathematics.md, G)."""

from tests.faults.fault import Fault

OWN_TAPS = "(is_fir(self.bank) and self.bank.tolist() not in TAPS.values())"

FAULTS = [
    Fault(
        "expand-4096-nodes",
        "G.1",
        "`expand` has room for 4096 nodes",
        'array(given["signal"])), given["nodes"]',
        'array(given["signal"])), given["nodes"][:4096]',
    ),
    Fault(
        "fine-cut-third-axis",
        "G.3",
        "the cut on the third axis is plain",
        "- j if self.fine else 0",
        "- j if self.fine and self.number < 2 else 0",
    ),
    Fault(
        "fine-cut-high-bands",
        "G.3",
        "the cut is plain in nodes with j ≥ 3",
        "- j if self.fine else 0",
        "- j if self.fine and j < 3 else 0",
    ),
    Fault(
        "fine-cut-small-segments",
        "G.3",
        "the cut is plain in nodes with i ≥ 4",
        "- j if self.fine else 0",
        "- j if self.fine and i < 4 else 0",
    ),
    Fault(
        "short-half-butterworth",
        "G.3",
        "with a Butterworth bank, a node with a short half gets the plain cut",
        "        cut = np.split(",
        "        r *= is_fir(self.bank) or 2 * a == x.shape[-1]\n        cut = np.split(",
    ),
    Fault(
        "short-half-inverse",
        "G.3",
        "the inverse of the fine cut is plain if half 1 is less than half of half 0",
        "        r = self.rounds(i, j)\n",
        "        r = self.rounds(i, j) * (2 * second.shape[-1] >= first.shape[-1])\n",
    ),
    Fault(
        "fine-cut-8-rounds",
        "G.3",
        "the fine cut filters at most 8 more times: wrong from 9 levels and depth 10",
        "return min(self.J, self.D - (i + 1)) - j if self.fine else 0",
        "return min(min(self.J, self.D - (i + 1)) - j, 8) if self.fine else 0",
    ),
    Fault(
        "fine-cut-two-taps",
        "G.3",
        "any bank with two taps that are not 0 is cut plainly, as Haar is: wrong if they lie apart",
        "bank, self.is_graph))",
        "bank, self.is_graph and np.count_nonzero(bank) != 2))",
    ),
    Fault(
        "sliver-cut-plainly",
        "G.3",
        "a second half under 1/16 of the first is cut plainly: wrong just above a power of 2",
        "a, r = self.size(i + 1, j, 2 * k), self.rounds(i, j)",
        "a, r = self.size(i + 1, j, 2 * k), self.rounds(i, j)\n"
        "        r *= 16 * (x.shape[-1] - a) >= a",
    ),
    Fault(
        "own-taps-third-axis-cut",
        "G.3",
        "with a user's taps, the cut on the third axis is plain",
        "- j if self.fine else 0",
        f"- j if self.fine and not (self.number == 2 and {OWN_TAPS}) else 0",
    ),
    Fault(
        "own-taps-axis-graph",
        "G.3",
        "with a user's taps, `axis-graph` cuts plainly",
        "bank, self.is_graph))",
        'bank, self.is_graph and (self.kind, given.get("filter")) != ("axis-graph", "taps")))',
    ),
    Fault(
        "own-taps-plain-undo",
        "G.3",
        "with a user's taps, a fine cut is undone as a plain one",
        "        r = self.rounds(i, j)\n",
        f"        r = 0 if {OWN_TAPS} else self.rounds(i, j)\n",
    ),
    Fault(
        "short-band-undone-evenly",
        "G.3",
        "a tree undoes the cut of a short band as two equal halves",
        'a = n // 2 if kind == "F" else',
        'a = n // 2 if kind == "F" or (j and not self.fine) else',
    ),
    Fault(
        "large-layers-single",
        "G.5",
        "layers of over 4096 values are stored in single precision",
        "np.zeros((*others, K, L, 2, m // 2))",
        "np.zeros((*others, K, L, 2, m // 2), np.float32 if x.size > 4096 else float)",
    ),
]
