"""The ranked actions of the report on the plan that the views show."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import select

from ..bulk import replace_rows, rows_for, storable
from ..database import Database
from ..schema import actions, plant


def save_actions(database: Database, run_id: int | None, listed: Sequence[Mapping[str, Any]]) -> None:
    """Those of another run are not kept, and nothing is written where nothing has changed."""
    records = (
        {**each, "id": place, "finding_key": next(iter(each["findings"]), None)}
        for place, each in enumerate(listed, start=1)
    )
    rows = [tuple(_stored(each[column.name]) for column in actions.c) for each in records]
    with database.reading() as connection:
        shown = connection.scalar(select(plant.c.shown_plan))
        stored = list(map(tuple, connection.execute(select(actions).order_by(actions.c.id))))
    if run_id is not None and run_id == shown and rows != stored:
        with database.writing() as connection:
            if connection.scalar(select(plant.c.shown_plan)) == run_id:
                replace_rows(connection, (actions,), [rows_for(actions, rows)])


def _stored(value: Any) -> Any:
    return storable(value) if isinstance(value, str) else value
