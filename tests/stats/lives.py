"""Simulated samples, and SciPy's version of each law."""

import numpy as np
from scipy import stats

from stopbook.stats import Erlang, Exponential, Gamma, Lognormal, Sample, Weibull

LAWS = [Exponential(8.0), Erlang(3, 2.5), Gamma(0.7, 11.0), Lognormal(1.6, 1.0), Weibull(1.8, 9.0)]


def family_of(law):
    return law.family


def in_scipy(law):
    if law.family == "exponential":
        return stats.expon(scale=law.mean)
    if law.family == "lognormal":
        return stats.lognorm(law.sigma, scale=np.exp(law.mu))
    return (stats.weibull_min if law.family == "weibull" else stats.gamma)(law.shape, scale=law.scale)


def simulated(law, size, seed=0, resolution=0.0, watched_for=2.5):
    """Lives cut short at random, after `watched_for` means on average, and then rounded."""
    rng = np.random.default_rng(seed)
    lives, limits = law.draw(rng, size), rng.standard_exponential(size) * watched_for * law.mean
    hours = np.minimum(lives, limits)
    return Sample(np.round(hours / resolution) * resolution if resolution else hours, lives <= limits, resolution)


def log_likelihood(law, sample):
    """By the definition, with SciPy's functions."""
    theirs, ended, half = in_scipy(law), sample.hours[sample.complete], sample.resolution / 2
    complete = np.log(theirs.sf(ended - half) - theirs.sf(ended + half)) if half else theirs.logpdf(ended)
    return complete.sum() + theirs.logsf(sample.hours[~sample.complete]).sum()
