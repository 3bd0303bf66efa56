"""Backs a database up and restores it. A backup is always a SQLite file, and restores into either database."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import sqlalchemy as sa

from dueline.config.errors import DuelineError
from dueline.db.admin.schema import current_revision, migrate
from dueline.db.admin.transfer import postgres_to_sqlite, sqlite_to_postgres
from dueline.db.database import Database, sqlite_url
from dueline.db.errors import DatabaseError, SchemaError

_PLANT_TABLES = ("machine", "job", "account")
# These tell of processes that work on the original, not on the copy.
_TRANSIENT_TABLES = ("lease", "plan_request")


class BackupError(DuelineError):
    """A backup or a restore that did not happen. Nothing was changed."""


def back_up(database: Database, path: Path, *, replace: bool = False) -> None:
    """Copies one consistent view while others go on writing. The file appears only once it is whole and checked."""
    revision = current_revision(database)
    if revision is None:
        raise SchemaError(f"The database {database} is not set up, so there is nothing to back up.")
    if path.exists():
        _refuse_itself(database, path)
        if not replace:
            raise BackupError(f"{path} exists already. Choose another name, or add --replace.")
    with _explaining_faults(f"The backup {path} cannot be written"), _scratch_file(path.parent) as draft:
        if database.path:
            _copy_sqlite(database.path, draft)
        else:
            with Database(sqlite_url(draft), durable=False) as copy:
                migrate(copy, revision)
                postgres_to_sqlite(database, copy)
        _check_and_finish(draft)
        draft.chmod(0o600)  # It holds the accounts' password hashes.
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)


def restore(database: Database, path: Path, *, replace: bool = False) -> None:
    """Puts a backup, or any SQLite database of Dueline, in place of all that the database holds, in one step."""
    if not path.is_file():
        raise BackupError(f"There is no file {path}.")
    _refuse_itself(database, path)
    if _holds_data(database) and not replace:
        raise BackupError(f"The database {database} holds data already. Add --replace to discard it.")
    with _explaining_faults(f"{path} cannot be restored"), _scratch_file(None) as draft:
        _copy_sqlite(path, draft)
        _check_and_finish(draft)
        with Database(sqlite_url(draft), durable=False) as copy:
            _bring_up_to_date(copy, path)
            if database.path:
                database.path.parent.mkdir(parents=True, exist_ok=True)
                _copy_sqlite(draft, database.path)
            migrate(database)
            if not database.path:
                sqlite_to_postgres(copy, database)


def _refuse_itself(database: Database, path: Path) -> None:
    if database.path and database.path.exists() and path.samefile(database.path):
        raise BackupError(f"{path} is the database itself.")


def _holds_data(database: Database) -> bool:
    try:
        revision = current_revision(database)
    except DatabaseError as error:
        if database.path:
            raise BackupError(f"{error}. If it is damaged, move it away with its -wal file, and try again.") from error
        raise
    if revision is None:
        # A SQLite file is replaced as a whole, so another program's tables would go with it.
        return database.path is not None and database.path.exists() and database.path.stat().st_size > 0
    with database.reading() as session:
        tables = set(_PLANT_TABLES).intersection(sa.inspect(session.connection()).get_table_names())
        return any(session.connection().exec_driver_sql(f"SELECT 1 FROM {name} LIMIT 1").first() for name in tables)


def _bring_up_to_date(copy: Database, original: Path) -> None:
    try:
        revision = current_revision(copy)
    except SchemaError:
        raise BackupError(f"{original} is from a newer version of Dueline. Upgrade Dueline.") from None
    if revision is None:
        raise BackupError(f"{original} is not a backup or a database of Dueline.")
    migrate(copy)


def _copy_sqlite(source: Path, target: Path) -> None:
    def refuse_to_wait(status: int, _remaining: int, _total: int) -> None:
        # Each attempt has waited for its lock already, and Python would repeat it for ever.
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise sqlite3.OperationalError("another program keeps the database locked")

    with closing(sqlite3.connect(source, timeout=30)) as reader, closing(sqlite3.connect(target, timeout=30)) as writer:
        reader.backup(writer, progress=refuse_to_wait)


def _check_and_finish(draft: Path) -> None:
    """Checks the copy, and leaves it as a single file that can be read from a read-only folder."""
    with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
        (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise sqlite3.DatabaseError(f"the data is damaged ({' '.join(verdict.split())})")
        connection.execute("PRAGMA journal_mode = DELETE")
        for (table,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            if table in _TRANSIENT_TABLES:
                connection.execute(f"DELETE FROM {table}")


@contextmanager
def _scratch_file(folder: Path | None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".dueline-", dir=folder) as scratch:
        yield Path(scratch, "draft.db")


@contextmanager
def _explaining_faults(what: str) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise BackupError(f"{what}: {getattr(error, 'strerror', None) or error}.") from error
