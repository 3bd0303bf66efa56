from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from dueline.db.database import Database
from dueline.db.errors import DatabaseError
from dueline.db.schema import open_database
from support.plants import add_job, sql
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
