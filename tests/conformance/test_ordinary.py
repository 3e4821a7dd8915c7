"""The searches for ordinary libraries, answered by PyWavelets and the textbook algorithm."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
import pywt

from sfpure.conformance import cases


@cache
def ordinary():
    return cases("best-basis/ordinary-*")


@cache
def signals():
    return [case for case in ordinary() if len(case.input["signal"]["shape"]) == 1]


def textbook_cost(name, signal):
    """A function from the nodes of a level to their costs. It has no floor."""

    def rd(c, step):
        v = np.array([0 * c, *(np.floor(abs(c) / step) + more for more in (0, 1))])
        return ((abs(c) - v * step) ** 2 + 0.13 * step**2 * (2 * np.frexp(v)[1] + 1)).min(0)

    kind, _, number = name.partition(":")
    energy = np.sum(signal**2)
    term = {
        "entropy": lambda c: -(c**2) / energy * np.log(c**2 / energy),
        "l1": abs,
        "lp": lambda c: abs(c) ** float(number),
        "log-energy": lambda c: np.log(c**2),
        "threshold": lambda c: abs(c) > float(number),
        "rd": lambda c: rd(c, float(number)),
    }[kind]
    return lambda bands: term(bands).reshape(len(bands), -1).sum(1)


def packet_levels(case, depth):
    """The nodes of each level along the first axis of an array, in natural order."""
    signal = np.reshape(case.input["signal"]["values"], case.input["signal"]["shape"])
    levels, axes = [signal[None]], range(1, signal.ndim + 1)
    for _ in range(depth):
        bands = pywt.dwtn(levels[-1], case.input["filter"], "periodization", axes)
        parts = np.stack([bands[key] for key in sorted(bands)], axis=1)
        levels.append(parts.reshape(-1, *parts.shape[2:]))
    return levels


def search(case, fault="", bias=0):
    """The leaves as (level, number in natural order), and their true cost.

    `bias` is added to the cost of every node, and so decides nothing but ties.
    """
    depth, (side, *_) = case.input["depth"], case.input["signal"]["shape"]
    levels = packet_levels(case, side.bit_length() - 1 if fault == "truncated" else depth)
    costs = [*map(textbook_cost(case.input["cost"], levels[0]), levels)]
    sign, fan = -1 if fault == "opposite sign" else 1, 2 ** (levels[0].ndim - 1)
    least, splits = sign * costs[-1] + bias, {}
    for j in reversed(range(len(levels) - 1)):
        own, total = sign * costs[j] + bias, least.reshape(-1, fan).sum(1)
        splits[j] = (total < own) | (j == 0 and fault == "root always splits")
        least = np.where(splits[j], total, own)

    def leaves(j, n):
        chooser = n ^ n >> 1 & 1 if fault == "subtrees left behind" else n
        if j == depth or not splits[j][chooser]:
            return [(j, n)]
        return [leaf for child in range(fan) for leaf in leaves(j + 1, fan * n + child)]

    return leaves(0, 0), sum(costs[j][n] for j, n in leaves(0, 0))


def test_the_textbook_finds_the_least_cost_and_meets_no_tie():
    for case in ordinary():
        few, many = (search(case, bias=sign * 10 * case.limit) for sign in (1, -1))
        assert few == many, case.id
        assert abs(few[1] - case.expected["cost"]) <= case.limit, case.id
        assert len(few[0]) == len(case.expected["nodes"]), case.id


def test_no_coefficient_is_near_the_floor():
    for case in ordinary():
        levels = packet_levels(case, case.input["depth"])
        least = min(abs(level).min() for level in levels)
        assert least > 100 * 2**-40 * np.linalg.norm(levels[0]), case.id


def test_each_level_and_the_root_win_at_each_depth():
    winners = {
        (case.input["cost"], case.input["depth"], node["j"][0])
        for case in signals()
        for node in case.expected["nodes"]
    }
    assert {("entropy", depth, j) for depth in range(7) for j in range(depth + 1)} <= winners
    for cost in {cost for cost, _, _ in winners}:
        assert {(cost, depth, j) for depth in range(7) for j in (0, depth)} <= winners


@pytest.mark.parametrize(
    "fault", ["truncated", "root always splits", "subtrees left behind", "opposite sign"]
)
def test_the_faults_of_real_libraries_fail_under_each_cost(fault):
    failures = Counter(
        case.input["cost"]
        for case in signals()
        if search(case, fault)[1] > case.expected["cost"] + case.limit
    )
    # A count can hardly be made to rise with the depth and then fall, without ties on the way.
    assert len(failures) == (5 if fault == "truncated" else 6)
    assert failures["entropy"] >= 5
