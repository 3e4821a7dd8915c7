"""Faults in the search and reconstruction of transform.py (specs/mathematics.md, P)."""

from tests.faults.fault import Fault

NAMES = "        require(is_basis(names))\n"
CHOICE = "best(node.layer())[1][interleaved(node.k, node.l)]"
MARGIN = "least - EPSILON * abs(least) - EPSILON * scale"

FAULTS = [
    Fault(
        "margin-wide",
        "P.1",
        "a move must gain a millionth of the cost",
        "beats = total < least - EPSILON * abs(least) - EPSILON * scale",
        "beats = total < least - 1e-6 * abs(least)",
    ),
    Fault(
        "costs-not-negative",
        "P.1",
        "a node that costs 0 or less is never split",
        "beats = total < least - EPSILON * abs(least) - EPSILON * scale",
        "beats = (total < least - EPSILON * abs(least) - EPSILON * scale) & (price(layer) > 0)",
    ),
    Fault(
        "quiet-nodes-skipped",
        "P.1",
        "a node with under 10⁻⁵ of the root's cost is never split",
        "beats = total < least - EPSILON * abs(least) - EPSILON * scale",
        "beats = (total < least - EPSILON * abs(least) - EPSILON * scale) & (abs(least) >= "
        "1e-5 * scale)",
    ),
    Fault(
        "table-single",
        "P.1",
        "the costs of the search are kept in single precision",
        "np.zeros([1 << n for n in interleaved(layer.i, layer.j)])",
        'np.zeros([1 << n for n in interleaved(layer.i, layer.j)], "f")',
    ),
    Fault(
        "leaves-1024",
        "P.1",
        "a basis has room for 1024 nodes",
        "leaves(self.root))]",
        "leaves(self.root)[:1024])]",
    ),
    Fault(
        "free-node-not-searched",
        "P.1",
        "a node that costs exactly 0 is never split: wrong if its children cost less",
        'if self.kind == "wavelet":\n                    beats',
        'beats &= least != 0\n                if self.kind == "wavelet":\n'
        "                    beats",
    ),
    Fault(
        "negative-table-tree",
        "P.1",
        "a table for `dual-double-tree` in three dimensions has no cost below 0",
        "= cost * all(self.sizes(node))",
        '= (max(cost, 0) if (self.kind, len(self.axes)) == ("dual-double-tree", 3) else '
        "cost) * all(self.sizes(node))",
    ),
    Fault(
        "memo-key-bytes",
        "P.1",
        "a search keeps its choices under a key with a byte for each k and l",
        CHOICE,
        "best(node.layer())[1][tuple(p % 256 for p in interleaved(node.k, node.l))]",
    ),
    Fault(
        "table-32-bits",
        "P.1",
        "a table's costs are 32-bit integers",
        "table[place] = cost\n",
        "table[place] = (cost + 2**31) % 2**32 - 2**31\n",
    ),
    Fault(
        "table-in-layers",
        "P.1",
        "a table is taken to list each layer's nodes in order",
        "for place, cost in layers[layer].items():",
        "for place, cost in zip(sorted(layers[layer]), layers[layer].values()):",
    ),
    Fault(
        "tie-no-root-scale",
        "P.2",
        "the margin lacks the root's cost",
        "abs(price(self.root).item()) + samples",
        "samples",
    ),
    Fault(
        "tie-no-samples",
        "P.2",
        "the margin of `log-energy` lacks the number of samples",
        'samples if cost == "log-energy" else 0',
        "0",
    ),
    Fault(
        "tie-signed-margin",
        "P.2",
        "the margin is not made positive, so negative costs split on a tie",
        "- EPSILON * abs(least) - EPSILON * scale",
        "- EPSILON * least - EPSILON * price(self.root).item()",
    ),
    Fault(
        "tie-axis-order",
        "P.2",
        "`axis-graph` offers F and S on axis 0 before either on axis 1",
        "[(kind, [a]) for kind, axes in offers for a in axes]",
        "[(kind, [a]) for a in s for kind, axes in offers if a in axes]",
    ),
    Fault(
        "axis-graph-s-falling",
        "P.2",
        "axis-graph offers S by falling axis: wrong where two cuts tie",
        "offers = [(kind, [a]) for kind, axes in offers for a in axes]",
        'offers = [("F", [a]) for a in f] + [("S", [a]) for a in s[::-1]]',
    ),
    Fault(
        "margin-1e-12",
        "P.2",
        "the margin uses 1e-12 for 2^-40: wrong for a gain up to a tenth above the margin",
        "total < least - EPSILON * abs(least) - EPSILON * scale",
        "total < least - 1e-12 * abs(least) - 1e-12 * scale",
    ),
    Fault(
        "margin-of-leaf",
        "P.2",
        "the margin keeps the leaf's cost for least: wrong in a near tie of two moves far below it",
        "EPSILON * abs(least) -",
        "EPSILON * abs(price(layer)) -",
    ),
    Fault(
        "margin-absolute",
        "P.2",
        "a move must also win by 10⁻¹², whatever the scale",
        MARGIN,
        MARGIN + " - 1e-12",
    ),
    Fault(
        "pinwheel-refused",
        "P.4",
        "a basis of a graph must be the leaves of an embedded graph",
        "require(self.is_graph or self.are_leaves",
        "require(self.are_leaves",
    ),
    Fault(
        "mixed-paths-accepted",
        "P.4",
        "in a tree, any basis is taken, whatever its paths",
        "require(self.is_graph or self.are_leaves(self.root, names))",
        "pass",
    ),
    Fault(
        "third-axis-kept",
        "P.4",
        "the padding of the third axis is not dropped",
        "slice(axis.N) for axis",
        "slice(axis.N if axis.number < 2 else axis.padded) for axis",
    ),
    Fault(
        "pinwheel-of-three-axes",
        "P.4",
        "beyond two dimensions a graph's nodes must be leaves of an embedded graph",
        "require(self.is_graph or self.are_leaves(self.root, names))",
        "require(self.is_graph and len(self.axes) < 3 or self.are_leaves(self.root, names))",
    ),
    Fault(
        "reconstruct-4096-nodes",
        "P.4",
        "`reconstruct` has room for 4096 nodes",
        NAMES,
        "        require(is_basis(names[:4096]))\n",
    ),
]
