"""Which rows are stops: `keep`, or failing that, all but the cancelled, the subtotals and the spells of running."""

from collections.abc import Callable, Iterator, Sequence

import polars as pl

from ..columns.mapping import ColumnMapping
from ..columns.profiles import Profile
from ..context import ReadContext, listed, shown
from ..text.patterns import matcher
from ..text.vocabulary import cell_words, is_word, spaced

MOST_STATES = 50

Marks = dict[int, pl.Series]
"""For each column, the rows that it marks as no stops."""


def kept_rows(scan: ReadContext) -> pl.Series:
    """Those that have one of the listed values in every column of `keep`."""
    kept = pl.repeat(True, len(scan.table.cells), eager=True)
    for name, patterns in (scan.settings.keep or {}).items():
        column = scan.table.column(scan.column_named(name, "keep"))
        wanted = where(column, matcher(patterns))
        if not wanted.any():
            values = listed(column.drop_nulls().unique(maintain_order=True).head(10).to_list())
            scan.warn("none_kept", name=shown(name), setting=scan.setting("keep"), values=values)
        kept &= wanted
    return kept


def cancelled_rows(scan: ReadContext, free: Sequence[Profile]) -> Marks:
    """Where `keep` is not set, a status of `Cancelled` marks a stop that never happened."""
    marks = {}
    for each in free if scan.settings.keep is None else ():
        column = scan.table.column(each.index)
        if each.has("status") and column.n_unique() <= MOST_STATES:
            words = cell_words("yes" if cell_words("cancelled").search(spaced(each.name)) else "cancelled")
            marks[each.index] = where(column, lambda text, words=words: bool(words.match(spaced(text))))
    return _told(scan, marks)


def other_rows(scan: ReadContext, mapping: ColumnMapping, free: Sequence[Profile]) -> Marks:
    """Dated rows that are no stops: subtotals, and in a log of states the spells of running that have no reason."""
    if scan.settings.keep is not None:
        return {}
    marks = {index: marked for index, marked in _others(scan, mapping, free) if not marked.all()}
    return _told(scan, marks)


def unmarked(scan: ReadContext, marks: Marks) -> pl.Series:
    return (
        ~pl.DataFrame(list(marks.values())).select(pl.any_horizontal(pl.all())).to_series()
        if marks
        else pl.repeat(True, len(scan.table.cells), eager=True)
    )


def where(column: pl.Series, test: Callable[[str], bool]) -> pl.Series:
    texts = column.fill_null("")
    return texts.is_in(pl.Series([text for text in texts.unique() if test(text)], dtype=pl.String).implode())


def running_values(scan: ReadContext, values: Sequence[str]) -> list[str]:
    """`Active` and `OK` may be said of a ticket, so they mean running only beside a word such as `Down`."""
    classes = scan.word_classes(values)
    beside_stops = any(is_word(text, "stopped") for text in values)
    return [text for text in values if classes[text] == "ignore" or (beside_stops and is_word(text, "running"))]


def _others(scan: ReadContext, mapping: ColumnMapping, free: Sequence[Profile]) -> Iterator[tuple[int, pl.Series]]:
    def lacking(columns: Sequence[int]) -> pl.Series:
        rows = scan.table.column(mapping.start[0]).is_not_null()
        for index in columns:
            rows &= scan.table.column(index).is_null()
        return rows

    for columns, others in ((mapping.machine, mapping.reason), (mapping.reason, mapping.machine)):
        blank = lacking(others)
        for index in columns if blank.any() and (others or columns == mapping.machine) else ():
            cells = pl.select(pl.when(blank).then(scan.table.column(index))).to_series().alias(str(index))
            yield index, where(cells, lambda text: bool(cell_words("total").search(spaced(text))))
    reasonless = lacking(mapping.reason)
    for each in free if reasonless.any() else ():
        column = scan.table.column(each.index)
        if each.has("status") and column.n_unique() <= MOST_STATES:
            running = running_values(scan, column.drop_nulls().unique().to_list())
            yield each.index, where(column, running.__contains__) & reasonless


def _told(scan: ReadContext, marks: Marks) -> Marks:
    marks = {index: marked for index, marked in marks.items() if marked.any()}
    for index, marked in marks.items():
        values = listed(scan.table.column(index).filter(marked).unique(maintain_order=True).to_list())
        counts = {"count": marked.sum(), "total": len(marked)}
        scan.warn(
            "skipped", name=shown(scan.table.header[index]), values=values, setting=scan.setting("keep"), **counts
        )
    return marks
