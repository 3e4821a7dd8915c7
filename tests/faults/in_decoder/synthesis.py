"""Faults in the C decoder's synthesis (specs/mathematics.md, B and G)."""

from tests.faults.fault import Fault

FAULTS = [
    Fault(
        "long-taps-wrap-once",
        "B.2",
        "more than 40 taps wrap round a line only once",
        "            x[p(bank, m, t, n)] +=",
        "            if (bank->T <= 40 || labs(2 * m + t + 1 - bank->T / 2) < 2 * n)\n"
        "            x[p(bank, m, t, n)] +=",
    ),
    Fault(
        "own-taps-deep-swap-decoder",
        "B.5",
        "with six taps of a user's own, bands from 8 on are not mirrored",
        "bank->P == 0 && l % 2 == 1;",
        "bank->P == 0 && l % 2 == 1 && (l < 8 || bank->T != 6 || bank->g[2] > 0);",
    ),
    Fault(
        "fine-cut-6-rounds",
        "G.3",
        "the fine cut is undone with at most 6 rounds: wrong at depth 8 with 7 or 8 levels",
        "finest(plane, axis, node->i[axis] + 1) - node->j[axis]);",
        "MIN(finest(plane, axis, node->i[axis] + 1) - node->j[axis], 6));",
    ),
]
