"""Spares in an independent simulation.

The advised stocks of 200 small random plants are played event by event, 20,000 times each, by code that shares nothing
with the model. A miss counts from three standard errors on.

In detail:
Each random plant has one to three parts in up to four blocks, in series or in parallel, with hot or cold reserve. Lives
are exponential, Weibull, gamma or lognormal, with ages given or not; some parts have a lead time or planned use.
The duty is continuous, or cyclic with no limit on repair times. The advised stock is played event by event in 20,000
runs, repairs included, by code that shares nothing with the model. A miss counts from three standard errors on.
"""

import math
import sys

import numpy as np
from harness import detail, figure
from scipy import stats

from stopbook.models.inputs import ModelInputs
from stopbook.models.spares.plan import plan_spares
from stopbook.models.spares.settings import SparesSettings

RUNS = 20_000
RUNNING, WAITING, IN_REPAIR, EMPTY = range(4)


def random_life(rng):
    mean, shape = float(np.exp(rng.uniform(np.log(4000), np.log(40_000)))), round(rng.uniform(1.5, 4), 1)
    return [
        {"family": "exponential", "mean": mean},
        {"family": "exponential", "mean": mean},
        {"family": "weibull", "shape": shape, "scale": mean},
        {"family": "gamma", "shape": shape, "scale": mean / shape},
        {"family": "lognormal", "mu": math.log(mean), "sigma": 1.5 / shape},
    ][rng.integers(5)]


def random_plant(seed):
    rng = np.random.default_rng(seed)
    names = ["p"] if seed % 3 else ["p", "q", "r"][: rng.integers(2, 4)]
    parts = {name: {"price": round(rng.lognormal(6, 1)), "lead_time_days": rng.choice([0, 0, 45])} for name in names}
    blocks = {}
    for place in range(rng.integers(len(names), 5)):
        count, need = [(1, 1), (2, 2), (5, 5), (2, 1), (3, 2), (4, 2)][rng.integers(6)]
        block = {"part": names[place % len(names)], "count": count, "need": need, "life": random_life(rng)}
        block |= {"repair": {"family": "exponential", "mean": rng.uniform(1, 12)}}
        block |= {"standby": "cold"} if count > need and rng.random() < 0.4 else {}
        blocks[f"b{place}"] = block | ({"age_hours": rng.uniform(0, 4000)} if rng.random() < 0.3 else {})
    if rng.random() < 0.25 and not any("standby" in block for block in blocks.values()):
        parts["p"]["planned_per_year"] = rng.uniform(1, 8)
    series = list(blocks)
    if len(series) > 1 and rng.random() < 0.4:
        series = [{"parallel": series[:2]}, *series[2:]]
    system = {"diagram": {"series": series}, "duty": str(rng.choice(["continuous", "cyclic"]))}
    return {
        "spares": {"periods_months": [6, 12], "delivery_cost": rng.uniform(0, 1500)},
        "parts": parts,
        "blocks": blocks,
        "systems": {"s": system | {"target": 1 - float(np.exp(rng.uniform(np.log(0.01), np.log(0.15))))}},
    }


def scipy_law(life):
    if life["family"] == "exponential":
        return stats.expon(scale=life["mean"])
    if life["family"] == "lognormal":
        return stats.lognorm(life["sigma"], scale=math.exp(life["mu"]))
    return (stats.weibull_min if life["family"] == "weibull" else stats.gamma)(life["shape"], scale=life["scale"])


def present_life(law, age, every, rng):
    """What is left of a running position's life, and the time to its planned replacement."""
    if age is not None:
        due = np.full(RUNS, every - age % every)
        return law.isf(law.sf(age) * (1 - rng.random(RUNS))) - age, due
    since = rng.uniform(0, every, RUNS) if every < math.inf else law.mean() * rng.uniform(10, 16, RUNS)
    left = -since
    while len(past := np.flatnonzero(left < 0)):
        left[past] += law.rvs(len(past), random_state=rng)
    return left, every - since


def works(diagram, up):
    if isinstance(diagram, str):
        return up[diagram]
    if "series" in diagram:
        return np.all([works(each, up) for each in diagram["series"]], axis=0)
    return np.any([works(each, up) for each in diagram["parallel"]], axis=0)


def play(plant, stock, period_hours, rng):
    """The system's measure and its standard error. A part's stock must last from its order, a lead time before."""
    blocks, system = plant["blocks"], plant["systems"]["s"]
    owners = [name for name, block in blocks.items() for _ in range(block["count"])]
    columns = {name: np.flatnonzero(np.array(owners) == name) for name in blocks}
    part_of = np.array([list(stock).index(blocks[name]["part"]) for name in owners])
    laws = {name: scipy_law(block["life"]) for name, block in blocks.items()}
    parts = [plant["parts"][blocks[name]["part"]] for name in owners]
    starts = np.array([-24.0 * part["lead_time_days"] for part in parts])
    planned = np.array([part.get("planned_per_year", 0) for part in parts])
    every = np.where(planned > 0, 8760 * np.bincount(part_of)[part_of] / np.maximum(planned, 1e-9), np.inf)
    state, (ends, due) = np.full((RUNS, len(owners)), RUNNING), np.full((2, RUNS, len(owners)), np.inf)
    for column, name in enumerate(owners):
        if "standby" in blocks[name] and column - columns[name][0] >= blocks[name]["need"]:
            state[:, column] = WAITING
        else:
            left, replaced = present_life(laws[name], blocks[name].get("age_hours"), every[column], rng)
            ends[:, column], due[:, column] = starts[column] + left, starts[column] + replaced
    store, now, up_hours = np.tile(list(stock.values()), (RUNS, 1)), np.zeros(RUNS), np.zeros(RUNS)

    def system_up(rows, worst):
        sound = state[rows] <= worst
        return works(system["diagram"], {n: sound[:, own].sum(1) >= blocks[n]["need"] for n, own in columns.items()})

    def start(name, rows, column, hours):
        if len(rows):
            state[rows, column], ends[rows, column] = RUNNING, hours + laws[name].rvs(len(rows), random_state=rng)

    going = np.arange(RUNS)
    while len(going):
        events = np.minimum(ends[going], due[going])
        where, when = events.argmin(axis=1), events.min(axis=1)
        until = np.clip(when, 0, period_hours)
        up_hours[going] += (until - now[going]) * system_up(going, WAITING)
        now[going] = until
        going, where, when = (each[when < period_hours] for each in (going, where, when))
        for column in np.unique(where):
            name = owners[column]
            rows, hours, block = going[where == column], when[where == column], blocks[name]
            is_planned, was = due[rows, column] <= hours, state[rows, column]
            due[rows[is_planned], column] += every[column]
            renewed = np.where(is_planned, was == RUNNING, was == IN_REPAIR)
            busy = (state[rows][:, columns[name]] == RUNNING).sum(axis=1) >= block["need"]
            waits = renewed & busy & ("standby" in block)
            state[rows[waits], column], ends[rows[waits], column] = WAITING, np.inf
            start(name, rows[renewed & ~waits], column, hours[renewed & ~waits])
            rows, hours = rows[~is_planned & (was == RUNNING)], hours[~is_planned & (was == RUNNING)]
            supplied = store[rows, part_of[column]] > 0
            store[rows, part_of[column]] -= 1
            state[rows, column] = np.where(supplied, IN_REPAIR, EMPTY)
            ends[rows, column] = np.where(supplied, hours + rng.exponential(block["repair"]["mean"], len(rows)), np.inf)
            waiting = state[rows][:, columns[name]] == WAITING
            called = waiting.any(axis=1)
            start(name, rows[called], columns[name][waiting[called].argmax(axis=1)], hours[called])
    values = system_up(np.arange(RUNS), IN_REPAIR) if system["duty"] == "cyclic" else up_hours / period_hours
    return values.mean(), values.std() / math.sqrt(RUNS)


def trial(seed):
    """By how many standard errors the advised stock is above its target, and one part fewer; and the plan."""
    plant, rng = random_plant(seed), np.random.default_rng([seed, 1])
    plan = plan_spares(SparesSettings.model_validate(plant), ModelInputs())
    target = plan.out_of_reach[0].planned_for if plan.out_of_reach else plant["systems"]["s"]["target"]
    stock = {name: part.order_now - part.planned for name, part in plan.parts.items()}
    stocks = [stock, {"p": stock["p"] - 1}] if len(stock) == 1 and stock["p"] and not plan.out_of_reach else [stock]
    played = [play(plant, each, 730 * plan.period_months, rng) for each in stocks]
    return [(value - target) / max(error, 1e-9) for value, error in played], plan


def main(plants=200):
    trials = [trial(seed) for seed in range(plants)]
    advised = np.array([margins[0] for margins, _ in trials])
    fewer = np.array([margins[1] for margins, _ in trials if len(margins) > 1])
    for what, wrong in (
        ("Advised stocks below their target", -advised),
        ("Single parts of which one fewer would do", fewer),
    ):
        close = f"{np.sum(wrong > 3)} of {len(wrong)}; {np.sum((wrong > 0) & (wrong <= 3))} more within the scatter"
        figure(what, close, "none", not np.any(wrong > 3))
    exact, changed = sum(plan.exact for _, plan in trials), sum(plan.safer is not None for _, plan in trials)
    detail("Plants whose formulas are exact; whose stock the model's own simulation changed", f"{exact}; {changed}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
