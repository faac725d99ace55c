"""How often the tests reject what is true, the intervals cover it, and a sound machine gets a bad verdict.

Each rate for a sample is over 1,000 simulated samples of 100 lives with a mean of 8 hours, 30% of them censored at
random, once exact and once rounded to whole hours; a row gives the range over its tests or quantities. Coverage,
which costs little, is over 4,000, and the comparisons of many samples are over 500. The bootstrap makes 199 draws. The
pipeline's shortened bootstrap is also tried on samples of 3,000. Each rate for sound machines is over 200 simulated
machines of one kind, with PPR every two weeks and stops of all classes, taken through the timeline, the choice of clock
and all the checks. Two faulty kinds, of 50 machines each, show that the verdict can fail.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from harness import figure
from scipy import optimize

from stopbook.stats import (
    Erlang,
    Exponential,
    Gamma,
    Lognormal,
    Sample,
    Weibull,
    fit,
    goodness_of_fit,
    homogeneity,
    independence,
)
from stopbook.stats.analysis.machine import sampled_stoppage, verdict_of
from stopbook.stats.fitting.bootstrap import rounded
from stopbook.stats.hypothesis_tests.goodness_of_fit import quick_goodness
from stopbook.stats.hypothesis_tests.homogeneity import compare
from stopbook.stats.hypothesis_tests.trend import trend_of
from stopbook.stats.repairable.ageing import ageing_of
from stopbook.stats.timeline.fleet import Options
from stopbook.stats.timeline.stops import MECH, NO_UNIT, OTHER, PPR, TECH, Stops
from stopbook.stats.timeline.timeline import Rules, build_timeline
from stopbook.stats.timeline.up_down_times import SAMPLED, process_of

SAMPLES = 1000
MACHINES = 200
MEAN = 8.0
SHAPES = (Exponential(1.0), Erlang(2, 1.0), Gamma(1.6, 1.0), Lognormal(0.0, 1.0), Weibull(1.5, 1.0))
LAWS = {law.family: law.stretched(MEAN / law.mean) for law in SHAPES}
PPR_EVERY = 336.0


def mean_limit(law):
    """The mean of an exponential censoring time that cuts 30% of the law's lives short."""
    lives = law.quantile((np.arange(10_000) + 0.5) / 10_000)
    return optimize.brentq(lambda mean: np.exp(-lives / mean).mean() - 0.7, 1, 1000)


LIMITS = {family: mean_limit(law) for family, law in LAWS.items()}


def simulated(family, resolution, rng, size=100):
    lives, limits = LAWS[family].draw(rng, size), rng.exponential(LIMITS[family], size)
    return Sample(rounded(np.minimum(lives, limits), resolution), lives <= limits, resolution)


def bootstrap_rejects(family, resolution, rng):
    tests = goodness_of_fit(simulated(family, resolution, rng), family, draws=199, seed=int(rng.integers(2**32)))
    return [verdict.rejected for verdict in tests.values()]


def shortened_rejects(size, resolution, rng):
    sample = simulated("weibull", resolution, rng, size)
    return [quick_goodness(sample, ["weibull"], int(rng.integers(2**32)))["weibull"]["ad"].rejected]


def intervals_cover(family, resolution, rng):
    law, intervals = LAWS[family], fit(simulated(family, resolution, rng), family).intervals
    # A whole number of stages is nearly always right, so only the Erlang law's mean can be covered at a set rate.
    truth = {} if family == "erlang" else law.parameters | {"b10_hours": law.quantile(0.1)}
    return [intervals[name][0] <= value <= intervals[name][1] for name, value in (truth | {"mean_hours": MEAN}).items()]


def log_rank_rejects(resolution, rng):
    a, b = simulated("weibull", resolution, rng), simulated("weibull", resolution, rng)
    return [homogeneity(a, b)["cox"].rejected, not compare({"a": a, "b": b}).alike]


def others_reject(resolution, rng):
    a, b = simulated("weibull", resolution, rng), simulated("weibull", resolution, rng)
    tests = homogeneity(a, b) | independence(a, b)
    trend = trend_of(simulated("exponential", resolution, rng))
    classical = [verdict.rejected for name, verdict in tests.items() if name != "cox"]
    return [*classical, trend.laplace.rejected, trend.lewis_robinson.rejected]


def fleet_differs(count, size, rng):
    return [not compare({str(index): simulated("weibull", 0.0, rng, size) for index in range(count)}).alike]


def simulated_stops(next_life, repair_of, hours, rng):
    """Rows of (start, length, cause). `next_life` takes the hour and the age since PPR; idle time pauses the clocks."""
    rows, now, next_ppr, age, life = [], 0.0, 0.0, 0.0, 0.0
    while now < hours:
        waits = {PPR: max(next_ppr - now, 0.0), MECH: life, TECH: rng.exponential(90), OTHER: rng.exponential(700)}
        cause = min(waits, key=waits.get)
        now, age, life = now + waits[cause], age + waits[cause], life - waits[cause]
        if cause == PPR:
            length, next_ppr, age = 8.0, next_ppr + PPR_EVERY, 0.0
        elif cause == MECH:
            length = repair_of(now) * rng.lognormal(0, 0.9)
        else:
            length = rng.lognormal(-1, 0.7) if cause == TECH else rng.gamma(2, 6)
        rows.append((now, length, cause))
        now += length
        if cause == TECH:
            age, life = age + length, life - length
        if cause in (PPR, MECH) or life <= 0:
            life = next_life(rng, now, age)
    return np.array(rows)


def verdict_on(kind, rng):
    next_life, repair_of, hours = KINDS[kind]
    begin, length, cause = simulated_stops(next_life, repair_of, hours, rng).T
    start, end = (np.rint(moments * 60).astype(np.int64) * 60 for moments in (begin, begin + length))
    no, none = np.zeros(len(start), dtype=bool), np.full(len(start), NO_UNIT, dtype=np.int32)
    stops = Stops(start, end, cause.astype(np.int8), no, ~no, ~no, no, none, none + 1)
    timeline = build_timeline(stops, 0, round(hours * 3600), Rules())
    processes = {cause: process_of(timeline, cause) for cause in SAMPLED}
    seed = int(rng.integers(2**32))
    ageing = ageing_of(processes["mech"], seed, draws=0)
    sampled = {
        cause: sampled_stoppage(each, 0, 0.0, ageing if cause == "mech" else None, Options(), seed)
        for cause, each in processes.items()
    }
    return verdict_of(sampled, ageing)


def flagged(kind, rng):
    verdict = verdict_on(kind, rng)
    return [bool(verdict.findings), verdict.doubted]


def after_ppr(rng, now, age):
    wear = Weibull(2.5, 200.0)
    return float(wear.age_at(wear.cumulative_hazard(age) + rng.exponential())) - age


SOUND = {
    "lognormal lives, three years": (lambda rng, now, age: rng.lognormal(2.7, 1.4), lambda now: 2.0, 26_280),
    "wearing lives mostly cut by PPR, a year": (lambda rng, now, age: 380 * rng.weibull(2.5), lambda now: 2.0, 8_760),
    "about a dozen failures": (lambda rng, now, age: rng.lognormal(5.2, 1.2), lambda now: 2.0, 4_380),
    "only PPR renews, three years": (after_ppr, lambda now: 2.0, 26_280),
}
FAULTY = {
    "failures double in three years": (lambda rng, now, age: rng.exponential(60 / (1 + now / 26_280)), lambda now: 2.0),
    "repairs take half as long again in the third year": (
        lambda rng, now, age: rng.exponential(60),
        lambda now: 3.0 if now > 17_520 else 2.0,
    ),
}
KINDS = SOUND | {kind: (*laws, 26_280) for kind, laws in FAULTY.items()}


def seeded(trial, seed):
    return trial(np.random.default_rng(seed))


def rates(pool, count, trial, *arguments):
    outcomes = pool.map(partial(seeded, partial(trial, *arguments)), range(count), chunksize=25)
    return np.mean(list(outcomes), axis=0)


def show(what, shares, low, high):
    measured = " to ".join(dict.fromkeys(f"{share:.1%}" for share in (min(shares), max(shares))))
    target = f"at most {high:.0%}" if low == 0 else f"{low:.0%} to {high:.0%}"
    figure(what, measured, target, bool(low <= min(shares) and max(shares) <= high))


def show_samples(pool, resolution):
    rate, kind = partial(rates, pool, SAMPLES), "rounded" if resolution else "exact"
    for family in LAWS:
        show(f"true {family} law rejected, {kind}", rate(bootstrap_rejects, family, resolution), 0.03, 0.07)
    for size in (100, 3000):
        what = f"true Weibull law rejected in the pipeline, n = {size:,}, {kind}"
        show(what, rate(shortened_rejects, size, resolution), 0.03, 0.07)
    show(f"log-rank test rejects, plain and in the pipeline, {kind}", rate(log_rank_rejects, resolution), 0.03, 0.07)
    show(f"the seven other tests reject, {kind}", rate(others_reject, resolution), 0, 0.07)
    for family in LAWS:
        show(
            f"{family} intervals cover, {kind}",
            rates(pool, 4 * SAMPLES, intervals_cover, family, resolution),
            0.93,
            0.97,
        )


def show_machines(pool):
    for count, size in ((6, 30), (40, 30), (300, 6)):
        show(f"{count} like samples of {size} said to differ", rates(pool, 500, fleet_differs, count, size), 0, 0.07)
    for kind in SOUND:
        show(f"sound machines with any finding: {kind}", rates(pool, MACHINES, flagged, kind)[:1], 0, 0.10)
    for kind in FAULTY:
        figure(f"faulty machines doubted: {kind}", f"{rates(pool, 50, flagged, kind)[1]:.0%}")


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as processes:
        show_samples(processes, 0.0)
        show_samples(processes, 1.0)
        show_machines(processes)
