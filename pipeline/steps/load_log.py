"""The stored stops and the plant file, in the form that the analysis takes."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import polars as pl

from ...stats.analysis.results import LeftOut
from ...stats.timeline.fleet import DowntimeLog, MachineOptions, Options
from ...stats.timeline.stops import CAUSES, NO_PROBLEM, NO_UNIT, PPR, Stops
from ...stats.timeline.working_time import local_time
from ...storage.database import Database
from ...storage.stops import load_stops
from ..config.schema import Plant
from ..reading.causes import labels
from ..reading.settings import UNASSIGNED
from ..reading.text.patterns import matcher
from .log_fields import meter_unit_of, slices_and_descriptions

T = TypeVar("T")


@dataclass(frozen=True)
class StoredLog:
    log: DowntimeLog
    future: tuple[LeftOut, ...]


def load_log(database: Database, plant: Plant) -> StoredLog:
    return log_of(load_stops(database), database, plant)


def log_of(stops: pl.DataFrame, database: Database, plant: Plant) -> StoredLog:
    """`stops` are as `load_stops` gives them."""
    rows = stops.filter(pl.col("cause") != "ignore")
    future = rows.filter("future").select("machine", "start", "reason").iter_rows()
    fields, descriptions = slices_and_descriptions(database, rows)
    return StoredLog(
        replace(
            _as_log(rows.filter(~pl.col("future")), plant),
            fields=fields,
            descriptions=descriptions,
            meter_unit=meter_unit_of(database, rows),
        ),
        tuple(LeftOut(machine, local_time(start, plant.timezone), reason) for machine, start, reason in future),
    )


def _as_log(rows: pl.DataFrame, plant: Plant) -> DowntimeLog:
    rows = _without_plant_wide_names(rows, plant).sort("machine", maintain_order=True)
    unit_names = rows["unit"].unique().sort().to_list()
    unit_names = [name for name in unit_names if name]
    reasons = rows["reason"].unique().sort().to_list()
    problems = rows["problem"].drop_nulls().unique().sort().to_list()
    stops = Stops(
        start=rows["start"].to_numpy(),
        end=rows["end"].fill_null(rows["start"]).to_numpy(),
        cause=_codes(rows["cause"], CAUSES, PPR).astype(np.int8),
        light=(rows["cause"] == "light_ppr").to_numpy(),
        has_end=rows["end"].is_not_null().to_numpy(),
        timed=rows["timed"].to_numpy(),
        date_only=rows["date_only"].to_numpy(),
        unit=_codes(rows["unit"], unit_names, NO_UNIT),
        reason=_codes(rows["reason"], reasons, 0),
        stop_id=rows["stop_id"].to_numpy(),
        source=_codes(rows["source"], rows["source"].unique().sort(), 0).astype(np.int16),
        problem=_codes(rows["problem"], problems, NO_PROBLEM),
        cost=rows["cost"].to_numpy(),
        meter=rows["meter"].to_numpy(),
    )
    runs = rows["machine"].rle().struct.unnest()
    ends = runs["len"].cum_sum()
    machines = {name: stops[end - count : end] for (count, name), end in zip(runs.iter_rows(), ends, strict=True)}
    shared = machines.pop("", None)
    if len(rows):
        machines = dict.fromkeys(_watched_machines(plant, machines), stops[:0]) | machines
    if shared:
        shared = _of_no_machine(shared, len(machines))
    return DowntimeLog(
        dict(sorted(machines.items(), key=lambda item: _natural(item[0]))),
        tuple(unit_names),
        tuple(reasons),
        tuple(problems),
        plant_wide=shared,
    )


def _without_plant_wide_names(rows: pl.DataFrame, plant: Plant) -> pl.DataFrame:
    """The machine is "" on each row that its source's `plant_wide` names, unless that leaves no machine at all."""
    shared = pl.lit(False)
    for source in rows["source"].unique():
        if given := plant.settings_of(source).plant_wide:
            names = rows["machine"].unique().to_list()
            patterns = [pattern if pattern.strip() else UNASSIGNED for pattern in given]
            matches = matcher([*patterns, *logged_names(plant, names, patterns).values()])
            shared |= (pl.col("source") == source) & pl.col("machine").is_in(list(filter(matches, names)))
    if rows.select(shared.all()).item() and not _watched_machines(plant, ()):
        return rows
    return rows.with_columns(machine=pl.when(shared).then(pl.lit("")).otherwise("machine"))


def _of_no_machine(stops: Stops, machines: int) -> Stops:
    """Every machine takes its share of such a row's cost, and no unit or reading from it."""
    unit, meter = np.full_like(stops.unit, NO_UNIT), np.full_like(stops.meter, np.nan)
    return replace(stops, unit=unit, meter=meter, cost=stops.cost / machines)


def _watched_machines(plant: Plant, logged: Iterable[str]) -> list[str]:
    """Those that count even if they never stopped."""
    dated = [name for name, own in plant.machines.items() if own.observed_from or own.installed]
    return list(logged_names(plant, logged, [*dated, *plant.registered]).values())


def unregistered_machines(plant: Plant, log: DowntimeLog) -> list[str]:
    """The log's machines that a register lacks: where many are, it probably names them in another way."""
    registered = set(logged_names(plant, log.machines, plant.registered).values())
    return [name for name, stops in log.machines.items() if registered and len(stops) and name not in registered]


def _codes(texts: pl.Series, names: Iterable[str | None], otherwise: int) -> np.ndarray:
    codes = {name: code for code, name in enumerate(names) if name is not None}
    return texts.replace_strict(codes, default=otherwise, return_dtype=pl.Int32).fill_null(otherwise).to_numpy()


def _natural(name: str) -> list[str]:
    """An order in which PM2 comes before PM10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name.casefold())]


def logged_names(plant: Plant, logged: Iterable[str], given: Iterable[str]) -> Mapping[str, str]:
    """The log's name for each machine that the plant file names, whatever its case, spacing or alias there."""
    given = list(given)
    names = labels(plant).names([*logged, *given])
    return {name: names[name] for name in given}


def logged_units(plant: Plant, logged: Iterable[str], given: Mapping[str, T]) -> dict[str, T]:
    """A table of the plant file, by the log's spelling of each unit."""
    names = labels(plant).unit_names([*logged, *given])
    return {names[name]: value for name, value in given.items()}


def analysis_options(plant: Plant, log: DowntimeLog) -> Options:
    machines = list(log.machines)
    names = logged_names(plant, machines, plant.machines)
    own = {
        names[name]: MachineOptions(
            machine.working_hours and machine.working_hours.week,
            *machine.observed(plant.timezone),
            machine.clock,
            logged_units(plant, log.unit_names, machine.unit_clocks),
            machine.is_new(plant.timezone),
            machine.meter_unit,
        )
        for name, machine in plant.machines.items()
    }
    groups = {}
    for group, patterns in plant.groups.items():
        matches = matcher([*patterns, *logged_names(plant, machines, patterns).values()])
        groups[group] = tuple(filter(matches, machines))
    return Options(
        timezone=plant.timezone,
        week=plant.working_hours and plant.working_hours.week,
        join_within_minutes=plant.analysis.join_within_minutes,
        idle_restarts=plant.analysis.idle == "restart",
        unlogged_after_hours=plant.analysis.unlogged_after_hours,
        machines={name: options for name, options in own.items() if options != MachineOptions()},
        groups=groups,
        seed=plant.analysis.seed,
        longest_stop_hours=plant.analysis.longest_stop_hours,
        meter_unit=plant.analysis.meter_unit or log.meter_unit,
    )
