"""The failure models that the plant file takes from the log with `from_log`."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from ...errors import InputError
from ...models.settings import FromLog
from ...stats.analysis.machine import seed_of
from ...stats.analysis.results import Analysis
from ...stats.arrays import Flags
from ...stats.failure_model import FailureModel
from ...stats.fitting.select import FEWEST_FOR_A_MEAN
from ...stats.hypothesis_tests.pooling import pooled
from ...stats.repairable.ageing import ageing_of, sample_model
from ...stats.timeline.fleet import DowntimeLog, Fleet, observe
from ...stats.timeline.process import Process
from ...stats.timeline.stops import Stops
from ...stats.timeline.up_down_times import part_process
from ...storage.database import open_database
from ..job import Job
from ..reading.text.patterns import matcher
from .load_log import analysis_options, load_log

_MOST_LISTED = 8


class LoggedLaws:
    """The log is loaded only for a law that the analysis does not hold."""

    def __init__(self, job: Job, analysis: Analysis) -> None:
        self._job, self._analysis = job, analysis

    def model(self, law: FromLog) -> tuple[FailureModel, int]:
        """The model, and the failures that it rests on."""
        machines = self._analysis.machines
        group = None if law.from_log in machines else self._analysis.groups.get(law.from_log)
        if group is None and law.from_log not in machines:
            raise _unknown(f'from_log = "{law.from_log}" names no machine of the log', law.from_log, machines)
        members = group.machines if group else [law.from_log]
        units = {name: unit for member in members for name, unit in machines[member].units.items()}
        if law.unit and law.unit not in units:
            raise _unknown(f'unit = "{law.unit}" names no unit of {law.from_log} in the log', law.unit, units)
        settings = self._job.plant.analysis
        seed = seed_of(settings.seed, law.from_log, *law.patterns)
        if group and not (law.unit or law.patterns):
            mech = group.sampled("mech")
            model, failures = sample_model(mech.up.in_hours, mech.down.study.sample, seed), mech.up.study.complete
        elif group:
            processes = self._processes(law, [each for each in members if law.unit in (None, *machines[each].units)])
            lives = pooled([each.up for each in processes])
            model, failures = sample_model(lives, pooled([each.down for each in processes]), seed), lives.complete_count
        else:
            ageing = (units[law.unit] if law.unit else machines[law.from_log]).ageing
            if law.patterns:
                (process,) = self._processes(law, members)
                ageing = ageing_of(process, seed, joined_within_hours=settings.join_within_minutes / 60)
            model, failures = ageing and ageing.model, ageing.failures if ageing else 0
        if model is None:
            which = ", ".join(filter(None, (law.from_log, law.unit, *law.patterns)))
            raise InputError(
                f"from_log ({which}): the log holds too few such mech failures for a law, which takes "
                f"{FEWEST_FOR_A_MEAN} whole lives. Give the law in the plant file, or pool like machines in [groups]."
            )
        return model, failures

    @cached_property
    def _observed(self) -> tuple[DowntimeLog, Fleet]:
        job = self._job
        with open_database(job.database) as database:
            log = load_log(database, job.plant).log
        options = analysis_options(job.plant, log)
        return log, observe(log, options, job.period and job.period.moments(options.timezone)[1])

    def _processes(self, law: FromLog, machines: Sequence[str]) -> list[Process]:
        log, fleet = self._observed
        unit = log.unit_names.index(law.unit) if law.unit else None
        timelines = [fleet.timelines[name] for name in machines]
        chosen = rows_of(law, log, [each.stops for each in timelines])
        return [part_process(timeline, rows, unit) for timeline, rows in zip(timelines, chosen, strict=True)]


def rows_of(law: FromLog, log: DowntimeLog, machines: Sequence[Stops]) -> list[Flags]:
    """For each machine, the rows that have the law's unit, problem and reasons, so far as it names them."""
    chosen = [np.ones(len(stops), dtype=bool) for stops in machines]
    if law.unit:
        unit = log.unit_names.index(law.unit)
        chosen = [rows & (stops.unit == unit) for rows, stops in zip(chosen, machines, strict=True)]
    if law.problem:
        named = matching("problem", law.problem, log.problems)
        chosen = [rows & named[stops.problem] for rows, stops in zip(chosen, machines, strict=True)]
    if law.reasons:
        named = matching("reasons", law.reasons, log.reasons)
        chosen = [rows & named[stops.reason] for rows, stops in zip(chosen, machines, strict=True)]
    return chosen


def matching(place: str, patterns: Sequence[str], texts: Sequence[str | None]) -> Flags:
    """For each text, and last for none, whether it is one of these or fits one as a pattern."""
    matches = matcher(patterns)
    found = np.array([*(text is not None and (text in patterns or matches(text)) for text in texts), False])
    if not found.any():
        near = get_close_matches(patterns[0].strip("*"), [text for text in texts if text], n=1)
        remedy = f'Did you mean "{near[0]}"?' if near else 'Write it as the log does, or with stars, as in "*seal*".'
        raise InputError(f'In the plant file, {place} = "{patterns[0]}" matches nothing in the log. {remedy}')
    return found


def _unknown(fault: str, name: str, known: Mapping[str, object]) -> InputError:
    near = get_close_matches(name, list(known), n=1)
    listed = ", ".join(list(known)[:_MOST_LISTED]) + (", …" if len(known) > _MOST_LISTED else "")
    remedy = f'Did you mean "{near[0]}"?' if near else f"It has {listed or 'none in this period'}."
    return InputError(f"In the plant file, {fault}. {remedy}")
