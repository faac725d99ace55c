"""The failure rate seen at each age, beside the model's."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Floats
from ..distributions.parametric import Law
from ..failure_model import Clock
from ..verdicts import LEVEL
from .power_law import Runs

_MOST_BANDS = 10
_CURVE_POINTS = 60


@dataclass(frozen=True, eq=False)
class FailureRate:
    """Failures per running hour in bands of age that hold about as many failures each."""

    clock: Clock
    """Whose age this is. A constant rate is shown against the age since repair."""
    edges_hours: Floats
    """One more than there are bands."""
    per_hour: Floats
    low: Floats
    high: Floats
    """The 95% interval of each band's rate."""
    curve_hours: Floats
    curve_per_hour: Floats


def failure_rate(runs: Runs, clock: Clock, law: Law) -> FailureRate:
    ends = runs.age_hours + runs.hours
    failed_at = ends[runs.complete]
    bands = int(np.clip(runs.failures // 5, 2, _MOST_BANDS))
    # Edges fall between the values to which ages were rounded.
    inner = np.quantile(failed_at, np.arange(1, bands) / bands, method="lower") + runs.resolution / 2
    first, last = runs.age_hours.min(), ends.max()
    edges = np.unique([first, *inner[(inner > first) & (inner < last)], last])
    exposure = np.diff(np.clip(edges[:, None], runs.age_hours, ends).sum(axis=1))
    failures = np.histogram(failed_at, edges)[0]
    low = np.nan_to_num(special.gammaincinv(failures, LEVEL / 2))
    high = special.gammaincinv(failures + 1, 1 - LEVEL / 2)
    curve = np.linspace(first + min((edges[1] - first) / 2, (last - first) / _CURVE_POINTS), last, _CURVE_POINTS)
    return FailureRate(clock, edges, failures / exposure, low / exposure, high / exposure, curve, law.hazard(curve))
