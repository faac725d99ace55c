"""From matched rows to the versions that an import writes and retires."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from ..rows import LAST_MOMENT
from .matching import Match

_KEPT = ("unchanged", "overruled")
_DETAILS = ("problem", "cost", "meter", "fields")


@dataclass(frozen=True, eq=False)
class Changes:
    rows: pl.DataFrame
    """Each row of the file, with its `fate` (null for a new stop), `book` and `stop_id`."""
    written: pl.DataFrame
    """Those that are stored as new versions, with their `id`."""
    retired: pl.DataFrame
    """The `id` and `fate` of stored versions."""
    held: pl.DataFrame
    """The lines that this file would replace if it were read with other settings, and their stops."""
    builds_on: list[int]
    counts: dict[str, int]


def work_out(
    new: pl.DataFrame, stored: pl.DataFrame, found: Match, *, import_id: int, first_id: int, future_after: int
) -> Changes:
    about = stored.select(
        "id",
        "stop_id",
        "book",
        "given",
        "future",
        "other_zone",
        "later",
        **{f"stored_{name}": name for name in ("starts", "machine", *_DETAILS)},
    )
    pairs = found.pairs.join(about, on="id").rename({"id": "stored_id", "stop_id": "origin_id"})
    rows = new.join(pairs, on="row", how="left", maintain_order="left")

    # An equal row still needs a new version if it was only planned and has now happened, or shows another zone's time.
    happened = pl.col("future") & LAST_MOMENT.le(future_after)
    is_own = pl.col("book").is_in(found.books) | pl.col("given")
    equal = pl.col("fate") == "unchanged"
    fate = (
        pl.when(equal & is_own & ~pl.col("given") & pl.col("stored_fields").is_not_null() & _differ(_DETAILS[:-1]))
        .then(pl.lit("changed"))
        .when(equal & (happened | pl.col("other_zone") | _brings_details(is_own)))
        .then(pl.lit("confirmed"))
    )
    rows = rows.with_columns(fate=fate.otherwise("fate"))
    is_written = ~pl.col("fate").is_in(_KEPT).fill_null(False)
    rows = rows.with_columns(id=is_written.cum_sum().cast(pl.Int64) + (first_id - 1), own=is_own.fill_null(False))
    rows = _with_books(rows, import_id).with_columns(stop_id=pl.coalesce("origin_id", "id"))

    written = rows.filter(is_written)
    replaced = written.drop_nulls("stored_id").select(id="stored_id", fate="fate")
    retired = pl.concat([replaced, found.gone])
    held = rows.filter(is_written | pl.col("own") | (pl.col("fate") == "overruled")).select("line", "stop_id")
    return Changes(rows, written, retired, held, _builds_on(rows, stored, found), _counts(rows, found))


def _differ(names: Sequence[str]) -> pl.Expr:
    return pl.any_horizontal(pl.col(name).ne_missing(pl.col(f"stored_{name}")) for name in names)


def _brings_details(is_own: pl.Expr) -> pl.Expr:
    """Any equal row fills in the fields of a stop that has none. Only the latest export of its book replaces them."""
    return _differ(_DETAILS) & (pl.col("stored_fields").is_null() | (is_own & ~pl.col("later")))


def _with_books(rows: pl.DataFrame, import_id: int) -> pl.DataFrame:
    """A new stop joins the continued book of the row nearest before it, else a book named after the import.

    Continued books stay apart, so that a later export of one of them alone leaves the others untouched.
    """
    book = pl.when("own").then("book")
    nearest = book.forward_fill().backward_fill()
    if rows.filter("own")["book"].n_unique() > 1:
        nearest = pl.coalesce(nearest.over("machine"), nearest)
    joins_a_book = pl.col("fate").is_null() | (pl.col("fate") == "ended")
    return rows.with_columns(book=pl.when(joins_a_book).then(nearest.fill_null(import_id)).otherwise("book"))


def _builds_on(rows: pl.DataFrame, stored: pl.DataFrame, found: Match) -> list[int]:
    """The imports whose undoing would take away a row of this file, or bring back a twin of one."""
    touched = pl.col("id").is_in(pl.concat([found.pairs["id"], found.gone["id"]]).implode())
    ids = stored.select(pl.col("import_id").filter(touched)).to_series()
    if len(history := stored.filter(pl.col("retired_by").is_not_null() & pl.col("same_source"))):
        for columns in (["machine", "unit", "starts"], ["plant_key"]):
            ids = pl.concat([ids, history.join(rows, on=columns, how="semi")["retired_by"]])
    return ids.unique().sort().to_list()


def _counts(rows: pl.DataFrame, found: Match) -> dict[str, int]:
    fate = pl.col("fate")
    # As with any corrected start, a row that other settings move elsewhere is one added and one withdrawn.
    elsewhere = (pl.col("starts") != pl.col("stored_starts")) | (pl.col("machine") != pl.col("stored_machine"))
    moved, fresh, unchanged = rows.select(
        moved=((fate == "reread") & elsewhere).sum(),
        fresh=fate.is_null().sum(),
        unchanged=fate.is_in([*_KEPT, "confirmed"]).sum(),
    ).row(0)
    return {
        "added": fresh + moved,
        "changed": len(rows) - fresh - moved - unchanged,
        "unchanged": unchanged,
        "withdrawn": len(found.gone) + moved,
    }
