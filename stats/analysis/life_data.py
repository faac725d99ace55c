"""All that a table of lives says: the laws in rank order, the one to use, and what follows from it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..distributions.parametric import Law
from ..distributions.sample import Sample
from ..fitting.bootstrap import imputed
from ..fitting.confidence import Interval
from ..fitting.estimate import BoundedFit, fit, fit_with
from ..fitting.likelihoods import LIKELIHOODS
from ..fitting.mle import Fitter
from ..fitting.select import FEWEST_FOR_A_MEAN, FEWEST_FOR_A_SHAPE, NotEstimable, best_law
from ..hypothesis_tests.goodness_of_fit import can_test_quickly, quick_goodness
from ..verdicts import LEVEL, Verdict

B_PERCENTS = (1.0, 5.0, 10.0, 50.0)
_AS_GOOD = 4.0
"""A law within so much AICc of the best is not ruled out."""
_FEWEST_FOR_A_NAMED_LAW = 2

Basis = Literal["ranked", "named", "few_failures", "known_shape", "no_failures", "too_few", "no_spread"]
"""How the law was chosen, or why there is none."""
Wear = Literal["wear_out", "early_failures", "not_shown"]


@dataclass(frozen=True)
class BLife:
    percent: float
    hours: float | None
    """None where nothing has failed, so that there is only the lower bound."""
    low: float
    high: float


@dataclass(frozen=True)
class Survival:
    hours: float
    reliability: float | None
    low: float
    high: float


@dataclass(frozen=True)
class LifeEstimates:
    """What follows from a law. Each bound is the widest that any of `rivals` gives."""

    law: Law | None = None
    mean_hours: float | None = None
    b10_hours: float | None = None
    intervals: dict[str, Interval] = field(default_factory=dict)
    """On `mean_hours` and `b10_hours`."""
    b_lives: tuple[BLife, ...] = ()
    reliability: tuple[Survival, ...] = ()
    rivals: tuple[BoundedFit, ...] = field(default=(), metadata={"json": False})


@dataclass(frozen=True)
class LifeStudy:
    failures: int
    suspensions: int
    confidence: float
    basis: Basis
    estimates: LifeEstimates = field(metadata={"json": "inline"})
    fits: dict[str, BoundedFit]
    ranking: tuple[str, ...]
    """The families by AICc. Erlang laws are among the gamma laws, and have no rank of their own."""
    goodness: dict[str, Verdict]
    """The Anderson–Darling test of each family, where there are enough failures for it."""
    wear: Wear | None
    """By the bounds of the Weibull shape; None where that was given, or cannot be fitted."""
    mean_at_least_hours: float | None
    """Where there is no law: the one-sided bound on the mean, if the rate is constant."""
    sample: Sample = field(metadata={"json": False})


def study_lives(
    sample: Sample,
    confidence: float = 1 - LEVEL,
    *,
    family: str | None = None,
    shape: float | None = None,
    percents: Sequence[float] = B_PERCENTS,
    ages: Sequence[float] = (),
) -> LifeStudy:
    """`family` names the law to use whatever its rank, and `shape` is a known Weibull shape."""
    failures = sample.complete_count
    fits = _fits(sample, confidence, family) if shape is None else {}
    if shape is not None:
        fits = {"weibull": fit(sample, "weibull", confidence=confidence, shape=shape)}
    ranking = tuple(sorted((name for name in fits if name != "erlang"), key=lambda name: fits[name].aicc))
    basis, rivals = _chosen(failures, fits, ranking, family, shape)
    law = rivals[0].law if rivals else None
    return LifeStudy(
        failures=failures,
        suspensions=len(sample) - failures,
        confidence=confidence,
        basis=basis,
        estimates=estimates_of(law, rivals, percents, ages) if law else LifeEstimates(),
        fits=fits,
        ranking=ranking,
        goodness={} if shape is not None else _goodness(sample, {name: fits[name].law for name in ranking}),
        wear=wear_of(fits["weibull"].intervals["shape"]) if shape is None and "weibull" in fits else None,
        mean_at_least_hours=None if law else mean_at_least(sample, confidence),
        sample=sample,
    )


def estimates_of(
    law: Law, rivals: Sequence[BoundedFit], percents: Sequence[float], ages: Sequence[float]
) -> LifeEstimates:
    def known(value: float) -> float | None:
        return float(value) if rivals[0].sample.complete_count else None

    lives = [
        BLife(percent, known(law.quantile(percent / 100)), *widest(each.b_life(percent)[1:] for each in rivals))  # pyright: ignore[reportArgumentType]
        for percent in percents
    ]
    shares = [Survival(age, known(law.sf(age)), *widest(each.reliability(age)[1:] for each in rivals)) for age in ages]  # pyright: ignore[reportArgumentType]
    intervals = {name: widest(each.intervals[name] for each in rivals) for name in ("mean_hours", "b10_hours")}
    b10 = known(float(law.quantile(0.1)))
    return LifeEstimates(law, known(law.mean), b10, intervals, tuple(lives), tuple(shares), tuple(rivals))


def widest(intervals: Iterable[Interval]) -> Interval:
    lows, highs = zip(*intervals, strict=True)
    return float(np.fmin.reduce(lows)), float(np.fmax.reduce(highs))


def wear_of(shapes: Interval) -> Wear:
    return "wear_out" if shapes[0] > 1 else "early_failures" if shapes[1] < 1 else "not_shown"


def _fits(sample: Sample, confidence: float, family: str | None) -> dict[str, BoundedFit]:
    failures = sample.complete_count
    families = (
        list(LIKELIHOODS) if failures >= FEWEST_FOR_A_SHAPE else ["weibull"] if failures >= FEWEST_FOR_A_MEAN else []
    )
    if family and failures >= _FEWEST_FOR_A_NAMED_LAW and family not in families:
        families = [family, *families]
    if not families:
        return {}
    fitter = Fitter.of(sample)
    return {name: found for name in families if (found := fit_with(fitter, sample, name, confidence))}


def _chosen(
    failures: int, fits: dict[str, BoundedFit], ranking: Sequence[str], family: str | None, shape: float | None
) -> tuple[Basis, list[BoundedFit]]:
    """The fit to use, and after it the others that the bounds must allow for."""
    if shape is not None:
        return "known_shape" if failures else "no_failures", [fits["weibull"]]
    if family in fits:
        return "named", [fits[family]]
    if failures < FEWEST_FOR_A_MEAN:
        return "too_few", []
    if family or not set(ranking) - {"exponential"}:
        return "no_spread", []
    if failures < FEWEST_FOR_A_SHAPE:
        return "few_failures", [fits["weibull"]]
    law = best_law((fits[name].law, fits[name].aicc) for name in ranking)
    assert law is not None
    close = [name for name in ranking if fits[name].aicc <= fits[ranking[0]].aicc + _AS_GOOD]
    # A constant rate is kept for want of evidence against it, so its own narrow bounds would claim too much.
    shaped = ["weibull"] if law.family == "exponential" and "weibull" in fits else []
    return "ranked", [fits[name] for name in dict.fromkeys([law.family, *close, *shaped])]


def _goodness(sample: Sample, laws: dict[str, Law]) -> dict[str, Verdict]:
    if not can_test_quickly(sample):
        return {}
    verdicts = {}
    for family, law in laws.items():
        tested = _as_rounded(sample) if sample.is_right_censored else imputed(sample, law, np.random.default_rng(0))
        verdicts |= {name: tests["ad"] for name, tests in quick_goodness(tested, [family], seed=0).items()}
    return verdicts


def _as_rounded(sample: Sample) -> Sample:
    """Failures written in whole weeks or hundreds of hours tie, and a test of exact values would reject the ties."""
    failed_at = sample.hours[sample.complete]
    thousandths = np.rint(failed_at * 1000)
    if sample.resolution or thousandths.max() > 2**62 or not np.allclose(thousandths, failed_at * 1000, 1e-12, 1e-6):
        return sample
    return Sample(sample.hours, sample.complete, math.gcd(*np.unique(thousandths).astype(np.int64).tolist()) / 1000)


def mean_at_least(sample: Sample, confidence: float) -> float | None:
    one_sided = max(2 * confidence - 1, 0.5) if sample.complete_count else confidence
    try:
        return fit(sample, "weibull", confidence=one_sided, shape=1.0).intervals["mean_hours"][0]
    except NotEstimable:
        return None
