"""Making a new database, and bringing an older one up to date."""

import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Column, Connection, MetaData, PrimaryKeyConstraint, String, Table, inspect, select

from ..errors import InputError
from . import schema
from .location import Location, connect_file
from .views import create_views, drop_views

if TYPE_CHECKING:
    from alembic.config import Config

SCRIPTS = Path(__file__).parent / "migrations"

# Alembic's own table, declared here so that only a migration pays for importing Alembic.
_version = Table(
    schema.VERSION_TABLE,
    MetaData(),
    Column("version_num", String(32), nullable=False),
    PrimaryKeyConstraint("version_num", name=f"{schema.VERSION_TABLE}_pkc"),
)

# Hosted servers put the views of extensions, such as pg_stat_statements, into every new database.
_OF_EXTENSIONS = """
    SELECT c.relname FROM pg_class c JOIN pg_depend d ON d.objid = c.oid AND d.classid = 'pg_class'::regclass
    WHERE d.deptype = 'e' AND c.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())"""


def stored_revision(connection: Connection, location: Location) -> str | None:
    """The revision of a Stopbook database; None for an empty one."""
    inspector = inspect(connection)
    where = inspector.default_schema_name if location.path is None else None
    names = [*inspector.get_table_names(where), *inspector.get_view_names(where)]
    if schema.VERSION_TABLE in names and (revision := connection.scalar(select(_version.c.version_num))):
        return revision
    if location.path is None:
        names = set(names) - set(connection.exec_driver_sql(_OF_EXTENSIONS).scalars())
    if not names and not (location.path and location.path.stat().st_size == 1):  # SQLite takes one byte for none.
        return None
    remedy = "give another --db" if location.path else "give Stopbook an empty database or schema of its own"
    raise InputError(f"{location.name} is not a Stopbook database, and was left as it is: {remedy}.")


def create(connection: Connection) -> None:
    schema.metadata.create_all(connection, checkfirst=False)
    _version.create(connection)
    connection.execute(_version.insert().values(version_num=schema.REVISION))
    connection.execute(schema.plant.insert().values(id=1, data_version=0))
    create_views(connection)


def upgrade(connection: Connection, location: Location, revision: str) -> Path | None:
    """Migrate within the caller's transaction, and give the backup made of a SQLite file."""
    from alembic import command
    from alembic.script import ScriptDirectory

    config = alembic_config(connection)
    if revision not in {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}:
        raise InputError(
            f"The database {location.name} was written by a newer Stopbook, and was left as it is: upgrade Stopbook."
        )
    backup = None
    if location.path is not None:
        backup = _back_up(location.path, revision)
        # SQLite cannot rebuild a table under a view. PostgreSQL's views stay, so that their grants do.
        drop_views(connection)
    command.upgrade(config, schema.REVISION)
    create_views(connection)
    return backup


def alembic_config(connection: Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(SCRIPTS).replace("%", "%%"))
    return config


def _back_up(path: Path, revision: str) -> Path:
    backup = path.with_name(f"{path.name}.{revision}-{datetime.now():%Y%m%d-%H%M%S}.backup")
    partial = backup.with_suffix(".partial")
    try:
        with closing(connect_file(path, read_only=True)) as original, closing(sqlite3.connect(partial)) as copy:
            partial.chmod(path.stat().st_mode)
            original.backup(copy)
        return partial.replace(backup)
    finally:
        partial.unlink(missing_ok=True)
