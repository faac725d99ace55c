"""Lives by the meter. Laws of lives are shown in the meter's unit; failure models stay in hours at the recent rate."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import median

import numpy as np

from ..distributions.sample import Sample
from ..failure_model import FailureModel
from ..timeline.meter import scaled
from ..timeline.process import Process
from ..timeline.timeline import Timeline
from ..timeline.working_time import DAY
from .results import MeterRate, MeterUse, SampleAnalysis

_FEWEST_TO_MISS = 3
"""With fewer readings that show no use, there is no meter to speak of."""


def meter_use(timeline: Timeline, mech: Process, unit: str | None) -> MeterUse | None:
    meter = timeline.meter
    if meter is None or mech.meter_per_hour is None:
        return None
    since = meter.recent
    return MeterUse(
        unit=unit,
        per_day=float((meter.use[-1] - meter.use[since]) * DAY / (meter.moments[-1] - meter.moments[since])),
        reading=meter.last_reading + float(timeline.use_at(np.array([timeline.last]))[0] - meter.use[-1]),
        since_ppr=None if mech.since_ppr_hours is None else mech.since_ppr_hours * mech.meter_per_hour,
        set_aside=meter.set_aside,
        changes=meter.changes,
    )


def has_unusable_meter(timeline: Timeline) -> bool:
    return timeline.meter is None and int(np.count_nonzero(timeline.stops.meter > 0)) >= _FEWEST_TO_MISS


def in_one_unit(lives: Mapping[str, SampleAnalysis]) -> tuple[dict[str, Sample], MeterRate | None]:
    """Several machines' lives by the meter, where most have one of the same unit; else in hours.

    A machine with no readings is taken to be used at the others' median rate.
    """
    meters = [each.meter for each in lives.values() if each.meter]
    by_meter = sum(each.study.complete for each in lives.values() if each.meter)
    if len({meter.unit for meter in meters}) != 1 or 2 * by_meter < sum(each.study.complete for each in lives.values()):
        return {name: each.in_hours for name, each in lives.items()}, None
    usual = MeterRate(meters[0].unit, median(meter.per_hour for meter in meters))
    return {name: scaled(each.study.sample, 1 if each.meter else usual.per_hour) for name, each in lives.items()}, usual


def at_own_rate(model: FailureModel, group: MeterRate | None, member: Process) -> FailureModel:
    """A group's model, which is in hours at its usual rate of use, in the hours of one member."""
    if group is None or member.meter_per_hour is None:
        return model
    factor = group.per_hour / member.meter_per_hour
    return model.each(
        lambda each: replace(each, life=each.life.stretched(factor), oldest_hours=each.oldest_hours * factor)
    )
