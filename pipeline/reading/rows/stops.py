"""From a table and its layout to stops and rejected rows."""

from collections.abc import Sequence

import polars as pl

from ....errors import InputError
from ....stats.timeline.working_time import DAY
from ....storage.rows import READ_STOPS, REJECTED_ROWS
from ..causes import is_planning_flag
from ..columns.duration_values import Lengths
from ..columns.mapping import ColumnMapping
from ..columns.start_end import Moments
from ..context import ReadContext, shown
from ..formats.grid import LINE
from ..text.vocabulary import cell_words, spaced, word_lists
from ..values.duration_cell import LONGEST_SECONDS

DEFAULT_MACHINE = "Machine"
_BLANK_ENDS_MEAN_NONE_FROM = 10
_NO_NAMES = ["-", "--", "–", "—", "?", "N/A", "n/a", "#N/A", "#Н/Д", "NULL"]

PROBLEMS = {
    "surplus": ("the row has more cells than the header", "columns"),
    "no_start": ("no start", "columns.start"),
    "bad_start": ("the start is not a possible date and time", "columns.start"),
    "bad_end": ("the end is not a possible date and time", "columns.end"),
    "no_start_time": ("the end has a time of day, and the start has none", "columns.start"),
    "no_machine": ("no machine", "columns.machine"),
    "bad_duration": ("the duration is not a length of time", "columns.duration"),
    "backwards": ("the end is before the start", "columns.end"),
}
"""Why a row is rejected, and the setting to look at when most rows are."""


def read_stops(
    scan: ReadContext, layout: ColumnMapping, moments: Moments, lengths: Lengths | None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Frames of the schemas `READ_STOPS` and `REJECTED_ROWS`."""
    rows = pl.concat([_without_dittos(_texts(scan, layout)), _with_lengths(moments.rows, lengths)], how="horizontal")
    # A column of ends that nobody fills does not mean that every machine is still down.
    timed = bool(layout.end or lengths) and (rows["end"].count() > 0 or len(rows) < _BLANK_ENDS_MEAN_NONE_FROM)
    problem = pl.coalesce(
        pl.when(pl.col(LINE).is_in(_shifted_lines(scan, layout, lengths).implode())).then(pl.lit("surplus")),
        "problem",
        pl.when(pl.col("machine").is_null()).then(pl.lit("no_machine")),
        pl.when(pl.col("end") < pl.col("start")).then(pl.lit("backwards")),
    )
    rows = rows.with_columns(problem=problem, timed=timed)
    good = rows["problem"].is_null()
    stops = rows.with_columns(problem=pl.lit(""), cost=None, meter=None).select(READ_STOPS.names()).cast(READ_STOPS)
    if good.all():
        return stops, REJECTED_ROWS.to_frame()
    stops = stops.filter(good)
    bad = scan.table.cells.filter(~good).with_columns(rows["problem"].filter(~good))
    bad = _without_totals(bad, last_line=stops[LINE][-1] if len(stops) else 0, lengths=lengths)
    text = pl.concat_str(pl.exclude(LINE, "problem").fill_null(""), separator=scan.table.grid.separator or " | ")
    bad = bad.select(LINE, "problem", text=text)
    if len(bad) > len(stops):
        raise _misread(scan, bad, len(stops), moments)
    wording = {code: words for code, (words, _) in PROBLEMS.items()}
    return stops, bad.with_columns(pl.col("problem").replace_strict(wording, return_dtype=pl.String))


def _texts(scan: ReadContext, layout: ColumnMapping) -> pl.DataFrame:
    fallback = scan.settings.machine or (None if layout.machine else DEFAULT_MACHINE)
    nothing = pl.lit(None, pl.String)
    return scan.table.cells.select(
        LINE,
        machine=_joined(layout.machine, "/")
        .replace(_NO_NAMES, None)
        .fill_null(pl.lit(fallback and fallback.strip(), pl.String)),
        unit=_joined(layout.unit, "/").fill_null(""),
        reason=_labelled(scan, layout.reason).fill_null("") if layout.reason else nothing,
        note=_joined(layout.note, "; ").fill_null(""),
        key=_joined(layout.id, "/"),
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


def _labelled(scan: ReadContext, columns: Sequence[int]) -> pl.Expr:
    """A lone column needs no label, unless it is a flag such as `Planned`, whose yes and no mean nothing alone."""
    if len(columns) == 1 and not is_planning_flag(scan.table.header[columns[0]]):
        return pl.col(str(columns[0]))
    labelled = [pl.lit(f"{scan.table.header[index]}: ") + pl.col(str(index)) for index in columns]
    return pl.concat_str(labelled, separator="; ", ignore_nulls=True)


def _with_lengths(rows: pl.DataFrame, lengths: Lengths | None) -> pl.DataFrame:
    """A duration gives the end where there is none, its time of day where it has none, and its day likewise."""
    if lengths is None:
        return rows
    start, end, length = pl.col("start"), pl.col("end"), pl.col("length")
    possible = lengths.seconds.is_between(0, LONGEST_SECONDS)
    rows = rows.with_columns(length=pl.when(possible).then((pl.lit(lengths.seconds) + 0.5).floor()).cast(pl.Int64))
    has_ends = rows["end"].count() > 0
    # Beside ends, a length of 0 with no end is a formula's way to say "not yet".
    usable = length > 0 if has_ends else length.is_not_null()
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


def _misread(scan: ReadContext, bad: pl.DataFrame, good: int, moments: Moments) -> InputError:
    code = bad["problem"].mode().sort()[0]
    line, _, text = bad.filter(problem=code).row(0)
    words, key = PROBLEMS[code]
    remedy = "Check the separators and quotes" if code == "surplus" else f"Check {scan.setting(key)}"
    if moments.order and code in ("bad_start", "bad_end", "backwards"):
        remedy += f", and {scan.setting('day_first')}"
    return InputError(
        f"{scan.place} was not imported: {len(bad):,} of its {len(bad) + good:,} rows are bad, so it is probably "
        f"misread. On line {line}, {shown(text)}: {words}. {remedy}."
    )
