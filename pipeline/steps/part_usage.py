"""The stops of the log in which each part was used, counted by the day."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...models.inputs import ModelInputs
from ...models.settings import FromLog
from ...models.spares.settings import Part
from ...models.usage import Usage
from ...stats.arrays import Flags, Integers
from ...stats.timeline.fleet import DowntimeLog, Options, observe
from ...stats.timeline.stops import MECH, PPR
from ...stats.timeline.working_time import DAY
from ...storage.database import open_database
from ..config.load import from_logs
from ..config.schema import Plant
from ..job import Job
from .load_log import analysis_options, load_log, logged_names
from .logged_laws import matching, rows_of


def with_usage(inputs: ModelInputs, job: Job) -> ModelInputs:
    """Add the usage of each part that names a problem or reasons, and for a storeroom that of each logged life."""
    plant = job.plant
    parts = {name: part for name, part in plant.parts.items() if part.is_logged}
    lives = [each.life for table in (plant.parts, plant.blocks) for each in table.values()]
    laws = dict.fromkeys(from_logs(lives)) if plant.spares.fill_rate else {}
    if not inputs.machines or not (parts or laws):
        return inputs
    with open_database(job.database) as database:
        log = load_log(database, plant).log
    options = analysis_options(plant, log)
    rows = _LogRows(plant, log, options, job.period and job.period.moments(options.timezone)[1])
    usage: dict[str | FromLog, Usage] = {name: rows.of_part(name, part) for name, part in parts.items()}
    return replace(inputs, usage=usage | {law: rows.of_law(law) for law in laws if law in inputs.named})


class _LogRows:
    """Every machine's rows in one set of arrays, by machine and then by time."""

    def __init__(self, plant: Plant, log: DowntimeLog, options: Options, before: int | None) -> None:
        fleet = observe(log, options, before)
        self._plant, self._log, self._groups = plant, log, options.groups
        self.machines, self._timelines = list(fleet.timelines), list(fleet.timelines.values())
        self._ends_at, self._join_seconds = fleet.ends_at or 0, 60 * options.join_within_minutes
        self._column: Callable[[str], Integers] = cache(
            lambda name: np.concatenate([getattr(timeline.stops, name) for timeline in self._timelines])
        )
        self._machine = np.repeat(np.arange(len(self.machines)), [len(timeline.stops) for timeline in self._timelines])

    def of_part(self, name: str, part: Part) -> Usage:
        """Stops of every class count, but for PPR where `planned_per_year` stands for that."""
        chosen = np.zeros(len(self._machine), dtype=bool)
        for key, column, patterns, texts in (
            ("problem", "problem", part.problem, self._log.problems),
            ("reasons", "reason", part.reasons, self._log.reasons),
        ):
            if patterns:
                chosen |= matching(f"parts.{name}.{key}", patterns, texts)[self._column(column)]
        if part.planned_per_year:
            chosen &= self._column("cause") != PPR
        return self._usage(chosen, self._machines(f"parts.{name}.machines", part.machines))

    def of_law(self, law: FromLog) -> Usage:
        rows = np.concatenate(rows_of(law, self._log, [timeline.stops for timeline in self._timelines]))
        chosen = rows & (self._column("cause") == MECH)
        own = [law.from_log] if law.from_log in self.machines else self._groups.get(law.from_log, ())
        return self._usage(chosen, np.isin(self.machines, own))

    def _machines(self, place: str, given: Sequence[str]) -> Flags:
        """Each of those given is a group, a machine or a pattern."""
        chosen = np.full(len(self.machines), not given)
        for each, logged in logged_names(self._plant, self.machines, given).items() if given else ():
            if each in self._groups:
                chosen |= np.isin(self.machines, self._groups[each])
            else:
                chosen |= matching(place, [logged if logged in self.machines else each], self.machines)[:-1]
        return chosen

    def _usage(self, chosen: Flags, machines: Flags) -> Usage:
        """Rows of one machine that overlap or touch are one stop, as is a row that stands on several machines."""
        rows = np.flatnonzero(chosen & machines[self._machine])
        if not len(rows):
            return Usage(0.0, 24.0)
        starts, machine = self._column("start")[rows], self._machine[rows]
        apart = machine * (self._ends_at - int(starts.min()) + DAY + self._join_seconds)
        reach = np.maximum.accumulate(np.minimum(self._column("end")[rows], self._ends_at) + apart)
        opens = np.append(True, (starts + apart)[1:] > reach[:-1] + self._join_seconds)
        starts = starts[opens][np.unique(self._column("stop_id")[rows][opens], return_index=True)[1]]
        first = min(self._timelines[place].first for place in np.flatnonzero(machines))
        days = max(-((first - self._ends_at) // DAY), 1)
        daily = np.bincount(np.clip((starts - first) // DAY, 0, days - 1), minlength=days)
        rules = self._timelines[machine[0]].rules
        unlogged = rules.unlogged.holds(rules.clock.seconds(first + DAY * np.arange(days) + DAY // 2))
        return Usage.of_days(daily[~unlogged | (daily > 0)])
