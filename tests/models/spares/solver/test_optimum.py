import itertools

import numpy as np
import pytest

from stopbook.models.spares.solver import branch_and_bound as solver
from stopbook.models.spares.solver import lagrangian as relaxation
from stopbook.models.spares.solver import repair_level as choices
from stopbook.models.spares.solver.problem import Factor, Goal, Problem

from ..plants import brute_force, by_markov_chain, exponential, one_block, plan, random_plant


@pytest.mark.parametrize("seed", range(9))
def test_small_plants_match_brute_force(seed):
    plant = random_plant(seed)
    plant["spares"]["periods_months"] = [6 if seed % 2 else 12]
    cost, _, stock = brute_force(plant)
    found = plan(plant)
    assert found.stock == stock
    assert found.cost_per_campaign == pytest.approx(cost, rel=1e-9) == found.cost_bound
    assert not found.proved_cheapest, "parallel blocks share a part, so the formulas are not exact"


@pytest.mark.parametrize("seed", range(12))
def test_blocks_that_share_a_part_match_their_markov_chain(seed):
    rng = np.random.default_rng(seed)
    kinds = [(1, 1, 1), (3, 3, 1), (2, 1, 1), (4, 2, 1), (2, 1, 0), (3, 2, 0), (3, 1, 0.3)]
    blocks = [(*kinds[rng.integers(7)], rng.choice([1, 0.9]), rng.uniform(0.5, 2) / 8760, True) for _ in range(2)]
    blocks.append((7, 1, 0, 1, 0.3 / 8760, False))
    plant = one_block({}, cyclic_target=0.8, system={"diagram": {"series": ["b0", "b1"]}})
    plant["systems"]["all year"] = {"diagram": {"series": ["b0", "b1"]}, "duty": "continuous"}
    plant["blocks"] = {
        f"b{n}": {"part": "p", "count": count, "need": need, "standby": share, "switch": switch}
        | {"life": exponential(1 / rate)}
        for n, (count, need, share, switch, rate, _) in enumerate(blocks)
    }
    found = plan(plant)
    availability, success = by_markov_chain(blocks, found.stock["p"], 8760)
    assert (found.systems["all year"].measure, found.cyclic_success) == pytest.approx((availability, success), abs=1e-6)
    assert not found.stock["p"] or by_markov_chain(blocks, found.stock["p"] - 1, 8760)[1] < 0.8
    assert found.cyclic.simulated == pytest.approx(success, abs=4 * found.cyclic.simulated_error)
    assert found.proved_cheapest


@pytest.mark.parametrize("seed", range(4))
def test_the_search_for_large_plants_brackets_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(solver, "_MOST_PARTS_TO_ENUMERATE", 0)
    monkeypatch.setattr(choices, "_MOST_ENUMERATED", 0)
    plant = random_plant(seed)
    cost, *_ = brute_force(plant)
    found = plan(plant)
    assert found.cost_bound <= cost * (1 + 1e-9)
    assert cost * (1 - 1e-9) <= found.cost_per_campaign <= cost * 1.1
    assert all(system.measure >= (system.target or 0) for system in [*found.systems.values(), found.cyclic])


def random_problem(seed):
    """Five parts with arbitrary rising curves, in series and in parallel, whose losses are far from small."""
    rng = np.random.default_rng(seed)
    upper_bounds, weights = np.full(5, 4), np.full(6, 1 / 6)
    costs = [np.cumsum(rng.uniform(0.2, 1, 5)) * rng.lognormal(0, 1) for _ in upper_bounds]

    def factor(parts):
        fails = [np.cumprod(rng.uniform(0.1, 0.7, (5, 6)), axis=0) for _ in parts]
        return Factor(parts, lambda y: np.log1p(-np.prod([each[y[..., n]] for n, each in enumerate(fails)], axis=0)))

    shapes = [[(0,), (1,), (2, 3)], [(1,), (3,), (4,)], [(0, 2, 4)]]
    targets = [rng.uniform(0.5, 0.9), rng.uniform(0.5, 0.9), 0.995]
    goals = [
        Goal(list(map(factor, shape)), weights, target, upper_bounds)
        for shape, target in zip(shapes, targets, strict=True)
    ]
    return Problem(costs, goals)


@pytest.mark.parametrize("most_options", [6000, 1], ids=["parts grouped", "joint factors left out of the bound"])
def test_any_rising_problem_is_solved_exactly_and_bounded_from_below(most_options, monkeypatch):
    monkeypatch.setattr(relaxation, "_MOST_OPTIONS", most_options)
    every = np.array(list(itertools.product(range(5), repeat=5)))
    for seed in range(25):
        problem = random_problem(seed)
        least = problem.part_costs(every[problem.meets(every)]).sum(axis=1).min()
        solution = solver.solve(problem)
        assert solution.cost == pytest.approx(least)
        assert problem.meets(solution.levels)
        assert relaxation.SeparableRelaxation(problem, tight_at=solution.levels).dual().bound <= least * (1 + 1e-9)


def test_a_long_parts_list_comes_within_a_percent_of_its_bound():
    rng = np.random.default_rng(0)
    parts = {
        f"p{n}": {"price": rng.lognormal(5, 1), "installed": int(rng.integers(1, 5)), "life": exponential(life)}
        for n, life in enumerate(rng.uniform(1e4, 1e5, 80))
    }
    found = plan({"spares": {"periods_months": [12], "availability_target": 0.95}, "parts": parts})
    assert found.systems["plant"].measure >= 0.95
    assert found.cost_bound < found.cost_per_campaign < 1.01 * found.cost_bound
    assert not found.proved_cheapest


def gearbox_plant(target):
    options = [{"part": "bearing", "repair": exponential(120)}, {"part": "gearbox", "repair": exponential(2)}]
    return {
        "parts": {"bearing": {"price": 100}, "gearbox": {"price": 5000}},
        "blocks": {"drive": {"life": exponential(10_000), "repair_options": options}},
        "systems": {"mill": {"diagram": "drive", "target": target}},
    }


@pytest.mark.parametrize(("target", "part", "other"), [(0.98, "bearing", "gearbox"), (0.995, "gearbox", "bearing")])
def test_the_assembly_is_swapped_only_where_the_element_is_too_slow(target, part, other):
    found = plan(gearbox_plant(target))
    assert found.repair_choices == {"drive": part}
    assert found.stock[part] > found.stock[other] == 0


def test_many_blocks_with_options_all_take_the_cheap_element():
    plant = gearbox_plant(0.8)
    plant["blocks"] = {f"drive {n}": plant["blocks"]["drive"] for n in range(12)}
    plant["systems"]["mill"]["diagram"] = {"series": list(plant["blocks"])}
    found = plan(plant | {"spares": {"periods_months": [6]}})
    assert set(found.repair_choices.values()) == {"bearing"}
    assert found.systems["mill"].measure >= 0.8
