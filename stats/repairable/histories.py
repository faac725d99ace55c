"""Repaired systems, each with its failures on one running clock: their mean count, trend and repair models."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Flags, Floats, Integers, as_hours
from ..distributions.sample import refuse
from ..fitting.select import NotEstimable
from ..hypothesis_tests.trend import pooled_trend
from ..notebook import html_table, level_of
from ..renewal.mcf import mean_cumulative
from ..verdicts import LEVEL, Trend, checked_confidence

EVENTS = ("failure", "ppr", "end")
_SHORT_FORMS = {"f": "failure", "failed": "failure", "pm": "ppr", "e": "end", "s": "end"}
_MOST_CELLS = 4_000_000
"""The band takes a number for each history at each age."""


@dataclass(frozen=True, init=False, eq=False)
class Histories:
    """Events of repaired systems, in any order: "failure" (or True), "ppr", which renews, and "end" (or False).

    `hours` run from each system's start. A system with no "end" was watched until its last event. The arrays describe
    the runs between events, system by system.

    >>> Histories(["A", "A", "A", "B"], [400, 700, 900, 650], ["failure", "failure", "end", "end"]).failures
    2
    """

    run_hours: Floats
    age_hours: Floats
    """Since the system was new or last renewed by PPR, at the run's end."""
    failed: Flags
    renewed: Flags
    """Whether the run begins at age 0."""
    systems: int
    unended: int
    """How many systems have no "end"."""
    pprs: int

    def __init__(self, system: ArrayLike, hours: ArrayLike, event: ArrayLike | None = None) -> None:
        clock, names = as_hours(hours), np.asarray(system).astype(str)
        kinds = np.zeros(clock.shape, np.int64) if event is None else _kinds(event)
        if clock.ndim != 1 or not len(clock) or not clock.shape == names.shape == kinds.shape:
            raise ValueError("system, hours and event must be flat, of one length and not empty")
        refuse(clock, ~np.isfinite(clock), "infinite")
        refuse(clock, clock < 0, "negative")
        owners, ends = np.unique(names, return_inverse=True)[1], kinds == EVENTS.index("end")
        until = np.full(owners.max() + 1, np.inf)
        np.minimum.at(until, owners[ends], clock[ends])
        refuse(clock, clock > until[owners], "after_end")

        order = np.lexsort((kinds, clock, owners))
        clock, kinds, first = clock[order], kinds[order], np.diff(owners[order], prepend=-1) > 0
        began = np.where(first, 0.0, np.roll(clock, 1))
        renewed = first | (np.roll(kinds, 1) == EVENTS.index("ppr"))
        ages, failed = clock - began[renewed][np.cumsum(renewed) - 1], kinds == EVENTS.index("failure")
        values = {"run_hours": clock - began, "age_hours": ages, "failed": failed, "renewed": renewed}
        counts = {"systems": len(until), "unended": np.isinf(until).sum(), "pprs": (kinds == EVENTS.index("ppr")).sum()}
        for name, value in (values | {name: int(count) for name, count in counts.items()}).items():
            object.__setattr__(self, name, value)

    @property
    def failures(self) -> int:
        return int(np.count_nonzero(self.failed))

    @property
    def cycles(self) -> Integers:
        """The number of each run's stretch from new or from PPR."""
        return np.cumsum(self.renewed) - 1

    @property
    def watched_hours(self) -> Floats:
        """The length of each such stretch."""
        return self.age_hours[np.roll(self.renewed, -1)]

    def _repr_html_(self) -> str:
        row = self.systems, self.failures, self.pprs, float(self.run_hours.sum())
        return html_table("Histories", ("systems", "failures", "ppr", "hours"), [row])


@dataclass(frozen=True, eq=False)
class FailureCount:
    """The mean number of failures of a system by each age, with a pointwise band."""

    hours: Floats
    mean: Floats
    low: Floats
    high: Floats
    confidence: float = field(metadata={"json": False})

    def _repr_html_(self) -> str:
        caption = f"Mean failures of a system, with a {level_of(self.confidence)} band"
        rows = zip(self.hours, self.mean, self.low, self.high, strict=True)
        return html_table(caption, ("hours", "mean", "low", "high"), rows)


def mean_cumulative_function(histories: Histories, confidence: float = 1 - LEVEL) -> FailureCount:
    """Nelson's estimate at the age of each failure, counted from new or from PPR; at fewer ages for a large fleet.

    The band is Lawless and Nadeau's, on a log scale. With one history there is none.
    """
    confidence, watched = checked_confidence(confidence), histories.watched_hours
    failed_at = histories.age_hours[histories.failed]
    ages = np.unique(failed_at)
    ages = ages[:: -max(-(-len(ages) * len(watched) // _MOST_CELLS), 1)][::-1]
    mean, error = mean_cumulative(failed_at, histories.cycles[histories.failed], 0.0, watched, ages)
    factor = np.exp(special.stdtrit(len(watched) - 1, (1 + confidence) / 2) * error / mean)
    return FailureCount(ages, mean, mean / factor, mean * factor, confidence)


def trend(histories: Histories) -> Trend:
    """Whether failures come more or less often with the age since new or since PPR."""
    failed = histories.failed
    found = pooled_trend(histories.age_hours[failed], histories.cycles[failed], histories.watched_hours)
    if found is None:
        raise NotEstimable("a trend needs three failures, besides those that end a history")
    return found


def _kinds(event: ArrayLike) -> Integers:
    def kind(given: object) -> int:
        if isinstance(given, str) and (word := _SHORT_FORMS.get(bare := given.strip().lower(), bare)) in EVENTS:
            return EVENTS.index(word)
        if isinstance(given, int | float | np.number | np.bool_) and given in (0, 1):
            return EVENTS.index("failure" if given else "end")
        raise ValueError(f'event holds {given!r}: use "failure", "ppr" or "end"')

    given = np.asarray(event)
    return np.array([kind(each) for each in given.ravel().tolist()], np.int64).reshape(given.shape)
