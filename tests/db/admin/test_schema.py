import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlmodel import SQLModel

from dueline.db.admin.schema import REVISIONS, migrate, open_database
from dueline.db.database import Database
from dueline.db.errors import DatabaseError, SchemaError
from dueline.db.tables.plans import DISPATCH_LIST_COLUMNS
from support.plants import add_job, sql


def test_the_migrations_equal_the_models(database):
    with database.reading() as session:
        # Alembic leaves defaults out unless it is asked, and plain SQL depends on them. Postgres cannot compare JSON.
        options = {"version_table": "dueline_version", "compare_server_default": database.is_sqlite}
        context = MigrationContext.configure(session.connection(), opts=options)
        assert compare_metadata(context, SQLModel.metadata) == []
        view = session.connection().exec_driver_sql("SELECT * FROM dispatch_list")
        assert tuple(view.keys()) == DISPATCH_LIST_COLUMNS
        assert view.all() == []


def test_a_database_that_is_not_set_up_is_refused_and_not_created(blank_url, tmp_path):
    with pytest.raises(SchemaError, match="dueline init"):
        open_database(blank_url)
    assert not list(tmp_path.iterdir())


def test_migrating_again_changes_nothing(database):
    add_job(database, "A")
    assert migrate(database) == (REVISIONS[-1], REVISIONS[-1], None)
    assert sql(database, "SELECT id FROM job") == [("A",)]


def test_a_newer_database_is_refused_untouched(database, database_url):
    sql(database, "UPDATE dueline_version SET version_num = '9999'")
    database.close()
    content = database.path and database.path.read_bytes()
    with pytest.raises(SchemaError, match="newer version"):
        migrate(database)
    with pytest.raises(SchemaError, match="newer version"):
        open_database(database_url)
    database.close()
    assert (database.path and database.path.read_bytes()) == content
    assert sql(database, "SELECT version_num FROM dueline_version") == [("9999",)]


def test_sqlite_is_backed_up_before_it_is_migrated(tmp_path):
    url = f"sqlite:///{tmp_path}/new folder/plant.db"
    with Database(url) as database:
        assert migrate(database, REVISIONS[0]).backup is None
        sql(database, "INSERT INTO machine (id) VALUES ('M1')")
        sql(database, "INSERT INTO maintenance_mode VALUES ('M1', 480, 30, 0)")
        with pytest.raises(SchemaError, match="older version"):
            open_database(url)
        backup = migrate(database).backup
        assert sql(database, "SELECT max_run_minutes FROM maintenance_mode") == [(480,)]
        assert sql(database, "PRAGMA foreign_keys") == [(1,)]
        assert sql(database, "PRAGMA journal_mode") == [("wal",)]
    with closing(sqlite3.connect(backup)) as copy:
        assert copy.execute("SELECT version_num, id FROM dueline_version, machine").fetchall() == [(REVISIONS[0], "M1")]


def test_two_migrations_at_once_both_succeed(blank_url):
    script = (
        "import sys, alembic.command; from dueline.db.admin.schema import Database, migrate;"
        "print(flush=True); input(); print(migrate(Database(sys.argv[1])).before)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    processes = [subprocess.Popen([sys.executable, "-c", script, blank_url], **pipes) for _ in range(2)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        print(file=process.stdin, flush=True)
    assert {process.communicate()[0].strip() for process in processes} == {"None", REVISIONS[-1]}
    open_database(blank_url).close()


def test_a_file_that_is_no_database_is_refused(tmp_path):
    (tmp_path / "notes.db").write_text("These are notes, not a database. " * 10)
    with Database(f"sqlite:///{tmp_path}/notes.db") as database, pytest.raises(DatabaseError, match="not a database"):
        migrate(database)


def test_a_postgres_role_that_may_not_create_tables_is_told_what_it_needs(postgres_server):
    url = postgres_server.create_database()
    with Database(url) as owner:
        sql(owner, "CREATE ROLE guest LOGIN")
        sql(owner, "REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    with Database(url.replace("dueline@", "guest@")) as database, pytest.raises(DatabaseError, match=r"guest.*OWNER"):
        migrate(database)
