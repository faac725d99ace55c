"""Fits beside their peers.

Simulated samples of 200, 2,000 and 100,000 lives are fitted here, with intervals, and by lifelines, SciPy, surpyval and
relife. The best time of each is set against the fastest peer's. A row gives the range over the sizes.

In detail: about 30% of the lives are censored at random. relife has no lognormal law, lifelines no gamma law, and
repyability fits through surpyval. Inspections come every 0.3 mean lives, and a late entry is up to one mean life
late; those samples have 200 and 2,000 lives. The bootstrap is timed for each draw.
"""

import warnings
from functools import partial

import lifelines
import numpy as np
import surpyval
from harness import best_seconds, detail, figure
from relife import lifetime_models as relife
from scipy import stats
from surpyval.diagnostics.univariate import bootstrap

from stopbook.stats import Gamma, Lognormal, Sample, Weibull, fit, goodness_of_fit

TRUE_LAWS = (Weibull(1.5, 100.0), Lognormal(4.0, 1.0), Gamma(2.0, 50.0))


def by_lifelines(family, hours, complete):
    if family == "weibull":
        found = lifelines.WeibullFitter().fit(hours, complete)
        return Weibull(found.rho_, found.lambda_)
    found = lifelines.LogNormalFitter().fit(hours, complete)
    return Lognormal(found.mu_, found.sigma_)


def by_scipy(family, hours, complete):
    law = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}[family]
    shape, _, scale = law.fit(stats.CensoredData.right_censored(hours, ~complete), floc=0)
    if family == "lognormal":
        return Lognormal(np.log(scale), shape)
    return Weibull(shape, scale) if family == "weibull" else Gamma(shape, scale)


def by_surpyval(family, hours, complete):
    law = {"weibull": surpyval.Weibull, "lognormal": surpyval.LogNormal, "gamma": surpyval.Gamma}[family]
    first, second = law.fit(hours, c=(~complete).astype(int)).params
    if family == "lognormal":
        return Lognormal(first, second)
    return Weibull(second, first) if family == "weibull" else Gamma(first, 1 / second)


def by_relife(family, hours, complete):
    theirs, ours = (relife.Weibull, Weibull) if family == "weibull" else (relife.Gamma, Gamma)
    shape, rate = theirs().fit(hours, event=complete, entry=np.zeros(len(hours))).get_params()
    return ours(shape, 1 / rate)


def by_stopbook(family, hours, complete):
    return fit(Sample(hours, complete), family).law


PEERS = {
    "weibull": {"lifelines": by_lifelines, "SciPy": by_scipy, "surpyval": by_surpyval, "relife": by_relife},
    "lognormal": {"lifelines": by_lifelines, "SciPy": by_scipy, "surpyval": by_surpyval},
    "gamma": {"SciPy": by_scipy, "surpyval": by_surpyval, "relife": by_relife},
}


def simulated(law, size):
    rng = np.random.default_rng(size)
    lives, limits = law.draw(rng, size), rng.exponential(2.5 * law.mean, size)
    return np.minimum(lives, limits), lives <= limits


def timed(call):
    """Quick calls are repeated for about a second, so that their best time is a fair one."""
    seconds, result = best_seconds(call, 1)
    return (seconds, result) if seconds > 3 else best_seconds(call, int(np.clip(1 / seconds, 2, 200)))


def distance(ours, theirs):
    return max(abs(theirs.parameters[name] / value - 1) for name, value in ours.parameters.items())


def compare(what, calls_by_size, target):
    """Each size gives our call, and the peers' calls by name."""
    ratios, gaps = [], []
    for size, (call, peers) in calls_by_size.items():
        seconds, ours = timed(call)
        theirs = {name: timed(peer) for name, peer in peers.items()}
        fastest = min(theirs, key=lambda name: theirs[name][0])
        ratios.append(theirs[fastest][0] / seconds)
        gaps += [distance(ours, found) for _, found in theirs.values()]
        detail(f"{what}, n = {size:,}", f"{seconds * 1e3:.2f} ms, {ratios[-1]:.1f} times as fast as {fastest}")
    figure(what, f"{min(ratios):.1f} to {max(ratios):.0f} times as fast", f"{target} times", min(ratios) >= target)
    return max(gaps)


def censored_calls(law, size):
    sample = law.family, *simulated(law, size)
    return partial(by_stopbook, *sample), {name: partial(peer, *sample) for name, peer in PEERS[law.family].items()}


def of_lifelines(found):
    return Weibull(found.rho_, found.lambda_)


def of_surpyval(found):
    return Weibull(*found.params[::-1])


def interval_calls(law, size):
    rng, step = np.random.default_rng(size), 0.3 * law.mean
    first = rng.uniform(0.1, 1, size) * step
    high = first + step * np.maximum(np.ceil((law.draw(rng, size) - first) / step), 0)
    low = np.maximum(high - step, 0)
    return lambda: fit(Sample(high, last_good_hours=low), "weibull").law, {
        "lifelines": lambda: of_lifelines(lifelines.WeibullFitter().fit_interval_censoring(low + 1e-12, high)),
        "surpyval": lambda: of_surpyval(surpyval.Weibull.fit(xl=low, xr=high)),
    }


def late_entry_calls(law, size):
    rng = np.random.default_rng(size)
    entry = rng.uniform(0, law.mean, size)
    lives = law.age_at(law.cumulative_hazard(entry) + rng.exponential(size=size))
    limits = entry + rng.exponential(2 * law.mean, size)
    hours, complete = np.minimum(lives, limits), lives <= limits

    def by_relife():
        shape, rate = relife.Weibull().fit(hours, event=complete, entry=entry).get_params()
        return Weibull(shape, 1 / rate)

    return lambda: fit(Sample(hours, complete, entry_hours=entry), "weibull").law, {
        "lifelines": lambda: of_lifelines(lifelines.WeibullFitter().fit(hours, complete, entry=entry)),
        "surpyval": lambda: of_surpyval(surpyval.Weibull.fit(hours, c=(~complete).astype(int), tl=entry)),
        "relife": by_relife,
    }


def compare_fits():
    gaps = [
        compare(f"Censored {law.family}", {size: censored_calls(law, size) for size in (200, 2_000, 100_000)}, 3)
        for law in TRUE_LAWS
    ]
    for what, calls in (("Inspection intervals", interval_calls), ("Late entry", late_entry_calls)):
        gaps.append(compare(what, {size: calls(TRUE_LAWS[0], size) for size in (200, 2_000)}, 5))
    figure("Largest relative gap to any peer", f"{max(gaps):.0e}", "0.001", max(gaps) < 1e-3)


def compare_bootstraps():
    hours, complete = simulated(TRUE_LAWS[0], 200)
    ours = best_seconds(lambda: goodness_of_fit(Sample(hours, complete), "weibull", draws=999))[0] / 999
    model = surpyval.Weibull.fit(hours, c=(~complete).astype(int))
    ratio = best_seconds(lambda: bootstrap(model, 100, 0))[0] / 100 / ours
    measured = f"{ratio:.0f} times as fast as surpyval"
    figure("Goodness-of-fit bootstrap", measured, "100 times", ratio >= 100)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    compare_fits()
    compare_bootstraps()
