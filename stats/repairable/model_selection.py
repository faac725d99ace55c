"""Which age the failure rate depends on: each clock's likelihood on the same runs, against a constant rate."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ..arrays import Flags
from ..distributions.parametric import Law
from ..distributions.sample import Sample, blind_hours_of
from ..failure_model import Clock
from ..fitting.select import FEWEST_FOR_A_SHAPE, shaped_laws
from ..timeline.process import Process
from ..verdicts import LEVEL
from .power_law import PowerLaw, Runs, constant_rate_likelihood, fit_power_law


@dataclass(frozen=True)
class Contest:
    """How much more likely each clock and family makes the same runs than a constant rate does."""

    failures: int
    gains: dict[tuple[Clock, str], float]
    """In log-likelihood. Each has one parameter more than a constant rate, so the greatest has the least AICc."""

    @cached_property
    def clock_gains(self) -> dict[Clock, float]:
        return {clock: max(gain for (on, _), gain in self.gains.items() if on == clock) for clock, _ in self.gains}

    @property
    def p_value(self) -> float | None:
        """Of a constant rate: the likelihood-ratio test with Bartlett's correction, and Šidák's for the choice."""
        if not self.gains:
            return None
        single = float(special.chdtrc(1, 2 * max(self._corrected(max(self.gains.values())), 0.0)))
        return 1 - (1 - single) ** len(self.clock_gains)

    @property
    def clock(self) -> Clock:
        if self.p_value is None or self.p_value > LEVEL:
            return "none"
        return max(self.clock_gains, key=self.clock_gains.__getitem__)

    def chances(self, only: Clock | None = None) -> dict[tuple[Clock, str], float]:
        """Akaike weights. Before the log is read, a constant rate is as likely as the other clocks together."""
        families = {clock: sum(on == clock for on, _ in self.gains) for clock in self.clock_gains}
        scores: dict[tuple[Clock, str], float] = {
            (clock, family): self._corrected(gain) - 1 - math.log(families[clock] * len(families))
            for (clock, family), gain in self.gains.items()
            if only in (None, clock)
        }
        if only is None or not scores:
            scores[only or "none", "exponential"] = 0.0
        return dict(zip(scores, special.softmax(list(scores.values())).tolist(), strict=True))

    def _corrected(self, gain: float) -> float:
        return gain / (1 + 3 / self.failures)


class Clocks:
    """A process's runs on each clock, and the laws that fit them. Fits are made once, when first needed."""

    def __init__(self, up: Sample, process: Process | None = None, join_within_hours: float = 0.0) -> None:
        """With no process, only the age since repair is known."""
        self.up, self._process, self._join_within_hours = up, process, join_within_hours
        self._power_laws: dict[Clock, PowerLaw | None] = {}

    def runs(self, clock: Clock) -> Runs:
        """Every run whose age on the clock is known."""
        runs = self._all_runs(clock)
        return runs[np.isfinite(runs.age_hours)]

    def age_hours(self, clock: Clock) -> float:
        """The age at the end of observation."""
        if self._process is None:
            return 0.0
        if clock == "since_ppr":
            return self._process.since_ppr_hours or 0.0
        return float(self.up.hours.sum()) if clock == "since_start" else self._process.age_hours

    @cached_property
    def renewal_laws(self) -> dict[str, Law]:
        """The fits with a shape, to all the up times."""
        return shaped_laws(self.up) if self.up.complete_count >= FEWEST_FOR_A_SHAPE else {}

    def power_law(self, clock: Clock) -> PowerLaw | None:
        if clock not in self._power_laws:
            runs = self.runs(clock)
            self._power_laws[clock] = fit_power_law(runs) if runs.failures >= FEWEST_FOR_A_SHAPE else None
        return self._power_laws[clock]

    def contest(self, forced: Clock | None = None) -> Contest:
        """The clocks compared on the runs whose age is known on all."""
        everything = np.ones(len(self.up), dtype=bool)
        if self._process is None:
            return self._compare(("since_repair",), everything)
        known = np.isfinite(self._process.ppr_age_hours)
        # After a single PPR, the age since PPR is no different from a trend.
        cycles = np.count_nonzero((self._process.ppr_age_hours == 0) & (self.up.hours > 0))
        if cycles > 1 or forced == "since_ppr":
            found = self._compare(("since_repair", "since_ppr", "since_start"), known)
            # Where PPR entered the log late, the earlier failures can still judge the other clocks.
            plenty = 2 * found.failures >= self.up.complete_count
            if found.gains and (plenty or (forced or found.clock) == "since_ppr"):
                return found
        return self._compare(("since_repair", "since_start"), everything)

    def _all_runs(self, clock: Clock) -> Runs:
        hours = self.up.hours
        if clock == "since_ppr" and self._process:
            ages = self._process.ppr_age_hours
        else:
            ages = np.maximum(np.cumsum(hours) - hours, 0.0) if clock == "since_start" else np.zeros(len(hours))
        return Runs(ages, hours, self.up.complete, self.up.resolution)

    def _compare(self, clocks: tuple[Clock, ...], rows: Flags) -> Contest:
        # Lives that joining hides must not pass for wear.
        blind = blind_hours_of(self.up, self._join_within_hours)
        rows = rows & (self.up.hours >= blind)
        failures = int(np.count_nonzero(self.up.complete[rows]))
        if failures < FEWEST_FOR_A_SHAPE or not self.up.hours[rows].any():
            return Contest(failures, {})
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
        return Contest(failures, {key: score - constant for key, score in scores.items() if self._usable(*key, score)})

    def _usable(self, clock: Clock, family: str, score: float) -> bool:
        fitted = family in self.renewal_laws if clock == "since_repair" else self.power_law(clock) is not None
        return fitted and math.isfinite(score)
