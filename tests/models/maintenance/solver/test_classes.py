"""Every class of problem against brute force. Lives are gamma, whose renewal function has a closed form."""

from datetime import timedelta
from itertools import combinations, product

import numpy as np
import pytest
from scipy import special

from stopbook.errors import InputError

from ..plants import COSTS, FRIDAY, assert_keeps_the_rules, exponential, hours_of, schedule_of

MOST_JOBS = 3


def unit(mean_life, ppr_hours, **keys):
    life = {"family": "gamma", "shape": 6, "scale": mean_life / 6}
    return {
        "life": life,
        "repair": exponential(30),
        "ppr_hours": ppr_hours,
        "failure_cost": 9000,
        "ppr_cost": 700,
        **keys,
    }


def unit_loss(given, starts, horizon):
    """For rows of start times."""
    edges = np.ones((len(starts), 1))
    stretches = np.hstack((starts, horizon * edges)) - np.hstack((0 * edges, starts + given["ppr_hours"]))
    scaled = np.maximum(stretches, 0) / given["life"]["scale"]
    failures = sum(special.gammainc(6 * k, scaled) for k in range(1, 9)).sum(axis=1)
    loss = failures * (5100 * 30 + 9000) + starts.shape[1] * (600 * given["ppr_hours"] + 700)
    allowed = (stretches >= -1e-3).all(axis=1) & (stretches <= 24 * given.get("longest_run_days", 1e9) + 1e-3).all(
        axis=1
    )
    return np.where(allowed, loss, np.inf)


def unit_options(given, slots, horizon, most):
    """Each choice of jobs: its loss, and as bits the slots at which they start and those that they cover."""
    covers = np.array(
        [sum(1 << k for k, other in enumerate(slots) if start <= other < start + given["ppr_hours"]) for start in slots]
    )
    options = []
    for count in [given["ppr_count"]] if "ppr_count" in given else range(most + 1):
        chosen = list(combinations(range(len(slots)), count))
        chosen = np.array(chosen, dtype=int).reshape(len(chosen), count)
        options.append(
            (unit_loss(given, slots[chosen], horizon), (1 << chosen).sum(axis=1), covers[chosen].sum(axis=1))
        )
    loss, starts, covered = (np.concatenate(column) for column in zip(*options, strict=True))
    return loss[loss < np.inf], starts[loss < np.inf], covered[loss < np.inf]


def machine_options(given, slots, horizon, most):
    units = sorted(given.get("units", {"": given}).values(), key=lambda each: each["ppr_hours"])
    loss, starts, covered = unit_options(units[-1], slots, horizon, most)
    loss = loss + 4200.0 * units[-1]["ppr_hours"] * np.bitwise_count(starts)
    if len(units) == 2:
        short_loss, short_starts, short_covered = (
            each[:, None] for each in unit_options(units[0], slots, horizon, most)
        )
        alone = short_starts & ~starts
        clash = (alone & covered) | (short_covered & ~short_starts & starts)
        loss = np.where(clash, np.inf, loss + short_loss + 4200.0 * units[0]["ppr_hours"] * np.bitwise_count(alone))
        starts, covered = starts | alone, covered | short_covered
    allowed = (loss < np.inf) & (np.bitwise_count(starts) == given.get("ppr_count", np.bitwise_count(starts)))
    for day in given.get("fixed_stops", ()):
        allowed &= starts >> list(slots).index(24 * (day - FRIDAY).days + 8) & 1 == 1
    order = np.argsort(loss[allowed])
    return loss[allowed][order], covered[allowed][order]


def brute_force(machines, slots, horizon, most):
    """The least loss of one machine, or of two that share a crew."""
    (loss, covered), *others = (machine_options(given, slots, horizon, most) for given in machines.values())
    other_loss, other_covered = others[0] if others else (np.zeros(1), np.zeros(1, dtype=int))
    best = np.inf
    for own, taken in zip(loss, covered, strict=True):
        useful = np.searchsorted(other_loss, best - own)
        if not useful:
            break
        best = min(best, own + other_loss[:useful][other_covered[:useful] & taken == 0].min(initial=np.inf))
    return best


def loss_of(schedule, machines):
    loss = 0.0
    for name, given in machines.items():
        stops = schedule.machines[name].stops
        loss += 4200 * sum(stop.hours for stop in stops)
        for part, rules in given.get("units", {"": given}).items():
            starts = np.array([[hours_of(stop) for stop in stops if not part or part in stop.units]])
            loss += unit_loss(rules, starts, 24 * schedule.days)[0]
    return loss


def day_slots(days, grid, closed=()):
    dates = [FRIDAY + timedelta(days=day) for day in range(days)]
    return np.array(
        [
            24.0 * index + 8
            for index, day in enumerate(dates)
            if day not in closed and (grid == "days" or day.weekday() < 5)
        ]
    )


@pytest.mark.parametrize(
    ("count", "units", "fixed", "grid"),
    list(product((1, 2), (False, True), (False, True), ("continuous", "days", "workdays"))),
)
def test_each_of_the_24_classes_matches_brute_force(count, units, fixed, grid):
    machines = {}
    for index in range(count):
        parts = {"units": {"a": unit(130 + 9 * index, 3), "b": unit(260, 6)}} if units else unit(140 + 9 * index, 6)
        machines[f"M{index}"] = {**COSTS, **parts, **({"ppr_count": 1 + index} if fixed else {})}
    schedule = schedule_of(machines, days=9, grid=grid, crews=1, repairs="instant")

    assert_keeps_the_rules(schedule, machines)
    assert all(machine.stops for machine in schedule.machines.values())
    assert schedule.loss == pytest.approx(loss_of(schedule, machines), rel=1e-6)
    if grid == "continuous":
        best = brute_force(machines, np.arange(30.0, 190, 8 if units else 3), 216, MOST_JOBS)
        assert 0.97 * best <= schedule.loss_bound <= schedule.loss <= best * (1 + 1e-6)
    else:
        assert schedule.loss == pytest.approx(brute_force(machines, day_slots(9, grid), 216, 9), rel=1e-6)
        assert schedule.loss_bound == pytest.approx(schedule.loss, rel=1e-5)


def random_machine(rng):
    def part(hours):
        rules = {"longest_run_days": rng.uniform(2, 7)} if rng.random() < 0.3 else {}
        return unit(rng.uniform(70, 300), float(rng.choice(hours)), **rules)

    given = {"units": {"a": part([2, 5]), "b": part([6, 30])}} if rng.random() < 0.6 else part([4, 24, 30, 50])
    if "units" in given and rng.random() < 0.2:
        given["units"]["a"]["ppr_count"] = int(rng.integers(4))
    if rng.random() < 0.3:
        given["ppr_count"] = int(rng.integers(5))
    if rng.random() < 0.3:
        given["fixed_stops"] = [FRIDAY + timedelta(days=int(rng.integers(2, 6)))]
    return {**COSTS, **given}


@pytest.mark.parametrize("seed", range(60))
def test_long_stops_caps_counts_and_bookings_match_brute_force_or_are_refused(seed):
    rng = np.random.default_rng(seed)
    machines = {name: random_machine(rng) for name in ("M0", "M1")[: rng.integers(1, 3)]}
    closed = [FRIDAY + timedelta(days=int(rng.choice([0, 1, 6, 7])))]
    best = brute_force(machines, day_slots(9, "days", closed), 216, 8)
    settings = {"days": 9, "grid": "days", "closed": closed, "crews": 1, "repairs": "instant"}
    if best == np.inf:
        with pytest.raises(InputError, match=r"crews|ppr_count|longest_run_days"):
            schedule_of(machines, **settings)
        return
    schedule = schedule_of(machines, **settings)
    assert_keeps_the_rules(schedule, machines, closed)
    assert schedule.loss == pytest.approx(best, rel=1e-5)
    assert schedule.loss_bound == pytest.approx(best, rel=1e-5)
