"""A machine's meter of engine hours, kilometres or cycles: its readings, cleaned, as use since the first of them."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers, Moments
from ..distributions.sample import Sample
from .working_time import DAY

RECENT_SECONDS = 90 * DAY
"""The recent rate of use is that of the last quarter: long enough to even out the weeks."""

_JUMP = 10
"""A machine may be used ten times as hard as usual; a digit too many makes a far greater step."""
_LOOK_BACK = 5
_CHANGE_COST = 1.6
"""In readings. Two that agree with each other make a new meter at the log's end, and four in its middle."""
_MOST_FAULTY = 1 / 3
"""With more than this share of steps backwards or too long, the column is no running total."""
_RESOLUTIONS = (1000.0, 100.0, 10.0, 1.0, 0.1, 0.01)
_FEWEST_FOR_A_COARSE_RESOLUTION = 10


@dataclass(frozen=True, eq=False)
class Meter:
    """The trusted readings, at two or more moments. A changed meter is bridged at the mean rate."""

    moments: Moments
    running: Floats
    """The seconds that the machine had run at each moment, strictly rising."""
    use: Floats
    last_reading: float
    resolution: float
    set_aside: int
    changes: int

    @property
    def recent(self) -> int:
        """The index from which the recent rate is measured; of the first reading, if there was no use since."""
        since = max(int(np.searchsorted(self.moments, self.moments[-1] - RECENT_SECONDS, side="right")) - 1, 0)
        return since if self.use[-1] > self.use[since] else 0

    def use_at(self, running: Floats) -> Floats:
        """Interpolated between readings; before them at the mean rate, and after them at the recent one."""
        before = np.minimum(running - self.running[0], 0) * self._rate(0)
        after = np.maximum(running - self.running[-1], 0) * self._rate(self.recent)
        return (
            np.rint((np.interp(running, self.running, self.use) + before + after) / self.resolution) * self.resolution
        )

    def _rate(self, since: int) -> float:
        return float((self.use[-1] - self.use[since]) / (self.running[-1] - self.running[since]))


def read_meter(moments: Moments, running: Floats, readings: Floats) -> Meter | None:
    """From readings at strictly rising moments. None where they show no use, or are no running total."""
    seconds, steps = np.diff(moments), np.diff(readings)
    if not (steps > 0).any():
        return None
    resolution = _resolution_of(readings)
    usual = _usual_rate(steps, seconds)
    faulty = ~_are_plausible(steps, seconds, usual)
    if np.count_nonzero(faulty) > max(2, _MOST_FAULTY * len(steps)):
        return None
    kept = _trusted(moments, readings, usual, np.flatnonzero(faulty))
    moments, running, readings = moments[kept], running[kept], readings[kept]
    steps, ran = np.diff(readings), np.diff(running)
    same = _are_plausible(steps, np.diff(moments), usual)
    if not steps[same].any():
        return None
    bridged = np.rint(ran * steps[same].sum() / ran[same].sum() / resolution) * resolution
    use = np.concatenate(([0.0], np.cumsum(np.where(same, steps, bridged))))
    set_aside, changes = int(np.count_nonzero(~kept)), int(np.count_nonzero(~same))
    return Meter(moments, running, use, float(readings[-1]), resolution, set_aside, changes)


def scaled(sample: Sample, factor: float) -> Sample:
    """Lives from hours to a meter's unit, or back. Rounding keeps equal values equal, and whole ones whole."""
    if factor == 1:
        return sample
    return Sample(np.round(sample.hours * factor, 9), sample.complete, float(f"{sample.resolution * factor:.9g}"))


def _resolution_of(readings: Floats) -> float:
    for step in _RESOLUTIONS:
        whole = np.abs(readings / step - np.rint(readings / step)) < 1e-6
        if whole.mean() >= 0.9 and (step <= 1 or len(readings) >= _FEWEST_FOR_A_COARSE_RESOLUTION):
            return step
    return _RESOLUTIONS[-1] / 10


def _usual_rate(steps: Floats, seconds: Integers) -> float:
    """The median rate by steps or by time, whichever is greater: a seasonal machine stands for most of the time."""
    rates, weights = steps[steps > 0] / seconds[steps > 0], seconds[steps > 0]
    by_time = np.quantile(rates, 0.5, weights=weights, method="inverted_cdf")
    return float(max(by_time, np.quantile(rates, 0.5, method="lower")))


def _are_plausible(steps: Floats, seconds: Integers, usual_rate: float) -> Flags:
    """A day is allowed for, since a reading may be taken at any time of its stop's day."""
    return (steps >= 0) & (steps <= _JUMP * usual_rate * (seconds + DAY))


def _trusted(moments: Moments, readings: Floats, usual_rate: float, faults: Integers) -> Flags:
    """Only the readings around a faulty step are in question."""
    kept = np.ones(len(readings), bool)
    for near in np.split(faults, np.flatnonzero(np.diff(faults) > 2 * _LOOK_BACK) + 1) if len(faults) else ():
        rows = slice(max(near[0] + 1 - _LOOK_BACK, 0), near[-1] + 1 + _LOOK_BACK)
        kept[rows] = _longest_chain(moments[rows], readings[rows], usual_rate)
    return kept


def _longest_chain(moments: Moments, readings: Floats, usual_rate: float) -> Flags:
    """The most readings that follow from each other, at a cost for each change of meter. Even use breaks a tie."""
    score, previous = np.ones(len(readings)), np.full(len(readings), -1)
    for at in range(1, len(readings)):
        earlier = np.arange(max(at - _LOOK_BACK, 0), at)
        steps, seconds = readings[at] - readings[earlier], moments[at] - moments[earlier]
        uneven = np.abs(steps - usual_rate * seconds) / (_JUMP * usual_rate * (seconds + DAY))
        gains = score[earlier] + 1 - np.where(_are_plausible(steps, seconds, usual_rate), uneven / 100, _CHANGE_COST)
        if gains.max() > 1:
            score[at], previous[at] = gains.max(), earlier[gains.argmax()]
    kept, at = np.zeros(len(readings), bool), int(score.argmax())
    while at >= 0:
        kept[at], at = True, previous[at]
    return kept
