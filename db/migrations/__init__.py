"""The Alembic migrations, which `dueline.db.admin.schema.migrate` runs."""
