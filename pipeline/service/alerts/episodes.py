"""Finding the episodes that are worth an alert. Every datetime is the plant's wall-clock time."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta

import numpy as np
import polars as pl

from ....reports.alerts import finding_text, long_stop_text, unusual_week_text
from ....reports.wording import Wording
from ....stats.analysis.results import Analysis
from ....stats.timeline.working_time import DAY, local_time, moment_of
from ....storage.alerts import Episode
from ....storage.imports.history import ImportRecord
from ...config.schema import Plant
from ...reading.settings import DEFAULT_SOURCE

NEWS_FOR = timedelta(days=14)
"""What ended earlier is left to the reports, so that importing years of history raises no flood."""

_SILENCE_MARGIN = 1.5
"""A steady log beats its longest gap about once a year, but seldom by half as much again."""
_SHORTEST_SILENCE_DAYS = 4
"""A long weekend."""
_FEW_STOPS, _SILENCE_WITH_FEW_STOPS_DAYS = 10, 30
"""So few stops say little about how long a gap may be."""


def long_stops(
    stops: pl.DataFrame, imports: Sequence[ImportRecord], plant: Plant, hours: float, now: datetime, say: Wording
) -> Iterator[Episode]:
    """Failures that lasted over `hours` by the clock. Rows that touch, as at a change of shift, are one stop.

    One with no end has lasted until its source was last heard from: a file's import, or now for a query.
    """
    timezone = plant.timezone
    heard = {record.source: moment_of(record.imported_at, timezone) for record in imports}
    heard |= {name: moment_of(now, timezone) for name, source in plant.sources.items() if source.query}
    heard_at = pl.col("source").replace_strict(heard, default=None, return_dtype=pl.Int64)
    news_since = moment_of(now - NEWS_FOR, timezone)
    latest = pl.col("start") == pl.col("start").max().over("machine")
    # An end that has been missing for weeks was most likely never entered.
    is_open = pl.col("end").is_null() & latest & (pl.col("start") + 3600 * hours >= news_since)
    reach = pl.col("end").cum_max().shift().over("machine") + 60 * plant.analysis.join_within_minutes
    joined = (
        stops.filter(pl.col("cause") != "ignore")
        .with_columns(open=is_open)
        .filter("timed", pl.col("cause").is_in(["mech", "tech", "unknown"]))
        .with_columns(end=pl.when("open").then(heard_at.clip(upper_bound=moment_of(now, timezone))).otherwise("end"))
        .drop_nulls("end")
        .sort("machine", "start")
        .group_by("machine", (pl.col("start") > reach).fill_null(True).cum_sum().alias("number"), maintain_order=True)
        .agg(pl.min("start"), pl.max("end"), pl.col("open").any(), pl.first("reason"))
        .filter(pl.col("end") - pl.col("start") > 3600 * hours, pl.col("end") >= news_since)
    )
    for machine, _, start, end, ongoing, reason in joined.sort("start", "machine").iter_rows():
        began_at = local_time(start, timezone)
        yield Episode(
            kind="long_stop",
            subject=machine,
            machine=machine,
            began_at=began_at,
            until=local_time(end, timezone),
            ongoing=ongoing,
            message=long_stop_text(say, machine, began_at, (end - start) / 3600, ongoing, reason),
        )


def silent_sources(
    stops: pl.DataFrame, imports: Sequence[ImportRecord], plant: Plant, days: float | None, now: datetime, say: Wording
) -> Iterator[Episode]:
    """Sources whose last row is over `days` old; by default, well older than their own rhythm explains."""
    for source in (DEFAULT_SOURCE, *(name for name in plant.sources if name != DEFAULT_SOURCE)):
        own = stops.filter(pl.col("source") == source)
        if own.is_empty():
            continue
        last_at = local_time(own.select(pl.max_horizontal("start", "end").max()).item(), plant.timezone)
        arrivals = [record.imported_at for record in imports if record.source == source and record.result.added]
        if now - last_at > timedelta(days=days or _usual_silence_days(own["start"], arrivals)):
            key = "alerts.silent.source" if source in plant.sources else "alerts.silent.log"
            message = say(key, source=source, last_at=last_at)
            yield Episode(
                kind="silent_source", subject=source, began_at=last_at, until=now, ongoing=True, message=message
            )


def _usual_silence_days(starts: pl.Series, arrivals: Sequence[datetime]) -> float:
    """By the longest gap in the source's last year, and by how often its exports come."""
    moments = starts.sort().to_numpy()
    gaps = np.diff(moments)[moments[1:] >= moments[-1] - 365 * DAY] / DAY
    between_exports = np.diff(sorted({arrival.toordinal() for arrival in arrivals}))
    usual = gaps.max(initial=0) + (np.median(between_exports) if len(between_exports) else 0)
    shortest = _SHORTEST_SILENCE_DAYS if len(gaps) >= _FEW_STOPS else _SILENCE_WITH_FEW_STOPS_DAYS
    return max(_SILENCE_MARGIN * float(usual), shortest)


def unusual_weeks(analysis: Analysis, now: datetime, say: Wording) -> Iterator[Episode]:
    for week in analysis.unusual_weeks:
        began_at = datetime.combine(week.first_day, time())
        if (until := began_at + timedelta(weeks=1)) >= now - NEWS_FOR:
            yield Episode(
                kind="unusual_week",
                subject=week.machine or "",
                machine=week.machine,
                began_at=began_at,
                until=until,
                ongoing=now < until,
                message=unusual_week_text(say, week),
            )


def firm_findings(analysis: Analysis, now: datetime, say: Wording) -> Iterator[Episode]:
    for finding in analysis.findings:
        if finding.sure == "firm":
            yield Episode(
                kind="new_finding",
                subject=finding.key,
                machine=finding.machine,
                began_at=now,
                until=now,
                ongoing=True,
                message=finding_text(say, finding),
            )
