"""The one failure model of a machine or unit, which the forecast and every optimiser use."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from .distributions.parametric import Law

Clock = Literal["since_repair", "since_ppr", "partial", "since_start", "none"]

RESTARTED_BY_PPR: frozenset[Clock] = frozenset({"since_repair", "since_ppr", "partial"})
COUNTED_FROM_PPR: frozenset[Clock] = frozenset({"since_ppr", "partial"})
"""The clocks that PPR alone sets back to 0."""


def virtual_age(repair_effect: float, age_hours: float, since_repair_hours: float) -> float:
    """The age since new, less the share that repairs have taken back."""
    return age_hours - repair_effect * max(age_hours - since_repair_hours, 0.0)


@dataclass(frozen=True)
class FailureModel:
    """A law on a clock, the repair law, and the present age on that clock. Ages are running hours."""

    clock: Clock
    life: Law
    repair: Law | None
    """None where the log gives no down times."""
    age_hours: float = 0.0
    draws: tuple["FailureModel", ...] = ()
    """Bootstrap replicates, all equally likely; empty where the laws were given."""
    oldest_hours: float = math.inf
    """The hours since PPR beyond which the failure rate stays as it is, since the log cannot vouch for it."""
    repair_effect: float = 0.0
    """On `partial`, the share of each run that its repair takes back. `age_hours` is then all the hours since PPR."""
    since_repair_hours: float = math.inf
    """On `partial`, the last of those hours, which no repair has followed yet."""

    @property
    def repair_hours(self) -> float:
        """The mean repair; 0 where the log gives no down times."""
        return self.repair.mean if self.repair else 0.0

    @property
    def virtual_age_hours(self) -> float:
        """The age at which the law gives the present failure rate."""
        effect = self.repair_effect if self.clock == "partial" else 0.0
        return virtual_age(effect, self.age_hours, self.since_repair_hours)

    @property
    def wears(self) -> bool:
        """Whether failures grow likelier with an age that PPR takes back: lives then vary less than random ones."""
        return self.clock in RESTARTED_BY_PPR and self.life.variance < self.life.mean * self.life.mean

    def each(self, change: Callable[["FailureModel"], "FailureModel"]) -> "FailureModel":
        """The model and all its draws, each changed alike."""
        return replace(change(self), draws=tuple(map(change, self.draws)))

    def with_fields(self, **fields: object) -> "FailureModel":
        """The model and all its draws, with these fields changed."""
        return self.each(lambda model: replace(model, **fields))

    def at_age(self, age_hours: float) -> "FailureModel":
        """The same model and draws at another present age."""
        return self.with_fields(age_hours=age_hours)
