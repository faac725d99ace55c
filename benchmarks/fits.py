"""Censored fits and the goodness-of-fit bootstrap, beside lifelines, SciPy, surpyval and relife.

Each sample is simulated from the law being fitted, with about 30% censored at random. Every library fits the same
sample; ours includes its intervals. A time is the best of about a second's runs, and is set against the fastest peer's.
relife has no lognormal law, lifelines no gamma law, and repyability fits through surpyval.
The bootstrap is timed on a Weibull sample of 200, as the time for each draw.
"""

import warnings
from functools import partial

import lifelines
import numpy as np
import surpyval
from harness import best_seconds, figure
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


def compare_fits(law):
    peers = PEERS[law.family]
    for size in (200, 2_000, 100_000):
        sample = simulated(law, size)
        seconds, ours = timed(partial(by_stopbook, law.family, *sample))
        theirs = {name: timed(partial(peer, law.family, *sample)) for name, peer in peers.items()}
        fastest = min(theirs, key=lambda name: theirs[name][0])
        ratio, gap = theirs[fastest][0] / seconds, max(distance(ours, found) for _, found in theirs.values())
        what = f"{law.family} fit, n = {size:,}"
        figure(what, f"{seconds * 1e3:.2f} ms, {ratio:.1f} times as fast as {fastest}", "3 times", ratio >= 3)
        figure(f"{what}: largest relative gap to {', '.join(theirs)}", f"{gap:.0e}", "0.001", gap < 1e-3)


def compare_bootstraps():
    hours, complete = simulated(TRUE_LAWS[0], 200)
    ours = best_seconds(lambda: goodness_of_fit(Sample(hours, complete), "weibull", draws=999))[0] / 999
    model = surpyval.Weibull.fit(hours, c=(~complete).astype(int))
    ratio = best_seconds(lambda: bootstrap(model, 100, 0))[0] / 100 / ours
    measured = f"{ours * 1e3:.3f} ms, {ratio:.0f} times as fast as surpyval"
    figure("goodness-of-fit draw, Weibull, n = 200", measured, "100 times", ratio >= 100)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for true_law in TRUE_LAWS:
        compare_fits(true_law)
    compare_bootstraps()
