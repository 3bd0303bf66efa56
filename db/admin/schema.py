"""Creates and migrates a database, and refuses one that does not fit this version."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import sqlalchemy as sa
from sqlmodel import Session

from dueline.db.database import Database, lock_floor
from dueline.db.errors import DatabaseError, SchemaError

MIGRATIONS = Path(__file__).parents[1] / "migrations"
# Read from the file names, since every command checks the revision and importing Alembic is slow.
REVISIONS = sorted(path.name[1:5] for path in (MIGRATIONS / "versions").glob("r[0-9]*.py"))
_NO_PRIVILEGE = "42501"


class Migration(NamedTuple):
    """The revisions before and after a migration, and the copy of a SQLite file that was made first."""

    before: str | None
    after: str
    backup: Path | None = None


def open_database(url: str, *, wait_seconds: float = 30, durable: bool = True) -> Database:
    """Opens a database whose schema is current. Close it, or use it in a `with`."""
    database = Database(url, wait_seconds=wait_seconds, durable=durable)
    try:
        check_schema(database)
    except BaseException:
        database.close()
        raise
    return database


def check_schema(database: Database) -> None:
    """Raises a SchemaError unless the database is at the latest revision."""
    revision = current_revision(database)
    if revision is None:
        raise SchemaError(f"The database {database} is not set up. Run `dueline init` first.")
    if revision != REVISIONS[-1]:
        raise SchemaError(f"The database {database} is from an older version of Dueline. Run `dueline init`.")


def migrate(database: Database, target: str = REVISIONS[-1]) -> Migration:
    """Brings the database to the target in one transaction. Safe to repeat, and to run twice at once."""
    before = current_revision(database)
    if database.path:
        try:
            database.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise DatabaseError(f"The folder for {database} cannot be made: {error.strerror}") from error
        database.use_write_ahead_log()
    if before == target:
        return Migration(before, target)
    with database.explaining_faults(), database.engine.connect() as connection:
        # This connection's settings suit a migration only, so it does not go back to the pool.
        connection.detach()
        if database.is_sqlite:
            # With foreign keys on, rebuilding a table would delete the rows that refer to it.
            connection.connection.cursor().execute("PRAGMA foreign_keys = OFF")
        with connection.execution_options(immediate=True).begin(), Session(connection) as session:
            lock_floor(session)
            before = _revision(connection, database)
            backup = _back_up(database.path, before) if database.path and before not in (None, target) else None
            _upgrade(connection, target)
    return Migration(before, target, backup)


def current_revision(database: Database) -> str | None:
    """Returns the database's revision, or None if it is not set up."""
    try:
        if database.path and not database.path.exists():
            return None
    except OSError as error:
        raise DatabaseError(f"The database {database} cannot be used: {error.strerror}") from error
    with database.reading() as session:
        return _revision(session.connection(), database)


def _revision(connection: sa.Connection, database: Database) -> str | None:
    if not sa.inspect(connection).has_table("dueline_version"):
        return None
    revision: str | None = connection.scalar(sa.text("SELECT version_num FROM dueline_version"))
    if revision is not None and revision not in REVISIONS:
        raise SchemaError(
            f"The database {database} is from a newer version of Dueline (revision {revision}; this one knows up to "
            f"{REVISIONS[-1]}). It was left untouched. Upgrade Dueline."
        )
    return revision


def _back_up(path: Path, revision: str | None) -> Path:
    copy = path.with_name(f"{path.name}.{revision}-{datetime.now(UTC):%Y%m%dT%H%M%S}.bak")
    try:
        copy.touch(mode=path.stat().st_mode & 0o777)
        with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(copy)) as target:
            source.backup(target)
    except (OSError, sqlite3.Error) as error:
        copy.unlink(missing_ok=True)
        raise DatabaseError(f"The database was not migrated, since the backup {copy} failed: {error}") from error
    return copy


def _upgrade(connection: sa.Connection, target: str) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    try:
        command.upgrade(config, target)
    except sa.exc.ProgrammingError as error:
        if getattr(error.orig, "sqlstate", None) != _NO_PRIVILEGE:
            raise
        raise DatabaseError(
            f"The role {connection.engine.url.username} may not create or change tables in this database. "
            "Use its owner, or make this role the owner: ALTER DATABASE name OWNER TO role."
        ) from error
