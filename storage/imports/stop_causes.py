"""The class of each stop whose reason is vague, where its other cells say more. It is derived, as a reason's is."""

from collections.abc import Collection

import polars as pl
from sqlalchemy import Connection, select

from ..bulk import insert_frame, select_frame
from ..fields import cell_of, header_ids
from ..rows import StopRule
from ..schema import reasons, stop_causes, stops

_MOST_LISTED_REASONS = 500


def logged_classes(connection: Connection) -> list[str]:
    """Which of `mech` and `ppr` the log's reasons have a word for."""
    named = select(reasons.c.id).where(reasons.c.written.is_not(None)).limit(1)
    return [cause for cause in ("mech", "ppr") if connection.scalar(named.where(reasons.c.label == cause)) is not None]


def class_stops(connection: Connection, rule: StopRule, first_id: int = 0) -> bool:
    """Class the versions of stops from this id on, and say whether any class changed."""
    wanted = _wanted(connection, rule, first_id, logged_classes(connection))
    theirs = stop_causes.c.id >= first_id
    if wanted.equals(select_frame(connection, stop_causes, select(stop_causes).where(theirs)).sort("id")):
        return False
    connection.execute(stop_causes.delete().where(theirs))
    insert_frame(connection, stop_causes, wanted)
    return True


def read_stop_causes(connection: Connection) -> pl.DataFrame:
    """The `id` of each version that has a class of its own, and that `label`."""
    return select_frame(connection, stop_causes, select(stop_causes))


def forget_stop_causes(connection: Connection) -> None:
    """Those of versions that an undo has deleted, whose ids will be given out again."""
    connection.execute(stop_causes.delete().where(~select(stops.c.id).where(stops.c.id == stop_causes.c.id).exists()))


def _wanted(connection: Connection, rule: StopRule, first_id: int, logged: Collection[str]) -> pl.DataFrame:
    theirs = stops.c.id >= first_id
    used = select(reasons).where(reasons.c.written.is_not(None))
    if first_id:
        used = used.where(reasons.c.id.in_(select(stops.c.reason_id).where(theirs)))
    vague = select_frame(connection, reasons, used)
    vague = vague.filter(pl.col("written").is_in(rule.vague(vague["written"].to_list())))
    if vague.is_empty():
        return pl.DataFrame(schema={"id": pl.Int64, "label": pl.String})
    headers = {header: key for header, key in header_ids(connection).items() if rule.tells(header)}
    cells = {header: cell_of(connection, f"f{key}") for header, key in headers.items()}
    query = select(*stops.c["id", "reason_id", "note", "problem"], *cells.values()).where(theirs)
    if len(vague) <= _MOST_LISTED_REASONS:
        query = query.where(stops.c.reason_id.in_(vague["id"].to_list()))
    rows = select_frame(connection, stops, query).join(
        vague.rename({"id": "reason_id", "written": "reason"}), "reason_id"
    )
    fields = pl.DataFrame({header: rows[cell.name] for header, cell in cells.items()})
    found = rule.causes(rows.select("reason", "note", "problem"), fields, logged)
    return pl.DataFrame({"id": rows["id"], "label": found}).filter(found != rows["label"]).sort("id")
