"""The handle on a SQLite or Postgres database, and its two kinds of transaction."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from operator import methodcaller
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DataError, DBAPIError, IntegrityError
from sqlmodel import Session

from dueline.db.errors import DatabaseError, EditError

_DRIVERS = {
    "sqlite": "sqlite",
    "postgres": "postgresql+psycopg",
    "postgresql": "postgresql+psycopg",
    "postgresql+psycopg": "postgresql+psycopg",
}
_POSTGRES_OPTIONS = {
    # Without it, the driver gives bytes for all text in a database that was made without a locale.
    "client_encoding": "utf8",
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "30000",
}
_FLOOR_LOCK = int.from_bytes(b"dueline1")


class Database:
    """A connection pool for a SQLite or Postgres database, which may be shared among threads.

    It connects on first use, and leaves checking the schema to `dueline.db.admin.schema.open_database`. A writer waits
    `wait_seconds` for another's lock. Without `durable`, SQLite does not wait for the disk, which suits a simulation.
    """

    def __init__(self, url: str, *, wait_seconds: float = 30, durable: bool = True) -> None:
        self.url = _parse(url)
        self.is_sqlite = self.url.drivername == "sqlite"
        self.path = Path(self.url.database or "") if self.is_sqlite else None
        self._wait_seconds = wait_seconds
        self._durable = durable
        if self.is_sqlite:
            self.engine = sa.create_engine(self.url, connect_args={"timeout": wait_seconds}, max_overflow=-1)
            sa.event.listen(self.engine, "connect", self._set_up_sqlite)
            sa.event.listen(self.engine, "begin", _begin_sqlite)
            self._reader = self.engine
            self._writer = self.engine.execution_options(immediate=True)
        else:
            options = {key: value for key, value in _POSTGRES_OPTIONS.items() if key not in self.url.query}
            self.engine = sa.create_engine(self.url, connect_args=options, pool_pre_ping=True)
            sa.event.listen(self.engine, "connect", self._set_up_postgres)
            self._reader = self.engine.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
            self._writer = self.engine.execution_options(isolation_level="READ COMMITTED")

    def __str__(self) -> str:
        """Names the database, without a password."""
        return str(self.path) if self.path else self.url.set(drivername="postgresql", query={}).render_as_string()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Closes all connections."""
        self.engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """Opens a read transaction, which sees the database as it was at its first query, and blocks no writer."""
        with self.explaining_faults(), Session(self._reader) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """Opens a write transaction, which commits at the end or rolls back. Objects stay readable afterwards."""
        with self.explaining_faults(), Session(self._writer, expire_on_commit=False) as session, session.begin():
            yield session

    @contextmanager
    def explaining_faults(self) -> Iterator[None]:
        """Turns the driver's errors into a DatabaseError. A broken constraint is left to the code that broke it."""
        try:
            yield
        except IntegrityError:
            raise
        except (DataError, UnicodeEncodeError) as error:
            # The value is at fault, so that trying again would not help.
            raise EditError(f"The database cannot take one of the values: {_cause(error)}.") from error
        except sa.exc.TimeoutError as error:
            raise DatabaseError(f"The database {self} cannot be used: all connections to it are busy") from error
        except (DBAPIError, sqlite3.Error) as error:
            raise DatabaseError(f"The database {self} cannot be used: {_cause(error)}") from error

    def use_write_ahead_log(self) -> None:
        """Lets SQLite's readers and its writer work side by side. The file remembers it."""
        deadline = time.monotonic() + self._wait_seconds
        with self.explaining_faults(), self.engine.connect() as connection:
            while True:
                try:
                    connection.connection.cursor().execute("PRAGMA journal_mode = WAL")
                    return
                except sqlite3.OperationalError as error:
                    # This statement does not wait for a lock by itself.
                    if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                        raise
                    time.sleep(0.05)

    def _set_up_sqlite(self, connection: sqlite3.Connection, _: object) -> None:
        connection.isolation_level = None
        # Another program may have stored text in another encoding, which must not fail the whole query.
        connection.text_factory = methodcaller("decode", "utf-8", "replace")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA synchronous = {'FULL' if self._durable else 'OFF'}")

    def _set_up_postgres(self, connection: Any, _: object) -> None:
        connection.execute("SET TIME ZONE 'UTC'; SET DateStyle = 'ISO'")
        connection.execute(f"SET lock_timeout = {max(1, round(self._wait_seconds * 1000))}")
        connection.commit()


def lock_floor(session: Session) -> None:
    """Makes reports, publications and migrations take turns until the transaction ends, as SQLite's writers do."""
    if session.get_bind().dialect.name == "postgresql":
        session.connection().execute(sa.select(sa.func.pg_advisory_xact_lock(_FLOOR_LOCK)))


def lock_jobs(session: Session) -> None:
    """Locks the floor and all jobs. Call it first, in a transaction that changes several jobs."""
    if session.get_bind().dialect.name == "postgresql":
        # A report locks its job's row and then the floor. Only this lock order and mode cannot deadlock with that.
        session.connection().exec_driver_sql("LOCK TABLE job IN EXCLUSIVE MODE")
    lock_floor(session)


def sqlite_url(path: Path) -> str:
    """Returns the URL of a SQLite file, with signs such as ? and % escaped."""
    return sa.URL.create("sqlite", database=str(path)).render_as_string()


def _cause(error: Exception) -> str:
    return str(getattr(error, "orig", error)).strip().partition("\n")[0]


def _begin_sqlite(connection: sa.Connection) -> None:
    # A writer that began as a reader would fail, rather than wait, when another writer came between.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("immediate") else "BEGIN")


def _parse(text: str) -> sa.URL:
    forms = "Write sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME."
    try:
        url = sa.make_url(text.strip())
    except (ArgumentError, ValueError):
        raise DatabaseError(f"The database URL cannot be read. {forms}") from None
    if url.drivername not in _DRIVERS:
        raise DatabaseError(f"The database URL begins with {url.drivername!r}, which is not supported. {forms}")
    if "@" in (url.host or ""):
        raise DatabaseError("The database URL has more than one @. In a password, write it as %40.")
    if url.drivername == "sqlite":
        if url.host or url.database in (None, "", ":memory:"):
            raise DatabaseError("The database URL names no file. Write sqlite:///FILE, with three slashes.")
        url = url.set(database=str(Path(url.database or "").expanduser().absolute()))
    return url.set(drivername=_DRIVERS[url.drivername])
