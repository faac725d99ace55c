"""The use of a part as it was counted: in the log's stops, or in last year's issues from the store."""

from dataclasses import dataclass

import numpy as np

from ..stats.arrays import Integers

_RECENT_DAYS = 730
"""Real logs drift, so the rate is that of the last two years."""
_FEWEST_RECENT = 10
"""With fewer uses than this in those years, chance misleads more than drift, and the whole log is taken."""
_FEWEST_WINDOWS = 12
"""A variance from fewer separate windows is mostly noise."""


@dataclass(frozen=True, eq=False)
class Usage:
    """So many pieces in so many calendar hours."""

    pieces: float
    hours: float
    daily: Integers | None = None
    """The pieces of each day, where the dates are known."""

    @classmethod
    def of_days(cls, daily: Integers) -> "Usage":
        recent = daily[-_RECENT_DAYS:] if daily[-_RECENT_DAYS:].sum() >= _FEWEST_RECENT else daily
        return cls(float(recent.sum()), 24.0 * max(len(recent), 1), recent)

    @property
    def per_hour(self) -> float:
        return self.pieces / self.hours

    def dispersion(self, hours: float) -> float:
        """The variance of the use in so many hours over its mean: 1 at random or with no dates, and more in bursts."""
        if self.daily is None or not self.pieces or len(self.daily) < _FEWEST_WINDOWS:
            return 1.0
        days = int(np.clip(round(hours / 24), 1, len(self.daily) // _FEWEST_WINDOWS))
        total = np.append(0, np.cumsum(self.daily))
        mean = self.pieces * days / len(self.daily)
        variance = np.mean((total[days:] - total[:-days] - mean) ** 2) / (1 - days / len(self.daily))
        return max(float(variance / mean), 1.0)
