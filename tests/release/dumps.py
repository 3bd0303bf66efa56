"""A database as SQL text, and back."""

import os
import sqlite3
import subprocess
from contextlib import closing

import psycopg
import sqlalchemy as sa

from support.postgres import postgres_programs


def dump_name(database):
    return "sqlite.sql" if database.is_sqlite else "postgres.sql"


def dump(database):
    if database.is_sqlite:
        with closing(sqlite3.connect(database.path)) as connection:
            return "".join(f"{statement}\n" for statement in connection.iterdump()).replace(", \n\t", ",\n\t")
    command = [postgres_programs() / "pg_dump", "--inserts", "--no-owner", "--no-privileges", _libpq_url(database)]
    in_utc = os.environ | {"PGTZ": "UTC"}
    text = subprocess.run(command, check=True, capture_output=True, encoding="utf-8", env=in_utc).stdout
    # Without comments, psql's own commands, and settings that another version of the server may lack.
    return "".join(f"{line}\n" for line in text.splitlines() if line and not line.startswith(("--", "\\", "SET ")))


def load(database, text):
    if database.is_sqlite:
        with closing(sqlite3.connect(database.path)) as connection:
            connection.executescript(text)
    else:
        with psycopg.connect(_libpq_url(database), client_encoding="utf8") as connection:
            connection.execute(text)


def stored_values(database):
    """For each table, its rows as text, read without today's models."""
    with database.reading() as session:
        connection = session.connection()
        tables = sa.MetaData()
        tables.reflect(connection)
        return {
            name: [dict(row) for row in connection.execute(_as_text(table)).mappings()]
            for name, table in tables.tables.items()
            if name != "dueline_version"
        }


def _as_text(table):
    columns = (each if isinstance(each.type, sa.LargeBinary) else sa.cast(each, sa.Text) for each in table.c)
    return sa.select(*columns).order_by(*table.primary_key)


def _libpq_url(database):
    return database.url.set(drivername="postgresql").render_as_string(hide_password=False)
