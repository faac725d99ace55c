"""Signs that the lengths or the times are not those of the stops."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl

from ....stats.time_zones import zone, zone_names
from ....stats.timeline.working_time import DAY
from ..columns.candidates import ranked
from ..columns.derived import LONGEST_COLUMN
from ..columns.duration_columns import may_be_a_length
from ..columns.profiles import Profile
from ..columns.start_end import TURNABLE
from ..columns.traits import FEW_ROWS
from ..context import listed, shown
from ..formats.grid import LINE, in_blocks
from ..remedy import Remedy
from ..text.headers import unit_in
from ..text.messages import say
from ..values.duration_cell import parse_durations
from .sample import FAILURES, Sample, Suspicion, amount_text

_MANY_DISAGREE = 0.2
_FEW_TURNED = 3
_FEW_FRACTIONS = 10
"""So many decimals would all lie under .60 once in 165 logs."""
_MOST_LENGTHS = 3
"""With more columns of skewed numbers, the table is one of measurements."""
_OTHER_UNIT = re.compile(r"(?i)[(\[](bar|psi|k?pa|[km]?w|[km]wh|k?v|a|k?n|nm|rpm|hz|kg|t|mm|km|l|%|°.)[)\]]")
_SHORTEST_TICKET_HOURS = 48
_FAILURES_INSIDE = 3
_MOST_TICKETS = 200
_PLAIN_ZONES = (
    "Europe/London",
    "Europe/Berlin",
    "Europe/Helsinki",
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "Asia/Kolkata",
    "Australia/Sydney",
)
"""Of the many zones that keep the same clocks, those that a reader will know."""
_LIMITS_HOURS = (24, 48, 72, 120, 168, 336, 720, 1440, 2160, 4380, 8760)


def turned_dates(sample: Sample) -> Suspicion | None:
    """A spreadsheet set to the other order turns the dates up to the 12th round, and leaves the rest as they were."""
    scan, column = sample.scan, sample.mapping.start[0]
    if scan.settings.turned_dates is not None:
        return None
    cells = sample.column(column)
    parts = cells.str.extract_groups(TURNABLE).struct.unnest()
    turnable = (parts["day"] != parts["month"]).fill_null(False).to_numpy()
    if turnable.sum() < _FEW_TURNED:
        return None
    days = sample.stops["start"].to_numpy() // DAY
    dates = parts.filter(turnable).select(
        pl.concat_str("year", "month", "day"), turned=pl.concat_str("year", "day", "month")
    )
    written, turned = (each.str.to_date("%Y%m%d", strict=False).cast(pl.Int64) for each in dates)
    other = days.copy()
    other[turnable] += (turned - written).fill_null(0).to_numpy()
    # Rightly read, the dates of a log kept in order hardly jump, and those of any log lie closer together.
    is_calmer = 3 * np.abs(np.diff(other)).sum() < np.abs(np.diff(days)).sum()
    typed = cells.str.contains(r"^\d{4}-")
    texts = cells.filter(~typed).str.extract_groups(r"^(\d\d?)[-./](\d\d?)[-./]").struct.unnest().cast(pl.Int64)
    is_late = texts.select(pl.max_horizontal(pl.all()) > 12).to_series().fill_null(False)
    is_split = len(texts) >= _FEW_TURNED and is_late.all() and parts["day"].count() == typed.sum()
    if not (is_calmer or (is_split and np.ptp(other) <= np.ptp(days))):
        return None
    message = say("doubts.turned_dates", name=listed(scan.names([column])), stake=sample.stake(turnable))
    remedy = scan.remedy({"turned_dates": True})
    return Suspicion("turned_dates", message, float(turnable.mean()), [remedy], confirmation={"turned_dates": False})


def no_lengths(sample: Sample) -> Suspicion | None:
    given = sample.scan.settings.columns
    if sample.stops["timed"].any() or given.duration is not None or given.end is not None or len(sample) < FEW_ROWS:
        return None
    columns = [each for each in sample.free if _looks_like_lengths(sample, each)]
    if not 0 < len(columns) <= _MOST_LENGTHS:
        return _start_is_the_end(sample)
    options = [sample.scan.remedy({"columns.duration": (each.name,)}) for each in columns]
    return Suspicion(
        "no_lengths",
        say("doubts.no_lengths", names=listed([each.name for each in columns], 3), stake=sample.stake()),
        1.0,
        options,
        lambda tried: tried.hours.any() and tried.cover(*FAILURES)[0] < 0.5,
        {"columns.duration": ()},
        needs_remedy=True,
    )


def _start_is_the_end(sample: Sample) -> Suspicion | None:
    """A time under an unknown header beats a time of reporting for the start, and may rather be the end."""
    scan, start = sample.scan, sample.mapping.start
    if scan.settings.columns.start or any(sample.profiles[index].has("start", "halt", "stoppage") for index in start):
        return None
    rivals = [each.columns for each in ranked(sample.mapping.weighed("start")) if each.columns[-1] not in start]
    rivals = [each for each in rivals if len(each) == 2 or sample.profiles[each[0]].kind == "moment"]
    return Suspicion(
        "no_lengths",
        say("doubts.start_is_end", names=listed(scan.names(start)), stake=sample.stake()),
        1.0,
        [scan.remedy({"columns.start": scan.names(each), "columns.end": scan.names(start)}) for each in rivals[:2]],
        lambda tried: tried.hours.any() and tried.cover(*FAILURES)[0] < 0.5,
        {"columns.end": ()},
        needs_remedy=True,
    )


def _looks_like_lengths(sample: Sample, column: Profile) -> bool:
    """Lengths of stops are many and skewed: most are short, and a few are far longer."""
    if column.kind not in ("number", "span", "clock") or not column.tags <= {
        "total",
        "clock",
        "stoppage",
        "fault",
        "halt",
    }:
        return False
    if _OTHER_UNIT.search(column.name):
        return False
    cells = parse_durations(sample.column(column.index), ".")
    values = cells["number"].fill_null(cells["seconds"]).drop_nulls().to_numpy()
    if len(values) < len(sample) / 2 or len(np.unique(values)) < 4 or values.min() < 0:
        return False
    return bool(values.std() > 0.35 * values.mean() and 0.2 < np.mean(np.diff(values) > 0) < 0.8)


def unread_lengths(sample: Sample) -> Suspicion | None:
    """A table with a column for each cause has hours in rows where the chosen column has none."""
    scan, lengths = sample.scan, sample.times.lengths
    if lengths is None or sample.mapping.end or scan.settings.columns.duration is not None:
        return None
    others = [each for each in sample.free if each.index != lengths.minutes_column and not each.has("cost")]
    others = [each for each in others if may_be_a_length(each) or (unit_in(each.name) and _is_a_loss(sample, each))]
    # A gap or a response has minutes in the same rows as the stop, and in some more.
    filled = {each.name: sample.column(each.index).str.contains("[1-9]").to_numpy() for each in others}
    idle = sample.hours == 0
    unread = {name: rows & idle for name, rows in filled.items() if (rows & idle).sum() > rows.sum() / 10}
    if not unread:
        return None
    rows, name = np.logical_or.reduce(list(unread.values())), scan.names([lengths.column])
    message = say("doubts.unread_lengths", name=listed(name), others=listed(list(unread)), stake=sample.stake(rows))
    changes = {"columns.duration": tuple(each for each in scan.table.header if each in (*name, *unread))}
    if not sample.mapping.reason and scan.settings.columns.reason is None:
        changes["columns.reason"] = (LONGEST_COLUMN,)
    # The hours of running, or of the shift, are no stops.
    return Suspicion(
        "unread_lengths",
        message,
        float(rows.mean()),
        [scan.remedy(changes)] * all(_is_a_loss(sample, each) for each in others if each.name in unread),
        lambda tried: tried.cover(*FAILURES)[0] < 0.5,
        {"columns.duration": name},
    )


def _is_a_loss(sample: Sample, column: Profile) -> bool:
    is_cause = sample.scan.word_classes([column.name])[column.name] not in ("unknown", "ignore")
    return (is_cause or column.has("stoppage")) and column.kind != "text" and not column.has("total", "output")


def hours_point_minutes(sample: Sample) -> Suspicion | None:
    """Many write an hour and a half as 1.30. Real decimals would often be .60 or more."""
    scan, lengths = sample.scan, sample.times.lengths
    if lengths is None or lengths.unit != "h" or sample.mapping.end or scan.settings.duration_unit:
        return None
    hours = np.unique(sample.hours)
    hundredths = (hours % 1 * 100).round(1)
    if np.count_nonzero(hundredths[hours > 1]) < _FEW_FRACTIONS or hundredths.max() >= 60 or (hundredths % 1).any():
        return None
    message = say("doubts.hours_point_minutes", name=listed(scan.names([lengths.column])), stake=sample.stake())
    remedy = scan.remedy({"duration_unit": "h.mm"})
    return Suspicion("hours_point_minutes", message, 0.2, [remedy], confirmation={"duration_unit": "h"})


def disagreeing_lengths(sample: Sample) -> Suspicion | None:
    scan, mapping, found = sample.scan, sample.mapping, sample.times.disagreement
    given = scan.settings.columns
    if (
        found is None
        or max(found.share, found.hours_share) < _MANY_DISAGREE
        or given.end is not None
        or given.duration is not None
        or len(sample) < FEW_ROWS
    ):
        return None
    column = sample.profiles[found.column]
    by_length = scan.remedy({"columns.end": (), "columns.duration": (column.name,)})
    rivals = [each for each in ranked(mapping.weighed("end")) if each.columns[-1] not in mapping.end]
    options = [scan.remedy({"columns.end": scan.names(each.columns)}) for each in rivals[:2]]
    if given.start is None:
        rivals = [
            each for each in ranked(mapping.weighed("start")) if each.columns[-1] not in mapping.start + mapping.end
        ]
        options += [scan.remedy({"columns.start": scan.names(each.columns)}) for each in rivals[:2]]
    confirmed = {"columns.end": scan.names(mapping.end)}
    total = sample.hours.sum()

    def is_cleared(tried: Sample) -> bool:
        if tried.mapping.end:
            other = tried.times.disagreement
            return tried.scan.settings.columns.end == confirmed["columns.end"] or bool(
                tried.mapping.duration and (not other or other.share < _MANY_DISAGREE)
            )
        # A ticket stays open for longer than the machine stands, and a header such as "Downtime" says which is which.
        own_times = all(sample.profiles[index].has("stoppage") for index in mapping.end[-1:])
        is_shorter = column.has("stoppage") and not own_times and tried.hours.sum() < 0.9 * total
        return (is_shorter or found.are_slots) and found.share >= _MANY_DISAGREE and bool(tried.hours.any())

    names = {
        "name": shown(column.name),
        "start": listed(scan.names(mapping.start)),
        "end": listed(scan.names(mapping.end)),
    }
    message = say("doubts.lengths_disagree", share=found.share, stake=sample.stake(), **names)
    if found.share < _MANY_DISAGREE:
        message += " " + say("doubts.disagreeing_hours", share=found.hours_share)
        options = []
    return Suspicion(
        "lengths_disagree",
        message,
        max(found.share, found.hours_share),
        [*options[:3], by_length, scan.remedy(confirmed)],
        is_cleared,
        confirmed,
    )


def no_timezone(sample: Sample) -> Suspicion | None:
    """Times with offsets are shown in UTC, where the plant's working hours do not hold."""
    scan, moments = sample.scan, sample.times.moments
    if scan.timezone or not moments.has_offsets or not scan.plant.has_working_hours:
        return None
    seen = in_blocks(moments.rows).select("start", "offset").drop_nulls()
    seen = seen.gather_every(max(len(seen) // 50, 1)).rows()
    fitting = _zone_with(seen) if any(offset for _, offset in seen) else None
    message = say("doubts.timezone", names=listed(scan.names(sample.mapping.start)), stake=sample.stake())
    return Suspicion("timezone", message, 1.0, [Remedy(scan.source, plant={"timezone": fitting})] if fitting else [])


def _zone_with(offsets: list[tuple[int, int]]) -> str | None:
    """A fixed zone where the offset never changes; else the first whose clock changes fit."""
    moments = [(datetime.fromtimestamp(moment, UTC), timedelta(seconds=offset)) for moment, offset in offsets]
    names = sorted(
        zone_names().values(), key=lambda name: (not name.startswith("Etc/"), name not in _PLAIN_ZONES, name)
    )
    return next(
        (name for name in names if all(moment.astimezone(zone(name)).utcoffset() == east for moment, east in moments)),
        None,
    )


def tickets_left_open(sample: Sample) -> Suspicion | None:
    """Every row is looked at, since one ticket can outweigh a large log."""
    if sample.longest_hours or sample.size > 1:
        return None
    stops = sample.read.stops.select(
        LINE, "machine", "start", "end", "reason", "date_only", hours=(pl.col("end") - pl.col("start")) / 3600
    )
    usual = np.median(sample.hours[sample.hours > 0]) if sample.hours.any() else np.inf
    long = stops.filter(pl.col("hours") > _LIMITS_HOURS[0]).top_k(_MOST_TICKETS, by="hours")
    suspects = long.filter(pl.col("hours") >= max(_SHORTEST_TICKET_HOURS, 10 * usual))
    suspects = suspects.filter(sample.classes(suspects["reason"]).is_in(FAILURES))
    if suspects.is_empty():
        return None
    others = stops.filter(pl.col("machine").is_in(suspects["machine"].unique().implode())).sort("start")
    by_machine = others.with_row_index("row").partition_by("machine", as_dict=True)
    found = [
        (line, _inside(by_machine[machine,], start, end)) for line, machine, start, end, *_ in suspects.iter_rows()
    ]
    inside = others[np.concatenate([rows for _, rows in found])].with_columns(
        ticket=np.repeat([line for line, _ in found], [len(rows) for _, rows in found])
    )
    # A large repair brings several work orders at once, where a running machine fails on day after day.
    days = (
        inside.filter(sample.classes(inside["reason"]).is_in(FAILURES))
        .group_by("ticket")
        .agg(days=(pl.col("start") // 86400).n_unique())
    )
    long = long.with_columns(
        is_ticket=pl.col(LINE).is_in(days.filter(pl.col("days") >= _FAILURES_INSIDE)["ticket"].implode())
    )
    tickets = long.filter("is_ticket").sort("hours", LINE, descending=[True, False])
    share = float(tickets["hours"].sum()) / float(stops["hours"].sum())
    if share < 0.1:
        return None
    # Cutting a real stop is worse than keeping a ticket.
    gains = long["hours"] * (4 * long["is_ticket"].cast(pl.Int8) - 3)
    limit = max(_LIMITS_HOURS, key=lambda limit: (round(float(gains.filter(long["hours"] > limit).sum())), limit))
    message = say(
        "doubts.tickets",
        lines=sample.scan.lines(tickets[LINE]),
        machine=shown(tickets["machine"][0]),
        hours=tickets["hours"][0],
        names=listed(sample.scan.names(sample.mapping.end or sample.mapping.duration or sample.mapping.start)),
        stake=amount_text(len(tickets), float(tickets["hours"].sum())),
        share=share,
    )
    options = [Remedy(sample.scan.source, plant={"analysis.longest_stop_hours": limit})] * (limit < tickets["hours"][0])
    return Suspicion("tickets_left_open", message, share, options)


def _inside(stops: pl.DataFrame, start: int, end: int) -> np.ndarray:
    """The `row` of some of a machine's stops, sorted by start, that begin well inside a span and end within it."""
    first, last = np.searchsorted(stops["start"].to_numpy(), [start + 3600, end - 3600])
    within = stops["row"].to_numpy()[first:last][stops["end"][first:last].to_numpy() < end]
    return within[:: max(len(within) // 20, 1)]
