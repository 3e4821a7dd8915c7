"""Faults in the libraries of transform.py (specs/mathematics.md, L)."""

from tests.faults.fault import Fault

FAULTS = [
    Fault(
        "wavelet-third-axis",
        "L.1",
        "`wavelet` asks for l = 0 on the first two axes only",
        "np.indices(least.shape).any(0)",
        "np.indices(least.shape)[:4].any(0)",
    ),
    Fault(
        "wavelet-stops-at-zero",
        "L.1",
        "`wavelet` does not split a node that costs nothing",
        "beats = ~np.indices(least.shape).any(0)",
        "beats = ~np.indices(least.shape).any(0) & (least != 0)",
    ),
    Fault(
        "packet-needs-all-axes",
        "L.1",
        "`packet` stops as soon as one axis has no room",
        '        if self.kind == "wavelet" and any(node.l):',
        '        if self.kind == "packet" and len(f) < len(self.axes):\n            f = []\n'
        '        if self.kind == "wavelet" and any(node.l):',
    ),
    Fault(
        "dual-no-s-at-finest",
        "L.1",
        "`dual-double-tree` offers no S once the levels are used up",
        '        if self.kind == "wavelet" and any(node.l):',
        '        if self.kind == "dual-double-tree" and max(node.j) == max(a.J for a in '
        'self.axes):\n            s = []\n        if self.kind == "wavelet" and any(node.l):',
    ),
    Fault(
        "full-tree-turns",
        "L.1",
        "a path of `full-tree` may change between F and S at most three times",
        'offers = [("F", f), ("S", s)]',
        'offers = [o for o in [("F", f), ("S", s)] if not (node.path + o[0]).count("FS") == '
        '(node.path + o[0]).count("SF") == 2]',
    ),
    Fault(
        "axis-graph-two-axes",
        "L.1",
        "`axis-graph` offers no S on the third axis",
        "in offers for a in axes]",
        'in offers for a in axes if (kind, a) != ("S", 2)]',
    ),
    Fault(
        "double-tree-first-axis",
        "L.1",
        "double-tree looks for an F in j of axis 0: wrong for a picture of one row",
        '(self.kind == "double-tree" and "F" in node.path)',
        '(self.kind == "double-tree" and node.j[0] > 0)',
    ),
    Fault(
        "dual-tree-last-axis",
        "L.1",
        "dual-double-tree looks for an S in i of the last axis: wrong where that axis is short",
        'self.kind == "dual-double-tree" and "S" in node.path',
        'self.kind == "dual-double-tree" and node.i[-1] > 0',
    ),
    Fault(
        "four-moves-at-most",
        "L.1",
        "the list of moves has four places: wrong for axis-graph in three dimensions",
        "offers = [(kind, [a]) for kind, axes in offers for a in axes]",
        "offers = [(kind, [a]) for kind, axes in offers for a in axes][:4]",
    ),
    Fault(
        "triple-tree-second-cut",
        "L.1",
        "`triple-tree` may cut again after its second run of F",
        '"SF" in node.path:',
        '"SF" in node.path and not node.path.startswith("F"):',
    ),
    Fault(
        "triple-tree-no-last-run",
        "L.1",
        "`triple-tree` is only the two double trees together",
        'offers = [("F", f), ("S", s)]',
        'offers = [("F", f * (self.kind != "triple-tree" or "FS" not in node.path)), ("S", s)]',
    ),
    Fault(
        "axis-graph-three-cuts",
        "L.1",
        "`axis-graph` has room for five moves, so loses S on axis 2",
        "for kind, axes in offers for a in axes]",
        "for kind, axes in offers for a in axes][:5]",
    ),
    Fault(
        "wavelet-stops-early",
        "L.1",
        "`wavelet` stops as soon as any axis has no room",
        'self.kind == "wavelet" and any(node.l):',
        'self.kind == "wavelet" and (any(node.l) or len(f) < len(self.axes)):',
    ),
    Fault(
        "path-sorted",
        "L.2",
        "`reconstruct` takes the moves of a path in the order S, then F",
        "steps = route(node.layer())",
        'steps = route(node.layer()._replace(path="".join(sorted(node.path))[::-1]) if '
        'self.kind == "full-tree" else node.layer())',
    ),
    Fault(
        "path-8-moves",
        "L.2",
        "a path has room for 8 moves",
        '{"path": node.path} if',
        '{"path": node.path[:8]} if',
    ),
]
