"""A plan as the rows behind its views, and its stops back again."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from datetime import UTC, timedelta, timezone
from typing import Any

from sqlalchemy import Connection, Row, select

from ...models.maintenance.results import PlannedStop, PreviousStop
from ...models.plan import Plan
from ...stats.timeline.working_time import local_time
from ..bulk import TableRows, rows_for, wall_seconds
from ..schema import planned_stops, reserve_results, spare_stock, storeroom


def plan_rows(plan: Plan) -> Iterator[TableRows]:
    yield rows_for(reserve_results, list(plan.reserve.rows()))
    if spares := plan.spares:
        period = {"period_months": spares.period_months}
        yield rows_for(spare_stock, [{"part": name, **asdict(part), **period} for name, part in spares.parts.items()])
    if plan.storeroom:
        yield rows_for(storeroom, [{"part": name, **vars(part)} for name, part in plan.storeroom.parts.items()])


def planned_stop_rows(plan: Plan, run_id: int) -> TableRows:
    machines = plan.maintenance.schedule.machines if plan.maintenance.schedule else {}
    stops = [_stop_row(name, stop) | {"run_id": run_id} for name, each in machines.items() for stop in each.stops]
    return rows_for(planned_stops, stops)


def read_planned_stops(connection: Connection, run_id: int) -> tuple[PreviousStop, ...]:
    query = select(planned_stops).where(planned_stops.c.run_id == run_id)
    return tuple(map(_previous, connection.execute(query.order_by(*planned_stops.c["starts", "calendar_id"]))))


def _stop_row(machine: str, stop: PlannedStop) -> dict[str, Any]:
    offset, length = stop.start.utcoffset(), timedelta(hours=stop.hours)
    end = stop.start + length if offset is None else (stop.start.astimezone(UTC) + length).astimezone(stop.start.tzinfo)
    return {
        "calendar_id": stop.id,
        "machine": machine,
        "unit_names": json.dumps(stop.units),
        "units": ", ".join(stop.units) or None,
        "starts": wall_seconds(stop.start),
        "ends": wall_seconds(end),
        "earliest": wall_seconds(stop.earliest),
        "latest": wall_seconds(stop.latest),
        "start_offset": None if offset is None else round(offset.total_seconds()),
        "hours": stop.hours,
        "booked": stop.booked,
    }


def _previous(row: Row[Any]) -> PreviousStop:
    zone = None if row.start_offset is None else timezone(timedelta(seconds=row.start_offset))
    start = local_time(row.starts, None).replace(tzinfo=zone)
    return PreviousStop(row.calendar_id, row.machine, start, row.hours, tuple(json.loads(row.unit_names)))
