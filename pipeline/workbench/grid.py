"""A table of the plant file's tables, such as `[parts.NAME]`, that is edited as a spreadsheet is."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError

from ...errors import InputError
from ...reports.wording import Wording
from .entries import BadEntry, Entry


class SentRow(BaseModel):
    """A row that was touched, with only the cells that were."""

    id: str
    was: str
    name: str
    cells: dict[str, str]
    removed: bool = False


@dataclass(frozen=True)
class EditedRow:
    id: str
    was: str
    """Its name before; "" for a new row."""
    name: str | None
    """None where it is removed."""
    values: dict[str, Any]


def edited_rows(sent: str, columns: Sequence[Entry], say: Wording) -> list[EditedRow]:
    try:
        rows = TypeAdapter(list[SentRow]).validate_json(sent)
    except ValidationError:
        raise InputError(say("workbench.fault.bug")) from None
    edited = []
    for row in rows:
        name = " ".join(row.name.split())
        if row.removed or not (name or any(row.cells.values())):
            edited += [EditedRow(row.id, row.was, None, {})] if row.was else []
            continue
        if not name:
            raise BadEntry(say("workbench.fault.no_name"), f"{row.id}-name")
        if any(name == other.name for other in edited):
            raise BadEntry(say("workbench.fault.twice", name=name), f"{row.id}-name")
        given = [each for each in columns if each.key in row.cells or (each.required and not row.was)]
        values = {
            each.key: each.value(row.cells.get(each.key, ""), say, f"{row.id}-{each.key}", name) for each in given
        }
        edited.append(EditedRow(row.id, row.was, name, values))
    return edited


def renamed(table: dict[str, Any], shown: Collection[str], rows: Sequence[EditedRow], say: Wording) -> dict[str, Any]:
    """The table without the rows that were removed, and with the others under their new names.

    Rows that are `shown` and are not in the table come from another file.
    """
    names = {row.was: row.name for row in rows if row.was}
    kept = {name for name in shown if names.get(name, name) == name}
    for row in rows:
        if row.was in shown and row.was not in table and row.name != row.was:
            raise BadEntry(say("workbench.fault.elsewhere", name=row.was), f"{row.id}-name")
        if row.name != row.was and row.name in kept:
            raise BadEntry(say("workbench.fault.twice", name=row.name), f"{row.id}-name")
    return {new: value for name, value in table.items() if (new := names.get(name, name)) is not None}
