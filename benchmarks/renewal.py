"""The renewal function's accuracy and speed.

Gamma laws of shape 0.5, 2 and 10 have an exact series. Stopbook and repyability are asked for 201 times up to 20 means.

In detail:
For a gamma law the exact answer is the series H(t) = Σ P(k × shape, t / scale). Both libraries are asked for H at 201
times up to 20 means, from a newly built law each time; repyability answers through `expected_failures` of one
instantly repaired component. The error is the largest absolute one. At 10,000 means the same series is summed in full.
Needs repyability and surpyval.
"""

import itertools

import numpy as np
import surpyval
from harness import best_seconds, detail, figure
from repyability import RepairableRBD
from scipy import special

from stopbook.stats import Gamma, renewal_function

SHAPES = (0.5, 2, 10)


def series(shape, hours):
    terms = np.arange(1, (hours.max() + 12 * np.sqrt(hours.max()) + 60) / shape)
    return special.gammainc(shape * terms[:, None], hours).sum(axis=0)


def ours(shape, hours, scale):
    return renewal_function(Gamma(shape, scale), hours * scale)


def theirs(shape, hours, scale):
    component = {"reliability": surpyval.Gamma.from_params([shape, 1 / scale]), "repairability": "instant"}
    return RepairableRBD([("s", "c"), ("c", "t")], {"c": component}).expected_failures(hours * scale)


def timed(solve, shape, hours):
    """Each repeat has a scale of its own, so that nothing is served from a cache."""
    scales = itertools.count(100.0)
    seconds, values = best_seconds(lambda: solve(shape, hours, next(scales)), repeats=5)
    return seconds, np.abs(values - series(shape, hours)).max()


if __name__ == "__main__":
    found = [[timed(solve, shape, np.linspace(0, 20 * shape, 201)) for solve in (ours, theirs)] for shape in SHAPES]
    (seconds, errors), (peer_seconds, peer_errors) = np.transpose(found, (1, 2, 0))
    measured = f"{errors.max():.0e} (repyability: {peer_errors.max():.0e})"
    figure("Largest error", measured, "≤ 1e-6", errors.max() <= 1e-6)
    ratios = peer_seconds / seconds
    figure("Speed", f"{ratios.min():.0f} to {ratios.max():.0f} times as fast", "faster", ratios.min() > 1)
    error = max(timed(ours, shape, np.array([10_000.0 * shape]))[1] for shape in SHAPES) / 10_000
    detail("Largest relative error at 10,000 means", f"{error:.0e}", "≤ 1e-6", error <= 1e-6)
