"""Fitting each family to one sample, and choosing among them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from scipy import special

from ..distributions.parametric import Law
from ..distributions.sample import Sample
from ..verdicts import LEVEL
from .confidence import Interval, region_of
from .likelihoods import LIKELIHOODS
from .mle import Fitter

FEWEST_FOR_A_MEAN = 3
FEWEST_FOR_A_SHAPE = 8
_EXPONENTIAL_LEAD = 2.0


class NotEstimable(ValueError):
    """The sample's likelihood has no maximum, so there is no best law of that family."""


@dataclass(frozen=True)
class Fit:
    """The law of one family that makes a sample most likely."""

    law: Law = field(metadata={"json": "inline"})
    log_likelihood: float
    aicc: float
    """Infinite where there are too few complete values for the correction."""
    intervals: dict[str, Interval]
    """95% intervals on each parameter, `mean_hours` and `b10_hours`."""


def fit_families(sample: Sample) -> dict[str, Fit]:
    """Every fit that the sample is large enough to support."""
    families = _families_for(sample)
    if not families:
        return {}
    fitter = _remembered_fitter(sample)
    return {family: found for family in families if (found := _fit(fitter, family))}


def choose_law(sample: Sample) -> Law | None:
    """The law that a sample's study would choose, without the cost of its tests and intervals."""
    # Erlang laws are among the gamma laws and count as many parameters, so they never do better.
    families = [family for family in _families_for(sample) if family != "erlang"]
    if not families:
        return None
    fitter = _remembered_fitter(sample)
    scores = filter(None, (score_of(fitter, family) for family in families))
    return best_law((law, score) for law, _, score in scores)


def shaped_laws(sample: Sample) -> dict[str, Law]:
    """The fits with a free shape, where they exist."""
    fitter = _remembered_fitter(sample)
    shaped = [family for family, likelihood in LIKELIHOODS.items() if likelihood.free_shape]
    return {family: law for family in shaped if (law := fitter.fit(family).laws()[0])}


def aicc(log_likelihood: float, parameters: int, failures: int) -> float:
    """Akaike's criterion with the correction for small samples; infinite where there are too few failures for it."""
    spare = failures - parameters - 1
    return 2 * parameters * failures / spare - 2 * log_likelihood if spare > 0 else math.inf


def constant_rate_p_value(advantage: float, clocks: int = 1) -> float:
    """The one rule for leaving a constant rate: another law beats it in AICc by `advantage`, and this is under `LEVEL`.

    It is a likelihood-ratio test, placed so that one clock must win by more than 2. Šidák's correction allows for
    taking the best of several clocks.
    """
    statistic = advantage - _EXPONENTIAL_LEAD + float(special.chdtri(1, LEVEL))
    return 1 - (1 - float(special.chdtrc(1, max(statistic, 0.0)))) ** clocks


def best_law(candidates: Iterable[tuple[Law, float]]) -> Law | None:
    """The law of least AICc; but the exponential stays unless `constant_rate_p_value` rejects it."""
    ranked = sorted(candidates, key=lambda candidate: candidate[1])
    for law, score in ranked[1:]:
        if law.family == "exponential" and not constant_rate_p_value(score - ranked[0][1]) < LEVEL:
            return law
    return ranked[0][0] if ranked else None


def _families_for(sample: Sample) -> list[str]:
    count = sample.complete_count
    return list(LIKELIHOODS) if count >= FEWEST_FOR_A_SHAPE else ["exponential"] if count >= FEWEST_FOR_A_MEAN else []


_remembered_fitter = lru_cache(maxsize=8)(Fitter.of)
"""A machine's study, failure model and forecast each ask for the fits of the same few samples."""


def _fit(fitter: Fitter, family: str) -> Fit | None:
    scored = score_of(fitter, family)
    return None if scored is None else Fit(*scored, region_of(fitter, family).intervals())


def score_of(fitter: Fitter, family: str) -> tuple[Law, float, float] | None:
    """The law, its log-likelihood and its AICc."""
    fits = fitter.fit(family)
    (law,) = fits.laws()
    if law is None:
        return None
    log_likelihood, free = float(fits.log_likelihood[0]), len(fits.parameters)
    return law, log_likelihood, aicc(log_likelihood, free, int(fits.data.complete_count[0]))
