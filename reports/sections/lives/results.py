"""What the page of a life table is made from, and how it writes ages."""

import math
from dataclasses import dataclass, field

from ....models.maintenance.replacement_age import ReplacementAge
from ....stats.analysis.history_study import HistoryStudy
from ....stats.analysis.life_data import LifeStudy
from ....stats.fitting.confidence import Interval
from ...wording import Wording


@dataclass(frozen=True)
class LifeResults:
    file: str
    unit: str | None
    """As a header names it. Every figure called hours is in the table's own unit."""
    columns: dict[str, str]
    where: dict[str, str]
    notices: tuple[str, ...]
    study: LifeStudy | HistoryStudy = field(metadata={"json": "inline"})
    costs: tuple[float, float] | None = field(metadata={"json": False})
    replacement: ReplacementAge | None

    @property
    def seen_ages(self) -> Interval:
        """Outside these, a figure rests on the law's form alone."""
        if isinstance(self.study, HistoryStudy):
            return 0.0, float(self.study.histories.watched_hours.max())
        sample = self.study.sample
        return 0.0 if sample.entry_hours is None else float(sample.entry_hours.min()), float(
            sample.hours.max(initial=0)
        )

    def age(self, value: float, say: Wording, digits: int = 3) -> str:
        return self.with_unit(significant(value, say, digits), say, "\u00a0")

    def with_unit(self, text: str, say: Wording, joint: str = ", ") -> str:
        return f"{text}{joint}{say(f'lives.unit.{self.unit}')}" if self.unit else text


def significant(value: float | None, say: Wording, digits: int = 3) -> str:
    if not value or not math.isfinite(value):
        return say.number(value)
    if not 1e-6 <= abs(value) < 1e12:
        return f"{value:.1e}"
    rounded = f"{value:.{digits}g}"
    return say.number(float(rounded), len(f"{float(rounded):.9f}".rstrip("0").partition(".")[2][: digits + 5]))
