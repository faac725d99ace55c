"""Runs: saving an analysis and its plan, and reusing them while they are fresh."""

import time
from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import Column, Connection, Row, select

from ...models.maintenance.results import PreviousStop
from ...models.plan import Plan
from ...stats.analysis.results import Analysis
from ...stats.timeline.working_time import local_time
from ...version import __version__
from ..bulk import next_id, replace_rows, storable, wall_clock_offset, wall_seconds
from ..database import Database
from ..schema import ANALYSIS_TABLES, PLAN_TABLES, planned_stops, plant, results, runs
from .analysis_rows import analysis_rows
from .calendars import came_within_reach
from .plan_rows import plan_rows, planned_stop_rows, read_planned_stops
from .serialise import Undecodable, decode, encode

_KEPT_RUNS = 3
_KEPT_CALENDARS = 24
_PART_BYTES = 1 << 23


@dataclass(frozen=True)
class RunKey:
    """All that an analysis depends on, besides the version of Stopbook."""

    data_version: int
    settings_digest: str
    seed: int
    period: str
    """Its label, such as `2026-11` or `all`."""


def find_run(database: Database, key: RunKey) -> int | None:
    """The run that was made with this key, while its results are kept."""
    with database.reading() as connection:
        run = connection.execute(select(runs).where(runs.c.period == key.period).order_by(runs.c.id.desc())).first()
        if run is None or not run.kept or run.version != __version__ or _key_of(run) != key:
            return None
        # Reused, a run with other settings than the views' would leave them telling another story than the report.
        shown = _pointed_at(connection, plant.c.shown_run)
        return (
            None if shown and shown.id > run.id and _has_latest_data(run, shown) and not _alike(run, shown) else run.id
        )


def save_analysis(database: Database, key: RunKey, analysis: Analysis | None, settings: str) -> int:
    """Record a run and the text of its plant file. The analysis is None for a plan with no log behind it."""
    data = None if analysis is None else encode(analysis)
    timezone = analysis.timezone if analysis else None
    ends_at, log_ends_at = (analysis.ends_at, analysis.log_ends_at) if analysis else (None, None)
    with database.writing() as connection:
        record = runs.insert().values(
            **asdict(key) | {"seed": str(key.seed)},
            id=next_id(connection, runs),
            made_at=int(time.time()) + wall_clock_offset(timezone),
            version=__version__,
            settings=storable(settings),
            ends_at=ends_at,
            log_ends_at=log_ends_at,
            data_until=None if ends_at is None else wall_seconds(local_time(ends_at, timezone)),
            kept=True,
        )
        run = connection.execute(record.returning(runs)).one()
        shown = _pointed_at(connection, plant.c.shown_run)
        if analysis and (shown is None or _has_latest_data(run, shown)):
            if shown is None or not _alike(run, shown):
                replace_rows(connection, ANALYSIS_TABLES, analysis_rows(analysis))
            connection.execute(plant.update().values(shown_run=run.id))
        _prune(connection, run)
        _write(connection, run.id, "analysis", data)
        return run.id


def load_analysis(database: Database, run_id: int) -> Analysis | None:
    """None where the run has none, or it is stale: pruned, damaged, or from another version."""
    with database.reading() as connection:
        data = _read(connection, run_id, "analysis")
    return _decoded(data, Analysis)


def save_plan(database: Database, run_id: int, plan: Plan, digest: str = "", settings: str | None = None) -> None:
    """Give a run its plan. `digest` stands for all that the plan depends on besides the run's key."""
    data = encode(plan)
    with database.writing() as connection:
        values = {"plan_digest": digest, "plan_settings": runs.c.settings if settings is None else storable(settings)}
        run = connection.execute(runs.update().where(runs.c.id == run_id).values(values).returning(runs)).one()
        _write(connection, run_id, "plan", data if run.kept else None)
        shown = _pointed_at(connection, plant.c.shown_plan)
        if shown is None or _has_latest_data(run, shown):
            replace_rows(connection, PLAN_TABLES, plan_rows(plan))
            connection.execute(plant.update().values(shown_plan=run_id))
        recent = (
            select(runs.c.id).where(runs.c.plan_digest.is_not(None)).order_by(runs.c.id.desc()).limit(_KEPT_CALENDARS)
        )
        old = planned_stops.c.run_id.not_in(recent) & planned_stops.c.run_id.not_in(select(plant.c.shown_plan))
        old &= ~came_within_reach()
        connection.execute(planned_stops.delete().where(old | (planned_stops.c.run_id == run_id)))
        replace_rows(connection, (), [planned_stop_rows(plan, run_id)])


def load_plan(database: Database, run_id: int, digest: str | None = None) -> Plan | None:
    """None where the run has none, it is stale, or it was saved with another digest than the one given."""
    with database.reading() as connection:
        saved_with = connection.scalar(select(runs.c.plan_digest).where(runs.c.id == run_id))
        data = _read(connection, run_id, "plan") if digest in (None, saved_with) else b""
    return _decoded(data, Plan)


def previous_stops(database: Database, run_id: int | None = None) -> tuple[PreviousStop, ...]:
    """The stops of the latest plan whose data go no further than this run's, whichever version of Stopbook made it."""
    with database.reading() as connection:
        run = connection.execute(select(runs).where(runs.c.id == run_id)).first()
        previous = _pointed_at(connection, plant.c.shown_plan)
        if run and previous and not _has_latest_data(run, previous):
            earlier = select(runs).where(runs.c.plan_digest.is_not(None), runs.c.ends_at <= (run.ends_at or 0))
            previous = connection.execute(earlier.order_by(runs.c.ends_at.desc(), runs.c.id.desc())).first()
        return read_planned_stops(connection, previous.id) if previous else ()


def _key_of(run: Row[Any]) -> RunKey:
    return RunKey(run.data_version, run.settings_digest, int(run.seed), run.period)


def _pointed_at(connection: Connection, pointer: Column[Any]) -> Row[Any] | None:
    return connection.execute(select(runs).join(plant, pointer == runs.c.id)).first()


def _has_latest_data(run: Row[Any], shown: Row[Any]) -> bool:
    """Whether a run reaches as far as the shown one, or to the end of a log that has since grown shorter."""
    if run.data_version < shown.data_version:
        return False
    if shown.ends_at is None or run.log_ends_at is None:
        return True
    return run.ends_at is not None and run.ends_at >= min(shown.ends_at, run.log_ends_at)


def _alike(run: Row[Any], other: Row[Any]) -> bool:
    """Whether two runs, perhaps of different periods, have the same samples, fits and months."""
    names = ("data_version", "settings_digest", "seed", "ends_at", "version")
    return all(getattr(run, name) == getattr(other, name) for name in names)


def _prune(connection: Connection, newest: Row[Any]) -> None:
    """Every run keeps its record. Only the last few, and the shown one while it is fresh, keep their results."""
    is_shown = runs.c.id == select(plant.c.shown_run).scalar_subquery()
    old = (
        runs.c.kept & (runs.c.id <= newest.id - _KEPT_RUNS) & ~(is_shown & (runs.c.data_version == newest.data_version))
    )
    connection.execute(results.delete().where(results.c.run_id.in_(select(runs.c.id).where(old))))
    connection.execute(runs.update().where(old).values(kept=False))


def _write(connection: Connection, run_id: int, kind: str, data: bytes | None) -> None:
    connection.execute(results.delete().where(results.c.run_id == run_id, results.c.kind == kind))
    for part, first in enumerate(range(0, len(data or b""), _PART_BYTES)):
        piece = memoryview(data or b"")[first : first + _PART_BYTES]
        connection.execute(results.insert(), {"run_id": run_id, "kind": kind, "part": part, "data": piece})


def _read(connection: Connection, run_id: int, kind: str) -> bytes:
    parts = select(results.c.data).join(runs, runs.c.id == results.c.run_id).order_by(results.c.part)
    return b"".join(
        connection.scalars(parts.where(runs.c.id == run_id, runs.c.version == __version__, results.c.kind == kind))
    )


def _decoded(data: bytes, kind: type) -> Any:
    try:
        result = decode(data)
    except Undecodable:
        return None
    return result if isinstance(result, kind) else None
