"""What the forecast loses on steady plants.

On simulated steady logs a fitted law is at its best. The forecast's continuous ranked probability score (CRPS) is set
against the law's, over 500 logs of each kind of plant. A ratio over 1 is a loss.

In detail: each log is one machine's 2,000 to 9,000 hours, and the simulation runs 30 days past its end. Where wear is
clear the forecast is the law's, so the ratio there is near 1.
"""

import sys

import numpy as np
from advice import REPAIR
from harness import detail, figure
from threadpoolctl import threadpool_limits
from timelines import timeline_of

from stopbook.stats.distributions.parametric import Exponential, Gamma, Lognormal, Weibull
from stopbook.stats.forecast.forecaster import Forecaster
from stopbook.stats.forecast.from_law import exposed_shares, futures_of, wears_clearly
from stopbook.stats.forecast.history import history_of
from stopbook.stats.forecast.results import PredictionInterval
from stopbook.stats.repairable.ageing import FEW_DRAWS, ageing_of
from stopbook.stats.timeline.fleet import Fleet
from stopbook.stats.timeline.kpis import tally
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart
from stopbook.stats.timeline.stops import MECH
from stopbook.stats.timeline.up_down_times import process_of

MONTH_HOURS = 720
PLANTS = {
    "constant rate": SimulatedMachine([SimulatedPart(Exponential(100), REPAIR)], ppr_every_hours=500),
    "rare failures": SimulatedMachine([SimulatedPart(Exponential(600), REPAIR)], ppr_every_hours=2190),
    "slight wear": SimulatedMachine([SimulatedPart(Weibull(1.3, 100), REPAIR)], ppr_every_hours=500),
    "repair renews": SimulatedMachine([SimulatedPart(Weibull(2.5, 80), REPAIR)], ppr_every_hours=500),
    "only PPR renews": SimulatedMachine(
        [SimulatedPart(Weibull(2.5, 250), REPAIR, repair_renews=False)], ppr_every_hours=500
    ),
    "paper machine": SimulatedMachine(
        [SimulatedPart(Lognormal(2.67, 1.48), Lognormal(0.74, 0.91))],
        tech=SimulatedPart(Lognormal(2.5, 1.2), Gamma(2, 0.25)),
        other=SimulatedPart(Exponential(400), Exponential(10)),
        ppr_every_hours=500,
    ),
}


def crps(ordered, truth):
    """E|X − y| − ½E|X − X′|, of equally likely values."""
    ranks = 2 * np.arange(len(ordered)) + 1 - len(ordered)
    return np.abs(ordered - truth).mean() - ranks @ ordered / len(ordered) ** 2


def trial(name, seed):
    """A log, the law's counts and hours, whether wear is clear, and what then happened. None where there is no law."""
    rng = np.random.default_rng(seed)
    log_hours = round(rng.uniform(2000, 9000))
    whole = timeline_of(PLANTS[name], log_hours + MONTH_HOURS, rng)
    past = whole.until(3600 * log_hours)
    process = process_of(past, "mech")
    ageing = ageing_of(process, seed, draws=FEW_DRAWS)
    if ageing is None or ageing.model.repair is None:
        return None
    paths = futures_of(ageing.model, process, MONTH_HOURS, exposed_shares(past)["mech"], seed)
    truth = tally(whole, np.array([past.last, whole.last]))
    by_law = np.sort(paths.failures), np.sort(paths.down_hours)
    return past, by_law, wears_clearly(ageing, past), (truth.stops[0, MECH], truth.hours[0, MECH])


def scores(past, by_law, wears, truth):
    """For counts and for hours: the forecast's CRPS, the law's, and whether the forecast's range held."""
    said = by_law
    if not wears:
        history = history_of(Fleet({"M": past}, frozenset(), past.last, past.last), None)
        forecaster = Forecaster(history, "mech", [history.now], [])
        ((_, counts, hours),) = forecaster.draws(np.array([0]), history.now, np.array([float(MONTH_HOURS)]))
        said = counts, hours.values
    return [
        (crps(own, actual), crps(law, actual), PredictionInterval.of(0, own).holds(actual))
        for own, law, actual in zip(said, by_law, truth, strict=True)
    ]


def compared(trials):
    """For counts and for hours: the ratio of CRPS, its standard error, and the share of ranges that held."""
    own, law, inside = np.array([scores(*each) for each in trials]).transpose(2, 0, 1)
    ratio = own.sum(axis=0) / law.sum(axis=0)
    return ratio, (own - ratio * law).std(axis=0) / law.mean(axis=0) / np.sqrt(len(own)), inside.mean(axis=0)


def main(logs=500):
    ratios = []
    for name in PLANTS:
        trials = list(filter(None, (trial(name, seed) for seed in range(logs))))
        ratio, error, inside = compared(trials)
        ratios.append(ratio)
        parts = [
            f"{kind}: CRPS {ratio[at]:.3f} ± {error[at]:.3f}, {inside[at]:.1%} held"
            for at, kind in enumerate(("counts", "hours"))
        ]
        detail(f"{name}, {len(trials)} logs", "; ".join(parts))
    for kind, each in zip(("counts", "down hours"), np.transpose(ratios), strict=True):
        mean = np.exp(np.log(each).mean())
        figure(f"CRPS of {kind}, geometric mean", f"{mean:.3f}; at worst {each.max():.3f}", "≤ 1.03", mean <= 1.03)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*map(int, sys.argv[1:]))
