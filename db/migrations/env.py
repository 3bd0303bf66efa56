"""Alembic's entry point. It runs inside the transaction of `dueline.db.admin.schema.migrate`."""

from alembic import context

# Alembic loads this file under a name of its own; a plain import must do nothing.
if not __name__.startswith("dueline."):
    context.configure(connection=context.config.attributes["connection"], version_table="dueline_version")
    context.run_migrations()
