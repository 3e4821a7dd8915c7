"""Every pair of features occurs in some case."""

from itertools import combinations, product

import pytest

from sfpure.conformance import cases, vectors
from tests.generators import codec_pairs, transform_pairs
from tests.generators.pairs import covering

PLANS = [*transform_pairs.plans(), *codec_pairs.plans()]


@pytest.mark.parametrize("plan", PLANS, ids=lambda plan: f"{plan.stage}/{plan.name}")
def test_every_pair_that_can_occur_has_a_case(plan):
    choices = covering(plan.features, plan.allowed)
    assert len(vectors.entries(f"{plan.stage}/pair-{plan.name}-*")) == len(choices)
    assert all(map(plan.allowed, choices))
    for a, b in combinations(plan.features, 2):
        pairs = product(plan.features[a], plan.features[b])
        possible = {(x, y) for x, y in pairs if plan.allowed({a: x, b: y})}
        assert {(choice[a], choice[b]) for choice in choices} == possible


def test_the_requests_hold_the_pairs_that_were_chosen():
    def features(given):
        name = given["cost"].partition(":")[0]
        return given["library"], given["filter"], name, len(given["signal"]["shape"])

    searches = cases("best-basis/pair-trees-*", "best-basis/pair-graphs-*")
    columns = [*zip(*(features(case.input) for case in searches), strict=True)]
    assert set(columns[0]) == set().union(*transform_pairs.GROUPS.values())
    for one, other in combinations(columns, 2):
        assert set(zip(one, other, strict=True)) == set(product(one, other))
