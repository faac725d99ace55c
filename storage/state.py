"""Small things that the database remembers: the data's version, the last plant file, and the service's notes."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, func, select

from .bulk import storable
from .database import Database
from .schema import ANALYSIS_TABLES, PLAN_TABLES, plant, state


@dataclass(frozen=True)
class PlantFile:
    text: str
    folder: Path
    """Where its relative paths begin."""


def data_version(database: Database) -> int:
    """A number that rises whenever `load_stops` would give something else."""
    with database.reading() as connection:
        return connection.execute(select(plant.c.data_version)).scalar_one()


def raise_data_version(connection: Connection) -> None:
    connection.execute(plant.update().values(data_version=plant.c.data_version + 1))


def forget_shown_results(connection: Connection) -> None:
    """Empty the result views when no stop is left behind them, since no later analysis would replace them."""
    if connection.scalar(select(plant.c.shown_run)) is not None:
        for table in (*ANALYSIS_TABLES, *PLAN_TABLES):
            connection.execute(table.delete())
        connection.execute(plant.update().values(shown_run=None, shown_plan=None))


def last_plant_file(database: Database) -> PlantFile | None:
    with database.reading() as connection:
        text, folder = connection.execute(select(plant.c.file_text, plant.c.folder)).one()
    return None if text is None else PlantFile(text, Path(folder))


def remember_plant_file(database: Database, text: str, folder: Path) -> None:
    given = PlantFile(storable(text), Path(storable(str(folder.absolute()))))
    if given != last_plant_file(database):
        with database.writing() as connection:
            connection.execute(plant.update().values(file_text=given.text, folder=str(given.folder)))


def get_state(database: Database, key: str) -> Any:
    """The JSON value under a key; None where there is none."""
    with database.reading() as connection:
        return json.loads(connection.scalar(select(state.c.value).where(state.c.key == storable(key))) or "null")


def list_state(database: Database, prefix: str) -> dict[str, Any]:
    """The values whose keys begin with a prefix, by their whole keys."""
    query = select(state.c.key, state.c.value).where(func.substr(state.c.key, 1, len(prefix)) == storable(prefix))
    with database.reading() as connection:
        return {key: json.loads(value) for key, value in sorted(map(tuple, connection.execute(query)))}


def set_state(database: Database, key: str, value: Any) -> None:
    """Store a JSON value. None removes the key."""
    with database.writing() as connection:
        connection.execute(state.delete().where(state.c.key == storable(key)))
        if value is not None:
            connection.execute(state.insert().values(key=storable(key), value=json.dumps(value)))
