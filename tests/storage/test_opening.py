"""Missing, foreign, newer and older databases."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from stopbook.errors import InputError
from stopbook.storage import migration, schema
from stopbook.storage.database import Database, NoDatabase, open_database
from stopbook.storage.location import locate
from stopbook.storage.views import VIEWS, create_views

from .logs import ask, daily, holds, ingest, snapshot


def unchecked(location, *statements):
    """Run statements without opening the database as Stopbook does, and give its tables."""
    database = Database(locate(location))
    with database.writing() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)
        tables = inspect(connection).get_table_names()
    database.engine.dispose()
    return tables


def test_a_missing_database_is_made_only_when_asked(location, tmp_path):
    with pytest.raises(NoDatabase, match="stopbook ingest"), open_database(location):
        pass
    assert list(tmp_path.iterdir()) == []
    assert unchecked(location) == []


def test_a_file_may_be_named_by_any_path_or_by_a_url(tmp_path):
    path = tmp_path / "new folder" / "цех #1?100%.db"
    with open_database(path, create=True) as db:
        ingest(db, daily(0, 1))
    plain = shutil.copy(path, tmp_path / "copy.db")
    for location in (path, f"sqlite:///{plain}"):
        with open_database(location) as db:
            assert ask(db, "SELECT COUNT(*) FROM stops") == [(2,)]
    assert list(path.parent.iterdir()) == [path]


def test_a_place_that_cannot_hold_a_database_is_refused(tmp_path):
    (tmp_path / "file").write_text("x")
    for location, message in ((tmp_path, "folder"), (tmp_path / "file" / "a.db", "folder"), ("sqlite://", "memory")):
        with pytest.raises(InputError, match=message), open_database(location, create=True):
            pass


def test_a_file_that_is_not_ours_is_refused_untouched(tmp_path):
    text, other = tmp_path / "log.csv", tmp_path / "other.db"
    text.write_text("machine,start,end\n" * 50)
    unchecked(other, "CREATE TABLE stops (x INTEGER)")
    for path in (text, other):
        before = path.read_bytes()
        with pytest.raises(InputError, match="not a Stopbook database"), open_database(path, create=True):
            pass
        assert path.read_bytes() == before
    assert sorted(tmp_path.iterdir()) == [text, other]


def test_a_file_of_one_byte_is_not_taken_for_an_empty_database(tmp_path):
    (path := tmp_path / "x").write_text("1")
    with pytest.raises(InputError, match="not a Stopbook database"), open_database(path, create=True):
        pass
    assert path.read_text() == "1"


def test_a_damaged_file_is_told_as_such(tmp_path):
    with open_database(path := tmp_path / "a.db", create=True) as db:
        ingest(db, daily(0, 300))
    path.write_bytes(path.read_bytes()[:50_000])
    with pytest.raises(InputError, match="damaged"), open_database(path) as db:
        snapshot(db)


def test_a_schema_that_is_not_ours_is_refused_untouched(postgresql_url):
    unchecked(postgresql_url, "CREATE TABLE orders (x INTEGER)")
    with pytest.raises(InputError, match="schema of its own"), open_database(postgresql_url, create=True):
        pass
    assert unchecked(postgresql_url) == ["orders"]


def test_a_newer_database_is_refused_untouched(location, tmp_path):
    with open_database(location, create=True):
        pass
    unchecked(location, f"UPDATE {schema.VERSION_TABLE} SET version_num = '9999'")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match="newer Stopbook"), open_database(location, create=True):
        pass
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_migrations_and_the_models_agree(location):
    database = Database(locate(location))
    with database.writing() as connection:
        config = migration.alembic_config(connection)
        assert ScriptDirectory.from_config(config).get_current_head() == schema.REVISION
        command.upgrade(config, "head")
        context = MigrationContext.configure(connection, opts={"version_table": schema.VERSION_TABLE})
        assert compare_metadata(context, schema.metadata) == []
        create_views(connection)
    database.engine.dispose()
    with open_database(location) as db:
        ingest(db, daily(0, 2))
        assert holds(db, daily(0, 2))


@pytest.fixture
def next_version(tmp_path, monkeypatch):
    """Makes this a later Stopbook, with one more revision, which rebuilds a table and then runs a given line."""

    def release(last_line="pass"):
        scripts = shutil.copytree(migration.SCRIPTS, tmp_path / "migrations")
        (scripts / "versions" / "later.py").write_text(f"""
from alembic import op
from sqlalchemy import Column, Text
revision, down_revision = "later", "{schema.REVISION}"
def upgrade():
    recreate = "always" if op.get_bind().dialect.name == "sqlite" else "auto"
    with op.batch_alter_table("stored_machines", recreate=recreate) as table:
        table.add_column(Column("shop", Text))
    {last_line}
""")
        monkeypatch.setattr(migration, "SCRIPTS", scripts)
        monkeypatch.setattr(schema, "REVISION", "later")

    return release


def test_an_older_database_is_migrated_after_a_backup(db, location, next_version, tmp_path):
    ingest(db, daily(0, 4))
    before, old_revision = snapshot(db), schema.REVISION
    next_version()
    with open_database(location) as migrated, open_database(location) as again:
        assert snapshot(migrated) == before
        assert ask(migrated, "SELECT shop FROM stored_machines") == [(None,)]
        assert again.backup is None
    assert list(tmp_path.glob("*.backup")) == ([migrated.backup] if db.location.path else [])
    if migrated.backup:
        with closing(sqlite3.connect(migrated.backup)) as copy:
            kept = copy.execute(f"SELECT version_num, COUNT(*) FROM {schema.VERSION_TABLE}, stops").fetchall()
        assert kept == [(old_revision, 5)]


def test_a_migration_that_fails_leaves_the_old_database(db, location, next_version):
    ingest(db, daily(0, 4))
    next_version("1 / 0")
    with pytest.raises(ZeroDivisionError), open_database(location):
        pass
    with db.reading() as connection:
        assert set(inspect(connection).get_view_names()) == set(VIEWS)
        assert "shop" not in [column["name"] for column in inspect(connection).get_columns("stored_machines")]
    assert holds(db, daily(0, 4))


def test_making_and_opening_a_database_imports_nothing_heavy(tmp_path):
    code = """
import sys
from stopbook.storage.query import open_database, run_query
for create in (True, False):
    with open_database(sys.argv[1], create=create) as db:
        run_query(db, "SELECT * FROM stops")
print(*{"alembic", "pandas", "polars", "psycopg"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code, tmp_path / "a.db"], text=True).strip() == ""
