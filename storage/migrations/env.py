"""Alembic's entry. It runs on the connection, and in the transaction, that `storage.migration` hands it."""

from alembic import context

# Alembic loads this file by its path, so the import cannot be relative.
from stopbook.storage import schema  # pyright: ignore[reportMissingImports]

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=schema.metadata,
    version_table=schema.VERSION_TABLE,
    render_as_batch=True,
)
with context.begin_transaction():
    context.run_migrations()
