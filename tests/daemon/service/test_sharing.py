"""Several real processes on one database."""

import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import psutil

from dueline.config.roles import Role
from dueline.db.admin.schema import REVISIONS, check_schema, migrate
from dueline.db.commands import job_edits, reports
from dueline.db.commands.permissions import Author
from dueline.db.database import Database
from support.plants import sql
from support.processes.daemons import DUELINE, PATIENCE, environment, quick_and_long, run_dueline
from support.processes.live_plant import add_machines, insert_jobs, listed, many, plans_a_new_job, query, unfinished

ERP = """
import sqlite3, sys, time
url, count = sys.argv[1], int(sys.argv[2])
if url.startswith("sqlite"):
    connection = sqlite3.connect(url.removeprefix("sqlite:///"), timeout=120)
else:
    import psycopg
    connection = psycopg.connect(url)
for number in range(count):
    connection.execute(f"INSERT INTO job (id, machine_id, duration_minutes) VALUES ('erp{number}', 'M2', 30)")
    connection.execute(f"UPDATE job SET status = 'done' WHERE id = 'erp{number - 5}'")
    connection.commit()
    time.sleep(0.03)
"""


def leader(database):
    return query(database, "SELECT process_id FROM lease")[0][0]


def test_a_standby_takes_over_and_a_leader_that_wakes_cannot_publish(daemons, database, database_url):
    add_machines(database)
    insert_jobs(database, *many(20))
    first = daemons.start(database_url, fault="endless_search", time_limit_seconds=3600, takeover_seconds=5)
    first.wait_for_log("searching")
    second = daemons.start(database_url, takeover_seconds=5)
    second.wait_for_log("Standing by")

    # While SQLite's one writer is this test, the leader cannot be paused with the lock in its hands.
    with database.writing() as session:
        session.connection()
        first.send(signal.SIGSTOP)
        first.wait_for(lambda: psutil.Process(first.process.pid).status() == psutil.STATUS_STOPPED)
    sql(database, "UPDATE job SET duration_minutes = 1")
    plans_a_new_job(second, database, "while paused")
    assert leader(database) == second.process.pid

    first.send(signal.SIGCONT)
    first.wait_for_log("this plan was not published")
    first.wait_for_log("Standing by")
    assert listed(database) == unfinished(database)

    second.stop(signal.SIGKILL)
    plans_a_new_job(first, database, "after the kill")
    assert leader(database) == first.process.pid


@quick_and_long("rounds", 25, 1000)
def test_an_erp_the_dashboard_and_the_daemon_write_at_once(daemons, database, database_url, rounds):
    add_machines(database)
    daemon = daemons.start(database_url, time_limit_seconds=0.05, interval_seconds=0.1)
    plans_a_new_job(daemon, database, "first")
    with subprocess.Popen([sys.executable, "-c", ERP, database_url, str(rounds)]) as erp:
        # The calls that the dashboard's buttons make.
        for name in many(rounds):
            with database.writing() as session:
                job_edits.add_job(
                    session,
                    {"id": name, "machine_id": "M1", "duration_minutes": 5},
                    by=Author("anna", role=Role.SUPERVISOR),
                )
            for report in (reports.start_job, reports.finish_job):
                with database.writing() as session:
                    report(session, name, by=Author("anna", role=Role.SUPERVISOR))
                assert "first" in listed(database)
        assert erp.wait(PATIENCE) == 0
    plans_a_new_job(daemon, database, "last")
    assert len(listed(database)) == 7
    assert query(database, "SELECT count(*) FROM activity WHERE completed") == [(2 * rounds - 5,)]
    assert {record["level"] for record in daemon.logged("")} == {"info"}

    # A newer version migrates the database under the running daemon.
    sql(database, "UPDATE dueline_version SET version_num = '9999'")
    assert daemon.process.wait(PATIENCE) == 1
    assert daemon.logged("newer version")


def test_a_database_from_a_newer_version_is_refused_untouched(daemons, database, database_url, tmp_path):
    sql(database, "UPDATE dueline_version SET version_num = '9999'")
    database.close()
    content = database.path and database.path.read_bytes()
    daemon = daemons.start(database_url)
    refused = run_dueline(database_url, tmp_path, "init")
    assert (refused.returncode, "newer version" in refused.stderr) == (1, True)
    assert (daemon.process.wait(PATIENCE), len(daemon.logged("newer version"))) == (1, 1)
    assert query(database, "SELECT version_num, (SELECT count(*) FROM lease) FROM dueline_version") == [("9999", 0)]
    database.close()
    assert (database.path and database.path.read_bytes()) == content


def test_two_inits_at_once_migrate_once_and_back_sqlite_up_first(blank_url, tmp_path):
    with Database(blank_url) as database:
        migrate(database, REVISIONS[0])
        insert_jobs(database, "A")
        options = {"cwd": tmp_path, "env": environment(blank_url), "stdout": subprocess.DEVNULL}
        inits = [subprocess.Popen([*DUELINE, "init"], **options) for _ in range(2)]
        assert [init.wait(PATIENCE) for init in inits] == [0, 0]
        check_schema(database)
        assert unfinished(database) == {"A"}
    if database.path:
        (backup,) = tmp_path.glob("*.bak")
        with closing(sqlite3.connect(backup)) as copy:
            assert copy.execute("SELECT version_num, id FROM dueline_version, job").fetchall() == [(REVISIONS[0], "A")]


def test_a_plant_moves_from_sqlite_to_postgres_by_command(sqlite_database, sqlite_url, postgres_server, tmp_path):
    insert_jobs(sqlite_database, "A", "B")
    backup = run_dueline(sqlite_url, tmp_path, "backup").stdout.strip()
    with Database(url := postgres_server.create_database()) as postgres:
        assert run_dueline(url, tmp_path, "restore", backup).returncode == 0
        assert unfinished(postgres) == {"A", "B"}
