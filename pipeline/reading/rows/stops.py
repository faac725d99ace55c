"""From a table and its layout to stops and rejected rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from ....stats.timeline.stops import DEFAULT_MACHINE
from ....stats.timeline.working_time import DAY
from ....storage.rows import READ_STOPS, REJECTED_ROWS
from ..columns.detail_columns import amounts
from ..columns.duration_values import Lengths
from ..columns.mapping import ColumnMapping
from ..columns.reason_columns import reason_text
from ..columns.start_end import Moments
from ..columns.traits import NO_NAMES
from ..context import ReadContext
from ..formats.grid import LINE
from ..settings import UNASSIGNED
from ..text.vocabulary import cell_words, spaced, word_lists
from ..values.duration_cell import LONGEST_SECONDS

_BLANK_ENDS_MEAN_NONE_FROM = 10
_HOUR = 3600

PROBLEMS = {
    "surplus": "columns",
    "no_start": "columns.start",
    "bad_start": "columns.start",
    "bad_end": "columns.end",
    "no_start_time": "columns.start",
    "bad_duration": "columns.duration",
    "backwards": "columns.end",
}
"""Why a row is rejected, and the setting to look at when most rows are."""


@dataclass(frozen=True, eq=False)
class ReadRows:
    stops: pl.DataFrame
    """Of the schema `READ_STOPS`."""
    good: pl.Series
    """Which of the table's rows they are."""
    bad: pl.DataFrame
    """The `line`, `text` and `problem` of the others, which is a key of `PROBLEMS`."""


def read_stops(
    scan: ReadContext, mapping: ColumnMapping, moments: Moments, lengths: Lengths | None, *, has_ends: bool
) -> ReadRows:
    times = stop_times(moments.rows, lengths).rename({"problem": "fault"})
    rows = pl.concat([_without_dittos(_texts(scan, mapping)), times], how="horizontal")
    if len(lines := rows[LINE].filter(rows["overnight"])):
        scan.warn("overnight", lines=scan.lines(lines))
    # A column of ends that nobody fills does not mean that every machine is still down.
    timed = has_ends and (rows["end"].count() > 0 or len(rows) < _BLANK_ENDS_MEAN_NONE_FROM)
    fault = pl.coalesce(
        pl.when(pl.col(LINE).is_in(_shifted_lines(scan, mapping, lengths).implode())).then(pl.lit("surplus")),
        "fault",
        pl.when(pl.col("end") < pl.col("start")).then(pl.lit("backwards")),
    )
    numbers = {role: amounts(scan, columns) if (columns := mapping.roles[role]) else None for role in ("cost", "meter")}
    rows = rows.with_columns(fault=fault, timed=timed, **numbers)
    good = rows["fault"].is_null()
    stops = rows.select(READ_STOPS.names()).cast(READ_STOPS)
    if good.all():
        return ReadRows(stops, good, REJECTED_ROWS.to_frame())
    stops = stops.filter(good)
    own = scan.table.cells.drop(map(str, scan.table.derived))
    bad = own.filter(~good).with_columns(problem=rows["fault"].filter(~good))
    bad = _without_totals(bad, last_line=stops[LINE][-1] if len(stops) else 0, lengths=lengths)
    text = pl.concat_str(pl.exclude(LINE, "problem").fill_null(""), separator=scan.table.grid.separator or " | ")
    return ReadRows(stops, good, bad.select(LINE, "problem", text=text))


def stop_times(rows: pl.DataFrame, lengths: Lengths | None) -> pl.DataFrame:
    """The rows of `Moments` with their final start and end, and `overnight` where the end was moved a day on."""
    start, end, length = pl.col("start"), pl.col("end"), pl.col("length")
    wrapped = end + DAY - start
    overnight = pl.lit(False)
    if rows["same_date"].any():
        # Where no end has a later date, the form has but one date, or copies it.
        by_habit = rows["same_date"].sum() > 1 and not rows["later_date"].any()
        agreed = (
            pl.lit(None)
            if lengths is None
            else (pl.lit(lengths.seconds) - wrapped).abs() <= pl.max_horizontal(60, wrapped / 20)
        )
        overnight = (pl.col("same_date") & (agreed | (by_habit & (wrapped <= DAY / 2)))).fill_null(False)
    rows = rows.with_columns(overnight=overnight).with_columns(end + DAY * pl.col("overnight").cast(pl.Int64))
    if lengths is None:
        return rows
    rows = _with_lengths(rows, lengths)
    if not (rows["remark"] == "repeated_hour").any():
        return rows
    return rows.with_columns(
        start=pl.when(pl.col("start_repeated") & ((end - start - _HOUR - length).abs() <= 60))
        .then(start + _HOUR)
        .otherwise(start),
        end=pl.when((pl.col("later_end") - start - length).abs() <= 60).then("later_end").otherwise(end),
    )


def _texts(scan: ReadContext, layout: ColumnMapping) -> pl.DataFrame:
    fallback = scan.settings.machine or (UNASSIGNED if layout.machine else DEFAULT_MACHINE)
    return scan.table.cells.select(
        LINE,
        machine=_joined(layout.machine, "/").replace(list(NO_NAMES), None).fill_null(pl.lit(fallback.strip())),
        unit=_joined(layout.unit, "/").fill_null(""),
        reason=reason_text(scan, layout.reason) if layout.reason else pl.lit(None, pl.String),
        note=_joined(layout.note, "; ").fill_null(""),
        key=_joined(layout.id, "/"),
        problem=_joined(layout.problem, " / ").fill_null(""),
    )


def _without_dittos(texts: pl.DataFrame) -> pl.DataFrame:
    dittos = word_lists("cells")["ditto"]
    marked = [name for name in ("machine", "unit", "reason") if texts[name].is_in(dittos).any()]
    for name in marked:
        is_ditto = pl.col(name).is_in(dittos)
        above = pl.when(~is_ditto).then(name).forward_fill()
        texts = texts.with_columns(pl.when(is_ditto).then(above.fill_null(pl.col(name))).otherwise(name).alias(name))
    return texts


def _joined(columns: Sequence[int], separator: str) -> pl.Expr:
    if len(columns) < 2:
        return pl.col(str(columns[0])) if columns else pl.lit(None, pl.String)
    return pl.concat_str(map(str, columns), separator=separator, ignore_nulls=True).replace("", None)


def _with_lengths(rows: pl.DataFrame, lengths: Lengths) -> pl.DataFrame:
    """A duration gives the end where there is none, its time of day where it has none, and its day likewise."""
    start, end, length = pl.col("start"), pl.col("end"), pl.col("length")
    possible = lengths.seconds.is_between(0, LONGEST_SECONDS)
    rows = rows.with_columns(length=pl.when(possible).then((pl.lit(lengths.seconds) + 0.5).floor()).cast(pl.Int64))
    has_ends = rows["end"].count() > 0
    # Beside ends, a length of 0 with no end is a formula's way to say "not yet".
    usable = length > 0 if has_ends else length.is_not_null()
    rows = _mended_by_length(rows)
    days = ((length - (end - start)) / DAY).round().cast(pl.Int64)
    longer = pl.col("end_by_clock") & (days > 0) & ((length - (end - start) - days * DAY).abs() <= 3600)
    unread = end.is_null() & (pl.lit(lengths.bad) | ~pl.lit(possible))
    return rows.with_columns(
        end=pl.when((end.is_null() | pl.col("end_by_date")) & usable)
        .then(start + length)
        .when(longer)
        .then(end + days * DAY)
        .otherwise(end),
        problem=pl.coalesce("problem", pl.when(unread).then(pl.lit("bad_duration"))),
    )


def _mended_by_length(rows: pl.DataFrame) -> pl.DataFrame:
    """A duration stands in for an end such as `next shift`, and for a start's missing time of day."""
    start, end, length, problem = pl.col("start"), pl.col("end"), pl.col("length"), pl.col("problem")
    if not rows["problem"].count():
        return rows
    worded = ((problem == "bad_end") & pl.col("end_in_words") & (length > 0)).fill_null(False)
    untimed = ((problem == "no_start_time") & (length > 0)).fill_null(False)
    timed_start = start + (end - length - start) % DAY
    return rows.with_columns(
        start=pl.when(untimed).then(timed_start).otherwise(start),
        end=pl.when(untimed).then(timed_start + length).when(worded).then(start + length).otherwise(end),
        problem=pl.when(~worded & ~untimed).then(problem),
    )


def _shifted_lines(scan: ReadContext, layout: ColumnMapping, lengths: Lengths | None) -> pl.Series:
    """An unquoted separator does no harm in a closing text; before a bare number or a name it moves the cells."""
    lines, last = scan.table.overflowing, len(scan.table.header) - 1
    if lines.is_empty():
        return lines
    # A time that has moved does not parse, so the cells up to the last time are safe.
    checked = max(layout.start + layout.end)
    exposed = [index for index in (*layout.machine, *layout.unit, *layout.reason) if checked < index]
    harmless = all(index == checked + 1 for index in exposed) and last not in layout.machine
    if lengths and not layout.end and lengths.column > checked:
        harmless = False
    return lines.clear() if harmless else lines


def _without_totals(bad: pl.DataFrame, last_line: int, lengths: Lengths | None) -> pl.DataFrame:
    """Totals and `#` remarks are no rows of the log."""
    undated = bad.filter(pl.col("problem").is_in(["no_start", "bad_start", "surplus"]))
    cells = pl.exclude(LINE, "problem")
    worded = pl.coalesce(pl.when(cells.str.contains(r"[\p{L}#]")).then(cells))
    labels = undated.select(LINE, label=worded, filled=pl.sum_horizontal(cells.is_not_null()), first=pl.coalesce(cells))
    totals = [text for text in labels["label"].drop_nulls().unique() if cell_words("total").search(spaced(text[:40]))]
    is_total = pl.col("label").is_in(pl.Series(totals, dtype=pl.String).implode())
    is_remark = pl.col("first").str.contains(r"^#($|[ #]|\p{Ll}|\p{Lu}\p{Ll})")
    sums = undated[str(lengths.column)].is_not_null() if lengths else pl.lit(False)
    is_bare_sum = (pl.col(LINE) > last_line) & (pl.col("filled") == 1) & sums
    return bad.join(labels.filter(is_total | is_remark | is_bare_sum), on=LINE, how="anti", maintain_order="left")
