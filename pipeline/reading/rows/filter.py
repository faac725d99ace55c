"""Which rows are stops: `keep`, or failing that, all but the cancelled, the subtotals and the spells of running."""

from collections.abc import Callable, Sequence

import polars as pl

from ..columns.mapping import ColumnMapping
from ..columns.profiles import Profile
from ..context import ReadContext, listed, section_of, shown
from ..text.patterns import matcher
from ..text.toml_text import quoted
from ..text.vocabulary import cell_words, spaced

_MOST_STATES = 50


def kept_rows(scan: ReadContext) -> pl.Series:
    """Those that have one of the listed values in every column of `keep`."""
    kept = pl.repeat(True, len(scan.table.cells), eager=True)
    for name, patterns in (scan.settings.keep or {}).items():
        column = scan.table.column(scan.column_named(name, "keep"))
        wanted = _where(column, matcher(patterns))
        if not wanted.any():
            values = listed(column.drop_nulls().unique(maintain_order=True).head(10).to_list())
            scan.warn(f"no row has a {shown(name)} that {scan.setting('keep')} lists. The column holds {values}.")
        kept &= wanted
    return kept


def cancelled_rows(scan: ReadContext, free: Sequence[Profile]) -> pl.Series:
    """Where `keep` is not set, a status of `Cancelled` marks a stop that never happened."""
    cancelled = pl.repeat(False, len(scan.table.cells), eager=True)
    for each in free if scan.settings.keep is None else ():
        column = scan.table.column(each.index)
        if each.has("status") and column.n_unique() <= _MOST_STATES:
            words = cell_words("yes" if cell_words("cancelled").search(spaced(each.name)) else "cancelled")
            marked = _where(column, lambda text, words=words: bool(words.match(spaced(text))))
            if marked.any():
                _warn_of_skipping(scan, each.index, marked)
            cancelled |= marked
        elif each.has("record_type") and len(set(each.sample)) > 1:
            kinds = column.drop_nulls().unique(maintain_order=True).to_list()
            scan.warn(
                f"every row is taken for a stop, whatever its {shown(each.name)}: {listed(kinds)}. If only some are, "
                f"set keep = {{ {quoted(each.name)} = […] }} under [{section_of(scan.source)}]."
            )
    return cancelled


def other_rows(scan: ReadContext, layout: ColumnMapping, free: Sequence[Profile]) -> pl.Series:
    """Dated rows with no reason that are no stops: subtotals, and the spells of running in a log of states."""
    table = scan.table
    reasonless = table.column(layout.start[0]).is_not_null()
    for index in layout.reason:
        reasonless &= table.column(index).is_null()
    others = pl.repeat(False, len(table.cells), eager=True)
    if scan.settings.keep is not None or not reasonless.any():
        return others
    tests = {index: cell_words("total").search for index in layout.machine}
    tests |= {each.index: cell_words("running").fullmatch for each in free if each.has("status")}
    for index, test in tests.items():
        column = table.column(index)
        named = _where(column, lambda text, test=test: bool(test(spaced(text))))
        if (named & reasonless).any() and not named.all():
            _warn_of_skipping(scan, index, named & reasonless)
            others |= named & reasonless
    return others


def _warn_of_skipping(scan: ReadContext, index: int, marked: pl.Series) -> None:
    values = scan.table.column(index).filter(marked).unique(maintain_order=True).to_list()
    scan.warn(
        f"{marked.sum():,} of {len(marked):,} rows are skipped, as {shown(scan.table.header[index])} is "
        f"{listed(values)}. To choose the rows yourself, set {scan.setting('keep')}; keep = {{}} keeps them all."
    )


def _where(column: pl.Series, test: Callable[[str], bool]) -> pl.Series:
    texts = column.fill_null("")
    return texts.is_in(pl.Series([text for text in texts.unique() if test(text)], dtype=pl.String).implode())
