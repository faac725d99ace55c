"""The one failure model of a machine or unit, which the forecast and every optimiser use."""

from dataclasses import dataclass
from typing import Literal

from .distributions.parametric import Law

Clock = Literal["since_repair", "since_ppr", "since_start", "none"]


@dataclass(frozen=True)
class FailureModel:
    """A law on a clock, the repair law, and the present age on that clock."""

    clock: Clock
    life: Law
    repair: Law | None
    """None where the log gives no down times."""
    age_hours: float = 0.0
    draws: tuple["FailureModel", ...] = ()
    """Equally likely other readings of the same log, from the bootstrap; empty where the laws were given."""

    @property
    def repair_hours(self) -> float:
        """The mean repair; 0 where the log gives no down times."""
        return self.repair.mean if self.repair else 0.0

    def at_age(self, age_hours: float) -> "FailureModel":
        """The same model and draws at another present age."""
        draws = tuple(draw.at_age(age_hours) for draw in self.draws) if self.draws else ()
        return FailureModel(self.clock, self.life, self.repair, age_hours, draws)
