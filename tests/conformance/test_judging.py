"""What passes and what does not, shown by editing right replies."""

import json

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st
from toolz import get_in, unique

from sfpure.conformance import answer, cases, check
from sfpure.conformance.judge import verdict_on
from sfpure.conformance.protocol import Reply, line_of, reply_in, request_for
from tests.generators.files import stored_cases


def judged(id, edit, strict=False):
    """The verdict on the right output, once `edit` has been at it."""
    (case,) = cases(id)
    reply = {"id": id, "output": edit(answer(request_for(case))["output"])}
    return verdict_on(case, reply_in(line_of(reply).encode(), id), strict=strict)


def node(text):
    return {key: [int(digit)] for key, digit in zip("ijkl", text, strict=True)}


@pytest.mark.parametrize(("share", "status"), [(0.9, "passed"), (-0.9, "passed"), (1.1, "failed")])
def test_reals_pass_within_the_limit_and_no_further(share, status):
    error = share * cases("bank/db2")[0].limit
    verdict = judged("bank/db2", lambda o: o | {"high": [*o["high"][:-1], o["high"][-1] + error]})
    assert verdict.status == status


@pytest.mark.parametrize("value", [float("nan"), float("inf"), 10**400, None, "1.0", True, [1.0]])
def test_what_is_not_a_finite_number_is_garbage(value):
    assert judged("bank/haar", lambda o: o | {"low": [value, *o["low"][1:]]}).kind == "garbage"


def test_a_number_is_not_a_truth_value():
    assert judged("validity/root", lambda _: {"basis": 1}).kind == "garbage"


@pytest.mark.parametrize(
    "edit",
    [
        lambda nodes: nodes[1:],
        lambda nodes: [],
        lambda nodes: [*nodes, nodes[0]],
        lambda nodes: [*nodes, nodes[0] | node("0200")],
        lambda nodes: [nodes[0] | {"shape": [2, 4]}, nodes[1]],
    ],
)
def test_nodes_must_be_just_those_asked_for(edit):
    assert judged("split/f", lambda o: {"nodes": edit(o["nodes"])}).status == "failed"


def test_order_extra_members_and_matlabs_lone_items_do_not_matter():
    def as_matlab(output):
        nodes = [n | {key: n[key][0] * 1.0 for key in (*"ijkl", "shape")} for n in output["nodes"]]
        return {"nodes": nodes[::-1], "note": "mine"}

    assert judged("split/f", as_matlab).status == "passed"
    assert judged("best-basis/zero", lambda o: o | {"nodes": o["nodes"][0]}).status == "passed"


@pytest.mark.parametrize(
    ("id", "nodes", "passes"),
    [
        ("table-tie-stop", "1000 1110 1111", True),
        ("table-tie-stop", "0100 1000", False),  # costs the least, but overlaps
        ("table-tie-stop", "0100 0100", False),
        ("table-tie-stop", "1000 2020 3060 3070", False),  # too deep
        ("table-tie-f", "0000", False),  # a basis, with a false claim of its cost
        ("table-wavelet", "0000", False),  # cheaper, but not in the library
        ("table-valley", "2000 2010 2020 2030", False),
    ],
)
def test_any_basis_of_the_library_passes_if_its_cost_is_least(id, nodes, passes):
    def edit(output):
        return output | {"nodes": [*map(node, nodes.split())]}

    assert judged(f"best-basis/{id}", edit).status == ("passed" if passes else "failed")
    assert judged(f"best-basis/{id}", edit, strict=True).status == "failed"


def test_any_indices_pass_if_their_error_is_least():
    given = {"values": [1.0]}  # midway between the levels 0 and 2
    case = evolve(cases("quantiser/ans-quantise")[0], input=given, expected={"indices": [0]})
    replies = [Reply("output", {"indices": indices}) for indices in ([0], [1], [-1], [0, 0])]
    statuses = [verdict_on(case, reply, strict=True).status for reply in replies]
    assert statuses == ["passed", "passed", "failed", "failed"]


def with_samples(change):
    return lambda o: o | {"samples": o["samples"] | {"values": change(o["samples"]["values"])}}


@pytest.mark.parametrize(
    ("id", "edit", "status"),
    [
        ("worked", with_samples(lambda values: [*values[:-1], values[-1] + 1]), "failed"),
        ("worked", with_samples(lambda values: np.add(values, 0.25)), "failed"),
        ("worked", with_samples(lambda values: np.add(values, 256)), "failed"),
        ("worked", lambda output: output | {"type": "int16"}, "failed"),
        ("profile", lambda output: output | {"profile": output["profile"].upper()}, "passed"),
        ("profile", lambda output: output | {"profile": output["profile"][:-2]}, "failed"),
        (
            "type-float32",
            with_samples(lambda values: [float(f"{x:.9g}") for x in values]),
            "passed",
        ),
        (
            "type-float32",
            with_samples(lambda values: np.nextafter(np.float32(values), 0)),
            "failed",
        ),
        ("type-float64", with_samples(lambda values: np.add(values, 2e-9)), "passed"),
        ("type-float64", with_samples(lambda values: np.add(values, 3e-9)), "failed"),
    ],
)
def test_samples_are_exact_but_for_doubles(id, edit, status):
    assert judged(f"stream/{id}", edit).status == status


def test_rejecting_everything_or_nothing_fails():
    rejects = check(
        lambda r: {"id": r["id"], "rejected": "no"}, "reconstruction/gap", "*/root"
    ).as_json()
    assert rejects["cases"]["reconstruction/gap"] == "passed"
    assert rejects["cases"]["reconstruction/root"] == "failed"
    accepts = check(lambda r: {"id": r["id"], "output": {}}, "reconstruction/gap").as_json()
    assert accepts["failures"][0]["kind"] == "accepted"


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 2)):
            yield from places(value[key], (*path, key))


def replaced(value, path, new):
    copy = json.loads(json.dumps({"top": value}))
    get_in(["top", *path][:-1], copy)[["top", *path][-1]] = new
    return copy["top"]


ODDITIES = st.sampled_from(
    [None, True, -1, 0, 3, 0.5, 65536, 1e308, -1e308, 10**30, "", "\x1b[2J", "ff", [], [[]], {}]
)
ONE_OF_EACH = tuple(unique((c for c in stored_cases() if c.expected), key=lambda case: case.op))


@pytest.mark.parametrize("case", ONE_OF_EACH, ids=lambda case: case.op)
def test_no_reply_breaks_the_checker(case):
    right = answer(request_for(case))

    @settings(max_examples=20)
    @given(st.sampled_from([*places(right)]), ODDITIES | st.lists(ODDITIES, max_size=3))
    def survives(path, oddity):
        reply = reply_in(line_of(replaced(right, path, oddity)).encode(), case.id)
        verdict = verdict_on(case, reply, strict=True)
        assert verdict.status in ("passed", "failed")
        assert (verdict.detail + (verdict.cause or "")).isprintable()

    survives()
