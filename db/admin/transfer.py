"""Copies every table between SQLite and Postgres, a batch of rows at a time."""

from collections.abc import Callable, Iterator
from datetime import tzinfo
from typing import Annotated, Any, Literal

import psycopg
import sqlalchemy as sa
from pydantic import AwareDatetime, Field, TypeAdapter, ValidationError
from sqlmodel import AutoString, Session, SQLModel, UTCDateTime

from dueline.db.database import Database, lock_jobs
from dueline.db.errors import DatabaseError
from dueline.db.queries.jobs import place_bare_dates
from dueline.db.queries.plant import read_plant
from dueline.db.row_checks import value_reader

_BATCH_ROWS = 1000
_FAULTS_SHOWN = 20
# Triggers write to these while the others are filled, so they are emptied and copied last.
_TRIGGERED_TABLES = ("job_feedback", "data_version")


def postgres_to_sqlite(source: Database, target: Database) -> None:
    """Copies all rows between two databases at one revision. It may be an old one, so the tables are reflected."""
    with source.reading() as reader, target.writing() as writer:
        tables = sa.MetaData()
        tables.reflect(writer.connection())
        for table in _in_copying_order(tables):
            query = sa.select(*(_as_sqlite_stores_it(column) for column in table.c)).select_from(sa.table(table.name))
            names = ", ".join(f'"{column.name}"' for column in table.c)
            insert = f'INSERT INTO "{table.name}" ({names}) VALUES ({", ".join("?" * len(table.c))})'
            writer.exec(table.delete())
            for rows in reader.connection().execute(query.execution_options(yield_per=_BATCH_ROWS)).partitions():
                writer.connection().exec_driver_sql(insert, [tuple(map(_nan_as_text, row)) for row in rows])


def _as_sqlite_stores_it(column: sa.Column[Any]) -> sa.ColumnElement[Any]:
    """Has the server convert the value, since the driver fails on a time such as `infinity`."""
    value: sa.ColumnElement[Any] = sa.column(column.name)
    if isinstance(column.type, sa.DateTime):
        return sa.func.coalesce(sa.func.to_char(value, "YYYY-MM-DD HH24:MI:SS.US"), sa.cast(value, sa.Text))
    return sa.cast(value, sa.Text) if isinstance(column.type, sa.Date | sa.JSON) else value


def _nan_as_text(value: object) -> object:
    # SQLite would store NULL, which in a cost column means the plant's default.
    return "NaN" if value != value else value


def sqlite_to_postgres(source: Database, target: Database) -> None:
    """Copies all rows between two current databases, or none where SQLite holds values that Postgres cannot."""
    tables = _in_copying_order(SQLModel.metadata)
    with source.reading() as reader, target.writing() as writer:
        connection = writer.connection()
        zone = read_plant(reader).zone
        faults: list[str] = []
        # The lease comes first, as in a daemon's own locking. Without it, the daemon cannot publish its running cycle.
        connection.exec_driver_sql("DELETE FROM lease")
        lock_jobs(writer)
        for table in reversed(tables):
            connection.execute(table.delete())
        for table in tables:
            connection.execute(table.delete())
            _fill(connection, table, _typed_rows(reader, table, zone, faults))
            if faults:
                more = [f"and {len(faults) - _FAULTS_SHOWN} more"] if len(faults) > _FAULTS_SHOWN else []
                head = "Postgres cannot hold these values, so nothing was restored. Mend them in the SQLite file:"
                raise DatabaseError("\n  ".join([head, *faults[:_FAULTS_SHOWN], *more]))


def _in_copying_order(tables: sa.MetaData) -> list[sa.Table]:
    return sorted(tables.sorted_tables, key=lambda table: table.name in _TRIGGERED_TABLES)


def _fill(connection: sa.Connection, table: sa.Table, rows: Iterator[list[Any]]) -> None:
    names = ", ".join(f'"{column.name}"' for column in table.c)
    cursor: Any = connection.connection.cursor()
    try:
        with cursor, cursor.copy(f'COPY "{table.name}" ({names}) FROM STDIN') as copy:
            for row in rows:
                copy.write_row(row)
    except psycopg.Error as error:
        raise DatabaseError(f"Nothing was restored, since Postgres refused table {table.name}: {error}") from error
    if (counter := table.autoincrement_column) is not None:
        sequence = sa.func.pg_get_serial_sequence(table.name, counter.name)
        connection.execute(sa.select(sa.func.setval(sequence, sa.func.greatest(sa.func.max(counter), 1))))


def _typed_rows(session: Session, table: sa.Table, zone: tzinfo, faults: list[str]) -> Iterator[list[Any]]:
    """Yields the rows with each value as the planner reads it. Values that do not fit their type go to `faults`."""
    readers = {column.name: _reader(column) for column in table.c}
    types = {column.name: TypeAdapter[Any](_python_type(column) | None) for column in table.c}
    for stored in session.connection().execute(_stored_rows(table).execution_options(yield_per=_BATCH_ROWS)):
        read = {name: reader(value) for (name, reader), value in zip(readers.items(), stored, strict=True)}
        row = {name: value for name, value in read.items() if value is not None}
        if table.name == "job":
            place_bare_dates(row, lambda: zone)
        typed = []
        for name, adapter in types.items():
            try:
                typed.append(adapter.validate_python(row.get(name)))
            except ValidationError:
                key = ", ".join(repr(row.get(column.name)) for column in table.primary_key)
                faults.append(f"{table.name} {key}: {name} is {row[name]!r:.40}")
        if not faults:
            yield typed


def _stored_rows(table: sa.Table) -> sa.Select[Any]:
    native = (sa.Integer, sa.Float, sa.LargeBinary)
    query = sa.select(*(column if isinstance(column.type, native) else sa.cast(column, sa.Text) for column in table.c))
    # A program that had SQLite's foreign keys off leaves behind the rows that should have gone with their parent.
    for key in table.foreign_keys:
        if key.ondelete == "CASCADE":
            query = query.where(key.parent.is_(None) | key.parent.in_(sa.select(key.column)))
    return query


def _reader(column: sa.Column[Any]) -> Callable[[Any], Any]:
    if isinstance(column.type, AutoString | sa.String | sa.JSON):
        return lambda text: text
    read = value_reader(column) or (lambda value: value)
    default = getattr(column.default, "arg", None) if not column.nullable else None
    return lambda value: None if value is None else default if value == "" else read(value)


def _python_type(column: sa.Column[Any]) -> Any:
    if isinstance(column.type, UTCDateTime):
        return AwareDatetime | Literal["infinity", "-infinity"]
    if isinstance(column.type, AutoString | sa.String | sa.JSON):
        return Annotated[str, Field(pattern=r"^[^\x00]*$")]
    return column.type.python_type
