"""Small, valid and awkward logs, made from a seed, and the limits that no plan of a log may pass.

The limits are worked out here from the log's counted hours alone, so that they owe nothing to the models or the guard.
"""

import csv
import math
from datetime import datetime, timedelta

import numpy as np

from stopbook.pipeline.job import prepare_job
from stopbook.pipeline.run import analyse_and_plan
from stopbook.pipeline.runner import Runner, Watcher
from stopbook.pipeline.steps.ingest import ingest
from stopbook.reports.sections.maintenance.advice import actions
from stopbook.reports.wording import Wording

FIRST_DAY = datetime(2020, 1, 6)
REASONS = {"mech": "Mechanical failure", "tech": "Jam", "ppr": "Planned maintenance", "other": "No orders"}
YEAR_HOURS = 8760


def failure_hours(rng, hours):
    count, kind = int(rng.choice([4, 7, 10, 15, 25, 45, 80])), rng.integers(7)
    places = rng.random(count)
    if kind == 0:  # Bursts.
        return rng.choice(hours * rng.random(rng.integers(1, 5)), count) + rng.exponential(10, count).cumsum() / 3
    if kind == 1:  # A steep trend, up or down.
        return hours * places ** rng.choice([0.1, 0.3, 3.0])
    if kind == 2:  # A long gap.
        return hours * np.where(places < 0.5, places / 5, 0.8 + places / 5)
    if kind == 3:  # Lives with a heavy tail, or as regular as a clock.
        lives = rng.lognormal(0, rng.choice([0.02, 0.3, 3.0]), count)
        return hours * lives.cumsum() / lives.sum()
    if kind == 4:  # A few bad weeks at the very end.
        return hours - np.append(min(hours, 500) * places[1:], hours)
    if kind == 5:  # Wear that only PPR takes back, where there is any.
        return hours * (rng.integers(0, 8, count) + places**0.2) / 8
    return hours * places


def repair_hours(rng, count):
    kind = rng.integers(5)
    if kind == 0:  # From no time at all to weeks.
        return np.minimum(rng.lognormal(0, 3, count), 2000) * (rng.random(count) > 0.3)
    if kind == 1:
        return np.full(count, rng.choice([0.0, 1 / 60, 8.0]))
    if kind == 2:  # One outweighs the rest.
        return rng.permutation(np.append(rng.exponential(0.2, count - 1), 700))
    return rng.lognormal(1, 1, count)


def ppr_hours(rng, hours):
    kind = rng.integers(6)
    if kind == 0:
        return np.empty(0)
    if kind == 1:  # The rows of one night or one week.
        return hours * rng.random() + rng.exponential(rng.choice([3, 40]), rng.integers(2, 6)).cumsum()
    if kind == 2:
        return hours * rng.random(rng.integers(1, 12))
    regular = hours * np.arange(9) / 8
    return regular / 4 if kind == 3 else regular  # Given up early, or kept.


def awkward_log(seed):
    """Rows of (machine, unit, start, end, reason), and a plant file."""
    rng = np.random.default_rng(seed)
    hours, rows = 24 * float(rng.choice([20, 45, 120, 365, 1100])), []
    names, units = ["M1", "M2"][: 1 + (rng.random() < 0.15)], ["Drive", "Pump"] if rng.random() < 0.1 else [""]
    for name in names:
        failures, pprs = failure_hours(rng, hours), ppr_hours(rng, hours)
        idle = hours * rng.random(rng.choice([0, 0, 3]))
        for cause, starts, lengths in (
            ("mech", failures, repair_hours(rng, len(failures))),
            ("ppr", pprs, rng.choice([1, 8, 24], len(pprs)) if rng.random() < 0.7 else np.full(len(pprs), 0.5)),
            (rng.choice(["tech", "other"]), idle, rng.exponential(hours / 10, len(idle))),
        ):
            for start, length in zip(starts.tolist(), lengths.tolist(), strict=True):
                end = "" if rng.random() < 0.02 else written(start + length)
                rows.append((name, rng.choice(units) if cause == "mech" else "", written(start), end, REASONS[cause]))
    return sorted(rows, key=lambda row: row[2]), plant_file(rng, names)


def written(hour):
    return f"{FIRST_DAY + timedelta(hours=hour):%Y-%m-%d %H:%M}"


def plant_file(rng, names):
    lines = ["[causes]", *(f'{cause} = ["{reason}"]' for cause, reason in REASONS.items())]
    if rng.random() < 0.1:
        lines += ["[working_hours]", 'days = ["mon", "tue", "wed", "thu", "fri"]', 'from = "06:00"', 'to = "22:00"']
    if len(names) > 1 and rng.random() < 0.5:
        lines += ["[groups]", 'all = ["M*"]']
    if rng.random() < 0.3:
        lines += ["[machines.M1]", "output_per_hour = 500", "failure_cost = 2000", "ppr_cost = 500", "ppr_hours = 4"]
    return "\n".join(lines)


def analysed_and_planned(folder, rows, plant):
    """Through the reader and a database, as `stopbook run` takes a log."""
    (folder / "plant.toml").write_text(plant, encoding="utf-8")
    with (folder / "log.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("Machine", "Unit", "Start", "End", "Reason"), *rows])
    job = prepare_job(folder / "plant.toml", str(folder / "stopbook.db"), folder / "published")
    ingest(job, [folder / "log.csv"], Watcher())
    return analyse_and_plan(job, Runner())


def guard_fired(plan):
    return bool(plan.reserve.withheld or (plan.maintenance.schedule and plan.maintenance.schedule.withheld))


def impossible_figures(analysis, plan):
    def yearly(names, *causes, figure="hours"):
        watched = [analysis.machines[name].history for name in names]
        return sum(
            getattr(each, figure)[cause] * YEAR_HOURS / each.observed_hours
            for each in watched
            for cause in causes
            if each.observed_hours
        )

    yield from (f"{each.study} is missing: {each.reason}" for each in plan.missing)
    for name, machine in plan.reserve.worst_machines.items():
        for remedy in (machine.standby, machine.store, machine.halved_repair):
            if not 0 <= remedy.saved_hours_per_year <= 3 * yearly([name], "mech") + 24:
                yield f"a reserve for {name} saves {remedy.saved_hours_per_year:.0f} h a year"
    if (schedule := plan.maintenance.schedule) is None:
        return
    for name, machine in schedule.machines.items():
        lender = analysis.groups.get(analysis.machines[name].law_from_group)
        alike, ppr = lender.machines if lender else [name], sum(stop.hours for stop in machine.stops)
        limits = {
            "repair hours": (machine.repair_hours, min(3 * yearly(alike, "mech") + 24, YEAR_HOURS)),
            "failures": (machine.expected_failures, 3 * yearly(alike, "mech", figure="stops") + 24),
            "availability": (machine.availability, 1),
            # Costs in the plant file may rightly call for far more PPR than the log has.
            "PPR hours": (ppr, YEAR_HOURS if machine.costs_given else 3 * yearly(alike, "mech", "ppr") + 48),
        }
        for what, (planned, most) in limits.items():
            if not 0 <= planned <= most:
                yield f"{name}: {what} {planned:.4g}, where {most:.4g} is the most"
        if machine.ppr_pays == "does_not_pay" and machine.whole and machine.whole.overdue:
            yield f"{name}: PPR does not pay, and is overdue"
    lost = yearly(analysis.machines, "mech", "tech", "ppr", "other", "unknown")
    for action in actions(schedule, Wording("en")):
        if not (0 <= (action.hours or 0) <= lost and 0 <= (action.money or 0) < math.inf):
            yield f"{action.kind} saves {action.hours} h and {action.money} a year, and the plant loses {lost:.0f} h"
        if action.machine is None:
            continue
        machine = analysis.machines[action.machine]
        if action.kind != "shorter_repairs" and not schedule.machines[action.machine].ppr_count:
            yield f"{action.kind} means that PPR stops"
        if action.sure == "firm" and (machine.history.stops["mech"] < 30 or machine.verdict.doubted):
            yield f"{action.kind} is firm on {machine.history.stops['mech']} failures"
