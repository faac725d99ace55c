"""Which rows are stops: `keep`, or failing that, all but the cancelled."""

from collections.abc import Callable, Sequence

import polars as pl

from .patterns import matcher
from .profiles import Profile
from .scan import Scan, listed, section_of, shown
from .toml_text import quoted
from .vocabulary import cell_words, spaced

_MOST_STATES = 50


def kept_rows(scan: Scan) -> pl.Series:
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


def cancelled_rows(scan: Scan, free: Sequence[Profile]) -> pl.Series:
    """Where `keep` is not set, a status of `Cancelled` marks a stop that never happened."""
    cancelled = pl.repeat(False, len(scan.table.cells), eager=True)
    for each in free if scan.settings.keep is None else ():
        column = scan.table.column(each.index)
        if each.has("status") and column.n_unique() <= _MOST_STATES:
            words = cell_words("yes" if cell_words("cancelled").search(spaced(each.name)) else "cancelled")
            marked = _where(column, lambda text, words=words: bool(words.match(spaced(text))))
            if marked.any():
                scan.warn(
                    f"{marked.sum():,} of {len(column):,} rows are skipped, as {shown(each.name)} is "
                    f"{listed(column.filter(marked).unique(maintain_order=True).to_list())}. "
                    f"To choose the rows yourself, set {scan.setting('keep')}; keep = {{}} keeps them all."
                )
            cancelled |= marked
        elif each.has("record_type") and len(set(each.sample)) > 1:
            kinds = column.drop_nulls().unique(maintain_order=True).to_list()
            scan.warn(
                f"every row is taken for a stop, whatever its {shown(each.name)}: {listed(kinds)}. If only some are, "
                f"set keep = {{ {quoted(each.name)} = […] }} under [{section_of(scan.source)}]."
            )
    return cancelled


def _where(column: pl.Series, test: Callable[[str], bool]) -> pl.Series:
    texts = column.fill_null("")
    return texts.is_in(pl.Series([text for text in texts.unique() if test(text)], dtype=pl.String).implode())
