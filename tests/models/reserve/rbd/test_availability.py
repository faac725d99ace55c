import math

import numpy as np
import pytest

from stopbook.models.reserve.numerics import ctmc as markov
from stopbook.models.reserve.rbd import repair_crews as crews

from ..helpers import block, exponential, lognormal, plan, repaired, simulate_repairs, system, weibull

BLOCKS = {
    "pumps": repaired(60, 12, count=3, need=2, standby=0.3, switch=0.9),
    "a": repaired(50, 30),
    "b": repaired(20, 3),
}
DIAGRAM = {"series": ["pumps", {"parallel": ["a", "b"]}]}


def test_block_with_one_crew_is_a_birth_and_death_chain():
    result = block(1000, **repaired(2000, 120, count=3, need=2, crews=1))
    weights = [1, 3 * 0.06, 6 * 0.06**2]
    assert result.availability == pytest.approx(sum(weights[:2]) / sum(weights))
    assert result.mtbf_hours == pytest.approx(sum(weights[:2]) / (weights[1] * 2 / 2000))
    assert result.readiness == pytest.approx(result.availability * result.reliability)


@pytest.mark.parametrize("shared", [None, 1])
def test_tiny_unavailability_keeps_its_digits(shared):
    result = system({"a": repaired(1e5, 1, count=3, crews=1)}, "a", crews=shared)
    assert result.unavailability == pytest.approx(6e-15 / (1 + 3e-5 + 6e-10), rel=1e-9, abs=0)


@pytest.mark.parametrize("shared", [None, 2])
def test_series_that_stops_when_down_adds_the_odds_and_the_rates(shared):
    blocks = {"a": repaired(100, 10), "b": repaired(300, 50), "c": repaired(80, 5, count=2)}
    alone = [block(**keys) for keys in blocks.values()]
    result = system(blocks, {"series": list(blocks)}, stops_when_down=True, crews=shared)
    assert result.availability == pytest.approx(1 / (1 + sum(1 / each.availability - 1 for each in alone)))
    assert 1 / result.mtbf_hours == pytest.approx(sum(1 / each.mtbf_hours for each in alone))


@pytest.mark.parametrize("stops_when_down", [False, True])
def test_enough_shared_crews_are_as_good_as_own_crews(stops_when_down):
    levels = [{"diagram": {"series": ["pumps", "a", "b"]}, "output": 2}, {"diagram": "a", "output": 1}]
    own = system(BLOCKS, DIAGRAM, stops_when_down=stops_when_down, levels=levels)
    shared = system(BLOCKS, DIAGRAM, stops_when_down=stops_when_down, levels=levels, crews=4)
    assert (shared.availability, shared.mtbf_hours) == pytest.approx((own.availability, own.mtbf_hours), rel=1e-10)
    assert shared.efficiency == pytest.approx(own.efficiency)


@pytest.mark.parametrize(
    "keys",
    [
        {"crews": 1},
        {"crews": 1, "priority": "last_failed"},
        {"crews": 1, "priority": ["a", "pumps", "b"]},
        {"crews": 1, "priority": ["b", "pumps", "a"]},
        {"crews": 2},
        {"crews": 1, "stops_when_down": True},
    ],
)
def test_shared_crews_agree_with_an_event_simulation(keys):
    result = system(BLOCKS, DIAGRAM, **keys)
    availability, mtbf_hours = simulate_repairs(BLOCKS, DIAGRAM, **keys)
    assert result.availability == pytest.approx(availability, abs=0.012)
    assert result.mtbf_hours == pytest.approx(mtbf_hours, rel=0.05)


@pytest.mark.parametrize(
    ("priority", "mended_first"),
    [("first_failed", (0, 1)), ("last_failed", (1, 0)), (["a"], (0, 0)), (["b", "a"], (1, 1))],
)
def test_priorities_of_a_pair_give_the_chain_written_by_hand(priority, mended_first):
    failing, mending = [1 / 50, 1 / 20], [1 / 30, 1 / 3]
    rates = np.zeros((5, 5))  # Sound; a down; b down; a then b; b then a.
    rates[0, 1:3], rates[1:3, 0], rates[1, 3], rates[2, 4] = failing, mending, failing[1], failing[0]
    for state, first in zip((3, 4), mended_first, strict=True):
        rates[state, 2 - first] = mending[first]
    balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T[1:], np.ones(5)])
    chances = np.linalg.solve(balance, np.eye(5)[4])
    result = system(BLOCKS, {"parallel": ["a", "b"]}, crews=1, priority=priority)
    assert result.availability == pytest.approx(chances[:3].sum())


@pytest.mark.parametrize("dense_limit", [200, 0])
def test_availability_and_failure_flow_over_time(monkeypatch, dense_limit):
    monkeypatch.setattr(markov, "_DENSE_TRANSIENT", dense_limit)
    curve = system({"a": repaired(100, 25)}, "a", crews=1, mission_hours=80).over_time
    expected = 0.8 + 0.2 * np.exp(-0.05 * np.linspace(0, 80, 51))
    np.testing.assert_allclose(curve.availability, expected)
    np.testing.assert_allclose(curve.failures_per_hour, expected / 100)


def test_large_chains_are_solved_like_small_ones(monkeypatch):
    dense = system(BLOCKS, DIAGRAM, crews=1)
    monkeypatch.setattr(markov, "_DENSE_STEADY", 0)
    assert system(BLOCKS, DIAGRAM, crews=1).unavailability == pytest.approx(dense.unavailability, rel=1e-9)


@pytest.mark.parametrize(("life", "widest"), [(2000, 1e-3), (60, 1.0)])
@pytest.mark.parametrize("priority", ["first_failed", "last_failed"])
def test_truncated_chain_bounds_the_whole_one(monkeypatch, life, widest, priority):
    blocks = {name: repaired(life + 9 * place, 8 + place) for place, name in enumerate("abcde")}
    diagram = {"at_least": 3, "of": list(blocks)}
    whole = system(blocks, diagram, crews=1, priority=priority)
    monkeypatch.setattr(crews, "MOST_STATES", 100)
    cut = system(blocks, diagram, crews=1, priority=priority)
    low, high = cut.availability_bounds
    assert low < whole.availability < high < low + widest
    assert cut.availability is None if high - low > 0.05 else low <= cut.availability <= high
    assert (whole.availability_bounds, cut.caveats) == (None, ("truncated",))


@pytest.mark.parametrize(
    ("keys", "caveats"),
    [
        ({"count": 3, "need": 2, "crews": 3}, ()),
        ({"count": 2, "standby": "cold", "crews": 1}, ()),
        ({"count": 3, "need": 2, "crews": 1}, ("simulated",)),
        ({"count": 3, "standby": 0.4, "switch": 0.8, "crews": 2}, ("simulated",)),
    ],
)
def test_block_with_wearing_lives_and_skewed_repairs_agrees_with_an_event_simulation(keys, caveats):
    blocks = {"a": {"life": weibull(2.5, 60), "repair": lognormal(2.5, 1), **keys}}
    result = system(blocks, "a")
    availability, mtbf_hours = simulate_repairs(blocks, "a", keys["crews"], events=100_000)
    assert result.unavailability == pytest.approx(1 - availability, rel=0.05)
    assert result.mtbf_hours == pytest.approx(mtbf_hours, rel=0.04)
    assert result.caveats == caveats
    assert (result.availability_standard_error is not None) == bool(caveats)


def test_means_are_owned_up_to_where_the_chain_cannot_see_a_shape():
    shared = system({"a": {"life": weibull(2, 60), "repair": exponential(5), "count": 2}}, "a", crews=1)
    too_rare = block(life=weibull(2, 1e5), repair=lognormal(0, 1), count=3, crews=1)
    assert shared.caveats == too_rare.caveats == ("means_used",)
    assert too_rare.unavailability == pytest.approx(6 * (math.exp(0.5) / 1e5 / math.gamma(1.5)) ** 3, rel=1e-3, abs=0)


def test_copies_of_a_repaired_system_are_independent():
    blocks = {"a": repaired(90, 10), "b": repaired(80, 20), "lines": {"life": {"system": "line"}, "count": 2}}
    systems = plan(
        blocks=blocks, systems={"line": {"diagram": {"series": ["a", "b"]}}, "it": {"diagram": "lines"}}
    ).systems
    assert systems["it"].availability == pytest.approx(1 - (1 - 0.72) ** 2)
