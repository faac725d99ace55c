"""Each stop's problem, and the texts from which it is told."""

from collections.abc import Callable

import polars as pl
from sqlalchemy import Connection, bindparam, func, select

from .bulk import in_chunks, insert_frame, next_id, select_frame, without_nul
from .database import Database
from .imports.labels import entries_of
from .schema import machines, problems, reasons, stop_problems, stops, units
from .state import raise_data_version

_MOST_SINGLY_DELETED = 20_000


def load_texts(database: Database) -> pl.DataFrame:
    """The `stop_id`, `machine`, `unit`, `reason`, `note` and `problem` cells of all present stops."""
    stop_id = func.coalesce(stops.c.origin_id, stops.c.id).label("stop_id")
    query = select(stop_id, *stops.c["machine_id", "unit_id", "reason_id", "note", "problem"])
    with database.reading() as connection:
        rows = select_frame(connection, stops, query.where(stops.c.retired_by.is_(None))).sort("stop_id")
        return rows.select(
            "stop_id",
            "note",
            "problem",
            machine=entries_of(connection, machines, rows["machine_id"])["label"],
            unit=entries_of(connection, units, rows["unit_id"])["label"],
            reason=entries_of(connection, reasons, rows["reason_id"])["written"],
        )


def read_problems(connection: Connection) -> pl.DataFrame:
    """The `stop_id` and `problem` of the stops that have one."""
    names = select_frame(connection, problems, select(problems))
    rows = select_frame(connection, stop_problems, select(stop_problems))
    named = rows.join(names.select(problem_id="id", problem="name"), on="problem_id", maintain_order="left")
    return named.select(stop_id="id", problem="problem")


def save_problems(database: Database, assigned: pl.DataFrame) -> None:
    """Make these, as `read_problems` gives them, the stops' problems. Only what differs is written."""
    wanted = without_nul(assigned.drop_nulls("problem"))
    with database.writing() as connection:
        stored = read_problems(connection)
        stale = stored.join(wanted, on=["stop_id", "problem"], how="anti")["stop_id"]
        if len(stale) > _MOST_SINGLY_DELETED:
            connection.execute(stop_problems.delete())
            new = wanted
        else:
            for ids in in_chunks(stale.to_list()):
                connection.execute(stop_problems.delete().where(stop_problems.c.id.in_(ids)))
            new = wanted.join(stored, on=["stop_id", "problem"], how="anti") if len(stored) else wanted
        names = _with_names(connection, wanted["problem"].unique().sort())
        problem_id = pl.col("problem").replace_strict(names["name"], names["id"], return_dtype=pl.Int64)
        insert_frame(connection, stop_problems, new.select(id="stop_id", problem_id=problem_id).sort("id"))
        if len(stale) or len(new):
            raise_data_version(connection)


def read_problem_causes(connection: Connection) -> dict[str, str]:
    """The problems that the plant file gives a class. It holds for those of their stops that are unplanned."""
    classed = select(problems.c.name, problems.c.cause).where(problems.c.cause.is_not(None))
    return {each.name: each.cause for each in connection.execute(classed)}


def class_problems(database: Database, cause_of: Callable[[str], str | None]) -> None:
    with database.writing() as connection:
        stored = connection.execute(select(problems)).all()
        changed = [{"row": each.id, "new": cause} for each in stored if (cause := cause_of(each.name)) != each.cause]
        if changed:
            update = problems.update().where(problems.c.id == bindparam("row")).values(cause=bindparam("new"))
            connection.execute(update, changed)
            raise_data_version(connection)


def _with_names(connection: Connection, names: pl.Series) -> pl.DataFrame:
    """The table of names, once it holds just these."""
    stored = select_frame(connection, problems, select(problems.c.id, problems.c.name))
    first = next_id(connection, problems)
    used = stored["name"].is_in(names.implode())
    for ids in in_chunks(stored["id"].filter(~used).to_list()):
        connection.execute(problems.delete().where(problems.c.id.in_(ids)))
    new = names.filter(~names.is_in(stored["name"].implode()))
    added = pl.DataFrame({"id": range(first, first + len(new)), "name": new}, stored.schema)
    insert_frame(connection, problems, added)
    return pl.concat([stored.filter(used), added])
