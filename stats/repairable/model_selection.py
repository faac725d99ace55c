"""Which age the failure rate depends on: each clock's likelihood on the same runs, against a constant rate."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ..arrays import Flags, Floats
from ..distributions.parametric import Law, Weibull
from ..distributions.sample import Sample, blind_hours_of
from ..failure_model import COUNTED_FROM_PPR, Clock
from ..fitting.select import FEWEST_FOR_A_SHAPE, aicc, constant_rate_p_value, shaped_laws
from ..timeline.process import Process
from ..verdicts import LEVEL
from .pm_interval import logged_interval
from .power_law import PowerLaw, Runs, constant_rate_likelihood, fit_power_law
from .virtual_age import VirtualAgeFit, fit_partial_repair

_PARTIAL_MUST_GAIN = 3.84 / 2
"""In log-likelihood over the best other clock: a test at 5%. AICc alone takes minimal repair for partial too often."""


@dataclass(frozen=True)
class ClockComparison:
    """How much more likely each clock and family makes the same runs than a constant rate does."""

    failures: int
    log_ratios: dict[tuple[Clock, str], float]
    """Log-likelihood ratios. Each has one parameter more than a constant rate, so the greatest has the least AICc."""
    partial_ratio: float | None = None
    """That of partial repair, which has one parameter more again. None unless it wins, or was asked for."""

    @cached_property
    def clock_ratios(self) -> dict[Clock, float]:
        return {
            clock: max(ratio for (on, _), ratio in self.log_ratios.items() if on == clock)
            for clock, _ in self.log_ratios
        }

    @property
    def p_value(self) -> float | None:
        """Of a constant rate, allowing for the choice of clock."""
        if not self.log_ratios:
            return None
        return constant_rate_p_value(self._advantage(max(self.log_ratios.values())), len(self.clock_ratios))

    @property
    def clock(self) -> Clock:
        if self.p_value is None or self.p_value >= LEVEL:
            return "none"
        if self.partial_ratio is not None:
            return "partial"
        return max(self.clock_ratios, key=self.clock_ratios.__getitem__)

    def chances(self, only: Clock | None = None) -> dict[tuple[Clock, str], float]:
        """Akaike weights. Before the log is read, a constant rate is as likely as the other clocks together."""
        families = {clock: sum(on == clock for on, _ in self.log_ratios) for clock in self.clock_ratios}
        scores: dict[tuple[Clock, str], float] = {
            (clock, family): self._advantage(ratio) / 2 - math.log(families[clock] * len(families))
            for (clock, family), ratio in self.log_ratios.items()
            if only in (None, clock)
        }
        if self.partial_ratio is not None and only in (None, "partial"):
            scores["partial", "weibull"] = self._advantage(self.partial_ratio, 3) / 2 - math.log(len(families) or 1)
        if only is None or not scores:
            scores[only or "none", "exponential"] = 0.0
        return dict(zip(scores, special.softmax(list(scores.values())).tolist(), strict=True))

    def _advantage(self, log_ratio: float, parameters: int = 2) -> float:
        """In AICc, over a constant rate."""
        return aicc(0.0, 1, self.failures) - aicc(log_ratio, parameters, self.failures)


class Clocks:
    """A process's runs on each clock, and the laws that fit them. Fits are made once, when first needed."""

    def __init__(self, up: Sample, process: Process | None = None, join_within_hours: float = 0.0) -> None:
        """With no process, only the age since repair is known."""
        self.up, self._process, self._join_within_hours = up, process, join_within_hours
        self.all_runs = process.all_runs if process else up
        self._power_laws: dict[Clock, PowerLaw | None] = {}

    def runs(self, clock: Clock) -> Runs:
        """Every run whose age on the clock is known."""
        if clock == "partial":
            runs, effect = self.runs("since_ppr"), self.partial_repair.repair_effect if self.partial_repair else 0.0
            return replace(runs, age_hours=(1 - effect) * runs.age_hours)
        runs = self._all_runs(clock)
        return runs[np.isfinite(runs.age_hours)]

    def age_hours(self, clock: Clock) -> float:
        """The age at the end of observation; on `partial`, before repairs take any of it back."""
        if self._process is None:
            return 0.0
        if clock in COUNTED_FROM_PPR:
            return self._process.since_ppr_hours or 0.0
        return float(self._process.all_runs.hours.sum()) if clock == "since_start" else self._process.age_hours

    @cached_property
    def cycles(self) -> Floats:
        """The running hours up to the first renewing PPR, and from each to the next; empty with no process."""
        if self._process is None:
            return np.empty(0)
        renewed = self._process.ppr_age_hours == 0
        # A run of no length leaves the age at 0 for the next one too.
        renewed[1:] &= ~(renewed[:-1] & (self.up.hours[:-1] == 0))
        cycles = np.bincount(np.cumsum(renewed), self.up.hours).astype(np.float64)
        return np.append(cycles, 0.0) if self._process.since_ppr_hours == 0 else cycles

    @cached_property
    def renewal_laws(self) -> dict[str, Law]:
        """The fits with a shape, to all the up times."""
        return shaped_laws(self.up) if self.up.complete_count >= FEWEST_FOR_A_SHAPE else {}

    @cached_property
    def partial_repair(self) -> VirtualAgeFit | None:
        runs = self.runs("since_ppr")
        return fit_partial_repair(runs) if runs.failures >= FEWEST_FOR_A_SHAPE else None

    def power_law(self, clock: Clock) -> PowerLaw | None:
        if clock not in self._power_laws:
            runs = self.runs(clock)
            self._power_laws[clock] = fit_power_law(runs) if runs.failures >= FEWEST_FOR_A_SHAPE else None
        return self._power_laws[clock]

    def compare(self, forced: Clock | None = None) -> ClockComparison:
        """The clocks compared on the runs whose age is known on all."""
        everything = np.ones(len(self.up), dtype=bool)
        if self._process is None:
            return self._compare(("since_repair",), everything)
        known = np.isfinite(self._process.ppr_age_hours)
        # Without regular PPR, the age since PPR is no different from a trend.
        cycles = self.cycles
        regular = len(cycles) > 2 and logged_interval(cycles[1:-1], cycles[0], cycles[-1])
        if regular or forced in COUNTED_FROM_PPR:
            found = self._compare(("since_repair", "since_ppr", "since_start"), known, forced)
            # Where PPR entered the log late, the earlier failures can still judge the other clocks.
            plenty = 2 * found.failures >= self.up.complete_count
            if found.log_ratios and (plenty or (forced or found.clock) in COUNTED_FROM_PPR):
                return found
        return self._compare(("since_repair", "since_start"), everything)

    def _all_runs(self, clock: Clock) -> Runs:
        hours = self.up.hours
        if clock == "since_ppr" and self._process:
            ages = self._process.ppr_age_hours
        elif clock == "since_start" and self._process:
            ages = self._process.start_age_hours
        else:
            ages = np.zeros(len(hours))
        return Runs(ages, hours, self.up.complete, self.up.resolution)

    def _compare(self, clocks: tuple[Clock, ...], rows: Flags, forced: Clock | None = None) -> ClockComparison:
        # Lives that joining hides must not pass for wear.
        blind = blind_hours_of(self.up, self._join_within_hours)
        rows = rows & (self.up.hours >= blind)
        failures = int(np.count_nonzero(self.up.complete[rows]))
        if failures < FEWEST_FOR_A_SHAPE or not self.up.hours[rows].any():
            return ClockComparison(failures, {})
        runs = {clock: replace(self._all_runs(clock)[rows], blind_hours=blind) for clock in clocks}
        renewed = runs["since_repair"]
        laws = (
            self.renewal_laws
            if rows.all()
            else shaped_laws(Sample(renewed.hours, renewed.complete, renewed.resolution))
        )
        scores: dict[tuple[Clock, str], float] = {
            ("since_repair", family): renewed.log_likelihood(law) for family, law in laws.items()
        }
        for clock in clocks if blind else clocks[1:]:
            whole = not blind and len(runs[clock].hours) == len(self.runs(clock).hours)
            if found := self.power_law(clock) if whole else fit_power_law(runs[clock]):
                scores[clock, "weibull"] = found.log_likelihood
        constant = constant_rate_likelihood(renewed)
        found = ClockComparison(
            failures, {key: score - constant for key, score in scores.items() if self._usable(*key, score)}
        )
        partial = None
        if forced == "partial" and self.partial_repair:
            partial = fit_partial_repair(runs["since_ppr"]) if blind else self.partial_repair
        elif "since_ppr" in runs and not forced and self._may_be_partial(found.clock):
            partial = self._winning_partial(runs["since_ppr"], found.clock, constant + max(found.log_ratios.values()))
        return replace(found, partial_ratio=partial.log_likelihood - constant) if partial else found

    def _may_be_partial(self, chosen: Clock) -> bool:
        """Partial repair lies between perfect and minimal repair, so one of them must show the wear."""
        if chosen not in ("since_repair", "since_ppr"):
            return False
        minimal = self.power_law("since_ppr")
        laws = (self.renewal_laws.get("weibull"), minimal and minimal.law)
        return any(isinstance(law, Weibull) and law.shape > 1 for law in laws)

    def _winning_partial(self, since_ppr: Runs, chosen: Clock, best_other: float) -> VirtualAgeFit | None:
        """With a falling rate the fit would describe bursts, and a repair that takes back age would do harm."""
        found = fit_partial_repair(since_ppr, best_other + _PARTIAL_MUST_GAIN, float(chosen == "since_repair"))
        if found and not since_ppr.blind_hours:
            self.partial_repair = found
        return (
            found if found and self.partial_repair and min(found.law.shape, self.partial_repair.law.shape) > 1 else None
        )

    def _usable(self, clock: Clock, family: str, score: float) -> bool:
        fitted = family in self.renewal_laws if clock == "since_repair" else self.power_law(clock) is not None
        return fitted and math.isfinite(score)
