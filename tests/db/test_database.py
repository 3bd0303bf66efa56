import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from dueline.db.admin.schema import migrate, open_database
from dueline.db.commands.job_imports import import_jobs
from dueline.db.commands.reports import start_job
from dueline.db.database import Database
from dueline.db.errors import DatabaseError, EditError
from dueline.db.files.jobs.job_import import Options
from support.cycles import Shop
from support.plants import SUPERVISOR, add_job, sql
from support.postgres import free_port

COUNT = sa.text("SELECT count(*) FROM job")


def test_a_reader_keeps_its_view_and_blocks_no_writer(database):
    with database.reading() as session:
        assert session.connection().scalar(COUNT) == 0
        add_job(database, "A")
        assert session.connection().scalar(COUNT) == 0
    with database.reading() as session:
        assert session.connection().scalar(COUNT) == 1


def test_sqlite_writers_that_read_first_lose_no_update(sqlite_database):
    add_job(sqlite_database, "A", 1)

    def lengthen(_):
        with sqlite_database.writing() as session:
            minutes = session.connection().scalar(sa.text("SELECT duration_minutes FROM job"))
            session.connection().execute(sa.text(f"UPDATE job SET duration_minutes = {minutes + 1}"))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lengthen, range(40)))
    assert sql(sqlite_database, "SELECT duration_minutes FROM job") == [(41,)]


def test_an_erp_needs_rights_on_the_job_table_alone_and_its_open_transaction_blocks_no_other(postgres_url):
    with open_database(postgres_url.replace("postgresql:", "postgres:"), wait_seconds=5) as database:
        with database.writing() as session:
            for statement in (
                "CREATE ROLE erp",
                "GRANT INSERT ON job TO erp",
                "SET LOCAL ROLE erp",
                "INSERT INTO job (id, machine_id, duration_minutes, status) VALUES ('A', 'M1', 5, 'running')",
            ):
                session.connection().exec_driver_sql(statement)
            add_job(database, "B")
            session.rollback()
        assert sql(database, "SELECT id FROM job") == [("B",)]


def test_a_locked_database_gives_a_clear_error(sqlite_database, sqlite_url):
    with open_database(sqlite_url, wait_seconds=0.01) as impatient, sqlite_database.writing() as session:
        session.connection()
        with pytest.raises(DatabaseError, match="database is locked"):
            add_job(impatient, "A")


@pytest.mark.parametrize(
    "url", ["mysql://me:secret@127.0.0.1/plant", "plant.db", "sqlite://", "postgres://me:top@secret@127.0.0.1/plant"]
)
def test_a_bad_url_is_refused_without_its_password(url):
    with pytest.raises(DatabaseError, match="database URL") as refusal:
        Database(url)
    assert "secret" not in str(refusal.value)


def test_an_unreachable_server_is_named_without_its_password():
    with pytest.raises(DatabaseError, match=r"me:\*\*\*@127.0.0.1") as refusal:
        open_database(f"postgresql://me:secret@127.0.0.1:{free_port()}/plant?password=secret")
    assert "secret" not in str(refusal.value)


def test_a_report_during_an_import_of_its_job_waits_and_neither_fails(postgres_url):
    waiting = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    with open_database(postgres_url) as database, ThreadPoolExecutor(1) as pool:
        shop = Shop(database)
        reported = []
        shop.machine()
        shop.job("A")

        def report_meanwhile(stage, _):
            if stage == "Comparing":
                reported.append(pool.submit(shop.do, "mon 08:00", start_job, "A"))
                while sql(database, waiting) == [(0,)] and not reported[0].done():
                    time.sleep(0.01)

        file = b"id,machine,duration\nA,M1,90\n"
        import_jobs(database, file, "jobs.csv", Options(), by=SUPERVISOR, on_progress=report_meanwhile)
        reported[0].result()
        assert sql(database, "SELECT status, duration_minutes FROM job") == [("running", 90)]


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_postgres_database_in_another_encoding_works(postgres_server, encoding):
    with Database(postgres_server.create_database("template0", encoding)) as database:
        migrate(database)
        add_job(database, "Größe")
        assert sql(database, "SELECT id FROM job") == [("Größe",)]
        if encoding == "LATIN1":
            with pytest.raises(EditError, match="no equivalent in encoding"):
                add_job(database, "齿轮")


def test_text_that_is_not_unicode_is_refused_clearly(any_shop):
    with pytest.raises(EditError, match="cannot take one of the values"):
        any_shop.do("mon 08:00", start_job, os.fsdecode(b"Gr\xf6\xdfe"))


def test_a_database_whose_folder_cannot_be_searched_gives_a_clear_error(tmp_path):
    with pytest.raises(DatabaseError, match="name too long"):
        open_database(f"sqlite:///{tmp_path}/{'long' * 100}/plant.db")
