"""The Alembic migrations, which `dueline.db.schema.migrate` runs."""
