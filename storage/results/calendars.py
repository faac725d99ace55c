"""The stops of earlier calendars, for PPR compliance.

A calendar is in force from the end of its data to that of the next one. One made for a past period never was.
"""

from bisect import bisect_right

from sqlalchemy import ColumnElement, FromClause, exists, func, select

from ...stats.findings.compliance import MOST_TOLERANCE, CalendarStop
from ..database import Database
from ..schema import planned_stops, runs

_MOMENT = planned_stops.c.starts - func.coalesce(planned_stops.c.start_offset, 0)


def _was_issued(run: FromClause) -> ColumnElement[bool]:
    return run.c.plan_digest.is_not(None) & (run.c.ends_at >= run.c.log_ends_at)


def came_within_reach() -> ColumnElement[bool]:
    """Whether a planned stop could have been done on time before a newer calendar replaced its own."""
    own, newer = runs.alias("own"), runs.alias("newer")
    too_soon = (newer.c.ends_at <= _MOMENT - MOST_TOLERANCE) | (newer.c.ends_at <= own.c.ends_at)
    replaced = exists().where(newer.c.id > own.c.id, _was_issued(newer), too_soon).correlate(own, planned_stops)
    return exists().where(own.c.id == planned_stops.c.run_id, _was_issued(own), ~replaced).correlate(planned_stops)


def calendar_stops(database: Database) -> list[CalendarStop]:
    following = func.lead(_MOMENT).over(
        partition_by=list(planned_stops.c["run_id", "machine"]), order_by=planned_stops.c.starts
    )
    stops = select(
        *planned_stops.c["run_id", "machine"],
        _MOMENT.label("moment"),
        following.label("next_moment"),
        came_within_reach().label("within_reach"),
    ).subquery()
    with database.reading() as connection:
        issued = dict(connection.execute(select(runs.c.id, runs.c.ends_at).where(_was_issued(runs))).all())
        rows = connection.execute(select(stops).where(stops.c.within_reach)).all()
    ids = sorted(issued)
    replaced_at = [*(issued[each] for each in ids), None]
    return [
        CalendarStop(
            row.machine, row.moment, row.next_moment, issued[row.run_id], replaced_at[bisect_right(ids, row.run_id)]
        )
        for row in rows
    ]
