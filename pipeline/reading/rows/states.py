"""Logs with a row for each change of state: a stop lasts until the machine's next row."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..columns.mapping import ColumnMapping
from ..columns.profiles import Profile
from ..columns.start_end import Moments
from ..columns.traits import FEW_ROWS, Rows, codes_of, rows_of
from ..context import ReadContext
from ..formats.grid import LINE, in_blocks
from ..text.patterns import literal, matcher
from ..text.vocabulary import is_word
from .filter import MOST_STATES, running_values, where


@dataclass(frozen=True, eq=False)
class States:
    column: int
    running: tuple[str, ...]
    """Patterns for the cells which say that the machine runs."""
    by_words: bool
    ends: pl.DataFrame
    """The `line` of each row that is a stop, and its `end`."""


def find_states(
    scan: ReadContext, profiles: Sequence[Profile], mapping: ColumnMapping, moments: Moments
) -> States | None:
    cells, given = scan.table.cells, scan.settings.running
    if given:
        ((name, patterns),) = given.items()
        found = scan.column_named(name, "running"), patterns, True
    elif 2 * moments.rows["date_only"].sum() > len(cells):
        return None
    else:
        rows = rows_of(in_blocks(cells), in_blocks(moments.rows))
        columns = [each for each in profiles if each.kind in ("text", "number") and each.index not in mapping.machine]
        found = _detect(scan, [each for each in columns if rows.distinct(each.index) <= MOST_STATES], mapping, rows)
    if found is None:
        return None
    column, patterns, by_words = found
    is_running = where(scan.table.column(column), matcher(patterns))
    groups = [*mapping.machine, *_paired_by(scan, mapping, column, is_running)]
    keys = {f"key {index}": codes_of(scan.table.column(index)) for index in groups}
    timed = pl.DataFrame({LINE: cells[LINE], "start": moments.rows["start"], "running": is_running, **keys})
    following = pl.col("start").shift(-1)
    timed = timed.sort("start", LINE, nulls_last=True).with_columns(
        end=following.over(list(keys)) if keys else following
    )
    return States(column, patterns, by_words, timed.filter(~pl.col("running")).select(LINE, "end"))


def _paired_by(scan: ReadContext, mapping: ColumnMapping, column: int, is_running: pl.Series) -> Sequence[int]:
    """An alarm's end repeats its text, and other alarms may come between the two."""
    for index in (index for index in mapping.reason if index != column):
        texts = scan.table.column(index)
        ending, starting = texts.filter(is_running), texts.filter(~is_running).drop_nulls()
        if ending.n_unique() > 1 and ending.is_in(starting.unique().implode()).sum() > 0.9 * len(ending):
            return [index]
    return []


def _detect(
    scan: ReadContext, columns: Sequence[Profile], mapping: ColumnMapping, rows: Rows
) -> tuple[int, tuple[str, ...], bool] | None:
    """The column, the patterns of running, and whether words told them."""
    machines = rows.codes_of_all(mapping.machine)
    order = np.lexsort((rows.start, machines))
    followed = np.diff(machines[order]) == 0
    first, second = order[:-1][followed], order[1:][followed]
    if not len(first):
        return None
    gaps = rows.start[second] - rows.start[first]
    is_sampled = len(gaps) >= FEW_ROWS and np.mean(gaps == np.median(gaps)) > 0.8 and np.median(gaps) <= 3600
    columns = [each for each in columns if not each.is_spent and not each.has("person", "period")]
    for each in columns:
        cells = rows.cells[str(each.index)].fill_null("")
        values = cells.unique(maintain_order=True).to_list()
        plain = running_values(scan, values)
        for words in (plain, [text for text in values if is_word(text, "running")]):
            running = cells.is_in(pl.Series(words, dtype=pl.String).implode()).to_numpy()
            if not running.any() or running.all():
                continue
            twice = np.mean(running[first] & running[second]) / running.mean()
            if words is plain and (is_sampled or (running.mean() >= 0.15 and twice <= 0.25) or _balance(running, rows)):
                return each.index, tuple(map(literal, words)), True
            if words is not plain and len(values) == 2 and _balance(running, rows) and _is_longer(running[first], gaps):
                return each.index, tuple(map(literal, words)), True
    for each in columns if len(first) >= FEW_ROWS else ():
        cells = rows.cells[str(each.index)].fill_null("")
        for value in cells.value_counts(sort=True)[cells.name].head(2):
            running = (cells == value).to_numpy()
            if np.mean(running[first] != running[second]) >= 0.95 and _is_longer(running[first], gaps):
                return each.index, (literal(value),), False
    return None


def _balance(running: np.ndarray, rows: Rows) -> bool:
    """Whether nearly every stop has its own row of running, as alarms that come and go have."""
    return (
        abs(np.cumsum(np.where(running[np.argsort(rows.start, kind="stable")], 1, -1))).mean()
        <= 1 + len(rows) ** 0.5 / 8
        and len(rows) >= FEW_ROWS
    )


def _is_longer(running: np.ndarray, gaps: np.ndarray) -> bool:
    """Machines run for longer than they stand."""
    return bool(running.any() and not running.all() and np.median(gaps[running]) > 2 * np.median(gaps[~running]))
