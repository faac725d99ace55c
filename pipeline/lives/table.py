"""A file of lives, or of system histories, as a sample."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from ...stats.arrays import Flags, Floats, Integers
from ...stats.distributions.sample import MOST_UNITS, BadValue, Sample
from ...stats.repairable.histories import Histories
from ..reading.context import listed, shown
from ..reading.text.messages import say
from .columns import LifeColumns, find_columns
from .events import Events, ask, read_events
from .sheet import LifeSheet, TableOptions, open_sheet

_FEWEST_FOR_A_PATTERN = 3
_FEWEST_IN_ORDER = 6
_MOST_GROUPS = 30


@dataclass(frozen=True)
class LifeTable:
    data: Sample | Histories
    unit: str | None
    columns: dict[str, str]
    """The header taken for each role."""
    notices: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Rows:
    places: Integers
    """Each one's row of the sheet."""
    hours: Floats
    events: Events
    quantity: Floats
    last_good: Floats
    entry: Floats

    def __getitem__(self, chosen: Flags | Integers) -> "_Rows":
        return _Rows(*(values[chosen] for values in vars(self).values()))

    @property
    def failed(self) -> Flags:
        return (self.events == "failure") | (self.events == "before")

    @property
    def are_plain(self) -> bool:
        return not ((self.failed & (self.last_good < self.hours)) | (self.entry > 0)).any()


def read_life_table(path: Path, options: TableOptions) -> LifeTable:
    """Messages are in the language set by `speaking`. No row is passed over: one that cannot be read is an error."""
    sheet = open_sheet(path, options)
    columns = find_columns(sheet)
    roles = dict(columns.roles)
    if options.failed and "status" not in roles:
        raise sheet.fault("no_status_column")
    rows, guessed = _counted_rows(sheet, roles) if "failures" in roles else _flagged_rows(sheet, columns)
    if (system := _system(sheet, columns, rows, guessed)) is None:
        roles.pop("system", None)
    else:
        roles["system"] = system
    is_history = system is not None or options.history
    if guessed and not is_history and _seem_reversed(rows):
        raise ask(sheet, roles["status"])
    data = _histories(sheet, rows, system) if is_history else _sample(sheet, rows)
    _note_unused(sheet, set(roles.values()), is_history or "status" in roles)
    headers = {role: sheet.table.header[index] for role, index in sorted(roles.items(), key=lambda each: each[1])}
    return LifeTable(data, columns.unit, headers, tuple(sheet.notices))


def _numbers(sheet: LifeSheet, roles: dict[str, int], *wanted: str) -> list[Floats]:
    """NaN throughout for a role that has no column."""
    present = [role for role in wanted if role in roles]
    values = dict(zip(present, sheet.numbers([roles[role] for role in present]), strict=True))
    return [values.get(role, np.full(len(sheet.table.cells), np.nan)) for role in wanted]


def _flagged_rows(sheet: LifeSheet, columns: LifeColumns) -> tuple[_Rows, bool]:
    roles = columns.roles
    hours, last_good, entry, quantity = _numbers(sheet, roles, "hours", "last_good", "entry", "quantity")
    open_ended = np.isnan(hours) & ~np.isnan(last_good)
    outlasted = open_ended | sheet.texts(roles["hours"]).str.ends_with("+").fill_null(False).to_numpy()
    if "status" in roles:
        events, guessed = read_events(sheet, roles["status"])
    else:
        events, guessed = np.where(outlasted, "end", "failure"), False
        if not outlasted.any():
            sheet.note("all_failed")
    quantity = quantity if "quantity" in roles else np.ones(len(hours))
    unbounded = (events == "before") | (np.isnan(last_good) & columns.blank_is_new)
    hours, last_good = np.where(open_ended, last_good, hours), np.where(unbounded, 0.0, last_good)
    rows = _Rows(np.arange(len(hours)), hours, events, quantity, last_good, entry)
    for key, bad in (("no_age", np.isnan(hours) | (outlasted & rows.failed)), ("no_quantity", np.isnan(quantity))):
        if bad.any():
            raise sheet.fault(key, int(bad.argmax()))
    return rows, guessed


def _counted_rows(sheet: LifeSheet, roles: dict[str, int]) -> tuple[_Rows, bool]:
    """A column of failures beside one of suspensions."""
    *ages, failures, suspensions = _numbers(sheet, roles, "hours", "last_good", "entry", "failures", "suspensions")
    (hours, last_good, entry), both = (np.tile(each, 2) for each in ages), np.concatenate((failures, suspensions))
    places, events = np.tile(np.arange(len(failures)), 2), np.repeat(["failure", "end"], len(failures))
    roles.pop("quantity", None)
    sheet.note("counts" if "hours" in roles else "lists", columns=sheet.name(roles["failures"], roles["suspensions"]))
    hours, quantity = (hours, both) if "hours" in roles else (both, np.ones(len(both)))
    if (blank := np.isnan(hours) & (both > 0)).any():
        raise sheet.fault("no_age", int(places[blank.argmax()]))
    return _Rows(places, hours, events, quantity, last_good, entry)[~np.isnan(both) & ~np.isnan(hours)], False


def _seem_reversed(rows: _Rows) -> bool:
    """Units that all reach one last age were taken off test there, while failures come one by one."""
    last, others = rows.hours == rows.hours.max(), rows.hours[~rows.failed]
    at_the_end = rows.quantity[last].sum()
    tied_elsewhere = max((np.unique(rows.hours[~last], return_counts=True)[1]), default=0)
    heaped = at_the_end >= max(_FEWEST_FOR_A_PATTERN, 2 * tied_elsewhere)
    return bool(rows.are_plain and heaped and rows.failed[last].all() and len(others) >= (~last).sum() / 2)


def _system(sheet: LifeSheet, columns: LifeColumns, rows: _Rows, guessed: bool) -> int | None:
    """The column whose names each have one running clock. A column that only groups lives is not one."""
    named, wish = columns.roles.get("system"), sheet.options.history
    if wish is False or (wish is None and "failures" in columns.roles):
        return None
    if wish or (named is not None and "system" in sheet.options.columns):
        return next(iter(columns.items), None) if named is None else named
    for index in columns.items if named is None else (named,):
        events = pl.DataFrame({"name": sheet.codes(index), "hours": rows.hours, "event": rows.events})
        if events["name"].is_unique().all() or not rows.are_plain:
            continue
        in_order = events.select((pl.col("hours").diff().over("name") >= 0).all()).item()
        # A history may also close with its last failure, as where a failed engine is taken out.
        if _close_their_histories(events, "end", 0.0 if index == named and in_order else 0.5):
            return index
        if guessed and _close_their_histories(events, "failure"):
            raise ask(sheet, columns.roles["status"])
        if index == named:
            raise sheet.fault("no_history", column=sheet.name(index))
        if in_order:
            sheet.note("maybe_histories", column=sheet.name(index))
    return None


def _close_their_histories(events: pl.DataFrame, closing: str, share: float = 0.5) -> bool:
    """Whether this share of the names have one such event, at their greatest age, and none has it elsewhere."""
    closes, hours = pl.col("event") == closing, pl.col("hours")
    each = events.group_by("name").agg(count=closes.sum(), early=(closes & (hours < hours.max())).any())
    return not each["early"].any() and (each["count"] <= 1).all() and each["count"].sum() >= share * len(each)


def _sample(sheet: LifeSheet, rows: _Rows) -> Sample:
    if (starts := rows.events == "start").any():
        raise sheet.fault("start_event", int(rows.places[starts.argmax()]))
    try:
        sample = Sample(
            rows.hours, rows.failed, quantity=rows.quantity, last_good_hours=rows.last_good, entry_hours=rows.entry
        )
    except BadValue as bad:
        raise _told(sheet, rows, bad) from None
    rising = len(sample) == len(rows.hours) >= _FEWEST_IN_ORDER and (np.diff(rows.hours) >= 0).all()
    if rising and rows.are_plain and rows.failed[:-1].all() and sheet.options.history is None:
        sheet.note("maybe_history")
    return sample


def _histories(sheet: LifeSheet, rows: _Rows, system: int | None) -> Histories:
    unfit = (
        (rows.entry > 0) | ((rows.events == "start") & (rows.hours > 0)) | (rows.failed & (rows.last_good < rows.hours))
    )
    if unfit.any():
        raise sheet.fault("history_from_new", int(rows.places[unfit.argmax()]))
    if (several := (rows.quantity != 1) & (rows.quantity != 0)).any():
        raise sheet.fault("history_quantity", int(rows.places[several.argmax()]))
    rows = rows[(rows.events != "start") & (rows.quantity > 0)]
    if not len(rows.hours):
        raise sheet.fault("no_rows")
    names = np.full(len(rows.hours), "-") if system is None else sheet.codes(system).to_numpy()[rows.places]
    if (blank := names == "").any():
        raise sheet.fault("no_system", int(rows.places[blank.argmax()]))
    try:
        histories = Histories(names, rows.hours, rows.events)
    except BadValue as bad:
        raise _told(sheet, rows, bad) from None
    if histories.unended:
        sheet.note("unended", count=histories.unended)
    return histories


def _told(sheet: LifeSheet, rows: _Rows, bad: BadValue) -> Exception:
    return sheet.fault(f"bad.{bad.rule}", int(rows.places[bad.index]), value=f"{bad.value:g}", most=MOST_UNITS)


def _note_unused(sheet: LifeSheet, used: set[int], has_events: bool) -> None:
    table = sheet.table
    used = used | set(map(sheet.index_of, sheet.options.where))
    unused = [
        index for index in range(len(table.header)) if index not in used and sheet.texts(index).is_not_null().any()
    ]
    if not has_events and any(map(sheet.is_dated, unused)):
        sheet.note("maybe_log")
    if unused:
        told = say("lives.read.unused", columns=listed([table.header[index] for index in unused]))
        sizes = {index: table.column(index).drop_nulls().n_unique() for index in unused}
        group = min(sizes, key=lambda index: (sizes[index] < 2, sizes[index]))
        if 2 <= sizes[group] <= min(_MOST_GROUPS, len(table.cells) / 2):
            example = shown(f"{table.header[group]}={table.column(group).drop_nulls()[0]}")
            told += " " + say("lives.read.groups", example=example)
        sheet.notices.append(told)
