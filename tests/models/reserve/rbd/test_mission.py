import math
import random

import pytest

from stopbook.models.reserve.rbd import mission

from ..helpers import block, diagram_works, exponential, lognormal, plan, repaired, sampler, system, weibull


def pair(first_rate, second_rate, repair_rate, hours):
    """The closed form for a chain of two working states."""
    total = first_rate + second_rate + repair_rate
    root = math.sqrt(total**2 - 4 * first_rate * second_rate)
    slow, fast = (total - root) / 2, (total + root) / 2
    return (fast * math.exp(-slow * hours) - slow * math.exp(-fast * hours)) / root


def played(blocks, diagram, hours, runs=6000):
    """Single elements, each with its own crew, event by event."""
    rng, lasted = random.Random(0), 0
    lives = {name: sampler(each["life"], rng) for name, each in blocks.items()}
    repairs = {n: sampler(each["repair"], rng) if "repair" in each else lambda: math.inf for n, each in blocks.items()}
    for _ in range(runs):
        up, due = set(blocks), {name: life() for name, life in lives.items()}
        while diagram_works(diagram, up) and due[name := min(due, key=due.get)] < hours:
            up ^= {name}
            due[name] += lives[name]() if name in up else repairs[name]()
        lasted += diagram_works(diagram, up)
    return lasted / runs


@pytest.mark.parametrize(("standby", "load"), [("hot", 2), (0.4, 1.4), ("cold", 1)])
def test_a_repaired_pair_matches_its_closed_form(standby, load):
    found = block(1000, **repaired(1000, 100, count=2, standby=standby))
    assert found.reliability_with_repair == pytest.approx(pair(load / 1000, 1 / 1000, 1 / 100, 1000), abs=1e-10)
    assert found.reliability < found.reliability_with_repair
    assert found.reliability_with_repair_standard_error is None


@pytest.mark.parametrize("keys", [{}, {"crews": 1}, {"stops_when_down": True}])
def test_parallel_blocks_are_a_pair_whoever_repairs_them(keys):
    blocks = {"a": repaired(1000, 100), "b": repaired(1000, 100), "c": repaired(5000, 1e-3)}
    found = system(blocks, {"series": [{"parallel": ["a", "b"]}, "c"]}, mission_hours=700, **keys)
    assert found.reliability_with_repair == pytest.approx(pair(0.002, 0.001, 0.01, 700) * math.exp(-0.14), abs=1e-8)


def test_repair_cannot_help_a_series_and_needs_a_repair_law():
    found = block(500, life=weibull(2, 900), repair=exponential(5), count=2, need=2)
    assert found.reliability_with_repair == found.reliability
    assert block(500, life=exponential(900), count=2).reliability_with_repair is None


def test_more_crews_help_and_copies_of_a_system_multiply():
    one, two = (block(1000, **repaired(500, 200, count=3, crews=crews)).reliability_with_repair for crews in (1, 2))
    assert one < two
    blocks = {"a": repaired(500, 200, count=3, crews=1), "copies": {"life": {"system": "s"}, "count": 2, "need": 2}}
    systems = {"s": {"diagram": "a"}, "both": {"diagram": "copies", "mission_hours": 1000}}
    assert plan(blocks=blocks, systems=systems).systems["both"].reliability_with_repair == pytest.approx(one**2)


@pytest.mark.parametrize("life", [exponential(800), weibull(2.5, 900)], ids=["chain", "simulation"])
def test_a_diagram_with_an_unrepaired_block_agrees_with_a_plain_simulation(life):
    repair = exponential(80) if life["family"] == "exponential" else lognormal(4, 0.8)
    blocks = {name: {"life": life, "repair": repair} for name in "abc"} | {"d": {"life": exponential(2000)}}
    diagram = {"parallel": [{"series": ["a", "d"]}, {"series": ["b", "c"]}]}
    found = system(blocks, diagram, mission_hours=1500)
    assert found.reliability_with_repair == pytest.approx(played(blocks, diagram, 1500), abs=0.02)


def test_a_module_too_large_for_its_chain_is_simulated_or_taken_from_its_frequency(monkeypatch):
    monkeypatch.setattr(mission, "_MOST_STATES", 0)
    often, rarely = (block(5000, **repaired(life, 10, count=2)) for life in (1000, 100_000))
    assert often.reliability_with_repair == pytest.approx(
        pair(0.002, 0.001, 0.1, 5000), abs=4 * often.reliability_with_repair_standard_error
    )
    assert 1 - rarely.reliability_with_repair == pytest.approx(1 - pair(2e-5, 1e-5, 0.1, 5000), rel=0.01)
