"""Each stored row with the hours that the analysis gives it, day by day, so that any slice adds up to the report."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from ...stats.arrays import Moments
from ...stats.findings.failures import Failures, ranges, tabulate
from ...stats.findings.results import Finding
from ...stats.findings.search import find
from ...stats.timeline.fleet import DowntimeLog, Fleet, Options, observe
from ...stats.timeline.kpis import row_pieces
from ...stats.timeline.period import Period
from ...stats.timeline.timeline import Timeline
from ...stats.timeline.working_time import local_time, moment_of
from ...storage.bulk import utc_offset
from ...storage.database import Database
from ...storage.stops import load_stops
from ..config.schema import Plant
from ..steps.load_log import analysis_options, log_of

_PIECES = {"stop_id": pl.Int64, "machine": pl.String, "day": pl.Date, "hours": pl.Float64, "stops": pl.Int64}
_PIECES |= {"cost": pl.Float64}


@dataclass(frozen=True, eq=False)
class CountedLog:
    rows: pl.DataFrame
    """As `load_stops` gives them, ignored ones included."""
    pieces: pl.DataFrame
    """The `hours`, counted `stops` and `cost` of a `stop_id` on a `machine` and `day`, with its `cause`, `reason`,
    `unit` and `own_problem`. Rows that are joined into one stop share a `problem`. Every row has a piece."""
    log: DowntimeLog
    options: Options
    fleet: Fleet
    failures: Failures | None
    """None where no machine was observed."""

    @property
    def timed(self) -> bool:
        return bool(self.pieces["hours"].sum())

    def findings(self, period: Period | None) -> tuple[Finding, ...]:
        """Those of the period's report."""
        failures, zone = self.failures, self.options.timezone
        if period:
            fleet = observe(self.log, self.options, period.moments(zone)[1])
            failures = tabulate(fleet, self.log, zone, period) if fleet.timelines else None
        return find(failures, self.options.groups) if failures is not None else ()


def count_log(database: Database, plant: Plant) -> CountedLog:
    with database.reading():
        rows = load_stops(database)
        log = log_of(rows, database, plant).log
    options = analysis_options(plant, log)
    fleet = observe(log, options)
    failures = tabulate(fleet, log, options.timezone) if fleet.timelines else None
    counted = _pieces(fleet.timelines, options.timezone)
    uncounted = rows.join(counted, on="stop_id", how="anti").select(
        "stop_id", "machine", day=_day_of("start", options.timezone), hours=0.0, stops=0, cost=0.0
    )
    texts = rows.select("stop_id", pl.col("cause").replace("light_ppr", "ppr"), "reason", "unit", own_problem="problem")
    pieces = pl.concat([counted, uncounted.cast(pl.Schema(_PIECES))]).join(texts, on="stop_id")
    pieces = pieces.join(_joined_problems(failures), on=["stop_id", "machine"], how="left")
    return CountedLog(rows, pieces, log, options, fleet, failures)


def _day_of(column: str, timezone: str | None) -> pl.Expr:
    return pl.from_epoch(pl.col(column) + utc_offset(column, timezone)).dt.date()


def _pieces(timelines: Mapping[str, Timeline], timezone: str | None) -> pl.DataFrame:
    if not timelines:
        return pl.DataFrame(schema=_PIECES)
    starts = [moment for each in timelines.values() for moment in (each.first, *each.stops.start[:1].tolist())]
    first_day = local_time(min(starts), timezone).date()
    days = (local_time(max(each.last for each in timelines.values()), timezone).date() - first_day).days + 2
    edges = np.array([moment_of(first_day + timedelta(days=day), timezone) for day in range(days)])
    clocks = {each.rules.clock for each in timelines.values()}
    readings = {clock: clock.seconds(edges) for clock in clocks}
    parts = [_of_machine(each, edges, readings[each.rules.clock]) for each in timelines.values()]
    stop_ids, day, hours, stops, cost = map(np.concatenate, zip(*parts, strict=True))
    machine = pl.Series(list(timelines)).gather(np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts]))
    day = pl.Series(day + (first_day - date(1970, 1, 1)).days).cast(pl.Date)
    return pl.DataFrame(dict(zip(_PIECES, (stop_ids, machine, day, hours, stops, cost), strict=True)), _PIECES)


def _of_machine(timeline: Timeline, edges: Moments, readings: Moments) -> tuple[np.ndarray, ...]:
    """A piece for each row's count and cost, and then those of its hours."""
    stops = timeline.stops
    began_at, counted = stops.start.copy(), np.zeros(len(stops), np.int64)
    for joined in timeline.classes:
        began_at[joined.first_rows], counted[joined.first_rows] = joined.began_at, joined.counted
    rows, days, hours = row_pieces(timeline, readings)
    return (
        np.append(stops.stop_id, stops.stop_id[rows]),
        np.append(np.searchsorted(edges, began_at, side="right") - 1, days),
        np.append(np.zeros(len(stops)), hours),
        np.append(counted, np.zeros(len(rows), np.int64)),
        np.append(np.nan_to_num(stops.cost).clip(0), np.zeros(len(rows))),
    )


def _joined_problems(failures: Failures | None) -> pl.DataFrame:
    if failures is None:
        return pl.DataFrame(schema={"stop_id": pl.Int64, "machine": pl.String, "problem": pl.String})
    stop = np.repeat(np.arange(len(failures)), failures.row_count)
    return pl.DataFrame(
        {
            "stop_id": failures.row_ids[ranges(failures.first_row, failures.row_count)],
            "machine": pl.Series(failures.names).gather(failures.machine[stop]),
            "problem": pl.Series([None, *failures.log.problems], dtype=pl.String).gather(failures.problem[stop] + 1),
        }
    )
