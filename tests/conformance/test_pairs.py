"""Every pair of features occurs in some case."""

from itertools import combinations, product

import pytest

from sfpure.conformance import cases, vectors
from tests.generators.cases import GENERATORS
from tests.generators.pairs import covering
from tests.generators.shared.transform_features import GROUPS

PLANS = {
    f"{stage}/pair-{plan.name}-*": plan
    for stage, generator in GENERATORS.items()
    if stage != "quantiser"
    for plan in generator.plans()
}


@pytest.mark.parametrize("pattern", PLANS)
def test_every_pair_that_can_occur_has_a_case(pattern):
    plan = PLANS[pattern]
    choices = covering(plan.features, plan.allowed)
    assert len(vectors.entries(pattern)) == len(choices)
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
    assert set(columns[0]) == set().union(*GROUPS.values())
    for one, other in combinations(columns, 2):
        assert set(zip(one, other, strict=True)) == set(product(one, other))
