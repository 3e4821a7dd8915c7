"""Costs that are asked for both alone and inside a search (specs/mathematics.md, C)."""

from collections.abc import Iterator
from functools import partial
from math import sqrt
from typing import Any

import numpy as np

from sfpure.conformance.questions import Recipe
from tests.generators.rows import Ask, Row
from tests.generators.shared.inputs import noise

# A way to write a number, and a factor that brings the signal to that number's size.
SPELLINGS = {
    "exponent": ("1e2", 3),
    "exponent-negative": ("1e-3", 2e-5),
    "exponent-plus": ("2.5e+1", 1),
    "exponent-capital": ("25E-1", 0.1),
    "exponent-zeros": ("5e-01", 0.02),
    "exponent-long": ("3e12", 1e11),
    "zeros": ("0.00250", 1e-4),
    "digits": ("12.345678901234567890123456789012345", 1),
    "whole": ("10000000000", 4e8),
    "point-first": (".5", 0.02),
    "point-last": ("20.", 1),
}


def cost_corners() -> list[tuple[str, str, str, Any]]:
    """The corners of each cost: a name, the cost, the fault that is tested for, and a signal."""
    plain, faint = [1, 2, 0, -7, 3, -4, 0, 0.5], [1e6, 0, 0, 0, 1e-7, -1e-5, 2, 0]
    rows: list[tuple[str, str, str, Any]] = [
        ("l1", "l1", "signs that are kept", plain),
        ("lp", "lp:1.5", "a root of the sum", plain),
        ("lp-concave", "lp:0.5", "a power of a negative number", plain),
        ("entropy", "entropy", "bits for nats, or a node's own energy", plain),
        ("entropy-zero", "entropy", "0 / 0", [0, 0, 0, 0]),
        ("entropy-large", "entropy", "overflow in the energy", 1e200 * np.array(plain)),
        ("entropy-small", "entropy", "underflow in the energy", 1e-200 * np.array(plain)),
        ("log-energy", "log-energy", "ln 0, or an epsilon in the logarithm", plain),
        ("log-energy-floor", "log-energy", "a missing or absolute floor", faint),
        ("threshold", "threshold:3", "≥ for >", plain),
        ("threshold-floor", "threshold:0", "rounding noise that is counted", faint),
        ("rd", "rd:1", "the default slope", plain),
        ("rd-slope", "rd:2.5,1", "plain rounding for the cheapest level", plain),
        ("rd-lengths", "rd:1,0.01", "code lengths at powers of two", [0] * 6 + [1, 2, 3, 4, 7, 8]),
        ("lp-1", "lp:1", "a fault at this power", plain),
        ("lp-2", "lp:2", "a fault at this power", plain),
        ("lp-12", "lp:12.25", "a power of one digit, or of at most 2", plain),
        ("entropy-one", "entropy", "a share of 1", [0, 0, 0, -3]),
        ("entropy-faint", "entropy", "small shares that are dropped", [1, 0, 1e-5, 2e-5]),
        ("log-energy-negative", "log-energy", "terms that are kept above 0", [1, 1, 0.5, -0.01]),
        ("log-energy-zero", "log-energy", "a floor of 0", [0, 0, 0, 0]),
        ("log-energy-large", "log-energy", "overflow in a square", 1e200 * np.array(plain)),
        ("log-energy-small", "log-energy", "underflow in a square", 1e-200 * np.array(plain)),
        ("threshold-fraction", "threshold:0.25", "a threshold that is rounded", [9, 9, 0.2, -0.3]),
        ("threshold-small", "threshold:0", "an absolute floor", 1e-200 * np.array(plain)),
        ("threshold-above", "threshold:3", "a floor not added to T", [2**40, 0, 0, 3.9, -4.1, 4.2]),
        ("threshold-on-floor", "threshold:0", "≥ for > at the floor", [2**40, 0, 1, -2]),
        ("lp-on-floor", "lp:0.5", "≥ for > at the floor", [2**40, 0, 1, -2]),
        ("rd-zeros", "rd:2,3", "a zero that costs nothing", [1, 1, 0, 0]),
        ("rd-free", "rd:2.5,0", "λ = 0 taken for no λ", plain),
        ("rd-default", "rd:2.5", "a default slope that is not in Q²", plain),
        ("rd-zero-wins", "rd:1,4", "no candidate 0", [0, 0, 2.2, -3]),
        ("rd-candidates", "rd:1,2", "candidates other than 0, u and u + 1", [0, 0, 4, -8.25]),
        ("rd-on-level", "rd:1,2", "2^-20 left out", [0, 0, 4 - 0.9 * 2**-20, 8 - 2**-30]),
        ("rd-off-level", "rd:1,2", "more than 2^-20 added", [0, 4 - 1.1 * 2**-20]),
        ("rd-on-level-step", "rd:8,128", "2^-20 added before dividing", [0, 32 - 2**-18]),
        ("rd-large", "rd:1,1", "32-bit levels", [0] * 4 + [2**16, 2**31, 1 - 2**33, 2**39 - 1]),
        ("rd-zero-wins-far", "rd:1,500", "no candidate 0 for a large u", [0, 0, 70.5, -90]),
        ("rd-small-step", "rd:0.001", "a step of few digits", plain),
        ("lp-small", "lp:0.03125", "0 to a small power", plain),
    ]
    # The norm is 2^40, and twice the peak, so the floor is 1. In `l1` the floor moves a cost by
    # far less than a search may give away, so a plain sum of magnitudes is to pass.
    near_floor = [2**39, -(2**39), 2**39, 2**39, 0.95, -0.99, 1.01, -1.05]
    for cost in ("lp:0.25", "log-energy", "threshold:0", "rd:1"):
        rows.append((f"{cost.partition(':')[0]}-near-floor", cost, "a wrong floor", near_floor))
    # Here the floor is 1/2, and a power takes a magnitude to the other side of it.
    for name, cost in (("convex", "lp:3"), ("concave", "lp:0.5")):
        signal = [2**39, 0, 0, 0, 0.3, -0.49, 0.51, -0.7]
        rows.append((f"lp-{name}-floor", cost, "a floor on the power", signal))
    return rows


def costs_to_the_last_digit(ask: Ask) -> Iterator[Row]:
    """Each is asked alone and inside a search, since a program may have only one of the two."""

    def row(name: str, hunts: str, cost: str, signal: Any, depth: int = 0) -> Row:
        recipe = Recipe(signal, "db2", "packet", depth, depth, cost)
        return name, "C", hunts, partial(ask, recipe)

    hunts, x = "a form of number that is misread", noise(16)
    for name, (text, scale) in SPELLINGS.items():
        yield row(f"syntax-threshold-{name}", hunts, f"threshold:{text}", scale * x, 2)
        # The cost grows with the square of the step, and its limit is never less than 10^-9.
        if scale > 1e-3:
            yield row(f"syntax-step-{name}", hunts, f"rd:{text}", scale * x, 2)
            yield row(
                f"syntax-slope-{name}",
                hunts,
                f"rd:{float(text) ** 0.5:.2g},{text}",
                sqrt(scale) * x,
                2,
            )
    for name, text in (
        ("exponent", "15e-1"),
        ("exponent-capital", "0.03E+2"),
        ("point-first", ".75"),
    ):
        yield row(f"syntax-power-{name}", hunts, f"lp:{text}", x, 2)
    yield row("syntax-step-exponent-negative", hunts, "rd:1e-3,1e-2", x / 1000, 2)
    for cost in ("entropy", "lp:2", "log-energy", "rd:3"):
        hunts = "whole samples whose squares overflow 64 bits"
        yield row(f"wide-whole-{cost.partition(':')[0]}", hunts, cost, x * 10**12 + x[::-1])
    for power in (24, 31, 32, 37, 53, 64, 130):
        # T has more digits than a float32, and each value is just above it or just below.
        threshold = 2.0**power + 2.0 ** (power - 24)
        values = threshold * np.array([1, 1 - 2**-30, -1 - 2**-30, 1 + 2**-36, 1 + 2**-42])
        hunts = "a threshold or a magnitude that has lost digits"
        yield row(f"exact-threshold-{power}", hunts, f"threshold:{threshold}", [0] * 5 + [*values])
    for power in (12, 100, 600):
        # The norm is the first sample, so the floor is 2^power. Only whole numbers below 2^53
        # lie exactly on it, since some readers of JSON get the last digit of others wrong.
        floor, below = 2**power if power < 13 else 2.0**power, 1 if power < 13 else 1 - 2**-30
        signal = [floor * 2**40, 0, 0, 0, 4 * floor * below, -4 * floor - floor // 2**12]
        signal += [floor * below, floor + floor // 2**12]
        for name, cost in (("threshold", f"threshold:{3 * floor}"), ("log-energy", "log-energy")):
            yield row(
                f"exact-floor-{name}-{power}", "a floor that is wrong when large", cost, signal
            )
    for power in (24, 31, 32, 38):
        # The slope is so steep that one more bit in the code outweighs the error.
        levels = [2**power - 1, 2**power, -(2**power) - 1]
        hunts = "a code length that is wrong next to a large power of two"
        yield row(f"exact-rd-{power}", hunts, "rd:1,1000", [0, 0, 0, *levels])
    # Each term is far under the limit of V.6, and their sum is several times over it.
    hunts = "small terms that are left out although they are above the floor"
    for name, cost, peak, faint, count in [
        ("entropy-12", "entropy", 1_100_000, 1, 512),
        ("entropy-14", "entropy", 11_000_000, 1, 16384),
        ("l1", "l1", 1, 1e-11, 1024),
    ]:
        yield row(f"exact-faint-{name}", hunts, cost, [peak] + [faint] * (2 * count - 1))
