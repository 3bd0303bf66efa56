import sqlite3
from contextlib import closing
from datetime import date

import pytest
import sqlalchemy as sa
from release import dumps, files
from sqlmodel import SQLModel

from dueline.config.errors import DuelineError
from dueline.config.roles import Role
from dueline.config.settings import Settings
from dueline.db.admin.backup import BackupError, back_up, restore
from dueline.db.admin.lease import Lease, LeaseLostError
from dueline.db.admin.schema import REVISIONS, check_schema, migrate, open_database
from dueline.db.commands import reports
from dueline.db.commands.permissions import Author
from dueline.db.commands.undo import undo_report
from dueline.db.database import Database, sqlite_url
from dueline.db.queries.changes import last_report
from dueline.db.queries.jobs import read_jobs
from dueline.db.tables.accounts import Account
from dueline.db.tables.files import RoutedOrder, RoutingStep
from dueline.db.tables.plant import CalendarPeriod, Shift
from dueline.db.tables.resources import ResourceAbsence, ResourceExtraShift, ResourceRow
from dueline.planning.cycle import run_cycle
from dueline.planning.policy.search import SearchLimits
from support.plants import add_calendar, add_job, add_machine, add_rows, at, set_plant, sql


def plan(database, time):
    assert not run_cycle(database, SearchLimits(iterations=5, threads=1), clock=lambda: at(time)).error


def fill(database):
    """A plant with a morning behind it."""
    set_plant(database, timezone="Europe/Berlin", priority_factors={"Eilt!": 2.5}, priority_urgent_end="high")
    add_machine(database, "M2", efficiency=0.85, machine_group="M2", stands_for_group=True, setup_needs={"Rüster": 0.5})
    add_calendar(database, holidays=[at("fri 12:00").date()])
    state = {"run_minutes": 30, "tools": {"S1": "T'4\\"}}
    add_machine(database, calendar_id="days", modes=[(480, 30)], setups={("alu", "steel"): 5}, state=state)
    for number, name in enumerate(["A", "B\t\\N", "Ü\n'C'"]):
        add_job(database, name, due_at=at("mon 12:00"), late_cost=number / 3, family=["alu", "steel"][number % 2])
    add_job(database, "D", after=["A"], durations={"M1": 45}, may_pause=False)
    add_job(database, "E-10", order_id="E", step=10, part="lid", quantity=2.5, priority="high", description="Säge")
    add_job(database, "E-20", order_id="E", step=20, outside=True, machine_id=None, due_at=at("fri 12:00"))
    night = {"weekday": 5, "start_minute": 1320, "end_minute": 1800, "breaks": [[1500, 1510]]}
    add_rows(
        database,
        Shift(calendar_id="days", **night),
        CalendarPeriod(calendar_id="days", first_day=date(2026, 7, 1), shifts=[night]),
        RoutingStep(part="lid", order_id="", step=10, content={"machine": "M1"}),
        RoutedOrder(order_id="E", is_waiting=False, content={"part": "lid"}),
        ResourceRow(id="Rüster", capacity=2, calendar_id="days", capacity_by_shift={"12:00-16:00": 1}),
        ResourceAbsence(resource_id="Rüster", start_at=at("tue 08:00"), end_at=at("tue 12:00"), reason="ill"),
        ResourceExtraShift(resource_id="Rüster", start_at=at("sat 08:00"), end_at=at("sat 12:00"), units=2),
    )
    add_rows(database, Account(name="anna", role=Role.SUPERVISOR, password_hash="hash"))
    plan(database, "mon 08:00")
    with database.writing() as session:
        reports.start_job(session, "A", by=Author("anna", at("mon 08:00"), role=Role.SUPERVISOR))
        reports.finish_job(session, "A", by=Author("anna", at("mon 09:00"), role=Role.SUPERVISOR))
    plan(database, "mon 09:00")


def contents(database):
    with database.reading() as session:
        return {
            name: sorted(map(tuple, session.connection().execute(sa.select(table))), key=repr)
            for name, table in SQLModel.metadata.tables.items()
        }


def test_a_backup_restores_whole_into_either_database(database, blank_url, tmp_path):
    fill(database)
    back_up(database, tmp_path / "backup.db")
    assert (tmp_path / "backup.db").stat().st_mode & 0o077 == 0
    with Database(blank_url) as restored:
        restore(restored, tmp_path / "backup.db")
        assert contents(restored) == contents(database)
        with restored.writing() as session:
            undo_report(session, last_report(session).id, by=Author("anna", at("mon 09:05"), role=Role.SUPERVISOR))
        add_job(restored, "F")
        plan(restored, "mon 09:05")
        assert {"A", "F"} < {name for (name,) in sql(restored, "SELECT job_id FROM dispatch_list")}


@pytest.mark.parametrize("release", files.releases(), ids=lambda folder: folder.name)
def test_a_backup_of_each_release_restores_whole(release, blank_url, tmp_path):
    with Database(sqlite_url(tmp_path / "old.db"), durable=False) as old, Database(blank_url) as restored:
        dumps.load(old, (release / "sqlite.sql").read_text("utf-8"))
        back_up(old, tmp_path / "backup.db")
        restore(restored, tmp_path / "backup.db")
        migrate(old)
        transient = {"lease": [], "plan_request": []}
        assert contents(restored) == contents(old) | transient


def test_an_older_backup_is_migrated(blank_url, tmp_path):
    with Database(blank_url) as database:
        migrate(database, REVISIONS[0])
        sql(database, "INSERT INTO job (id, duration_minutes) VALUES ('A', 60)")
        back_up(database, tmp_path / "backup.db")
        sql(database, "UPDATE job SET id = 'B'")
        restore(database, tmp_path / "backup.db", replace=True)
        check_schema(database)
        assert sql(database, "SELECT id FROM job") == [("A",)]


def test_a_plant_is_replaced_only_when_asked_and_a_running_cycle_cannot_publish_over_it(database, tmp_path):
    add_job(database, "A")
    lease = Lease(database, Settings(), is_daemon=True)
    with lease.database:
        lease.hold()
        back_up(database, tmp_path / "backup.db")
        add_job(database, "B")
        with pytest.raises(BackupError, match="--replace"):
            restore(database, tmp_path / "backup.db")
        restore(database, tmp_path / "backup.db", replace=True)
        assert sql(database, "SELECT id FROM job") == [("A",)]
        with pytest.raises(LeaseLostError), lease.database.writing() as session:
            lease.guard()(session)
        assert lease.hold()


def test_a_file_that_is_damaged_or_another_programs_is_not_overwritten(sqlite_database, tmp_path):
    with closing(sqlite3.connect(tmp_path / "erp.db")) as erp:
        erp.execute("CREATE TABLE invoice (id)")
    (tmp_path / "damaged.db").write_text("not a database " * 100)
    for name, advice in (("erp.db", "--replace"), ("damaged.db", "move it away")):
        with Database(f"sqlite:///{tmp_path / name}") as target, pytest.raises(BackupError, match=advice):
            restore(target, sqlite_database.path)


def jobs_of(database):
    with database.reading() as session:
        return read_jobs(session)


def test_what_plain_sql_wrote_into_sqlite_means_the_same_in_postgres(sqlite_database, postgres_url):
    set_plant(sqlite_database, timezone="Asia/Bangkok")
    with closing(sqlite3.connect(sqlite_database.path)) as erp:
        erp.executescript(
            "INSERT INTO job (id, machine_id, duration_minutes, due_at, release_at, may_pause, lag_minutes) VALUES"
            " ('A', 'M1', 12.5, '2026-03-02', '2026-03-01T08:00+02:00', 'false', ''),"
            " ('B', 'M1', 60, '2026-03-02 10:00', '', 1, 0), ('far', 'M1', 60, '9999-01-01T00:00Z', NULL, 1, 0);"
            "INSERT INTO job_predecessor VALUES ('B', 'A'), ('deleted', 'A')"
        )
    with Database(postgres_url) as postgres:
        restore(postgres, sqlite_database.path)
        assert jobs_of(postgres) == jobs_of(sqlite_database)
        assert len(jobs_of(postgres)) == 3


def test_values_that_postgres_cannot_hold_are_named_and_nothing_changes(sqlite_database, postgres_url):
    insert = "INSERT INTO job (id, duration_minutes, due_at) VALUES ('A', 'long', NULL), ('B', 5, '01/02/2027')"
    sql(sqlite_database, insert)
    with Database(postgres_url) as postgres:
        add_job(postgres, "old")
        with pytest.raises(
            DuelineError, match=r"job 'A': duration_minutes is 'long'\s+job 'B': due_at is '01/02/2027'"
        ):
            restore(postgres, sqlite_database.path, replace=True)
        assert list(jobs_of(postgres)) == ["old"]


def test_bad_rows_fail_no_backup_and_come_back_as_they_were(database, tmp_path):
    sql(database, "INSERT INTO job (id, duration_minutes, due_at, late_cost) VALUES ('A', 5, 'infinity', 'NaN')")
    before = jobs_of(database)
    assert before["A"].fault
    back_up(database, tmp_path / "backup.db")
    restore(database, tmp_path / "backup.db", replace=True)
    assert jobs_of(database) == before


def test_a_backup_overwrites_nothing_unasked(sqlite_database, tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(BackupError, match="exists already"):
        back_up(sqlite_database, tmp_path / "notes")
    with pytest.raises(BackupError, match="the database itself"):
        back_up(sqlite_database, sqlite_database.path, replace=True)
    with pytest.raises(BackupError, match="No such file or directory"):
        back_up(sqlite_database, tmp_path / "missing" / "backup.db")
    assert (tmp_path / "notes").read_text() == "mine"


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: b"", "not a backup"),
        (lambda content: b"id,machine\n" * 100, "not a database"),
        (lambda content: content[: len(content) // 2], "malformed|damaged"),
        (lambda content: content.replace(REVISIONS[-1].encode(), b"9999"), "newer version"),
    ],
    ids=["empty", "other", "cut off", "newer"],
)
def test_a_bad_backup_is_refused_and_nothing_changes(sqlite_database, tmp_path, damage, message):
    backup = tmp_path / "backup.db"
    back_up(sqlite_database, backup)
    backup.write_bytes(damage(backup.read_bytes()))
    add_job(sqlite_database, "A")
    with pytest.raises(BackupError, match=message):
        restore(sqlite_database, backup, replace=True)
    assert list(jobs_of(sqlite_database)) == ["A"]


def test_a_backup_goes_into_a_folder_of_any_name(database, tmp_path):
    add_job(database, "A")
    (folder := tmp_path / "safe? 100%25").mkdir()
    back_up(database, folder / "copy.db")
    with open_database(sqlite_url(folder / "copy.db")) as copy:
        assert sql(copy, "SELECT id FROM job") == [("A",)]
