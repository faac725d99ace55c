"""The filters of an address, applied to the counted log."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

import polars as pl

from ....errors import InputError
from ....reports.sections.findings.sentences import finding_statement
from ....reports.sections.names import FAILURE_CAUSES, period_title
from ....stats.findings.results import Finding
from ....stats.timeline.period import Length, Period, parse_period
from ....storage.fields import header_ids, load_fields
from ....storage.problems import load_texts
from ...job import today
from ..counted_log import CountedLog
from ..visit import Visit

BLANK = "∅"
"""Stands in an address for a cell with nothing in it."""
STORED = "column:"
"""Begins the name of a column of the log, where one of Stopbook's own could stand."""
OWN_COLUMNS = ("machine", "problem", "own_problem", "reason", "unit")

_MOST_OFFERED = 300


@dataclass(frozen=True)
class Chip:
    """A filter that has no control of its own."""

    key: str
    words: str


def selected(visit: Visit, counted: CountedLog, whole_log: bool = False) -> pl.DataFrame:
    """The pieces that pass every filter, or all but those of time. With no class given, they are the unplanned ones."""
    query, conditions = visit.query, [pl.lit(True)]
    for period in filter(None, () if whole_log else (period_of(visit), period_of(visit, "at"))):
        conditions.append(pl.col("day").is_between(period.first_day, period.last_day))
    if (cause := query.get("cause")) != "all":
        conditions.append(pl.col("cause").is_in([cause] if cause else FAILURE_CAUSES))
    if "group" in query:
        conditions.append(pl.col("machine").is_in(counted.options.groups.get(query["group"], ())))
    if finding := _finding(visit, counted):
        conditions.append(pl.col("stop_id").is_in(pl.Series(finding.behind.stop_ids, dtype=pl.Int64).implode()))
    pieces = counted.pieces.filter(conditions)
    for key, value in query.items():
        if key in OWN_COLUMNS or key.startswith(STORED):
            pieces = with_column(visit, counted, pieces, key).filter(pl.col(key).fill_null("") == _cell(value))
    if text := query.get("text"):
        found = notes_of(visit, counted).filter(holding(text, "machine", "reason", "problem", "note"))
        pieces = pieces.join(found, on="stop_id", how="semi")
    return pieces


def findings_of(visit: Visit, counted: CountedLog, period: Period | None) -> Sequence[Finding]:
    return visit.workspace.remembered(counted, ("findings", period), partial(counted.findings, period))


def period_of(visit: Visit, key: str = "period") -> Period | None:
    text = visit.query.get(key) or visit.text(key) or "all"
    try:
        return parse_period(text, today(visit.job.plant.timezone))
    except ValueError:
        raise InputError(visit.say("workbench.fault.period", text=text)) from None


def periods_of(counted: CountedLog, lengths: Sequence[Length] = ("year", "quarter", "month")) -> list[list[Period]]:
    """For each length, the periods that the log touches, the latest first."""
    months: Sequence[date] = counted.fleet.months(counted.options.timezone)[0][::-1]
    return [list(dict.fromkeys(Period.holding(day, length) for day in months)) for length in lengths]


def with_column(visit: Visit, counted: CountedLog, pieces: pl.DataFrame, key: str) -> pl.DataFrame:
    if key in pieces.columns:
        return pieces
    return pieces.join(_stored_column(visit, counted, key), on="stop_id", how="left")


def stored_headers(visit: Visit, counted: CountedLog) -> list[str]:
    def headers() -> list[str]:
        with visit.database() as database, database.reading() as connection:
            return list(header_ids(connection))

    return visit.workspace.remembered(counted, "headers", headers)


def offered_values(visit: Visit, counted: CountedLog, key: str) -> list[str]:
    """The commonest values of a column, in the alphabet's order."""

    def values() -> list[str]:
        cells = with_column(visit, counted, counted.pieces, key)[key].alias("value").drop_nulls().value_counts()
        common = cells.filter(pl.col("value") != "").sort("count", "value", descending=True).head(_MOST_OFFERED)
        return sorted(common["value"], key=str.casefold)

    return visit.workspace.remembered(counted, ("values", key), values)


def notes_of(visit: Visit, counted: CountedLog) -> pl.DataFrame:
    """As `load_texts` gives them."""

    def texts() -> pl.DataFrame:
        with visit.database() as database:
            return load_texts(database)

    return visit.workspace.remembered(counted, "texts", texts)


def holding(text: str, *columns: str) -> pl.Expr:
    return pl.any_horizontal(pl.col(columns).str.to_lowercase().str.contains(text.lower(), literal=True))


def column_title(key: str, visit: Visit) -> str:
    return key.removeprefix(STORED) if key.startswith(STORED) else visit.say(f"workbench.column.{key}")


def chips_of(visit: Visit, counted: CountedLog, shown: Sequence[str] = ()) -> Iterator[Chip]:
    """The filters in words, but for those whose controls are shown."""
    say = visit.say
    for key, value in visit.query.items():
        if key in shown:
            continue
        if key in ("period", "at"):
            yield Chip(key, period_title(period_of(visit, key), say))
        elif key == "finding" and (finding := _finding(visit, counted)):
            yield Chip(key, finding_statement(finding, say).text)
        elif key in (*OWN_COLUMNS, "group", "text") or key.startswith(STORED):
            yield Chip(key, f"{column_title(key, visit)}: {say.name(_cell(value)) or say('workbench.blank')}")


def _finding(visit: Visit, counted: CountedLog) -> Finding | None:
    if "finding" not in visit.query:
        return None
    found = findings_of(visit, counted, period_of(visit, "until"))
    if (finding := next((each for each in found if each.key == visit.query["finding"]), None)) is None:
        raise InputError(visit.say("workbench.fault.no_finding"))
    return finding


def _cell(value: str) -> str:
    return "" if value == BLANK else value


def _stored_column(visit: Visit, counted: CountedLog, key: str) -> pl.DataFrame:
    return visit.workspace.remembered(counted, key, partial(_load_column, visit, key))


def _load_column(visit: Visit, key: str) -> pl.DataFrame:
    with visit.database() as database:
        cells = load_fields(database, [key.removeprefix(STORED)])
    if cells.width < 2:
        raise InputError(visit.say("workbench.fault.no_column", name=key.removeprefix(STORED)))
    return cells.rename({cells.columns[1]: key})
