"""The rules for importing again: what each row of a file is to the rows already stored.

Both frames have the columns of `stored_stops`, and `machine` and `unit`: numbers that are equal for equal names.
The file's rows are numbered by `row`. The stored ones, retired versions too, also have:

    stop_id       the same for every version of a stop
    same_source   they came from the file's source
    other_zone    they were read in another time zone than the file
    future        they had not happened when they were imported
    given         the same file gave them before, read with other settings
    given_line    the line that gave them
    newer         they came from a later export than the file, which is being read again
    overruled     such an export changed or withdrew this version
"""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

_PLACE = ["machine", "unit", "starts"]
_STOP = [*_PLACE, "ends", "timed", "date_only", "reason_id"]
_CONTENT = [*_STOP, "note", "plant_key"]
_ROUGH_PLACE = ["machine", "unit", "start_minute"]
_ROUGH_TIMES = ["machine", "start_minute", "end_minute"]

_ALL = pl.lit(True)
_OPEN = pl.col("timed") & pl.col("ends").is_null()
_KEYED = pl.col("plant_key").is_not_null()
_OWN = pl.col("same_source")
_CHANGEABLE = _OWN & ~pl.col("newer")
_WALL_START = (pl.col("starts") + pl.col("start_offset")).alias("wall_start")

_PAIRS = pl.Schema({"row": pl.Int64, "id": pl.Int64, "fate": pl.String})


@dataclass(frozen=True, eq=False)
class Match:
    pairs: pl.DataFrame
    """`row`, the `id` of its stored version, and that version's `fate`. Rows with no pair are new stops."""
    gone: pl.DataFrame
    """The `id` and `fate` of stored rows that the file takes away."""
    books: list[int]
    """The books of which the file is a re-export."""
    rezoned: pl.DataFrame
    """The pairs that differ because they were read in different time zones."""


def match(new: pl.DataFrame, stored: pl.DataFrame, *, replace: bool) -> Match:
    """Pair the file's rows with stored ones, one to one."""
    if stored.is_empty():
        no_pairs = _PAIRS.to_frame()
        return Match(no_pairs, no_pairs.drop("row"), [], no_pairs)
    new, stored = _with_minutes(new, stored)
    covered = _OWN & pl.col("machine").is_in(new["machine"].unique().implode())
    covered &= pl.col("start_minute").is_between(pl.lit(new["start_minute"].min()), pl.lit(new["start_minute"].max()))
    live = stored.filter(pl.col("retired_by").is_null()).with_columns(covered=covered.fill_null(False))
    pairing = _Pairing(new, _likeliest_first(live, new))

    pairing.accept(_overruled_lines(new, stored), "overruled")
    pairing.take(_CONTENT, "unchanged", old=_OWN)
    ended = pl.col("stop_id").is_in(stored.filter(pl.col("fate") == "ended")["stop_id"].implode())
    pairing.take(_ROUGH_PLACE, "overruled", new=_OPEN, old=_OWN & ended & ~_OPEN)
    pairing.take(["line"], "reread", old=pl.col("given"))
    for columns in (["plant_key", *_PLACE], ["plant_key"]):
        pairing.take(columns, "changed", new=_KEYED, old=_CHANGEABLE & _KEYED)
    rezoned = pairing.find(["machine", "unit", "wall_start"], old=_OWN & pl.col("other_zone"))
    if len(rezoned):  # Two zones may agree for part of the year.
        both = rezoned.join(new.select("row", "starts"), on="row").join(live.select("id", "starts"), on="id")
        rezoned = both.filter(pl.col("starts") != pl.col("starts_right"))
    pairing.accept(rezoned, "reread")

    books = live["book"].filter(live["covered"]).unique().to_list() if replace else _continued_books(pairing, live)
    within = pl.col("covered") & pl.col("book").is_in(books) & _CHANGEABLE
    likeliest = (["end_minute", "reason_id"], ["reason_id"], ["end_minute"], [])
    for columns in (_STOP, *([*_ROUGH_PLACE, *more] for more in likeliest)):
        pairing.take(columns, "changed", old=within)
    if not books:
        for columns in ([*_ROUGH_PLACE, "reason_id"], _ROUGH_PLACE):
            pairing.take(columns, "ended", new=pl.col("ends").is_not_null(), old=_OWN & _OPEN)

    fate = pl.when("given").then(pl.lit("reread")).otherwise(pl.lit("withdrawn"))
    gone = pairing.old.filter(within | pl.col("given")).select("id", fate=fate)
    return Match(pairing.pairs, gone, books, rezoned)


def _with_minutes(new: pl.DataFrame, stored: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Add the times to the minute. An export with no seconds may have dropped them, or rounded them."""

    def minutes(rows: pl.DataFrame, half: int) -> pl.DataFrame:
        return rows.with_columns(start_minute=(pl.col("starts") + half) // 60, end_minute=(pl.col("ends") + half) // 60)

    def matches(half: int) -> int:
        return len(minutes(stored, half).join(minutes(new, half), on=_ROUGH_TIMES, how="semi", nulls_equal=True))

    one_has_seconds = (new["starts"] % 60 > 0).any() != (stored["starts"] % 60 > 0).any()
    half = max((0, 30), key=matches) if one_has_seconds else 0
    return minutes(new, half), minutes(stored, half)


class _Pairing:
    """The pairs made so far, and the rows of each side that are still free."""

    def __init__(self, new: pl.DataFrame, old: pl.DataFrame) -> None:
        self.new = new.with_columns(_WALL_START)
        self.old = old.with_columns(_WALL_START, line="given_line")
        self.pairs = _PAIRS.to_frame()

    def find(self, columns: Sequence[str], new: pl.Expr = _ALL, old: pl.Expr = _ALL) -> pl.DataFrame:
        """Pair free rows that agree in these columns: of equal rows, the first with the first, and so on."""
        if self.new.is_empty() or (right := self.old.filter(old)).is_empty():
            return _PAIRS.to_frame()
        left = _ranked(self.new.filter(new).select("row", *columns), columns)
        right = _ranked(right.select("id", *columns), columns)
        same = pl.all_horizontal(pl.col(name).eq_missing(pl.col(f"{name}_right")) for name in columns)
        return left.lazy().join(right.lazy(), on=["hash", "rank"]).filter(same).select("row", "id").collect()

    def accept(self, found: pl.DataFrame, fate: str) -> None:
        if len(found):
            self.new = self.new.filter(~pl.col("row").is_in(found["row"].implode()))
            self.old = self.old.filter(~pl.col("id").is_in(found["id"].implode()))
            self.pairs = pl.concat([self.pairs, found.select("row", "id", fate=pl.lit(fate))])

    def take(self, columns: Sequence[str], fate: str, new: pl.Expr = _ALL, old: pl.Expr = _ALL) -> None:
        self.accept(self.find(columns, new, old), fate)


def _ranked(rows: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    """Hash the rows, since one number joins far faster than nine, and number equal ones 0, 1, 2… in their order."""
    rows = rows.with_columns(hash=rows.select(columns).hash_rows(), rank=pl.lit(0, pl.UInt32))
    if rows["hash"].n_unique() == len(rows):
        return rows
    return rows.with_columns(rank=pl.int_range(pl.len(), dtype=pl.UInt32).over("hash"))


def _likeliest_first(live: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Where two books hold equal rows, the file's row must go to the book that the file most resembles."""
    if live["book"].n_unique() == 1 and not live["given"].any():
        return live if live["stop_id"].is_sorted() else live.sort("stop_id")
    seen = sum(
        live.select(columns).hash_rows().is_in(new.select(columns).hash_rows().implode()).cast(pl.Int8)
        for columns in (_CONTENT, [*_ROUGH_TIMES, "reason_id"])
    )
    ranked = live.with_columns(seen=seen).with_columns(likeness=pl.col("seen").mean().over("book", "covered"))
    return ranked.sort("given", "likeness", "stop_id", descending=[True, True, False])


def _continued_books(pairing: _Pairing, live: pl.DataFrame) -> list[int]:
    """The books with more than half of their covered rows in the file, by their machine and their times.

    A date alone tells too little, so such rows must agree in all but a note that one of them lacks.
    """
    covered, dated, bare = pl.col("covered"), pl.col("date_only"), pl.col("note") == ""
    corrected = [
        pairing.find(_ROUGH_TIMES, new=~dated, old=covered & ~dated),
        pairing.find(_STOP, new=dated & bare, old=covered & dated),
        pairing.find(_STOP, new=dated, old=covered & dated & bare),
    ]
    matched = pl.col("id").is_in(pl.concat([pairs["id"] for pairs in (pairing.pairs, *corrected)]).implode())
    judged = live.lazy().filter("covered", ~pl.col("given")).select("book", matched=matched)
    shares = judged.group_by("book").agg(share=pl.col("matched").mean()).collect()
    return shares.filter(pl.col("share") > 0.5)["book"].to_list()


def _overruled_lines(new: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    """The lines of a file read again that a later export has corrected or deleted: they must not come back."""
    overruled = stored.filter("overruled").sort("id").unique("given_line", keep="first")
    if overruled.is_empty():
        return overruled
    both = new.with_columns(_WALL_START).join(
        overruled.with_columns(_WALL_START), left_on="line", right_on="given_line", suffix="_stored"
    )

    def same(name: str) -> pl.Expr:
        return pl.col(name).eq_missing(pl.col(f"{name}_stored"))

    # With another sheet chosen, a line of the same number is another stop.
    same_length = (pl.col("ends") - pl.col("starts")).eq_missing(pl.col("ends_stored") - pl.col("starts_stored"))
    return both.filter(same("starts") | same("wall_start") | (same_length & same("reason_id") & same("note")))
