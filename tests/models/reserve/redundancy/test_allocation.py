import itertools
import math
import random

import numpy as np
import pytest

from stopbook.errors import InputError
from stopbook.models.reserve.redundancy import knapsack

from ..helpers import exponential, plan, repaired, study, system, weibull
from .fourteen_stages import ALLOCATION


def random_stages(seed, digits):
    rng = random.Random(seed)

    def make():
        resources = {name: round(rng.uniform(1, 6), digits) for name in ("cost", "weight", "volume")}
        return {"reliability": rng.uniform(0.6, 0.97), **resources}

    return {stage: [make() for _ in range(rng.randint(1, 3))] for stage in "abc"}


def every_line(stages, most):
    mixes = [
        [mix for count in range(1, most + 1) for mix in itertools.combinations_with_replacement(makes, count)]
        for makes in stages.values()
    ]
    for line in itertools.product(*mixes):
        used = {name: sum(make[name] for mix in line for make in mix) for name in ("cost", "weight", "volume")}
        yield math.prod(1 - math.prod(1 - make["reliability"] for make in mix) for mix in line), used


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("digits", [0, 9])
@pytest.mark.parametrize("limits", [{"cost": 21}, {"cost": 24, "weight": 20}, {"cost": 24, "weight": 22, "volume": 21}])
def test_best_line_and_its_frontier_agree_with_trying_every_line(seed, digits, limits):
    stages = random_stages(seed, digits)
    lines = [line for line in every_line(stages, 3) if all(line[1][name] <= limit for name, limit in limits.items())]
    result = study("allocations", stages=stages, most_per_stage=3, limits=limits)

    assert result.reliability == pytest.approx(max(reliability for reliability, _ in lines), rel=1e-12)
    assert all(result.resources[name] <= limit for name, limit in limits.items())
    chosen = [(make, n) for name in stages for make, n in zip(stages[name], result.counts[name], strict=True)]
    assert result.resources["volume"] == pytest.approx(sum(make["volume"] * n for make, n in chosen))
    frontier = [max(r for r, used in lines if used["cost"] <= cost + 1e-9) for cost in result.frontier.used]
    np.testing.assert_allclose(result.frontier.reached, frontier, rtol=1e-12)


@pytest.mark.parametrize("most_pairs", [10**7, 1])
@pytest.mark.parametrize("seed", range(2))
def test_cheapest_line_for_a_target_by_either_solver(monkeypatch, seed, most_pairs):
    monkeypatch.setattr(knapsack, "_MOST_PAIRS", most_pairs)
    stages = random_stages(seed, 3)
    lines = [(r, used["cost"]) for r, used in every_line(stages, 3) if used["weight"] <= 32]
    target = 0.98 * max(lines)[0]
    cheapest = study("allocations", stages=stages, most_per_stage=3, target=target, limits={"weight": 32})
    best = study("allocations", stages=stages, most_per_stage=3, limits={"weight": 32})
    assert cheapest.resources["cost"] == pytest.approx(min(cost for r, cost in lines if r >= target))
    assert cheapest.target_met
    assert best.reliability == pytest.approx(max(lines)[0])


def test_published_fourteen_stage_optimum():
    result = study("allocations", **ALLOCATION)
    assert result.reliability == pytest.approx(0.986811, abs=5e-7)
    assert result.resources == {"cost": 130, "weight": 191}


def test_limit_or_target_that_is_met_exactly_counts_as_met():
    stages = {"a": [{"reliability": 0.9, "cost": 0.1}]}
    assert study("allocations", stages=stages, limits={"cost": 0.3}).counts == {"a": (3,)}
    assert study("allocations", stages=stages, target=0.99).counts == {"a": (2,)}


def test_make_may_give_a_life():
    makes = [{"life": weibull(2, 1000), "cost": 2}, {"reliability": 0.5, "cost": 1}]
    result = study("allocations", stages=[makes], mission_hours=300, limits={"cost": 3})
    assert result.reliability == pytest.approx(1 + 0.5 * math.expm1(-0.09))


def test_target_out_of_reach_gives_the_nearest_and_says_so():
    result = study("allocations", stages={"a": [{"reliability": 0.5, "cost": 1}]}, most_per_stage=2, target=0.9)
    assert (result.target_met, result.reliability) == (False, 0.75)


def test_limits_too_tight_for_one_of_each_are_refused():
    with pytest.raises(InputError, match=r"allocations\.it: the limits \(cost = 3\) leave no room"):
        study("allocations", stages={name: [{"reliability": 0.5, "cost": 2}] for name in "ab"}, limits={"cost": 3})


BLOCKS = {
    "a": repaired(900, 90, cost=3, count=2, need=2, crews=1),
    "b": repaired(500, 80, cost=2, standby="cold", switch=0.9),
    "c": repaired(300, 70, cost=1),
}


@pytest.mark.parametrize(
    ("diagram", "measure", "keys"),
    [
        ({"series": ["a", {"parallel": ["b", "c"]}]}, "reliability", {}),
        ({"parallel": [{"series": ["a", "b"]}, "c"]}, "availability", {}),
        ({"series": [{"parallel": ["a", "c"]}, "b", {"parallel": ["b", "c"]}]}, "reliability", {}),
        ({"at_least": 2, "of": ["a", "b", "c"]}, "availability", {}),
        ({"series": ["a", "b", "c"]}, "availability", {"stops_when_down": True}),
        ({"series": ["a", "b", "c"]}, "availability", {"crews": 1, "priority": ["c"]}),
    ],
)
def test_counts_in_a_system_agree_with_trying_them_all(diagram, measure, keys):
    def measured(counts):
        blocks = {name: {**BLOCKS[name], "count": count} for name, count in counts.items()}
        return getattr(system(blocks, diagram, mission_hours=400, **keys), measure)

    tries = itertools.product((2, 3), (1, 2, 3), (1, 2, 3))
    best = max(measured({"a": a, "b": b, "c": c}) for a, b, c in tries if 3 * a + 2 * b + c <= 14)
    result = plan(
        blocks=BLOCKS,
        systems={"line": {"diagram": diagram, "mission_hours": 400, **keys}},
        allocations={"it": {"system": "line", "measure": measure, "most_per_stage": 3, "limits": {"cost": 14}}},
    ).allocations["it"]
    assert getattr(result, measure) == pytest.approx(best, rel=1e-12)
    assert measured(result.counts) == pytest.approx(best, rel=1e-12)


def test_system_with_too_many_combinations_is_refused():
    blocks = {f"b{number}": {"life": exponential(100), "cost": 1} for number in range(12)}
    systems = {"vote": {"diagram": {"at_least": 6, "of": list(blocks)}, "mission_hours": 50}}
    with pytest.raises(InputError, match="lower most_per_stage"):
        plan(blocks=blocks, systems=systems, allocations={"it": {"system": "vote", "target": 0.999}})
