"""Machines, units and reasons are stored once each, as written, beside their present name or class."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import polars as pl
from sqlalchemy import Connection, Table, bindparam, select

from ...version import __version__
from ..bulk import in_chunks, insert_frame, next_id, select_frame
from ..database import Database
from ..rows import Labels
from ..schema import corrections, machines, plant, reasons, stops, units
from ..state import raise_data_version
from .stop_causes import class_stops, forget_stop_causes, logged_classes

_Rule = Callable[[Sequence[Any]], Mapping[Any, str]]


def relabel(database: Database, labels: Labels) -> bool:
    """Apply the plant's present aliases and causes to all stored stops, and say whether any changed."""
    with database.reading() as connection:
        if _digest_stands(connection, labels) and not any(_new_labels(connection, labels).values()):
            return False
    with database.writing() as connection:
        return apply_labels(connection, labels)


def apply_labels(connection: Connection, labels: Labels) -> bool:
    new_labels = _new_labels(connection, labels)
    for table, rows in new_labels.items():
        if rows:
            connection.execute(
                table.update().where(table.c.id == bindparam("row")).values(label=bindparam("new")), rows
            )
    changed = any(new_labels.values())
    if labels.stops and not (labels.digest and _digest_stands(connection, labels)):
        changed |= class_stops(connection, labels.stops)
    connection.execute(plant.update().values(labels_digest=_digest(connection, labels)))
    if changed:
        raise_data_version(connection)
    return changed


def class_new_stops(connection: Connection, labels: Labels, first_id: int) -> None:
    """After an import. One that brings the log's first word for failures or for PPR bears on the earlier stops too."""
    if labels.stops:
        class_stops(connection, labels.stops, first_id if _digest_stands(connection, labels) else 0)
        connection.execute(plant.update().values(labels_digest=_digest(connection, labels)))


def with_label_ids(connection: Connection, rows: pl.DataFrame, labels: Labels) -> pl.DataFrame:
    """The rows with ids in place of machine, unit and reason. Whatever is new is stored."""
    known = {
        "machine": _add_spellings(connection, machines, rows["machine"], labels.names),
        "unit": _add_spellings(connection, units, rows["unit"], _unit_rule(labels)),
        "reason": _add_reasons(connection, rows["reason"], labels.causes),
    }
    for name, table in known.items():
        ids = table.select(pl.col("written").alias(name), pl.col("id").alias(f"{name}_id"))
        rows = rows.join(ids, on=name, how="left", nulls_equal=True, maintain_order="left").drop(name)
    return rows


def read_labels(connection: Connection, table: Table) -> pl.DataFrame:
    """The id, the text as written and the label of each entry, oldest first."""
    return select_frame(connection, table, select(table)).sort("id")


def entries_of(connection: Connection, table: Table, ids: pl.Series) -> pl.DataFrame:
    """The entry of each id, in their order."""
    return ids.to_frame("id").join(read_labels(connection, table), on="id", how="left", maintain_order="left")


def forget_unused(connection: Connection) -> None:
    forget_stop_causes(connection)
    for table, used in ((machines, stops.c.machine_id), (units, stops.c.unit_id), (reasons, stops.c.reason_id)):
        corrected = [select(corrections.c.machine_id)] if table is machines else []
        unused = connection.scalars(select(table.c.id).except_(select(used), *corrected)).all()
        for ids in in_chunks(unused):
            connection.execute(table.delete().where(table.c.id.in_(ids)))


def _digest(connection: Connection, labels: Labels) -> str | None:
    classes = logged_classes(connection) if labels.stops else ()
    return labels.digest and " ".join([__version__, labels.digest, *classes])


def _digest_stands(connection: Connection, labels: Labels) -> bool:
    return connection.scalar(select(plant.c.labels_digest)) == _digest(connection, labels)


def _unit_rule(labels: Labels) -> _Rule:
    return lambda written: {**labels.unit_names([each for each in written if each]), "": ""}


def _new_labels(connection: Connection, labels: Labels) -> dict[Table, list[dict[str, Any]]]:
    rules: dict[Table, _Rule] = {machines: labels.names, units: _unit_rule(labels)}
    if not labels.digest or not _digest_stands(connection, labels):  # Free text can give as many reasons as stops.
        rules[reasons] = labels.causes
    new_labels = {}
    for table, rule in rules.items():
        stored = read_labels(connection, table)
        wanted = rule(stored["written"].to_list()) if len(stored) else {}
        new_labels[table] = [
            {"row": row, "new": wanted[written]} for row, written, label in stored.rows() if wanted[written] != label
        ]
    return new_labels


def _add_spellings(connection: Connection, table: Table, written: pl.Series, rule: _Rule) -> pl.DataFrame:
    stored = read_labels(connection, table)
    older = stored["written"].to_list()
    return _add(connection, table, stored, written, lambda new: rule([*older, *new]))


def _add_reasons(connection: Connection, written: pl.Series, rule: _Rule) -> pl.DataFrame:
    distinct = written.unique(maintain_order=True)
    if len(distinct) > next_id(connection, reasons) / 10:
        stored = read_labels(connection, reasons)
    else:
        wanted = [reasons.c.written.in_(some) for some in in_chunks(distinct.drop_nulls().to_list())]
        if distinct.has_nulls() or not wanted:
            wanted.append(reasons.c.written.is_(None))
        stored = pl.concat(select_frame(connection, reasons, select(reasons).where(each)) for each in wanted)
    return _add(connection, reasons, stored, distinct, rule)


def _add(connection: Connection, table: Table, stored: pl.DataFrame, written: pl.Series, rule: _Rule) -> pl.DataFrame:
    distinct = written.unique(maintain_order=True).to_frame("written")
    new = distinct.join(stored, on="written", how="anti", nulls_equal=True, maintain_order="left")["written"].to_list()
    if not new:
        return stored
    first, wanted = next_id(connection, table), rule(new)
    columns = {"id": range(first, first + len(new)), "written": new, "label": [wanted[each] for each in new]}
    added = pl.DataFrame(columns, stored.schema)
    insert_frame(connection, table, added)
    return pl.concat([stored, added])
