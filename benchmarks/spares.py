"""Spares: speed, memory and cost.

Simulated plants have 25 parts for each system, with wear, reserve and three kinds of duty. A time is the whole plan in
a fresh process. The rival is the published coordinate descent, on the same formulas.

In detail:
A plant has 25 parts for each system, with prices spread over three orders of magnitude. A part sits in one to three
blocks of random systems; a quarter of the blocks wear out and have ages, and some are redundant or stand in parallel
with a block of another part. Systems are continuous, cyclic or standby. A timing is the whole plan in a fresh process:
four delivery periods, the simulation and the separate kits. The rival is the published coordinate descent, which lowers
one part at a time as far as the targets allow. It gets the same formulas, every period, and the best of three starts.
The storeroom's list is a CSV file in which half the parts have last year's use and half a Weibull life, some with
planned use. Its timing is the whole command `stopbook plan --json`.
"""

import json
import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import detail, figure, in_child

from stopbook.models.inputs import ModelInputs
from stopbook.models.settings import MONTH_HOURS
from stopbook.models.spares.campaigns import campaigns_in
from stopbook.models.spares.demand.backorders import Counts
from stopbook.models.spares.installed_base import installed_base
from stopbook.models.spares.plan import plan_spares
from stopbook.models.spares.settings import SparesSettings
from stopbook.models.spares.solver.formulation import DeliveryPeriod, Stocking
from stopbook.models.spares.solver.repair_level import quickest_repairs


def random_block(rng, part):
    count, need = [(1, 1), (1, 1), (2, 2), (4, 4), (2, 1), (3, 2)][rng.integers(6)]
    mean = float(np.exp(rng.uniform(np.log(15_000), np.log(300_000))))
    block = {"part": part, "count": count, "need": need, "allowed_repair_hours": 36}
    block["repair"] = {"family": "exponential", "mean": rng.uniform(1, 5)}
    if rng.random() < 0.25:
        life = {"family": "weibull", "shape": rng.uniform(1.5, 3.5), "scale": mean}
        return block | {"life": life, "age_hours": rng.uniform(0, mean)}
    return block | {"life": {"family": "exponential", "mean": mean}}


def random_system(rng, blocks, duty):
    rng.shuffle(blocks)
    pairs = len(blocks) // 20
    series = [{"parallel": blocks[2 * pair : 2 * pair + 2]} for pair in range(pairs)] + blocks[2 * pairs :]
    system = {"diagram": {"series": series}, "duty": duty}
    if duty == "standby":
        system["mission_hours"] = 2
    return system if duty == "cyclic" else system | {"target": rng.choice([0.97, 0.98, 0.985])}


def random_plant(parts, seed):
    rng = np.random.default_rng(seed)
    plant = {"parts": {}, "blocks": {}}
    members = [[] for _ in range(max(parts // 25, 2))]
    for part in (f"part {number}" for number in range(parts)):
        plant["parts"][part] = {"price": round(rng.lognormal(6, 1.2), 2), "lead_time_days": rng.choice([0, 0, 14, 60])}
        for _ in range(rng.integers(1, 4)):
            name = f"block {len(plant['blocks'])}"
            plant["blocks"][name] = random_block(rng, part)
            members[rng.integers(len(members))].append(name)
    duties = ["continuous", "cyclic", "continuous", "standby", "continuous"]
    plant["systems"] = {f"system {n}": random_system(rng, blocks, duties[n % 5]) for n, blocks in enumerate(members)}
    plant["spares"] = {"delivery_cost": 80 * parts, "campaigns_per_year": 6, "cyclic_target": 0.9}
    return SparesSettings.model_validate(plant)


def descended(problem, levels, order):
    """One pass is enough: a part that cannot fall now cannot fall once others have."""
    levels = levels.copy()
    for part in order:
        goals = [problem.goals[index] for index in problem.goals_of[part]]
        while levels[part] > 0:
            levels[part] -= 1
            if any(goal.log_measure(levels) < goal.log_target for goal in goals):
                levels[part] += 1
                break
    return levels


def even_service(stocking):
    """The least stock that meets the targets while every part runs the same risk of a shortage."""
    for risk in np.geomspace(0.5, 1e-9, 90):
        levels = np.array([np.count_nonzero(point.demand.shortage[:-1] > risk) for point in stocking.points])
        if stocking.problem.meets(levels):
            return levels
    return stocking.upper_bounds


def coordinate_descent(settings):
    base, costs = installed_base(settings, ModelInputs()), []
    periods = [months * MONTH_HOURS for months in settings.spares.periods_months]
    counts = Counts(periods)
    for hours in periods:
        stocking = Stocking(base, DeliveryPeriod(hours, settings, counts), quickest_repairs(base))
        if stocking.out_of_reach():
            continue
        dearest_first = np.argsort([-point.part.price for point in stocking.points])
        even = even_service(stocking)
        for start, order in [(stocking.upper_bounds, dearest_first), (even, dearest_first), (even, range(len(even)))]:
            cost = stocking.cost(descended(stocking.problem, start, order))
            costs.append(cost / campaigns_in(hours, settings.spares, ModelInputs()))
    return min(costs)


def timed_plan(parts, seed):
    settings = random_plant(parts, seed)
    began, cpu_began = time.perf_counter(), time.process_time()
    plan = plan_spares(settings, ModelInputs())
    times = {"seconds": time.perf_counter() - began, "cpu": time.process_time() - cpu_began}
    return times | {"cost": plan.cost_per_campaign, "bound": plan.cost_bound}


def measured(parts, seed):
    output, megabytes = in_child(__file__, parts, seed)
    run = json.loads(output)
    return run | {"megabytes": megabytes, "gap": run["cost"] / run["bound"] - 1}


def storeroom_seconds(parts):
    rng, lines = (
        np.random.default_rng(0),
        ["part,price,lead_time_days,used_last_year,installed,life,shape,planned_per_year"],
    )
    for number in range(parts):
        life = f",{rng.integers(1, 30)},{rng.uniform(3e3, 1e5):.0f},{rng.uniform(1, 4):.2f},{rng.choice([0, 0, 3])}"
        demand = life if number % 2 else f"{rng.poisson(rng.lognormal(1, 1.5))},,,,"
        lines.append(f"part {number},{rng.lognormal(4, 1.5):.2f},{rng.integers(3, 120)},{demand}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "parts.csv").write_text("\n".join(lines))
        (folder / "plant.toml").write_text('parts = "parts.csv"\nspares = { fill_rate = 0.95, delivery_cost = 40 }')
        began = time.perf_counter()
        output, _ = in_child(
            "-m", "stopbook", "plan", "--json", "--plant", folder / "plant.toml", "--db", folder / "s.db"
        )
        seconds = time.perf_counter() - began
    storeroom = json.loads(output)["storeroom"]
    assert len(storeroom["parts"]) + len(storeroom["unused"]) == parts
    return seconds


def main():
    seconds = storeroom_seconds(20_000)
    figure("A storeroom of 20,000 parts", f"{seconds:.1f} s", "10 s", seconds <= 10)
    runs = [measured(500, seed) for seed in range(3)]
    seconds, megabytes, gap = (max(run[key] for run in runs) for key in ("seconds", "megabytes", "gap"))
    figure("500 parts in 20 systems, slowest of 3 plants", f"{seconds:.1f} s", "30 s", seconds <= 30)
    detail("The same, peak memory", f"{megabytes:.0f} MB", "under 1 GB", megabytes < 1000)
    figure("The same, cost above the bound, worst", f"{gap:.2%}", "1%", gap <= 0.01)
    large = [1 - run["cost"] / coordinate_descent(random_plant(500, seed)) for seed, run in enumerate(runs)]
    plants = [random_plant(parts, seed) for seed, parts in enumerate([5, 10, 20, 50] * 5)]
    small = [1 - plan_spares(plant, ModelInputs()).cost_per_campaign / coordinate_descent(plant) for plant in plants]
    for what, gains in (("3 plants of 500 parts", large), ("20 plants of 5 to 50 parts", small)):
        gain = f"{np.mean(gains):.1%} on average, {min(gains):.1%} to {max(gains):.1%}"
        figure(f"Saving on coordinate descent, {what}", gain, "never dearer", min(gains) >= -1e-9)
    huge = measured(5000, 0)
    power = math.log10(huge["cpu"] / np.mean([run["cpu"] for run in runs]))
    took = "{seconds:.0f} s, {megabytes:.0f} MB, {gap:.2%} above the bound".format(**huge)
    figure("5,000 parts in 200 systems", took)
    detail("Growth of CPU time from 500 to 5,000 parts", f"parts^{power:.2f}", "near linear: at most 1.2", power <= 1.2)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(timed_plan(*map(int, sys.argv[1:]))))
    else:
        main()
