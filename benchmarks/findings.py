"""Findings

Each simulated plant has eight machines and ten problems over three years. A quarter of the plants work only weekdays
without saying so, and a quarter log only dates. With bursts, four failures in ten soon recur. The fix of nothing
follows the worst machine's worst quarter.

In detail: rates are unequal, PPR comes every four weeks, and there is a group and a shift column. Weekdays run from
06:00 to 22:00. A failure recurs ten hours later on average. The doubled rate is one machine's, with 100 episodes
expected on each side. `python benchmarks/findings.py 40` tries 40 logs a row.
"""

import sys
import time
from datetime import date, timedelta

import numpy as np
from harness import detail, figure

from stopbook.stats.findings.failures import tabulate
from stopbook.stats.findings.fixes import Fix, prove
from stopbook.stats.findings.pareto import pareto
from stopbook.stats.findings.search import find
from stopbook.stats.timeline.fleet import CodedField, DowntimeLog, Options, observe
from stopbook.stats.timeline.stops import MECH, NO_PROBLEM, NO_UNIT, PPR, Stops
from stopbook.stats.timeline.working_time import DAY, moment_of

FIRST_DAY = date(2024, 1, 1)
DAYS = 3 * 364
PROBLEMS = 10
STYLES = ("round the clock", "round the clock", "weekdays", "dates only")


def failure_days(rng, count, bursts, doubles_at=None):
    """When a machine fails, in days, and of which problem."""
    days = rng.uniform(0, DAYS, rng.poisson(count))
    if doubles_at is not None:
        days = np.append(days, rng.uniform(doubles_at, DAYS, rng.poisson(count * (1 - doubles_at / DAYS))))
    problems = rng.choice(PROBLEMS, len(days), p=rng.dirichlet(np.ones(PROBLEMS)))
    again = np.arange(len(days))
    while bursts and len(again := again[rng.random(len(again)) < 0.4]):
        days = np.append(days, days[again] + rng.exponential(10 / 24, len(again)))
        problems = np.append(problems, problems[again])
        again = np.arange(len(days) - len(again), len(days))
    return days[days < DAYS], problems[days < DAYS]


def simulated(rng, style="round the clock", bursts=False, doubled=False, machines=8, failures=100):
    stops, shifts = {}, []
    for number in range(machines):
        if doubled and number == 0:
            days, problems = failure_days(rng, 160, bursts, doubles_at=DAYS * 0.65)  # Some join into episodes.
        else:
            days, problems = failure_days(rng, failures * rng.lognormal(0, 0.4), bursts)
        ppr = np.arange(rng.uniform(0, 28), DAYS, 28)
        days, is_ppr = np.append(days, ppr), np.arange(len(days) + len(ppr)) >= len(days)
        if style == "weekdays":
            week, day = np.divmod(days * 5 / 7, 5)
            days = 7 * week + day // 1 + (6 + 16 * (day % 1)) / 24
        timed = np.full(len(days), style != "dates only")
        start = moment_of(FIRST_DAY, None) + (np.where(timed, days, days // 1) * DAY).astype(np.int64)
        stops[f"M{number}"] = Stops(
            start=start,
            end=start + (3600 * np.where(is_ppr, 4, rng.lognormal(-0.3, 0.9, len(days))) * timed).astype(np.int64),
            cause=np.where(is_ppr, PPR, MECH).astype(np.int8),
            light=np.zeros(len(days), bool),
            has_end=timed,
            timed=timed,
            date_only=~timed,
            unit=np.full(len(days), NO_UNIT, np.int32),
            reason=np.zeros(len(days), np.int32),
            stop_id=sum(map(len, shifts)) + np.arange(len(days)),
            problem=np.append(problems, np.full(len(ppr), NO_PROBLEM)).astype(np.int32),
        )
        shifts.append(((24 * days - 6) % 24 // 8).astype(np.int8))
    fields = {"Shift": CodedField(("Early", "Late", "Night"), np.concatenate(shifts))}
    log = DowntimeLog(stops, problems=tuple(f"P{number}" for number in range(PROBLEMS)), fields=fields)
    return log, observe(log, Options())


def table(seed, **settings):
    log, fleet = simulated(np.random.default_rng(seed), STYLES[seed % len(STYLES)], **settings)
    return tabulate(fleet, log, None)


def found(failures):
    return find(failures, {"all": failures.names})


def said_to_work(failures):
    """A fix of nothing, after the worst machine's worst quarter, but for the log's first two and its last."""
    quarter = (failures.began_at - moment_of(FIRST_DAY, None)) // (91 * DAY)
    counts = np.zeros((len(failures.names), 13))
    np.add.at(counts, (failures.machine, quarter), 1)
    machine = int(counts.sum(axis=1).argmax())
    day = FIRST_DAY + timedelta(days=91 * (3 + int(counts[machine, 2:11].argmax())))
    return prove(failures, Fix(day, failures.names[machine], machines=(failures.names[machine],))).verdict == "worked"


def share(what, outcomes, target, at_most=True):
    rate = np.mean(outcomes)
    bound = f"at {'most' if at_most else 'least'} {target:.0%}"
    figure(what, f"{rate:.1%} of {len(outcomes)}", bound, rate <= target if at_most else rate >= target)


def speed(machines, failures):
    log, fleet = simulated(np.random.default_rng(0), bursts=True, machines=machines, failures=failures)
    began = time.process_time()
    stops = tabulate(fleet, log, None)
    found(stops), pareto(stops)
    rows = sum(map(len, log.machines.values()))
    detail(f"{rows:,} stops of {machines:,} machines", f"{time.process_time() - began:.2f} CPU s")


def main(logs=400):
    steady = [table(seed) for seed in range(logs)]
    share("Nothing to find: a firm finding", [any(f.sure == "firm" for f in found(each)) for each in steady], 0.05)
    bursty = [table(logs + seed, bursts=True) for seed in range(logs)]
    kinds = [{f.kind for f in found(each) if f.sure == "firm"} for each in bursty]
    share("Bursts alone: a firm finding other than `repeats`", [bool(each - {"repeats"}) for each in kinds], 0.07)
    detail("Bursts alone: a firm `repeats`", f"{np.mean(['repeats' in each for each in kinds]):.1%} of {logs}")
    doubled = (found(table(2 * logs + seed, doubled=True)) for seed in range(logs))
    hits = [any(f.kind == "worse" and f.machine == "M0" for f in each) for each in doubled]
    share("A doubled rate is found, on its machine", hits, 0.8, at_most=False)
    share("A fix of nothing is said to work", list(map(said_to_work, steady)), 0.07)
    share("The same, with bursts", list(map(said_to_work, bursty)), 0.07)
    speed(20, 120)
    speed(logs * 5 // 2, 530)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
