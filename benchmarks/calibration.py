"""Whether the tests and intervals keep their word.

Each case is 1,000 or more simulated samples of 100 lives, 30% censored, both exact and rounded to whole hours. Each
kind of sound machine is simulated 200 times and analysed whole. A row gives the range over its cases.

In detail:
Each rate for a sample is over 1,000 simulated samples of 100 lives with a mean of 8 hours, 30% of them censored at
random, once exact and once rounded to whole hours. Coverage,
which costs little, is over 4,000, and the comparisons of many samples are over 500. The bootstrap makes 199 draws. The
pipeline's shortened bootstrap is also tried on samples of 3,000. Each rate for sound machines is over 200 simulated
machines of one kind, with PPR every two weeks and stops of all classes, taken through the timeline, the choice of clock
and all the checks. Two faulty kinds, of 50 machines each, show that the verdict can fail.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np
from harness import detail, figure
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


def show(what, cases, low, high):
    """Each case has a rate for each of its tests or quantities."""
    for case, shares in cases.items():
        detail(f"{what}, {case}", ", ".join(f"{share:.1%}" for share in shares))
    least, most = min(map(min, cases.values())), max(map(max, cases.values()))
    target = f"at most {high:.0%}" if low == 0 else f"{low:.0%} to {high:.0%}"
    figure(what, f"{least:.1%} to {most:.1%}", target, bool(low <= least and most <= high))


def show_samples(pool):
    def cases(trial, *choices, count=SAMPLES):
        return {case: rates(pool, count, trial, *case) for case in product(*choices, (0.0, 1.0))}

    rejected = cases(bootstrap_rejects, LAWS) | cases(shortened_rejects, (100, 3000))
    show("A true law is rejected", rejected, 0.03, 0.07)
    show("The log-rank test rejects like samples", cases(log_rank_rejects), 0.03, 0.07)
    show("The seven other tests reject what is true", cases(others_reject), 0, 0.07)
    show("95% intervals hold the truth", cases(intervals_cover, LAWS, count=4 * SAMPLES), 0.93, 0.97)


def show_machines(pool):
    fleets = {shape: rates(pool, 500, fleet_differs, *shape) for shape in ((6, 30), (40, 30), (300, 6))}
    show("Like machines are said to differ", fleets, 0, 0.07)
    show("A sound machine fails a check", {kind: rates(pool, MACHINES, flagged, kind)[:1] for kind in SOUND}, 0, 0.10)
    for kind in FAULTY:
        figure(f"Doubted where {kind}", f"{rates(pool, 50, flagged, kind)[1]:.0%}")


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as processes:
        show_samples(processes)
        show_machines(processes)
